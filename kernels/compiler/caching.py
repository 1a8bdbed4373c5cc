"""A disk cache of small results, beside the compiled code. It is bypassed if corrupt or read-only."""

import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pilecharts.kernels.compiler.numba_internals import TolerantCache

Kept = TypeVar("Kept")


def remembered(key: str, find: Callable[[], Kept]) -> Kept:
    """The result of `find()`, cached as JSON under `key`."""
    try:
        name = hashlib.sha256(key.encode()).hexdigest()[:20]
        path = Path(TolerantCache(remembered).cache_path, f"remembered_{name}.json")
    except (RuntimeError, OSError):
        return find()
    with suppress(OSError, ValueError):
        checksum, _, text = path.read_text().partition(" ")
        if int(checksum) == zlib.crc32(text.encode()):
            return json.loads(text)
    text = json.dumps(found := find())
    with suppress(OSError):
        path.write_text(f"{zlib.crc32(text.encode())} {text}")
    return found

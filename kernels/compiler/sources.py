"""Digests of the kernels' source, so that an edit invalidates cached code and unfinished results."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = "pilecharts.kernels"
_FOLDER = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from pilecharts\.kernels([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(module: str | None = None) -> str:
    """A digest of a kernel module and all that it imports; or, with no module, of every kernel."""
    files = set(_FOLDER.rglob("*.py")) if module is None else _reached(module.removeprefix(_PACKAGE), set())
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()


def _reached(module: str, files: set[Path]) -> set[Path]:
    path = _FOLDER.joinpath(*module.split(".")).with_suffix(".py")
    if path not in files and path.is_file():
        files.add(path)
        for parent, names in _IMPORT.findall(path.read_bytes()):
            for name in (b"", *re.findall(rb"\w+", names)):
                _reached((parent + b"." + name).decode(), files)
    return files

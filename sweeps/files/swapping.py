"""Move a set of finished files into a folder atomically: afterwards they are all old or all new.

The files are built in a hidden subfolder, the stage. The old files are moved into it before any new one is
moved out. A journal in the stage lists the moves: a failure undoes them at once, and after a kill the next run does.
"""

import errno
import json
import os
import platform
import random
import re
import shutil
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pilecharts.sweeps.files.ownership import (
    MANIFEST,
    check_distinct,
    check_replaceable,
    digest,
    locked_message,
    manifest_text,
)

_JOURNAL, _EARLIER = ".moves.json", ".earlier"
# In seconds. An older journal is abandoned, even if its process id has since been reused.
_LONGEST_SWAP = 120
# A virus scanner or a file indexer holds a new file for a moment.
_RETRY_AFTER = (0.02, 0.1, 0.3)


def _prefix() -> str:
    host = re.sub(r"\W", "_", platform.node(), flags=re.ASCII)
    return f".partial-{host}-"


def make_stage(folder: Path) -> Path:
    """Create a stage in the folder, named after this host and process."""
    folder.mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(prefix=f"{_prefix()}{os.getpid()}-", dir=folder))


def clear_stage(stage: Path) -> None:
    """Undo any unfinished moves. If that fails the stage stays, since it holds the earlier results."""
    with suppress(OSError):
        if (stage / _JOURNAL).exists():
            _undo(stage)
        shutil.rmtree(stage, ignore_errors=True)


def clear_abandoned(folder: Path) -> None:
    """Clear the stages that killed runs left in the folder."""
    for stage in folder.glob(".partial-*-*-*"):
        if _is_abandoned(stage):
            clear_stage(stage)


def _is_abandoned(stage: Path) -> bool:
    import psutil

    with suppress(OSError):
        if abs(time.time() - (stage / _JOURNAL).stat().st_mtime) > _LONGEST_SWAP:
            return True
    process = re.match(rf"{re.escape(_prefix())}(\d+)-", stage.name)
    return bool(process and not psutil.pid_exists(int(process[1])))


def swap_in(stage: Path, built_elsewhere: Mapping[str, Path]) -> None:
    """Move the stage's files into its parent. After an error, `clear_stage` puts everything back."""
    folder = stage.parent
    sources = {file.name: file for file in sorted(stage.iterdir()) if file.name != MANIFEST}
    sources |= built_elsewhere
    check_distinct(sources)
    digests = {name: digest(source) for name, source in sources.items()}
    if not sources:
        return
    _acquire_folder(stage)
    # A file that would not change is left alone, whoever wrote, reads or holds it.
    sources = {name: source for name, source in sources.items() if not _same(source, folder / name)}
    check_replaceable(folder, sources)
    sources[MANIFEST] = stage / MANIFEST
    sources[MANIFEST].write_text(manifest_text(folder, digests), encoding="ascii", newline="")
    digests[MANIFEST] = digest(sources[MANIFEST])
    moves = [(name, os.path.relpath(source, stage), digests[name]) for name, source in sources.items()]
    (stage / _JOURNAL).write_text(json.dumps(moves), encoding="ascii")
    (stage / _EARLIER).mkdir()
    for name in sources:
        if os.path.lexists(folder / name):
            move(folder / name, stage / _EARLIER / name, folder / name)
    for name, source in sources.items():
        move(source, folder / name, folder / name)
    (stage / _JOURNAL).unlink()


def _same(new: Path, old: Path) -> bool:
    with suppress(OSError):
        if old.is_file() and new.stat().st_size == old.stat().st_size < 2**24:
            return new.read_bytes() == old.read_bytes()
    return False


def _acquire_folder(stage: Path) -> None:
    """Wait until no other run is moving files. The journal is the lock: it is withdrawn if another exists."""
    while True:
        (stage / _JOURNAL).write_bytes(b"[]")
        others = [found.parent for found in stage.parent.glob(f".partial-*/{_JOURNAL}")]
        for other in others:
            if other != stage and _is_abandoned(other):
                _undo(other)
        if not any(other != stage and (other / _JOURNAL).exists() for other in others):
            return
        (stage / _JOURNAL).unlink()
        time.sleep(random.SystemRandom().uniform(0.005, 0.05))


def move(source: Path, target: Path, known_as: Path) -> None:
    """Replace `target` by `source`, with retries while it is locked. An error names the file `known_as`."""
    for pause in (*_RETRY_AFTER, None):
        try:
            return os.replace(source, target)
        except PermissionError:
            if pause is None:
                raise PermissionError(errno.EACCES, locked_message(known_as)) from None
            time.sleep(pause)


def _undo(stage: Path) -> None:
    moves = []
    with suppress(ValueError):  # cut short, so nothing had moved
        moves = json.loads((stage / _JOURNAL).read_bytes())
    for name, source, written in moves:
        target = stage.parent / name
        if not (stage / source).exists() and target.exists() and digest(target) == written:
            shutil.move(target, stage / (source if (stage / source).parent.exists() else name))
    for earlier in (stage / _EARLIER).glob("*"):
        if not os.path.lexists(stage.parent / earlier.name):
            shutil.move(earlier, stage.parent / earlier.name)
    (stage / _JOURNAL).unlink()

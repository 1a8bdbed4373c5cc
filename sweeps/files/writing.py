"""Atomic writes: a file is written whole or not at all, and a set of files is afterwards all old or all new.

A set is built in a hidden subfolder, the stage. The old files are moved into it before any new one is moved out.
A journal in the stage lists the moves: a failure undoes them at once, and after a kill the next run does.
"""

import errno
import json
import os
import platform
import random
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files import ownership
from pilecharts.sweeps.files.ownership import MANIFEST

_JOURNAL, _EARLIER = ".moves.json", ".earlier"
# In seconds. An older journal is abandoned, even if its process id has since been reused.
_LONGEST_SWAP = 120
# A virus scanner or a file indexer holds a new file for a moment.
_RETRY_AFTER = (0.02, 0.1, 0.3)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)


def is_windows_device(name: str) -> bool:
    """Whether Windows reserves this file name, as it does CON and NUL."""
    return bool(_WINDOWS_DEVICES.fullmatch(name))


def check_file_name(name: str) -> str:
    """`name`, if it makes one plain file name on any system."""
    if (
        not 0 < len(name.encode(errors="replace")) <= 200
        or re.search(r'[/\\:*?"<>|\x00-\x1f]', name)
        or name.startswith((".", " "))
        or is_windows_device(name)
    ):
        raise InputError(f"'{name}' cannot be a file name; use letters, digits, - and _, with no folder")
    return name


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block raises no error.

    It overwrites without any check, so use it only inside a stage, or for a file that the user named.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{threading.get_native_id()}.{os.getpid()}-{path.name}")
    try:
        yield scratch
        _move(scratch, path, path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def staging(
    folder: Path, names: Sequence[str] = (), built_elsewhere: Mapping[str, Path] | None = None
) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files all move into `folder`, or else none does.

    No file is replaced that this run has read, that pilecharts did not write, or that has been edited since.
    That is checked for every file before any moves, and at once for `names`, the files that are expected.
    `built_elsewhere` gives, by name, what cannot be built in the stage but is to move with it.
    """
    check_folder(folder, names)
    with scratch_in(folder) as stage:
        yield stage
        _swap_in(stage, built_elsewhere or {})


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder inside `folder`, which is removed at the end (after a kill, by the next run)."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=f"{_prefix()}{os.getpid()}-", dir=folder))
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}); choose another folder") from None
    try:
        yield stage
    finally:
        clear_stage(stage)


def check_folder(folder: Path, names: Sequence[str]) -> None:
    """Refuse, if these files could not go into the folder. The stages that killed runs left are cleared first."""
    ownership.check_distinct(names)
    for stage in filter(_is_abandoned, folder.glob(".partial-*-*-*")):
        clear_stage(stage)
    ownership.check_replaceable(folder, names)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write the text atomically, with its line ends unchanged."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def _prefix() -> str:
    host = re.sub(r"\W", "_", platform.node(), flags=re.ASCII)
    return f".partial-{host}-"


def clear_stage(stage: Path) -> None:
    """Undo any unfinished moves. If that fails the stage stays, since it holds the earlier results."""
    with suppress(OSError):
        if (stage / _JOURNAL).exists():
            _undo(stage)
        shutil.rmtree(stage, ignore_errors=True)


def _is_abandoned(stage: Path) -> bool:
    import psutil

    with suppress(OSError):
        if abs(time.time() - (stage / _JOURNAL).stat().st_mtime) > _LONGEST_SWAP:
            return True
    process = re.match(rf"{re.escape(_prefix())}(\d+)-", stage.name)
    return bool(process and not psutil.pid_exists(int(process[1])))


def _swap_in(stage: Path, built_elsewhere: Mapping[str, Path]) -> None:
    """Move the stage's files into its parent. After an error, `clear_stage` puts everything back."""
    folder = stage.parent
    sources = {file.name: file for file in sorted(stage.iterdir()) if file.name != MANIFEST}
    sources |= built_elsewhere
    ownership.check_distinct(sources)
    digests = {name: ownership.digest(source) for name, source in sources.items()}
    if not sources:
        return
    _acquire_folder(stage)
    # A file that would not change is left alone, whoever wrote, reads or holds it.
    sources = {name: source for name, source in sources.items() if not _same(source, folder / name)}
    ownership.check_replaceable(folder, sources)
    sources[MANIFEST] = stage / MANIFEST
    sources[MANIFEST].write_text(ownership.manifest_text(folder, digests), encoding="ascii", newline="")
    digests[MANIFEST] = ownership.digest(sources[MANIFEST])
    moves = [(name, os.path.relpath(source, stage), digests[name]) for name, source in sources.items()]
    (stage / _JOURNAL).write_text(json.dumps(moves), encoding="ascii")
    (stage / _EARLIER).mkdir()
    for name in sources:
        if os.path.lexists(folder / name):
            _move(folder / name, stage / _EARLIER / name, folder / name)
    for name, source in sources.items():
        _move(source, folder / name, folder / name)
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
        others = {found.parent for found in stage.parent.glob(f".partial-*/{_JOURNAL}")} - {stage}
        for other in filter(_is_abandoned, others):
            _undo(other)
        if not any((other / _JOURNAL).exists() for other in others):
            return
        (stage / _JOURNAL).unlink()
        time.sleep(random.SystemRandom().uniform(0.005, 0.05))


def _move(source: Path, target: Path, known_as: Path) -> None:
    """Replace `target` by `source`, with retries while it is locked. An error names the file `known_as`."""
    for pause in (*_RETRY_AFTER, None):
        try:
            return os.replace(source, target)
        except PermissionError:
            if pause is None:
                raise PermissionError(errno.EACCES, ownership.locked_message(known_as)) from None
            time.sleep(pause)


def _undo(stage: Path) -> None:
    moves = []
    with suppress(ValueError):  # cut short, so nothing had moved
        moves = json.loads((stage / _JOURNAL).read_bytes())
    for name, source, written in moves:
        target = stage.parent / name
        if not (stage / source).exists() and target.exists() and ownership.digest(target) == written:
            shutil.move(target, stage / (source if (stage / source).parent.exists() else name))
    for earlier in (stage / _EARLIER).glob("*"):
        if not os.path.lexists(stage.parent / earlier.name):
            shutil.move(earlier, stage.parent / earlier.name)
    (stage / _JOURNAL).unlink()

"""Track the files that were read: to overwrite none, to detect a change, and to record them in a result."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError

_BY_THIS_RUN: ContextVar[set[Path] | None] = ContextVar("files read", default=None)
_INPUTS: set[Path] = set()
_DIGESTS: ContextVar[tuple[Path, dict[str, str]] | None] = ContextVar("digests of files", default=None)


@contextmanager
def noting_reads() -> Iterator[None]:
    """Delimit one run, from reading its first file to writing its last. It also serves as a decorator."""
    token = _BY_THIS_RUN.set(_BY_THIS_RUN.get() or set())
    try:
        yield
    finally:
        _BY_THIS_RUN.reset(token)


def note_read(path: Path) -> None:
    """Record that the file is an input."""
    _INPUTS.add(path.absolute())
    if (paths := _BY_THIS_RUN.get()) is not None:
        paths.add(path.absolute())


@contextmanager
def noting_digests(folder: Path = Path()) -> Iterator[None]:
    """Delimit the planning of one calculation, whose files are named from `folder`. An enclosing block prevails."""
    token = _DIGESTS.set(_DIGESTS.get() or (folder.absolute(), {}))
    try:
        yield
    finally:
        _DIGESTS.reset(token)


def note_digest(path: Path, content: bytes) -> None:
    """Record the SHA-256 of a calculation's input file. No absolute path is kept, since results are shared."""
    if (noting := _DIGESTS.get()) is not None:
        (folder, digests), path = noting, path.absolute()
        name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
        digest = hashlib.sha256(content).hexdigest()
        while digests.setdefault(name, digest) != digest:  # another folder's file of the same name
            name += "'"


def file_digests() -> dict[str, str]:
    """By name, the digests of the calculation that is being planned. Files that it reads later are added."""
    noting = _DIGESTS.get()
    return noting[1] if noting else {}


def files_read() -> set[Path]:
    """The files that this run has read, or has tried to."""
    return set(_BY_THIS_RUN.get() or ())


def was_read(path: Path, ever: bool = False) -> bool:
    """Whether this run has read the file, under any spelling or link; with `ever`, whether this process has."""
    for other in tuple(_INPUTS if ever else _BY_THIS_RUN.get() or ()):
        with suppress(OSError):
            if os.path.samefile(path, other):
                return True
    return False


def stamp(path: Path) -> tuple[int, ...]:
    """The inode, size and modification time, which tell a file from a later one of the same name."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return ()


def check_unchanged(path: Path, first_stamp: tuple[int, ...]) -> None:
    """Raise an InputError if the file's `stamp` is no longer `first_stamp`."""
    if stamp(path) != first_stamp:
        raise InputError(
            f"{path} has been replaced or removed since this dataset was opened; "
            "to keep a large result across runs, .load() it, or give each run its own folder"
        )

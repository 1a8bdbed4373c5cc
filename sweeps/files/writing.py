"""Atomic writes: files are written whole or not at all."""

import os
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.ownership import check_distinct, check_replaceable
from pilecharts.sweeps.files.swapping import clear_abandoned, clear_stage, make_stage, move, swap_in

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
        move(scratch, path, path)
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
        swap_in(stage, built_elsewhere or {})


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder inside `folder`, which is removed at the end (after a kill, by the next run)."""
    try:
        stage = make_stage(folder)
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}); choose another folder") from None
    try:
        yield stage
    finally:
        clear_stage(stage)


def check_folder(folder: Path, names: Sequence[str]) -> None:
    """Refuse, if these files could not go into the folder."""
    check_distinct(names)
    clear_abandoned(folder)
    check_replaceable(folder, names)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write the text atomically, with its line ends unchanged."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")

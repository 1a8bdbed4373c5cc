"""Check in advance that a result fits in memory and on disk."""

import shutil
from contextlib import suppress
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError

_SURELY_FITS = 50e6


def describe_size(size: float) -> str:
    """A number of bytes as text, such as "1.5 GB"."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5 or unit == "TB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"


def check_memory(cases: int, bytes_each: int) -> None:
    """Refuse if this many values would not fit in the free memory."""
    needed = cases * bytes_each
    if needed > _SURELY_FITS and needed > (free := _free_memory()):
        raise InputError(
            f"{cases:,} values need {describe_size(needed)} of memory, and {describe_size(free)} is free; "
            "use fewer values or outputs, reduce over more axes, or stream to disk (lazy=True, or `pilecharts run`)"
        )


def _free_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    # A container's limit is not in the machine's figures. Its value is "max" where there is none.
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def check_disk(folder: Path, needed: int) -> None:
    """Refuse if `needed` bytes would not fit in the folder, which need not exist yet."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so results cannot go inside it; choose another folder")
    if needed > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"the results need {describe_size(needed)} on disk, and {describe_size(free)} is free; "
            'use fewer values or outputs, [reduce], or dtype = "float32" in [storage]'
        )

"""Access to the netCDF library, which is not thread-safe and misreads many paths.

On Windows it cannot open one outside the system's code page (Unidata/netcdf4-python#1482), and anywhere it
takes some for URLs. So it is only given plain ASCII paths.
"""

import mmap
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


class _Lock:
    """Re-entrant, and pickled by name, so that a dataset that holds it can go to a cluster."""

    def __init__(self) -> None:
        lock = threading.RLock()
        self.acquire, self.release = lock.acquire, lock.release

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "NETCDF_LOCK"


NETCDF_LOCK = _Lock()


def _is_plain(path: Path) -> bool:
    return bool(re.fullmatch(r"(\w:)?[\w ./~+,=@()-]+", path.absolute().as_posix(), re.ASCII))


def open_netcdf(path: Path) -> Any:
    """A netCDF4.Dataset, for reading. Use it under NETCDF_LOCK."""
    import netCDF4

    if _is_plain(path):
        return netCDF4.Dataset(path.absolute())
    with path.open("rb") as file:
        return netCDF4.Dataset("mapped", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def plain_path(path: Path) -> Iterator[Path]:
    """A path that the library can write to. What it writes there ends up at `path`."""
    if _is_plain(path):
        yield path
        return
    # On Windows the temporary folder lies under the user's name.
    places = (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"), "/tmp")
    usable = (place for place in places if place and _is_plain(Path(place)) and os.path.isdir(place))
    with tempfile.TemporaryDirectory(prefix="pilecharts-", dir=next(usable, None)) as folder:
        alias = Path(folder, "dataset.nc")
        with suppress(OSError):  # Windows lets few users make links
            alias.symlink_to(path.absolute())
        yield alias
        if not alias.is_symlink():
            shutil.move(alias, path)

"""A Zarr store that raises an error, rather than return new chunks, if a later run has overwritten it."""

from pathlib import Path
from typing import Any

from zarr.storage import LocalStore

from pilecharts.sweeps.files.reads import check_unchanged, stamp


class UnchangedStore(LocalStore):
    def __init__(self, root: Path | str, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self.first_stamp = stamp(self.root / "zarr.json")

    async def get(self, *arguments: Any, **options: Any) -> Any:
        found = await super().get(*arguments, **options)
        check_unchanged(self.root / "zarr.json", self.first_stamp)
        return found

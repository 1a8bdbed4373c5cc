"""The interface through which every sweep and analysis runs a model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import Counts
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.kernel_layers import LayerTable

Arrays = Mapping[str, Floats]


class Block(NamedTuple):
    """outer × inner cases, the inner index varying fastest. Its arrays are contiguous and one-dimensional."""

    outer: int
    inner: int
    rows: Arrays
    """The inputs that have `inner` values."""
    columns: Arrays
    """The inputs that have `outer` values."""

    @property
    def size(self) -> int:
        return self.outer * self.inner

    def varying(self, name: str) -> Floats:
        """An input's values, in a shape that broadcasts to (outer, inner)."""
        return self.rows[name] if name in self.rows else self.columns[name][:, None]

    def take(self, where: np.ndarray) -> "Block":
        """The cases at which an (outer, inner) mask is true, as one row."""
        names = (*self.rows, *self.columns)
        rows = {name: np.broadcast_to(self.varying(name), where.shape)[where] for name in names}
        return Block(1, int(np.count_nonzero(where)), rows, {})


class BoundKernel(Protocol):
    """A model with its words, constants and ground fixed, ready to run over blocks of cases."""

    @property
    def model(self) -> Model: ...

    @property
    def constants(self) -> Mapping[str, float]:
        """The value of each input that does not vary."""

    @property
    def tables(self) -> tuple[LayerTable, ...]:
        """The table of layers for each hole that it reads. Only a composition can have several."""

    @property
    def uses(self) -> tuple[str, ...]:
        """The inputs that reach the equations."""

    @property
    def depths(self) -> Mapping[str, Sequence[LayerTable]]:
        """For each variable that is a pile's length or a depth, the tables of layers that it reaches into."""

    @property
    def innermost(self) -> tuple[str, ...]:
        """The inputs that should vary fastest, because consecutive cases then share work."""

    @property
    def uncompiled(self) -> frozenset[str] | None:
        """The inputs that reach a function which runs as plain Python. None if it has no such function."""

    def lacks(self, output: str) -> str:
        """Why it cannot give this output, as the end of an error message. Empty if it can."""

    def fingerprint(self) -> bytes:
        """Bytes that change whenever its results could, so that a run resumes only with the same model."""

    def run(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        """Fill `out` with a value for each of the block's cases, and count what happened.

        A tuned loop is many times faster, but takes a few tenths of a second to compile.
        """

"""A checked grid of cases, and its division into blocks."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.reads import file_digests
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.models.declaration import Model

Region = tuple[slice, ...]


@dataclass(frozen=True)
class Spread:
    """An input that varies along several axes. Each of those axes holds a Spread for it."""

    dims: tuple[str, ...]
    values: Floats
    offsets: np.ndarray
    """What each position on this axis adds to the flat index into the values."""


@dataclass(frozen=True)
class Axis:
    """One dimension. It holds one input under its own name, or the columns of a table of cases."""

    name: str
    columns: Mapping[str, Floats]
    spread: Mapping[str, Spread] = field(default_factory=dict)

    def __len__(self) -> int:
        if self.columns:
            return len(next(iter(self.columns.values())))
        return len(next(iter(self.spread.values())).offsets)

    def take(self, pick: Any) -> "Axis":
        """The axis at some of its positions, chosen by a slice or an index array."""
        columns = {name: values[pick] for name, values in self.columns.items()}
        spread = {name: replace(one, offsets=one.offsets[pick]) for name, one in self.spread.items()}
        return Axis(self.name, columns, spread)

    @property
    def inputs(self) -> dict[str, Floats]:
        """All the values of each input that varies along it."""
        return {**self.columns, **{name: one.values for name, one in self.spread.items()}}


@dataclass(frozen=True)
class Part:
    """The cases of a region that share one bound kernel."""

    bound_kernel: BoundKernel
    axes: tuple[Axis, ...]
    place: Any
    """Its index into the region's array, or None if it is the whole region."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def without(self, skipped: np.ndarray) -> "Part":
        """Its cases along one axis, leaving out those that a mask over the region marks."""
        place = np.broadcast_arrays(*(self.place or np.indices(self.shape, sparse=True)))
        kept = ~skipped[tuple(place)]
        columns = {name: values[kept.ravel()] for name, values in flatten(self.axes).items()}
        return Part(self.bound_kernel, (Axis("case", columns),), tuple(index[kept] for index in place))


@dataclass(frozen=True)
class Grid:
    """The cases of a study: every combination of the positions on its axes."""

    model: Model
    inputs: Mapping[str, Input]
    """The declaration of every input in use, layer inputs and `hole` included."""
    axes: tuple[Axis, ...]
    constants: Mapping[str, float]
    given: frozenset[str]
    outputs: tuple[str, ...]
    bound_kernels: Mapping[tuple[float, ...], BoundKernel]
    """By the values of `word_inputs`."""
    word_inputs: tuple[str, ...]
    """The word inputs that vary."""
    warnings: tuple[Diagnostic, ...]
    labels: Mapping[str, Any] = field(default_factory=dict)
    """Coordinates that came with DataArrays; None where those disagree."""
    blanks: Mapping[str, tuple[tuple[str, ...], np.ndarray]] = field(default_factory=dict)
    """For each input that was NaN in places: its dimensions, and where."""
    ignored: Mapping[str, list[dict[str, str]]] = field(default_factory=dict)
    """For each input that some bound kernel does not use, the words that choose each such bound kernel."""
    measured: Mapping[str, Floats] = field(default_factory=dict)
    """The measured values in the table of cases, by output."""
    files: Mapping[str, str] = field(default_factory=file_digests)
    """The SHA-256 of each file that the calculation read, by name."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    @property
    def is_uncompiled(self) -> bool:
        """Whether its model calls a function that runs as plain Python."""
        return any(kernel.uncompiled is not None for kernel in self.bound_kernels.values())

    @property
    def whole(self) -> Region:
        return tuple(slice(0, length) for length in self.shape)

    def blank(self, region: Region) -> np.ndarray:
        """Where in the region some input is NaN."""
        found = np.zeros(region_shape(region), bool)
        places = dict(zip(self.dims, np.ix_(*(range(span.start, span.stop) for span in region)), strict=True))
        for dims, blank in self.blanks.values():
            found |= blank[tuple(places[dim] for dim in dims)]
        return found

    def parts(self, region: Region) -> Iterator[Part]:
        """The region, divided by the combinations of words that occur in it."""
        axes = tuple(axis.take(span) for axis, span in zip(self.axes, region, strict=True))
        groups = list(group_by_words(axes, self.word_inputs))
        for words, picks in groups:
            bound_kernel = self.bound_kernels[tuple(words[name] for name in self.word_inputs)]
            if len(groups) == 1:
                yield Part(bound_kernel, axes, None)
            else:
                picks = [np.arange(len(axis))[pick] for axis, pick in zip(axes, picks, strict=True)]
                yield Part(bound_kernel, tuple(map(Axis.take, axes, picks)), np.ix_(*picks))


def group_by_words(
    axes: Sequence[Axis], word_inputs: Sequence[str]
) -> Iterator[tuple[dict[str, float], list[Any]]]:
    """Each combination of words that occurs on the axes, with the index of its positions along each axis."""

    def groups(axis: Axis) -> list[tuple[dict[str, float], Any]]:
        if not (names := [name for name in word_inputs if name in axis.columns]):
            return [({}, slice(None))]
        words = np.stack([axis.columns[name] for name in names], axis=1)
        distinct = np.unique(words, axis=0).tolist()
        return [(dict(zip(names, found, strict=True)), (words == found).all(axis=1)) for found in distinct]

    for combination in itertools.product(*map(groups, axes)):
        words = {name: value for found, _ in combination for name, value in found.items()}
        yield words, [pick for _, pick in combination]


def flatten(axes: Sequence[Axis]) -> dict[str, Floats]:
    """Each input on these axes, with a value for every combination of them, the last varying fastest."""
    shape = tuple(map(len, axes))
    flat = {}
    for position, axis in enumerate(axes):
        for name, values in axis.columns.items():
            spread = np.empty((math.prod(shape[:position]), len(values), math.prod(shape[position + 1 :])))
            spread[...] = values[:, None]
            flat[name] = spread.reshape(-1)
    for name, one in {name: one for axis in axes for name, one in axis.spread.items()}.items():
        offsets = (
            axis.spread[name].offsets if name in axis.spread else np.zeros(len(axis), int) for axis in axes
        )
        flat[name] = one.values.take(np.ravel(sum(np.ix_(*offsets))))
    return flat


def block_shape(shape: Sequence[int], cases: int) -> tuple[int, ...]:
    """The shape of blocks of at most `cases`, each contiguous in C order, and as nearly equal as possible."""
    block: list[int] = []
    room = max(cases, 1)
    for length in reversed(shape):
        pieces = -(-length // max(room, 1))
        block.insert(0, -(-length // pieces))
        room = room // length if pieces == 1 else 0
    return tuple(block)


def regions(shape: Sequence[int], block: Sequence[int]) -> Iterator[Region]:
    """The blocks of one shape that cover a grid, in C order."""
    spans = [
        [slice(start, min(start + step, length)) for start in range(0, length, step)]
        for length, step in zip(shape, block, strict=True)
    ]
    return itertools.product(*spans)


def region_shape(region: Region) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in region)

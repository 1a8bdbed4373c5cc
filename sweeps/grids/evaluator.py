"""The one interface between an analysis and a model: arrays of inputs go in, and arrays of outputs come out."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Block, BoundKernel
from pilecharts.sweeps.grids.counts import Counts, Event
from pilecharts.sweeps.grids.grid import Part, flatten

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

RUNS = Event("model runs")
"""The key that counts the cases whose conditions were counted."""


@dataclass
class Evaluator:
    """Evaluates a model at a set of points, with some inputs replaced. All values are in stored units.

    Each call is one run of the bound kernel. Unless it says `counted=False`, the model's conditions
    (such as "the method does not apply") are added to `counts`. Trial values of a search are not counted.
    """

    kernel: BoundKernel
    inputs: Mapping[str, Floats]
    """The inputs that differ between the points, each with `size` values. The kernel holds the others."""
    size: int
    outputs: Sequence[str]
    tuned: bool = False
    """Whether to compile a loop for these very inputs and outputs, which pays for many cases."""
    counts: Counts = field(default_factory=Counter)
    base_kernel: BoundKernel | None = None
    """The grid's own kernel, where `kernel` replaces it. It holds the values of the base case."""

    @classmethod
    def of(
        cls, part: Part, outputs: Sequence[str], tuned: bool = False, kernel: BoundKernel | None = None
    ) -> Self:
        """For the points of one part of a grid, in C order. `kernel` replaces the part's own."""
        inputs, size, own = flatten(part.axes), math.prod(part.shape), part.bound_kernel
        return cls(kernel or own, inputs, size, outputs, tuned, base_kernel=own)

    def subset(self, points: Indices, values: Mapping[str, Floats] | None = None) -> Self:
        """For some of the points, with `values` as further inputs. It shares `counts` with this evaluator."""
        inputs = {name: column[points] for name, column in self.inputs.items()}
        return replace(self, inputs={**inputs, **(values or {})}, size=len(points))

    def at(
        self, values: Mapping[str, ArrayLike], outputs: Sequence[str] | None = None, counted: bool = True
    ) -> dict[str, Floats]:
        """Each output, with these inputs set point by point.

        The values broadcast against the points, which are the last axis. The outputs have the joint shape.
        """
        known = {**self.inputs, **values}
        shape = np.broadcast_shapes((self.size,), *map(np.shape, values.values()))
        rows = {name: _flattened(given, shape) for name, given in known.items()}
        found = self._run(Block(1, math.prod(shape), rows, {}), outputs, counted)
        return {name: array.reshape(shape) for name, array in found.items()}

    def sampled(self, samples: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each output as (point, sample), with the same samples at every point."""
        count = len(next(iter(samples.values())))
        return self._run(Block(self.size, count, samples, self.inputs), None, counted=True)

    def scanned(
        self, trials: Mapping[str, Floats], outputs: Sequence[str] | None = None
    ) -> dict[str, Floats]:
        """Each output as (trial, point), with the same trial values at every point. Nothing is counted."""
        count = len(next(iter(trials.values())))
        return self._run(Block(count, self.size, self.inputs, trials), outputs, counted=False)

    def _run(self, block: Block, outputs: Sequence[str] | None, counted: bool) -> dict[str, Floats]:
        out = {name: np.empty(block.size) for name in outputs or self.outputs}
        if block.size:
            counts = self.kernel.run(block, out, self.tuned)
            if counted:
                self.counts.update(counts)
                self.counts[RUNS] += block.size
        return {name: values.reshape(block.outer, block.inner) for name, values in out.items()}


def _flattened(given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """The values broadcast to a shape, as the contiguous and writable array that a compiled loop needs."""
    if np.shape(given) == shape:
        return np.require(given, np.float64, ["C", "W"]).reshape(-1)
    spread = np.empty(shape)
    spread[...] = given
    return spread.reshape(-1)

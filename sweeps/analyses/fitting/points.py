"""A model's output at the points of a grid, as a function of the inputs that are fitted."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.grids.grid import Grid, Region, region_shape


@dataclass(frozen=True)
class GridPredictor:
    parts: list[tuple[Evaluator, Indices]]
    """An evaluator for each kernel, with the positions of its points among them all."""
    unknowns: tuple[str, ...]
    output: str
    target: Floats | str
    """The values at the points; or the name of an output that itself depends on the unknowns."""

    @classmethod
    def of(
        cls,
        grid: Grid,
        region: Region,
        unknowns: tuple[str, ...],
        output: str,
        target: Floats | str,
        tuned: bool,
    ) -> Self:
        """For the points of a region of the grid, in C order."""
        positions = np.arange(np.prod(region_shape(region), dtype=int)).reshape(region_shape(region))
        parts = [
            (
                Evaluator.of(part, (), tuned),
                (positions if part.place is None else positions[part.place]).ravel(),
            )
            for part in grid.parts(region)
        ]
        return cls(parts, unknowns, output, target)

    def __call__(self, trials: Floats) -> tuple[Floats, Floats]:
        if isinstance(self.target, str):
            found = self.evaluate(trials, [self.output, self.target])
            return found[self.output], found[self.target]
        return self.evaluate(trials, [self.output])[self.output], self.target

    def evaluate(self, trials: Floats, outputs: list[str]) -> dict[str, Floats]:
        """These outputs as (trial, point)."""
        columns = dict(zip(self.unknowns, trials.T.copy(), strict=True))
        results = [evaluator.scanned(columns, outputs) for evaluator, _ in self.parts]
        if len(results) == 1:
            return results[0]
        order = np.argsort(np.concatenate([positions for _, positions in self.parts]))
        return {name: np.hstack([result[name] for result in results])[:, order] for name in outputs}

    def subset(self, points: Indices) -> Self:
        """`points` must be in ascending order."""
        parts = []
        for evaluator, positions in self.parts:
            if len(self.parts) == 1:
                parts.append((evaluator.subset(points), np.arange(len(points))))
                break
            places = np.searchsorted(positions, points).clip(max=len(positions) - 1)
            if (kept := np.flatnonzero(positions[places] == points)).size:
                parts.append((evaluator.subset(places[kept]), kept))
        return replace(
            self, parts=parts, target=self.target if isinstance(self.target, str) else self.target[points]
        )

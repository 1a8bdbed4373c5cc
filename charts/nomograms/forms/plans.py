"""A plan for a sheet: its parts in reading order. Each part gives one variable from others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from pilecharts.charts.nomograms.forms.curves import Curves, fit_curves
from pilecharts.charts.nomograms.forms.nets import NetFit, grids
from pilecharts.charts.nomograms.forms.relation import Samples
from pilecharts.charts.nomograms.forms.separation import SumFit, SumTerm, one_sum, two_sums
from pilecharts.charts.nomograms.forms.transfers import Transfer
from pilecharts.sweeps.basics.values import Floats

_COST_OF_A_STEP, _COST_OF_A_PART, _COST_OF_A_REPEAT = 1.15, 1.12, 1.05
"""Factors on a plan's error for each further ruling, carried value, and input that is entered twice."""


@dataclass(frozen=True, eq=False)
class PlanPart:
    """Alternative fits of one kind to the same samples. The one with the least reading error is drawn."""

    fits: tuple[SumFit, ...] | tuple[Curves, ...] | tuple[NetFit, ...]

    @property
    def table(self) -> Samples:
        return self.fits[0].table

    @property
    def method(self) -> str:
        return {SumFit: "parallel", Curves: "fitted", NetFit: "grid"}[type(self.fits[0])]

    @property
    def misfit(self) -> float:
        return min(fit.misfit for fit in self.fits)

    @property
    def steps(self) -> int:
        return max(len(self.table.inputs) - 1, 1) if self.method == "parallel" else 1


@dataclass(frozen=True)
class Choice:
    """The output is the lesser or the greater of these variables, and of the limit if there is one."""

    take: str
    of: tuple[str, ...]
    limit: float | None = None

    def among(self, values: Mapping[str, Floats], which: Any = None) -> tuple[Floats, Any]:
        """The output, and which answer it is. One that ran off its scale, as NaN, is left out."""
        answers = [values[name] for name in self.of]
        stacked = np.array(answers + [np.full_like(answers[0], self.limit)] * (self.limit is not None))
        if which is None:
            which = np.nan_to_num(stacked if self.take == "lesser" else -stacked, nan=np.inf).argmin(axis=0)
        return stacked[which, np.arange(len(which))], which


@dataclass(frozen=True)
class Plan:
    parts: tuple[PlanPart, ...]
    transfers: tuple[Transfer, ...] = ()
    choice: Choice | None = None

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(self.parts + other.parts, self.transfers + other.transfers)

    @property
    def method(self) -> str:
        """The method of its most complex part."""
        return max((part.method for part in self.parts), key=("parallel", "fitted", "grid").index)

    @property
    def misfit(self) -> float:
        return sum(part.misfit for part in self.parts)

    @property
    def effort(self) -> float:
        entered = [span.name for part in self.parts for span in part.table.inputs]
        steps, repeats = sum(part.steps for part in self.parts), len(entered) - len(set(entered))
        return _COST_OF_A_STEP**steps * _COST_OF_A_PART ** len(self.parts) * _COST_OF_A_REPEAT**repeats


def summed(table: Samples) -> Iterator[Plan]:
    if (fit := one_sum(table) if len(table.inputs) > 1 else _converted(table)).is_drawable:
        yield Plan((PlanPart((fit,)),))


def _converted(table: Samples) -> SumFit:
    series = Chebyshev.fit(table.coordinates[:, 0], table.level, 12, domain=[-1, 1])
    residuals = series(table.coordinates[:, 0]) - table.level
    return SumFit(
        table, (SumTerm(table.inputs[0], series),), SumTerm(table.output, Chebyshev([0, 1])), residuals
    )


def ruled_once(table: Samples, tolerance: float) -> Iterator[Plan]:
    """Curved scales for two inputs, or a net for three."""
    if len(table.inputs) == 2:
        fits = tuple(fit for fit in fit_curves(table, tolerance) if np.isfinite(fit.misfit))
        yield from [Plan((PlanPart(fits),))] if fits else []
    elif len(table.inputs) == 3 and (found := list(grids(table))):
        close = min(grid.misfit for grid in found) + tolerance / 5
        yield Plan((PlanPart(tuple(grid for grid in found if grid.misfit <= close)),))


def summed_twice(table: Samples, tolerance: float) -> list[Plan]:
    """Plans of two sums, the best first."""
    fits = two_sums(table, tolerance) if len(table.inputs) > 1 else []
    return [Plan((PlanPart((fit.first,)), PlanPart((fit.second,))), (fit.transfer,)) for fit in fits]

"""A plan for a sheet: its parts in reading order, each giving one variable from others. And the search for plans."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.curves import fit_curves
from pilecharts.charts.nomograms.forms.nesting import InputGroup, Region, group_choices, sampled, whole_output
from pilecharts.charts.nomograms.forms.nets import grids
from pilecharts.charts.nomograms.forms.relation import Fit, Samples
from pilecharts.charts.nomograms.forms.separation import one_sum, two_sums
from pilecharts.sweeps.basics.values import Floats

_COST_OF_A_STEP, _COST_OF_A_PART, _COST_OF_A_REPEAT = 1.15, 1.12, 1.05
"""Factors on a plan's error for each further ruling, carried value, and input that is entered twice."""
_MOST_FITS, _MOST_PLANS, _MOST_PARTS = 60, 6, 4


@dataclass(frozen=True, eq=False)
class PlanPart:
    """Alternative fits of one kind to the same samples. The one with the least reading error is drawn."""

    fits: Sequence[Fit]

    @property
    def table(self) -> Samples:
        return self.fits[0].table

    @property
    def method(self) -> str:
        return self.fits[0].method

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
        answers = np.array([values[name] for name in self.of])
        if self.limit is not None:
            answers = np.vstack([answers, np.full_like(answers[0], self.limit)])
        if which is None:
            which = np.nan_to_num(answers if self.take == "lesser" else -answers, nan=np.inf).argmin(axis=0)
        return answers[which, np.arange(len(which))], which


@dataclass(frozen=True)
class Plan:
    parts: tuple[PlanPart, ...]
    choice: Choice | None = None

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(self.parts + other.parts)

    @property
    def method(self) -> str:
        """The method of its most complex part."""
        return max((part.method for part in self.parts), key=("parallel", "fitted", "grid").index)

    @property
    def misfit(self) -> float:
        return sum(min(fit.misfit for fit in part.fits) for part in self.parts)

    @property
    def effort(self) -> float:
        entered = [span.name for part in self.parts for span in part.table.inputs]
        steps, repeats = sum(part.steps for part in self.parts), len(entered) - len(set(entered))
        return _COST_OF_A_STEP**steps * _COST_OF_A_PART ** len(self.parts) * _COST_OF_A_REPEAT**repeats


def summed(table: Samples) -> list[Plan]:
    """The plan of one sum, if that can be drawn."""
    fit = one_sum(table)
    return [Plan((PlanPart([fit]),))] if fit.is_drawable else []


def ruled_once(table: Samples, tolerance: float) -> list[Plan]:
    """Curved scales for two inputs, or a net for three."""
    fits: Sequence[Fit] = []
    if len(table.inputs) == 2:
        fits = fit_curves(table, tolerance)
    elif len(table.inputs) == 3 and (found := list(grids(table))):
        close = min(grid.misfit for grid in found) + tolerance / 5
        fits = [grid for grid in found if grid.misfit <= close]
    return [Plan((PlanPart(fits),))] if fits else []


def summed_twice(table: Samples, tolerance: float) -> list[Plan]:
    """Plans of two sums, the best first."""
    fits = two_sums(table, tolerance) if len(table.inputs) > 1 else []
    return [Plan((PlanPart([first]), PlanPart([second]))) for first, second in fits]


@dataclass
class PlanSearch:
    """Searches for plans whose misfit is well within the tolerance, with a bounded number of fits."""

    tolerance: float
    only_sums: bool = False
    _fits: int = 0

    def plans(self, variable: InputGroup, weights: Floats) -> list[Plan]:
        """The plans that give a variable, the easiest to read first."""
        table = sampled(variable, [], weights)
        plans = self.one_part(table) or self._two_parts(table)
        if not plans or plans[0].method == "grid" or len(plans[0].parts) > 1:
            plans += self._grouped(variable, weights, plans)
        return sorted(plans, key=lambda plan: plan.effort)

    def grouped(self, region: Region, rivals: Sequence[Plan]) -> list[Plan]:
        """The plans for the output that use groups of inputs and can compete with `rivals`."""
        return self._grouped(*whole_output(region), self._close(rivals))

    def one_part(self, table: Samples) -> list[Plan]:
        """The plans that draw these samples in a single part."""
        self._fits += 1
        plans = self._close(summed(table))
        return plans if plans or self.only_sums else self._close(ruled_once(table, self.tolerance))

    def _two_parts(self, table: Samples) -> list[Plan]:
        return self._close(summed_twice(table, self.tolerance)[:1])

    def _close(self, plans: Iterable[Plan]) -> list[Plan]:
        return [plan for plan in plans if plan.misfit < 0.3 * self.tolerance]

    def joined(self, plans: list[Plan], groups: Sequence[InputGroup], table: Samples) -> list[Plan]:
        """Each of the plans for `table`, after the parts that give the groups among its inputs."""
        for group, slopes in zip(groups, table.slopes.T, strict=False):
            inner = self.plans(group, table.weights * np.abs(slopes))[:2] if plans else []
            plans = [first + plan for first in inner for plan in plans]
        return [plan for plan in plans if len(plan.parts) <= _MOST_PARTS]

    def _grouped(self, variable: InputGroup, weights: Floats, rivals: Sequence[Plan]) -> list[Plan]:
        plans: list[Plan] = []
        served: list[InputGroup] = []
        choices = group_choices(variable)
        for groups in choices:
            if len(plans) >= _MOST_PLANS or self._fits > _MOST_FITS:
                break
            # A group that holds one already drawn would only add a part.
            if any(
                set(done.members) < set(group.members) or (done.members == group.members and len(groups) > 1)
                for done, group in itertools.product(served, groups)
            ):
                continue
            table = sampled(variable, groups, weights)
            if found := self.joined(self.one_part(table), groups, table):
                plans += found
                if len(groups) == 1 and found[0].parts[-1].method == "parallel":
                    served += groups
        for groups in [] if plans or rivals else choices[:4]:
            table = sampled(variable, groups, weights)
            if len(table.inputs) > 2 and self._fits <= 1.5 * _MOST_FITS:
                self._fits += 3
                plans += self.joined(self._two_parts(table), groups, table)
        # Sums that are merely split in two read no better than they did whole.
        efforts = [plan.effort for plan in (*rivals, *plans) if plan.method == "parallel"]
        return [plan for plan in plans if plan.effort <= min(efforts, default=math.inf)]

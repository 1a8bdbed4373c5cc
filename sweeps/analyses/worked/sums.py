"""A force summed down the pile, in segments that add up to the kernel's total."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import (
    StepEvaluator,
    WorkedStep,
    in_radians,
    parsed,
    without_unused,
)
from pilecharts.sweeps.models.calculation_steps import Known, Sum
from pilecharts.sweeps.models.formulas.arithmetic import calculate

_TOLERANCE = 0.005
"""A segment is halved if the midpoint rule misses its force by more than this fraction of the total."""
_MOST_SPLITS = 10


@dataclass(frozen=True)
class Segment:
    """A length of the pile within one layer. Depths are in m, and the force in kN."""

    layer: int
    top: float
    bottom: float
    force: float
    mean: float
    """The mean rate over the segment: in kPa, or in kN/m for a force per length."""
    middle: dict[str, Any]
    """Every input, layer property and output at mid-depth."""
    at_bottom: dict[str, Any]
    lines: list[WorkedStep]

    def uses(self, name: str) -> bool:
        return any(name in line.names for line in self.lines)


@dataclass(frozen=True)
class WorkedSum:
    case: Case
    declared: Sum
    segments: list[Segment]
    starts: Sequence[dict[str, Any]] = ()
    """The values at the head and, if that stands above it, at the ground. Empty if no output is carried."""

    @property
    def gives(self) -> str:
        return self.declared.total

    @property
    def lines(self) -> list[WorkedStep]:
        """Each equation that some segment uses."""
        return list({line.text: line for segment in self.segments for line in segment.lines}.values())

    @property
    def names(self) -> list[str]:
        """The quantities that it rests on."""
        return list(dict.fromkeys([*(name for line in self.lines for name in line.names), self.declared.end]))

    @property
    def printed(self) -> list[str]:
        """Those, and the outputs in its table."""
        return [*self.names, self.declared.rate, *self.declared.carried]

    @property
    def varying(self) -> list[str]:
        """The quantities behind the rate that vary with depth, in the order in which they are computed."""
        names = dict.fromkeys(name for line in self.lines for name in (*line.names[1:], line.gives))
        names.pop(self.declared.rate, None)
        known = self.case.known
        return [name for name in names if any(p.middle.get(name) != known.get(name) for p in self.segments)]

    @property
    def is_reproduced(self) -> bool:
        """Whether the layers' values reproduce the rates. They do not if a sounding's readings are used."""
        return all(line.holds is not False for segment in self.segments for line in segment.lines)


def work_sum(case: Case, declared: Sum, defined: Known, depth: float = 0.0) -> WorkedSum | None:
    """The sum by segments, or None if the case has no such force.

    `defined` has the earlier steps' terms. A segment ends at `depth`, in m, so that the sum down to it is shown.
    """
    end = {**case.known, **defined}.get(declared.end, math.nan)
    if not end > 0 or (declared.when and not declared.when(case.known)):
        return None
    cuts = [layer.top for layer in case.layers]
    if not declared.total:
        cuts += [case.known.get("water_table", 0.0), depth]
        cuts += declared.cuts(case.known) if declared.cuts else ()
    depths = [0.0, *sorted({cut for cut in cuts if 0 < cut < end}), end]
    worked = WorkedSum(case, declared, _segments(case, declared, depths, defined))
    if any(math.isnan(segment.force) for segment in worked.segments):
        return None

    def midpoint_error(segment: Segment) -> float:
        return abs(segment.middle[declared.rate] - segment.mean) * (segment.bottom - segment.top)

    for _ in range(_MOST_SPLITS if worked.is_reproduced else 0):
        worst = max(worked.segments, key=midpoint_error)
        total = sum(abs(segment.mean) * (segment.bottom - segment.top) for segment in worked.segments)
        if midpoint_error(worst) <= _TOLERANCE * total:
            break
        decimals = math.ceil(-math.log10((worst.bottom - worst.top) / 3))
        depths = sorted([*depths, round((worst.top + worst.bottom) / 2, decimals)])
        worked = replace(worked, segments=_segments(case, declared, depths, defined))
    if not declared.carried:
        return worked
    return replace(worked, starts=case.at_depths(sorted({0.0, -case.known.get("height", 0.0)})))


def _segments(case: Case, declared: Sum, depths: list[float], defined: Known) -> list[Segment]:
    spans = list(itertools.pairwise(depths))
    known = [{**defined, **here} for here in case.at_depths([sum(span) / 2 for span in spans] + depths[1:])]
    middles, bottoms = known[: len(spans)], known[len(spans) :]
    if "shortened." in declared.above:
        for here, outputs in zip(bottoms, case.along("L", depths[1:]), strict=True):
            here |= {f"shortened.{name}": value for name, value in outputs.items()}
    width = calculate(parsed(declared.over or "1"), in_radians(case.known, case.quantities))
    segments, above = [], 0.0
    for (top, bottom), middle, at_bottom in zip(spans, middles, bottoms, strict=True):
        evaluator = StepEvaluator(middle, case.quantities, case.terms)
        lines = [line for step in declared.steps for line in evaluator.take(step)]
        lines = without_unused(lines, case.terms - {declared.rate})
        if declared.total:
            below = above + middle.get(declared.rate, math.nan) * (bottom - top)
        else:
            below = calculate(parsed(declared.above), in_radians(at_bottom, case.quantities))
        force, layer = below - above, case.number_of_layer(bottom)
        mean = force / (width * (bottom - top))
        segments.append(Segment(layer, top, bottom, force, mean, middle, at_bottom, lines))
        above = below
    return segments

"""A force summed down the pile, in segments that add up to the kernel's total."""

import itertools
import math
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class WorkedSum:
    declared: Sum
    segments: list[Segment]
    starts: list[dict[str, Any]] = field(default_factory=list)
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
        return list(dict.fromkeys([*(name for line in self.lines for name in line.names), self.declared.end]))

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
        cuts += [
            case.known.get("water_table", 0.0),
            depth,
            *(declared.cuts(case.known) if declared.cuts else ()),
        ]
    depths = [0.0, *sorted({cut for cut in cuts if 0 < cut < end}), end]
    worked = WorkedSum(declared, _segments(case, declared, depths, defined))
    if any(math.isnan(segment.force) for segment in worked.segments):
        return None
    for _ in range(_MOST_SPLITS if worked.is_reproduced else 0):
        worst = max(worked.segments, key=lambda segment: _midpoint_error(segment, declared))
        if _midpoint_error(worst, declared) <= _TOLERANCE * sum(
            abs(p.mean) * (p.bottom - p.top) for p in worked.segments
        ):
            break
        depths = sorted([*depths, _round_middle(worst.top, worst.bottom)])
        worked = WorkedSum(declared, _segments(case, declared, depths, defined))
    if not declared.carried:
        return worked
    return replace(worked, starts=case.at_depths(sorted({0.0, -case.known.get("height", 0.0)})))


def _midpoint_error(segment: Segment, declared: Sum) -> float:
    return abs(segment.middle[declared.rate] - segment.mean) * (segment.bottom - segment.top)


def _round_middle(top: float, bottom: float) -> float:
    return round((top + bottom) / 2, math.ceil(-math.log10((bottom - top) / 3)))


def _lines(case: Case, declared: Sum, known: dict[str, Any]) -> list[WorkedStep]:
    evaluator = StepEvaluator(known, case.quantities, case.terms)
    return without_unused(
        [line for step in declared.steps for line in evaluator.take(step)], case.terms - {declared.rate}
    )


def _segments(case: Case, declared: Sum, depths: list[float], defined: Known) -> list[Segment]:
    spans = list(itertools.pairwise(depths))
    known = [{**defined, **here} for here in case.at_depths([sum(span) / 2 for span in spans] + depths[1:])]
    middles, bottoms = known[: len(spans)], known[len(spans) :]
    if "shortened." in declared.above:
        for here, outputs in zip(bottoms, case.along("L", depths[1:]), strict=True):
            here |= {f"shortened.{name}": value for name, value in outputs.items()}
    lines = [_lines(case, declared, middle) for middle in middles]
    width = calculate(parsed(declared.over or "1"), in_radians(case.known, case.quantities))
    if declared.total:
        rates = (middle.get(declared.rate, math.nan) for middle in middles)
        sums = list(itertools.accumulate(rate * (b - a) for rate, (a, b) in zip(rates, spans, strict=True)))
    else:
        sums = [calculate(parsed(declared.above), in_radians(here, case.quantities)) for here in bottoms]
    return [
        Segment(
            layer=case.number_of_layer(bottom),
            top=top,
            bottom=bottom,
            force=below - above,
            mean=(below - above) / (width * (bottom - top)),
            middle=middle,
            at_bottom=at_bottom,
            lines=steps,
        )
        for (top, bottom), (above, below), middle, at_bottom, steps in zip(
            spans, itertools.pairwise([0.0, *sums]), middles, bottoms, lines, strict=True
        )
    ]

"""A force summed down the pile, in parts that add up to the kernel's total."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from pilecharts.sweeps.analyses.worked.arithmetic import calculate
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import Follower, Line, in_radians, parsed, without_unused
from pilecharts.sweeps.models.calculation_steps import Known, Sum

_ROUGH = 0.005
"""A part is halved if its rate at mid-depth misses its force by this share of the whole."""
_SPARE_PARTS = 10


@dataclass(frozen=True)
class Part:
    """A layer, or some of one."""

    layer: int
    top: float
    bottom: float
    force: float
    mean: float
    """The rate that gives its force."""
    middle: dict[str, Any]
    """All that is known at mid-depth."""
    at_bottom: dict[str, Any]
    lines: list[Line]


@dataclass(frozen=True)
class WorkedSum:
    declared: Sum
    parts: list[Part]
    gives: str = ""

    @property
    def lines(self) -> list[Line]:
        """Each equation that some part uses."""
        return list({line.text: line for part in self.parts for line in part.lines}.values())

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for line in self.lines for name in line.names))

    @property
    def followed(self) -> bool:
        """Whether the layers' values give the rates, as they do not where a sounding's readings are used."""
        return all(line.holds is not False for part in self.parts for line in part.lines)


def work_sum(case: Case, declared: Sum, defined: Known) -> WorkedSum | None:
    """None where the case has no such force. `defined` has the terms from the steps before it."""
    end = case.known.get(declared.end, math.nan)
    if not end > 0:
        return None
    cuts = [layer["top"] for layer in case.layers] + [case.known.get("water_table", 0.0)]
    depths = [0.0, *sorted({depth for depth in cuts if 0 < depth < end}), end]
    worked = WorkedSum(declared, _parts(case, declared, depths, defined))
    if any(math.isnan(part.force) for part in worked.parts):
        return None
    for _ in range(_SPARE_PARTS if worked.followed else 0):
        worst = max(worked.parts, key=lambda part: _miss(part, declared))
        if _miss(worst, declared) <= _ROUGH * sum(abs(p.mean) * (p.bottom - p.top) for p in worked.parts):
            break
        depths = sorted([*depths, _round_middle(worst.top, worst.bottom)])
        worked = WorkedSum(declared, _parts(case, declared, depths, defined))
    return worked


def _miss(part: Part, declared: Sum) -> float:
    return abs(part.middle[declared.rate] - part.mean) * (part.bottom - part.top)


def _round_middle(top: float, bottom: float) -> float:
    return round((top + bottom) / 2, math.ceil(-math.log10((bottom - top) / 3)))


def _lines(case: Case, declared: Sum, known: dict[str, Any]) -> list[Line]:
    follower = Follower(known, case.quantities, case.terms)
    return without_unused([line for step in declared.steps for line in follower.take(step)], case.terms)


def _parts(case: Case, declared: Sum, depths: list[float], defined: Known) -> list[Part]:
    spans = list(itertools.pairwise(depths))
    known = [{**defined, **here} for here in case.at_depths([sum(span) / 2 for span in spans] + depths[1:])]
    middles, bottoms = known[: len(spans)], known[len(spans) :]
    if "shortened." in declared.above:
        for here, outputs in zip(bottoms, case.along("L", depths[1:]), strict=True):
            here |= {f"shortened.{name}": value for name, value in outputs.items()}
    sums = [0.0, *(calculate(parsed(declared.above), in_radians(here, case.quantities)) for here in bottoms)]
    width = calculate(parsed(declared.over or "1"), in_radians(case.known, case.quantities))
    return [
        Part(
            layer=case.number_of_layer(bottom),
            top=top,
            bottom=bottom,
            force=below - above,
            mean=(below - above) / (width * (bottom - top)),
            middle=middle,
            at_bottom=at_bottom,
            lines=_lines(case, declared, middle),
        )
        for (top, bottom), (above, below), middle, at_bottom in zip(
            spans, itertools.pairwise(sums), middles, bottoms, strict=True
        )
    ]

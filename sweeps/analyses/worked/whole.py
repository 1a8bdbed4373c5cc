"""A model's working for one case, from first step to last."""

from dataclasses import dataclass
from typing import Any

from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import Follower, Line, without_unused
from pilecharts.sweeps.analyses.worked.sums import WorkedSum, work_sum
from pilecharts.sweeps.models.calculation_steps import Sum


@dataclass(frozen=True)
class Worked:
    case: Case
    known: dict[str, Any]
    """What the lines name: the case's values, those at the tip, and the terms."""
    steps: list[Line | WorkedSum]


def work(case: Case) -> Worked:
    working = case.model.working
    if working is None:
        return Worked(case, case.known, [])
    known = case.at_depths([case.known["L"]])[0] if "L" in case.known else dict(case.known)
    known |= case.looked_up(known)
    follower = Follower(known, case.quantities, case.terms)
    steps: list[Line | WorkedSum] = []
    for step in working.steps:
        if isinstance(step, Sum):
            defined = {name: known[name] for name in follower.settled & case.terms}
            steps += filter(None, [work_sum(case, step, defined)])
        else:
            steps += follower.take(step)
    return Worked(case, known, without_unused(steps, case.terms))

"""All the calculation steps of a model for one case."""

from dataclasses import dataclass
from typing import Any

from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import StepEvaluator, WorkedStep, without_unused
from pilecharts.sweeps.analyses.worked.sums import WorkedSum, work_sum
from pilecharts.sweeps.models.calculation_steps import Sum


@dataclass(frozen=True)
class WorkedCase:
    known: dict[str, Any]
    """The values that the steps use: the case's own, those at the tip, and the intermediate terms."""
    steps: list[WorkedStep | WorkedSum]


def work_through(case: Case) -> WorkedCase:
    """The steps that apply to the case, in order. A model that declares none has none."""
    working = case.model.working
    if working is None:
        return WorkedCase(case.known, [])
    known = case.at_depths([case.known["L"]])[0] if "L" in case.known else dict(case.known)
    known |= case.looked_up(known)
    evaluator = StepEvaluator(known, case.quantities, case.terms)
    steps: list[WorkedStep | WorkedSum] = []
    for step in working.steps:
        if isinstance(step, Sum):
            defined = {name: known[name] for name in evaluator.defined & case.terms}
            steps += filter(None, [work_sum(case, step, defined)])
        else:
            steps += evaluator.take(step)
    return WorkedCase(known, without_unused(steps, case.terms))

"""All the calculation steps of a model for one case."""

from collections.abc import Collection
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


def work_through(case: Case, wanted: Collection[str] = (), depth: float = 0.0) -> WorkedCase:
    """The steps that apply to the case, in order. A model that declares none has none.

    If outputs are `wanted`, only the steps that lead to them are kept. Each sum has a row that ends at `depth`.
    """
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
            if summed := work_sum(case, step, defined, depth):
                steps.append(summed)
                if step.total:
                    known[step.total] = sum(segment.force for segment in summed.segments)
        else:
            steps += evaluator.take(step)
    steps = without_unused(steps, case.terms)
    return WorkedCase(known, _leading_to(wanted, steps, case) if wanted else steps)


def _leading_to(
    wanted: Collection[str], steps: list[WorkedStep | WorkedSum], case: Case
) -> list[WorkedStep | WorkedSum]:
    """The steps that these outputs rest on.

    An output that no step gives comes from the solution along the pile, and so rests on all that leads to that.
    """
    unexplained = {entry.name for entry in case.model.outputs} - {step.gives for step in steps}
    last_of_solution = max((k for k, step in enumerate(steps) if not step.gives), default=-1)
    needed, kept = set(wanted), set[int]()
    while True:
        reach = last_of_solution if needed & unexplained else -1
        if not (more := {k for k, step in enumerate(steps) if step.gives in needed or k <= reach} - kept):
            return [steps[k] for k in sorted(kept)]
        kept |= more
        needed.update(name for k in more for name in steps[k].names)

"""The one case of a study that a calculation sheet follows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from typing import Any

from pilecharts.sweeps.analyses.solve import SEVERAL_SOLUTIONS, Solve, plan_solve
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.cases import model_and_inputs
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.job import Job
from pilecharts.sweeps.grids.one_case import evaluate_case
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member, member_model
from pilecharts.sweeps.models.formulas.tree import Binary, Name, Node, names_in
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.studies.planning import model_in
from pilecharts.sweeps.studies.study import Study

SOLVED_DIGITS = 5


@dataclass(frozen=True)
class ChosenCase:
    whole: Case
    search: Solve | None = None
    """The search that found one of its inputs, if the study has [solve]."""
    target: float = math.nan
    remarks: tuple[Diagnostic, ...] = ()
    """The warnings of that search."""

    @property
    def steps(self) -> tuple[Member | Formula, ...]:
        model = self.whole.grid.model
        return model.steps if isinstance(model, Composed) else (Member("", member_model(model)),)

    def case_of(self, member: Member) -> Case:
        """The case of one model alone, with the inputs that formulas and other models supply to it."""
        whole, model = self.whole, self.whole.grid.model
        if not isinstance(model, Composed):
            return replace(whole, inputs={name: value for name, value in whole.inputs.items() if name != "z"})
        inputs = {
            name: whole.inputs.get(source) if name in member.tables else whole.known[source]
            for name, source in model.graph.feeds(member, whole.inputs).items()
            if name != "z"
        }
        tables = {name: value for name, value in member.inputs.items() if name in member.tables}
        return Case(member.model, inputs | tables, whole.folder)

    @property
    def checks(self) -> list[str]:
        """The formulas that are true or false, less those that only choose between cases in another."""
        formulas = [step for step in self.steps if isinstance(step, Formula)]
        checks = {formula.name for formula in formulas if formula.quantity.yes_no}
        for formula in reversed(formulas):
            demanded = list(_all_of(formula.tree)) if formula.name in checks else []
            checks -= {formula.names[node.name] for node in names_in(formula.tree) if node not in demanded}
        return [formula.name for formula in formulas if formula.name in checks]

    @property
    def unmet(self) -> list[str]:
        return [name for name in self.checks if self.whole.known[name] is not True]


def _all_of(node: Node) -> Iterator[Node]:
    if isinstance(node, Binary) and node.operator == "and":
        yield from (*_all_of(node.left), *_all_of(node.right))
    elif isinstance(node, Name):
        yield node


def check_has_cases(job: Job) -> None:
    if not isinstance(job, Sweep | Solve):
        raise InputError(
            "a calculation sheet follows one case, and a reduced or sampled study keeps none; "
            "report on a copy without [reduce], [sensitivity] and distributions"
        )


def choose_case(study: Study, job: Job, values: Mapping[str, Any]) -> ChosenCase:
    """`values` has one for each input that varies in the study. None leaves that input out."""
    assert isinstance(job, Sweep | Solve)
    main, values = study.main, {name: value for name, value in values.items() if name in job.grid.inputs}
    target = values.pop("target", None) if isinstance(job, Solve) else None
    model, inputs = model_and_inputs(model_in(main), main.inputs, main.cases, study.folder, main.solve)
    inputs = {
        name: value for name, value in (canonical_inputs(model, inputs) | values).items() if value is not None
    }
    if isinstance(job, Sweep):
        return ChosenCase(Case(model, inputs, study.folder))
    return _solved(Case(model, inputs, study.folder), job, job.grid.constants.get("target", target))


def _solved(case: Case, job: Solve, target: Any) -> ChosenCase:
    """The case at the solution. It is rounded towards passing, so that the printed number is the one used."""
    name = job.unknown.name
    keys = {
        "for": name,
        "output": job.output,
        "target": target,
        "between": [job.low, job.high],
        "pick": job.pick,
    }
    found = evaluate_case(plan_solve(case.model, case.inputs, None, keys, case.folder))
    if math.isnan(root := found.outputs[name]):
        raise InputError(f"[solve]: {uncounted(found.diagnostics[0])}, so there is no case to report")
    remarks = tuple(entry for entry in found.diagnostics if entry.code == SEVERAL_SOLUTIONS)
    # A root on a layer's boundary is itself a round number, which may fail; so its neighbours are tried too.
    digits = Context(SOLVED_DIGITS)
    nearest = digits.plus(Decimal(root))
    rounded = map(float, (nearest, digits.next_plus(nearest), digits.next_minus(nearest)))
    tried = [
        ChosenCase(replace(case, inputs={**case.inputs, name: value}), job, target, remarks)
        for value in (min(max(value, job.low), job.high) for value in rounded)
    ]
    return min(tried, key=lambda chosen: (len(chosen.unmet), not chosen.whole.known[job.output] >= target))

"""One case of a study, as a calculation sheet works through it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from functools import cached_property
from typing import Any

from pilecharts.sweeps.analyses.solve import SEVERAL_SOLUTIONS, Solve, plan_solve
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.one_case import evaluate_case
from pilecharts.sweeps.models.formulas.checks import checks_of
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member, member_model

SOLVED_DIGITS = 5


@dataclass(frozen=True)
class ChosenCase:
    whole: Case
    search: Solve | None = None
    """The search that found one of its inputs, if the study has [solve]."""
    target: float = math.nan
    remarks: tuple[Diagnostic, ...] = ()
    """The warnings of that search."""
    place: Mapping[str, Any] = field(default_factory=dict)
    """What tells it from the sheet's other cases: its value on each axis, such as its hole."""

    @cached_property
    def steps(self) -> tuple[Member | Formula, ...]:
        model = self.whole.grid.model
        return model.steps if isinstance(model, Composed) else (Member("", member_model(model)),)

    @property
    def members(self) -> list[Member]:
        return [step for step in self.steps if isinstance(step, Member)]

    @property
    def formulas(self) -> list[Formula]:
        return [step for step in self.steps if isinstance(step, Formula)]

    def feeds(self, member: Member) -> dict[str, str]:
        """For each input of a model that has a value, the name of the study's input or formula that holds it."""
        whole, model = self.whole, self.whole.grid.model
        defaults = {
            entry.name: source
            for entry in member.model.inputs
            for source in (entry.name, member.qualified(entry.name))
            if source in whole.result.inputs
        }
        return defaults | (model.graph.feeds(member, whole.inputs) if isinstance(model, Composed) else {})

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Names such as `pile_L`, by which a formula may call an input that the models share."""
        return {
            member.qualified(name): source
            for member in self.members
            for name, source in self.feeds(member).items()
            if member.qualified(name) != source
        }

    @cached_property
    def known(self) -> dict[str, Any]:
        """The value of every name that a formula may use."""
        known = self.whole.known
        return known | {alias: known[source] for alias, source in self.aliases.items() if source in known}

    def case_of(self, member: Member) -> Case:
        """The case of one model alone, without z, with the inputs that formulas and other models supply to it."""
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

    def depth_of(self, member: Member) -> float | None:
        """The depth z, in m, at which the study reads this model's results along the pile."""
        return self.whole.known.get(self.feeds(member).get("z", ""))


def solved_case(case: Case, job: Solve, target: Any) -> ChosenCase:
    """The case at the solution. It is rounded towards passing, so that the printed number is the one used."""
    name = job.unknown.name
    found = evaluate_case(plan_solve(case.model, case.inputs, None, search_keys(job, target), case.folder))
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

    def shortfall(chosen: ChosenCase) -> tuple[int, bool]:
        unmet = sum(chosen.known[check] != 1 for check in checks_of(chosen.formulas))
        return unmet, not chosen.known[job.output] >= target

    return min(tried, key=shortfall)


def search_keys(job: Solve, target: Any) -> dict[str, Any]:
    """The job's [solve] table, for one target."""
    between = [job.low, job.high]
    return {
        "for": job.unknown.name,
        "output": job.output,
        "target": target,
        "between": between,
        "pick": job.pick,
    }

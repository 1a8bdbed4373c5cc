"""The cases of a study that a calculation sheet covers. Each is planned again on its own, to be worked through."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.solve import NOT_ALL_READINGS, SEVERAL_SOLUTIONS, Solve, plan_solve
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.one_case import evaluate_case
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.ground.excavation import excavated
from pilecharts.sweeps.ground.read import choose_holes
from pilecharts.sweeps.models.formulas.checks import checks_of
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member, member_model
from pilecharts.sweeps.models.levels import CUTOFF, GROUND, has_cutoff
from pilecharts.sweeps.studies.planning import join_tables, model_in, read_fitted
from pilecharts.sweeps.studies.study import Study

if TYPE_CHECKING:
    import xarray as xr

LOAD_CASE, DEPTH = "case", "z"
MOST_CASES, MOST_SOLVED = 10**7, 100
SOLVED_DIGITS = 5
_MOST_TRIED = 500
_OF_WHOLE_STUDY = ("general.tonne-guessed", "formulas.unused-lookup", "ground.hole-left-out")
"""The warnings that hold for every case, but do not arise when one is planned on its own."""
Index = tuple[int, ...]
Place = Mapping[str, Any]
"""What tells a case from the sheet's others: its value on each axis, such as its hole."""


def place_of(one: "xr.Dataset", dims: Iterable[str]) -> Place:
    """The value of each of these axes in a dataset of one case. A row of a table goes by its name, if it has one."""
    return {dim: one[f"{dim}_name" if f"{dim}_name" in one.coords else dim].item() for dim in dims}


@dataclass(frozen=True, eq=False)
class ChosenCase:
    """One case of a study, and the cases of the models that it is made of."""

    whole: Case
    place: Place
    search: Solve | None = None
    """The search that found one of its inputs, if the study has [solve]."""
    target: float = math.nan
    remarks: Sequence[Diagnostic] = ()
    """The warnings of that search."""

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
        """The case of one model alone, without z, with the inputs that formulas and other models supply to it.

        The ground above a cut-off is removed from the profile, as it is in the study.
        """
        whole, model = self.whole, self.whole.grid.model
        inputs = dict(whole.inputs)
        if isinstance(model, Composed):
            inputs = {
                name: whole.inputs.get(source) if name in member.tables else whole.known[source]
                for name, source in model.graph.feeds(member, whole.inputs).items()
            }
            inputs |= {name: value for name, value in member.inputs.items() if name in member.tables}
            removed = round(whole.known[GROUND] - whole.known[CUTOFF], 9) if has_cutoff(model) else 0
            if removed > 0 and "profile" in inputs:
                (hole,), _ = choose_holes(inputs, whole.folder)
                inputs["profile"] = excavated(hole, removed)
        inputs.pop(DEPTH, None)
        return Case(member.model, inputs, whole.folder)

    def depth_of(self, member: Member) -> float | None:
        """The depth z, in m, at which the study reads this model's results along the pile."""
        return self.whole.known.get(self.feeds(member).get(DEPTH, ""))


def _solved_case(case: Case, place: Place, job: Solve, target: Any) -> ChosenCase:
    """The case at the solution. It is rounded towards passing, so that the printed number is the one used."""
    name, between = job.unknown.name, [job.low, job.high]
    keys = {"for": name, "output": job.output, "target": target, "between": between, "pick": job.pick}
    found = evaluate_case(plan_solve(case.model, case.inputs, None, keys, case.folder))
    if math.isnan(root := found.outputs[name]):
        raise InputError(f"[solve]: {uncounted(found.diagnostics[0])}, so there is no case to report")
    remarks = [entry for entry in found.diagnostics if entry.code in (SEVERAL_SOLUTIONS, NOT_ALL_READINGS)]

    def case_at(rounded: Decimal) -> ChosenCase:
        value = min(max(float(rounded), job.low), job.high)
        return ChosenCase(replace(case, inputs={**case.inputs, name: value}), place, job, target, remarks)

    def shortfall(chosen: ChosenCase) -> tuple[int, bool]:
        unmet = sum(chosen.known[check] != 1 for check in checks_of(chosen.formulas))
        return unmet, not chosen.known[job.output] >= target

    # A root on a layer's boundary is itself a round number, which may fail; so its neighbours are tried too.
    digits = Context(SOLVED_DIGITS)
    nearest = digits.plus(Decimal(root))
    return min(map(case_at, (nearest, digits.next_plus(nearest), digits.next_minus(nearest))), key=shortfall)


class SelectedCases:
    """A block of the job's grid, with these positions on each axis.

    An axis that has no positions is left out of the inputs, as z may be.
    """

    def __init__(self, study: Study, job: Sweep | Solve, positions: Mapping[str, Sequence[int]]) -> None:
        self.study, self.job, self.positions = study, job, positions
        main, folder = study.main, study.folder
        model = model_in(main, folder)
        inputs, self._fitted = read_fitted(model, main.inputs, folder, as_distribution=False)
        self._model, self._inputs, aside = join_tables(
            model, inputs, main.cases, main.sections, folder, dict(main)
        )
        self._aside = aside.keys()
        self._coords = job.skeleton().coords.to_dataset()
        self._cases: dict[Index, ChosenCase | InputError] = {}

        axes = (axis.name for axis in job.grid.axes if axis.inputs.keys() - self._aside)
        self.dims = tuple(dim for dim in axes if len(positions.get(dim, ())) > 1)
        """The axes on which several values are selected, besides those that only [reduce.formulas] use."""
        self.shape = tuple(len(positions[dim]) for dim in self.dims)
        self.size = math.prod(self.shape)
        if self.size > (limit := MOST_SOLVED if isinstance(job, Solve) else MOST_CASES):
            raise InputError(
                f"the sheet would cover {self.size:,} cases, past the limit of {limit:,}; "
                f"use fewer values of {', '.join(self.dims)}"
            )

    def warnings_of(self, chosen: ChosenCase) -> list[Diagnostic]:
        """The case's own, and those of the study, the files and the fits that its inputs came from."""
        found = [*chosen.whole.result.diagnostics, *chosen.remarks, *self.study.warnings]
        found += [entry for entry in self.job.grid.warnings if entry.code in _OF_WHOLE_STUDY]
        for given in self._inputs.values():
            found += given.warnings if isinstance(given, OnAxis) else ()
        if self._fitted:
            found += self._fitted.with_warnings(Sweep(replace(chosen.whole.grid, warnings=()))).grid.warnings
        return list(dict.fromkeys(found))

    def _at(self, index: Index) -> "xr.Dataset":
        offsets = dict(zip(self.dims, index, strict=True))
        return self._coords.isel({dim: found[offsets.get(dim, 0)] for dim, found in self.positions.items()})

    def place(self, index: Index) -> Place:
        return place_of(self._at(index), self.dims)

    def case(self, index: Index) -> ChosenCase | None:
        """The case at this position along `dims`. None if it has no result at all, as when its hole is too short."""
        if index not in self._cases:
            try:
                self._cases[index] = chosen = self._planned(index)
                _ = chosen.whole.result
            except InputError as error:
                self._cases[index] = error
        return found if isinstance(found := self._cases[index], ChosenCase) else None

    @cached_property
    def first(self) -> ChosenCase:
        """The first case that has a result. If none is found, the first one's error is raised."""
        for index in itertools.islice(np.ndindex(self.shape), _MOST_TRIED):
            if found := self.case(index):
                return found
        raise next(error for error in self._cases.values() if isinstance(error, InputError))

    def _planned(self, index: Index) -> ChosenCase:
        one, job, values = self._at(index), self.job, dict(self._inputs)
        for name in (name for axis in job.grid.axes for name in axis.inputs if name not in self._aside):
            values[name] = None if one[name].dims else one[name].item()
        target = values.pop("target", job.grid.constants.get("target")) if isinstance(job, Solve) else None
        case = Case(self._model, {name: x for name, x in values.items() if x is not None}, self.study.folder)
        place = place_of(one, self.dims)
        return _solved_case(case, place, job, target) if isinstance(job, Solve) else ChosenCase(case, place)

    def table(self, names: Sequence[str]) -> tuple[dict[str, Floats], list[Diagnostic]]:
        """These inputs and outputs in every case, as arrays along `dims`; and the warnings of those cases."""
        first, grid = self.first, self.job.grid
        sources, outputs = {name: first.aliases.get(name, name) for name in names}, first.whole.result.outputs
        # The grid does not hold every input: each hole's own water table is known only case by case.
        is_held = {*self._coords.coords, *outputs}.issuperset(sources.values())
        if self.size == 1 or isinstance(self.job, Solve) or (not is_held and self.size <= _MOST_TRIED):
            cases = [self.case(index) for index in np.ndindex(self.shape)]
            columns = {name: [case.known[name] if case else math.nan for case in cases] for name in names}
            return {name: np.array(x, float).reshape(self.shape) for name, x in columns.items()}, []
        picks = {dim: list(self.positions.get(dim, [0])) for dim in grid.dims}
        picks = {dim: found if dim in self.dims else found[:1] for dim, found in picks.items()}
        axes = tuple(axis.take(picks[axis.name]) for axis in grid.axes)
        wanted = [name for name in outputs if name in sources.values()]
        sweep = Sweep(replace(grid, axes=axes, outputs=tuple(wanted or outputs)))
        arrays, counts = sweep.arrays()
        block = self._coords.isel(picks).assign(
            {name: (grid.dims, values) for name, values in arrays.items()}
        )
        block = block.assign({source: math.nan for source in sources.values() if source not in block})
        sizes = {dim: len(found) for dim, found in picks.items()}
        values = {name: block[source].variable.set_dims(sizes).values for name, source in sources.items()}
        return {name: array.reshape(self.shape) for name, array in values.items()}, sweep.notes(counts)

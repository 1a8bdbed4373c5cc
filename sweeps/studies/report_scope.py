"""What a calculation sheet covers: its checks, the cases that govern them, and those that it works through."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.optimise.cautions import cautions
from pilecharts.sweeps.analyses.optimise.shortlist import Optimum
from pilecharts.sweeps.analyses.reduce import Reduction
from pilecharts.sweeps.analyses.solve import Solve
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.models.formulas import checks
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.chosen_case import ChosenCase
from pilecharts.sweeps.studies.selected_cases import DEPTH, LOAD_CASE, Index, SelectedCases, place_of

if TYPE_CHECKING:
    import xarray as xr

MOST_WORKED, MOST_ROWS = 8, 60
"""Up to so many cases are all worked through, and up to so many are listed."""
Place = Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """One check in one load case, at the place that governs it."""

    name: str
    place: Place
    values: Mapping[str, Any]
    tests: Mapping[str, Formula]

    @property
    def passed(self) -> bool:
        return bool(self.values[self.name] == 1)

    @property
    def criticality(self) -> float:
        return float(checks.criticality(self.name, self.tests, self.values))


@dataclass(frozen=True)
class Statistics:
    """One cell of a reduced study."""

    place: Place
    over: Sequence[str]
    rows: Sequence[tuple[Place, Mapping[str, float]]]
    """The outputs that are reduced, case by case. Empty if there are too many cases to list."""
    known: Mapping[str, Any]
    formulas: Sequence[Formula]


@dataclass(frozen=True)
class DesignChoice:
    """How [optimise] chose the sheet's design."""

    optimum: Optimum
    passes: bool
    is_whole: bool
    """False if `select` left only some of the study's designs to choose from."""


@dataclass(frozen=True)
class Scope:
    cases: SelectedCases
    fixed: Place
    """The inputs that were selected, and their values."""
    reduction: Reduction | None = None
    reduced: "xr.Dataset | None" = None
    """The reduction's result, at the selected values."""
    choice: DesignChoice | None = None

    @property
    def size(self) -> int:
        return math.prod(self.open_axes.values())

    @property
    def open_axes(self) -> dict[str, int]:
        """The number of values on each axis that the sheet covers whole."""
        cells = {} if self.reduced is None else {str(dim): size for dim, size in self.reduced.sizes.items()}
        return dict(zip(self.cases.dims, self.cases.shape, strict=True)) | cells

    @cached_property
    def _formulas_on_statistics(self) -> list[Formula]:
        composed = self.reduction and self.reduction.formulas
        return list(composed.formulas.values()) if composed else []

    @property
    def formulas(self) -> list[Formula]:
        return [*self.cases.first.formulas, *self._formulas_on_statistics]

    @cached_property
    def tests(self) -> dict[str, Formula]:
        """The formulas that give yes or no."""
        return checks.checks_of(self.formulas)

    @property
    def checks_are_listed(self) -> bool:
        return self.cases.study.report.checks is not None

    @cached_property
    def checks(self) -> list[str]:
        """The names of the checks, in the order in which the study gives them."""
        study = self.cases.study
        with located("[report] checks"):
            listed = [
                resolve("formula that gives yes or no", name, self.tests)
                for name in study.report.checks or ()
            ]
        listed += self.choice.optimum.settings["subject_to"] if self.choice else ()
        names = [name for name in self.tests if name in listed or not self.checks_are_listed]
        return [
            *(name for name in study.main.formulas or () if name in names),
            *(name for name in names if name not in (study.main.formulas or ())),
        ]

    @cached_property
    def used(self) -> set[str]:
        """The names that the study's formulas use, and the outputs that it asks for."""
        job, asked = self.cases.job, self.cases.study.main.outputs
        names = {name for formula in self.cases.first.formulas for name in formula.names.values()}
        names.update(job.grid.outputs if asked or self.reduction else ())
        if self.choice and (objective := self.choice.optimum.settings["minimise"]) in self.cases.first.known:
            names.add(objective)
        return names | {job.output} if isinstance(job, Solve) else names

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        found = dict(self.cases.first.whole.quantities)
        for name, entry in () if self.reduced is None else self.reduced.variables.items():
            found.setdefault(str(name), _quantity(str(name), entry.attrs))
        if self.reduction and self.reduction.formulas:
            found = {**self.reduction.formulas.own_inputs, **found}
        return found | {formula.name: formula.quantity for formula in self._formulas_on_statistics}

    @cached_property
    def _table(self) -> tuple[dict[str, Floats], list[Diagnostic]]:
        own = checks.checks_of(self.cases.first.formulas)
        names = [*checks.variables_of(own), *(self.reduction.names if self.reduction else ())]
        return self.cases.table([*names, *({"L", DEPTH} & self.cases.first.known.keys())])

    @cached_property
    def _governing(self) -> list[tuple[Index, Outcome]]:
        """For each load case and each check, the case in which it is nearest to failing."""
        dims, values = self.cases.dims, self._table[0]
        indices = np.indices(self.cases.shape)
        on_pile = ~(values[DEPTH] > values["L"]) if DEPTH in dims and "L" in values else True
        load_cases = indices[dims.index(LOAD_CASE)] if LOAD_CASE in dims else np.zeros(self.cases.shape, int)
        names = [name for name in self.checks if name in values]
        ranks = {name: checks.criticality(name, self.tests, values) for name in names}
        found = []
        for load_case in range(load_cases.max() + 1):
            own = load_cases == load_case
            among = np.flatnonzero(own & on_pile if np.any(own & on_pile) else own)
            for name in names:
                flat = among[np.argmax(ranks[name].ravel()[among])]
                index = tuple(map(int, np.unravel_index(flat, self.cases.shape)))
                case = self.cases.case(index)
                known = case.known if case else {key: float(column[index]) for key, column in values.items()}
                found.append((index, Outcome(name, self.cases.place(index), known, self.tests)))
        return found

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """Each check in each load case."""
        worst: dict[tuple[Any, str], Outcome] = {}
        for cell in self._cells:
            for name in filter(cell.known.__contains__, self.checks):
                key, outcome = (
                    (cell.place.get(LOAD_CASE), name),
                    Outcome(name, cell.place, cell.known, self.tests),
                )
                worst[key] = max(worst.get(key, outcome), outcome, key=lambda each: each.criticality)
        return [*(outcome for _, outcome in self._governing), *worst.values()]

    @property
    def failed(self) -> bool:
        return not all(each.passed for each in self.outcomes) or bool(self.choice and not self.choice.passes)

    @property
    def works_all(self) -> bool:
        """Whether every case is worked through: they are few, and no check picks some out of them."""
        is_few = self.cases.size <= MOST_WORKED and DEPTH not in self.cases.dims
        return is_few and bool(self.reduction or not self._governing)

    @cached_property
    def worked(self) -> list[ChosenCase]:
        """The cases that the sheet works through: all if they are few, and otherwise those that govern."""
        cases, governing = self.cases, {index for index, _ in self._governing}
        if self.works_all:
            return list(filter(None, map(cases.case, np.ndindex(cases.shape))))
        if len(governing) > MOST_WORKED:
            by_rank = sorted(self._governing, key=lambda pair: pair[1].criticality)
            governing = set({outcome.name: index for index, outcome in by_rank}.values())
        for name in self.reduction.names if self.reduction else ():
            if not np.isnan(values := self._table[0][name]).all() and len(governing) < MOST_WORKED:
                extremes = np.unravel_index([np.nanargmin(values), np.nanargmax(values)], cases.shape)
                governing.update(zip(*(each.tolist() for each in extremes), strict=True))
        if not governing and not self.reduction:
            example = " ".join(f"--select {dim}={value}" for dim, value in cases.first.place.items())
            raise InputError(
                f"the study has no check, so none of its {cases.size:,} cases governs; choose one with {example}"
            )
        return list(filter(None, map(cases.case, sorted(governing)))) or [self.cases.first]

    def steps_of(self, chosen: ChosenCase) -> list[Member | Formula]:
        """The steps to show: all for the first case, and for a later one those behind the checks that it governs."""
        needed = {outcome.name for _, outcome in self._governing if outcome.place == chosen.place}
        if chosen is self.worked[0] or self.reduction or not needed:
            return list(chosen.steps)
        steps: list[Member | Formula] = []
        for step in reversed(chosen.steps):
            if isinstance(step, Formula):
                makes, uses = {step.name}, [chosen.aliases.get(name, name) for name in step.names.values()]
            else:
                makes = {step.qualified(entry.name) for entry in step.model.outputs}
                uses = list(chosen.feeds(step).values())
            if makes & needed:
                steps.insert(0, step)
                needed.update(uses)
        return steps

    @cached_property
    def listed(self) -> list[ChosenCase]:
        """The cases whose inputs are listed: those that are worked through, and those that govern a check."""
        cases = [*self.worked, *filter(None, (self.cases.case(index) for index, _ in self._governing))]
        return list({id(case): case for case in cases}.values())

    @cached_property
    def _cells(self) -> list[Statistics]:
        if self.reduction is None or self.reduced is None:
            return []
        dims, formulas = [str(dim) for dim in self.reduced.dims], self._formulas_on_statistics
        over = self.reduction.job.grid.dims[self.reduction.kept :]
        names = [
            *(name for formula in formulas for name in formula.names.values()),
            *map(str, self.reduced.data_vars),
        ]
        cells = []
        for index in np.ndindex(*self.reduced.sizes.values()):
            offsets = dict(zip(dims, index, strict=True))
            one = self.reduced.isel(offsets)
            spelled = self.cases.job.grid.model.input_name
            known = {name: one[name if name in one else spelled(name)].item() for name in names}
            cells.append(Statistics(place_of(one, dims), over, list(self._rows(offsets)), known, formulas))
        return cells

    @property
    def statistics(self) -> list[Statistics]:
        """The cells of a reduced study that the sheet shows: all if they are few, or those that govern."""
        places = [outcome.place for outcome in self.outcomes]
        few = len(self._cells) <= MOST_WORKED
        return [cell for cell in self._cells if few or cell.place in places] or self._cells[:MOST_WORKED]

    def _rows(self, offsets: Mapping[str, int]) -> Iterator[tuple[Place, dict[str, float]]]:
        assert self.reduction
        cases, values = self.cases, self._table[0]
        ranges = [
            [offsets[dim]] if dim in offsets else range(n)
            for dim, n in zip(cases.dims, cases.shape, strict=True)
        ]
        for index in itertools.product(*ranges) if math.prod(map(len, ranges)) <= MOST_ROWS else ():
            place = {dim: value for dim, value in cases.place(index).items() if dim not in offsets}
            yield place, {name: float(values[name][index]) for name in self.reduction.names}

    @cached_property
    def warnings(self) -> list[Diagnostic]:
        """Those of the listed cases, each after its case unless all have it; then any more of the other cases."""
        by_case = [(case, self.cases.warnings_of(case)) for case in self.listed]
        found = [
            entry
            if all(entry in others for _, others in by_case)
            else entry.within(place_message(case.place))
            for case, entries in by_case
            for entry in entries
        ]
        if self.cases.size > len(self.listed):
            said = {
                (entry.code, entry.subject) for _, entries in by_case for entry in map(uncounted, entries)
            }
            found += [e for e in self._table[1] if e.count or (e.code, e.subject) not in said]
        for name in self.reduction.names if self.reduction else ():
            if missing := int(np.isnan(self._table[0][name]).sum()):
                total = self.cases.size
                found.append(
                    Diagnostic("sheet.missing", name, count=missing, severity=Severity.UNSAFE, total=total)
                )
        if self.choice and (self.choice.is_whole or not self.choice.passes):
            found += cautions(self.choice.optimum)
        if DEPTH in self.cases.dims:
            depths = self.open_axes[DEPTH]
            found.append(Diagnostic("sheet.listed-depths", DEPTH, count=depths, severity=Severity.UNSAFE))
        found += [entry for formula in self._formulas_on_statistics for entry in formula.cautions]
        return list(dict.fromkeys(found))


def place_message(place: Place) -> Message:
    parts = [
        Message(f"sheet.named-{dim}", name=value)
        if dim in (LOAD_CASE, "hole")
        else Message("sheet.setting", name=dim, value=value if isinstance(value, str) else f"{value:.5g}")
        for dim, value in place.items()
    ]
    return Message("general.verbatim", text=parts)


def _quantity(name: str, attrs: Mapping[Any, Any]) -> Quantity:
    fields = {"symbol": "symbol", "japanese": "long_name_ja", "display": "display_units"}
    labels = {field: attrs.get(key, "") for field, key in fields.items()}
    return Quantity(name, attrs.get("units", "1"), attrs.get("long_name", ""), **labels)

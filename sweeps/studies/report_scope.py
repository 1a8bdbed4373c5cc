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
from pilecharts.sweeps.models.formulas.checks import checks_of, criticality, variables_of
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.sheet_cases import (
    DEPTH,
    LOAD_CASE,
    ChosenCase,
    Index,
    Place,
    SelectedCases,
    place_of,
)

if TYPE_CHECKING:
    import xarray as xr

MOST_WORKED, MOST_ROWS = 8, 60
"""Up to so many cases are all worked through, and up to so many are listed."""


@dataclass(frozen=True)
class Outcome:
    """One check in one load case, at the place that governs it."""

    name: str
    index: Index
    place: Place
    values: Mapping[str, Any]

    @property
    def passed(self) -> bool:
        return bool(self.values[self.name] == 1)


@dataclass(frozen=True)
class DesignChoice:
    """How [optimise] chose the sheet's design."""

    optimum: Optimum
    passes: bool
    is_whole: bool
    """False if `select` left only some of the study's designs to choose from."""


class Statistics:
    """The result of [reduce] at the selected values. A cell is one position on the axes that remain."""

    def __init__(self, reduction: Reduction, result: "xr.Dataset") -> None:
        self.dataset = dataset = result[list(reduction.skeleton().data_vars)]
        self.outputs = reduction.names
        self.over = reduction.job.grid.dims[reduction.kept :]
        self.sizes = {str(dim): size for dim, size in dataset.sizes.items()}
        self.formulas = list(reduction.formulas.formulas.values()) if reduction.formulas else []
        self.quantities = {str(name): _quantity(str(name), x.attrs) for name, x in dataset.variables.items()}
        if reduction.formulas:
            self.quantities = {**reduction.formulas.own_inputs, **self.quantities}
        # The formulas are evaluated again, to count only what happens in these cells.
        self.warnings = reduction.after.add_to(result.copy(), self.sizes, True) if reduction.after else []
        self.values: dict[str, Any] = {}
        """What the formulas use, and then every statistic, as arrays of cells."""
        for name in [*(name for each in self.formulas for name in each.names.values()), *map(str, dataset)]:
            stored = name if name in dataset else reduction.job.grid.model.input_name(name)
            self.values[name] = dataset[stored].variable.set_dims(self.sizes).values

    def place(self, index: Index) -> Place:
        return place_of(self.dataset.isel(dict(zip(self.sizes, index, strict=True))), self.sizes)


def _on_pile(values: Mapping[str, Any], dims: Sequence[str]) -> Any:
    """Whether each position along `dims` is at a depth that the pile reaches."""
    if DEPTH not in dims or not {"L", DEPTH} <= values.keys():
        return True
    # A pile that reaches none of the depths keeps them all, so that its checks are still made.
    below_tip = values[DEPTH] > values["L"]
    return ~below_tip | below_tip.all(axis=dims.index(DEPTH), keepdims=True)


@dataclass(frozen=True)
class Scope:
    cases: SelectedCases
    fixed: Place
    """The inputs that were selected, and their values."""
    statistics: Statistics | None = None
    choice: DesignChoice | None = None

    @property
    def size(self) -> int:
        return math.prod(self.open_axes.values())

    @property
    def open_axes(self) -> dict[str, int]:
        """The number of values on each axis that the sheet covers whole."""
        sizes = dict(zip(self.cases.dims, self.cases.shape, strict=True))
        return sizes | self.statistics.sizes if self.statistics else sizes

    @property
    def formulas(self) -> list[Formula]:
        return [*self.cases.first.formulas, *(self.statistics.formulas if self.statistics else ())]

    @cached_property
    def tests(self) -> dict[str, Formula]:
        """The formulas that give yes or no."""
        return checks_of(self.formulas)

    @property
    def checks_are_listed(self) -> bool:
        return self.cases.study.report.checks is not None

    @cached_property
    def checks(self) -> list[str]:
        """The names of the checks, in the order in which the study gives them."""
        study, kind = self.cases.study, "formula that gives yes or no"
        with located("[report] checks"):
            listed = [resolve(kind, name, self.tests) for name in study.report.checks or ()]
        listed += self.choice.optimum.settings["subject_to"] if self.choice else ()
        names = dict.fromkeys([*(study.main.formulas or ()), *self.tests])
        return [
            name for name in names if name in self.tests and (name in listed or not self.checks_are_listed)
        ]

    @cached_property
    def used(self) -> set[str]:
        """The names that the study's formulas use, and the outputs that it asks for."""
        job, asked = self.cases.job, self.cases.study.main.outputs
        names = {name for formula in self.cases.first.formulas for name in formula.names.values()}
        names.update(job.grid.outputs if asked or self.statistics else ())
        if self.choice and (objective := self.choice.optimum.settings["minimise"]) in self.cases.first.known:
            names.add(objective)
        return names | {job.output} if isinstance(job, Solve) else names

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        own = self.cases.first.whole.quantities
        if not self.statistics:
            return own
        return (
            self.statistics.quantities | own | {each.name: each.quantity for each in self.statistics.formulas}
        )

    @property
    def _reduced(self) -> list[str]:
        """The outputs of a case that statistics are taken of. A ratio to a measured value is not one."""
        outputs = self.statistics.outputs if self.statistics else ()
        return [name for name in outputs if name in self.cases.first.known]

    @cached_property
    def _table(self) -> tuple[dict[str, Floats], list[Diagnostic]]:
        first = self.cases.first
        compared = variables_of(checks_of(first.formulas))
        return self.cases.table([*compared, *self._reduced, *({"L", DEPTH} & first.known.keys())])

    @property
    def left_out(self) -> int:
        """The number of cases that have no value of an output whose statistics a formula uses."""
        formulas = self.statistics.formulas if self.statistics else ()
        names = [name for each in formulas for name in each.names.values()]
        outputs = {name.rpartition("_")[0].removesuffix("_share") for name in names}
        gaps = [np.isnan(self._table[0][name]) for name in self._reduced if name in outputs]
        lacking = np.any(gaps, axis=0) & _on_pile(self._table[0], self.cases.dims)
        return int(lacking.sum()) * self.size // self.cases.size

    def _critical(self, values: Mapping[str, Any], sizes: Mapping[str, int]) -> Iterator[tuple[str, Index]]:
        """For each load case and each check among `values`, the position at which it is nearest to failing."""
        dims, shape = list(sizes), tuple(sizes.values())
        load_cases = np.indices(shape)[dims.index(LOAD_CASE)] if LOAD_CASE in dims else np.zeros(shape, int)
        on_pile = _on_pile(values, dims)
        ranks = {
            name: criticality(name, self.tests, values).ravel() for name in self.checks if name in values
        }
        for load_case in range(sizes.get(LOAD_CASE, 1)):
            among = np.flatnonzero(on_pile & (load_cases == load_case))
            for name, rank in ranks.items():
                yield name, tuple(map(int, np.unravel_index(among[rank[among].argmax()], shape)))

    @cached_property
    def _governing(self) -> list[Outcome]:
        """The checks on single cases."""
        cases, values, found = self.cases, self._table[0], []
        for name, index in self._critical(values, dict(zip(cases.dims, cases.shape, strict=True))):
            case = cases.case(index)
            found.append(Outcome(name, index, cases.place(index), case.known if case else at(values, index)))
        return found

    @cached_property
    def _governing_cells(self) -> list[Outcome]:
        """The checks on statistics."""
        if not (cells := self.statistics):
            return []
        values = dict(cells.values)
        if DEPTH in cells.sizes and "L" in self._table[0]:
            values.setdefault("L", np.max(self._table[0]["L"]))
            values[DEPTH] = cells.dataset[DEPTH].variable.set_dims(cells.sizes).values
        critical = self._critical(values, cells.sizes)
        return [Outcome(name, index, cells.place(index), at(cells.values, index)) for name, index in critical]

    @property
    def outcomes(self) -> list[Outcome]:
        """Each check in each load case."""
        return [*self._governing, *self._governing_cells]

    @property
    def failed(self) -> bool:
        return not all(each.passed for each in self.outcomes) or bool(self.choice and not self.choice.passes)

    @property
    def works_all(self) -> bool:
        """Whether every case is worked through: they are few, and no check picks some out of them."""
        is_few = self.cases.size <= MOST_WORKED and DEPTH not in self.cases.dims
        return is_few and bool(self.statistics or not self._governing)

    @cached_property
    def worked(self) -> list[ChosenCase]:
        """The cases that the sheet works through: all if they are few, and otherwise those that govern."""
        cases, governing = self.cases, {outcome.index for outcome in self._governing}
        if self.works_all:
            return list(filter(None, map(cases.case, np.ndindex(cases.shape))))
        if len(governing) > MOST_WORKED:  # Then each check is shown only in its worst load case.
            by_rank = sorted(
                self._governing, key=lambda each: criticality(each.name, self.tests, each.values)
            )
            governing = set({outcome.name: outcome.index for outcome in by_rank}.values())
        for name in self._reduced:
            if not np.isnan(values := self._table[0][name]).all() and len(governing) < MOST_WORKED:
                extremes = np.unravel_index([np.nanargmin(values), np.nanargmax(values)], cases.shape)
                governing.update(zip(*(each.tolist() for each in extremes), strict=True))
        if not governing and not self.statistics:
            example = " ".join(f"--select {dim}={value}" for dim, value in cases.first.place.items())
            raise InputError(
                f"the study has no check, so none of its {cases.size:,} cases governs; choose one with {example}"
            )
        return list(filter(None, map(cases.case, sorted(governing)))) or [cases.first]

    def steps_of(self, chosen: ChosenCase) -> list[Member | Formula]:
        """The steps to show: all for the first case, and for a later one those behind the checks that it governs."""
        needed = {outcome.name for outcome in self._governing if outcome.place == chosen.place}
        if chosen is self.worked[0] or self.statistics or not needed:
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
        governing = filter(None, (self.cases.case(outcome.index) for outcome in self._governing))
        return list(dict.fromkeys([*self.worked, *governing]))

    @property
    def cells(self) -> list[Index]:
        """The cells of a reduced study that the sheet shows: all if they are few, or those that govern."""
        if not self.statistics:
            return []
        first = list(itertools.islice(np.ndindex(*self.statistics.sizes.values()), MOST_WORKED + 1))
        governing = sorted({outcome.index for outcome in self._governing_cells})
        return governing if governing and len(first) > MOST_WORKED else first[:MOST_WORKED]

    def cases_in(self, cell: Index) -> tuple[Sequence[Place], dict[str, list[float]]]:
        """The cases that a cell's statistics are taken over, and their outputs. Empty if there are too many."""
        assert self.statistics
        cases, kept = self.cases, dict(zip(self.statistics.sizes, cell, strict=True))
        ranges = [
            [kept[dim]] if dim in kept else range(n) for dim, n in zip(cases.dims, cases.shape, strict=True)
        ]
        indices = list(itertools.product(*ranges)) if math.prod(map(len, ranges)) <= MOST_ROWS else []
        places = [{dim: x for dim, x in cases.place(index).items() if dim not in kept} for index in indices]
        return places, {
            name: [self._table[0][name].item(index) for index in indices] for name in self._reduced
        }

    @cached_property
    def warnings(self) -> list[Diagnostic]:
        """Those of the listed cases, each after its case unless all have it; then any more of the other cases."""
        by_case = {case: self.cases.warnings_of(case) for case in self.listed}
        shared = set.intersection(*map(set, by_case.values()))
        found = [
            entry if entry in shared else entry.within(_place_message(case.place))
            for case, entries in by_case.items()
            for entry in entries
        ]
        (values, of_all), total = self._table, self.cases.size
        if total > len(self.listed):
            said = {
                (entry.code, entry.subject) for entry in map(uncounted, itertools.chain(*by_case.values()))
            }
            found += [entry for entry in of_all if entry.count or (entry.code, entry.subject) not in said]
        for name in self._reduced:
            if missing := int(np.isnan(values[name]).sum()):
                found.append(
                    Diagnostic("sheet.missing", name, count=missing, severity=Severity.UNSAFE, total=total)
                )
        if self.choice and (self.choice.is_whole or not self.choice.passes):
            found += cautions(self.choice.optimum)
        if DEPTH in self.cases.dims:
            depths = self.open_axes[DEPTH]
            found.append(Diagnostic("sheet.listed-depths", DEPTH, count=depths, severity=Severity.UNSAFE))
        if self.statistics:
            found += self.statistics.warnings
        return list(dict.fromkeys(found))


def at(values: Mapping[str, Any], index: Index) -> dict[str, Any]:
    """Each array's value at one position."""
    return {name: array.item(index) for name, array in values.items()}


def _place_message(place: Place) -> Message:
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

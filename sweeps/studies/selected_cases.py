"""The part of a study's grid that a calculation sheet covers."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.solve import Solve
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.cases import model_and_inputs
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.studies.chosen_case import ChosenCase, solved_case
from pilecharts.sweeps.studies.fitted import FittedInputs
from pilecharts.sweeps.studies.planning import model_in, references_to_fits
from pilecharts.sweeps.studies.study import Study

if TYPE_CHECKING:
    import xarray as xr

LOAD_CASE, DEPTH = "case", "z"
MOST_CASES, MOST_SOLVED = 10**7, 100
_MOST_TRIED = 500
Positions = Mapping[str, Sequence[int]]
"""For each axis, the positions that are selected."""
Index = tuple[int, ...]


def place_of(one: "xr.Dataset", dims: Iterable[str]) -> dict[str, Any]:
    """The value of each of these axes in a dataset of one case. A row of a table goes by its name, if it has one."""
    return {dim: one[f"{dim}_name" if f"{dim}_name" in one.coords else dim].item() for dim in dims}


def inputs_aside(job: Sweep | Solve) -> list[str]:
    """The inputs on the job's grid that its model does not take, such as those of [reduce.formulas]."""
    grid = job.grid
    return [
        name for name in grid.inputs if name not in ("hole", "target") and grid.model.input_name(name) is None
    ]


@dataclass(frozen=True)
class SelectedCases:
    """A block of the grid. An axis that is absent from `positions` is left out of the inputs, as z may be."""

    study: Study
    job: Sweep | Solve
    positions: Positions
    _cases: dict[Index, ChosenCase | InputError] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.size > (limit := MOST_SOLVED if isinstance(self.job, Solve) else MOST_CASES):
            raise InputError(
                f"the sheet would cover {self.size:,} cases, past the limit of {limit:,}; "
                f"use fewer values of {', '.join(self.dims)}"
            )

    @cached_property
    def dims(self) -> tuple[str, ...]:
        """The axes on which several values are selected, besides those that the model does not see."""
        aside = set(inputs_aside(self.job))
        axes = (axis.name for axis in self.job.grid.axes if axis.inputs.keys() - aside)
        return tuple(dim for dim in axes if len(self.positions.get(dim, ())) > 1)

    @property
    def shape(self) -> Index:
        return tuple(len(self.positions[dim]) for dim in self.dims)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def _skeleton(self) -> "xr.Dataset":
        return self.job.skeleton()

    @cached_property
    def _bound(self) -> tuple[Model, dict[str, Any], FittedInputs]:
        """The model and its inputs as the job was planned with them, and the fits that gave any of those."""
        main, folder = self.study.main, self.study.folder
        model, fitted, aside = model_in(main, folder), FittedInputs(folder, False), inputs_aside(self.job)
        inputs = main.inputs | fitted.resolved(model, references_to_fits(model, main.inputs))
        model, inputs = model_and_inputs(model, inputs, main.cases, folder, main.solve, aside, main.sections)
        return model, {name: value for name, value in inputs.items() if name not in aside}, fitted

    def warnings_of(self, chosen: ChosenCase) -> list[Diagnostic]:
        """The case's own, and those of the files and the fits that its inputs came from."""
        _, inputs, fitted = self._bound
        of_tables = (
            entry for given in inputs.values() if isinstance(given, OnAxis) for entry in given.warnings
        )
        of_fits = fitted.with_warnings(Sweep(replace(chosen.whole.grid, warnings=()))).grid.warnings
        return list(dict.fromkeys([*chosen.whole.result.diagnostics, *chosen.remarks, *of_tables, *of_fits]))

    def _at(self, index: Index) -> "xr.Dataset":
        offsets = dict(zip(self.dims, index, strict=True))
        picks = {dim: found[offsets.get(dim, 0)] for dim, found in self.positions.items()}
        return self._skeleton.isel(picks, missing_dims="ignore")

    def place(self, index: Index) -> dict[str, Any]:
        return place_of(self._at(index), self.dims)

    def case(self, index: Index) -> ChosenCase | None:
        """The case at this position along `dims`. None if it has no result at all, as when its hole is too short."""
        if index not in self._cases:
            try:
                self._cases[index] = replace(chosen := self._compute(index), place=self.place(index))
                _ = chosen.whole.result
            except InputError as error:
                self._cases[index] = error
        return found if isinstance(found := self._cases[index], ChosenCase) else None

    @cached_property
    def first(self) -> ChosenCase:
        """The first case that has a result. If none is found, the first one's error is raised."""
        tried = map(self.case, itertools.islice(np.ndindex(self.shape), _MOST_TRIED))
        if found := next(filter(None, tried), None):
            return found
        raise next(error for error in self._cases.values() if isinstance(error, InputError))

    def _compute(self, index: Index) -> ChosenCase:
        one, (model, inputs, _), job = self._at(index), self._bound, self.job
        varying = [name for name in job.grid.inputs if name in one.coords and self._skeleton[name].dims]
        varying = [name for name in varying if name not in inputs_aside(job)]
        values = inputs | {name: None if one[name].dims else one[name].item() for name in varying}
        target = values.pop("target", job.grid.constants.get("target")) if isinstance(job, Solve) else None
        case = Case(model, {name: v for name, v in values.items() if v is not None}, self.study.folder)
        return solved_case(case, job, target) if isinstance(job, Solve) else ChosenCase(case)

    def table(self, names: Sequence[str]) -> tuple[dict[str, Floats], list[Diagnostic]]:
        """These inputs and outputs in every case, as arrays along `dims`; and the warnings of those cases."""
        first = self.first
        sources, grid = {name: first.aliases.get(name, name) for name in names}, self.job.grid
        # The grid does not hold every input: each hole's own water table is known only case by case.
        is_held = {*self._skeleton.coords, *first.whole.result.outputs}.issuperset(sources.values())
        if self.size == 1 or isinstance(self.job, Solve) or (not is_held and self.size <= _MOST_TRIED):
            cases = [self.case(index) for index in np.ndindex(self.shape)]
            columns = {
                name: np.array([case.known[name] if case else math.nan for case in cases], float)
                for name in names
            }
            return {name: column.reshape(self.shape) for name, column in columns.items()}, []
        outputs = [name for name in first.whole.result.outputs if name in sources.values()]
        picks = {
            dim: list(self.positions.get(dim, [0])[: None if dim in self.dims else 1]) for dim in grid.dims
        }
        axes = tuple(axis.take(picks[axis.name]) for axis in grid.axes)
        sweep = Sweep(replace(grid, axes=axes, outputs=tuple(outputs or first.whole.result.outputs)))
        arrays, counts = sweep.arrays()
        coords = self._skeleton.coords.to_dataset().isel(picks)
        dataset = coords.assign({name: (grid.dims, values) for name, values in arrays.items()})
        sizes = dict(zip(grid.dims, sweep.grid.shape, strict=True))
        columns = {
            name: dataset[source].variable.set_dims(sizes).values
            if source in dataset
            else np.full(self.size, np.nan)
            for name, source in sources.items()
        }
        return {name: column.reshape(self.shape) for name, column in columns.items()}, sweep.notes(counts)

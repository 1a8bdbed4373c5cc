"""Search a grid for the design with the least of one output that passes its checks in every case and hole.

The result keeps the whole grid. It adds each design's verdict, and the answer as a reduction would name it.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.optimise.cautions import cautions
from pilecharts.sweeps.analyses.optimise.shortlist import (
    OBJECTIVE,
    PASSES,
    SETTINGS,
    UTILISATION,
    Optimum,
    governing_name,
)
from pilecharts.sweeps.analyses.reduce import Reduction, with_outputs
from pilecharts.sweeps.basics.diagnostics import Diagnostic, diagnostic_attrs, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.keys import Keys, as_list
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.dataset import labelled
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.job import GridJob, Job, Progress, no_progress
from pilecharts.sweeps.models.formulas.checks import checks_of, criticality
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.tree import Binary, Name, Node

if TYPE_CHECKING:
    import xarray as xr

_CONDITIONS = ("case", "hole", "z")
"""The axes that a design does not choose, and must pass all along unless the study says otherwise."""
_NO_RATIO = 1e300
"""The criticality of a check that fails, and has no ratio to say by how much."""
_Names = Annotated[list[str] | None, BeforeValidator(as_list)]


class _OptimiseKeys(Keys):
    minimise: str
    subject_to: _Names = None
    over: _Names = None
    for_all: _Names = None


@dataclass(frozen=True)
class _Source:
    """A job, and the checks that are read from its result."""

    job: Job
    formulas: Mapping[str, Formula]
    """All of its checks, by name."""
    checks: tuple[str, ...]
    variables: Mapping[str, str] = field(default_factory=dict)
    """The dataset's name for each that the formulas may spell in another way."""

    def criticality(self, name: str, dataset: "xr.Dataset", dims: Sequence[str]) -> Floats:
        """A check's `criticality` over these axes, which here is infinite only where it has no result."""
        values: dict[str, Any] = {}
        for used in _names_behind([name], self.formulas):
            variable = dataset.variables.get(self.variables.get(used, used))
            values[used] = np.nan if variable is None else variable.set_dims(dims).values
        if name in self.formulas:
            found = np.minimum(criticality(name, self.formulas, values), _NO_RATIO)
        else:
            found = np.where(values[name] == 1, -np.inf, _NO_RATIO)
        found = np.where(np.isnan(values[name]), np.inf, found)
        return np.broadcast_to(found, [dataset.sizes[dim] for dim in dims])


def _names_behind(names: Sequence[str], checks: Mapping[str, Formula]) -> list[str]:
    """These checks, and the inputs and outputs that they name, directly or through other checks."""
    found = list(names)
    for name in found:
        if name in checks:
            found += [used for used in checks[name].names.values() if used not in found]
    return found


def plan_optimisation(job: GridJob | Reduction, table: Mapping[str, Any]) -> "Optimisation":
    """Check an [optimise] table, and return the job that searches the result of `job`."""
    if isinstance(table, Mapping):
        table = {"minimise" if str(key).lower() == "minimize" else key: value for key, value in table.items()}
    keys = _OptimiseKeys.read(table)
    reduction, sweep = (job, job.job) if isinstance(job, Reduction) else (None, job)
    grid, model = sweep.grid, sweep.grid.model
    reduced = reduction.skeleton().variables if reduction else {}
    of_model = checks_of(getattr(model, "formulas", {}).values())
    after = reduction.after if reduction else None
    of_statistics = checks_of(after.model.formulas.values()) if after else {}
    with located("minimise"):
        is_statistic = keys.minimise in reduced and keys.minimise not in {*grid.inputs, *grid.dims}
        minimise = keys.minimise if is_statistic else _output_or_input(grid, keys.minimise)
    with located("subject_to"):
        known = [*of_model, *of_statistics]
        subject_to = [_check_named(name, known, grid) for name in keys.subject_to or known]
        if not subject_to:
            raise InputError('the study has no check; add a formula such as ok = "load <= capacity / 3"')
    over, for_all = _axes(keys, grid, grid.dims[reduction.kept :] if reduction else ())
    checks = _parts([name for name in subject_to if name not in of_statistics], of_model)
    declared = {entry.name for entry in model.outputs}
    outputs = [name for name in _names_behind([minimise, *checks], of_model) if name in declared]
    sources = []
    if reduction:
        own = _parts([name for name in subject_to if name in of_statistics], of_statistics)
        sources.append(_Source(reduction, of_statistics, own, after.sources if after else {}))
        # The cases themselves are then needed only for what the reduced result does not hold.
        sweep = replace(sweep, grid=replace(grid, outputs=()))
    if outputs or not reduction or minimise not in reduced:
        sweep = with_outputs(sweep, outputs)
        check_memory(grid.size, sweep.bytes_per_point + 40)
        sources.append(_Source(sweep, of_model, checks))
    if (answer := f"{minimise}_min") in {*grid.inputs, *declared}:
        raise InputError(f"the result needs the name {answer} for itself; rename that input or formula")
    return Optimisation(grid, minimise, tuple(subject_to), over, for_all, tuple(sources))


def _output_or_input(grid: Grid, name: str) -> str:
    """The thing to minimise, which may be an input such as the length."""
    found = grid.model.input_name(name, loosely=False) or name
    entry = grid.inputs[found] if found in grid.inputs else grid.model.output(name)
    if entry.words or getattr(entry, "yes_no", False):
        raise InputError(f"{entry.name} is not an amount; name one, such as a mass or a cost")
    return entry.name


def _check_named(name: str, checks: Sequence[str], grid: Grid) -> str:
    flags = [entry.name for entry in grid.model.outputs if entry.yes_no]
    if name in checks:
        return name
    if any(name == entry.name and not entry.yes_no for entry in grid.model.outputs):
        raise InputError(f'{name} is a number and not a check; add a formula such as ok = "{name} <= 1"')
    return resolve("check", name, dict.fromkeys([*checks, *flags]))


def _parts(names: Sequence[str], checks: Mapping[str, Formula]) -> tuple[str, ...]:
    """These checks, each after the named checks that it joins with `and`. On a tie the earlier one governs."""

    def joined(node: Node) -> Iterator[str]:
        if isinstance(node, Binary) and node.operator == "and":
            yield from (*joined(node.left), *joined(node.right))
        elif isinstance(node, Name) and node.name in checks:
            yield from (*joined(term.tree), node.name) if (term := checks[node.name].term) else ()

    return tuple(dict.fromkeys(part for name in names for part in (*joined(Name(name)), name)))


def _axes(keys: _OptimiseKeys, grid: Grid, reduced: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The axes of the designs, and those along which a design must pass. Reduced axes are among the latter."""

    def axes_of(key: str, names: Sequence[str]) -> set[str]:
        found = set()
        for name in names:
            spelt = grid.model.input_name(name) or name.lower()
            along = [one.name for one in grid.axes if spelt in (one.name, *one.inputs) or name in one.inputs]
            if not along and spelt not in (*grid.constants, *_CONDITIONS):
                with located(key):
                    raise unknown("axis", name, {*grid.dims, *(k for one in grid.axes for k in one.columns)})
            found.update(along)
        return found

    over, for_all = axes_of("over", keys.over or ()), axes_of("for_all", keys.for_all or ()) | set(reduced)
    if both := over & for_all:
        raise InputError(f"{both.pop()} is in `over`, and also in `for_all` or reduced; keep it in one")
    if keys.for_all is None:
        for_all |= set(_CONDITIONS) - over
    if keys.over is None:
        over = set(grid.dims) - for_all - set(_CONDITIONS)
    if not over:
        raise InputError(
            "there are no designs to choose from; give a size as a list or a range, or add `sections`"
        )
    return tuple(dim for dim in grid.dims if dim in over), tuple(dim for dim in grid.dims if dim in for_all)


@dataclass(frozen=True)
class Optimisation(Job):
    grid: Grid
    minimise: str
    subject_to: tuple[str, ...]
    over: tuple[str, ...]
    for_all: tuple[str, ...]
    sources: tuple[_Source, ...]

    @property
    def job(self) -> Job:
        """The sweep or the reduction whose result this extends."""
        return self.sources[0].job

    @property
    def cases(self) -> int:
        return sum(source.job.cases for source in self.sources)

    def skeleton(self) -> "xr.Dataset":
        return self._result([source.job.skeleton() for source in self.sources], computed=False)

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        return self._result([source.job.compute(progress) for source in self.sources], computed=True)

    @property
    def _sizes(self) -> dict[str, int]:
        """The axes that tell one design, or one answer, from another."""
        pairs = zip(self.grid.dims, self.grid.shape, strict=True)
        return {dim: size for dim, size in pairs if dim not in self.for_all}

    @property
    def _checks(self) -> list[str]:
        return [name for source in self.sources for name in source.checks]

    def _governing(self, datasets: Sequence["xr.Dataset"]) -> tuple[Floats, Floats, Floats]:
        """Each design's greatest criticality, the check that has it, and its place on each axis of `for_all`.

        The last two count from 1. A place of 0 is an axis that the check's statistics cover.
        """
        shape = tuple(self._sizes.values())
        worst, check, place = np.full(shape, -np.inf), np.ones(shape), np.zeros((len(self.for_all), *shape))
        for source, dataset in zip(self.sources, datasets, strict=False):
            conditions = {dim: dataset.sizes[dim] for dim in self.for_all if dim in dataset.dims}
            for name in source.checks:
                values = source.criticality(name, dataset, (*self._sizes, *conditions)).reshape(*shape, -1)
                governs = (greatest := values.max(axis=-1)) > worst
                worst[governs], place[:, governs] = greatest[governs], 0
                check[governs] = self._checks.index(name) + 1
                where = np.unravel_index(values.argmax(axis=-1)[governs], [*conditions.values(), 1])
                for dim, index in zip(conditions, where, strict=False):
                    place[self.for_all.index(dim), governs] = index + 1
        return worst, check, place

    def _result(self, datasets: Sequence["xr.Dataset"], computed: bool) -> "xr.Dataset":
        dims, checks = tuple(self._sizes), self._checks
        worst, check, place = self._governing(datasets if computed else ())
        # Where the objective differs between cases or holes, a design is judged by the greatest.
        objective = next(one for one in datasets if self.minimise in one.variables)[self.minimise].variable
        values = objective.set_dims({**self._sizes, **objective.sizes}).values
        values = values.reshape(*worst.shape, -1).max(axis=-1) if computed else worst
        passes = np.where(worst == np.inf, np.nan, worst <= 1)
        utilisation = np.where(np.abs(worst) < _NO_RATIO, worst, np.nan)
        result = datasets[0].copy()
        result[OBJECTIVE] = (dims, values, {k: v for k, v in objective.attrs.items() if k != "depends_on"})
        result[PASSES] = (dims, passes, labels("design-passes", "pass"))
        result[UTILISATION] = (dims, utilisation, labels("utilisation", "U"))
        names = {"check": checks} | {dim: self._names_along(dim) for dim in self.for_all}
        for what, numbers in zip(names, (check, *place), strict=True):
            attrs = labels("governing", what, {"long_name": what})
            result[governing_name(what)] = (dims, np.where(numbers > 0, numbers, np.nan), attrs)
        settings = {
            "minimise": self.minimise,
            "subject_to": self.subject_to,
            "over": self.over,
            "names": names,
        }
        result.attrs[SETTINGS] = json.dumps(settings, ensure_ascii=False)
        optimum = Optimum(result)
        result = result.assign(optimum.variables(computed))
        notes = [entry for dataset in datasets for entry in diagnostics_of(dataset.attrs)]
        if left_out := [name for source in self.sources for name in source.formulas if name not in checks]:
            notes.append(Diagnostic("site.checks-left-out", left_out[0], names=left_out))
        return result.assign_attrs(diagnostic_attrs([*(cautions(optimum) if computed else ()), *notes]))

    def _names_along(self, dim: str) -> list[str]:
        """What a report calls each position on an axis."""
        axis = self.grid.axes[self.grid.dims.index(dim)]
        if (label := self.grid.labels.get(f"{dim}_name", self.grid.labels.get(dim))) is not None:
            return list(map(str, label.values))
        if dim not in axis.columns:
            return [str(number) for number in range(1, len(axis) + 1)]
        values = labelled(self.grid.inputs[dim], axis.columns[dim]).tolist()
        return [value if isinstance(value, str) else f"{value:g}" for value in values]

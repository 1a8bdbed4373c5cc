"""From a study's job and the user's `select` to the cases that a sheet covers."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.sweeps.analyses.optimise.job import Optimisation
from pilecharts.sweeps.analyses.optimise.shortlist import Optimum
from pilecharts.sweeps.analyses.reduce import Reduction
from pilecharts.sweeps.analyses.solve import Solve
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.grids.job import Job
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.studies.report_scope import MOST_ROWS, DesignChoice, Scope, Statistics
from pilecharts.sweeps.studies.sheet_cases import DEPTH, LOAD_CASE, SelectedCases
from pilecharts.sweeps.studies.study import Study


def select_scope(
    study: Study, job: Job, results: Callable[[], xr.Dataset], *tables: Mapping[str, Any]
) -> Scope:
    """`results` gives the job's dataset, and is called only if it is needed. A later table overrules an earlier.

    Load cases, holes, depths and reduced axes may be left unselected, and the sheet then covers all of them.
    The axes that [optimise] chooses take the values of its best design.
    """
    search = job if isinstance(job, Optimisation) else None
    job = search.job if search else job
    reduction = job if isinstance(job, Reduction) else None
    inner = reduction.job if reduction else job
    if not isinstance(inner, Sweep | Solve):
        raise InputError(
            "a calculation sheet follows single cases, and a sampled or fitted study keeps none; "
            "report on a copy without [sensitivity], [fit] and distributions"
        )
    skeleton = inner.skeleton().coords.to_dataset()
    reduced = inner.grid.dims[reduction.kept :] if reduction else ()
    with located("select"):
        choices = {selection.find_input(skeleton, key): each[key] for each in tables for key in each}
        for name in choices:
            if selection.dimension_of(skeleton, name) in reduced:
                raise InputError(f"the statistics are taken over {name}, so the sheet covers all its values")
    positions = _positions(skeleton, choices)
    needed = [*choices, *reduced, *(search.over if search else ()), *(reduction.names if reduction else ())]
    needed += [inner.output] if isinstance(inner, Solve) else []
    if len(positions.get(DEPTH, ())) > 1 and not _reads_depth(inner.grid.model, needed):
        del positions[DEPTH]
    may_vary = reduced if isinstance(inner, Solve) else (*reduced, LOAD_CASE, "hole", DEPTH)
    if search:
        may_vary = (*search.over, *search.for_all)
    if left := [dim for dim, found in positions.items() if len(found) > 1 and dim not in may_vary]:
        example = " ".join(f"--select {dim}={skeleton[dim].values[positions[dim][0]]}" for dim in left)
        raise InputError(
            f"a calculation sheet follows one design, and there are several values of {', '.join(left)}; "
            f"choose with {example}, or with `select` under [report]"
        )
    choice = _choose_design(search, results(), positions) if search else None
    if len(positions.get(LOAD_CASE, ())) > MOST_ROWS and LOAD_CASE not in reduced:
        raise InputError(
            f"a sheet holds up to {MOST_ROWS} rows of a table of cases; choose one with --select case=1"
        )
    one = _at(skeleton, positions)
    varying = (str(name) for name in skeleton.coords if positions.keys() & skeleton[name].dims)
    fixed = {name: one[name].item() for name in varying if not one[name].dims}
    statistics = Statistics(reduction, _at(results(), positions)) if reduction else None
    return Scope(SelectedCases(study, inner, positions), fixed, statistics, choice)


def _at(dataset: xr.Dataset, positions: Mapping[str, list[int]], keep: Collection[str] = ()) -> xr.Dataset:
    """An axis with one position is dropped, unless it is to be kept. If z is left out, any one depth serves."""
    picks = {dim: found if len(found) > 1 or dim in keep else found[0] for dim, found in positions.items()}
    return dataset.isel({DEPTH: 0, **picks}, missing_dims="ignore")


def _choose_design(
    search: Optimisation, dataset: xr.Dataset, positions: dict[str, list[int]]
) -> DesignChoice:
    """Narrow `positions` to the best of the designs that they leave, or to the nearest if none passes."""
    is_whole = all(len(positions[dim]) == dataset.sizes[dim] for dim in search.over)
    of_designs = {dim: found for dim, found in positions.items() if dim not in search.for_all}
    every_case = {dim: list(range(dataset.sizes[dim])) for dim in search.for_all if dim in dataset.dims}
    optimum = Optimum(_at(dataset, of_designs | every_case, keep=(*search.over, *search.for_all)))
    (best,) = optimum.ranked(most=1)
    positions |= {dim: [positions[dim][best.index[dim]]] for dim in search.over}
    return DesignChoice(optimum, best.passes, is_whole)


def _positions(skeleton: xr.Dataset, choices: Mapping[str, Any]) -> dict[str, list[int]]:
    """The positions on each axis that the choices leave."""
    numbered = skeleton.assign({f"#{dim}": (dim, np.arange(size)) for dim, size in skeleton.sizes.items()})
    selected = selection.select(numbered, choices)
    return {str(dim): np.atleast_1d(selected[f"#{dim}"]).tolist() for dim in skeleton.dims}


def _reads_depth(model: Model, names: Iterable[str]) -> bool:
    """Whether any of these names, or any that a formula uses, is z or an output along the pile."""
    along, used = {entry.name for entry in model.outputs if DEPTH in entry.needs}, set(names)
    if isinstance(model, Composed):
        along = {name for name in along if model.graph.source(model.graph.results[name][0], DEPTH) == DEPTH}
        used.update(name for formula in model.formulas.values() for name in formula.names.values())
    return not used.isdisjoint({DEPTH, *along})

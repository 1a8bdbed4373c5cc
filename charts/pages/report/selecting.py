"""From a study's job and the user's `select` to the cases that a sheet covers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.sweeps.analyses.reduce import Reduction
from pilecharts.sweeps.analyses.solve import Solve
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.grids.job import Job
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.studies.report_scope import MOST_ROWS, Scope
from pilecharts.sweeps.studies.selected_cases import DEPTH, LOAD_CASE, SelectedCases
from pilecharts.sweeps.studies.study import Study


def select_scope(
    study: Study, job: Job, results: Callable[[], xr.Dataset], *tables: Mapping[str, Any]
) -> Scope:
    """`results` gives the job's dataset, and is called only if it is needed. A later table overrules an earlier.

    Load cases, holes, depths and reduced axes may be left unselected, and the sheet then covers all of them.
    """
    reduction = job if isinstance(job, Reduction) else None
    inner = reduction.job if reduction else job
    if not isinstance(inner, Sweep | Solve):
        raise InputError(
            "a calculation sheet follows single cases, and a sampled or fitted study keeps none; "
            "report on a copy without [sensitivity], [fit] and distributions"
        )
    skeleton = xr.Dataset(coords={**inner.skeleton().coords, **job.skeleton().coords})
    reduced = inner.grid.dims[reduction.kept :] if reduction else ()
    with located("select"):
        choices = {
            selection.find_input(skeleton, key): value for table in tables for key, value in table.items()
        }
        for name in choices:
            if selection.dimension_of(skeleton, name) in reduced:
                raise InputError(f"the statistics are taken over {name}, so the sheet covers all its values")
    positions = _positions(skeleton, choices)
    if (
        DEPTH not in (*choices, *reduced)
        and len(positions.get(DEPTH, ())) > 1
        and not _reads_depth(inner.grid.model)
    ):
        del positions[DEPTH]
    may_vary = reduced if isinstance(inner, Solve) else (*reduced, LOAD_CASE, "hole", DEPTH)
    if left := [dim for dim, found in positions.items() if len(found) > 1 and dim not in may_vary]:
        example = " ".join(f"--select {dim}={skeleton[dim].values[positions[dim][0]]}" for dim in left)
        raise InputError(
            f"a calculation sheet follows one design, and there are several values of {', '.join(left)}; "
            f"choose with {example}, or with `select` under [report]"
        )
    if len(positions.get(LOAD_CASE, ())) > MOST_ROWS and LOAD_CASE not in reduced:
        raise InputError(
            f"a sheet holds up to {MOST_ROWS} rows of a table of cases; choose one with --select case=1"
        )
    picks = {dim: found[0] if len(found) == 1 else found for dim, found in positions.items()}
    one = skeleton.isel(picks)
    fixed = {
        str(name): one[name].item() for name in skeleton.coords if skeleton[name].dims and not one[name].dims
    }
    cells = results().isel({DEPTH: 0} | picks, missing_dims="ignore") if reduction else None
    return Scope(SelectedCases(study, inner, positions), fixed, reduction, cells)


def _positions(skeleton: xr.Dataset, choices: Mapping[str, Any]) -> dict[str, list[int]]:
    """The positions on each axis that the choices leave."""
    numbered = skeleton.assign({f"#{dim}": (dim, np.arange(size)) for dim, size in skeleton.sizes.items()})
    selected = selection.select(numbered, choices)
    return {str(dim): np.atleast_1d(selected[f"#{dim}"]).tolist() for dim in skeleton.dims}


def _reads_depth(model: Model) -> bool:
    """Whether some formula rests on z, directly or through a model's outputs along the pile."""
    if not isinstance(model, Composed):
        return False
    along = {
        name
        for name, (member, entry) in model.graph.results.items()
        if DEPTH in entry.needs and model.graph.source(member, DEPTH) == DEPTH
    }
    return any(
        name == DEPTH or name in along
        for formula in model.formulas.values()
        for name in formula.names.values()
    )

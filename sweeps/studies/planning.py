"""From a study to the job that computes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pilecharts.sweeps.analyses.scoring import scored, sweep_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.grids.cases import model_and_inputs
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import GridJob, Job
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.registry import get_model
from pilecharts.sweeps.studies.study import Calculation, Study

if TYPE_CHECKING:
    import xarray as xr


def model_in(calculation: Calculation) -> Model:
    """The model that a study names, or the one that its models and formulas make."""
    if calculation.model is not None and calculation.models is not None:
        raise InputError("give either `model`, for one, or [models.NAME], for each of several; not both")
    if calculation.model is not None and not calculation.formulas:
        return get_model(calculation.model)
    from pilecharts.sweeps.models.formulas.binding import refuse_given_twice
    from pilecharts.sweeps.models.formulas.composition import compose

    composed = compose(calculation.model or calculation.models, calculation.formulas)
    refuse_given_twice(composed, calculation.inputs)
    return composed


def plan(calculation: Calculation, folder: Path = Path()) -> Job:
    table = calculation.sensitivity or {}
    model, inputs = model_and_inputs(
        model_in(calculation),
        calculation.inputs,
        calculation.cases,
        folder,
        calculation.solve,
        table.get("demand"),
    )
    uncertain = any(
        isinstance(value, Mapping) and "distribution" in map(str.lower, value) for value in inputs.values()
    )
    if uncertain or calculation.sensitivity is not None:
        from pilecharts.sweeps.analyses.uncertainty import plan_uncertainty

        if calculation.reduce is not None:
            raise InputError("[reduce] does not go with a sensitivity study; use ranges, or two studies")
        return plan_uncertainty(model, inputs, calculation.outputs, table, folder, calculation.solve)

    field: GridJob
    if calculation.solve is None:
        field = sweep_of(make_grid(model, inputs, calculation.outputs, folder))
    else:
        from pilecharts.sweeps.analyses.solve import plan_solve

        field = plan_solve(model, inputs, calculation.outputs, calculation.solve, folder)
    if calculation.reduce is None:
        return scored(field)
    from pilecharts.sweeps.analyses.reduce import plan_reduction

    with located("[reduce]"):
        return plan_reduction(field, calculation.reduce)


def plan_study(study: Study) -> tuple[Job, dict[str, Job]]:
    """The main job and the overlays' jobs, all checked."""
    main, overlays = plan(study.main, study.folder), {}
    for name, calculation in study.overlays.items():
        with located(f"[overlays.{name}]"):
            overlays[name] = plan(calculation, study.folder)
    return main, overlays


def compute_study(study: Study) -> tuple["xr.Dataset", dict[str, "xr.Dataset"]]:
    """The main dataset and the overlays' datasets, in memory."""
    main, overlays = plan_study(study)
    return main.compute().assign_attrs(study.attrs), {name: job.compute() for name, job in overlays.items()}

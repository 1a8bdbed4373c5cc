"""One case as plain Python values, without the cost of importing xarray."""

from dataclasses import dataclass
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.dataset import in_order, labelled
from pilecharts.sweeps.grids.job import GridJob


@dataclass(frozen=True)
class CaseResult:
    """Values by name, in m, kN, kPa and degrees. A yes-or-no output is a bool, or NaN."""

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    diagnostics: list[Diagnostic]


def evaluate_case(job: GridJob) -> CaseResult:
    """Compute a job that has no axes."""
    grid = job.grid
    if grid.axes:
        raise InputError(f"{grid.axes[0].name} has several values; give one, or use a sweep")
    arrays, counts = job.block(())
    yes_no = {entry.name for entry in grid.model.outputs if entry.yes_no}
    outputs = {name: value.item() for name, value in arrays.items()}
    inputs = {name: labelled(grid.inputs[name], value) for name, value in grid.constants.items()}
    return CaseResult(
        {name: str(value) if isinstance(value, str) else value for name, value in inputs.items()},
        {name: bool(v) if name in yes_no and v in (0, 1) else v for name, v in outputs.items()},
        in_order(job.notes(counts)),
    )


def one_case(job: GridJob) -> dict[str, Any]:
    """The result of a job that has no axes, in the form that `pilecharts.calc` returns."""
    result = evaluate_case(job)
    units = {name: entry.unit for name, entry in job.grid.inputs.items() if not entry.words}
    return {
        "model": job.grid.model.name,
        "inputs": result.inputs,
        "outputs": result.outputs,
        "units": units | {name: variable.attrs["units"] for name, variable in job.variables.items()},
        "warnings": [entry.text() for entry in result.diagnostics],
    }

"""One case as plain Python values, without the cost of importing xarray."""

from typing import Any

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.dataset import in_order, labelled
from pilecharts.sweeps.grids.job import GridJob


def one_case(job: GridJob) -> dict[str, Any]:
    grid = job.grid
    if grid.axes:
        raise InputError(f"{grid.axes[0].name} has several values; give one, or use a sweep")
    arrays, counts = job.block(())
    yes_no = {entry.name for entry in grid.model.outputs if entry.yes_no}
    outputs = {name: value.item() for name, value in arrays.items()}
    inputs = {name: labelled(grid.inputs[name], value) for name, value in grid.constants.items()}
    units = {name: entry.unit for name, entry in grid.inputs.items() if not entry.words}
    return {
        "model": grid.model.name,
        "inputs": {name: str(value) if isinstance(value, str) else value for name, value in inputs.items()},
        "outputs": {name: bool(v) if name in yes_no and v in (0, 1) else v for name, v in outputs.items()},
        "units": units | {name: variable.attrs["units"] for name, variable in job.variables.items()},
        "warnings": [entry.text() for entry in in_order(job.notes(counts))],
    }

"""What the load tests share: their readings, their inputs, and the dataset that they return."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pilecharts.sweeps.basics.diagnostics import Diagnostic, diagnostic_attrs
from pilecharts.sweeps.basics.errors import InputError, ModelWarning, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Quantity
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import Recogniser
from pilecharts.sweeps.files.reads import file_digests
from pilecharts.sweeps.files.tables import is_file
from pilecharts.sweeps.grids.dataset import provenance
from pilecharts.sweeps.models.declaration import Source

MAX_ROWS = 100_000
LOAD_HEADINGS = "load, force, head load, applied load, 荷重"


def recogniser(headings: Mapping[str, str]) -> Recogniser:
    """A recogniser from comma-separated spellings by name. It ignores spaces and letter case."""

    def key(text: str) -> str:
        return re.sub(r"[-_ .]", "", text.lower())

    names = {
        key(each): name for name, spellings in headings.items() for each in (name, *spellings.split(","))
    }
    # Beside the single dial gauges, a table often has their mean.
    mean = r"^(?:average|mean|avg|ave|平均)|(?:average|mean|avg|平均値?)$"
    return lambda heading: names.get(key(heading)) or names.get(re.sub(mean, "", key(heading)) or "?")


def origin(readings: Any) -> str:
    """The name under which errors report the readings."""
    return str(readings) if is_file(readings) else "readings"


def movements(table: DataTable, name: str, from_file: bool, blank: float | None = None) -> Floats:
    """A column of displacements in m. Gauges usually read in mm, so a file must state its unit."""
    column = table.columns[name]
    if from_file and not column.unit and not any(re.search("m|in", text) for text in table.texts(name)):
        raise InputError(
            f"the column '{column.heading}' has no unit; head it '{column.heading} [mm]', or [m]"
        )
    return table.numbers(name, "m", blank)


def from_zero(load: Floats, movement: Floats) -> tuple[Floats, Floats]:
    """Both positive in the direction of loading, even in a tension test. A first row with no load is the zero."""

    def positive(values: Floats) -> Floats:
        return -values if -np.nanmin(values) > np.nanmax(values) else values

    return positive(load), positive(movement - movement[0] if load[0] == 0 else movement)


def first_loading(movement: Floats) -> NDArray[np.bool_]:
    """The steps that move the pile further than any before, which leaves out unloading and reloading."""
    return (movement > 0) & (movement >= np.maximum.accumulate(movement))


def parse_inputs(inputs: Mapping[str, Any] | None, declared: Sequence[Input]) -> dict[str, float]:
    """The given inputs, checked and in stored units, with the defaults."""
    by_name = {entry.name: entry for entry in declared}
    aliases = {alias: entry.name for entry in declared for alias in entry.aliases}
    values = {entry.name: float(entry.default) for entry in declared if entry.default is not None}
    for key, value in (inputs or {}).items():
        entry = by_name[resolve("input", key, by_name, aliases)]
        with located(entry.name):
            values[entry.name] = to_number(value, entry.unit)
            entry.check(values[entry.name])
    for entry in declared:
        if entry.name not in values and entry.absent is None:
            raise InputError(f"{entry.name} is missing; give the {entry.meaning}")
    return values


def variable(quantity: Quantity, dims: str, values: Any) -> dict[str, xr.Variable]:
    """One variable of a dataset, by name. `dims` are separated by spaces."""
    return {quantity.name: xr.Variable(dims.split(), values, quantity.attrs)}


def finished(
    dataset: xr.Dataset, kind: str, source: Source, readings: Any, notes: Sequence[Diagnostic]
) -> xr.Dataset:
    """The dataset with its attributes. Each of `notes` is stored, and issued as a Python warning."""
    for note in notes:
        warnings.warn(note.text(), ModelWarning, stacklevel=4)
    return dataset.assign_attrs(
        test=kind,
        readings=Path(readings).name if is_file(readings) else "",
        source=str(source),
        **provenance(f"reduced a load test ({kind})", file_digests()),
        **diagnostic_attrs(notes),
    )

"""Measured values in a table of cases, such as the column measured_capacity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.files.data_table import DataTable, is_numeric
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.models.declaration import Model

CASE, CASE_NAME, LOWER_BOUND = "case", "case_name", "lower_bound"
_HEADING = re.compile(r"measured[-_ .]+(.+)", re.IGNORECASE)
_AT_LEAST = re.compile(r"\s*(?:[>＞]=?|[≥≧])\s*(.+)")
_YES, _NO = ("yes", "y", "true", "1", "はい"), ("no", "n", "false", "0", "いいえ", "")


class Measured(dict[str, Floats]):
    """The measured columns of a table of cases, by output."""

    lower_bounds: NDArray[np.bool_] | None = None
    """The tests that stopped before failure, if there are any. Their true values are at least those measured."""


def read_measured(model: Model, data: DataTable) -> Measured:
    """The measured columns in stored units. A lower bound is written ">1500", or marked in `lower_bound`."""
    measured, marked = Measured(), np.zeros(len(data.rows), bool)
    for name, column in data.columns.items():
        if output := measured_output(model, name):
            if not is_numeric(column.cells):
                matches = [_AT_LEAST.match(cell) if isinstance(cell, str) else None for cell in column.cells]
                marked |= np.array(list(map(bool, matches)))
                cells = [
                    match[1] if match else cell for match, cell in zip(matches, column.cells, strict=True)
                ]
                data = replace(data, columns={**data.columns, name: replace(column, cells=cells)})
            measured[output.name] = data.numbers(name, output.unit, blank=np.nan)
    if LOWER_BOUND in data.columns and not model.input_name(LOWER_BOUND):
        if not measured:
            raise InputError(f"{LOWER_BOUND} marks measured values; add a column such as measured_capacity")
        for row, word in enumerate(map(str.lower, data.texts(LOWER_BOUND))):
            if word not in (*_YES, *_NO):
                raise InputError(f"{data.place(LOWER_BOUND, row)}: write yes or no, not '{word}'")
            marked[row] |= word in _YES
    measured.lower_bounds = marked if marked.any() else None
    return measured


def measured_output(model: Model, heading: str) -> Output | None:
    """The output that a heading "measured_…" names. None for any other heading, or for an input's name."""
    match = _HEADING.fullmatch(heading.strip())
    if not match or any(entry.name == heading for entry in model.inputs):
        return None
    output = model.output(match[1])
    if output.is_discrete:
        raise InputError(f"{output.name} is not an amount, so it has no ratio; leave out {heading}")
    if any(entry.name == ratio_name(output.name) for entry in (*model.inputs, *model.outputs)):
        raise InputError(f"{heading} gives {ratio_name(output.name)}, a name that is taken; rename that")
    return output


def ratio_name(output: str) -> str:
    """The name of the variable that holds measured divided by predicted."""
    return f"{output}_ratio"


def as_measured(output: Output) -> Input:
    """The declaration of an output's measured values."""
    symbol = output.symbol or output.name
    return Input(
        f"measured_{output.name}",
        output.unit,
        f"measured {output.meaning or output.name}",
        symbol=f"{symbol}{',' if '_' in symbol else '_'}meas",
        japanese=output.japanese and f"{output.japanese}の実測値",
        display=output.display,
    )


def measured_in(inputs: object) -> Mapping[str, Floats]:
    """The measured values that came with a table of cases among the inputs, by output."""
    columns = inputs.values() if isinstance(inputs, Mapping) else ()
    return next((each.measured for each in columns if isinstance(each, OnAxis) and each.measured), {})


def with_compared(wanted: Sequence[str] | None, measured: Mapping[str, Floats]) -> Sequence[str] | None:
    """The outputs to compute: `wanted`, with each ratio replaced by its output, and all measured outputs."""
    if not wanted or not measured:
        return wanted
    ratios = {ratio_name(name): name for name in measured}
    return [
        *(ratios.get(name, name) for name in ([wanted] if isinstance(wanted, str) else wanted)),
        *measured,
    ]


def with_measured(grid: Grid, measured: Mapping[str, Floats]) -> Grid:
    """The grid, with the columns as coordinates along its cases."""
    if not measured:
        return grid
    import xarray as xr

    labels = dict(grid.labels)
    for name, values in measured.items():
        entry = as_measured(grid.model.output(name))
        labels[entry.name] = xr.Variable(CASE, values, entry.attrs)
    if isinstance(measured, Measured) and measured.lower_bounds is not None:
        entry = Input(LOWER_BOUND, meaning="lower bound", symbol="lower bound", japanese="下限値")
        labels[LOWER_BOUND] = xr.Variable(CASE, np.where(measured.lower_bounds, "yes", "no"), entry.attrs)
    return replace(grid, labels=labels, measured=measured)

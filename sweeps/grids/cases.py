"""A table of cases, in place of a grid or crossed with one."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.units import name_and_unit
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.files.tables import MAX_ROWS, is_file, read_table
from pilecharts.sweeps.grids.composed.inputs import inputs_elsewhere
from pilecharts.sweeps.grids.inputs import MOST_CASES
from pilecharts.sweeps.grids.measured import as_measured, measured_output
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import bind_inputs
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.registry import get_model

# Only these columns may go unused, so that a misspelt input cannot fall back on its default in silence.
_LABELS = ("case", "id", "name", "label", "no", "note", "notes", "remarks", "comment")

Columns = dict[str, Any]


def model_and_inputs(
    model: str | Model,
    inputs: Mapping[str, Any],
    cases: Any,
    folder: Path = Path(),
    solve: Mapping[str, Any] | None = None,
    demand: Any = None,
) -> tuple[Model, dict[str, Any]]:
    """The model, bound to its inputs if it is composed, and the inputs joined with the table of cases.

    `demand` may name an input that the model does not take. That input is passed through unchecked.
    """
    model, aside = get_model(model), {}
    if (
        isinstance(demand, str)
        and isinstance(inputs, Mapping)
        and demand in inputs
        and model.input_name(demand) is None
    ):
        inputs = dict(inputs)
        aside = {demand: inputs.pop(demand)}
    if isinstance(model, Composed) and not model.is_bound:
        model, inputs = bind_inputs(model, inputs, inputs_elsewhere(model, cases, folder, solve))
    return model, with_cases(model, inputs, cases, folder) | aside


def with_cases(model: Model, inputs: Mapping[str, Any], cases: Any, folder: Path) -> dict[str, Any]:
    """The inputs, led by the table's columns on the axis `case`.

    `cases` is a CSV or XLSX file, a DataFrame, a mapping of columns, or a list of rows.
    """
    named = canonical_inputs(model, inputs)
    if cases is None:
        return named
    with located(cases if is_file(cases) else "cases"):
        columns, measured = _read_cases(model, folder / cases if is_file(cases) else cases)
        if not columns:
            raise InputError(f"no column is an input of {model.name}")
        if twice := columns.keys() & named.keys():
            raise InputError(f"{', '.join(sorted(twice))} is also among the inputs; keep one")
    return {name: OnAxis("case", values, measured=measured) for name, values in columns.items()} | named


def _read_cases(model: Model, source: Any) -> tuple[Columns, Columns]:
    """The columns of inputs and the columns of measured outputs, by name and in stored units."""

    def recognise(heading: str) -> str | None:
        with suppress(InputError):
            if output := measured_output(model, heading):
                return as_measured(output).name
            return "hole" if model.ground and heading.lower() == "hole" else model.input(heading).name
        return None

    max_rows = MAX_ROWS if is_file(source) else MOST_CASES
    table = read_table(source, recognise, (), max_rows, f"a column that is an input of {model.name}")
    for heading in table.ignored:
        if heading.strip(" .#").lower() not in ("", *_LABELS):
            with located(f"column '{heading}'"):
                measured_output(model, name_and_unit(heading)[0])
            raise unknown("column", heading, (*(entry.name for entry in model.inputs), *_LABELS))
    columns: Columns = {}
    measured: Columns = {}
    for name in table.columns:
        if output := measured_output(model, name):
            measured[output.name] = table.numbers(name, output.unit, blank=np.nan)
        elif name == "hole":
            columns[name] = table.texts(name)
        elif (entry := model.input(name)).words:
            columns[name] = table.texts(name, entry.words)
        else:
            columns[name] = table.numbers(name, entry.unit)
            for index in np.flatnonzero(~entry.allows(columns[name]))[:1]:
                with located(table.place(name, index)):
                    entry.check(columns[name][index])
    return columns, measured

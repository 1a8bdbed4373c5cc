"""A table of cases, in place of a grid or crossed with one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import name_and_unit, split_unit
from pilecharts.sweeps.basics.values import OnAxis, is_several, parse
from pilecharts.sweeps.grids.composed.inputs import inputs_elsewhere
from pilecharts.sweeps.grids.inputs import canonical_inputs, find_input
from pilecharts.sweeps.grids.labelled_arrays import is_labelled
from pilecharts.sweeps.grids.measured import as_measured, measured_output, parse_measured
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import bind_inputs, name_of
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.registry import get_model

# A misspelt input must not fall back silently on its default, so only these may go unused.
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
    """The model, which if it is composed now has the units of its own inputs, and `with_cases`.

    A `demand` may name one of the inputs that the model does not take.
    """
    model, aside = get_model(model), {}
    if (
        isinstance(demand, str)
        and isinstance(inputs, Mapping)
        and demand in inputs
        and not _takes(model, demand)
    ):
        aside, inputs = (
            {demand: inputs[demand]},
            {key: value for key, value in inputs.items() if key != demand},
        )
    if isinstance(model, Composed) and not model.settled:
        model, inputs = bind_inputs(model, inputs, inputs_elsewhere(model, cases, folder, solve))
    return model, with_cases(model, inputs, cases, folder) | aside


def _takes(model: Model, name: str) -> bool:
    if isinstance(model, Composed):
        return name_of(model, name) is not None
    try:
        find_input(model, name)
    except InputError:
        return False
    return True


def with_cases(model: Model, inputs: Mapping[str, Any], cases: Any, folder: Path) -> dict[str, Any]:
    """The inputs, led by the table's columns on the axis `case`.

    `cases` is a CSV or XLSX file, a DataFrame, a mapping of columns, or a list of rows.
    """
    named = canonical_inputs(model, inputs)
    if cases is None:
        return named
    is_file = isinstance(cases, str | os.PathLike)
    with located(cases if is_file else "cases"):
        columns, measured = _read_file(model, folder / cases) if is_file else _read_table(model, cases)
        if not columns:
            raise InputError(f"no column is an input of {model.name}")
        if twice := columns.keys() & named.keys():
            raise InputError(f"{', '.join(sorted(twice))} is also among the inputs; keep one")
    return {name: OnAxis("case", values, measured=measured) for name, values in columns.items()} | named


def _read_table(model: Model, cases: Any) -> tuple[Columns, Columns]:
    if isinstance(cases, list | tuple) and all(isinstance(row, Mapping) for row in cases):
        if any(row.keys() != cases[0].keys() for row in cases):
            raise InputError("every row must have the same keys")
        cases = {key: [row[key] for row in cases] for key in (cases[0] if cases else ())}
    if not hasattr(cases, "items") or not all(is_several(values) for _, values in cases.items()):
        raise InputError("give a file's name, a DataFrame, a table of columns, or a list of rows")
    columns: Columns = {}
    measured: Columns = {}
    for key, values in _in_one_order(list(cases.items())):
        if str(key).lower() in _LABELS:
            continue
        spelling, unit = name_and_unit(str(key))
        with located(key):
            if output := measured_output(model, spelling):
                if output.name in measured:
                    raise InputError(f"{output.name} is measured twice; keep one column")
                measured[output.name] = parse_measured(output, values, unit)
                continue
        for name, column in canonical_inputs(model, {spelling: values}).items():
            if name in columns:
                raise InputError(f"{name} is given twice (once as '{key}'); keep one column")
            with located(key):
                columns[name] = (
                    parse(find_input(model, name), OnAxis("case", column, unit)) if unit else column
                )
    return columns, measured


def _in_one_order(columns: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Series that have the same labels in different orders are paired by label, as pandas pairs them."""
    columns = [(key, _as_series(values)) for key, values in columns]
    indexes = [values.index for _, values in columns if hasattr(values, "iloc")]
    if not indexes or not (first := indexes[0]).is_unique:
        return columns

    def ordered(values: Any) -> Any:
        if not hasattr(values, "iloc") or values.index.equals(first) or len(values) != len(first):
            return values
        return values.reindex(first) if first.isin(values.index).all() else values

    return [(key, ordered(values)) for key, values in columns]


def _as_series(values: Any) -> Any:
    if not is_labelled(values) or values.ndim > 1 or not values.indexes:
        return values
    plain, unit = split_unit(values)
    series = values.copy(data=np.asarray(plain)).to_series()
    series.attrs = {"units": unit}
    return series


def _read_file(model: Model, path: Path) -> tuple[Columns, Columns]:
    from pilecharts.sweeps.files.spreadsheet import read_sheet

    def recognise(heading: str) -> str | None:
        try:
            if output := measured_output(model, heading):
                return as_measured(output).name
            return "hole" if model.ground and heading.lower() == "hole" else find_input(model, heading).name
        except InputError:
            return None

    sheet = read_sheet(path, recognise)
    for heading in sheet.ignored:
        if heading.strip(" .#").lower() not in ("", *_LABELS):
            with located(f"column '{heading}'"):
                measured_output(model, name_and_unit(heading)[0])
            resolve("column", heading, (*(entry.name for entry in model.inputs), *_LABELS))
    columns: Columns = {}
    measured: Columns = {}
    for name in sheet.columns:
        if output := measured_output(model, name):
            measured[output.name] = np.array(sheet.numbers(name, output.unit, blank=np.nan))
            continue
        if name == "hole" or (entry := find_input(model, name)).words:
            columns[name] = sheet.texts(name)
            continue
        columns[name] = np.array(sheet.numbers(name, entry.unit))
        for index in np.flatnonzero(~entry.allows(columns[name]))[:1]:
            with located(sheet.place(name, index)):
                entry.check(columns[name][index])
    return columns, measured

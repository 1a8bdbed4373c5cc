"""Read the entries of [lookups]."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Quantity
from pilecharts.sweeps.basics.units import (
    factor,
    guesses_at,
    is_unit,
    name_and_unit,
    split_unit,
    unit_in,
    unit_name,
)
from pilecharts.sweeps.basics.values import count_of, is_several, parse
from pilecharts.sweeps.files.data_table import Column, DataTable, is_numeric
from pilecharts.sweeps.files.tables import is_file
from pilecharts.sweeps.models.formulas.dimensions import stored_unit
from pilecharts.sweeps.models.formulas.formula import checked_name
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS
from pilecharts.sweeps.models.formulas.lookups.layouts import Found, find_columns
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup, Method, choose_method
from pilecharts.sweeps.models.formulas.lookups.rows import MOST_INPUTS, MOST_VALUES, Rows, amount

MOST_LOOKUPS = 50


class _LookupKeys(Keys):
    inputs: Annotated[list[str] | dict[str, Any], BeforeValidator(as_list)]
    values: Any = None
    data: Any = None
    output: str = ""
    unit: str = ""
    log: Annotated[list[str], BeforeValidator(as_list)] = []
    outside: Annotated[Literal["nan", "hold"], BeforeValidator(lower_case)] = "nan"
    method: Annotated[Method | None, BeforeValidator(lower_case)] = None


def read_lookups(table: Any, folder: Path = Path()) -> dict[str, Lookup]:
    """The lookups of a [lookups] table, by name. Files are relative to `folder`. A Lookup is kept as it is."""
    if not isinstance(table, Mapping):
        raise InputError(
            '[lookups]: give a table of names and lookups, such as {"N_q": {"data": ..., "inputs": ...}}'
        )
    if len(table) > MOST_LOOKUPS:
        raise InputError(f"[lookups]: there are {len(table):,}, past the limit of {MOST_LOOKUPS}")
    lookups = {}
    for key, given in table.items():
        with located(f"[lookups.{key}]"):
            if (name := checked_name(key)) in FUNCTIONS or name in lookups:
                raise InputError(f"{name} is already a function; choose another name")
            lookups[name] = given if isinstance(given, Lookup) else _read(name, given, folder)
    return lookups


def _read(name: str, given: Any, folder: Path) -> Lookup:
    keys = _LookupKeys.read(given)
    is_typed = isinstance(keys.inputs, dict)
    if (keys.values is not None, keys.data is None) != (is_typed, is_typed):
        raise InputError(
            'type a table as inputs = { n = [1, 2] } with `values`, or read one as inputs = ["n"] with `data`'
        )
    if not 1 <= len(keys.inputs) <= MOST_INPUTS:
        raise InputError(f"`inputs`: give at least one, and no more than the limit of {MOST_INPUTS}")
    units = dict(map(_name_and_unit, (*keys.inputs, keys.output or name)))
    if len(units) <= len(keys.inputs):
        raise InputError("`inputs` and `output` must all have different names")
    names = list(units)
    if keys.unit and units[names[-1]]:
        raise InputError("the output's unit is given in both `output` and `unit`; keep one")
    units[names[-1]] = units[names[-1]] or keys.unit
    path = folder / os.path.expanduser(keys.data) if is_file(keys.data) else None
    with located(keys.data if path else "`values`" if is_typed else "`data`"):
        if isinstance(keys.inputs, dict):
            found = _typed([*keys.inputs.values(), keys.values], units)
        else:
            found = find_columns(path or keys.data, names)
        rows, remarks = _rows(found, units)
        asked = keys.method or ("curves" if found.along is not None else None)
        method, along, gaps = choose_method(rows, asked, found.along)
    log = tuple(resolve("column in `log`", text, names) for text in keys.log)
    origin, hold = path.name if path else "", keys.outside == "hold"
    return Lookup(name, rows, method, along, log, hold, origin, (*found.remarks, *remarks, *gaps))


def _name_and_unit(text: str) -> tuple[str, str]:
    name, unit = name_and_unit(text.strip())
    is_meant = unit is not None and (text.rstrip().endswith("]") or is_unit(unit))
    return (name, unit or "") if is_meant else (text.strip(), "")


def _typed(given: list[Any], units: Mapping[str, str]) -> Found:
    """The table for the lists of each input and last the output: a grid if that is nested, or else rows."""
    columns = {}
    for (name, unit), values in zip(units.items(), given, strict=True):
        with located(name):
            columns[name] = _typed_column(name, values, unit)
    *inputs, output = (np.asarray(column.cells, dtype=object) for column in columns.values())
    shape, is_rows = tuple(map(len, inputs)), all(one.shape == output.shape for one in inputs)
    if any(one.ndim != 1 for one in inputs) or not (is_rows or output.shape == shape):
        lists = " × ".join(map(str, shape))
        raise InputError(
            f"the inputs have {lists} values, but there are {' × '.join(map(str, output.shape))} here; give one "
            f"for each" + (f", as a list for each value of {next(iter(units))}" if inputs[1:] else "")
        )
    if any(map(is_several, output.flat)):
        raise InputError("its lists differ in length; write nan where the table has no value")
    _check_size(output.size)
    spread = [*(inputs if is_rows else np.meshgrid(*inputs, indexing="ij")), output]
    flat = {
        name: replace(columns[name], cells=cells.ravel().tolist())
        for name, cells in zip(units, spread, strict=True)
    }
    return Found(DataTable(flat, range(1, output.size + 1)), is_long=is_rows)


def _typed_column(name: str, given: Any, unit: str) -> Column:
    if isinstance(given, Mapping):
        keys = {str(key).lower(): value for key, value in given.items()}
        unit = unit_name(keys.get("unit") or unit or unit_in(str(keys.get("from"))) or "1")
        if "values" in keys and keys.keys() <= {"values", "unit"}:
            return _typed_column(name, keys["values"], unit)
        entry, given = Input(name, stored_unit(unit)), {**keys, "unit": unit}
        _check_size(count_of(entry, given))
        return Column(name, entry.unit, np.atleast_1d(parse(entry, given)))
    values, own = split_unit(given)
    if not is_several(values):
        raise InputError("give a list of values")
    return Column(name, own or unit, values)


def _check_size(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(f"the table has {count:,} values, past the limit of {MOST_VALUES:,}; use fewer")


def _rows(found: Found, units: Mapping[str, str]) -> tuple[Rows, list[Diagnostic]]:
    """The distinct rows in stored units. `units` are the study's, which serve where the table states none."""
    _check_size(len(found.table.rows))
    columns = {name: _with_unit(found.table.columns[name], unit) for name, unit in units.items()}
    table = replace(found.table, columns=columns)
    *inputs, output = (
        Quantity(name, stored_unit(column.unit), display=column.unit if column.unit in ("mm", "MPa") else "")
        for name, column in columns.items()
    )
    values = table.numbers(output.name, output.unit, blank=math.nan)
    points = [table.numbers(entry.name, entry.unit) for entry in inputs]
    kept, numbers = ~np.isnan(values), np.array(table.rows)
    if not kept.any():
        raise InputError(f"{output.name} has no values; give some")
    rows = Rows((*inputs, output), np.column_stack([*points, values])[kept])
    if not found.is_long and len(inputs) > 1:
        for entry, column in zip(inputs, points, strict=True):
            for empty in np.setdiff1d(column, column[kept])[:1]:
                raise InputError(
                    f"there is no value for {entry.name} = {amount(empty, entry)}; give some, or delete it"
                )
    remarks = [guess for column in columns.values() for guess in guesses_at(column.unit)]
    if not kept.all() and (found.is_long or len(inputs) == 1):
        blank = numbers[~kept]
        remarks.append(Diagnostic("formulas.blank-rows", output.name, count=len(blank), row=blank[0]))
    return rows.distinct(numbers[kept].tolist() if found.is_long else ()), remarks


def _is_bare_amount(cell: Any) -> bool:
    """Whether a cell is a number without a unit. Zero needs none."""
    try:
        return abs(float(cell.replace(",", ".") if isinstance(cell, str) else cell)) > 0
    except (TypeError, ValueError):
        return False


def _with_unit(column: Column, declared: str) -> Column:
    """The column with the unit of its bare numbers: its heading's, the study's, or for zeros its other cells'."""
    texts = () if is_numeric(column.cells) else (cell for cell in column.cells if isinstance(cell, str))
    in_cells = next((unit for unit in map(unit_in, texts) if unit and is_unit(unit)), "")
    stated = column.unit if column.unit != "1" else ""
    with located(f"column '{column.heading}'"):
        if in_cells and not (stated or declared) and any(map(_is_bare_amount, column.cells)):
            raise InputError(
                f"only some values have a unit; give one to each, or put it after the name: [{in_cells}]"
            )
        unit = stated or declared or in_cells or "1"
        factor(unit, declared or stored_unit(unit))
    return replace(column, unit=unit)

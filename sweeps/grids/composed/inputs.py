"""Inputs given outside [inputs], whose units a composition needs before they are parsed."""

import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.files.data_table import Column, is_numeric
from pilecharts.sweeps.files.tables import MAX_ROWS, NoHeader, is_file, read_table
from pilecharts.sweeps.models.formulas.composition import Composed


def inputs_elsewhere(
    model: Composed, cases: Any, folder: Path, solve: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The columns of a table of cases, and the unknown of [solve]. Their own readers report any errors."""
    found: dict[str, Any] = {}
    if cases is not None:
        with located(cases if is_file(cases) else "cases"), suppress(NoHeader):
            source, max_rows = (folder / cases, MAX_ROWS) if is_file(cases) else (cases, sys.maxsize)
            table = read_table(source, model.input_name, (), max_rows)
            found = {name: OnAxis("case", _with_units(one), one.unit) for name, one in table.columns.items()}
    keys = {str(key).lower(): value for key, value in (solve or {}).items()}
    if (name := model.input_name(str(keys.get("for", "")))) and name not in model.formulas:
        found[name] = [keys.get("between")]
    return found


def _with_units(column: Column) -> list[Any]:
    """The cells that may carry a unit of their own."""
    cells = () if is_numeric(column.cells) else column.cells
    has_unit = re.compile(r"\d ?(?![eE][-+\d])[A-Za-z°]").search
    return [cell for cell in cells if not isinstance(cell, str) or has_unit(cell)]

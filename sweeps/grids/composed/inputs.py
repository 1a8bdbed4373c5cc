"""The inputs of a composition that stand outside [inputs], and whose units it needs before they are read."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.basics.units import name_and_unit
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.models.formulas.binding import name_of
from pilecharts.sweeps.models.formulas.composition import Composed


def inputs_elsewhere(
    model: Composed, cases: Any, folder: Path, solve: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The columns of a table of cases, and the unknown of a search. Their faults are for their readers to tell."""
    found: dict[str, Any] = {}
    if isinstance(cases, str | os.PathLike):
        with located(cases):
            found = _columns_of_file(model, folder / cases)
    elif isinstance(cases, list | tuple) and cases and all(isinstance(row, Mapping) for row in cases):
        cases = {key: [row.get(key) for row in cases] for key in cases[0]}
    for key, values in cases.items() if hasattr(cases, "items") else ():
        spelling, unit = name_and_unit(str(key))
        if name := name_of(model, spelling):
            found[name] = OnAxis("case", values, unit)
    keys = {str(key).lower(): value for key, value in (solve or {}).items()}
    if (name := name_of(model, str(keys.get("for", "")))) and name not in model.formulas:
        found[name] = [keys.get("between")]
    return found


def _columns_of_file(model: Composed, path: Path) -> dict[str, OnAxis]:
    from pilecharts.sweeps.files.spreadsheet import read_sheet

    sheet = read_sheet(path, lambda heading: name_of(model, heading))
    found = {}
    for name, column in sheet.columns.items():
        with_units = [cell for cell in column.cells if re.search(r"\d ?(?![eE][-+\d])[A-Za-z°]", str(cell))]
        found[name] = OnAxis("case", with_units, column.unit)
    return found

"""A digitised curve as the target of a fit."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.point_tables import SERIES, read_points
from pilecharts.sweeps.files.text import user_path


class CurveKeys(Keys):
    file: Path
    x: str
    """The input along the curve's x axis."""
    series: str = ""
    x_unit: str = ""
    y_unit: str = ""


def curve_as_cases(keys: CurveKeys, output: str, folder: Path) -> tuple[dict[str, Any], list[Diagnostic]]:
    """A table of cases with a row for each point of the file, and the warnings from reading it.

    Several series are fitted together if their names, such as "D = 0.6", say what tells them apart.
    """
    sides = {"x": "x", "y": "y", keys.x.lower(): "x", output.lower(): "y", f"measured_{output}".lower(): "y"}
    series: dict[str, list[tuple[float, float]]] = {}
    x_unit, y_unit = keys.x_unit, keys.y_unit
    with located(keys.file):
        tables = read_points(user_path(keys.file, folder), lambda heading: sides.get(heading.lower()))
        for table in tables:
            data = table.data
            names = data.texts(table.tags[SERIES]) if SERIES in table.tags else [""] * len(data.rows)
            for heading, x, y in table.pairs:
                x_unit, y_unit, name = x_unit or data.columns[x].unit, y_unit or data.columns[y].unit, ""
                points = zip(_numbers(data, x, x_unit), _numbers(data, y, y_unit), strict=True)
                for own, point in zip(names, points, strict=True):
                    name = own or name  # A series' name may stand beside its first row only.
                    label = f"{heading}, {name}" if name and len(table.pairs) > 1 else name or heading
                    if np.isfinite(point).all():
                        series.setdefault(label or data.title, []).append(point)
                    elif np.isfinite(point).any() and len(table.pairs) == 1:
                        table.warnings.append(Diagnostic("tables.incomplete-points"))
        if keys.series:
            series = {"": series[resolve("series", keys.series, series)]}
        if not series:
            raise InputError("no row has both an x and a y; check its columns")
        columns = np.concatenate(list(series.values())).T
        cases: dict[str, Any] = {
            f"{keys.x} [{x_unit}]" if x_unit else keys.x: columns[0],
            f"measured_{output} [{y_unit}]" if y_unit else f"measured_{output}": columns[1],
        }
        for name, rows in series.items() if len(series) > 1 else ():
            if not (match := re.fullmatch(r"\s*([^=,]+?)\s*=\s*([^=]+)", name)):
                raise InputError(f"it holds several series; set `series` to one of {'; '.join(series)}")
            cases.setdefault(match[1], []).extend([match[2]] * len(rows))
    return cases, [warning.within(keys.file.name) for table in tables for warning in table.warnings]


def _numbers(data: DataTable, column: str, unit: str) -> Floats:
    if (headed := data.columns[column].unit) and factor(headed, unit) != 1:
        raise InputError(
            f"the heading '{data.columns[column].heading}' says {headed}, not {unit}; mend one of them"
        )
    return data.numbers(column, unit or "1", np.nan)

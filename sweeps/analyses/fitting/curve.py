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

    def recognise(heading: str) -> str | None:
        named = {
            "x": "x",
            "y": "y",
            keys.x.lower(): "x",
            output.lower(): "y",
            f"measured_{output}".lower(): "y",
        }
        return named.get(heading.lower())

    series: dict[str, list[Floats]] = {}
    with located(keys.file):
        tables, units = read_points(folder / keys.file.expanduser(), recognise), [keys.x_unit, keys.y_unit]
        for table in tables:
            data = table.data
            names = data.texts(table.tags[SERIES]) if SERIES in table.tags else [""] * len(data.rows)
            for heading, *columns in table.pairs:
                units = [
                    unit or data.columns[column].unit for unit, column in zip(units, columns, strict=True)
                ]
                rows, name = (
                    np.transpose([_numbers(data, *pair) for pair in zip(columns, units, strict=True)]),
                    "",
                )
                for own, row in zip(names, rows, strict=True):
                    name = own or name  # A series' name may stand beside its first row only.
                    if np.isfinite(row).all():
                        series.setdefault(name or heading or data.title, []).append(row)
        if keys.series:
            series = {"": series[resolve("series", keys.series, series)]}
        if not series:
            raise InputError("no row has both an x and a y; check its columns")
        x, y = np.concatenate(list(series.values())).T
        headings = [
            f"{name} [{unit}]" if unit else name
            for name, unit in zip((keys.x, f"measured_{output}"), units, strict=True)
        ]
        cases: dict[str, Any] = dict(zip(headings, (x, y), strict=True))
        for name, points in series.items() if len(series) > 1 else ():
            if not (match := re.fullmatch(r"\s*([^=]+?)\s*=\s*([^=]+)", name)):
                raise InputError(f"it holds several series; set `series` to one of {', '.join(series)}")
            cases.setdefault(match[1], []).extend([match[2]] * len(points))
    return cases, [warning.within(keys.file.name) for table in tables for warning in table.warnings]


def _numbers(data: DataTable, column: str, unit: str) -> Floats:
    if (headed := data.columns[column].unit) and factor(headed, unit) != 1:
        raise InputError(
            f"the heading '{data.columns[column].heading}' says {headed}, not {unit}; mend one of them"
        )
    return data.numbers(column, unit or "1", np.nan)

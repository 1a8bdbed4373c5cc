"""`pilecharts loadtest`."""

import argparse
import math
import warnings
from itertools import groupby
from typing import Any

import xarray as xr

from pilecharts import loadtests
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.index import Entry, write_index
from pilecharts.charts.plotting import WrittenChart
from pilecharts.commands.calc import read_pairs
from pilecharts.console import print_json, print_rows, print_warnings, print_written
from pilecharts.sweeps.analyses.loadtests.failure import CRITERIA, outcome
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import diagnostics_of
from pilecharts.sweeps.basics.errors import ModelWarning
from pilecharts.sweeps.basics.units import display_unit, factor, pretty
from pilecharts.sweeps.files.writing import staging, write_text
from pilecharts.sweeps.storage.export import write_table
from pilecharts.sweeps.storage.netcdf import save_netcdf

# The variables of each table that is written. The one named "fit" is also printed.
_TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "axial": {
        "force": ("force",),
        "friction": ("friction", "displacement"),
        "fit": ("segment_C_s", "segment_f_m", "design_C_s", "design_f_m"),
        "failure": ("max_load", "max_displacement", *(quantity.name for quantity in CRITERIA.values())),
    },
    "lateral": {"modulus": ("k_H", "design_deflection"), "fit": ("k_H10", "exponent", "design_k_H")},
    "mu": {"fit": ("mu", "standard_error", "design_low", "design_high")},
    "nu": {"fit": ("nu", "standard_error", "design_low", "design_high")},
}


def main(arguments: argparse.Namespace) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # they are in the dataset, and are printed below
        test = getattr(loadtests, arguments.kind)(arguments.file, read_pairs(arguments.inputs))
    tables = {
        name: test[[each for each in wanted if each in test]]
        for name, wanted in _TABLES[arguments.kind].items()
        if wanted[0] in test
    }
    entry = _write(test, tables, arguments) if arguments.output else None
    if arguments.json:
        print_json(_as_json(test))
        return
    if "fit" in tables:
        _print_table(tables["fit"], arguments.units)
    if "force" in tables:
        print("\nAll depths together:")
        _print_table(test[["C_s", "f_m"]], arguments.units)
    if "failure" in tables:
        _print_failure_loads(test, arguments.units)
    if entry:
        print()
        print_written(arguments.output, entry)
    else:
        print_warnings(in_units(diagnostics_of(test.attrs), Wording(arguments.units).unit))


def _print_table(table: xr.Dataset, system: str) -> None:
    columns = []
    for column in [*(each for each in table.coords.values() if each.ndim), *table.data_vars.values()]:
        unit = display_unit(column.attrs["units"], system)
        scale = factor(column.attrs["units"], unit)
        cells = [each if isinstance(each, str) else f"{each * scale:.5g}" for each in column.values.ravel()]
        columns.append([str(column.name), pretty(unit), *cells])
    print_rows(filter(any, zip(*columns, strict=True)))


def _print_failure_loads(test: xr.Dataset, system: str) -> None:
    unit = display_unit("kN", system)
    rows = [("criterion", f"load [{unit}]", "")]
    for criterion, quantity in CRITERIA.items():
        load = test[quantity.name].item() * factor("kN", unit)
        name = criterion.capitalize() if criterion.isalpha() else "0.1 D"
        rows.append((name, f"{load:.5g}" if math.isfinite(load) else "-", outcome(test, criterion)))
    print_rows([*rows, ("greatest load", f"{test['max_load'].item() * factor('kN', unit):.5g}", "")])


def _case_tables(test: xr.Dataset, criterion: str) -> dict[str, str]:
    """The test as CSV tables of cases, for a study that scores or fits a model."""
    texts = {}
    for name, chosen in (("capacity", criterion), ("curve", "curve")) if "max_load" in test else ():
        columns = loadtests.as_cases(test, chosen)
        units = {"W": " [kN]", "measured_capacity": " [kN]", "lower_bound": ""}
        rows = [[key + units.get(key, " [m]") for key in columns]]
        for row in zip(*columns.values(), strict=True):
            rows.append(
                [cell if isinstance(cell, str) else f"{cell:.10g}".replace("nan", "") for cell in row]
            )
        texts[name] = "".join(",".join(row) + "\n" for row in rows)
    return texts


def _as_json(test: xr.Dataset) -> dict[str, Any]:
    return {
        "test": test.attrs["test"],
        "inputs": {name: each.values.tolist() for name, each in test.coords.items()},
        "outputs": {name: each.values.tolist() for name, each in test.data_vars.items()},
        "units": {name: each.attrs["units"] for name, each in test.variables.items()},
        "warnings": test.attrs["warnings"].splitlines(),
    }


def _write(test: xr.Dataset, tables: dict[str, xr.Dataset], arguments: argparse.Namespace) -> Entry:
    stem = arguments.file.stem.lstrip(". ")[:50] or "test"
    texts = _case_tables(test, arguments.criterion)
    names = [f"{stem}.nc", *(f"{stem}-{name}.csv" for name in (*tables, *texts))]
    with staging(arguments.output, [*names, "index.html"]) as stage:
        files = [stage / name for name in names]
        save_netcdf(test, files[0])
        for name, table in tables.items():
            write_table(table, stage / f"{stem}-{name}.csv")
        for name, text in texts.items():
            write_text(stage / f"{stem}-{name}.csv", text)
        drawn = loadtests.draw(test, stage, stem, units=arguments.units, style=arguments.style)
        charts = [
            WrittenChart(name, name, "", list(paths), [])
            for name, paths in groupby(drawn, lambda path: path.stem)
        ]
        entry = Entry.of(test, charts, files, arguments.units).moved_to(arguments.output)
        write_index(stage, arguments.file.name, [entry])
    return entry

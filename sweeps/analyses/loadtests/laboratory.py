"""Yamahara's μ and ν (§11): the slope of one pressure against another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.analyses.loadtests.readings import (
    MAX_ROWS,
    finished,
    origin,
    parse_inputs,
    recogniser,
    variable,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import POSITIVE, Input, Quantity
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.reads import noting_digests
from pilecharts.sweeps.files.tables import read_table
from pilecharts.sweeps.models.built_in.common import YAMAHARA

CURVED = 0.1
"""Readings that stray from the line by more than this share of the largest are not proportional."""


@dataclass(frozen=True)
class _LaboratoryTest:
    ratio: Input
    applied: Quantity
    measured: Quantity
    headings: Mapping[str, str]
    sand: tuple[float, float]
    """What Yamahara measured in sand."""


_MU = _LaboratoryTest(
    Input("mu", "1", "friction coefficient", symbol="μ", limits=POSITIVE, absent=np.nan),
    Quantity("normal", "kPa", "normal pressure", symbol="p"),
    Quantity("shear", "kPa", "shear stress at slip", symbol="τ"),
    {
        "normal": "p, σ, sigma, pressure, normal pressure, normal stress, 垂直圧, 垂直応力",
        "shear": "τ, tau, shear stress, friction, せん断応力, 摩擦力",
    },
    (0.25, 0.30),
)
_NU = _LaboratoryTest(
    Input("nu", "1", "lateral pressure coefficient", symbol="ν", limits=POSITIVE, absent=np.nan),
    Quantity("vertical", "kPa", "vertical pressure", symbol="p"),
    Quantity("lateral", "kPa", "lateral pressure", symbol="q"),
    {
        "vertical": "p, σv, sigma v, vertical pressure, vertical stress, 鉛直圧, 鉛直応力",
        "lateral": "q, σh, sigma h, lateral pressure, lateral stress, horizontal stress, 側圧, 水平応力",
    },
    (0.12, 0.15),
)


@noting_digests()
def mu(readings: Any, inputs: Mapping[str, Any] | None = None) -> xr.Dataset:
    """The friction coefficient of soil on steel.

    Args:
        readings: A file, a DataFrame or a dict, with the columns `normal` and `shear`.
        inputs: It may give the design value, `mu`.

    Example:
        >>> round(float(pilecharts.loadtests.mu("examples/loadtests/synthetic-mu.csv").mu), 2)
        0.28
    """
    test, notes = _reduce(_MU, readings, inputs)
    return finished(test, "mu", YAMAHARA, readings, notes)


@noting_digests()
def nu(readings: Any, inputs: Mapping[str, Any] | None = None) -> xr.Dataset:
    """The lateral pressure coefficient.

    Args:
        readings: A file, a DataFrame or a dict, with the columns `vertical` and `lateral`.
        inputs: It may give the design value, `nu`.

    Example:
        >>> round(float(pilecharts.loadtests.nu("examples/loadtests/synthetic-nu.csv").nu), 2)
        0.14
    """
    test, notes = _reduce(_NU, readings, inputs)
    return finished(test, "nu", YAMAHARA, readings, notes)


def _reduce(test: _LaboratoryTest, readings: Any, inputs: Any) -> tuple[xr.Dataset, list[Diagnostic]]:
    ratio, notes = test.ratio, list[Diagnostic]()
    design = parse_inputs(inputs, [ratio]).get(ratio.name)
    with located(origin(readings)):
        applied, measured = _pressures(test, readings, notes)
    slope = applied @ measured / (applied @ applied)
    misfit = measured - slope * applied
    error = np.sqrt(misfit @ misfit / (applied.size - 1) / (applied @ applied))
    if np.abs(misfit).max() > CURVED * measured.max():
        values = {"low": min(measured / applied), "high": max(measured / applied), "symbol": ratio.symbol}
        notes.append(Diagnostic("loadtests.not-proportional", ratio.name, severity=Severity.UNSAFE, **values))
    low, high = test.sand if design is None else (design, design)
    basis = "design value" if design else "Yamahara's value for sand"
    result = xr.Dataset(
        variable(ratio, "", slope)
        | variable(replace(ratio, name="standard_error", meaning="standard error"), "", error)
        | variable(replace(ratio, name="design_low", meaning=f"{basis}, least"), "", low)
        | variable(replace(ratio, name="design_high", meaning=f"{basis}, greatest"), "", high)
        | variable(test.applied, "reading", applied)
        | variable(test.measured, "reading", measured)
    )
    return result, notes


def _pressures(test: _LaboratoryTest, readings: Any, notes: list[Diagnostic]) -> tuple[Floats, Floats]:
    names = (test.applied.name, test.measured.name)
    table = read_table(readings, recogniser(test.headings), names, MAX_ROWS)
    notes += table.warnings
    if len({bool(table.columns[name].unit) for name in names}) > 1:
        raise InputError(f"only one of the columns {' and '.join(names)} has a unit; give both one")
    applied, measured = (table.numbers(name, "kPa") for name in names)
    for name, values in zip(names, (applied, measured), strict=True):
        if (values < 0).any():
            raise InputError(f"{table.place(name, int(values.argmin()))}: it is negative; give its size")
    loaded = applied > 0
    if loaded.sum() < 2:
        raise InputError("a slope needs at least two readings under pressure; add more")
    return applied[loaded], measured[loaded]

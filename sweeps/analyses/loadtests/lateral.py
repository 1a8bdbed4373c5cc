"""A lateral load test (Hasekura §4): k_H from each reading, and its power law."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from pilecharts.sweeps.analyses.loadtests.readings import (
    LOAD_HEADINGS,
    MAX_ROWS,
    finished,
    first_loading,
    from_zero,
    movements,
    origin,
    recogniser,
    variable,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.files.reads import noting_digests
from pilecharts.sweeps.files.tables import is_file, read_table
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS, is_class_input
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.registry import get_model

MODEL = "elastic-lateral"
REFERENCE = 0.01
"""The deflection, in m, at which the power law's k_H is quoted."""
SEARCHED = np.geomspace(1.0, 1e9, 1801)
"""The k_H that are tried, in kN/m3. The deflection is smooth in k_H, so a spline inverts it to 1e-10."""

LOAD = Quantity("load", "kN", "lateral load", symbol="H")
DEFLECTION = Quantity("deflection", "m", "head deflection", symbol="y", display="mm")
K_H = Quantity("k_H", "kN/m3", "subgrade modulus")
_DESIGN = ("k_H", "E0", "N", "alpha", "loading", *GROUND_KEYS)
_HEADINGS = {
    "load": f"{LOAD_HEADINGS}, h, p, lateral load, horizontal load, 水平荷重, 水平力",
    "deflection": "y, displacement, head deflection, head displacement, 変位, 水平変位, 杭頭変位",
}


@noting_digests()
def lateral(readings: Any, inputs: Mapping[str, Any]) -> xr.Dataset:
    """The uniform k_H that explains each reading, and the law k_H = k_H10 (y / 10 mm)^exponent.

    Args:
        readings: A file, a DataFrame or a dict, with the columns `load` and `deflection`.
        inputs: Those of the model elastic-lateral, less the load. Every tip condition is tried unless `tip`
            names some. `k_H`, `E0`, `N` or a `profile` gives the design value to compare.

    Example:
        >>> pile = {"D_outer": 0.3, "t": "6 mm", "L": 4, "tip": "free"}
        >>> test = pilecharts.loadtests.lateral("examples/loadtests/synthetic-lateral.csv", pile)
        >>> round(test.exponent.item(), 1)
        -0.5
    """
    model = get_model(MODEL)
    given = canonical_inputs(
        model, {"D_outer" if key == "D" else key: value for key, value in inputs.items()}
    )
    if isinstance(given.get("hole"), list) or given.get("hole") == "all":
        raise InputError("hole: a test is compared with one hole; name it")
    if stray := [name for name in ("H", "M", "z") if name in given]:
        raise InputError(f"{stray[0]} has no place in a test, whose loads are its readings; leave it out")
    tip = model.input("tip")
    with located("tip"):
        tips = [tip.words[int(each)] for each in np.ravel(parse(tip, given.pop("tip", list(tip.words))))]
    design = {name: given.pop(name) for name in list(given) if _is_design(name)}
    settings: dict[str, Any] = {}
    for name, value in given.items():
        entry = model.input(name)
        with located(name):
            number = parse(entry, value)
            if np.ndim(number):
                raise InputError("give one value")
        settings |= variable(entry, "", entry.words[int(number)] if entry.words else number)
    with located(origin(readings)):
        table = read_table(readings, recogniser(_HEADINGS), tuple(_HEADINGS), MAX_ROWS)
        load, deflection = from_zero(
            table.numbers("load", "kN"), movements(table, "deflection", is_file(readings))
        )
        if not (loading := first_loading(deflection) & (load > 0)).any():
            raise InputError("no row has both a load and a deflection; fill them in")

    notes = list(table.warnings)
    moduli = np.array([_moduli(given | {"tip": each}, load, deflection, loading) for each in tips])
    if np.isnan(moduli).all():
        raise InputError(
            "no k_H gives these deflections; check the units of the readings, D, L and the section"
        )
    for each, missed in zip(tips, np.isnan(moduli[:, loading]).sum(axis=1), strict=True):
        if missed:
            values = {"tip": each, "count": missed, "readings": loading.sum(), "severity": Severity.UNDEFINED}
            notes.append(Diagnostic("loadtests.no-modulus-fits", "k_H", **values))
    fits = np.array([_power_law(deflection, each) for each in moduli])
    if np.isnan(fits).all():
        notes.append(Diagnostic("loadtests.one-deflection", "exponent", severity=Severity.UNDEFINED))
    results = (
        variable(K_H, "tip step", moduli)
        | variable(replace(K_H, name="k_H10", meaning="subgrade modulus at 10 mm"), "tip", fits[:, 0])
        | variable(Quantity("exponent", meaning="exponent of the power law", symbol="n"), "tip", fits[:, 1])
    )
    if design:
        results |= _design(given | design, tips, load, notes)
    coordinates = (
        variable(tip, "tip", tips) | variable(LOAD, "step", load) | variable(DEFLECTION, "step", deflection)
    )
    return finished(xr.Dataset(results, coordinates | settings), "lateral", model.source, readings, notes)


def _moduli(pile: Mapping[str, Any], load: Floats, deflection: Floats, used: Any) -> Floats:
    """The k_H for each used step. NaN where none fits: a fixed tip limits the deflection even with no soil."""
    flexibility = evaluate(MODEL, {**pile, "H": 1.0, "k_H": SEARCHED}, ["deflection"])[0]["deflection"]
    # Where the soil hardly matters the curve is flat, and says nothing of k_H.
    steep = np.append(-np.diff(np.log(flexibility)) > 1e-6, True)
    moduli = np.full(load.shape, np.nan)
    if steep.sum() > 1:
        inverse = CubicSpline(-np.log(flexibility[steep]), np.log(SEARCHED[steep]), extrapolate=False)
        moduli[used] = np.exp(inverse(np.log(load[used] / deflection[used])))
    return moduli


def _power_law(deflection: Floats, moduli: Floats) -> tuple[float, float]:
    """k_H (kN/m3) at the reference deflection, and the exponent. NaN without two different deflections."""
    known = np.isfinite(moduli)
    if np.unique(deflection[known]).size < 2:
        return math.nan, math.nan
    exponent, intercept = np.polyfit(np.log(deflection[known] / REFERENCE), np.log(moduli[known]), 1)
    return math.exp(intercept), exponent


def _is_design(name: str) -> bool:
    return name in _DESIGN or name.startswith("layer") or is_class_input(name)


def _design(
    inputs: Mapping[str, Any], tips: list[str], load: Floats, notes: list[Diagnostic]
) -> dict[str, xr.Variable]:
    """What the design ground predicts, and the uniform k_H that would predict the same."""
    pile = {name: value for name, value in inputs.items() if not _is_design(name)}
    flexibilities, moduli = [], []
    for tip in tips:
        values, found = evaluate(MODEL, {**inputs, "tip": tip, "H": 1.0}, ["deflection"])
        notes += [entry for entry in found if entry not in notes]
        flexibilities.append(float(values["deflection"]))
        moduli.append(_moduli(pile | {"tip": tip}, np.ones(1), np.array(flexibilities[-1:]), slice(None))[0])
    return variable(replace(K_H, name="design_k_H", symbol="k_H"), "tip", moduli) | variable(
        replace(DEFLECTION, name="design_deflection"), "tip step", np.outer(flexibilities, load)
    )

"""Failure loads from a curve of load against settlement: Davisson's, Chin's, and the load at 0.1 D."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.analyses.loadtests.readings import first_loading, variable
from pilecharts.sweeps.basics.amounts import amount
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.values import Floats

QUAKE = 0.15 * 0.0254
"""m. Davisson's offset is this plus D/120."""
WIDEST_FOR_DAVISSON = 0.61
"""m. The offset was drawn from driven piles of up to 24 inches."""
FAR_BEYOND = 1.5
"""Chin's load is questioned when it is more than this many times the greatest load."""

CRITERIA = {
    "davisson": Quantity("davisson_load", "kN", "failure load by Davisson's offset", symbol="P_Dav"),
    "chin": Quantity("chin_load", "kN", "failure load by Chin's extrapolation", symbol="P_Chin"),
    "0.1D": Quantity("tenth_D_load", "kN", "load at a settlement of 0.1 D", symbol="P_0.1D"),
}
_NOT_REACHED = "not reached"
_GREATEST = Quantity("max_load", "kN", "greatest load", symbol="P_max")
_FURTHEST = Quantity("max_displacement", "m", "greatest displacement", symbol="w_max", display="mm")
_OFFSET = Quantity("davisson_offset", "m", "Davisson's offset", symbol="x", display="mm")
_FLEXIBILITY = Quantity("flexibility", "m/kN", "shortening of the free pile per unit of load", symbol="L/EA")
_INTERCEPT = Quantity("chin_intercept", "m/kN", "intercept of Chin's line", symbol="C_2")


def failure_loads(
    load: Floats, displacement: Floats, diameter: float, flexibility: float, notes: list[Diagnostic]
) -> dict[str, xr.Variable]:
    """The failure loads of a test in kN and m. One that was not reached is NaN, with a warning in `notes`.

    `flexibility` is L/EA in m/kN, or NaN if it is not known.
    """
    loading = first_loading(displacement) & (load > 0)
    P, w = np.append(0.0, load[loading]), np.append(0.0, displacement[loading])
    offset = QUAKE + diameter / 120
    found = {"davisson": _load_at(P, w - P * flexibility - offset), "0.1D": _load_at(P, w - diameter / 10)}
    found["chin"], intercept = _chin(P, w)

    def warn(code: str, criterion: str, severity: Severity, **values: Any) -> None:
        subject, greatest = CRITERIA[criterion].name, amount(P.max(), _GREATEST.attrs, 5)
        notes.append(Diagnostic(f"loadtests.{code}", subject, severity=severity, greatest=greatest, **values))

    if math.isnan(flexibility):
        warn("davisson-needs-pile", "davisson", Severity.UNDEFINED)
    elif math.isnan(found["davisson"]):
        warn("davisson-not-reached", "davisson", Severity.UNDEFINED)
    elif diameter > WIDEST_FOR_DAVISSON:
        warn("davisson-wide-pile", "davisson", Severity.CAUTION)
    if math.isnan(found["0.1D"]):
        needed, reached = (amount(length, _FURTHEST.attrs, 4) for length in (diameter / 10, w.max()))
        warn("tenth-not-reached", "0.1D", Severity.UNDEFINED, needed=needed, reached=reached)
    if math.isnan(found["chin"]):
        warn("chin-not-found", "chin", Severity.UNDEFINED)
    elif (ratio := found["chin"] / P.max()) > 1:
        is_far = ratio > FAR_BEYOND
        code, severity = ("chin-far-beyond", Severity.UNSAFE) if is_far else ("chin-beyond", Severity.CAUTION)
        warn(code, "chin", severity, ratio=ratio)
    values = [(quantity, found[name]) for name, quantity in CRITERIA.items()]
    values += [(_GREATEST, P.max()), (_FURTHEST, w.max()), (_OFFSET, offset), (_FLEXIBILITY, flexibility)]
    values.append((_INTERCEPT, intercept))
    return {name: one for quantity, value in values for name, one in variable(quantity, "", value).items()}


def _load_at(load: Floats, beyond: Floats) -> float:
    """The greatest load up to where `beyond`, which starts negative, first reaches zero. NaN if it never does."""
    if not (reached := beyond >= -1e-12).any():
        return math.nan
    end = int(reached.argmax())
    crossing = np.interp(0.0, beyond[end - 1 : end + 1], load[end - 1 : end + 1])
    return float(max(crossing, load[:end].max()))


def _chin(load: Floats, displacement: Floats) -> tuple[float, float]:
    """The asymptote and the intercept of the line w/P = w/P_u + C_2, or NaN if the curve has no asymptote.

    It is fitted to the last reading under each load from half of the greatest up, or else to the last three.
    """
    rising = np.flatnonzero((load > 0) & (load >= np.maximum.accumulate(load)))
    held = rising[np.append(np.diff(load[rising]) > 0, True)]
    upper = held[load[held] >= load.max() / 2]
    used = upper if len(upper) >= 3 else held[-3:]
    w = displacement[used]
    if len(np.unique(w)) < 3:
        return math.nan, math.nan
    slope, intercept = np.polyfit(w, w / load[used], 1)
    return (1 / slope, intercept) if slope * load.max() > 1e-3 else (math.nan, math.nan)


def outcome(test: xr.Dataset, criterion: str) -> str:
    """Whether the test reached this failure load, in words."""
    load = test[CRITERIA[criterion].name].item()
    if math.isfinite(load):
        return "reached" if load <= test[_GREATEST.name].item() else "not reached: extrapolated"
    could_tell = criterion == "0.1D" or (criterion == "davisson" and np.isfinite(test[_FLEXIBILITY.name]))
    return _NOT_REACHED if could_tell else "not found"


def as_cases(tests: xr.Dataset | Sequence[xr.Dataset], criterion: str = "0.1D") -> dict[str, list[Any]]:
    """Axial tests as a table of cases, to score a model against them or to fit one to them.

    Args:
        tests: One result of `axial`, or several.
        criterion: "0.1D", "davisson" or "chin" gives a row for each test, with that failure load as
            `measured_capacity`. A test that did not reach it has its greatest load, marked in `lower_bound`.
            "curve" gives a row for each step of first loading,
            with the load `W` and `measured_settlement`, as the model `settlement` names them.

    Example:
        >>> test = pilecharts.loadtests.axial("examples/loadtests/synthetic-settlement.csv", {"D": 0.45, "L": 18})
        >>> list(pilecharts.loadtests.as_cases(test))
        ['D_outer', 'L', 'measured_capacity']
    """
    tests = [tests] if isinstance(tests, xr.Dataset) else list(tests)
    if not tests or not all(isinstance(test, xr.Dataset) and _GREATEST.name in test for test in tests):
        raise InputError(
            "give results of `axial` that have failure loads; a test with gauges needs L for them"
        )
    criterion = resolve("criterion", criterion, (*CRITERIA, "curve"))
    sizes = [name for name in ("D_outer", "L") if any(name in test.coords for test in tests)]
    if not all(name in test.coords for name in sizes for test in tests):
        raise InputError("only some of the tests have a length; give L for all of them")
    rows: list[Mapping[str, Any]] = []
    for test in tests:
        pile = {name: test[name].item() for name in sizes}
        if criterion == "curve":
            used = (test["first_loading"].values > 0) & (test["load"].values > 0)
            pairs = np.transpose([test["load"].values, test["head_displacement"].values])[used].tolist()
            rows += [{**pile, "W": load, "measured_settlement": settlement} for load, settlement in pairs]
        else:
            is_bound = outcome(test, criterion) == _NOT_REACHED
            load = test[_GREATEST.name if is_bound else CRITERIA[criterion].name].item()
            rows.append({**pile, "measured_capacity": load, "lower_bound": "yes" if is_bound else "no"})
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return {name: values for name, values in columns.items() if set(values) != {"no"}}

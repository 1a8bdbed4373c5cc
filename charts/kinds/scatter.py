"""The kind `scatter`: every case of a study on one pair of axes, with a fitted line and its band."""

from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing import axes
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Area, Axis, Curve, Panel, Picture
from pilecharts.charts.drawing.selection import DEPTH, Place, attrs_of, select
from pilecharts.charts.drawing.spec import Overlays, Values
from pilecharts.charts.drawing.words import tex
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.kinds import marks, panels
from pilecharts.charts.kinds.compared import references
from pilecharts.charts.kinds.marked_case import mark_at_values
from pilecharts.charts.kinds.pooled import Pool, PooledSpec
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.keys import lower_case
from pilecharts.sweeps.basics.units import pretty

# Each law is a straight line in the logarithm of x, of y, of both or of neither.
_LAWS = {
    "linear": (False, False, "{b} * x + {a}"),
    "power": (True, True, "{a} * x ** {b}"),
    "exponential": (False, True, "{a} * exp({b} * x)"),
    "logarithmic": (True, False, "{b} * log(x) + {a}"),
}
_TAIL = 0.025
"""At most this share of the cases lies beyond each edge of the band."""


class Spec(PooledSpec):
    x: str
    y: str
    fit: Annotated[
        bool | Literal["linear", "power", "exponential", "logarithmic"], BeforeValidator(lower_case)
    ] = True
    reference: Values = Field(default_factory=list, max_length=20)


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> tuple[Pool, list[Curve]]:
    """Returns the cases, and the reference lines."""
    pool = Pool(spec, dataset, spec.x, spec.y)
    return pool, references.plain_lines(spec.reference, pool.data, pool.x, pool.y, spec.wording)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    pool, ruled = check(spec, dataset, overlays)
    data, findings = pool.data, []
    result = panels.blank_picture(spec, data, *(_axis(pool, side, ruled) for side in axes.SIDES))
    for place, panel in zip(pool.places, result.panels, strict=True):
        pool.add_markers(panel, place)
        if spec.fit and (found := _add_fit(spec, pool, panel, place, result.warnings)):
            findings.append(f"{panel.title}: {found}" if panel.title else found)
        panel.curves += [references.stretch(line, panel) for line in ruled]
        findings += mark_at_values(panel, select(data, place), pool.x, pool.y, spec.wording)
    return Note(spec, pool.report(result), [("", data)], findings).add_to(result)


def _axis(pool: Pool, side: axes.Side, ruled: list[Curve]) -> Axis:
    """Logarithmic where the values are positive and span more than a decade and a half."""
    name = getattr(pool, side)
    values, others = axes.shown_values(pool.spec, pool.data, name), [getattr(line, side) for line in ruled]
    low, high = pool.limits[side] or (values.min(initial=np.inf), values.max(initial=0))
    scale = "log" if 0 < 30 * low < high else "linear"
    axis = axes.make_axis(pool.spec, side, [attrs_of(pool.data, name)], [values], False, others, scale)
    axis.downward = side == "y" and name == DEPTH
    return axis


def _add_fit(spec: Spec, pool: Pool, panel: Panel, place: Place, warnings: list[Diagnostic]) -> str:
    """Draw the least-squares line, and the band that holds 95% of the cases. Returns the note's sentence."""
    x, y = pool.points(place, panel.x, panel.y)
    straight = next(law for law in _LAWS.values() if law[:2] == (panel.x.log, panel.y.log))
    log_x, log_y, formula = straight if spec.fit is True else _LAWS[str(spec.fit)]
    with np.errstate(all="ignore"):
        u, v = np.log(x) if log_x else x, np.log(y) if log_y else y
    usable = (np.abs(u) <= axes.LARGEST) & (np.abs(v) <= axes.LARGEST)
    if dropped := int((np.isfinite(x + y) & ~usable).sum()):
        warnings.append(Diagnostic("charts.not-fitted", count=dropped))
    x, u, v = x[usable], u[usable], v[usable]
    if len(u) < 3 or np.ptp(u) == 0:
        warnings.append(Diagnostic("charts.no-fit"))
        return ""
    slope = np.mean((u - u.mean()) * (v - v.mean())) / u.var()
    intercept = v.mean() - slope * u.mean()
    intercept = intercept if abs(intercept) > 1e-12 * np.abs(v).max() else 0.0  # rounding noise
    residuals = v - (intercept + slope * u)
    outside = int(_TAIL * len(u))
    low, high = np.sort(residuals)[[outside, -1 - outside]]
    along = (np.geomspace if panel.x.log and x.min() > 0 else np.linspace)(x.min(), x.max(), 60)
    line = intercept + slope * (np.log(along) if log_x else along)
    middle, lower, upper = (np.exp(line + shift) if log_y else line + shift for shift in (0, low, high))
    panel.curves.append(Curve(along, middle, colour=-1))
    panel.curves += [Curve(along, edge, colour=-1, dash=1, width=0.5) for edge in (lower, upper)]
    band = marks.outline(along, lower.clip(*panel.y.limits), upper.clip(*panel.y.limits), transposed=False)
    panel.areas.append(Area(band, colour=-1))

    wording, sides = spec.wording, {"x": attrs_of(pool.data, pool.x), "y": attrs_of(pool.data, pool.y)}
    written = _written(formula, log_y, intercept, slope, u)
    symbols = {side: attrs["symbol"] for side, attrs in sides.items()}
    plain = f"{pool.y} = {written.replace(' x', f' {pool.x}').replace('(x', f'({pool.x}')}"
    equation = tex.equation("y", written, symbols, wording.lang, plain)
    units = [
        wording.text("in-unit", symbol=wording.symbol(attrs), unit=pretty(axis.unit))
        for attrs, axis in zip(sides.values(), (panel.x, panel.y), strict=True)
        if pretty(axis.unit)
    ]
    if log_y:
        ends = [f"{number(round(100 * np.expm1(end), 1), 3)}%" for end in (low, high)]
    else:
        ends = [wording.amount(sides["y"], end / wording.scale(sides["y"]), 3) for end in (low, high)]
    return wording.text(
        "fitted-line",
        equation=f"{equation} ({', '.join(units)})" if units else equation,
        determination=f"{1 - residuals.var() / v.var():.4f}" if v.var() else "–",
        count=len(u),
        low=ends[0],
        high=ends[1] if high < 0 else f"+{ends[1]}",
    )


def _written(formula: str, log_y: bool, intercept: float, slope: float, u: np.ndarray) -> str:
    """The law with as few digits as reproduce the line to 0.2%: of y if it is logarithmic, or else of its range."""
    ends = np.array([u.min(), u.max()])
    for digits in range(3, 17):
        a, b = (f"{value:.{digits}g}" for value in (np.exp(intercept) if log_y else intercept, slope))
        error = (np.log(float(a)) if log_y else float(a)) - intercept + (float(b) - slope) * ends
        if np.abs(error).max() <= 0.002 * (1 if log_y else abs(slope) * np.ptp(ends) or abs(intercept)):
            break
    return formula.format(a=a, b=b).replace("+ -", "- ")


KIND = framed_kind(Spec, check, picture)

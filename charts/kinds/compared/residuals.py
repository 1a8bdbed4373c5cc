"""How far the points from files lie from the computed curves: a table, and its summary for the note."""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.picture import Aside, Axis, Panel
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.charts.kinds.compared.columns import spelling
from pilecharts.charts.kinds.compared.points import Given
from pilecharts.charts.kinds.families import Member
from pilecharts.charts.kinds.series import Series
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.storage.export import inert


@dataclass
class Residuals:
    """One series on one panel, in display units."""

    series: str
    panel: str
    curves: list[str]
    """For each point, the label of the curve that it is compared with."""
    nearest: bool
    """Whether nothing said which curve was meant."""
    at: np.ndarray
    given: np.ndarray
    computed: np.ndarray
    names: tuple[str, str]
    """The variable along the curves, and the one read from them."""
    axes: tuple[Axis, ...]
    """The axes of those two variables."""
    followed: Member | None
    """The curve that all the points are compared with, if there is one."""


def compare(given: Given, panel: Panel, family: list[Member], main: Series) -> Residuals:
    """Each point against its curve, read at the same x, or on a depth chart at the same depth."""
    upright = main.base == "x"
    at, values = (given.curve.x, given.curve.y)[:: 1 if upright else -1]
    axes = (panel.x, panel.y)[:: 1 if upright else -1]
    logs = [axis.log for axis in axes]
    candidates = _candidates(given, family)
    readings = np.array([_read_off(member, at, values, *logs) for member in candidates] or [at * np.nan])
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log(readings / values) if logs[1] else readings - values)
    gaps = np.where(np.isnan(gaps), np.inf, gaps)
    # A named series follows one curve. Points with no name may have been picked from all of them.
    chosen = np.full(len(at), np.argmin(_typical(gaps))) if given.name else gaps.argmin(0)
    labels = [
        text.plain(member.curve.label).replace("\u00a0", " ") or member.series.value for member in candidates
    ] or [""]
    computed = readings[chosen, np.arange(len(at))]
    title = text.plain(panel.title).replace("\u00a0", " ")
    name, curves = text.plain(given.name).replace("\u00a0", " "), [labels[index] for index in chosen]
    names = (main.x if upright else main.y), main.value
    followed = candidates[chosen[0]] if candidates and len(set(chosen)) == 1 else None
    return Residuals(name, title, curves, len(candidates) > 1, at, values, computed, names, axes, followed)


def _typical(gaps: np.ndarray) -> list[float]:
    return [float(np.median(row[np.isfinite(row)])) if np.isfinite(row).any() else np.inf for row in gaps]


def _candidates(given: Given, family: list[Member]) -> list[Member]:
    """The curves that fit what is known of the series. Those of `lines` count only when named."""
    fitting = [member for member in family if all(given.fits(member.data, name) for name in given.settings)]
    for full in (True, False):
        if named := [member for member in fitting if spelling(given.name) in _names(member, full)]:
            return named
    return [member for member in fitting if member.series.main]


def _names(member: Member, full: bool) -> set[str]:
    series = member.series
    attrs = selection.attrs_of(series.data, series.value)
    broad = [series.label, attrs.get("member", "")]
    if series.main:
        broad += [series.value, attrs["symbol"], attrs["long_name"]]
    return set(map(spelling, [member.curve.label, member.curve.short] if full else broad)) - {""}


def _read_off(
    member: Member, at: np.ndarray, near: np.ndarray, log_base: bool, log_value: bool
) -> np.ndarray:
    """The curve's values as drawn, straight on the paper's own scales. Where it doubles back, the nearer."""
    with np.errstate(all="ignore"):
        base, at = (np.log(side) if log_base else side for side in (member.base, at))
        value, near = (np.log(side) if log_value else side for side in (member.value, near))
        found = np.full(len(at), np.nan)
        if member.curve.joined and len(base) > 1 and (np.diff(base) > 0).all():
            slack = 1e-9 * np.ptp(base[np.isfinite(base)])
            found = np.where(
                (at >= base[0] - slack) & (at <= base[-1] + slack), np.interp(at, base, value), np.nan
            )
        else:
            for index, place in enumerate(at):
                crossed = value[np.isclose(base, place, rtol=1e-9, atol=0)]
                if member.curve.joined:
                    share = (place - base[:-1]) / np.diff(base)
                    crossed = np.r_[crossed, (value[:-1] + share * np.diff(value))[(share > 0) & (share < 1)]]
                if (crossed := crossed[np.isfinite(crossed)]).size:
                    found[index] = crossed[np.argmin(np.abs(crossed - near[index]))]
        return np.where(np.isfinite(found), np.exp(found) if log_value else found, np.nan)


def _relative(given: np.ndarray, computed: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return 100 * (given - computed) / np.where(computed == 0, np.nan, np.abs(computed))


def table(found: list[Residuals]) -> str:
    """As CSV. A point that no curve reaches has blank cells."""
    units = {one.axes[1].unit for one in found}
    unit = units.pop() if len(units) == 1 else "1"
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    measured = [
        *[(one.names[0], one.axes[0].unit) for one in found[:1]],
        ("measured", unit),
        ("computed", unit),
        ("residual", unit),
        ("relative", "%"),
    ]
    headings = [name if its == "1" else f"{name} [{its}]" for name, its in measured]
    writer.writerow(["series", *headings, "curve", "matched", "panel", "output", "unit"])
    for one in found:
        columns = [
            one.at,
            one.given,
            one.computed,
            one.given - one.computed,
            _relative(one.given, one.computed),
        ]
        for curve, row in zip(one.curves, np.transpose(columns), strict=True):
            cells = ["" if np.isnan(cell) else f"{cell:.10g}" for cell in row]
            cells[0] = inert(words[int(row[0])]) if (words := one.axes[0].words) else cells[0]
            matched = "" if not curve else "nearest" if one.nearest else "as given"
            output = one.followed.series.value if one.followed else one.names[1]
            about = [inert(curve), matched, inert(one.panel), output, one.axes[1].unit]
            writer.writerow([inert(one.series), *cells, *about])
    return out.getvalue() if out.getvalue().isascii() else f"\ufeff{out.getvalue()}"


def summary(found: list[Residuals], wording: Wording) -> list[str]:
    """For each output, a sentence on all its points, and for the page one on each series."""
    outputs = dict.fromkeys(one.names[1] for one in found)
    return [
        line
        for output in outputs
        for line in _summary([one for one in found if one.names[1] == output], len(outputs) > 1, wording)
    ]


def _summary(found: list[Residuals], named: bool, wording: Wording) -> list[str]:
    axis = found[0].axes[1]
    unit = axis.unit
    said = wording.text("residuals", text=_statistics(found, unit, wording))
    said = f"{axis.label}. {said}" if named else said
    if any(one.nearest for one in found):
        said += f" {wording.text('nearest-curve')}"
    names = dict.fromkeys(one.series for one in found)
    each = [
        f"{name}: {_statistics([one for one in found if one.series == name], unit, wording)}."
        for name in names
    ]
    return [said, *(Aside(line) for line, name in zip(each, names, strict=True) if name and len(names) > 1)]


def _statistics(found: list[Residuals], unit: str, wording: Wording) -> str:
    given, computed = (np.concatenate([getattr(one, key) for one in found]) for key in ("given", "computed"))
    reached = np.isfinite(computed)
    gaps, shares = (given - computed)[reached], _relative(given, computed)[reached]
    parts = [wording.text("point-count", count=reached.sum())]
    # A percentage says nothing where the curves pass through zero.
    in_percent = np.isfinite(shares).all() and len(set(np.sign(computed[reached]))) == 1
    measures: dict[str, Callable[[np.ndarray], float]] = {
        wording.text("mean"): np.mean,
        wording.text("rms"): lambda values: np.sqrt(np.mean(values**2)),
        wording.text("greatest"): lambda values: values[np.argmax(np.abs(values))],
    }
    if gaps.size:
        amounts = [
            f"{name} {number(measure(gaps), 3)}\u00a0{pretty(unit)}".strip()
            for name, measure in measures.items()
        ]
        percents = ", ".join(f"{number(round(measure(shares), 2), 3)}%" for measure in measures.values())
        parts.append(", ".join(amounts) + (f" ({percents})" if in_percent else ""))
    if left := (~reached).sum():
        parts.append(wording.text("not-compared", count=left))
    return ", ".join(parts)

"""How far the points from files lie from the computed curves: a table, and its summary for the note."""

import csv
import io
from collections.abc import Callable

import numpy as np

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.picture import Aside, Panel
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.charts.kinds.compared.columns import spelling
from pilecharts.charts.kinds.compared.points import Given
from pilecharts.charts.kinds.families import Member
from pilecharts.charts.kinds.series import Series
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.storage.export import inert


class Residuals:
    """One series against one panel's curves, in display units. A curve is read at each point's x, or its depth."""

    def __init__(self, given: Given, panel: Panel, family: list[Member], main: Series) -> None:
        base, side = ("x", "y") if main.base == "x" else ("y", "x")
        self.series, self.panel = text.typed(given.name), text.typed(panel.title)
        self.base_name, self.output = getattr(main, base), main.value
        self.base_axis, self.axis = getattr(panel, base), getattr(panel, side)
        self.at, self.measured = getattr(given.curve, base), getattr(given.curve, side)
        candidates = _candidates(given, family) if given.computed else []
        self.nearest = len(candidates) > 1  # Nothing said which curve was meant.
        readings = np.array([self._read_off(member) for member in candidates] or [self.at * np.nan])
        with np.errstate(all="ignore"):
            gaps = np.abs(np.log(readings / self.measured) if self.axis.log else readings - self.measured)
        gaps = np.where(np.isnan(gaps), np.inf, gaps)
        # A named series follows one curve. Points with no name may have been picked from all of them.
        chosen = np.full(len(self.at), np.argmin(_typical(gaps))) if given.name else gaps.argmin(0)
        labels = [text.typed(member.curve.label) or member.series.value for member in candidates] or [""]
        self.curves = [labels[index] for index in chosen]
        self.computed = readings[chosen, np.arange(len(chosen))]
        # The curve that all the points are compared with, if there is one.
        self.followed = candidates[chosen[0]] if candidates and len(set(chosen)) == 1 else None

    def _read_off(self, member: Member) -> np.ndarray:
        """The curve's values as drawn, straight on the paper's own scales. Where it doubles back, the nearer."""
        with np.errstate(all="ignore"):
            base, at = (np.log(side) if self.base_axis.log else side for side in (member.base, self.at))
            value, near = (np.log(side) if self.axis.log else side for side in (member.value, self.measured))
            found = np.full(len(at), np.nan)
            if member.curve.joined and len(base) > 1 and (np.diff(base) > 0).all():
                slack = 1e-9 * np.ptp(base[np.isfinite(base)])
                reached = (at >= base[0] - slack) & (at <= base[-1] + slack)
                found[reached] = np.interp(at[reached], base, value)
            else:
                for index, place in enumerate(at):
                    crossed = value[np.isclose(base, place, rtol=1e-9, atol=0)]
                    if member.curve.joined:
                        share = (place - base[:-1]) / np.diff(base)
                        between = value[:-1] + share * np.diff(value)
                        crossed = np.r_[crossed, between[(share > 0) & (share < 1)]]
                    if (crossed := crossed[np.isfinite(crossed)]).size:
                        found[index] = crossed[np.argmin(np.abs(crossed - near[index]))]
            return np.where(np.isfinite(found), np.exp(found) if self.axis.log else found, np.nan)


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


def _relative(given: np.ndarray, computed: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return 100 * (given - computed) / np.where(computed == 0, np.nan, np.abs(computed))


def table(found: list[Residuals]) -> str:
    """As CSV. A point that no curve reaches has blank cells."""
    units = {one.axis.unit for one in found}
    unit = units.pop() if len(units) == 1 else "1"
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    numbers = [(one.base_name, one.base_axis.unit) for one in found[:1]]
    numbers += [("measured", unit), ("computed", unit), ("residual", unit), ("relative", "%")]
    headings = [name if its == "1" else f"{name} [{its}]" for name, its in numbers]
    writer.writerow(["series", *headings, "curve", "matched", "panel", "output", "unit"])
    for one in found:
        differences = [one.measured - one.computed, _relative(one.measured, one.computed)]
        output = one.followed.series.value if one.followed else one.output
        for curve, *row in zip(one.curves, one.at, one.measured, one.computed, *differences, strict=True):
            cells = ["" if np.isnan(cell) else f"{cell:.10g}" for cell in row]
            cells[0] = inert(words[int(row[0])]) if (words := one.base_axis.words) else cells[0]
            matched = "" if not curve else "nearest" if one.nearest else "as given"
            about = [inert(curve), matched, inert(one.panel), output, one.axis.unit]
            writer.writerow([inert(one.series), *cells, *about])
    return out.getvalue() if out.getvalue().isascii() else f"\ufeff{out.getvalue()}"


def summary(found: list[Residuals], wording: Wording) -> list[str]:
    """For each output, a sentence on all its points, and for the page one on each series."""
    outputs, lines = dict.fromkeys(one.output for one in found), []
    for own in ([one for one in found if one.output == output] for output in outputs):
        said = wording.text("residuals", text=_statistics(own, wording))
        if any(one.nearest for one in own):
            said += f" {wording.text('nearest-curve')}"
        lines.append(f"{own[0].axis.label}. {said}" if len(outputs) > 1 else said)
        names = dict.fromkeys(one.series for one in own)
        for name in filter(None, names) if len(names) > 1 else ():
            statistics = _statistics([one for one in own if one.series == name], wording)
            lines.append(Aside(f"{name}: {statistics}."))
    return lines


def _statistics(found: list[Residuals], wording: Wording) -> str:
    given, computed = np.hstack([[one.measured, one.computed] for one in found])
    reached, unit = np.isfinite(computed), pretty(found[0].axis.unit)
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
        amounts = [f"{name} {number(of(gaps), 3)}\u00a0{unit}".strip() for name, of in measures.items()]
        percents = ", ".join(f"{number(round(measure(shares), 2), 3)}%" for measure in measures.values())
        parts.append(", ".join(amounts) + (f" ({percents})" if in_percent else ""))
    if left := (~reached).sum():
        parts.append(wording.text("not-compared", count=left))
    return ", ".join(parts)

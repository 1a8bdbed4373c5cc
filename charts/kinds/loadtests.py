"""Charts of a reduced load test: the readings against the fit and the design value."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pilecharts.charts.drawing.axes import SIDES, FramedSpec, make_axis
from pilecharts.charts.drawing.picture import Curve, Panel, Picture, Point
from pilecharts.charts.drawing.sheet import draw_sheet
from pilecharts.charts.drawing.style import save_figure, styled
from pilecharts.charts.drawing.words.text import symbol
from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.charts.kinds.defaults import spread
from pilecharts.sweeps.analyses.loadtests.failure import CRITERIA, outcome
from pilecharts.sweeps.analyses.loadtests.lateral import REFERENCE
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.writing import staging

MOST_STEPS = 5
MOST_SEGMENTS = 12
_MOST_WARNINGS = 8
_DESIGN_DASH = 1


def draw(
    test: xr.Dataset, folder: str | Path, name: str = "test", *, units: str = "si", style: str = "paper"
) -> list[Path]:
    """Write a reduced test's charts, as <name>-<chart>.svg, .pdf and .png, and return their paths.

    Args:
        test: The result of `axial`, `lateral`, `mu` or `nu`.
        folder, name: Where to write them, and how their names start.
        units: "si", "tf" or "us".
        style: "paper" or "colour".

    Example:
        >>> test = pilecharts.loadtests.mu("examples/loadtests/synthetic-mu.csv")
        >>> len(pilecharts.loadtests.draw(test, "results", "sand"))
        3
    """
    spec = FramedSpec.read({"name": name, "units": units, "style": style})
    paths = []
    with staging(Path(folder)) as stage, styled(style):
        for chart, figure in figures(test, spec).items():
            paths += save_figure(figure, stage, f"{name}-{chart}")
    return [Path(folder, path.name) for path in paths]


def figures(test: xr.Dataset, spec: FramedSpec) -> dict[str, Figure]:
    kind = getattr(test, "attrs", {}).get("test")
    if kind not in _KINDS:
        raise InputError("give the Dataset that axial, lateral, mu or nu returns")
    drawn = {}
    for name, picture in _KINDS[kind](test, spec).items():
        picture.title += f": {test.attrs['readings']}" if test.attrs["readings"] else ""
        picture.notes += _notes(test, spec.wording)
        drawn[name] = Figure()
        draw_sheet(picture, spec, drawn[name])
    return drawn


def _notes(test: xr.Dataset, wording: Wording) -> list[str]:
    fixed = [wording.setting(each.attrs, each.item()) for each in test.coords.values() if not each.ndim]
    warnings = sorted(diagnostics_of(test.attrs), key=lambda warning: warning.severity != Severity.UNSAFE)
    cautions = "; ".join(warning.text() for warning in in_units(warnings[:_MOST_WARNINGS], wording.unit))
    if more := len(warnings[_MOST_WARNINGS:]):
        cautions += f"; and {more} more, which the result lists"
    lines = [",  ".join(fixed), f"Method: {test.attrs['source']}.", cautions and f"Note: {cautions}."]
    return [line for line in lines if line]


def _panel(
    spec: FramedSpec, x: xr.DataArray, y: xr.DataArray, curves: list[Curve], log: bool = False
) -> Panel:
    """A panel for curves in stored units, on axes named after `x` and `y`."""
    scale = "log" if log else "linear"
    spec, axes = spec.model_copy(update={"x_scale": scale, "y_scale": scale}), []
    for side, quantity in zip(SIDES, (x, y), strict=True):
        for curve in curves:
            setattr(curve, side, np.asarray(getattr(curve, side), float) * spec.wording.scale(quantity.attrs))
        values = np.concatenate([getattr(curve, side) for curve in curves] + [np.zeros(0 if log else 1)])
        axes.append(make_axis(spec, side, [quantity.attrs], [values], swept=False))
    return Panel(axes[0], axes[1], curves=curves)


def _spread_by_load(test: xr.Dataset) -> list[int]:
    """The steps nearest to even shares of the greatest load. Near failure many steps look alike."""
    steps = np.flatnonzero(test["first_loading"].values)[::-1]
    load = test["load"].values[steps]
    wanted = load.max() * np.linspace(0, 1, MOST_STEPS + 1)[1:]
    return sorted({int(steps[np.abs(load - each).argmin()]) for each in wanted})


def _axial(test: xr.Dataset, spec: FramedSpec) -> dict[str, Picture]:
    pictures = _gauges(test, spec) if "force" in test else {}
    return pictures | ({"settlement": _settlement(test, spec)} if "max_load" in test else {})


def _settlement(test: xr.Dataset, spec: FramedSpec) -> Picture:
    """The curve, with the line of each failure criterion and a ring where the curve meets it."""
    wording, load, head = spec.wording, test["load"], test["head_displacement"]
    value = {str(name): each.item() for name, each in test.data_vars.items() if not each.ndim}
    ends, tenth = np.array([0, 1.1 * value["max_load"]]), test["D_outer"].item() / 10
    curves = [Curve(load.values, head.values, marked=True)]
    davisson = value["davisson_offset"] + ends * value["flexibility"]
    if np.isfinite(davisson).all():
        curves.append(Curve(ends, davisson, "Davisson's line", colour=1, dash=1, width=0.8))
    if tenth < 2 * value["max_displacement"]:
        curves.append(Curve(ends, np.full(2, tenth), "0.1 D", colour=2, dash=2, width=0.8))
    if np.isfinite(value["chin_load"]):
        w = np.linspace(0, 1.2 * value["max_displacement"], 80)
        fitted = w / (value["chin_intercept"] + w / value["chin_load"])
        curves.append(Curve(fitted, w, "Chin's hyperbola", colour=3, dash=3, width=0.8))
    panel = _panel(spec, load, head, curves)
    panel.y.downward = True
    meets = {
        "davisson": value["davisson_offset"] + value["davisson_load"] * value["flexibility"],
        "0.1D": tenth,
    }
    table = [["Criterion", "Failure load", ""]]
    for criterion, label in (("davisson", "Davisson"), ("0.1D", "0.1 D"), ("chin", "Chin")):
        found = test[CRITERIA[criterion].name]
        amount = wording.amount(found.attrs, found.item(), 4)
        table.append([label, amount if np.isfinite(found) else "", outcome(test, criterion)])
        if criterion in meets and np.isfinite(found):
            x, y = found.item() * wording.scale(load.attrs), meets[criterion] * wording.scale(head.attrs)
            panel.points.append(Point([x], [y], amount, filled=False))
    return Picture("Load against settlement", [panel], table=table)


def _gauges(test: xr.Dataset, spec: FramedSpec) -> dict[str, Picture]:
    wording, z = spec.wording, test["z"]
    edges, middles = np.repeat(z.values, 2)[1:-1], (test["top"] + test["bottom"]).values / 2
    forces, frictions = [], []
    for place, step in enumerate(_spread_by_load(test)):
        load = test["load"][step].item()
        look: Any = {"label": wording.setting(test["load"].attrs, load, 3), "colour": place}
        look["short"] = wording.amount(test["load"].attrs, load, 3)
        forces.append(Curve(test["force"].values[step], z.values, marked=True, **look))
        frictions.append(Curve(test["friction"].values[step], middles, marked=True, **look))
    if "design_f_m" in test:
        design, label = np.repeat(test["design_f_m"].values, 2), f"design {symbol('f_m')}"
        frictions.append(Curve(design, edges, label, "design", 6, _DESIGN_DASH, width=1.8))
    panels = [_panel(spec, test["force"], z, forces), _panel(spec, test["friction"], z, frictions)]
    for panel in panels:
        panel.y.downward = True
    note = "The force at the surface is the load. Friction is drawn midway between gauges."
    return {"depth": Picture("Axial load test", panels, 2, [note]), "friction": _friction_law(test, spec)}


def _friction_law(test: xr.Dataset, spec: FramedSpec) -> Picture:
    wording, loading = spec.wording, test["first_loading"].values > 0
    shown = spread(test.sizes["segment"], MOST_SEGMENTS)
    reach = 1.05 * np.nanmax(test["displacement"].values)
    panels = []
    for index in shown:
        segment = test.isel(segment=index)
        readings = segment["displacement"].values[loading], segment["friction"].values[loading]
        curves = [Curve(*readings, joined=False)]
        for kind, label, dash in (("segment", "", 0), ("design", "design", _DESIGN_DASH)):
            C_s, f_m = (float(segment.get(f"{kind}_{name}", np.nan)) for name in ("C_s", "f_m"))
            if not np.isnan([C_s, f_m]).all():
                w = np.array([0, np.fmin(f_m / C_s, reach), reach])
                curves.append(Curve(w, np.fmin(C_s * w, f_m), label, label, dash, dash))
        panels.append(_panel(spec, test["displacement"], test["friction"], curves))
        top, bottom = (wording.amount(test["z"].attrs, segment[end].item()) for end in ("top", "bottom"))
        panels[-1].title = f"{top} to {bottom}\n{_fitted(segment, 'segment_', wording)}"
    limits = [end for panel in panels for end in panel.y.limits]
    for panel in panels:
        panel.y.limits = min(limits), max(limits)
    together, count = _fitted(test, "", wording), test.sizes["segment"]
    notes = [f"Points: first loading. Solid line: the fit. All depths fitted together: {together}."]
    if len(shown) < count:
        notes.append(f"{len(shown)} of the {count} lengths are drawn; the table has them all.")
    return Picture("Friction against displacement", panels, 2 if len(panels) in (2, 4) else 3, notes)


def _fitted(test: xr.Dataset, prefix: str, wording: Wording) -> str:
    parts = []
    for fit in (test[f"{prefix}C_s"], test[f"{prefix}f_m"]):
        missing = f"{wording.symbol(fit.attrs)} not found"
        parts.append(wording.setting(fit.attrs, fit.item(), 3) if np.isfinite(fit) else missing)
    return ", ".join(parts)


def _lateral(test: xr.Dataset, spec: FramedSpec) -> dict[str, Picture]:
    wording, load, deflection = spec.wording, test["load"], test["deflection"]
    measured = [Curve(deflection.values, load.values, "readings", marked=True)]
    panels = []
    lines: dict[float, list[str]] = {}
    for tip in test["tip"].values:
        one = test.sel(tip=tip)
        known = deflection.values[np.isfinite(one["k_H"].values)]
        reached = [known.min() / 1.3, known.max() * 1.3] if known.size else [0.1 * REFERENCE, REFERENCE]
        ends = np.array(reached)
        curves = [Curve(deflection.values, one["k_H"].values, joined=False)]
        title = f"{tip.capitalize()} tip"
        if np.isfinite(one["exponent"]):
            curves.append(Curve(ends, one["k_H10"].item() * (ends / REFERENCE) ** one["exponent"].item()))
            fit = (wording.setting(one[name].attrs, one[name].item(), 3) for name in ("k_H10", "exponent"))
            title += "\n" + ", ".join(fit)
        if "design_k_H" in one:
            curves.append(Curve(ends, np.full(2, one["design_k_H"]), "design", colour=1, dash=_DESIGN_DASH))
            # Tips that make no visible difference share a line.
            reach = float(one["design_deflection"].max())
            reach = next((other for other in lines if abs(other / reach - 1) < 0.01), reach)
            lines.setdefault(reach, []).append(tip)
        panels.append(_panel(spec, deflection, test["k_H"], curves, log=True))
        panels[-1].title = title
    for place, (reach, tips) in enumerate(lines.items(), 1):
        label = " or ".join(tips)
        measured.append(Curve(np.array([0, reach]), np.array([0, load.max()]), label, label, place, place))
    key = ["Broken lines: the design value, by the condition of the tip."] if lines else []
    law = symbol("Points: the uniform k_H that gives each reading. Solid line: k_H = k_H10 (y / 10 mm)ⁿ.")
    return {
        "deflection": Picture("Lateral load test", [_panel(spec, deflection, load, measured)], notes=key),
        "modulus": Picture("Subgrade modulus from a lateral test", panels, 3, [law]),
    }


def _laboratory(test: xr.Dataset, spec: FramedSpec) -> dict[str, Picture]:
    ratio = test[test.attrs["test"]]
    applied, measured = (each for each in test.data_vars.values() if each.ndim)
    ends = np.array([0, 1.05 * float(applied.max())])
    curves = [
        Curve(applied.values, measured.values, joined=False),
        Curve(ends, ratio.item() * ends, f"fit, {spec.wording.setting(ratio.attrs, ratio.item(), 3)}"),
    ]
    designs = dict.fromkeys(test[name].item() for name in ("design_low", "design_high"))
    basis = "design" if len(designs) == 1 else "Yamahara's sand"
    for each in designs:
        curves.append(Curve(ends, each * ends, f"{basis}, {each:g}", f"{each:g}", 1, _DESIGN_DASH))
    note = f"Points: readings. The slope's standard error is {number(test['standard_error'].item(), 2)}."
    title = ratio.attrs["long_name"].capitalize()
    return {"slope": Picture(title, [_panel(spec, applied, measured, curves)], notes=[note])}


_KINDS = {"axial": _axial, "lateral": _lateral, "mu": _laboratory, "nu": _laboratory}

"""The kind `parity`: measured against predicted, a point for each load test."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing import axes, notes, selection
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture
from pilecharts.charts.drawing.selection import Place, attrs_of
from pilecharts.charts.drawing.spec import Names, Overlays, as_list
from pilecharts.charts.drawing.style import MARKERS
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.kinds import panels
from pilecharts.charts.kinds.defaults import arranged
from pilecharts.sweeps.analyses.scoring import compared_in, ratio, statistics
from pilecharts.sweeps.basics.diagnostics import (
    Diagnostic,
)
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve


class Spec(axes.FramedSpec):
    output: str = ""
    by: Names = Field(default_factory=list, max_length=1)
    ratios: Annotated[list[Annotated[float, Field(gt=0, lt=1e6)]], BeforeValidator(as_list)] = Field(
        default_factory=lambda: [0.5, 2.0], max_length=8
    )


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    data, output = _slice(spec, dataset)
    panels.places(spec, data)
    selection.distinct(data, spec.by, len(MARKERS), "kinds of marker")
    for side in axes.SIDES:
        axes.given_limits(spec, side, attrs_of(data, output))


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """A parity chart of each output that has measured values, if any has."""
    if not (compared := compared_in(dataset)):
        return None
    tests = dataset[f"measured_{compared[0]}"].dims
    others = {
        str(name): size for name, size in dataset[compared[0]].sizes.items() if size > 1 and name not in tests
    }
    keys = arranged(dataset, others, most_curves=4, most_panels=4)
    return [{"name": f"{name}_parity", "kind": "parity", "output": name, **keys} for name in compared]


def _slice(spec: Spec, dataset: xr.Dataset) -> tuple[xr.Dataset, str]:
    if not (compared := compared_in(dataset)):
        raise InputError(
            "a parity chart needs load tests; add a column such as measured_capacity to the cases"
        )
    output = resolve("measured output", spec.output or compared[0], compared)
    data = selection.select(selection.renamed(dataset, spec.naming_attrs), spec.select)
    named = [selection.find_input(data, name) for name in (*spec.by, *spec.panels)]
    used = [str(dim) for name in (f"measured_{output}", *named) for dim in data[name].dims]
    return selection.keep(data, [output], used), output


def _tests(data: xr.Dataset, output: str, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """The predicted and the measured values of the tests that have these inputs."""
    chosen = data[f"measured_{output}"].notnull()
    for name, value in place.items():
        chosen = chosen & (data[name] == value)
    predicted, measured, chosen = xr.broadcast(data[output], data[f"measured_{output}"], chosen)
    return predicted.values[chosen.values], measured.values[chosen.values]


def _frame(spec: Spec, data: xr.Dataset, output: str) -> tuple[Axis, Axis]:
    """Both axes have one scale and one range, unless the chart's keys part them."""
    attrs = attrs_of(data, output)
    values = np.concatenate(_tests(data, output, {})) * spec.wording.scale(attrs)
    values = values[np.isfinite(values)]
    sizes = values[values != 0]
    wide = sizes.size > 0 and sizes.min() > 0 and sizes.max() > 10 * sizes.min()
    limits = spec.x_limits or spec.y_limits
    from_zero = limits and axes.given_limits(spec, "x" if spec.x_limits else "y", attrs)[0] <= 0  # type: ignore[index]
    asked = [scale for scale in (spec.x_scale, spec.y_scale) if scale != "auto"]
    scale = asked[0] if asked else "log" if wide and not from_zero else "linear"
    frame = []
    for side, role in zip(axes.SIDES, ("predicted", "measured"), strict=True):
        own = getattr(spec, f"{side}_scale")
        keys = {
            f"{side}_scale": scale if own == "auto" else own,
            f"{side}_limits": getattr(spec, f"{side}_limits") or limits,
        }
        name = spec.wording.text(role, name=spec.wording.name(attrs))
        named = attrs | {"long_name": name, "long_name_ja": name}
        shown = [np.r_[0, 0.93 * values, 1.07 * values]]
        frame.append(axes.make_axis(spec.model_copy(update=keys), side, [named], shown, False))
    return frame[0], frame[1]


def _line(x: Axis, y: Axis, factor: float, label: str) -> Curve:
    ends = max(x.limits[0], y.limits[0] / factor), min(x.limits[1], y.limits[1] / factor)
    along = (np.geomspace if x.log else np.linspace)(*ends, 60) if ends[0] < ends[1] else np.empty(0)
    equal = factor == 1
    return Curve(along, factor * along, label, dash=0 if equal else 1, width=1.0 if equal else 0.7)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    data, output = _slice(spec, dataset)
    scale = spec.wording.scale(attrs_of(data, output))
    x, y = _frame(spec, data, output)
    places = panels.places(spec, data)
    groups = selection.distinct(data, spec.by, len(MARKERS), "kinds of marker")
    result = Picture(spec.heading(dataset), [], panels.columns(spec, data, len(places)))
    findings, unseen = [], 0
    for place in places:
        panel = Panel(x, y, panels.title(spec, data, place))
        panel.curves += [
            _line(x, y, factor, f"λ\u00a0=\u00a0{number(factor)}")
            for factor in dict.fromkeys((1, *spec.ratios))
        ]
        for rank, group in enumerate(groups):
            predicted, measured = _tests(data, output, place | group)
            if not measured.size:
                continue
            label, points = panels.title(spec, data, group), (scale * predicted, scale * measured)
            markers = Curve(*points, label, colour=rank, marker=rank, joined=False, filled=rank % 2 == 1)
            panel.curves.append(replace(markers, keyed=bool(label)))
            inside = [
                (axis.limits[0] <= at) & (at <= axis.limits[1])
                for axis, at in zip((x, y), points, strict=True)
            ]
            unseen += int((~(inside[0] & inside[1])).sum())
            findings.append(_finding(spec, (panel.title, label), ratio(measured, predicted)))
        result.panels.append(panel)
    key = [spec.wording.text("parity-key")]
    if unseen:
        result.warnings.append(Diagnostic("charts.points-not-drawn", count=unseen))
        key.append(spec.wording.text("points-not-shown", count=unseen))
    result.notes = notes.sheet_notes(spec, key, [("", data)], findings=findings)
    return result


def _finding(spec: Spec, names: tuple[str, str], ratios: np.ndarray) -> str:
    found = {key: number(float(value), 3) for key, value in statistics(ratios).items()}
    lead = ", ".join(filter(None, names)) or spec.wording.text("these-tests")
    return f"{lead}: {spec.wording.text('parity-statistics', **found)}"


KIND = framed_kind(Spec, check, picture, default)

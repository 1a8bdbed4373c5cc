"""The kind `parity`: measured against predicted, or any two variables that should be equal."""

from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing import axes, notes, selection, soil
from pilecharts.charts.drawing.fit_notes import fit_notes
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays, as_list
from pilecharts.charts.drawing.words.wording import converts, number
from pilecharts.charts.kinds import panels
from pilecharts.charts.kinds.defaults import arranged
from pilecharts.charts.kinds.pooled import Pool, PooledSpec
from pilecharts.sweeps.analyses.scoring import compared_in, ratio, statistics
from pilecharts.sweeps.basics.diagnostics import (
    Diagnostic,
)
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve

_MOST_NAMED = 30


class Spec(PooledSpec):
    output: str = ""
    names: str | bool = True
    ratios: Annotated[list[Annotated[float, Field(gt=0, lt=1e6)]], BeforeValidator(as_list)] = Field(
        default_factory=lambda: [0.5, 2.0], max_length=8
    )


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    pool = _pool(spec, dataset)
    panels.places(spec, pool.data)
    assert pool.groups
    _naming_variable(spec, pool)
    for side in axes.SIDES:
        axes.given_limits(spec, side, attrs_of(pool.data, pool.x))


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


def _pool(spec: Spec, dataset: xr.Dataset) -> Pool:
    if spec.x and spec.y and not spec.output:
        pool = Pool.of(spec, dataset, spec.x, spec.y)
        across, up = (attrs_of(pool.data, name)["units"] for name in (pool.x, pool.y))
        if not converts(across, up):
            raise InputError(
                f'{pool.x} is in {across} and {pool.y} in {up}; name like units, or use kind = "scatter"'
            )
        return pool
    if spec.x or spec.y:
        raise InputError("give both x and y; or, for load tests, only output")
    if not (compared := compared_in(dataset)):
        raise InputError(
            "a parity chart needs load tests, or x and y; add a column such as measured_capacity to the cases"
        )
    output = resolve("measured output", spec.output or compared[0], compared)
    return Pool.of(spec, dataset, output, f"measured_{output}", refused=True)


def _naming_variable(spec: Spec, pool: Pool) -> str:
    """The variable that names each point, if there is one."""
    if isinstance(spec.names, bool):
        return "case_name" if spec.names and "case_name" in pool.data.coords else ""
    with located("names"):
        return selection.find_input(pool.data, spec.names)


def _frame(spec: Spec, pool: Pool) -> tuple[Axis, Axis]:
    """Both axes have one unit, scale and range, unless the chart's keys part them."""
    attrs = attrs_of(pool.data, pool.x)
    unit = Axis("", spec.wording.unit(attrs))
    values = np.concatenate(pool.points({}, unit, unit))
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
        named = (
            attrs_of(pool.data, getattr(pool, side))
            if spec.x
            else attrs | {"long_name": name, "long_name_ja": name}
        )
        named |= {"chosen_units": unit.unit}
        shown = [np.r_[0, 0.93 * values, 1.07 * values]]
        frame.append(axes.make_axis(spec.model_copy(update=keys), side, [named], shown, False))
    return frame[0], frame[1]


def _line(x: Axis, y: Axis, factor: float, label: str) -> Curve:
    ends = max(x.limits[0], y.limits[0] / factor), min(x.limits[1], y.limits[1] / factor)
    along = (np.geomspace if x.log else np.linspace)(*ends, 60) if ends[0] < ends[1] else np.empty(0)
    equal = factor == 1
    return Curve(along, factor * along, label, dash=0 if equal else 1, width=1.0 if equal else 0.7)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    pool, wording = _pool(spec, dataset), spec.wording
    data, (x, y), naming = pool.data, _frame(spec, pool), _naming_variable(spec, pool)
    places = panels.places(spec, data)
    result = Picture(spec.heading(dataset), [], panels.columns(spec, data, len(places)))
    findings = fit_notes(dataset, wording, data)
    for place in places:
        panel = Panel(x, y, panels.title(spec, data, place))
        panel.curves += [
            _line(x, y, factor, f"λ\u00a0=\u00a0{number(factor)}")
            for factor in dict.fromkeys((1, *spec.ratios))
        ]
        pool.add_markers(panel, place)
        for label, chosen in pool.groups:
            predicted, measured = pool.points(place, x, y, chosen)
            if measured.size:
                findings.append(_finding(spec, (panel.title, label), ratio(measured, predicted)))
        if naming and len(names := pool.cases(place, None, naming)[2]) <= _MOST_NAMED:
            spots = zip(*pool.points(place, x, y), names, strict=True)
            panel.points += [Point([across], [up], str(name), marker="") for across, up, name in spots]
        elif isinstance(spec.names, str):
            result.warnings.append(Diagnostic("charts.too-many-names", most=_MOST_NAMED))
        result.panels.append(panel)
    top, bottom = (wording.meaning(attrs_of(data, name)) for name in (pool.y, pool.x))
    key = wording.text("ratio-key", top=top, bottom=bottom) if spec.x else wording.text("parity-key")
    result.notes = notes.sheet_notes(spec, [key, *pool.report(result)], [("", data)], findings=findings)
    result.assumed = soil.assumed_line(soil.holes_of(data), wording)
    return result


def _finding(spec: Spec, names: tuple[str, str], ratios: np.ndarray) -> str:
    found = {key: number(float(value), 3) for key, value in statistics(ratios).items()}
    found["count"] = f"{np.isfinite(ratios).sum():,}"
    lead = ", ".join(filter(None, names)) or spec.wording.text("all-cases" if spec.x else "these-tests")
    return f"{lead}: {spec.wording.text('parity-statistics', **found)}"


KIND = framed_kind(Spec, check, picture, default)

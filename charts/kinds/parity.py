"""The kind `parity`: measured against predicted, or any two variables that should be equal."""

from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.analysis_notes import fit_notes
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Axis, Curve, Picture
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays, as_list
from pilecharts.charts.drawing.words.wording import converts, number
from pilecharts.charts.kinds import panels
from pilecharts.charts.kinds.defaults import arranged
from pilecharts.charts.kinds.pooled import Pool, PooledSpec
from pilecharts.sweeps.analyses.scoring import compared_in, ratio, statistics
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve

_MOST_NAMED = 30


class Spec(PooledSpec):
    x: str = ""
    y: str = ""
    output: str = ""
    names: str | bool = True
    ratios: Annotated[list[Annotated[float, Field(gt=0, lt=1e6)]], BeforeValidator(as_list)] = Field(
        default_factory=lambda: [0.5, 2.0], max_length=8
    )


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> tuple[Pool, str]:
    """Returns the cases, and the variable that names each if there is one."""
    pool = _pool(spec, dataset)
    if isinstance(spec.names, bool):
        return pool, "case_name" if spec.names and "case_name" in pool.data.coords else ""
    with located("names"):
        return pool, selection.find_input(pool.data, spec.names)


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """A parity chart of each output that has measured values, if any has."""
    if not (compared := compared_in(dataset)):
        return None
    tests, sizes = dataset[f"measured_{compared[0]}"].dims, dataset[compared[0]].sizes
    others = {str(name): size for name, size in sizes.items() if size > 1 and name not in tests}
    keys = arranged(dataset, others, most_curves=4, most_panels=4)
    return [{"name": f"{name}_parity", "kind": "parity", "output": name, **keys} for name in compared]


def _pool(spec: Spec, dataset: xr.Dataset) -> Pool:
    if spec.x and spec.y and not spec.output:
        pool = Pool(spec, dataset, spec.x, spec.y)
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
    return Pool(spec, dataset, output, f"measured_{output}", refused=True)


def _axis(spec: Spec, pool: Pool, side: axes.Side) -> Axis:
    """Both axes have one unit, scale and range, unless the chart's keys part them."""
    attrs = attrs_of(pool.data, pool.x)
    unit = Axis("", spec.wording.unit(attrs))
    values = np.concatenate(pool.points({}, unit, unit))
    sizes = values[np.isfinite(values) & (values != 0)]
    is_wide = sizes.size > 0 and 0 < 10 * sizes.min() < sizes.max()
    limits = pool.limits["x"] or pool.limits["y"]
    usual = "log" if is_wide and not (limits and limits[0] <= 0) else "linear"
    scale = next(scale for scale in (spec.x_scale, spec.y_scale, usual) if scale != "auto")
    if spec.x:
        attrs = attrs_of(pool.data, getattr(pool, side))
    else:
        name = spec.wording.text("predicted" if side == "x" else "measured", name=spec.wording.name(attrs))
        attrs |= {"long_name": name, "long_name_ja": name}
    shared = {"x_limits": spec.x_limits or spec.y_limits, "y_limits": spec.y_limits or spec.x_limits}
    attrs["chosen_units"], shown = unit.unit, np.r_[0, 0.93 * values, 1.07 * values]
    return axes.make_axis(spec.model_copy(update=shared), side, [attrs], [shown], False, auto=scale)


def _line(x: Axis, y: Axis, factor: float) -> Curve:
    ends = max(x.limits[0], y.limits[0] / factor), min(x.limits[1], y.limits[1] / factor)
    along = (np.geomspace if x.log else np.linspace)(*ends, 60) if ends[0] < ends[1] else np.empty(0)
    dash, width = (0, 1.0) if factor == 1 else (1, 0.7)
    return Curve(along, factor * along, f"λ\u00a0=\u00a0{number(factor)}", dash=dash, width=width)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    pool, naming = check(spec, dataset, overlays)
    data, wording, x, y = pool.data, spec.wording, _axis(spec, pool, "x"), _axis(spec, pool, "y")
    result, findings = panels.blank_picture(spec, data, x, y), fit_notes(dataset, wording, data)
    for place, panel in zip(pool.places, result.panels, strict=True):
        panel.curves += [_line(x, y, factor) for factor in dict.fromkeys((1, *spec.ratios))]
        pool.add_markers(panel, place)
        for label, chosen in pool.groups:
            predicted, measured = pool.points(place, x, y, chosen)
            if measured.size:
                findings.append(_finding(spec, (panel.title, label), ratio(measured, predicted)))
        if naming and not pool.add_names(panel, place, naming, _MOST_NAMED) and isinstance(spec.names, str):
            result.warnings.append(Diagnostic("charts.too-many-names", most=_MOST_NAMED))
    top, bottom = (wording.meaning(attrs_of(data, name)) for name in (pool.y, pool.x))
    key = wording.text("ratio-key", top=top, bottom=bottom) if spec.x else wording.text("parity-key")
    return Note(spec, [key, *pool.report(result)], [("", data)], findings).add_to(result)


def _finding(spec: Spec, names: tuple[str, str], ratios: np.ndarray) -> str:
    found = {key: number(float(value), 3) for key, value in statistics(ratios).items()}
    found["count"] = f"{np.isfinite(ratios).sum():,}"
    lead = ", ".join(filter(None, names)) or spec.wording.text("all-cases" if spec.x else "these-tests")
    return f"{lead}: {spec.wording.text('parity-statistics', **found)}"


KIND = framed_kind(Spec, check, picture, default)

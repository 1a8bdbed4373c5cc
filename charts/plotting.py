"""Checking, writing and plotting charts of any kind. drawing/kind.py says what makes a kind."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pilecharts.charts.drawing.derived import lost_unit_warnings
from pilecharts.charts.drawing.kind import ChartKeys, ChartKind
from pilecharts.charts.drawing.selection import as_placeholders, prepared
from pilecharts.charts.drawing.sheet import draw_on_axes
from pilecharts.charts.drawing.spec import ChartSpec, Drawing, Overlays, as_list
from pilecharts.charts.drawing.style import PublishedFigure, in_lettering, save_figure, styled
from pilecharts.charts.drawing.words.lettering import users_choices
from pilecharts.charts.kinds.registry import KINDS, get_kind, read_chart
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, ModelWarning, located, unknown
from pilecharts.sweeps.files.writing import write_text

MOST_CHARTS = 100

Keys = Mapping[str, Any]


@dataclass(frozen=True)
class WrittenChart:
    name: str
    title: str
    caption: str
    files: list[Path]
    warnings: list[Diagnostic]


def default_charts(dataset: xr.Dataset) -> list[ChartKeys]:
    """The keys of the charts that a dataset gets when its study asks for none."""
    offers = (get_kind(name).default(dataset) for name in KINDS)
    return next((charts for charts in offers if charts is not None), [])


def check_charts(charts: Sequence[Keys], dataset: xr.Dataset, overlays: Overlays) -> None:
    """Raise InputError for any chart that could not be drawn. The datasets' values are not read."""
    others = {name: as_placeholders(overlay) for name, overlay in overlays.items()}
    for kind, spec in _parsed(charts):
        with located(f"chart '{spec.name}'"):
            kind.check(spec, as_placeholders(prepared(dataset)), others)


def chart_files(charts: Sequence[Keys]) -> list[str]:
    """The names of the files that these charts make."""
    names = []
    for _, spec in _parsed(charts):
        names += [*(f"{spec.name}.{suffix}" for suffix in ("svg", "pdf", "png")), *spec.further_files]
    return names


def write_charts(
    charts: Sequence[Keys],
    dataset: xr.Dataset,
    overlays: Overlays,
    folder: Path,
    *,
    units: str | None = None,
    lang: str | None = None,
    style: str | None = None,
    only: slice = slice(None),
) -> list[WrittenChart]:
    """Write each chart as <name>.svg, .pdf and .png. `units`, `lang` and `style` override the charts' own."""
    written = []
    for kind, spec in _parsed([overridden(keys, units, lang, style) for keys in charts])[only]:
        with located(f"chart '{spec.name}'"), styled(spec.look), _missing_glyphs() as missing:
            figure = Figure()
            drawing = kind.draw(spec, prepared(dataset), overlays, figure)
            files = save_figure(figure, folder, spec.name)
        for suffix, content in drawing.texts.items():
            files.append(folder / f"{spec.name}{'' if suffix.startswith('-') else '.'}{suffix}")
            write_text(files[-1], content)
        cautions = list(dict.fromkeys(drawing.warnings + missing))
        written.append(WrittenChart(spec.name, spec.heading(dataset), drawing.caption, files, cautions))
    return written


def plot(dataset: xr.Dataset, ax: Axes | None = None, **chart_keys: Any) -> Axes:
    """Draw a chart of a dataset, and return its Axes.

    Args:
        dataset: A result of `sweep`, `solve`, `sensitivity`, `run` or `open_dataset`.
        ax: The Axes to draw one panel on. Without it the whole sheet, with its panels and note, is drawn on
            a new pyplot figure, and its first Axes is returned.
        chart_keys: Those of a study's [[charts]], below. With none, the default chart is drawn.

    Keys of every chart:
        kind: "curves" (the default), "depth", "contours", "scatter", "parity", "figure", "nomogram",
            "designs" (for a result of `optimise`),
            "residuals", "tornado", "sobol", "shapley", "reliability", "elasticity" or "morris".
        name, title, caption: The files' name, the heading, and the start of the note.
        units, display_units: "si", "tf" or "us"; and units that replace the system's, such as ["cm"].
        style: "paper", "colour", "journal" (85 mm, 8 pt, no note or grid) or "inherit" (your rcParams).
        font, math: A font's name; and True for mathtext between dollar signs.
        remarks: Further words for the page, which are not printed on the sheet.
        lang: "en" or "ja". Any key of text may have a twin that ends in _ja.
        cautions: False keeps the warnings out of the note.
        select: {input: value} fixes an axis, and {input: [values]} keeps part of it.

    Keys of a chart with a frame:
        panels: One input, or two (rows and columns).
        x_scale, y_scale: "linear", "log" or "auto".
        x_limits, y_limits: [low, high].
        x_label, y_label, symbols, meanings: The axes' names, {name: symbol} and {name: words}.
        width, height, font_size: The whole sheet's size in mm, and that of its text in points.
        note, grid, legend: True, False, "short" or "caption"; True, False or "major"; True, False or "auto".

    Keys of each kind:
        x, y, by: For curves and depth, the axes' variables, and the inputs that have a curve for each value.
        apart, envelope: True for a frame for each output; and for the least value at each length or beyond.
        shared_axes: False gives each panel of curves the limits that suit it.
        label, band, mark: Words that lead each label; outputs to shade between; "minima", "maxima" or "crossings".
        table, summary: Values at which to tabulate the curves; single outputs to give in the note.
        lines, points: Further curves, and measured values, each as a list of dicts. Points may be arrays,
            a DataFrame, {"data": DataFrame} or {"file": path}.
        reference: A line across the chart: a value, a variable's name, {"y": value, "label": words}, or a list.
        scan: {"file": picture, "x": [[pixel, value], [pixel, value]], "y": the same}, to lie under the chart.
        z, levels: For contours over x and y, the output and its levels.
        output: For parity charts, nomograms and sensitivity charts, the output to show.
        ratios, names: For a parity chart, the values of y over x to rule besides 1; the variable that names
            each point. Its x and y may be any two variables in like units.
        charts, columns: A figure's charts, each a dict of keys, which may have its own `data`; panels in a row.
        fit: For a scatter chart of x, y and by: True, False, "linear", "power", "exponential" or "logarithmic".
        inputs, method, paper, tolerance: A nomogram's scales, layout, paper size and greatest reading error.
            A nomogram also takes symbols, meanings, width and note, and its display_units may be by variable.
        groups, ranges: The formulas that a nomogram carries between its parts; {input: [low, high]} for a scale.

    Example:
        >>> plug = {"D": [0.6, 0.9, 1.2], "x": [10, 15], "mu": 0.25, "nu": 0.15, "gamma": 17}
        >>> ax = pilecharts.plot(pilecharts.sweep("plug", plug), x="D", y="capacity", by="x", units="tf")
        >>> "tf" in ax.get_ylabel()
        True
    """
    dataset = prepared(dataset)
    if not chart_keys.keys() - (ChartSpec.model_fields.keys() - {"kind", "select"}):
        chart_keys = next(iter(default_charts(dataset)), {}) | chart_keys
    kind, spec = read_chart(chart_keys)
    if ax is not None and kind.picture and "style" not in spec.model_fields_set:
        chosen = {key: value for key, value in users_choices().items() if key not in spec.model_fields_set}
        kind, spec = read_chart(chosen | chart_keys)
    if ax is None:
        ax, drawing = _on_new_figure(kind, spec, dataset)
    elif kind.picture:
        with in_lettering(spec.look):
            drawing = draw_on_axes(kind.picture(spec, dataset, {}), spec, ax)
    else:
        raise InputError(f"a chart of the kind {spec.kind} fills a whole sheet; leave out ax")
    for warning in [*_derived_warnings(chart_keys, dataset), *drawing.warnings]:
        warnings.warn(warning.text(), ModelWarning, stacklevel=2)
    return ax


def _derived_warnings(keys: Keys, dataset: xr.Dataset) -> Iterator[Diagnostic]:
    """Warnings about the variables drawn that the user derived with xarray."""
    drawn = [name for key in ("x", "y", "z", "by") for name in as_list(keys.get(key, []))]
    yield from lost_unit_warnings(dataset, drawn)
    for part in as_list(keys.get("charts", [])):
        yield from _derived_warnings(part, prepared(part["data"]) if "data" in part else dataset)


def _with_charts_named(keys: Keys, charts: Sequence[Keys]) -> Keys:
    """A figure's keys, with the keys of each chart that it names in place of the name."""
    by_name = {str(each[key]): each for each in charts for key in each if key.lower() == "name"}

    def named(part: Any) -> Any:
        if isinstance(part, str) and part not in by_name:
            raise unknown("chart", part, by_name)
        return by_name[part] if isinstance(part, str) else part

    return {
        key: list(map(named, as_list(value))) if key.lower() == "charts" else value
        for key, value in keys.items()
    }


def _on_new_figure(kind: ChartKind[Any], spec: ChartSpec, dataset: xr.Dataset) -> tuple[Axes, Drawing]:
    from matplotlib import pyplot

    figure = pyplot.figure(layout="none", FigureClass=PublishedFigure if spec.look.to_publish else Figure)
    try:
        with styled(spec.look):
            drawing = kind.draw(spec, dataset, {}, figure)
    except BaseException:
        pyplot.close(figure)
        raise
    return figure.axes[0], drawing


def overridden(keys: Keys, units: str | None, lang: str | None, style: str | None) -> Keys:
    """A chart's keys, with those from the command line in their place."""
    changes: dict[str, Any] = {"units": units, "lang": lang, "style": style, "display_units": units and []}
    changes = {key: value for key, value in changes.items() if value is not None}
    return {key: value for key, value in keys.items() if key.lower() not in changes} | changes


def _parsed(charts: Sequence[Keys]) -> list[tuple[ChartKind[Any], ChartSpec]]:
    if len(charts) > MOST_CHARTS:
        raise InputError(f"a study holds at most {MOST_CHARTS} charts; split it")
    parsed, names = [], set()
    for place, keys in enumerate(charts, 1):
        with located(f"chart '{keys['name']}'" if "name" in keys else f"chart {place}"):
            keys = _with_charts_named(keys, charts)
            named = any(key.lower() == "name" for key in keys)
            kind, spec = read_chart(keys if named else {"name": f"chart-{place}", **keys})
            # Many file systems ignore case.
            if spec.name.casefold() in names:
                raise InputError("another chart has this name, and would be overwritten; rename one")
        names.add(spec.name.casefold())
        parsed.append((kind, spec))
    return parsed


@contextmanager
def _missing_glyphs() -> Iterator[list[Diagnostic]]:
    """Turn Matplotlib's warning for each missing glyph into one of ours."""
    missing: list[Diagnostic] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        yield missing
    for warning in caught:
        if str(warning.message).startswith("Glyph"):
            missing[:] = [Diagnostic("charts.missing-glyphs")]
        else:
            warnings.warn(warning.message, stacklevel=3)

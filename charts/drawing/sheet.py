"""Drawing a Picture: one panel on an Axes, or a whole sheet with its title, table and notes."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch

from pilecharts.charts.drawing import axes, soil
from pilecharts.charts.drawing.frame import frame, size_in_points
from pilecharts.charts.drawing.labelling import legend
from pilecharts.charts.drawing.labelling.labels import Labels
from pilecharts.charts.drawing.layout import LEADING, Layout
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point, Underlay, page_text
from pilecharts.charts.drawing.spec import ChartSpec, Drawing
from pilecharts.charts.drawing.style import DASHES, MARKERS, Style
from pilecharts.charts.drawing.words import lettering, text
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError

_UNITS_SHOWN: WeakKeyDictionary[Axes, tuple[str, str]] = WeakKeyDictionary()
# In a figure of a set width, more arrows than this read worse than a legend does.
_MOST_LEADERS = 2
# On a panel. More markers hide each other, and each is a hundred bytes of SVG.
_MOST_MARKERS, _MOST_VERTICES = 2000, 20_000
# Past this count, one marker is kept in each cell of a grid. A cell is smaller than a marker.
_THINNED_FROM, _CELLS = 50_000, 500


def draw_sheet(picture: Picture, spec: ChartSpec, figure: Figure) -> Drawing:
    """Size the empty figure, and fill it with the title, panels, legend, table and note. Call it inside `styled`."""
    layout, labels = _fill(figure, picture, spec, [bool(spec.look.legend)] * len(picture.panels))
    if any(needs := [_needs_legend(*pair, spec.look) for pair in zip(picture.panels, labels, strict=True)]):
        figure.clear()
        layout, labels = _fill(figure, picture, spec, needs)
    if layout.note_dropped:
        picture.warnings.append(Diagnostic("charts.note-left-out"))
    return _reported(picture, spec, labels)


def draw_on_axes(picture: Picture, spec: ChartSpec, ax: Axes) -> Drawing:
    """Draw on a user's Axes, keeping in view whatever it already shows. Call it inside `in_lettering`."""
    if len(picture.panels) > 1:
        raise InputError(
            f"this chart has {len(picture.panels)} panels, and an Axes holds one; "
            "leave out ax, or draw each panel with select"
        )
    if sized := [key for key in ("width", "height") if getattr(spec, key, None) is not None]:
        raise InputError(f"{sized[0]} is that of a whole sheet; leave out ax, or size your own figure")
    panel = picture.panels[0]
    if _UNITS_SHOWN.setdefault(ax, units := (panel.x.unit, panel.y.unit)) != units and ax.lines:
        raise InputError(
            f"this Axes is in {' and '.join(_UNITS_SHOWN[ax])}, not {' and '.join(units)}; use another"
        )
    _UNITS_SHOWN[ax] = units
    if ax.lines and not getattr(spec, "x_limits", None):
        panel.x = _widened(panel.x, ax.get_xlim(), ax.get_xscale())
    if ax.lines and not getattr(spec, "y_limits", None):
        panel.y = _widened(panel.y, ax.get_ylim(), ax.get_yscale())
    style = replace(spec.look, note=False, width=0.0)
    labels = _draw_panel(ax, panel, style)
    whole = style.legend or _needs_legend(panel, labels, style)
    if whole or any(curve.keyed for curve in panel.curves):
        _add_legend(ax, panel, labels, whole)
    size, room = style.lettering.axis, size_in_points(ax)[0]
    heading = [spec.wording.say(spec.title, spec.title_ja), panel.title, picture.assumed]
    if lines := [line for part in heading for line in text.wrap(part, size, room) if part]:
        text.write_label(ax.title, "\n".join(lines), size)
    return _reported(picture, spec, [labels])


def _widened(axis: Axis, shown: tuple[float, float], scale: str) -> Axis:
    low, high = min(*shown, axis.limits[0]), max(*shown, axis.limits[1])
    return (
        axis
        if axis.words
        else replace(axis, limits=(low, high), log=low > 0 and (axis.log or scale == "log"))
    )


def _reported(picture: Picture, spec: ChartSpec, labels: list[Labels]) -> Drawing:
    lost = [list(map(text.plain, each.unplaced)) for each in labels if each.unplaced]
    warnings = picture.warnings + [Diagnostic("charts.labels-left-out", labels=names) for names in lost]
    warnings += lettering.substitution_warnings(spec.font)
    return Drawing(page_text(picture.notes), list(dict.fromkeys(warnings)), picture.texts)


def _needs_legend(panel: Panel, labels: Labels, style: Style) -> bool:
    named = [curve for curve in panel.curves if curve.label]
    lost = {curve.label for curve in named} & set(labels.unplaced)
    tangled = style.width and labels.pointed_at > _MOST_LEADERS and len(named) <= 2 * len(DASHES)
    return style.legend is None and bool(lost or tangled)


def _add_legend(ax: Axes, panel: Panel, labels: Labels, whole: bool) -> None:
    """Inside a user's Axes, in place of the labels that the panel's curves already have."""
    (panel,) = legend.told_apart([panel]) if whole else [panel]
    lines = {line.get_label(): line for line in ax.lines}
    for curve in panel.curves:
        if curve.label:
            _dash_and_mark(lines[legend.entry(curve.label)], curve, np.isfinite(curve.x + curve.y))
    key = legend.Legend.of([panel], 0.9 * size_in_points(ax)[0], whole)
    labels.withdraw(key.names)
    key.draw(ax, ax.lines, loc="best", ncols=min(key.columns, 1 + len(key.names) // 7), framealpha=1)


def _fill(
    figure: Figure, picture: Picture, spec: ChartSpec, needs_legend: list[bool]
) -> tuple[Layout, list[Labels]]:
    """One chart's panels all use the legend if any needs it. In a figure, only those that need it do."""
    style, sizes, with_legend = spec.look, spec.look.lettering, any(needs_legend)
    if picture.panels[0].letter:
        picture = replace(picture, panels=list(map(legend.by_letter, picture.panels, needs_legend)))
        with_legend = False
    layout = Layout(picture, style, with_legend)
    figure.set_size_inches(layout.width / 72, layout.height / 72)

    def write(lines: list[str], x: float, top: float, size: float, align: str = "left") -> None:
        for line in lines:
            excess = text.excess_height(line, size)
            position = layout.at(x, top + size + 0.45 * excess)
            top += size * LEADING + excess
            text.write(figure.text(*position, "", size=size, ha=align, va="baseline"), line)

    write(layout.title, layout.margin, layout.margin, sizes.title)
    panels = legend.told_apart(picture.panels) if with_legend else picture.panels
    labels, width = [], layout.frame[0]
    for panel, heading, (x, y) in zip(panels, layout.headings, layout.corners, strict=True):
        start, align = (x, "left") if panel.letter else (x + width / 2, "center")
        write(heading, start, y - 3 - len(heading) * sizes.axis * LEADING, sizes.axis, align)
        labels.append(_draw_panel(figure.add_axes(layout.box(x, y, width)), panel, style, not with_legend))
    if layout.legend.names and (own := figure.axes[0].get_legend()):
        figure.axes[0].add_artist(own)  # or the sheet's legend would replace it
    layout.legend.draw(
        figure.axes[0],
        [line for ax in figure.axes for line in ax.lines],
        loc="upper center",
        bbox_to_anchor=layout.at(layout.width / 2, layout.legend_top),
        bbox_transform=figure.transFigure,
        ncols=layout.legend.columns,
        frameon=False,
        borderpad=0,
        borderaxespad=0.2,
    )
    for panel, (x, y) in zip(panels, layout.corners, strict=True):
        for place, hole in enumerate(panel.holes):
            left = x + width + soil.GAP + place * (soil.column_width() + soil.GAP)
            soil.draw_column(figure.add_axes(layout.box(left, y, soil.column_width())), hole, panel.y, spec)
    edges = layout.margin + np.cumsum(layout.table_widths)
    for row, cells in enumerate(picture.table):
        for cell, edge in zip(cells, edges, strict=True):
            write([cell], edge - 3, layout.table_top + row * layout.row_height + 1, sizes.label, "right")
    for row in (0, 1, len(picture.table)) if picture.table else ():
        ends = (layout.at(x, layout.table_top + row * layout.row_height) for x in (layout.margin, edges[-1]))
        figure.add_artist(Line2D(*zip(*ends, strict=True), color="black", linewidth=0.5))
    write(layout.notes, layout.margin, layout.notes_top, sizes.note)
    return layout, labels


def _draw_panel(ax: Axes, panel: Panel, style: Style, labelled: bool = True) -> Labels:
    """Draw the panel. Its curves are left for a legend to name unless they are `labelled`."""
    frame(ax, panel.x, panel.y, style)
    labels = Labels.of(ax, style)
    if panel.underlay:
        _lay_under(ax, panel.underlay)
    for area in panel.areas:
        if area.hatched:
            patch = PathPatch(area.outline, facecolor="none", edgecolor="0.35", hatch="////", linewidth=0)
        else:
            patch = PathPatch(area.outline, facecolor=style.colour(area.colour), alpha=0.16, linewidth=0)
        ax.add_artist(patch).set_rasterized(len(area.outline) > _MOST_VERTICES)
    for axis, rule in ((panel.x, ax.axvline), (panel.y, ax.axhline)):
        if axis.limits[0] < 0 < axis.limits[1] and not axis.words:
            rule(0, color="0.3", linewidth=0.7 * style.weight, zorder=1.5)
    markers = sum(len(curve.x) for curve in panel.curves if not curve.joined)
    for curve in panel.curves:
        x, y = _drawable(curve.x, panel.x), _drawable(curve.y, panel.y)
        if not curve.joined and len(x) > _THINNED_FROM:
            kept = axes.one_per_cell(panel.x.share(x), panel.y.share(y), _CELLS)
            x, y = x[kept], y[kept]
        colour = style.colour(curve.colour) if curve.shade is None else style.shade(curve.shade)
        (line,) = ax.plot(
            x, y, color=colour, linewidth=curve.width * style.weight, label=legend.entry(curve.label)
        )
        _dash_and_mark(line, curve, np.isfinite(x + y))
        if markers > _MOST_MARKERS and not curve.joined:
            # Small and translucent, and rasterised to keep SVG and PDF files small.
            size = max(curve.size * (_MOST_MARKERS / markers) ** 0.35, 1.0)
            line.set(
                rasterized=True, alpha=0.4, markersize=size, markeredgewidth=0 if curve.filled else size / 6
            )
        names = (curve.label, curve.short) if labelled and not curve.keyed else ("", "")
        labels.add(x, y, *names, colour, curve.joined)
    for point in panel.points:
        _draw_point(ax, panel, point, labels)
    if panel.paint:
        panel.paint(ax)
    labels.arrange()
    return labels


def _draw_point(ax: Axes, panel: Panel, point: Point, labels: Labels) -> None:
    x, y = np.broadcast_arrays(_drawable(np.array(point.x), panel.x), _drawable(np.array(point.y), panel.y))
    is_inside = (x == x.clip(*panel.x.limits)).all() and (y == y.clip(*panel.y.limits)).all()
    (line,) = ax.plot(x, y, "-", color="black", marker=point.marker, markersize=5.5, linewidth=2, zorder=4.5)
    line.set(markerfacecolor="black" if point.filled else "white", clip_on=not is_inside)
    if len(x) > 1:
        line.set(marker="|" if len(point.x) == 2 else "_", markersize=9)
        x, y = np.linspace(x[0], x[1], 3), np.linspace(y[0], y[1], 3)
    labels.add(x, y, point.label, joined=False)


def _lay_under(ax: Axes, underlay: Underlay) -> None:
    """The image is placed after the axes' scales, since a scan of log paper is linear in the logarithms."""
    image = AxesImage(ax, cmap="gray", norm=Normalize(-300, 255), origin="upper", zorder=0.2, in_layout=False)
    image.set_data(underlay.greys)
    image.set_transform(ax.transLimits + ax.transAxes)
    image.set_extent((*underlay.across, *underlay.down[::-1]))  # type: ignore[arg-type]
    ax.add_image(image)


def _dash_and_mark(line: Line2D, curve: Curve, finite: np.ndarray) -> None:
    line.set_linestyle(DASHES[curve.dash % len(DASHES)] if curve.joined else "none")
    if curve.marked or curve.badged or not curve.joined:
        line.set(marker=MARKERS[curve.marker % len(MARKERS)], markersize=curve.size)
        if curve.badged and not curve.marked:
            line.set(markevery=(0.02 * (1 + curve.dash), 0.15), markersize=3)
        if not curve.filled:
            line.set(markerfacecolor="white", markeredgewidth=0.7, zorder=2.5)
        if curve.size < Curve.size:  # They are many, so none may hide another or the fitted line.
            face = line.get_color() if curve.filled else "none"
            line.set(markerfacecolor=face, markeredgewidth=0 if curve.filled else 0.5, zorder=1.8, alpha=0.5)
    elif (alone := _isolated(finite)).any():
        line.set(marker="o", markersize=2.5, markevery=alone.tolist())


def _isolated(finite: np.ndarray) -> np.ndarray:
    padded = np.pad(finite, 1)
    return finite & ~padded[:-2] & ~padded[2:]


def _drawable(values: np.ndarray, axis: Axis) -> np.ndarray:
    return np.where((np.abs(values) <= axes.LARGEST) & ((values > 0) | (not axis.log)), values, np.nan)

"""The ground behind a chart: soil columns beside a depth plot, and the layers' values in the note."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from pilecharts.charts.drawing.frame import size_in_points
from pilecharts.charts.drawing.picture import Axis
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words import lettering, text
from pilecharts.charts.drawing.words.wording import Attrs, Wording, number
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.messages import correlated_with
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.stored import StoredHole, holes_in, merged
from pilecharts.sweeps.models.ground_inputs import inputs_of_layer

Symbols = dict[str, str]

GAP = 6.0
MOST_COLUMNS = 4
# Hatch and tint.
SOIL_LOOKS = {
    "gravel": ("oo", "#E0B070"),
    "sand": ("....", "#F5E6A0"),
    "silt": ("|||", "#C5DDB0"),
    "clay": ("----", "#B5D3E7"),
    "organic": ("**", "#B9A48C"),
    "fill": ("xxx", "#D9D9D9"),
    "rock": ("+++", "#D8B8D0"),
    "unknown": ("", "white"),
}
_HATCHED_SHARE = 0.24
_MOST_LAYERS_LISTED = 6
_FORMULA = "ground.cohesion-from-N"
"""The one reason that is written as a formula, after an equals sign."""
_LENGTH = {"units": "m"}


def holes_of(dataset: xr.Dataset) -> list[StoredHole]:
    """The profiles that this slice of a dataset was computed on."""
    holes = holes_in(dataset.attrs)
    if (level := dataset.coords.get("water_table")) is not None and level.attrs.get("origin") != "profile":
        holes = [replace(hole, water_table=None if level.dims else level.item()) for hole in holes]
    if "hole" not in dataset.coords or len(holes) < 2:
        return holes
    chosen = set(map(str, dataset["hole"].values.ravel()))
    return [hole for hole in holes if hole.id in chosen]


def distinct(holes: list[StoredHole], shown: Container[str] = PROPERTIES) -> list[StoredHole]:
    """Each ground once, unless its values of `shown` differ. Methods read different properties, to different depths."""
    kept: list[StoredHole] = []
    for hole in holes:
        same = next((index for index, other in enumerate(kept) if _agree(hole, other, shown)), None)
        if same is None:
            kept.append(hole)
        else:
            kept[same] = merged([kept[same], hole])
    return kept


def _agree(hole: StoredHole, other: StoredHole, shown: Container[str]) -> bool:
    for one, two in zip(hole.layers, other.layers, strict=False):
        shared = [name for name in one.properties if name in two.properties and name in shown]
        differ = any(one.properties[name] != two.properties[name] for name in shared)
        if differ or (one.bottom, one.soil) != (two.bottom, two.soil):
            return False
    return (hole.id, hole.water_table) == (other.id, other.water_table)


def correlation_note(holes: list[StoredHole], wording: Wording) -> str:
    """The published correlations behind the assumed values."""
    cited = {
        wording.symbol(_attrs(name)) + (" = " if why.code == _FORMULA else " ") + why.text(wording.lang): None
        for hole in holes
        for layer in hole.layers
        for name, why in layer.assumptions.items()
        if correlated_with(why)
    }
    return wording.text("correlations", text="; ".join(cited)) if cited else ""


def _name(hole: StoredHole) -> str:
    """Nothing for a profile typed in the study, which has no name of its own."""
    return "" if hole.id == "profile" else hole.id


def column_width() -> float:
    letters = lettering.current()
    return 56.0 * letters.note / lettering.Lettering.note * (0.75 if letters.font == lettering.SERIF else 1)


def _heading(hole: StoredHole) -> list[str]:
    return text.wrap(hole.id[:30], lettering.current().note, column_width()) if _name(hole) else []


def headroom(holes: list[StoredHole]) -> float:
    return max((len(_heading(hole)) for hole in holes), default=0) * lettering.current().note * 1.4


def draw_column(ax: Axes, hole: StoredHole, depth: Axis, spec: ChartSpec) -> None:
    """A soil column, on an Axes as tall as the plot beside it. An axis that runs upward shows levels."""
    wording, tinted = spec.wording, spec.look.name == "colour"
    scale, (top, bottom) = wording.scale({**_LENGTH, "display_units": depth.unit}), depth.limits
    if not depth.downward:
        surface = (hole.ground_level or 0.0) * scale
        top, bottom = surface - bottom, surface - top
        ax.set_frame_on(False)
    ax.set(xlim=(0, 1), ylim=(bottom, top), xticks=[], yticks=[])
    line_height = 1.3 * lettering.current().note * (bottom - top) / size_in_points(ax)[1]
    for layer in hole.layers:
        upper, lower = max(layer.top * scale, top), min(layer.bottom * scale, bottom)
        if lower <= upper:
            continue
        hatch, tint = SOIL_LOOKS[layer.soil]
        look: dict[str, Any] = {"edgecolor": "0.2", "lw": 0.5, "facecolor": tint if tinted else "white"}
        ax.add_artist(Rectangle((0, upper), 1, lower - upper, clip_on=depth.downward, **look))
        ax.add_artist(Rectangle((0, upper), _HATCHED_SHARE, lower - upper, hatch=hatch, **look))
        lines = [wording.word(layer.soil)]
        if "N" in layer.properties:
            lines.append(f"N = {layer.properties['N']:.3g}{'*' if 'N' in layer.assumptions else ''}")
        if lines := lines[: int((lower - upper) / line_height)]:
            label = ax.text((1 + _HATCHED_SHARE) / 2, (upper + lower) / 2, "", ha="center", va="center")
            text.write(label, "\n".join(lines)).set_fontsize(lettering.current().note)
    if (water := hole.water_table) is not None and top <= water * scale <= bottom:
        ax.plot([0], [water * scale], marker=7, markersize=7, color="black", clip_on=False, zorder=5)
    if heading := _heading(hole):
        label = ax.annotate("", (0.5, 1), (0, 3), "axes fraction", "offset points", ha="center", va="bottom")
        text.write(label, "\n".join(heading)).set_fontsize(lettering.current().note)


def property_names(holes: list[StoredHole]) -> set[str]:
    return {name for hole in holes for layer in hole.layers for name in layer.properties}


def _attrs(name: str, symbols: Symbols | None = None) -> Attrs:
    attrs = PROPERTIES[name].attrs if name in PROPERTIES else {"symbol": name}
    return {**attrs, "symbol": symbols[name]} if symbols and name in symbols else attrs


def layer_notes(holes: list[StoredHole], wording: Wording, swept: list[str], symbols: Symbols) -> list[str]:
    """Every layer of a short profile; of long ones, what was assumed. `swept` names the dataset's inputs."""
    layers = [layer for hole in holes for layer in hole.layers]
    are_few, assumed = len(layers) <= _MOST_LAYERS_LISTED, []
    if any(layer.assumptions for layer in layers):
        lead = wording.text("starred")
        assumed = [f"{lead}." if are_few else f"{lead}: {_assumed_by_soil(layers, wording, symbols)}."]
    if len(holes) > _MOST_LAYERS_LISTED:
        dry: dict[str, list[str]] = {}
        for hole in (hole for hole in holes if hole.water_origin == "dry"):
            dry.setdefault("".join(_water(hole, wording, False)), []).append(hole.id)
        return [*assumed, *(f"{', '.join(names)}: {why}." for why, names in dry.items())]
    notes = []
    for hole in holes:
        listed = enumerate(hole.layers if are_few else [], 1)
        parts = [
            _layer(layer, wording, symbols, inputs_of_layer(swept, at, layer.soil)) for at, layer in listed
        ]
        parts += _water(hole, wording, "water_table" in swept)
        name = " ".join(filter(None, [wording.text("ground"), _name(hole)]))
        if parts or _name(hole):
            notes.append(f"{name}: {'; '.join(parts)}." if parts else f"{name}.")
    return notes + assumed


def ground_line(holes: list[StoredHole], wording: Wording) -> str:
    """The holes' names, or the number of layers in a profile that has no name."""
    names = list(dict.fromkeys(filter(None, map(_name, holes))))
    if len(names) > _MOST_LAYERS_LISTED:
        names = [wording.text("hole-count", count=len(names))]
    described = ", ".join(names) or wording.text("layer-count", count=len(holes[0].layers))
    return f"{wording.text('ground')}: {described}."


def _water(hole: StoredHole, wording: Wording, is_shown: bool) -> list[str]:
    """`is_shown` says that the level stands among the inputs already."""
    if hole.water_origin == "dry" and _name(hole):
        return [hole.water_reason.text(wording.lang) if hole.water_reason else wording.text("taken-as-dry")]
    is_assumed = hole.water_origin == "assumed"
    if hole.water_table is None or (is_shown and not is_assumed):
        return []
    level = f"{wording.text('water-table')} {wording.amount(_LENGTH, hole.water_table)}"
    return [wording.text("assumed-because", text=level, reason=hole.water_reason) if is_assumed else level]


def _layer(layer: Layer, wording: Wording, symbols: Symbols, replaced: Container[str]) -> str:
    span = f"{number(layer.top * wording.scale(_LENGTH))}–{wording.amount(_LENGTH, layer.bottom)}"
    values = [
        wording.setting(_attrs(name, symbols), value) + ("*" if name in layer.assumptions else "")
        for name, value in layer.properties.items()
        if name not in replaced
    ]
    soil = [] if layer.soil == "unknown" else [wording.word(layer.soil)]
    return ", ".join([" ".join([span, *soil]), *values])


def _assumed_by_soil(layers: list[Layer], wording: Wording, symbols: Symbols) -> str:
    by_soil: dict[str, dict[str, list[Any]]] = {}
    for layer in layers:
        for name in layer.assumptions.keys() & layer.properties.keys():
            values = by_soil.setdefault(wording.word(layer.soil), {}).setdefault(name, [])
            values.append(layer.properties[name])

    def spread(name: str, values: list[Any]) -> str:
        attrs = _attrs(name, symbols)
        if isinstance(values[0], str):
            return wording.setting(attrs, " / ".join(dict.fromkeys(map(wording.word, values))))
        low, high = wording.setting(attrs, min(values), 3), wording.amount(attrs, max(values), 3)
        return low if low.endswith(f"\u00a0{high}") else wording.text("span", low=low, high=high)

    return "; ".join(
        f"{soil} " + ", ".join(spread(*entry) for entry in sorted(values.items()))
        for soil, values in by_soil.items()
    )


def assumed_line(holes: list[StoredHole], wording: Wording) -> str:
    """One line that names the assumed properties, or nothing if all were measured or given."""
    names = sorted({name for hole in holes for layer in hole.layers for name in layer.assumptions})
    symbols = [wording.symbol(_attrs(name)) for name in names]
    if any(hole.water_origin == "dry" and _name(hole) for hole in holes):
        symbols.append(wording.text("dry-ground"))
    if any(hole.water_origin == "assumed" for hole in holes):
        symbols.append(wording.text("water-table"))
    return wording.text("assumed-values", text=", ".join(symbols)) if symbols else ""

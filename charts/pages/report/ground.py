"""The sheet's ground: each hole's layers, with every value marked as given, measured or assumed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import AutoMinorLocator

from pilecharts.charts.drawing.soil import SOIL_LOOKS
from pilecharts.charts.drawing.style import LABEL_SIZE, save_figure, styled
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.document import (
    Block,
    Illustration,
    Items,
    Paragraph,
    SectionHeading,
    Text,
    ValueTable,
)
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.stored import StoredHole, merged
from pilecharts.sweeps.studies.chosen_case import ChosenCase

DEPTH = Quantity("z", "m", "depth", japanese="深さ")
_MOST_COLUMNS = 7
_COLUMN_HEIGHT = 175.0
_MARKS = {"given": "ᵍ", "measured": "ᵐ", "assumed": "ᵃ"}


def length_of(case: Case) -> float:
    """The embedded length of a model's pile or caisson, in m. NaN if it has none."""
    return float(case.known.get("L", case.known.get("h", math.nan)))


def ground_blocks(cases: Sequence[ChosenCase], notation: Notation, pictures: Path) -> Iterator[Block]:
    """A section for each hole that these cases use."""
    by_id: dict[str, list[tuple[StoredHole, float]]] = {}
    for chosen in cases:
        lengths = [chosen.known.get(chosen.feeds(member).get("L", ""), 0.0) for member in chosen.members]
        for hole in chosen.whole.holes:
            by_id.setdefault(hole.id, []).append(
                (hole, max((each for each in lengths if each > 0), default=1))
            )
    for number, (name, uses) in enumerate(by_id.items(), 1):
        yield SectionHeading(notation.say("ground") + ("" if name == "profile" else f": {name}"))
        hole, tip = merged([hole for hole, _ in uses]), max(tip for _, tip in uses)
        yield from _hole_blocks(hole, notation, tip, pictures / f"column-{number}")


def _hole_blocks(hole: StoredHole, notation: Notation, tip: float, picture: Path) -> Iterator[Block]:
    say, layers = notation.say, hole.layers
    notation = replace(notation, quantities={**notation.quantities, "z": DEPTH}, known={})
    names = list(dict.fromkeys(name for layer in layers for name in layer.properties))
    for start in range(0, len(names) or 1, _MOST_COLUMNS):
        yield _layer_table(layers, names[start : start + _MOST_COLUMNS], notation)
    yield Paragraph([say("marks"), *(notation.settings(names) if names else ())], quiet=True)
    if hole.water_origin:
        source = f" ({hole.water_reason.text(notation.wording.lang)})" if hole.water_reason else ""
        yield Paragraph([say(f"water-{hole.water_origin}"), source], say("water-table"))
    if reasons := _reasons(layers, notation):
        yield Items(reasons)
    _draw_column(hole, tip, notation.wording, picture)
    yield Illustration(picture.name, say("soil-column"))


def _mark(layer: Layer, name: str) -> str:
    return "assumed" if name in layer.assumptions else "measured" if name in layer.sources else "given"


def _layer_table(layers: Sequence[Layer], names: Sequence[str], notation: Notation) -> ValueTable:
    say, length = notation.say, notation.shown_unit("z")
    ends = [notation.heading("z", length, ("word", say(end))) for end in ("top", "bottom")]
    heads = [
        [say("layer")],
        *ends,
        *(notation.heading(name, notation.shown_unit(name)) for name in names),
    ]
    rows = []
    for number, layer in enumerate(layers, 1):
        soil, values = notation.wording.word(layer.soil), layer.properties
        described = f": {layer.description[:120]}" if layer.description not in ("", layer.soil) else ""
        cells = [
            f"{notation.cell(name, values[name], notation.shown_unit(name))}\u202f{_MARKS[_mark(layer, name)]}"
            if name in values
            else ""
            for name in names
        ]
        depths = [notation.cell("z", end, length) for end in (layer.top, layer.bottom)]
        rows.append([[cell] for cell in (f"{number} {soil}{described}", *depths, *cells)])
    return ValueTable(heads, rows, "w" + "r" * (len(heads) - 1))


def _reasons(layers: Sequence[Layer], notation: Notation) -> list[Text]:
    """Where each assumed or measured value came from."""
    found: dict[tuple[str, str, str], list[str]] = {}
    for number, layer in enumerate(layers, 1):
        for mark, sources in (("assumed", layer.assumptions), ("measured", layer.sources)):
            for name in filter(layer.properties.__contains__, sources):
                found.setdefault((mark, name, sources[name].text(notation.wording.lang)), []).append(
                    str(number)
                )
    return [
        notation.sentence(
            "layer-source",
            symbol=[notation.symbol(name).math],
            layers=[", ".join(numbers)],
            origin=[notation.say(mark)],
            reason=[why],
        )
        for (mark, name, why), numbers in sorted(found.items(), key=lambda entry: entry[0][:2])
    ]


def _draw_column(hole: StoredHole, tip: float, wording: Wording, path: Path) -> None:
    scale, layers = wording.scale(DEPTH.attrs), hole.layers
    deepest = min(layers[-1].bottom, 1.25 * tip)
    with styled():
        figure = Figure(figsize=(260 / 72, (_COLUMN_HEIGHT + 16) / 72))
        ax = figure.add_axes((0.2, 8 / (_COLUMN_HEIGHT + 16), 0.78, _COLUMN_HEIGHT / (_COLUMN_HEIGHT + 16)))
        ax.set(xlim=(0, 1), ylim=(deepest * scale, 0), xticks=[])
        ax.yaxis.set_minor_locator(AutoMinorLocator())
        text.write(ax.yaxis.label, wording.axis(DEPTH.attrs))
        for number, layer in enumerate(layers, 1):
            top, bottom = layer.top * scale, min(layer.bottom, deepest) * scale
            hatch = SOIL_LOOKS[layer.soil][0]
            ax.add_patch(Rectangle((0, top), 0.3, bottom - top, fill=False, hatch=hatch, lw=0, ec="0.4"))
            ax.axhline(bottom, color="black", lw=0.5)
            if (bottom - top) / (deepest * scale) * _COLUMN_HEIGHT > 1.15 * LABEL_SIZE:
                label = ax.text(0.55, (top + bottom) / 2, "", va="center_baseline")
                text.write(label, f"{number} {wording.word(layer.soil)}")
        ax.add_patch(Rectangle((0.38, 0), 0.07, tip * scale, fc="0.75", ec="black", zorder=3))
        if hole.water_table is not None and 0 <= hole.water_table <= deepest:
            ax.axhline(hole.water_table * scale, 0.3, 0.53, color="black", lw=0.8, ls=(0, (4, 2)))
            ax.plot(0.495, hole.water_table * scale, marker=7, color="black", clip_on=False)
        save_figure(figure, path.parent, path.name)

"""The sheet's ground: each hole's layers, with every value marked as given, measured or assumed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
    Column,
    Illustration,
    Items,
    Paragraph,
    SectionHeading,
    Text,
    ValueTable,
    split_tables,
)
from pilecharts.charts.pages.report.notation import DEPTH, Notation
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.near_tip import WEAK_WITHIN, TipGround
from pilecharts.sweeps.ground.stored import StoredHole, merged
from pilecharts.sweeps.studies.sheet_cases import ChosenCase

_COLUMN_HEIGHT = 175.0


def ground_blocks(cases: Sequence[ChosenCase], notation: Notation, pictures: Path) -> Iterator[Block]:
    """A section for each hole that these cases use."""
    notation = replace(notation, quantities={**notation.quantities, "z": DEPTH}, known={})
    by_hole: dict[tuple[str, float | None], list[tuple[StoredHole, ChosenCase]]] = {}
    for chosen in cases:
        for hole in chosen.whole.holes:
            # Two cut-offs leave different ground of one hole.
            by_hole.setdefault((hole.id, hole.ground_level), []).append((hole, chosen))
    for number, ((name, _), uses) in enumerate(by_hole.items(), 1):
        yield SectionHeading(notation.say("ground") + ("" if name == "profile" else f": {name}"))
        hole = _in_common([hole for hole, _ in uses])
        yield from _hole_blocks(hole, notation)
        piles = [pile for _, chosen in uses for pile in _piles_in(name, chosen)]
        tip = max((pile.length for pile in piles if pile.length > 0), default=1.0)
        deepest = 1.25 * tip
        for pile in piles:
            if pile.length == tip and (near := getattr(pile.kernel, "tip", None)):
                yield from _near_tip(near, tip, pile.known["D_outer"], notation)
                hole = replace(hole, layers=near.hole.layers)
                deepest = max(deepest, tip + WEAK_WITHIN * pile.known["D_outer"])
                break
        picture = pictures / f"column-{number}"
        _draw_column(hole, tip, deepest, notation.wording, picture)
        yield Illustration(picture.name, notation.say("soil-column"))


def _piles_in(hole: str, chosen: ChosenCase) -> Iterator[Case]:
    """The case of each model that stands in this hole. A model's own hole has the model's name before its id."""
    for member in chosen.members:
        with suppress(InputError):  # the model's section says why it has no result
            case = chosen.case_of(member)
            if any(hole in (own.id, f"{member.name}: {own.id}") for own in case.holes):
                yield case


def _in_common(holes: Sequence[StoredHole]) -> StoredHole:
    """One hole as several cases use it. A value that differs between them is left blank."""
    hole, layers = merged(holes), []
    for index, layer in enumerate(hole.layers):
        versions = [each.layers[index].properties for each in holes if index < len(each.layers)]
        agreed = {
            name: value
            for name, value in layer.properties.items()
            if all(version.get(name, value) == value for version in versions)
        }
        layers.append(replace(layer, properties=agreed))
    return replace(hole, layers=tuple(layers))


def _near_tip(near: TipGround, tip: float, diameter: float, notation: Notation) -> Iterator[Block]:
    """The layers and single SPTs from two diameters above the tip, unless all is one untested layer."""
    top, bottom = tip - 2 * diameter, tip + WEAK_WITHIN * diameter
    pieces = [piece for piece in near.slices if piece.bottom > top and piece.top < bottom]
    if len(pieces) < 2 and not any(piece.test for piece in pieces):
        return
    say, layers = notation.say, near.hole.layers
    names = [_layer_name(piece.layer + 1, layers[piece.layer], notation) for piece in pieces]
    tests = [piece.test.depth if piece.test else math.nan for piece in pieces]
    blows = [p.N if p.test else layers[p.layer].properties.get("N", math.nan) for p in pieces]
    here = say("tip-here", depth=notation.depth(tip))
    yield ValueTable.of(
        Column(say("near-tip"), names, "w"),
        notation.column("z", [piece.top for piece in pieces], ("word", say("top"))),
        notation.column("z", [piece.bottom for piece in pieces], ("word", say("bottom"))),
        notation.column("z", tests, ("word", say("test-depth"))),
        notation.column("N", blows),
        Column("", [here if piece.top < tip <= piece.bottom else "" for piece in pieces], "l"),
    )


def _layer_name(number: int, layer: Layer, notation: Notation) -> str:
    described = f": {layer.description[:120]}" if layer.description not in ("", layer.soil) else ""
    return f"{number} {notation.wording.word(layer.soil)}{described}"


def _hole_blocks(hole: StoredHole, notation: Notation) -> Iterator[Block]:
    say, layers = notation.say, hole.layers
    leading = [
        Column(say("layer"), [_layer_name(n, layer, notation) for n, layer in enumerate(layers, 1)], "w"),
        notation.column("z", [layer.top for layer in layers], ("word", say("top"))),
        notation.column("z", [layer.bottom for layer in layers], ("word", say("bottom"))),
    ]
    names = list(dict.fromkeys(name for layer in layers for name in layer.properties))
    columns = [Column(notation.heading(name), [_marked(x, name, notation) for x in layers]) for name in names]
    yield from split_tables(leading, columns) if names else [ValueTable.of(*leading)]
    yield Paragraph([say("marks"), *(notation.settings(names) if names else ())], quiet=True)
    if hole.water_origin:
        source = f" ({hole.water_reason.text(notation.wording.lang)})" if hole.water_reason else ""
        yield Paragraph(say(f"water-{hole.water_origin}") + source, say("water-table"))
    if reasons := _reasons(layers, notation):
        yield Items(reasons)


def _marked(layer: Layer, name: str, notation: Notation) -> str:
    """A layer's value, marked as assumed, measured or given."""
    if name not in layer.properties:
        return ""
    mark = "ᵃ" if name in layer.assumptions else "ᵐ" if name in layer.sources else "ᵍ"
    return f"{notation.cell(name, layer.properties[name])}\u202f{mark}"


def _reasons(layers: Sequence[Layer], notation: Notation) -> list[Text]:
    """Where each assumed or measured value came from."""
    found: dict[tuple[str, str, str], list[str]] = {}
    for number, layer in enumerate(layers, 1):
        for origin, sources in (("assumed", layer.assumptions), ("measured", layer.sources)):
            for name in sources.keys() & layer.properties.keys():
                why = sources[name].text(notation.wording.lang)
                found.setdefault((origin, name, why), []).append(str(number))
    return [
        notation.sentence(
            "layer-source",
            symbol=[notation.symbol(name).math],
            layers=[", ".join(numbers)],
            origin=[notation.say(origin)],
            reason=[why],
        )
        for (origin, name, why), numbers in sorted(found.items(), key=lambda entry: entry[0][:2])
    ]


def _draw_column(hole: StoredHole, tip: float, deepest: float, wording: Wording, path: Path) -> None:
    scale, layers = wording.scale(DEPTH.attrs), [layer for layer in hole.layers if layer.top < deepest]
    deepest = min(layers[-1].bottom, deepest)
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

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
from pilecharts.charts.drawing.words.typesetting import DIGITS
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
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.near_tip import WEAK_WITHIN, TipGround
from pilecharts.sweeps.ground.stored import StoredHole, merged
from pilecharts.sweeps.models.ground_inputs import inputs_of_layer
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
    notation = replace(notation, quantities={**notation.quantities, "z": DEPTH}, known={})
    by_id: dict[str, list[tuple[StoredHole, ChosenCase]]] = {}
    for chosen in cases:
        for hole in chosen.whole.holes:
            by_id.setdefault(hole.id, []).append((hole, chosen))
    for number, (name, uses) in enumerate(by_id.items(), 1):
        yield SectionHeading(notation.say("ground") + ("" if name == "profile" else f": {name}"))
        hole = _with_inputs(merged([hole for hole, _ in uses]), [chosen for _, chosen in uses])
        yield from _hole_blocks(hole, notation)
        piles = [pile for _, chosen in uses for pile in _piles_in(name, chosen)]
        tip = max((length for length in map(length_of, piles) if length > 0), default=1.0)
        layers, deepest = hole.layers, 1.25 * tip
        for pile in (pile for pile in piles if length_of(pile) == tip):
            if near := getattr(next(iter(pile.grid.bound_kernels.values())), "tip", None):
                yield from _near_tip(near, tip, pile.known["D_outer"], notation)
                layers, deepest = near.hole.layers, max(deepest, tip + WEAK_WITHIN * pile.known["D_outer"])
                break
        picture = pictures / f"column-{number}"
        _draw_column(replace(hole, layers=layers), tip, deepest, notation.wording, picture)
        yield Illustration(picture.name, notation.say("soil-column"))


def _piles_in(hole: str, chosen: ChosenCase) -> Iterator[Case]:
    """The case of each model that stands in this hole. A model's own hole has the model's name before its id."""
    for member in chosen.members:
        with suppress(InputError):  # the model's section says why it has no result
            case = chosen.case_of(member)
            if any(hole in (own.id, f"{member.name}: {own.id}") for own in case.holes):
                yield case


def _with_inputs(hole: StoredHole, cases: Sequence[ChosenCase]) -> StoredHole:
    """With the values that inputs such as layer2_c set. One that differs between the cases is left blank."""
    ground, layers = cases[0].whole.grid.model.ground, []
    names = [name for name in cases[0].known if ground and ground.layer_input(name)]
    for number, layer in enumerate(hole.layers, 1):
        inputs = inputs_of_layer(names, number, layer.soil)
        values = {key: {case.known[name] for case in cases} for key, name in inputs.items()}
        assumed, measured = (
            {key: why for key, why in reasons.items() if key not in inputs}
            for reasons in (layer.assumptions, layer.sources)
        )
        properties = {key: value for key, value in layer.properties.items() if key not in inputs}
        properties |= {key: found.pop() for key, found in values.items() if len(found) == 1}
        layers.append(replace(layer, properties=properties, assumptions=assumed, sources=measured))
    return replace(hole, layers=tuple(layers))


def _near_tip(near: TipGround, tip: float, diameter: float, notation: Notation) -> Iterator[Block]:
    """The layers and single SPTs from two diameters above the tip, unless all is one untested layer."""
    pieces = [
        p for p in near.slices if p.bottom > tip - 2 * diameter and p.top < tip + WEAK_WITHIN * diameter
    ]
    if len(pieces) < 2 and not any(piece.test for piece in pieces):
        return
    say, length, rows = notation.say, notation.shown_unit("z"), list[list[Text]]()
    for piece in pieces:
        layer = near.hole.layers[piece.layer]
        N = piece.N if piece.test else layer.properties.get("N", math.nan)
        depths = [
            notation.cell("z", z, length)
            for z in (piece.top, piece.bottom, piece.test.depth if piece.test else math.nan)
        ]
        here = (
            say("tip-here", depth=notation.wording.amount(DEPTH.attrs, tip, DIGITS))
            if piece.top < tip <= piece.bottom
            else ""
        )
        rows.append(
            [
                [cell]
                for cell in (
                    _layer_name(piece.layer + 1, layer, notation),
                    *depths,
                    notation.cell("N", N, "1"),
                    here,
                )
            ]
        )
    heads = [notation.heading("z", length, ("word", say(key))) for key in ("top", "bottom", "test-depth")]
    yield ValueTable([[say("near-tip")], *heads, notation.heading("N", "1"), []], rows, "wrrrrl")


def _layer_name(number: int, layer: Layer, notation: Notation) -> str:
    described = f": {layer.description[:120]}" if layer.description not in ("", layer.soil) else ""
    return f"{number} {notation.wording.word(layer.soil)}{described}"


def _hole_blocks(hole: StoredHole, notation: Notation) -> Iterator[Block]:
    say, layers = notation.say, hole.layers
    names = list(dict.fromkeys(name for layer in layers for name in layer.properties))
    for start in range(0, len(names) or 1, _MOST_COLUMNS):
        yield _layer_table(layers, names[start : start + _MOST_COLUMNS], notation)
    yield Paragraph([say("marks"), *(notation.settings(names) if names else ())], quiet=True)
    if hole.water_origin:
        source = f" ({hole.water_reason.text(notation.wording.lang)})" if hole.water_reason else ""
        yield Paragraph([say(f"water-{hole.water_origin}"), source], say("water-table"))
    if reasons := _reasons(layers, notation):
        yield Items(reasons)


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
        values = layer.properties
        cells = [
            f"{notation.cell(name, values[name], notation.shown_unit(name))}\u202f{_MARKS[_mark(layer, name)]}"
            if name in values
            else ""
            for name in names
        ]
        depths = [notation.cell("z", end, length) for end in (layer.top, layer.bottom)]
        rows.append([[cell] for cell in (_layer_name(number, layer, notation), *depths, *cells)])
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

"""The few numbers that a reduced or optimised study ends in, as the terminal and the page show them."""

import math
from itertools import islice

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.analyses.optimise.shortlist import OBJECTIVE, SETTINGS, Design, Index, Optimum
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, verbatim

SHORTLIST = "shortlist.csv"
_MOST_PLACES, _MOST_ROWS, _MOST_VALUES = 12, 10, 40
_TRANSLATED = ("utilisation", "check", "case", "hole")

Rows = list[list[str]]


def answers(dataset: xr.Dataset, units: str = "si") -> tuple[list[Message], Rows]:
    """Sentences that give the answer, and the shortlist as a table with a row of headings."""
    wording = Wording(units)
    if SETTINGS in dataset.attrs:
        optimum = Optimum(dataset)
        places = list(islice(optimum.places(), _MOST_PLACES))
        rankings = [optimum.ranked(place, _MOST_ROWS, each_size=True) for place in places]
        lines = [
            _verdict(optimum, place, one[0], wording) for place, one in zip(places, rankings, strict=True)
        ]
        return lines, design_table(optimum, rankings[0], wording) if len(places) == 1 else []
    if "reduced" not in dataset.attrs or sum(entry.size for entry in dataset.values()) > _MOST_VALUES:
        return [], []
    lines = []
    for index in np.ndindex(*dataset.sizes.values()):
        cell = dataset.isel(dict(zip(dataset.sizes, index, strict=True)))
        place, values = (_settings(cell, list(map(str, names)), wording) for names in (dataset.dims, dataset))
        lines.append(verbatim(f"{place}: {values}" if place else values))
    return lines, []


def _amount(dataset: xr.Dataset, name: str, value: object, wording: Wording) -> str:
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return text.typed(wording.amount(attrs_of(dataset, name), value, 5))


def _settings(cell: xr.Dataset, names: list[str], wording: Wording) -> str:
    return ", ".join(f"{name} = {_amount(cell, name, cell[name].item(), wording)}" for name in names)


def _position(optimum: Optimum, index: Index, wording: Wording) -> str:
    values = {name: optimum.value(name, index) for name in optimum.columns(index)}
    shown = {name: _amount(optimum.dataset, name, value, wording) for name, value in values.items()}
    return ", ".join(f"{name.removesuffix('_name')} = {amount}" for name, amount in shown.items())


def _verdict(optimum: Optimum, place: Index, best: Design, wording: Wording) -> Message:
    governing = ", ".join(f"{what} {name}" for what, name in best.governing.items() if name)
    sentence = Diagnostic(
        "site.best-design" if best.passes else "site.nearest-design",
        design=_position(optimum, {dim: best.index[dim] for dim in optimum.over}, wording),
        objective=optimum.settings["minimise"],
        value=_amount(optimum.dataset, OBJECTIVE, best.objective, wording),
        governing=governing.removeprefix("check "),
        utilisation=_utilisation(best),
    )
    return sentence.within(_position(optimum, place, wording)) if place else sentence


def _utilisation(design: Design) -> str:
    """To three decimals, but a design that fails never shows as 1.000."""
    value = design.utilisation
    return f"{max(value, 1.001) if value > 1 else value:.3f}" if math.isfinite(value) else "–"


def design_table(optimum: Optimum, designs: list[Design], wording: Wording, symbols: bool = False) -> Rows:
    """Designs with their governing check, case and hole, under a row of names or of `symbols`."""
    dataset, columns = optimum.dataset, optimum.columns(optimum.over)
    places = [dim for dim in optimum.settings["names"] if any(one.governing[dim] for one in designs)]
    governing = list(dict.fromkeys(["check", *places]))
    names = [*columns, optimum.settings["minimise"]]
    if symbols:
        names = [wording.symbol(attrs_of(dataset, name)) for name in (*columns, OBJECTIVE)]
    headings = [name.removesuffix("_name") for name in names]
    for name in ("utilisation", *governing):
        headings.append(wording.text(f"site.heading-{name}") if name in _TRANSLATED else name)
    rows = [headings]
    for design in designs:
        values = {name: optimum.value(name, design.index) for name in columns} | {OBJECTIVE: design.objective}
        amounts = [_amount(dataset, name, value, wording) for name, value in values.items()]
        rows.append([*amounts, _utilisation(design), *(design.governing[what] for what in governing)])
    return rows

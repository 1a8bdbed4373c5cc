"""The sheet's inputs, each marked as given or assumed, and the loads that were left at their defaults."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pilecharts.charts.pages.report.document import Block, Paragraph, Text, ValueTable
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.studies.chosen_case import SOLVED_DIGITS, ChosenCase

_LOAD_UNITS = ("kN", "kN m")
_OTHER_LOADS = ("surcharge", "p0", "k_h", "rho_s")
_MOST_COLUMNS = 7


def is_load(entry: Input) -> bool:
    return entry.unit in _LOAD_UNITS or entry.identifier in _OTHER_LOADS


def defaulted_loads(chosen: ChosenCase) -> dict[str, list[str]]:
    """The loads that the study does not give, each with the names of the models that took its default."""
    grid, found = chosen.whole.grid, dict[str, list[str]]()
    for member in chosen.members:
        for source in chosen.feeds(member).values():
            if source in grid.constants and source not in grid.given and is_load(grid.inputs[source]):
                found.setdefault(source, []).append(member.name or member.model.name)
    return found


def load_notice(chosen: ChosenCase, notation: Notation) -> str:
    """A sentence that lists them, or nothing if there are none."""
    loads = [
        notation.say(
            "defaulted-load",
            load=notation.meaning(name),
            key=name,
            value=notation.amount(name),
            models=models,
        )
        for name, models in defaulted_loads(chosen).items()
    ]
    return notation.say("defaulted-loads", loads=notation.say("separator").join(loads)) if loads else ""


def input_blocks(cases: Sequence[ChosenCase], notation: Notation) -> Iterator[Block]:
    """A table of the inputs that all the cases share, and one of those in which they differ."""
    first, say = cases[0], notation.say
    names = list(dict.fromkeys(name for case in cases for name in case.whole.result.inputs))
    shared = [name for name in names if len({case.whole.result.inputs.get(name) for case in cases}) == 1]
    loads, rows = defaulted_loads(first), list[list[Text]]()
    for name in shared:
        value, unit, working = first.known[name], notation.shown_unit(name), notation.working_unit(name)
        converted = "" if pretty(unit) == pretty(working) else f" ({notation.amount(name, working)})"
        rows.append(
            [
                [notation.meaning(name)],
                [name],
                [] if isinstance(value, str) else [notation.symbol(name).math],
                [notation.cell(name, value, unit)],
                [pretty(unit), converted],
                [say("not-given" if name in loads else _origin(first, name))],
            ]
        )
    heads = [[say(head)] for head in ("input", "key", "symbol", "value", "unit", "origin")]
    yield ValueTable(heads, rows, "wllrll", strong=[shared.index(name) for name in loads if name in shared])
    yield from _differing([name for name in names if name not in shared], cases, notation)
    if search := first.search:
        target = replace(notation, known={search.output: first.target}).setting(search.output)
        symbol, pick = [notation.symbol(search.unknown.name).math], [say(search.pick)]
        digits = [str(SOLVED_DIGITS)]
        yield Paragraph(notation.sentence("solution", symbol=symbol, pick=pick, target=target, digits=digits))


def _differing(names: list[str], cases: Sequence[ChosenCase], notation: Notation) -> Iterator[Block]:
    names = [name for name in names if name != "hole"]
    for start in range(0, len(names), _MOST_COLUMNS):
        units = {name: notation.shown_unit(name) for name in names[start : start + _MOST_COLUMNS]}
        rows = [
            [
                [notation.place(case.place)],
                *([notation.cell(name, case.known.get(name, ""), unit)] for name, unit in units.items()),
            ]
            for case in cases
        ]
        heads = [
            [notation.say("case-heading")],
            *(notation.heading(name, unit) for name, unit in units.items()),
        ]
        yield ValueTable(heads, rows, "w" + "r" * len(units))
    if described := [name for name in names if notation.meaning(name) != name]:
        yield Paragraph(replace(notation, known={}).settings(described), quiet=True)


def _origin(chosen: ChosenCase, name: str) -> str:
    """The phrase that says where an input's value came from."""
    if chosen.search and name == chosen.search.unknown.name:
        return "solved-for"
    if name in chosen.whole.grid.given:
        return "given"
    if not (name.endswith("water_table") and (holes := chosen.whole.holes)):
        return "default"
    return next((f"water-{hole.water_origin}" for hole in holes if hole.water_origin), "from-profile")

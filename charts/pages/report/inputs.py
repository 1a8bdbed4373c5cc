"""The sheet's inputs, each marked as given or assumed, and the loads that were left at their defaults."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pilecharts.charts.pages.report.document import Block, Paragraph, Text, ValueTable, split_tables
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.studies.sheet_cases import SOLVED_DIGITS, ChosenCase


def _defaulted_loads(chosen: ChosenCase) -> dict[str, list[str]]:
    """The loads that the study does not give, each with the names of the models that took its default."""
    found: dict[str, list[str]] = {}
    for member in chosen.members:
        for source in chosen.feeds(member).values():
            if source in chosen.whole.defaulted_loads:
                found.setdefault(source, []).append(member.name or member.model.name)
    return found


def load_notice(chosen: ChosenCase, notation: Notation) -> str:
    """A sentence that lists them, or nothing if there are none."""
    say = notation.say
    loads = [
        say("defaulted-load", load=notation.meaning(key), key=key, value=notation.amount(key), models=models)
        for key, models in _defaulted_loads(chosen).items()
    ]
    return say("defaulted-loads", loads=say("separator").join(loads)) if loads else ""


def input_blocks(cases: Sequence[ChosenCase], notation: Notation) -> Iterator[Block]:
    """A table of the inputs that all the cases share, and one of those in which they differ."""
    first, say = cases[0], notation.say
    names = list(dict.fromkeys(name for case in cases for name in case.whole.result.inputs))
    shared = [name for name in names if len({case.whole.result.inputs.get(name) for case in cases}) == 1]
    loads, rows = _defaulted_loads(first), list[list[Text]]()
    for name in shared:
        value, unit, working = first.known[name], notation.shown_unit(name), notation.working_unit(name)
        symbol = [] if isinstance(value, str) else [notation.symbol(name).math]
        converted = "" if pretty(unit) == pretty(working) else f" ({notation.amount(name, working)})"
        origin = say("not-given" if name in loads else _origin(first, name))
        shown = notation.cell(name, value)
        rows.append([notation.meaning(name), name, symbol, shown, pretty(unit) + converted, origin])
    heads = [say(head) for head in ("input", "key", "symbol", "value", "unit", "origin")]
    yield ValueTable(heads, rows, "wllrll", strong=[shared.index(name) for name in loads if name in shared])

    differing = [name for name in names if name not in (*shared, "hole")]
    columns = [notation.column(name, [case.known.get(name) for case in cases]) for name in differing]
    yield from split_tables([notation.places([case.place for case in cases], "w")], columns)
    if described := [name for name in differing if notation.meaning(name) != name]:
        yield Paragraph(replace(notation, known={}).settings(described), quiet=True)
    if search := first.search:
        target = replace(notation, known={search.output: first.target}).setting(search.output)
        symbol, pick = [notation.symbol(search.unknown.name).math], [say(search.pick)]
        digits = [str(SOLVED_DIGITS)]
        yield Paragraph(notation.sentence("solution", symbol=symbol, pick=pick, target=target, digits=digits))


def _origin(chosen: ChosenCase, name: str) -> str:
    """The phrase that says where an input's value came from."""
    if chosen.search and name == chosen.search.unknown.name:
        return "solved-for"
    if name in chosen.whole.grid.given:
        return "given"
    if not (name.endswith("water_table") and (holes := chosen.whole.holes)):
        return "default"
    return next((f"water-{hole.water_origin}" for hole in holes if hole.water_origin), "from-profile")

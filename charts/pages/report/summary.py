"""The sheet's first page: the title block, the verdict, and the table of checks by load case."""

from collections.abc import Iterator
from dataclasses import replace

from pilecharts.charts.drawing.answers import design_table
from pilecharts.charts.pages.report.document import Block, Column, Paragraph, SectionHeading, Text, ValueTable
from pilecharts.charts.pages.report.formulas import compared, outcome, utilisation_text
from pilecharts.charts.pages.report.notation import Notation, consistent_unit
from pilecharts.sweeps.analyses.optimise.shortlist import PASSES
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.formulas.checks import governing_limit, utilisation
from pilecharts.sweeps.studies.report_scope import DesignChoice, Scope
from pilecharts.sweeps.studies.sheet_cases import DEPTH, LOAD_CASE

_MOST_RANKED = 5
_MOST_NAMED = 6
"""Failures that the verdict names. The table has them all."""
_TABLES = (LOAD_CASE, "section")


def particulars(scope: Scope, notation: Notation) -> list[tuple[str, Text]]:
    """The rows of the title block that say what the sheet covers."""
    say, fixed = notation.say, scope.fixed
    rows_of_tables = {dim: fixed.get(f"{dim}_name", fixed[dim]) for dim in _TABLES if dim in fixed}
    labels = [notation.place(rows_of_tables) + say("separator")] if rows_of_tables else []
    inputs = [name for name in fixed if name in notation.quantities and name not in _TABLES]
    counts = [
        say(f"count-of-{axis}" if axis in (LOAD_CASE, "hole", DEPTH) else "values-of", count=size, axis=axis)
        for axis, size in scope.open_axes.items()
    ]
    units = ", ".join(pretty(consistent_unit(unit, notation.wording.units)) for unit in ("m", "kN", "kPa"))
    rows: dict[str, Text] = {
        "case": [*labels, *replace(notation, known=fixed).settings(inputs)[:-1]],
        "covers": say("comma").join(counts),
        "methods": ", ".join(each.model.name for each in scope.worked[0].members) or say("formulas").lower(),
        "units": say("units-in-equations", units=units),
    }
    return [(say(key), value) for key, value in rows.items() if value]


def verdict(scope: Scope, notation: Notation, warnings: int) -> str:
    say, sentences = notation.say, []
    if scope.choice and not scope.choice.passes:
        sentences.append(say("no-design-passes" if scope.choice.is_whole else "design-fails"))
    unmet = [each for each in scope.outcomes if not each.passed]
    for each in unmet[:_MOST_NAMED]:
        result = outcome(each.values[each.name], notation)
        result += f" ({notation.place(each.place)})" if each.place else ""
        sentences.append(say("check-outcome", check=notation.meaning(each.name), outcome=result))
    if unmet[_MOST_NAMED:]:
        sentences.append(say("more-failures", count=len(unmet) - _MOST_NAMED))
    if not scope.failed:
        phrase = "all-passed" if scope.size == 1 or scope.left_out else "all-passed-in-all"
        sentences.append(
            say(phrase if scope.checks else "no-checks", count=len(scope.checks), cases=scope.size)
        )
    if scope.left_out:
        sentences.append(say("left-out", count=scope.left_out, cases=scope.size))
    return " ".join(sentences) + (say("read-warnings", count=warnings) if warnings else "")


def summary_blocks(scope: Scope, notation: Notation) -> Iterator[Block]:
    """The table of checks, which formulas were taken as checks, and how the cases and the design were chosen."""
    say = notation.say
    if scope.outcomes:
        yield _table(scope, notation)
        rule = say("checks-listed" if scope.checks_are_listed else "checks-found", checks=scope.checks)
        yield Paragraph(say("utilisation-key") + rule, quiet=True)
    if others := [name for name in scope.tests if name not in scope.checks]:
        yield Paragraph(say("not-checks", formulas=others))
    used = {name for formula in scope.formulas for name in formula.names.values()}
    doubtful = dict.fromkeys(each.name for each in scope.outcomes if not each.passed and each.name in used)
    if doubtful and not scope.checks_are_listed:
        yield Paragraph(say("may-be-conditions", formulas=list(doubtful)), quiet=True)
    if scope.cases.size > len(scope.worked) and not scope.works_all:
        yield Paragraph(say("governing-only", count=len(scope.worked), cases=scope.cases.size), quiet=True)
    if scope.choice:
        yield from _choice_blocks(scope.choice, notation)


def _choice_blocks(choice: DesignChoice, notation: Notation) -> Iterator[Block]:
    """How [optimise] came to this design, and the designs that came next."""
    say, optimum = notation.say, choice.optimum
    passes = optimum.dataset[PASSES]
    if passes.size == 1:
        yield Paragraph(say("design-selected"))
        return
    phrase = "chosen-best" if choice.passes else "chosen-nearest"
    objective = notation.meaning(optimum.settings["minimise"])
    sentence = say(phrase, objective=objective, passing=int((passes == 1).sum()), total=passes.size)
    yield SectionHeading(say("design-choice"))
    yield Paragraph(sentence if choice.is_whole else sentence + say("designs-narrowed"))
    head, *rows = design_table(optimum, optimum.ranked(most=_MOST_RANKED, each_size=True), notation.wording)
    yield ValueTable(head, rows, "l" * len(head), strong=[0])


def _table(scope: Scope, notation: Notation) -> ValueTable:
    """A column that would be blank is left out."""
    rows: list[dict[str, str]] = []
    for each in scope.outcomes:
        sides, unit = ["", ""], ""
        if limit := governing_limit(each.name, scope.tests, each.values):
            here = replace(notation, known=each.values)
            sides, unit = compared((limit.demand, limit.limit), limit.unit, here)
        rows.append(
            {
                "load-case": str(each.place.get(LOAD_CASE, "")),
                "check": notation.meaning(each.name),
                "governs": notation.place({name: v for name, v in each.place.items() if name != LOAD_CASE}),
                "demand": sides[0],
                "limit": sides[1],
                "unit": pretty(unit),
                "utilisation": utilisation_text(float(utilisation(each.name, scope.tests, each.values))),
                "verdict": outcome(each.values[each.name], notation),
            }
        )
    alignments = dict(zip(rows[0], "lwlrrlrl", strict=True))
    columns = [Column(notation.say(key), [row[key] for row in rows], alignments[key]) for key in alignments]
    failing = [index for index, each in enumerate(scope.outcomes) if not each.passed]
    return ValueTable.of(*(column for column in columns if any(column.cells)), strong=failing)

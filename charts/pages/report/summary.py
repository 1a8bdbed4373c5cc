"""The sheet's first page: the verdict, and the table of checks by load case."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pilecharts.charts.drawing.answers import design_table
from pilecharts.charts.pages.report.document import Block, Paragraph, SectionHeading, Text, ValueTable
from pilecharts.charts.pages.report.formulas import compared, outcome, utilisation_text
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.analyses.optimise.shortlist import PASSES
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.formulas.tree import names_in
from pilecharts.sweeps.studies.report_scope import DesignChoice, Outcome, Scope
from pilecharts.sweeps.studies.selected_cases import LOAD_CASE

_MOST_RANKED = 5
_MOST_NAMED = 6
"""Failures that the verdict names. The table has them all."""


def verdict(scope: Scope, notation: Notation, warnings: int) -> str:
    say, sentences = notation.say, []
    unmet = [each for each in scope.outcomes if not each.passed]
    for each in unmet[:_MOST_NAMED]:
        result = outcome(each.values[each.name], notation)
        result += f" ({notation.place(each.place)})" if each.place else ""
        sentences.append(say("check-outcome", check=notation.meaning(each.name), outcome=result))
    if unmet[_MOST_NAMED:]:
        sentences.append(say("more-failures", count=len(unmet) - _MOST_NAMED))
    if scope.choice and not scope.choice.passes:
        sentences.insert(0, say("no-design-passes" if scope.choice.is_whole else "design-fails"))
    if not scope.failed:
        phrase = "no-checks" if not scope.checks else "all-passed" if scope.size == 1 else "all-passed-in-all"
        sentences.append(say(phrase, count=len(scope.checks), cases=scope.size))
    return " ".join(sentences) + (say("read-warnings", count=warnings) if warnings else "")


def summary_blocks(scope: Scope, notation: Notation) -> Iterator[Block]:
    """The table of checks, and which formulas were taken as checks."""
    say = notation.say
    if scope.outcomes:
        yield _table(scope.outcomes, notation)
        rule = say("checks-listed" if scope.checks_are_listed else "checks-found", checks=scope.checks)
        yield Paragraph([say("utilisation-key"), rule], quiet=True)
    if others := [name for name in scope.tests if name not in scope.checks]:
        yield Paragraph([say("not-checks", formulas=others)])
    used = {formula.names[node.name] for formula in scope.formulas for node in names_in(formula.tree)}
    doubtful = list(
        dict.fromkeys(each.name for each in scope.outcomes if not each.passed and each.name in used)
    )
    if doubtful and not scope.checks_are_listed:
        yield Paragraph([say("may-be-conditions", formulas=doubtful)], quiet=True)


def choice_blocks(choice: DesignChoice, notation: Notation) -> Iterator[Block]:
    """How [optimise] came to this design, and the designs that came next."""
    say, optimum = notation.say, choice.optimum
    passes = optimum.dataset[PASSES]
    if passes.size > 1:
        phrase = "chosen-best" if choice.passes else "chosen-nearest"
        objective = notation.meaning(optimum.settings["minimise"])
        sentence = say(phrase, objective=objective, passing=int((passes == 1).sum()), total=passes.size)
        yield SectionHeading(say("design-choice"))
        yield Paragraph([sentence, "" if choice.is_whole else say("designs-narrowed")])
        head, *rows = design_table(
            optimum, optimum.ranked(most=_MOST_RANKED, each_size=True), notation.wording
        )
        cells = [[[cell] for cell in row] for row in rows]
        yield ValueTable([[cell] for cell in head], cells, "l" * len(head), strong=[0])
    else:
        yield Paragraph([say("design-selected")])


def _table(outcomes: Sequence[Outcome], notation: Notation) -> ValueTable:
    rows: list[dict[str, str]] = []
    for each in outcomes:
        values, unit = ["", ""], ""
        if limit := each.limit:
            values, unit = compared(
                (limit.demand, limit.limit), limit.unit, replace(notation, known=each.values)
            )
        rows.append(
            {
                "load-case": str(each.place.get(LOAD_CASE, "")),
                "check": notation.meaning(each.name),
                "governs": notation.place({name: v for name, v in each.place.items() if name != LOAD_CASE}),
                "demand": values[0],
                "limit": values[1],
                "unit": pretty(unit),
                "utilisation": "–" if math.isnan(each.utilisation) else utilisation_text(each.utilisation),
                "verdict": outcome(each.values[each.name], notation),
            }
        )
    columns = {
        key: align for key, align in zip(rows[0], "lwlrrlrl", strict=True) if any(row[key] for row in rows)
    }
    heads: list[Text] = [[notation.say(key)] for key in columns]
    failing = [index for index, each in enumerate(outcomes) if not each.passed]
    cells = [[[row[key]] for key in columns] for row in rows]
    return ValueTable(heads, cells, "".join(columns.values()), strong=failing)

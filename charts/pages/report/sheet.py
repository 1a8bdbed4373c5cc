"""The order of a sheet: title block, inputs, ground, working, checks, charts and warnings."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.document import (
    Block,
    Document,
    Illustration,
    Items,
    Paragraph,
    SectionHeading,
    Text,
)
from pilecharts.charts.pages.report.formulas import formula_block, outcome
from pilecharts.charts.pages.report.inputs import ground_blocks, input_table, search_remark
from pilecharts.charts.pages.report.method import method_blocks
from pilecharts.charts.pages.report.notation import Notation, consistent_unit
from pilecharts.charts.plotting import WrittenChart
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.version import VERSION
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.chosen_case import ChosenCase
from pilecharts.sweeps.studies.study import Study


def make_document(
    study: Study,
    name: str,
    chosen: ChosenCase,
    selected: Sequence[str],
    charts: Sequence[WrittenChart],
    warnings: Sequence[Diagnostic],
    wording: Wording,
    pictures: Path,
) -> Document:
    """`name` is the study's file, and `selected` has the inputs that pick the case from its grid."""
    notation = _notation(chosen, wording)
    say, whole, keys = notation.say, chosen.whole, study.report
    members = [step for step in chosen.steps if isinstance(step, Member)]
    blocks: list[Block] = [SectionHeading(say("inputs")), input_table(chosen, notation)]
    blocks += search_remark(chosen, notation)
    tip = max(
        (value for key, value in whole.known.items() if key.split("_")[-1] == "L" and value > 0), default=1
    )
    for number, hole in enumerate(whole.holes, 1):
        named = "" if hole.id == "profile" else f": {hole.id}"
        blocks.append(SectionHeading(say("ground") + named))
        blocks += ground_blocks(hole, notation, tip, pictures / f"column-{number}")
    blocks += _calculation(chosen, notation, len(chosen.steps) > 1)
    if charts:
        blocks.append(SectionHeading(say("charts")))
        blocks += [Illustration(f"charts/{chart.name}", chart.title or chart.name) for chart in charts]
    blocks.append(SectionHeading(say("warnings")))
    lines = [[entry.text(wording.lang)] for entry in warnings]
    blocks.append(Items(lines) if lines else Paragraph([say("none")]))

    units = ", ".join(pretty(consistent_unit(unit, wording.units)) for unit in ("m", "kN", "kPa"))
    particulars: dict[str, Text] = {
        say("project"): [keys.project],
        say("study"): [name],
        say("case"): notation.settings(selected)[:-1],
        say("methods"): [", ".join(member.model.name for member in members) or say("formulas").lower()],
        say("units"): [say("units-in-equations", units=units)],
    }
    title = wording.say(study.title, study.title_ja) or _title(whole.grid.model, wording)
    return Document(
        title=title,
        lang=wording.lang,
        particulars=[(key, value) for key, value in particulars.items() if value],
        signatures=[
            ["", say("name"), say("signature"), say("date")],
            [say("author"), keys.author, "", ""],
            [say("checker"), keys.checker, "", ""],
        ],
        verdict=_verdict(chosen, notation, len(warnings)),
        failed=bool(chosen.unmet),
        footer=f"{title[:90]} · pilecharts {VERSION}",
        blocks=blocks,
        pictures=pictures,
    )


def _title(model: Model, wording: Wording) -> str:
    return wording.title({"model": model.name, "model_title": model.title})


def _notation(chosen: ChosenCase, wording: Wording) -> Notation:
    whole, members = chosen.whole, [step for step in chosen.steps if isinstance(step, Member)]
    owners = {
        member.qualified(entry.name): member.name
        for member in members
        for entry in (*member.model.inputs, *member.model.outputs)
        if members[1:]
    }
    formulas = [step for step in chosen.steps if isinstance(step, Formula)]
    used = [name for formula in formulas for name in (formula.name, *formula.names.values())]
    return Notation(wording, whole.quantities, whole.known, owners).with_distinct_symbols(
        [*whole.result.inputs, *used]
    )


def _calculation(chosen: ChosenCase, notation: Notation, composed: bool) -> Iterator[Block]:
    say, checks = notation.say, chosen.checks
    steps = [step for step in chosen.steps if isinstance(step, Member) or step.name not in checks]
    for is_formula, group in itertools.groupby(steps, lambda step: isinstance(step, Formula)):
        if is_formula:
            yield SectionHeading(say("formulas"))
        for step in group:
            if isinstance(step, Formula):
                yield formula_block(step, notation, False)
                continue
            title = f"{_title(step.model, notation.wording)} ({step.model.name})"
            yield SectionHeading(f"{step.name}: {title}" if step.name else title)
            try:
                yield from method_blocks(chosen.case_of(step), notation.wording, composed)
            except InputError as error:
                yield Paragraph([str(error)], say("no-result"))
    if checks:
        yield SectionHeading(say("checks"))
        formulas = [step for step in chosen.steps if isinstance(step, Formula) and step.name in checks]
        yield from (formula_block(formula, notation, True) for formula in formulas)


def _verdict(chosen: ChosenCase, notation: Notation, warnings: int) -> str:
    say, known = notation.say, chosen.whole.known
    verdict = " ".join(
        say("check-outcome", check=notation.meaning(name), outcome=outcome(known[name], notation))
        for name in chosen.unmet
    )
    verdict = verdict or say("all-passed" if chosen.checks else "no-checks", count=len(chosen.checks))
    return verdict + say("read-warnings", count=warnings) if warnings else verdict

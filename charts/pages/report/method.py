"""A model's section of the sheet: its source, its validity, and its equations with the numbers put in."""

import math
import string
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from pilecharts.charts.drawing.words.typesetting import Math, numeral, pieces, row
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.document import (
    Block,
    Equation,
    Paragraph,
    SectionHeading,
    Text,
    ValueTable,
)
from pilecharts.charts.pages.report.layer_sums import sum_table
from pilecharts.charts.pages.report.notation import EQUALS, Notation
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import WorkedStep
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.analyses.worked.whole import work_through
from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.tree import Name


def method_blocks(case: Case, wording: Wording, list_inputs: bool) -> list[Block]:
    """The section for one model. `list_inputs` repeats its inputs, for a study of several."""
    model, worked = case.model, work_through(case)
    notation = Notation(wording, case.quantities, worked.known)
    say, source = notation.say, {"source": str(model.source), "source_author": model.source.author}
    facts = {
        "source": wording.source(source | {"source_author_ja": model.source.author_ja}),
        "validity": wording.say(*model.working.validity) if model.working else "",
        "record": wording.say(model.record.english, model.record.japanese),
    }
    blocks: list[Block] = [Paragraph([text], say(lead)) for lead, text in facts.items() if text]
    if model.working is None:
        blocks.append(Paragraph([say("python-model")]))
    if list_inputs:
        blocks.append(Paragraph(notation.settings(case.result.inputs), say("method-inputs")))
    blocks += [
        Paragraph([uncounted(entry).text(wording.lang), say("full-stop")], say("no-result"))
        for entry in case.result.diagnostics
        if entry.severity == Severity.UNDEFINED
    ]
    writer = _MethodWriter(case, notation, {*case.result.inputs, *(step.gives for step in worked.steps)})
    for step in worked.steps:
        blocks += writer.summed(step) if isinstance(step, WorkedSum) else writer.line(step)
    return [*blocks, *writer.other_results()]


@dataclass
class _MethodWriter:
    case: Case
    notation: Notation
    valued: set[str]
    """The names whose values stand somewhere in the section."""
    explained: set[str] = field(default_factory=set)

    def line(self, line: WorkedStep) -> Iterator[Block]:
        notation = self.notation
        system = notation.system_for(line.left, line.right) if line.holds else None
        if line.about:
            lines = [self._stated(line)]
        elif line.left == Name(line.gives):
            lines = notation.worked(line.gives, line.right, system or notation.wording.units, system)
        else:
            lines = self._implicit(line, system)
        yield Equation(
            self._label(line), lines, self._cited(line, system if line.holds else notation.wording.units)
        )
        if line.holds is None:
            yield from self._legend(line.names)
        elif fresh := [name for name in line.names if name not in self.valued]:
            self.valued.update(fresh)
            at_tip = any(name not in self.case.known for name in fresh) and "L" in self.case.known
            yield self._where("where-at-tip" if at_tip else "where", notation, fresh)

    def _where(self, phrase: str, notation: Notation, names: Iterable[str]) -> Paragraph:
        settings = notation.settings(names, in_working_unit=True)
        return Paragraph(notation.sentence(phrase, settings=settings), quiet=True)

    def _stated(self, line: WorkedStep) -> list[Math]:
        return pieces(row(self.notation.symbolic(line.left), EQUALS, self.notation.symbolic(line.right)))

    def _implicit(self, line: WorkedStep, system: str | None) -> list[list[Math]]:
        """An implicit equation, its solution, and then each side with the solution put in."""
        notation = self.notation
        lines = [
            self._stated(line),
            [
                row(("word", "⇒\u00a0"), notation.symbol(line.gives).math),
                *notation.answers(line.gives, system),
            ],
        ]
        if system is None:
            return lines
        for side, word in ((line.left, "left-side"), (line.right, "right-side")):
            value = numeral(calculate(side, notation.numbers(system))).math
            numbers = row(notation.numeric(side, system), EQUALS, value) if side.children else value
            lines.append([("word", notation.say(word)), *pieces(numbers)])
        return lines

    def _label(self, line: WorkedStep) -> str:
        label = self.notation.wording.say(*line.about) if line.about else self.notation.meaning(line.gives)
        return capitalised(label)

    def _cited(self, line: WorkedStep, system: str | None) -> str:
        notation = self.notation
        cited = notation.wording.equation(notation.quantities[line.gives].attrs) if line.gives else ""
        return "; ".join(filter(None, [cited, notation.units_remark(system)]))

    def _legend(self, names: Iterable[str]) -> Iterator[Block]:
        """What each new symbol means, and the value of any that holds for the whole pile."""
        fresh = [name for name in dict.fromkeys(names) if name not in self.valued | self.explained]
        self.explained.update(fresh)
        if fresh:
            yield self._where("where", replace(self.notation, known=self.case.known), fresh)

    def summed(self, summed: WorkedSum) -> Iterator[Block]:
        notation = self.notation
        yield SectionHeading(notation.wording.say(*summed.declared.title), 2)
        lines = summed.lines
        letters = dict(zip((line.text for line in lines), string.ascii_lowercase, strict=False))
        for line in lines:
            segment = next(
                segment for segment in summed.segments if line.text in (other.text for other in segment.lines)
            )
            there = replace(notation, known=segment.middle)
            system = there.system_for(line.left, line.right) if line.holds else notation.wording.units
            label = f"({letters[line.text]}) {self._label(line)}"
            yield Equation(label, [self._stated(line)], self._cited(line, system))
        yield from self._legend([*summed.names, summed.declared.rate, *summed.declared.carried])
        yield from sum_table(summed, self.case, notation, letters)

    def other_results(self) -> Iterator[Block]:
        """A table of the outputs that no equation has given."""
        notation, rows = self.notation, list[list[Text]]()
        for name, value in self.case.result.outputs.items():
            if name not in self.valued:
                unit = notation.shown_unit(name)
                shown = notation.cell(name, self.case.known[name], unit)
                sign = [] if self.case.model.output(name).is_discrete else [notation.symbol(name).math]
                rows.append(
                    [[notation.meaning(name)], sign, [shown], [] if math.isnan(value) else [pretty(unit)]]
                )
        head = ("other-results" if self.case.model.working else "results", "symbol", "value", "unit")
        if rows:
            yield ValueTable([[notation.say(word)] for word in head], rows, "wlrl")


def capitalised(label: str) -> str:
    return label[:1].upper() + label[1:] if label[:1].isascii() and label[1:2].islower() else label

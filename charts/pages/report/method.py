"""A model's section of the sheet: its source, its validity, and its equations with the numbers put in."""

import math
import string
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pilecharts.charts.drawing.words.typesetting import DIGITS, Math, numeral, pieces, row
from pilecharts.charts.pages.report.document import (
    Block,
    Equation,
    Paragraph,
    SectionHeading,
    Text,
    ValueTable,
)
from pilecharts.charts.pages.report.ground import DEPTH, length_of
from pilecharts.charts.pages.report.inputs import is_load
from pilecharts.charts.pages.report.layer_sums import sum_table, varying
from pilecharts.charts.pages.report.notation import EQUALS, Notation, capitalised
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import WorkedStep
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.analyses.worked.whole import WorkedCase
from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.tree import Name, names_in


def facts(model: Model, notation: Notation) -> Iterator[Block]:
    """The model's source, its limits, and how it has fared against load tests."""
    wording, source = notation.wording, {"source": str(model.source), "source_author": model.source.author}
    texts = {
        "source": wording.source(source | {"source_author_ja": model.source.author_ja}),
        "validity": wording.say(*model.working.validity) if model.working else "",
        "record": wording.say(model.record.english, model.record.japanese),
    }
    yield from (Paragraph([text], notation.say(lead)) for lead, text in texts.items() if text)
    if model.working is None:
        yield Paragraph([notation.say("python-model")])


@dataclass(frozen=True)
class MethodSection:
    """One model in one case."""

    case: Case
    worked: WorkedCase
    wanted: Sequence[str]
    """The outputs that the study uses. If there are none, all are shown."""
    depth: float | None
    """The depth, in m, at which the study reads the outputs along the pile."""
    study_names: Mapping[str, str] = field(default_factory=dict)
    """What the study calls each of `names`."""

    @cached_property
    def at_depth(self) -> dict[str, Any]:
        """The wanted outputs that depend on the depth."""
        if self.depth is None or not math.isfinite(self.depth):
            return {}
        (found,) = self.case.along("z", [self.depth])
        return {
            name: found[name]
            for name in self.wanted or found
            if name in found.keys() - self.case.known.keys()
        }

    @property
    def results(self) -> list[str]:
        return [name for name in self.case.result.outputs if not self.wanted or name in self.wanted]

    @property
    def names(self) -> list[str]:
        """The quantities that are printed with a value."""
        names = list(self.case.result.inputs)
        for step in self.worked.steps:
            if isinstance(step, WorkedSum):
                names += [*step.names, step.declared.rate, *step.declared.carried]
            else:
                names += [name for name in step.names if name in self.worked.known]
        return list(dict.fromkeys([*names, *self.results, *self.at_depth]))

    def blocks(self, study: Notation, list_inputs: bool) -> list[Block]:
        """`list_inputs` repeats the model's inputs, for a study that has more than this model."""
        case, symbols = self.case, {name: study.symbols[there] for name, there in self.study_names.items()}
        notation = Notation(study.wording, case.quantities, self.worked.known, symbols)
        say, inputs = notation.say, replace(notation, known=case.known)
        blocks: list[Block] = []
        if list_inputs:
            grid = case.grid
            loads = [name for name in grid.constants if name not in grid.given and is_load(grid.inputs[name])]
            others = [name for name in case.result.inputs if name not in loads]
            blocks.append(Paragraph(inputs.settings(others), say("method-inputs")))
            if loads:
                blocks.append(Paragraph(inputs.settings(loads), say("loads-not-given")))
        blocks += [
            Paragraph([uncounted(entry).text(study.wording.lang), say("full-stop")], say("no-result"))
            for entry in case.result.diagnostics
            if entry.severity == Severity.UNDEFINED
        ]
        writer = _MethodWriter(case, notation, set(case.result.inputs))
        blocks += writer.tabulated(self.names)
        for step in self.worked.steps:
            blocks += writer.summed(step) if isinstance(step, WorkedSum) else writer.line(step)
        title = "other-results" if self.worked.steps else "results"
        blocks += results_table([name for name in self.results if name not in writer.valued], inputs, title)
        return [*blocks, *self._at_depth(replace(notation, known=self.at_depth))]

    def _at_depth(self, notation: Notation) -> Iterator[Block]:
        depth = notation.wording.amount(DEPTH.attrs, self.depth, DIGITS) if self.at_depth else ""
        sums = {step.declared.above for step in self.worked.steps if isinstance(step, WorkedSum)}
        for name in self.at_depth:
            summed = [EQUALS, ("word", "ΣΔR")] if name in sums else []
            line = [row(notation.symbol(name).math, *summed), *notation.answers(name, notation.wording.units)]
            yield Equation(
                capitalised(notation.say("at-depth", name=notation.meaning(name), depth=depth)), [line]
            )


def results_table(names: Iterable[str], notation: Notation, title: str) -> Iterator[Block]:
    """A row for each quantity: its meaning, symbol, value and unit. `title` is the first column's phrase."""
    rows: list[list[Text]] = []
    for name in names:
        unit, value = notation.shown_unit(name), notation.known[name]
        is_word = isinstance(value, str)
        sign = [] if is_word else [notation.symbol(name).math]
        shown = [] if is_word or math.isnan(value) else [pretty(unit)]
        rows.append([[notation.meaning(name)], sign, [notation.cell(name, value, unit)], shown])
    if rows:
        yield ValueTable([[notation.say(word)] for word in (title, "symbol", "value", "unit")], rows, "wlrl")


@dataclass
class _MethodWriter:
    case: Case
    notation: Notation
    valued: set[str]
    """The names whose values stand somewhere in the section."""
    explained: set[str] = field(default_factory=set)
    letters: dict[str, str] = field(default_factory=dict)
    """The label of each equation of a sum, by its text."""

    def tabulated(self, printed: Collection[str]) -> Iterator[Block]:
        """The rows of the method's own table that the layers select."""
        case, notation = self.case, self.notation
        keys = case.model.working.tabulated_by if case.model.working else {}
        for key in dict.fromkeys(keys.values()):
            names = [name for name, by in keys.items() if by == key and name in printed]
            tops = [layer.top for layer in case.layers if layer.top < length_of(case)] if names else []
            rows = {
                known[key]: [[notation.cell(n, known[n], notation.working_unit(n))] for n in (key, *names)]
                for known in (case.at_depths([math.nextafter(top, math.inf) for top in tops]) if tops else ())
                if known.keys() >= {key, *names}
            }
            if rows:
                terms = replace(notation, known={}).settings(names)[:-1]
                yield Paragraph(notation.sentence("tabulated", terms=terms, key=[notation.symbol(key).math]))
                heads = [notation.heading(name, notation.working_unit(name)) for name in (key, *names)]
                yield ValueTable(heads, list(rows.values()), "l" + "r" * len(names))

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
        self.valued.add(line.gives)
        if line.holds is None:
            of_layers = (name for layer in self.case.layers for name in layer.properties)
            yield from self._legend(line.names, {*of_layers, *(node.name for node in names_in(line.left))})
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

    def _legend(self, names: Iterable[str], without_value: Collection[str] = ()) -> Iterator[Block]:
        """What each new symbol means, and its value if that holds for the whole pile."""
        fresh = [name for name in dict.fromkeys(names) if name not in self.valued | self.explained]
        self.explained.update(fresh)
        if fresh:
            known = {
                name: value
                for name, value in self.case.known.items()
                if name not in without_value and not (isinstance(value, float) and math.isnan(value))
            }
            yield self._where("where", replace(self.notation, known=known), fresh)

    def summed(self, summed: WorkedSum) -> Iterator[Block]:
        notation = self.notation
        yield SectionHeading(notation.wording.say(*summed.declared.title), 2)
        repeated = [self.letters[line.text] for line in summed.lines if line.text in self.letters]
        if repeated:
            yield Paragraph([notation.say("equations-again", letters=[f"({letter})" for letter in repeated])])
        for line in [line for line in summed.lines if line.text not in self.letters]:
            letters, count = self.letters, len(self.letters)
            letters[line.text] = string.ascii_lowercase[count % 26] * (1 + count // 26)
            segment = next(
                segment for segment in summed.segments if line.text in (other.text for other in segment.lines)
            )
            there = replace(notation, known=segment.middle)
            system = there.system_for(line.left, line.right) if line.holds else notation.wording.units
            label = f"({letters[line.text]}) {self._label(line)}"
            yield Equation(label, [self._stated(line)], self._cited(line, system))
        yield from self._legend(
            [*summed.names, summed.declared.rate, *summed.declared.carried], varying(summed, self.case)
        )
        yield from sum_table(summed, self.case, notation, self.letters, self.valued)
        self.valued.add(summed.gives)

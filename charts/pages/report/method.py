"""A model's section of the sheet: its source, its validity, and its equations with the numbers put in."""

import math
import string
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pilecharts.charts.drawing.words.typesetting import Math, numeral, pieces, row
from pilecharts.charts.pages.report.document import Block, Equation, Paragraph, SectionHeading, ValueTable
from pilecharts.charts.pages.report.layer_sums import sum_table
from pilecharts.charts.pages.report.notation import EQUALS, Notation, capitalised
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import WorkedStep
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.analyses.worked.whole import work_through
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
    yield from (Paragraph(text, notation.say(lead)) for lead, text in texts.items() if text)
    if model.working is None:
        yield Paragraph(notation.say("python-model"))


class MethodSection:
    """One model in one case.

    `wanted` are the outputs that the study uses; if there are none, all are shown. `depth`, in m, is where
    the study reads the outputs along the pile.
    """

    def __init__(self, case: Case, wanted: Sequence[str], depth: float | None) -> None:
        self.case, self.wanted, self.depth = case, wanted, depth
        self.worked = work_through(case, wanted, depth or 0.0)
        self.results = [name for name in case.result.outputs if not wanted or name in wanted]
        self.study_names: dict[str, str] = {}
        """What the study calls each of `names`."""

    @cached_property
    def at_depth(self) -> dict[str, Any]:
        """The wanted outputs that depend on the depth."""
        if self.depth is None or not math.isfinite(self.depth):
            return {}
        (found,) = self.case.along("z", [self.depth])
        along_pile = found.keys() - self.case.known.keys()
        return {name: found[name] for name in self.wanted or found if name in along_pile}

    @property
    def names(self) -> list[str]:
        """The quantities that are printed with a value."""
        names = list(self.case.result.inputs)
        for step in self.worked.steps:
            if isinstance(step, WorkedSum):
                names += step.printed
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
            others = [name for name in case.result.inputs if name not in case.defaulted_loads]
            blocks.append(Paragraph(inputs.settings(others), say("method-inputs")))
            if case.defaulted_loads:
                blocks.append(Paragraph(inputs.settings(case.defaulted_loads), say("loads-not-given")))
        blocks += [
            Paragraph(uncounted(entry).text(study.wording.lang) + say("full-stop"), say("no-result"))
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
        sums = {step.declared.above for step in self.worked.steps if isinstance(step, WorkedSum)}
        for name in self.at_depth:
            summed = [EQUALS, ("word", "ΣΔR")] if name in sums else []
            line = [row(notation.symbol(name).math, *summed), *notation.answers(name, notation.wording.units)]
            label = notation.say("at-depth", name=notation.meaning(name), depth=notation.depth(self.depth))
            yield Equation(capitalised(label), [line])


def results_table(names: Iterable[str], notation: Notation, title: str) -> Iterator[Block]:
    """A row for each quantity: its meaning, symbol, value and unit. `title` is the first column's phrase."""
    rows = []
    for name in names:
        value = notation.known[name]
        sign = [] if isinstance(value, str) else [notation.symbol(name).math]
        unit = "" if isinstance(value, str) or math.isnan(value) else pretty(notation.shown_unit(name))
        rows.append((notation.meaning(name), sign, notation.cell(name, value), unit))
    if rows:
        yield ValueTable([notation.say(word) for word in (title, "symbol", "value", "unit")], rows, "wlrl")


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
        tops = [math.nextafter(layer.top, math.inf) for layer in case.layers if layer.top < case.length]
        for key in dict.fromkeys(keys.values()):
            names = [name for name, by in keys.items() if by == key and name in printed]
            layers = case.at_depths(tops) if names and tops else []
            if rows := {known[key]: known for known in layers if known.keys() >= {key, *names}}.values():
                terms = replace(notation, known={}).settings(names)[:-1]
                yield Paragraph(notation.sentence("tabulated", terms=terms, key=[notation.symbol(key).math]))
                first, *others = (
                    notation.column(name, [known[name] for known in rows], unit=notation.working_unit(name))
                    for name in (key, *names)
                )
                yield ValueTable.of(replace(first, align="l"), *others)

    def line(self, line: WorkedStep) -> Iterator[Block]:
        notation, units = self.notation, self.notation.wording.units
        system = notation.system_for(line.left, line.right) if line.holds else None
        if line.about:
            lines = [self._stated(line)]
        elif line.left == Name(line.gives):
            lines = notation.worked(line.gives, line.right, system or units, system)
        else:
            lines = self._implicit(line, system)
        yield self._equation(line, lines, system if line.holds else units)
        self.valued.add(line.gives)
        if line.holds is None:
            unknowns = (node.name for node in names_in(line.left))
            yield from self._legend(line.names, {*self.case.layer_properties, *unknowns})
        elif fresh := [name for name in line.names if name not in self.valued]:
            self.valued.update(fresh)
            at_tip = any(name not in self.case.known for name in fresh) and "L" in self.case.known
            yield _where("where-at-tip" if at_tip else "where", notation, fresh)

    def _equation(self, line: WorkedStep, lines: list[list[Math]], system: str | None) -> Equation:
        """The lines, with the step's label and its source. `system` is that of the numbers in them."""
        notation, wording = self.notation, self.notation.wording
        label = wording.say(*line.about) if line.about else notation.meaning(line.gives)
        cited = wording.equation(notation.quantities[line.gives].attrs) if line.gives else ""
        remarks = filter(None, [cited, notation.units_remark(system)])
        return Equation(capitalised(label), lines, "; ".join(remarks))

    def _stated(self, line: WorkedStep) -> list[Math]:
        return pieces(row(self.notation.symbolic(line.left), EQUALS, self.notation.symbolic(line.right)))

    def _implicit(self, line: WorkedStep, system: str | None) -> list[list[Math]]:
        """An implicit equation, its solution, and then each side with the solution put in."""
        notation = self.notation
        unknown = row(("word", "⇒\u00a0"), notation.symbol(line.gives).math)
        lines = [self._stated(line), [unknown, *notation.answers(line.gives, system)]]
        if system is None:
            return lines
        for side, word in ((line.left, "left-side"), (line.right, "right-side")):
            value = numeral(calculate(side, notation.numbers(system))).math
            numbers = row(notation.numeric(side, system), EQUALS, value) if side.children else value
            lines.append([("word", notation.say(word)), *pieces(numbers)])
        return lines

    def _legend(self, names: Iterable[str], without_value: Collection[str]) -> Iterator[Block]:
        """What each new symbol means, and its value if that holds for the whole pile."""
        fresh = [name for name in dict.fromkeys(names) if name not in self.valued | self.explained]
        self.explained.update(fresh)
        if fresh:
            known = {
                name: value
                for name, value in self.case.known.items()
                if name not in without_value and not (isinstance(value, float) and math.isnan(value))
            }
            yield _where("where", replace(self.notation, known=known), fresh)

    def summed(self, summed: WorkedSum) -> Iterator[Block]:
        notation, letters = self.notation, self.letters
        yield SectionHeading(notation.wording.say(*summed.declared.title), 2)
        if repeated := [f"({letters[line.text]})" for line in summed.lines if line.text in letters]:
            yield Paragraph(notation.say("equations-again", letters=repeated))
        for line in [line for line in summed.lines if line.text not in letters]:
            repeats, position = divmod(len(letters), 26)
            letters[line.text] = string.ascii_lowercase[position] * (1 + repeats)
            segment = next(p for p in summed.segments if line.text in (other.text for other in p.lines))
            there = replace(notation, known=segment.middle)
            system = there.system_for(line.left, line.right) if line.holds else notation.wording.units
            equation = self._equation(line, [self._stated(line)], system)
            yield replace(equation, label=f"({letters[line.text]}) {equation.label}")
        yield from self._legend(summed.printed, summed.varying)
        yield from sum_table(summed, notation, letters, self.valued)
        self.valued.add(summed.gives)


def _where(phrase: str, notation: Notation, names: Iterable[str]) -> Paragraph:
    settings = notation.settings(names, in_working_unit=True)
    return Paragraph(notation.sentence(phrase, settings=settings), quiet=True)

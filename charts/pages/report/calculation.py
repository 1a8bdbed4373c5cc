"""The body of a sheet: each case's models, formulas and checks, in the order in which they are computed."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.diagrams import diagrams_of, draw_diagrams
from pilecharts.charts.pages.report.document import Block, Illustration, Paragraph, SectionHeading
from pilecharts.charts.pages.report.formulas import formula_block
from pilecharts.charts.pages.report.ground import DEPTH
from pilecharts.charts.pages.report.lookups import lookup_blocks
from pilecharts.charts.pages.report.method import MethodSection, facts
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.charts.pages.report.symbols import SymbolTable
from pilecharts.sweeps.analyses.worked.whole import work_through
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.chosen_case import ChosenCase
from pilecharts.sweeps.studies.report_scope import Scope


def model_title(model: Model, wording: Wording) -> str:
    return wording.title({"model": model.name, "model_title": model.title})


@dataclass
class CalculationWriter:
    """Works through every model first, since a symbol can be chosen only when all the others are known."""

    scope: Scope
    wording: Wording
    pictures: Path
    notation: Notation = field(init=False)
    """For the study's own names, with the values of the first case."""
    _sections: list[dict[str, MethodSection | InputError]] = field(default_factory=list)
    _printed: dict[str, list[tuple[list[Block], str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        scope, table = self.scope, SymbolTable()
        for chosen in scope.listed:
            whole = chosen.whole
            table.add(
                [*whole.result.inputs, *(formula.name for formula in chosen.formulas)], whole.quantities
            )
        table.add([DEPTH.name], {DEPTH.name: DEPTH})
        for chosen in scope.worked:
            members = (step for step in scope.steps_of(chosen) if isinstance(step, Member))
            self._sections.append({member.name: self._section(chosen, member, table) for member in members})
        first = scope.worked[0]
        table.add([first.aliases.get(name, name) for name in sorted(scope.used)], scope.quantities)
        table.add([name for each in scope.statistics for name in each.known], scope.quantities)
        symbols = table.resolved()
        symbols |= {alias: symbols[source] for alias, source in first.aliases.items() if source in symbols}
        self.notation = Notation(self.wording, scope.quantities, first.known, symbols)

    def _section(self, chosen: ChosenCase, member: Member, table: SymbolTable) -> MethodSection | InputError:
        wanted = [
            entry.name for entry in member.model.outputs if member.qualified(entry.name) in self.scope.used
        ]
        try:
            case, depth = chosen.case_of(member), chosen.depth_of(member)
            section = MethodSection(case, work_through(case, wanted, depth or 0.0), wanted, depth)
        except InputError as error:
            return error
        return replace(section, study_names=table.add_model(chosen, member, case, section.names))

    def blocks(self) -> Iterator[Block]:
        """With several cases, each is a section, and what it holds is one level down."""
        cases = self.scope.worked
        for number, chosen in enumerate(cases):
            blocks = list(self._case(chosen, number))
            if len(cases) > 1 or chosen.place:
                yield SectionHeading(self.notation.say("calculation", case=self.notation.place(chosen.place)))
                blocks = [
                    replace(b, level=b.level + 1) if isinstance(b, SectionHeading) else b for b in blocks
                ]
            yield from blocks

    def _case(self, chosen: ChosenCase, number: int) -> Iterator[Block]:
        notation, scope = replace(self.notation, known=chosen.known), self.scope
        shown = scope.steps_of(chosen)
        checks = [formula for formula in chosen.formulas if formula in shown and formula.name in scope.checks]
        # A check that a formula or a model uses stands where it is needed, as well as among the checks.
        needed = {
            name for formula in chosen.formulas if formula not in checks for name in formula.names.values()
        }
        steps = [step for step in shown if step not in checks or step.name in needed]
        for is_formula, group in itertools.groupby(steps, lambda step: isinstance(step, Formula)):
            if is_formula:
                yield SectionHeading(notation.say("formulas"))
            for step in group:
                if isinstance(step, Formula):
                    yield from lookup_blocks(step, notation)
                    yield formula_block(step, notation, scope.tests)
                else:
                    yield from self._model(step, self._sections[number][step.name], chosen)
        yield from self._diagrams(number)
        if checks:
            yield SectionHeading(notation.say("checks"))
        for formula in checks:
            yield from lookup_blocks(formula, notation)
            yield formula_block(formula, notation, scope.tests, is_check=True)

    def _model(
        self, member: Member, section: MethodSection | InputError, chosen: ChosenCase
    ) -> Iterator[Block]:
        notation = self.notation
        title = f"{model_title(member.model, self.wording)} ({member.model.name})"
        yield SectionHeading(f"{member.name}: {title}" if member.name else title)
        if isinstance(section, InputError):
            yield Paragraph([str(section)], notation.say("no-result"))
            return
        earlier = self._printed.setdefault(member.name, [])
        if not earlier:
            yield from facts(member.model, notation)
        blocks = section.blocks(notation, list_inputs=len(chosen.steps) > 1)
        if same := next((place for printed, place in earlier if printed == blocks), None):
            yield Paragraph([notation.say("as-before", case=same)])
        else:
            earlier.append((blocks, notation.place(chosen.place)))
            yield from blocks

    def _diagrams(self, number: int) -> Iterator[Block]:
        sections: Sequence[tuple[str, MethodSection | InputError]] = list(self._sections[number].items())
        diagrams = [
            diagram
            for name, section in sections
            if isinstance(section, MethodSection)
            for diagram in diagrams_of(section.case, name)
        ]
        if diagrams:
            title, path = self.notation.say("diagrams"), self.pictures / f"diagrams-{number}"
            draw_diagrams(diagrams, self.notation, path)
            yield from (SectionHeading(title), Illustration(path.name, title))
            yield Paragraph([self.notation.say("diagram-key")], quiet=True)

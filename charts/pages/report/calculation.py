"""The body of a sheet: each case's models, formulas and checks, in the order in which they are computed."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from pilecharts.charts.drawing.words.typesetting import Expression, symbol
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.diagrams import diagrams_of, draw_diagrams
from pilecharts.charts.pages.report.document import Block, Illustration, Paragraph, SectionHeading, ValueTable
from pilecharts.charts.pages.report.formulas import formula_blocks
from pilecharts.charts.pages.report.method import MethodSection, facts, results_table
from pilecharts.charts.pages.report.notation import DEPTH, Notation, symbol_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.studies.report_scope import Scope, Statistics, at
from pilecharts.sweeps.studies.sheet_cases import ChosenCase


class _SymbolTable:
    """Gives each quantity a symbol of its own. They go by their names in the study, or like `pile.beta`."""

    def __init__(self) -> None:
        self.quantities: dict[str, Quantity] = {}
        self.owners: dict[str, str] = {}

    def add(self, names: Iterable[str], quantities: Mapping[str, Quantity]) -> None:
        """Enter quantities of the study. Of two that share a symbol, the first entered keeps it."""
        for name in names:
            self.quantities.setdefault(name, quantities[name])

    def add_model(self, member: Member, feeds: Mapping[str, str], section: MethodSection) -> dict[str, str]:
        """Enter the quantities that a model's section prints, and return the study's name for each."""
        outputs, found = {entry.name for entry in member.model.outputs}, {}
        for name in section.names:
            if name in ("z", "layer_top", *section.case.layer_properties):
                found[name] = name
            elif name in feeds:
                found[name] = feeds[name]
            else:
                found[name] = member.qualified(name) if name in outputs else f"{member.name}.{name}"
                self.owners[found[name]] = member.name
            self.quantities.setdefault(found[name], section.case.quantities[name])
        self.owners |= {source: member.name for name, source in feeds.items() if source != name}
        return found

    def resolved(self) -> dict[str, Expression]:
        """A symbol that is shared takes its model's name as a subscript; if still shared, it gives way to the name."""
        plain = [symbol_of(entry) for entry in self.quantities.values()]
        symbols: dict[str, Expression] = {}
        for name, entry in self.quantities.items():
            owner = self.owners.get(name, "") if plain.count(symbol_of(entry)) > 1 else ""
            choices = (symbol_of(entry, owner), symbol(entry.name, owner), Expression(("word", name)))
            symbols[name] = next((each for each in choices if each not in symbols.values()), choices[-1])
        return symbols


class CalculationWriter:
    """Works through every model first, since a symbol can be chosen only when all the others are known."""

    def __init__(self, scope: Scope, wording: Wording, pictures: Path) -> None:
        self.scope, self.pictures = scope, pictures
        self._printed: dict[str, list[tuple[list[Block], str]]] = {}
        """For each model, the sections that are on the sheet so far, each with its case."""
        table, first = _SymbolTable(), scope.worked[0]
        for chosen in scope.listed:
            names = [*chosen.whole.result.inputs, *(formula.name for formula in chosen.formulas)]
            table.add(names, chosen.whole.quantities)
        table.add([DEPTH.name], {DEPTH.name: DEPTH})
        self._sections: list[dict[str, MethodSection | InputError]] = []
        for chosen in scope.worked:
            members = (step for step in scope.steps_of(chosen) if isinstance(step, Member))
            self._sections.append({member.name: self._section(chosen, member, table) for member in members})
        table.add([first.aliases.get(name, name) for name in sorted(scope.used)], scope.quantities)
        table.add(scope.statistics.values if scope.statistics else (), scope.quantities)
        symbols = table.resolved()
        symbols |= {alias: symbols[source] for alias, source in first.aliases.items() if source in symbols}
        self.notation = Notation(wording, scope.quantities, first.known, symbols)
        """For the study's own names, with the values of the first case."""

    def _section(self, chosen: ChosenCase, member: Member, table: _SymbolTable) -> MethodSection | InputError:
        wanted = [
            each.name for each in member.model.outputs if member.qualified(each.name) in self.scope.used
        ]
        try:
            section = MethodSection(chosen.case_of(member), wanted, chosen.depth_of(member))
        except InputError as error:
            return error
        section.study_names = table.add_model(member, chosen.feeds(member), section)
        return section

    def blocks(self) -> Iterator[Block]:
        """With several cases, each is a section, and what it holds is one level down. Any statistics follow."""
        cases = self.scope.worked
        for number, chosen in enumerate(cases):
            depth = int(len(cases) > 1 or bool(chosen.place))
            if depth:
                yield SectionHeading(self.notation.say("calculation", case=self.notation.place(chosen.place)))
            for block in self._case(chosen, number):
                yield (
                    replace(block, level=block.level + depth) if isinstance(block, SectionHeading) else block
                )
        if self.scope.statistics:
            yield from self._statistics(self.scope.statistics)

    def _case(self, chosen: ChosenCase, number: int) -> Iterator[Block]:
        notation, scope = replace(self.notation, known=chosen.known), self.scope
        shown = scope.steps_of(chosen)
        checks = [formula for formula in chosen.formulas if formula in shown and formula.name in scope.checks]
        # A check that a formula or a model uses stands where it is needed, as well as among the checks.
        needed = {name for each in chosen.formulas if each not in checks for name in each.names.values()}
        steps = [step for step in shown if step not in checks or step.name in needed]
        for is_formula, group in itertools.groupby(steps, lambda step: isinstance(step, Formula)):
            if is_formula:
                yield SectionHeading(notation.say("formulas"))
            for step in group:
                if isinstance(step, Formula):
                    yield from formula_blocks(step, notation, scope.tests)
                else:
                    yield from self._model(step, self._sections[number][step.name], chosen)
        yield from self._diagrams(number)
        if checks:
            yield SectionHeading(notation.say("checks"))
        for formula in checks:
            yield from formula_blocks(formula, notation, scope.tests, is_check=True)

    def _model(
        self, member: Member, section: MethodSection | InputError, case: ChosenCase
    ) -> Iterator[Block]:
        notation = self.notation
        title = f"{notation.title(member.model)} ({member.model.name})"
        yield SectionHeading(f"{member.name}: {title}" if member.name else title)
        if isinstance(section, InputError):
            yield Paragraph(str(section), notation.say("no-result"))
            return
        earlier = self._printed.setdefault(member.name, [])
        if not earlier:
            yield from facts(member.model, notation)
        blocks = section.blocks(notation, list_inputs=len(case.steps) > 1)
        if same := next((place for printed, place in earlier if printed == blocks), None):
            yield Paragraph(notation.say("as-before", case=same))
        else:
            earlier.append((blocks, notation.place(case.place)))
            yield from blocks

    def _diagrams(self, number: int) -> Iterator[Block]:
        diagrams = [
            diagram
            for name, section in self._sections[number].items()
            if isinstance(section, MethodSection)
            for diagram in diagrams_of(section.case, name)
        ]
        if diagrams:
            title, path = self.notation.say("diagrams"), self.pictures / f"diagrams-{number}"
            draw_diagrams(diagrams, self.notation, path)
            yield from (SectionHeading(title), Illustration(path.name, title))
            yield Paragraph(self.notation.say("diagram-key"), quiet=True)

    def _statistics(self, statistics: Statistics) -> Iterator[Block]:
        """For [reduce]: the values that are reduced, their statistics, and the formulas on those."""
        scope, computed = self.scope, {formula.name for formula in statistics.formulas}
        for cell in scope.cells:
            here = replace(self.notation, known=at(statistics.values, cell))
            title, place = here.say("statistics", axes=statistics.over), statistics.place(cell)
            yield SectionHeading(f"{title}: {here.place(place)}" if place else title)
            places, outputs = scope.cases_in(cell)
            if places:
                yield ValueTable.of(here.places(places, "l"), *map(here.column, outputs, outputs.values()))
            yield from results_table([name for name in here.known if name not in computed], here, "statistic")
            for formula in statistics.formulas:
                yield from formula_blocks(formula, here, scope.tests, is_check=formula.name in scope.checks)

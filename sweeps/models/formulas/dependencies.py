"""What each name in a composition stands for, and the order in which its parts are computed."""

import graphlib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pilecharts.sweeps.basics.errors import InputError, located, suggestion, unknown
from pilecharts.sweeps.basics.names import in_latin, loose
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.formulas.formula import RESERVED, Formula
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup
from pilecharts.sweeps.models.formulas.members import Member, check_one_meaning, shared_input
from pilecharts.sweeps.models.formulas.parser import fault
from pilecharts.sweeps.models.formulas.tree import Name, names_in
from pilecharts.sweeps.models.ground_inputs import is_class_input

Step = Member | Formula


@dataclass(frozen=True, eq=False)
class DependencyGraph:
    """The members and formulas of a composition. A variable is an input, a formula or a member's output."""

    members: tuple[Member, ...]
    formulas: Mapping[str, Formula]
    lookups: Mapping[str, Lookup] = field(default_factory=dict)
    dotted: Collection[str] = ()
    """The formulas that were named with a dot, as clay.c is, and are therefore meant for a model."""

    @cached_property
    def results(self) -> dict[str, tuple[Member, Output]]:
        """The models' outputs, by the names that they are stored under."""
        results: dict[str, tuple[Member, Output]] = {}
        for member in self.members:
            for entry in member.model.outputs:
                name = member.qualified(entry.name)
                if name in self.formulas:
                    raise InputError(f"[formulas] {name}: this is an output of {member.place}; rename it")
                if name in results or (member.name and self.takers(name)):
                    raise InputError(
                        f"{member.place}: its output {name} has another's name; rename the model"
                    )
                results[name] = member, entry
        return results

    @cached_property
    def own_names(self) -> list[str]:
        """The study's own inputs: the names in formulas that no model or formula has."""
        used = (name for step in self.steps if isinstance(step, Formula) for name in step.names.values())
        made = {*self.formulas, *self.results}
        return [name for name in dict.fromkeys(used) if name not in made and not self.declared(name)]

    def input_name(self, text: str, loosely: bool = False) -> str | None:
        """The variable for a model's input: `t` for every model that has it, or `drag_t` for one alone."""
        text = unicodedata.normalize("NFKC", text).strip()
        for member in self.members:
            name = member.model.input_name(text, loosely=False)
            if name and not self._is_hidden(member, name, name):
                return name
        for member in self.members:
            rest = member.unqualified(text)
            if rest and (name := member.model.input_name(rest, loosely=loosely)):
                return (
                    None if self._is_hidden(member, name, member.qualified(name)) else member.qualified(name)
                )
        found = {member.model.input_name(text) for member in self.members if loosely} - {None}
        return found.pop() if len(found) == 1 else None

    def formula_name(self, key: str) -> str:
        """The name of the formula that has this key. If it supplies an input, that is the input's name."""
        if name := self.input_name(key):
            is_for_class = any(is_class_input(entry.name) for entry in self.takers(name).values())
            return key if is_for_class and "." not in key else name
        # An open model, such as `axial`, learns of some inputs only from its rules.
        for member in self.members:
            if member.model.is_open and "." in key and (rest := member.unqualified(key)):
                return member.qualified(in_latin(rest))
        return key

    def _is_hidden(self, member: Member, name: str, variable: str) -> bool:
        """Whether a variable spells a member's input like clay_c, but does not set that property of its layers.

        It may be the input c of a model that is called clay, or a name that the study uses for itself.
        """
        if not is_class_input(name) or any(entry.name == name for entry in member.model.inputs):
            return False
        if name == variable and any(other.name and other.unqualified(name) for other in self.members):
            return True
        return loose(variable) in self._plainly_named and (name == variable or name not in member.inputs)

    @cached_property
    def _plainly_named(self) -> set[str]:
        """The loose spellings of the names that formulas and models have, less any that is written with a dot."""
        used = [node.name for formula in self.formulas.values() for node in names_in(formula.tree)]
        declared = [entry.name for member in self.members for entry in member.model.inputs]
        dotted = [*self.dotted, *(name for name in used if "." in name)]
        return set(map(loose, [*self.formulas, *used, *declared])) - set(map(loose, dotted))

    def source(self, member: Member, name: str, given: Collection[str] = ()) -> str:
        """The composition's input or formula that feeds an input of a model."""
        own = member.qualified(name)
        return own if name in member.inputs or own in self.formulas or own in given else name

    def _fed_by(self, variable: str, member: Member, given: Collection[str]) -> Iterator[str]:
        """The inputs and tables of a model that take this variable."""
        for name in filter(None, (variable, member.name and member.unqualified(variable))):
            is_input = name in member.tables or member.model.declared_input(name)
            is_source = self.source(member, name, given) == variable
            if is_input and is_source and not self._is_hidden(member, name, variable):
                yield name

    def feeds(self, member: Member, given: Collection[str]) -> dict[str, str]:
        """For each input of a model that is given or has a formula, the name of that input or formula."""
        return {
            name: source
            for source in (*given, *self.formulas)
            for name in self._fed_by(source, member, given)
        }

    def takers(self, variable: str) -> dict[Member, Input]:
        """The models that a number or a word goes to, each with its own declaration of it."""
        return {
            member: entry
            for member in self.members
            for name in self._fed_by(variable, member, [variable])
            if (entry := member.model.declared_input(name))
        }

    def declared(self, variable: str) -> Input | None:
        """The declaration of a model's input, shared or for one model alone."""
        entries = list(self.takers(variable).values())
        if entries and entries[0].name != variable:
            return replace(entries[0], name=variable, symbol=entries[0].symbol or entries[0].name, aliases=())
        if not entries:  # Each model that has it may have a value of its own.
            models = (m.model for m in self.members if not self._is_hidden(m, variable, variable))
            entries = [entry for model in models if (entry := model.declared_input(variable))]
        return shared_input(entries) if entries else None

    def check_shared(self, variable: str) -> None:
        """Raise InputError if the models that take this variable mean different things by it."""
        sharing = {member: entry for member, entry in self.takers(variable).items() if entry.name == variable}
        check_one_meaning(variable, sharing)

    def output_named(self, text: str) -> str | None:
        """The stored name of a model's output: from `pile.capacity`, or plain `capacity` for one model."""
        for member in self.members:
            for name in (member.unqualified(text), text if len(self.members) == 1 else None):
                if name and member.qualified(name) in self.results:
                    return member.qualified(name)
        return None

    def _variable(self, formula: Formula, node: Name) -> str:
        """What a name stands for. One that the models and formulas lack is the study's own input."""
        text = node.name
        if text in self.formulas:
            return text
        if name := self.input_name(text):
            if not self.declared(name):
                raise fault(formula.text, node.span, f"{name} is not a number, so a formula cannot use it")
            source = next((self.source(m, entry.name) for m, entry in self.takers(name).items()), name)
            return source if source in self.formulas else name
        if output := self.output_named(text):
            return output
        if "." in text or text in RESERVED:
            raise fault(formula.text, node.span, self.why_unknown(text, ()))
        return text

    def why_unknown(self, text: str, given: Collection[str]) -> str:
        """The error text for a name in a formula that stands for nothing. `given` are the inputs."""
        first, dot, rest = text.partition(".")
        if member := next((m for m in self.members if dot and m.unqualified(text)), None):
            return str(unknown(f"output of {first}", rest, (entry.name for entry in member.model.outputs)))
        if dot:
            models = ", ".join(member.name for member in self.members if member.name)
            hint = f"a dot follows only a model's name: {models}" if models else f"no model is called {first}"
            return f"attribute access ({text}) is not allowed; {hint}"
        output, _, statistic = text.rpartition("_")
        if statistic in ("min", "max", "mean", "count") and output in (*self.results, *self.formulas):
            return f"{text} is a statistic, which exists only after reducing; move the formula to [reduce.formulas]"
        if owners := [f"{m.name}.{text}" for m in self.members if m.qualified(text) in self.results]:
            return f"unknown name '{text}'; say whose it is: {' or '.join(owners)}"
        outputs = (f"{m.name}.{e.name}".lstrip(".") for m, e in self.results.values())
        inputs = (entry.name for member in self.members for entry in member.model.inputs)
        guess = suggestion(text, [*outputs, *inputs, *self.formulas, *given])
        return f"unknown name '{text}'.{guess} If it is an input, give it under [inputs]"

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The members and formulas in order of evaluation. Formulas are grouped, to share one loop."""
        formulas = {}
        for name, formula in self.formulas.items():
            with located(formula.place):
                self.check_shared(name)
                names = {node.name: self._variable(formula, node) for node in names_in(formula.tree)}
            formulas[name] = replace(formula, names=names)
        makers: dict[str, Step] = {name: member for name, (member, _) in self.results.items()}
        makers |= formulas
        parts: list[Step] = [*formulas.values(), *self.members]
        sorter = graphlib.TopologicalSorter(
            {step: [makers[name] for name in self.needs(step) if name in makers] for step in parts}
        )
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            raise self._cycle_error(error.args[1][::-1]) from None
        ordered: list[Step] = []
        ready: list[Step] = []
        while sorter.is_active():
            ready = sorted((*ready, *sorter.get_ready()), key=parts.index)
            step = next((step for step in ready if ordered and type(step) is type(ordered[-1])), ready[0])
            ready.remove(step)
            sorter.done(step)
            ordered.append(step)
        return tuple(ordered)

    def _cycle_error(self, steps: list[Step]) -> InputError:
        start = next(k for k, step in enumerate(steps) if isinstance(step, Formula))
        steps = [*steps[start:-1], *steps[: start + 1]]
        chain = " needs ".join(step.name if isinstance(step, Formula) else step.place for step in steps)
        hint = "break it, or use [solve] to find the value"
        if len(self.members) > 1 and any(isinstance(step, Member) for step in steps):
            hint += f". A formula named like {self.members[-1].name}.NAME goes to that model alone"
        return InputError(f"{steps[0].place}: these go in a circle: {chain}; {hint}")

    def needs(self, step: Step, given: Collection[str] = ()) -> Collection[str]:
        """The variables that a step reads, when the inputs in `given` are given."""
        return (step.names if isinstance(step, Formula) else self.feeds(step, given)).values()

    def rests_on(self, given: Collection[str] = ()) -> dict[str, set[str]]:
        """For each formula and model's output, in order of evaluation: itself, and all that it is computed from."""
        found: dict[str, set[str]] = {}
        for step in self.steps:
            used = {inner for name in self.needs(step, given) for inner in found.get(name, [name])}
            if isinstance(step, Formula):
                made = [step.name]
            else:
                made = [step.qualified(entry.name) for entry in step.model.outputs]
            found |= {name: used | {name} for name in made}
        return found

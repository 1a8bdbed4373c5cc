"""What each name in a composition stands for, and the order in which its parts are computed."""

import graphlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.formulas.formula import RESERVED, Formula
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup
from pilecharts.sweeps.models.formulas.members import (
    Member,
    check_one_meaning,
    member_input_name,
    names_a_member,
    shared_input,
)
from pilecharts.sweeps.models.formulas.parser import fault
from pilecharts.sweeps.models.formulas.tree import Name, names_in

Step = Member | Formula


@dataclass(frozen=True, eq=False)
class DependencyGraph:
    """The members and formulas of a composition. A variable is an input, a formula or a member's output."""

    members: tuple[Member, ...]
    formulas: Mapping[str, Formula]
    lookups: Mapping[str, Lookup] = field(default_factory=dict)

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

    def source(self, member: Member, name: str, given: Collection[str] = ()) -> str:
        """The composition's input or formula that feeds an input of a model."""
        own = member.qualified(name)
        return own if name in member.inputs or own in self.formulas or own in given else name

    def feeds(self, member: Member, given: Collection[str]) -> dict[str, str]:
        """For each input of a model that is given or has a formula, the name of that input or formula."""
        feeds = {}
        for source in (*given, *self.formulas):
            shared = None if names_a_member(self.members, source) else source
            for name in (shared, member.name and member.unqualified(source)):
                is_input = name and (name in member.tables or member.model.declared_input(name))
                if name and is_input and self.source(member, name, given) == source:
                    feeds[name] = source
        return feeds

    def takers(self, variable: str) -> list[tuple[Member, str]]:
        """The models that a variable goes to, each with its own name for it."""
        return [(member, name) for member in self.members for name in self._taken(member, variable)]

    def _taken(self, member: Member, variable: str) -> list[str]:
        rest = member.name and member.unqualified(variable)
        if rest and member.model.declared_input(rest):
            return [rest]
        if names_a_member(self.members, variable):
            return []
        return (
            [variable]
            if member.model.declared_input(variable) and self.source(member, variable) == variable
            else []
        )

    def declared(self, variable: str) -> Input | None:
        """The declaration of a model's input, shared or for one model alone."""
        takers = self.takers(variable)
        if takers and takers[0][1] != variable:
            member, name = takers[0]
            entry = member.model.declared_input(name)
            assert entry is not None
            return replace(entry, name=variable, symbol=entry.symbol or name, aliases=())
        return shared_input([member for member, _ in takers] or self.members, variable)

    def check_shared(self, variable: str) -> None:
        """Raise InputError if the models that take this variable mean different things by it."""
        check_one_meaning([member for member, name in self.takers(variable) if name == variable], variable)

    def output_named(self, text: str) -> str | None:
        """The stored name of a model's output: from `pile.capacity`, or plain `capacity` for one model."""
        for member in self.members:
            for name in (member.unqualified(text), text if len(self.members) == 1 else None):
                if name and member.qualified(name) in self.results:
                    return member.qualified(name)
        return None

    def variable(self, formula: Formula, node: Name) -> str:
        """What a name stands for. One that the models and formulas lack is the study's own input."""
        text = node.name
        if text in self.formulas:
            return text
        if (name := member_input_name(self.members, text)) and not self.declared(name):
            raise fault(formula.text, node.span, f"{name} is not a number, so a formula cannot use it")
        if name and (takers := self.takers(name)) and self.source(*takers[0]) in self.formulas:
            return self.source(*takers[0])
        if found := name or self.output_named(text):
            return found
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
        owners = [f"{m.name}.{text}" for m in self.members if m.qualified(text) in self.results]
        if owners:
            return f"unknown name '{text}'; say whose it is: {' or '.join(owners)}"
        outputs = (f"{m.name}.{e.name}".lstrip(".") for m, e in self.results.values())
        inputs = (entry.name for member in self.members for entry in member.model.inputs)
        guess = str(unknown("name", text, [*outputs, *inputs, *self.formulas, *given]))
        return f"{guess.partition(' Choose from')[0]} If it is an input, give it under [inputs]"

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The members and formulas in order of evaluation. Formulas are grouped, to share one loop."""
        formulas = {}
        for name, formula in self.formulas.items():
            with located(formula.place):
                self.check_shared(name)
                names = {node.name: self.variable(formula, node) for node in names_in(formula.tree)}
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
        return tuple(_in_order(sorter, parts))

    def needs(self, step: Step, given: Collection[str] = ()) -> list[str]:
        """The variables that a step reads, when the inputs in `given` are given."""
        if isinstance(step, Formula):
            return list(step.names.values())
        if (key := (step.name, tuple(given))) not in self._members_needs:
            self._members_needs[key] = list(self.feeds(step, given).values())
        return list(self._members_needs[key])

    @cached_property
    def _members_needs(self) -> dict[tuple[str, tuple[str, ...]], list[str]]:
        """What `needs` has found. It is asked once for each condition of each model."""
        return {}

    def _cycle_error(self, steps: list[Step]) -> InputError:
        start = next(k for k, step in enumerate(steps) if isinstance(step, Formula))
        steps = [*steps[start:-1], *steps[: start + 1]]
        chain = " needs ".join(step.name if isinstance(step, Formula) else step.place for step in steps)
        hint = "break it, or use [solve] to find the value"
        if len(self.members) > 1 and any(isinstance(step, Member) for step in steps):
            hint += f". A formula named like {self.members[-1].name}.NAME goes to that model alone"
        return InputError(f"{steps[0].place}: these go in a circle: {chain}; {hint}")


def _in_order(sorter: "graphlib.TopologicalSorter[Step]", parts: list[Step]) -> Iterator[Step]:
    ready: list[Step] = []
    kind: type = Formula
    while sorter.is_active():
        ready = sorted((*ready, *sorter.get_ready()), key=parts.index)
        step = next((step for step in ready if isinstance(step, kind)), ready[0])
        kind = type(step)
        ready.remove(step)
        sorter.done(step)
        yield step

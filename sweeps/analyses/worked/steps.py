"""Select the equations that apply to a case, and verify each against the kernel's result."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.calculation_steps import CALCULUS, Known, Step, Words
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.functions import Function
from pilecharts.sweeps.models.formulas.parser import parse_formula
from pilecharts.sweeps.models.formulas.tree import Binary, Call, Name, Node, names_in, walk

AGREEMENT = 1e-6
"""The relative tolerance between a printed equation and the kernel."""
Quantities = Mapping[str, Quantity]
_SCALES = {"degree": math.pi / 180, "%": 0.01}


@dataclass(frozen=True)
class WorkedStep:
    """A declared step that applies to the case, parsed into its two sides."""

    text: str
    left: Node
    right: Node
    gives: str = ""
    about: Words | None = None
    holds: bool | None = None
    """Whether its arithmetic agrees with the kernel. None for a statement or an integral."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.name for side in (self.left, self.right) for node in names_in(side)))


@cache
def parsed(text: str, lookups: tuple[Function, ...] = ()) -> Node:
    return parse_formula(text, dict.fromkeys(CALCULUS) | {each.name: each for each in lookups})


def in_radians(known: Known, quantities: Quantities) -> dict[str, float]:
    """The numeric values in `known`, with angles converted from degrees to radians, and per cent to fractions."""
    return {
        name: float(value) * _SCALES.get(quantities[name].unit if name in quantities else "", 1.0)
        for name, value in known.items()
        if not isinstance(value, str)
    }


def agrees(left: Node, right: Node, numbers: Mapping[str, float]) -> bool:
    """Whether two sides are equal, relative to the largest term in either."""
    size = max(abs(calculate(term, numbers)) for side in (left, right) for term in _terms(side))
    return abs(calculate(left, numbers) - calculate(right, numbers)) <= AGREEMENT * size + 1e-12


def _terms(node: Node) -> list[Node]:
    is_sum = isinstance(node, Binary) and node.operator in ("+", "-")
    return [term for child in node.children for term in _terms(child)] if is_sum else [node]


@dataclass
class StepEvaluator:
    """Evaluates steps in order, and adds to `known` each intermediate term that they define."""

    known: dict[str, Any]
    quantities: Quantities
    terms: Collection[str]
    defined: set[str] = field(default_factory=set)

    def take(self, step: Step) -> list[WorkedStep]:
        """The worked step, or an empty list if it does not apply."""
        left, right = (parsed(side, step.lookups) for side in step.text.split(" = ", 1))
        gives = step.gives or (left.name if isinstance(left, Name) and not step.about else "")
        if gives in self.defined or (step.when and not step.when(self.known)):
            return []
        line, known = WorkedStep(step.text, left, right, gives, step.about), self.known
        if step.about:
            return [line]
        if not any(isinstance(node, Call) and node.function in CALCULUS for node in walk(right)):
            if not all(name in known or (name == gives and name in self.terms) for name in line.names):
                return []
            if gives not in known:
                value = calculate(right, in_radians(known, self.quantities))
                known[gives] = math.degrees(value) if self.quantities[gives].unit == "degree" else value
            line = replace(line, holds=agrees(left, right, in_radians(known, self.quantities)))
        if not math.isfinite(known.get(gives, math.nan)):
            return []
        self.defined.add(gives)
        return [line]


def without_unused(steps: Sequence[Any], terms: Collection[str]) -> list[Any]:
    """The steps, less those that define a term which no other names."""
    kept = list(steps)
    for step in reversed(steps):
        if step.gives in terms and not any(step.gives in other.names for other in kept if other is not step):
            kept.remove(step)
    return kept

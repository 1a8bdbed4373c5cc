"""A formula's syntax tree. Brackets have no node, and equality ignores positions in the text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from pilecharts.sweeps.models.formulas.functions import FUNCTIONS, Function


@dataclass(frozen=True)
class Node:
    span: tuple[int, int] = field(default=(0, 0), compare=False, repr=False, kw_only=True)
    """Where it starts and ends in the text."""
    branches: ClassVar[tuple[str, ...]] = ()
    """The fields that hold a child or a tuple of children, from left to right."""

    @property
    def children(self) -> tuple["Node", ...]:
        parts = [getattr(self, name) for name in self.branches]
        return tuple(child for part in parts for child in (part if isinstance(part, tuple) else [part]))

    def mapped(self, change: Callable[["Node"], "Node"]) -> Self:
        """A copy with `change(child)` in place of each child."""

        def changed(part: Any) -> Any:
            return tuple(map(change, part)) if isinstance(part, tuple) else change(part)

        return replace(self, **{name: changed(getattr(self, name)) for name in self.branches})


@dataclass(frozen=True)
class Number(Node):
    value: float
    """In `unit`, which is a stored unit. A bare number has none."""
    unit: str = ""
    written: tuple[float, str] | None = field(default=None, compare=False, repr=False)
    """A number with a unit as it was typed, such as (2.8, "MPa")."""


@dataclass(frozen=True)
class Pi(Node):
    pass


@dataclass(frozen=True)
class Name(Node):
    name: str
    """As written: `load`, or `pile.capacity`."""


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    """`-` or `not`."""
    operand: Node
    branches = ("operand",)


@dataclass(frozen=True)
class Binary(Node):
    operator: str
    """One of `+ - * / ** and or`."""
    left: Node
    right: Node
    branches = ("left", "right")


@dataclass(frozen=True)
class Comparison(Node):
    """`a < b`, or a chain such as `a < b <= c`."""

    operators: tuple[str, ...]
    operands: tuple[Node, ...]
    unit: str = field(default="1", compare=False, repr=False, kw_only=True)
    """The stored unit of the operands, once the formula has been analysed."""
    branches = ("operands",)


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Node, ...]
    own: Function | None = field(default=None, compare=False, repr=False)
    """The function, if it is a study's own."""
    branches = ("arguments",)

    @property
    def definition(self) -> Function:
        return self.own or FUNCTIONS[self.function]


@dataclass(frozen=True)
class Conditional(Node):
    """`then if test else otherwise`."""

    test: Node
    then: Node
    otherwise: Node
    branches = ("then", "test", "otherwise")


def walk(tree: Node) -> Iterator[Node]:
    """Every node, each before its children, from left to right."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += reversed(node.children)


def own_functions(tree: Node) -> list[Function]:
    """The study's own functions that the tree calls."""
    return list(dict.fromkeys(node.own for node in walk(tree) if isinstance(node, Call) and node.own))


def names_in(tree: Node) -> list[Name]:
    """Every use of a name, from left to right."""
    return [node for node in walk(tree) if isinstance(node, Name)]

"""A formula's syntax tree. Brackets have no node, and equality ignores positions in the text."""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Node:
    span: tuple[int, int] = field(default=(0, 0), compare=False, repr=False, kw_only=True)
    """Where it starts and ends in the text."""

    @property
    def children(self) -> tuple["Node", ...]:
        return ()


@dataclass(frozen=True)
class Number(Node):
    value: float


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

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(frozen=True)
class Binary(Node):
    operator: str
    """One of `+ - * / ** and or`."""
    left: Node
    right: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return self.left, self.right


@dataclass(frozen=True)
class Comparison(Node):
    """`a < b`, or a chain such as `a < b <= c`."""

    operators: tuple[str, ...]
    operands: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments


@dataclass(frozen=True)
class Conditional(Node):
    """`then if test else otherwise`."""

    test: Node
    then: Node
    otherwise: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return self.then, self.test, self.otherwise


def walk(tree: Node) -> Iterator[Node]:
    """Every node, each before its children, from left to right."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += reversed(node.children)


def names_in(tree: Node) -> list[Name]:
    """Every use of a name, from left to right."""
    return [node for node in walk(tree) if isinstance(node, Name)]

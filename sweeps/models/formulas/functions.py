"""The functions that a formula may call. Each is one row of FUNCTIONS."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.quantities import Quantity


class UnitRule(Enum):
    """How the dimension of a function's result follows from those of its arguments."""

    PURE = auto()
    """A pure number gives a pure number."""
    OF_ANGLE = auto()
    """An angle, or a pure number of radians, gives a pure number."""
    TO_ANGLE = auto()
    """A pure number gives an angle."""
    SAME = auto()
    """The arguments and the result all have one dimension."""
    RATIO_TO_ANGLE = auto()
    """Arguments of one dimension give an angle."""
    ROUNDING = auto()
    """Like PURE, but an angle is refused, because the result would depend on its unit."""
    ROOT = auto()
    """The result has the square root of the argument's dimension."""
    DECLARED = auto()
    """The function declares the unit of each argument, and of its result."""


class SourceLines(Protocol):
    """The source of a kernel, as it is being written."""

    def assign(self, expression: str) -> str:
        """Add a line that computes the expression, and return its variable."""

    def constant(self, array: np.ndarray) -> str:
        """The name by which the source may read an array."""


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    python: Callable[..., float]
    """Its plain Python form. Angles are in radians."""
    units: UnitRule = UnitRule.PURE
    arity: int | None = 1
    """The number of arguments, or None for two or more. Those are passed to the compiled form in pairs."""
    kernel: str = ""
    """Its compiled form, in `kernels.compiler.full_range`, if that has another name."""
    label: str = ""
    """Its name in print, if that is another. What follows _ is a subscript."""
    brackets: tuple[str, str] | None = None
    """Signs that enclose the argument in print, in place of a name. "√" opens a radical."""
    declared: tuple[Quantity, ...] = ()
    """For UnitRule.DECLARED: its parameters, and last its result."""
    cautions: tuple[Diagnostic, ...] = ()
    """The warnings that go with every formula that calls it."""
    write: Callable[[SourceLines, Sequence[str]], tuple[str, list[str]]] | None = None
    """In place of `kernel`: writes a call. Returns its variable, and an expression for each of `checks`."""
    checks: tuple[Diagnostic, ...] = ()
    """The warnings whose cases are counted. One that is UNDEFINED is the reason for a NaN."""

    def accepts(self, arguments: int) -> bool:
        return arguments >= 2 if self.arity is None else arguments == self.arity


def _snapped(x: float, step: float = 1.0) -> float:
    """A value that is within rounding error of a multiple of `step` counts as that multiple."""
    nearest = round(x / step) * step
    return nearest if abs(x - nearest) <= 1e-13 * abs(x) else x


def _round(x: float) -> float:
    return math.copysign(math.floor(_snapped(abs(x), 0.5) + 0.5), x)


def _clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high) if low <= high else math.nan


FUNCTIONS = {
    function.name: function
    for function in (
        Function("sqrt", math.sqrt, UnitRule.ROOT, brackets=("√", "")),
        Function("exp", math.exp),
        Function("expm1", math.expm1),
        Function("log", math.log, label="ln"),
        Function("log10", math.log10, label="log_10"),
        Function("sin", math.sin, UnitRule.OF_ANGLE),
        Function("cos", math.cos, UnitRule.OF_ANGLE),
        Function("tan", math.tan, UnitRule.OF_ANGLE),
        Function("asin", math.asin, UnitRule.TO_ANGLE),
        Function("acos", math.acos, UnitRule.TO_ANGLE),
        Function("atan", math.atan, UnitRule.TO_ANGLE),
        Function("atan2", math.atan2, UnitRule.RATIO_TO_ANGLE, arity=2),
        Function("sinh", math.sinh),
        Function("cosh", math.cosh),
        Function("tanh", math.tanh),
        Function("erf", math.erf),
        Function("floor", lambda x: math.floor(_snapped(x)), UnitRule.ROUNDING, brackets=("⌊", "⌋")),
        Function("ceil", lambda x: math.ceil(_snapped(x)), UnitRule.ROUNDING, brackets=("⌈", "⌉")),
        Function("round", _round, UnitRule.ROUNDING, kernel="rounded"),
        Function("clip", _clip, UnitRule.SAME, arity=3),
        Function("abs", abs, UnitRule.SAME, brackets=("|", "|")),
        Function("min", min, UnitRule.SAME, arity=None, kernel="least"),
        Function("max", max, UnitRule.SAME, arity=None, kernel="greatest"),
    )
}

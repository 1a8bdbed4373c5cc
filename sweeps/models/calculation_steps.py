"""A model's equations, as the calculation sheet sets them out.

They are written in the grammar of formulas, with `integral(f, top, bottom)` and `derivative(y, order)`, both
along z. They compute no result: each is verified against the kernel, in the tests and before it is printed.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pilecharts.sweeps.basics.quantities import Quantity

CALCULUS = ("integral", "derivative")
Words = tuple[str, str]
"""English and Japanese."""
Known = Mapping[str, Any]
"""Inputs, outputs and the current layer's properties, by name. A choice is given as its word."""


@dataclass(frozen=True)
class Step:
    """`name = formula`, or an implicit equation that determines the output `gives`.

    Of the steps for one name, the first is taken whose `when` holds and whose names are all known.
    """

    text: str
    when: Callable[[Known], bool] | None = None
    gives: str = ""
    about: Words | None = None
    """If given, the step only states the method: it is shown under this label, without numbers."""
    lookups: tuple[Any, ...] = ()
    """The study's lookups that it may call, each as a `Function` of the formulas."""


@dataclass(frozen=True)
class Sum:
    """A force that is summed down the pile, and set out layer by layer."""

    title: Words
    rate: str
    """The output, along z, that is summed."""
    above: str
    """A formula for the sum down to z. In it, `shortened.x` is the output x of a pile that ends at z."""
    steps: tuple[Step, ...] = ()
    """The equations for the rate at a depth."""
    over: str = "pi * D_outer"
    """The width on which the rate acts. Empty if the rate is a force per length."""
    end: str = "L"
    carried: tuple[str, ...] = ()
    """Outputs along z to give at the head, and at the bottom of each layer."""
    cuts: Callable[[Known], Iterable[float]] | None = None
    """The depths at which the rate jumps, besides the boundaries of layers."""
    total: str = ""
    """Makes it a plain sum that defines this term. `steps` then give each layer one rate, and `above` is unused."""
    when: Callable[[Known], bool] | None = None


@dataclass(frozen=True)
class CalculationSteps:
    validity: Words
    steps: tuple[Step | Sum, ...]
    """In the order that a checker takes them. A step sees the values at the tip."""
    terms: tuple[Quantity, ...] = ()
    """The intermediate quantities: those that are not inputs, outputs or properties of a layer."""
    look_up: Callable[[Known], Mapping[str, float]] | None = None
    """Returns the terms that are read from the method's tables."""
    columns: Mapping[str, int] = field(default_factory=dict)
    """Columns of the kernel's table of layers that `look_up` and `when` see at each depth, by name."""
    tabulated_by: Mapping[str, str] = field(default_factory=dict)
    """For such a term, the property of the layer that picks its row, so that the sheet can show the table."""


def where(**words: str | tuple[str, ...]) -> Callable[[Known], bool]:
    """A `when` that holds where each input is the word given, or one of several."""
    return lambda known: all(
        known.get(name) in ((word,) if isinstance(word, str) else word) for name, word in words.items()
    )

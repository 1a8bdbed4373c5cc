"""Symbols, values and worked lines, in a sheet's language and units."""

import math
import re
import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pilecharts.charts.drawing.words import text, typesetting
from pilecharts.charts.drawing.words.typesetting import DIGITS, Expression, Math, Typesetter, pieces, row
from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.charts.pages.report.document import Column, Text
from pilecharts.sweeps.analyses.worked.steps import Quantities, agrees, in_radians
from pilecharts.sweeps.basics.diagnostics import templates
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.units import display_unit, factor, pretty
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.dimensions import dimension_of
from pilecharts.sweeps.models.formulas.tree import Node, Number, own_functions

EQUALS: Math = ("sign", "=")
DEPTH = Quantity("z", "m", "depth", japanese="深さ")
_PIECES_A_LINE = 4


def symbol_of(entry: Quantity, owner: str = "") -> Expression:
    return typesetting.symbol(text.in_greek(entry.symbol or entry.name), owner)


def consistent_unit(unit: str, system: str) -> str:
    """The equivalent unit made of the system's force and length alone, so that formulas need no factors."""
    plain = dimension_of(unit).unit
    return re.sub("kPa|kN|m", lambda match: display_unit(match[0], system), plain)


def with_unit(value: str, unit: str) -> str:
    shown = pretty(unit)
    return value + shown if shown in ("", "°") else f"{value}\u00a0{shown}"


def capitalised(label: str) -> str:
    return label[:1].upper() + label[1:] if label[:1].isascii() and label[1:2].islower() else label


def _scale(unit: str, system: str) -> float:
    dimension = dimension_of(unit)
    force, length = (factor(base, display_unit(base, system)) for base in ("kN", "m"))
    return float(force**dimension.force * length**dimension.length)


def in_system(node: Node, system: str, digits: int = 17) -> Node:
    """The formula with each number that has a unit converted to the system's consistent units."""
    if isinstance(node, Number) and node.unit not in ("", "degree"):
        return Number(float(f"{node.value * _scale(node.unit, system):.{digits}g}"))
    return node.mapped(lambda child: in_system(child, system, digits))


@dataclass(frozen=True)
class Notation:
    """Writes the quantities of one case. `known` has their values, in m, kN, kPa and degrees."""

    wording: Wording
    quantities: Quantities
    known: Mapping[str, Any]
    symbols: Mapping[str, Expression] = field(default_factory=dict)
    """The sheet's symbols, which tell apart quantities that were declared with the same one."""

    def say(self, phrase: str, **values: Any) -> str:
        """A phrase of messages/sheet.toml, in the sheet's language."""
        return self.wording.text(f"sheet.{phrase}", **values)

    def sentence(self, phrase: str, **values: list[Any]) -> list[str | Math]:
        """The same, for a phrase whose values hold mathematics."""
        parsed = string.Formatter().parse(templates("sheet")[phrase][self.wording.lang])
        return [part for words, name, _, _ in parsed for part in (words, *values.get(name or "", ())) if part]

    def title(self, model: Model) -> str:
        return self.wording.title({"model": model.name, "model_title": model.title})

    def meaning(self, name: str) -> str:
        return self.wording.name(self.quantities[name].attrs)

    def symbol(self, name: str) -> Expression:
        return self.symbols.get(name) or symbol_of(self.quantities[name])

    def place(self, place: Mapping[str, Any]) -> str:
        """Which of the sheet's cases is meant, such as "case ULS, hole B2"."""
        parts = []
        for name, value in place.items():
            if name in ("case", "hole", "section"):
                parts.append(self.say(f"named-{name}", name=str(value)))
            elif name in self.quantities:
                parts.append(text.plain(self.wording.setting(self.quantities[name].attrs, value, DIGITS)))
            else:
                parts.append(f"{name} {value}")
        return self.say("comma").join(parts)

    def places(self, places: Iterable[Mapping[str, Any]], align: str) -> Column:
        return Column(self.say("case-heading"), list(map(self.place, places)), align)

    def shown_unit(self, name: str) -> str:
        return self.wording.unit(self.quantities[name].attrs)

    def working_unit(self, name: str, system: str = "") -> str:
        return consistent_unit(self.quantities[name].unit, system or self.wording.units)

    def cell(self, name: str, value: Any, unit: str = "") -> str:
        """A value without its unit, which by default is the one that charts show. None is blank."""
        entry, unit = self.quantities[name], unit or self.shown_unit(name)
        if value is None:
            return ""
        if isinstance(value, str):
            return self.wording.word(value)
        if getattr(entry, "yes_no", False) and not math.isnan(value):
            return self.say("yes" if value else "no")
        if unit == self.working_unit(name):
            return number(value * _scale(entry.unit, self.wording.units), DIGITS)
        return number(value * factor(entry.unit, unit), DIGITS)

    def heading(self, name: str, sign: Math | None = None, unit: str = "") -> Text:
        """A column's heading: the quantity's symbol, or else `sign`, over its unit."""
        unit = unit or self.shown_unit(name)
        return [sign or self.symbol(name).math, "" if unit == "1" else f"\n({pretty(unit)})"]

    def column(self, name: str, values: Iterable[Any], sign: Math | None = None, unit: str = "") -> Column:
        return Column(self.heading(name, sign, unit), [self.cell(name, value, unit) for value in values])

    def amount(self, name: str, unit: str = "") -> str:
        return with_unit(self.cell(name, self.known[name], unit), unit or self.shown_unit(name))

    def depth(self, metres: float | None, digits: int = DIGITS) -> str:
        return self.wording.amount(DEPTH.attrs, metres, digits)

    def setting(self, name: str, in_working_unit: bool = False) -> list[str | Math]:
        """A quantity with its symbol and value, such as "embedment L = 20 m"."""
        words = "" if self.meaning(name) == name else f"{self.meaning(name)} "
        if name not in self.known:
            return [words, self.symbol(name).math]
        if isinstance(self.known[name], str | bool):
            return [f"{self.meaning(name)}: {self.amount(name)}"]
        amount = self.amount(name, self.working_unit(name) if in_working_unit else "")
        return [words, self.symbol(name).math, f"\u00a0=\u00a0{amount}"]

    def settings(self, names: Iterable[str], in_working_unit: bool = False) -> list[str | Math]:
        """Several of those, as a sentence."""
        separator = self.say("separator")
        parts = [part for name in names for part in (separator, *self.setting(name, in_working_unit))]
        return [*parts[1:], self.say("full-stop")]

    def numbers(self, system: str) -> dict[str, float]:
        """The numeric values in a system's consistent units, with angles in radians."""
        quantities = self.quantities
        plain = in_radians(self.known, quantities)
        return {
            name: x * _scale(quantities[name].unit, system) for name, x in plain.items() if name in quantities
        }

    def system_for(self, left: Node, right: Node) -> str | None:
        """The system of units in which an equation holds: the sheet's, or else SI, or else None."""
        # A lookup's table is in the stored units.
        for system in ["si"] if own_functions(right) else [self.wording.units, "si"]:
            if agrees(in_system(left, system), in_system(right, system), self.numbers(system)):
                return system
        return None

    def symbolic(self, node: Node) -> Math:
        return Typesetter(self.symbol, self.wording.lang)(node)

    def numeric(self, node: Node, system: str) -> Math:
        def leaf(name: str) -> Expression:
            entry, value = self.quantities[name], self.known[name]
            if getattr(entry, "yes_no", False):
                return Expression(("word", self.cell(name, value)))
            sign = {"degree": "°", "%": "%"}.get(entry.unit, "")
            return typesetting.numeral(value * _scale(entry.unit, system), sign)

        return Typesetter(leaf, self.wording.lang, numbers=True)(in_system(node, system, DIGITS))

    def answers(self, name: str, system: str | None) -> list[Math]:
        """The result in the units of the equation, and again in its display unit if that differs."""
        first = self.working_unit(name, system) if system else Wording().unit(self.quantities[name].attrs)
        amounts = dict.fromkeys(self.amount(name, unit) for unit in (first, self.shown_unit(name)))
        return [row(EQUALS, ("word", amount)) for amount in amounts]

    def worked(self, name: str, right: Node, system: str | None, numbers: str | None) -> list[list[Math]]:
        """name = formula = numbers = answer, on one line if it is short. `numbers` is their system of units."""
        symbolic = pieces(row(self.symbol(name).math, EQUALS, self.symbolic(right)))
        numeric = pieces(row(EQUALS, self.numeric(right, numbers))) if numbers and right.children else []
        rest = [*numeric, *self.answers(name, system)]
        return [symbolic + rest] if len(symbolic + rest) <= _PIECES_A_LINE else [symbolic, rest]

    def units_remark(self, system: str | None) -> str:
        is_own = system == self.wording.units or self.wording.units == "si"
        return "" if is_own else self.say("empirical")

"""Read the entries of [formulas], and work out the unit of each."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.models.formulas.analysis import Term, UnitAnalysis
from pilecharts.sweeps.models.formulas.dimensions import ANGLE, PURE, dimension_of, stored_unit
from pilecharts.sweeps.models.formulas.functions import Function
from pilecharts.sweeps.models.formulas.parser import KEYWORDS, NAME, fault, parse_formula
from pilecharts.sweeps.models.formulas.tree import Name, Node, own_functions
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS
from pilecharts.sweeps.models.input_names import flattened

MOST_FORMULAS = 200
RESERVED = (*KEYWORDS, *GROUND_KEYS, "case", "target", "solve_status")


class _FormulaKeys(Keys):
    formula: str
    unit: str = ""
    meaning: str = ""
    symbol: str = ""
    japanese: str = ""


@dataclass(frozen=True, eq=False)
class Formula:
    name: str
    text: str
    tree: Node
    keys: Mapping[str, str]
    """Those of unit, meaning, symbol and japanese that are given."""
    quantity: Output
    """It is a check if this is `yes_no`."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The variable that each name in the tree stands for: an input, a formula, or a model's output."""
    term: Term | None = None
    """What is computed. None until the units of the study's own inputs are known."""
    cautions: tuple[Diagnostic, ...] = ()
    radians: Collection[str] = ()
    """The variables without a unit that it uses as angles."""

    @property
    def place(self) -> str:
        return f"[formulas] {self.name}"

    def analysed(self, known: Mapping[str, Any], supplies: Input | None) -> "Formula":
        """A copy with its term and unit.

        `known` has the Term of each other formula that it names, and the Quantity of each other variable.
        `supplies` is the model's input that it is named after, if any.
        """

        def look_up(node: Name) -> Term:
            name = self.names[node.name]
            if isinstance(known[name], Term):
                return replace(known[name], tree=Name(name))
            if known[name].words:
                raise fault(self.text, node.span, f"{name} is a word, so a formula cannot use it")
            return Term.of(name, known[name])

        analysis, unit = UnitAnalysis(self.text, look_up), self.keys.get("unit", "")
        with located(self.place):
            term = analysis.term(self.tree)
            if unit:
                with located("unit"):
                    if stored_unit(unit) == "degree" and factor(unit, "degree") == 1:
                        analysis.question_ratio_as_degrees(self.tree, term)
                    term = _in_unit(term, unit)
            if supplies:
                if supplies.unit == "1" and not unit and term.dimension == ANGLE:
                    analysis.question_empirical_angle(self.tree, term)
                term = _as_input(term, supplies)
        stored = stored_unit(unit) if unit else (term.dimension or PURE).unit
        like = supplies or Input(self.name, stored)
        shown = unit if unit and factor(unit, stored) != 1 else ""
        quantity = Output(
            self.name,
            like.unit,
            self.keys.get("meaning", like.meaning),
            symbol=self.keys.get("symbol", like.symbol),
            japanese=self.keys.get("japanese", "" if "meaning" in self.keys else like.japanese),
            display=shown if unit else like.display,
            yes_no=term.yes_no,
        )
        cautions = tuple(entry.within(self.place) for entry in dict.fromkeys(analysis.cautions))
        cautions += tuple(entry for function in own_functions(self.tree) for entry in function.cautions)
        return replace(self, quantity=quantity, term=term, cautions=cautions, radians=analysis.radians)


def _in_unit(term: Term, unit: str) -> Term:
    """The term of a formula that has the key `unit`. A pure number is taken to be in that unit."""
    wanted = dimension_of(unit)
    term = term.expressed_as(wanted)
    if term.dimension == PURE and wanted != PURE:
        return Term(term.times(factor(unit, stored_unit(unit))), wanted)
    if term.dimension not in (wanted, None):
        raise InputError(f"the result is {term.dimension}, which cannot be shown in {unit}; mend one of them")
    return replace(term, dimension=wanted)


def _as_input(term: Term, entry: Input) -> Term:
    """The term of a formula that supplies this input."""
    if entry.words:
        raise InputError(f"{entry.name} is a word, which a formula cannot give; put it under [inputs]")
    wanted = dimension_of(entry.unit)
    term = term.expressed_as(wanted)
    if term.dimension not in (wanted, None):
        empirical = f'or, if it is empirical, add unit = "{entry.unit}"'
        raise InputError(
            f"it supplies the {entry.meaning or entry.name}, which is {wanted}, but its result is "
            f"{term.dimension}; mend its units, {empirical if term.dimension == PURE else 'or rename it'}"
        )
    if entry.unit == "%":
        return Term(term.times(100), wanted, per_cent=True)
    return replace(term, dimension=wanted)


def checked_name(key: object) -> str:
    """A name that a user gives to a formula or a model, normalised. Raises InputError if it is not allowed."""
    name = unicodedata.normalize("NFKC", str(key)).strip()
    if not re.fullmatch(NAME, name) or name.startswith("_") or len(name) > 64:
        raise InputError("a name has up to 64 letters, digits and _, and starts with a letter")
    if name in RESERVED:
        raise InputError(f"the name {name} is kept for another use; choose another")
    return name


def read_formulas(
    table: Any,
    members: Collection[str] = (),
    spelled: Callable[[str], str] = str,
    lookups: Mapping[str, Function] | None = None,
) -> dict[str, Formula]:
    """Parse a [formulas] table. `spelled` gives the declared spelling of a name that is a model's input."""
    if not isinstance(table, Mapping):
        raise InputError('[formulas]: give a table of names and formulas, such as {"area": "pi * D**2 / 4"}')
    entries = flattened(table, members)
    if len(entries) > MOST_FORMULAS:
        raise InputError(f"[formulas]: there are {len(entries):,}, past the limit of {MOST_FORMULAS}")
    formulas: dict[str, Formula] = {}
    for key, given in entries:
        with located(f"[formulas] {key}"):
            name = checked_name(spelled(key))
            if name in formulas:
                raise InputError(f"{name} has two formulas; keep one")
            if isinstance(given, Real) and not isinstance(given, bool):
                given = repr(float(given))
            if not isinstance(given, str | Mapping):
                raise InputError('give the formula as text, such as "capacity / 2.5"')
            keys = _FormulaKeys.read({"formula": given} if isinstance(given, str) else given)
            extra = keys.model_dump(exclude={"formula"}, exclude_defaults=True)
            tree = parse_formula(keys.formula, lookups or ())
            quantity = Output(name, meaning=keys.meaning, symbol=keys.symbol)
            formulas[name] = Formula(name, keys.formula, tree, extra, quantity)
    return formulas

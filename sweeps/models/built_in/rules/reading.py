"""Read a set of axial design rules: from a study's table, a file or a preset."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, StrictFloat

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.keys import Keys, lower_case
from pilecharts.sweeps.basics.names import in_latin, resolve, spelt
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.files.text import decode, read_bytes, user_path
from pilecharts.sweeps.files.toml_text import parse_toml
from pilecharts.sweeps.ground.assume import class_or_name
from pilecharts.sweeps.ground.hole import SOILS
from pilecharts.sweeps.models.formulas.functions import Function
from pilecharts.sweeps.models.formulas.parser import as_read, parse_formula
from pilecharts.sweeps.models.formulas.tree import Node, names_in, own_functions

PRESETS = ("fhwa-1999", "uk-clay", "jra-2012-bored", "mlit-1113", "decourt", "doan-lehane")
MOST_RULES, MOST_SETS = 40, 12
TIP = "_tip"
Tables = dict[str, Mapping[str, Any]]
UNITS = {"shaft": "kPa", "base": "kPa", "pullout": "", "no_friction_top": "m", "no_friction_tip": "m",
         "shaft_valid": "", "base_valid": ""}  # fmt: skip
"""The keys of a rule, and the unit of a bare number in each."""
_ALIASES = {"s_u": "c", "c_u": "c", "su": "c", "q_u": "q_unconfined", "depth": "z"}
_WITH_LOOKUPS = ("shaft", "base", "pullout")
"""Elsewhere in a rule, the NaN that a lookup gives outside its table would not reach the result."""
_ADVICE = ". Only shaft, base and pullout may call a lookup"


@dataclass(frozen=True)
class Expression:
    """A formula of a rule, with each name in its declared spelling. `place` says where it stands."""

    text: str
    tree: Node
    place: str

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.name for node in names_in(self.tree)))


@dataclass(frozen=True, eq=False)
class Rule:
    """The formulas for one soil, by the keys of UNITS."""

    soil: str
    """As the user wrote it."""
    key: str
    """Its class, or its name as `ground.assume` spells one."""
    formulas: Mapping[str, Expression]

    def names(self, *keys: str) -> list[str]:
        """The names in the formulas with these keys, or else in all."""
        chosen = (formula for key, formula in self.formulas.items() if key in keys or not keys)
        return list(dict.fromkeys(name for formula in chosen for name in formula.names))


class _ZoneKeys(Keys):
    above: float | str = 0.0
    below: float | str = 0.0


class _SetKeys(Keys):
    author: str = ""
    title: str = ""
    confirmed: str = ""
    confirmed_ja: str = ""
    pile: Annotated[Literal["driven", "bored", ""], BeforeValidator(lower_case)] = ""
    tip_zone: Any = {"above": 1, "below": 1}
    plugging_ratio: Any = None
    no_friction_top: Any = None
    no_friction_tip: Any = None
    defaults: dict[str, StrictFloat | str] = {}


@dataclass(frozen=True, eq=False)
class RuleSet:
    name: str
    keys: _SetKeys
    rules: tuple[Rule, ...]
    """A soil may have several. A layer takes the first whose properties it states, or else the last."""
    zone: tuple[tuple[float, float], tuple[float, float]]
    """The tip zone above and below the tip, each as a number of diameters and a length in m."""
    plugging_ratio: Expression | None

    @cached_property
    def formulas(self) -> list[Expression]:
        own = [self.plugging_ratio] if self.plugging_ratio else []
        return [*(formula for rule in self.rules for formula in rule.formulas.values()), *own]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for formula in self.formulas for name in formula.names))

    @cached_property
    def lookups(self) -> tuple[Function, ...]:
        """Those that the rules call."""
        return tuple(dict.fromkeys(each for formula in self.formulas for each in own_functions(formula.tree)))

    def names_in(self, *keys: str) -> set[str]:
        """The names in the formulas with these keys, or else in all, for any soil."""
        return {name for rule in self.rules for name in rule.names(*keys)}

    @property
    def has_pullout(self) -> bool:
        return any("pullout" in rule.formulas for rule in self.rules)


def preset_text(name: str) -> str:
    """The file of a preset."""
    return Path(__file__).with_name(f"{resolve('preset', name, PRESETS)}.toml").read_text(encoding="utf-8")


def example_with_preset(example: str, name: str) -> str:
    """The model's example study, with a preset's rules written out in place of its own."""
    rules = re.sub(r"(?m)^(\[+)", r"\1inputs.rules.", preset_text(name))
    before, after = example[: example.index("[inputs.rules]")], example[example.index("[[charts]]") :]
    before = re.sub(r"(?m)^alpha = .*\n", "", before)
    if "q_t" in rules:
        readings = iter(['q_c = "1 MPa", I_c = 3', 'q_c = "8 MPa", I_c = 2', 'q_c = "16 MPa", I_c = 1.7'])
        before = re.sub(r"N = \d+", lambda _: next(readings), before)
    return f"{before}[inputs.rules]\n{rules}\n{after}"


def named_tables(given: Any, folder: Path, known: Tables) -> tuple[Tables, bool]:
    """The tables that the input `rules` gives, by name; and whether it is an axis.

    It holds tables, presets, files in `folder`, or names of tables that are already `known`.
    """
    if isinstance(given, Mapping) and list(given) == ["values"]:
        given = given["values"]
    is_axis = not isinstance(given, Mapping | str | os.PathLike) and isinstance(given, Iterable)
    sources = list(given) if is_axis else [given]
    if not 0 < len(sources) <= MOST_SETS:
        raise InputError(f"give from 1 to {MOST_SETS} sets of rules")
    tables = {}
    for number, source in enumerate(sources, 1):
        if isinstance(source, str) and source in known:
            name, table = source, known[source]
        else:
            name, table = _load(source, folder)
            name = name or (f"custom-{number}" if is_axis else "custom")
        if name in tables:
            raise InputError(f"two sets of rules are named {name}; rename one")
        tables[name] = table
    return tables, is_axis


def _load(source: Any, folder: Path) -> tuple[str, Mapping[str, Any]]:
    """The name, if there is one, and the table. Scores go by name, so only a preset's own rules may have its name."""
    if isinstance(source, Mapping):
        name, table = next((name for name in PRESETS if _preset(name) == source), ""), dict(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"give a table of rules, a .toml file, or a preset: {', '.join(PRESETS)}")
    elif preset := spelt(source, PRESETS):
        return preset, _preset(preset)
    else:
        path = user_path(source, folder)
        if not path.suffix and not path.is_file():
            raise InputError(f"{unknown('preset', source, PRESETS)} Or give a .toml file of rules")
        with located(source):
            name, table = path.stem, parse_toml(decode(read_bytes(path, 1_000_000)))
        for heading in ("inputs", "rules"):  # The file may be a study that has rules.
            if isinstance(inner := table.get(spelt(heading, table) or ""), dict):
                table = inner
    name = str(table.pop(spelt("name", map(str, table)) or "name", "") or name)
    return f"{name}-edited" if name in PRESETS and table != _preset(name) else name, table


@cache
def _preset(name: str) -> Mapping[str, Any]:
    return parse_toml(preset_text(name))


def read_rule_set(
    name: str, table: Mapping[str, Any], lookups: Mapping[str, Function] | None = None
) -> RuleSet:
    """Check and parse a table of rules."""
    settings = {key: value for key, value in table.items() if str(key).lower() in _SetKeys.model_fields}
    keys, soils = _SetKeys.read(settings), {str(key): table[key] for key in table if key not in settings}
    shared = {key: getattr(keys, key) for key in ("no_friction_top", "no_friction_tip")}
    rules, seen = [], dict[str, str]()
    for soil in soils:
        owner = soil
        for _ in soils:  # A soil may name another, whose rule it takes.
            if isinstance(soils[owner], str):
                owner = spelt(soils[owner], soils) or owner
        with located(owner):
            choices = list(_formulas(owner, soils[owner], shared, f"{name}: {owner}", lookups or {}))
        with located(soil):
            key = class_or_name(soil)
            if (other := seen.setdefault(key, soil)) != soil:
                raise InputError(f"it is the same soil as {other}; keep one")
        rules += [Rule(soil, key, formulas) for formulas in choices]
    if not 0 < len(rules) <= MOST_RULES:
        raise InputError(
            f'give from 1 to {MOST_RULES} rules, such as clay = {{ shaft = "0.5 * c", base = "9 * c_tip" }}'
        )
    with located("tip_zone"):
        zone = _ZoneKeys.read(keys.tip_zone)
        above, below = _extent(zone.above), _extent(zone.below)
    ratio = None
    if keys.plugging_ratio is not None:
        with located("plugging_ratio"):
            ratio = _expression(keys.plugging_ratio, "", f"{name}: plugging_ratio", {})
    return RuleSet(name, keys, tuple(rules), (above, below), ratio)


def _formulas(
    soil: str, given: Any, shared: Mapping[str, Any], place: str, lookups: Mapping[str, Function]
) -> Iterator[dict[str, Expression]]:
    """The formulas of each of a soil's rules, with those that all soils share."""
    choices = given if isinstance(given, list | tuple) else [given]
    if not (choices and all(isinstance(choice, Mapping) for choice in choices)):
        setting = get_close_matches(soil.lower(), _SetKeys.model_fields, n=1)
        hint = (
            f"did you mean {setting[0]}?" if setting else "a constant goes under [inputs], or in `defaults`"
        )
        raise InputError(
            f'a soil needs a table like {{ shaft = "...", base = "..." }}, or another soil\'s name; {hint}'
        )
    if get_close_matches(soil.lower(), ("tip_zone", "defaults"), cutoff=0.75):
        raise unknown("key", soil, (*_SetKeys.model_fields, *SOILS))
    for choice in choices:
        own = {resolve("key of a rule", key, UNITS): value for key, value in choice.items()}
        if len(own) < len(choice):
            raise InputError("a key is given twice, in different spellings; keep one")
        if not own.keys() & {"shaft", "base"}:
            raise InputError("give its `shaft`, its `base`, or both")
        formulas = {}
        for key, value in {**shared, **own}.items():
            with located(key):
                if value is not None:
                    allowed = lookups if key in _WITH_LOOKUPS else {}
                    formulas[key] = _expression(value, UNITS[key], f"{place}: {key}", allowed)
        yield formulas


def _expression(given: Any, unit: str, place: str, lookups: Mapping[str, Function]) -> Expression:
    """A formula, or a number that may have a unit, as "50 kPa" does."""
    if isinstance(given, bool) or not isinstance(given, str | Real):
        raise InputError('give a number, or a formula as text, such as "0.5 * c"')
    text = as_read(str(given))
    with suppress(InputError):
        number = to_number(text, unit or "1")
        text = f"{number:.12g} [{unit}]" if unit and number else f"{number:.12g}"
    if unit == "m" and re.fullmatch(r"-[\d.e+-]+ \[m]", text):
        raise InputError("a length cannot be negative")
    for node in reversed(names_in(parse_formula(text, lookups, _ADVICE))):
        text = text[: node.span[0]] + spelled(node.name) + text[node.span[1] :]
    return Expression(text, parse_formula(text, lookups), place)


def spelled(name: str) -> str:
    """The declared spelling of a name in a rule: c for s_u, phi for φ, and c_tip for s_u_tip."""
    stem = (name := in_latin(name)).removesuffix(TIP)
    return _ALIASES.get(stem, stem) + name[len(stem) :]


def _extent(given: float | str) -> tuple[float, float]:
    text = str(given).strip().removesuffix("D").strip()
    extent = (0.0, to_number(text, "m")) if text[-1:].isalpha() else (to_number(text, "1"), 0.0)
    if not 0 <= sum(extent) <= 100:
        raise InputError('give a number of diameters from 0 to 100, or a length such as "1 m"')
    return extent

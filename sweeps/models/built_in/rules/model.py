"""The declaration of `axial`. Its rules decide its kernel, some of its inputs and some of its outputs."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located, suggestion
from pilecharts.sweeps.basics.names import in_latin
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, Input, Output
from pilecharts.sweeps.basics.values import parse
from pilecharts.sweeps.models.built_in import axial_common, common
from pilecharts.sweeps.models.built_in.rules import reading
from pilecharts.sweeps.models.built_in.rules.compiling import BUILT_IN_NAMES, RuleCompiler
from pilecharts.sweeps.models.built_in.rules.layers import (
    SEEN,
    RuleGround,
    needed,
    tip_property,
    unused_rules,
)
from pilecharts.sweeps.models.built_in.rules.reading import PRESETS, TIP, Expression, RuleSet
from pilecharts.sweeps.models.built_in.rules.steps import rule_steps
from pilecharts.sweeps.models.declaration import BoundGround, Choices, Condition, Kernel, KernelModel, Source
from pilecharts.sweeps.models.formulas.binding import labelled_input
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup
from pilecharts.sweeps.models.records import UNTESTED, joined, record_of

MOST_CONSTANTS = 40
_USUAL = ("N", "c", "phi", "q_c", "q_t", "I_c", "q_unconfined")
_ANY_RULES = Source("", "a study's own rules, or a preset")
_GREEK = {in_latin(letter): letter for letter in "αβγδφμ"} | {"eta": "η", "lambda": "λ"}

# fmt: off
_RULES = Input("rules", meaning="design rules", japanese="設計式", words=PRESETS)
_INPUTS = (
    Input("plugging_ratio", "1", "share of the closed tip's resistance that an open pipe has", symbol="η",
          japanese="閉塞率", limits="[0, 1]", absent=math.nan),
    Input("no_friction_top", "m", "length without friction below the surface", symbol="L_0",
          japanese="地表側の摩擦を考慮しない長さ", limits=NOT_NEGATIVE, absent=0.0),
    Input("no_friction_tip", "m", "length without friction above the tip", symbol="L_1",
          japanese="先端側の摩擦を考慮しない長さ", limits=NOT_NEGATIVE, absent=0.0),
    common.WATER_TABLE, common.GAMMA_W, common.SURCHARGE,
)
_OUTPUTS = (
    Output("pullout_capacity", "kN", "ultimate pull-out capacity", symbol="P_u", japanese="極限引抜き抵抗力"),
    Output("plugging", "1", "plugging ratio used", symbol="η_u", japanese="計算に用いた閉塞率", needs=("t",)),
)
_FROM_TIP = (*axial_common.FROM_THE_TIP, "plugging")
_CONDITIONS = (
    axial_common.FLOATS,
    Condition("no_friction", Diagnostic("layers.rule-not-finite"), "impossible"),
    Condition("tip_not_covered", Diagnostic("layers.no-base-rule", "soil"), outputs=_FROM_TIP),
    Condition("negative", Diagnostic("layers.rule-negative"), "caution"),
    Condition("tip_zone_gap", Diagnostic("layers.tip-zone-gap", severity=Severity.UNSAFE), "caution", _FROM_TIP),
    Condition("plugging_assumed", Diagnostic("layers.plugging-assumed", "t", severity=Severity.UNSAFE), "caution",
              ("capacity", "tip_capacity", "plugging")),
    Condition("plugging_limited", Diagnostic("layers.plugging-limited"), "caution", _FROM_TIP),
)
# fmt: on


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AxialModel(KernelModel):
    """`axial`, before it has rules or with some. `specialised` gives it those of a study."""

    definition: str = ""
    """As JSON: the tables of its rules and of their lookups, and the declarations of the study's own inputs."""
    sets: Mapping[str, RuleSet] = field(default_factory=dict)
    constants: Mapping[str, Input] = field(default_factory=dict)
    """The study's own inputs."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_definition, (self.definition,)

    @property
    def is_open(self) -> bool:
        return True

    @property
    def attrs(self) -> dict[str, str]:
        return super().attrs | ({"definition": self.definition} if self.definition else {})

    def restored(self, definition: str) -> "AxialModel":
        return _from_definition(definition)

    def specialised(
        self, inputs: Mapping[str, Any], folder: Path, lookups: Mapping[str, Lookup] | None = None
    ) -> tuple["AxialModel", Mapping[str, Any]]:
        inputs = dict(inputs)
        keys = {in_latin(str(key)): key for key, value in inputs.items() if value is not None}
        key = next((key for name, key in keys.items() if name.lower() == "rules"), None)
        if key is None and not self.sets:
            raise InputError(
                f"axial needs `rules`; give a table of them, a file, or a preset: {', '.join(PRESETS)}"
            )
        stored = json.loads(self.definition or '{"rules": {}, "inputs": {}}')
        # A column of cases, or a labelled array, can only choose among the sets that the model has.
        is_column = key and hasattr(inputs[key], "values") and not isinstance(inputs[key], Mapping)
        if key and not (self.sets and is_column):
            with located("rules"):
                tables, is_axis = reading.named_tables(inputs[key], folder, stored["rules"])
            stored["rules"] |= tables
            inputs[key] = list(tables) if is_axis else next(iter(tables))
        for name in re.findall(r"(\w+) *\(", _as_json(stored["rules"])):
            if lookups and name in lookups:
                stored.setdefault("lookups", {})[name] = lookups[name].as_data()
        sets = _read(_as_json(stored["rules"]), _as_json(stored.get("lookups", {})))
        for name in dict.fromkeys(name for each in sets.values() for name in each.names):
            if name in keys and name not in BUILT_IN_NAMES:
                with located(name):
                    entry, inputs[keys[name]] = labelled_input(name, inputs[keys[name]])
                if not self.sets or (name in self.constants and name not in stored["inputs"]):
                    declared = ("unit", "display", "meaning", "symbol", "japanese")
                    stored["inputs"][name] = {attribute: getattr(entry, attribute) for attribute in declared}
        return _from_definition(_as_json(stored)), inputs

    def unknown_input(self, text: str, also: Any = ()) -> InputError:
        if self.sets and in_latin(text) in SEEN:
            return InputError(
                f"{text} is a property of the layers; give it in the profile, by soil class in `soils`, "
                f"or as layer1_{text} or clay_{text}"
            )
        return super().unknown_input(text, also)


def _as_json(tables: Mapping[str, Any]) -> str:
    return json.dumps(tables, ensure_ascii=False, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.item() if hasattr(value, "item") else str(value)


@cache
def _read(tables: str, lookups: str) -> dict[str, RuleSet]:
    functions = {name: Lookup.from_data(name, data) for name, data in json.loads(lookups).items()}
    sets = {}
    for name, table in json.loads(tables).items():
        with located("rules" if name == "custom" else f"rules {name}"):
            sets[name] = reading.read_rule_set(name, table, functions)
    return sets


def _constants(sets: Mapping[str, RuleSet], given: Mapping[str, Mapping[str, str]]) -> dict[str, Input]:
    """The names in the rules that are inputs: those that are given, and those that nothing else explains."""
    defaults: dict[str, Any] = {}
    for each in sets.values():
        for key, value in each.keys.defaults.items():
            if (name := reading.spelled(key)) not in each.names:
                raise InputError(f"rules {each.name}: defaults: no rule uses {key}; leave it out")
            if defaults.setdefault(name, value) != value:
                raise InputError(f"rules: two sets have different defaults for {name}; rename it in one")
    formulas = [formula for each in sets.values() for formula in each.formulas]
    constants, outputs = {}, {entry.name for entry in MODEL.outputs} - {"N_tip"}
    for name in dict.fromkeys(name for formula in formulas for name in formula.names):
        stem = name.removesuffix(TIP)
        if name in BUILT_IN_NAMES or ((name in SEEN or stem in SEEN) and name not in {*given, *defaults}):
            continue
        if MODEL.input_name(name, loosely=False) or name in outputs:
            raise InputError(
                f"rules: a rule cannot use {name}; it sees {', '.join(BUILT_IN_NAMES)} and properties"
            )
        if stem in BUILT_IN_NAMES:
            raise InputError(f"rules: in `base`, {stem} is the value at the tip; leave out _tip")
        with located(f"rules: defaults: {name}"):
            constants[name] = _constant(name, defaults.get(name), given.get(name, {}), formulas)
    if len(constants) > MOST_CONSTANTS:
        raise InputError(f"rules: they have {len(constants)} inputs, past the limit of {MOST_CONSTANTS}")
    return constants


def _constant(name: str, default: Any, given: Mapping[str, Any], formulas: Sequence[Expression]) -> Input:
    """An input of the rules. Its unit is that which is `given`, or else that of a property or of its default."""
    entry = Input(name) if default is None else labelled_input(name, default)[0]
    first, underscore, rest = name.partition("_")
    symbol = _GREEK.get(first, first) + underscore + rest.replace("_", ",")
    # A default that only multiplies properties which the ground lacks is left out of a chart's note.
    beside = [needed(formula.names, (name,)) for formula in formulas if name in formula.names]
    needs = tuple(dict.fromkeys(other for names in beside for other in names)) if all(beside) else ()
    unit = SEEN.get(tip_property(name) or name, entry).unit
    entry = replace(entry, unit=unit, symbol=symbol, default=default, default_needs=needs)
    if default is not None:
        parse(entry, default)
    return replace(entry, **{key: value for key, value in given.items() if value not in ("", "1")})


def _mean_output(name: str) -> Output:
    entry = SEEN[name.removesuffix(TIP)]
    symbol = entry.symbol or entry.name
    return Output(
        name, entry.unit, f"mean {entry.meaning} at the tip", symbol=f"{symbol}{',' if '_' in symbol else '_'}tip",
        japanese=entry.japanese and f"杭先端の平均{entry.japanese}", display=entry.display, may_be_blank=True,
    )  # fmt: skip


def _ranges(number: int, rule_set: RuleSet) -> list[Condition]:
    """The conditions for ground that is outside the ranges which the rules state."""
    found = []
    for part, outputs in (("shaft", ()), ("base", _FROM_TIP)):
        soils: dict[str, dict[str, None]] = {}
        for rule in rule_set.rules:
            if formula := rule.formulas.get(f"{part}_valid"):
                soils.setdefault(formula.text, {})[rule.soil] = None
        ranges = "; ".join(f"{', '.join(names)}: {text}" for text, names in soils.items())
        warning = Diagnostic(
            f"layers.{part}-outside", severity=Severity.UNSAFE, rules=rule_set.name, ranges=ranges
        )
        found += [Condition(f"{part}_outside_{number}", warning, "caution", outputs)] if ranges else []
    return found


def _choose_kernel(compilers: Mapping[str, RuleCompiler], choices: Choices) -> Kernel:
    compiler = compilers[choices.words["rules"]]
    rule_set = compiler.rule_set
    required = {name for name, entry in compiler.constants.items() if entry.default is None}
    for formula in rule_set.formulas:
        if missing := [name for name in formula.names if name in required - choices.given]:
            guess = suggestion(missing[0], [*BUILT_IN_NAMES, *_USUAL, *(stem + TIP for stem in _USUAL)])
            raise InputError(
                f"rules {formula.place}: unknown name '{missing[0]}'.{guess} If it is an input, give its value"
            )
    if "plugging_ratio" in choices.given:
        common.require(choices, "plugging_ratio, which is for an open pipe,", "t")
    if "t" in rule_set.names_in():
        common.require(choices, f"the rules {rule_set.name} use t, so axial", "t")
    return compiler.kernel


def _remarks(compilers: Mapping[str, RuleCompiler], bound: BoundGround) -> list[Diagnostic]:
    compiler = compilers[bound.choices.words["rules"]]
    found = [*dict.fromkeys(compiler.cautions)]
    for name in sorted(compiler.radians & compiler.constants.keys()):
        if np.abs(bound.values.get(name, 0.0)).max() > math.pi / 2 * 1.001:
            found.append(Diagnostic("grids.angle-in-radians", name, severity=Severity.UNSAFE))
    if compiler.rule_set.plugging_ratio and "t" not in bound.choices.given:
        found.append(Diagnostic("layers.plugging-unused", severity=Severity.UNSAFE))
    for lookup in compiler.rule_set.lookups:
        assert isinstance(lookup, Lookup)
        code, severity = ("held", Severity.UNSAFE) if lookup.hold else ("read", Severity.NOTE)
        spans = [Message("formulas.span", **span) for span in lookup.rows.spans]
        found += [
            *lookup.cautions,
            Diagnostic(f"layers.lookup-{code}", lookup.name, severity=severity, spans=spans),
        ]
    return found + unused_rules(compiler.rule_set, bound.hole)


def _declare(sets: Mapping[str, RuleSet], constants: Mapping[str, Input], definition: str) -> AxialModel:
    ground = RuleGround(sets, constants)
    means = ground.means if sets else (f"N{TIP}",)
    compilers = {name: RuleCompiler(sets[name], k, constants, means) for k, name in enumerate(sets)}
    sources = {Source(each.keys.author, each.keys.title) for each in sets.values()}
    records = {name: record_of(f"axial {name}") for name in sets or PRESETS}
    scored = {name: record for name, record in records.items() if record.scores}
    plain = axial_common.axial_model(
        name="axial",
        title="Axial capacity by design rules",
        source=sources.pop() if len(sources) == 1 else Source("", "") if sets else _ANY_RULES,
        kernel=partial(_choose_kernel, compilers),
        ground=replace(ground.ground(), remarks=partial(_remarks, compilers)),
        inputs=(replace(_RULES, words=tuple(sets) or PRESETS), *_INPUTS, *constants.values()),
        outputs=(*_OUTPUTS, *map(_mean_output, means)),
        along=(axial_common.EFFECTIVE_STRESS,),
        conditions=(*_CONDITIONS, *(c for k, each in enumerate(sets.values()) for c in _ranges(k, each))),
        record=UNTESTED if not scored else next(iter(scored.values())) if len(sets) == 1 else joined(scored),
        working=rule_steps(sets, constants),
    )
    return AxialModel(**vars(plain), definition=definition, sets=sets, constants=constants)


@cache
def _from_definition(definition: str) -> AxialModel:
    if not definition:
        return MODEL
    stored = json.loads(definition)
    sets = _read(_as_json(stored["rules"]), _as_json(stored.get("lookups", {})))
    return _declare(sets, _constants(sets, stored["inputs"]), definition)


MODEL = _declare({}, {}, "")

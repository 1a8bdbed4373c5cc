"""The ground of `axial`: which rule a layer takes, and the properties that the rules need of it."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground import properties
from pilecharts.sweeps.ground.assume import NAMED
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.cone import normalise
from pilecharts.sweeps.ground.correlations import estimate
from pilecharts.sweeps.ground.hole import Hole, Layer
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.ground.near_tip import COHESIVE, cohesion_from_test, slices, warn_of_weaker_tests
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial import cpt_layers
from pilecharts.sweeps.models.built_in.axial_common import is_unnamed
from pilecharts.sweeps.models.built_in.rules.reading import PRESETS, TIP, Rule, RuleSet
from pilecharts.sweeps.models.declaration import Choices, Ground

_DECLARED = (
    common.GAMMA, common.BLOWS, common.UNDRAINED_STRENGTH, common.STRENGTH_GRADIENT, common.PHI,
    cpt_layers.CONE_RESISTANCE, cpt_layers.CONE_GRADIENT, properties.PROPERTIES["f_s"],
    replace(properties.PROPERTIES["I_c"], japanese="土質挙動タイプ指数"),
    replace(properties.PROPERTIES["q_unconfined"], symbol="q_u", japanese="一軸圧縮強さ", aliases=("q_u",)),
)  # fmt: skip
PROPERTIES = {entry.name: entry for entry in _DECLARED} | {
    name: entry
    for name, entry in properties.PROPERTIES.items()
    if not entry.words and name not in ("q_u", *(declared.name for declared in _DECLARED))
}
SEEN: Mapping[str, Input] = PROPERTIES | {
    "q_t": Input("q_t", "kPa", "corrected cone resistance", japanese="補正コーン貫入抵抗", display="MPa")
}
"""The properties that a rule may use."""
COLUMNS = {
    name: k for k, name in enumerate((*PROPERTIES, "rule", "origin", "pore", "tested_N", "tested_c"), 2)
}
"""After the properties: the rule's number or -1, the depth of the layer's top, q_t - q_c, and one SPT's N and c."""
_CONE = ("q_c", "f_s", "I_c")
_ONLY_IN = {"c": COHESIVE, "phi": ("sand", "gravel"), "q_unconfined": (*COHESIVE, "rock")}
"""The soils that count in a mean over the tip zone, besides those whose own rule uses the property."""


def tip_property(name: str) -> str | None:
    """The property whose mean over the tip zone this name is, if it is one."""
    return stem if name not in SEEN and (stem := name.removesuffix(TIP)) in SEEN else None


def needed(names: Collection[str], constants: Collection[str]) -> list[str]:
    """The properties behind these names, leaving out the names that are inputs."""
    stems = (name if name in SEEN else name.removesuffix(TIP) for name in names if name not in constants)
    return list(dict.fromkeys("q_c" if stem == "q_t" else stem for stem in stems if stem in SEEN))


def _is_named(layer: Layer, key: str) -> bool:
    """Whether a layer's description has this name in it. A name that implies a class needs that class."""
    name = key.removeprefix(NAMED)
    if key == name or classify(name) not in ("unknown", layer.soil):
        return False
    description = " ".join(plain(layer.description).lower().split())
    return bool(re.search(rf"(?<![a-z]){re.escape(name)}(?![a-z])", description))


def unused_rules(rule_set: RuleSet, hole: Hole) -> list[Diagnostic]:
    """A warning for each rule whose soil is named in no layer. A preset's need none."""
    named = {rule.key: rule.soil for rule in rule_set.rules if rule.key.startswith(NAMED)}
    return [
        Diagnostic("layers.rule-unused", "soil", name=soil[:60])
        for key, soil in named.items()
        if rule_set.name not in PRESETS and not any(_is_named(layer, key) for layer in hole.layers)
    ]


def _states(reader: LayerReader, name: str) -> bool:
    return reader.is_stated(name) or (name == "q_unconfined" and reader.is_stated("q_u"))


def _find(reader: LayerReader, name: str) -> float:
    if name == "phi":
        value = estimate(reader, name)
    elif name == "I_c" and not reader.is_stated(name) and reader.is_stated("q_c") and reader.is_stated("f_s"):
        value = _behaviour_index(reader)
    else:
        value = reader.find(reader.strength_name(name) if name == "q_unconfined" else name)
    return math.nan if value is None else float(value)


def _behaviour_index(reader: LayerReader) -> float:
    """Robertson's I_c at the middle of a typed layer, under the hole's own water level."""
    hole, layer = reader.hole, reader.layer
    depth, total = (layer.top + layer.bottom) / 2, 0.0
    for index, above in enumerate(hole.layers[: reader.index + 1]):
        gamma = LayerReader(hole, index, reader.soils, {}).require("gamma")
        total += gamma * (min(above.bottom, depth) - above.top)
    wet = 0.0 if hole.water_table is None else max(depth - max(hole.water_table, 0.0), 0.0)
    q_c = reader.require("q_c") + (reader.find("q_c_gradient") or 0.0) * (depth - layer.top)
    I_c = float(normalise([q_c], [reader.require("f_s")], [total], [total - 9.80665 * wet]).I_c[0])
    if not reader.overrides.keys() & {"q_c", "q_c_gradient", "f_s"}:  # What follows an input has no steps.
        I_c = round(I_c, 2)
    return I_c if math.isnan(I_c) else reader.assume("I_c", I_c, Message("layers.I_c-at-middle"))


@dataclass(frozen=True)
class RuleGround:
    """Reads layers for some sets of rules. `constants` are the names in them that are inputs."""

    sets: Mapping[str, RuleSet]
    constants: Collection[str]

    def ground(self) -> Ground:
        diameters, length = (
            max((each.zone[1][k] for each in self.sets.values()), default=0.0) for k in (0, 1)
        )
        has_tension = any(each.has_pullout for each in self.sets.values())
        return Ground(
            tuple(PROPERTIES.values()), self.row, cut=self.cut, below=diameters, beyond=length,
            row_below=self.row_below, sums=1 + has_tension,
        )  # fmt: skip

    @cached_property
    def names(self) -> list[str]:
        """The names in any of the rules, other than inputs."""
        return [name for each in self.sets.values() for name in each.names if name not in self.constants]

    @cached_property
    def means(self) -> tuple[str, ...]:
        """The means over the tip zone that the rules use. N_tip is also an output wherever they use N."""
        names = [name for each in self.sets.values() for name in each.names]
        means = dict.fromkeys(f"N{TIP}" if name == "N" else name for name in names)
        return tuple(name for name in means if tip_property(name) and name not in self.constants)

    def _rule(self, reader: LayerReader, rules: Sequence[Rule]) -> Rule | None:
        keys = [rule.key for rule in rules if _is_named(reader.layer, rule.key)]
        choices = [rule for rule in rules if rule.key == max(keys, key=len, default=reader.soil)]
        for rule in choices[:-1]:
            if all(_states(reader, name) for name in needed(rule.names(), self.constants)):
                return rule
        return choices[-1] if choices else None

    def _values(self, reader: LayerReader, rule_set: RuleSet, rule: Rule | None) -> dict[str, float]:
        names = needed(rule.names(), self.constants) if rule else []
        for name in needed([name for name in self.names if name not in SEEN or name == "N"], ()):
            is_assumed = name == "N" or (name == "c" and rule is None)
            if reader.soil in _ONLY_IN.get(name, (reader.soil,)) and (is_assumed or _states(reader, name)):
                names.append(name)
        if rule_set.plugging_ratio:
            names += needed(rule_set.plugging_ratio.names, self.constants)
        values = {name: _find(reader, name) for name in dict.fromkeys(names)}
        for name in ("c", "q_c"):
            # A sounding's readings already vary with depth.
            may_rise = name in values and not (name == "q_c" and cpt_layers.has_readings(reader))
            values[f"{name}_gradient"] = (reader.find(f"{name}_gradient") if may_rise else None) or 0.0
        # Without effective stress in the rules, any weight will do, and the layers need not give one.
        weight = _find(reader, "gamma") if "sigma_v" in rule_set.names else 1.0
        return {"gamma": weight} | values

    def _row(self, reader: LayerReader, values: Mapping[str, float], number: int) -> list[float]:
        found = [values.get(name, math.nan) for name in PROPERTIES]
        return [*found, number, reader.layer.top, 0.0, math.nan, math.nan]

    def row_below(self, reader: LayerReader, choices: Choices) -> list[float]:
        """A layer that no pile reaches counts only in the means over the tip zone."""
        rule_set = self.sets[choices.words["rules"]]
        return self._row(reader, self._values(reader, rule_set, self._rule(reader, rule_set.rules)), -1)

    def row(self, reader: LayerReader, choices: Choices) -> list[float]:
        rule_set = self.sets[choices.words["rules"]]
        rule = self._rule(reader, rule_set.rules)
        if rule is None and is_unnamed(reader):
            raise InputError("it needs its soil, to choose its rule by; add one")
        values = self._values(reader, rule_set, rule)
        if "sigma_v" in rule_set.names:
            reader.require("gamma")
        along = [name for name in rule.names("shaft", "pullout") if name in SEEN] if rule else []
        in_readings = _CONE if cpt_layers.has_readings(reader) else ()
        missing = [name for name in needed(along, self.constants) if math.isnan(values[name])]
        missing = [name for name in missing if name not in in_readings]
        if missing and reader.soil != "rock" and not reader.hole.logged:
            reader.require(missing[0])
        if missing:
            reader.warn(
                "layers.rule-lacks", "soil", ground=soil_name(reader.soil), rules=rule_set.name, names=missing
            )
        elif not (rule and "shaft" in rule.formulas):
            reader.warn("layers.no-rule", "soil", ground=soil_name(reader.soil), rules=rule_set.name)
        for constant in rule.names() if rule else ():
            if constant in self.constants and constant in PROPERTIES and reader.is_stated(constant):
                reader.warn("layers.input-wins", constant)
        keeps_c = "q_unconfined" in reader.overrides and not reader.is_half_unconfined("c")
        if keeps_c and "c" in needed(along, self.constants):
            reader.warn("layers.c-not-from-input", "c", soil=reader.soil)
        return self._row(reader, values, rule_set.rules.index(rule) if rule and not missing else -1)

    def cut(self, reader: LayerReader, row: list[float]) -> Floats:
        """A row for each reading of a sounding and for each SPT, where the rules use them."""
        rows, names = np.array([row]), self.names
        if reader.hole.cpt and cpt_layers.has_readings(reader) and set(needed(names, ())) & set(_CONE):
            rows = _with_readings(reader, row)
        if not {"N", "N_tip", "c_tip"} & set(names) or len(pieces := slices(reader)) == 1:
            return rows
        tops = np.union1d(rows[:, 0], [piece.top for piece in pieces])
        rows = rows[np.searchsorted(rows[:, 0], tops, "right") - 1]
        rows[:, 0], rows[:, 1] = tops, np.r_[tops[1:], row[1]]
        tested = np.array([(piece.N, cohesion_from_test(reader, piece.N)) for piece in pieces])
        rows[:, COLUMNS["tested_N"] :] = tested[np.searchsorted([p.top for p in pieces], tops, "right") - 1]
        if "energy_ratio" in reader.varying and "c_tip" in names:  # Only the layer's own c follows each case.
            warn_of_weaker_tests(reader, "energy_ratio")
            rows[:, COLUMNS["tested_c"]] = math.nan
        return rows


def _with_readings(reader: LayerReader, row: list[float]) -> Floats:
    cpt = reader.hole.cpt
    assert cpt is not None
    rows, which, is_read = cpt_layers.rows_of_readings(row, cpt)
    for name in _CONE:
        if name not in reader.overrides and len(readings := getattr(cpt, name)):
            fallback = math.nan if name == "q_c" else row[COLUMNS[name]]
            rows[:, COLUMNS[name]] = np.where(is_read & (readings[which] >= 0), readings[which], fallback)
    rows[:, COLUMNS["pore"]] = np.where(is_read, np.maximum(cpt.q_t, 0)[which] - cpt.q_c[which], 0.0)
    rows[:, COLUMNS["q_c_gradient"]] = 0.0
    used = [COLUMNS[name] for name in _CONE if name == "q_c" or name in reader.used]
    if (is_blank := np.isnan(rows[:, used]).any(axis=1)).any() and row[COLUMNS["rule"]] >= 0:
        rows[is_blank, COLUMNS["rule"]] = -1
        reader.warn("layers.no-readings", "q_c")
    return rows

"""The rules of `axial` as calculation steps: each is stated, and then worked through layer by layer."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from pilecharts.sweeps.basics.quantities import Input, Quantity
from pilecharts.sweeps.ground.hole import SOILS
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.rules.layers import COLUMNS, SEEN
from pilecharts.sweeps.models.built_in.rules.reading import RuleSet
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, Sum, Words, where
from pilecharts.sweeps.models.formulas.arithmetic import calculate

_JAPANESE = {"sandy silt": "砂質シルト"}
"""The soils that the presets name."""
_PLACED = {f"column {name}": column for name, column in COLUMNS.items()}
# fmt: off
_TERMS = (
    Quantity("sigma_v", "kPa", "vertical effective stress", symbol="σ′_v", japanese="有効上載圧"),
    Quantity("L_b", "m", "penetration into the tip's layer", japanese="先端層への根入れ長"),
    SEEN["q_t"],
    Quantity("skipped_top", "m", "length without friction below the surface", symbol="L_0",
             japanese="地表側の摩擦を考慮しない長さ"),
    Quantity("skipped_tip", "m", "length without friction above the tip", symbol="L_1",
             japanese="先端側の摩擦を考慮しない長さ"),
    Quantity("in_tension", "kPa", "unit friction in tension, or its factor", symbol="f_t",
             japanese="引抜き時の周面摩擦力度またはその係数"),
)
_STATED = {
    "shaft": ("friction", "unit friction", "周面摩擦力度"),
    "base": ("tip_pressure", "unit end bearing", "先端支持力度"),
    "pullout": ("in_tension", "in tension", "引抜き時"),
    "no_friction_top": ("skipped_top", "no friction below the surface", "地表側の摩擦を考慮しない長さ"),
    "no_friction_tip": ("skipped_tip", "no friction above the tip", "先端側の摩擦を考慮しない長さ"),
}
# fmt: on


def _look_up(constants: Mapping[str, Input], known: Known) -> dict[str, float]:
    """The properties at the depth z, as the kernel has them: from a reading, or along a gradient."""
    if "column rule" not in known:
        return {}
    row = {name: known[f"column {name}"] for name in COLUMNS}
    for name in ("c", "q_c"):
        row[name] += row[f"{name}_gradient"] * (known["z"] - row["origin"])
    found = {name: row[name] for name in SEEN.keys() & row.keys()} | {"q_t": row["q_c"] + row["pore"]}
    found |= {"sigma_v": known.get("effective_stress", math.nan), "L_b": known["z"] - row["origin"]}
    return {name: value for name, value in found.items() if name not in constants and not math.isnan(value)}


def _cuts(sets: Mapping[str, RuleSet], known: Known) -> Iterator[float]:
    for key in ("no_friction_top", "no_friction_tip"):
        formulas = [rule.formulas[key] for rule in sets[known["rules"]].rules if key in rule.formulas]
        for length in (known[key], *(calculate(formula.tree, known) for formula in formulas)):
            yield length if key == "no_friction_top" else known["L"] - length


def _applies(name: str, number: int, known: Known) -> bool:
    return bool(known["rules"] == name and known["column rule"] == number)


def _label(rule_set: RuleSet, key: str, text: str, english: str, japanese: str) -> Words:
    """The label of a formula, with every soil that has it."""
    rules = [rule for rule in rule_set.rules if key in rule.formulas and rule.formulas[key].text == text]
    soils = {
        rule.soil: soil_name(rule.key).text("ja")
        if rule.key in SOILS
        else _JAPANESE.get(rule.soil, rule.soil)
        for rule in rules
    }
    return f"{', '.join(soils)}: {english}", f"{'、'.join(soils.values())}：{japanese}"


def _zone(rule_set: RuleSet) -> list[str]:
    return [f"{length:g} m" if length else f"{diameters:g} D" for diameters, length in rule_set.zone]


def _validity(sets: Mapping[str, RuleSet]) -> Words:
    english, japanese = ["No weights are counted."], ["重量は考慮しない。"]
    for name, each in sets.items():
        above, below = _zone(each)
        named = f"{name}: " if len(sets) > 1 else ""
        english.append(
            f"{named}Means at the tip are from {above} above it to {below} below. {each.keys.confirmed}"
        )
        confirmed = each.keys.confirmed_ja or each.keys.confirmed
        japanese.append(f"{named}杭先端の平均値は上方 {above}～下方 {below} の範囲でとる。{confirmed}")
    return " ".join(english).strip(), "".join(japanese)


def rule_steps(sets: Mapping[str, RuleSet], constants: Mapping[str, Input]) -> CalculationSteps:
    """The steps for these sets of rules. A case takes those of its own set."""
    stated, base, plugging = dict[tuple[str, str], Step](), list[Step](), list[Step]()
    shaft = [Step("friction = 0", lambda known: not known["friction"])]
    worked = {"shaft": shaft, "base": base}
    for name, each in sets.items():
        for number, rule in enumerate(each.rules):
            for key, (left, *words) in _STATED.items():
                if formula := rule.formulas.get(key):
                    text = f"{left} = {formula.text}"
                    label = _label(each, key, formula.text, *words)
                    stated[name, text] = Step(text, where(rules=name), about=label, lookups=each.lookups)
                    if key in worked:
                        worked[key].append(Step(text, partial(_applies, name, number), lookups=each.lookups))
        if each.plugging_ratio:
            plugging.append(Step(f"plugging = clip({each.plugging_ratio.text}, 0, 1)", where(rules=name)))
    coring = "4 * (t * (D_outer - t) + (D_outer - 2 * t) * shaft_capacity / (pi * D_outer * tip_pressure)) / D_outer**2"
    return CalculationSteps(
        _validity(sets),
        (
            *stated.values(),
            Sum(common.SHAFT_FRICTION, "friction", "shaft_above", tuple(shaft), cuts=partial(_cuts, sets)),
            Step("shaft_capacity = pi * D_outer * integral(friction, 0, L)"),
            *base,
            Step("plugging = plugging_ratio"),
            *plugging,
            Step(f"plugging = min({coring}, 1)", lambda known: known["tip_pressure"] > 0),
            Step("tip_capacity = plugging * tip_pressure * pi * D_outer**2 / 4"),
            Step("tip_capacity = tip_pressure * pi * D_outer**2 / 4"),
            Step("capacity = shaft_capacity + tip_capacity"),
        ),
        terms=_TERMS,
        look_up=partial(_look_up, constants),
        columns=_PLACED,
    )

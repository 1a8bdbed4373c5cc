"""The declaration of `py-lateral`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pilecharts.kernels.py_lateral import laws, mesh, pile, uniform
from pilecharts.kernels.py_lateral.equilibrium import FLOOR
from pilecharts.kernels.py_lateral.laws import LAWS
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input, Output, Quantity
from pilecharts.sweeps.ground.correlations import estimate
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.built_in import common, lateral_common
from pilecharts.sweeps.models.built_in.axial_common import EFFECTIVE_STRESS, FLOATS, is_unnamed
from pilecharts.sweeps.models.built_in.common import GAMMA, PHI, has_profile, optional, require, unsafe
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, KernelModel, Source

# fmt: off
_SOIL_INPUTS = (
    Input("law", meaning="p-y law", japanese="p-y 曲線", words=LAWS),
    optional(GAMMA),
    optional(replace(PHI, limits="[0, 60]")),
    optional(replace(PROPERTIES["k_py"], symbol="k")),
    optional(common.UNDRAINED_STRENGTH),
    common.STRENGTH_GRADIENT,
    Input("eps50", "1", "strain at half the strength", symbol="ε_50", japanese="強度の1/2でのひずみ",
          limits="(0, 0.2]", source_range=(0.004, 0.02), absent=math.nan),
    Input("J", "1", "Matlock's depth factor", japanese="Matlock の係数", limits="[0, 5]", source_range=(0.25, 0.5),
          default=0.5, default_needs=("c",)),
)
# fmt: on
_NAMES = [entry.name for entry in _SOIL_INPUTS]
_CLAYS = ("soft-clay", "api-clay", "stiff-clay")
_WEIGHTLESS = ("phri-s", "phri-c", "linear")
_STIFFEST_SOFT_CLAY = 100.0
_EPS50 = ((25.0, 0.02), (50.0, 0.01), (100.0, 0.007), (200.0, 0.005), (math.inf, 0.004))
"""For an s_u below each of these, in kPa."""


def _needs(law: str) -> tuple[str, ...]:
    """The properties that a p-y law cannot do without."""
    return ("k_py",) if law in _WEIGHTLESS else ("gamma", "c", "eps50") if law in _CLAYS else ("gamma", "phi")


def _is_stated_above_0(reader: LayerReader, name: str) -> bool:
    """Tables often give 0 for the strength that a soil lacks."""
    unrecorded = replace(reader, used={}, assumed={})
    return reader.is_stated(name) and unrecorded.require(name) > 0


def _law(reader: LayerReader) -> str | None:
    """None for a soil that no law covers."""
    if "law" in reader.overrides:
        return LAWS[int(reader.get("law"))]
    if law := reader.word("law"):
        return law
    reader.refuse_rock("law")
    frictional, cohesive = (_is_stated_above_0(reader, name) for name in ("phi", "c"))
    if reader.soil in ("sand", "gravel") or (frictional and not cohesive and reader.soil != "clay"):
        return reader.assume("law", "api-sand", Message("ground.law-for-friction"))
    if reader.soil in ("clay", "silt") or (cohesive and not frictional):
        law = "soft-clay" if reader.require("c") <= _STIFFEST_SOFT_CLAY else "stiff-clay"
        return reader.assume("law", law, Message("ground.law-by-strength", most=_STIFFEST_SOFT_CLAY))
    if is_unnamed(reader) or cohesive:
        raise InputError(f"it needs a law; give one of {', '.join(LAWS)}")
    return None


def _property(reader: LayerReader, name: str, law: str) -> float | None:
    if name == "phi":
        return estimate(reader, name)
    if (value := reader.find(name)) is not None:
        return value
    if name == "k_py" and law == "linear":
        return reader.find("k_H")
    if name == "k_py" and law == "api-sand":
        reader.assumed[name] = Message("ground.k-from-phi")
    if name == "eps50":
        c = reader.require("c")
        return reader.assume(
            name, next(e for most, e in _EPS50 if c < most), Message("ground.usual-for-strength")
        )
    return None


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    if reader.index >= mesh.MOST_LAYERS:
        raise InputError(f"py-lateral takes {mesh.MOST_LAYERS} layers at most; merge the thin ones")
    law, row = _law(reader), dict.fromkeys(_NAMES, math.nan) | {"c_gradient": 0.0, "J": 0.5}
    if law is None:
        reader.warn("ground.no-lateral-support", "soil", soil=soil_name(reader.soil))
        row["k_py"] = 0.0
        wanted = set[str]()
    else:
        wanted = {*_needs(law), *(("c_gradient", "J") if law in _CLAYS else ("k_py",))}
    if "law" in reader.overrides:
        wanted |= {name for name in _NAMES[1:] if reader.is_stated(name)}
    below = reader.hole.layers[reader.index + 1 :]
    bears_down = any(layer.properties.get("law") not in _WEIGHTLESS for layer in below)
    for name in filter(wanted.__contains__, _NAMES):
        if (value := _property(reader, name, str(law))) is not None:
            row[name] = value
        elif law and name in _needs(law):
            reader.require(name)
    if bears_down and "gamma" not in wanted:
        row["gamma"] = reader.require("gamma")
    row["law"] = LAWS.index(law or "linear")
    return list(row.values())


def _choose_kernel(choices: Choices) -> Kernel:
    lateral_common.check_loaded_pile(choices, "py-lateral")
    if has_profile(choices, *_NAMES):
        return pile.layered
    if "law" not in choices.words:
        raise InputError(f"py-lateral needs a profile, or for uniform ground a law: {', '.join(LAWS)}")
    law = choices.words["law"]
    require(choices, f"the law {law}", *_needs(law))
    if law in _CLAYS:
        return uniform.in_clay
    return uniform.in_sand if law == "api-sand" else uniform.by_modulus


def _infer_cyclic(inputs: dict[str, Any]) -> dict[str, Any]:
    return inputs | {"cyclic": True} if "cycles" in inputs and "cyclic" not in inputs else inputs


def _look_up(known: Known) -> dict[str, float]:
    law, cyclic = known.get("law"), known["cyclic"] == "true"
    if law == "api-sand":
        found = dict(zip(("C_1", "C_2", "C_3"), laws.sand_coefficients(float(known["phi"])), strict=True))
        return found | {"k_py": known.get("k_py") or laws.sand_modulus(float(known["phi"]))}
    found = {"J": known.get("J", 0.5)} | (
        {"cycles": known.get("cycles", pile.USUAL_CYCLES)} if cyclic else {}
    )
    if law == "api-clay" and "displacement" in known:
        r = abs(known["displacement"]) / (2.5 * known["eps50"] * known["D_outer"])
        found["curve"] = laws.table_shape(r, math.inf, 0.0)[0]
    return found


def _cyclic(*names: str) -> Callable[[Known], bool]:
    return where(law=names, cyclic="true")


def _moved(*names: str) -> Callable[[Known], bool]:
    """The kernel makes a root's spring linear where the pile has hardly moved."""
    return lambda known: (
        known.get("law") in names and abs(known["displacement"]) > 100 * FLOOR * abs(known["deflection"])
    )


_SAND = where(law="api-sand")
_ROOT = "displacement / sqrt(abs(displacement))"
_LOSS = "(1.5 - N_p / 6) * min(max((r - 3) / 12, 0), 1)"

# fmt: off
_STEPS = CalculationSteps(
    validity=(
        "An elastic pile with small deflections. Layers are not corrected for those above them, and yield of the "
        "steel and group effects are not counted. Written from secondary sources.",
        "弾性杭・微小変位。上層による補正、鋼材の降伏、群杭効果は考慮しない。二次資料に基づく。"),
    terms=(
        EFFECTIVE_STRESS,
        *(Quantity(f"C_{n}", "1", "API's coefficient, from φ", japanese="API の係数") for n in (1, 2, 3)),
        Quantity("A", "1", "loading factor", japanese="載荷条件の係数"),
        Quantity("strength", "kPa", "strength at this depth", symbol="s_uz", japanese="その深さのせん断強さ"),
        Quantity("N_p", "1", "bearing factor", japanese="支持力係数"),
        Quantity("p_u", "kN/m", "ultimate reaction", japanese="極限地盤反力"),
        Quantity("r", "1", "deflection over y₅₀", japanese="変位比 y/y₅₀"),
        Quantity("curve", "1", "the law's curve at r", symbol="m_0", japanese="p-y 曲線の値"),
        Quantity("share", "1", "share of the ultimate reaction", symbol="m", japanese="極限地盤反力に対する比"),
    ),
    look_up=_look_up,
    tabulated_by=dict.fromkeys(("C_1", "C_2", "C_3"), "phi"),
    steps=(
        *lateral_common.SECTION,
        Step("EI * derivative(displacement, 4) + W * derivative(displacement, 2) + soil_reaction = 0",
             about=("the beam, solved by finite elements", "梁の方程式（有限要素法）")),
        lateral_common.reactions(
            Step("soil_reaction = 0", lambda known: "law" not in known),
            Step("soil_reaction = k_py * D_outer * displacement", where(law="linear")),
            Step(f"soil_reaction = k_py * D_outer * z * {_ROOT}", _moved("phri-s")),
            Step(f"soil_reaction = k_py * D_outer * {_ROOT}", _moved("phri-c")),
            common.EFFECTIVE_FROM_WEIGHTS,
            Step("A = 0.9", _cyclic("api-sand")),
            Step("A = max(3 - 0.8 * z / D_outer, 0.9)", _SAND),
            Step("p_u = A * effective_stress * min(C_1 * z + C_2 * D_outer, C_3 * D_outer)", _SAND),
            Step("soil_reaction = p_u * tanh(k_py * z * displacement / p_u)", _SAND),
            Step("strength = c + c_gradient * (z - layer_top)", where(law=_CLAYS)),
            Step("N_p = min(3 + effective_stress / strength + J * z / D_outer, 9)"),
            Step("p_u = N_p * strength * D_outer"),
            Step("r = abs(displacement) / (2.5 * eps50 * D_outer * (1 + 0.6 * log10(cycles)))", _cyclic("stiff-clay")),
            Step("r = abs(displacement) / (2.5 * eps50 * D_outer)"),
            Step("curve = 0.5 * r**(1 / 3)", where(law="soft-clay")),
            Step("curve = 0.5 * r**(1 / 4)", where(law="stiff-clay")),
            Step(f"share = min(curve, 0.72) * (1 - {_LOSS})", _cyclic("soft-clay", "api-clay")),
            Step("share = min(curve, 1)"),
            Step("soil_reaction = share * p_u * displacement / abs(displacement)", _moved(*_CLAYS)),
        ),
        lateral_common.BENDING_STRESS,
        Step("combined_stress = max_bending_stress + "
             "abs(W) / (pi / 4 * ((D_outer - 2 * corrosion)**2 - (D_outer - 2 * t)**2))",
             lambda known: not known["E_c"]),
    ),
)

_EQUIVALENT = {
    "beta": {"meaning": "characteristic value of the equivalent linear spring", "equation": ""},
    "subgrade_modulus": {"meaning": "equivalent subgrade modulus", "japanese": "等価な水平方向地盤反力係数",
                         "equation": ""},
}
_OUTPUTS = [replace(entry, **_EQUIVALENT.get(entry.name, {})) for entry in lateral_common.OUTPUTS]  # type: ignore[arg-type]
_OUTPUTS.insert(7, Output("combined_stress", "kPa", "greatest axial plus bending stress", symbol="σ_c",
                          japanese="軸力と曲げの合成応力度", display="MPa", needs=("t",)))

MODEL = KernelModel(
    name="py-lateral",
    title="Pile on nonlinear p-y springs",
    source=Source("API, Matlock, Reese and Kubo", "p-y curves", "API、Matlock、Reese、久保"),
    kernel=_choose_kernel,
    prepare=_infer_cyclic,
    ground=Ground(_SOIL_INPUTS, _read_layer),
    inputs=(
        *lateral_common.LOADED_PILE,
        Input("W", "kN", "axial compression", japanese="軸力", default=0),
        *_SOIL_INPUTS,
        common.WATER_TABLE,
        common.GAMMA_W,
        common.SURCHARGE,
        Input("cyclic", meaning="cyclic loading", japanese="繰返し載荷", words=("false", "true"), absent=0.0),
        Input("cycles", "1", "number of cycles, for stiff clay", symbol="n", japanese="繰返し回数", limits="[1, inf)",
              absent=math.nan),
        lateral_common.ALONG,
    ),
    outputs=tuple(_OUTPUTS),
    conditions=(
        lateral_common.NO_SECTION,
        FLOATS,
        Condition("incomplete", Diagnostic("models.py-incomplete"), "impossible"),
        Condition("no_equilibrium", Diagnostic("models.no-equilibrium")),
        Condition("unresolved", Diagnostic("models.unresolved")),
        lateral_common.OFF_PILE,
        lateral_common.MOMENT_IGNORED,
        unsafe("steep", "models.steep"),
        unsafe("beyond_table", "models.beyond-table"),
        Condition("dry_sand", Diagnostic("models.dry-sand"), "caution"),
        unsafe("too_stiff", "models.too-stiff"),
        unsafe("cycles_assumed", "models.cycles-assumed", cycles=pile.USUAL_CYCLES),
        Condition("never_cyclic", Diagnostic("models.never-cyclic"), "caution"),
    ),
    working=_STEPS,
)

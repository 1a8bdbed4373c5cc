"""The declaration of `broms`."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pilecharts.kernels import broms
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial_common import FLOATS
from pilecharts.sweeps.models.built_in.common import optional, require, unsafe
from pilecharts.sweeps.models.built_in.lateral_common import HEAD, HEIGHT
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel, Source


def _choose_kernel(choices: Choices) -> Kernel:
    given = choices.given
    if not given & {"c", "phi"}:
        raise InputError("broms needs c (clay), or phi and gamma (sand); add one of them")
    if "phi" not in given:
        return broms.in_clay
    require(choices, "sand, which phi stands for,", "gamma")
    return broms.in_either if "c" in given else broms.in_sand


# fmt: off
_CLAY = {"free": {"short": "2.25 * c * D_outer * g**2", "long": "M_y"},
         "fixed": {"intermediate": "2.25 * c * D_outer * g**2 + M_y", "long": "2 * M_y"}}
_HINGES = {("free", "short"): "", ("free", "long"): " + M_y", ("fixed", "intermediate"): " + M_y",
           ("fixed", "long"): " + 2 * M_y"}


def _is_clay(known: Known) -> bool:
    return not known.get("phi")


def _in_sand(head: str, mode: str) -> Iterator[Step]:
    """Moments about the hinge of a long pile or else the toe; for a short fixed pile, forces."""
    depth, fails = "f" if mode == "long" else "L", where(head=head, mode=mode)
    power, share = (2, 1.5) if (head, mode) == ("fixed", "short") else (3, 0.5)
    load = f"lateral_capacity * (height + {depth})" if power == 3 else "lateral_capacity"
    dry, buoyed = f"gamma * {depth}**{power}", f"gamma_w * max({depth} - z_w, 0)**{power}"
    for weight in (f"({dry} - {buoyed})", dry):
        yield Step(f"{load} = {share} * K_p * D_outer * {weight}{_HINGES.get((head, mode), '')}", fails,
                   gives="lateral_capacity")


_STEPS = CalculationSteps(
    validity=(
        "Uniform clay or sand. The least of the mechanisms' loads governs. A short free pile in sand has a point "
        "reaction at its toe. It gives no deflection.",
        "一様な粘土または砂。各破壊形式の荷重の最小値をとる。"
        "砂中の短い杭頭自由杭は先端に集中反力を仮定する。変位は得られない。"),
    terms=(
        Quantity("f", "m", "length that carries the load", japanese="せん断力が 0 となるまでの抵抗長"),
        Quantity("g", "m", "length below that", japanese="それ以深の長さ"),
        Quantity("K_p", "1", "passive pressure coefficient", japanese="受働土圧係数"),
        Quantity("z_w", "m", "dry depth", symbol="d_w", japanese="地下水位より上の深さ"),
    ),
    steps=(
        Step("K_p = tan(pi / 4 + phi / 2)**2", lambda known: not _is_clay(known)),
        Step("z_w = max(water_table, 0)", lambda known: not _is_clay(known)),
        Step("f = lateral_capacity / (9 * c * D_outer)", _is_clay),
        Step("f = (sqrt((gamma_w * z_w)**2 + (gamma - gamma_w) * (gamma_w * z_w**2 + "
             "lateral_capacity / (1.5 * K_p * D_outer))) - gamma_w * z_w) / (gamma - gamma_w)",
             lambda known: "z_w" in known and known["lateral_capacity"]
             > 1.5 * known["K_p"] * known["D_outer"] * known["gamma"] * known["z_w"] ** 2),
        Step("f = sqrt(lateral_capacity / (1.5 * K_p * D_outer * gamma))"),
        Step("g = max(L - 1.5 * D_outer - f, 0)", _is_clay),
        *(step for head in ("free", "fixed") for mode in broms.MODES for step in _in_sand(head, mode)),
        *(Step(f"lateral_capacity * (height + 1.5 * D_outer + f / 2) = {moment}", where(head=head, mode=mode),
               gives="lateral_capacity") for head, modes in _CLAY.items() for mode, moment in modes.items()),
        Step("lateral_capacity = 9 * c * D_outer * max(L - 1.5 * D_outer, 0)"),
    ),
)

MODEL = KernelModel(
    name="broms",
    title="Ultimate lateral load by Broms' method",
    source=Source("Broms", "Lateral resistance of piles in cohesive soils, and in cohesionless soils"),
    kernel=_choose_kernel,
    inputs=(
        common.D_OUTER,
        common.EMBEDMENT,
        Input("M_y", "kN m", "yield moment of the pile", japanese="杭の降伏モーメント", limits=POSITIVE,
              absent=math.inf),
        replace(HEIGHT, meaning="height of the load above ground", symbol="e", japanese="載荷高さ"),
        HEAD,
        optional(common.UNDRAINED_STRENGTH),
        optional(common.PHI),
        optional(common.GAMMA),
        common.WATER_TABLE,
        common.GAMMA_W,
    ),
    outputs=(
        Output("lateral_capacity", "kN", "ultimate lateral load", symbol="H_u", japanese="極限水平支持力"),
        Output("mode", "1", "mode of failure", japanese="破壊形式", words=broms.MODES),
        Output("short_capacity", "kN", "ultimate load of a pile that does not yield", symbol="H_short",
               japanese="短い杭の極限水平支持力"),
        Output("long_capacity", "kN", "ultimate load of an endless pile", symbol="H_long",
               japanese="長い杭の極限水平支持力", needs=("M_y",)),
        Output("max_moment", "kN m", "greatest bending moment at failure", symbol="M_max",
               japanese="極限時の最大曲げモーメント"),
    ),
    conditions=(
        FLOATS,
        Condition("mixed_soil", Diagnostic("models.mixed-soil"), "impossible"),
        Condition("no_support", Diagnostic("models.no-support"), "caution"),
        unsafe("raised_fixed_head", "models.raised-fixed-head"),
    ),
    working=_STEPS,
)

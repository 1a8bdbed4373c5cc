"""What the axial models share: their outputs, conditions and calculation steps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.near_tip import Slice, slices
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.common import below_tip, optional
from pilecharts.sweeps.models.built_in.tip_checks import PILE_STRENGTH, PileChecks
from pilecharts.sweeps.models.calculation_steps import Step, Sum
from pilecharts.sweeps.models.declaration import Condition, KernelModel

OPEN_END = optional(replace(common.WALL, meaning="wall thickness of an open pipe", japanese="開端杭の肉厚"))

# fmt: off
CAPACITIES = (
    Output("capacity", "kN", "ultimate capacity", symbol="R_u", japanese="極限支持力"),
    Output("shaft_capacity", "kN", "ultimate shaft friction", symbol="R_f", japanese="極限周面摩擦力"),
    Output("tip_capacity", "kN", "ultimate tip resistance", symbol="R_p", japanese="極限先端支持力"),
    Output("tip_pressure", "kPa", "unit end bearing", symbol="q", japanese="極限先端支持力度"),
    Output("tip_area", "m2", "gross area of the tip", symbol="A_p", japanese="杭先端の全断面積"),
)
ALONG_THE_SHAFT = (
    Output("friction", "kPa", "ultimate unit friction", symbol="f", japanese="最大周面摩擦力度", needs=("z",)),
    Output("shaft_above", "kN", "shaft friction down to this depth", symbol="R_fz", japanese="その深さまでの周面摩擦力",
           needs=("z",)),
)
EFFECTIVE_STRESS = Output("effective_stress", "kPa", "vertical effective stress", symbol="σ′_v",
                          japanese="有効上載圧", needs=("z",))
# fmt: on

FROM_THE_TIP = ("capacity", "tip_capacity", "tip_pressure")
NO_BORE = Condition("no_bore", Diagnostic("layers.no-bore", "t"), "impossible")
FLOATS = Condition("floats", Diagnostic("layers.floats", "gamma"), "impossible")


def axial_model(
    *,
    inputs: Sequence[Input],
    outputs: Sequence[Output],
    conditions: Sequence[Condition],
    along: Sequence[Output] = (),
    diameter: Input = common.D_OUTER,
    **declaration: Any,
) -> KernelModel:
    """A model built on kernels/axial/method.py, given what it adds to the common declaration.

    `along` has its own outputs that vary with depth. The other keywords are those of KernelModel.
    """
    every_output = (*CAPACITIES, *outputs, *ALONG_THE_SHAFT, *along)
    return KernelModel(
        inputs=(diameter, OPEN_END, common.EMBEDMENT, *inputs, PILE_STRENGTH, common.DEPTH),
        outputs=every_output,
        conditions=(NO_BORE, *conditions, below_tip(every_output)),
        checks=PileChecks(FROM_THE_TIP),
        **declaration,
    )


def axial_steps(friction: Sequence[Step], base: Sequence[Step]) -> tuple[Step | Sum, ...]:
    """The calculation of a capacity, from the equations for `friction` and for `tip_pressure`."""
    return (
        Sum(common.SHAFT_FRICTION, "friction", "shaft_above", tuple(friction)),
        Step("shaft_capacity = pi * D_outer * integral(friction, 0, L)"),
        *base,
        Step("tip_capacity = tip_pressure * pi * D_outer**2 / 4"),
        Step("capacity = shaft_capacity + tip_capacity"),
    )


def tip_not_covered(*outputs: str) -> Condition:
    return Condition("tip_not_covered", Diagnostic("layers.tip-not-covered"), outputs=outputs)


def cut_at_tests(
    reader: LayerReader, row: list[float], local: Callable[[Slice], Sequence[float]]
) -> list[list[float]]:
    """A layer's row once for each of its SPTs. `local` gives the last two columns for one."""
    return [[piece.top, piece.bottom, *row[2:-2], *local(piece)] for piece in slices(reader)]


def count_no_friction(reader: LayerReader, ground: Message, remedy: Message | str = "") -> None:
    """Warn that the layer gives no friction. `remedy` names the properties that would change that."""
    code = "layers.no-friction-unless" if remedy else "layers.no-friction"
    reader.warnings.append(Diagnostic(code, "soil", ground=ground, names=remedy))


def is_unnamed(reader: LayerReader) -> bool:
    """Whether the layer was typed with no word of its soil, unlike one whose logged soil is not understood."""
    layer = reader.layer
    return layer.soil == "unknown" and not (reader.hole.logged or layer.fallbacks or layer.description)

"""The declaration of `api-axial`."""

from pilecharts.kernels.axial import api_axial
from pilecharts.sweeps.basics.quantities import Output
from pilecharts.sweeps.models.built_in import axial_common
from pilecharts.sweeps.models.built_in.axial import api_layers
from pilecharts.sweeps.models.built_in.axial_common import axial_model, axial_steps, tip_not_covered
from pilecharts.sweeps.models.built_in.common import BORE, GAMMA_W, SURCHARGE, WATER_TABLE
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step

# fmt: off
_OUTPUTS = (
    Output("plugged", "1", "plugged or closed", japanese="閉塞", yes_no=True),
    Output("plugged_capacity", "kN", "capacity if plugged", symbol="R_plug", japanese="閉塞時の極限支持力",
           needs=("t",)),
    Output("coring_capacity", "kN", "capacity if coring", symbol="R_core", japanese="非閉塞時の極限支持力",
           needs=("t",)),
    Output("annulus_area", "m2", "area of the wall", symbol="A_w", japanese="鋼管の純断面積", needs=("t",)),
    Output("inner_capacity", "kN", "friction inside, if coring", symbol="R_in", japanese="非閉塞時の内周面摩擦力",
           needs=("t",)),
    Output("tip_effective_stress", "kPa", "vertical effective stress at the tip", symbol="σ′_p",
           japanese="杭先端の有効上載圧"),
)

_STEPS = CalculationSteps(
    api_layers.VALIDITY,
    terms=(*api_layers.TERMS, BORE),
    look_up=api_layers.look_up,
    tabulated_by=api_layers.TABULATED,
    columns=api_layers.COLUMNS,
    steps=axial_steps(api_layers.FRICTION, (
        *api_layers.END_BEARING,
        Step("D_inner = D_outer - 2 * t"),
        Step("plugged_capacity = shaft_capacity + tip_pressure * pi * D_outer**2 / 4"),
        Step("coring_capacity = shaft_capacity * (1 + D_inner / D_outer) + "
             "tip_pressure * pi * (D_outer**2 - D_inner**2) / 4"),
        Step("tip_capacity = min(plugged_capacity, coring_capacity) - shaft_capacity"),
    )),
)

MODEL = axial_model(
    name="api-axial",
    title="Axial capacity by the API's method",
    source=api_layers.API,
    kernel=lambda choices: api_layers.kernel_for_ground(choices, "api-axial", api_axial),
    prepare=api_layers.infer_clay,
    ground=api_layers.GROUND,
    inputs=(*api_layers.UNIFORM_GROUND, WATER_TABLE, GAMMA_W, SURCHARGE),
    outputs=_OUTPUTS,
    along=(axial_common.EFFECTIVE_STRESS,),
    conditions=(
        axial_common.FLOATS,
        api_layers.NO_STRENGTH,
        tip_not_covered(*axial_common.FROM_THE_TIP, "plugged", "plugged_capacity", "coring_capacity"),
    ),
    working=_STEPS,
)

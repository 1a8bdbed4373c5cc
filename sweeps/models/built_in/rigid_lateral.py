"""The declaration of `rigid-lateral`."""

from pilecharts.kernels.rigid_lateral import rigid_lateral
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, Input, Output
from pilecharts.sweeps.models.built_in.common import ONO
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step
from pilecharts.sweeps.models.declaration import Condition, KernelModel

# fmt: off
_XI1 = Input("xi1", "1", "depth of the top over length", symbol="ξ_1", japanese="土被り比", limits=NOT_NEGATIVE)
_ALPHA = Input("alpha", "1", "height of the load over length", symbol="α", japanese="作用高さ比")
BETA = Output("beta", "1", "pressure ratio", symbol="β", japanese="抵抗土圧比", equation="eq. 13")
PIVOT_RATIO = Output("pivot_ratio", "1", "pivot depth over length", symbol="Y/h", japanese="回転中心の深さ比",
                     equation="eq. 14")
PRESSURE_COEFFICIENT = Output("pressure_coefficient", "1", "required pressure coefficient", symbol="M",
                              japanese="所要土圧係数", equation="eq. 15")
PIVOT_OUTSIDE = Condition("pivot_outside", Diagnostic("models.pivot-outside"))

ROTATION = (
    Step("pivot_ratio**4 + 4 * alpha * pivot_ratio**3 + 6 * alpha * xi1 + 4 * xi1 = "
         "(12 * alpha + 6) * pivot_ratio**2 + (12 * alpha * xi1 - 6 * alpha + 6 * xi1 - 4) * pivot_ratio",
         gives="pivot_ratio"),
    Step("beta = -(pivot_ratio + xi1) / (4 * (1 - pivot_ratio))"),
    Step("pressure_coefficient = (1 - pivot_ratio) / "
         "(pivot_ratio**2 * (3 * xi1 + pivot_ratio) / (6 * (pivot_ratio + xi1)) - (1 - pivot_ratio)**2 / 2)"),
)
VALIDITY = (
    "A rigid member in uniform ground without cohesion, turning about a pivot within it. Only the pressure at the tip "
    "is checked, and friction on the base and sides is not counted.",
    "粘着力のない一様地盤中の剛体で、回転中心が部材内にある場合。照査は先端の土圧のみで、底面・側面の摩擦は考慮しない。")
_STEPS = CalculationSteps(VALIDITY, (*ROTATION, Step("available_coefficient = 1 - pivot_ratio")))

MODEL = KernelModel(
    name="rigid-lateral",
    title="Rigid member under lateral load, without dimensions",
    source=ONO,
    kernel=lambda choices: rigid_lateral,
    inputs=(_XI1, _ALPHA),
    outputs=(
        BETA,
        PIVOT_RATIO,
        PRESSURE_COEFFICIENT,
        Output("available_coefficient", "1", "available pressure coefficient", symbol="1 − Y/h",
               japanese="許容土圧係数", equation="eq. 17"),
        Output("parabola_pivot_ratio", "1", "pivot depth over length, exact parabola", symbol="Y_p/h",
               japanese="放物線分布の回転中心の深さ比", equation="eq. 3"),
    ),
    conditions=(PIVOT_OUTSIDE,),
    working=_STEPS,
)

"""The declaration of `tip-bearing`."""

from dataclasses import replace
from typing import Any

from pilecharts.kernels import tip_bearing
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output
from pilecharts.sweeps.models.built_in.common import OHNO, PHI
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, where
from pilecharts.sweeps.models.declaration import Kernel, KernelModel

_KERNELS: dict[str, Kernel] = {
    "prandtl": tip_bearing.prandtl,
    "compressible": tip_bearing.compressible,
    "cavity": tip_bearing.cavity,
    "oedometer": tip_bearing.oedometer,
}
_METHOD_OF = {"C_p": "compressible", "I_rr": "cavity", "m_v": "oedometer"}


def _infer_method(inputs: dict[str, Any]) -> dict[str, Any]:
    if "method" in inputs:
        return inputs
    methods = [method for name, method in _METHOD_OF.items() if name in inputs] or ["prandtl"]
    if methods[1:]:
        raise InputError(f"the inputs suit {' and '.join(methods)}; set method to one, or to a list of them")
    return {**inputs, "method": methods[0]}


# fmt: off
C_P = Input("C_p", "1", "compression index", symbol="C_p′", japanese="圧縮係数", limits=POSITIVE, equation="eq. 4")
I_RR = Input("I_rr", "1", "reduced rigidity index", japanese="修正剛性係数", limits=POSITIVE, equation="eq. 3")

PRANDTL = "tan(pi / 4 + phi / 2)**2 * exp(pi * tan(phi))"
FACTORS = {
    "prandtl": "prandtl_factor",
    "compressible": "(0.012 / C_p + 0.1) * prandtl_factor",
    "cavity": "(1 + 2 * K0) / (2 + K0) * (2 - K0) / K0 * I_rr**(4 * (1 - K0) / (3 * (2 - K0)))",
}
_STEPS = CalculationSteps(
    validity=("Sand with φ′ from 30° to 41°. No cohesion is counted. The correction for compressibility is empirical.",
              "φ′ が 30°～41° の砂。粘着力は考慮しない。圧縮性の補正は実験に基づく近似式である。"),
    steps=(
        Step(f"prandtl_factor = {PRANDTL}"),
        Step("K0 = 1 - sin(phi)", where(method="cavity")),
        *(Step(f"bearing_factor = {factor}", where(method=method)) for method, factor in FACTORS.items()),
        Step("bearing_factor = alpha / (m_v * sigma_v)"),
        Step("tip_pressure = bearing_factor * sigma_v"),
        Step("correction_factor = bearing_factor / prandtl_factor"),
    ),
)

MODEL = KernelModel(
    name="tip-bearing",
    title="Tip bearing in compressible sand",
    source=OHNO,
    kernel=lambda choices: _KERNELS[choices.words["method"]],
    prepare=_infer_method,
    inputs=(
        Input("method", meaning="method", japanese="算定法", words=tuple(_KERNELS), equation="Table 1"),
        replace(PHI, symbol="φ′", source_range=(30, 41)),
        Input("sigma_v", "kPa", "vertical effective stress", symbol="σ_v′", japanese="鉛直有効応力",
              limits=NOT_NEGATIVE),
        C_P,
        I_RR,
        Input("m_v", "m2/kN", "coefficient of volume compressibility", japanese="体積圧縮係数", limits=POSITIVE,
              equation="eq. 5"),
        Input("alpha", "1", "cone resistance times m_v", symbol="α", japanese="比例定数", limits=POSITIVE,
              source_range=(1.5, 4.0), equation="eq. 5"),
    ),
    outputs=(
        Output("bearing_factor", "1", "bearing factor", symbol="N_q*", japanese="支持力係数", equation="eqs. 1 to 3"),
        Output("tip_pressure", "kPa", "ultimate tip pressure", symbol="q", japanese="先端支持力度",
               equation="eqs. 1 to 3"),
        Output("correction_factor", "1", "correction factor", symbol="F_f", japanese="修正係数", equation="eqs. 4, 6"),
        Output("prandtl_factor", "1", "Prandtl's bearing factor", symbol="N_q", japanese="Prandtl の支持力係数",
               equation="eq. 1"),
        Output("K0", "1", "earth pressure coefficient at rest", symbol="K_0", japanese="静止土圧係数"),
    ),
    working=_STEPS,
)

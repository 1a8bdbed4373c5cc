"""The declaration of `cpt-axial`."""

import math
from dataclasses import replace

from pilecharts.kernels.axial import cpt_axial
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.built_in import axial_common, common
from pilecharts.sweeps.models.built_in.axial.cpt_layers import CONE_GRADIENT, CONE_RESISTANCE, GROUND
from pilecharts.sweeps.models.built_in.axial.cpt_working import WORKING
from pilecharts.sweeps.models.built_in.axial_common import axial_model, tip_not_covered
from pilecharts.sweeps.models.built_in.common import optional, refuse_beside_profile, require
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, Source


def _choose(choices: Choices) -> Kernel:
    if "plug_length_ratio" in choices.given:
        require(choices, "plug_length_ratio, which is for an open pipe,", "t")
    if "profile" not in choices.given:
        require(choices, "without a profile, cpt-axial", "soil", "q_c", "gamma")
        return cpt_axial.uniform
    refuse_beside_profile(choices, "q_c", "q_c_gradient")
    return cpt_axial.layered


# fmt: off
_OUTPUTS = (
    Output("pullout_capacity", "kN", "ultimate pull-out capacity", symbol="P_u", japanese="極限引抜き抵抗力"),
    Output("tip_cone_resistance", "kPa", "mean cone resistance at the tip", symbol="q_p",
           japanese="杭先端の平均コーン貫入抵抗", display="MPa"),
    Output("plug_ratio", "1", "plug length ratio used", symbol="PLR", japanese="管内土長比", needs=("t",)),
    Output("area_ratio", "1", "effective area ratio", symbol="A_re", japanese="有効面積比", needs=("t",)),
    Output("equivalent_diameter", "m", "diameter of a solid pile of the wall's area", symbol="D*", japanese="等価直径",
           needs=("t",)),
)
_ALONG = (
    axial_common.EFFECTIVE_STRESS,
    Output("cone_resistance", "kPa", "cone resistance counted", symbol="q_c,z", japanese="計算に用いたコーン貫入抵抗",
           display="MPa", needs=("z",)),
)

MODEL = axial_model(
    name="cpt-axial",
    title="Axial capacity by the Unified CPT method",
    source=Source("Lehane et al.", "A new 'Unified' CPT-based axial pile capacity design method for driven piles "
                  "in sand; CPT-based axial capacity design method for driven piles in clay"),
    kernel=_choose,
    ground=GROUND,
    diameter=replace(common.D_OUTER, source_range=(0, 3)),
    inputs=(
        Input("soil", meaning="soil", japanese="土質", words=cpt_axial.SOILS),
        optional(common.GAMMA),
        CONE_RESISTANCE,
        CONE_GRADIENT,
        Input("plug_length_ratio", "1", "measured plug length over embedment", symbol="PLR", japanese="管内土長比",
              limits="[0, 1]", absent=math.nan),
        common.WATER_TABLE,
        common.GAMMA_W,
        common.SURCHARGE,
    ),
    outputs=_OUTPUTS,
    along=_ALONG,
    conditions=(
        axial_common.FLOATS,
        Condition("negative", Diagnostic("layers.negative-cone", "q_c"), "impossible"),
        tip_not_covered(*axial_common.FROM_THE_TIP, "tip_cone_resistance"),
        Condition("tip_zone_short", Diagnostic("layers.tip-zone-short", "q_c", severity=Severity.UNSAFE),
                  "caution", (*axial_common.FROM_THE_TIP, "tip_cone_resistance")),
        Condition("sand_below", Diagnostic("layers.sand-below", severity=Severity.UNSAFE), "caution",
                  axial_common.FROM_THE_TIP),
        Condition("stubby", Diagnostic("layers.stubby", "L", severity=Severity.UNSAFE), "caution"),
    ),
    working=WORKING,
)

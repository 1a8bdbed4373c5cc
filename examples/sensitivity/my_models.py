"""An equation of your own. Run it with: pilecharts run own-model.toml --models my_models.py"""

import math

import pilecharts
from pilecharts import Input, Output


@pilecharts.model(
    name="clay-pile",
    inputs=[
        Input("D", "m", "diameter", limits="(0, inf)"),
        Input("L", "m", "embedment", limits="(0, inf)"),
        Input("s_0", "kPa", "undrained strength at the surface", limits="[0, inf)"),
        Input("k", "kN/m3", "gain in strength with depth", limits="[0, inf)"),
        Input("alpha", "1", "adhesion factor", symbol="α", limits="(0, 1]"),
        Input("N_c", "1", "bearing factor", limits="(0, inf)"),
    ],
    outputs=[
        Output("capacity", "kN", "ultimate capacity", symbol="Q"),
        Output("tip_share", "1", "share carried by the tip"),
    ],
)
def clay_pile(D, L, s_0, k, alpha, N_c=9.0):
    """Closed pile in clay whose strength grows with depth."""
    shaft = alpha * math.pi * D * L * (s_0 + k * L / 2)
    tip = N_c * (s_0 + k * L) * math.pi * D**2 / 4
    return shaft + tip, tip / (shaft + tip)

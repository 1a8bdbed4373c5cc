"""Sources and inputs that several models share."""

from pilecharts.sweeps.declaration import ANGLE, NOT_NEGATIVE, POSITIVE, Input, Source

YAMAHARA = Source("Yamahara", "鋼管ぐいの閉塞効果と支持力機構", "山原")
ONO = Source("Ono", "杭及び井筒の耐横力", "小野")

GAMMA = Input("gamma", "kN/m3", "unit weight", symbol="γ", japanese="単位体積重量", limits=POSITIVE)
PHI = Input("phi", "degree", "angle of internal friction", symbol="φ", japanese="内部摩擦角", limits=ANGLE)
COHESION = Input("c", "kPa", "cohesion", japanese="粘着力", limits=NOT_NEGATIVE)
MU = Input(
    "mu", "1", "wall friction coefficient", symbol="μ", japanese="摩擦係数",
    limits=NOT_NEGATIVE, source_range=(0.15, 0.30),
)  # fmt: skip
NU = Input(
    "nu", "1", "lateral pressure ratio", symbol="ν", japanese="側圧係数",
    limits=NOT_NEGATIVE, source_range=(0.12, 0.30),
)  # fmt: skip

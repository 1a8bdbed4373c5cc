"""The ground of `py-lateral`: which p-y law a layer follows, and what that needs."""

import math
from dataclasses import replace

from pilecharts.kernels.py_lateral.laws import LAWS
from pilecharts.kernels.py_lateral.mesh import MOST_LAYERS
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.ground import properties
from pilecharts.sweeps.ground.correlations import estimate
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial_common import is_unnamed
from pilecharts.sweeps.models.built_in.common import GAMMA, PHI, optional
from pilecharts.sweeps.models.declaration import Choices, Ground

# fmt: off
PROPERTIES = (
    Input("law", meaning="p-y law", japanese="p-y 曲線", words=LAWS),
    optional(GAMMA),
    optional(replace(PHI, limits="[0, 60]")),
    optional(replace(properties.PROPERTIES["k_py"], symbol="k")),
    optional(common.UNDRAINED_STRENGTH),
    common.STRENGTH_GRADIENT,
    Input("eps50", "1", "strain at half the strength", symbol="ε_50", japanese="強度の1/2でのひずみ",
          limits="(0, 0.2]", source_range=(0.004, 0.02), absent=math.nan),
    Input("J", "1", "Matlock's depth factor", japanese="Matlock の係数", limits="[0, 5]", source_range=(0.25, 0.5),
          default=0.5, default_needs=("c",)),
)
# fmt: on
_NAMES = [entry.name for entry in PROPERTIES]
CLAYS = ("soft-clay", "api-clay", "stiff-clay")
_WEIGHTLESS = ("phri-s", "phri-c", "linear")
_STIFFEST_SOFT_CLAY = 100.0
_EPS50 = ((25.0, 0.02), (50.0, 0.01), (100.0, 0.007), (200.0, 0.005), (math.inf, 0.004))
"""For an s_u below each of these, in kPa."""


def needs(law: str) -> tuple[str, ...]:
    """The properties that a p-y law cannot do without."""
    return ("k_py",) if law in _WEIGHTLESS else ("gamma", "c", "eps50") if law in CLAYS else ("gamma", "phi")


def _is_stated_above_0(reader: LayerReader, name: str) -> bool:
    """Tables often give 0 for the strength that a soil lacks."""
    layer = reader.layer
    value = layer.properties.get(name, (reader.soils or {}).get(layer.soil, {}).get(name, 1))
    return reader.is_stated(name) and (name in reader.overrides or float(value) > 0)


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
    if reader.index >= MOST_LAYERS:
        raise InputError(f"py-lateral takes {MOST_LAYERS} layers at most; merge the thin ones")
    law, row = _law(reader), dict.fromkeys(_NAMES, math.nan) | {"c_gradient": 0.0, "J": 0.5}
    if law is None:
        reader.warn("ground.no-lateral-support", "soil", soil=soil_name(reader.soil))
        row["k_py"] = 0.0
        wanted = set[str]()
    else:
        wanted = {*needs(law), *(("c_gradient", "J") if law in CLAYS else ("k_py",))}
    if "law" in reader.overrides:
        wanted |= {name for name in _NAMES[1:] if reader.is_stated(name)}
    below = reader.hole.layers[reader.index + 1 :]
    bears_down = any(layer.properties.get("law") not in _WEIGHTLESS for layer in below)
    for name in filter(wanted.__contains__, _NAMES):
        if (value := _property(reader, name, str(law))) is not None:
            row[name] = value
        elif law and name in needs(law):
            reader.require(name)
    if bears_down and "gamma" not in wanted:
        row["gamma"] = reader.require("gamma")
    row["law"] = LAWS.index(law or "linear")
    return list(row.values())


GROUND = Ground(PROPERTIES, _read_layer)

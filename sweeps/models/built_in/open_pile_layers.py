"""How `open-pile` reads a layer: where it slips, and which properties that needs."""

import math

from pilecharts.kernels.open_pile import SLIPS
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.models.declaration import Choices

# §2: sand slips on the wall, and clay in the soil beside it.
_SLIP_OF_SOIL = {"gravel": "wall", "sand": "wall", "silt": "soil", "clay": "soil", "organic": "soil"}
_TIP_PROPERTY = {"given": "q_u", "compressible": "C_p", "cavity": "I_rr"}


def _slip(reader: LayerReader, choices: Choices, tip_needs_phi: bool) -> str:
    if reader.has("slip") or "slip" in choices.words:
        return str(reader.get("slip", choices.words.get("slip")))
    on_wall, has_phi = reader.is_stated("mu"), reader.is_stated("phi")
    # Tables often give sand a cohesion of 0, which says no more than its φ does.
    cohesive = reader.is_stated("c") and not (tip_needs_phi and _is_zero(reader, "c"))
    in_soil = cohesive or (has_phi and not tip_needs_phi)
    usual = _SLIP_OF_SOIL.get(reader.soil)
    if on_wall != in_soil:
        if in_soil and usual == "wall":
            reader.warn("ground.slips-in-soil", "mu")
        return "wall" if on_wall else "soil"
    if usual:
        return usual
    if on_wall:
        if "c" in reader.layer.sources and not has_phi:
            return "wall"  # the user chose mu, and the log only happens to have a test here
        if reader.soil != "unknown":
            raise InputError(
                f"it has both mu and c or phi, and {reader.soil} may slip either on the wall or in the soil; "
                "set slip to wall, soil or weaker, in its row or as an input"
            )
        raise InputError(
            "it has both mu and c or phi; set its slip to wall, soil or weaker, or class its soil as sand or clay"
        )
    if reader.find("mu") is None:
        if has_phi:
            raise InputError(
                'its phi may be meant for the tip alone; it needs mu, its soil, or slip = "soil"'
            )
        raise InputError(
            "it needs mu (slip on the wall), or c or phi (slip in the soil), or its soil; add one"
        )
    return "wall"


def _is_zero(reader: LayerReader, name: str) -> bool:
    return name not in reader.overrides and reader.layer.properties.get(name) == 0


def _strength(reader: LayerReader) -> tuple[float, float]:
    """c and φ. Where the user gives one of them, the other is 0, as in `plug`."""
    stated = [name for name in ("c", "phi") if reader.is_stated(name)]
    if stated:
        c, phi = (reader.require(name) if name in stated else 0.0 for name in ("c", "phi"))
        return c, phi
    return reader.require("c"), reader.find("phi") or 0.0


def _tip_column(reader: LayerReader, choices: Choices) -> str:
    """The input q_u wins over a column of that name, which may be the unconfined strength."""
    if "q_u" not in choices.given or "q_tip" in reader.overrides:
        return reader.strength_name("q_tip")
    if reader.is_stated("q_u") and not reader.is_stated("q_tip"):
        reader.warn("ground.q_u-given-twice", "q_u")
    return "q_tip"


def read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    """One row of the kernel's layer table, after its top and bottom, in m, kN, kPa and degrees."""
    reader.refuse_rock("mu", "c", "phi")
    method = choices.words.get("tip_method")
    tip_needs_phi = method not in (None, "given")
    slip = _slip(reader, choices, tip_needs_phi)
    reader.used["slip"] = slip
    gamma = reader.require("gamma")
    mu = reader.require("mu") if slip != "soil" else 0.0
    c, phi = _strength(reader) if slip != "wall" else (0.0, math.nan)
    phi_varies = "phi" in reader.overrides
    frictional = mu > 0 or phi > 0 or "mu" in reader.overrides or (phi_varies and slip != "wall")
    nu = reader.require("nu") if frictional else 0.0
    if slip == "wall" and tip_needs_phi and (found := reader.find("phi")) is not None:
        phi = found

    tip = dict.fromkeys(_TIP_PROPERTY.values(), math.nan)
    if name := _TIP_PROPERTY.get(method or ""):
        column = _tip_column(reader, choices) if name == "q_u" else name
        if reader.is_stated(column):
            tip[name] = reader.require(column)
            if name in choices.given:
                reader.warn("ground.given-twice", column, name=column)
    for column in ("q_tip", "q_u") if method != "given" else ():
        if reader.is_stated(column):
            reader.warn("ground.q_u-not-a-cap" if column == "q_u" else "ground.q_tip-unused", column)
    tangent = math.nan if phi_varies else math.tan(math.radians(phi))
    return [gamma, mu, c, phi, nu, *tip.values(), SLIPS.index(slip), tangent]

"""Correlations from N to the API's soil class and the friction angle. Each is marked as assumed, with its source."""

import re
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.hole import Assumption
from pilecharts.sweeps.ground.layer_reader import LayerReader

_DENSITIES = ("very loose", "loose", "medium dense", "dense", "very dense")
_DENSITY_WORDS = re.compile(rf"\b(?:{'|'.join(sorted(_DENSITIES, key=len, reverse=True))})\b")
_BLOWS = (4, 10, 30, 50)
"""The N at which each density after the first begins."""
_WITH_FINES = re.compile(r"(?<!slightly )\b(?:silty|clayey)\b|シルト質|粘土質", re.IGNORECASE)


def estimate(reader: LayerReader, name: str) -> Any:
    """A layer's property: as given or measured, or else by a correlation, or else by default; or None."""
    if not reader.is_stated(name) and (found := _CORRELATIONS[name](reader)):
        return reader.assume(name, *found)
    return reader.word(name) if name == "api_class" else reader.find(name)


def _api_class(reader: LayerReader) -> Assumption | None:
    if reader.soil != "sand":
        return None
    description = reader.layer.description
    if (N := reader.find("N")) is not None:
        density, why = _DENSITIES[sum(least <= N for least in _BLOWS)], Message("ground.density-from-N")
    elif named := _DENSITY_WORDS.findall(description.lower().replace("-", " ")):
        density, why = min(named, key=_DENSITIES.index), Message("ground.loosest-described")
    else:
        return None
    silty = density != "very loose" and _WITH_FINES.search(description)
    return f"{density} sand{'-silt' if silty else ''}", why


def _friction_angle(reader: LayerReader) -> Assumption | None:
    """A sounding has its own estimate, from q_c."""
    if reader.soil not in ("sand", "gravel") or reader.hole.cpt or (N := reader.find("N")) is None:
        return None
    N = min(N, 50.0)
    return round(27.1 + 0.3 * N - 0.00054 * N * N, 1), Message("ground.phi-from-N")


_CORRELATIONS = {"phi": _friction_angle, "api_class": _api_class}

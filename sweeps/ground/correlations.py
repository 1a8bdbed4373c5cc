"""Correlations from N to the API's soil class and the friction angle. Each is marked as assumed, with its source."""

import math
import re
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.assume import DEFAULTS, given_or_assumed, with_energy
from pilecharts.sweeps.ground.cone import ATMOSPHERE
from pilecharts.sweeps.ground.described import DENSITIES, grades
from pilecharts.sweeps.ground.hole import Assumption
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.water import GAMMA_W

_WITH_FINES = re.compile(r"(?<!slightly )\b(?:silty|clayey)\b|シルト質|粘土質", re.IGNORECASE)


def estimate(reader: LayerReader, name: str) -> Any:
    """A layer's property: as given or measured, or else by a correlation, or else by default; or None."""
    correlation = {"phi": _friction_angle, "api_class": _api_class}[name]
    if not reader.is_stated(name) and (found := correlation(reader)):
        return reader.assume(name, *found)
    return reader.word(name) if name == "api_class" else reader.find(name)


def _blows(reader: LayerReader, reason: Message) -> tuple[float, Message] | None:
    """N at 60% energy, and the reason for what is derived from it.

    A log's N counts for at most one grade more than the description allows. With no N, the description decides.
    """
    described = grades(reader.layer)
    if (N := reader.find("N")) is None:
        return (described[0].least_N, Message("ground.loosest-described")) if described else None
    N, reason = with_energy(reader.layer, N, reason, reader.soils, reader.overrides)
    is_users = "N" in reader.overrides or (reader.is_stated("N") and "N" not in reader.layer.sources)
    too_dense = DENSITIES[DENSITIES.index(described[-1]) + 2 :] if described and not is_users else ()
    if too_dense and too_dense[0].least_N <= N:
        return too_dense[0].least_N - 1, Message("ground.limited-by-description", word=described[-1].word)
    return N, reason


def _api_class(reader: LayerReader) -> Assumption | None:
    if reader.soil != "sand" or not (found := _blows(reader, Message("ground.density-from-N"))):
        return None
    N, reason = found
    density = DENSITIES[sum(grade.least_N <= N for grade in DENSITIES[1:])].word
    silty = density != "very loose" and _WITH_FINES.search(reader.layer.description)
    return f"{density} sand{'-silt' if silty else ''}", reason


def _friction_angle(reader: LayerReader) -> Assumption | None:
    """Wolff's fit to the chart of Peck, Hanson and Thornburn. A sounding has its own estimate, from q_c."""
    if reader.soil not in ("sand", "gravel") or reader.hole.cpt:
        return None
    if not (found := _blows(reader, Message("ground.phi-from-N"))):
        return None
    N, reason = found
    # The fit is for N at an effective stress of 100 kPa. The correction is applied only where it lowers N.
    is_tested = "N" in reader.used and "N" not in reader.assumed
    if is_tested and (stress := _effective_stress(reader)) > ATMOSPHERE:
        N *= math.sqrt(ATMOSPHERE / stress)
        reason = Message("ground.with-overburden", reason=reason, stress=round(stress))
    N = min(N, 50.0)
    phi = 27.1 + 0.3 * N - 0.00054 * N * N
    # An input may be solved for or fitted, so what follows from it must have no steps.
    return phi if reader.overrides.keys() & {"N", "energy_ratio"} else round(phi, 1), reason


def _effective_stress(reader: LayerReader) -> float:
    """The stress in kPa at the middle of the layer when it was tested: with the hole's own water table."""
    hole, depth, total = reader.hole, (reader.layer.top + reader.layer.bottom) / 2, 0.0
    for index, layer in enumerate(hole.layers[: reader.index + 1]):
        if (gamma := given_or_assumed(hole, index, "gamma", reader.soils)) is None:
            gamma = DEFAULTS[layer.soil]["gamma"]
        total += gamma * (min(layer.bottom, depth) - layer.top)
    return total if hole.water_table is None else total - GAMMA_W * max(depth - hole.water_table, 0.0)

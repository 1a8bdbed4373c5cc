"""The ground of `cpt-axial`: one row for each layer, or several where readings or f_s classify its soil."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pilecharts.kernels.axial import cpt_axial
from pilecharts.kernels.axial.cpt_axial import (
    CLAY,
    F_S,
    GRADIENT,
    NAMED,
    NOT_COVERED,
    ORIGIN,
    PORE,
    Q_C,
    SAND,
)
from pilecharts.kernels.layers import BOTTOM, TOP
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import with_unit
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.cone import Cpt, normalise
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name, warning
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.built_in.axial_common import count_no_friction, is_unnamed
from pilecharts.sweeps.models.built_in.common import GAMMA
from pilecharts.sweeps.models.declaration import BoundGround, Choices, Ground

CONE_RESISTANCE = replace(PROPERTIES["q_c"], display="MPa", usual=(100, math.inf), aliases=("q_t",))
CONE_GRADIENT = replace(PROPERTIES["q_c_gradient"], meaning="rise of q_c with depth", absent=0.0)
_PROPERTIES = (GAMMA, CONE_RESISTANCE, CONE_GRADIENT, PROPERTIES["f_s"])
_KINDS = {"sand": SAND, "clay": CLAY}
_NEVER_COVERED = ("rock", "fill")
SLICE, MOST_SLICES = 0.02, 2500
"""A layer with f_s is classed as finely as a sounding, since friction jumps where the class changes."""
_TRIALS = 65
GAP = 0.5
"""Readings further apart than this, in m, and than twice their usual spacing, have a gap between them."""


def _spans(cpt: Cpt) -> tuple[Floats, Floats]:
    """The top and bottom of the length that each reading stands for: halfway to its neighbours, but not over a gap."""
    steps = np.diff(cpt.depth, prepend=0.0)
    usual = float(np.median(steps[1:])) if len(steps) > 1 else 0.0
    joined = steps <= max(GAP, 2 * usual)
    middles = cpt.depth - steps / 2
    tops = np.where(joined, np.r_[0.0, middles[1:]], cpt.depth - usual / 2)
    return tops, np.where(np.r_[joined[1:], False], np.r_[middles[1:], 0.0], cpt.depth + usual / 2)


def has_readings(reader: LayerReader) -> bool:
    """A q_c that is given for a layer takes the place of its readings."""
    layer = reader.layer
    typed = "q_c" in layer.properties and "q_c" not in (*layer.sources, *layer.assumptions)
    return reader.hole.cpt is not None and not typed and "q_c" not in reader.overrides


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    layer = reader.layer
    own_gamma = reader.is_stated("gamma") and (
        "gamma" not in layer.assumptions or "gamma" in reader.overrides
    )
    if own_gamma and "gamma" in choices.given:
        reader.warn("layers.own-gamma", "gamma")
    gamma = reader.require("gamma") if own_gamma or "gamma" not in choices.given else math.nan
    q_c, gradient, f_s, kind = math.nan, 0.0, math.nan, _KINDS.get(reader.soil, NOT_COVERED)
    if has_readings(reader):
        if "q_c" in layer.sources:
            reader.get("q_c")  # so that the mean is stored with the results
    elif kind != NOT_COVERED or is_unnamed(reader) or reader.is_stated("q_c"):
        q_c, gradient = reader.require("q_c"), reader.find("q_c_gradient") or 0.0
        if reader.is_stated("f_s") and reader.soil not in _NEVER_COVERED:
            f_s = reader.require("f_s")
        elif is_unnamed(reader):
            raise InputError("it needs its soil (sand or clay), or f_s to class it by; add one")
    if reader.soil in _NEVER_COVERED:
        count_no_friction(reader, soil_name(reader.soil))
    elif kind == NOT_COVERED and not (f_s > 0 or has_readings(reader)):
        count_no_friction(reader, soil_name(reader.soil), Message("layers.cone-readings"))
    return [gamma, q_c, gradient, f_s, kind, layer.top, 0]


def _repeated(row: list[float], depths: Floats) -> Floats:
    rows = np.tile(row, (len(depths) - 1, 1))
    rows[:, TOP], rows[:, BOTTOM] = depths[:-1], depths[1:]
    return rows


def _sleeve_friction(cpt: Cpt) -> Floats:
    """f_s. The sleeve trails the cone, so where it is missing the friction ratio is taken from close by."""
    known = (cpt.f_s > 0) & (cpt.q_t > 0)
    if not known.any():
        return np.full_like(cpt.f_s, np.nan)
    depths = cpt.depth[known]
    nearest = np.searchsorted((depths[1:] + depths[:-1]) / 2, cpt.depth)
    ratio = np.where(
        abs(depths[nearest] - cpt.depth) <= GAP, (cpt.f_s[known] / cpt.q_t[known])[nearest], np.nan
    )
    return np.where(known, cpt.f_s, ratio * cpt.q_t)


def rows_of_readings(row: list[float], cpt: Cpt) -> tuple[Floats, np.ndarray, np.ndarray]:
    """A layer's row, cut at the readings; and for each part, the nearest reading and whether it applies there."""
    tops, bottoms = _spans(cpt)
    inside = np.unique(np.r_[tops, bottoms].round(9))
    inside = inside[(inside > row[TOP] + 1e-6) & (inside < row[BOTTOM] - 1e-6)]
    rows = _repeated(row, np.r_[row[TOP], inside, row[BOTTOM]])
    middles = (rows[:, TOP] + rows[:, BOTTOM]) / 2
    which = np.minimum(np.searchsorted(bottoms, middles), len(bottoms) - 1)
    read = (tops[which] <= middles) & (middles <= bottoms[which])
    return rows, which, read


def _readings(reader: LayerReader, row: list[float], cpt: Cpt) -> Floats:
    rows, which, read = rows_of_readings(row, cpt)
    q_c, q_t = np.maximum(cpt.q_c[which], 1e-3), np.maximum(cpt.q_t[which], 1e-3)
    rows[:, Q_C], rows[:, PORE], rows[:, GRADIENT] = np.where(read, q_c, np.nan), q_t - q_c, 0.0
    rows[~read, NAMED] = NOT_COVERED
    if reader.soil in _NEVER_COVERED:
        return rows
    rows[:, F_S] = np.where(read, _sleeve_friction(cpt)[which], np.nan)
    if not read.all():
        reader.warn("layers.no-readings", "q_c")
    if (read & np.isnan(rows[:, F_S])).any():
        if row[NAMED] == NOT_COVERED:
            reader.warn("layers.unclassified-readings", "f_s")
        else:
            reader.warn("layers.classed-by-layer", "f_s")
    return rows


def _cut(reader: LayerReader, row: list[float]) -> Floats:
    if reader.hole.cpt is not None and has_readings(reader):
        return _readings(reader, row, reader.hole.cpt)
    count = 1 if math.isnan(row[F_S]) else min(math.ceil((row[BOTTOM] - row[TOP]) / SLICE), MOST_SLICES)
    return _repeated(row, np.linspace(row[TOP], row[BOTTOM], count + 1))


def _falling_friction(bound: BoundGround) -> Iterator[Diagnostic]:
    """Warn of each varying q_c that changes its layer's class so that the friction falls as q_c rises."""
    for name, values in bound.values.items():
        entry = GROUND.layer_input(name)
        if not (entry and entry.identifier in ("q_c", "q_c_gradient") and np.ptp(values)):
            continue
        spaced = np.geomspace if np.min(values) > 0 else np.linspace
        trials = spaced(np.min(values), np.max(values), _TRIALS)
        steps = np.flatnonzero(_falls(bound, name, trials, np.min) | _falls(bound, name, trials, np.max))
        if steps.size:
            low, high = (float(f"{trials[k]:.3g}") for k in (steps[0], steps[-1] + 1))
            found = warning("layers.reclassified", name, low=low, high=with_unit(high, entry.unit))
            yield found.within(Message("general.hole", id=bound.hole.id)) if "hole" in bound.values else found


def _falls(bound: BoundGround, name: str, trials: Floats, end: Callable[[Any], Any]) -> np.ndarray:
    """For each step of an input's trial values, whether the friction falls somewhere. The others are at one `end`."""
    case = {key: end(values) for key, values in bound.values.items()}
    tables = np.array([bound.table_for(case | {name: trial}) for trial in trials])
    rows = tables[0]
    depth = (rows[:, TOP] + rows[:, BOTTOM]) / 2
    q_c = tables[..., Q_C] + tables[..., GRADIENT] * (depth - rows[:, ORIGIN])
    weights = np.nan_to_num(rows[:, cpt_axial.GAMMA], nan=case["gamma"]) * (rows[:, BOTTOM] - rows[:, TOP])
    total = case["surcharge"] + weights.cumsum() - weights / 2
    effective = total - case["gamma_w"] * np.maximum(depth - max(case["water_table"], 0), 0)
    kept = (q_c[0] < q_c[-1]) & (rows[:, TOP] < np.max(bound.values["L"]))
    Q_tn, F_r, I_c = normalise(q_c[:, kept], rows[kept, F_S], total[kept], effective[kept])
    # Clay has the most friction for its q_c. In silty sand, the factor on q_c falls faster than q_c rises.
    is_sensitive = Q_tn < 12 * np.exp(-1.4 * F_r)
    is_clay, is_silty = (I_c >= 2.5) & ~is_sensitive, (I_c > 2.05) & (I_c < 2.5) & ~is_sensitive
    return np.asarray(((is_clay[:-1] & ~is_clay[1:]) | is_silty[1:]).any(axis=1))


GROUND = Ground(
    _PROPERTIES,
    _read_layer,
    cut=_cut,
    below=cpt_axial.TIP_ZONE,
    remarks=_falling_friction,
    fallbacks=("gamma",),
    sums=1,
)

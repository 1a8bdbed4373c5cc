"""The steps that all readers of cone soundings share: units, voids, order and q_t."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.cone import Cpt
from pilecharts.sweeps.ground.cone_layers import with_sounding
from pilecharts.sweeps.ground.hole import Hole, Layer
from pilecharts.sweeps.ground.layers import MAX_DEPTH
from pilecharts.sweeps.ground.messages import FILE, Notes
from pilecharts.sweeps.ground.water import Water, with_water

MAX_READINGS = 100_000
# In kPa. Undeclared void marks, such as -9999 and -32768, fall outside.
_POSSIBLE = {"q_c": (-900, 2e5), "q_t": (-900, 2e5), "f_s": (-90, 5000), "u_2": (-900, 3e4)}
_NINES = (999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0)
_TO_KPA = {"MPa": 1e3, "MN/m2": 1e3, "kN/m2": 1.0}
"""Loading the units' registry would take longer than reading the sounding."""
_USUAL_RATIO = (0.0008, 0.2)
_Rows = NDArray[np.intp]


@dataclass
class RawReadings:
    """Columns as a file gives them, with NaN for a void."""

    columns: Mapping[str, Floats]
    """Of depth (below the surface), length (along the rods), q_c, q_t, f_s and u_2."""
    units: Mapping[str, str]
    """Missing or blank where the file states none."""
    area_ratio: float | Floats | None = None
    predrilled: float | Floats = 0.0
    """The depth in m above which the cone met no natural ground, for the sounding or for each reading."""
    notes: Notes = field(default_factory=Notes)
    usual_units: Mapping[str, str] = field(default_factory=dict)
    """The format's own. A column with no unit that looks to be in this one needs no remark."""
    pushes: Floats | None = None
    """Each reading's push, where a sounding has several."""


def check_readings(count: int) -> None:
    if count > MAX_READINGS:
        raise InputError(
            f"the sounding has more than the limit of {MAX_READINGS:,} readings; thin or split it"
        )


def sounding_hole(blank: Hole, readings: RawReadings, water: Water) -> Hole:
    """A hole that is a sounding and nothing else. `blank` has its id and place, and no layers."""
    cpt = clean_readings(readings)
    hole = replace(blank, layers=(Layer(0.0, float(cpt.depth[-1])),), logged=True)
    return with_sounding(with_water(hole.with_warnings(*readings.notes), water), cpt)


def restarts(depth: Floats) -> list[int]:
    """The rows at which another sounding starts: the depth falls to less than half, and then rises again."""
    rows = np.flatnonzero(np.isfinite(depth))
    known = np.abs(depth[rows])
    falls = np.flatnonzero((known[1:] < known[:-1] / 2) & (known[:-1] - known[1:] > 0.5)) + 1
    if (np.diff(known) < 0).sum() > len(known) / 4:  # the rows are in reverse, or in no order
        return []
    # A stray depth, or a row of zeros at the end, is not a sounding.
    runs = pairwise([0, *falls.tolist(), len(known)])
    starts = [first for first, end in runs if first and end - first >= 3]
    return [int(rows[at]) for at in starts if known[at] < known[at + 1] < known[max(at - 2, 0)]]


def clean_readings(readings: RawReadings) -> Cpt:
    """The usable readings in m and kPa, by rising depth. What is dropped or guessed joins `readings.notes`."""
    depth, notes = _depths(readings), readings.notes
    check_readings(len(depth))
    values = _stresses(readings, len(depth))
    q_c, q_t, f_s, u_2 = (values[name] for name in ("q_c", "q_t", "f_s", "u_2"))
    ratio = np.broadcast_to(np.nan if readings.area_ratio is None else readings.area_ratio, depth.shape)
    correction = (1 - np.where((ratio >= 0.3) & (ratio <= 1), ratio, np.nan)) * u_2
    if not np.isfinite(q_c).any():
        q_c = q_t - np.nan_to_num(correction)
        if np.isfinite(q_t).any() and not np.isfinite(correction).any():
            notes.add("ground.q_t-for-q_c")
    q_t = np.where(np.isfinite(correction), q_c + correction, np.where(np.isfinite(q_t), q_t, q_c))
    if np.nan_to_num(u_2).any() and not (np.isfinite(correction) | np.isfinite(values["q_t"])).any():
        notes.add("ground.no-area-ratio")

    kept = np.isfinite(depth) & np.isfinite(q_c)
    if voids := int(np.count_nonzero(~kept)):
        notes.add("ground.readings-void", FILE, number=voids, total=len(kept))
    if np.any(readings.predrilled):
        kept &= depth >= readings.predrilled - 1e-9
        top = np.min(readings.predrilled, where=np.greater(readings.predrilled, 0), initial=np.inf)
        notes.add("ground.predrilled", FILE, depth=top)
    rows: _Rows = np.flatnonzero(kept)
    if len(rows):
        pushes = _pushes(depth) if readings.pushes is None else readings.pushes
        rows = _without_overlaps(rows, depth, pushes, notes)
    order = rows[np.unique(depth[rows], return_index=True)[1]]
    if repeats := len(rows) - len(order):
        _refuse_mixed(depth[rows], q_c[rows])
        notes.add("ground.readings-repeated", FILE, number=repeats)
    if len(order) < 2 or depth[order[-1]] - depth[order[0]] < 0.005:
        raise InputError("the sounding has fewer than two readings with a depth and q_c; check its columns")
    return Cpt(depth[order], q_c[order].clip(0), f_s[order], u_2[order], np.round(q_t[order].clip(0), 6))


def _pushes(depth: Floats) -> Floats:
    """Each reading's push, in a file that names none. A push starts where the depth steps back."""
    if starts := restarts(depth):
        raise InputError(
            f"its depths start again at reading {starts[0] + 1}, so it holds several soundings; save each by itself"
        )
    steps = np.diff(depth, prepend=0.0)
    is_ordered = (steps < 0).sum() <= len(depth) / 20
    # Beside a single stray depth, a step back has a step forward as large.
    starts_push = (steps < -0.05) & (np.fmax(np.roll(steps, 1), np.roll(steps, -1)) < -steps) & is_ordered
    return np.cumsum(starts_push).astype(float)


def _refuse_mixed(depth: Floats, q_c: Floats) -> None:
    """Refuse rows of several soundings that are sorted by depth: most depths repeat, with unlike readings."""
    order = np.argsort(depth, kind="stable")
    repeated = np.diff(depth[order]) == 0
    change = np.abs(np.diff(np.log(q_c[order].clip(10))))[repeated]
    if (change > 0.1).sum() > max(len(depth) / 5, 5):
        raise InputError(
            "most of its depths repeat with other readings, so it holds several soundings; name each in a column `hole`"
        )


def _without_overlaps(rows: _Rows, depth: Floats, pushes: Floats, notes: Notes) -> _Rows:
    """Where pushes overlap, the one that began higher met undisturbed ground. They are never interleaved."""
    parts = [rows[pushes[rows] == name] for name in np.unique(pushes[rows])]
    reached, kept = -1.0, []
    for part in sorted(parts, key=lambda part: depth[part].min()):
        kept.append(part[depth[part] > reached])
        reached = max(reached, depth[part].max())
    if dropped := len(rows) - sum(map(len, kept)):
        notes.add("ground.pushes-overlap", "" if dropped > len(rows) / 10 else FILE, number=dropped)
    return np.concatenate(kept)


def _depths(readings: RawReadings) -> Floats:
    """The depth corrected for inclination, where the file has it throughout, or else the length pushed."""
    found = []
    for name in filter(readings.columns.__contains__, ("depth", "length")):
        values = readings.columns[name]
        values = np.where(np.isin(np.abs(values), _NINES[1:]) | (values == -999), np.nan, values)
        with located(name):
            found.append(np.round(values * factor(readings.units.get(name) or "m", "m"), 6))
    if not found:
        raise InputError("the sounding has no depths; add them")
    counts = [len(np.unique(values[np.isfinite(values)])) for values in found]
    depth = found[0] if counts[0] >= 0.9 * counts[-1] else found[-1]
    known = depth[np.isfinite(depth)]
    if (known <= 0).all():
        depth, known = np.abs(depth), -known
    if (known < 0).sum() > 0.1 * len(known):
        raise InputError(
            "its depths are both positive and negative, like levels; give depths below the surface"
        )
    if (known >= MAX_DEPTH / 20).any():
        raise InputError(f"a depth of {known.max():g} m is beyond any cone; check the depths and their unit")
    if len(known) > 2 and (np.diff(known) < 0).mean() > 0.9:
        readings.notes.add("ground.depths-fall")
    return np.where(depth < 0, np.nan, depth)


def _stresses(readings: RawReadings, count: int) -> dict[str, Floats]:
    values: dict[str, Floats] = {}
    for name, (low, high) in _POSSIBLE.items():
        raw = readings.columns.get(name, np.full(count, np.nan))
        marks = np.isin(-raw, _NINES) | (raw == -32768) | np.isin(raw, _NINES[3:4] + _NINES[5:])
        raw = np.where(marks, np.nan, raw)
        if np.nan_to_num(raw).any():
            if not (unit := readings.units.get(name)):
                unit = _likely_unit(name, raw, values)
                if unit != readings.usual_units.get(name):
                    readings.notes.add("ground.unit-guessed", name=name, unit=unit)
            if name == "u_2" and unit in ("m", "cm", "ft", "feet"):
                readings.notes.add("ground.u-as-head", FILE, unit=unit)
                unit = f"{'ft' if unit == 'feet' else unit} H2O"
            with located(name):
                raw = np.round(raw * (_TO_KPA.get(unit) or factor(unit, "kPa")), 6)
            wild = (raw < low) | (raw > high)
            if wild.sum() > 0.5 * np.isfinite(raw).sum():
                if name == "q_c":
                    raise InputError(f"most values of q_c are impossible in {unit}; mend its unit")
                readings.notes.add("ground.channel-impossible", name=name, unit=unit)
                wild[:] = True
            else:
                marks |= wild
            raw[wild] = np.nan
        if marks.any():
            readings.notes.add("ground.values-void", FILE, number=marks.sum(), name=name)
        values[name] = raw
    if 0 < np.nan_to_num(values["q_c"]).max(initial=0) < 150:
        readings.notes.add("ground.q_c-never-high")
    elif (ratio := _friction_ratio(values["f_s"], values)) and not _USUAL_RATIO[0] < ratio < _USUAL_RATIO[1]:
        readings.notes.add("ground.friction-ratio-impossible", percent=100 * ratio)
    return values


def _friction_ratio(f_s: Floats, values: Mapping[str, Floats]) -> float | None:
    tip = np.fmin(values["q_c"], values["q_t"])
    both = (f_s > 0) & (tip > 0)
    return float(np.median(f_s[both] / tip[both])) if both.any() else None


def _likely_unit(name: str, raw: Floats, values: Mapping[str, Floats]) -> str:
    """MPa or kPa. They are a thousandfold apart, which is more than soils differ."""
    if name == "f_s" and (ratio := _friction_ratio(raw, values)):
        return "MPa" if ratio < _USUAL_RATIO[0] / 2 else "kPa"
    return "MPa" if np.nanpercentile(np.abs(raw), 95) < (150 if name in ("q_c", "q_t") else 4) else "kPa"

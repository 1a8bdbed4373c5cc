"""From a sounding's readings to layers that every model can use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.cone import ATMOSPHERE, BOUNDS, Cpt, normalise
from pilecharts.sweeps.ground.described import grades
from pilecharts.sweeps.ground.hole import Hole, Layer
from pilecharts.sweeps.ground.layers import checked_layers
from pilecharts.sweeps.ground.measurements import HARDEST_CLAY, with_measured
from pilecharts.sweeps.ground.messages import WATER, Notes, soil_name
from pilecharts.sweeps.ground.water import GAMMA_W, WITHOUT_WATER

THINNEST = 0.3
"""The thinnest layer, in m. In a thinner one the cone does not reach the layer's own resistance."""
DISTURBED = 0.2
"""The length in m at the start of a push from the bottom of a hole that does not count towards its class."""
BRIDGED = 0.5
"""The longest gap in the readings, in m, that a layer continues through."""
BORROWED = 3.0
"""The longest gap, in m, that takes the values of the weaker layer beside it."""
SHORTEST_SPLIT, SPLIT_RATIO = 1.0, 1.5
"""A layer is split where two parts, each at least this thick in m, differ in q_t by this factor."""
SAND_WITHOUT_SLEEVE = 5000.0
N_KT = 15.0
MOST_PHI = 40.0
_USUAL_GAMMA = 17.0
PEAT_RATIO, PEAT_RESISTANCE = 5.5, 1000.0
"""Readings are like peat's above this friction ratio in per cent, and below this q_t in kPa."""
HEAVIEST_PEAT = 12.0

# Robertson's zones 7 to 2, and readings that cannot be classed.
_ZONES = (
    ("sand", "gravelly to dense sand (zone 7)"),
    ("sand", "sand (zone 6)"),
    ("sand", "silty sand to sandy silt (zone 5)"),
    ("silt", "clayey silt to silty clay (zone 4)"),
    ("clay", "clay (zone 3)"),
    ("organic", "organic soil (zone 2)"),
    ("unknown", ""),
)
_UNCLASSED, _ORGANIC = len(_ZONES) - 1, len(_ZONES) - 2


class _Interpreted(NamedTuple):
    """The readings with their I_c, and what else follows from each: its unit weight, total stress and Q_tn."""

    cpt: Cpt
    gamma: Floats
    total: Floats
    Q_tn: Floats


def with_sounding(hole: Hole, cpt: Cpt) -> Hole:
    """The hole with its readings. Its logged layers are kept, and the sounding gives any below them."""
    notes = Notes(hole.diagnostics)
    profile, level = _classed(cpt, hole.water_table)
    if level != hole.water_table:
        notes = Notes(entry for entry in notes if entry.code not in WITHOUT_WATER)
        code = "ground.water-from-u2-instead" if hole.water_reason else "ground.water-assumed-from-u2"
        notes.add(code, WATER, level=level)
        reason = Message("ground.water-from-u2")
        hole = replace(hole, water_table=level, water_reason=reason, water_assumed=True)
    logged = hole.layers if any(layer.soil != "unknown" for layer in hole.layers) else ()
    layers = [_with_readings(layer, profile) for layer in logged if layer.bottom != layer.top]
    foot = layers[-1].bottom if layers else 0.0
    if not layers or cpt.depth[-1] > foot + THINNEST:
        below = [layer for layer in _layers_from_readings(profile, notes, foot) if layer.bottom > foot + 1e-3]
        layers += [replace(below[0], top=foot), *below[1:]]
    _note_peat(layers, cpt, foot, notes)
    return replace(hole, layers=checked_layers(layers), cpt=profile.cpt, diagnostics=tuple(notes))


def with_index(cpt: Cpt, water_table: float | None) -> Cpt:
    """The readings with their I_c, for a water table at this depth in m."""
    return _classed(cpt, water_table)[0].cpt


def _classed(cpt: Cpt, water_table: float | None) -> tuple[_Interpreted, float | None]:
    """Where the file has no water level, the classes go by the one that u_2 shows, if it shows one."""
    profile = _interpret(cpt, water_table)
    if water_table is None and (water_table := _level_from_pore_pressure(profile.cpt)) is not None:
        profile = _interpret(cpt, water_table)
    return profile, water_table


def _interpret(cpt: Cpt, water_table: float | None) -> _Interpreted:
    # Robertson and Cabal: γ/γ_w = 0.27 log R_f + 0.36 log(q_t/p_a) + 1.236.
    known = (cpt.f_s > 0) & (cpt.q_t > 0)
    q_t, f_s = cpt.q_t[known], cpt.f_s[known]
    weights = GAMMA_W * (0.27 * np.log10(100 * f_s / q_t) + 0.36 * np.log10(q_t / ATMOSPHERE) + 1.236)
    gamma = np.full(len(cpt.depth), _USUAL_GAMMA)
    if known.any():
        gamma = np.interp(cpt.depth, cpt.depth[known], weights.clip(11, 22))
    total = _USUAL_GAMMA * cpt.depth[0] + np.cumsum(gamma * np.diff(cpt.depth, prepend=cpt.depth[0]))
    head = 0.0 if water_table is None else np.maximum(cpt.depth - water_table, 0)
    Q_tn, _, I_c = normalise(cpt.q_t, cpt.f_s, total, total - GAMMA_W * head)
    return _Interpreted(replace(cpt, I_c=I_c), gamma, total, Q_tn)


def _level_from_pore_pressure(cpt: Cpt) -> float | None:
    """A cone pushed through clean sand reads the water's own pressure."""
    sand = (cpt.I_c < BOUNDS[1]) & np.isfinite(cpt.u_2)
    wet = sand & (cpt.u_2 > 5)
    if wet.sum() < 20:
        return None
    level = max(round(float(np.median((cpt.depth - cpt.u_2 / GAMMA_W)[wet])), 1), 0.0)
    # Stray pressures, as in a perched band, leave most of the sand below them dry.
    below = sand & (cpt.depth > level + 1)
    return level if wet[below].sum() > below.sum() / 2 else None


def longest_step(depth: Floats) -> float:
    """The greatest distance in m between two readings that is not a gap."""
    return max(BRIDGED, 2.5 * float(np.median(np.diff(depth)))) + 1e-9


def _layers_from_readings(profile: _Interpreted, notes: Notes, foot: float) -> list[Layer]:
    """The layers of each push and of the gaps between them. Only gaps below the depth `foot` get a warning."""
    depth, log_q = profile.cpt.depth, np.log(profile.cpt.q_t.clip(10))
    longest = longest_step(depth)
    starts = [0, *(np.flatnonzero(np.diff(depth) > longest) + 1).tolist(), len(depth)]
    zones = _zones(profile.cpt, notes)
    middles = np.round((depth[:-1] + depth[1:]) / 2, 3).tolist()
    layers: list[Layer] = []
    gaps = []
    for start, end in pairwise(starts):
        edges = [float(depth[start]), *middles[start : end - 1], float(depth[end - 1])]
        if not start and edges[0] <= longest:
            edges[0] = 0.0
        push = [
            _with_readings(Layer(edges[first], edges[last], *_ZONES[zone]), profile)
            for begin, stop, zone in _strata(zones[start:end], edges)
            for first, last in _split_by_resistance(log_q[start:end], edges, begin, stop)
            if edges[last] - edges[first] > 1e-3
        ]
        if push and push[0].top > (layers[-1].bottom if layers else 0.0):
            gaps.append(_gap(layers[-1] if layers else None, push[0]))
            layers.append(gaps[-1])
        layers += push
    if unknown := [gap for gap in gaps if gap.bottom > foot and not gap.fallbacks]:
        notes.add("ground.gaps-unknown", "soil", unknown[0].top, spans=_spans(unknown))
    if assumed := [gap for gap in gaps if gap.bottom > foot and gap.fallbacks]:
        notes.add("ground.gaps-assumed", "", assumed[0].top, spans=_spans(assumed))
    return layers or [_with_readings(Layer(0.0, float(depth[-1])), profile)]


def _zones(cpt: Cpt, notes: Notes) -> Floats:
    """Each reading's place in _ZONES. One with no I_c takes its neighbour's, as at the ends of a push."""
    known = np.flatnonzero(np.isfinite(cpt.I_c))
    zones = np.full(len(cpt.depth), _UNCLASSED)
    if len(known):
        nearest = known[np.interp(cpt.depth, cpt.depth[known], np.arange(len(known))).round().astype(int)]
        near = np.abs(cpt.depth[nearest] - cpt.depth) <= BRIDGED
        zones[near] = np.searchsorted(BOUNDS, cpt.I_c[nearest][near], side="right")
    # Robertson's index takes shallow peat for clay, silt or even sand.
    zones[_is_like_peat(cpt)] = _ORGANIC
    unclassed = zones == _UNCLASSED
    if number := unclassed.sum():
        top, bottom = cpt.depth[unclassed][[0, -1]]
        values = {"number": number, "top": top, "bottom": bottom, "least": SAND_WITHOUT_SLEEVE / 1000}
        notes.add("ground.readings-unclassed", "soil", top, **values)
        zones[unclassed & (cpt.q_c >= SAND_WITHOUT_SLEEVE)] = 1
    return zones


def _is_like_peat(cpt: Cpt) -> NDArray[np.bool_]:
    return (cpt.q_t < PEAT_RESISTANCE) & (100 * cpt.f_s > PEAT_RATIO * cpt.q_t) & (cpt.q_t > 0)


def _note_peat(layers: Sequence[Layer], cpt: Cpt, logged_to: float, notes: Notes) -> None:
    """Warn of the layers in which most readings are like peat's, unless they are logged as organic."""
    is_peat = _is_like_peat(cpt)
    # A gap has no readings of its own, though it touches those on either side.
    peaty = [each for each in layers if "q_c" in each.properties and is_peat[_within(each, cpt)].mean() > 0.5]
    for code, chosen in (
        (
            "ground.logged-like-peat",
            [each for each in peaty if each.top < logged_to and each.soil != "organic"],
        ),
        ("ground.likely-peat", [each for each in peaty if each.top >= logged_to and each.soil == "organic"]),
    ):
        if chosen:
            q_c, f_s = (np.mean([float(each.properties[name]) for each in chosen]) for name in ("q_c", "f_s"))
            ratio = 100 * f_s / max(q_c, 1.0)
            notes.add(code, "soil", chosen[0].top, spans=_spans(chosen), q_c=q_c / 1000, ratio=ratio)


def _within(layer: Layer, cpt: Cpt) -> slice:
    return slice(np.searchsorted(cpt.depth, layer.top), np.searchsorted(cpt.depth, layer.bottom, "right"))


def _strata(zones: Floats, edges: Sequence[float]) -> list[tuple[int, int, int]]:
    """The first reading, the end and the zone of each stratum.

    They are the path through the zones that departs least from the readings, by zones times metres, where a
    change of zone costs half of THINNEST. So a band is kept if it is that thick, or half so and two zones away.
    """
    count, lengths = len(_ZONES), np.diff(edges)
    if edges[0]:  # from the foot of a hole, a cone first meets disturbed ground
        lengths *= np.array(edges[1:]) > min(edges[0] + DISTURBED, (edges[0] + edges[-1]) / 2)
    departure = np.minimum(np.abs(zones[:, None] - np.arange(count)), 2).astype(float)
    departure[:, _UNCLASSED] = 2.0 * (zones != _UNCLASSED)
    departure[zones == _UNCLASSED, :_UNCLASSED] = 1.0
    costs, steps = [0.0] * count, []
    for row in (departure * lengths[:, None]).tolist():
        least = min(costs)
        changed = least + THINNEST / 2
        steps.append((costs, changed, costs.index(least)))
        costs = [own + (cost if cost < changed else changed) for own, cost in zip(row, costs, strict=True)]
    zone, end, runs = costs.index(min(costs)), len(zones), []
    for index in range(len(zones) - 1, 0, -1):
        before, changed, best = steps[index]
        if before[zone] > changed:
            runs.append((index, end, zone))
            zone, end = best, index
    return [(0, end, zone), *reversed(runs)]


def _split_by_resistance(
    log_q: Floats, edges: Sequence[float], begin: int, end: int
) -> Iterator[tuple[int, int]]:
    """The parts of a stratum, split repeatedly where its resistance changes most."""
    waiting = [(begin, end)]
    while waiting:
        first, last = waiting.pop()
        places, count = np.array(edges[first + 1 : last]), np.arange(1, last - first)
        allowed = np.minimum(places - edges[first], edges[last] - places) >= SHORTEST_SPLIT
        if allowed.any():
            sums = np.cumsum(log_q[first:last])
            step = np.abs(sums[:-1] / count - (sums[-1] - sums[:-1]) / count[::-1])
            best = int(np.argmax(allowed * step**2 * count * count[::-1]))
            if allowed[best] and step[best] > np.log(SPLIT_RATIO):
                waiting += [(first + best + 1, last), (first, first + best + 1)]
                continue
        yield first, last


def _with_readings(layer: Layer, profile: _Interpreted) -> Layer:
    """The layer with the means of the readings in it, and what may be assumed from them."""
    cpt = profile.cpt
    inside = _within(layer, cpt)
    for name, values in (("q_c", cpt.q_c), ("f_s", cpt.f_s), ("I_c", cpt.I_c)):
        if len(known := _finite(values[inside])):
            mean = _rounded(max(known.mean(), 0), 3 if name == "I_c" else 4)
            layer = with_measured(layer, name, mean, Message("ground.mean-of-readings", count=len(known)))
    if "q_c" not in layer.properties or layer.soil in ("rock", "unknown"):
        return layer
    q_t, is_fine = max(float(cpt.q_t[inside].mean()), 0), layer.soil in ("silt", "clay")
    I_c = float(layer.properties.get("I_c", BOUNDS[3] if is_fine else BOUNDS[0]))
    blows = q_t / ATMOSPHERE / 10 ** (1.1268 - 0.2817 * min(I_c, 4))
    found = {"N": (_rounded(min(blows, 100)), Message("ground.N-from-cone"))}
    if layer.soil == "organic" and profile.gamma[inside].mean() > HEAVIEST_PEAT:
        found["gamma"] = (HEAVIEST_PEAT, Message("ground.default", soil=soil_name("organic")))
    elif "f_s" in layer.properties:
        found["gamma"] = (_rounded(profile.gamma[inside].mean()), Message("ground.gamma-from-cone"))
    if is_fine:
        c, described = max(q_t - float(profile.total[inside].mean()), 0) / N_KT, grades(layer)
        found["c"] = (_rounded(c), Message("ground.c-from-cone", factor=N_KT))
        if described and c > (grade := described[-1]).most_c:
            found["c"] = (float(grade.most_c), Message("ground.cone-c-capped", word=grade.word))
        elif c > HARDEST_CLAY:
            found["c"] = (HARDEST_CLAY, Message("ground.cone-c-capped", word="hard"))
    elif layer.soil in ("sand", "gravel") and len(Q_tn := _finite(profile.Q_tn[inside])):
        phi = np.clip(17.6 + 11 * np.log10(Q_tn).mean(), 25, MOST_PHI)
        found["phi"] = (_rounded(phi), Message("ground.phi-from-cone", most=MOST_PHI))
    return replace(layer, fallbacks=found)


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _gap(above: Layer | None, below: Layer) -> Layer:
    if above is None or below.top - above.bottom > BORROWED:
        return Layer(above.bottom if above else 0.0, below.top)
    weaker = min(above, below, key=lambda layer: float(layer.properties["q_c"]))
    values = {name: value for name, (value, _) in weaker.fallbacks.items()} | dict(weaker.properties)
    lent = {name: (value, Message("ground.from-weaker-neighbour")) for name, value in values.items()}
    return Layer(above.bottom, below.top, weaker.soil, "no readings", fallbacks=lent)


def _spans(layers: Sequence[Layer]) -> Message:
    first = [Message("ground.span", top=layer.top, bottom=layer.bottom) for layer in layers[:4]]
    return Message("ground.more-spans" if layers[4:] else "ground.spans", spans=first, number=len(layers[4:]))

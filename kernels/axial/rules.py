"""Axial capacity by design rules. The rules are compiled into small functions, which these kernels are given.

`pile` is a tuple of floats that starts with D_outer, t and L (m). `site` starts with the depth of the water table
(m), the unit weight of water (kN/m³) and the surcharge (kPa). The rest of each is whatever the rules use.
"""

import math
from typing import Any, NamedTuple

from pilecharts.kernels.axial.method import Segment, ShaftPoint, resistance, segments
from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import split
from pilecharts.kernels.layer_sums import Summed, locate, sum_above
from pilecharts.kernels.layers import BOTTOM, TOP, Layers, clip, thickness, wall_area

GAMMA = 2


class RuleCapacity(NamedTuple):
    capacity: float
    shaft_capacity: float
    tip_capacity: float
    tip_pressure: float
    tip_area: float
    pullout_capacity: float
    plugging: float
    friction: float
    shaft_above: float
    effective_stress: float
    no_bore: bool
    floats: bool
    no_friction: bool
    tip_not_covered: bool
    negative: bool
    plugging_assumed: bool
    plugging_limited: bool
    below_tip: bool


@kernel
def part_below(segment: Segment, depth: float) -> Segment:
    """The part of a segment that is below a depth (m)."""
    skipped = clip(depth - segment.top, 0.0, segment.length)
    upper = segment.upper + skipped / segment.length * (segment.lower - segment.upper)
    return Segment(segment.top + skipped, segment.length - skipped, upper, segment.lower)


@kernel
def tip_mean(value: Any, layers: Layers, L: float, top: float, bottom: float) -> tuple[float, bool]:
    """The mean of `value(row, depth)` between two depths (m) around the tip, and whether it is NaN in some part.

    Such a part is left out. If no length remains, the result is the value at the tip's depth L.
    """
    table, tip = split(layers)[0], locate(layers, L)
    first, total, length, has_gap = tip, 0.0, 0.0, False
    while first > 0 and table[first, TOP] > top:
        first -= 1
    for index in range(first, len(table)):
        row = table[index]
        if row[TOP] >= bottom:
            break
        part = thickness(row, top, bottom)
        found = value(row, lesser(row[BOTTOM], bottom) - 0.5 * part)
        if math.isnan(found):
            has_gap |= part > 1e-6
        else:
            total, length = total + part * found, length + part
    return total / length if length > 1e-9 else value(table[tip], L), has_gap


@kernel
def shaft_to(
    step: Any, end: Any, layers: Layers, site: Any, pile: Any, highest_end: float, depth: float, which: int
) -> Summed:
    """∫f (kN/m) down to a depth (m), and what `step` carries there, starting with the effective stress (kPa).

    `end(row, pile)` is the depth below which a layer has no friction, and is never above `highest_end`. The sum
    above that depth does not depend on the pile's length, so it is shared between cases.
    """
    table, last = split(layers)[0], locate(layers, depth)
    first = last
    while first > 0 and table[first, TOP] > highest_end:
        first -= 1
    total, carried = sum_above(step, (site[2], 0.0, 0.0), layers, site, first, which)
    for index in range(first, last + 1):
        row = table[index]
        own, past = step(carried, row, site, lesser(depth, end(row, pile)))
        stress = segments(row, row[GAMMA], site, carried[0], depth)[1].lower
        total, carried = total + own, (stress, past[1], 0.0)
    return total, carried


@kernel
def rule_capacity(
    at_tip: ShaftPoint, at_z: ShaftPoint, in_tension: float, pressure: float, ratio: float, has_ratio: bool,
    pile: Any, z: float,
) -> RuleCapacity:  # fmt: skip
    """The outputs, from the shaft, ∫f in tension (kN/m), the unit base resistance (kPa) and the plugging ratio.

    An open pipe without a ratio plugs or cores, whichever carries less, with the same friction inside as outside.
    """
    D, t, L = pile[0], pile[1], pile[2]
    found, is_open = resistance(at_tip, at_z, pressure, D, t, L, z, False), not math.isnan(t)
    coring = found.tip_pressure * wall_area(D, t) + math.pi * (D - 2.0 * t) * greater(at_tip.integral, 0.0)
    by_coring = coring / found.tip_capacity if coring < found.tip_capacity else 1.0
    limited = 0.0 if ratio < 0.0 else 1.0 if ratio > 1.0 else ratio
    plugging = 1.0 if not is_open else limited if has_ratio else by_coring
    tip = plugging * found.tip_capacity
    return RuleCapacity(
        capacity=found.shaft_capacity + tip,
        shaft_capacity=found.shaft_capacity,
        tip_capacity=tip,
        tip_pressure=found.tip_pressure,
        tip_area=found.tip_area,
        pullout_capacity=found.valid * math.pi * D * in_tension,
        plugging=plugging + 0.0 * tip,
        friction=found.friction,
        shaft_above=found.shaft_above,
        effective_stress=found.effective_stress,
        no_bore=found.no_bore,
        floats=found.floats,
        no_friction=found.no_friction,
        tip_not_covered=math.isnan(tip) & (found.valid == 1.0),
        negative=(found.shaft_capacity < 0.0) | (tip < 0.0),
        plugging_assumed=is_open & (not has_ratio) & (tip > 0.0),
        plugging_limited=is_open & ((ratio < 0.0) | (ratio > 1.0)),
        below_tip=found.below_tip,
    )

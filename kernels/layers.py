"""Reading a table of layers, and other helpers that the kernels share.

`layers` is a 2-D array with one row for each layer, or a tuple of rows. A row starts with the depths of its top
and bottom (m), and each kernel names its other columns. A depth on a boundary belongs to the layer above it.
"""

import math
from typing import Any

from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import split

Layers = Any
Row = Any
TOP, BOTTOM = 0, 1
_FEW = 8
"""Up to this many layers are searched in order, which vectorises. More are bisected."""


@kernel
def clip(value: float, low: float, high: float) -> float:
    """`value`, limited to the range from `low` to `high`."""
    return lesser(greater(value, low), high)


@kernel
def otherwise(value: float, fallback: float) -> float:
    """`value`, or `fallback` if the value was left out (NaN)."""
    return fallback if math.isnan(value) else value


@kernel
def thickness(row: Row, top: float, bottom: float) -> float:
    """The length (m) of the layer that lies between two depths (m)."""
    return greater(lesser(row[BOTTOM], bottom) - greater(row[TOP], top), 0.0)


@kernel
def dry_and_wet(row: Row, top: float, bottom: float, water_table: float) -> tuple[float, float]:
    """The parts (m) of `thickness` above and below the depth of the water table (m)."""
    whole = thickness(row, top, bottom)
    # The test lets a loop compiled for dry ground drop the wet part.
    if water_table == math.inf:
        return whole, 0.0
    wet = clip(lesser(row[BOTTOM], bottom) - water_table, 0.0, whole)
    return whole - wet, wet


@kernel
def index_at(layers: Layers, z: float) -> int:
    """The index of the layer at the depth z (m)."""
    table = split(layers)[0]
    found, left = 0, len(table)
    if left <= _FEW:
        for index in range(1, left):
            found += table[index][TOP] < z
        return found
    if z <= table[0][BOTTOM]:
        return 0
    for _ in range(64):  # unlike a while loop, this is dropped where its result is not used
        if left == 1:
            break
        half = left >> 1
        found += half if table[found + half][TOP] < z else 0
        left -= half
    return found


@kernel
def is_below(z: float, tip: float) -> bool:
    """Whether the depth z is below the depth `tip` by more than a rounding error."""
    return z > tip * (1.0 + 1e-12)


@kernel
def void_if(condition: bool) -> float:
    """NaN if the condition holds, and otherwise 1: a factor that makes a result undefined."""
    return math.nan if condition else 1.0


@kernel
def circle_area(diameter: float) -> float:
    """The area (m²) of a circle with this diameter (m)."""
    return 0.25 * math.pi * diameter * diameter


@kernel
def wall_area(D_outer: float, t: float) -> float:
    """The cross-section (m²) of a pipe with the outer diameter D_outer and the wall thickness t (m)."""
    return math.pi * t * (D_outer - t)

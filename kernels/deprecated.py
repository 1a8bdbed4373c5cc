"""What `resuming` and `running_sums` offered, for programs that import them. New code uses `layer_sums`.

These keep nothing between calls. A row for `stresses` and `sum_down` ends with the columns of `scratch`.
"""

import math
from typing import Any

from pilecharts.kernels.axial.method import NO_SITE, Site, segments
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.unrolling import fold
from pilecharts.kernels.layers import BOTTOM, Layers, Row

__all__ = ["NO_SITE", "Site"]
Sums = tuple[float, float, float]
STRESS, ABOVE, VARIES = -1, -2, -3


def scratch(varies: bool) -> list[float]:
    """Extra columns for a row. The models' kernels ignore them."""
    return [*[math.nan] * 7, float(varies), 0.0, 0.0]


def with_memory(table: Any, folds: int, first_varying: int) -> Any:
    """A copy of the table."""
    return table.copy()


@kernel
def fold_to(step: Any, start: Sums, layers: Layers, fixed: Any, depth: float, which: int) -> Any:
    """The result of `sums = step(sums, row, (fixed, depth))` over every row."""
    return fold(step, start, layers, (fixed, depth))


@kernel
def sums_above(step: Any, start: Sums, layers: Layers, fixed: Any, index: int, which: int) -> Sums:
    """The result of `sums = step(sums, row, (fixed, bottom))` over the rows above row `index`."""
    for row in layers[:index]:
        start = step(start, row, (fixed, row[BOTTOM]))
    return start


@kernel
def has_varying(layers: Layers) -> bool:
    """Whether a row may have changed since the last call, which is always possible."""
    return True


@kernel
def stresses(row: Row, gamma: float, site: Site, depth: float) -> tuple[float, float, float, float]:
    """The row's dry and wet lengths (m) down to a depth, and the effective stress (kPa) below each."""
    dry, wet = segments(row, gamma, site, row[STRESS], depth)
    return dry.length, wet.length, dry.lower, wet.lower


@kernel
def sum_down(step: Any, layers: Layers, site: Site, rows: int) -> None:
    """Fill the output columns STRESS and ABOVE from `stress, term = step(row, site, bottom)` of the first rows."""
    layers[0, STRESS] = site.surcharge
    for index in range(min(rows, len(layers) - 1)):
        layers[index + 1, STRESS], term = step(layers[index], site, layers[index, BOTTOM])
        layers[index + 1, ABOVE] = layers[index, ABOVE] + term

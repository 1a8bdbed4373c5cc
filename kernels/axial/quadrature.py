"""The mean of any unit friction over a segment, whatever caps, kinks and jumps it has.

`friction(row, site, depth, stress)` returns the friction and a number that identifies the branch of its formula.
Each depth at which the branch changes is found by bisection. Between those depths the friction is smooth, and an
adaptive Gauss-Kronrod rule integrates it. No point is taken at an end, where a formula may divide by σ′ = 0.
"""

import math
from typing import Any

import numpy as np

from pilecharts.kernels.axial.method import Segment
from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.layers import Row

_EDGE = 1e-10
"""As a fraction of the segment: how closely a change of branch is located."""
_TOLERANCE = 1e-6
_MOST_STEPS, _MOST_BRANCHES = 5000, 300


def _mirrored(half: list[float], sign: int = 1) -> Any:
    return np.array([*(sign * value for value in reversed(half[1:])), *half])


# Kronrod's 7 points, which include Gauss's 3. An eighth, without weight, looks for a change of branch at the end.
_NODES = np.r_[
    0.5 + 0.5 * _mirrored([0, 0.4342437493468026, 0.7745966692414834, 0.9604912687080203], -1), 1 - _EDGE
]
_KRONROD = 0.5 * _mirrored([0.4509165386584741, 0.4013974147759622, 0.2684880898683334, 0.1046562260264673])
_GAUSS = 0.5 * _mirrored([8 / 9, 0, 5 / 9, 0])


@kernel
def _at(friction: Any, row: Row, site: Any, segment: Segment, share: float) -> Any:
    stress = segment.upper + share * (segment.lower - segment.upper)
    return friction(row, site, segment.top + share * segment.length, stress)


@kernel
def mean_friction(friction: Any, row: Row, site: Any, segment: Segment) -> float:
    """The mean of `friction` (kPa) over the segment, to about 1e-6 of itself. NaN if it is not finite."""
    total = start = scale = after = 0.0
    limit = width = 1.0
    branches, branch = 0, _at(friction, row, site, segment, _EDGE)[1]
    following = branch
    for _ in range(_MOST_STEPS):
        span, fine, coarse, beyond = lesser(width, limit - start), 0.0, 0.0, 0.0
        for k in range(len(_NODES) if span > 0.0 else 0):
            value, here = _at(friction, row, site, segment, start + _NODES[k] * span)
            if here != branch and branches < _MOST_BRANCHES:
                beyond, following = start + _NODES[k] * span, here
                break
            if k < len(_KRONROD):
                fine, coarse = fine + _KRONROD[k] * value, coarse + _GAUSS[k] * value
        if beyond > 0.0:
            limit, after, branches = start, beyond, branches + 1
            while after - limit > _EDGE:
                middle = 0.5 * (limit + after)
                here = _at(friction, row, site, segment, middle)[1]
                limit, after, following = (
                    (middle, after, following) if here == branch else (limit, middle, here)
                )
            continue
        if not abs(fine) < math.inf:
            break
        scale = greater(scale, abs(fine) * span)
        if abs(fine - coarse) * span > _TOLERANCE * scale and span > _EDGE:
            width = 0.5 * span
        elif span < limit - start:
            total, start, width = total + fine * span, start + span, 2.0 * span
        elif limit == 1.0:
            return total + fine * span
        else:
            total, start, branch = total + fine * (after - start), after, following
            limit = width = 1.0
    return math.nan

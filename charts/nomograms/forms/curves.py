"""Fit three curved scales to a function of two variables, by least squares on the value read."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebfit, chebmul, chebpts1, chebval, chebvander

from pilecharts.charts.nomograms.forms.relation import Fit, Samples
from pilecharts.charts.nomograms.forms.separation import SumFit, extension, one_sum
from pilecharts.sweeps.basics.values import Floats

_DEGREE, _CASES = 8, 320
_STIFFNESS = (3e-3, 3e-4, 3e-5, 3e-6)
"""Penalties on curvature, tried in decreasing order so that the scales curve as little as possible."""

# The inputs' scales end at the corners of a square, which leaves the fit no projective freedom.
# So they are bent by polynomials that have the factor 1 − x².
_BENDS = [chebmul([0.5, 0, -0.5], row) for row in np.eye(_DEGREE - 1)]
_PINNED = np.array([np.pad(bend, (0, _DEGREE + 1 - len(bend))) for bend in _BENDS]).T
_DERIVATIVE = np.vstack([chebder(np.eye(_DEGREE + 1)), np.zeros(_DEGREE + 1)])


@dataclass(frozen=True)
class Curves(Fit):
    method = "fitted"
    series: tuple[Floats, ...]
    """Chebyshev coefficients, as (degree, x and y), of the two inputs' scales and the output's."""

    def at(self, scale: int, coordinate: Floats) -> Floats:
        """Points of a scale, carried on along its tangent past the ends."""
        inside = np.clip(coordinate, -1, 1)
        series = self.series[scale]
        points, tangents, bends = (chebval(inside, chebder(series, k)).T for k in range(3))
        growth = (bends * tangents).sum(axis=1) / ((tangents**2).sum(axis=1) + 1e-300)
        return points + tangents * extension(coordinate - inside, growth)[:, None]


def fit_curves(table: Samples, tolerance: float) -> list[Curves]:
    """The closest fits. Several are returned, because a closer fit can be harder to read."""
    from scipy.optimize import least_squares

    bases = [chebvander(along, _DEGREE) for along in (*table.coordinates.T, table.level)]
    weight = table.weights.max()
    # The fit starts from the nearest parallel-scale chart, with its scales kept apart.
    start = straight(one_sum(table, degrees=(1,)), _DEGREE, slack=1e-3, reach=0.9).series
    bends = np.arange(_DEGREE + 1.0) ** 2
    stiffness = np.concatenate([*[bends[2:]] * 4, bends + 0.3, bends + 0.3]) * weight

    def bent(change: Floats) -> tuple[Floats, ...]:
        one, other, answer = (
            part.reshape(2, -1).T for part in np.split(change, 2 * (_DEGREE - 1) * np.array([1, 2]))
        )
        return start[0] + _PINNED @ one, start[1] + _PINNED @ other, start[2] + answer

    def errors(change: Floats, cases: int | None = _CASES) -> tuple[Floats, Iterator[Floats]]:
        """The errors, and the blocks of their Jacobian."""
        series, (first, second, level) = bent(change), (basis[:cases] for basis in bases)
        slope = level @ _DERIVATIVE
        (px, py), (qx, qy), (rx, ry) = (
            (basis @ s).T for basis, s in zip((first, second, level), series, strict=True)
        )
        tx, ty = (slope @ series[2]).T
        dx, dy = qx - px, qy - py
        crossing = dx * ty - dy * tx
        miss = (dx * (ry - py) - dy * (rx - px)) / crossing
        moved = level - miss[:, None] * slope
        parts = (
            (qy - ry + miss * ty, first @ _PINNED), (rx - qx - miss * tx, first @ _PINNED),
            (ry - py - miss * ty, second @ _PINNED), (px - rx + miss * tx, second @ _PINNED),
            (-dy, moved), (dx, moved),
        )  # fmt: skip
        return weight * miss, ((weight * factor / crossing)[:, None] * basis for factor, basis in parts)

    def residuals(change: Floats, resistance: Floats) -> Floats:
        return np.append(errors(change)[0], resistance * change)

    def jacobian(change: Floats, resistance: Floats) -> Floats:
        return np.vstack([np.hstack(list(errors(change)[1])), np.diag(resistance)])

    settings = {"method": "lm", "x_scale": 1.0, "ftol": 1e-4, "max_nfev": 80}
    fits, change = [], np.zeros(len(stiffness))
    for softening in _STIFFNESS:
        with np.errstate(all="ignore"):
            change = least_squares(residuals, change, jacobian, args=(softening * stiffness,), **settings).x
        fits.append(Curves(table, errors(change, None)[0] / weight, bent(change)))
        if fits[-1].misfit < tolerance / 50:
            break
    closest = min(fit.misfit for fit in fits)
    return [fit for fit in fits if fit.misfit <= 4 * closest + 1e-4 and np.isfinite(fit.misfit)]


def straight(fit: SumFit, degree: int = 2 * _DEGREE, slack: float = 0.0, reach: float = 1.0) -> Curves:
    """A sum of two terms as three upright scales. A term that folds back gets an even scale.

    The output's scale stands within `reach` of the middle, placed as if each term rose by `slack` more.
    """
    along, rises = chebpts1(60), np.array([abs(term.rise) for term in fit.terms]) + slack
    heights = []
    for term in fit.terms:
        even = along * np.copysign(1, term.rise)
        heights.append(2 * (term(along) - term.middle) / abs(term.rise) if term.is_monotonic else even)
    heights.append(2 * (fit.result(along) - sum(term.middle for term in fit.terms)) / rises.sum())
    places = (-1.0, 1.0, np.clip((rises[1] - rises[0]) / rises.sum(), -reach, reach))
    scales = (np.column_stack([np.full(len(y), x), y]) for x, y in zip(places, heights, strict=True))
    return Curves(fit.table, fit.residuals, tuple(chebfit(along, xy, degree).astype(float) for xy in scales))

"""The form of a grid nomogram: φ(output) = A(u, v)·g(x) + B(u, v), with φ a power or the logarithm.

With x and the output on two parallel scales, the rulers of any one u and v all meet in a point.
Those points make a net.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander, chebvander2d

from pilecharts.charts.nomograms.forms.relation import Fit, Samples, ValueRange
from pilecharts.charts.nomograms.forms.separation import SumTerm, solve
from pilecharts.sweeps.basics.values import Floats

_DEGREE = 8
_POWERS = (1.0, 0.0, -1.0, 2.0, 0.5)
_ROUGH = 0.02
"""How nearly the logarithm of the slope along x must separate, for a fit to be worth making."""
_ORDERS = np.add.outer(range(_DEGREE + 1), range(_DEGREE + 1)).ravel()
_ALONG = np.linspace(-1, 1, 13)


def _surface(u: Floats, v: Floats, degree: int = _DEGREE + 2) -> Floats:
    return np.asarray(chebvander2d(u, v, [_DEGREE, _DEGREE])[..., degree >= _ORDERS], float)


@dataclass(frozen=True)
class NetFit(Fit):
    """In a square from -1 to 1: x up its left side, the output up its right, and the net between."""

    method = "grid"
    order: tuple[int, int, int]
    """The places of x, u and v among the table's inputs."""
    entry: SumTerm
    result: SumTerm
    factors: Floats
    """Of the surfaces A and B, as two columns. A is negative, which puts the net between the scales."""
    horizon: tuple[float, Floats, Floats] | None = None
    """For the chart turned inside out: the upright that is sent to infinity, and the new square's middle and reach."""

    def at(self, side: int, coordinate: Floats) -> Floats:
        """Points of the scale on the left (-1) or the right (1)."""
        height = (self.entry if side < 0 else self.result)(coordinate)
        return self._seen(np.column_stack([np.full(len(height), side), height]))

    def net(self, u: Floats, v: Floats) -> Floats:
        u, v = np.broadcast_arrays(u, v)
        a, b = np.moveaxis(_surface(u, v) @ self.factors, -1, 0)
        return self._seen(np.stack([2 / (1 - a) - 1, b / (1 - a)], axis=-1))

    def _seen(self, points: Floats) -> Floats:
        if self.horizon is None:
            return points
        x, middle, reach = self.horizon
        turned = np.stack([np.ones_like(points[..., 1]), points[..., 1]], axis=-1) / (points[..., :1] - x)
        return (turned - middle) / reach

    def inside_out(self) -> "NetFit | None":
        """The same chart with the output between x and the net, which leaves more room for both."""
        if (nearest := self.net(_ALONG[:, None], _ALONG)[..., 0].min()) < -0.999:
            return None
        turned = replace(self, horizon=(x := (nearest - 1) / 2, np.zeros(2), np.ones(2)))
        scales = [turned.at(side, _ALONG) for side in (-1, 1)]
        points = np.vstack([*scales, *turned.net(_ALONG[:, None], _ALONG)])
        reach = np.ptp(points, axis=0) / 2
        return replace(self, horizon=(x, points.min(axis=0) + reach, reach))

    @property
    def is_drawable(self) -> bool:
        """The net lies between the scales, and neither folds nor shrinks to a line."""
        points = self.net(_ALONG[:, None], _ALONG)
        (ux, uy), (vx, vy) = (np.moveaxis(np.gradient(points, axis=axis), -1, 0) for axis in (0, 1))
        areas = np.array(ux * vy - uy * vx)[1:-1, 1:-1]
        opening = np.abs(areas) / np.array(np.hypot(ux, uy) * np.hypot(vx, vy) + 1e-300)[1:-1, 1:-1]
        return bool(
            np.abs(points[..., 0]).max() < 1.001
            and ((areas > 0).all() or (areas < 0).all())
            and np.median(opening) > 0.1
            and np.abs(areas).mean() * 144 > 0.004
        )


def grids(table: Samples) -> Iterator[NetFit]:
    """A fit for each of the three inputs that can stand on a scale of its own."""
    for order in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
        x, u, v = table.coordinates[:, order].T
        slopes = table.slopes[:, order[0]]
        fills_box = all((np.minimum(i * u, j * v) > 0.9).any() for i in (-1, 1) for j in (-1, 1))
        if not fills_box or slopes.min() * slopes.max() < 0:
            continue
        if not (shapes := _shapes(table, table.inputs[order[0]], x, _surface(u, v, 6), slopes)):
            continue
        entry, result = shapes
        surface, steepness = _surface(u, v), result.series.deriv()(table.level)
        matrix = np.hstack([entry(x)[:, None] * surface, surface]) / steepness[:, None]
        found = solve(matrix, result(table.level) / steepness)
        residuals = matrix @ found - result(table.level) / steepness
        grid = NetFit(table, residuals, order, entry, result, found.reshape(2, -1).T)
        if grid.is_drawable:
            yield from filter(None, (grid, grid.inside_out()))


def _shapes(
    table: Samples, span: ValueRange, x: Floats, surface: Floats, slopes: Floats
) -> tuple[SumTerm, SumTerm] | None:
    """g and φ, from log |slope| + log φ′ = log |A| + log |g′|."""
    clear = np.abs(slopes) > 1e-2 * np.median(np.abs(slopes))
    if clear.mean() < 0.5:
        return None
    results = _power_terms(table.output)
    steepness = np.column_stack([result.series.deriv()(table.level) for result in results])
    targets = np.log(np.abs(slopes[:, None] * steepness)[clear])
    matrix = np.hstack([chebvander(x, _DEGREE)[:, 1:], surface])[clear]
    found = solve(matrix, targets)
    errors = np.abs(matrix @ found - targets).mean(axis=0)
    best = int(np.argmax(errors <= 1.5 * errors.min() + 1e-5))
    if errors[best] > _ROUGH:
        return None
    logarithm = Chebyshev([0, *found[:_DEGREE, best]])
    fitted = _from_slope(span, Chebyshev.interpolate(lambda along: np.exp(logarithm(along)), 20))
    # A power that it all but equals is the exact one.
    entry = next((term for term in _power_terms(span) if np.abs(term(x) - fitted(x)).max() < 2e-3), fitted)
    return SumTerm(span, -np.sign(slopes.sum()) * entry.series), results[best]


def _power_terms(span: ValueRange) -> list[SumTerm]:
    """Each of `_POWERS` of a positive variable, with its logarithm for 0. Of any other, only the first."""
    return [_power(span, power) for power in _POWERS if span.low > 0 or power == 1]


@lru_cache(maxsize=64)
def _power(span: ValueRange, power: float) -> SumTerm:
    rate = power * span.half * np.sign(span.low) if span.logarithmic else 0.0
    return _from_slope(span, Chebyshev.interpolate(lambda along: np.exp(rate * along), 24))


def _from_slope(span: ValueRange, slope: Chebyshev) -> SumTerm:
    """Rising from -1 to 1."""
    series = slope.integ(lbnd=-1)
    return SumTerm(span, 2 * series / series(1) - 1)

"""Finding, from a model's values alone, how its formula separates into sums.

One sum:    φ(output) = Σ aᵢ(xᵢ)
Two sums:   log output = Σ aᵢ(xᵢ) + g(λ),   log λ = Σ bᵢ log xᵢ

The functions are Chebyshev series in the variables' coordinates.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander

from pilecharts.charts.nomograms.forms.relation import Fit, Samples, ValueRange
from pilecharts.charts.nomograms.forms.rounding import simple_fractions
from pilecharts.charts.nomograms.forms.transfers import Product, transfer_name
from pilecharts.sweeps.basics.values import Floats

_DEGREE, _TRANSFER_DEGREE = 9, 14
EXACT = 2e-5
"""A misfit below this is too small to see on any sheet."""
_ALONG = np.linspace(-1, 1, 201)
_IDENTITY = Chebyshev([0, 1])


def extension(beyond: Floats, growth: Floats) -> Floats:
    """Extrapolate a scale past its end, from a slope of 1 that keeps growing at the rate `growth`."""
    rate = np.copysign(np.abs(growth).clip(1e-9, 8), growth)
    return np.expm1(rate * beyond) / rate


@dataclass(frozen=True)
class SumTerm:
    span: ValueRange
    series: Chebyshev

    def __call__(self, coordinate: Floats) -> Floats:
        inside = np.clip(coordinate, -1, 1)
        slope, bend = self.series.deriv()(inside), self.series.deriv(2)(inside)
        growth = bend * slope / (slope**2 + 1e-300)
        return self.series(inside) + slope * extension(coordinate - inside, growth)

    @property
    def rise(self) -> float:
        return float(self.series(1) - self.series(-1))

    @property
    def middle(self) -> float:
        return float(self.series(1) + self.series(-1)) / 2

    @property
    def is_monotonic(self) -> bool:
        return bool((np.diff(self.series(_ALONG)) * self.rise > 0).all())


@dataclass(frozen=True)
class SumFit(Fit):
    """The terms, one for each of the table's inputs, add up to the result, which rises with its variable."""

    method = "parallel"
    terms: tuple[SumTerm, ...]
    result: SumTerm

    @property
    def is_drawable(self) -> bool:
        """No scale may fold back on itself."""
        return all(term.is_monotonic for term in (*self.terms, self.result))

    @property
    def weights(self) -> Floats:
        """The relative error in the sheet's answer that corresponds to one unit of the sum, in each case."""
        return self.table.weights / self.result.series.deriv()(self.table.level)


TwoSums = tuple[SumFit, SumFit]
"""The sum that gives λ, and the one that gives the output."""


def _basis(coordinates: Floats, degree: int) -> Floats:
    """The polynomials of degree 1 and up, for each column in turn."""
    return chebvander(coordinates, degree)[..., 1:].reshape(len(coordinates), -1).astype(float, copy=False)


def solve(matrix: Floats, target: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(matrix, target, rcond=1e-11)[0], float)


def _terms(spans: Sequence[ValueRange], coefficients: Floats) -> tuple[SumTerm, ...]:
    rows = coefficients.reshape(len(spans), -1)
    return tuple(SumTerm(span, Chebyshev([0, *row])) for span, row in zip(spans, rows, strict=True))


def one_sum(table: Samples, degrees: Sequence[int] = (1, 3, 12)) -> SumFit:
    """The best fit with φ of one of these degrees, the lowest that is exact."""
    coordinates, level = table.coordinates, table.level
    if len(table.inputs) == 1:
        series = Chebyshev.fit(coordinates[:, 0], level, 12, domain=[-1, 1])
        term, residuals = SumTerm(table.inputs[0], series), series(coordinates[:, 0]) - level
        return SumFit(table, residuals, (term,), SumTerm(table.output, _IDENTITY))
    inputs = _basis(coordinates, _DEGREE)
    fits = []
    for degree in degrees:
        outputs = chebvander(level, degree)
        # Fixing φ's rise rules out φ = 0. Dividing by φ′ makes the residual the error in the value read.
        odd = np.arange(degree + 1) % 2
        free = np.delete(outputs - odd * level[:, None], 1, axis=1)
        slope = np.ones_like(level)
        for _ in range(1 if degree == 1 else 4):
            found = solve(np.hstack([inputs, -free]) / slope[:, None], level / slope)
            sums, rest = np.split(found, [inputs.shape[1]])
            shape = Chebyshev(np.insert(rest, 1, 1 - rest @ np.delete(odd, 1)))
            slope = np.maximum(shape.deriv()(level), 1e-4)
        residuals = (inputs @ sums - shape(level)) / slope
        fits.append(SumFit(table, residuals, _terms(table.inputs, sums), SumTerm(table.output, shape)))
        if fits[-1].misfit < EXACT:
            break
    return min(fits, key=lambda fit: (not fit.is_drawable, fit.misfit))


def two_sums(table: Samples, tolerance: float) -> list[TwoSums]:
    """The fits, best first: those that are good enough by their number of scales, then the rest by misfit."""
    fits: list[TwoSums] = []
    for degree in (1, _DEGREE):
        powers, is_round = _powers(table, degree)
        if np.count_nonzero(powers) > 1:
            fits += _arrangements(table, powers, degree, is_round)
        fits = [(first, second) for first, second in fits if second.is_drawable]
        if any(second.misfit < tolerance / 4 for _, second in fits):
            break

    def merit(sums: TwoSums) -> tuple[float, int, float]:
        _, fit = sums
        return max(fit.misfit, tolerance / 4), len(fit.terms), sum(abs(term.rise) for term in fit.terms)

    return sorted(fits, key=merit)


def _along(table: Samples, direction: Floats) -> tuple[Floats, float, float]:
    """λ's coordinate in each case; and the middle and half the range of the sum that it stands for."""
    sums = table.coordinates @ direction
    middle, reach = float(sums.max() + sums.min()) / 2, float(np.ptp(sums)) / 2
    return (sums - middle) / reach, middle, reach


def _fit(
    table: Samples, direction: Floats, degree: int, kept: Sequence[int]
) -> tuple[Floats, Chebyshev, Floats]:
    """For λ along `direction`: the coefficients of the kept inputs' terms, g, and the residuals."""
    transfer = chebvander(_along(table, direction)[0], _TRANSFER_DEGREE)
    matrix = np.hstack([transfer, _basis(table.coordinates[:, kept], degree)])
    found = solve(matrix, table.level)
    shape, terms = np.split(found, [_TRANSFER_DEGREE + 1])
    return terms, Chebyshev(shape), table.level - matrix @ found


def _powers(table: Samples, degree: int) -> tuple[Floats, bool]:
    """The bᵢ, and whether they are simple fractions."""
    coordinates, level = table.coordinates, table.level
    everything = range(len(table.inputs))
    # Of the slope along xᵢ, the part that xᵢ does not explain comes from g, and is in proportion to bᵢ.
    unexplained = []
    for column, slope in zip(coordinates.T, table.slopes.T, strict=True):
        own = chebvander(column, degree - 1)
        unexplained.append(slope - own @ solve(own, slope))
    direction = np.linalg.eigh(np.cov(unexplained))[1][:, -1]
    best, least = direction, math.inf
    for _ in range(12):
        direction = direction / np.abs(direction).sum()
        _, shape, residuals = _fit(table, direction, degree, everything)
        if (size := float(np.linalg.norm(residuals))) > 0.98 * least:
            break
        best, least, (transfer, _, reach) = direction, size, _along(table, direction)
        free = np.arange(len(direction)) != np.abs(direction).argmax()
        turning = shape.deriv()(transfer)[:, None] * coordinates[:, free] / reach
        matrix = np.hstack([turning, chebvander(transfer, _TRANSFER_DEGREE), _basis(coordinates, degree)])
        direction = direction.copy()
        direction[free] += solve(matrix, level)[: free.sum()]

    halves = np.array([span.half for span in table.inputs])
    powers = np.where(np.abs(best) > 2e-3, best, 0) / halves
    powers /= np.abs(powers).max() * (-1 if (powers < 0).sum() > (powers > 0).sum() else 1)
    simple = simple_fractions(powers, 8)
    residuals = _fit(table, simple * halves, degree, everything)[2]
    if np.linalg.norm(residuals) <= 1.5 * least + EXACT / table.weights.max():
        return simple, True
    return powers, False


def _arrangements(table: Samples, powers: Floats, degree: int, is_round: bool) -> Iterator[TwoSums]:
    """Try moving powers of λ between g and the other terms, so that an input may need only one scale."""
    spans, everything = table.inputs, list(range(len(table.inputs)))
    direction = powers * [span.half for span in spans]
    used = np.flatnonzero(direction).tolist()
    is_product = all(spans[k].low > 0 for k in used)
    if not is_product:
        direction = direction / np.abs(direction).sum()
    along, centre, reach = _along(table, direction)
    middle = centre + float(powers @ [span.middle for span in spans]) if is_product else 0.0
    # Units can make the product very large or small, and its labels long.
    exponent = 0 if abs(middle) + reach < 9.5 else -round(middle / math.log(10))
    middle += exponent * math.log(10)
    product = Product(exponent, {spans[k].name: float(powers[k]) for k in used})
    name, meaning = transfer_name(table.output.name, "powers"), product if is_round and is_product else None
    span = ValueRange(name, math.exp(middle - reach), math.exp(middle + reach), meaning=meaning)
    logarithms = tuple(SumTerm(spans[k], Chebyshev([0, direction[k] / reach])) for k in used)

    def arranged(kept: list[int], coefficients: Floats, shape: Chebyshev, residuals: Floats) -> TwoSums:
        terms = (SumTerm(span, shape), *_terms([spans[k] for k in kept], coefficients))
        outer = _tabulated(terms, np.column_stack([along, table.coordinates[:, kept]]), table)
        weights = table.weights * np.abs(outer.slopes[:, 0])
        inner = replace(table, output=span, level=along, weights=weights)
        inner = _tabulated(logarithms, table.coordinates[:, used], inner)
        first = SumFit(inner, np.zeros_like(along), logarithms, SumTerm(span, Chebyshev([centre / reach, 1])))
        return first, SumFit(outer, residuals, terms, SumTerm(table.output, _IDENTITY))

    coefficients, shape, residuals = _fit(table, direction, degree, everything)
    rows, slopes = coefficients.reshape(len(spans), degree), shape.deriv()(_ALONG)
    shifts = [rows[k, 0] * reach / direction[k] for k in used]
    shifts += [0.2 * np.ptp(slopes) - slopes.min(), -0.2 * np.ptp(slopes) - slopes.max()]
    for shift in dict.fromkeys(np.round(shifts, 7)):
        moved = rows - np.outer(shift * direction / reach, np.arange(degree) == 0)
        effects = np.abs(moved).sum(axis=1) * table.weights.max()
        if not (kept := np.flatnonzero(effects > 2 * table.misfit(residuals) + EXACT).tolist()):
            continue
        if set(used) - set(kept):
            yield arranged(kept, *_fit(table, direction, degree, kept))
        else:
            yield arranged(kept, moved[kept], shape + Chebyshev([shift * centre / reach, shift]), residuals)


def _tabulated(terms: Sequence[SumTerm], coordinates: Floats, table: Samples) -> Samples:
    """The table's output against these terms, whose sum is its level."""
    slopes = [term.series.deriv()(column) for term, column in zip(terms, coordinates.T, strict=True)]
    spans = tuple(term.span for term in terms)
    return replace(table, inputs=spans, coordinates=coordinates, slopes=np.column_stack(slopes))

"""Probability distributions as transforms between a value x and its normal score z, where Φ(z) = F(x).

Scores stay precise in both tails, whereas probabilities near 1 lose their digits.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.basics.values import Floats

FARTHEST = 37.0
"""The score whose tail probability is about the smallest float."""


class Transform(ABC):
    @abstractmethod
    def value(self, score: Any) -> Floats: ...

    @abstractmethod
    def score(self, value: float) -> float: ...

    def quantile(self, share: Any) -> Floats:
        return self.value(special.ndtri(share))


def _score_of(below: float, above: float) -> float:
    """The normal score, from whichever tail probability is the smaller and so the more precise."""
    return float(special.ndtri(below) if below < above else -special.ndtri(above))


@dataclass(frozen=True)
class Normal(Transform):
    mean: float
    sd: float

    def value(self, score: Any) -> Floats:
        return self.mean + self.sd * score

    def score(self, value: float) -> float:
        return (value - self.mean) / self.sd


class Lognormal(Transform):
    def __init__(self, mean: float, sd: float) -> None:
        spread = math.sqrt(2 * math.log(math.hypot(1, sd / mean)))
        self.logarithm = Normal(math.log(mean) - spread**2 / 2, spread)

    def value(self, score: Any) -> Floats:
        return np.exp(self.logarithm.value(score))

    def score(self, value: float) -> float:
        return self.logarithm.score(math.log(value)) if value > 0 else -math.inf


class Gumbel(Transform):
    """The distribution of maxima: F = exp(-exp(-(x - location) / scale))."""

    SD_PER_SCALE = math.pi / math.sqrt(6)

    def __init__(self, mean: float, sd: float) -> None:
        self.scale = sd / self.SD_PER_SCALE
        self.location = mean - np.euler_gamma * self.scale

    def value(self, score: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return self.location - self.scale * np.log(-special.log_ndtr(score))

    def score(self, value: float) -> float:
        return float(special.ndtri_exp(-math.exp(min((self.location - value) / self.scale, 700))))


class Weibull(Transform):
    """The distribution of minima, from 0: F = 1 - exp(-(x / scale)^shape)."""

    def __init__(self, mean: float, sd: float) -> None:
        from scipy.optimize import brentq

        self.shape = math.exp(brentq(lambda log: self.cov(math.exp(log)) - sd / mean, -5, 20, xtol=1e-14))
        self.scale = mean / math.gamma(1 + 1 / self.shape)

    @staticmethod
    def cov(shape: float) -> float:
        if shape > 1e5:  # where the difference below is lost to rounding
            return Gumbel.SD_PER_SCALE / shape
        return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))

    def value(self, score: Any) -> Floats:
        return self.scale * np.abs(special.log_ndtr(-score)) ** (1 / self.shape)

    def score(self, value: float) -> float:
        if value <= 0:
            return -math.inf
        return -float(special.ndtri_exp(-math.exp(min(self.shape * math.log(value / self.scale), 700))))


@dataclass(frozen=True)
class Uniform(Transform):
    low: float
    high: float

    def quantile(self, share: Any) -> Floats:
        return self.low + (self.high - self.low) * np.asarray(share)

    def value(self, score: Any) -> Floats:
        return self.quantile(special.ndtr(score))

    def score(self, value: float) -> float:
        value, width = min(max(value, self.low), self.high), self.high - self.low
        return _score_of((value - self.low) / width, (self.high - value) / width)


@dataclass(frozen=True)
class Triangular(Transform):
    low: float
    mode: float
    high: float

    def _between(self, below: Any, above: Any) -> Floats:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        rising = self.low + np.sqrt(below * width * rise)
        return np.where(below * width < rise, rising, self.high - np.sqrt(above * width * fall))

    def quantile(self, share: Any) -> Floats:
        return self._between(np.asarray(share), 1 - np.asarray(share))

    def value(self, score: Any) -> Floats:
        return self._between(special.ndtr(score), special.ndtr(-score))

    def score(self, value: float) -> float:
        if not self.low < value < self.high:
            return math.inf if value > self.low else -math.inf
        end, sign = (self.low, 1) if value < self.mode else (self.high, -1)
        return sign * float(special.ndtri((value - end) ** 2 / (self.high - self.low) / abs(self.mode - end)))


class Beta(Transform):
    def __init__(self, mean: float, sd: float, low: float, high: float) -> None:
        self.low, self.width = low, high - low
        total = (mean - low) * (high - mean) / sd**2 - 1
        self.a, self.b = total * (mean - low) / self.width, total * (high - mean) / self.width

    def quantile(self, share: Any) -> Floats:
        return self.low + self.width * special.betaincinv(self.a, self.b, share)

    @cached_property
    def _table(self) -> Any:
        """The inverse takes microseconds, so it is tabulated: as a logit, which is smooth into both tails."""
        from scipy.interpolate import PchipInterpolator

        scores = np.sinh(np.linspace(-1, 1, 4001) * math.asinh(FARTHEST))
        tail, lower = special.ndtr(-abs(scores)), scores < 0
        a, b = np.where(lower, self.a, self.b), np.where(lower, self.b, self.a)
        near, far = special.betaincinv(a, b, tail), special.betainccinv(b, a, tail)
        logits = np.where(lower, 1, -1) * (np.log(near.clip(1e-300)) - np.log(far.clip(1e-300)))
        found = np.isfinite(logits)
        return PchipInterpolator(scores[found], logits[found])

    def value(self, score: Any) -> Floats:
        table = self._table
        return self.low + self.width * special.expit(table(np.clip(score, table.x[0], table.x[-1])))

    def score(self, value: float) -> float:
        place = min(max((value - self.low) / self.width, 0), 1)
        return _score_of(special.betainc(self.a, self.b, place), special.betaincc(self.a, self.b, place))


class Student(Transform):
    """Student's t, scaled on each side of its median to meet a 95% confidence interval.

    It is the distribution of the logarithm, if the interval is more nearly symmetric in that.
    """

    def __init__(self, median: float, low: float, high: float, freedom: float) -> None:
        self.median, self.freedom, self.widths = median, freedom, np.array([median - low, high - median])
        ratios = np.log([median / low, high / median]) if low > 0 else np.array([0, 1])
        self.is_logarithmic = ratios.min() / ratios.max() > self.widths.min() / self.widths.max()
        self.widths = (ratios if self.is_logarithmic else self.widths) / special.stdtrit(freedom, 0.975)

    def value(self, score: Any) -> Floats:
        size = abs(special.stdtrit(self.freedom, special.ndtr(-np.minimum(np.abs(score), 12))))
        change = np.where(np.asarray(score) < 0, -self.widths[0], self.widths[1]) * size
        return self.median * np.exp(change.clip(-50, 50)) if self.is_logarithmic else self.median + change

    def score(self, value: float) -> float:
        with np.errstate(all="ignore"):
            change = np.log(max(value, 0) / self.median) if self.is_logarithmic else value - self.median
            student = np.nan_to_num(change / self.widths[int(change > 0)], posinf=np.inf, neginf=-np.inf)
        return _score_of(*special.stdtr(self.freedom, [student, -student]))


class Truncated(Transform):
    def __init__(self, whole: Transform, low: float, high: float) -> None:
        self.whole = whole
        self.cut_below, self.cut_above = special.ndtr([whole.score(low), -whole.score(high)])
        self.kept = 1 - self.cut_below - self.cut_above

    def value(self, score: Any) -> Floats:
        lower = np.asarray(score) < 0
        tail = np.where(lower, self.cut_below, self.cut_above) + self.kept * special.ndtr(-np.abs(score))
        return self.whole.value(np.where(lower, 1, -1) * special.ndtri(tail))

    def score(self, value: float) -> float:
        score = self.whole.score(value)
        below, above = special.ndtr(score) - self.cut_below, special.ndtr(-score) - self.cut_above
        return _score_of(max(below, 0) / self.kept, max(above, 0) / self.kept)

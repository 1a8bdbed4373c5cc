"""A fitting problem as arrays: the error at each point, as a function of the unknowns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np
from scipy import special

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices
from pilecharts.sweeps.grids.schedule import run_blocks

Measure = Literal["relative", "absolute", "largest", "largest absolute"]
Side = Literal["below", "above"] | None
SAMPLE = 1000
"""With more points than this, searching and cross-validation use a sample of this size."""
_BLOCK = 2**16
_CENTRAL_STEP, _FORWARD_STEP = 6e-6, 1e-7
"""Relative steps for differences, which balance rounding against truncation."""


class Predictor(Protocol):
    """The output that is fitted, and its target, at a set of points."""

    @property
    def target(self) -> Floats:
        """At each point. If it depends on the unknowns, this is its value at the start."""

    def __call__(self, trials: Floats) -> tuple[Floats, Floats]:
        """A new array of outputs as (trial, point), and the targets. `trials` is (trial, unknown)."""

    def subset(self, points: Indices) -> Self: ...


@dataclass(frozen=True)
class FitProblem:
    predictor: Predictor
    measure: Measure
    start: Floats
    low: Floats
    high: Floats
    """The bounds of each unknown, which may be infinite."""
    censored: Flags
    """The points whose target is only a lower bound."""
    side: Side = None

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.censored)

    @property
    def side_sign(self) -> int:
        """The sign of the errors that `side` forbids, or 0."""
        return {"below": 1, "above": -1, None: 0}[self.side]

    @property
    def error_scale(self) -> float:
        """The size of an error of 100%, against which rounding is judged."""
        return 1.0 if self.is_relative else float(abs(self.sample.predictor.target).max()) or 1.0

    @property
    def cost_of_rounding(self) -> float:
        """A sum of squares that is too small to tell two fits apart."""
        return self.size * (1e-10 * (1 if self.is_relative else root_mean_square(self.predictor.target))) ** 2

    @property
    def is_minimax(self) -> bool:
        return self.measure in ("largest", "largest absolute")

    @property
    def is_relative(self) -> bool:
        return self.measure in ("relative", "largest")

    @property
    def is_least_squares(self) -> bool:
        """Whether the fit is a plain regression, for which confidence intervals have a meaning."""
        return not self.is_minimax and self.side is None

    @property
    def exact(self) -> int:
        """The number of points that are not lower bounds."""
        return self.size - int(np.count_nonzero(self.censored))

    def subset(self, points: Indices) -> "FitProblem":
        """The problem at some of its points, which are in ascending order."""
        if len(points) == self.size:
            return self
        return replace(self, predictor=self.predictor.subset(points), censored=self.censored[points])

    def check_limited(self) -> None:
        if not self.exact:
            raise InputError(
                "every test is a lower bound, so nothing limits the fit from above; add one that failed"
            )

    @cached_property
    def sample(self) -> "FitProblem":
        """At most SAMPLE of the points, the same each time."""
        if self.size <= SAMPLE:
            return self
        return self.subset(np.sort(np.random.default_rng(0).choice(self.size, SAMPLE, replace=False)))

    def errors(self, trials: Floats) -> Floats:
        """The errors as (trial, point), or (point) for one trial. Positive where the output exceeds the target.

        They are ln(output/target) for "relative", output/target − 1 for "largest", and else output − target.
        """
        if self.size > 2 * _BLOCK:
            # Most steps of a fit begin with the errors that the step before ended with.
            if trials.ndim == 1 and (key := trials.tobytes()) not in self._latest:
                self._latest.clear()
                self._latest[key] = self._errors_in_blocks(trials)
            return self._latest[key] if trials.ndim == 1 else self._errors_in_blocks(trials)
        errors, target = self.predictor(np.atleast_2d(trials))
        if not self.is_relative:
            errors -= target
        else:
            errors /= target
            np.log(errors, out=errors) if self.measure == "relative" else np.subtract(errors, 1, out=errors)
            if target.min(initial=0) < 0:
                errors *= np.sign(target)
        return errors if trials.ndim == 2 else errors[0]

    @cached_property
    def _latest(self) -> dict[bytes, Floats]:
        return {}

    @cached_property
    def _blocks(self) -> dict[int, "FitProblem"]:
        starts = range(0, self.size, _BLOCK)
        return {start: self.subset(np.arange(start, min(start + _BLOCK, self.size))) for start in starts}

    def _errors_in_blocks(self, trials: Floats) -> Floats:
        errors, blocks = np.empty((*trials.shape[:-1], self.size)), self._blocks

        def fill(start: int, _: object) -> None:
            with np.errstate(all="ignore"):
                errors[..., start : start + _BLOCK] = blocks[start].errors(trials)

        # The work is done where results are kept, on this process's threads: a cluster would only slow it.
        run_blocks(int, blocks, fill)
        return errors

    def known(self, errors: Floats) -> Floats:
        """The errors, with NaN at each lower bound that the output exceeds: there the error is not known."""
        return np.where(self.censored & (errors > 0), np.nan, errors) if self.censored.any() else errors

    def sizes(self, errors: Floats) -> Floats:
        """|output/target − 1|, or |output − target|, at each point. It is 0 at a lower bound that is exceeded."""
        known = self.known(errors)
        if self.measure == "relative":
            known = np.expm1(known * np.sign(self.predictor.target))
        return np.fmax(abs(known), 0)

    def residuals(self, trials: Floats) -> Floats:
        """The errors, transformed so that least squares maximises the likelihood even with lower bounds."""
        errors, freedom = self.errors(trials), self.exact - len(self.start)
        if not self.censored.any():
            return errors
        if freedom < 1:  # The scatter is unknown, so a lower bound counts only where it is violated.
            return np.where(self.censored, np.minimum(errors, 0), errors)
        return _censored_residuals(errors, self.censored, freedom)

    def scatter(self, errors: Floats, freedom: int) -> float:
        """The standard deviation of the errors, allowing for the unknowns and for lower bounds."""
        return 1 / _precision(errors, self.censored, freedom).item() if freedom > 0 else np.nan

    def magnitudes(self, values: Floats) -> Floats:
        """A size for each unknown that is above 0, even where its value is 0."""
        return np.maximum(abs(values), 1e-3 * np.where(self.start == 0, 1, abs(self.start)))

    def jacobian(self, function: Callable[[Floats], Floats], values: Floats, here: Floats) -> Floats:
        """The derivatives of `errors` or `residuals`, as (unknown, point). `here` is its result at `values`.

        The differences are central, except at a bound, where the model has no result, and for many points.
        """
        forward = self.size > 10 * SAMPLE
        values = np.clip(values, self.low, self.high)
        step = (_FORWARD_STEP if forward else _CENTRAL_STEP) * self.magnitudes(values)

        def slopes(*signs: int) -> Floats:
            trials = np.clip(
                np.vstack([values + sign * np.diag(step) for sign in signs]), self.low, self.high
            )
            found = function(trials)
            found -= here
            found /= (trials - values).sum(axis=1, keepdims=True)
            return found

        if forward and np.isfinite((up := slopes(1)).sum()):
            return up
        up, down = np.split(slopes(1, -1), 2)
        one_sided = np.where(np.isfinite(up), up, np.where(np.isfinite(down), down, 0))
        return np.where(np.isfinite(up + down), (up + down) / 2, one_sided)


def root_mean_square(errors: Floats) -> float:
    """Over those that are not NaN."""
    known = errors[~np.isnan(errors)] if np.isnan(errors.sum()) else errors
    return float(np.sqrt(known @ known / len(known)))


def _precision(errors: Floats, censored: Flags, freedom: int) -> Floats:
    """The 1/σ that maximises the likelihood of normal errors, by Newton's method, along the last axis.

    The degrees of freedom stand for the number of tests, so that with no lower bounds σ² is the unbiased one.
    """
    squares, bounds = (errors[..., ~censored] ** 2).sum(-1, keepdims=True), errors[..., censored]
    precision = np.sqrt(freedom / (squares + (np.minimum(bounds, 0) ** 2).sum(-1, keepdims=True) + 1e-300))
    for _ in range(12 if bounds.size else 0):
        scores = bounds * precision
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-scores / np.sqrt(2))
        slope = precision * squares - freedom / precision - (bounds * hazard).sum(-1, keepdims=True)
        curvature = (bounds**2 * hazard * (hazard + scores)).sum(-1, keepdims=True)
        precision = np.maximum(
            precision - slope / (squares + freedom / precision**2 + curvature), precision / 4
        )
    return precision


def _censored_residuals(errors: Floats, censored: Flags, freedom: int) -> Floats:
    """Residuals whose sum of squares rises as the likelihood, maximised over σ, falls (Tobit regression).

    They are scaled to equal the errors if the lower bounds are far from binding, so the same inference applies.
    """
    precision = _precision(errors, censored, freedom)
    scores = errors * precision
    scores[..., censored] = -np.sqrt(-2 * special.log_ndtr(scores[..., censored]))
    mean_square = (scores**2).sum(-1, keepdims=True) / freedom
    return scores / precision * np.exp((mean_square - 1) / 2) / np.sqrt(mean_square + 1e-300)

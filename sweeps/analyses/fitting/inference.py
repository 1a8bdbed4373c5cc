"""How well a least-squares fit determines its unknowns, and how well it predicts points that it has not seen."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.fitting.optimisers import Solution, least_squares, refit
from pilecharts.sweeps.analyses.fitting.problem import FitProblem, root_mean_square
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags

CONFIDENCE = 0.95
_MOST_LEFT_OUT_SINGLY, _FOLDS = 50, 5
SINGULAR = 2e-7
"""A singular value of the scaled derivatives below this is rounding: the data say nothing in that direction."""


@dataclass(frozen=True)
class Uncertainty:
    """The linear approximation at a solution."""

    freedom: int
    deviations: Floats
    """Infinite for an unknown that is not determined, and NaN if there are too few points to tell."""
    correlation: Floats
    undetermined: Flags
    slopes: Floats

    @property
    def student(self) -> float:
        """The half-width of a confidence interval, in standard deviations."""
        return float(special.stdtrit(self.freedom, (1 + CONFIDENCE) / 2))


def linear_uncertainty(problem: FitProblem, solution: Solution) -> Uncertainty:
    """Standard deviations and correlations from s²(JᵀJ)⁻¹, over the directions that the data determine."""
    assert solution.slopes is not None
    count, norms = len(solution.values), np.linalg.norm(solution.slopes, axis=0)
    effects = norms * problem.magnitudes(solution.values)
    slopes = np.where(effects > 1e-10 * effects.max(), solution.slopes, 0)
    norms[norms == 0] = 1
    _, sizes, directions = np.linalg.svd(np.vstack([slopes / norms, np.zeros((count, count))]), False)
    known = sizes > SINGULAR
    undetermined = np.linalg.norm(directions[~known], axis=0) > 1e-3
    inverse = (directions[known].T / sizes[known] ** 2) @ directions[known]
    if problem.censored.any() and known.all():
        curvature = _curvature(problem, solution.values) / np.outer(norms, norms)
        inverse = np.linalg.inv(curvature) if np.linalg.eigvalsh(curvature)[0] > SINGULAR else inverse
    freedom, spread = problem.exact - int(known.sum()), np.sqrt(inverse.diagonal())
    deviations = spread / norms * (np.sqrt(solution.cost / freedom) if freedom > 0 else np.nan)
    # The correlation of inseparable unknowns is the limit of a very large variance along what is unknown.
    inverse += (directions[~known].T @ directions[~known]) / SINGULAR**2
    correlation = inverse / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()))
    return Uncertainty(freedom, np.where(undetermined, np.inf, deviations), correlation, undetermined, slopes)


def _curvature(problem: FitProblem, values: Floats) -> Floats:
    """Half the second derivatives of the sum of squares. With lower bounds, JᵀJ is a poor estimate of them."""

    def gradients(trials: Floats) -> Floats:
        residuals = problem.residuals(trials)
        pairs = zip(trials, residuals, strict=True)
        return np.array([problem.jacobian(problem.residuals, trial, here) @ here for trial, here in pairs])

    found = problem.jacobian(gradients, values, gradients(values[None])[0])
    return (found + found.T) / 2


def intervals(problem: FitProblem, solution: Solution, linear: Uncertainty, profile: bool) -> Floats:
    """The 95% limits as (low or high, unknown), within the bounds.

    With `profile` they come from the profile likelihood, which follows a nonlinear model. Otherwise, and for
    a fit that is exact to rounding, they are Student's t times the standard deviation.
    """
    widths = np.outer([-1, 1], linear.student * linear.deviations)
    ends = np.clip(
        solution.values + np.where(linear.undetermined, [[-np.inf], [np.inf]], widths),
        problem.low,
        problem.high,
    )
    wide = np.isfinite(widths[1]) & (widths[1] > 1e-6 * problem.magnitudes(solution.values))
    for unknown in np.flatnonzero(wide).tolist() if profile else ():
        ends[:, unknown] = [_profile_limit(problem, solution, linear, unknown, sign) for sign in (-1, 1)]
    return ends


def _profile_limit(
    problem: FitProblem, best: Solution, linear: Uncertainty, unknown: int, sign: int
) -> float:
    """The value of one unknown at which the best fit of the others is worse by the F test's 95% limit."""
    free, centre = np.arange(len(best.values)) != unknown, best.values[unknown]
    bound = float((problem.high if sign > 0 else problem.low)[unknown])
    room, distance = abs(bound - centre), linear.student * linear.deviations[unknown]
    others = linear.correlation[unknown] * np.where(linear.undetermined, 0, linear.deviations)
    inside, outside, values = (0.0, 0.0), (np.inf, np.inf), best.values
    for _ in range(30):
        distance = min(distance, room)
        # The others start either where the last fit left them, or where their correlation leads.
        starts = np.clip(
            [values, values + others * sign * (distance - inside[0]) / others[unknown]],
            problem.low,
            problem.high,
        )
        starts[:, unknown] = bound if distance == room else centre + sign * distance
        start = starts[np.nan_to_num((problem.residuals(starts) ** 2).sum(axis=1), nan=np.inf).argmin()]
        found = least_squares(problem, start, free, tolerance=1e-6, steps=60)
        ratio = np.sqrt(linear.freedom * max(found.cost / best.cost - 1, 0)) / linear.student
        if abs(ratio - 1) < 1e-3:
            return centre + sign * distance / ratio
        if ratio > 1:
            outside = distance, ratio
        elif distance == room:
            return bound
        else:
            inside, values = (distance, ratio), found.values
        if outside[0] == np.inf:
            distance *= min(1 / max(ratio, 1e-9) ** 1.5, 10)
        else:
            share = (1 - inside[1]) / (outside[1] - inside[1]) if np.isfinite(outside[1]) else 0.5
            distance = inside[0] + np.clip(share, 0.15, 0.98) * (outside[0] - inside[0])
    return bound if outside[0] == np.inf else centre + sign * outside[0]


def prediction_ratio(problem: FitProblem, values: Floats, singly: bool = True) -> float:
    """Cross-validation: the RMS error at points that are left out of the fit, over that at `values`.

    Points are left out one at a time, or a fifth at a time if there are many. The result is
    NaN if too few points are left to fit, or if a fit without some point has no result there.
    """
    folds = problem.size if problem.size <= (_MOST_LEFT_OUT_SINGLY if singly else _FOLDS) else _FOLDS
    fold_of = np.random.default_rng(0).permutation(problem.size) % folds
    errors = np.empty(problem.size)
    for fold in range(folds):
        rest = problem.subset(np.flatnonzero(fold_of != fold))
        if rest.exact < len(values):
            return np.nan
        try:
            errors[fold_of == fold] = problem.errors(refit(rest, values).values)[fold_of == fold]
        except InputError:
            return np.nan
    if not np.isfinite(errors).all():
        return np.nan
    seen = root_mean_square(problem.known(problem.errors(values)))
    return root_mean_square(problem.known(errors)) / seen if seen else 1.0

"""Finding the best values of the unknowns, with SciPy's optimisers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize

from pilecharts.sweeps.analyses.fitting.problem import SAMPLE, FitProblem
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices

_PROBES, _OTHER_STARTS = 64, 6
_MOST_EXCHANGES, _POINTS_AN_EXCHANGE = 60, 60


@dataclass(frozen=True)
class Solution:
    values: Floats
    cost: float
    """The sum of the squared residuals, or the largest error."""
    converged: bool = True
    slopes: Floats | None = None
    """After least squares, a matrix J for which JᵀJ is that of the residuals' derivatives."""


def least_squares(
    problem: FitProblem, start: Floats, free: Flags | None = None, tolerance: float = 1e-15, steps: int = 5000
) -> Solution:
    """Minimise the sum of squares from `start`, moving only the `free` unknowns.

    A trial at which any point has no result is rejected, so no point can be lost on the way.
    """
    free = np.ones(len(start), bool) if free is None else free
    is_large = problem.size > SAMPLE
    tolerance = max(tolerance, 1e-11) if problem.censored.any() else tolerance
    last: list[Floats] = []

    @lru_cache(maxsize=1)
    def at(*moved: float) -> tuple[Floats, Floats]:
        values = start.copy()
        values[free] = moved
        return values, problem.residuals(values)

    def residuals(moved: Floats) -> Floats:
        found = at(*moved)[1]
        return np.r_[np.sqrt(np.einsum("i,i", found, found)), np.zeros(len(moved))] if is_large else found

    def jacobian(moved: Floats) -> Floats:
        values, here = at(*moved)
        if not (is_large and last and _still_valid(problem, last[0], values)):
            last[:] = values, problem.jacobian(problem.residuals, values, here)
        slopes = last[1] if free.all() else last[1][free]
        return _condensed(slopes, here) if is_large else slopes.T

    cost = float((residuals(start[free]) ** 2).sum())
    if not free.any() or not np.isfinite(cost):
        return Solution(start, cost if np.isfinite(cost) else np.inf)
    found = optimize.least_squares(
        residuals,
        start[free],
        jacobian,
        (problem.low[free], problem.high[free]),
        x_scale="jac",
        ftol=max(tolerance, min(1e-6, 1e-12 * problem.size)) if is_large else tolerance,
        xtol=max(tolerance, 1e-9) if is_large else tolerance,
        gtol=None,
        max_nfev=steps,
    )
    values = start.copy()
    values[free] = found.x
    return Solution(values, 2 * found.cost, found.status > 0, found.jac)


def _still_valid(problem: FitProblem, before: Floats, now: Floats) -> bool:
    """Whether the derivatives at `before`, which are costly, will do at `now`, as judged on the sample.

    They will if they span the same directions, since the residuals at the minimum are normal to those.
    """
    sample = problem.sample
    old, new = (sample.jacobian(sample.residuals, at, sample.residuals(at)).T for at in (before, now))
    size = np.linalg.norm(new, axis=0).clip(1e-300)
    mixing = np.linalg.lstsq(old / size, new / size)[0]
    is_near = abs(mixing - np.eye(len(now))).max() < 0.02
    return bool(is_near and np.linalg.norm(old / size @ mixing - new / size) < 1e-5)


def _condensed(slopes: Floats, residuals: Floats) -> Floats:
    """A small Jacobian for the residuals (‖r‖, 0, …) that has the same JᵀJ and Jᵀr as the whole one.

    The optimiser needs nothing else, and is spared factorising a matrix with a row for each point.
    """
    gram = slopes @ slopes.T
    first = slopes @ residuals / (np.sqrt(residuals @ residuals) or 1)
    scale = np.sqrt(gram.diagonal()).clip(1e-150)
    sizes, directions = np.linalg.eigh((gram - np.outer(first, first)) / np.outer(scale, scale))
    return np.vstack([first, (directions * np.sqrt(sizes.clip(0))).T * scale])


def _probes(problem: FitProblem) -> Floats:
    """The start, and other trials spread over the bounds, or else over a factor of ten each way."""
    random, start, low, high = np.random.default_rng(0), problem.start, problem.low, problem.high
    shares = (random.permuted(np.tile(np.arange(_PROBES), (len(start), 1)), axis=1).T + 0.5) / _PROBES
    signs = np.where((random.random(shares.shape) < 0.2) & (low < 0) & (high > 0), -1, 1)
    nearby = signs * np.where(start == 0, 1, start) * 100 ** (shares - 0.5)
    trials = np.where(np.isfinite(high - low), low + shares * (high - low), nearby)
    return np.vstack([start, np.clip(trials, low, high)])


def computable(problem: FitProblem) -> tuple[Flags, Floats]:
    """The points that the fit must use, and values to start from at which they all have a result.

    A point is left out only if the trial that computes the most points gives it no result. How well
    the points fit plays no part in this.
    """
    usable = np.isfinite(problem.errors(problem.start))
    if usable.all():
        return usable, problem.start
    trials = _probes(problem)
    counts = np.isfinite(problem.sample.errors(trials)).sum(axis=1)
    distances = (abs(trials - problem.start) / problem.magnitudes(problem.start)).sum(axis=1)
    start = trials[np.lexsort([distances, -counts])[0]]
    return np.isfinite(problem.errors(start)), start


def local_minima(problem: FitProblem, thorough: bool = True) -> list[Solution]:
    """The least-squares minima that are reached from the start, which comes first, and from other trials."""
    found = [least_squares(problem, problem.start, tolerance=1e-15 if thorough else 1e-8)]
    if thorough or not np.isfinite(found[0].cost):
        trials = _probes(problem)[1:]
        costs = (problem.residuals(trials) ** 2).sum(axis=1)
        usable = np.flatnonzero(np.isfinite(costs))
        # The best trials may all lie in one valley, so half are taken as they come.
        chosen = {*usable[np.argsort(costs[usable])[: _OTHER_STARTS // 2]], *usable[: _OTHER_STARTS // 2]}
        found += [least_squares(problem, trials[k], tolerance=1e-6, steps=100) for k in sorted(chosen)]
    return found


def refit(problem: FitProblem, start: Floats, free: Flags | None = None) -> Solution:
    """The best fit near `start`, by the problem's own measure of error."""
    if problem.is_least_squares:
        return least_squares(problem, start, free, tolerance=1e-8)
    return constrained(problem, least_squares(problem.sample, start, free, tolerance=1e-8).values, free)


def constrained(problem: FitProblem, start: Floats, free: Flags | None = None) -> Solution:
    """Minimise the largest error, or the sum of squares, with every error on the problem's `side`.

    Only a working set of points constrains the optimiser. The points that violate its result join the set,
    until there are none. `start` should be the least-squares solution.
    """
    free = np.ones(len(start), bool) if free is None else free
    errors, sign, size = problem.errors(start), problem.side_sign, problem.error_scale
    scale = max(float(abs(errors).max()), 1e-7 * size)
    # The margin keeps the side exact, in spite of the optimiser's tolerance and of rounding.
    margin = 1e-6 * scale + 1e-13 * size
    working = np.union1d(_largest(errors), _largest(-errors))
    values = start
    for _ in range(_MOST_EXCHANGES):
        values, converged = _on_working_set(problem, problem.subset(working), values, free, scale, margin)
        errors = np.nan_to_num(problem.errors(values), nan=np.inf, posinf=np.inf)
        limit = abs(errors[working]).max() * (1 + 1e-6) if problem.is_minimax else np.inf
        violation = np.where(np.isinf(errors), np.inf, np.maximum(sign * errors, abs(errors) - limit))
        violation[working] = 0
        if not (violation > 0).any():
            break
        worst = _largest(violation)
        working = np.union1d(working, worst[violation[worst] > 0])
    else:
        converged = False
    if not np.isfinite(errors).all() or (sign * errors > 0).any():
        aim = f"keep the output {problem.side} the target" if sign else "give the output a value"
        raise InputError(
            f"no values were found that {aim} at every point; widen `between`, "
            "or add a factor or a constant term to the equation"
        )
    return Solution(values, float(abs(errors).max() if problem.is_minimax else errors @ errors), converged)


def _largest(values: Floats) -> Indices:
    """The positions of the largest values."""
    skipped = max(len(values) - _POINTS_AN_EXCHANGE, 0)
    return np.argpartition(values, skipped)[skipped:]


def _on_working_set(
    whole: FitProblem, working: FitProblem, start: Floats, free: Flags, scale: float, margin: float
) -> tuple[Floats, bool]:
    """One run of SLSQP, whose variables are uncorrelated changes of the unknowns, and the largest error."""
    is_minimax, sample = whole.is_minimax, whole.sample
    slopes = sample.jacobian(sample.errors, start, sample.errors(start))[free]
    slopes /= scale * np.sqrt(sample.size)
    norms = np.linalg.norm(slopes, axis=1)
    norms[norms == 0] = 1
    directions, sizes, _ = np.linalg.svd(slopes / norms[:, None], full_matrices=False)
    basis = np.zeros((len(start), len(sizes) + 1))
    basis[free, :-1] = directions / norms[:, None] * np.where(sizes > 1e-7, 1 / sizes, 0)
    level = np.eye(len(sizes) + 1)[-1]

    def values_at(x: Floats) -> Floats:
        return np.clip(start + basis @ x, whole.low, whole.high)

    def linearised(problem: FitProblem, x: Floats) -> tuple[Floats, Floats]:
        errors = problem.errors(values := values_at(x))
        slopes = problem.jacobian(problem.errors, values, errors).T @ basis
        return np.nan_to_num(errors / scale, nan=1e3, posinf=1e3, neginf=-1e3), slopes / scale

    def objective(x: Floats) -> tuple[float, Floats]:
        if is_minimax:
            return x[-1], level
        errors, slopes = linearised(whole, x)
        return float(errors @ errors) / whole.size, 2 * errors @ slopes / whole.size

    @lru_cache(maxsize=1)
    def limits(*x: float) -> tuple[Floats, Floats]:
        """What must not be negative, and its derivatives."""
        (errors, slopes), moved, sizes = linearised(working, np.array(x)), basis @ x, whole.magnitudes(start)
        rows = [((start + moved - whole.low) / sizes, basis / sizes[:, None])]
        rows.append(((whole.high - start - moved) / sizes, -basis / sizes[:, None]))
        for side, sign in (("below", 1), ("above", -1)):
            if side == whole.side:
                rows.append((-sign * errors - margin / scale, -sign * slopes))
            elif is_minimax:
                rows.append((x[-1] - sign * errors, level - sign * slopes))
        room, rates = map(np.concatenate, zip(*rows, strict=True))
        return room[np.isfinite(room)], rates[np.isfinite(room)]

    found = optimize.minimize(
        objective,
        2 * level,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: limits(*x)[0], "jac": lambda x: limits(*x)[1]},
        options={"ftol": 1e-10, "maxiter": 300},
    )
    # Status 8 means that no step improves on the result, which differences cannot refine further.
    return values_at(found.x), found.status in (0, 8)

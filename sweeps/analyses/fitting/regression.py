"""One fit from start to finish: the points that it can use, the best values, and the doubts about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.fitting import inference
from pilecharts.sweeps.analyses.fitting.inference import CONFIDENCE, Uncertainty, root_mean_square
from pilecharts.sweeps.analyses.fitting.optimisers import (
    Solution,
    constrained,
    least_squares,
    local_minima,
    probes,
)
from pilecharts.sweeps.analyses.fitting.problem import SAMPLE, FitProblem
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags

_HIGH_CORRELATION = 0.99


@dataclass
class Estimate:
    """The result of one fit. Each array has a value for each unknown, in its stored unit."""

    values: Floats
    deviations: Floats
    limits: Floats
    """The 95% interval, as (low or high, unknown)."""
    correlation: Floats
    freedom: int
    prediction_ratio: float
    """The cross-validated RMS error over the RMS error of the fit itself."""
    warnings: list[Diagnostic] = field(default_factory=list)


def computable(problem: FitProblem) -> tuple[Flags, Floats]:
    """The points that the fit must use, and values to start from at which they all have a result.

    A point is left out only if the trial that computes the most points gives it no result. How well
    the points fit plays no part in this.
    """
    usable = np.isfinite(problem.errors(problem.start))
    if usable.all():
        return usable, problem.start
    trials = probes(problem)
    counts = np.isfinite(problem.sample.errors(trials)).sum(axis=1)
    distances = (abs(trials - problem.start) / problem.magnitudes(problem.start)).sum(axis=1)
    start = trials[np.lexsort([distances, -counts])[0]]
    return np.isfinite(problem.errors(start)), start


def estimate(problem: FitProblem, unknowns: Sequence[Input], thorough: bool = True) -> Estimate:
    """Fit the unknowns. Without `thorough`, for a slow model, only one start is tried, and intervals are linear."""
    sample = problem.sample
    minima = local_minima(sample, thorough)
    # The result from the user's start stands unless another is better by more than rounding.
    size = 1 if problem.is_relative else root_mean_square(np.ravel(sample.predictor(problem.start[None])[1]))
    rounding = sample.size * (1e-10 * size) ** 2
    best = min(minima, key=lambda one: one.cost if one is minima[0] else one.cost * (1 + 1e-5) + rounding)
    if best is not minima[0]:
        best = least_squares(sample, best.values)
    solution = best
    if problem.size > SAMPLE:
        solution = least_squares(problem, best.values)
        if solution.slopes is None:  # A point outside the sample has no result there.
            solution = least_squares(problem, problem.start)
    if solution.slopes is None:
        raise InputError("the errors are too large to square; start from values nearer to the answer")
    linear = inference.linear_uncertainty(problem, solution)
    warnings = _inseparable(unknowns, solution.values, linear, problem.is_least_squares)
    if not linear.undetermined.any():
        warnings += _other_minima(sample, unknowns, best, minima, rounding)
    if problem.is_least_squares:
        deviations = linear.deviations
        limits = inference.intervals(problem, solution, linear, profile=thorough and problem.size <= SAMPLE)
    else:
        solution = constrained(problem, solution.values)
        deviations, limits = np.full(len(unknowns), np.nan), np.full((2, len(unknowns)), np.nan)
    if not solution.converged:
        warnings.append(Diagnostic("fit.not-converged", severity=Severity.UNSAFE))
    warnings += _at_limits(problem, unknowns, solution.values)
    ratio = inference.prediction_ratio(sample, solution.values, singly=thorough)
    return Estimate(solution.values, deviations, limits, linear.correlation, linear.freedom, ratio, warnings)


def settings_text(unknowns: Sequence[Input], values: Floats) -> list[str]:
    """Such as ["mu = 0.25", "c = 40 kPa"]."""
    pairs = zip(unknowns, values, strict=True)
    return [f"{entry.name} = {with_unit(float(f'{value:.4g}'), entry.unit)}" for entry, value in pairs]


def _inseparable(
    unknowns: Sequence[Input], values: Floats, linear: Uncertainty, is_noisy: bool
) -> list[Diagnostic]:
    """Warnings that name the unknowns which the data do not determine, and the combinations that they do."""
    names, idle = np.array([entry.name for entry in unknowns]), ~linear.slopes.any(axis=0)
    found = [Diagnostic("fit.no-effect", name, severity=Severity.UNSAFE) for name in names[idle].tolist()]
    vague = ~linear.undetermined & (linear.student * linear.deviations > 0.5 * abs(values)) & is_noisy
    twins = (abs(linear.correlation - np.eye(len(names))) > _HIGH_CORRELATION) & np.outer(vague, vague)
    for code, chosen in (
        ("fit.inseparable", linear.undetermined & ~idle),
        ("fit.entangled", twins.any(axis=0)),
    ):
        if chosen.any():
            rank = None if code == "fit.inseparable" else int(chosen.sum()) - 1
            known = [
                _combination(names[chosen].tolist(), values[chosen], *each)
                for each in inference.combinations(linear.slopes[:, chosen], values[chosen], rank)
            ]
            listed = names[chosen].tolist()
            found.append(Diagnostic(code, listed[0], severity=Severity.UNSAFE, names=listed, known=known))
    return found


def _combination(names: list[str], values: Floats, weights: Floats, is_product: bool) -> str:
    """Such as "mu × nu = 0.0375", or "a + 2 b = 7"."""
    weights = np.array([float(f"{weight:.3g}") if abs(weight) > 1e-4 else 0 for weight in weights])
    used = [(name, weight) for name, weight in zip(names, weights, strict=True) if weight]
    if is_product:
        terms = [f"{'×' if w > 0 else '/'} {name}{'' if abs(w) == 1 else f'^{abs(w):g}'}" for name, w in used]
        value = np.prod(np.where(weights % 1, abs(values), values) ** weights)
    else:
        terms = [f"{'+' if w > 0 else '−'} {'' if abs(w) == 1 else f'{abs(w):g} '}{name}" for name, w in used]
        value = np.sum(weights * values)
    return f"{' '.join(terms).lstrip('×+ ')} = {value:.4g}"


def _other_minima(
    problem: FitProblem,
    unknowns: Sequence[Input],
    best: Solution,
    minima: Sequence[Solution],
    rounding: float,
) -> list[Diagnostic]:
    """A warning about another minimum that fits about as well, or to which the user's start leads."""
    count, freedom = len(unknowns), max(problem.exact - len(unknowns), 1)
    as_good = best.cost * max(1 + count * special.fdtri(count, freedom, CONFIDENCE) / freedom, 1.1) + rounding
    for other in sorted(minima, key=lambda one: one.cost):
        is_apart = (abs(other.values - best.values) > 0.02 * problem.magnitudes(best.values)).any()
        if not (is_apart and other.converged and (other.cost <= as_good or other is minima[0])):
            continue
        # Separate minima have a ridge between them. Ends of one curved valley have none, once refitted.
        step = (other.values - best.values) / problem.magnitudes(best.values)
        free = np.arange(count) != abs(step).argmax()
        between = [best.values + share * (other.values - best.values) for share in (0.25, 0.5, 0.75, 0.95)]
        ridge = max(least_squares(problem, values, free, 1e-6, 60).cost for values in between)
        if ridge > 1.001 * other.cost + rounding:
            errors = [np.sqrt(one.cost / problem.size) for one in (other, best)]
            code, severity = (
                ("fit.second-minimum", Severity.UNSAFE)
                if other.cost <= as_good
                else ("fit.poor-start", Severity.CAUTION)
            )
            values = settings_text(unknowns, other.values)
            return [Diagnostic(code, severity=severity, settings=values, other=errors[0], best=errors[1])]
    return []


def _at_limits(problem: FitProblem, unknowns: Sequence[Input], values: Floats) -> list[Diagnostic]:
    """Warnings for values that stopped at a bound, or where the model stops giving results."""
    found, sample, step = [], problem.sample, 1e-4 * problem.magnitudes(values)
    for k, entry in enumerate(unknowns):
        moved = np.clip(values + np.outer([-1, 1], np.eye(len(values))[k] * step), problem.low, problem.high)
        at_bound = [end for end in (problem.low[k], problem.high[k]) if abs(values[k] - end) < step[k]]
        if at_bound:
            bound = with_unit(round(at_bound[0], 8), entry.unit)
            found.append(Diagnostic("fit.at-bound", entry.name, severity=Severity.UNSAFE, bound=bound))
        elif not np.isfinite(sample.errors(moved)).all():
            found.append(Diagnostic("fit.at-edge", entry.name, severity=Severity.UNSAFE))
    return found

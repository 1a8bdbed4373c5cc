"""Warnings about the values of a fit: those that the data cannot separate, other minima, and values at a limit."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg, special

from pilecharts.sweeps.analyses.fitting.inference import CONFIDENCE, SINGULAR, Uncertainty
from pilecharts.sweeps.analyses.fitting.optimisers import Solution, least_squares
from pilecharts.sweeps.analyses.fitting.problem import FitProblem
from pilecharts.sweeps.analyses.fitting.report import error_amount
from pilecharts.sweeps.analyses.places import setting
from pilecharts.sweeps.basics.amounts import Attrs, amount
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import Floats

_HIGH_CORRELATION = 0.99


def inseparable(
    problem: FitProblem, unknowns: Sequence[Input], values: Floats, linear: Uncertainty
) -> Iterator[Diagnostic]:
    """Warnings that name the unknowns which the data do not determine, and the combinations that they do."""
    idle = ~linear.slopes.any(axis=0)
    for k in np.flatnonzero(idle).tolist():
        yield Diagnostic("fit.no-effect", unknowns[k].name, severity=Severity.UNSAFE)
    is_wide = linear.student * linear.deviations > 0.5 * abs(values)
    vague = is_wide & ~linear.undetermined & problem.is_least_squares
    twins = (abs(linear.correlation - np.eye(len(values))) > _HIGH_CORRELATION) & np.outer(vague, vague)
    entangled = twins.any(axis=0)
    for code, chosen, rank in (
        ("fit.inseparable", linear.undetermined & ~idle, None),
        ("fit.entangled", entangled, int(entangled.sum()) - 1),
    ):
        if entries := [unknowns[k] for k in np.flatnonzero(chosen).tolist()]:
            names = [entry.name for entry in entries]
            known: list[str] | Message = _combinations(names, linear.slopes[:, chosen], values[chosen], rank)
            units = [
                Message("fit.in-unit", name=one.name, unit=pretty(one.unit))
                for one in entries
                if one.unit != "1"
            ]
            if units:
                known = Message("fit.with-units", text=known, units=units)
            yield Diagnostic(code, names[0], severity=Severity.UNSAFE, names=names, known=known)


def _combinations(names: list[str], slopes: Floats, values: Floats, rank: int | None) -> list[str]:
    """What the data determine of these unknowns: products of powers, or else sums if their weights are rounder.

    `rank` is the number of combinations, by default all that are determined at all.
    """

    def weights(scaled: Floats) -> Floats:
        norms = np.linalg.norm(scaled, axis=0).clip(1e-300)
        _, sizes, directions = np.linalg.svd(scaled / norms, full_matrices=False)
        basis = directions[: int((sizes > SINGULAR).sum()) if rank is None else rank] * norms
        # Reduced row echelon form, so that each combination leads with an unknown of its own.
        pivots = linalg.qr(basis / norms * 0.9 ** np.arange(len(norms)), mode="r", pivoting=True)[1]
        return np.linalg.solve(basis[:, np.sort(pivots[: len(basis)])], basis)

    def roughness(rows: Floats) -> float:
        return float(abs(rows * 12 - np.round(rows * 12)).max(initial=0))

    sums = weights(slopes)
    if values.all() and (roughness(exponents := weights(slopes * values)) < 1e-3 or roughness(sums) > 1e-3):
        return [_combination(names, values, row, is_product=True) for row in exponents]
    return [_combination(names, values, row, is_product=False) for row in sums]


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


def other_minimum(
    problem: FitProblem, unknowns: Sequence[Input], best: Solution, minima: Sequence[Solution], target: Attrs
) -> Iterator[Diagnostic]:
    """A warning about another minimum that fits about as well, or to which the user's start leads."""
    count, freedom = len(unknowns), max(problem.exact - len(unknowns), 1)
    allowance = max(1 + count * special.fdtri(count, freedom, CONFIDENCE) / freedom, 1.1)
    for other in sorted(minima, key=lambda one: one.cost):
        step = abs(other.values - best.values) / problem.magnitudes(best.values)
        is_as_good = other.cost <= best.cost * allowance + problem.cost_of_rounding
        if not (step.max() > 0.02 and other.converged and (is_as_good or other is minima[0])):
            continue
        # Separate minima have a ridge between them. Ends of one curved valley have none, once refitted.
        free = np.arange(count) != step.argmax()
        between = [best.values + share * (other.values - best.values) for share in (0.25, 0.5, 0.75, 0.95)]
        ridge = max(least_squares(problem, values, free, 1e-6, 60).cost for values in between)
        if ridge > 1.001 * other.cost + problem.cost_of_rounding:
            pairs = zip(unknowns, other.values, strict=True)
            yield Diagnostic(
                "fit.second-minimum" if is_as_good else "fit.poor-start",
                severity=Severity.UNSAFE if is_as_good else Severity.CAUTION,
                settings=[setting(entry.name, value, entry.attrs, 4) for entry, value in pairs],
                other=error_amount(np.sqrt(other.cost / problem.size), problem.is_relative, target),
                best=error_amount(np.sqrt(best.cost / problem.size), problem.is_relative, target),
            )
            return


def at_limits(problem: FitProblem, unknowns: Sequence[Input], values: Floats) -> Iterator[Diagnostic]:
    """Warnings for values that stopped at a bound, or where the model stops giving results."""
    steps = np.diag(1e-4 * problem.magnitudes(values))
    for k, (entry, step) in enumerate(zip(unknowns, steps, strict=True)):
        moved = np.clip([values - step, values + step], problem.low, problem.high)
        if at_bound := [end for end in (problem.low[k], problem.high[k]) if abs(values[k] - end) < step[k]]:
            bound = amount(round(at_bound[0], 8), entry.attrs)
            yield Diagnostic("fit.at-bound", entry.name, severity=Severity.UNSAFE, bound=bound)
        elif not np.isfinite(problem.sample.errors(moved)).all():
            yield Diagnostic("fit.at-edge", entry.name, severity=Severity.UNSAFE)

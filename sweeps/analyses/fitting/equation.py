"""A fitted equation as text for [formulas], with its constants rounded as far as is harmless."""

import itertools
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import numpy as np

from pilecharts.sweeps.analyses.fitting.problem import FitProblem
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import Composed, downstream
from pilecharts.sweeps.models.formulas.parser import as_read
from pilecharts.sweeps.models.formulas.tree import names_in

_MOST_FOR_EVERY_ROUNDING = 8


def rounded(
    problem: FitProblem, constants: Floats, exact: Floats, as_trials: Callable[[Floats], Floats] = np.asarray
) -> tuple[Floats, Floats]:
    """The constants to the fewest digits that add under 1% to the errors, and keep them on the problem's side.

    Their errors are returned too. `exact` has the errors before rounding, and `as_trials` turns rows of
    constants into the problem's unknowns.
    """
    sample, noise = problem.sample, 1e-9 * problem.error_scale
    on_sample = sample.errors(as_trials(constants[None]))

    def harm(errors: Floats, before: Floats) -> Floats:
        """The growth in the largest or the RMS error; infinite where the side is passed."""
        growth = [
            np.linalg.norm(errors, order, -1) / (np.linalg.norm(before, order, -1) + noise)
            for order in (2, np.inf)
        ]
        return np.where((problem.side_sign * errors).max(axis=-1) <= 0, np.maximum(*growth), np.inf)

    is_directed = problem.side and len(constants) <= _MOST_FOR_EVERY_ROUNDING
    ways = (ROUND_FLOOR, ROUND_CEILING) if is_directed else (ROUND_HALF_EVEN,)
    for digits in range(3, 16):
        choices = [{float(Context(digits, way).plus(Decimal(value))) for way in ways} for value in constants]
        candidates = np.array(list(itertools.product(*map(sorted, choices))))
        trials = np.clip(as_trials(candidates), problem.low, problem.high)
        harms = harm(sample.errors(trials), on_sample)
        harms[np.isnan(harms) | (trials != as_trials(candidates)).any(axis=1)] = np.inf
        best = harms.argmin()
        if harms[best] <= 1.01 and harm(errors := problem.errors(trials[best]), exact) <= 1.01:
            return candidates[best], errors
    return constants, exact


def literal(value: float, unit: str) -> str:
    """A number as a formula writes it, such as 0.25 or 120 [kPa]."""
    return repr(float(value)).removesuffix(".0") + ("" if unit == "1" else f" [{unit}]")


def with_constants(model: Model, output: str, values: Mapping[str, float]) -> dict[str, dict[str, str]]:
    """The entries of [formulas] that lead from these inputs to the output, with the values written in.

    There are none if one of the inputs also goes to a model, since the text alone would then miss it.
    """
    if not isinstance(model, Composed) or not values.keys() <= model.own_inputs.keys():
        return {}
    found = {}
    for name, formula in model.formulas.items():
        uses = [node for node in names_in(formula.tree) if formula.names[node.name] in values]
        if uses and output in downstream(model.graph, [name]):
            text = as_read(formula.text)
            for node in sorted(uses, key=lambda node: node.span, reverse=True):
                entry, (start, end) = model.own_inputs[formula.names[node.name]], node.span
                number = literal(values[entry.name], entry.unit)
                is_raised = text[end:].lstrip().startswith(("**", "^"))
                if (number[0] == "-" and start > 0) or (is_raised and not number.replace(".", "").isdigit()):
                    number = f"({number})"
                text = text[:start] + number + text[end:]
            found[name] = {"formula": text}
            if unit := formula.keys.get("unit"):
                found[name]["unit"] = unit
    return found

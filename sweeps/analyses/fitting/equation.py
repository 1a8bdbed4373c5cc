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

Formulas = dict[str, dict[str, str]]
"""Entries of [formulas], each with the key `formula` and perhaps `unit`."""
_MOST_FOR_EVERY_ROUNDING = 8


def rounded(
    problem: FitProblem, constants: Floats, exact: Floats, as_trials: Callable[[Floats], Floats] = np.asarray
) -> tuple[Floats, Floats]:
    """The constants to the fewest digits that add under 1% to the errors, and keep them on the problem's side.

    Their errors are returned too. `exact` has the errors before rounding, and `as_trials` turns rows of
    constants into the problem's unknowns.
    """
    sample, sign = problem.sample, {"below": 1, "above": -1, None: 0}[problem.side]
    on_sample = sample.errors(as_trials(constants[None]))
    noise = 1e-9 * (1 if problem.is_relative else abs(sample.predictor(as_trials(constants[None]))[1]).max())

    def harm(errors: Floats, before: Floats) -> Floats:
        """The growth in the largest or the RMS error; infinite where the side is passed."""
        growth = [
            np.linalg.norm(errors, order, -1) / (np.linalg.norm(before, order, -1) + noise)
            for order in (2, np.inf)
        ]
        return np.where(((sign * errors).max(axis=-1) <= 0), np.maximum(*growth), np.inf)

    directed = problem.side and len(constants) <= _MOST_FOR_EVERY_ROUNDING
    for digits in range(3, 16):
        contexts = [
            Context(digits, way) for way in ((ROUND_FLOOR, ROUND_CEILING) if directed else (ROUND_HALF_EVEN,))
        ]
        choices = [{float(context.plus(Decimal(value))) for context in contexts} for value in constants]
        candidates = np.array(list(itertools.product(*map(sorted, choices))))
        trials = np.clip(as_trials(candidates), problem.low, problem.high)
        harms = np.where(
            (trials == as_trials(candidates)).all(axis=1), harm(sample.errors(trials), on_sample), np.inf
        )
        harms = np.nan_to_num(harms, nan=np.inf)
        if harms.min() <= 1.01 and harm(errors := problem.errors(trials[harms.argmin()]), exact) <= 1.01:
            return candidates[harms.argmin()], errors
    return constants, exact


def literal(value: float, unit: str) -> str:
    """A number as a formula writes it, such as 0.25 or 120 [kPa]."""
    return repr(float(value)).removesuffix(".0") + ("" if unit == "1" else f" [{unit}]")


def with_constants(model: Model, output: str, values: Mapping[str, float]) -> Formulas:
    """The formulas that lead from these inputs to the output, with the values written in.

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
                bracketed = (number[0] == "-" and start > 0) or (
                    is_raised and not number.replace(".", "").isdigit()
                )
                text = text[:start] + (f"({number})" if bracketed else number) + text[end:]
            found[name] = {"formula": text} | (
                {"unit": formula.keys["unit"]} if formula.keys.get("unit") else {}
            )
    return found

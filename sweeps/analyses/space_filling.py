"""`cases = 200`: a table of cases that fills the ranges of the inputs evenly, to sample a slow model once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import qmc

from pilecharts.sweeps.analyses.sensitivity.distributions import is_distribution, read_distribution
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, OnAxis, parse
from pilecharts.sweeps.models.declaration import Model

MOST_CASES = 10**6
_DEVIATIONS = 4.0
_BOUNDED = ("uniform", "triangular", "beta")


def with_design(model: Model, inputs: Mapping[str, Any], count: int) -> dict[str, Any]:
    """The inputs, with each distribution, and each range that has no `num` or `step`, sampled along `case`.

    The design is a scrambled Sobol' sequence, stretched to reach both ends of every range. It is the same each time.
    """
    sampled = [name for name, given in inputs.items() if name not in model.table_names and _is_sampled(given)]
    with located("cases"):
        if not 2 <= count <= MOST_CASES:
            raise InputError(f"a design has 2 to {MOST_CASES:,} cases, not {count:,}")
        if not sampled:
            raise InputError(
                "a number of cases samples the inputs that have a distribution, or a range without `num` or `step`; "
                "give at least one, such as D = { from = 0.4, to = 1.2 }"
            )
    shares = qmc.Sobol(len(sampled), rng=0).random_base2((count - 1).bit_length())[:count]
    shares = (shares - shares.min(axis=0)) / np.ptp(shares, axis=0)
    columns = {}
    for name, column in zip(sampled, shares.T, strict=True):
        with located(name):
            columns[name] = OnAxis("case", _values(model.input(name), inputs[name], column))
    return columns | {name: given for name, given in inputs.items() if name not in columns}


def _is_sampled(given: object) -> bool:
    keys = {str(key).lower() for key in given} if isinstance(given, Mapping) else set()
    return is_distribution(given) or (keys >= {"from", "to"} and not keys & {"num", "step"})


def _values(entry: Input, given: Mapping[str, Any], shares: Floats) -> Floats:
    if is_distribution(given):
        # Evenly over the whole span, since a lookup must also hold in the tails.
        distribution = read_distribution(entry, given)
        low, high = distribution.span(_DEVIATIONS)
        ends = np.array([distribution.parameters.get("from", low), distribution.parameters.get("to", high)])
        low, high = np.where(entry.allows(ends) & (distribution.kind in _BOUNDED), ends, (low, high))
        is_log = distribution.kind == "lognormal"
    else:
        low, middle, high = np.ravel(parse(entry, {**given, "num": 3}))
        is_log = not np.isclose(middle, (low + high) / 2, 1e-9, 0) and low * high > 0
    values = low * (high / low) ** shares if is_log else low + (high - low) * shares
    return values.clip(min(low, high), max(low, high))

"""Uncertain inputs as users give them: { distribution = "normal", mean = "17 kN/m3", sd = 1 }."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.sensitivity import transforms
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.units import factor, question_bare_numbers, to_number
from pilecharts.sweeps.basics.values import Floats

NEGLIGIBLE_TAIL = 1e-6
"""The largest accepted probability of an impossible value, provided that no sample is impossible."""
_LARGEST_COV = 2.0

_MOMENT_KEYS = ("mean", "sd", "cov", "from", "to")
_UNBOUNDED: dict[str, Callable[[float, float], transforms.Transform]] = {
    "normal": transforms.Normal,
    "lognormal": transforms.Lognormal,
    "gumbel": transforms.Gumbel,
    "weibull": transforms.Weibull,
}
_KEYS = {
    "uniform": ("from", "to"),
    "triangular": ("from", "mode", "to"),
    **dict.fromkeys((*_UNBOUNDED, "beta"), _MOMENT_KEYS),
}
_OWN_PARAMETERS = {"gumbel": ("location", "scale"), "weibull": ("shape", "scale"), "beta": ("alpha", "beta")}
"""The parameters that may be given instead of the mean and the standard deviation."""
_PURE_NUMBERS = ("cov", "shape", "alpha", "beta")
_POSITIVE = ("lognormal", "weibull")
_TRUNCATED = {"truncated": "normal", "truncated normal": "normal", "truncated lognormal": "lognormal"}


_FITTED_KEYS = ("median", "low", "high")
_FITTED_REACH = 30
"""How many times beyond its median, or its interval, the tails of a fitted distribution are cut off."""
FITTED = object()
"""As `distribution`, marks that of a fitted value. It has `median`, `low`, `high`, `bounds`, `unit` and `freedom`."""


def is_distribution(given: object) -> bool:
    return isinstance(given, Mapping) and any(str(key).lower() == "distribution" for key in given)


@dataclass(frozen=True)
class Distribution:
    entry: Input
    kind: str
    parameters: Mapping[str, float]
    """In stored units. `mean` and `sd` are those of the quantity itself, before any truncation."""

    @cached_property
    def transform(self) -> transforms.Transform:
        given = self.parameters
        low, high = self._ends
        if self.kind == "uniform":
            return transforms.Uniform(low, high)
        if self.kind == "triangular":
            return transforms.Triangular(low, given["mode"], high)
        if self.kind == "fitted":
            student = transforms.Student(given["median"], given["low"], given["high"], given["freedom"])
            return transforms.Truncated(student, low, high)
        if self.kind == "beta":
            return transforms.Beta(given["mean"], given["sd"], low, high)
        whole = _UNBOUNDED[self.kind](given["mean"], given["sd"])
        return transforms.Truncated(whole, low, high) if given.keys() & {"from", "to"} else whole

    @property
    def _ends(self) -> tuple[float, float]:
        return self.parameters.get("from", -math.inf), self.parameters.get("to", math.inf)

    def quantile(self, share: Any) -> Floats:
        # Only rounding can pass the distribution's own ends.
        return np.clip(self.transform.quantile(share), *self._ends)

    def at_score(self, score: Any) -> Floats:
        """The values that have the same cumulative probability as these standard normal scores."""
        values = self.transform.value(score)
        return np.clip(values, *self._ends) if self.parameters.keys() & {"from", "to"} else values

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, after any truncation."""
        if "mean" in self.parameters and not isinstance(self.transform, transforms.Truncated):
            return self.parameters["mean"], self.parameters["sd"]
        scores = np.linspace(-12, 12, 4801)
        values, weights = self.at_score(scores), np.exp(-(scores**2) / 2)
        mean = np.average(values, weights=weights)
        return float(mean), math.sqrt(np.average((values - mean) ** 2, weights=weights))

    def inner_limits(self) -> tuple[float, float]:
        """The input's physical limits, moved slightly inward as they may be open."""
        (low, high), inside = self.entry.interval(), 1e-9 * self.moments()[1]
        return low + inside, high - inside

    def span(self, score: float) -> tuple[float, float]:
        """The values at ± this normal score, kept within the input's physical limits."""
        ends = self.at_score(np.array([-score, score]))
        return tuple(np.where(self.entry.allows(ends), ends, self.inner_limits()).tolist())

    def share_outside(self, low: float, high: float) -> float:
        """The probability of a value below `low` or above `high`."""
        return float(special.ndtr(self.transform.score(low)) + special.ndtr(-self.transform.score(high)))

    def check_possible(self, drawn: Any = ()) -> None:
        """Refuse a distribution that reaches past the input's physical limits, or whose samples do."""
        entry, limits = self.entry, self.entry.interval()
        share = self.share_outside(*limits)
        if share <= NEGLIGIBLE_TAIL and np.all(entry.allows(np.asarray(drawn))):
            return
        ends = zip(("from", "to"), limits, ((limits[0], math.inf), (-math.inf, limits[1])), strict=True)
        cuts = [f"{key} = {end:g}" for key, end, side in ends if self.share_outside(*side) > 1e-6 * share]
        remedy = f"truncate it with {', '.join(cuts) or '`from` and `to`'} or a narrower range"
        if self.kind == "normal" and limits[0] == 0:
            remedy += ', or use distribution = "lognormal"'
        raise InputError(
            f"this distribution gives impossible values with a probability of {share:.2g}, as the "
            f"{entry.meaning or 'input'} must be {entry.describe_limits() or 'finite'}; {remedy}"
        )

    def range_warning(self) -> list[Diagnostic]:
        """A warning, if at least 0.1% of the distribution is outside the source's range."""
        if not self.entry.source_range or (share := self.share_outside(*self.entry.source_range)) < 1e-3:
            return []
        (outside,) = self.entry.range_warning(-math.inf, math.inf)
        code, name = "analyses.distribution-outside-range", outside.subject
        return [Diagnostic(code, name, severity=outside.severity, warning=outside, percent=100 * share)]

    def coordinate(self, sampled: bool) -> tuple[Any, ...]:
        """For a dataset: a description where the input is sampled, and else the median at which it is held."""
        attrs = {
            "origin": "distribution" if sampled else "median",
            "distribution": json.dumps({"distribution": self.kind, **self.parameters}),
        }
        return (), str(self) if sampled else float(self.quantile(0.5)), self.entry.attrs | attrs

    def __str__(self) -> str:
        if self.kind == "fitted":
            median, low, high = (with_unit(self.parameters[key], self.entry.unit) for key in _FITTED_KEYS)
            return f"fitted (median {median}, 95% interval {low} to {high})"
        amounts = (f"{key} {with_unit(value, self.entry.unit)}" for key, value in self.parameters.items())
        return f"{self.kind} ({' '.join(amounts)})"


def read_distribution(entry: Input, table: Mapping[str, Any]) -> Distribution:
    """Check the table that gives an input its distribution, and convert the values to stored units."""
    if entry.words:
        raise InputError(f"a choice of words has no distribution; list some of {', '.join(entry.words)}")
    if table.get("distribution") is FITTED:
        return _fitted(entry, table)
    given = {str(key).lower(): value for key, value in table.items()}
    name = resolve("distribution", given.pop("distribution"), (*_KEYS, *_TRUNCATED))
    kind = _TRUNCATED.get(name, name)
    known = (*_KEYS[kind], *_OWN_PARAMETERS.get(kind, ()), "unit")
    given = {resolve(f"key of a {kind} distribution", key, known): value for key, value in given.items()}
    if len(given) + 1 < len(table):
        raise InputError("a key is given twice, in different spellings; keep one")
    unit, numbers = given.pop("unit", None), {}
    for key, value in given.items():
        with located(key):
            numbers[key] = (
                to_number(value, "1") if key in _PURE_NUMBERS else to_number(value, entry.unit, unit)
            )
    if unit is None:
        amounts = {key: value for key, value in given.items() if key not in _PURE_NUMBERS}
        question_bare_numbers(entry.name, amounts, entry.unit, Severity.UNSAFE)
    if name in _TRUNCATED and not numbers.keys() & {"from", "to"}:
        raise InputError("a truncated distribution needs `from`, `to` or both; add the bounds")
    if kind == "beta" and not numbers.keys() >= {"from", "to"}:
        raise InputError("a beta distribution needs `from` and `to`, its least and greatest values")
    if numbers.keys() & set(_OWN_PARAMETERS.get(kind, ())):
        numbers |= _moments_from_own_parameters(kind, numbers)
    if "mean" in _KEYS[kind]:
        numbers["sd"] = _standard_deviation(kind, numbers)
    elif missing := [key for key in _KEYS[kind] if key not in numbers]:
        raise InputError(f"a {kind} distribution needs {' and '.join(f'`{key}`' for key in missing)}")
    low, high = numbers.get("from", -math.inf), numbers.get("to", math.inf)
    if high <= low or (kind in _POSITIVE and high <= 0):
        raise InputError("the distribution is empty; make `to` greater than `from`, or give a single value")
    for key in ("mode", "mean"):
        if key in numbers and not low <= numbers[key] <= high:
            raise InputError(f"`{key}` lies outside `from` and `to`; check the values and their units")
    if kind == "beta" and numbers["sd"] ** 2 >= (most := (numbers["mean"] - low) * (high - numbers["mean"])):
        raise InputError(
            f"with this mean and these ends, a beta distribution's sd is below {math.sqrt(most):.4g}; "
            "lessen it, or widen `from` and `to`"
        )
    distribution = Distribution(
        entry, kind, {k: numbers[k] for k in _KEYS[kind] if k in numbers and k != "cov"}
    )
    distribution.check_possible()
    return distribution


def _fitted(entry: Input, table: Mapping[str, Any]) -> Distribution:
    """Student's t has tails so long that models overflow in them, so they are cut off far out."""
    scale = factor(table["unit"], entry.unit)
    numbers = {key: table[key] * scale for key in _FITTED_KEYS} | {"freedom": table["freedom"]}
    median, low, high, _ = numbers.values()
    if transforms.Student(*numbers.values()).is_logarithmic:
        ends = low / _FITTED_REACH, high * _FITTED_REACH
    else:
        ends = median - _FITTED_REACH * (median - low), median + _FITTED_REACH * (high - median)
    least, most = np.transpose([ends, np.multiply(table["bounds"], scale), entry.interval()])
    return Distribution(entry, "fitted", numbers | {"from": float(least.max()), "to": float(most.min())})


def _moments_from_own_parameters(kind: str, numbers: Mapping[str, float]) -> dict[str, float]:
    names = _OWN_PARAMETERS[kind]
    if numbers.keys() & {"mean", "sd", "cov"} or not numbers.keys() >= set(names):
        raise InputError(f"give either `mean` with `sd` or `cov`, or else `{names[0]}` and `{names[1]}`")
    for name in names:
        if name != "location" and numbers[name] <= (least := 0.1 if name == "shape" else 0):
            raise InputError(f"`{name}` must be above {least:g}")
    first, second = (numbers[name] for name in names)
    if kind == "gumbel":
        return {"mean": first + np.euler_gamma * second, "sd": second * transforms.Gumbel.SD_PER_SCALE}
    if kind == "weibull":
        mean = second * math.gamma(1 + 1 / first)
        return {"mean": mean, "sd": mean * transforms.Weibull.cov(first)}
    width, total = numbers["to"] - numbers["from"], first + second
    return {
        "mean": numbers["from"] + width * first / total,
        "sd": abs(width) / total * math.sqrt(first * second / (total + 1)),
    }


def _standard_deviation(kind: str, numbers: Mapping[str, float]) -> float:
    if "mean" not in numbers or ("sd" in numbers) == ("cov" in numbers):
        raise InputError(f"a {kind} distribution needs `mean`, and either `sd` or `cov` (sd over mean)")
    if kind == "lognormal" and numbers["mean"] <= 0:
        raise InputError("a lognormal `mean` is that of the quantity, not its logarithm; give one above 0")
    if kind == "weibull" and numbers["mean"] <= 1e-3 * abs(numbers.get("sd", 0)):
        raise InputError("a weibull distribution starts at 0; give a `mean` well above 0")
    if numbers.get("cov", 0) > _LARGEST_COV:
        raise InputError(f'cov is a ratio, at most {_LARGEST_COV:g}; write ten per cent as 0.1 or "10%"')
    deviation = numbers["sd"] if "sd" in numbers else numbers["cov"] * abs(numbers["mean"])
    if deviation <= 1e-7 * abs(numbers["mean"]):
        raise InputError("the standard deviation must be above 0; for a certain input, give a single value")
    return deviation

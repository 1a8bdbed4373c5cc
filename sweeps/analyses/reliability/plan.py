"""From a study with method = "reliability" to a checked job."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pilecharts.sweeps.analyses.reliability.importance import FEWEST_SAMPLES
from pilecharts.sweeps.analyses.reliability.limit_state import Problem
from pilecharts.sweeps.analyses.reliability.method import Reliability
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase, SensitivityStudy, check_size
from pilecharts.sweeps.analyses.sensitivity.distributions import (
    Distribution,
    is_distribution,
    read_distribution,
)
from pilecharts.sweeps.analyses.sensitivity.job import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.method import Ranges
from pilecharts.sweeps.analyses.sensitivity.percentiles import DEMAND
from pilecharts.sweeps.analyses.sensitivity.sampling import copula_root, read_pairs
from pilecharts.sweeps.analyses.sensitivity.settings import Settings, without_per_cent
from pilecharts.sweeps.analyses.sensitivity.transforms import FARTHEST
from pilecharts.sweeps.analyses.solve import has_no_effect
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Output, Quantity
from pilecharts.sweeps.basics.units import pretty, to_number
from pilecharts.sweeps.basics.values import parse
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.labelled_arrays import aligned
from pilecharts.sweeps.grids.layout import with_input
from pilecharts.sweeps.models.declaration import Model

_USUAL_RANGE = 4.0
"""In standard deviations. Every input must be computable over this range, and the warnings cover it."""
_FURTHER = (FARTHEST, 20.0, 12.0, 9.0, 7.0, 6.0, 5.0, _USUAL_RANGE)


@dataclass(frozen=True)
class _Demand:
    name: str
    is_output: bool = False
    entry: Input | None = None
    """With `given`, for a demand that is not the model's."""
    given: Any = None


def checked_output(model: Model, outputs: Sequence[str] | None, settings: Settings) -> Output:
    """The output that is compared with the demand."""
    names = [settings.output] if settings.output else outputs or [entry.name for entry in model.outputs]
    if len(names) != 1:
        raise InputError(f"say what the demand is on: set `output` to one of {', '.join(names)}")
    output = model.output(names[0])
    if output.words:
        raise InputError(f"{output.name} is a word, so it cannot be compared with a demand")
    return output


def _read_demand(model: Model, inputs: dict[str, Any], output: Output, given: Any) -> _Demand:
    """A demand that is listed among `inputs`, but is not the model's, is taken out of them."""
    if given is None:
        raise InputError(
            "give the value that the output must meet: a number, a distribution, or an input's name"
        )
    name = DEMAND
    if isinstance(given, str) and given.strip()[:1].isalpha():
        named: Quantity | None = None
        with suppress(InputError):
            named = model.input(given)
        with suppress(InputError):
            named = named or model.output(given)
        if named is not None:
            if named.name == output.name or getattr(named, "words", None):
                raise InputError(
                    f"{output.name} cannot be compared with {named.name}; name the load or the limit"
                )
            if named.unit != output.unit:
                units = [pretty(one.unit) or "pure numbers" for one in (named, output)]
                raise InputError(f"{named.name} is in {units[0]}, but {output.name} is in {units[1]}")
            return _Demand(named.name, isinstance(named, Output))
        name = resolve("input or output", given, [*inputs, *(entry.name for entry in model.outputs)])
        given = inputs.pop(name)
    elif any(entry.name == DEMAND for entry in model.inputs):
        raise InputError(
            'the model has an input of this name; rename it, or write demand = "demand" to use it'
        )
    japanese = "要求値" if name == DEMAND else ""
    return _Demand(
        name, False, Input(name, output.unit, name, japanese=japanese, display=output.display), given
    )


def plan_reliability(study: SensitivityStudy) -> Sensitivity:
    model, inputs, outputs, settings = study.model, dict(study.inputs), study.outputs, study.settings
    with located(TABLE):
        output = checked_output(model, outputs, settings)
        with located(DEMAND):
            demand = _read_demand(model, inputs, output, settings.demand)
    if entry := demand.entry:
        inputs = aligned(
            inputs | {entry.name: demand.given}, lambda n: entry if n == entry.name else model.input(n)
        )
        demand = replace(demand, given=inputs.pop(entry.name))
    needed = [output.name, *(outputs or ()), *([demand.name] if demand.is_output else ())]
    base = replace(study, inputs=inputs, outputs=needed).base_case()
    grid, factors = base.grid, dict(base.uncertain)
    samples = 0 if settings.samples == 0 else max(settings.sample_count, FEWEST_SAMPLES)
    with located(TABLE):
        with located(DEMAND):
            if demand.entry and is_distribution(demand.given):
                factors[demand.name] = read_distribution(demand.entry, demand.given)
            elif demand.entry:
                grid = with_input(grid, demand.entry, parse(demand.entry, demand.given), demand.given)
            elif not demand.is_output and demand.name not in grid.inputs:
                raise InputError(f"{demand.name} has no value; give it one under [inputs]")
        if not factors:
            raise InputError(
                'reliability needs uncertain inputs, such as mu = { distribution = "lognormal", mean = 0.25, '
                "cov = 0.1 }; add some"
            )
        check_size(len(factors), 2 * samples * len(factors))
        with located("correlation"):
            pairs = read_pairs(settings.correlation, lambda name: _factor(model, factors, name))
            root = copula_root(list(factors), pairs) if pairs else None
        with located("characteristic"):
            percentiles = _read_percentiles(model, factors, settings.characteristic or {})
    characteristic = {
        name: float(one.quantile(percentiles[name] / 100)) if name in percentiles else one.moments()[0]
        for name, one in factors.items()
    }
    widest, computable = _widest(base)
    problem = Problem(
        factors=factors,
        root=root,
        output=output.name,
        demand=demand.name,
        demand_is_output=demand.is_output,
        fails_above=settings.failure == "above",
        undefined_fails=settings.undefined_fails,
        constants=grid.constants,
        not_for_model=frozenset([demand.name] if demand.entry else ()),
        computable=computable,
    )
    stored = {
        "seed": settings.seed,
        "correlation": pairs,
        "output": output.name,
        "demand": demand.name,
        "undefined_fails": settings.undefined_fails,
        "characteristic": characteristic,
        "characteristic_percentiles": percentiles,
    }
    ranges = {name: one.span(_USUAL_RANGE) for name, one in factors.items()}
    method = Reliability(problem, samples, ranges, stored)
    job = base.job(method, {name: ranges[name] for name in base.uncertain})
    warnings = tuple(warning for warning in job.grid.warnings if not has_no_effect(warning, demand.name))
    grid = replace(grid, bound_kernels=job.grid.bound_kernels, warnings=warnings)
    return Sensitivity(grid, widest.bound_kernels if widest else job.kernels, method, factors)


def _factor(model: Model, factors: Mapping[str, Distribution], spelling: str) -> str:
    with suppress(InputError):
        spelling = model.input(spelling).name
    return resolve("uncertain input", spelling, factors)


def _read_percentiles(
    model: Model, factors: Mapping[str, Distribution], table: Mapping[str, Any]
) -> dict[str, float]:
    percentiles = {}
    for key, given in table.items():
        name = _factor(model, factors, key)
        percentiles[name] = to_number(without_per_cent(given), "1")
        if not 1 <= percentiles[name] < 100:
            raise InputError(f"{name}: give a percentile from 1 to below 100; write the fifth as 5, not 0.05")
    return percentiles


def _widest(base: BaseCase) -> tuple[Grid | None, Ranges]:
    """The grid with its layers read as deep as the tails go, and the span of each input that the profile cuts short."""
    if not any(bound_kernel.tables for bound_kernel in base.grid.bound_kernels.values()):
        return None, {}

    def grid_to(deviations: Mapping[str, float]) -> Grid | None:
        with suppress(InputError):
            return base.grid_over({name: base.uncertain[name].span(far) for name, far in deviations.items()})
        return None

    if grid := grid_to(dict.fromkeys(base.uncertain, FARTHEST)):
        return grid, {}
    alone = {name: next((far for far in _FURTHER if grid_to({name: far})), 0.0) for name in base.uncertain}
    for most in _FURTHER:
        together = {name: far if far == FARTHEST else min(far, most) for name, far in alone.items()}
        if grid := grid_to(together):
            break
    else:
        together = dict.fromkeys(alone, _USUAL_RANGE)
    return grid, {name: base.uncertain[name].span(far) for name, far in together.items() if far < FARTHEST}

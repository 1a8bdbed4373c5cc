"""From a study with method = "reliability" to a checked job."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilecharts.sweeps.analyses.reliability.limit_state import Problem
from pilecharts.sweeps.analyses.reliability.method import USUAL_RANGE, Reliability
from pilecharts.sweeps.analyses.sensitivity.base_case import DEMAND, TABLE, BaseCase, Ranges, demand_on
from pilecharts.sweeps.analyses.sensitivity.distributions import is_distribution, read_distribution
from pilecharts.sweeps.analyses.sensitivity.method import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.sampling import read_correlation
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.analyses.sensitivity.transforms import FARTHEST
from pilecharts.sweeps.analyses.solve import has_no_effect
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import parse
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.labelled_arrays import aligned
from pilecharts.sweeps.grids.layout import with_input
from pilecharts.sweeps.models.declaration import Model

_FURTHER = (FARTHEST, 20.0, 12.0, 9.0, 7.0, 6.0, 5.0, USUAL_RANGE)


def checked_output(model: Model, outputs: Sequence[str] | None, settings: Settings) -> Output:
    """The output that is compared with the demand."""
    with located(TABLE):
        output = model.output(settings.compared_output(outputs or [entry.name for entry in model.outputs]))
        if output.words:
            raise InputError(f"{output.name} is a word, so it cannot be compared with a demand")
    return output


def _read_demand(
    model: Model, inputs: dict[str, Any], output: Output, given: Any
) -> tuple[Input | Output, Any]:
    """The demand's declaration, and its value as given. The value is None if the demand is the model's own.

    A demand that is listed among `inputs`, but is not the model's, is taken out of them.
    """
    if given is None:
        raise InputError(
            "give the value that the output must meet: a number, a distribution, or an input's name"
        )
    if not (isinstance(given, str) and given.strip()[:1].isalpha()):
        if any(entry.name == DEMAND for entry in model.inputs):
            raise InputError(
                'the model has an input of this name; rename it, or write demand = "demand" to use it'
            )
        return demand_on(output), given
    named: Input | Output | None = None
    with suppress(InputError):
        named = model.input(given)
    with suppress(InputError):
        named = named or model.output(given)
    if named is None:
        name = resolve("input or output", given, [*inputs, *(entry.name for entry in model.outputs)])
        return demand_on(output, name), inputs.pop(name)
    if named.name == output.name or named.words:
        raise InputError(f"{output.name} cannot be compared with {named.name}; name the load or the limit")
    if named.unit != output.unit:
        units = [pretty(one.unit) or "pure numbers" for one in (named, output)]
        raise InputError(f"{named.name} is in {units[0]}, but {output.name} is in {units[1]}")
    return named, None


def plan_reliability(
    model: Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None, settings: Settings, folder: Path
) -> Sensitivity:
    """Check a reliability study, and return its job."""
    output, inputs = checked_output(model, outputs, settings), dict(inputs)
    with located(f"{TABLE}: {DEMAND}"):
        demand, given = _read_demand(model, inputs, output, settings.demand)
    if isinstance(demand, Input) and given is not None:
        inputs = aligned(inputs | {demand.name: given}, model, demand)
        given = inputs.pop(demand.name)
    compared = (output.name, demand.name) if isinstance(demand, Output) else (output.name,)
    base = BaseCase(model, inputs, [output.name, *(outputs or ()), *compared], settings, folder)
    grid, factors = base.grid, dict(base.uncertain)
    if isinstance(demand, Input):
        with located(f"{TABLE}: {DEMAND}"):
            if is_distribution(given):
                factors[demand.name] = read_distribution(demand, given)
            elif given is not None:
                grid = with_input(grid, demand, parse(demand, given), given)
            elif demand.name not in grid.inputs:
                raise InputError(f"{demand.name} has no value; give it one under [inputs]")
    if not factors:
        raise InputError(
            f"{TABLE}: reliability needs uncertain inputs, such as "
            'mu = { distribution = "lognormal", mean = 0.25, cov = 0.1 }; add some'
        )
    pairs, root = read_correlation(base, factors)
    widest, computable = _widest(base)
    problem = Problem(
        factors=factors,
        root=root if pairs else None,
        output=output.name,
        demand=demand.name,
        compared=compared,
        fails_above=settings.failure == "above",
        undefined_fails=settings.undefined_fails,
        constants=grid.constants,
        not_for_model=None if given is None else demand.name,
        computable=computable,
    )
    method = Reliability(base, problem, pairs)
    usual = base.grid_over({name: method.ranges[name] for name in base.uncertain})
    warnings = tuple(
        warning for warning in base.warnings_of(usual) if not has_no_effect(warning, demand.name)
    )
    grid = replace(grid, bound_kernels=usual.bound_kernels, warnings=warnings)
    return Sensitivity(grid, (widest or usual).bound_kernels, method, factors)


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
        together = dict.fromkeys(alone, USUAL_RANGE)
    return grid, {name: base.uncertain[name].span(far) for name, far in together.items() if far < FARTHEST}

"""From a study's inputs and its [sensitivity] table to a checked job."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import (
    Distribution,
    is_distribution,
    read_distribution,
)
from pilecharts.sweeps.analyses.sensitivity.factors import Factor, check_same_base, choose_factors
from pilecharts.sweeps.analyses.sensitivity.job import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.local import Elasticity, Swing, Tornado
from pilecharts.sweeps.analyses.sensitivity.method import Method
from pilecharts.sweeps.analyses.sensitivity.morris import Morris
from pilecharts.sweeps.analyses.sensitivity.percentiles import DEMAND, Demand, Percentiles
from pilecharts.sweeps.analyses.sensitivity.sampling import read_pairs
from pilecharts.sweeps.analyses.sensitivity.settings import MOST_LEVELS, Settings
from pilecharts.sweeps.analyses.sensitivity.shapley import Shapley
from pilecharts.sweeps.analyses.sensitivity.sobol import Sobol
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import OnAxis, parse
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import canonical_inputs, find_input, make_grid
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.kernel_layers import GROUND_KEYS

MOST_FACTORS = 100
MOST_VALUES_AT_A_POINT = 2**25
MOST_RUNS = 10**11

TABLE = "[sensitivity]"
_BAND = [5.0, 50.0, 95.0]
_WHOLE_CURVE = [1.0, 2.0, 5.0, *map(float, range(10, 100, 10)), 95.0, 98.0, 99.0]


@dataclass(frozen=True)
class BaseCase:
    """A study with its uncertain inputs at their medians."""

    settings: Settings
    inputs: Mapping[str, Any]
    uncertain: Mapping[str, Distribution]
    grid: Grid
    folder: Path

    def reaching(self, spans: Mapping[str, tuple[float, float]]) -> Grid:
        """Checks the ends of each span as any input is checked, the profile's depth included."""
        ends = {name: OnAxis("reach of the factors", np.array(span)) for name, span in spans.items()}
        return make_grid(self.grid.model, {**self.inputs, **ends}, self.grid.outputs, self.folder)

    def job(self, method: Method, spans: Mapping[str, tuple[float, float]] | None = None) -> Sensitivity:
        varied = self.reaching(method.reach if spans is None else spans)
        if isinstance(method, Elasticity):
            return Sensitivity(self.grid, varied.bound_kernels, method, self.uncertain)
        # Of a distribution, the share outside the source's range says more than that some of it is.
        distributions = self.uncertain.values()
        bare = [text for one in distributions for text in one.entry.range_warning(-math.inf, math.inf)]
        # A layer's property that a tornado moves is still assumed, which the base case alone knows.
        base = self.grid if isinstance(method, Tornado) else varied
        warnings = [text for text in (*base.warnings, *varied.warnings) if text not in bare]
        warnings += [text for one in distributions for text in one.range_warning()]
        grid = replace(self.grid, bound_kernels=base.bound_kernels, warnings=tuple(warnings))
        return Sensitivity(grid, varied.bound_kernels, method, self.uncertain)


def plan_sensitivity(
    model: Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None, settings: Settings, folder: Path
) -> Sensitivity:
    study = base_case(model, inputs, outputs, settings, folder)
    return _plan_local(study) if settings.method in ("elasticity", "tornado") else _plan_sampled(study)


def base_case(
    model: Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None, settings: Settings, folder: Path
) -> BaseCase:
    inputs, uncertain = canonical_inputs(model, inputs), {}
    for name, given in inputs.items():
        if is_distribution(given):
            with located(name):
                if name in (*GROUND_KEYS, *model.tables):
                    raise InputError("only a number can have a distribution; give this one as it is")
                uncertain[name] = read_distribution(find_input(model, name), given)
    inputs |= {name: float(distribution.quantile(0.5)) for name, distribution in uncertain.items()}
    grid = make_grid(model, inputs, outputs, folder)
    if outputs is None:
        grid = replace(
            grid, outputs=tuple(n for n in grid.outputs if not model.output(n).is_discrete) or grid.outputs
        )
    return BaseCase(settings, inputs, uncertain, grid, folder)


def _plan_sampled(study: BaseCase) -> Sensitivity:
    settings, uncertain, samples = study.settings, study.uncertain, study.settings.sample_count
    with located(TABLE):
        if not uncertain:
            raise InputError(
                f'{settings.method} needs uncertain inputs, such as mu = {{ distribution = "uniform", from = 0.2, '
                'to = 0.3 }; add some, or use method = "elasticity" or "tornado"'
            )
        count = len(uncertain)
        matrices = {"sobol": count + 2, "morris": count + 1}.get(settings.method, 1)
        held = samples * max(matrices * len(study.grid.outputs), 2 * count)
        check_sample_size(count, held * (4 if settings.method == "shapley" else 1))
        with located("correlation"):
            pairs = read_pairs(settings.correlation, lambda name: _uncertain_input(study, name))
        if settings.method == "percentiles":
            levels = settings.levels("(0, 100)", _BAND if study.grid.size > 1 else _WHOLE_CURVE)
            demand = _read_demand(settings, study.grid)
    if settings.method == "shapley":
        return study.job(Shapley(uncertain, samples, settings.seed, pairs))
    if settings.method == "percentiles":
        return study.job(
            Percentiles(uncertain, samples, settings.seed, levels, pairs, demand, settings.skip_undefined)
        )
    return study.job((Sobol if settings.method == "sobol" else Morris)(uncertain, samples, settings.seed))


def _uncertain_input(study: BaseCase, spelling: str) -> str:
    name = find_input(study.grid.model, spelling).name
    if name not in study.uncertain:
        raise InputError(f"{name} is not uncertain; give it a distribution, or leave the pair out")
    return name


def _read_demand(settings: Settings, grid: Grid) -> Demand | None:
    if settings.demand is None:
        if settings.output:
            raise InputError("`output` names what is compared with `demand`; add the demand, or leave it out")
        return None
    if not settings.output and len(grid.outputs) > 1:
        raise InputError(f"say what the demand is on: set `output` to one of {', '.join(grid.outputs)}")
    output = grid.model.output(settings.output or grid.outputs[0])
    if output.name not in grid.outputs:
        raise InputError(f"the demand is on {output.name}; add it to `outputs`")
    entry = Input(DEMAND, output.unit, DEMAND, japanese="要求値", display=output.display)
    with located(DEMAND):
        value = (read_distribution if is_distribution(settings.demand) else parse)(entry, settings.demand)
        if isinstance(value, np.ndarray) and len(value) > MOST_LEVELS:
            raise InputError(f"give at most {MOST_LEVELS} values")
    return Demand(output.name, entry, value)


def _plan_local(study: BaseCase) -> Sensitivity:
    settings, grid = study.settings, study.grid
    with located(f"{TABLE}: factors"):
        factors = choose_factors(grid, settings.factors, study.uncertain)
        _check_factor_count(len(factors))
    if settings.method == "tornado":
        with located(TABLE):
            tornado = _tornado(study, factors)
        with located("at an end of the tornado's ranges"):
            job = study.job(tornado)
    else:
        job = _elasticity_job(study, factors)
    with located(f"{TABLE}: factors"):
        check_same_base(grid, job.bound_kernels, factors)
    return job


def _elasticity_job(study: BaseCase, factors: Sequence[Factor]) -> Sensitivity:
    grid = study.grid
    if discrete := [entry for entry in map(grid.model.output, grid.outputs) if entry.is_discrete]:
        kind = " or ".join(discrete[0].words or ("yes", "no"))
        raise InputError(f"{discrete[0].name} is {kind}, so it has no elasticity; leave it out of `outputs`")
    with suppress(InputError):
        return study.job(Elasticity(factors, {}))
    # A pile that reaches the very bottom of its profile can only be shortened.
    length = grid.model.ground.length if grid.model.ground else None
    return study.job(Elasticity(factors, {f.name: f.span[1] for f in factors if f.name == length}))


def _tornado(study: BaseCase, factors: Sequence[Factor]) -> Tornado:
    settings = study.settings
    distributions = {f.name: study.uncertain[f.name] for f in factors if f.name in study.uncertain}
    all_uniform = all(distribution.kind == "uniform" for distribution in distributions.values())
    levels = settings.levels("[0, 100]", [0.0, 100.0] if all_uniform else [5.0, 95.0])
    if len(levels) != 2:
        raise InputError("percentiles: a tornado takes the low and the high one, such as [5, 95]")
    if settings.percentiles is not None and not distributions:
        raise InputError("`percentiles` needs factors with distributions; add some, or use `change`")
    if settings.change is not None and len(distributions) == len(factors):
        raise InputError(
            "`change` moves factors that have no distribution; list some in `factors`, or leave it out"
        )
    with located("change"):
        change = to_number(0.1 if settings.change is None else settings.change, "1")
        if not 0 < change < 1:
            raise InputError('give a share between 0 and 1; write ten per cent as 0.1 or "10%"')
    swings = []
    for factor in factors:
        if factor.name not in distributions:
            swings.append(Swing(factor, (1 - change, 1 + change), relative=True))
            continue
        low, high = map(float, distributions[factor.name].quantile(np.array(levels) / 100))
        if not math.isfinite(high - low):
            raise InputError(f"{factor.name} has no least or greatest value; use percentiles such as [5, 95]")
        swings.append(Swing(factor, (low, high), relative=False))
    return Tornado(swings, levels)


def _check_factor_count(count: int) -> None:
    if count > MOST_FACTORS:
        raise InputError(f"{count} inputs vary, past the limit of {MOST_FACTORS}; fix some at one value")


def check_sample_size(factors: int, held: int) -> None:
    _check_factor_count(factors)
    if held > MOST_VALUES_AT_A_POINT:
        raise InputError(
            f"each grid point would hold {held:,} values at once, past the limit of "
            f"{MOST_VALUES_AT_A_POINT:,}; use fewer samples or outputs"
        )


def check_size(job: Sensitivity) -> None:
    if job.cases > MOST_RUNS:
        raise InputError(
            f"{job.grid.size:,} grid points need {job.cases:,} runs of the model, past the limit of "
            f"{MOST_RUNS:,}; use a coarser grid or fewer samples"
        )
    if taken := job.grid.inputs.keys() & {*job.method.coords, *job.statistics}:
        raise InputError(f"the result needs the name {min(taken)} for itself; rename that input of the model")
    check_memory(job.grid.size * sum(map(math.prod, job.added_shapes.values())), 8)

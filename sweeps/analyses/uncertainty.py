"""[sensitivity]: the table of methods, and the planning that they share."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pilecharts.sweeps.analyses.reliability.method import Reliability
from pilecharts.sweeps.analyses.reliability.plan import plan_reliability
from pilecharts.sweeps.analyses.reliability.solving import plan_solved_reliability
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase
from pilecharts.sweeps.analyses.sensitivity.local import Elasticity, Tornado
from pilecharts.sweeps.analyses.sensitivity.method import Sensitivity, SensitivityMethod
from pilecharts.sweeps.analyses.sensitivity.morris import Morris
from pilecharts.sweeps.analyses.sensitivity.percentiles import Percentiles
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.analyses.sensitivity.shapley import Shapley
from pilecharts.sweeps.analyses.sensitivity.sobol import Sobol
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import as_list
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.models.declaration import Model

MOST_RUNS = 10**11
METHODS = {one.name: one for one in (Percentiles, Sobol, Shapley, Reliability, Morris, Elasticity, Tornado)}
_ALIASES = {"monte carlo": "percentiles", "percentile": "percentiles", "elasticities": "elasticity"}


def plan_uncertainty(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    table: Mapping[str, Any],
    folder: Path,
    solve: Mapping[str, Any] | None = None,
) -> Sensitivity:
    """Check a study's [sensitivity] table, and its [solve] table if it has one, and return the job."""
    with located(TABLE):
        settings = _read_settings(table)
    study = (model, inputs, as_list(outputs), settings, folder)
    if settings.method == Reliability.name:
        job = plan_reliability(*study) if solve is None else plan_solved_reliability(*study, solve)
    elif solve is None:
        base = BaseCase(*study)
        method: Callable[..., SensitivityMethod] = METHODS[settings.method]
        job = method(base).job(base)
    else:
        raise InputError(
            '[solve] does not go with a sensitivity study, unless its method is "reliability"; '
            "use ranges, or two studies"
        )
    if job.cases > MOST_RUNS:
        raise InputError(
            f"{job.grid.size:,} grid points need {job.cases:,} runs of the model, past the limit of "
            f"{MOST_RUNS:,}; use a coarser grid or fewer samples"
        )
    names = Counter([*{*job.grid.inputs, *job.grid.dims}, *job.method.coords])
    for output in job.grid.outputs:
        names.update(statistic.name(output) for statistic in job.method.statistics_of(output))
    if taken := [name for name, count in names.items() if count > 1]:
        raise InputError(
            f"the result needs the name {min(taken)} for itself; rename that input, output or dimension"
        )
    check_memory(job.grid.size, job.bytes_per_point)
    return job


def _read_settings(table: Mapping[str, Any]) -> Settings:
    """The settings, with the method's own name and its default number of samples."""
    settings = Settings.read(table)
    method = resolve("method", settings.method, METHODS, _ALIASES)
    keys = METHODS[method].keys
    if settings.correlation and "correlation" not in keys:
        raise InputError(
            f'{method} varies the inputs independently, so it cannot take a correlation; use method = "shapley" '
            'or "percentiles", or leave the correlation out'
        )
    if settings.samples == 0 and method != "reliability":
        raise InputError("`samples`: give at least 1")
    given = {key for key in settings.model_fields_set if getattr(settings, key) is not None}
    # A seed is harmless where nothing is drawn, and users switch methods in one file.
    for key in sorted(given - {*keys, "method", "seed", "correlation"}):
        owners = " or ".join(name for name, entry in METHODS.items() if key in entry.keys)
        raise InputError(
            f"`{key}` goes with the method {owners}, not {method}; leave it out, or change `method`"
        )
    samples = METHODS[method].default_samples if settings.samples is None else settings.samples
    return settings.model_copy(update={"method": method, "samples": samples})

"""The public functions that compute. Results that need care come with a ModelWarning."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilecharts.sweeps.basics.errors import InputError, ModelWarning, located
from pilecharts.sweeps.grids.dataset import warn_of
from pilecharts.sweeps.grids.job import GridJob
from pilecharts.sweeps.grids.one_case import one_case
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.reference import Catalogue, catalogue
from pilecharts.sweeps.studies.planning import compute_study, plan

if TYPE_CHECKING:
    import xarray as xr


class _Default(str):
    """A default that can be told from the same word given by the caller."""


_SMALLEST = _Default("smallest")


def models() -> Catalogue:
    """The models by name, your own included. In a notebook, each shows its inputs and outputs.

    Example:
        >>> [entry.name for entry in pilecharts.models()["plug"].outputs][:2]
        ['pressure', 'resistance']
    """
    return catalogue()


def sweep(
    model: str | Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None = None,
    *,
    lazy: bool = False,
    cases: Any = None,
    sections: Any = None,
    reduce: Mapping[str, Any] | None = None,
    optimise: Mapping[str, Any] | None = None,
) -> "xr.Dataset":
    """Evaluate a model over a grid, and return the outputs as a Dataset.

    Args:
        model: A name from `pilecharts.models()`, or a model.
        inputs: Values by name. A list, array or range is an axis, in the order given; a single value is a
            constant. Bare numbers are in m, kN, kPa and degrees, and text may carry a unit: "300 mm".
            A range is {"from", "to", "num" or "step"}, and may have "scale": "log" and a "unit".
            DataArrays honour `units`, pair up along the dimensions that they share, and keep their coordinates.
        outputs: What to compute. Default: all that the inputs allow. Fewer is faster.
        lazy: Leave the result on Dask.
        cases: A table (a file, a DataFrame or a dict of columns) that adds the axis `case`. A column such as
            measured_capacity gives capacity_ratio, and capacity_ratio_count, _median, _mean and _cov.
            A number, such as 200, is a space-filling design over each distribution, and each {"from", "to"}.
        sections: A second table, of pile sizes, that adds the axis `section`.
        reduce: Keep statistics, and never hold the whole grid. Its keys are `over` (axes), `stats` (min, max,
            mean, argmin, argmax, count), and `above` or `below` (a threshold, for the share beyond it).
            With missing="nan", a statistic is NaN if any of its cases is. `formulas` are formulas of the statistics.
        optimise: Find the best design that passes. Its keys are `minimise` (an output), `subject_to` (checks),
            `over` (the axes to choose from) and `for_all` (the axes along which a design must pass).

    Example:
        >>> soil = {"mu": 0.25, "nu": 0.15, "gamma": 17}
        >>> pilecharts.sweep("plug", {"D": [0.6, "1200 mm"], "x": [8, 10, 12], **soil}).capacity.shape
        (2, 3)
    """
    job = plan(model, inputs, outputs, cases, sections=sections, reduce=reduce, optimise=optimise)
    return warn_of(job.lazy() if lazy else job.compute())


def solve(
    model: str | Model,
    inputs: Mapping[str, Any],
    unknown: str,
    *,
    output: str,
    target: Any,
    between: Sequence[float | str],
    pick: str = _SMALLEST,
    outputs: Sequence[str] | None = None,
    cases: Any = None,
    lazy: bool = False,
) -> "xr.Dataset":
    """Find the value of one input at which an output meets a target, at every point of a grid.

    The Dataset holds the unknown (NaN where there is no solution) and `solve_status`.

    Args:
        model, inputs, cases, lazy: As for `sweep`. Leave the unknown out of the inputs.
        unknown: The input to find.
        output: The output to meet.
        target: Its value; or a list or range, which becomes the axis `target`.
        between: The least and greatest values to try.
        pick: "smallest" or "largest", where there are several solutions. If it is left out,
            `toe_level` takes "largest", which is the shortest pile.
        outputs: Further outputs to give at each solution.

    Example:
        >>> plug = {"D": 0.6, "mu": 0.25, "nu": 0.15, "gamma": 17}
        >>> found = pilecharts.solve("plug", plug, "x", output="capacity", target=500, between=(1, 60))
        >>> round(float(found.x), 1)
        13.7
    """
    table = {"for": unknown, "output": output, "target": target, "between": between}
    if pick is not _SMALLEST:
        table["pick"] = pick
    job = plan(model, inputs, outputs, cases, solve=table)
    return warn_of(job.lazy() if lazy else job.compute())


def sensitivity(
    model: str | Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None = None,
    *,
    cases: Any = None,
    solve: Mapping[str, Any] | None = None,
    **keys: Any,
) -> "xr.Dataset":
    """Find which inputs matter, how uncertain the outputs are, or how likely a failure is, at every point of a grid.

    Args:
        model, outputs, cases: As for `sweep`.
        inputs: As for `sweep`. An uncertain one is {"distribution": "uniform", "from": 0.2, "to": 0.3}, or
            {"distribution": "normal", "mean": 17, "cov": "5%"}.
        solve: With method="reliability", a study's [solve], such as
            {"for": "L", "output": "reliability_index", "target": 3.8, "between": [10, 40]}.
        keys: Those of a study's [sensitivity], below.

    Keys:
        method: "percentiles" (the default), "reliability", "sobol", "shapley", "morris", "elasticity" or "tornado".
        samples, seed: How many samples, and which.
        percentiles: Those to give, from 0 to 100.
        correlation: Rank correlations, such as [["c", "phi", -0.5]].
        demand, output: The value or distribution that an output should not fall below, and which output.
        skip_undefined: Leave out samples where the method does not apply.
        failure, undefined_fails: For reliability: "above" if the output must stay under the demand; and whether
            a case with no value is a failure.
        characteristic: For partial factors, the percentile of each factor that is not taken at its mean.
        factors, change: The inputs that an elasticity or a tornado moves, and how far a tornado does.

    Example:
        >>> mu = {"distribution": "uniform", "from": 0.2, "to": 0.3}
        >>> plug = {"D": [0.8, 1.2], "x": 15, "mu": mu, "nu": 0.15, "gamma": 17}
        >>> pilecharts.sensitivity("plug", plug, ["capacity"], percentiles=[5, 95]).capacity_percentile.dims
        ('D', 'percentile')
    """
    return warn_of(plan(model, inputs, outputs, cases, sensitivity=keys, solve=solve).compute())


def fit(
    model: str | Model,
    inputs: Mapping[str, Any],
    unknowns: Mapping[str, Any] | None = None,
    *,
    output: str | None = None,
    target: str | Mapping[str, Any] | None = None,
    cases: Any = None,
    error: str = "relative",
    per: Sequence[str] = (),
    side: str | None = None,
    form: str | None = None,
    variables: Sequence[str] = (),
) -> "xr.Dataset":
    """Fit inputs of a model to load tests, or a design equation to a sweep.

    For an unknown mu, the Dataset holds mu, mu_sd, and its 95% limits mu_low and mu_high. It also holds the
    outputs at the fitted values, fit_error at each point, fit_rms, fit_worst, fit_predicted_rms
    (cross-validated) and fit_correlation. Its attribute `fit_report` has all this in words.

    Args:
        model, inputs, cases: As for `sweep`. Leave the unknowns out of the inputs.
        unknowns: The starting value of each input to fit, or {"start": 0.25, "between": [0.1, 0.5]}.
        output: The output that is fitted.
        target: What it is fitted to: a column of the cases (by default measured_<output>), another output,
            or a digitised curve, {"file": "curve.csv", "x": "D"}. A cell such as ">1500" is a lower bound.
        error: "relative" is least squares on the logarithm of the ratio, and "absolute" on the difference.
            "largest" minimises the largest relative error.
        per: Axes, for each value of which there is a separate fit.
        side: "below" or "above" keeps the output on that side of the target at every point.
        form, variables: form="power", in place of `unknowns` and `output`, proposes a power law in the variables.

    Example:
        >>> tests = {"D": [0.6, 0.8, 1.0], "x": [12, 14, 15], "measured_capacity": [330, 540, 800]}
        >>> found = pilecharts.fit("plug", {"nu": 0.15, "gamma": 17}, {"mu": 0.25}, output="capacity", cases=tests)
        >>> round(float(found.mu), 2)
        0.27
    """
    table = {"for": unknowns, "output": output, "target": target, "error": error, "per": per, "side": side}
    table |= {"form": form, "variables": variables}
    return warn_of(plan(model, inputs, None, cases, fit=table).compute())


def calc(
    model: str | Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None = None
) -> dict[str, Any]:
    """Compute one case, as a dict with the keys "model", "inputs", "outputs", "units" and "warnings".

    Args:
        model, outputs: As for `sweep`.
        inputs: One value for each input.

    Example:
        >>> case = pilecharts.calc("plug", {"D": "600 mm", "x": 12, "mu": 0.25, "nu": 0.15, "gamma": 17})
        >>> round(case["outputs"]["capacity"]), case["units"]["capacity"]
        (309, 'kN')
    """
    job = plan(model, inputs, outputs)
    assert isinstance(job, GridJob)
    case = one_case(job)
    for line in case["warnings"]:
        warnings.warn(line, ModelWarning, stacklevel=2)
    return case


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    folder: str | os.PathLike[str] | None = None,
    *,
    explorer: bool = True,
) -> "xr.Dataset":
    """Run a study, and return its Dataset.

    Args:
        study: The path of a TOML file, or a dict with the same keys. A dict is stored in the Dataset as TOML,
            its files are found from the working directory, and its results are named study.nc and so on.
        folder: Where to write all that `pilecharts run` does. Without it, nothing is written.
        explorer: Whether that includes explorer.html.

    Example:
        >>> pilecharts.run("examples/lgp30.toml").capacity.size
        11856
        >>> inputs = {"D": [0.6, 0.8], "x": 12, "mu": 0.25, "nu": 0.15, "gamma": 17}
        >>> pilecharts.run({"model": "plug", "inputs": inputs}).capacity.dims
        ('D',)
    """
    from pilecharts.runner import Run, page_names
    from pilecharts.sweeps.files.reads import noting_reads
    from pilecharts.sweeps.files.toml_text import as_toml
    from pilecharts.sweeps.storage.opening import open_stored
    from pilecharts.sweeps.studies.study import parse_study, read_study

    if not isinstance(study, str | os.PathLike | Mapping):
        raise InputError(f"run takes a dict or the path of a study file, not a {type(study).__name__}")
    path = Path("study" if isinstance(study, Mapping) else study)
    with noting_reads():
        parsed = parse_study(as_toml(study)) if isinstance(study, Mapping) else read_study(path)
        for guess in parsed.warnings:
            warnings.warn(guess.text(), ModelWarning, stacklevel=2)
        with located(path):
            if folder is None:
                return warn_of(compute_study(parsed)[0])
            entry = Run(parsed, path.stem, pages=page_names(explorer)).write(Path(folder))
    return warn_of(open_stored(entry.files[0]))

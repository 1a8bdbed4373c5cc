"""[fit]: its keys, and the checks that turn a study into a job. docs/reference/fitting.md describes them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from pilecharts.sweeps.analyses.fitting.curve import CurveKeys, curve_as_cases
from pilecharts.sweeps.analyses.fitting.inputs_fit import InputsFit, trial_grid, trial_values
from pilecharts.sweeps.analyses.fitting.job import Fit
from pilecharts.sweeps.analyses.fitting.power import FITTED, PowerFit
from pilecharts.sweeps.analyses.solve import has_no_effect
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import pretty, to_number
from pilecharts.sweeps.basics.values import is_several, parse
from pilecharts.sweeps.files.reads import file_digests
from pilecharts.sweeps.grids.cases import model_and_inputs
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.measured import CASE, LOWER_BOUND, measured_in
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import Composed, downstream
from pilecharts.sweeps.models.input_names import canonical_inputs, flattened

MOST_UNKNOWNS, MOST_FITS = 30, 1000
_Names = Annotated[list[str], BeforeValidator(as_list)]


class FitKeys(Keys):
    unknowns: dict[str, Any] | None = Field(None, alias="for")
    output: str | None = None
    target: str | dict[str, Any] | None = None
    error: Annotated[Literal["relative", "absolute", "largest"], BeforeValidator(lower_case)] = "relative"
    per: _Names = []
    side: Annotated[Literal["below", "above"] | None, BeforeValidator(lower_case)] = None
    form: Annotated[Literal["power"] | None, BeforeValidator(lower_case)] = None
    variables: _Names = []


class _UnknownKeys(Keys):
    start: Any = None
    between: Any = None


def plan_fit(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    table: Mapping[str, Any],
    folder: Path,
    cases: Any,
    sections: Any,
) -> Fit:
    """Check a [fit] table and return the job. The model is not yet bound, since the unknowns are its inputs too."""
    warnings: list[Diagnostic] = []
    with located("[fit]"):
        keys = FitKeys.read(table)
        given = _unknowns_as_given(model, inputs, keys)
        if isinstance(keys.target, Mapping):
            with located("target"):
                if cases is not None or not keys.output:
                    raise InputError(
                        "a curve takes the place of `cases`, and needs `output`; mend one of them"
                    )
                curve = CurveKeys.read(keys.target)
                cases, warnings = curve_as_cases(curve, model.output(keys.output).name, folder)
            keys = keys.model_copy(update={"target": None})
    # The starting values and bounds give a formula's own constants their units.
    spans = {name: [one.start, one.between] for name, one in given.items()}
    renames = _column_as_measured(model, keys)
    model, inputs = model_and_inputs(
        model, inputs, cases, folder, sections=sections, unknowns=spans, renames=renames
    )
    with located("[fit]"):
        unknowns = dict(_unknown(model, name, one) for name, one in given.items())
        if twice := [name for name in unknowns if name in inputs]:
            raise InputError(f"{twice[0]} is to be fitted, so take it out of the inputs and the cases")
        for name, (_, low, high) in unknowns.items():
            if math.isinf(high - low) and "profile" in inputs and _sets_length(model, name):
                raise InputError(f"for: {name} sets the pile's length, so it needs `between`")
        target, needed = _target(model, keys, measured_in(inputs), bool(renames))

    files = file_digests()

    def grid_at(values: Mapping[str, Any]) -> Grid:
        listed = None if outputs is None else [*as_list(outputs), *needed]
        grid = make_grid(model, {**inputs, **values}, listed, folder)
        if lacking := [name for name in needed if name not in grid.outputs]:
            make_grid(model, {**inputs, **values}, lacking, folder)  # This says what the output needs.
        return replace(grid, files=files)

    start, low, high = np.reshape(list(unknowns.values()), (-1, 3)).T.copy()
    trials = trial_values(start[None], low, high)
    grid = trial_grid(grid_at, list(unknowns), trials)
    with located("[fit]"):
        with located("per"):
            per = tuple(dict.fromkeys(resolve("axis", name, grid.dims) for name in keys.per))
        if keys.form:
            bases = [_variable(grid, name) for name in keys.variables]
            return _checked(PowerFit(grid, FITTED, target, keys.error, keys.side, per, bases), len(bases) + 1)
        for name in unknowns:
            if any(has_no_effect(warning, name) for warning in grid.warnings):
                raise InputError(f"{name} has no effect with these inputs; fit another")
        # The model's warnings come from the sweep at the fitted values, and not from the trial values.
        grid, entries = replace(grid, warnings=tuple(warnings)), [model.input(name) for name in unknowns]
        common = (grid, needed[0], target, keys.error, keys.side, per)
        return _checked(InputsFit(*common, entries, start, low, high, trials, grid_at), len(unknowns))


def _unknowns_as_given(model: Model, inputs: Mapping[str, Any], keys: FitKeys) -> dict[str, _UnknownKeys]:
    if keys.form:
        if keys.unknowns is not None or keys.output:
            raise InputError('form = "power" proposes its own equation; leave out `for` and `output`')
        if not keys.variables or not isinstance(keys.target, str):
            raise InputError('form = "power" needs `target`, and the `variables` that it is a power law of')
        return {}
    if keys.variables:
        raise InputError('`variables` goes with form = "power"; add that, or leave it out')
    if not keys.unknowns or not keys.output:
        raise InputError(
            'give the inputs to fit and the output, as for = { mu = 0.25 } and output = "capacity"; '
            'or form = "power"'
        )
    found = {}
    for name, value in canonical_inputs(model, keys.unknowns, keep_unknown=True).items():
        with located(f"for: {name}"):
            found[name] = _UnknownKeys.read(value if isinstance(value, Mapping) else {"start": value})
    if len(found) < len(flattened(keys.unknowns, model.member_names)) or len(found) > MOST_UNKNOWNS:
        raise InputError(f"for: give a starting value to each input, and fit at most {MOST_UNKNOWNS}")
    return found


def _unknown(model: Model, name: str, keys: _UnknownKeys) -> tuple[str, tuple[float, float, float]]:
    """The input's own name, with its starting value and its bounds in its stored unit."""
    with located(f"for: {name}"):
        entry = model.input(name)
        if entry.words:
            raise InputError("a word cannot be fitted; list its choices under [inputs], and name it in `per`")
        low, high = entry.interval()
        if keys.between is not None:
            with located("between"):
                given = keys.between if is_several(keys.between) else ()
                ends = [to_number(end, entry.unit) for end in given]
                if len(ends) != 2 or max(ends[0], low) >= min(ends[1], high):
                    limits = entry.describe_limits()
                    within = f"; the input must be {limits}" if limits else ""
                    raise InputError(f"give two values, the lower first, such as [0.1, 0.5]{within}")
            low, high = max(ends[0], low), min(ends[1], high)
        if is_several(keys.start) or (keys.start is None and keys.between is None):
            raise InputError("give one starting value, or { start = 0.25, between = [0.1, 0.5] }")
        start = (low + high) / 2 if keys.start is None else float(parse(entry, keys.start))
        if not low <= start <= high:
            raise InputError("`start` lies outside `between`; check the values and their units")
    # A limit such as "above 0" is itself impossible, so the bound lies just inside it.
    inside = 1e-9 * (abs(start) or 1)
    low = low if entry.allows(low) else low + inside
    high = high if entry.allows(high) else high - inside
    return entry.name, (start, low, high)


def _sets_length(model: Model, name: str) -> bool:
    """Whether the input is a pile's length, or gives one through a level or a formula."""
    if not isinstance(model, Composed):
        return bool(model.ground and model.ground.length == name)
    return any(
        _sets_length(member.model, entry.name)
        for reached in downstream(model.graph, [name])
        for member, entry in model.graph.takers(reached).items()
    )


def _column_as_measured(model: Model, keys: FitKeys) -> dict[str, str]:
    """A target that is neither an output nor measured_… is a column of measured values under another name."""
    if not (isinstance(keys.target, str) and keys.output) or keys.target.lower().startswith("measured"):
        return {}
    if _output_named(model, keys.target):
        return {}
    with located("[fit]: output"):
        return {keys.target: f"measured_{model.output(keys.output).name}"}


def _target(
    model: Model, keys: FitKeys, measured: Mapping[str, Any], is_renamed: bool
) -> tuple[str, list[str]]:
    """The target's name in the dataset, and the outputs that the fit needs, the fitted one first."""
    with located("output"):
        fitted = [model.output(keys.output)] if keys.output else []
    named = f"measured_{fitted[0].name}" if keys.target is None or is_renamed else str(keys.target)
    known = {entry.name: entry for entry in model.outputs}
    known |= {f"measured_{name}": model.output(name) for name in measured}
    is_column = named.lower().startswith("measured")
    if is_column and not measured:
        raise InputError(
            f"there is no column {keys.target or named} to fit to; add it to `cases`, or set `target` to an output"
        )
    with located("target"):
        name = resolve("target", named, known) if is_column else model.output(named).name
    for entry in (*fitted, known[name]):
        if entry.is_discrete:
            raise InputError(f"{entry.name} is not an amount, so it cannot be fitted")
    if fitted and fitted[0].name == name:
        raise InputError(
            f"{name} cannot be fitted to itself; set `target` to a measured column or another output"
        )
    if fitted and fitted[0].unit != known[name].unit:
        units = [pretty(entry.unit) or "pure numbers" for entry in (fitted[0], known[name])]
        raise InputError(
            f"{fitted[0].name} is in {units[0]}, but {name} is in {units[1]}; give a constant of the equation its "
            f'unit, or add unit = "{known[name].unit}" to the formula'
        )
    of_variables = [text for text in (_output_named(model, text) for text in keys.variables) if text]
    return name, [*(entry.name for entry in fitted), known[name].name, *of_variables]


def _output_named(model: Model, text: str) -> str | None:
    """The output that a name spells. An input's exact name goes first, as H is not the output h."""
    with suppress(InputError):
        if (name := model.output(text).name) == text or not model.input_name(text, loosely=False):
            return name
    return None


def _variable(grid: Grid, text: str) -> str:
    with located("variables"):
        name = _output_named(grid.model, text) or grid.model.input_name(text) or text
        name = resolve("variable", name, [*grid.inputs, *grid.outputs])
        entry: Any = grid.inputs.get(name) or grid.model.output(name)
        if entry.words:
            raise InputError(f"{name} is a word, so it has no exponent; name it in `per`")
    return name


def _checked(job: Fit, unknowns: int) -> Fit:
    grid = job.grid
    repeated = [axis.name for axis in grid.axes if axis.name not in (CASE, *job.per) and len(axis) > 1]
    if job.is_measured and repeated:
        raise InputError(
            f"each test would count once for every value of {repeated[0]}; "
            f'give it one value, or set per = ["{repeated[0]}"] for a separate fit to each'
        )
    if job.is_measured and LOWER_BOUND in grid.labels and (job.side or job.measure == "largest"):
        raise InputError(
            'lower bounds need a least-squares fit; leave out `side` and error = "largest", or those tests'
        )
    if (count := math.prod(job.per_sizes.values())) > MOST_FITS:
        raise InputError(
            f"per: there would be {count:,} fits, past the limit of {MOST_FITS:,}; use fewer values"
        )
    added = {name for name, (_, attrs) in job.variables().items() if attrs.get("origin") != "fitted"}
    if taken := {*added, *job.own_axes} & {*grid.inputs, *grid.outputs}:
        raise InputError(f"the result needs the name {min(taken)} for itself; rename that input or formula")
    check_memory(grid.size, 8 * (3 * unknowns + len(grid.outputs) + len(grid.inputs) + 6))
    return job

"""From a model, its inputs and the tables of a study to the job that computes them."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pilecharts.sweeps.analyses.scoring import sweep_of
from pilecharts.sweeps.analyses.statistic_formulas import names_used_after, read_statistic_formulas
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import guesses_made, noting_guesses
from pilecharts.sweeps.files.reads import noting_digests
from pilecharts.sweeps.grids.cases import model_and_inputs
from pilecharts.sweeps.grids.dataset import signed
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import Job
from pilecharts.sweeps.grids.measured import measured_in
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.tree import own_functions
from pilecharts.sweeps.models.registry import get_model

if TYPE_CHECKING:
    import xarray as xr

    from pilecharts.sweeps.studies.fitted import FittedInputs
    from pilecharts.sweeps.studies.study import Calculation, Study


@dataclass(frozen=True)
class Analysis:
    """What a table of a study, such as [solve], asks for.

    The planner is called as `planner(model, inputs, outputs, table, folder)`, in place of a plain sweep.
    If the analysis `summarises`, it is called as `planner(job, table)`, on the GridJob that would otherwise run.
    """

    planner: str
    """As "module:function" within sweeps/analyses. It is imported only when it is used."""
    description: str
    goes_with: tuple[str, ...] = ()
    """Later analyses that a study may have too. Those that do not summarise are passed as keywords."""
    summarises: bool = False
    binds: bool = False
    """Whether the planner joins the inputs and the tables itself. It then also gets `cases` and `sections`."""
    scores: bool = False
    """Whether its job, in place of a plain sweep, still compares the outputs with measured values."""

    @property
    def plan(self) -> Callable[..., Job]:
        return resolve_name(f"pilecharts.sweeps.analyses.{self.planner}")


ANALYSES = {
    "fit": Analysis("fitting.plan:plan_fit", "[fit]", binds=True, scores=True),
    "sensitivity": Analysis("uncertainty:plan_uncertainty", "a sensitivity study", goes_with=("solve",)),
    "solve": Analysis("solve:plan_solve", "[solve]", goes_with=("reduce",)),
    "reduce": Analysis("reduce:plan_reduction", "[reduce]", ("optimise",), summarises=True),
    "optimise": Analysis("optimise.job:plan_optimisation", "[optimise]", summarises=True),
}
"""By the name of the table, which is also a field of Calculation."""


@noting_digests()
@noting_guesses()
def plan(
    model: str | Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None = None,
    cases: Any = None,
    folder: Path = Path(),
    *,
    sections: Any = None,
    infer_sensitivity: bool = False,
    **tables: Any,
) -> Job:
    """Check a calculation and return its job. Nothing is computed yet.

    `tables` are named as in ANALYSES. Files are looked for in `folder`. With `infer_sensitivity`, an input
    that has a distribution implies an empty [sensitivity] table, as it does in a study file.
    """
    model = get_model(model)
    tables = {name: table for name, table in tables.items() if table is not None}
    is_sampled = "sensitivity" in tables or (infer_sensitivity and _has_distribution(inputs))
    inputs, fitted = read_fitted(model, inputs, folder, as_distribution=is_sampled)
    if fitted and is_sampled:
        tables["sensitivity"] = fitted.with_correlations(tables.get("sensitivity") or {})
    if isinstance(cases, Integral) and tables.keys() & {"sensitivity", "fit"}:
        raise InputError(
            "a number of `cases` samples the model, for a lookup or a scatter chart; it does not go with "
            "[sensitivity] or [fit], so use two studies"
        )
    unbound, own = {}, dict[str, Any]()
    if any(ANALYSES[name].binds for name in tables):
        unbound = {"cases": cases, "sections": sections}
    else:
        model, inputs, own = join_tables(model, inputs, cases, sections, folder, tables)
    if infer_sensitivity and _has_distribution(inputs):
        tables.setdefault("sensitivity", {})
    given = {name: tables[name] for name in ANALYSES if name in tables}
    for name, later in itertools.combinations(given, 2):
        if later not in ANALYSES[name].goes_with:
            raise InputError(
                f"[{later}] does not go with {ANALYSES[name].description}; use ranges, or two studies"
            )
    summaries = {name: given.pop(name) for name in list(given) if ANALYSES[name].summarises}
    job: Any
    unused: list[Diagnostic] = []
    if given:
        name = next(iter(given))
        job = ANALYSES[name].plan(model, inputs, outputs, given.pop(name), folder, **given, **unbound)
        if not ANALYSES[name].scores:
            unused = [Diagnostic("analyses.measured-unused", of, table=name) for of in measured_in(inputs)]
    else:
        job = sweep_of(make_grid(model, inputs, outputs, folder))
    if remarks := [*guesses_made(), *unused, *_unused_lookups(model, tables.get("reduce"))]:
        job = replace(job, grid=replace(job.grid, warnings=(*job.grid.warnings, *remarks)))
    if fitted:
        job = fitted.with_warnings(job)
    for name, table in summaries.items():
        with located(f"[{name}]"):
            job = ANALYSES[name].plan(job, table, *([own] if name == "reduce" and own else ()))
    return job


def _unused_lookups(model: Model, reduce: Mapping[str, Any] | None) -> list[Diagnostic]:
    """A warning for each lookup that no formula, design rule or formula of [reduce] calls."""
    if not isinstance(model, Composed) or not model.lookups:
        return []
    afterwards = read_statistic_formulas(reduce, model)
    formulas = [*model.formulas.values(), *(afterwards.formulas.values() if afterwards else ())]
    called = {function.name for formula in formulas for function in own_functions(formula.tree)}
    rule_sets = [each for member in model.members for each in getattr(member.model, "sets", {}).values()]
    called |= {function.name for each in rule_sets for function in each.lookups}
    return [Diagnostic("formulas.unused-lookup", name) for name in model.lookups if name not in called]


def read_fitted(
    model: Model, inputs: Mapping[str, Any], folder: Path, as_distribution: bool
) -> tuple[Mapping[str, Any], "FittedInputs | None"]:
    """The inputs with a value in place of each { fitted = … }, a composition's members' included; and those fits."""

    def refers(value: object) -> bool:
        return isinstance(value, Mapping) and any(
            str(k).lower() == "fitted" or refers(v) for k, v in value.items()
        )

    members = getattr(model, "members", ())
    alone = {member.qualified(name): value for member in members for name, value in member.inputs.items()}
    given = {**alone, **inputs} if isinstance(inputs, Mapping) else {}
    if not (referring := {name: value for name, value in given.items() if refers(value)}):
        return inputs, None
    from pilecharts.sweeps.studies.fitted import FittedInputs

    fitted = FittedInputs(folder, as_distribution)
    return {**inputs, **fitted.resolved(model, referring)}, fitted


def join_tables(
    model: Model,
    inputs: Mapping[str, Any],
    cases: Any,
    sections: Any,
    folder: Path,
    tables: Mapping[str, Any],
) -> tuple[Model, dict[str, Any], dict[str, Any]]:
    """The bound model; its inputs, with the columns of cases and sections; and those only for [reduce.formulas]."""
    demand = (tables.get("sensitivity") or {}).get("demand")
    with located("[reduce]"):
        afterwards = names_used_after(tables.get("reduce"), model)
    aside = [demand] if isinstance(demand, str) and model.input_name(demand) is None else afterwards
    table = None if isinstance(cases, Integral) else cases
    model, joined = model_and_inputs(model, inputs, table, folder, tables.get("solve"), aside, sections)
    if isinstance(cases, Integral):
        from pilecharts.sweeps.analyses.space_filling import with_design

        joined = with_design(model, joined, int(cases))
    own = [name for name in afterwards if name in joined and not model.input_name(name, loosely=False)]
    of_statistics = {name: joined.pop(name) for name in own}
    return model, joined, of_statistics


def _has_distribution(inputs: Mapping[str, Any]) -> bool:
    return any(isinstance(x, Mapping) and "distribution" in map(str.lower, x) for x in inputs.values())


def model_in(calculation: "Calculation", folder: Path = Path()) -> Model:
    """The model that a study names, or the composition of its models and formulas."""
    if calculation.model is not None and calculation.models is not None:
        raise InputError("give either `model`, for one, or [models.NAME], for each of several; not both")
    if calculation.model is not None and not (calculation.formulas or calculation.lookups):
        return get_model(calculation.model)
    from pilecharts.sweeps.models.formulas.binding import refuse_given_twice
    from pilecharts.sweeps.models.formulas.composition import compose
    from pilecharts.sweeps.models.formulas.lookups.reading import read_lookups

    lookups = read_lookups(calculation.lookups or {}, folder)
    composed = compose(calculation.model or calculation.models, calculation.formulas, lookups)
    refuse_given_twice(composed, calculation.inputs)
    return composed


def plan_calculation(calculation: "Calculation", folder: Path = Path()) -> Job:
    """The job of a study's main part, or of one of its overlays."""
    tables = {name: getattr(calculation, name, None) for name in ANALYSES}
    with noting_digests(folder):
        return plan(
            model_in(calculation, folder),
            calculation.inputs,
            calculation.outputs,
            calculation.cases,
            folder,
            sections=calculation.sections,
            infer_sensitivity=True,
            **tables,
        )


def plan_study(study: "Study") -> tuple[Job, dict[str, Job]]:
    """The main job and the overlays' jobs, all checked."""
    main, overlays = plan_calculation(study.main, study.folder), {}
    for name, calculation in study.overlays.items():
        with located(f"[overlays.{name}]"):
            overlays[name] = plan_calculation(calculation, study.folder)
    return main, overlays


def compute_study(study: "Study") -> tuple["xr.Dataset", dict[str, "xr.Dataset"]]:
    """The main dataset and the overlays' datasets, in memory."""
    main, overlays = plan_study(study)
    others = {name: signed(job.compute()) for name, job in overlays.items()}
    return signed(main.compute()).assign_attrs(study.attrs), others

"""method = "reliability": what it gives at each grid point, and what it warns of."""

import json
from collections.abc import Sequence

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability import importance
from pilecharts.sweeps.analyses.reliability.design_points import DesignPoints
from pilecharts.sweeps.analyses.reliability.form import iterate, length
from pilecharts.sweeps.analyses.reliability.importance import NEGLIGIBLE, TRUSTED, Estimate, Normals
from pilecharts.sweeps.analyses.reliability.limit_state import LimitState, Problem
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase, check_size
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import FACTOR, Results, SensitivityMethod, Statistic
from pilecharts.sweeps.analyses.sensitivity.settings import without_per_cent
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator

USUAL_RANGE = 4.0
"""In standard deviations. Every input must be computable over this range, and the warnings cover it."""

INDEX = Statistic("reliability_index", "β", along=None, ratio=True)
FORM_INDEX = Statistic("form_index", "β_FORM", along=None, ratio=True)
_AT_DESIGN_POINT = Statistic("design_value", "{}_d", along=None)
_FIRST_ORDER = (
    FORM_INDEX,
    Statistic("importance", "α²", ratio=True),
    Statistic("design_point", "x_d", ratio=True),
    Statistic("partial_factor", "x_d/x_k", ratio=True),
    _AT_DESIGN_POINT,
)
_CHECKS = (Statistic("failure_modes", "modes", None, True), Statistic("trusted", "trusted", None, True))


def probability(side: str) -> Statistic:
    return Statistic(f"probability_{side}", "P_f", along=None, ratio=True, wording="failure-probability")


class Reliability(SensitivityMethod):
    """FORM, followed by importance sampling unless `samples` is 0."""

    name, default_samples = "reliability", 8192
    keys = ("samples", "correlation", "demand", "output", "failure", "undefined_fails", "characteristic")

    def __init__(self, base: BaseCase, problem: Problem, correlation: list[tuple[str, str, float]]) -> None:
        settings, factors = base.settings, problem.factors
        super().__init__({name: one.entry for name, one in factors.items()})
        self.problem = problem
        self.samples = max(settings.sample_count, importance.FEWEST_SAMPLES) if settings.samples else 0
        with located(TABLE):
            check_size(len(factors), 2 * self.samples * len(factors))
        percentiles = self._read_percentiles(base)
        characteristic = {
            name: float(one.quantile(percentiles[name] / 100)) if name in percentiles else one.moments()[0]
            for name, one in factors.items()
        }
        self.characteristic = np.array(list(characteristic.values()))
        self.normals = Normals(len(factors), self.samples, settings.seed)
        self.runs = 2 * self.samples or 100 * (len(factors) + 1)
        self.ranges = {name: one.span(USUAL_RANGE) for name, one in factors.items()}
        self.settings = {
            "samples": self.samples,
            "failure": settings.failure,
            "seed": settings.seed,
            "correlation": correlation,
            "output": problem.output,
            "demand": problem.demand,
            "undefined_fails": settings.undefined_fails,
            "characteristic": characteristic,
            "characteristic_percentiles": percentiles,
        }
        units = {name: entry.unit for name, entry in self.factors.items()}
        self.coords[FACTOR][2]["factor_units"] = json.dumps(units, ensure_ascii=False)
        if self.samples:
            sampled = [*INDEX.with_interval(), *probability(settings.failure).with_interval()]
            self.statistics = [*sampled, *_FIRST_ORDER, *_CHECKS]
        else:
            self.statistics = _FIRST_ORDER
            self.warnings.append(Diagnostic("analyses.form-unchecked", severity=Severity.UNSAFE))

    def _read_percentiles(self, base: BaseCase) -> dict[str, float]:
        """The percentile that defines a factor's characteristic value, where the study gives one."""
        percentiles = {}
        with located(f"{TABLE}: characteristic"):
            for key, given in (base.settings.characteristic or {}).items():
                name = base.factor_named(key, self.factors)
                if name in percentiles:
                    raise InputError(f"{name} is given twice (once as '{key}'); keep one")
                percentiles[name] = to_number(without_per_cent(given), "1")
                if not 1 <= percentiles[name] < 100:
                    raise InputError(
                        f"{name}: give a percentile from 1 to below 100; write the fifth as 5, not 0.05"
                    )
        return percentiles

    def points_in_a_block(self, outputs: int) -> int:
        if not self.samples:
            return 2**19 // self.runs * 16
        return max(2**22 // len(self.factors) // self.samples, 8)

    def statistics_of(self, output: str) -> Sequence[Statistic]:
        return self.statistics if output == self.problem.output else [_AT_DESIGN_POINT]

    def _search(self, state: LimitState) -> DesignPoints:
        return DesignPoints(state, probes=self.normals(1 / 4).reshape(state.dimensions, -1))

    def _form(self, state: LimitState) -> tuple[Floats, Floats]:
        ends = iterate(state, state.medians, np.arange(state.size))
        return np.where(ends.converged, ends.u, np.nan), np.where(ends.converged, ends.slope, np.nan)

    def index_against(self, evaluator: Evaluator, targets: Floats) -> Floats:
        """The reliability index at each point, only precise enough to compare it with its target."""
        state = LimitState(self.problem, evaluator)
        if not self.samples:
            return np.where(state.medians_fail, -1, 1) * length(self._form(state)[0])
        found = importance.estimate(self._search(state), self.normals, targets)
        index, low, high = np.array([(one.index, one.low, one.high) for one in found]).T
        clear_limit = np.select([low > targets, high < targets], [low, high], np.nan)
        return np.where(np.isnan(index), clear_limit, index)

    def analyse(self, evaluator: Evaluator) -> Results:
        state, output = LimitState(self.problem, evaluator), self.problem.output
        sampled: list[Floats] = []
        checks: list[Floats] = []
        if self.samples:
            search = self._search(state)
            found = importance.estimate(search, self.normals)
            u, slope = np.full((2, *state.medians.shape), np.nan)
            for point, (one, known) in enumerate(zip(found, search.found, strict=True)):
                if known and not one.undefined:
                    u[:, point], slope[:, point] = known[0].u, known[0].slope
            sampled, checks = self._sampled(search, found)
        else:
            u, slope = self._form(state)
            Finding.NO_DESIGN_POINT.note(evaluator, output, np.isnan(u[0]))
        failing = Finding.MEDIANS_ABOVE if self.problem.fails_above else Finding.MEDIANS_BELOW
        failing.note(evaluator, output, state.medians_fail)
        form_index = np.where(state.medians_fail, -1, 1) * length(u)
        if sampled:
            differs = (abs(form_index - sampled[0]) > 0.2) & (checks[0] == 1)
            Finding.FORM_DIFFERS.note(evaluator, output, differs)
        design, at_design = self._at_design_point(state, u)
        partial = design / np.where(self.characteristic == 0, np.nan, self.characteristic)
        first_order = [form_index, ((slope / length(slope)) ** 2).T, design, partial, at_design.pop(output)]
        yield output, [*sampled, *first_order, *checks]
        yield from ((name, [values]) for name, values in at_design.items())

    def _sampled(self, search: DesignPoints, found: Sequence[Estimate]) -> tuple[list[Floats], list[Floats]]:
        state, problem = search.state, self.problem
        index, low, high = np.array([(one.index, one.low, one.high) for one in found]).T
        undefined, precise = np.array([(one.undefined, one.is_within(TRUSTED)) for one in found]).T
        unfound = np.isinf(index) & np.array([not known for known in search.found])
        index[np.isinf(index) & ~unfound] = np.nan
        # A design point counts as a mode if it could add a hundredth to the probability.
        least = special.log_ndtr(-abs(index)) + np.log(NEGLIGIBLE)
        modes = np.array([search.count_modes(point, one) for point, one in enumerate(least)])
        rough = np.array([bool(known) and not known[0].smooth for known in search.found])
        for finding, where in (
            (Finding.OFTEN_UNDEFINED, undefined),
            (Finding.IMPRECISE, ~precise & ~undefined & ~unfound),
            (Finding.NEVER_FAILS, unfound & (index > 0)),
            (Finding.ALWAYS_FAILS, unfound & (index < 0)),
            (Finding.SEVERAL_DESIGN_POINTS, modes > 1),
            (Finding.DESIGN_POINT_AT_KINK, rough & ~undefined),
        ):
            finding.note(state.evaluator, problem.output, where)
        if problem.possible:
            tails = [one.share_outside(*one.entry.interval()) for one in problem.factors.values()]
            beside = (np.log(tails) > least[:, None]) & (abs(index) < 7)[:, None]
            Finding.IMPOSSIBLE_VALUES.note(state.evaluator, problem.output, beside, self.factors)
        if (where := np.flatnonzero(undefined)).size:  # Count the model's own reasons for the NaN.
            u = np.transpose([found[point].heaviest for point in where.tolist()])
            state.run(problem.values(problem.scores(u)), where, state.evaluator.outputs, counted=True)
        probabilities = special.ndtr(-np.array([index, high, low]))
        checks = [np.where(undefined, np.nan, modes), 1.0 * (precise & ~undefined)]
        return [index, low, high, *probabilities], checks

    def _at_design_point(self, state: LimitState, u: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The factors at the design points, as (point, factor), and the outputs. Counts the conditions there."""
        problem, evaluator, where = self.problem, state.evaluator, np.flatnonzero(~np.isnan(u[0]))
        values = problem.values(problem.scores(u[:, where]))
        found = state.run(values, where, evaluator.outputs, counted=True)
        design = np.full((state.dimensions + len(evaluator.outputs), state.size), np.nan)
        design[:, where] = [*values.values(), *(found[name] for name in evaluator.outputs)]
        factors = design[: state.dimensions].T
        low, high = np.transpose([entry.source_range or (-np.inf, np.inf) for entry in self.factors.values()])
        outside = (factors < low) | (factors > high)
        Finding.DESIGN_POINT_OUTSIDE.note(evaluator, problem.output, outside, self.factors)
        return factors, dict(zip(evaluator.outputs, design[state.dimensions :], strict=True))

"""method = "reliability": what it gives at each grid point, and what it warns of."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability import importance
from pilecharts.sweeps.analyses.reliability.design_points import DesignPoints
from pilecharts.sweeps.analyses.reliability.form import iterate, length
from pilecharts.sweeps.analyses.reliability.importance import NEGLIGIBLE, TRUSTED, Estimate, Normals
from pilecharts.sweeps.analyses.reliability.limit_state import LimitState, Problem
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import (
    FACTOR,
    Ranges,
    SensitivityMethod,
    Statistic,
    factor_coordinate,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator

INDEX = Statistic("reliability_index", "β", None, True)
FORM_INDEX = Statistic("form_index", "β_FORM", None, True)
_AT_DESIGN_POINT = Statistic("design_value", "{}_d", None)
_FIRST_ORDER = (
    FORM_INDEX,
    Statistic("importance", "α²", ratio=True),
    Statistic("design_point", "x_d", ratio=True),
    Statistic("partial_factor", "x_d/x_k", ratio=True),
    _AT_DESIGN_POINT,
)
_CHECKS = (Statistic("failure_modes", "modes", None, True), Statistic("trusted", "trusted", None, True))


def probability(side: str) -> Statistic:
    return Statistic(f"probability_{side}", "P_f", None, True, "failure-probability")


class Reliability(SensitivityMethod):
    name = "reliability"

    def __init__(self, problem: Problem, samples: int, ranges: Ranges, settings: Mapping[str, Any]) -> None:
        """With `samples` = 0, only FORM is used. `settings` has the seed and the characteristic values."""
        self.problem, self.samples, self.ranges = problem, samples, ranges
        self.characteristic = np.array([settings["characteristic"][name] for name in problem.factors])
        self.normals = Normals(len(problem.factors), samples, settings["seed"])
        self.side = "above" if problem.fails_above else "below"
        self.runs = 2 * samples or 100 * (len(problem.factors) + 1)
        self.settings = {"samples": samples, "failure": self.side, **settings}
        self.warnings = [] if samples else [Diagnostic("analyses.form-unchecked", severity=Severity.UNSAFE)]
        self.coords = factor_coordinate(list(problem.factors))
        units = {name: one.entry.unit for name, one in problem.factors.items()}
        self.coords[FACTOR][2]["factor_units"] = json.dumps(units, ensure_ascii=False)

    def points_in_a_block(self, outputs: int) -> int:
        if not self.samples:
            return 2**19 // self.runs * 16
        return max(2**22 // len(self.problem.factors) // self.samples, 8)

    def statistics(self, output: str) -> Sequence[Statistic]:
        if output != self.problem.output:
            return [_AT_DESIGN_POINT]
        if not self.samples:
            return _FIRST_ORDER
        return [*INDEX.with_interval(), *probability(self.side).with_interval(), *_FIRST_ORDER, *_CHECKS]

    def _search(self, state: LimitState) -> DesignPoints:
        probes = self.normals(1 / 4).reshape(state.dimensions, -1)
        return DesignPoints(state, probes)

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
        return np.where(
            np.isnan(index), np.select([low > targets, high < targets], [low, high], np.nan), index
        )

    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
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
            Finding.FORM_DIFFERS.note(
                evaluator, output, (abs(form_index - sampled[0]) > 0.2) & (checks[0] == 1)
            )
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
        rarer = special.log_ndtr(-abs(index))
        modes = np.array(
            [search.count_modes(point, one + np.log(NEGLIGIBLE)) for point, one in enumerate(rarer)]
        )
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
            beside = (np.log(tails) > (rarer + np.log(NEGLIGIBLE))[:, None]) & (abs(index) < 7)[:, None]
            Finding.IMPOSSIBLE_VALUES.note(state.evaluator, problem.output, beside, list(problem.factors))
        if (where := np.flatnonzero(undefined)).size:  # Count the model's own reasons for the NaN.
            u = np.transpose([found[point].heaviest for point in where.tolist()])
            state.run(problem.values(problem.scores(u)), where, state.evaluator.outputs, counted=True)
        probabilities = special.ndtr(-np.array([index, high, low]))
        return [index, low, high, *probabilities], [
            np.where(undefined, np.nan, modes),
            1.0 * (precise & ~undefined),
        ]

    def _at_design_point(self, state: LimitState, u: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The factors at the design points, as (point, factor), and the outputs. Counts the conditions there."""
        problem, evaluator, where = self.problem, state.evaluator, np.flatnonzero(~np.isnan(u[0]))
        values = problem.values(problem.scores(u[:, where]))
        found = state.run(values, where, evaluator.outputs, counted=True)
        design = np.full((state.dimensions + len(evaluator.outputs), state.size), np.nan)
        design[:, where] = [*values.values(), *(found[name] for name in evaluator.outputs)]
        factors = design[: state.dimensions].T
        low, high = np.transpose(
            [one.entry.source_range or (-np.inf, np.inf) for one in problem.factors.values()]
        )
        Finding.DESIGN_POINT_OUTSIDE.note(
            evaluator, problem.output, (factors < low) | (factors > high), list(problem.factors)
        )
        return factors, dict(zip(evaluator.outputs, design[state.dimensions :], strict=True))

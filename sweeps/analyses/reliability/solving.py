"""[solve] on the reliability index: the value of an input that meets a target reliability, over a whole grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability.method import FORM_INDEX, INDEX, Reliability, probability
from pilecharts.sweeps.analyses.reliability.plan import checked_output, plan_reliability
from pilecharts.sweeps.analyses.roots import Residual
from pilecharts.sweeps.analyses.scan_points import SCAN_STEPS
from pilecharts.sweeps.analyses.sensitivity.method import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.analyses.solve import Solve, SolveKeys, SolveRequest
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import Counts
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.grids.job import Variable
from pilecharts.sweeps.models.declaration import Model

_SLACK, _FORM_SLACK = 0.002, 1e-5
_NOISE = 0.03
"""A step in the sampled index that is attributed to sampling, and not to a jump in the model."""
_BEYOND_ANY_INDEX = 50.0


def plan_solved_reliability(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    settings: Settings,
    folder: Path,
    table: Mapping[str, Any],
) -> "SolvedReliability":
    """`table` is the study's [solve]."""
    output = checked_output(model, outputs, settings)
    statistics = [FORM_INDEX] if settings.samples == 0 else [INDEX, probability(settings.failure)]
    by_name = {statistic.name(output.name): statistic for statistic in statistics}
    with located("[solve]"):
        keys = SolveKeys.read(table)
        short = {"beta": next(iter(by_name)), **{one.suffix: name for name, one in by_name.items()}}
        name = resolve("output of a reliability study", keys.output, by_name, short)
        met = by_name[name]
        is_probability = met not in (INDEX, FORM_INDEX)
        limits = "(0, 1)" if is_probability else "[-20, 20]"
        request = SolveRequest(model, inputs, keys, met.attrs(output), limits)
    job = plan_reliability(model, request.inputs, outputs, settings, folder)
    solve = request.job(job.grid, name)
    return SolvedReliability(solve.grid, job.kernels, job.method, job.uncertain, solve, is_probability)


@dataclass(frozen=True)
class SolvedReliability(Sensitivity):
    solve: Solve
    is_probability: bool

    @property
    def runs(self) -> int:
        return self.method.runs * SCAN_STEPS // 2

    @property
    def block_cases(self) -> int:
        return max(super().block_cases // 16, 1)

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        return {**self.solve.solution_variables, **self.statistics}

    def results(self, evaluator: Evaluator) -> Iterator[tuple[str, Floats]]:
        solve, name = self.solve, self.solve.unknown.name
        evaluator, target = solve.split_target(evaluator)
        index = -special.ndtri(target) if self.is_probability else target
        sign = -1 if self.is_probability else 1

        def excess(cases: Indices, values: Floats) -> Floats:
            assert isinstance(self.method, Reliability)
            found = self.method.index_against(evaluator.subset(cases, {name: values}), index[cases])
            return sign * (found.clip(-_BEYOND_ANY_INDEX, _BEYOND_ANY_INDEX) - index[cases])

        def residual_of(cases: Indices) -> Residual:
            last, residuals = np.full((2, len(cases)), np.nan)
            slack = _SLACK if self.method.settings["samples"] else _FORM_SLACK

            def residual(trial: Floats) -> Floats:
                """An estimate is costly, so a trial that has hardly moved keeps its last one."""
                step = abs(trial - last) / np.maximum(abs(trial), 1e-3 * (solve.high - solve.low))
                if (moved := np.flatnonzero(~(step < 1e-8))).size:
                    last[moved], residuals[moved] = trial[moved], excess(cases[moved], trial[moved])
                residuals[abs(residuals) < np.where(step < 1e-5, _NOISE, slack)] = 0
                return residuals.copy()

            return residual

        scan = solve.scan.points(replace(evaluator, kernel=evaluator.base_kernel or evaluator.kernel))
        scanned = excess(np.tile(np.arange(evaluator.size), len(scan)), np.repeat(scan, evaluator.size))
        scanned = scanned.reshape(len(scan), -1)
        solution, status = solve.pick_roots(scan, scanned, residual_of, index, evaluator.counts)
        yield from ((name, solution), ("solve_status", status))

        solved = np.flatnonzero(~np.isnan(solution))
        arrays = {key: np.full(one.shape((evaluator.size,)), np.nan) for key, one in self.statistics.items()}
        if solved.size:
            for key, values in super().results(evaluator.subset(solved, {name: solution[solved]})):
                arrays[key][solved] = values
        yield from arrays.items()

    def notes(self, counts: Counts) -> list[Diagnostic]:
        return [*self.solve.outcome_diagnostics(counts), *super().notes(counts)]

"""[solve] on the reliability index: the size that is just safe enough, over a whole grid."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability.limit_state import Indices
from pilecharts.sweeps.analyses.reliability.method import FORM_INDEX, INDEX, Reliability, probability
from pilecharts.sweeps.analyses.reliability.plan import checked_output, plan_reliability
from pilecharts.sweeps.analyses.roots import Residual
from pilecharts.sweeps.analyses.sensitivity.job import Layout, Sensitivity
from pilecharts.sweeps.analyses.sensitivity.method import Points
from pilecharts.sweeps.analyses.sensitivity.plan import TABLE
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.analyses.solve import SCAN_STEPS, Solve, SolveKeys, read_search, solve_over
from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.dataset import Notes
from pilecharts.sweeps.grids.grid import Axis, Part
from pilecharts.sweeps.models.declaration import Model

_SLACK, _FORM_SLACK = 0.002, 1e-5
_NOISE = 0.03
"""A step in the sampled index that is put down to sampling, and not to a jump in the model."""
_BEYOND_ANY_INDEX = 50.0


def plan_solved_reliability(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    settings: Settings,
    table: Mapping[str, Any],
    folder: Path,
) -> "SolvedReliability":
    with located(TABLE):
        output = checked_output(model, outputs, settings)
    statistics = [FORM_INDEX] if settings.samples == 0 else [INDEX, probability(settings.failure)]
    by_name = {statistic.name(output.name): statistic for statistic in statistics}
    with located("[solve]"):
        keys = SolveKeys.read(table)
        short = {"beta": next(iter(by_name)), **{one.suffix: name for name, one in by_name.items()}}
        name = resolve("output of a reliability study", keys.output, by_name, short)
        met = by_name[name]
        is_probability = met not in (INDEX, FORM_INDEX)
        target = Input(
            "target", "1", f"target {met.meaning}", symbol=met.symbol, japanese=f"目標の{met.japanese}",
            limits="(0, 1)" if is_probability else "[-20, 20]",
        )  # fmt: skip
        search = read_search(model, inputs, keys, target)
    job = plan_reliability(model, search.inputs, outputs, settings, folder)
    solve = solve_over(job.grid, search, name)
    return SolvedReliability(solve.grid, job.bound_kernels, job.method, job.uncertain, solve, is_probability)


@dataclass(frozen=True)
class SolvedReliability(Sensitivity):
    solve: Solve
    is_probability: bool

    @property
    def runs(self) -> int:
        return self.method.runs * SCAN_STEPS // 2

    @property
    def block_points(self) -> int:
        return max(super().block_points // 16, 1)

    @cached_property
    def variables(self) -> dict[str, Layout]:
        found = {name: (None, one.attrs, one.dtype) for name, one in self.solve.solution_variables.items()}
        return {**found, **self.statistics}

    def results(self, points: Points) -> Iterator[tuple[str, Floats]]:
        solve, name = self.solve, self.solve.unknown.name
        rows = dict(points.inputs)
        target = (
            rows.pop("target") if "target" in rows else np.full(points.size, self.grid.constants["target"])
        )
        index = -special.ndtri(target) if self.is_probability else target

        def at(cases: Indices, values: Floats) -> Points:
            columns = {key: column[cases] for key, column in rows.items()} | {name: values}
            return replace(
                points, part=Part(points.part.bound_kernel, (Axis(name, columns),), None), counts=Counter()
            )

        def excess(cases: Indices, values: Floats) -> Floats:
            assert isinstance(self.method, Reliability)
            found = self.method.index_against(at(cases, values), index[cases])
            return (found.clip(-_BEYOND_ANY_INDEX, _BEYOND_ANY_INDEX) - index[cases]) * (
                1 - 2 * self.is_probability
            )

        def residual_of(cases: Indices) -> Residual:
            last, residuals = np.full((2, len(cases)), np.nan)
            slack = _SLACK if self.method.record["samples"] else _FORM_SLACK

            def residual(trial: Floats) -> Floats:
                """An estimate is costly, so a trial that has hardly moved keeps its last one."""
                step = abs(trial - last) / np.maximum(abs(trial), 1e-3 * (solve.high - solve.low))
                if (moved := np.flatnonzero(~(step < 1e-8))).size:
                    last[moved], residuals[moved] = trial[moved], excess(cases[moved], trial[moved])
                residuals[abs(residuals) < np.where(step < 1e-5, _NOISE, slack)] = 0
                return residuals.copy()

            return residual

        scan = solve.scan_points(points.part.bound_kernel)
        scanned = excess(np.tile(np.arange(points.size), len(scan)), np.repeat(scan, points.size))
        solution, status = solve.pick_roots(scan, scanned.reshape(len(scan), -1), residual_of, index)
        points.counts += solve.count_outcomes(solution, status)
        yield from ((name, solution), ("solve_status", status))

        solved = np.flatnonzero(~np.isnan(solution))
        arrays = {key: np.full((points.size, *self.added_shapes[key]), np.nan) for key in self.statistics}
        if solved.size:
            for key, values in super().results(there := at(solved, solution[solved])):
                arrays[key][solved] = values
            points.counts += there.counts
        yield from arrays.items()

    def notes(self, counts: Counter[str]) -> Notes:
        return self.solve.outcome_notes(counts) + super().notes(counts)

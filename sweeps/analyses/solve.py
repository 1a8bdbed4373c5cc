"""[solve]: the value of one input at which an output meets a target, over a whole grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from pilecharts.kernels.compiler.bracketing import to_residuals
from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.roots import SLACK, Residual, ResidualOf, find_roots
from pilecharts.sweeps.analyses.scan_points import MOST_READINGS, READINGS_SKIPPED, SCAN_STEPS, Scan
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.values import Floats, OnAxis, parse
from pilecharts.sweeps.grids.counts import Counts, Event, count_diagnostics, counted, nan_because
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.grids.grid import Grid, Part
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.labelled_arrays import aligned
from pilecharts.sweeps.grids.layout import dims_of, with_input
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.levels import TOE, check_may_vary, has_levels

SEVERAL_SOLUTIONS, NOT_ALL_READINGS = "analyses.several-solutions", "analyses.not-all-readings"
_TILE = 16_384
_TUNED_FROM = 20_000
_STATUS = "solve status"
_PARTLY_UNDEFINED = Event("no solution, and no value over part of the interval")
_OUTSIDE_RANGE = Event("solution outside the source's range")


class Status(IntEnum):
    SOLVED = 0
    SEVERAL = 1
    STAYS_BELOW = 2
    STAYS_ABOVE = 3
    JUMPS_PAST = 4
    NOT_APPLICABLE = 5


class SolveKeys(Keys):
    unknown: str = pydantic.Field(alias="for")
    output: str
    target: Any
    between: Any
    pick: Annotated[Literal["smallest", "largest"] | None, pydantic.BeforeValidator(lower_case)] = None


class SolveRequest:
    """A checked [solve] table, for a variable that has the attributes `output` and the possible values `limits`."""

    def __init__(
        self,
        model: Model,
        inputs: Mapping[str, Any],
        keys: SolveKeys,
        output: Mapping[str, Any],
        limits: str = "(-inf, inf)",
    ) -> None:
        self.unknown = unknown = model.input(keys.unknown)
        check_may_vary(model, unknown.name)
        if unknown.words:
            raise InputError(f"{unknown.name} is a word, so it cannot be solved for; make it an axis")
        if inputs.get(unknown.name) is not None:
            raise InputError(f"{unknown.name} is to be found, so take it out of the inputs")
        with located("between"):
            between = np.asarray(parse(unknown, keys.between))
            if between.shape != (2,) or between[1] <= between[0]:
                raise InputError("give two values, the lower first, such as [1, 60]")
        self.low, self.high = between.tolist()
        self.pick = keys.pick
        _, meaning, japanese, symbol = labels("target", output["symbol"], output).values()
        unit, display = output["units"], output.get("display_units", "")
        self.target = Input(
            "target", unit, meaning, symbol=symbol, japanese=japanese, display=display, limits=limits
        )
        wanted = float(keys.target) if isinstance(keys.target, bool | np.bool_) else keys.target
        given = aligned({**inputs, "target": wanted}, model, self.target)
        for name, value in given.items():
            if isinstance(value, OnAxis) and unknown.name in dims_of(name, value):
                raise InputError(
                    f"{name} lies along {unknown.name}, which is to be found; rename that dimension"
                )
        self.targets_as_given = given.pop("target")
        with located("target"):
            self.targets = parse(self.target, self.targets_as_given)
        self.inputs = given | {unknown.name: between}
        """With the ends of the interval as an axis, so that every check that a sweep gets covers the search."""

    def job(self, grid: Grid, output: str, equation: str = "") -> "Solve":
        """`grid` is that of `inputs`. The targets take the place of the ends of the interval."""
        unknown = self.unknown
        if any(has_no_effect(warning, unknown.name) for warning in grid.warnings):
            raise InputError(f"[solve]: {unknown.name} has no effect with these inputs; solve for another")
        # The solutions are checked against the source's range, rather than the interval.
        of_interval = unknown.range_warning(self.low, self.high)
        grid = replace(
            grid,
            axes=tuple(axis for axis in grid.axes if axis.name != unknown.name),
            warnings=tuple(entry for entry in grid.warnings if entry not in of_interval),
        )
        grid = with_input(grid, self.target, self.targets, self.targets_as_given)
        # The highest toe gives the shortest pile.
        pick = self.pick or ("largest" if unknown.name == TOE and has_levels(grid.model) else "smallest")
        return Solve(grid, unknown, output, self.low, self.high, pick, equation)


def plan_solve(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    table: Mapping[str, Any],
    folder: Path,
) -> "Solve":
    """Check a [solve] table, and return the job. It also gives `outputs` at each solution; ["*"] means all."""
    given = canonical_inputs(model, inputs)
    with located("[solve]"):
        keys = SolveKeys.read(table)
        output = model.output(keys.output)
        request = SolveRequest(model, given, keys, output.attrs)
    listed, spanned = list(as_list(outputs) or ()), request.inputs
    grid = make_grid(model, spanned, [output.name, *(name for name in listed if name != "*")], folder)
    extra = make_grid(model, spanned, None if listed == ["*"] else listed, folder).outputs if listed else ()
    return request.job(replace(grid, outputs=extra), output.name, output.equation)


def has_no_effect(warning: Diagnostic, name: str) -> bool:
    """Whether this warning says that the named input does not affect the result."""
    return warning.code == "grids.no-effect" and warning.subject == name and not warning.places


@dataclass(frozen=True)
class Solve(GridJob):
    """Finds `unknown`, from `low` to `high`, at which `output` meets the grid's input `target`."""

    unknown: Input
    output: str
    low: float
    high: float
    pick: str
    equation: str

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        outputs = {name: Variable(self.grid.model.output(name).attrs) for name in self.grid.outputs}
        return {**self.solution_variables, **outputs}

    @property
    def solution_variables(self) -> Mapping[str, Variable]:
        solved = {"solved_for": self.output, "between": [self.low, self.high], "pick": self.pick}
        equation = {"equation": self.equation} if self.equation else {}
        status = labels("solve-status", "status") | {
            "flag_values": list(map(int, Status)),
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        }
        return {
            self.unknown.name: Variable(self.unknown.attrs | equation | solved),
            "solve_status": Variable(status, "int8", Status.NOT_APPLICABLE),
        }

    @property
    def calls(self) -> int:
        return self.cases * (SCAN_STEPS + 10)

    @property
    def block_cases(self) -> int:
        return min(max(self.cases // 32, 1000), 8 * _TILE)

    def fill_part(self, part: Part, out: Arrays) -> Counts:
        outputs = (self.output, *self.grid.outputs)
        whole, targets = self.split_target(Evaluator.of(part, outputs, self.cases >= _TUNED_FROM))
        name = self.unknown.name
        for tile in self.scan.groups(whole, _TILE):
            evaluator = whole.subset(tile)
            solution, status = self._search(evaluator, self.scan.points(evaluator), targets[tile])
            # The model's conditions are counted at the solutions only.
            solved = np.flatnonzero(~np.isnan(solution))
            found = {key: np.full(evaluator.size, np.nan) for key in outputs}
            for key, values in evaluator.subset(solved).at({name: solution[solved]}).items():
                found[key][solved] = values
            found |= {name: solution, "solve_status": status}
            for key, values in out.items():
                values[tile] = found[key]
        return whole.counts

    def split_target(self, evaluator: Evaluator) -> tuple[Evaluator, Floats]:
        """The evaluator without the target, which is not an input of the model; and the target at each point."""
        inputs = dict(evaluator.inputs)
        targets = inputs.pop("target") if "target" in inputs else self.grid.constants["target"]
        return replace(evaluator, inputs=inputs), np.full(evaluator.size, targets)

    @property
    def scan(self) -> Scan:
        return Scan(self.unknown.name, self.low, self.high)

    def _search(self, evaluator: Evaluator, points: Floats, target: Floats) -> tuple[Floats, Any]:
        name, output = self.unknown.name, self.output
        scanned = evaluator.scanned({name: points}, [output])[output]
        to_residuals(scanned, target, SLACK * np.abs(target))

        def residual_of(cases: Indices) -> Residual:
            picked, wanted = evaluator.subset(cases), target[cases]
            slack = SLACK * np.abs(wanted)

            def residual(trial: Floats) -> Floats:
                values = picked.at({name: trial}, [output], counted=False)[output]
                to_residuals(values[None], wanted, slack)
                return values

            return residual

        return self.pick_roots(points, scanned, residual_of, target, evaluator.counts)

    def pick_roots(
        self, points: Floats, scanned: Floats, residual_of: ResidualOf, target: Floats, counts: Counts
    ) -> tuple[Floats, Any]:
        """Each case's solution and status, from the arguments of `find_roots`. Adds the outcomes to `counts`."""
        roots = find_roots(points, scanned, residual_of, target)
        # A root where the curve only touches the target is found from both sides, a little apart.
        size = np.maximum(np.abs(roots.largest), np.abs(roots.smallest))
        several = roots.largest - roots.smallest > 1e-6 * size + SLACK * (self.high - self.low)
        status = several.astype(np.int8)
        if (unsolved := np.flatnonzero(np.isnan(roots.smallest))).size:
            above, below = (np.asarray(side.any(axis=0))[unsolved] for side in (scanned > 0, scanned < 0))
            status[unsolved] = np.select(
                [roots.jumps[unsolved] | (above & below), above, below],
                [Status.JUMPS_PAST, Status.STAYS_ABOVE, Status.STAYS_BELOW],
                Status.NOT_APPLICABLE,
            )
            misses = np.isin(status, (Status.STAYS_BELOW, Status.STAYS_ABOVE))
            counts[_PARTLY_UNDEFINED] += int(np.isnan(scanned[:, misses]).any(axis=0).sum())
        for code, count in enumerate(np.bincount(status).tolist()):
            counts[Event(_STATUS, Status(code).name)] += count
        solution = roots.smallest if self.pick == "smallest" else roots.largest
        low, high = self.unknown.source_range or (-np.inf, np.inf)
        counts[_OUTSIDE_RANGE] += int(np.count_nonzero((solution < low) | (solution > high)))
        return solution, status

    def notes(self, counts: Counts) -> list[Diagnostic]:
        outputs = [*dict.fromkeys((self.output, *self.grid.outputs))]
        of_model = count_diagnostics(self.grid.model, outputs, counts, self.cases)
        return [*self.grid.warnings, *self.outcome_diagnostics(counts), *of_model]

    def outcome_diagnostics(self, counts: Counts) -> list[Diagnostic]:
        """Why some cases have no solution, or a doubtful one."""
        name, high = self.unknown.name, with_unit(self.high, self.unknown.unit)
        found = self.unknown.range_warning(self.low, self.high) if counts[_OUTSIDE_RANGE] else []
        for status in Status:
            if status == Status.SOLVED or not (count := counts[Event(_STATUS, status.name)]):
                continue
            if status == Status.SEVERAL:
                pick = Message(f"analyses.{self.pick}")
                diagnostic = Diagnostic(SEVERAL_SOLUTIONS, name, severity=Severity.UNSAFE, pick=pick)
            else:
                code = f"analyses.{status.name.lower().replace('_', '-')}"
                diagnostic = nan_because(Diagnostic(code, name, output=self.output, low=self.low, high=high))
            found.append(counted(diagnostic, count, self.cases))
        if count := counts[_PARTLY_UNDEFINED]:
            diagnostic = Diagnostic("grids.partly-undefined", name, output=self.output)
            found.append(counted(diagnostic, count, self.cases))
        if counts[READINGS_SKIPPED]:
            found.append(Diagnostic(NOT_ALL_READINGS, name, most=MOST_READINGS))
        return found

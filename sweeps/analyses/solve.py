"""[solve]: the value of one input at which an output meets a target, over a whole grid."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from pilecharts.kernels.compiler.bracketing import to_residuals
from pilecharts.sweeps.analyses.roots import SLACK, Indices, Residual, find_roots
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, lower_case
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.values import Floats, OnAxis, parse
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.dataset import Notes
from pilecharts.sweeps.grids.grid import Grid, Part, flatten
from pilecharts.sweeps.grids.inputs import canonical_inputs, find_input, make_grid
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.labelled_arrays import aligned
from pilecharts.sweeps.grids.layout import dims_of, with_input
from pilecharts.sweeps.grids.sweep import count_notes, share
from pilecharts.sweeps.models.declaration import Model

SCAN_STEPS = 32
_TILE = 16_384
_TUNED_FROM = 20_000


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
    pick: Annotated[Literal["smallest", "largest"], pydantic.BeforeValidator(lower_case)] = "smallest"


@dataclass(frozen=True)
class Search:
    keys: SolveKeys
    unknown: Input
    between: Floats
    target: Input
    targets: float | Floats
    targets_as_given: Any
    inputs: Mapping[str, Any]
    """Paired with the targets, and with the ends of the interval as the unknown's values."""


def read_search(model: Model, inputs: Mapping[str, Any], keys: SolveKeys, target: Input) -> Search:
    unknown = find_input(model, keys.unknown)
    if unknown.words:
        raise InputError(f"{unknown.name} is a word, so it cannot be solved for; make it an axis")
    if inputs.get(unknown.name) is not None:
        raise InputError(f"{unknown.name} is to be found, so take it out of the inputs")
    with located("between"):
        between = parse(unknown, keys.between)
        if np.shape(between) != (2,) or np.diff(between)[0] <= 0:
            raise InputError("give two values, the lower first, such as [1, 60]")
    wanted = float(keys.target) if isinstance(keys.target, bool | np.bool_) else keys.target
    given = aligned({**inputs, "target": wanted}, lambda n: target if n == "target" else find_input(model, n))
    for name, value in given.items():
        if isinstance(value, OnAxis) and unknown.name in dims_of(name, value):
            raise InputError(f"{name} lies along {unknown.name}, which is to be found; rename that dimension")
    wanted = given.pop("target")
    with located("target"):
        targets = parse(target, wanted)
    spanned = given | {unknown.name: between}
    return Search(keys, unknown, np.asarray(between), target, targets, wanted, spanned)


def plan_solve(
    model: Model,
    inputs: Mapping[str, Any],
    outputs: Sequence[str] | None,
    table: Mapping[str, Any],
    folder: Path,
) -> "Solve":
    """`outputs` are wanted at the solution. None means no others; ["*"] means all."""
    given = canonical_inputs(model, inputs)
    with located("[solve]"):
        keys = SolveKeys.read(table)
        output = model.output(keys.output)
        target = Input(
            "target", output.unit, f"target {output.meaning}", symbol=output.symbol or output.name,
            japanese=output.japanese and f"目標の{output.japanese}", display=output.display,
        )  # fmt: skip
        search = read_search(model, given, keys, target)

    # With the interval's ends as an axis, every check that a sweep gets covers the search too.
    listed = [outputs] if isinstance(outputs, str) else list(outputs or ())
    spanned = search.inputs
    grid = make_grid(model, spanned, [output.name, *(name for name in listed if name != "*")], folder)
    extra = make_grid(model, spanned, None if listed == ["*"] else listed, folder).outputs if listed else ()
    return solve_over(replace(grid, outputs=extra), search, output.name, output.equation)


def solve_over(grid: Grid, search: Search, output: str, equation: str = "") -> "Solve":
    """`grid` has the ends of the interval as an axis, which gives way to the targets."""
    unknown, (low, high) = search.unknown, search.between.tolist()
    if any(text.startswith(f"{unknown.name} has no effect") for text in grid.warnings):
        raise InputError(f"[solve]: {unknown.name} has no effect with these inputs; solve for another")
    grid = replace(
        grid,
        axes=tuple(axis for axis in grid.axes if axis.name != unknown.name),
        # The solutions are checked against the source's range, rather than the interval.
        warnings=tuple(text for text in grid.warnings if text not in unknown.range_warning(low, high)),
    )
    grid = with_input(grid, search.target, search.targets, search.targets_as_given)
    return Solve(grid, unknown, output, low, high, search.keys.pick, equation)


@dataclass(frozen=True)
class Solve(GridJob):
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
        status = {
            "units": "1",
            "long_name": "outcome of the search",
            "symbol": "status",
            "flag_values": list(map(int, Status)),
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        }
        return {
            self.unknown.name: Variable(self.unknown.attrs | equation | solved),
            "solve_status": Variable(status, "int8", Status.NOT_APPLICABLE),
        }

    @property
    def block_cases(self) -> int:
        return min(max(self.cases // 32, 1000), 8 * _TILE)

    def fill_part(self, part: Part, out: Arrays) -> Counter[str]:
        flat, cases = flatten(part.axes), len(next(iter(out.values())))
        targets = flat.pop("target") if "target" in flat else np.full(cases, self.grid.constants["target"])
        points, counts = self.scan_points(part.bound_kernel), Counter[str]()
        for start in range(0, cases, _TILE):
            tile = slice(start, start + _TILE)
            rows = {name: values[tile] for name, values in flat.items()}
            solution, status = self._search(part.bound_kernel, points, rows, targets[tile])
            found = {self.unknown.name: solution, "solve_status": status}
            counts += self._at_solution(part.bound_kernel, rows, solution, found)
            counts += self.count_outcomes(solution, status)
            for name, values in out.items():
                values[tile] = found[name]
        return counts

    def scan_points(self, bound_kernel: BoundKernel) -> Floats:
        low, high, model, ground = self.low, self.high, self.grid.model, self.grid.model.ground
        # Where a formula gives the length, the layers' boundaries fall at other values in each case.
        unplaced = bound_kernel.table and ground and ground.length in {entry.name for entry in model.outputs}
        steps = SCAN_STEPS * (8 if unplaced else 1)
        points = (np.geomspace if 0 < 20 * low < high else np.linspace)(low, high, steps + 1)
        # A point just inside each end reveals a turn within the first or last step.
        inner = [low + 1e-4 * (points[1] - low), high - 1e-4 * (high - points[-2])]
        if bound_kernel.table and ground and self.unknown.name in (ground.length, "z"):
            boundaries = bound_kernel.table.values[:, 1]
            inner += [*boundaries, *(boundaries * (1 + 1e-9)), *bound_kernel.table.values[:, :2].mean(axis=1)]
        return np.unique(np.clip([*points, *inner], low, high))

    def _search(
        self, bound_kernel: BoundKernel, points: Floats, rows: Mapping[str, Floats], target: Floats
    ) -> tuple[Floats, Any]:
        name, tuned = self.unknown.name, self.cases >= _TUNED_FROM
        scanned = np.empty((len(points), len(target)))
        bound_kernel.run(*scanned.shape, rows, {name: points}, {self.output: scanned.reshape(-1)}, tuned)
        to_residuals(scanned, target, SLACK * np.abs(target))

        def residual_of(cases: Indices) -> Residual:
            picked, wanted = {key: values[cases] for key, values in rows.items()}, target[cases]
            slack = SLACK * np.abs(wanted)

            def residual(trial: Floats) -> Floats:
                values = np.empty((1, len(cases)))
                bound_kernel.run(1, len(cases), {**picked, name: trial}, {}, {self.output: values[0]}, tuned)
                to_residuals(values, wanted, slack)
                return values[0]

            return residual

        return self.pick_roots(points, scanned, residual_of, target)

    def pick_roots(
        self, points: Floats, scanned: Floats, residual_of: Callable[[Indices], Residual], target: Floats
    ) -> tuple[Floats, Any]:
        """The solution and the status of each case. The arguments are those of `find_roots`."""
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
        return roots.smallest if self.pick == "smallest" else roots.largest, status

    def _at_solution(
        self, bound_kernel: BoundKernel, rows: Mapping[str, Floats], solution: Floats, found: Arrays
    ) -> Counter[str]:
        """Add the outputs at each solution to `found`, and count the conditions that hold there."""
        solved = np.flatnonzero(~np.isnan(solution))
        picked = {name: values[solved] for name, values in {**rows, self.unknown.name: solution}.items()}
        out = {name: np.empty(len(solved)) for name in (self.output, *self.grid.outputs)}
        counts = bound_kernel.run(1, len(solved), picked, {}, out, self.cases >= _TUNED_FROM)
        for name in self.grid.outputs:
            found[name] = np.full(len(solution), np.nan)
            found[name][solved] = out[name]
        return counts

    def count_outcomes(self, solution: Floats, status: Any) -> Counter[str]:
        counts = Counter({Status(code).name: int(n) for code, n in enumerate(np.bincount(status))})
        low, high = self.unknown.source_range or (-np.inf, np.inf)
        return counts + Counter(
            {"outside range": int(np.count_nonzero((solution < low) | (solution > high)))}
        )

    def notes(self, counts: Counter[str] | None) -> Notes:
        notes = Notes(self.grid.warnings)
        if counts is None:
            return notes
        outputs = [*dict.fromkeys((self.output, *self.grid.outputs))]
        return notes + self.outcome_notes(counts) + count_notes(self.grid.model, outputs, counts, self.cases)

    def outcome_notes(self, counts: Counter[str]) -> Notes:
        name, output = self.unknown.name, self.output
        interval = f"{name} from {self.low:g} to {with_unit(self.high, self.unknown.unit)}"
        reasons = {
            Status.STAYS_BELOW: f"{output} stays below the target for {interval}",
            Status.STAYS_ABOVE: f"{output} stays above the target for {interval}",
            Status.JUMPS_PAST: f"{output} jumps past the target without meeting it, for {interval}",
            Status.NOT_APPLICABLE: f"the method does not apply for any {interval}",
        }
        undefined = tuple(
            f"{share(counts[status.name], self.cases)}no solution: {text} (NaN)"
            for status, text in reasons.items()
            if counts[status.name]
        )
        cautions = self.unknown.range_warning(self.low, self.high) if counts["outside range"] else []
        if several := counts[Status.SEVERAL.name]:
            cautions.append(
                f"{share(several, self.cases)}{name} has several solutions; the {self.pick} is given"
            )
        return Notes(tuple(cautions), undefined)

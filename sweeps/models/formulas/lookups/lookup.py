"""A table as a function for formulas: how it is interpolated, and what happens outside it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity, from_data
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.formulas.functions import Function, SourceLines, UnitRule
from pilecharts.sweeps.models.formulas.lookups import linear
from pilecharts.sweeps.models.formulas.lookups.rows import MOST_VALUES, Rows, amount
from pilecharts.sweeps.models.formulas.lookups.surrogate import Surrogate

Method = Literal["grid", "curves", "scattered"]
_ROUNDING = 1e-11
"""A point this close to an end of the table, as a share of its size, is on it."""
_POOR_RELATIVE, _POOR_SHARE_OF_SPREAD = 0.05, 0.2


class Range(NamedTuple):
    """The ends of an input in the scale that is interpolated, and the ends between which it is not outside."""

    low: float
    high: float
    least: float
    greatest: float


@dataclass(frozen=True, eq=False, kw_only=True)
class LookupFunction(Function):
    table: "Lookup"


@dataclass(frozen=True, eq=False)
class Lookup:
    name: str
    rows: Rows
    method: Method
    along: int = 0
    """The input along which curves run."""
    log: tuple[str, ...] = ()
    hold: bool = False
    origin: str = ""
    """The name of its file, if it has one."""
    remarks: tuple[Diagnostic, ...] = ()
    """The warnings from reading it."""
    stored_fit: Any = None

    @cached_property
    def interpolant(self) -> linear.LinearTable | Surrogate:
        rows = self.rows.working(self.log)
        if self.method == "scattered":
            return Surrogate(rows, self.stored_fit) if self.stored_fit else Surrogate.of(rows)
        return linear.LinearTable.of(
            rows, self.along if self.method == "curves" or self.hold else None, self.hold
        )

    @cached_property
    def function(self) -> Function:
        """Its row for the table of functions."""
        accuracy = [self._accuracy(self.interpolant)] if isinstance(self.interpolant, Surrogate) else []
        return LookupFunction(
            self.name,
            self.value_at,
            UnitRule.DECLARED,
            len(self.rows.inputs),
            declared=self.rows.columns,
            cautions=(*accuracy, *(remark.within(f"[lookups.{self.name}]") for remark in self.remarks)),
            write=self.write,
            checks=self._checks(),
            table=self,
        )

    @cached_property
    def _ranges(self) -> list[Range]:
        margin = self.interpolant.margin if isinstance(self.interpolant, Surrogate) and not self.hold else 0.0
        found = []
        for levels in self.rows.working(self.log).levels:
            low, high = float(levels[0]), float(levels[-1])
            slack = _ROUNDING * max(abs(low), abs(high))
            reach = margin * (high - low)
            found.append(Range(low - reach, high + reach, low - slack, high + slack))
        return found

    def span(self, position: int) -> dict[str, Any]:
        """An input's name and the ends of its values, as text for a message."""
        entry, levels = self.rows.inputs[position], self.rows.levels[position]
        return {
            "input": entry.name,
            "low": amount(levels[0], entry),
            "high": amount(levels[-1], entry),
        }

    @property
    def description(self) -> Message:
        """What it is made from and how it is read, for the calculation sheet."""
        spans = [Message("formulas.span", **self.span(k)) for k in range(len(self.rows.inputs))]
        found = Message(f"formulas.{self.method}", rows=len(self.rows.values), spans=spans)
        if self.log:
            found = Message("formulas.in-logarithms", table=found, names=self.log)
        return Message("formulas.from-file", table=found, file=self.origin) if self.origin else found

    def rows_around(self, point: Sequence[float]) -> list[list[float]]:
        """The rows of a grid of one or two inputs that a point lies between. It is in stored units, as they are."""
        if self.method != "grid" or len(point) > 2:
            return []
        chosen = np.ones(len(self.rows.values), bool)
        for levels, column, x in zip(self.rows.levels, self.rows.values.T, point, strict=False):
            on = levels[np.isclose(levels, x, rtol=1e-9, atol=0)]
            chosen &= np.isin(column, on if on.size else [*levels[levels < x][-1:], *levels[levels > x][:1]])
        found = self.rows.values[chosen]
        return [] if np.allclose(found[:, :-1], point, rtol=1e-9, atol=0) else found.tolist()

    def value_at(self, *arguments: float) -> float:
        """The value in plain Python. Angles are in radians, and other quantities in their stored units."""
        point = []
        for entry, ends, x in zip(self.rows.inputs, self._ranges, arguments, strict=True):
            if entry.name in self.log:
                x = -math.inf if x <= 0 else math.log(x)
            if math.isnan(x) or not (
                self.hold or min(ends.low, ends.least) <= x <= max(ends.high, ends.greatest)
            ):
                return math.nan
            point.append(min(max(x, ends.low), ends.high))
        value = self.interpolant(point)
        return math.exp(value) if self.rows.columns[-1].name in self.log else value

    def write(self, lines: SourceLines, arguments: Sequence[str]) -> tuple[str, list[str]]:
        """Write the source that does the same. Returns the value's variable, and a test for each check."""
        point, outside, beyond = [], [], []
        for entry, ends, x in zip(self.rows.inputs, self._ranges, arguments, strict=True):
            if entry.name in self.log:
                x = lines.assign(f"log(greater({x}, 0.0))")
            point.append(lines.assign(f"lesser(greater({x}, {ends.low!r}), {ends.high!r})"))
            least, greatest = min(ends.low, ends.least), max(ends.high, ends.greatest)
            outside.append(lines.assign(f"({x} < {least!r}) | ({x} > {greatest!r})"))
            beyond.append(f"({x} < {ends.least!r}) | ({x} > {ends.greatest!r})")
        table, is_outside = self.interpolant, lines.assign(" | ".join(outside))
        value = table.write(lines, point)
        is_asked = " & ".join(
            [f"({x} == {x})" for x in point] + ([] if self.hold else [f"(not {is_outside})"])
        )
        tests = [*outside, f"({value} != {value}) & {is_asked}"]
        if isinstance(table, Surrogate):
            tests.append(
                "False" if self.hold else f"({' | '.join(beyond)}) & ({value} == {value}) & {is_asked}"
            )
        else:
            tests[-1] = tests[-1] if table.has_gaps else "False"
            tests.append("False" if table.held is None else f"{table.write(lines, point, table.held)} > 1e-9")
        if self.rows.columns[-1].name in self.log:
            value = lines.assign(f"exp({value})")
        return value if self.hold else lines.assign(f"nan if {is_outside} else {value}"), tests

    def _checks(self) -> tuple[Diagnostic, ...]:
        """For each input that it is outside the table; that the table has no value; and that it is extended."""
        code, severity = ("held", Severity.UNSAFE) if self.hold else ("outside", Severity.UNDEFINED)
        outside = (
            Diagnostic(f"formulas.{code}", self.name, severity=severity, **self.span(position))
            for position in range(len(self.rows.inputs))
        )
        missing, extended = (
            ("far", "beyond-rows") if self.method == "scattered" else ("no-value", "curve-held")
        )
        return (
            *outside,
            Diagnostic(f"formulas.{missing}", self.name, severity=Severity.UNDEFINED),
            Diagnostic(f"formulas.{extended}", self.name, severity=Severity.UNSAFE),
        )

    def _accuracy(self, surrogate: Surrogate) -> Diagnostic:
        """The surrogate's cross-validated error, which goes with every result that rests on it."""
        output, values, errors = (
            self.rows.columns[-1],
            self.rows.values[:, -1],
            np.array(surrogate.fit["errors"]),
        )
        if output.name in self.log:
            errors = values * np.expm1(errors)
        elif output.unit == "degree":
            errors = np.degrees(errors)
        rms = math.sqrt(np.mean(errors**2))
        is_poor = rms > _POOR_SHARE_OF_SPREAD * values.std() + 1e-9 * abs(values.mean())
        typical, worst = (amount(float(f"{e:.2g}"), output) for e in (rms, np.abs(errors).max()))
        error = Message("formulas.error", rms=typical, worst=worst)
        largest: dict[str, Any] = {"worst": np.abs(errors).max(), "unit": output.unit}
        if values.min() > 0 or values.max() < 0:
            relative = np.abs(errors / values)
            share = math.sqrt(np.mean(relative**2))
            is_poor |= share > _POOR_RELATIVE
            percent = [f"{float(f'{100 * e:.2g}'):g}%" for e in (share, relative.max())]
            error = Message("formulas.error", rms=percent[0], worst=percent[1])
            largest = {"worst": relative.max(), "unit": ""}  # No unit means a relative error.
        code = "formulas.poor-surrogate" if is_poor else "formulas.surrogate"
        return Diagnostic(
            code, self.name, severity=Severity.UNSAFE, rows=len(values), error=error, rms=rms, **largest
        )

    def as_data(self) -> dict[str, Any]:
        """A form that JSON can hold, and `from_data` reads."""
        keys = ("method", "along", "log", "hold", "origin")
        return {key: getattr(self, key) for key in keys} | {
            "columns": [[entry.name, entry.unit, entry.display] for entry in self.rows.columns],
            "remarks": [remark.as_data() for remark in self.remarks],
            "rows": self.rows.values.tolist(),
            "fit": self.interpolant.fit if isinstance(self.interpolant, Surrogate) else None,
        }

    @classmethod
    def from_data(cls, name: str, data: Mapping[str, Any]) -> "Lookup":
        rows = Rows(
            tuple(Quantity(key, unit, display=shown) for key, unit, shown in data["columns"]),
            np.array(data["rows"], np.float64),
        )
        settings = data["method"], data["along"], tuple(data["log"]), data["hold"], data["origin"]
        return cls(name, rows, *settings, tuple(map(from_data, data["remarks"])), data["fit"])


def choose_method(
    rows: Rows, asked: Method | None, along: int | None
) -> tuple[Method, int, list[Diagnostic]]:
    """How to interpolate the rows, the input along which any curves run, and a warning if values are missing."""
    size, count = linear.grid_size(rows), len(rows.values)
    along = int(np.argmax([len(levels) for levels in rows.levels])) if along is None else along
    if asked == "scattered" or (not asked and len(rows.inputs) > linear.MOST_GRID_INPUTS):
        return "scattered", along, []
    if len(rows.inputs) > linear.MOST_GRID_INPUTS:
        raise InputError(f'a grid is limited to {linear.MOST_GRID_INPUTS} inputs; use method = "scattered"')
    if count == size:
        return "grid", along, []
    is_family = linear.is_family(rows, along)
    if asked == "curves":
        if not is_family:
            raise InputError(
                f"the rows are not a family of curves along {rows.inputs[along].name}; give at least two points "
                "for every combination of the other inputs"
            )
        return "curves", along, []
    missing: dict[str, Any] = {"missing": size - count, "size": size}
    if size <= MOST_VALUES and (asked or count >= 0.4 * size):
        values = linear.on_grid(rows)
        gaps = linear.inner_gaps(values)
        first = np.argwhere(gaps if gaps.any() else np.isnan(values))[0]
        point = rows.describe([levels[k] for levels, k in zip(rows.levels, first, strict=True)])
        if not gaps.any():
            return "grid", along, [] if asked else [Diagnostic("formulas.ragged", point=point, **missing)]
        if asked or count >= 0.7 * size:
            raise InputError(
                f"the grid has gaps: {size - count:,} of its {size:,} values are missing, such as at {point}. Fill "
                f'them in; or add method = "curves" to interpolate across them along {rows.inputs[along].name}, '
                'or method = "scattered" for a smooth surrogate'
            )
    if asked:
        raise InputError("the rows are not a grid; leave out `method`")
    curves = size // len(rows.levels[along])
    if not is_family or count < 3 * curves:
        return "scattered", along, []
    # Curves that share most of their points may be a grid that has lost rows.
    is_shared = count > 1.5 * len(rows.levels[along])
    bridged = Diagnostic("formulas.bridged", input=rows.inputs[along].name, **missing)
    return "curves", along, [bridged] if is_shared else []

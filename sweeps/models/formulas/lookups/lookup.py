"""A table as a function for formulas: how it is interpolated, and what happens outside it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity, from_data
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.formulas.functions import Function, SourceLines, UnitRule
from pilecharts.sweeps.models.formulas.lookups import linear
from pilecharts.sweeps.models.formulas.lookups.rows import MOST_VALUES, Rows, amount
from pilecharts.sweeps.models.formulas.lookups.surrogate import Fit, Surrogate

Method = Literal["grid", "curves", "scattered"]
_ROUNDING = 1e-11
"""A point this close to an end of the table, as a share of its size, is on it."""
_POOR_RELATIVE, _POOR_SHARE_OF_SPREAD = 0.05, 0.2
_SETTINGS = ("method", "along", "log", "hold", "origin")
_SURROGATE_CHECKS = "formulas.far", "formulas.beyond-rows"
_LINEAR_CHECKS = "formulas.no-value", "formulas.curve-held"


class _Reach(NamedTuple):
    """Three intervals of an input, in the scale that is interpolated. They differ by a surrogate's margin."""

    rows: tuple[float, float]
    """Where the rows are, to within rounding."""
    allowed: tuple[float, float]
    """Beyond it, a point is outside the table."""
    clipped: tuple[float, float]
    """A point is moved into it before it is interpolated."""

    @classmethod
    def of(cls, low: float, high: float, margin: float) -> "_Reach":
        slack, reach = _ROUNDING * max(abs(low), abs(high)), margin * (high - low)
        return cls(*((low - extra, high + extra) for extra in (slack, max(slack, reach), reach)))


class Lookup(Function):
    """A table, as a function that formulas call.

    `along` is the input along which curves run, `origin` the name of its file if it has one, and `remarks`
    the warnings from reading it. A surrogate is fitted unless its `fit` is given.
    """

    def __init__(
        self,
        name: str,
        rows: Rows,
        method: Method,
        along: int,
        log: Sequence[str],
        hold: bool,
        origin: str,
        remarks: Sequence[Diagnostic],
        fit: Fit | None = None,
    ) -> None:
        self.rows, self.method, self.along, self.log, self.hold = rows, method, along, log, hold
        self.origin, self.remarks = origin, remarks
        working, margin = rows.working(log), 0.0
        cautions = [remark.within(f"[lookups.{name}]") for remark in remarks]
        self.interpolant: linear.LinearTable | Surrogate
        if method == "scattered":
            self.interpolant = Surrogate(working, fit) if fit else Surrogate.of(working)
            cautions.insert(0, self._accuracy(name, self.interpolant.fit))
            margin = 0.0 if hold else self.interpolant.margin
        else:
            self.interpolant = linear.LinearTable.of(
                working, along if method == "curves" or hold else None, hold
            )
        self._reaches = [_Reach.of(float(each[0]), float(each[-1]), margin) for each in working.levels]
        super().__init__(
            name,
            self.value_at,
            UnitRule.DECLARED,
            len(rows.inputs),
            declared=rows.columns,
            cautions=tuple(cautions),
            write=self._write,
            checks=self._checks(name),
        )

    @property
    def description(self) -> Message:
        """What it is made from and how it is read, for the calculation sheet."""
        spans = [Message("formulas.span", **span) for span in self.rows.spans]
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
        for entry, reach, x in zip(self.rows.inputs, self._reaches, arguments, strict=True):
            if entry.name in self.log:
                x = -math.inf if x <= 0 else math.log(x)
            if math.isnan(x) or not (self.hold or reach.allowed[0] <= x <= reach.allowed[1]):
                return math.nan
            point.append(min(max(x, reach.clipped[0]), reach.clipped[1]))
        value = self.interpolant(point)
        return math.exp(value) if self.rows.output.name in self.log else value

    def _write(self, lines: SourceLines, arguments: Sequence[str]) -> tuple[str, list[str]]:
        """Write the source that does the same. Returns the value's variable, and a test for each check."""
        point, outside, beyond_rows = [], [], []
        for entry, reach, x in zip(self.rows.inputs, self._reaches, arguments, strict=True):
            if entry.name in self.log:
                x = lines.assign(f"log(greater({x}, 0.0))")
            point.append(lines.assign(f"lesser(greater({x}, {reach.clipped[0]!r}), {reach.clipped[1]!r})"))
            outside.append(lines.assign(f"({x} < {reach.allowed[0]!r}) | ({x} > {reach.allowed[1]!r})"))
            beyond_rows.append(f"({x} < {reach.rows[0]!r}) | ({x} > {reach.rows[1]!r})")
        table, is_outside = self.interpolant, lines.assign(" | ".join(outside))
        value = table.write(lines, point)
        is_asked = " & ".join(f"({x} == {x})" for x in point) + (
            "" if self.hold else f" & (not {is_outside})"
        )
        is_missing = is_extended = "False"
        if isinstance(table, Surrogate) or table.has_gaps:
            is_missing = f"({value} != {value}) & {is_asked}"
        if isinstance(table, Surrogate) and not self.hold:
            is_extended = f"({' | '.join(beyond_rows)}) & ({value} == {value}) & {is_asked}"
        if isinstance(table, linear.LinearTable) and table.held is not None:
            is_extended = f"{table.write(lines, point, table.held)} > 1e-9"
        if self.rows.output.name in self.log:
            value = lines.assign(f"exp({value})")
        if not self.hold:
            value = lines.assign(f"nan if {is_outside} else {value}")
        return value, [*outside, is_missing, is_extended]

    def _checks(self, name: str) -> tuple[Diagnostic, ...]:
        """For each input that it is outside the table; that the table has no value; and that it is extended."""
        code, severity = ("held", Severity.UNSAFE) if self.hold else ("outside", Severity.UNDEFINED)
        missing, extended = _SURROGATE_CHECKS if self.method == "scattered" else _LINEAR_CHECKS
        return (
            *(Diagnostic(f"formulas.{code}", name, severity=severity, **span) for span in self.rows.spans),
            Diagnostic(missing, name, severity=Severity.UNDEFINED),
            Diagnostic(extended, name, severity=Severity.UNSAFE),
        )

    def _accuracy(self, name: str, fit: Fit) -> Diagnostic:
        """A surrogate's cross-validated error, which goes with every result that rests on it."""
        output, values, errors = self.rows.output, self.rows.values[:, -1], np.array(fit["errors"])
        if output.name in self.log:
            errors = values * np.expm1(errors)
        elif output.unit == "degree":
            errors = np.degrees(errors)
        rms = math.sqrt(np.mean(errors**2))
        is_poor = rms > _POOR_SHARE_OF_SPREAD * values.std() + 1e-9 * abs(values.mean())
        if values.min() > 0 or values.max() < 0:
            share, worst = math.sqrt(np.mean((errors / values) ** 2)), np.abs(errors / values).max()
            is_poor |= share > _POOR_RELATIVE
            shown, unit = [f"{float(f'{100 * e:.2g}'):g}%" for e in (share, worst)], ""  # a relative error
        else:
            worst = np.abs(errors).max()
            shown, unit = [amount(float(f"{e:.2g}"), output) for e in (rms, worst)], output.unit
        code = "formulas.poor-surrogate" if is_poor else "formulas.surrogate"
        error = Message("formulas.error", rms=shown[0], worst=shown[1])
        return Diagnostic(
            code,
            name,
            severity=Severity.UNSAFE,
            rows=len(values),
            error=error,
            rms=rms,
            worst=worst,
            unit=unit,
        )

    def as_data(self) -> dict[str, Any]:
        """A form that JSON can hold, and `from_data` reads."""
        return {key: getattr(self, key) for key in _SETTINGS} | {
            "columns": [[entry.name, entry.unit, entry.display] for entry in self.rows.columns],
            "remarks": [remark.as_data() for remark in self.remarks],
            "rows": self.rows.values.tolist(),
            "fit": self.interpolant.fit if isinstance(self.interpolant, Surrogate) else None,
        }

    @classmethod
    def from_data(cls, name: str, data: Mapping[str, Any]) -> "Lookup":
        columns = tuple(Quantity(key, unit, display=shown) for key, unit, shown in data["columns"])
        rows, remarks = Rows(columns, np.array(data["rows"], float)), list(map(from_data, data["remarks"]))
        return cls(name, rows, remarks=remarks, fit=data["fit"], **{key: data[key] for key in _SETTINGS})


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

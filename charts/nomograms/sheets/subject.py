"""The subject of a nomogram: its variables, their ranges and their units."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection, soil
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.nomograms.forms.caps import answer_name
from pilecharts.charts.nomograms.forms.relation import Function, Relation, ValueRange, scatter
from pilecharts.charts.nomograms.forms.rounding import roundest
from pilecharts.charts.nomograms.sheets.recovered import ROW_LABELS, RecoveredStudy
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import with_unit
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.models.formulas.composition import Composed, downstream

_TRIAL_FACTORS = (1e-6, 1e-2, 0.5, 2, 1e2, 1e6)


@dataclass(frozen=True)
class Subject:
    study: RecoveredStudy
    ranges: Mapping[str, tuple[float, float]]
    """The least and greatest value of each input that has a scale, in stored units."""
    output: str
    wording: Wording
    groups: tuple[str, ...] = ()
    """The formulas that the sheet carries from one part to the next."""

    @classmethod
    def of(cls, study: RecoveredStudy, inputs: Sequence[str], output: str, wording: Wording) -> "Subject":
        data = study.data
        with located("output"):
            output = _checked_output(study, selection.find(data, output))
        with located("inputs"):
            names = [selection.find_input(data, name) for name in inputs]
            for name in names:
                if names.count(name) > 1:
                    raise InputError(f"{name} is listed twice; keep one")
                if selection.is_words(data[name]):
                    raise InputError(f"{name} is a word, and has no scale; fix it with select")
                if np.ptp(data[name].values) == 0:
                    raise InputError(
                        f"{name} has one value; give it a range in [inputs], which its scale covers"
                    )
        data = data.squeeze([dim for dim, size in data[output].sizes.items() if size == 1])
        for other, coordinate in data[output].coords.items():
            if coordinate.dims and other not in (*names, *ROW_LABELS):
                first = coordinate.values[0]
                example = f'"{first}"' if selection.is_words(coordinate) else f"{first:.11g}"
                raise InputError(
                    f"{other} varies but has no scale; add it to the chart's inputs, or add select = "
                    f"{{ {other} = {example} }}"
                )
        ranges = {name: (float(data[name].min()), float(data[name].max())) for name in names}
        return cls(replace(study, data=data), ranges, output, wording)

    def narrowed(self, ranges: Mapping[str, Sequence[Any]]) -> "Subject":
        """With some scales covering only part of the study's range."""
        found = dict(self.ranges)
        for given, ends in ranges.items():
            name = resolve("input of the chart", given, self.ranges)
            (least, greatest), unit = self.ranges[name], self.attrs(name).get("units", "1")
            with located(name):
                values = [to_number(end, unit) for end in ends]
                if len(values) != 2 or values[0] >= values[1]:
                    raise InputError("give two values, the lower first, such as [22.5, 35]")
                low, high = values
                slack = 1e-9 * (greatest - least)
                if low < least - slack or high > greatest + slack:
                    raise InputError(f"the study covers only {least:g} to {with_unit(greatest, unit)}")
            found[name] = max(low, least), min(high, greatest)
        return replace(self, ranges=found)

    def carrying(self, groups: Sequence[str]) -> "Subject":
        """With these formulas as carried values."""
        model = self.study.model
        formulas = list(model.formulas) if isinstance(model, Composed) else []
        if groups and not formulas:
            raise InputError(
                'each is the name of a formula; write it under [formulas], as M_ratio = "M_y / (c * D^3)"'
            )
        names = tuple(dict.fromkeys(resolve("formula", name, formulas) for name in groups))
        for name in names:
            if name == self.output or model.output(name).is_discrete:
                raise InputError(
                    f"{name} cannot be carried; name a formula that gives a number on the way to it"
                )
        return replace(self, groups=names)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    @property
    def data(self) -> xr.Dataset:
        """The dataset with the output alone, and no dimension but the inputs'."""
        return self.study.data[[self.output]]

    def attrs(self, name: str) -> dict[Any, Any]:
        """The attributes of an input, the output, one of a capped output's answers, or a carried value."""
        if name in (*self.inputs, self.output):
            return selection.attrs_of(self.study.data, name)
        if name in self.groups:
            stored = self.study.data[name].attrs if name in self.study.data else {}
            return self.study.model.output(name).attrs | stored
        number = int(re.sub(r"^.*?(\d*)$", r"\1", name) or 1)
        if name == answer_name(self.output, number):
            attrs = self.attrs(self.output)
            sign = attrs.get("symbol") or self.output
            return attrs | {"symbol": f"{sign}{',' if '_' in sign else '_'}{number}"}
        taken = {self.wording.symbol(entry.attrs) for entry in self.data.variables.values()}
        taken |= {self.wording.symbol(self.attrs(group)) for group in self.groups}
        letter = [letter for letter in "λζχωψηΛΩΨΓΘΞ" if letter not in taken][number - 1]
        return {"symbol": letter, "long_name": self.text("carried-value"), "units": "1"}

    def text(self, name: str, /, **values: Any) -> str:
        """A message of `nomogram.toml`, in the sheet's language."""
        return self.wording.text(f"nomogram.{name}", **values)

    def factor(self, name: str) -> float:
        """What a stored value is multiplied by to be in the unit on the sheet."""
        return self.wording.scale(self.attrs(name))

    def unit(self, name: str) -> str:
        """A variable's unit on the sheet."""
        return self.wording.unit(self.attrs(name))

    def symbol(self, name: str) -> str:
        return self.wording.symbol(self.attrs(name))

    def name(self, variable: str) -> str:
        """A variable's name in words; empty if it was declared without one."""
        name = self.wording.name(self.attrs(variable))
        return "" if name == variable.partition("@")[0] else name

    def amount(self, name: str, shown: float, digits: int = 4) -> str:
        """A value in the sheet's unit, with that unit."""
        return self.wording.amount(self.attrs(name), shown / self.factor(name), digits)

    @cached_property
    def idle_constants(self) -> list[str]:
        """The constants that the output does not depend on. Listing them would suggest that it does."""
        if self.study.fit:
            return []  # A fitted equation holds only for the constants that it was fitted with.
        cases = {name: np.tile(values[:50], len(_TRIAL_FACTORS)) for name, values in self.sample.items()}
        expected, idle = self.study.evaluate(self.output, cases)[0], []
        for name, entry in self.data.coords.items():
            if not entry.dims and name not in ROW_LABELS and isinstance(value := entry.item(), float):
                trials = {str(name): (value or 1.0) * np.repeat(_TRIAL_FACTORS, 50)}
                with suppress(InputError):
                    found = self.study.evaluate(self.output, cases | trials)[0]
                    if np.allclose(found, expected, rtol=1e-12, atol=0):
                        idle.append(str(name))
        return idle

    @cached_property
    def sample(self) -> dict[str, Floats]:
        """Cases scattered over the ranges, in stored units."""
        low, high = np.array(list(self.ranges.values())).T
        rows = (low + (scatter(5000, len(low)) + 1) / 2 * (high - low)).clip(low, high)
        return dict(zip(self.inputs, rows.T, strict=True))

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        return self.study.evaluate(self.output, self.sample)[1]

    @property
    def cautions(self) -> list[Diagnostic]:
        """The model's warnings for these ranges, without the counts, which here mean nothing."""
        found, codes = [], set()
        for entry in self._diagnostics:
            codes.add((bare := uncounted(entry)).code)
            if entry.severity != Severity.UNDEFINED:
                in_part = Diagnostic("grids.in-part", severity=bare.severity, warning=bare)
                found.append(entry if bare == entry else in_part)
        # The stored layers and fitted values do not raise again the warnings that came with them.
        for entry in diagnostics_of(self.study.data.attrs):
            if entry.severity == Severity.UNSAFE and entry.code not in codes and uncounted(entry) == entry:
                found.append(entry)
        return found

    @cached_property
    def relation(self) -> Relation:
        spans = tuple(_rounded(self._shown(name, *ends)) for name, ends in self.ranges.items())
        reasons = [uncounted(one).text() for one in self._diagnostics if one.severity == Severity.UNDEFINED]
        model = self.study.model
        from_output = downstream(model.graph, [self.output]) if isinstance(model, Composed) else ()
        return Relation(
            spans,
            self.output,
            self._function(self.output),
            why_undefined="; ".join(reasons),
            output_unit=self.unit(self.output),
            groups={name: self._function(name) for name in self.groups},
            scaled_output=next((name for name in self.groups if name in from_output), ""),
        )

    def _shown(self, name: str, low: float, high: float) -> ValueRange:
        return ValueRange(name, low * self.factor(name), high * self.factor(name), self.unit(name))

    def _function(self, output: str) -> Function:
        """From rows of inputs to an output, all in the sheet's units."""
        factors, factor = np.array([self.factor(name) for name in self.inputs]), self.factor(output)
        low, high = np.array(list(self.ranges.values())).T

        def function(shown: Floats) -> Floats:
            cases = dict(zip(self.inputs, (shown / factors).clip(low, high).T, strict=True))
            return factor * self.study.evaluate(output, cases)[0]

        return function

    def is_tip_position(self, name: str) -> bool:
        """Whether an input is the pile's length or toe level, in a profile."""
        ground = self.study.model.ground
        if not ground or not soil.holes_of(self.data):
            return False
        return any(name == key or name.endswith(f"_{key}") for key in (ground.length, "toe_level"))

    @property
    def bearing_layers(self) -> dict[str, ValueRange]:
        """By a layer's name, the part of the scale of length or toe level that puts the tip in it."""
        found = {}
        for span in (span for span in self.relation.inputs if self.is_tip_position(span.name)):
            hole = soil.holes_of(self.data)[0]
            for number, layer in enumerate(hole.layers, 1):
                ends = [layer.top, layer.bottom]
                if span.name.endswith("toe_level"):
                    ends = [(hole.ground_level or 0.0) - depth for depth in reversed(ends)]
                inside = self._shown(span.name, *ends)
                low, high = max(inside.low, span.low), min(inside.high, span.high)
                if low < high:
                    found[f"layer {number} ({layer.soil})"] = replace(span, low=low, high=high)
        return found


def _checked_output(study: RecoveredStudy, output: str) -> str:
    model = study.model
    if output == study.unknown:
        return output
    if output not in study.data.data_vars or output not in (entry.name for entry in model.outputs):
        raise InputError(f"{output} is not an output of {model.name}; name one that the study sweeps")
    if model.output(output).is_discrete:
        kind = " or ".join(model.output(output).words or ("yes", "no"))
        raise InputError(f"{output} is {kind}, and has no scale; choose an output that is a number")
    return output


def _rounded(span: ValueRange) -> ValueRange:
    """Narrow a range slightly so that it ends on round numbers after a change of units."""
    low, high = (float(f"{end:.12g}") for end in (span.low, span.high))
    if float(f"{low:.4g}") != low:
        low = roundest(low, float(span.value(-0.96)))
    if float(f"{high:.4g}") != high:
        high = roundest(high, float(span.value(0.96)))
    return ValueRange(span.name, low, high, span.unit)

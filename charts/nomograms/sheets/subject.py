"""The subject of a nomogram: the model, ranges and constants, all recovered from a dataset."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection, soil
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.nomograms.forms.caps import answer_name
from pilecharts.charts.nomograms.forms.relation import Relation, ValueRange, scatter
from pilecharts.charts.nomograms.forms.rounding import roundest
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import model_of

_TRIAL_FACTORS = (1e-6, 1e-2, 0.5, 2, 1e2, 1e6)


@dataclass(frozen=True)
class Subject:
    model: Model
    data: xr.Dataset
    """With the output alone, and no dimension but the inputs'."""
    inputs: tuple[str, ...]
    output: str
    wording: Wording

    @classmethod
    def of(
        cls,
        dataset: xr.Dataset,
        inputs: Sequence[str],
        output: str,
        select: Mapping[str, Any],
        wording: Wording,
    ) -> "Subject":
        if "model" not in dataset.attrs:
            raise InputError("a nomogram is made from the model; give it the whole Dataset of a sweep")
        model, data = model_of(dataset.attrs), selection.select(dataset, select)
        if "target" in data.coords and "solve_status" in data:
            raise InputError(
                "a solved study has no nomogram: it needs a plain sweep, which can be read in any direction; "
                "leave out [solve], and give the unknown a range"
            )
        with located("output"):
            output = selection.find(data, output)
            if output not in data.data_vars or output not in (entry.name for entry in model.outputs):
                raise InputError(f"{output} is not an output of {model.name}; name one that the study sweeps")
            if model.output(output).is_discrete:
                kind = " or ".join(model.output(output).words or ("yes", "no"))
                raise InputError(f"{output} is {kind}, and has no scale; choose an output that is a number")
        with located("inputs"):
            names = tuple(selection.find_input(data, name) for name in inputs)
            for name in names:
                if names.count(name) > 1:
                    raise InputError(f"{name} is listed twice; keep one")
                if model.input(name).words if name != "hole" else True:
                    raise InputError(f"{name} is a word, and has no scale; fix it with select")
                if np.ptp(data[name].values) == 0:
                    raise InputError(
                        f"{name} has one value; give it a range in [inputs], which its scale covers"
                    )
        data = data[[output]].squeeze()
        for other, coordinate in data.coords.items():
            if coordinate.dims and other not in names and other != "case":
                first = coordinate.values[0]
                example = f'"{first}"' if selection.is_words(coordinate) else f"{first:.11g}"
                raise InputError(
                    f"{other} varies but has no scale; add it to the chart's inputs, or add select = "
                    f"{{ {other} = {example} }}"
                )
        return cls(model, data, names, output, wording)

    def attrs(self, name: str) -> dict[Any, Any]:
        """The attributes of an input, the output, one of a capped output's answers, or a carried value."""
        if name in (*self.inputs, self.output):
            return selection.attrs_of(self.data, name)
        number = int(re.sub(r"^.*?(\d*)$", r"\1", name) or 1)
        if name == answer_name(self.output, number):
            attrs = self.attrs(self.output)
            sign = attrs.get("symbol") or self.output
            return attrs | {"symbol": f"{sign}{',' if '_' in sign else '_'}{number}"}
        taken = {self.wording.symbol(entry.attrs) for entry in self.data.variables.values()}
        letter = [letter for letter in "λζχωψηΛΩΨΓΘΞ" if letter not in taken][number - 1]
        return {"symbol": letter, "long_name": "carried value", "long_name_ja": "中間値", "units": "1"}

    def text(self, name: str, /, **values: Any) -> str:
        """A message of `nomogram.toml`, in the sheet's language."""
        return self.wording.text(f"nomogram.{name}", **values)

    def factor(self, name: str) -> float:
        """What a stored value is multiplied by to be in the unit on the sheet."""
        return self.wording.scale(self.attrs(name))

    @cached_property
    def constants(self) -> dict[str, Any]:
        constants: dict[str, Any] = {
            str(name): coordinate.item()
            for name, coordinate in self.data.coords.items()
            if not coordinate.dims
            and coordinate.attrs.get("origin") != "default"
            and name not in ("hole", "case")
        }
        # The dataset records the layers as the model used them, so the ground file need not be at hand.
        for hole in soil.holes_of(self.data):
            layers = tuple(replace(layer, assumptions={}, sources={}) for layer in hole.layers)
            constants["profile"] = Hole(hole.id, layers, hole.water_table)
        return constants

    @cached_property
    def idle_constants(self) -> list[str]:
        """The constants that the output does not depend on. Listing them would suggest that it does."""
        stored = np.tile(self._sample[:50], (len(_TRIAL_FACTORS), 1))
        expected = self._evaluate(stored)[0]

        def is_idle(name: str, value: Any) -> bool:
            if not isinstance(value, float):
                return False
            try:
                found = self._evaluate(stored, {name: (value or 1.0) * np.repeat(_TRIAL_FACTORS, 50)})[0]
            except InputError:
                return False
            return np.allclose(found, expected, rtol=1e-12, atol=0)

        fixed = {str(name): entry.item() for name, entry in self.data.coords.items() if not entry.dims}
        return [name for name, value in fixed.items() if name != "case" and is_idle(name, value)]

    def _evaluate(
        self, stored: Floats, changed: Mapping[str, Floats] | None = None
    ) -> tuple[Floats, list[Diagnostic]]:
        inputs = {**self.constants, **(changed or {}), **dict(zip(self.inputs, stored.T, strict=True))}
        outputs, notes = evaluate(self.model, inputs, [self.output])
        return outputs[self.output], notes

    def check_against_dataset(self) -> None:
        """The model as recovered must give what the dataset holds."""
        spread = {
            name: np.unique(np.linspace(0, size - 1, 3).astype(int)) for name, size in self.data.sizes.items()
        }
        held = self.data[self.output].isel(spread)
        stored = np.column_stack(
            [held[name].broadcast_like(held).transpose(*held.dims).values.ravel() for name in self.inputs]
        )
        if not np.allclose(
            self._evaluate(stored)[0], held.values.ravel(), rtol=1e-5, atol=1e-12, equal_nan=True
        ):
            if "cpt-axial" in self.model.name and "profile" in self.constants:
                raise InputError(
                    "a nomogram is made from the layers that the dataset records, which lack a sounding's readings "
                    "and the ground below the tip; give uniform ground, or draw a depth chart"
                )
            raise InputError(
                f"{self.output} in the dataset is not what {self.data.attrs['model']} now gives for the inputs "
                "that the dataset records; run the study again, and chart its result unchanged"
            )

    @cached_property
    def _ranges(self) -> Floats:
        return np.array(
            [[self.data[name].values.min(), self.data[name].values.max()] for name in self.inputs]
        )

    @cached_property
    def _sample(self) -> Floats:
        low, high = self._ranges.T
        return (low + (scatter(5000, len(low)) + 1) / 2 * (high - low)).clip(low, high)

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        return self._evaluate(self._sample)[1]

    @property
    def cautions(self) -> list[Diagnostic]:
        """The model's warnings for these ranges, without the counts, which here mean nothing."""
        return [
            entry
            if (bare := uncounted(entry)) == entry
            else Diagnostic("grids.in-part", severity=bare.severity, warning=bare)
            for entry in self._diagnostics
            if entry.severity != Severity.UNDEFINED
        ]

    @property
    def _nan_reasons(self) -> list[str]:
        return [
            uncounted(entry).text() for entry in self._diagnostics if entry.severity == Severity.UNDEFINED
        ]

    @cached_property
    def relation(self) -> Relation:
        factors = np.array([self.factor(name) for name in self.inputs])
        spans = tuple(
            _rounded(ValueRange(name, low * factor, high * factor, self.wording.unit(self.attrs(name))))
            for name, (low, high), factor in zip(self.inputs, self._ranges, factors, strict=True)
        )
        factor = self.factor(self.output)

        def function(shown: Floats) -> Floats:
            return factor * self._evaluate((shown / factors).clip(*self._ranges.T))[0]

        return Relation(spans, self.output, function, "; ".join(self._nan_reasons))


def _rounded(span: ValueRange) -> ValueRange:
    """Narrow a range slightly so that it ends on round numbers after a change of units."""
    low, high = (float(f"{end:.12g}") for end in (span.low, span.high))
    if float(f"{low:.4g}") != low:
        low = roundest(low, float(span.value(-0.96)))
    if float(f"{high:.4g}") != high:
        high = -roundest(-high, -float(span.value(0.96))) + 0.0
    return ValueRange(span.name, low, high, span.unit)

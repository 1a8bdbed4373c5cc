"""The keys of the sensitivity charts, and the values that each of their panels draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, notes, selection
from pilecharts.charts.drawing.analysis_notes import sensitivity_of
from pilecharts.charts.drawing.picture import Panel, Picture
from pilecharts.charts.drawing.spec import Names
from pilecharts.charts.kinds import panels
from pilecharts.sweeps.basics.diagnostics import Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve

FACTOR = "factor"


@dataclass(frozen=True)
class RankedMethod:
    """What the chart of a method that ranks factors draws. Its words are in `charts.toml`, under its name."""

    statistics: tuple[str, ...]
    """The suffixes of the variables that it reads, led by the one that ranks the factors."""
    bars: tuple[str, ...] = ()
    """Those drawn as bars, each with whiskers if it has a `_low` and a `_high`."""
    decimals: int | None = None
    """The decimals of a share from 0 to 1. None where the bars are not shares."""
    linear: bool = False
    """Whether curves of the leading statistic always have a linear scale."""


def _with_intervals(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_low", "_high"))


METHODS = {
    "elasticity": RankedMethod(("elasticity",), ("elasticity",), linear=True),
    "tornado": RankedMethod(("swing", "at_low", "at_high"), ("at_low", "at_high")),
    "sobol": RankedMethod(
        _with_intervals("total_order", "first_order"), ("first_order", "total_order"), 3, True
    ),
    "shapley": RankedMethod(_with_intervals("shapley"), ("shapley",), 3, True),
    "reliability": RankedMethod(("importance", "design_point", "partial_factor"), ("importance",), 2),
    "morris": RankedMethod((*_with_intervals("mu_star"), "sigma")),
}


class Spec(axes.FramedSpec):
    output: Names = Field(default_factory=list)


@dataclass
class Ranking:
    """One output at one grid point, in display units, from the factor that matters most to the least."""

    title: str
    output: str
    factors: list[str]
    values: dict[str, np.ndarray]
    base: float


class Slices:
    """The outputs, factors and panels that the chart asks for. Raises InputError if it cannot be drawn."""

    def __init__(self, spec: Spec, dataset: xr.Dataset) -> None:
        self.spec, self.method, self.settings = spec, METHODS[spec.kind], sensitivity_of(dataset)
        if self.settings.get("method") != spec.kind:
            raise InputError(
                f'this kind draws a study with method = "{spec.kind}"; set that in [sensitivity]'
            )
        self.factors, studied = self.settings["factors"], self.settings["outputs"]
        held = {name: studied[name] for name in studied if f"{name}_{self.method.statistics[0]}" in dataset}
        with located("output"):
            chosen = [resolve("output", name, held) for name in spec.output]
        self.outputs = {name: held[name] for name in chosen or held}
        if not 0 < len(self.outputs) <= axes.MOST_PANELS:
            raise InputError(f"a chart holds 1 to {axes.MOST_PANELS} outputs; name some in `output`")
        quantities = self.factors | held
        with located("symbols"):
            known = [*quantities, *map(str, dataset.coords)]
            namings = {resolve("variable", name, known): attrs for name, attrs in spec.naming_attrs.items()}
        for name in namings.keys() & quantities.keys():
            quantities[name].update(namings[name])
        dataset = selection.renamed(dataset, {name: namings[name] for name in namings if name in dataset})
        dataset = selection.select(dataset, spec.select)
        with located("panels"):
            split = [
                selection.dimension_of(dataset, selection.find_input(dataset, key)) for key in spec.panels
            ]
            if FACTOR in split:
                raise InputError("each panel shows all the factors; name an input of the grid")
        for dimension, size in dataset.sizes.items():
            if size > 1 and dimension not in (FACTOR, *split):
                raise selection.unselected(dataset, str(dimension), "panels")
        self.places = panels.places(spec, dataset, len(self.outputs))
        self.count = len(self.places) * len(self.outputs)
        names = [f"{output}_{key}" for output in self.outputs for key in self.method.statistics]
        names += [name for output in self.outputs for name in self._summary(dataset, output)]
        self.data = selection.keep(dataset, [*names, *self.outputs], [FACTOR, *split])

    def _summary(self, data: xr.Dataset, output: str) -> list[str]:
        """What heads a panel of a reliability study: any size that was solved for, and the index."""
        solved = [str(name) for name in data.data_vars if "solved_for" in data.variables[name].attrs]
        indices = [name for name in (f"{output}_reliability_index", f"{output}_form_index") if name in data]
        return (solved or indices[:1]) if self.spec.kind == "reliability" else []

    @cached_property
    def rankings(self) -> list[Ranking]:
        """One for each panel."""
        return [self._ranking(place, output) for place in self.places for output in self.outputs]

    def _ranking(self, place: selection.Place, output: str) -> Ranking:
        data, wording = selection.select(self.data, place), self.spec.wording
        arrays = {key: data[f"{output}_{key}"] for key in self.method.statistics}
        values = {key: np.ravel(array) * wording.scale(array.attrs) for key, array in arrays.items()}
        values = {key: np.where(abs(row) <= axes.LARGEST, row, np.nan) for key, row in values.items()}
        order = np.argsort(-abs(values[self.method.statistics[0]]).round(8), kind="stable")
        base = data[output].item() * wording.scale(self.outputs[output]) if output in data else np.nan
        summary = [
            wording.setting(data[key].attrs, data[key].item(), 3) for key in self._summary(data, output)
        ]
        title = ", ".join(filter(None, [panels.title(self.spec, self.data, place), *summary]))
        factors = list(map(str, np.ravel(data[FACTOR])[order]))
        return Ranking(title, output, factors, {key: row[order] for key, row in values.items()}, base)

    def picture(self, drawn: list[Panel], key: list[str], has_gaps: bool) -> Picture:
        """If it `has_gaps`, the note gives the reasons, which no hatching shows here."""
        spec, data = self.spec, self.data.drop_vars([FACTOR, "factor_range"], errors="ignore")
        is_table = len(self.outputs) > 1 and len(self.places) > 1
        columns = len(self.outputs) if is_table else panels.columns(spec, data, len(drawn))
        for warning in diagnostics_of(data.attrs) if has_gaps else ():
            if warning.severity == Severity.UNDEFINED:
                line = warning.text(spec.lang)
                key.append(spec.wording.text("sentence", text=line[0].upper() + line[1:]))
        moved = {name: data.variables[name] for name in self.factors if name in data.coords}
        if spec.kind == "tornado" and (base := notes.fixed(xr.Dataset(coords=moved), spec.wording)):
            key.append(spec.wording.text("base-values", text=notes.listed(base)))
            data = data.drop_vars([name for name in moved if "distribution" not in moved[name].attrs])
        return notes.Note(spec, key, [("", data)]).add_to(Picture(spec.heading(data), drawn, columns))

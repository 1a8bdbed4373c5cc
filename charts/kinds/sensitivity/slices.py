"""The keys of the sensitivity charts, and the values that each of their panels draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, notes, selection, soil
from pilecharts.charts.drawing.picture import Panel, Picture
from pilecharts.charts.drawing.selection import in_panel
from pilecharts.charts.drawing.spec import Names
from pilecharts.charts.drawing.uncertainty_notes import sensitivity_of
from pilecharts.charts.kinds import panels
from pilecharts.sweeps.basics.diagnostics import (
    Severity,
    diagnostics_of,
)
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
    output: dict[str, Any]
    factors: list[str]
    values: dict[str, np.ndarray]
    base: float


@dataclass
class Slices:
    spec: Spec
    data: xr.Dataset
    outputs: dict[str, dict[str, Any]]
    factors: dict[str, dict[str, Any]]
    places: list[dict[str, object]]

    @property
    def count(self) -> int:
        return len(self.places) * len(self.outputs)

    def rankings(self) -> list[Ranking]:
        return [self._ranking(place, output) for place in self.places for output in self.outputs]

    def _ranking(self, place: dict[str, object], output: str) -> Ranking:
        data, wording = in_panel(self.data, place), self.spec.wording
        assert data is not None
        arrays = {key: data[f"{output}_{key}"] for key in METHODS[self.spec.kind].statistics}
        values = {key: np.ravel(array) * wording.scale(array.attrs) for key, array in arrays.items()}
        values = {key: np.where(abs(row) <= axes.LARGEST, row, np.nan) for key, row in values.items()}
        order = np.argsort(-abs(next(iter(values.values()))).round(8), kind="stable")
        base = data[output].item() * wording.scale(self.outputs[output]) if output in data else np.nan
        summary = [
            wording.setting(data[name].attrs, data[name].item(), 3)
            for name in _summary(self.spec, data, output)
        ]
        return Ranking(
            ", ".join(filter(None, [panels.title(self.spec, self.data, place), *summary])),
            self.outputs[output],
            [str(name) for name in np.ravel(data[FACTOR])[order]],
            {key: row[order] for key, row in values.items()},
            base,
        )

    def picture(self, drawn: list[Panel], key: list[str], gaps: bool) -> Picture:
        """With `gaps`, the note gives the reasons, which no hatching shows here."""
        spec, data = self.spec, self.data.drop_vars([FACTOR, "factor_range"], errors="ignore")
        columns = len(self.outputs) if len(self.places) > 1 else 0
        picture = Picture(
            spec.heading(data), drawn, columns if columns > 1 else panels.columns(spec, data, len(drawn))
        )
        if gaps:
            undefined = [one for one in diagnostics_of(data.attrs) if one.severity == Severity.UNDEFINED]
            lines = [one.text(spec.lang) for one in undefined]
            key = key + [spec.wording.text("sentence", text=line[0].upper() + line[1:]) for line in lines]
        moved = [name for name in self.factors if name in data.coords and spec.kind == "tornado"]
        if base := notes.fixed(
            xr.Dataset(coords={name: data[name].variable for name in moved}), spec.wording
        ):
            key = [*key, spec.wording.text("base-values", text=notes.listed(base))]
        held = data.drop_vars([name for name in moved if "distribution" not in data[name].attrs])
        picture.notes = notes.sheet_notes(spec, key, [("", held)])
        picture.assumed = soil.assumed_line(soil.holes_of(data), spec.wording)
        return picture


def _summary(spec: Spec, dataset: xr.Dataset, output: str) -> list[str]:
    """What heads a panel of a reliability study: any size that was solved for, and the index."""
    if spec.kind != "reliability":
        return []
    solved = [str(name) for name, entry in dataset.data_vars.items() if "solved_for" in entry.attrs]
    indices = [name for name in (f"{output}_reliability_index", f"{output}_form_index") if name in dataset]
    return solved or indices[:1]


def slices(spec: Spec, dataset: xr.Dataset) -> Slices:
    """The outputs, factors and panels that the chart asks for. Raises InputError if it cannot be drawn."""
    settings = sensitivity_of(dataset)
    if settings.get("method") != spec.kind:
        raise InputError(f'this kind draws a study with method = "{spec.kind}"; set that in [sensitivity]')
    held = {
        name: attrs
        for name, attrs in settings["outputs"].items()
        if f"{name}_{METHODS[spec.kind].statistics[0]}" in dataset
    }
    with located("output"):
        outputs = {
            name: held[name] for name in [resolve("output", name, held) for name in spec.output] or held
        }
    if not 0 < len(outputs) <= axes.MOST_PANELS:
        raise InputError(f"a chart holds 1 to {axes.MOST_PANELS} outputs; name some in `output`")
    quantities = settings["factors"] | held
    with located("symbols"):
        known = [*quantities, *map(str, dataset.coords)]
        namings = {resolve("variable", name, known): attrs for name, attrs in spec.naming_attrs.items()}
    for name in namings.keys() & quantities.keys():
        quantities[name].update(namings[name])
    dataset = selection.renamed(dataset, {name: namings[name] for name in namings if name in dataset})
    dataset = selection.select(dataset, spec.select)
    with located("panels"):
        split = [selection.dimension_of(dataset, selection.find_input(dataset, name)) for name in spec.panels]
        if FACTOR in split:
            raise InputError("each panel shows all the factors; name an input of the grid")
    for dimension, size in dataset.sizes.items():
        if size > 1 and dimension not in (FACTOR, *split):
            raise selection.unselected(dataset, str(dimension), "panels")
    places = panels.places(spec, dataset, len(outputs))
    names = [f"{output}_{key}" for output in outputs for key in METHODS[spec.kind].statistics]
    names += [name for output in outputs for name in _summary(spec, dataset, output)]
    data = selection.keep(dataset, [*names, *outputs], [FACTOR, *split])
    return Slices(spec, data, outputs, settings["factors"], places)

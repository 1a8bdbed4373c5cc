"""The keys of `curves` and `depth` charts, and the slices of data that they ask for."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing import selection, soil
from pilecharts.charts.drawing.axes import SIDES, FramedSpec, Side
from pilecharts.charts.drawing.selection import DEPTH, attrs_of, dimension_of, find, find_input, has_input
from pilecharts.charts.drawing.spec import Keys, Names, Overlays, Phrase, Values, as_list
from pilecharts.sweeps.analyses.statistic_formulas import COUNTED_BY
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.text import user_path
from pilecharts.sweeps.models.levels import TOE

PERCENTILE = "percentile"
LINE_STYLES = ("solid", "dashed", "dash-dot", "dotted")


class Lines(Keys):
    """Further curves. A key that is left out is the chart's."""

    overlay: str | None = None
    x: Names | None = None
    y: Names | None = None
    by: Names | None = None
    select: dict[str, Any] = Field(default_factory=dict)
    label: Phrase = ""
    label_ja: Phrase = ""
    line: Literal["solid", "dashed", "dash-dot", "dotted"] | None = None


class Points(Keys):
    """A measured or printed value, where two values of x or y are a range; or a table, whose columns they name."""

    x: Values = Field(default_factory=list)
    y: Values = Field(default_factory=list)
    file: Path | None = None
    data: bytes = b""
    """A DataFrame, or arrays of x and y, as CSV. They are then read as a file would be."""
    series: Names = Field(default_factory=list)
    x_unit: Phrase = ""
    y_unit: Phrase = ""
    line: Literal["solid", "dashed", "dash-dot", "dotted"] | None = None
    select: dict[str, Any] = Field(default_factory=dict)
    label: Phrase = ""
    label_ja: Phrase = ""
    marker: Literal["filled", "open"] = "filled"

    @property
    def source(self) -> Path | bytes:
        """The table of points, which is empty for a single point."""
        return user_path(self.file) if self.file else self.data

    @classmethod
    def read(cls, table: Any) -> Self:
        entry = super().read(_with_csv({"data": table} if isinstance(table, pd.DataFrame) else table))
        if entry.file and entry.data:
            raise InputError("give file or data, not both")
        if not entry.source:
            if stray := sorted(entry.model_fields_set & {"series", "x_unit", "y_unit", "line"}):
                raise InputError(f"{stray[0]} goes with file; add that, or leave this out")
            for side, values in (("x", entry.x), ("y", entry.y)):
                if not values:
                    raise InputError(f"`{side}` is missing; add it, or give a file")
        return entry


def _with_csv(keys: Any) -> Any:
    """The keys of some points, with any that are held in memory as CSV under `data`."""
    if not isinstance(keys, Mapping) or "file" in keys:
        return keys
    keys = dict(keys)
    sizes = [np.size(getattr(keys.get(side), "magnitude", keys.get(side))) for side in SIDES]
    # One value against two is a range.
    if "data" not in keys and (max(sizes) > 2 or min(sizes) == 2) and {*SIDES} <= keys.keys():
        if sizes[0] != sizes[1]:
            raise InputError(
                f"x has {sizes[0]} values and y has {sizes[1]}; give as many of each, or for a range two and one"
            )
        keys["data"] = dict(_column(side, keys.pop(side)) for side in SIDES)
    if "data" in keys:
        try:
            frame = pd.DataFrame(keys["data"])
        except (ValueError, TypeError):
            raise InputError(
                "data: give a DataFrame or a dict of columns; a file's name goes under file"
            ) from None
        keys["data"] = frame.to_csv(index=any(frame.index.names)).encode()
    return keys


def _column(side: str, values: Any) -> tuple[str, np.ndarray]:
    """An array with its heading, which has the unit of a Pint quantity or a DataArray."""
    if hasattr(values, "magnitude"):
        return f"{side} [{values.units:~C}]", np.ravel(values.magnitude)
    unit = getattr(values, "attrs", {}).get("units")
    return f"{side} [{unit}]" if unit else side, np.ravel(values)


_TABLES: dict[str, type[Keys]] = {"lines": Lines, "points": Points}


class Spec(FramedSpec):
    reference: Values = Field(default_factory=list, max_length=20)
    x: Names = Field(default_factory=list)
    y: Names = Field(default_factory=list)
    by: Names = Field(default_factory=list)
    label: Phrase = ""
    label_ja: Phrase = ""
    apart: bool = False
    band: Names = Field(default_factory=list, max_length=2)
    envelope: bool = False
    mark: Annotated[list[Literal["minima", "maxima", "crossings"]], BeforeValidator(as_list)] = []
    table: Values = Field(default_factory=list, max_length=60)
    summary: Names = Field(default_factory=list)
    lines: list[Lines] = Field(default_factory=list, max_length=40)
    points: list[Points] = Field(default_factory=list, max_length=200)

    @classmethod
    def read(cls, table: Any) -> Self:
        table = dict(table)
        for key, given in table.items():
            if inner := _TABLES.get(key.lower()):
                table[key] = []
                for place, entry in enumerate(as_list(given), 1):
                    with located(f"{key} {place}"):
                        table[key].append(inner.read(entry))
        return super().read(table)


@dataclass
class Series:
    """One quantity against another: a curve for each value of `by`, in each panel."""

    data: xr.Dataset
    x: str
    y: str
    along: str | None
    """The dimension that each curve runs along. With none, it is a single point."""
    base: Side
    """The side that the other is read from: x on an ordinary chart, y on a depth chart."""
    by: list[str]
    band: list[str]
    label: str
    line: int | None
    main: bool

    @property
    def position(self) -> str:
        """The variable on the base side."""
        return self.x if self.base == "x" else self.y

    @property
    def value(self) -> str:
        """The variable that is read from it."""
        return self.y if self.base == "x" else self.x

    @property
    def attrs(self) -> Mapping[str, Any]:
        return attrs_of(self.data, self.value)

    def parts(self, data: xr.Dataset, most: int) -> list[tuple[dict[str, int], xr.Dataset]]:
        """The slice of `data` for each curve, with its position along each input of `by`."""
        columns = [name for name in self.by if dimension_of(self.data, name) == self.along is not None]
        axes = [name for name in self.by if name not in columns]
        groups = selection.distinct(self.data, columns, most, "kinds of marker")
        found = []
        for index, (rank, group) in itertools.product(
            selection.combinations(data, axes, most, "curves"), enumerate(groups)
        ):
            if (part := selection.in_panel(data.isel(index), group)) is not None:
                found.append((index | dict.fromkeys(columns, rank), part))
        return found

    @property
    def has_percentiles(self) -> bool:
        return PERCENTILE in self.data[self.value].dims and PERCENTILE not in (self.along, *self.by)


def plan(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> list[Series]:
    """The chart's own series, then those of its `lines`."""
    dataset = _renamed(spec, dataset, overlays)
    x, y = _sides(spec, dataset)
    own = Lines(x=x, y=y, by=spec.by, select=spec.select, label=spec.label, label_ja=spec.label_ja)
    with located("panels"):
        for name in spec.panels:
            find(dataset, name)
    series = _series(spec, own, dataset, True)
    for place, lines in enumerate(spec.lines, 1):
        with located(f"lines {place}"):
            if lines.overlay is not None and lines.overlay not in overlays:
                raise unknown("overlay", lines.overlay, overlays)
            source = dataset if lines.overlay is None else overlays[lines.overlay]
            shared = {name: attrs for name, attrs in spec.naming_attrs.items() if name in source.variables}
            source = selection.renamed(source, shared)
            series += _series(spec, _inherited(lines, own, source), source, False)
    return series


def _renamed(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> xr.Dataset:
    """A symbol may also be meant for an overlay's variable, or for a layer's property."""
    elsewhere = soil.property_names(soil.holes_of(dataset)).union(*(o.variables for o in overlays.values()))
    names = [name for name in spec.naming_attrs if name in dataset or name not in elsewhere]
    return selection.renamed(dataset, {name: spec.naming_attrs[name] for name in names})


def chosen(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> xr.Dataset:
    """All the variables of the chart's own dataset, where it selects."""
    return selection.narrowed(_renamed(spec, dataset, overlays), spec.select, spec.panels)


def summary_notes(spec: Spec, dataset: xr.Dataset) -> list[str]:
    """The sentence on the outputs named in `summary`, each of which has one value in the `chosen` dataset."""
    names, values = _found(dataset, "summary", spec.summary), []
    for name in names:
        if name in dataset.coords or dataset[name].size > dataset[name].sizes.get(DEPTH, 1):
            raise InputError(
                f"summary: {name} is not an output with one value here; select one case, or leave it out"
            )
        attrs, value = attrs_of(dataset, name), selection.keep(dataset, [name], [])[name]
        if selection.has_results(dataset):
            values.append(spec.wording.setting(attrs | {"symbol": spec.wording.meaning(attrs)}, value.item()))
    return [spec.wording.text("computed", text="; ".join(values))] if values else []


def _sides(spec: Spec, dataset: xr.Dataset) -> tuple[list[str], list[str]]:
    x, y = spec.x, spec.y
    if spec.kind == "depth":
        # Depth goes down the page, whichever key it was given under.
        if [bool(side) and _is_result(dataset, side[0]) for side in (x, y)] == [False, True]:
            x, y = y, x
        y = y or [TOE if TOE in dataset.dims and DEPTH not in dataset.dims else DEPTH]
        if y == [DEPTH] and DEPTH not in dataset.coords:
            raise InputError(
                'there is no depth z; add z = { from = 0, to = ... } to the inputs, or set y = "L"'
            )
    if not (x and y):
        key = "y" if x else "x"
        choices = ", ".join(
            map(str, dataset.data_vars if (key == "x") == (spec.kind == "depth") else dataset.dims)
        )
        raise InputError(f"{key} is missing; set it to what that axis shows, such as one of: {choices}")
    return x, y


def _is_result(dataset: xr.Dataset, name: str) -> bool:
    """Whether it is an output of the model. An input that was solved for is not, and may well be the depth."""
    name = find(dataset, name)
    supplied = dataset.attrs.get("supplied", "").split()
    return name in dataset.data_vars and "solved_for" not in dataset[name].attrs and name not in supplied


def _inherited(lines: Lines, own: Lines, source: xr.Dataset) -> Lines:
    by = [name for name in own.by or [] if _is_swept(source, name)] if lines.by is None else lines.by
    chosen = {find(source, name) for name in lines.select}
    kept = [name for name in own.select if _is_swept(source, name) and find(source, name) not in chosen]
    select = {name: own.select[name] for name in kept}
    selected = ", ".join(f"{name} = {value}" for name, value in lines.select.items())
    changes = {"x": lines.x or own.x, "y": lines.y or own.y, "by": by, "select": select | lines.select}
    return lines.model_copy(update={**changes, "label": lines.label or lines.overlay or selected})


def _is_swept(dataset: xr.Dataset, name: str) -> bool:
    if name in dataset.data_vars:
        return "formula" in dataset[name].attrs and bool(selection.rests_on(dataset, name))
    return has_input(dataset, name) and dimension_of(dataset, find_input(dataset, name)) is not None


def _series(spec: Spec, keys: Lines, dataset: xr.Dataset, main: bool) -> list[Series]:
    dataset = selection.narrowed(dataset, keys.select, [*(keys.by or []), *spec.panels])
    for name in (keys.y if spec.kind == "depth" else keys.x) or []:
        if spec.table and main and "formula" in dataset[find(dataset, name)].attrs:
            with located("table"):
                dataset = selection.as_input(dataset, name)
    xs, ys, by = (_found(dataset, key, getattr(keys, key) or []) for key in ("x", "y", "by"))
    band = _found(dataset, "band", spec.band if main else [])
    if len(xs) > 1 and len(ys) > 1:
        raise InputError("x and y are both lists; give several outputs on one of them only")
    panels = [find_input(dataset, name) for name in spec.panels if has_input(dataset, name)]
    columns = [name for name in (*by, *panels) if _groups_cases(dataset, name, [*xs, *ys])]
    split = [None if name in columns else dimension_of(dataset, name) for name in (*by, *panels)]
    if set(filter(None, split[: len(by)])) & set(split[len(by) :]):
        raise InputError("by and panels name the same axis; keep it in one of them")
    series: list[Series] = []
    for x, y in itertools.product(xs, ys):
        along, base = _along(spec, dataset, x, y, split, main)
        edges = band if not series else []
        counts = [dataset[name].attrs.get(COUNTED_BY, "") for name in (x, y)]
        data = selection.keep(dataset, [x, y, *edges, *counts], [along, *split, PERCENTILE])
        if along and (position := data[x if base == "x" else y]).name in data.coords:
            data = _in_order(data, position, along)
        line = LINE_STYLES.index(keys.line) if keys.line else None
        label = spec.wording.say(keys.label, keys.label_ja)
        series.append(Series(data, x, y, along, base, by, edges, label, line, main))
    return series


def _groups_cases(dataset: xr.Dataset, name: str, drawn: list[str]) -> bool:
    """Whether the input is a column of a table whose rows are the chart's points, and so sorts them into groups."""
    table = dimension_of(dataset, name)
    if table in (None, name):
        return False
    if any(dimension_of(dataset, other) for other in drawn):
        return any(dimension_of(dataset, other) == table for other in drawn if other != name)
    return len(set(dataset[name].values)) < dataset[name].size


def _found(dataset: xr.Dataset, key: str, names: list[str]) -> list[str]:
    with located(key):
        return list(dict.fromkeys((find_input if key == "by" else find)(dataset, name) for name in names))


def _along(
    spec: Spec, dataset: xr.Dataset, x: str, y: str, split: list[str | None], main: bool
) -> tuple[str | None, Side]:
    """The dimension that a curve runs along, and the side that stands for it."""
    usual: Side = "y" if spec.kind == "depth" else "x"
    sides: list[tuple[Side, str]] = [("y", y), ("x", x)] if usual == "y" else [("x", x), ("y", y)]
    swept = [(dimension, side) for side, name in sides if (dimension := dimension_of(dataset, name))]
    if len({dimension for dimension, _ in swept}) > 1:
        raise InputError(f'{x} and {y} are both inputs; set y to an output, or use kind = "contours"')
    if swept:
        if swept[0][0] in split:
            raise InputError(f"{swept[0][0]} is an axis of the chart, so it cannot be in by or panels too")
        return swept[0]
    if main and (constant := next((name for _, name in sides if name in dataset.coords), None)):
        raise InputError(
            f"{constant} has only one value here; give it a range in the inputs, and do not select it"
        )
    dimensions = dict.fromkeys(dim for _, name in sides for dim in selection.rests_on(dataset, name))
    free = [str(name) for name in dimensions if name not in (*split, PERCENTILE) and dataset.sizes[name] > 1]
    if len(free) > 1 and DEPTH in free:
        free.remove(DEPTH)
    return (free[0] if free else None), usual


def _in_order(data: xr.Dataset, position: xr.DataArray, along: str) -> xr.Dataset:
    """Sorted, since a list typed out of order would make a curve double back."""
    if selection.is_words(position) or (np.diff(position.values) >= 0).all():
        return data
    return data.isel({along: np.argsort(position.values, kind="stable")})

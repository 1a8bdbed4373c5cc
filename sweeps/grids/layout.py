"""Place parsed inputs on a grid's axes, with the coordinates that came with them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.grid import Axis, Grid, Spread
from pilecharts.sweeps.grids.labelled_arrays import is_labelled, labels_of


def dims_of(name: str, given: Any) -> tuple[str, ...]:
    """The dimensions along which an input varies."""
    return (given.axis, *given.further_axes) if isinstance(given, OnAxis) else (name,)


def place_on_axes(axes: tuple[Axis, ...], name: str, values: Floats, given: Any) -> tuple[Axis, ...]:
    """The axes with one more input on them, and any that it adds."""
    dims, by_name = dims_of(name, given), {axis.name: axis for axis in axes}
    for position, (dim, length) in enumerate(zip(dims, values.shape, strict=True)):
        if dim in by_name and len(by_name[dim]) != length:
            raise InputError(
                f"{name} has {length} values, unlike the other columns along {dim}; make them one length"
            )
        axis = by_name.get(dim, Axis(dim, {}))
        if len(dims) == 1:
            by_name[dim] = replace(axis, columns={**axis.columns, name: values})
        else:
            offsets = np.arange(length) * math.prod(values.shape[position + 1 :])
            spread = Spread(dims, np.ascontiguousarray(values), offsets)
            by_name[dim] = replace(axis, spread={**axis.spread, name: spread})
    return tuple(by_name.values())


def with_input(grid: Grid, entry: Input, values: float | Floats, given: Any) -> Grid:
    """The grid with an input that is not the model's: a constant, or else on the last axes."""
    grid = replace(grid, inputs={**grid.inputs, entry.name: entry}, given=grid.given | {entry.name})
    if isinstance(values, float):
        return replace(grid, constants={**grid.constants, entry.name: values})
    grid = replace(grid, axes=place_on_axes(grid.axes, entry.name, values, given))
    return with_labels(grid, {entry.name: given})


def with_labels(grid: Grid, given: Mapping[str, Any]) -> Grid:
    """The grid with these inputs' coordinates, the places where they are NaN, and warnings about their dimensions."""
    model = grid.model
    inputs = {*grid.inputs, *(entry.name for entry in model.inputs)}
    outputs = {entry.name for entry in model.outputs}
    labels = {key: label for key, label in grid.labels.items() if key in grid.dims or key not in inputs}
    blanks, warnings = dict(grid.blanks), list[Diagnostic]()
    for name, value in given.items():
        if name not in grid.inputs:
            continue
        is_placed = isinstance(value, OnAxis) and value.labels is not None
        warnings += value.warnings if isinstance(value, OnAxis) else ()
        for dim in dims_of(name, value) if is_placed else ():
            if dim in grid.axes[grid.dims.index(dim)].columns:
                continue
            if dim in grid.inputs or dim in grid.outputs:
                raise InputError(
                    f"{name} lies along {dim}, which is also an {'in' if dim in grid.inputs else 'out'}put here; "
                    f"give {dim} as the same coordinate, select one value of it, or rename the dimension"
                )
            if dim in inputs:
                warnings.append(Diagnostic("grids.dimension-is-label", name, dimension=dim))
        if is_labelled(value) and (dim := value.dims[0]) != name and dim in grid.dims:
            warnings.append(Diagnostic("grids.crossed-not-paired", name, dimension=dim))
        for key, label in labels_of(name, value).items():
            if label.dims == (key,) or key not in {*inputs, *outputs, *grid.dims}:
                # Coordinates that disagree are dropped, as in xarray's own arithmetic.
                agrees = key not in labels or label.dims == (key,) or label.equals(labels[key])
                labels[key] = labels.get(key, label) if agrees else None
        if is_placed and value.values.dtype.kind == "f" and (blank := np.isnan(value.values)).any():
            blanks[name] = (dims_of(name, value), blank)
            warnings.append(Diagnostic("grids.input-is-nan", name, count=blank.sum(), size=blank.size))
    return replace(grid, labels=labels, blanks=blanks, warnings=(*grid.warnings, *dict.fromkeys(warnings)))

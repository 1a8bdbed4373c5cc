"""DataArrays as inputs: paired along the named dimensions that they share, by their labels."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import split_unit
from pilecharts.sweeps.basics.values import OnAxis, is_several, parse
from pilecharts.sweeps.models.declaration import Model

_ROWS_IN_JAPANESE = {"case": "ケース", "section": "断面"}


def is_labelled(given: Any) -> bool:
    """Whether a value is a DataArray with dimensions. This does not import xarray."""
    return hasattr(given, "coords") and bool(getattr(given, "dims", ()))


def aligned(given: Mapping[str, Any], model: Model, extra: Input | None = None) -> dict[str, Any]:
    """The inputs, with each DataArray placed on its dimensions. `extra` declares one that is not the model's.

    One that has a single dimension, and shares it with no other, is left to be an axis like any list.
    """
    for name, value in given.items():
        if hasattr(value, "data_vars"):
            raise InputError(
                f"{name}: this is a whole Dataset; give one of its variables, as in dataset.{name}"
            )
    arrays = {name: value for name, value in given.items() if is_labelled(value)}
    uses = Counter(
        dim for array in arrays.values() for dim in array.dims if not re.fullmatch(r"dim_\d+", str(dim))
    )
    has_cases = any(isinstance(value, OnAxis) and value.axis == "case" for value in given.values())
    placed = {
        name: array
        for name, array in arrays.items()
        if array.ndim > 1 or uses[array.dims[0]] > 1 or (has_cases and array.dims == ("case",))
    }
    leaders: dict[Any, tuple[str, Any]] = {}
    result = dict(given)
    for name, array in placed.items():
        with located(name):
            for dim in array.dims:
                if dim in given and dim not in placed and _is_axis(given[dim]):
                    entry = extra if extra and dim == extra.name else model.input(dim)
                    array = _along_input(array, dim, entry, given[dim])
                elif dim in leaders:
                    array = _along(array, dim, *leaders[dim])
                if dim not in leaders or (dim in array.indexes and dim not in leaders[dim][1].indexes):
                    leaders[dim] = (name, array)
            result[name] = _placed(array)
    return result


def labels_of(name: str, given: Any) -> Mapping[str, Any]:
    """The coordinates that came with an input, as xarray Variables on the grid's axes."""
    if isinstance(given, OnAxis) and given.names:
        import xarray as xr

        attrs = {"units": "1", "long_name": given.axis, "long_name_ja": _ROWS_IN_JAPANESE[given.axis]}
        return {f"{given.axis}_name": xr.Variable(given.axis, np.array(given.names), attrs)}
    if isinstance(given, OnAxis):
        return given.labels or {}
    if not is_labelled(given):
        return {}
    along = (item for item in _coordinates(given).items() if item[1].dims)
    return {key: type(label)((name,), label.data, label.attrs) for key, label in along}


def _is_axis(given: Any) -> bool:
    return is_several(given) or isinstance(given, Mapping)


def _placed(array: Any) -> OnAxis:
    values, unit = split_unit(array)
    first, *others = map(str, array.dims)
    return OnAxis(first, np.asarray(values), unit, tuple(others), _coordinates(array))


def _coordinates(array: Any) -> dict[str, Any]:
    stacked = [dim for dim in array.dims if dim in array.indexes and array.indexes[dim].nlevels > 1]
    coords = array.reset_index(stacked).coords if stacked else array.coords
    plain = {str(name): entry.variable.to_base_variable() for name, entry in coords.items()}
    return {name: _storable(one) for name, one in plain.items()}


def _storable(label: Any) -> Any:
    """A coordinate without pandas' own types, such as categories and strings, which netCDF cannot hold."""
    values = np.asarray(label.values)
    if values.dtype.kind == "O" and all(isinstance(value, str) for value in values.flat):
        values = values.astype(str)
    return label.copy(data=values)


def _along(array: Any, dim: Any, leader: str, other: Any) -> Any:
    """The array in the other's order. Nothing is dropped to make them fit."""
    if array.sizes[dim] != other.sizes[dim]:
        raise InputError(
            f"it has {array.sizes[dim]} values along {dim}, and {leader} has {other.sizes[dim]}; "
            "select the same from both (xarray.align does), or rename one's dimension to cross them"
        )
    if dim not in array.indexes or dim not in other.indexes:
        return array
    units = {split_unit(each[dim])[1] for each in (array, other)} - {None}
    order = _order(array.indexes[dim], other.indexes[dim]) if len(units) < 2 else None
    if order is None:
        raise InputError(
            f"its labels along {dim} are not those of {leader}; give both the same (xarray.align does), "
            "or rename one's dimension to cross them"
        )
    return array.isel({dim: order})


def _along_input(array: Any, dim: str, entry: Input, axis: Any) -> Any:
    """The array in the order of the input that its dimension is named after."""
    import pandas as pd

    with located(dim):
        wanted = np.asarray(parse(entry, axis))
        held = parse(entry, array[dim]) if dim in array.indexes else wanted
    order = _order(pd.Index(held), pd.Index(wanted)) if array.sizes[dim] == len(wanted) else None
    if order is None:
        raise InputError(
            f"it lies along other values of {dim} than that input has; give both the same, or rename its dimension"
        )
    return array.isel({dim: order}).drop_vars(dim, errors="ignore")


def _order(held: Any, wanted: Any) -> Any:
    """Where each wanted label is held; None unless they are the same labels."""
    if held.equals(wanted):
        return np.arange(len(held))
    if not (held.is_unique and wanted.is_unique):
        return None
    if held.dtype.kind == wanted.dtype.kind == "f":
        order = np.argsort(held.values)[np.argsort(np.argsort(wanted.values))]
        return order if np.allclose(held.values[order], wanted.values, rtol=1e-12, atol=0) else None
    order = held.get_indexer(wanted)
    return order if (order >= 0).all() else None

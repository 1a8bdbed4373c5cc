"""Variables that a user derived with xarray, whose arithmetic copies the attributes of its operands."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.words.wording import converts
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.grids.dataset import OWNER, OWNER_UNITS

_LOST_UNIT = "inherited_units"
"""The attribute of a derived variable that holds the unit which was taken from it."""
_LABELS = ("long_name", "long_name_ja", "symbol", "display_units")


def without_inherited(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset, in which each derived variable keeps only the unit and labels that the user gave it.

    A dataset that pilecharts did not make is taken at its word.
    """
    if not any(OWNER_UNITS in each.attrs for each in dataset.variables.values()):
        return dataset
    dataset = dataset.copy()
    ours = {name: dict(each.attrs) for name, each in dataset.variables.items() if _is_ours(dataset, name)}
    for name, variable in dataset.variables.items():
        if name not in ours:
            variable.attrs = _own_attrs(variable.attrs, list(ours.values()))
    return dataset


def lost_unit_warnings(dataset: xr.Dataset, names: list[Any]) -> list[Diagnostic]:
    """A warning for each of these variables that lost an inherited unit."""
    attrs = {name: dataset.variables[name].attrs for name in map(str, names) if name in dataset.variables}
    return [
        Diagnostic("charts.inherited-unit", name, unit=own[_LOST_UNIT])
        for name, own in attrs.items()
        if _LOST_UNIT in own
    ]


def _is_ours(dataset: xr.Dataset, name: Hashable) -> bool:
    """Whether the variable's values are known to be still those of the quantity that its attributes describe."""
    variable = dataset.variables[name]
    owner = variable.attrs.get(OWNER)
    if owner is None or (owner != name and owner in dataset.variables):
        return False
    if variable.dtype.kind in "OSUT":
        return True
    # Selecting and renaming keep the encoding. Arithmetic drops it, unless it is done in place.
    is_intact = bool(variable.encoding) if owner == name else OWNER in variable.encoding
    arrays = getattr(owner, "sample", None)
    if arrays is None or owner in (sample := xr.Dataset(*arrays)).dims:
        return is_intact
    if is_intact and variable.equals(sample.variables[owner]):
        return True
    array = dataset[name]
    selected = [dim for dim in sample[owner].dims if dim in array.coords and not array[dim].dims]
    try:
        aligned, original = xr.align(array.expand_dims(selected), sample[owner], join="inner")
    except ValueError:  # such as an axis with a repeated value
        return is_intact
    agree = _agreements(aligned, original)
    if agree.size and agree.all():
        return True
    # At other inputs, as in two results that were joined, other values do not show a change.
    return is_intact and not (agree.size and _has_same_inputs(array, aligned, original))


def _has_same_inputs(array: xr.DataArray, aligned: xr.DataArray, original: xr.DataArray) -> bool:
    return all(
        key in original.coords
        and array[key].encoding
        and aligned[key].variable.broadcast_equals(original[key].variable)
        for key in array.coords
        if key != array.name
    )


def _agreements(array: xr.DataArray, original: xr.DataArray) -> np.ndarray:
    """For each value that can be compared, whether it is the original one.

    Where dimensions were reduced, it may be any value along them, such as the greatest, or their mean or median.
    """
    if not array.size or not original.size:
        return np.empty(0, bool)
    values, known = array.variable.astype(float), original.variable.astype(float)
    reduced = [dim for dim in known.dims if dim not in values.dims]

    def is_close(candidate: xr.Variable) -> xr.Variable:
        with np.errstate(invalid="ignore"):  # infinite values
            return abs(values - candidate) <= 1e-6 * abs(values)

    agree = is_close(known).any(reduced) | is_close(known.mean(reduced)) | is_close(known.median(reduced))
    # Zero stays zero whatever it is multiplied by.
    compared = (abs(values) > 0) & (abs(values) < np.inf) & known.notnull().any(reduced)
    return agree.values[compared.transpose(*agree.dims).values]


def _own_attrs(attrs: Mapping[Any, Any], ours: list[dict[Any, Any]]) -> dict[str, Any]:
    unit = attrs.get("units", "1")
    own = {_LOST_UNIT: unit} if unit == attrs.get(OWNER_UNITS) != "1" else {"units": unit}
    # Without its operand to compare with, there is no telling which labels came from that.
    if OWNER not in attrs or any(each[OWNER] == attrs[OWNER] for each in ours):
        own |= {
            key: attrs[key]
            for key in _LABELS
            if key in attrs and all(attrs[key] != each.get(key) for each in ours)
        }
    if not converts(own.get("units", "1"), own.get("display_units", "1")):
        own.pop("display_units", None)
    return own

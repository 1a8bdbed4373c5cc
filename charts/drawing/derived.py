"""Variables that a user derived with xarray, whose arithmetic copies the attributes of its operands."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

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


def doubts_about(dataset: xr.Dataset, name: str) -> Iterator[Diagnostic]:
    """A warning if the variable lost an inherited unit, or has its own name but perhaps other values."""
    variable = dataset.variables[name]
    if unit := variable.attrs.get(_LOST_UNIT):
        yield Diagnostic("charts.inherited-unit", name, unit=unit)
    elif variable.attrs.get(OWNER) == name and not variable.encoding:
        meaning, unit = variable.attrs.get("long_name", name), variable.attrs.get("units", "1")
        if unit == variable.attrs.get(OWNER_UNITS):
            yield Diagnostic("charts.recomputed", name, meaning=meaning, unit=unit)


def _is_ours(dataset: xr.Dataset, name: Hashable) -> bool:
    """A variable that was only renamed still has its encoding, which arithmetic drops."""
    variable = dataset.variables[name]
    owner = variable.attrs.get(OWNER)
    return owner == name or (
        owner is not None and owner not in dataset.variables and OWNER in variable.encoding
    )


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

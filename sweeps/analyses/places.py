"""A position on some axes of a dataset: the coordinates that describe it, and its name in a message."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.amounts import amount
from pilecharts.sweeps.basics.diagnostics import VERBATIM, Message

if TYPE_CHECKING:
    import xarray as xr

Index = dict[str, int]
"""A position on each of some axes."""


def indices(sizes: Mapping[Any, int]) -> Iterator[Index]:
    """Every position on axes of these lengths, in C order."""
    return (dict(zip(sizes, index, strict=True)) for index in np.ndindex(*sizes.values()))


def columns(dataset: "xr.Dataset", dims: Iterable[str]) -> list[str]:
    """The coordinates that describe a position on these axes: a row's name, and then its inputs."""
    found = []
    for dim in dims:
        along = [str(name) for name in dataset.coords if dataset.variables[name].dims == (dim,)]
        if dim in ("case", "section") and len(along) > 1:
            along = [name for name in along if name != dim]  # It only numbers the rows.
        found += sorted(along, key=lambda name: name != f"{dim}_name")
    return found


def value_at(dataset: "xr.Dataset", name: str, index: Index) -> Any:
    """A variable's value at a position."""
    variable = dataset.variables[name]
    return np.asarray(variable.values[tuple(index[str(dim)] for dim in variable.dims)]).item()


def setting(name: str, value: Any, attrs: Mapping[Any, Any], digits: int = 6) -> Message:
    """Such as "D = 0.6 m", or "tip = free"."""
    shown = value if isinstance(value, str) else amount(value, attrs, digits)
    return Message("fit.value", name=name, value=shown)


def described(dataset: "xr.Dataset", index: Index) -> Message:
    """A position in words, such as "D_outer = 0.8 m, L = 27 m"."""
    settings = [
        setting(name.removesuffix("_name"), value_at(dataset, name, index), dataset.variables[name].attrs)
        for name in columns(dataset, index)
    ]
    return Message(VERBATIM, text=settings)

"""Choosing the slice of a dataset that a chart draws. Nothing is ever taken for the nearest value."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.derived import without_inherited
from pilecharts.charts.drawing.spec import as_list
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve, spelt
from pilecharts.sweeps.basics.units import to_number

Place = dict[str, object]
"""The values of inputs that pick out a panel or a group of points."""
DEPTH = "z"
_PLACEHOLDERS = "placeholder_values"
"""The attribute of a dataset or coordinate whose values are not results, and so must not be judged."""
_MOST_VALUES_READ = 20_000_000


def prepared(data: object) -> xr.Dataset:
    """A user's data as charts take it: bare dimensions numbered from 1, dates as words, and nothing inherited."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise InputError("plot takes the Dataset that pilecharts.sweep returns, and then an Axes")
    dataset = without_inherited(
        data if isinstance(data, xr.Dataset) else data.to_dataset(name=data.name or "value")
    )
    bare = {
        name: np.arange(1, size + 1) for name, size in dataset.sizes.items() if name not in dataset.coords
    }
    dates = {
        name: (entry.dims, np.datetime_as_string(entry.values, "auto"), entry.attrs)
        for name, entry in dataset.coords.items()
        if entry.dtype.kind == "M"
    }
    return dataset.assign_coords({**bare, **dates}) if bare or dates else dataset


def as_placeholders(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset marked for checking a chart before the study has run, so that no output's values are read."""
    return dataset.assign_attrs({_PLACEHOLDERS: True})


def has_results(dataset: xr.Dataset) -> bool:
    """False for a dataset from `as_placeholders`, and for any slice of one."""
    return _PLACEHOLDERS not in dataset.attrs


def find(dataset: xr.Dataset, name: str) -> str:
    """The input or output that `name` spells."""
    return resolve("variable", name, map(str, [*dataset.data_vars, *dataset.coords]), _aliases(dataset))


def find_input(dataset: xr.Dataset, name: str) -> str:
    """The coordinate that `name` spells."""
    return resolve("input", name, map(str, dataset.coords), _aliases(dataset))


def _aliases(dataset: xr.Dataset) -> dict[str, str]:
    return {
        alias: str(name)
        for name in dataset.coords
        for alias in str(dataset.variables[name].attrs.get("aliases", "")).split()
    }


def has_input(dataset: xr.Dataset, name: str) -> bool:
    return spelt(name, map(str, dataset.coords), _aliases(dataset)) is not None


def attrs_of(dataset: xr.Dataset, name: str) -> dict[Any, Any]:
    """A variable's attributes, with its name and no unit in place of any that it lacks."""
    return {"long_name": name, "symbol": name, "units": "1", **dataset.variables[name].attrs}


def renamed(dataset: xr.Dataset, namings: Mapping[str, Mapping[str, str]]) -> xr.Dataset:
    """The dataset with these variables' symbols and meanings in place of the model's."""
    dataset = dataset.copy()
    for name, attrs in namings.items():
        with located("symbols" if "symbol" in attrs else "meanings"):
            held = dataset[find(dataset, name)]
            held.attrs.update(attrs)
            if "long_name" in attrs and is_words(held):  # so that our phrase does not replace the user's
                held.attrs["identifier"] = attrs["long_name"]
    return dataset


def is_words(array: xr.DataArray) -> bool:
    return array.dtype.kind in "OSUT"


def dimension_of(dataset: xr.Dataset, name: str) -> str | None:
    """The dimension along which an input varies; None for a constant or an output."""
    dims = dataset.variables[name].dims
    return str(dims[0]) if name in dataset.coords and len(dims) == 1 else None


def rests_on(dataset: xr.Dataset, name: str) -> list[str]:
    """The dimensions along which a variable can vary. A formula of a few inputs has only theirs."""
    dims, inputs = list(map(str, dataset[name].dims)), dataset[name].attrs.get("depends_on")
    if inputs is None or any(
        each not in dataset.coords or "distribution" in dataset[each].attrs for each in inputs.split()
    ):
        return dims
    return [
        dimension for dimension in dims if any(dimension in dataset[each].dims for each in inputs.split())
    ]


def as_input(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The dataset with a variable that follows from one input, such as L/D at one D, among its inputs."""
    found = spelt(name, map(str, [*dataset.data_vars, *dataset.coords]), _aliases(dataset))
    if found is None or (has_input(dataset, name) and name not in dataset.data_vars):
        return dataset
    name = found
    dims = [dimension for dimension in rests_on(dataset, name) if dataset.sizes[dimension] > 1]
    if len(dims) > 1 or ("formula" not in dataset[name].attrs and dataset[name].ndim == len(dataset.dims)):
        remedy = (
            "name an input" if len(dims) < 2 else "select one value of all but one, or sweep it as an input"
        )
        raise InputError(
            f"{name} is an output that varies with {' and '.join(dims) or 'the inputs'}; {remedy}"
        )
    array = dataset[name].isel({dimension: 0 for dimension in dataset[name].dims if dimension not in dims})
    if has_results(dataset):
        values, attrs = array.values, array.attrs
    else:
        values, attrs = 1.0 + np.arange(array.size).reshape(array.shape), array.attrs | {_PLACEHOLDERS: True}
    return dataset.drop_vars(name).assign_coords({name: (array.dims, values, attrs)})


def narrowed(dataset: xr.Dataset, choices: Mapping[str, Any], inputs: Iterable[str]) -> xr.Dataset:
    """As `select`, where the choices and the further `inputs` may also name derived variables."""
    plain = {key: value for key, value in choices.items() if has_input(dataset, key)}
    dataset = select(dataset, plain)
    for key in (key for key in choices if key not in plain):
        with located("select"):
            dataset = as_input(dataset, key)
        dataset = select(dataset, {key: choices[key]})
    for name in inputs:
        dataset = as_input(dataset, name)
    return dataset


def matches(coordinate: xr.DataArray, value: Any) -> np.ndarray:
    """The positions at which a coordinate has the value, which may be text with a unit."""
    held = np.atleast_1d(coordinate.values)
    if is_words(coordinate):
        words = held.astype(str)
        exact = np.flatnonzero(words == str(value))
        return exact if exact.size else np.flatnonzero(np.char.lower(words) == str(value).lower())
    wanted = to_number(value, coordinate.attrs.get("units", "1"))
    if _PLACEHOLDERS in coordinate.attrs:
        return np.array([0])
    largest = np.abs(held[np.isfinite(held)]).max(initial=0)  # A column of a table may have blanks.
    return np.flatnonzero(np.isclose(held, wanted, rtol=1e-9, atol=1e-14 * largest))


def positions(coordinate: xr.DataArray, value: Any) -> list[int]:
    """As `matches`, but a value that was not computed raises InputError, which lists the nearest."""
    found = matches(coordinate, value)
    if found.size:
        return found.tolist()
    held, unit = np.atleast_1d(coordinate.values), coordinate.attrs.get("units", "1")
    if is_words(coordinate):
        choices = ", ".join(map(str, held[:20]))
    else:
        nearest = np.sort(held[np.argsort(np.abs(held - to_number(value, unit)))[:4]])
        choices = ", ".join(f"{entry:.11g}" for entry in nearest) + ("" if unit == "1" else f" ({unit})")
    raise InputError(
        f"{coordinate.name} = {value} was not computed; add it to the inputs, or choose from {choices}"
    )


def select(dataset: xr.Dataset, choices: Mapping[str, Any]) -> xr.Dataset:
    """The dataset at the chosen values. One value fixes an axis; a list keeps part of it."""
    for key, wanted in choices.items():
        with located("select"):
            name = find_input(dataset, key)
            if f"{name}_name" in dataset.coords and any(
                isinstance(one, str) and not one.isdigit() for one in as_list(wanted)
            ):
                name = f"{name}_name"
            found = [place for value in as_list(wanted) for place in positions(dataset[name], value)]
            if not found:
                raise InputError(f"the list for {name} is empty; give at least one value")
        if dimension := dimension_of(dataset, name):
            found = list(dict.fromkeys(found))
            dataset = dataset.isel({dimension: found[0] if len(found) == 1 else found})
    return dataset


def in_panel(data: xr.Dataset, panel: Place) -> xr.Dataset | None:
    """The part of the data that belongs to the panel with these values, if any does."""
    for name, value in panel.items():
        if name in data.coords:
            if not matches(data[name], value).size:
                return None
            data = select(data, {name: value})
    return data


def unselected(dataset: xr.Dataset, dimension: str, keys: str = "by or panels") -> InputError:
    """The error for a dimension that the chart neither draws nor selects. `keys` could take it."""
    first = dataset[dimension].values[0]
    example = f'"{first}"' if is_words(dataset[dimension]) else f"{first:.11g}"
    return InputError(
        f"the chart does not say what to do with the {dataset.sizes[dimension]} values of {dimension}; "
        f'add select = {{ {dimension} = {example} }}, or name "{dimension}" in {keys}'
    )


def keep(dataset: xr.Dataset, names: Iterable[str], used: Iterable[str | None]) -> xr.Dataset:
    """The variables `names`, with only the dimensions `used`. Any other must make no difference to them.

    Results are loaded and compared. Placeholders cannot be, so only two kinds of spare dimension are then
    accepted: those that a formula does not use, and depth, along which a model's main outputs are constant.
    """
    computed = has_results(dataset)
    outputs = [name for name in dict.fromkeys(names) if name in dataset.data_vars]
    dataset = dataset.drop_vars([name for name in dataset.data_vars if name not in outputs])
    spare = [str(dimension) for dimension in dataset.dims if dimension not in set(used)]
    dataset = dataset.isel({dimension: 0 for dimension in spare if dataset.sizes[dimension] == 1})
    spare = [dimension for dimension in spare if dimension in dataset.dims]
    for name in () if computed else outputs:
        idle = [each for each in spare if each in dataset[name].dims and each not in rests_on(dataset, name)]
        if idle:
            dataset[name] = dataset[name].variable.isel(dict.fromkeys(idle, 0))
    too_large = any(dataset[name].size > _MOST_VALUES_READ for name in outputs)
    for dimension in spare:
        if any(dimension in dataset[name].dims for name in outputs) and (
            too_large or not (computed or dimension == DEPTH)
        ):
            raise unselected(dataset, dimension)
    if too_large:
        raise InputError(f"the chart would draw over {_MOST_VALUES_READ:,} values; use fewer on its axes")
    if computed:
        dataset = dataset.compute()
        for dimension in spare:
            if not all(is_constant(dataset[name], dimension) for name in outputs):
                raise unselected(dataset, dimension)
    return without(dataset, spare)


def without(dataset: xr.Dataset, dimensions: list[str]) -> xr.Dataset:
    """The dataset without these dimensions, which make no difference to it, or the inputs along them."""
    varying = [name for name in dataset.coords if set(dataset.variables[name].dims) & set(dimensions)]
    return dataset.drop_vars(varying).isel(dict.fromkeys(dimensions, 0), missing_dims="ignore")


def is_constant(array: xr.DataArray, dimension: str) -> bool:
    if dimension not in array.dims:
        return True
    values = np.moveaxis(array.values, array.get_axis_num(dimension), 0)
    if is_words(array):
        return bool((values == values[0]).all())
    return bool(np.allclose(values, values[0], rtol=1e-12, atol=0, equal_nan=True))


def _check_count(names: list[str], count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{' and '.join(names)} would make {count:,} {what}, and a chart holds {most}; "
            f"pick some with select = {{ {names[0]} = [...] }}"
        )


def combinations(dataset: xr.Dataset, names: Iterable[str], most: int, what: str) -> list[dict[str, int]]:
    """Every position along the inputs `names`, as arguments of isel."""
    dimensions = list(dict.fromkeys(filter(None, (dimension_of(dataset, name) for name in names))))
    shape = [dataset.sizes[dimension] for dimension in dimensions]
    _check_count(dimensions, math.prod(shape), most, what)
    return [dict(zip(dimensions, index, strict=True)) for index in np.ndindex(*shape)]


def distinct(dataset: xr.Dataset, keys: Iterable[str], most: int, what: str) -> list[Place]:
    """The values that some inputs take together. They may be axes, or columns of a table of cases."""
    names = [find_input(dataset, key) for key in keys]
    for name in names:  # before they are broadcast, which could take much memory
        if dataset[name].isnull().any():
            raise InputError(
                f"{name} is blank in some cases, so it cannot sort them into {what}; name another"
            )
        _check_count([name], len(set(dataset[name].values.flat)), most, what)
    columns = [array.values.ravel().tolist() for array in xr.broadcast(*(dataset[name] for name in names))]
    found = list(dict.fromkeys(zip(*columns, strict=True))) or [()]
    _check_count(names, len(found), most, what)
    return [dict(zip(names, values, strict=True)) for values in found]

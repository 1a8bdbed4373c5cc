"""Subsample a dataset to the size that a page can hold. Values are left out, never averaged."""

import bisect
import itertools
import math

import numpy as np
import xarray as xr

from pilecharts.charts.nomograms.forms.rounding import round_steps

MOST_VALUES = 600_000
"""The most numbers on a page. As text they take 6.4 MB."""
_WORD_COST = 3


def strides(dataset: xr.Dataset, most: int = MOST_VALUES) -> dict[str, int]:
    """For each axis that must be thinned, the step between the values kept.

    The longest axes are thinned first, so short ones, such as a choice of methods, stay whole.
    Where even the ends of every axis are too many, the step is 0, and only the first value is kept.
    """
    sizes = {str(name): size for name, size in dataset.sizes.items()}

    def steps(longest: int) -> dict[str, int]:
        return {name: math.ceil((size - 1) / (longest - 1)) for name, size in sizes.items() if size > longest}

    def cost(chosen: dict[str, int]) -> int:
        left = sizes | {
            name: math.ceil((sizes[name] - 1) / step) + 1 if step else 1 for name, step in chosen.items()
        }
        return sum(
            math.prod(left[str(name)] for name in entry.dims)
            * (1 if entry.dtype.kind in "fiub" else _WORD_COST)
            for entry in dataset.variables.values()
        )

    candidates = range(2, max([2, *sizes.values()]) + 1)
    fitting = bisect.bisect_right(candidates, most, key=lambda longest: cost(steps(longest)))
    chosen = steps(candidates[max(fitting - 1, 0)])
    for name in reversed(sizes):
        if cost(chosen) > most and sizes[name] > 1:
            chosen[name] = 0
    return chosen


def thin(dataset: xr.Dataset, most: int = MOST_VALUES) -> xr.Dataset:
    """The dataset in memory, with at most about `most` values. Each axis keeps its ends, and round values."""
    kept = {name: _kept(dataset[name].values, step) for name, step in strides(dataset, most).items()}
    variables = {name: _read(variable, kept) for name, variable in dataset.variables.items()}
    coords = {name: variables.pop(name) for name in dataset.coords}
    return xr.Dataset(variables, coords, dataset.attrs)


def _read(variable: xr.Variable, kept: dict[str, list[slice]]) -> xr.Variable:
    """It is read in slices, since netCDF takes a list of positions one value at a time."""
    pieces = [kept.get(str(name), [slice(None)]) for name in variable.dims]
    blocks = np.empty([len(slices) for slices in pieces], dtype=object)
    for place, slices in zip(np.ndindex(blocks.shape), itertools.product(*pieces), strict=True):
        blocks[place] = variable[slices].values
    values = np.block(blocks.tolist()) if pieces else variable.values
    return xr.Variable(variable.dims, values, variable.attrs)


def _kept(values: np.ndarray, step: int) -> list[slice]:
    """The ends of an axis, and at most every `step`th value between them."""
    if step <= 1:
        return [slice(0, len(values) if step else 1)]
    first, step = _round_values(values, step) or (step, step)
    return [slice(0, 1), slice(first or step, len(values) - 1, step), slice(len(values) - 1, None)]


def _round_values(values: np.ndarray, step: int) -> tuple[int, int] | None:
    """On an evenly spaced axis, the position and spacing of the finest round values at least `step` apart."""
    gap = values[1] - values[0] if values.dtype.kind in "fiu" else 0
    if not gap or not np.allclose(np.diff(values), gap):
        return None
    for spacing in reversed(list(round_steps(2.5 * step * abs(float(gap))))):
        if (count := float(spacing) / abs(gap)) < step - 1e-6:
            continue
        multiples = values / float(spacing)
        on_step = np.flatnonzero(np.abs(multiples - multiples.round()) < 1e-6)
        if on_step.size and abs(count - round(count)) < 1e-6:
            return int(on_step[0]), round(count)
    return None

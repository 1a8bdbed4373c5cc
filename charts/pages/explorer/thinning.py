"""Subsample a dataset to the size that a page can hold. Values are left out, never averaged."""

import bisect
import itertools
import math

import numpy as np
import xarray as xr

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


def thinned(variable: xr.Variable, steps: dict[str, int]) -> np.ndarray:
    """Every `step`th value along each axis, and the last.

    It is read in slices, since netCDF takes a list of positions one value at a time.
    """
    pieces = [_kept(size, steps.get(str(name), 1)) for name, size in variable.sizes.items()]
    blocks = np.empty([len(slices) for slices in pieces], dtype=object)
    for place, slices in zip(np.ndindex(blocks.shape), itertools.product(*pieces), strict=True):
        blocks[place] = variable[slices].values
    return np.block(blocks.tolist()) if pieces else variable.values


def _kept(size: int, step: int) -> list[slice]:
    if step <= 1:
        return [slice(0, size if step else 1)]
    return [slice(0, size - 1, step), slice(size - 1, size)]

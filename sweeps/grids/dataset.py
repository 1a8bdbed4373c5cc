"""A result as a labelled xarray Dataset. docs/reference/datasets.md describes the format."""

import json
import math
import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostic_attrs
from pilecharts.sweeps.basics.errors import ModelWarning
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.version import FORMAT_VERSION, VERSION, library_versions
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.ground.stored import profile_attrs

if TYPE_CHECKING:
    import xarray as xr


OWNER, OWNER_UNITS = "variable", "variable_units"
"""The attributes that hold a variable's own name and unit. A copy of them on another shows that it was derived."""

_MOST_SAMPLED, _MOST_BYTES_READ = 50_000, 16e6
Sample = tuple[dict[Hashable, Any], dict[Hashable, Any]]
"""The variables and the coordinates of a part of a result, as `xarray.Dataset` takes them."""


class Signature(str):
    """A variable's own name, which carries a sample of its result. In a file or a pickle it is only the name.

    Arithmetic in xarray copies attributes, so only the sample can show that values were changed under that name.
    """

    sample: Sample | None = None

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def signed(dataset: "xr.Dataset") -> "xr.Dataset":
    """Give each variable of a finished result those attributes, in place."""
    sample = _sample(dataset)
    for name, variable in dataset.variables.items():
        signature = Signature(name)
        signature.sample = sample
        variable.attrs |= {OWNER: signature, OWNER_UNITS: variable.attrs.get("units", "1")}
        variable.encoding[OWNER] = name
    return dataset


def _sample(dataset: "xr.Dataset") -> Sample | None:
    """A copy of a small result, or of a coarser grid within a large one. None if it is lazy, or large and on disk."""
    size = max((variable.size for variable in dataset.variables.values()), default=0)
    is_on_disk = "source" in dataset.encoding and dataset.nbytes > _MOST_BYTES_READ
    if is_on_disk or any(variable.chunks for variable in dataset.variables.values()):
        return None
    power = 1 if size <= _MOST_SAMPLED else math.log(_MOST_SAMPLED, size)
    kept = {dim: np.linspace(0, n - 1, int(n**power)).round().astype(int) for dim, n in dataset.sizes.items()}
    # Every sweep takes a sample and few use it, so it is left as arrays, which are quicker to make than a Dataset.
    arrays = {
        name: (each.dims, np.array(each.values[np.ix_(*map(kept.__getitem__, each.dims))]))
        for name, each in dataset.variables.items()
    }
    return {name: arrays.pop(name) for name in dataset.data_vars}, arrays


def in_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each warning once, with the reasons for NaN results first."""
    distinct = dict.fromkeys(diagnostics)
    return sorted(distinct, key=lambda entry: entry.severity != Severity.UNDEFINED)


def labelled(entry: Input, values: Any) -> Any:
    """Values as users see them: words in place of their positions."""
    return np.array(entry.words)[np.asarray(values, dtype=int)] if entry.words else values


def provenance(action: str, files: Mapping[str, str]) -> dict[str, str]:
    """The attributes that say what made a result. They hold no time, so the same input gives the same bytes."""
    attrs = {
        "Conventions": "CF-1.11",
        "history": f"pilecharts {VERSION} {action}",
        "pilecharts_version": VERSION,
        "library_versions": library_versions(),
        "input_files": "\n".join(f"{digest}  {name}" for name, digest in sorted(files.items())),
    }
    return {key: value for key, value in attrs.items() if value}


def make_dataset(
    grid: Grid, variables: Mapping[str, Any], diagnostics: Iterable[Diagnostic], without: Collection[str] = ()
) -> "xr.Dataset":
    """`variables` are (dims, values, attrs). The axes named in `without` are left out of the coordinates."""
    import xarray as xr

    coords: dict[str, Any] = {}
    for axis in grid.axes:
        if axis.name in without:
            continue
        if axis.name not in axis.columns:
            attrs = {"units": "1", "long_name": f"{axis.name} number", "symbol": axis.name}
            attrs |= {"long_name_ja": "ケース番号"} if axis.name == "case" else {}
            coords[axis.name] = grid.labels.get(axis.name, (axis.name, np.arange(1, len(axis) + 1), attrs))
        for name, values in axis.inputs.items():
            dims = axis.spread[name].dims if name in axis.spread else (axis.name,)
            if not set(dims) & set(without):
                values = np.where(grid.blanks[name][1], np.nan, values) if name in grid.blanks else values
                coords[name] = (dims, labelled(grid.inputs[name], values), _attrs(grid, name))
    for name, value in grid.constants.items():
        left_out = "profile" if name == "water_table" and grid.model.ground else "default"
        origin = {"origin": "given" if name in grid.given else left_out}
        coords[name] = ((), labelled(grid.inputs[name], value), _attrs(grid, name) | origin)
    for name, label in grid.labels.items():
        if label is not None and name not in {*coords, *variables} and not set(label.dims) & set(without):
            coords[name] = label

    model = grid.model
    attrs = {
        "model": model.name,
        "model_title": model.title,
        "source": str(model.source),
        "source_author": model.source.author,
        "source_author_ja": model.source.author_ja,
        **model.attrs,
        "given_inputs": " ".join(sorted(grid.given)),
        **provenance(f"evaluated the model {model.name}", grid.files),
    }
    attrs |= profile_attrs(table.hole for bound in grid.bound_kernels.values() for table in bound.tables)
    return xr.Dataset(
        variables,
        coords,
        {**attrs, "format_version": FORMAT_VERSION, **diagnostic_attrs(in_order(diagnostics))},
    )


def _attrs(grid: Grid, name: str) -> dict[str, Any]:
    ignored = {"ignored": json.dumps(grid.ignored[name], ensure_ascii=False)} if name in grid.ignored else {}
    return grid.inputs[name].attrs | ignored


def warn_of(dataset: "xr.Dataset") -> "xr.Dataset":
    """Issue the dataset's warnings, and sign it, as a public function returns it."""
    for line in dataset.attrs["warnings"].splitlines():
        warnings.warn(line, ModelWarning, stacklevel=3)
    return signed(dataset)

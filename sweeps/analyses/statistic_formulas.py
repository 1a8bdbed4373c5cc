"""[reduce.formulas]: formulas of the statistics. They form a second composition, run on the reduced result."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import OnAxis, parse
from pilecharts.sweeps.grids.counts import count_diagnostics
from pilecharts.sweeps.grids.evaluator import Evaluator
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.layout import with_input
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import bind_inputs, labelled_input
from pilecharts.sweeps.models.formulas.composition import Composed, assemble
from pilecharts.sweeps.models.formulas.dependencies import DependencyGraph
from pilecharts.sweeps.models.formulas.formula import read_formulas

if TYPE_CHECKING:
    import xarray as xr

_STATISTIC = re.compile("(.+)_(min|max|mean|count)")
COUNTED_BY = "ancillary_variables"
"""The attribute that names a statistic's count of cases, where that is not the same throughout."""


@dataclass(frozen=True, kw_only=True)
class _Statistic(Input):
    yes_no: bool = False
    radians: bool = False


def _declared(name: str, attrs: Mapping[Any, Any], model: Model) -> _Statistic:
    """A variable of the reduced dataset as an input. A statistic of a check, or of an angle, is one too."""
    checks = {entry.name for entry in model.outputs if entry.yes_no}
    angles = {entry.name for entry in model.outputs if entry.radians}
    for formula in model.formulas.values() if isinstance(model, Composed) else ():
        if formula.term and formula.term.angle_power == 1 and formula.quantity.unit == "1":
            angles.add(formula.name)
    return _Statistic(
        name,
        attrs.get("units", "1"),
        attrs.get("long_name", ""),
        symbol=attrs.get("symbol", ""),
        japanese=attrs.get("long_name_ja", ""),
        display=attrs.get("display_units", ""),
        yes_no=bool(checks & {name, re.sub("_(min|max)$", "", name)}),
        radians=bool(angles & {name, re.sub("_(min|max|mean)$", "", name)}),
    )


def read_statistic_formulas(table: Any, model: Model) -> Composed | None:
    """The formulas of a [reduce] table, not yet bound. They may call the lookups of `model`."""
    keys = table.items() if isinstance(table, Mapping) else ()
    if not (given := next((value for key, value in keys if str(key).lower() == "formulas"), None)):
        return None
    # A dataset calls the output pile.capacity pile_capacity, and its statistics are named after that.
    dotted = re.compile(rf"\b({'|'.join(filter(None, model.member_names))})\.(?=[^\W\d])")

    def undotted(entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {key: undotted(value) for key, value in entry.items()}
        return dotted.sub(r"\1_", entry) if isinstance(entry, str) and any(model.member_names) else entry

    graph = model.graph if isinstance(model, Composed) else DependencyGraph((), {})
    formulas = read_formulas(undotted(given), (), str, getattr(model, "lookups", {}))
    return assemble(replace(graph, members=(), formulas=formulas))


def names_used_after(table: Any, model: Model) -> list[str]:
    """The statistics and inputs that the formulas of a [reduce] table name."""
    formulas = read_statistic_formulas(table, model)
    return list(formulas.own_inputs) if formulas else []


def statistics_named(formulas: Composed, model: Model, variables: Collection[str]) -> dict[str, list[str]]:
    """The statistics that the formulas need, by output. An output's plain name is the statistic "same"."""
    outputs = {*variables, *(entry.name for entry in model.outputs)}
    found: dict[str, list[str]] = {}
    for name in formulas.own_inputs:
        match = _STATISTIC.fullmatch(name)
        if match and match[1] in outputs and model.input_name(name, loosely=False) is None:
            found.setdefault(match[1], []).append(match[2])
        elif name in outputs:
            found.setdefault(name, []).append("same")
    return found


def with_own_inputs(grid: Grid, inputs: Mapping[str, Any]) -> Grid:
    """The grid with the inputs that only the formulas of statistics use."""
    for name, given in inputs.items():
        with located(name):
            entry, value = labelled_input(name, given)
            grid = with_input(grid, entry, parse(entry, value), value)
    return grid


@dataclass(frozen=True)
class StatisticFormulas:
    grid: Grid
    """Of the bound formulas. Its own values are placeholders."""
    sources: Mapping[str, str]
    """The reduced dataset's variable for each name in the formulas."""

    @classmethod
    def bind(cls, formulas: Composed, reduced: "xr.Dataset", inner: Grid) -> "StatisticFormulas":
        """Bind the formulas to the variables of `reduced`, which is the reduction of `inner`."""
        model, sources, declared = inner.model, {}, {}
        for name in formulas.own_inputs:
            spelt = model.input_name(name, loosely=False)
            source = sources[name] = spelt if spelt and name not in reduced.variables else name
            if source in inner.inputs and source not in reduced.variables:
                raise InputError(
                    f"[formulas]: {name} varies along an axis that is reduced, so it has no one value here; "
                    "use it in a formula under [formulas], and take a statistic of that"
                )
            if source not in reduced.variables or reduced[source].dtype.kind not in "fiu":
                numbers = (str(key) for key, one in reduced.variables.items() if one.dtype.kind in "fiu")
                with located("[formulas]"):
                    raise unknown("name", name, numbers)
            declared[name] = _declared(name, reduced[source].attrs, model)
        for name in formulas.formulas:
            if name in {*reduced.variables, *inner.inputs, *inner.outputs}:
                raise InputError(f"[formulas] {name}: this name is taken; choose another")
        placeholders = {name: OnAxis("cell", np.ones(2)) for name in declared}
        return cls(make_grid(*bind_inputs(formulas, placeholders, None, declared)), sources)

    @property
    def model(self) -> Composed:
        assert isinstance(self.grid.model, Composed)
        return self.grid.model

    def add_to(self, reduced: "xr.Dataset", sizes: Mapping[str, int], computed: bool) -> list[Diagnostic]:
        """Add the formulas' results to the dataset, along the axes in `sizes`. Returns the warnings."""
        shape, outputs = tuple(sizes.values()), self.grid.outputs
        notes, results = list(self.grid.warnings), dict.fromkeys(outputs, np.broadcast_to(1.0, shape))
        if computed:
            inputs = {
                name: np.array(reduced[source].variable.set_dims(sizes).values, float).ravel()
                for name, source in self.sources.items()
            }
            (kernel,) = self.grid.bound_kernels.values()
            evaluator = Evaluator(kernel, inputs, int(np.prod(shape)), outputs)
            results = evaluator.at({}, counted=False)
            # A statistic that is NaN has its own warning, so only the other cells are counted.
            known = np.flatnonzero(np.isfinite([np.ones(evaluator.size), *inputs.values()]).all(axis=0))
            evaluator.subset(known).at({})
            notes += count_diagnostics(self.model, outputs, evaluator.counts, evaluator.size)
        for name in outputs:
            attrs = self.model.output(name).attrs
            used = (reduced[self.sources[each]].attrs for each in attrs.pop("depends_on", "").split())
            counts = [one[COUNTED_BY] for one in used if COUNTED_BY in one]
            if counts:
                attrs[COUNTED_BY] = min(counts, key=lambda count: reduced[count].values.sum())
            reduced[name] = (tuple(sizes), results[name].reshape(shape), attrs)
        earlier = reduced.attrs.get("formulas", "")
        reduced.attrs["formulas"] = f"{earlier}\n{self.model.attrs['formulas']}".strip()
        symbols = {name: entry.symbol for name, entry in self.model.own_inputs.items() if entry.symbol}
        reduced.attrs["statistic_symbols"] = json.dumps(symbols, ensure_ascii=False)
        return notes

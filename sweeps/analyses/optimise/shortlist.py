"""Read the result of [optimise]: the best design, the ranking, and the warnings about them."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.quantities import with_unit

if TYPE_CHECKING:
    import xarray as xr

SETTINGS = "optimisation"
"""The dataset's attribute that holds the [optimise] table as it was understood, in JSON."""
OBJECTIVE, PASSES, UTILISATION = "design_objective", "design_passes", "design_utilisation"
LENGTHS = ("toe_level", "L")
MOST_RANKED = 1000
MOST_NEAREST = 10
_MOST_WARNED = 12

Index = dict[str, int]
"""A position on each of some axes."""


def governing_name(what: str) -> str:
    """The variable that numbers each design's governing check, or its governing place on an axis, from 1."""
    return f"governing_{what}"


@dataclass(frozen=True)
class Design:
    index: Index
    passes: bool
    objective: float
    utilisation: float
    """The greatest, over its checks, cases and holes. NaN if no ratio decides."""
    governing: Mapping[str, str]
    """The name of the check, and of the case and the hole. Blank for an axis that a statistic covers."""


@dataclass(frozen=True)
class Optimum:
    """A view of a dataset that has the attribute SETTINGS."""

    dataset: "xr.Dataset"

    @cached_property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.dataset.attrs[SETTINGS]))

    @property
    def over(self) -> list[str]:
        return [dim for dim in self.settings["over"] if dim in self.dataset[PASSES].dims]

    @property
    def kept(self) -> dict[str, int]:
        """The lengths of the axes that get an answer for each of their values."""
        return {str(dim): size for dim, size in self.dataset[PASSES].sizes.items() if dim not in self.over}

    @property
    def length_axis(self) -> str | None:
        """The axis of the pile's length or toe level, if the designs have that and also a size."""
        return next((dim for dim in LENGTHS if dim in self.over and len(self.over) > 1), None)

    def places(self) -> Iterator[Index]:
        """Each position on the kept axes."""
        return (dict(zip(self.kept, index, strict=True)) for index in np.ndindex(*self.kept.values()))

    def columns(self, dims: Mapping[str, Any] | list[str]) -> list[str]:
        """The coordinates that describe a position on these axes: a row's name, and then its inputs."""
        found = []
        for dim in dims:
            along = [str(name) for name, entry in self.dataset.coords.items() if entry.dims == (dim,)]
            is_numbered = dim in ("case", "section") and len(along) > 1
            found += sorted(
                (name for name in along if name != dim or not is_numbered),
                key=lambda name: name != f"{dim}_name",
            )
        return found

    def value(self, name: str, index: Index) -> Any:
        """A variable's value at a position."""
        variable = self.dataset.variables[name]
        return np.asarray(variable.values[tuple(index[str(dim)] for dim in variable.dims)]).item()

    def described(self, index: Index) -> str:
        """A position in stored units, such as "D_outer = 0.8 m, L = 27 m"."""
        parts = []
        for name in self.columns(index):
            value, unit = self.value(name, index), self.dataset[name].attrs.get("units", "1")
            parts.append(
                f"{name.removesuffix('_name')} = {value if isinstance(value, str) else with_unit(value, unit)}"
            )
        return ", ".join(parts)

    def ranked(
        self, place: Index | None = None, most: int = MOST_RANKED, each_size: bool = False
    ) -> list[Design]:
        """The designs that pass, best first. If none does, the few that come nearest.

        With `each_size`, those that differ from a better one only in length are left out.
        """
        place = place or {}

        def flat(name: str) -> np.ndarray:
            return self.dataset.variables[name].isel(place).transpose(*self.over).values.ravel()

        objective, utilisation = flat(OBJECTIVE), flat(UTILISATION)
        passing = np.flatnonzero((flat(PASSES) == 1) & ~np.isnan(objective))
        if passing.size:
            order = passing[np.lexsort((utilisation[passing], objective[passing]))]
        else:
            order, most = np.lexsort((objective, utilisation.round(4))), min(most, MOST_NEAREST)
        shape = [self.dataset.sizes[dim] for dim in self.over]
        if each_size and self.length_axis:
            along = dict(zip(self.over, np.unravel_index(order, shape), strict=True))
            sizes = np.ravel_multi_index(list((along | {self.length_axis: 0 * order}).values()), shape)
            order = order[np.sort(np.unique(sizes, return_index=True)[1])]
        order = order[:most]
        governing = {
            what: (flat(governing_name(what)), names) for what, names in self.settings["names"].items()
        }
        indices = np.transpose(np.unravel_index(order, shape)).tolist()
        return [
            Design(
                place | dict(zip(self.over, index, strict=True)),
                bool(passing.size),
                float(objective[at]),
                float(utilisation[at]),
                {
                    what: "" if np.isnan(n[at]) else names[int(n[at]) - 1]
                    for what, (n, names) in governing.items()
                },
            )
            for at, index in zip(order, indices, strict=True)
        ]

    def variables(self, computed: bool) -> dict[str, tuple[Any, ...]]:
        """The answer, along the kept axes: the least value, and the inputs and the governing check there."""
        name, shape = f"{self.settings['minimise']}_min", tuple(self.kept.values())
        best = [self.ranked(place, 1)[0] for place in self.places()] if computed else []
        found: dict[str, tuple[Any, ...]] = {}

        def add(key: str, attrs: Mapping[Any, Any], values: list[Any], blank: Any = math.nan) -> None:
            shown = [value if design.passes else blank for value, design in zip(values, best, strict=True)]
            array = np.reshape(shown, shape) if computed else np.full(shape, blank)
            own = {k: v for k, v in attrs.items() if k in ("units", "symbol", "display_units")}
            code, english = (
                "site.least-passing" if key == name else "site.of-best",
                attrs.get("long_name", key),
            )
            own["long_name"] = Message(code, of=english).text()
            own["long_name_ja"] = Message(code, of=attrs.get("long_name_ja", english)).text("ja")
            found[key] = (tuple(self.kept), array, {"units": "1", "symbol": key, **own})

        add(name, self.dataset[OBJECTIVE].attrs, [design.objective for design in best])
        for column in self.columns(self.over):
            entry = self.dataset[column]
            blank = math.nan if entry.dtype.kind in "fiu" else ""
            add(f"{column}_at_{name}", entry.attrs, [self.value(column, one.index) for one in best], blank)
        add(
            f"utilisation_at_{name}", self.dataset[UTILISATION].attrs, [design.utilisation for design in best]
        )
        for what in self.settings["names"]:
            key = governing_name(what)
            add(f"{key}_at_{name}", self.dataset[key].attrs, [design.governing[what] for design in best], "")
        return found

    def diagnostics(self) -> list[Diagnostic]:
        """Warnings that nothing passes, or that the best design lies on the edge of what was tried."""
        found = []
        for place in self.places():
            (best,) = self.ranked(place, 1)
            own = (
                [*self._edges(best), *self._missing_holes(best)]
                if best.passes
                else [self._nothing_passes(best)]
            )
            found += [entry.within(self.described(place)) if place else entry for entry in own]
        return found[:_MOST_WARNED] + (
            [Diagnostic("site.more-warnings", count=len(found) - _MOST_WARNED)]
            if found[_MOST_WARNED:]
            else []
        )

    def _nothing_passes(self, nearest: Design) -> Diagnostic:
        values: dict[str, Any] = {"check": nearest.governing["check"], "utilisation": nearest.utilisation}
        places = "".join(
            f", {what} {name}" for what, name in nearest.governing.items() if name and what != "check"
        )
        code = "site.nothing-passes" if math.isfinite(nearest.utilisation) else "site.nothing-near"
        design = self.described({dim: nearest.index[dim] for dim in self.over})
        return Diagnostic(
            code,
            self.settings["minimise"],
            severity=Severity.UNDEFINED,
            design=design,
            where=places,
            **values,
        )

    def _missing_holes(self, best: Design) -> Iterator[Diagnostic]:
        """A warning if the statistics behind the best design leave out a hole."""
        counts = [entry for entry in self.dataset.data_vars.values() if entry.attrs.get("counts") == "hole"]
        fewest = min((int(one.isel(best.index, missing_dims="ignore").min()) for one in counts), default=0)
        if counts and fewest < (total := counts[0].attrs["complete"]):
            yield Diagnostic("site.best-lacks-holes", severity=Severity.UNSAFE, part=fewest, total=total)

    def _edges(self, best: Design) -> Iterator[Diagnostic]:
        for dim in self.over:
            numbers = [name for name in self.columns([dim]) if self.dataset[name].dtype.kind == "f"]
            # In a table of sizes, the first column stands for the size.
            for name in numbers[:1]:
                tried, value = self.dataset[name].values, self.value(name, best.index)
                if np.ptp(tried) and value in (tried.min(), tried.max()):
                    end = Message("site.least" if value == tried.min() else "site.greatest")
                    shown = with_unit(value, self.dataset[name].attrs.get("units", "1"))
                    yield Diagnostic("site.best-on-edge", name, end=end, value=shown)

    def table(self) -> "xr.Dataset":
        """The ranking as a dataset with a row for each design, in stored units."""
        import xarray as xr

        rankings = [self.ranked(place) for place in self.places()]
        designs = [design for ranking in rankings for design in ranking]
        columns: dict[str, Any] = {
            "rank": ([rank for one in rankings for rank in range(1, len(one) + 1)], {})
        }
        for name in self.columns([*self.kept, *self.over]):
            columns[name] = [self.value(name, design.index) for design in designs], self.dataset[name].attrs
        columns[self.settings["minimise"]] = [one.objective for one in designs], self.dataset[OBJECTIVE].attrs
        columns["passes"] = ["yes" if design.passes else "no" for design in designs], {}
        columns["utilisation"] = [design.utilisation for design in designs], {}
        for what in self.settings["names"]:
            columns[governing_name(what)] = [design.governing[what] for design in designs], {}
        if self.length_axis:
            best = {str(one.index) for place in self.places() for one in self.ranked(place, each_size=True)}
            columns["best_of_its_size"] = ["yes" if str(one.index) in best else "no" for one in designs], {}
        return xr.Dataset({name: ("design", *column) for name, column in columns.items()})

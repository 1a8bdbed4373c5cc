"""Read the result of [optimise]: the best design, and the ranking."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.places import Index, columns, indices, value_at
from pilecharts.sweeps.basics.amounts import units_of

if TYPE_CHECKING:
    import xarray as xr

SETTINGS = "optimisation"
"""The dataset's attribute that holds the [optimise] table as it was understood, in JSON."""
OBJECTIVE, PASSES, UTILISATION = "design_objective", "design_passes", "design_utilisation"
LENGTHS = ("toe_level", "L")
MOST_RANKED = 1000
MOST_NEAREST = 10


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
        return indices(self.kept)

    def columns(self, dims: Mapping[str, Any] | list[str]) -> list[str]:
        return columns(self.dataset, dims)

    def value(self, name: str, index: Index) -> Any:
        return value_at(self.dataset, name, index)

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
        numbers = {what: flat(governing_name(what)) for what in self.settings["names"]}
        designs = []
        for at in order[:most]:
            index = dict(zip(self.over, map(int, np.unravel_index(at, shape)), strict=True))
            governing = {
                what: "" if np.isnan(numbers[what][at]) else names[int(numbers[what][at]) - 1]
                for what, names in self.settings["names"].items()
            }
            designs.append(
                Design(place | index, bool(passing.size), objective.item(at), utilisation.item(at), governing)
            )
        return designs

    def variables(self, computed: bool) -> dict[str, tuple[Any, ...]]:
        """The answer, along the kept axes: the least value, and the inputs and the governing check there."""
        least, shape = f"{self.settings['minimise']}_min", tuple(self.kept.values())
        best = [self.ranked(place, 1)[0] for place in self.places()] if computed else []
        found: dict[str, tuple[Any, ...]] = {}

        def add(name: str, source: str, values: list[Any], blank: Any = math.nan) -> None:
            shown = [value if design.passes else blank for value, design in zip(values, best, strict=True)]
            like = {"symbol": name, "long_name": name, **self.dataset[source].attrs}
            attrs = labels("least-passing" if name == least else "of-best", like["symbol"], like)
            array = np.reshape(shown, shape) if computed else np.full(shape, blank)
            found[name] = (tuple(self.kept), array, attrs | units_of(like))

        add(least, OBJECTIVE, [design.objective for design in best])
        for name in self.columns(self.over):
            blank = math.nan if self.dataset[name].dtype.kind in "fiu" else ""
            add(f"{name}_at_{least}", name, [self.value(name, design.index) for design in best], blank)
        add(f"utilisation_at_{least}", UTILISATION, [design.utilisation for design in best])
        for what in self.settings["names"]:
            name = governing_name(what)
            add(f"{name}_at_{least}", name, [design.governing[what] for design in best], "")
        return found

    def table(self) -> "xr.Dataset":
        """The ranking as a dataset with a row for each design, in stored units."""
        import xarray as xr

        rankings = [self.ranked(place) for place in self.places()]
        designs = [design for ranking in rankings for design in ranking]
        table: dict[str, Any] = {"rank": ([rank for one in rankings for rank in range(1, len(one) + 1)], {})}
        for name in self.columns([*self.kept, *self.over]):
            table[name] = [self.value(name, design.index) for design in designs], self.dataset[name].attrs
        table[self.settings["minimise"]] = [one.objective for one in designs], self.dataset[OBJECTIVE].attrs
        table["passes"] = ["yes" if design.passes else "no" for design in designs], {}
        table["utilisation"] = [design.utilisation for design in designs], {}
        for what in self.settings["names"]:
            table[governing_name(what)] = [design.governing[what] for design in designs], {}
        if self.length_axis:
            best = {str(one.index) for place in self.places() for one in self.ranked(place, each_size=True)}
            table["best_of_its_size"] = ["yes" if str(one.index) in best else "no" for one in designs], {}
        return xr.Dataset({name: ("design", *column) for name, column in table.items()})

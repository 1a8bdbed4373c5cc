"""The base class of the sensitivity and reliability methods, and the statistics that they give."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.quantities import Output
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator

FACTOR = "factor"
BLOCK_VALUES = 2**19

Ranges = Mapping[str, tuple[float, float]]
"""The least and greatest value of each varied input."""


@dataclass(frozen=True)
class Statistic:
    """A variable of the result, named <output>_<suffix>. In its symbol, {} stands for the output's symbol."""

    suffix: str
    symbol: str
    along: str | None = FACTOR
    """The dimension that it has besides the grid's."""
    ratio: bool = False
    """Whether it is a plain number, rather than in the output's unit."""
    wording: str = ""
    """Its entry in statistics.toml, if that differs from the suffix."""

    def name(self, output: str) -> str:
        return f"{output}_{self.suffix}" if self.suffix else output

    def attrs(self, output: Output) -> dict[str, Any]:
        attrs = output.attrs | {"identifier": self.name(output.identifier)}
        own = labels(self.wording or self.suffix, self.symbol.format(attrs["symbol"]), attrs)
        if not self.ratio:
            return attrs | own | {"units": output.unit}
        return {key: value for key, value in attrs.items() if key != "display_units"} | own

    def with_interval(self) -> list["Statistic"]:
        """This statistic, and the lower and upper limits of its 95% confidence interval."""
        return [self] + [
            replace(self, suffix=f"{self.suffix}_{end}", symbol=f"{self.symbol} {end}", wording=end)
            for end in ("low", "high")
        ]


class SensitivityMethod(ABC):
    """Turns runs of the model into statistics at each grid point."""

    name: ClassVar[str]
    runs: int
    """Runs of the model at each grid point."""
    ranges: Ranges
    coords: Mapping[str, Any]
    """The coordinates that the method adds, as xarray takes them."""
    settings: Mapping[str, Any]
    """Stored in the dataset's attribute `sensitivity`."""
    warnings: Sequence[Diagnostic] = ()

    def points_in_a_block(self, outputs: int) -> int:
        return BLOCK_VALUES // (self.runs * outputs)

    @abstractmethod
    def statistics(self, output: str) -> Sequence[Statistic]: ...

    @abstractmethod
    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
        """Each output with its statistics, in their order, each as (point) or (point, along)."""


def factor_coordinate(names: Sequence[str]) -> dict[str, Any]:
    return {FACTOR: (FACTOR, np.array(list(names)), labels(FACTOR, FACTOR))}


def extremes(*samples: Mapping[str, Floats]) -> Ranges:
    """The range of each input over several sets of samples."""
    return {
        name: (min(float(one[name].min()) for one in samples), max(float(one[name].max()) for one in samples))
        for name in samples[0]
    }

"""The base class of the sensitivity and reliability methods, and the statistics that they give."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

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
    """A variable of the result, named <output>_<suffix>. In its labels, {} stands for the output's label."""

    suffix: str
    meaning: str
    japanese: str
    symbol: str
    along: str | None = FACTOR
    """The dimension that it has besides the grid's."""
    ratio: bool = False
    """Whether it is a plain number, rather than in the output's unit."""

    def name(self, output: str) -> str:
        return f"{output}_{self.suffix}" if self.suffix else output

    def attrs(self, output: Output) -> dict[str, Any]:
        attrs = output.attrs | {"identifier": self.name(output.identifier)}
        attrs["long_name_ja"] = self.japanese.format(output.japanese or attrs["long_name"])
        attrs["long_name"] = self.meaning.format(attrs["long_name"])
        attrs["symbol"] = self.symbol.format(attrs["symbol"])
        if self.ratio:
            attrs["units"] = "1"
            attrs.pop("display_units", None)
        return attrs

    def with_interval(self) -> list["Statistic"]:
        """This statistic, and the lower and upper limits of its 95% confidence interval."""
        return [self] + [
            Statistic(
                f"{self.suffix}_{end}",
                f"{english} 95% limit",
                f"95%信頼区間の{japanese}",
                f"{self.symbol} {end}",
                self.along,
                self.ratio,
            )
            for end, english, japanese in (("low", "lower", "下限"), ("high", "upper", "上限"))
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
    attrs = {"units": "1", "long_name": "factor", "long_name_ja": "因子", "symbol": "factor"}
    return {FACTOR: (FACTOR, np.array(list(names)), attrs)}


def extremes(*samples: Mapping[str, Floats]) -> Ranges:
    """The range of each input over several sets of samples."""
    return {
        name: (min(float(one[name].min()) for one in samples), max(float(one[name].max()) for one in samples))
        for name in samples[0]
    }

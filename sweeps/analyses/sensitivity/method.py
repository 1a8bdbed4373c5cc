"""What a method of sensitivity analysis offers, and the block of grid points that it works on."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from pilecharts.sweeps.basics.quantities import Output
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.dataset import Notes
from pilecharts.sweeps.grids.grid import Grid, Part, flatten
from pilecharts.sweeps.grids.sweep import share

FACTOR = "factor"
BLOCK_VALUES = 2**19
_FINDING = "finding"
_MOST_DETAILS = 4


@dataclass(frozen=True)
class Statistic:
    """A variable of the result, named <output>_<suffix>. In its names, {} stands for the output's."""

    suffix: str
    meaning: str
    japanese: str
    symbol: str
    along: str | None = FACTOR
    ratio: bool = False
    """Whether it is a plain number, rather than in the output's unit."""

    def name(self, output: str) -> str:
        return f"{output}_{self.suffix}" if self.suffix else output

    def attrs(self, output: Output) -> dict[str, Any]:
        attrs = output.attrs
        attrs["long_name_ja"] = self.japanese.format(output.japanese or attrs["long_name"])
        attrs["long_name"] = self.meaning.format(attrs["long_name"])
        attrs["symbol"] = self.symbol.format(attrs["symbol"])
        if self.ratio:
            attrs["units"] = "1"
            attrs.pop("display_units", None)
        return attrs

    def with_interval(self) -> list["Statistic"]:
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


@dataclass(frozen=True)
class Finding:
    """Something to tell the user, with the number of grid points at which it holds."""

    text: str
    """With {outputs}, and perhaps {details}."""
    undefined: bool = False


@dataclass
class Points:
    """Grid points that share a kernel."""

    part: Part
    bound_kernel: BoundKernel
    """The part's kernel, ready for the factors to vary."""
    outputs: tuple[str, ...]
    tuned: bool
    counts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.size = math.prod(self.part.shape)
        self.inputs = flatten(self.part.axes)

    def sampled(self, samples: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each output as (point, sample)."""
        count = len(next(iter(samples.values())))
        out = {name: np.empty(self.size * count) for name in self.outputs}
        self.counts += self.bound_kernel.run(self.size, count, samples, self.inputs, out, self.tuned)
        self.counts["runs"] += self.size * count
        return {name: values.reshape(self.size, count) for name, values in out.items()}

    def at(self, values: Mapping[str, Floats], counted: bool = True) -> dict[str, Floats]:
        """Each output, with these inputs set point by point."""
        out = {name: np.empty(self.size) for name in self.outputs}
        counts = self.bound_kernel.run(1, self.size, {**self.inputs, **values}, {}, out, self.tuned)
        if counted:
            self.counts += counts
            self.counts["runs"] += self.size
        return out

    def note(self, finding: Finding, output: str, where: Any, details: Sequence[str] = ()) -> None:
        """Count the points at which a finding holds. With `details`, `where` has a column for each."""
        key = "\0".join((_FINDING, "undefined" * finding.undefined, finding.text, output))
        self.counts[key] += int(np.count_nonzero(where.any(axis=1) if details else where))
        for column, detail in enumerate(details):
            self.counts[f"{key}\0{detail}"] += int(np.count_nonzero(where[:, column]))


def counterpart(
    grid: Grid, bound_kernels: Mapping[tuple[float, ...], BoundKernel], part: Part
) -> BoundKernel:
    """The one of `bound_kernels` that has the same words as this part of the grid."""
    return next(
        bound_kernels[words]
        for words, bound_kernel in grid.bound_kernels.items()
        if bound_kernel is part.bound_kernel
    )


def finding_notes(counts: Counter[str], outputs: Sequence[str], points: int) -> Notes:
    """One line for the outputs that share a finding and its count, in an order that no thread decides."""
    found = [(key.split("\0")[1:], count) for key, count in sorted(counts.items()) if count]
    grouped: dict[tuple[str, str, int, str], list[str]] = {}
    for key, count in found:
        if len(key) == 3:
            details = [other[3] for other, _ in found if other[:3] == key and other[3:]]
            listed = ", ".join(details[:_MOST_DETAILS]) + (" and others" if details[_MOST_DETAILS:] else "")
            grouped.setdefault((key[0], key[1], count, listed), []).append(key[2])

    def lines(wanted: str) -> Iterator[str]:
        for (kind, text, count, listed), names in grouped.items():
            if kind == wanted:
                said = text.format(outputs=", ".join(sorted(names, key=outputs.index)), details=listed)
                yield share(count, points, "grid points") + said

    return Notes(tuple(lines("")), tuple(lines("undefined")))


class Method(ABC):
    name: ClassVar[str]
    runs: int
    """Of the model, at each grid point."""
    reach: Mapping[str, tuple[float, float]]
    """The least and greatest value that each varied input takes."""
    coords: Mapping[str, Any]
    """The coordinates that the method adds, as xarray takes them."""
    record: Mapping[str, Any]
    """Its settings, for the dataset."""
    warnings: Sequence[str] = ()

    def points_in_a_block(self, outputs: int) -> int:
        return BLOCK_VALUES // (self.runs * outputs)

    @abstractmethod
    def statistics(self, output: str) -> Sequence[Statistic]: ...

    @abstractmethod
    def analyse(self, points: Points) -> Iterator[tuple[str, Sequence[Floats]]]:
        """Each output with its statistics, in their order, each as (point) or (point, along)."""


def factor_coordinate(names: Sequence[str]) -> dict[str, Any]:
    attrs = {"units": "1", "long_name": "factor", "long_name_ja": "因子", "symbol": "factor"}
    return {FACTOR: (FACTOR, np.array(list(names)), attrs)}


def extremes(*samples: Mapping[str, Floats]) -> dict[str, tuple[float, float]]:
    return {
        name: (min(float(one[name].min()) for one in samples), max(float(one[name].max()) for one in samples))
        for name in samples[0]
    }

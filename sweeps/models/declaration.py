"""How a model is declared. Validation, help, labels, netCDF attributes and docs all come from this."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.models.calculation_steps import CalculationSteps
from pilecharts.sweeps.models.listing import Rows, as_html, tabulate
from pilecharts.sweeps.models.records import NO_RECORD, Record

Kernel = Callable[..., Any]


@dataclass(frozen=True)
class Condition:
    """A true-or-false field of the kernel's result. The cases where it holds are counted and reported.

    "undefined": the kernel has set outputs to NaN, for the reason in `diagnostic`.
    "impossible": likewise, and it is an error if it holds in every case.
    "caution": the outputs stand, with a warning.
    """

    name: str
    diagnostic: Diagnostic
    kind: Literal["undefined", "impossible", "caution"] = "undefined"
    outputs: tuple[str, ...] = ()
    """The outputs that it concerns; none means all."""

    def concerns(self, output: str) -> bool:
        return not self.outputs or output in self.outputs

    def undefines(self, output: str) -> bool:
        return self.kind != "caution" and self.concerns(output)


@dataclass(frozen=True)
class Choices:
    """What decides between a model's kernels: the words, and which inputs were given."""

    words: Mapping[str, str]
    given: frozenset[str]


@dataclass(frozen=True)
class Ground:
    """How a model reads `profile`. Its kernel gets `layers`, a 2-D array with a row a layer.

    A row is top, bottom, then what `row` returns: `properties`, in order, and then any codes. The kernel only
    reads it. Properties go in as they are read, because a layer input replaces them case by case.
    """

    properties: tuple[Input, ...]
    """These can be axes, named like layer2_mu."""
    row: Callable[[LayerReader, Choices], Sequence[float]]
    length: str = "L"
    """The input that the profile must reach."""
    unrolled: tuple[Kernel, ...] = ()
    """The kernels that vectorise when a short table is given to them as a tuple of rows."""
    cut: Callable[[LayerReader, list[float]], Any] | None = None
    """Turns a layer's whole row into several. A layer input applies to all of them."""
    below: float = 0.0
    """How many diameters of ground under the tip the kernel looks at, where the profile has them."""
    fallbacks: tuple[str, ...] = ()
    """The inputs that serve only those layers whose property of the same name is NaN."""
    sums: int = 0
    """The number of sums down the layers that its kernels keep between cases: see kernels/layer_sums.py."""

    def superseded(self, rows: Any) -> set[str]:
        """The fallbacks that none of these layers takes."""
        columns = zip(self.properties, rows.T[2:], strict=False)
        return {e.name for e, column in columns if e.name in self.fallbacks and not np.isnan(column).any()}


@dataclass(frozen=True)
class Source:
    author: str
    title: str
    author_ja: str = ""

    def __str__(self) -> str:
        return ", ".join(part for part in (self.author, self.title) if part)


@dataclass(frozen=True, eq=False)
class Model:
    """A model. A kernel's parameters are named after inputs, and its result's fields after outputs."""

    name: str
    title: str
    source: Source
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    kernel: Callable[[Choices], Kernel]
    """Picks the kernel, or raises InputError where the given inputs do not go together."""
    conditions: tuple[Condition, ...] = ()
    ground: Ground | None = None
    prepare: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    """Rewrites the inputs as given, before they are parsed: to infer a word, or to reduce a table."""
    tables: Mapping[str, str] = field(default_factory=dict)
    """Inputs that `prepare` consumes, each with its description."""
    example: str = ""
    """The body of the study that `pilecharts new` prints."""
    record: Record = NO_RECORD
    """How it has fared against load tests. The registry gives each built-in model its own."""
    working: CalculationSteps | None = None
    """Its equations, for the calculation sheet."""

    def __repr__(self) -> str:
        return f"<pilecharts model {self.name}>"

    def _repr_html_(self) -> str:
        return as_html(f"{self.name}: {self.title}. {self.source}. {self.record.english}", self.listing())

    def listing(self) -> dict[str, Rows]:
        return tabulate(
            self.inputs, self.outputs, self.tables, self.ground.properties if self.ground else None
        )

    @property
    def attrs(self) -> dict[str, str]:
        """What a dataset records of it, besides its name and source."""
        return self.record.attrs

    @property
    def aliases(self) -> dict[str, str]:
        return {alias: entry.name for entry in self.inputs for alias in entry.aliases}

    def input(self, name: str) -> Input:
        by_name = {entry.name: entry for entry in self.inputs}
        return by_name[resolve(f"input of {self.name}", name, by_name, self.aliases)]

    def output(self, name: str) -> Output:
        by_name = {entry.name: entry for entry in self.outputs}
        return by_name[resolve(f"output of {self.name}", name, by_name)]

    def fields(self, kernel: Kernel) -> tuple[str, ...]:
        """The names of what a kernel returns: its NamedTuple's fields, or else the outputs in order."""
        returned = inspect.get_annotations(getattr(kernel, "py_func", kernel)).get("return")
        return tuple(getattr(returned, "_fields", (entry.name for entry in self.outputs)))


def parameters(kernel: Kernel) -> tuple[str, ...]:
    return tuple(inspect.signature(getattr(kernel, "py_func", kernel)).parameters)


KernelModel = Model
"""The name for a model that has kernels of its own."""

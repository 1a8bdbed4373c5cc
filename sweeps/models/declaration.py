"""The interface of every model, and the declaration of one that has kernels of its own.

Validation, help, labels, netCDF attributes and the reference pages are all generated from a declaration.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, unknown
from pilecharts.sweeps.basics.names import in_latin, resolve, spelt
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.near_tip import TipGround
from pilecharts.sweeps.models.calculation_steps import CalculationSteps
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS, GroundInputs
from pilecharts.sweeps.models.listing import Rows, as_html, tabulate
from pilecharts.sweeps.models.records import NO_RECORD, TrackRecord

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


class Finding(NamedTuple):
    """A warning, and a mask or counts of the cases that it concerns. `depth` (m) is listed in its value `depths`."""

    diagnostic: Diagnostic
    cases: Any
    depth: float | None = None


class Checks(Protocol):
    """Warnings that are found from a block's results, after the kernel has run."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs that the checks use and the kernel does not."""

    def __call__(
        self, value: Callable[[str], Floats], out: Mapping[str, Floats], ground: TipGround | None
    ) -> Iterable[Finding]:
        """`value` gives an input, or NaN. Its arrays broadcast to the shape of those in `out`."""


@dataclass(frozen=True)
class Choices:
    """What selects one of a model's kernels: the values of its word inputs, and which inputs were given."""

    words: Mapping[str, str]
    given: frozenset[str]


@dataclass(frozen=True)
class Ground(GroundInputs):
    """How a model reads `profile`. Its kernel gets `layers`, a 2-D array with a row a layer.

    A row is top, bottom, then what `row` returns: `properties`, in order, and then any codes. The kernel only
    reads it. Properties go in as they are read, because a layer input replaces them case by case.
    """

    row: Callable[[LayerReader, Choices], Sequence[float]]
    unrolled: tuple[Kernel, ...] = ()
    """The kernels that vectorise when a short table is given to them as a tuple of rows."""
    cut: Callable[[LayerReader, list[float]], Any] | None = None
    """Turns a layer's whole row into several. A layer input applies to all of them."""
    below: float = 0.0
    """How many diameters of ground under the tip the kernel looks at, where the profile has them."""
    beyond: float = 0.0
    """The same in m, which is added to that."""
    row_below: Callable[[LayerReader, Choices], Sequence[float]] | None = None
    """Takes the place of `row` for the layers that are below every tip."""
    remarks: Callable[["BoundGround"], Iterable[Diagnostic]] | None = None
    """Gives any warnings about a whole hole."""
    fallbacks: tuple[str, ...] = ()
    """The inputs that serve only those layers whose property of the same name is NaN."""
    sums: int = 0
    """The number of sums down the layers that its kernels keep between cases: see kernels/layer_sums.py."""

    def superseded(self, rows: Any) -> set[str]:
        """The fallbacks that none of these layers takes."""
        columns = zip(self.properties, rows.T[2:], strict=False)
        return {e.name for e, column in columns if e.name in self.fallbacks and not np.isnan(column).any()}


class BoundGround(NamedTuple):
    """A hole, with the inputs of the cases that use it."""

    hole: Hole
    choices: Choices
    values: Mapping[str, float | Floats]
    table_for: Callable[[Mapping[str, float]], Floats]
    """Gives the kernel's table of layers for one case's inputs."""


@dataclass(frozen=True)
class Source:
    """The publication that a method comes from."""

    author: str
    title: str
    author_ja: str = ""

    def __str__(self) -> str:
        return ", ".join(part for part in (self.author, self.title) if part)


@dataclass(frozen=True, eq=False)
class Model:
    """What grids, analyses and charts know of any model: built in, composed, or declared by a user.

    How it is computed is left to the subclass, and to the binder that `grids/inputs.py` chooses for it.
    """

    name: str
    title: str
    source: Source
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    conditions: tuple[Condition, ...] = field(default=(), kw_only=True)
    ground: GroundInputs | None = field(default=None, kw_only=True)
    """None unless it takes a `profile`."""
    tables: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """The description of each input that is a table, which `KernelModel.prepare` turns into numbers."""
    example: str = field(default="", kw_only=True)
    """The body of the study that `pilecharts new` prints."""
    record: TrackRecord = field(default=NO_RECORD, kw_only=True)
    """Its scores against load tests. The registry adds those of each built-in model."""
    working: CalculationSteps | None = field(default=None, kw_only=True)
    """Its equations, for the calculation sheet."""

    def __repr__(self) -> str:
        return f"<pilecharts model {self.name}>"

    def _repr_html_(self) -> str:
        return as_html(f"{self.name}: {self.title}. {self.source}. {self.record.english}", self.listing())

    def listing(self) -> dict[str, Rows]:
        """Its inputs and outputs as tables of text, by title."""
        return tabulate(self.inputs, self.outputs, self.tables, self.ground)

    @property
    def attrs(self) -> dict[str, str]:
        """The attributes that a dataset stores for it, besides its name and source."""
        return self.record.attrs

    @property
    def is_open(self) -> bool:
        """Whether it has more inputs than it declares, which `specialised` finds."""
        return False

    def specialised(
        self, inputs: Mapping[str, Any], folder: Path, lookups: Mapping[str, Any] | None = None
    ) -> tuple["Model", Mapping[str, Any]]:
        """The model for these inputs, if they define a part of it; and the inputs as that model takes them."""
        return self, inputs

    def restored(self, definition: str) -> "Model":
        """The specialised model that stored this attribute `definition` with its results."""
        return self

    @property
    def member_names(self) -> tuple[str, ...]:
        """The names that may prefix an input, as `drag` does in `drag.W`. Only a composition has any."""
        return ()

    @cached_property
    def table_names(self) -> tuple[str, ...]:
        """The inputs that are neither numbers nor words."""
        return (*self.tables, *(GROUND_KEYS if self.ground else ()))

    @property
    def aliases(self) -> dict[str, str]:
        """The declared name for each alternative name of an input."""
        return {alias: entry.name for entry in self.inputs for alias in entry.aliases}

    def input_name(self, text: str, *, loosely: bool = True) -> str | None:
        """The declared name of the input, layer property or table that `text` spells, or None.

        Aliases and Greek letters are always accepted. `loosely` also ignores letter case and separators.
        """
        names = (*(entry.name for entry in self.inputs), *self.table_names)
        if text not in names and (layer := self.ground and self.ground.layer_input(text)):
            return layer.name
        if loosely:
            return spelt(text, names, self.aliases)
        spellings = self.aliases | {name: name for name in names}
        return spellings.get(text) or spellings.get(in_latin(text))

    def declared_input(self, name: str) -> Input | None:
        """The input or layer property whose declared name is exactly `name`, or None."""
        layer = self.ground and self.ground.layer_input(name)
        return next((entry for entry in (*self.inputs, layer) if entry and entry.name == name), None)

    def unknown_input(self, text: str, also: Sequence[str] = ()) -> InputError:
        """The error for a name that is not an input. It offers the inputs, and the names in `also`."""
        if error := self.ground and self.ground.unknown_property(text):
            return error
        return unknown(f"input of {self.name}", text, (*(entry.name for entry in self.inputs), *also))

    def input(self, name: str) -> Input:
        """The input or layer property that `name` spells. Raises InputError if there is none."""
        entry = self.declared_input(self.input_name(str(name)) or "")
        if entry is None:
            raise self.unknown_input(str(name))
        return entry

    def output(self, name: str) -> Output:
        """The output that `name` spells. Raises InputError if there is none."""
        by_name = {entry.name: entry for entry in self.outputs}
        return by_name[resolve(f"output of {self.name}", name, by_name)]


@dataclass(frozen=True, eq=False, repr=False)
class KernelModel(Model):
    """A model computed by a kernel: a function whose parameters are named after inputs."""

    kernel: Callable[[Choices], Kernel]
    """Selects the kernel, or raises InputError where the given inputs do not go together."""
    ground: Ground | None = field(default=None, kw_only=True)
    prepare: Callable[[dict[str, Any]], dict[str, Any]] | None = field(default=None, kw_only=True)
    """Rewrites the inputs as given, before they are parsed: to infer a word, or to reduce a table."""
    checks: Checks | None = field(default=None, kw_only=True)

    def fields(self, kernel: Kernel) -> tuple[str, ...]:
        """The names of what a kernel returns: its NamedTuple's fields, or else the outputs in order."""
        function = getattr(kernel, "py_func", kernel)
        returned = inspect.get_annotations(function).get("return")
        return getattr(function, "results", None) or tuple(
            getattr(returned, "_fields", (entry.name for entry in self.outputs))
        )


def parameters(kernel: Kernel) -> tuple[str, ...]:
    """The names of a kernel's parameters, in order."""
    function = getattr(kernel, "py_func", kernel)
    return getattr(function, "parameters", None) or tuple(inspect.signature(function).parameters)

"""How a model is declared. Validation, help, labels, netCDF attributes and docs all come from this."""

import inspect
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from pilecharts.sweeps.errors import InputError, unknown
from pilecharts.sweeps.units import pretty

if TYPE_CHECKING:
    from pilecharts.sweeps.layer_table import LayerReader

Kernel = Callable[..., Any]

POSITIVE = "(0, inf)"
NOT_NEGATIVE = "[0, inf)"
ANGLE = "[0, 90)"

_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "κ": "kappa", "μ": "mu", "ν": "nu",
    "ξ": "xi", "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi", "Φ": "phi", "ψ": "psi",
}  # fmt: skip


@dataclass(frozen=True)
class Quantity:
    """What inputs and outputs share. In a symbol, `_` starts a subscript."""

    name: str
    unit: str = "1"
    meaning: str = ""
    _: KW_ONLY
    symbol: str = ""
    japanese: str = ""
    equation: str = ""
    display: str = ""
    """The SI unit for charts, where the stored one is awkward: mm or MPa."""

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of this quantity's variable in a dataset."""
        attrs = {
            "units": self.unit,
            "long_name": self.meaning or self.name,
            "long_name_ja": self.japanese,
            "symbol": self.symbol or self.name,
            "equation": self.equation,
            "display_units": self.display,
        }
        return {key: value for key, value in attrs.items() if value}


@dataclass(frozen=True, kw_only=True)
class Input(Quantity):
    """An input of a model: a number, or one of `words`."""

    limits: str = "(-inf, inf)"
    """What is physically possible, as an interval. A value outside is an error."""
    source_range: tuple[float, float] | None = None
    """What the source covers. A value outside is a warning."""
    default: float | str | None = None
    absent: float | None = None
    """Makes the input optional: what the kernel gets when it is left out (NaN or infinity)."""
    words: tuple[str, ...] = ()
    """A kernel that takes a word gets its position here, as a float."""
    aliases: tuple[str, ...] = ()
    usual: tuple[float, float] = (-math.inf, math.inf)
    """A value outside is probably in another unit, and is a warning."""

    def __post_init__(self) -> None:
        self.interval()

    def interval(self) -> tuple[float, float]:
        match = re.fullmatch(r"[(\[]([^,]+),([^,]+)[)\]]", self.limits)
        try:
            low, high = map(float, match.groups() if match else ())
        except ValueError:
            raise InputError(f"{self.name}: write limits like '(0, inf)' or '[0, 90)'") from None
        return low, high

    def describe_limits(self) -> str:
        low, high = self.interval()
        parts = []
        if math.isfinite(low):
            parts.append(f"{'at least' if self.limits[0] == '[' else 'above'} {low:g}")
        if math.isfinite(high):
            parts.append(f"{'at most' if self.limits[-1] == ']' else 'below'} {high:g}")
        return " and ".join(parts)

    def allows(self, value: Any) -> Any:
        """Whether a number, or each number of an array, is physically possible."""
        low, high = self.interval()
        above = value >= low if self.limits[0] == "[" else value > low
        return above & (value <= high if self.limits[-1] == "]" else value < high)

    def check(self, value: float) -> None:
        if not self.allows(value):
            raise InputError(
                f"{with_unit(value, self.unit)} is impossible for the {self.meaning or 'input'}; "
                f"give a value {self.describe_limits() or 'that is finite'}"
            )

    def unit_warning(self, least: float, greatest: float) -> list[str]:
        odd = [least] * (least < self.usual[0]) + [greatest] * (greatest > self.usual[1])
        return [
            f"{self.name} = {with_unit(value, self.unit)} is unusual; a bare number is in {pretty(self.unit)}, "
            "so write any other unit after it"
            for value in odd[:1]
        ]

    def range_warning(self, least: float, greatest: float) -> list[str]:
        """A warning, if values from `least` to `greatest` leave the source's range."""
        low, high = self.source_range or (-math.inf, math.inf)
        if low <= least and greatest <= high:
            return []
        return [f"{self.name} goes outside the source's range, {low:g} to {with_unit(high, self.unit)}"]


@dataclass(frozen=True, kw_only=True)
class Output(Quantity):
    """An output of a model: the field of that name in the kernel's result."""

    needs: tuple[str, ...] = ()
    """Optional inputs without which this output does not exist."""
    yes_no: bool = False


@dataclass(frozen=True)
class Condition:
    """A true-or-false field of the kernel's result. The cases where it holds are counted and reported.

    "undefined": the kernel has set outputs to NaN, for the reason in `text`.
    "impossible": likewise, and it is an error if it holds in every case.
    "caution": the outputs stand, with a warning.
    """

    name: str
    text: str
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

    A row is top, bottom, then what `row` returns. That starts with `properties`, in order, and may
    go on with codes and scratch space: each call of the block loop has its own copy. Properties
    go in as they are read, because a layer input overwrites them case by case.
    """

    properties: tuple[Input, ...]
    """These can be axes, named like layer2_mu."""
    row: Callable[["LayerReader", Choices], Sequence[float]]
    length: str = "L"
    """The input that the profile must reach."""
    unrolled: tuple[Kernel, ...] = ()
    """The kernels that vectorise when a short table is given to them as a tuple of rows."""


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

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Send a built-in model to a worker by name, so that its kernels load from the worker's cache."""
        from pilecharts.sweeps.models import get_model, is_built_in

        return (get_model, (self.name,)) if is_built_in(self) else super().__reduce_ex__(protocol)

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


def resolve(kind: str, name: object, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """The known name that `name` spells: as it stands, in Greek, or in another case if that is unambiguous."""
    spellings = {**(aliases or {}), **{choice: choice for choice in known}}
    text = unicodedata.normalize("NFKC", str(name)).strip()
    for spelling in (name, text, "".join(_GREEK.get(letter, letter) for letter in text)):
        if spelling in spellings:
            return spellings[str(spelling)]
    matches = {target for spelling, target in spellings.items() if _loose(spelling) == _loose(text)}
    if len(matches) != 1:
        raise unknown(kind, name, dict.fromkeys(spellings.values()))
    return matches.pop()


def _loose(name: str) -> str:
    return re.sub(r"[-_ .]", "", "".join(_GREEK.get(letter, letter) for letter in name)).lower()


def with_unit(value: float, unit: str) -> str:
    shown = pretty(unit)
    return f"{value:.6g}{'' if shown in ('', '°') else ' '}{shown}"

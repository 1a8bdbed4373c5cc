"""A named quantity with its unit, symbol and limits: the inputs and outputs of models."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty

POSITIVE = "(0, inf)"
NOT_NEGATIVE = "[0, inf)"
ANGLE = "[0, 90)"


@dataclass(frozen=True)
class Quantity:
    """A physical quantity: the fields that inputs and outputs have in common.

    `unit` is the unit of stored values. `meaning` and `japanese` name the quantity in words. In `symbol`,
    `_` starts a subscript. `equation` cites the source's equation.
    """

    name: str
    unit: str = "1"
    meaning: str = ""
    _: KW_ONLY
    symbol: str = ""
    japanese: str = ""
    equation: str = ""
    display: str = ""
    """The SI unit for charts, where the stored one is awkward: mm or MPa."""
    identifier: str = ""
    """What code and translations know the quantity by. It defaults to the name that it was declared with,
    and is kept when a composed model renames it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "identifier", self.identifier or self.name)

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of this quantity's variable in a dataset."""
        attrs = {
            "identifier": self.identifier,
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
    default_needs: tuple[str, ...] = ()
    """The default has no effect unless one of these inputs, or properties of the ground, has a value."""
    aliases: tuple[str, ...] = ()
    usual: tuple[float, float] = (-math.inf, math.inf)
    """A value outside is probably in another unit, and is a warning."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.interval()

    @property
    def attrs(self) -> dict[str, Any]:
        return super().attrs | ({"aliases": " ".join(self.aliases)} if self.aliases else {})

    def interval(self) -> tuple[float, float]:
        """The lower and upper ends of `limits`, in the stored unit."""
        match = re.fullmatch(r"[(\[]([^,]+),([^,]+)[)\]]", self.limits)
        try:
            low, high = map(float, match.groups() if match else ())
        except ValueError:
            raise InputError(f"{self.name}: write limits like '(0, inf)' or '[0, 90)'") from None
        return low, high

    def describe_limits(self) -> str:
        """The limits in words, such as "at least 0 and below 90"."""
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
        """Raise InputError if `value`, in the stored unit, is physically impossible."""
        if not self.allows(value):
            raise InputError(
                f"{with_unit(value, self.unit)} is impossible for the {self.meaning or 'input'}; "
                f"give a value {self.describe_limits() or 'that is finite'}"
            )

    def unit_warning(self, least: float, greatest: float) -> list[Diagnostic]:
        """A warning, if values from `least` to `greatest` are probably in another unit."""
        if not (least < self.usual[0] or greatest > self.usual[1]):
            return []
        value = with_unit(least if least < self.usual[0] else greatest, self.unit)
        return [self._warning("general.unusual-value", value=value, unit=pretty(self.unit))]

    def range_warning(self, least: float, greatest: float) -> list[Diagnostic]:
        """A warning, if values from `least` to `greatest` leave the source's range."""
        low, high = self.source_range or (-math.inf, math.inf)
        if low <= least and greatest <= high:
            return []
        return [self._warning("general.outside-source-range", low=low, high=with_unit(high, self.unit))]

    def _warning(self, code: str, **values: Any) -> Diagnostic:
        return Diagnostic(code, self.name, severity=Severity.UNSAFE, **values)


@dataclass(frozen=True, kw_only=True)
class Output(Quantity):
    """An output of a model: the field of that name in the kernel's result."""

    needs: tuple[str, ...] = ()
    """Optional inputs without which this output does not exist."""
    may_be_blank: bool = False
    """Whether NaN only means that it does not apply to a case, and so needs no warning."""
    yes_no: bool = False
    radians: bool = False
    """Marks a pure number as an angle in radians, so that a formula converts it to degrees."""
    words: tuple[str, ...] = ()
    """Makes the output a code: the position of one of these."""

    @property
    def is_discrete(self) -> bool:
        return self.yes_no or bool(self.words)

    @property
    def attrs(self) -> dict[str, Any]:
        if not self.words:
            return super().attrs
        key = ", ".join(f"{code} {word}" for code, word in enumerate(self.words))
        return super().attrs | {
            "long_name": f"{self.meaning} ({key})",
            "flag_values": list(map(float, range(len(self.words)))),
            "flag_meanings": " ".join(self.words),
        }


def with_unit(value: float, unit: str) -> str:
    """A value and its unit as text, such as "17 kN/m³"."""
    shown = pretty(unit)
    return f"{value:.6g}{'' if shown in ('', '°') else ' '}{shown}"

"""Parse the value of one input (a number, text with a unit, a word, a list or a range) into floats."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import (
    factor,
    question_bare_numbers,
    scaled,
    split_unit,
    to_number,
    unit_name,
)

Floats = NDArray[np.float64]

LONGEST_RANGE = 100_000_000
# Longer arrays are not rounded to decimals: nobody selects from them by value, and it would take seconds.
_MOST_ROUNDED = 100_000
_RANGE_KEYS = ("from", "to", "num", "step", "scale", "values", "unit")


@dataclass(frozen=True)
class OnAxis:
    """Values that vary together with others along a shared axis: a column of cases or of samples."""

    axis: str
    values: Any
    unit: str | None = None
    """The unit of those values that do not carry their own."""
    further_axes: tuple[str, ...] = ()
    """The other axes, if the values have several dimensions."""
    labels: Mapping[str, Any] | None = None
    """The coordinates, if the values come from a DataArray. Only such values may be NaN."""
    measured: Mapping[str, Any] | None = None
    """Measured values along the axis, by the name of the output."""
    names: Sequence[str] = ()
    """The names of the table's rows, if it has any."""
    warnings: Sequence[Diagnostic] = ()
    """From reading the table."""


def parse(entry: Input, given: Any) -> float | Floats:
    """A checked constant, or the values along an axis, in `entry.unit`. A word becomes its index in `words`."""
    if isinstance(given, OnAxis):
        if given.labels is not None:
            return _parse_labelled(entry, given)
        return _parse_list(entry, given.values, given.unit)
    if isinstance(given, Mapping):
        keys = _range_keys(entry, given)
        if "values" in keys:
            values = _parse_list(entry, keys["values"], keys.get("unit"))
        else:
            values = _checked(entry, _read_range(entry, keys).values())
    elif is_several(given):
        values = _parse_list(entry, given)
    else:
        return _parse_single(entry, given)
    if not (values[1:] > values[:-1]).all() and len(np.unique(values)) < len(values):
        raise InputError("a value is repeated; list each once")
    return values


def is_several(given: Any) -> bool:
    """Whether this is a list or an array, of any library."""
    return not isinstance(given, str | bytes) and (
        isinstance(given, Sequence) or getattr(given, "ndim", 0) > 0
    )


def count_of(entry: Input, given: Any) -> int:
    """How many values `parse` would give, without making them."""
    if isinstance(given, Mapping):
        keys = _range_keys(entry, given)
        return len(keys["values"]) if "values" in keys else _read_range(entry, keys).num
    return len(given) if is_several(given) else 1


def _parse_labelled(entry: Input, given: OnAxis) -> Floats:
    """Replace each NaN by a valid value, as a kernel may read NaN as "not given". Its results become NaN later."""
    flat = given.values.ravel()
    if entry.words and given.further_axes:
        raise InputError("a choice of words can vary along one dimension only; select along the others")
    if flat.dtype.kind == "f" and (blank := np.isnan(flat)).any():
        if blank.all():
            raise InputError("every value is NaN; give at least one number")
        flat = np.where(blank, flat[np.argmin(blank)], flat)
    return _parse_list(entry, flat, given.unit).reshape(given.values.shape)


def _parse_single(entry: Input, given: Any, bare: Any = None) -> float:
    if entry.words:
        return float(entry.words.index(resolve("choice", np.asarray(split_unit(given)[0])[()], entry.words)))
    value = to_number(given, entry.unit, bare)
    entry.check(value)
    return value


def _parse_list(entry: Input, given: Any, bare: Any = None) -> Floats:
    given, unit = split_unit(given)
    unit = unit or bare
    if not len(given):
        raise InputError("the list is empty; give at least one value")
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise InputError("the array has masked values; leave them out")
    if isinstance(given, range):
        given = np.arange(given.start, given.stop, given.step)
    if hasattr(given, "dtype"):
        given = np.asarray(given)
        if given.ndim != 1:
            raise InputError(
                f"the array has {given.ndim} dimensions; an axis has one, unless it is a DataArray that names them"
            )
        if given.dtype.kind in "fiu" and not entry.words:
            if (blank := np.isnan(given)).any():
                raise InputError(
                    f"value {blank.argmax() + 1} is blank (nan), not a finite number; give it, or leave it out"
                )
            scale = 1.0 if unit is None else factor(unit_name(unit), entry.unit)
            return _checked(entry, scaled_array(given, scale))
    return np.array([_parse_single(entry, value, unit) for value in given])


def scaled_array(array: NDArray[Any], scale: float) -> Floats:
    """A new array of `array` times `scale`, rounded as `to_number` rounds a single value."""
    is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8 and array.size <= _MOST_ROUNDED
    values = np.array(array.astype(str) if is_narrow else array, dtype=np.float64)
    if scale != 1 and len(values) <= _MOST_ROUNDED:
        return np.array([scaled(value, scale) for value in values.tolist()])
    values *= scale
    return values


def _checked(entry: Input, values: Floats) -> Floats:
    for extreme in (values.min(), values.max()):
        entry.check(to_number(extreme, entry.unit))
    return values


def _range_keys(entry: Input, given: Mapping[str, Any]) -> dict[str, Any]:
    if any(str(key).lower() == "distribution" for key in given):
        raise InputError(
            "a distribution works in a sensitivity study only; here give a value, a list or a range"
        )
    if entry.words:
        raise InputError(f"give one of {', '.join(entry.words)}, or a list of them")
    keys = {resolve("key of a range", key, _RANGE_KEYS): value for key, value in given.items()}
    if len(keys) < len(given):
        raise InputError("a key is given twice, in different spellings; keep one")
    if "values" in keys and (keys.keys() - {"values", "unit"} or not is_several(keys["values"])):
        raise InputError("`values` takes a list, and no other key but `unit`")
    return keys


@dataclass(frozen=True)
class _Range:
    start: float
    stop: float
    num: int
    logarithmic: bool
    stepped: bool

    def values(self) -> Floats:
        values = (np.geomspace if self.logarithmic else np.linspace)(self.start, self.stop, self.num)
        # Rounded, so that 0.15 + 0.05 is the 0.2 that users will select.
        size = values if self.logarithmic else max(abs(self.start), abs(self.stop), 1e-290)
        digits = 10.0 ** (13 - np.floor(np.log10(size)))
        values *= digits
        np.round(values, out=values)
        values /= digits
        values[0], values[-1] = self.start, values[-1] if self.stepped else self.stop
        return values


def _read_range(entry: Input, keys: Mapping[str, Any]) -> _Range:
    if not {"from", "to"} <= keys.keys() or ("num" in keys) == ("step" in keys):
        raise InputError(
            "a range needs `from`, `to`, and either `num` or `step`: { from = 1, to = 5, num = 9 }"
        )

    def number(key: str) -> float:
        with located(key):
            if key == "num":
                return to_number(keys[key], "1")
            return to_number(keys[key], entry.unit, keys.get("unit"))

    start, stop = number("from"), number("to")
    step, num = (number("step"), 0.0) if "step" in keys else (None, number("num"))
    if "unit" not in keys:
        amounts = {key: keys[key] for key in ("from", "to", "step") if key in keys}
        question_bare_numbers(entry.name, amounts, entry.unit, Severity.CAUTION)
    logarithmic = resolve("scale", keys.get("scale", "linear"), ("linear", "log")) == "log"
    if stop < start and (step is None or step > 0):
        raise InputError(f"the range from {start:g} to {stop:g} is empty; make `to` greater than `from`")
    if step is not None:
        if logarithmic:
            raise InputError("a log range takes `num`, not `step`")
        if step == 0 or (stop - start) / step < 0:
            raise InputError(f"a step of {step:g} never reaches {stop:g}; give a step above 0")
        num = math.floor(min((stop - start) / step, 2 * LONGEST_RANGE) + 1e-9) + 1
        stop = start + (num - 1) * step
    if num < 1 or num % 1:
        raise InputError(f"num = {num:g} leaves the range empty or broken; give a whole number from 1 up")
    if num > LONGEST_RANGE:
        raise InputError(f"the range has more than {LONGEST_RANGE:,} values; use fewer")
    if (num == 1) != (start == stop):
        raise InputError(
            f"num = {num:.0f} does not fit the range from {start:g} to {stop:g}; widen one or the other"
        )
    if logarithmic and start <= 0:
        raise InputError("a log range must start above 0")
    return _Range(start, stop, int(num), logarithmic, step is not None)

"""The text of a field on the page, and the value of a study file that it stands for."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import tomlkit

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.toml_text import parse_toml

LONGEST_TEXT = 2000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(r"(?P<from>.+?) to (?P<to>.+?) (?P<key>step|num) (?P<size>.+?)(?P<log> log)?", re.I)
# No other key is allowed in a table, so that a request cannot name a file.
_PURE_KEYS = {"num", "distribution", "cov", "shape", "alpha", "beta"}
_TABLE_KEYS = {"from", "to", "step", "scale", "mean", "sd", "mode", "location", *_PURE_KEYS}


def is_editable(value: Any) -> bool:
    """Whether a study's value can be shown as a field's text."""
    if isinstance(value, Mapping):
        return {key.lower() for key in value} <= _TABLE_KEYS and all(map(_is_single, value.values()))
    parts = value if isinstance(value, list) else [value]
    return all(map(_is_single, parts)) and len(as_text(value)) <= LONGEST_TEXT


def _is_single(value: Any) -> bool:
    return isinstance(value, str | int | float)


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return tomlkit.item(value).as_string() if _is_mixed(value) else ", ".join(map(as_text, value))
    if not isinstance(value, Mapping):
        return str(value).lower() if isinstance(value, bool) else str(value)
    for key in ("step", "num"):
        amounts = [part for name, part in value.items() if name != "num"]
        if value.keys() == {"from", "to", key} and not _is_mixed(amounts):
            return f"{value['from']} to {value['to']} {key} {value[key]}"
    return inline_table(value).as_string()


def _is_mixed(parts: list[Any]) -> bool:
    """Whether only some have a unit. In the short forms, the bare numbers would then take that unit."""
    return len({isinstance(part, str) for part in parts}) > 1


def inline_table(value: Mapping[str, Any]) -> tomlkit.items.InlineTable:
    table = tomlkit.inline_table()
    table.update(value)
    return table


def as_value(text: str) -> Any:
    """A number, a word, a list, a range, or a distribution written as in a study."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if text.startswith(("{", "[")):
        value = parse_toml(f"value = {text}")["value"]
        if not is_editable(value):
            raise InputError(f"a table here takes only the keys {', '.join(sorted(_TABLE_KEYS))}")
        return value
    if match := _RANGE.fullmatch(text):
        key, scale = match["key"].lower(), {"scale": "log"} if match["log"] else {}
        if key == "num":
            ends = _with_last_unit([match["from"], match["to"]])
            return dict(zip(("from", "to", key), [*ends, _single(match["size"])], strict=True)) | scale
        parts = _with_last_unit([match["from"], match["to"], match["size"]])
        _check_step(match["from"], match["to"], match["size"])
        return dict(zip(("from", "to", key), parts, strict=True)) | scale
    if " to " in text:
        raise InputError("write a range as 18 to 36 step 0.5, or as 18 to 36 num 10")
    # A comma with no space after it may be a decimal comma, which the study's own parser questions.
    parts = _with_last_unit([part for part in re.split(r", |; ?|,$", text) if part])
    return parts[0] if len(parts) == 1 else parts


def with_unit(value: Any, unit: str) -> Any:
    """The value with this unit after each bare amount."""
    if isinstance(value, list):
        return [with_unit(part, unit) for part in value]
    if isinstance(value, dict):
        return {
            key: part if key.lower() in _PURE_KEYS else with_unit(part, unit) for key, part in value.items()
        }
    return f"{value} {unit}" if unit and isinstance(value, int | float) else value


def _check_step(start: str, end: str, step: str) -> None:
    """In "18 to 36 step 500 mm" the ends cannot be meant in the step's unit."""
    size = re.match(rf"({_NUMBER}) ?[^\d.eE ]", step)
    are_bare = re.fullmatch(_NUMBER, start) and re.fullmatch(_NUMBER, end)
    if size and are_bare and abs(float(size[1])) > abs(float(end) - float(start)):
        raise InputError("the step is longer than the range; give a unit after every number")


def _with_last_unit(parts: list[str]) -> list[Any]:
    """In "600, 800 mm" the unit belongs to both numbers. Other mixtures of bare numbers and units are unclear."""
    units = {re.sub(rf"^{_NUMBER} ?", "", part) for part in parts if re.match(_NUMBER, part)}
    if "" not in units or len(units) == 1:
        return list(map(_single, parts))
    if not all(re.fullmatch(_NUMBER, part) for part in parts[:-1]):
        raise InputError("give a unit after every number, or after the last one alone")
    (unit,) = units - {""}
    return [*(f"{part} {unit}" for part in parts[:-1]), parts[-1]]


def _single(text: str) -> Any:
    if not re.fullmatch(_NUMBER, text):
        return text
    return int(text) if re.fullmatch(r"[-+]?\d{1,15}", text) else float(text)

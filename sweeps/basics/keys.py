"""Validate the tables of a study file, with messages that name the key."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import pydantic

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve


class Keys(pydantic.BaseModel):
    """A table whose keys may be typed in any letter case, and may not be misspelt."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def read(cls, table: object) -> Self:
        """Validate a table. The first fault is an InputError."""
        if not isinstance(table, Mapping):
            raise InputError("this must be a table of keys and values")
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        named = {resolve("key", key, known): value for key, value in table.items()}
        if len(named) < len(table):
            raise InputError("a key is given twice, in different spellings; keep one")
        try:
            return cls.model_validate(named)
        except pydantic.ValidationError as error:
            raise InputError(_explained(error.errors())) from None


# What to give instead, by the start of pydantic's name for the problem.
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite_number": "a finite number",
    "bool": "true or false",
    "string_too_long": "at most {max_length} characters",
    "string_too_short": "at least {min_length} character(s)",
    "string": "text in quotation marks",
    "path": "a file's name in quotation marks",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
    "literal_error": "{expected}",
    "too_long": "at most {max_length} value(s)",
    "too_short": "at least {min_length} value(s)",
    "greater_than_equal": "a value of at least {ge}",
    "greater_than": "a value above {gt}",
    "less_than_equal": "a value of at most {le}",
    "less_than": "a value below {lt}",
}


def _explained(problems: Sequence[Mapping[str, Any]]) -> str:
    """The first of pydantic's problems, in our own words."""
    first = problems[0]
    key = f"`{first['loc'][0]}`" if first["loc"] else ""
    if first["type"] == "missing" and len(first["loc"]) == 1:
        return f"{key} is missing; add it"
    if cause := first.get("ctx", {}).get("error"):  # raised by a validator of ours
        return f"{key}: {cause}" if key else str(cause)
    # A key that takes several types has a problem for each.
    same = [one for one in problems if one["loc"][:1] == first["loc"][:1] and one["input"] is first["input"]]
    wanted = " or ".join(dict.fromkeys(filter(None, map(_wanted, same))))
    shown = str(first["input"]).lower() if isinstance(first["input"], bool) else repr(first["input"])
    shown = shown if len(shown) <= 60 else f"{shown[:59]}…"
    return f"{key}: give {wanted}, not {shown}" if wanted else f"{key} cannot be {shown}; see the key's docs"


def _wanted(problem: Mapping[str, Any]) -> str:
    text = next((text for start, text in _WANTED.items() if problem["type"].startswith(start)), "")
    text = text.format(**problem.get("ctx", {}))
    return text.replace("(s)", "" if " 1 " in text else "s")


def as_list(value: Any) -> Any:
    """For a BeforeValidator: one name may stand for a list of one."""
    return [value] if isinstance(value, str) else value


def lower_case(value: Any) -> Any:
    """For a BeforeValidator: words may be typed in any letter case."""
    if isinstance(value, list):
        return [lower_case(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value

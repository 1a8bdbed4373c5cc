"""Warnings as data. They are put into English or Japanese only where they are shown.

The wording is in `messages/`, one TOML file for each area. The code "ground.no-water-table" is the table
`[no-water-table]` of `messages/ground.toml`, whose keys `en` and `ja` are templates for `str.format`.
"""

import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ("en", "ja")
MESSAGES = Path(__file__).with_name("messages")
VERBATIM = "general.verbatim"
"""The code of text that has no translation: a user's own words, or a warning stored without its data."""
_LIST_SEPARATOR = {"en": ", ", "ja": "、"}


class Severity(StrEnum):
    NOTE = "note"
    """For information. No result is in doubt."""
    CAUTION = "caution"
    """The result stands, but it needs care."""
    UNSAFE = "unsafe"
    """The result rests on an assumption, or may be on the unsafe side."""
    UNDEFINED = "undefined"
    """Some cases have no result."""


@dataclass(unsafe_hash=True, init=False)
class Message:
    """A phrase in either language: a code, and the values that fill its template. Never modify one.

    A value is a number, a string that is shown as it is, another Message, or a list of these.
    """

    code: str
    _values: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **values: Any) -> None:
        self.code = code
        self._values = tuple((name, _plain(values[name])) for name in sorted(values))

    def __str__(self) -> str:
        return self.text()

    @property
    def values(self) -> dict[str, Any]:
        return dict(self._values)

    def text(self, lang: str = "en") -> str:
        return _fill(self.code, self.values, lang)

    def as_data(self) -> dict[str, Any]:
        """A form that JSON can hold, and `from_data` reads."""
        return {"code": self.code, "values": {name: _as_data(value) for name, value in self.values.items()}}


@dataclass(unsafe_hash=True, init=False)
class Diagnostic(Message):
    """One warning. Code that acts on a warning tests these fields, and never its wording.

    `subject` names the input, output or soil property that it concerns. `count` is the number of cases
    that it concerns, if they were counted. Templates may use both. `places` say where it arose, such as
    a hole and a layer, and are printed before it.
    """

    subject: str
    count: int | None
    severity: Severity
    places: tuple[Message, ...]

    def __init__(
        self,
        code: str,
        subject: str = "",
        *,
        count: int | None = None,
        severity: Severity = Severity.CAUTION,
        places: Iterable[Message] = (),
        **values: Any,
    ) -> None:
        super().__init__(code, **values)
        self.subject, self.count, self.severity, self.places = subject, _plain(count), severity, tuple(places)

    def text(self, lang: str = "en") -> str:
        own = _fill(self.code, {**self.values, "subject": self.subject, "count": self.count}, lang)
        return ": ".join([*(place.text(lang) for place in self.places), own])

    def changed(self, **changes: Any) -> "Diagnostic":
        """A copy with other fields or values."""
        fields = {"subject": self.subject, "count": self.count, "severity": self.severity}
        return Diagnostic(self.code, **{**self.values, **fields, "places": self.places, **changes})

    def within(self, place: Message | str) -> "Diagnostic":
        """A copy that is printed after `place`: a phrase such as "hole B1", or a file's or model's name."""
        named = place if isinstance(place, Message) else Message(VERBATIM, text=place)
        return self.changed(places=(named, *self.places))

    def as_data(self) -> dict[str, Any]:
        fields = {"subject": self.subject, "count": self.count, "severity": str(self.severity)}
        return super().as_data() | fields | {"places": [place.as_data() for place in self.places]}


def verbatim(text: str, severity: Severity = Severity.CAUTION) -> Diagnostic:
    """A warning that is the same in every language."""
    return Diagnostic(VERBATIM, severity=severity, text=text)


def from_data(data: Mapping[str, Any]) -> Any:
    """The Message or Diagnostic that `as_data` described."""
    values = {name: _from_data(value) for name, value in data["values"].items()}
    if "severity" not in data:
        return Message(data["code"], **values)
    values |= {"severity": Severity(data["severity"]), "places": map(from_data, data["places"])}
    return Diagnostic(data["code"], data["subject"], count=data["count"], **values)


def diagnostic_attrs(diagnostics: Iterable[Diagnostic]) -> dict[str, str]:
    """A dataset's attributes for these warnings: their English text, and their data as JSON."""
    by_line = {" ".join(entry.text().splitlines()): entry for entry in diagnostics}
    undefined = [line for line, entry in by_line.items() if entry.severity == Severity.UNDEFINED]
    data = {line: entry.as_data() for line, entry in by_line.items()}
    return {
        "warnings": "\n".join(by_line),
        "undefined": "\n".join(undefined),
        "diagnostics": json.dumps(data, ensure_ascii=False),
    }


def diagnostics_of(attrs: Mapping[Any, Any]) -> list[Diagnostic]:
    """The warnings in a dataset's attributes: one for each line of `warnings`.

    A line is kept as text if it was stored without data, or with data that this version cannot word.
    """
    data = json.loads(attrs.get("diagnostics", "{}"))
    undefined = attrs.get("undefined", "").splitlines()
    found = []
    for line in attrs.get("warnings", "").splitlines():
        try:
            entry = from_data(data[line])
            entry.text()
        except (KeyError, ValueError, TypeError):
            entry = verbatim(line, Severity.UNDEFINED if line in undefined else Severity.CAUTION)
        found.append(entry)
    return found


@cache
def templates(area: str) -> dict[str, dict[str, str]]:
    """The templates of one area, by name and then by language. An unknown area has none."""
    path = next((path for path in MESSAGES.glob("*.toml") if path.stem == area), None)
    return tomllib.loads(path.read_text(encoding="utf-8")) if path else {}


def _fill(code: str, values: Mapping[str, Any], lang: str) -> str:
    area, _, name = code.partition(".")
    forms = templates(area)[name]
    # A template may have a singular form, `en_one`, for a count of one.
    template = forms.get(f"{lang}_one", forms[lang]) if values.get("count") == 1 else forms[lang]
    return template.format_map({key: _worded(value, lang) for key, value in values.items()})


def _worded(value: Any, lang: str) -> Any:
    if isinstance(value, Message):
        return value.text(lang)
    if isinstance(value, tuple):
        return _LIST_SEPARATOR[lang].join(str(_worded(item, lang)) for item in value)
    return value


def _plain(value: Any) -> Any:
    """A value that JSON can hold: NumPy's numbers become Python's, and lists become tuples."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if value is None or isinstance(value, Message):
        return value
    if hasattr(value, "item"):
        return value.item()
    return value if isinstance(value, int | float | str) else str(value)


def _as_data(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_as_data, value))
    return value.as_data() if isinstance(value, Message) else value


def _from_data(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_from_data, value))
    return from_data(value) if isinstance(value, dict) else value

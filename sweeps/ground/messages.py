"""The ground's warnings and reasons. Their wording and severity are in `messages/ground.toml`."""

import re
import string
from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from typing import Any

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message, Severity, templates

FILE = "file"
"""The subject of a warning that concerns only how the file was read, and no result."""
WATER, LEVEL = "water_table", "ground_level"
_NUMBER = r"[-+]?[\d.,]+(?:e[-+]?\d+)?"


def warning(code: str, subject: str = "", below: float = 0.0, **values: Any) -> Diagnostic:
    """A warning for the results that use `subject`, of piles that pass the depth `below` in m.

    `subject` is a layer's property, "soil", WATER, LEVEL or FILE. Blank means every result.
    """
    severity = Severity(_entry(code).get("severity", Severity.NOTE if subject == FILE else Severity.CAUTION))
    if below:
        values["below"] = below
    return Diagnostic(code, subject, severity=severity, **values)


class Notes(list[Diagnostic]):
    """The warnings that gather while ground is read."""

    def add(self, code: str, subject: str = "", below: float = 0.0, **values: Any) -> None:
        """Append a `warning`."""
        self.append(warning(code, subject, below, **values))


def depth_of(diagnostic: Diagnostic) -> float:
    """The depth in m that a pile must pass for this warning to concern it."""
    return float(diagnostic.values.get("below", 0.0))


def soil_name(soil: str) -> Message:
    """A soil class as it is written in a sentence."""
    return Message(f"ground.soil-{soil}")


def correlated_with(reason: Message) -> str:
    """What the published correlation behind an assumed value starts from, such as "N"; blank if there is none."""
    return _entry(reason.code).get("correlation", "")


def shortened(items: Iterable[object], most: int) -> str:
    """The first `most` items, separated by commas, with an ellipsis if there are more."""
    texts = list(map(str, items))
    return ", ".join(texts[:most]) + ("…" if len(texts) > most else "")


def joined(code: str, items: Iterable[Any]) -> Message | str:
    """The items as one phrase, joined by "ground.and" or "ground.or"."""
    return reduce(lambda first, second: Message(code, first=first, second=second), items)


def _entry(code: str) -> dict[str, str]:
    area, _, name = code.partition(".")
    return templates(area).get(name, {})


@lru_cache(maxsize=4096)
def from_english(text: str) -> Message:
    """The ground's message that reads as this text, or else the text itself.

    The editable CSV, and a dataset stored by an earlier release, hold reasons only in English.
    """
    for code, pattern, is_singular in _patterns() if len(text) < 1000 else ():
        if match := pattern.fullmatch(text):
            try:
                values = {key[2:]: _value(key[0], part) for key, part in match.groupdict().items()}
                message = Message(code, **values, **({"count": 1} if is_singular else {}))
                if message.text() == text and message.text("ja"):
                    return message
            except (KeyError, ValueError):
                continue
    return Message(VERBATIM, text=text)


def _value(kind: str, text: str) -> Any:
    if kind == "n":
        number = float(text.replace(",", ""))
        return int(number) if number.is_integer() else number
    return from_english(text) if kind == "m" else text


@cache
def _patterns() -> list[tuple[str, re.Pattern[str], bool]]:
    """Each English template as a pattern, the most specific first.

    A group's first letter says whether it holds a number, the user's quoted text, or another message.
    """
    found = []
    for name, forms in templates("ground").items():
        for key in forms.keys() & {"en", "en_one"}:
            pattern, fixed = "", 0
            for literal, field, spec, _ in string.Formatter().parse(forms[key]):
                pattern, fixed = pattern + re.escape(literal), fixed + len(literal)
                kind = "t" if literal.endswith("'") else "m"
                group = f"{'n' if spec else kind}_{field}"
                if f"<{group}>" in pattern:
                    pattern += f"(?P={group})"
                elif field:
                    pattern += f"(?P<{group}>{_NUMBER if spec else '.+?'})"
            found.append((-fixed, f"ground.{name}", pattern, key == "en_one"))
    return [(code, re.compile(pattern), is_singular) for _, code, pattern, is_singular in sorted(found)]

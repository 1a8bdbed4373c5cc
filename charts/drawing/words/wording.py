"""What a chart calls things, in its language and units. All of it comes from the variables' attributes."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pilecharts.charts.drawing.words.text import in_greek, symbol
from pilecharts.sweeps.basics.diagnostics import LANGUAGES, Message, templates
from pilecharts.sweeps.basics.errors import InputError, unknown
from pilecharts.sweeps.basics.units import display_unit, factor, pretty

Attrs = Mapping[Any, Any]

# Datasets stored before quantities had identifiers are recognised by the meanings that they were given then.
_IDENTIFIERS_BY_OLD_MEANING = {
    "head restraint": "head", "tip restraint": "tip", "kind of stress": "stress", "kind of loading": "loading",
    "soil in the API's table": "api_class", "slip surface": "slip", "where the soil slips": "slip",
    "what carries into the cells": "partition_rule", "source of the ground strength": "tip_method",
    "cyclic loading": "cyclic",
}  # fmt: skip
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 4, powers: bool = False) -> str:
    """A number as an engineer writes it: 0.25, 12500, 2.05×10⁸. `powers` forces the last form."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if value == 0 or (-5 < int(exponent) < 6 and not powers):
        text = f"{value + 0.0:.{max(digits, int(exponent) + 1)}g}"
    else:
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        text = f"{float(mantissa):.{digits}g}×{power}"
        text = text.replace("1×", "") if abs(float(mantissa)) == 1 else text
    return text.replace("-", "−")


def identifier_of(attrs: Attrs) -> str:
    """The identifier of the quantity that has these attributes."""
    meaning = str(attrs.get("long_name", ""))
    return attrs.get("identifier") or _IDENTIFIERS_BY_OLD_MEANING.get(meaning, meaning.replace(" ", "_"))


def converts(source: str, target: str) -> bool:
    """Whether the two units measure the same dimension."""
    try:
        factor(source, target)
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class Wording:
    """Labels from the `attrs` of a variable or a declaration. Draw the results with text.write."""

    units: str = "si"
    lang: str = "en"
    preferred: tuple[str, ...] = ()
    """Units that take the place of the system's, for every quantity of their dimension."""

    def __post_init__(self) -> None:
        display_unit("m", self.units)
        if self.lang not in LANGUAGES:
            raise unknown("language", self.lang, LANGUAGES)

    def say(self, english: str, japanese: str | None) -> str:
        """One of a user's two texts. The English serves where there is no Japanese."""
        return japanese if self.lang == "ja" and japanese else english

    def text(self, code: str, /, **values: Any) -> str:
        """A message of the catalogue. A code that names no area is one of `charts.toml`."""
        return Message(code if "." in code else f"charts.{code}", **values).text(self.lang)

    def _first_of(self, area: str, names: list[str], **values: Any) -> str:
        """The first of these messages that the area's catalogue has, or else nothing."""
        return next((self.text(f"{area}.{name}", **values) for name in names if name in templates(area)), "")

    def title(self, attrs: Attrs) -> str:
        """The title of the model, or of each model, that a dataset's or a variable's attributes name."""
        names, titles = attrs.get("model", "").split(" + "), attrs.get("model_title", "").split("; ")
        if len(names) == len(titles):
            titles = [self._first_of("titles", [n], title=t) or t for n, t in zip(names, titles, strict=True)]
        return "; ".join(titles)

    def method(self, attrs: Attrs) -> str:
        """A short name for the model that computed a variable, such as "Meyerhof's method"."""
        return self._first_of("titles", [f"{attrs['model']}-method"]) or self.title(attrs) or attrs["model"]

    def unit(self, attrs: Attrs) -> str:
        """The unit in which the quantity is shown."""
        if "chosen_units" in attrs:
            return attrs["chosen_units"]
        for unit in self.preferred:
            if converts(attrs.get("units", "1"), unit):
                return unit
        return display_unit(attrs.get("display_units") or attrs.get("units", "1"), self.units)

    def scale(self, attrs: Attrs) -> float:
        """What a stored value is multiplied by to be in the unit shown."""
        return factor(attrs.get("units", "1"), self.unit(attrs))

    def name(self, attrs: Attrs) -> str:
        """The quantity in words, such as "unit weight"."""
        return self.say(attrs.get("long_name", ""), attrs.get("long_name_ja"))

    def symbol(self, attrs: Attrs) -> str:
        """The quantity's symbol, with Greek letters and its subscript."""
        declared = attrs.get("symbol", "")
        # A symbol such as slip or tip_method is only the English name.
        if not declared or (
            self.lang == "ja" and attrs.get("long_name_ja") and re.fullmatch("[a-z]{3}[a-z_]*", declared)
        ):
            return self.name(attrs)
        return symbol(in_greek(declared))

    def meaning(self, attrs: Attrs) -> str:
        """The name and the symbol, such as "unit weight γ"."""
        name, sign = self.name(attrs), self.symbol(attrs)
        if name == attrs.get("symbol"):
            return sign
        return name if sign.lower() in name.lower().split() else f"{name} {sign}"

    def axis(self, attrs: Attrs) -> str:
        """An axis title, such as "Inner diameter, D (m)"."""
        name, sign, unit = self.name(attrs), self.symbol(attrs), pretty(self.unit(attrs))
        if in_greek(name) != name == attrs.get("symbol"):
            name = ""
        if name[:1].isascii() and name[1:2].islower():
            name = name[0].upper() + name[1:]
        is_named = sign.lower() == name.lower() or (len(sign) > 2 and sign in name.lower().split())
        title = name if is_named else self.say(", ", " ").join(filter(None, [name, sign]))
        return title + (f" ({unit})" if unit else "")

    def word(self, word: str) -> str:
        """The value of a word input, translated if it is one of ours."""
        return self._first_of("phrases", [f"word-{word}"]) or word

    def amount(self, attrs: Attrs, value: Any, digits: int = 4) -> str:
        """A stored value with its unit, or a word as it stands: 0.6 m"""
        if isinstance(value, str):
            symbols = json.loads(attrs.get("symbols", "{}"))  # of words that name inputs
            return symbol(symbols[value]) if value in symbols else self.word(value)
        unit = pretty(self.unit(attrs))
        gap = "" if unit in ("", "°") else "\u00a0"
        return f"{number(float(value) * self.scale(attrs), digits)}{gap}{unit}"

    def setting(self, attrs: Attrs, value: Any, digits: int = 4) -> str:
        """D = 0.6 m, with spaces at which no line breaks; or for a word a phrase, such as "free head"."""
        if isinstance(value, str):
            word, identifier = self.amount(attrs, value), identifier_of(attrs)
            phrase = self._first_of("phrases", [f"{identifier}-{value}", identifier], word=word)
            return phrase or f"{self.name(attrs) or self.symbol(attrs)}: {word}"
        return f"{self.symbol(attrs)}\u00a0=\u00a0{self.amount(attrs, value, digits)}"

    def span(self, attrs: Attrs, low: float, high: float) -> str:
        """A range of stored values, such as "15 to 18 kN/m³", with enough digits to tell its ends apart."""
        digits = next((n for n in range(3, 12) if abs(high - low) >= 10.0 ** (2 - n) * abs(high)), 12)
        start = number(low * self.scale(attrs), digits)
        return self.text("span", low=start, high=self.amount(attrs, high, digits))

    def equation(self, attrs: Attrs) -> str:
        """The citation of the quantity's equation, such as "eq. 6"."""
        cited = attrs.get("equation", "")
        japanese = re.sub(r"eqs?\.", "式", cited).replace(" to ", "～")
        return self.say(cited, japanese.replace("Fig. ", "図-").replace("Table ", "表-"))

    def source(self, attrs: Attrs) -> str:
        """The source named in a dataset's attributes."""
        source, author = attrs.get("source", ""), attrs.get("source_author", "")
        for name, forms in templates("titles").items():
            if name.startswith("source-"):
                source = source.replace(forms["ja"], self.text(f"titles.{name}"))
        return source.replace(author, self.author(attrs), 1) if author else source

    def author(self, attrs: Attrs) -> str:
        """The authors of that source, or else all that is known of it."""
        author = self.say(attrs.get("source_author", ""), attrs.get("source_author_ja"))
        return author or attrs.get("source", "")

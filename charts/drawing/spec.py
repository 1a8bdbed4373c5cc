"""The keys that every chart has, and what drawing one reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import xarray as xr
from pydantic import BeforeValidator, ConfigDict, Field

from pilecharts.charts.drawing.style import Style, get_style, in_lettering
from pilecharts.charts.drawing.words import lettering, text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.basics import keys
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.files.writing import check_file_name

Overlays = Mapping[str, xr.Dataset]


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    value = value.tolist() if hasattr(value, "tolist") and not hasattr(value, "magnitude") else value
    return list(value) if isinstance(value, list | tuple | range) else [value]


Names = Annotated[list[str], BeforeValidator(as_list)]
Values = Annotated[list[Any], BeforeValidator(as_list)]
Word = Annotated[str, BeforeValidator(keys.lower_case)]
Phrase = Annotated[str, Field(max_length=200)]
Paragraph = Annotated[str, Field(max_length=3000)]


class Keys(keys.Keys):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class ChartSpec(Keys):
    name: str = "chart"
    kind: Word = "curves"
    title: Paragraph = ""
    title_ja: Paragraph = ""
    caption: Paragraph = ""
    caption_ja: Paragraph = ""
    remarks: Paragraph = ""
    remarks_ja: Paragraph = ""
    note: Annotated[bool | Literal["caption", "short", "full"] | None, BeforeValidator(keys.lower_case)] = (
        None
    )
    cautions: bool = True
    units: str = "si"
    display_units: Names = Field(default_factory=list)
    style: str = "paper"
    font: Phrase = ""
    math: bool | None = None
    lang: Word = "en"
    select: dict[str, Any] = Field(default_factory=dict)
    symbols: dict[str, Phrase] = Field(default_factory=dict)
    meanings: dict[str, Phrase] = Field(default_factory=dict)
    meanings_ja: dict[str, Phrase] = Field(default_factory=dict)

    @classmethod
    def read(cls, table: object) -> Self:
        spec = super().read(table)
        with located("name"):
            check_file_name(spec.name)
        with located("display_units"):
            for unit in spec.common_units:
                factor(unit, f"{unit} 1")  # Identical spellings would not be parsed at all.
        Wording(spec.units, spec.lang)
        if (look := spec.look).lettering.math:
            with in_lettering(look):
                for key, value in spec.model_dump(exclude={"name"}).items():
                    with located(key):
                        _check_mathtext(value)
        return spec

    @cached_property
    def look(self) -> Style:
        """The style, as the chart's own keys alter it."""
        return self._altered_style()

    def _altered_style(self) -> Style:
        style = get_style(self.style)
        if self.font:
            font = lettering.installed(self.font)
            letters = replace(style.lettering, font=font, math_font=lettering.math_font_for(font))
            style = replace(style, lettering=letters, to_publish=True)
        if self.math is not None:
            style = replace(style, lettering=replace(style.lettering, math=self.math))
        return style

    @property
    def common_units(self) -> tuple[str, ...]:
        """The units that serve every quantity of their dimension."""
        return tuple(self.display_units)

    @property
    def wording(self) -> Wording:
        return Wording(self.units, self.lang, self.common_units)

    @property
    def naming_attrs(self) -> dict[str, dict[str, str]]:
        """The attributes that `symbols` and `meanings` give to variables, by variable."""
        given = {"symbol": self.symbols, "long_name": self.meanings, "long_name_ja": self.meanings_ja}
        names = dict.fromkeys(name for table in given.values() for name in table)
        return {name: {key: table[name] for key, table in given.items() if name in table} for name in names}

    @property
    def further_files(self) -> list[str]:
        """The names of the files that the chart writes besides its pictures."""
        return []

    def heading(self, dataset: xr.Dataset) -> str:
        """The chart's title, or else the study's or the model's."""
        say, attrs = self.wording.say, dataset.attrs
        own = say(self.title, self.title_ja)
        # A journal's figure has its caption in the manuscript.
        if own or self.look.name == "journal" or "title" in self.model_fields_set:
            return own
        return say(attrs.get("title", ""), attrs.get("title_ja")) or self.wording.title(attrs)


def _check_mathtext(value: Any) -> None:
    if isinstance(value, str):
        text.width(value, 1)
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            _check_mathtext(part)


@dataclass
class Drawing:
    """What a kind reports of the chart that it drew."""

    caption: str = ""
    warnings: list[Diagnostic] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    """Further files, by suffix: {"json": text} is written as <name>.json, and "-more.csv" as <name>-more.csv."""

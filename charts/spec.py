"""The keys that every chart has, and what a module must offer to be a kind of chart.

A kind is a line in api.KINDS and a module with:

    Spec                                        a subclass of ChartSpec with the kind's own keys
    check(spec, dataset, overlays)              raises InputError; the dataset's values may be dummies
    draw(spec, dataset, overlays, figure)       sizes and fills the empty Figure, and returns a Drawing
    draw_on(spec, dataset, ax)                  optional: draws on a user's Axes, and returns a Drawing

`draw` is called inside style.styled, and the figure is then saved for it. A kind made of framed
panels can build a picture.Picture and leave the rest to sheet.draw_sheet.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pilecharts.charts.style import get_style
from pilecharts.charts.wording import Wording
from pilecharts.sweeps.errors import InputError, located, unknown
from pilecharts.sweeps.files import check_file_name
from pilecharts.sweeps.units import factor

if TYPE_CHECKING:
    import xarray as xr

Overlays = Mapping[str, "xr.Dataset"]


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    value = value.tolist() if hasattr(value, "tolist") and not hasattr(value, "magnitude") else value
    return list(value) if isinstance(value, list | tuple | range) else [value]


Names = Annotated[list[str], BeforeValidator(as_list)]
Values = Annotated[list[Any], BeforeValidator(as_list)]
Phrase = Annotated[str, Field(max_length=200)]
Paragraph = Annotated[str, Field(max_length=3000)]


class Keys(BaseModel):
    """A table of a study, in which a misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", defer_build=True, coerce_numbers_to_str=True)


class ChartSpec(Keys):
    name: str = "chart"
    kind: str = "curves"
    title: Paragraph = ""
    title_ja: Paragraph = ""
    caption: Paragraph = ""
    caption_ja: Paragraph = ""
    cautions: bool = True
    units: str = "si"
    display_units: Names = Field(default_factory=list)
    style: str = "paper"
    lang: str = "en"

    @property
    def wording(self) -> Wording:
        return Wording(self.units, self.lang, tuple(self.display_units))

    def heading(self, dataset: "xr.Dataset") -> str:
        """The chart's title, or else the study's or the model's."""
        say, attrs = self.wording.say, dataset.attrs
        study = say(attrs.get("title", ""), attrs.get("title_ja"))
        return say(self.title, self.title_ja) or study or attrs.get("model_title", "")


@dataclass
class Drawing:
    """What a kind reports of the chart that it drew."""

    caption: str = ""
    warnings: list[str] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    """Further files, by suffix: {"json": text} is written as <name>.json."""


S = TypeVar("S", bound=ChartSpec)


def parse_spec(spec_type: type[S], keys: Mapping[str, Any]) -> S:
    try:
        spec = spec_type.model_validate(keys)
    except ValidationError as error:
        # A misspelt key also makes a required one missing, and is the better thing to report.
        first = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
        raise _explained(spec_type, first) from None
    with located("name"):
        check_file_name(spec.name)
    get_style(spec.style)
    with located("display_units"):
        for unit in spec.display_units:
            factor(unit, f"{unit} 1")  # unequal spellings, so that the unit is read
    Wording(spec.units, spec.lang)
    return spec


def _explained(table: Any, error: Any) -> InputError:
    place = [str(part + 1) if isinstance(part, int) else part for part in error["loc"]]
    if error["type"] == "extra_forbidden":
        for key in error["loc"][:-1]:
            if isinstance(key, str):
                annotation = table.model_fields[key].annotation
                table = getattr(annotation, "__args__", [annotation])[0]
        prefix = f"{' '.join(place[:-1])}: " if place[:-1] else ""
        return InputError(f"{prefix}{unknown('key', place[-1], getattr(table, 'model_fields', ()))}")
    if error["type"] == "missing":
        return InputError(f"{' '.join(place)}: this key is needed; add it")
    return InputError(f"{' '.join(place)}: {error['msg'].replace('Input should', 'this should')}")

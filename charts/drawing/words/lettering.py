"""The font and sizes in which a chart is being written."""

import importlib.util
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.threads import forgotten_at_fork

LATIN, JAPANESE, SERIF = "DejaVu Sans", "IPAexGothic", "STIXGeneral"
_GENERIC_FAMILIES = {"serif": SERIF, "sans": LATIN, "sans-serif": LATIN, "stix": SERIF}
# Journals ask for these, and a study must still run on a machine that lacks them.
_SUBSTITUTES = {"times": SERIF, "times new roman": SERIF, "arial": LATIN, "helvetica": LATIN}
# Matplotlib's sets of mathematical letters, by the names of the fonts that they suit.
_MATH_FONTS = {
    "dejavu serif": "dejavuserif",
    "dejavu": "dejavusans",
    "^cm|latin modern": "cm",
    "sans|arial|helvet|gothic|calibri|verdana": "stixsans",
    "": "stix",
}


@dataclass(frozen=True)
class Lettering:
    font: str = LATIN
    math_font: str = "dejavusans"
    math: bool = False
    """Whether the user's $...$ is mathtext."""
    label: float = 8.0
    note: float = 7.5
    axis: float = 9.5
    title: float = 11.0

    def at_size(self, size: float) -> "Lettering":
        return replace(self, label=size, note=size, axis=size, title=size)


# Held per thread, and not passed down, since everything that measures or writes text needs it.
_CURRENT = ContextVar("lettering", default=Lettering())  # noqa: B039


def current() -> Lettering:
    """The font and sizes of the chart that this thread is drawing."""
    return _CURRENT.get()


@contextmanager
def lettered(lettering: Lettering) -> Iterator[None]:
    token = _CURRENT.set(lettering)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def japanese_font() -> Path:
    # Found rather than imported: importing matplotlib_fontja changes the font of the user's other plots.
    package = importlib.util.find_spec("matplotlib_fontja")
    assert package and package.origin
    return Path(package.origin).parent / "fonts" / "ipaexg.ttf"


@cache
def add_japanese() -> None:
    font_manager.fontManager.addfont(japanese_font())


def _known() -> dict[str, str]:
    add_japanese()
    return {font.lower(): font for font in font_manager.get_font_names()} | _GENERIC_FAMILIES


def substitution_warnings(name: str) -> list[Diagnostic]:
    """A warning, if another font is used in place of the font `name`."""
    if not name or name.strip().lower() in _known():
        return []
    return [Diagnostic("charts.font-replaced", font=name, replacement=installed(name))]


def from_matplotlib() -> Lettering:
    """What the user's rcParams ask for."""
    add_japanese()
    settings = matplotlib.rcParams
    label, axis, title = (
        font_manager.FontProperties(size=settings[key]).get_size_in_points()
        for key in ("xtick.labelsize", "axes.labelsize", "axes.titlesize")
    )
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).family_name
    return Lettering(
        font, settings["mathtext.fontset"], settings["text.parse_math"], label, label, axis, title
    )


def users_choices() -> dict[str, Any]:
    """The keys `font` and `font_size`, for whichever of the two the user has set in rcParams."""
    settings, own = matplotlib.rcParams, from_matplotlib()
    resized = settings["font.size"] != matplotlib.rcParamsDefault["font.size"]
    choices = {"font": own.font != LATIN and own.font, "font_size": resized and min(max(own.label, 4), 36)}
    return {key: value for key, value in choices.items() if value}


def installed(name: str) -> str:
    """The font that `name` spells. A missing one is refused, where Matplotlib would take another."""
    known = _known()
    if (found := (_SUBSTITUTES | known).get(name.strip().lower())) is None:
        raise InputError(
            f"the font '{name}' is not installed; install it, or choose \"serif\" (like Times), "
            f'"sans-serif", or one of: {", ".join(sorted(set(known.values()))[:30])}'
        )
    return found


def math_font_for(font: str) -> str:
    return next(letters for pattern, letters in _MATH_FONTS.items() if re.search(pattern, font.lower()))


@forgotten_at_fork
@cache
def face(family: str) -> FT2Font:
    add_japanese()
    return FT2Font(font_manager.findfont(font_manager.FontProperties(family=[family], style="normal")))


def has_glyph(family: str, letter: str) -> bool:
    return bool(face(family).get_char_index(ord(letter)))


@cache
def font_with(letter: str) -> str | None:
    """An installed font that has a letter which the shipped ones lack, such as a Korean or a Thai one."""
    if letter.isspace() or has_glyph(LATIN, letter) or has_glyph(JAPANESE, letter):
        return None
    for family in sorted(font_manager.get_font_names(), key=lambda name: ("Sans" not in name, name)):
        with suppress(OSError, RuntimeError):  # a font that cannot be read
            if "Last Resort" not in family and has_glyph(family, letter):
                return family
    return None

"""The chart styles, and saving a figure so that the same input gives the same bytes."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pilecharts.charts.drawing.words import lettering
from pilecharts.charts.drawing.words.lettering import Lettering
from pilecharts.charts.drawing.words.text import font_families
from pilecharts.sweeps.basics.errors import unknown
from pilecharts.sweeps.basics.threads import PROCESS_SETTINGS
from pilecharts.sweeps.files.writing import check_file_name, replacing

POINTS_PER_MM = 72 / 25.4
# For sheets of a fixed design. A framed chart takes its sizes from its style's lettering.
LABEL_SIZE, NOTE_SIZE = Lettering.label, Lettering.note
AXIS_SIZE, TITLE_SIZE = Lettering.axis, Lettering.title
MAJOR_GRID: dict[str, Any] = {"color": "0.62", "linewidth": 0.5}
MINOR_GRID: dict[str, Any] = {"color": "0.84", "linewidth": 0.35}
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1.5)),
    (0, (9, 2, 1, 2, 1, 2)),
    (0, (2.5, 1.5)),
)
MARKERS = "os^Dv<>"
MARKER_GLYPHS = "●■▲◆▼◀▶"
OPEN_GLYPHS = "○□△◇▽◁▷"

# No dates, so that a file changes only when the chart does.
_FORMATS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_OUR_LOOK: dict[Any, Any] = {
    "axes.axisbelow": True,
    "lines.linewidth": 1.2,
    "hatch.linewidth": 0.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "savefig.dpi": 200,
}
# What the layout and the promise of the same bytes rest on, even under the user's own settings.
_ALWAYS: dict[Any, Any] = {
    "text.parse_math": True,
    "text.usetex": False,
    # Unhinted text has the same width at every resolution, so one layout serves all three formats.
    "text.hinting": "no_hinting",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "svg.hashsalt": "pilecharts",
    "svg.image_inline": True,
}
_FOR_A_PUBLISHER: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
_PRINT_DPI, _MOST_PIXELS_ACROSS = 600, 4500


@dataclass(frozen=True)
class Style:
    name: str
    colours: tuple[Any, ...]
    colour_map: str = ""
    lettering: Lettering = field(default_factory=Lettering)
    width: float = 0.0
    """Of the whole sheet, in points. With none, the sheet is as large as its chart needs."""
    height: float = 0.0
    note: bool = True
    note_asked: bool = False
    """Whether the user set `note`. If not, the note is dropped when a set height leaves it no room."""
    grid: str = "fine"
    """none, major or fine."""
    legend: bool | None = None
    """None draws a legend only where the labels do not fit on the curves."""
    weight: float = 1.0
    """What the widths of lines are multiplied by."""
    to_publish: bool = False
    """Whether text is kept as text. Outlines look the same on a machine that lacks the font."""

    @property
    def inherited(self) -> bool:
        return self.name == "inherit"

    @property
    def tick_pad(self) -> float:
        """The gap between ticks and their labels, in points. It keeps the two labels at a corner apart."""
        return matplotlib.rcParams["xtick.major.pad"] if self.inherited else 0.6875 * self.lettering.label

    @property
    def tick_room(self) -> float:
        """The distance from the frame to the tick labels, in points."""
        settings = matplotlib.rcParams
        outward = self.inherited and {settings["xtick.direction"], settings["ytick.direction"]} != {"in"}
        return self.tick_pad + (settings["xtick.major.size"] if outward else 0)

    def colour(self, index: int) -> Any:
        return self.colours[index % len(self.colours)]

    def shade(self, share: float) -> Any:
        """The colour of a level `share` of the way up. It stops short of the map's end, which is lost on white."""
        if not self.colour_map:
            return self.colour(0)
        return to_hex(matplotlib.colormaps[self.colour_map](0.66 * share))


# Okabe and Ito's colour-blind-safe palette, without the yellow that vanishes on white.
_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black")
_STYLES = {
    "paper": Style("paper", ("black",)),
    "colour": Style("colour", _OKABE_ITO, "viridis"),
    "journal": Style(
        "journal",
        ("black",),
        lettering=Lettering(lettering.SERIF, "stix").at_size(8.0),
        width=85 * POINTS_PER_MM,
        note=False,
        grid="none",
        weight=0.75,
        to_publish=True,
    ),
}


def get_style(name: str) -> Style:
    """The style "paper", "colour", "journal" or "inherit". The last is made from the user's rcParams."""
    spelling = name.strip().lower().replace("color", "colour")
    if spelling == "inherit":
        return _from_matplotlib()
    if spelling not in _STYLES:
        raise unknown("style", name, [*_STYLES, "inherit"])
    return _STYLES[spelling]


def _from_matplotlib() -> Style:
    with PROCESS_SETTINGS:
        settings = matplotlib.rcParams
        fine = settings["axes.grid.which"] != "major"
        return Style(
            "inherit",
            tuple(settings["axes.prop_cycle"].by_key().get("color", [settings["lines.color"]])),
            matplotlib.colormaps.get_cmap(settings["image.cmap"]).name,
            lettering.from_matplotlib(),
            width=72 * settings["figure.figsize"][0],
            grid="none" if not settings["axes.grid"] else "fine" if fine else "major",
            weight=settings["lines.linewidth"] / _OUR_LOOK["lines.linewidth"],
            to_publish=True,
        )


@contextmanager
def in_lettering(style: Style) -> Iterator[None]:
    """Measure and write text inside this block. Threads take turns, as they share Matplotlib's fonts."""
    with PROCESS_SETTINGS, lettering.lettered(style.lettering):
        yield


@contextmanager
def styled(look: str | Style = "paper") -> Iterator[Style]:
    """Make and save figures inside this block. Unless inherited, the user's settings are set aside in it."""
    style = get_style(look) if isinstance(look, str) else look
    with in_lettering(style):
        own: dict[Any, Any] = {
            **_OUR_LOOK,
            "font.family": font_families(),
            "font.size": style.lettering.label,
            "axes.labelsize": style.lettering.axis,
            "axes.titlesize": style.lettering.axis,
            "axes.linewidth": 0.8 * style.weight,
            "figure.titlesize": style.lettering.title,
            "mathtext.fontset": style.lettering.math_font,
        }
        if style.to_publish and style.width:
            own["savefig.dpi"] = min(
                _PRINT_DPI, int(72 * _MOST_PIXELS_ACROSS / max(style.width, style.height))
            )
        layers: list[Any] = [_ALWAYS] if style.inherited else ["default", own, _ALWAYS]
        if style.to_publish:
            layers.append(_FOR_A_PUBLISHER)
        with matplotlib.style.context(layers):
            yield style


class PublishedFigure(Figure):
    """A figure that keeps its text as text when the user saves it, outside `styled`."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with PROCESS_SETTINGS, matplotlib.rc_context(_FOR_A_PUBLISHER | {"text.hinting": "no_hinting"}):
            super().savefig(*arguments, **options)


def save_figure(figure: Figure, folder: Path, name: str) -> list[Path]:
    """Write <name>.svg, .pdf and .png, all or none. Call it inside `styled`."""
    paths = [folder / f"{check_file_name(name)}.{suffix}" for suffix in _FORMATS]
    with ExitStack() as stack:
        for path, (suffix, options) in zip(paths, _FORMATS.items(), strict=True):
            figure.savefig(stack.enter_context(replacing(path)), format=suffix, **options)
    return paths

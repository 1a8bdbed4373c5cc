"""The labels of an Axes, placed afresh whenever its size or limits have changed."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from pilecharts.charts.drawing.frame import size_in_points
from pilecharts.charts.drawing.labelling.placement import Target, is_visible, place_labels
from pilecharts.charts.drawing.style import Style, in_lettering
from pilecharts.charts.drawing.words import lettering, text

# In font sizes.
_WIDEST, _END_GAP = 18.75, 0.275


@dataclass
class _Entry:
    vertices: np.ndarray
    joined: bool
    label: str
    full: str
    short: str
    artist: Text | None


class Labels(Artist):
    """Draws nothing itself. It comes first in the Axes' drawing order, and moves the texts and leaders."""

    zorder = -1

    def __init__(self, ax: Axes, style: Style) -> None:
        super().__init__()
        self._ax, self._style = ax, style
        self._entries: list[_Entry] = []
        self._arranged_for: Any = None
        self._leaders = LineCollection([], colors="black", linewidths=0.5, transform=ax.transAxes, zorder=4)
        self.unplaced: list[str] = []
        self.pointed_at = 0
        """How many curves have their label at the end of a leader."""
        self.set_in_layout(False)
        ax.add_artist(self)
        ax.add_collection(self._leaders, autolim=False)

    @classmethod
    def of(cls, ax: Axes, style: Style) -> "Labels":
        return next((artist for artist in ax.artists if isinstance(artist, cls)), None) or cls(ax, style)

    def add(
        self, x: Any, y: Any, label: str, short: str = "", colour: str = "black", joined: bool = True
    ) -> None:
        """Register a curve or points, in data coordinates, for labels to avoid, with its own label if any."""
        artist, size = None, self._style.lettering.label
        if label:
            backing = {"facecolor": "white", "edgecolor": "none", "boxstyle": _backing}
            artist = self._ax.text(0, 0, "", size=size, color=colour, ha="center", va="center")
            artist.set(transform=self._ax.transAxes, bbox=backing, zorder=5, in_layout=False)
        full, short = ("\n".join(text.wrap(form, size, _WIDEST * size)) for form in (label, short or label))
        self._entries.append(
            _Entry(np.column_stack([x, y]).astype(float), joined, label, full, short, artist)
        )

    def draw(self, renderer: Any) -> None:
        with in_lettering(self._style):
            self.arrange()

    def withdraw(self, labels: Collection[str]) -> None:
        """Take away these labels, which a legend now gives."""
        for entry in self._entries:
            if entry.artist and entry.label in labels:
                entry.artist.remove()
                entry.artist, entry.full, entry.short, self._arranged_for = None, "", "", None
        self.arrange()

    def arrange(self) -> None:
        """Place the labels, unless nothing has changed. Call it inside `in_lettering`."""
        ax = self._ax
        size = size_in_points(ax)
        state = (*size.round(1), *ax.viewLim.bounds, ax.get_xscale(), ax.get_yscale(), len(self._entries))
        if state == self._arranged_for:
            return
        self._arranged_for = state
        with np.errstate(all="ignore"):
            to_frame = ax.transScale + ax.transLimits
            paths = [
                (to_frame.transform(entry.vertices) * size).clip(-1e9, 1e9).round(6)
                for entry in self._entries
            ]

        def targets(forms: list[str]) -> list[Target]:
            return [
                Target(path, *_extent(form), entry.joined)
                for path, form, entry in zip(paths, forms, self._entries, strict=True)
            ]

        forms = [entry.full for entry in self._entries]
        if forms != (short := [entry.short for entry in self._entries]):

            def count_placed(forms: list[str]) -> int:
                return sum(place is not None for place in place_labels(targets(forms), size, leaders=False))

            if (most := count_placed(forms)) < sum(map(bool, forms)):
                for choice in [short] if self._style.note else _with_one_in_full(forms, short, paths, size):
                    if (count := count_placed(choice)) > most:
                        forms, most = choice, count
        chosen = targets(forms)
        places = place_labels(chosen, size)
        self.unplaced = [
            entry.label
            for entry, target, place in zip(self._entries, chosen, places, strict=True)
            if entry.artist and place is None and is_visible(target, size)
        ]
        for entry, form, place in zip(self._entries, forms, places, strict=True):
            if entry.artist:
                text.write(entry.artist, form).set_visible(place is not None)
                if place:
                    entry.artist.set(position=tuple(place.centre / size), rotation=place.angle)
        self.pointed_at = sum(
            entry.joined and place is not None and place.leader is not None
            for entry, place in zip(self._entries, places, strict=True)
        )
        leaders = [place.leader for place in places if place and place.leader is not None]
        self._leaders.set_segments([part / size for leader in leaders for part in _with_arrowhead(leader)])


def _backing(x: float, y: float, width: float, height: float, size: float) -> Path:
    """Wider than the text, so that the end of a curve is not taken for a minus sign."""
    pad = size * _END_GAP
    # A letter or two stands upright, so its curve may come from above and below.
    rise = pad if width < 2 * size else 0
    box = Affine2D().scale(width + 2 * pad, height + 2 * rise).translate(x - pad, y - rise)
    return box.transform_path(Path.unit_rectangle())


def _with_one_in_full(
    full: list[str], short: list[str], paths: list[np.ndarray], size: np.ndarray
) -> list[list[str]]:
    """With no note to say what the bare values are, the first curve or the last keeps its whole label."""
    differing = [
        index
        for index, path in enumerate(paths)
        if full[index] != short[index] and is_visible(Target(path), size)
    ]
    return [[*short[:at], full[at], *short[at + 1 :]] for at in differing[:1] + differing[-1:]] or [short]


def _extent(label: str) -> tuple[float, float]:
    if not label:
        return 0.0, 0.0
    size = lettering.current().label
    height = (label.count("\n") + 1) * size * 1.25 + text.excess_height(label, size)
    return text.width(label, size) * 1.02 + 2 * _END_GAP * size, height


def _with_arrowhead(leader: np.ndarray) -> list[np.ndarray]:
    tip, tail = leader
    back = (tail - tip) / np.hypot(*(tail - tip))
    side = np.array([-back[1], back[0]])
    return [leader, np.array([tip + 4 * back + 1.3 * side, tip, tip + 4 * back - 1.3 * side])]

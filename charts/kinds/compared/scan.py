"""A picture of a printed figure, to lie under the chart."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import field_validator

from pilecharts.charts.drawing.axes import SIDES, FramedSpec, Side
from pilecharts.charts.drawing.picture import Panel, Underlay
from pilecharts.charts.drawing.spec import Keys
from pilecharts.charts.drawing.words.wording import Attrs
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.files.text import read_bytes, user_path

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP")
_MOST_BYTES, _MOST_PIXELS = 100_000_000, 80_000_000
# A side longer than this is finer than the sheet prints.
_LONGEST_SIDE = 2400


class Scan(Keys):
    file: Path
    x: Any
    y: Any

    @field_validator("x", "y")
    @classmethod
    def _two_marks(cls, marks: Any) -> Any:
        if np.shape(np.array(marks, object)) != (2, 2):
            raise ValueError("give two marks on that axis, as [[pixel, value], [pixel, value]]")
        return marks


class ScannedSpec(FramedSpec):
    """The keys of a chart that a scan can lie under."""

    scan: Scan | None = None

    @field_validator("scan", mode="before")
    @classmethod
    def _read_scan(cls, table: Any) -> Any:
        return table if table is None else Scan.read(table)


def values(spec: ScannedSpec, side: Side, attrs: Attrs) -> np.ndarray:
    """The values of the scan's marks on one side, if there is a scan, in display units."""
    with located(f"scan: {side}"):
        marks = getattr(spec.scan, side, [])
        return np.array([to_number(value, attrs["units"]) for _, value in marks]) * spec.wording.scale(attrs)


def underlay(spec: ScannedSpec, panels: list[Panel], x: Attrs, y: Attrs) -> Underlay | None:
    """The scan, placed on the scales of the one panel."""
    if spec.scan is None:
        return None
    if len(panels) > 1 or panels[0].x.words or panels[0].y.words:
        raise InputError("scan: it goes under a single panel with numbers on both axes; make a chart of each")
    with located("scan"), located(spec.scan.file.name):
        image, size = _picture(user_path(spec.scan.file))
    edges = []
    for side, axis, attrs, length in zip(SIDES, (panels[0].x, panels[0].y), (x, y), size, strict=True):
        at = values(spec, side, attrs)
        with located(f"scan: {side}"):
            pixels = [to_number(pixel, "1") for pixel, _ in getattr(spec.scan, side)]
            if pixels[0] == pixels[1] or at[0] == at[1]:
                raise InputError("the two marks must differ in both pixel and value; take them far apart")
            if not 0 <= min(pixels) <= max(pixels) <= length:
                raise InputError(
                    f"the picture has {length} pixels that way; give each mark as [pixel, value]"
                )
            if axis.log and at.min() <= 0:
                raise InputError(
                    f'a log axis cannot reach zero; take another mark, or set {side}_scale = "linear"'
                )
        low, high = np.log10(at) if axis.log else at
        ends = np.array([0, length]) - pixels[0]
        edges.append(tuple(low + ends * (high - low) / (pixels[1] - pixels[0])))
    return Underlay(image, *edges)


def _picture(path: Path) -> tuple[np.ndarray, tuple[int, int]]:
    """Its greys from 0 to 255, and its width and height in the pixels of the file."""
    from PIL import Image, ImageOps

    data = read_bytes(path, _MOST_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image = ImageOps.exif_transpose(image)
    except Image.DecompressionBombError:
        raise InputError(
            f"it has over {_MOST_PIXELS / 1e6:g} million pixels; crop it to the figure"
        ) from None
    except Exception:  # a damaged picture fails in many ways
        raise InputError("this is not a readable PNG, JPEG or TIFF picture; save the figure as one") from None
    size = image.size
    if image.mode.startswith("I"):  # 16 bits, which Pillow would clip to white
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    image = Image.alpha_composite(Image.new("RGBA", size, "white"), image.convert("RGBA")).convert("L")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return np.asarray(image), size


def lay_under(spec: ScannedSpec, panels: list[Panel], x: Attrs, y: Attrs) -> list[str]:
    """Give the panel its scan. The note states the scales, since on the wrong ones it still meets its marks."""
    panel, wording = panels[0], spec.wording
    panel.underlay = underlay(spec, panels, x, y)
    across, up = (wording.text("log" if axis.log else "linear") for axis in (panel.x, panel.y))
    return [wording.text("scan", across=across, up=up)] if panel.underlay else []

"""Assemble explorer.html from a dataset, its nomograms and the scripts."""

import base64
import importlib.util
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.content import page_content, units_by_system
from pilecharts.charts.pages.index import Entry
from pilecharts.charts.pages.templates import render
from pilecharts.sweeps.files.writing import write_text

EXPLORER = "explorer.html"
_NOMOGRAM_BYTES = 2_200_000
_HERE = Path(__file__).parent


def write_explorer(dataset: xr.Dataset, entry: Entry, folder: Path, wording: Wording) -> None:
    """Write explorer.html in `folder`. It opens in the wording's system of units."""
    content = page_content(dataset, entry, wording)
    content["nomograms"], left_out = _nomograms(entry, wording.lang)
    write_text(folder / EXPLORER, explorer_page(content, wording.lang, left_out=left_out))


def explorer_page(
    content: dict[str, Any], lang: str, live: bool = False, left_out: Sequence[str] = ()
) -> str:
    """The page's HTML. A `live` page gets its results from the server that sent it."""
    scripts = [path.read_text(encoding="utf-8") for path in _scripts(live)]
    return render(
        "explorer/explorer.html", lang=lang, live=live, left_out=left_out, content=content, scripts=scripts
    )


def _nomograms(entry: Entry, lang: str) -> tuple[list[dict[str, Any]], list[str]]:
    """Each nomogram's picture and marks, and the names of those for which there is no room."""
    found, left_out, room = [], [], _NOMOGRAM_BYTES
    for chart in entry.charts:
        files = {file.suffix: file for file in chart.files}
        if ".json" not in files:
            continue
        # The live ruler takes the place of the worked example.
        hidden = b"<style>[id^=example] { display: none }</style></svg>"
        picture = base64.b64encode(files[".svg"].read_bytes().replace(b"</svg>", hidden)).decode()
        marks = files[".json"].read_text(encoding="utf-8")
        if (size := len(picture) + len(marks)) > room:
            left_out.append(chart.name)
            continue
        room -= size
        sheet, title = json.loads(marks), chart.title or chart.name
        units = {
            name: units_by_system({"units": unit["stored"]}, lang) for name, unit in sheet["units"].items()
        }
        found.append({"name": chart.name, "title": title, "picture": picture, "sheet": sheet, "units": units})
    return found, left_out


def _scripts(live: bool) -> list[Path]:
    # Bokeh's own Python is not needed, and would take half a second to import.
    bokeh = importlib.util.find_spec("bokeh")
    assert bokeh and bokeh.origin
    library = Path(bokeh.origin).parent / "server" / "static" / "js"
    ours = ["slices.js", "picture.js", "controls.js", *(["live.js"] if live else ["ruler.js", "nomogram.js"])]
    return [library / "bokeh.min.js", library / "bokeh-api.min.js", *(_HERE / name for name in ours)]

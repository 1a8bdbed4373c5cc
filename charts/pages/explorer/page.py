"""Assemble explorer.html from a dataset, its nomograms and the scripts."""

import base64
import importlib.util
import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.content import variables
from pilecharts.charts.pages.explorer.thinning import strides
from pilecharts.charts.pages.index import Entry
from pilecharts.charts.pages.templates import write_page
from pilecharts.charts.plotting import default_charts

NAME = "explorer.html"
_NOMOGRAM_BYTES = 2_200_000
_HERE = Path(__file__).parent


def write_explorer(dataset: xr.Dataset, entry: Entry, folder: Path, units: str, lang: str) -> Path:
    """Write explorer.html in `folder`, and return its path. It opens in the system `units`."""
    wording = Wording(units, lang)
    unlabelled = {
        name: np.arange(1, size + 1) for name, size in dataset.sizes.items() if name not in dataset.coords
    }
    dataset = dataset.assign_coords(unlabelled)
    steps = strides(dataset)
    attrs = dataset.attrs
    nomograms, left_out = _nomograms(entry)
    content = {
        "nomograms": nomograms,
        "variables": list(variables(dataset, steps, wording.lang).items()),
        "start": _first_view(dataset) | {"system": wording.units},
    }
    return write_page(
        "explorer/explorer.html",
        folder / NAME,
        title=wording.say(attrs.get("title") or attrs.get("model_title", ""), attrs.get("title_ja")),
        lang=wording.lang,
        warnings=entry.warnings,
        about=[
            *attrs.get("formulas", "").splitlines(),
            wording.say(*entry.track_record),
            wording.source(attrs),
        ],
        left_out=left_out,
        thinning=[(name, step, f"{dataset.sizes[name]:,}") for name, step in steps.items()],
        content=content,
        scripts=[path.read_text(encoding="utf-8") for path in _scripts()],
    )


def _nomograms(entry: Entry) -> tuple[list[dict[str, Any]], list[str]]:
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
        found.append({"title": chart.title or chart.name, "picture": picture, "sheet": json.loads(marks)})
    return found, left_out


def _first_view(dataset: xr.Dataset) -> dict[str, Any]:
    """The default chart's output and axes. The script falls back on the first that it can show."""
    chart = next(iter(default_charts(dataset)), {})
    output, axis = (chart.get("x"), "z") if chart.get("kind") == "depth" else (chart.get("y"), chart.get("x"))
    view = {"output": output, "x": axis, "by": chart.get("by")}
    return {key: value[0] if isinstance(value, list) else value for key, value in view.items()}


def _scripts() -> list[Path]:
    # Bokeh's own Python is not needed, and would take half a second to import.
    bokeh = importlib.util.find_spec("bokeh")
    assert bokeh and bokeh.origin
    library = Path(bokeh.origin).parent / "server" / "static" / "js"
    ours = ("slices.js", "picture.js", "controls.js", "ruler.js", "nomogram.js")
    return [library / "bokeh.min.js", library / "bokeh-api.min.js", *(_HERE / name for name in ours)]

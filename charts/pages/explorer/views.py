"""What the explorer takes from a study's charts: its first view, limits and reference lines."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.spec import as_list
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.kinds.compared.references import entries
from pilecharts.charts.plotting import default_charts
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.files.toml_text import parse_toml

Chart = Mapping[str, Any]
_OUTPUT_KEYS = {"curves": "y", "depth": "x", "contours": "z"}


def charts_of(dataset: xr.Dataset) -> list[Chart]:
    """The study's charts of an output against its inputs, and then the default ones."""
    tables = {key.lower(): value for key, value in parse_toml(dataset.attrs.get("study", "")).items()}
    charts = ({key.lower(): value for key, value in chart.items()} for chart in tables.get("charts", ()))
    return [chart for chart in (*charts, *default_charts(dataset)) if _kind(chart) in _OUTPUT_KEYS]


def _kind(chart: Chart) -> str:
    return str(chart.get("kind", "curves")).lower()


def _variable(dataset: xr.Dataset, given: Any) -> str | None:
    """The variable that a chart's key names, or the first of several."""
    with suppress(InputError, IndexError):
        return selection.find(dataset, str(as_list(given)[0])) if given else None
    return None


def first_view(dataset: xr.Dataset, charts: Sequence[Chart]) -> dict[str, Any]:
    """The first chart's output, axes and scales. The script falls back on the first that it can show."""
    chart = next(iter(charts), {})
    kind = _kind(chart)
    keys = {
        "output": _OUTPUT_KEYS[kind],
        "x": "y" if kind == "depth" else "x",
        "by": "y" if kind == "contours" else "by",
    }
    view: dict[str, Any] = {role: _variable(dataset, chart.get(key)) for role, key in keys.items()}
    view |= {"logX": chart.get("x_scale") == "log", "logY": chart.get("y_scale") == "log"}
    place = {}
    for key, value in chart.get("select", {}).items():
        with suppress(InputError):
            name = selection.find_input(dataset, key)
            chosen = selection.select(dataset[list(dataset.data_vars)[:1]], {key: as_list(value)[:1]})
            place[name] = chosen[name].values.ravel()[0].item()
    return view | {"at": place}


def guides(dataset: xr.Dataset, charts: Sequence[Chart], wording: Wording) -> dict[str, dict[str, Any]]:
    """By output: the limits and the reference lines that the charts give it, in stored units."""
    found: dict[str, dict[str, Any]] = {}
    for chart in charts:
        side = _OUTPUT_KEYS[_kind(chart)]
        if not (output := _variable(dataset, chart.get(side))):
            continue
        unit, own = dataset[output].attrs.get("units", "1"), found.setdefault(output, {"references": []})
        with suppress(InputError):
            if limits := chart.get(f"{side}_limits"):
                own.setdefault("limits", sorted(to_number(end, unit) for end in limits))
            lines = _references(dataset, chart, side, unit, wording)
            own["references"] += [line for line in lines if line not in own["references"]]
    return found


def _references(dataset: xr.Dataset, chart: Chart, side: str, unit: str, wording: Wording) -> Iterator[Chart]:
    """The lines across the output's axis: each a number, or the name of a variable."""
    for entry in entries(chart["reference"]) if "reference" in chart else ():
        if entry.value is None and getattr(entry, side, None) is None:
            continue
        label = wording.say(entry.label, entry.label_ja)
        if isinstance(entry.given, str) and (name := _variable(dataset, entry.given)):
            yield {"variable": name, "label": label}
        else:
            yield {"value": to_number(entry.given, unit), "label": label}

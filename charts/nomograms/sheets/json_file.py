"""<name>.json: the sheet as numbers, so that anyone can lay rulers across it."""

import itertools
import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.forms.rounding import round_up
from pilecharts.charts.nomograms.layouts.design import Design
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial, Nomogram
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.page import Page
from pilecharts.charts.nomograms.sheets.paper import MM_PER_POINT
from pilecharts.charts.nomograms.sheets.source_errors import SourceError, total_error
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.units import pretty

Stored = Callable[[str, Any], Any]
"""Converts a variable's values from the sheet's units to stored units."""


def sheet_json(
    subject: Subject,
    design: Design,
    example: Example,
    page: Page,
    tolerance: float,
    inherited: Sequence[SourceError],
) -> str:
    nomogram, accuracy, output = design.nomogram, design.accuracy, subject.relation.output

    def stored(name: str, shown: Any) -> Any:
        values = [float(f"{value / subject.factor(name):.14g}") for value in np.ravel(shown)]
        return values if np.ndim(shown) else values[0]

    def each_stored(shown: Mapping[str, float]) -> dict[str, float]:
        return {name: stored(name, value) for name, value in shown.items()}

    names = dict.fromkeys([*(scale.variable for scale in nomogram.scales), subject.output])
    width, height = (side / MM_PER_POINT for side in page.size)
    holes = soil.holes_of(subject.data)
    content = {
        "model": subject.data.attrs["model"],
        "inputs": subject.inputs,
        "output": subject.output,
        "constants": subject.study.constants | ({"profile": holes[0].as_data()} if holes else {}),
        "method": nomogram.method,
        "paper": {"name": page.paper.name, "width_mm": page.size[0], "height_mm": page.size[1]},
        "units": {
            name: {"stored": subject.attrs(name)["units"], "shown": subject.unit(name)} for name in names
        },
        "variables": {
            name: {
                "symbol": text.plain(subject.symbol(name)),
                "name": subject.wording.name(subject.attrs(name)),
                "unit": pretty(subject.unit(name)),
                "factor": subject.factor(name),
            }
            for name in names
        },
        "ranges": {span.name: stored(span.name, [span.low, span.high]) for span in subject.relation.inputs},
        "svg": {
            "matrix": [1 / MM_PER_POINT, 0, 0, -1 / MM_PER_POINT, 0, height],
            "view_box": [0, 0, width, height],
        },
        "error": {
            "tolerance": tolerance,
            "geometric": accuracy.geometric,
            "sources": {error.name: round_up(error.share) for error in inherited},
            "total": total_error(accuracy.geometric, inherited),
            "slip_mm": SLIP,
            "one_slip": accuracy.one_slip,
            "every_slip": accuracy.every_slip,
            "relative_to": "answer" if output.logarithmic else stored(output.name, output.largest),
            "rulers": accuracy.rulers,
            "worst_at": each_stored(dict(zip(subject.inputs, accuracy.worst, strict=True))),
        },
        "example": {
            "inputs": each_stored(example.inputs),
            "read": each_stored(example.read),
            "computed": stored(output.name, example.computed),
        },
        **as_drawn(nomogram, stored),
    }
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def as_drawn(nomogram: Nomogram, stored: Stored) -> dict[str, Any]:
    """The entries that say what is on the paper, and how to read it."""
    keys: dict[object, str] = {}
    scales, major_ticks, counts = {}, {}, Counter[str]()
    for scale in nomogram.scales:
        name = scale.variable
        counts[name] += 1
        key = keys[scale] = f"{name}#{counts[name]}" if counts[name] > 1 else name
        scales[key] = np.column_stack([stored(name, scale.values), scale.points]).tolist()
        major_ticks[key] = stored(name, scale.values[scale.ranks == LABELLED])
    reading = _turns(nomogram) if isinstance(nomogram, Coaxial) else _rulers(nomogram, keys, stored)
    return {"scales": scales, "major_ticks": major_ticks, **reading}


def _rulers(nomogram: Alignment, keys: dict[object, str], stored: Stored) -> dict[str, Any]:
    """`keys` has the key of each scale. Turning lines and nets are given keys that no variable has."""
    taken, choice = {*keys.values(), nomogram.output}, nomogram.choice
    for stem, items in (("R", nomogram.turning_lines), ("net", nomogram.nets)):
        numbered = (f"{stem}{number}" for number in itertools.count(1))
        keys |= zip(items, (key for key in numbered if key not in taken), strict=False)
    return {
        "steps": [
            {"join": [keys[step.start], keys[step.stop]], "cross": keys[step.result]}
            if step.stop
            else {"at": keys[step.start], "read": keys[step.result]}
            for step in nomogram.steps
        ],
        "turning_lines": {keys[line]: line.points.tolist() for line in nomogram.turning_lines},
        "nets": {
            keys[net]: {
                "variables": [edge.variable for edge in net.edges],
                "values": [stored(edge.variable, edge.values) for edge in net.edges],
                "points": net.points.tolist(),
            }
            for net in nomogram.nets
        },
        "parts": [
            {
                "name": part.name,
                "frame": np.round(astuple(part.frame), 2).tolist(),
                "steps": [nomogram.steps.index(step) for step in part.steps],
            }
            for part in nomogram.framed_parts
        ],
        "choice": choice and vars(choice) | {"limit": choice.limit and stored(nomogram.output, choice.limit)},
    }


def _turns(nomogram: Coaxial) -> dict[str, Any]:
    first, *others = (scale.variable for scale in nomogram.scales)
    ways = ("horizontal" if axis else "vertical" for axis in nomogram.axes)
    steps = [{"go": way, "to": name} for way, name in zip(ways, others, strict=True)]
    return {
        "steps": [{"from": first, **steps[0]}, *steps[1:]],
        "curves": {quadrant.scale.variable: quadrant.curves.tolist() for quadrant in nomogram.quadrants},
        "turning_lines": {},
        "nets": {},
        "parts": [],
        "choice": None,
    }

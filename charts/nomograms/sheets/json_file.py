"""<name>.json: the sheet as numbers, so that anyone can lay rulers across it."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.layouts.design import Design
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial, GraduatedScale
from pilecharts.charts.nomograms.layouts.measure import SLIP, round_up
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.page import Page
from pilecharts.charts.nomograms.sheets.paper import MM_PER_POINT
from pilecharts.charts.nomograms.sheets.source_errors import SourceError, total_error
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.units import pretty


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

    scales, wording, choice = nomogram.scales, subject.wording, nomogram.choice
    variables = dict.fromkeys([*(scale.variable for scale in scales.values()), subject.output])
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
            name: {"stored": subject.attrs(name)["units"], "shown": subject.wording.unit(subject.attrs(name))}
            for name in variables
        },
        "variables": {
            name: {
                "symbol": text.plain(wording.symbol(subject.attrs(name))),
                "name": wording.name(subject.attrs(name)),
                "unit": pretty(wording.unit(subject.attrs(name))),
                "factor": subject.factor(name),
            }
            for name in variables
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
        "scales": {
            key: np.column_stack([stored(scale.variable, scale.values), scale.points]).tolist()
            for key, scale in scales.items()
        },
        "major_ticks": {key: stored(s.variable, s.values[s.ranks == LABELLED]) for key, s in scales.items()},
        **(_turns(nomogram) if isinstance(nomogram, Coaxial) else _rulers(nomogram, stored)),
        "choice": choice
        and {
            "take": choice.take,
            "of": choice.of,
            "limit": choice.limit and stored(output.name, choice.limit),
        },
    }
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _rulers(nomogram: Alignment, stored: Callable[[str, Any], Any]) -> dict[str, Any]:
    def net(edges: list[GraduatedScale], points: Any) -> dict[str, Any]:
        values = [stored(edge.variable, edge.values) for edge in edges]
        return {"variables": [edge.variable for edge in edges], "values": values, "points": points.tolist()}

    return {
        "steps": [
            {"join": [step.start, step.stop], "cross": step.result}
            if step.stop
            else {"at": step.start, "read": step.result}
            for step in nomogram.steps
        ],
        "turning_lines": {key: ends.tolist() for key, ends in nomogram.turning_lines.items()},
        "nets": {
            key: net([nomogram.scales[edge] for edge in found.scales], found.points)
            for key, found in nomogram.nets.items()
        },
        "parts": [
            {
                "name": panel.name,
                "frame": np.round(astuple(panel.frame), 2).tolist(),
                "steps": list(panel.steps),
            }
            for panel in nomogram.panels
        ],
    }


def _turns(nomogram: Coaxial) -> dict[str, Any]:
    directions = ("vertical", "horizontal")
    steps = [{"go": directions[quadrant.axis], "to": quadrant.variable} for quadrant in nomogram.quadrants]
    last = {"go": directions[1 - nomogram.quadrants[-1].axis], "to": nomogram.output}
    return {
        "steps": [{"from": nomogram.first, **steps[0]}, *steps[1:], last],
        "curves": {quadrant.variable: quadrant.curves.tolist() for quadrant in nomogram.quadrants},
        "turning_lines": {},
        "nets": {},
        "parts": [],
    }

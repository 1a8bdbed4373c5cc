"""The studies that take one hole to design charts. They are ordinary study files, for the user to edit."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.studies.design_methods import (
    MethodCurves,
    MethodSelector,
    capacity_methods,
    friction_methods,
    lateral_methods,
)

MOST_DIAMETERS = 12
LONGEST_LATERAL = 20.0
"""Past this embedment, in diameters, a pile's deflection no longer changes."""
# A method has the same line on every chart.
_DASHES = {"api-axial": "dashed", "cpt-axial": "dash-dot", "meyerhof": "dotted", "py-lateral": "dashed"}
_CAPACITY = "No safety factor. A curve breaks where the tip is in ground that its method does not cover."
_PLUGGED = " Meyerhof's tip is taken as fully plugged."


@dataclass(frozen=True)
class PileOptions:
    """The piles to chart: diameters and wall thickness in m, and the lateral load in kN."""

    diameters: tuple[float, ...]
    wall: float
    load: float


def read_pile(options: Mapping[str, Any]) -> PileOptions:
    """The pile, from the command's options `diameters`, `wall` and `load`."""

    def positive(option: str, text: str, unit: str) -> float:
        with located(f"--{option}"):
            if (value := to_number(text, unit)) <= 0:
                raise InputError(f"{text} is impossible; give a value above 0")
        return value

    given = options.get("diameters", ("0.4", "0.6", "0.8", "1"))
    diameters = tuple(sorted({positive("diameters", text, "m") for text in given}))
    if len(diameters) > MOST_DIAMETERS:
        raise InputError(f"--diameters: give at most {MOST_DIAMETERS}")
    if diameters[-1] > 20:
        raise InputError(f"--diameters: {diameters[-1]:g} m is no pile; for millimetres write it like 600mm")
    wall = positive("wall", options.get("wall", "12 mm"), "m")
    if wall >= diameters[0] / 2:
        raise InputError(
            f"--wall: {wall:g} m leaves no bore in a {diameters[0]:g} m pile; write it like 12mm"
        )
    return PileOptions(diameters, wall, positive("load", options.get("load", "100"), "kN"))


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON's strings, numbers and lists are TOML's


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())


@dataclass(frozen=True)
class _StudyWriter:
    hole: str
    table: str
    stem: str
    pile: PileOptions

    def heading(self, title: str) -> str:
        return (
            f"# Edit this file or {self.table}, then: pilecharts run <this file> -o DIR\n"
            f"title = {_toml(f'Hole {self.hole[:100]}: {title}')}\n"
        )

    def ground(self) -> str:
        return _lines({"profile": self.table, "hole": self.hole, "D_outer": list(self.pile.diameters)})

    def _calculation(self, curves: MethodCurves, inputs: str) -> str:
        method, lengths = curves.method, curves.lengths
        return (
            f"{_lines({'model': method.model, 'outputs': method.outputs})}\n[{inputs}]\n{self.ground()}"
            f"L = {{ from = {lengths[0]:.9g}, to = {lengths[-1]:.9g}, num = {len(lengths)} }}\n"
            f"{_lines(method.inputs)}"
        )

    def comparison(
        self, kind: str, title: str, methods: Sequence[MethodCurves], chart: Mapping[str, Any]
    ) -> str | None:
        """The first method is the study's own, and the rest are overlays on its chart."""
        if not methods:
            return None
        first, *others = methods
        text = self.heading(title) + self._calculation(first, "inputs")
        for curves in others:
            name = f"overlays.{curves.method.model}"
            text += f"\n[{name}]\n{self._calculation(curves, f'{name}.inputs')}"
        keys = {"name": f"{self.stem}-{kind}", "kind": "depth", "x": first.method.outputs[0], "y": "L"}
        keys |= {"panels" if others else "by": "D_outer", "label": first.method.label}
        text += f"\n[[charts]]\n{_lines({**keys, **chart})}"
        for method in (curves.method for curves in others):
            lines = {"overlay": method.model, "x": method.outputs[0], "label": method.label}
            text += f"\n[[charts.lines]]\n{_lines({**lines, 'line': _DASHES[method.model]})}"
        return text

    def settlement(self, api: MethodCurves) -> str | None:
        """Load against settlement, for the longest pile that the API's method covers."""
        covered = np.flatnonzero((api.values > 0).all(axis=0))
        if not len(covered):
            return None
        length, most = api.lengths[covered[-1]], float(f"{1.1 * api.values[:, covered[-1]].max():.2g}")
        chart = {"name": f"{self.stem}-settlement", "x": "W", "y": "settlement", "by": "D_outer"}
        chart |= {
            "y_scale": "linear",
            "caption": "For the longest pile that the method covers: edit L in the study.",
        }
        return (
            f'{self.heading("settlement under axial load")}model = "settlement"\n'
            f'outputs = ["settlement", "tip_force"]\n\n[inputs]\n{self.ground()}'
            f"W = {{ from = 0, to = {most:.9g}, num = 201 }}\nL = {length:.9g}\n{_lines(api.method.inputs)}"
            'E = "200 GPa"\n\n[formulas]\nEA = "E * pi * t * (D_outer - t)"\n'
            f"\n[[charts]]\n{_lines(chart)}"
        )


def design_studies(
    hole: str, table: Path, stem: str, pile: PileOptions, lateral: bool
) -> tuple[dict[str, str], list[Diagnostic]]:
    """The text of each axial or lateral study by name, and why any method is left out.

    `table` is the editable CSV beside them.
    """
    selector, writer = MethodSelector(table, hole, pile.diameters), _StudyWriter(hole, table.name, stem, pile)
    depth = selector.hole.layers[-1].bottom
    step = 0.1 if 2 <= depth <= 200 else depth / 200
    lengths = np.round(step * np.arange(1, int(depth / step + 1e-9) + 1), 9)
    texts = (_lateral if lateral else _axial)(selector, writer, lengths, f"{pile.wall * 1000:.9g} mm")
    studies = {f"{stem}-{kind}": text for kind, text in texts.items() if text}
    return studies, [entry.within(Message("general.hole", id=hole)) for entry in selector.omissions.values()]


def _axial(
    selector: MethodSelector, writer: _StudyWriter, lengths: Floats, wall: str
) -> dict[str, str | None]:
    frame = {"x_scale": "linear", "y_limits": [0, float(lengths[-1])]}
    capacity = selector.supported(capacity_methods(wall), lengths)
    by_model = {curves.method.model: curves for curves in capacity}
    # Meyerhof's plugged tip can be several times the rest, and would press them against the axis.
    most = {model: float(np.nanmax(curves.values)) for model, curves in by_model.items()}
    room = 1.5 * max((value for model, value in most.items() if model != "meyerhof"), default=np.inf)
    cut = {"x_limits": [0, float(f"{room:.2g}")]} if most.get("meyerhof", 0) > room else {}
    caption = _CAPACITY + _PLUGGED if "meyerhof" in by_model else _CAPACITY
    friction = {
        "x_label": "Ultimate shaft friction",
        "caption": "No safety factor, and no bearing at the tip.",
    }
    chart = frame | cut | {"envelope": True, "caption": caption}
    shafts = selector.supported(friction_methods(wall), lengths)
    return {
        "capacity": writer.comparison("capacity", "ultimate capacity of an open pipe pile", capacity, chart),
        "friction": writer.comparison("friction", "ultimate shaft friction", shafts, frame | friction),
        "settlement": writer.settlement(by_model["api-axial"]) if "api-axial" in by_model else None,
    }


def _lateral(
    selector: MethodSelector, writer: _StudyWriter, lengths: Floats, wall: str
) -> dict[str, str | None]:
    widest = writer.pile.diameters[-1]
    longest = min(float(lengths[-1]), max(LONGEST_LATERAL * widest, 10.0))
    shortest = min(round(3 * widest + 1), longest / 2)
    found = selector.supported(lateral_methods(wall, writer.pile.load), np.linspace(shortest, longest, 100))
    chart = {
        "x_scale": "log",
        "y_limits": [0, longest],
        "caption": "Linear springs understate large deflections.",
    }
    return {"lateral": writer.comparison("lateral", "deflection under lateral load", found, chart)}

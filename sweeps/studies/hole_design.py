"""The studies that take one hole to design charts. They are ordinary study files, for the user to edit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.units import display_unit, factor
from pilecharts.sweeps.ground.read import read_ground
from pilecharts.sweeps.studies.design_methods import (
    KINDS,
    MethodCurves,
    MethodSelector,
    PileOptions,
    capacity_methods,
    friction_methods,
    lateral_methods,
)
from pilecharts.sweeps.studies.study import OVERLAY_NAME, Table

LONGEST_LATERAL = 20.0
"""Past this embedment, in diameters, a pile's deflection no longer changes."""
_DASHES = ("dashed", "dash-dot", "dotted")
_CAPACITY = "No safety factor. A curve breaks where the tip is in ground that its method does not cover."
_ON_OPEN_PIPES = {
    "meyerhof": "Meyerhof's tip is taken as fully plugged.",
    "open-pile": "Yamahara's method takes no account of N.",
}


def design_studies(
    hole: str, table: Path, stem: str, pile: PileOptions, lateral: bool
) -> tuple[dict[str, str], list[Diagnostic]]:
    """The text of each axial or lateral study by name, and why any method is left out.

    `table` is the editable CSV beside them.
    """
    designer, texts = _Designer(hole, table, pile), {}
    for kind, study in (designer.lateral() if lateral else designer.axial()).items():
        if study:
            name, document = f"{stem}-{kind}", tomlkit.document()
            document.add(
                tomlkit.comment(f"Edit this file or {table.name}, then: pilecharts run <this file> -o DIR")
            )
            title, chart = f"Hole {hole[:100]}: {study.pop('title')}", {"name": name, **study.pop("chart")}
            if pile.units != "si":
                chart["units"] = pile.units
            document.update({"title": title, **study, "charts": [chart]})
            texts[name] = document.as_string()
    omissions = designer.selector.omissions.values()
    return texts, [entry.within(Message("general.hole", id=hole)) for entry in omissions]


class _Designer:
    """Makes each study as a table with a `title` and one `chart`. It is empty if no method has a result."""

    def __init__(self, hole: str, table: Path, pile: PileOptions) -> None:
        self.pile, self.selector = pile, MethodSelector(read_ground(table, hole=hole)[0], pile.diameters)
        self.inputs = {"profile": table.name, "hole": hole, "D_outer": pile.diameters}
        depth = self.selector.hole.layers[-1].bottom
        step = 0.1 if 2 <= depth <= 200 else depth / 200
        self.lengths = np.round(step * np.arange(1, int(depth / step + 1e-9) + 1), 9)

    def axial(self) -> dict[str, Table]:
        pile, selector = self.pile, self.selector
        frame = {"x_scale": "linear", "shared_axes": False, "y_limits": [0, float(self.lengths[-1])]}
        methods = selector.supported(capacity_methods(selector.hole, pile), self.lengths)
        by_model = {curves.method.model: curves for curves in methods}
        cut, off_scale = _scale(methods, pile.units)
        remarks = [
            text for model, text in _ON_OPEN_PIPES.items() if model in by_model and pile.kind == "open"
        ]
        capacity = frame | cut | {"envelope": True, "caption": " ".join([_CAPACITY, *remarks, *off_scale])}
        shafts = selector.supported(
            friction_methods([curves.method for curves in methods], pile), self.lengths
        )
        friction = frame | {"x_label": "Ultimate shaft friction"}
        friction["caption"] = "No safety factor, and no bearing at the tip."
        return {
            "capacity": self._comparison(f"ultimate capacity of {KINDS[pile.kind]}", methods, capacity),
            "friction": self._comparison("ultimate shaft friction", shafts, friction),
            "settlement": self._settlement(by_model["api-axial"]) if "api-axial" in by_model else {},
        }

    def lateral(self) -> dict[str, Table]:
        widest = self.pile.diameters[-1]
        longest = min(float(self.lengths[-1]), max(LONGEST_LATERAL * widest, 10.0))
        shortest = min(round(3 * widest + 1), longest / 2)
        methods = self.selector.supported(lateral_methods(self.pile), np.linspace(shortest, longest, 100))
        caption = "Linear springs understate large deflections."
        chart = {"x_scale": "log", "y_limits": [0, longest], "caption": caption}
        return {"lateral": self._comparison("deflection under lateral load", methods, chart)}

    def _calculation(self, curves: MethodCurves) -> Table:
        method, lengths = curves.method, curves.lengths
        inputs = {**self.inputs, "L": _range(lengths[0], lengths[-1], len(lengths)), **method.inputs}
        formulas = {"formulas": method.formulas} if method.formulas else {}
        return {"model": method.model, "outputs": method.outputs, "inputs": inputs, **formulas}

    def _comparison(self, title: str, methods: Sequence[MethodCurves], keys: Mapping[str, Any]) -> Table:
        """The first method is the study's own, and the rest are overlays on its chart."""
        if not methods:
            return {}
        first, *others = methods
        chart: Table = {"kind": "depth", "x": first.method.outputs[0], "y": "L"}
        chart |= {"panels" if others else "by": "D_outer", "label": first.method.label, **keys}
        study = {"title": title, **self._calculation(first), "chart": chart}
        for number, (curves, dashes) in enumerate(zip(others, _DASHES, strict=False), 2):
            method = curves.method
            name = method.name if OVERLAY_NAME.fullmatch(method.name) else f"rules-{number}"
            study.setdefault("overlays", {})[name] = self._calculation(curves)
            line = {"overlay": name, "x": method.outputs[0], "label": method.label, "line": dashes}
            chart.setdefault("lines", []).append(line)
        return study

    def _settlement(self, api: MethodCurves) -> Table:
        """Load against settlement, for the longest pile that the API's method covers."""
        covered = np.flatnonzero((api.values > 0).all(axis=0))
        if not len(covered):
            return {}
        length, most = api.lengths[covered[-1]], float(f"{1.1 * api.values[:, covered[-1]].max():.2g}")
        wall = "t" if self.pile.end else "wall"
        inputs = {
            "W": _range(0, most, 201),
            "L": float(length),
            wall: self.pile.thickness["t"],
            "E": "200 GPa",
        }
        caption = "For the longest pile that the method covers: edit L in the study."
        return {
            "title": "settlement under axial load",
            "model": "settlement",
            "outputs": ["settlement", "tip_force"],
            "inputs": self.inputs | inputs,
            "formulas": {"EA": f"E * pi * {wall} * (D_outer - {wall})"},
            "chart": {"x": "W", "y": "settlement", "by": "D_outer", "y_scale": "linear", "caption": caption},
        }


def _range(start: float, end: float, count: int) -> Any:
    """A range that is written on one line."""
    return tomlkit.value(f"{{ from = {start:.9g}, to = {end:.9g}, num = {count} }}")


def _scale(methods: Sequence[MethodCurves], units: str = "si") -> tuple[dict[str, Any], list[str]]:
    """The chart's limits, if one overlay would press the other curves against the axis; and the words that say so."""
    if len(methods) < 2:
        return {}, []
    *_, second, top = sorted(methods, key=lambda curves: np.nanmax(curves.values))
    highest, next_highest = np.nanmax(top.values), np.nanmax(second.values)
    if top is methods[0] or highest < 3 * next_highest:
        return {}, []
    limit, unit = float(f"{1.5 * next_highest:.2g}"), display_unit("kN", units)
    remark = f"{top.method.label} runs off the scale, to {highest * factor('kN', unit):,.0f} {unit}."
    return {"x_limits": [0, limit]}, [remark]

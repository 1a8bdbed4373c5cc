"""The studies that take one hole to design charts. They are ordinary study files, for the user to edit."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.read import read_ground
from pilecharts.sweeps.models.built_in.rules import reading
from pilecharts.sweeps.studies.design_methods import (
    KINDS,
    MOST_CURVES,
    MethodCurves,
    MethodSelector,
    PileOptions,
    capacity_methods,
    friction_methods,
    lateral_methods,
)

MOST_DIAMETERS = 12
LONGEST_LATERAL = 20.0
"""Past this embedment, in diameters, a pile's deflection no longer changes."""
_DASHES = ("dashed", "dash-dot", "dotted")
_CAPACITY = "No safety factor. A curve breaks where the tip is in ground that its method does not cover."
_ON_OPEN_PIPES = {
    "meyerhof": "Meyerhof's tip is taken as fully plugged.",
    "open-pile": "Yamahara's method takes no account of N.",
}


def read_pile(options: Mapping[str, Any]) -> PileOptions:
    """The pile, from the command's options `pile`, `rules`, `diameters`, `wall` and `load`."""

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
    with located("--rules"):
        rules, kind = _read_rules(options.get("rules", ()), "wall" in options)
    kind = options.get("pile", kind)
    if kind == "bored" and "wall" in options:
        raise InputError("--wall is for a steel pipe; leave it out, or add --pile open")
    if wall >= diameters[0] / 2:
        raise InputError(
            f"--wall: {wall:g} m leaves no bore in a {diameters[0]:g} m pile; write it like 12mm"
        )
    return PileOptions(diameters, wall, positive("load", options.get("load", "100"), "kN"), kind, rules)


def _read_rules(given: Sequence[str], has_wall: bool) -> tuple[dict[str, Any], str]:
    """The presets and the tables of the files, by name, and the kind of pile that they suggest."""
    if not given:
        return {}, "open"
    if len(given) > MOST_CURVES:
        raise InputError(f"give at most {MOST_CURVES}, so that the chart can be read")
    rules, sets = {}, []
    for name, source in reading.named_sources(given)[0].items():
        table = reading.load(source, Path())
        with located(source):
            sets.append(reading.read_rule_set(name, table))
        rules[name] = source if source in reading.PRESETS else {"name": name, **table}
    if has_wall or any(each.plugging_ratio for each in sets):
        return rules, "open"
    return rules, "bored" if any(each.keys.pile == "bored" for each in sets) else "closed"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)  # JSON's strings and numbers are TOML's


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
        ) + (
            f"\n[{inputs.removesuffix('inputs')}formulas]\n{_lines(method.formulas)}"
            if method.formulas
            else ""
        )

    def comparison(
        self, kind: str, title: str, methods: Sequence[MethodCurves], chart: Mapping[str, Any]
    ) -> str | None:
        """The first method is the study's own, and the rest are overlays on its chart."""
        if not methods:
            return None
        first, *others = methods
        text = self.heading(title) + self._calculation(first, "inputs")
        names = [curves.method.name for curves in others]
        names = [
            n if re.fullmatch(r"[A-Za-z][\w-]{0,63}", n, re.ASCII) else f"rules-{k}"
            for k, n in enumerate(names, 2)
        ]
        for curves, overlay in zip(others, names, strict=True):
            name = f"overlays.{overlay}"
            text += f"\n[{name}]\n{self._calculation(curves, f'{name}.inputs')}"
        keys = {"name": f"{self.stem}-{kind}", "kind": "depth", "x": first.method.outputs[0], "y": "L"}
        keys |= {"panels" if others else "by": "D_outer", "label": first.method.label}
        text += f"\n[[charts]]\n{_lines({**keys, **chart})}"
        for curves, overlay, dashes in zip(others, names, _DASHES, strict=False):
            lines = {"overlay": overlay, "x": curves.method.outputs[0], "label": curves.method.label}
            text += f"\n[[charts.lines]]\n{_lines({**lines, 'line': dashes})}"
        return text

    def settlement(self, api: MethodCurves) -> str | None:
        """Load against settlement, for the longest pile that the API's method covers."""
        covered = np.flatnonzero((api.values > 0).all(axis=0))
        if not len(covered):
            return None
        length, most = api.lengths[covered[-1]], float(f"{1.1 * api.values[:, covered[-1]].max():.2g}")
        wall = "t" if self.pile.end else "wall"
        chart = {"name": f"{self.stem}-settlement", "x": "W", "y": "settlement", "by": "D_outer"}
        chart |= {
            "y_scale": "linear",
            "caption": "For the longest pile that the method covers: edit L in the study.",
        }
        return (
            f'{self.heading("settlement under axial load")}model = "settlement"\n'
            f'outputs = ["settlement", "tip_force"]\n\n[inputs]\n{self.ground()}'
            f"W = {{ from = 0, to = {most:.9g}, num = 201 }}\nL = {length:.9g}\n"
            f"{_lines({wall: self.pile.thickness['t']})}"
            f'E = "200 GPa"\n\n[formulas]\nEA = "E * pi * {wall} * (D_outer - {wall})"\n'
            f"\n[[charts]]\n{_lines(chart)}"
        )


def design_studies(
    hole: str, table: Path, stem: str, pile: PileOptions, lateral: bool
) -> tuple[dict[str, str], list[Diagnostic]]:
    """The text of each axial or lateral study by name, and why any method is left out.

    `table` is the editable CSV beside them.
    """
    selector, writer = (
        MethodSelector(read_ground(table, hole=hole)[0], pile.diameters),
        _StudyWriter(hole, table.name, stem, pile),
    )
    depth = selector.hole.layers[-1].bottom
    step = 0.1 if 2 <= depth <= 200 else depth / 200
    lengths = np.round(step * np.arange(1, int(depth / step + 1e-9) + 1), 9)
    texts = (_lateral if lateral else _axial)(selector, writer, lengths)
    studies = {f"{stem}-{kind}": text for kind, text in texts.items() if text}
    return studies, [entry.within(Message("general.hole", id=hole)) for entry in selector.omissions.values()]


def _scale(methods: Sequence[MethodCurves]) -> tuple[dict[str, Any], list[str]]:
    """The chart's limits, if one overlay would press the other curves against the axis; and the words that say so."""
    if len(methods) < 2:
        return {}, []
    *lower, top = sorted(methods, key=lambda curves: np.nanmax(curves.values))
    if top is methods[0] or np.nanmax(top.values) < 3 * np.nanmax(lower[-1].values):
        return {}, []
    limit = float(f"{1.5 * np.nanmax(lower[-1].values):.2g}")
    return {"x_limits": [0, limit]}, [
        f"{top.method.label} runs off the scale, to {np.nanmax(top.values):,.0f} kN."
    ]


def _axial(selector: MethodSelector, writer: _StudyWriter, lengths: Floats) -> dict[str, str | None]:
    frame = {"x_scale": "linear", "y_limits": [0, float(lengths[-1])]}
    pile = writer.pile
    capacity = selector.supported(capacity_methods(selector.hole, pile), lengths)
    by_model = {curves.method.model: curves for curves in capacity}
    cut, off_scale = _scale(capacity)
    remarks = [text for model, text in _ON_OPEN_PIPES.items() if model in by_model and pile.kind == "open"]
    caption = " ".join([_CAPACITY, *remarks, *off_scale])
    friction = {
        "x_label": "Ultimate shaft friction",
        "caption": "No safety factor, and no bearing at the tip.",
    }
    chart = frame | cut | {"envelope": True, "caption": caption}
    shafts = selector.supported(friction_methods([curves.method for curves in capacity], pile), lengths)
    return {
        "capacity": writer.comparison(
            "capacity", f"ultimate capacity of {KINDS[pile.kind]}", capacity, chart
        ),
        "friction": writer.comparison("friction", "ultimate shaft friction", shafts, frame | friction),
        "settlement": writer.settlement(by_model["api-axial"]) if "api-axial" in by_model else None,
    }


def _lateral(selector: MethodSelector, writer: _StudyWriter, lengths: Floats) -> dict[str, str | None]:
    widest = writer.pile.diameters[-1]
    longest = min(float(lengths[-1]), max(LONGEST_LATERAL * widest, 10.0))
    shortest = min(round(3 * widest + 1), longest / 2)
    found = selector.supported(lateral_methods(writer.pile), np.linspace(shortest, longest, 100))
    chart = {
        "x_scale": "log",
        "y_limits": [0, longest],
        "caption": "Linear springs understate large deflections.",
    }
    return {"lateral": writer.comparison("lateral", "deflection under lateral load", found, chart)}

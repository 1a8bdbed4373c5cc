"""The piles and methods on a hole's design charts, and how far down each method can follow its ground."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import warning
from pilecharts.sweeps.models.built_in.rules import reading
from pilecharts.sweeps.models.formulas.composition import compose

MOST_DIAMETERS = 12
MOST_CURVES = 4
"""On one chart: as many as there are styles of line."""
KINDS = {"open": "an open pipe pile", "closed": "a closed driven pile", "bored": "a bored pile"}
_PARTS = ("capacity", "shaft_capacity", "tip_capacity")
_LABELS = {"fhwa-1999": "FHWA", "uk-clay": "UK clay", "jra-2012-bored": "JRA", "mlit-1113": "MLIT",
           "decourt": "Décourt", "doan-lehane": "Doan-Lehane"}  # fmt: skip
_BORED_DECOURT = {"alpha_clay": 0.85, "alpha_silt": 0.6, "alpha_sand": 0.5, "beta_clay": 0.8, "beta_silt": 0.65,
                  "beta_sand": 0.5}  # fmt: skip
_CONCRETE_EI = {"EI": "25 [GPa] * pi * D_outer**4 / 64"}


@dataclass(frozen=True)
class PileOptions:
    """The piles to chart: their kind, their diameters and wall thickness in m, and the lateral load in kN."""

    diameters: tuple[float, ...]
    wall: float = 0.012
    load: float = 100.0
    kind: str = "open"
    rules: Mapping[str, Any] = field(default_factory=dict)
    """The presets or tables of rules that the user chose, by name."""
    units: str = "si"
    """The system that the charts show."""

    @property
    def thickness(self) -> dict[str, str]:
        return {"t": f"{self.wall * 1000:.9g} mm"}

    @property
    def end(self) -> dict[str, str]:
        """What makes an axial model's pile open."""
        return self.thickness if self.kind == "open" else {}


def read_pile(options: Mapping[str, Any]) -> PileOptions:
    """The pile, from the command's options `pile`, `rules`, `diameters`, `wall`, `load` and `units`."""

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
    load = positive("load", options.get("load", "100"), "kN")
    return PileOptions(diameters, wall, load, kind, rules, options.get("units", "si"))


def _read_rules(given: Sequence[str], has_wall: bool) -> tuple[dict[str, Any], str]:
    """The presets and the tables of the files, by name, and the kind of pile that they suggest."""
    if not given:
        return {}, "open"
    if len(given) > MOST_CURVES:
        raise InputError(f"give at most {MOST_CURVES}, so that the chart can be read")
    rules, sets = {}, []
    for name, table in reading.named_tables(given, Path(), {})[0].items():
        with located(name):
            sets.append(reading.read_rule_set(name, table))
        rules[name] = name if name in reading.PRESETS else {"name": name, **table}
    if has_wall or any(each.plugging_ratio for each in sets):
        return rules, "open"
    return rules, "bored" if any(each.keys.pile == "bored" for each in sets) else "closed"


@dataclass(frozen=True)
class DesignMethod:
    """A model as it appears on a design chart."""

    model: str
    label: str
    outputs: tuple[str, ...]
    """The first is drawn."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """Besides the ground, D_outer and L."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    rules: str = ""

    @property
    def name(self) -> str:
        return self.rules or self.model


@dataclass(frozen=True)
class MethodCurves:
    """The results of a method that applies to this ground, at `lengths` in m."""

    method: DesignMethod
    lengths: Floats
    values: Floats
    """By diameter and length."""

    @property
    def covered(self) -> Floats:
        """The lengths at which it has a result above 0."""
        return self.lengths[(self.values > 0).any(axis=0)]


def _by_rules(name: str, pile: PileOptions) -> DesignMethod:
    """A set of rules, with a preset's coefficients for this kind of pile."""
    inputs = {"rules": pile.rules.get(name, name), **pile.end}
    if inputs["rules"] == "decourt" and pile.kind == "bored":
        inputs |= _BORED_DECOURT
    if inputs["rules"] == "mlit-1113" and pile.kind != "bored":
        inputs["tip_factor"] = 300
    return DesignMethod("axial", _LABELS.get(name, name), _PARTS, inputs, rules=name)


def capacity_methods(hole: Hole, pile: PileOptions) -> list[DesignMethod]:
    """The methods of the capacity chart, with those that best suit the hole's tests and the pile first."""
    if pile.rules:
        return [_by_rules(name, pile) for name in pile.rules]
    has_cone, has_blows = (any(name in layer.properties for layer in hole.layers) for name in ("q_c", "N"))
    is_japanese = any(re.search("[\u3040-\u9fff]", layer.description) for layer in hole.layers)
    if pile.kind == "bored":
        suits = {
            "doan-lehane": has_cone,
            "jra-2012-bored": has_blows and is_japanese,
            "mlit-1113": has_blows and is_japanese,
            "fhwa-1999": has_blows or not has_cone,
            "decourt": has_blows,
            "uk-clay": not is_japanese and any(layer.soil == "clay" for layer in hole.layers),
        }
        # These curves lie close together, so that more than three cannot be told apart.
        return [_by_rules(name, pile) for name, is_suited in suits.items() if is_suited][:3]
    methods = [
        DesignMethod("cpt-axial", "Unified CPT", _PARTS, pile.end),
        *([_by_rules("mlit-1113", pile)] if has_blows and is_japanese else []),
        DesignMethod("api-axial", "API", _PARTS, pile.end),
        *([_by_rules("decourt", pile)] if has_blows else []),
        DesignMethod("meyerhof", "Meyerhof", _PARTS, pile.end),
    ]
    if pile.kind == "open":
        outputs = ("capacity", "inner_capacity", "outer_capacity")
        plug = DesignMethod("open-pile", "Yamahara", outputs, {**pile.end, "tip_method": "prandtl"})
        # Only its own μ makes Yamahara's method follow the ground.
        methods.insert(0 if any("mu" in layer.properties for layer in hole.layers) else len(methods), plug)
    return methods


def friction_methods(capacity: Sequence[DesignMethod], pile: PileOptions) -> list[DesignMethod]:
    """The shafts of the capacity chart's methods. Hasekura's method for steel pipes has no tip, and joins them."""
    shafts = [
        replace(each, outputs=("shaft_capacity",)) for each in capacity if "shaft_capacity" in each.outputs
    ]
    if pile.rules or pile.kind == "bored":
        return shafts
    return [DesignMethod("spt-friction", "Hasekura", ("capacity",), {"b": 1}), *shafts]


def lateral_methods(pile: PileOptions) -> list[DesignMethod]:
    """The methods of the deflection chart. A bored pile is uncracked concrete, and any other a steel pipe."""
    outputs, inputs = ("deflection", "max_moment"), {"H": pile.load, "head": "free"}
    return [
        DesignMethod(model, label, outputs, inputs, _CONCRETE_EI)
        if pile.kind == "bored"
        else DesignMethod(model, label, (*outputs, "max_bending_stress"), {**pile.thickness, **inputs})
        for model, label in (("elastic-lateral", "linear"), ("py-lateral", "p-y"))
    ]


class MethodSelector:
    """Tries methods on a hole, and keeps the reasons why any cannot be drawn."""

    def __init__(self, hole: Hole, diameters: Sequence[float]) -> None:
        self.hole = hole
        self.diameters = np.array(diameters)[:, None]
        self.omissions: dict[str, Diagnostic] = {}
        """Why a method is left out or cut short, by its name."""

    def supported(self, methods: Sequence[DesignMethod], lengths: Floats) -> list[MethodCurves]:
        """The curves of the first few methods that have results at these lengths in m.

        The first that covers most of what any of them covers leads. Yamahara's method has a value in any
        ground, so it does not set that standard.
        """
        found: list[MethodCurves] = []
        for method in methods:
            if len(found) == MOST_CURVES:
                crowded = Diagnostic("layers.chart-is-full", severity=Severity.NOTE, method=method.name)
                self.omissions.setdefault(method.name, crowded)
            elif curves := self._curves(method, lengths):
                found.append(curves)
        most = max((len(curves.covered) for curves in found if curves.method.model != "open-pile"), default=0)
        lead = next((curves for curves in found if len(curves.covered) >= 0.8 * most), None)
        return sorted(found, key=lambda curves: curves is not lead)

    def _run(self, method: DesignMethod, lengths: Floats) -> tuple[Floats, list[Diagnostic]]:
        inputs = {**method.inputs, "profile": self.hole, "D_outer": self.diameters, "L": lengths}
        model = compose(method.model, method.formulas) if method.formulas else method.model
        values, notes = evaluate(model, inputs, method.outputs[:1])
        return values[method.outputs[0]], notes

    def _fails(self, method: DesignMethod, length: float) -> bool:
        try:
            self._run(method, np.array([length]))
        except InputError:
            return True
        return False

    def _curves(self, method: DesignMethod, lengths: Floats) -> MethodCurves | None:
        if method.model == "cpt-axial" and not any("q_c" in layer.properties for layer in self.hole.layers):
            self.omissions[method.name] = warning("ground.method-needs-cone", model=method.name)
            return None
        cause = ""
        try:
            values, notes = self._run(method, lengths)
        except InputError as error:
            # A layer that lacks a value stops the method there, and no higher.
            cause = str(error).removeprefix("profile: ")
            lengths = lengths[: bisect_left(lengths, True, key=lambda length: self._fails(method, length))]
            values, notes = self._run(method, lengths) if len(lengths) > 1 else (np.empty(0), [])
        if (values > 0).any(axis=0).sum() < 2:
            causes = [
                entry for entry in notes if entry.severity == Severity.UNDEFINED or entry.subject == "soil"
            ]
            why = cause or "; ".join(uncounted(entry).text() for entry in (causes or notes)[:3])
            omission = warning("ground.method-without-result", model=method.name, why=why)
            self.omissions.setdefault(method.name, omission)
            return None
        if cause:
            self.omissions[method.name] = warning(
                "ground.method-stops", model=method.name, depth=lengths[-1], error=cause
            )
        return MethodCurves(method, lengths, values)

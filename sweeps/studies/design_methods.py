"""The methods on a hole's design charts, and how far down each can follow its ground."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import uncounted
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import warning
from pilecharts.sweeps.ground.read import read_ground


@dataclass(frozen=True)
class DesignMethod:
    """A model as it appears on a design chart."""

    model: str
    label: str
    outputs: tuple[str, ...]
    """The first is drawn."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """Besides the ground, D_outer and L."""


@dataclass(frozen=True)
class MethodCurves:
    """The results of a method that applies to this ground, at `lengths` in m."""

    method: DesignMethod
    lengths: Floats
    values: Floats
    """By diameter and length."""


def capacity_methods(wall: str) -> list[DesignMethod]:
    """The methods of the capacity chart. `wall` is the wall thickness with its unit."""
    parts = ("capacity", "shaft_capacity", "tip_capacity")
    return [
        DesignMethod("open-pile", "Yamahara", ("capacity", "inner_capacity", "outer_capacity"),
               {"t": wall, "tip_method": "prandtl"}),
        DesignMethod("api-axial", "API", parts, {"t": wall}),
        DesignMethod("cpt-axial", "Unified CPT", parts, {"t": wall}),
        DesignMethod("meyerhof", "Meyerhof", parts, {"t": wall}),
    ]  # fmt: skip


def friction_methods(wall: str) -> list[DesignMethod]:
    """Hasekura's method has no tip, so it stands beside the others' shafts."""
    others = capacity_methods(wall)[1:]
    return [
        DesignMethod("spt-friction", "Hasekura", ("capacity",), {"b": 1}),
        *(DesignMethod(each.model, each.label, ("shaft_capacity",), each.inputs) for each in others),
    ]


def lateral_methods(wall: str, load: float) -> list[DesignMethod]:
    """The methods of the deflection chart, under a lateral `load` in kN."""
    outputs = ("deflection", "max_moment", "max_bending_stress")
    inputs = {"t": wall, "H": load, "head": "free"}
    return [
        DesignMethod("elastic-lateral", "linear", outputs, inputs),
        DesignMethod("py-lateral", "p-y", outputs, inputs),
    ]


class MethodSelector:
    """Tries methods on a hole of an editable CSV, and keeps the reasons why any cannot be drawn."""

    def __init__(self, table: Path, hole: str, diameters: Sequence[float]) -> None:
        self.hole: Hole = read_ground(table, hole=hole)[0]
        self.diameters = np.array(diameters)[:, None]
        self.omissions: dict[str, Diagnostic] = {}
        """Why a model is left out or cut short, by its name."""

    def supported(self, methods: Sequence[DesignMethod], lengths: Floats) -> list[MethodCurves]:
        """The curves of each method that has results at these lengths in m."""
        return [curves for method in methods if (curves := self._curves(method, lengths))]

    def _run(self, method: DesignMethod, lengths: Floats) -> tuple[Floats, list[Diagnostic]]:
        inputs = {**method.inputs, "profile": self.hole, "D_outer": self.diameters, "L": lengths}
        values, notes = evaluate(method.model, inputs, method.outputs[:1])
        return values[method.outputs[0]], notes

    def _fails(self, method: DesignMethod, length: float) -> bool:
        try:
            self._run(method, np.array([length]))
        except InputError:
            return True
        return False

    def _curves(self, method: DesignMethod, lengths: Floats) -> MethodCurves | None:
        if method.model == "cpt-axial" and not any("q_c" in layer.properties for layer in self.hole.layers):
            self.omissions[method.model] = warning("ground.method-needs-cone", model=method.model)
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
            why = cause or "; ".join(uncounted(entry).text() for entry in _causes(notes)[:3])
            self.omissions.setdefault(
                method.model, warning("ground.method-without-result", model=method.model, why=why)
            )
            return None
        if cause:
            self.omissions[method.model] = warning(
                "ground.method-stops", model=method.model, depth=lengths[-1], error=cause
            )
        return MethodCurves(method, lengths, values)


def _causes(notes: Sequence[Diagnostic]) -> Sequence[Diagnostic]:
    """The warnings that explain why a method has no result: those on NaN, and on soil that it does not cover."""
    return [
        entry for entry in notes if entry.severity == Severity.UNDEFINED or entry.subject == "soil"
    ] or notes

"""An axial load test: its failure loads, and what its strain gauges show (Hasekura §4, Takahashi §3.3)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.analyses.loadtests.failure import failure_loads
from pilecharts.sweeps.analyses.loadtests.friction_law import fit_friction_law
from pilecharts.sweeps.analyses.loadtests.gauges import Gauges, mean_strain, read_gauges
from pilecharts.sweeps.analyses.loadtests.readings import (
    finished,
    first_loading,
    origin,
    parse_inputs,
    variable,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import spelt
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Quantity
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.reads import noting_digests
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.built_in.common import TAKAHASHI
from pilecharts.sweeps.models.declaration import Source
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS

MISMATCH = 0.1
"""The share by which a gauge's force may exceed the load before the stiffness is questioned."""

C_S = Input("C_s", "kN/m3", "friction per unit of displacement", limits=POSITIVE, absent=np.nan)
F_M = Input("f_m", "kPa", "greatest unit friction", limits=POSITIVE, absent=np.nan)
INPUTS = (
    Input("D_outer", "m", "outer diameter", symbol="D", limits=POSITIVE, aliases=("D",)),
    Input("L", "m", "embedment", limits=POSITIVE, absent=np.nan),
    Input("t", "m", "wall thickness", limits=POSITIVE, absent=np.nan, display="mm"),
    Input("E", "kPa", "Young's modulus of the pipe", limits=POSITIVE, default=2.0e8, display="MPa"),
    Input("EA", "kN", "axial stiffness", limits=POSITIVE, absent=np.nan),
    Input("fill_depth", "m", "depth of the concrete fill", symbol="z_c", limits=NOT_NEGATIVE, absent=0.0),
    Input("E_fill", "kPa", "Young's modulus of the fill", symbol="E_c", limits=POSITIVE, absent=np.nan, display="MPa"),
    Input("height", "m", "height of the displacement gauge", symbol="h", limits=NOT_NEGATIVE, absent=0.0),
    Input("b", "1", "installation factor", limits=POSITIVE, absent=np.nan),
    C_S,
    F_M,
)  # fmt: skip

LOAD = Quantity("load", "kN", "load", symbol="P")
HEAD = Quantity("head_displacement", "m", "head displacement", symbol="w_0", display="mm")
DEPTH = Quantity("z", "m", "depth")
FORCE = Quantity("force", "kN", "axial force", symbol="N")
FRICTION = Quantity("friction", "kPa", "unit friction", symbol="f")
DISPLACEMENT = Quantity("displacement", "m", "displacement of the pile", symbol="w", display="mm")
_LOADING = Quantity("first_loading", meaning="whether the step is fitted")
_CRITERIA = Source("", "Davisson's offset limit; Chin's hyperbola; the load at a settlement of 0.1 D")
_ONE_STIFFNESS = "give either the wall thickness t or the axial stiffness EA"


@noting_digests()
def axial(readings: Any, inputs: Mapping[str, Any]) -> xr.Dataset:
    """An axial load test's failure loads; and with strain gauges its forces, friction, C_s and f_m.

    Args:
        readings: A file, a DataFrame or a dict of columns: the load, the displacement and any strains.
        inputs: `D_outer`, `L`, and `t` (with `E`) or `EA`; and if need be `fill_depth`, `E_fill` and `height`.
            The design values to compare with the gauges are `C_s` and `f_m`, or a `profile`.

    Example:
        >>> test = pilecharts.loadtests.axial("examples/loadtests/synthetic-axial.csv", {"D": 0.3, "t": "6 mm"})
        >>> round(float(test.f_m))
        40
    """
    ground = {key: value for key, value in inputs.items() if key in GROUND_KEYS}
    pile = parse_inputs({key: value for key, value in inputs.items() if key not in ground}, INPUTS)
    _check(pile, ground)
    notes: list[Diagnostic] = []
    if "t" not in pile:
        del pile["E"]
        if any(spelt(key, ["E"]) for key in inputs):
            notes.append(Diagnostic("loadtests.needs-thickness", "E"))
    with located(origin(readings)):
        gauges = read_gauges(readings, notes)
        if not (gauges.load > 0).any() or not first_loading(gauges.displacement).any():
            raise InputError("no step has a load and a displacement; fill them in")
    loading = first_loading(gauges.displacement)
    results: dict[str, xr.Variable] = {}
    coordinates = (
        variable(LOAD, "step", gauges.load)
        | variable(HEAD, "step", gauges.displacement)
        | variable(_LOADING, "step", loading.astype(float))
    )
    if gauges.depths.size:
        z, results = _from_gauges(gauges, pile, ground, origin(readings), notes)
        coordinates |= variable(DEPTH, "z", z) | variable(replace(DEPTH, name="top"), "segment", z[:-1])
        coordinates |= variable(replace(DEPTH, name="bottom"), "segment", z[1:])
    else:
        unused = [name for name in ("C_s", "f_m", "b") if pile.pop(name, None)]
        notes += [Diagnostic("loadtests.needs-gauges", name) for name in (*unused, *ground)]
    if "L" in pile or not gauges.depths.size:
        results |= failure_loads(gauges.load, gauges.displacement, pile["D_outer"], _flexibility(pile), notes)
    for entry in INPUTS:
        if entry.name in pile:
            coordinates |= variable(entry, "", pile[entry.name])
    test = xr.Dataset(results, coordinates)
    return finished(test, "axial", TAKAHASHI if gauges.depths.size else _CRITERIA, readings, notes)


def _flexibility(pile: Mapping[str, float]) -> float:
    """The shortening in m/kN of the pile as a free column, from the displacement gauge to the tip."""
    if "L" not in pile or not pile.keys() & {"t", "EA"}:
        return math.nan
    nodes = np.unique([-pile.get("height", 0.0), min(pile.get("fill_depth", 0.0), pile["L"]), pile["L"]])
    return float((np.diff(nodes) / _stiffness(pile, (nodes[:-1] + nodes[1:]) / 2)).sum())


def _from_gauges(
    gauges: Gauges, pile: dict[str, float], ground: Mapping[str, Any], source: str, notes: list[Diagnostic]
) -> tuple[Floats, dict[str, xr.Variable]]:
    """The depths of the working gauges, and all that follows from them. Design values are taken out of `pile`."""
    if not pile.keys() & {"t", "EA"}:
        raise InputError(_ONE_STIFFNESS)
    stiffness = _stiffness(pile, gauges.depths)
    with located(source):
        z, force = _forces(gauges, mean_strain(gauges, stiffness, notes) * stiffness, notes)
    friction = -np.diff(force) / (math.pi * pile["D_outer"] * np.diff(z))
    displacement = gauges.displacement[:, None] - _shortening(pile, z, force)
    loading = first_loading(gauges.displacement)
    fits = np.array(
        [fit_friction_law(w, f) for w, f in zip(displacement[loading].T, friction[loading].T, strict=True)]
    )
    overall = fit_friction_law(displacement[loading].ravel(), friction[loading].ravel())
    notes += _fit_notes(z, fits, displacement[loading])

    results = (
        variable(FORCE, "step z", force)
        | variable(FRICTION, "step segment", friction)
        | variable(DISPLACEMENT, "step segment", displacement)
    )
    for entry, by_segment, pooled in zip((C_S, F_M), fits.T, overall, strict=True):
        results |= variable(replace(entry, symbol=entry.name), "", pooled)
        results |= variable(_renamed(entry, "segment"), "segment", by_segment)
        if entry.name in pile:
            design = np.full(z.size - 1, pile.pop(entry.name))
            results |= variable(_renamed(entry, "design"), "segment", design)
    if ground:
        results |= variable(_renamed(F_M, "design"), "segment", _design_friction(pile, ground, z, notes))
    return z, results


def _renamed(entry: Input, kind: str) -> Input:
    return replace(entry, name=f"{kind}_{entry.name}", symbol=entry.name)


def _check(pile: Mapping[str, float], ground: Mapping[str, Any]) -> None:
    if "t" in pile and "EA" in pile:
        raise InputError(_ONE_STIFFNESS)
    if pile.get("t", 0) > pile["D_outer"] / 2:
        raise InputError(f"t = {pile['t']:g} m is more than the pile's radius; give it like t=6mm")
    if ("fill_depth" in pile) != ("E_fill" in pile) or ("E_fill" in pile and "t" not in pile):
        raise InputError("for a concrete fill give fill_depth, E_fill and t together")
    if ground and "f_m" in pile:
        raise InputError("give the design friction either as f_m or by a profile")
    if "b" in pile and not ground:
        raise InputError("b needs a profile; give one")


def _stiffness(pile: Mapping[str, float], depths: Floats) -> Floats:
    """The axial stiffness EA (kN) at each depth (m)."""
    if "EA" in pile:
        return np.full(depths.shape, pile["EA"])
    bore = math.pi / 4 * (pile["D_outer"] - 2 * pile["t"]) ** 2
    steel = pile["E"] * (math.pi / 4 * pile["D_outer"] ** 2 - bore)
    return steel + np.where(depths < pile.get("fill_depth", 0.0), pile.get("E_fill", 0.0) * bore, 0.0)


def _forces(gauges: Gauges, measured: Floats, notes: list[Diagnostic]) -> tuple[Floats, Floats]:
    """The depths (m) with a working gauge, and the force (kN) by step and depth. At the surface it is the load."""
    load, depths = gauges.load, gauges.depths
    working = np.isfinite(measured[load > 0]).any(axis=0)
    if not (working & (depths > 0)).any():
        raise InputError("no gauge below the ground has usable readings; check the section and the strains")
    for level in np.flatnonzero(working):
        known = np.isfinite(measured[:, level])
        share = measured[known, level] @ load[known] / (load[known] @ load[known])
        if share > 1 + MISMATCH or (depths[level] <= 0 and share < 1 - MISMATCH):
            values = {"depth": depths[level], "share": share}
            notes.append(Diagnostic("loadtests.force-mismatch", "force", severity=Severity.UNSAFE, **values))
    used = working & (depths > 0)
    return np.concatenate([[0.0], depths[used]]), np.column_stack([load, measured[:, used]])


def _shortening(pile: Mapping[str, float], z: Floats, force: Floats) -> Floats:
    """The shortening (m) from the head gauge to the middle of each segment. Force is linear between gauges."""
    middles = (z[:-1] + z[1:]) / 2
    nodes = np.unique([-pile.get("height", 0.0), *z, *middles, pile.get("fill_depth", 0.0)])
    centres = (nodes[:-1] + nodes[1:]) / 2
    forces = np.array([np.interp(centres, z[np.isfinite(step)], step[np.isfinite(step)]) for step in force])
    total = np.cumsum(forces * np.diff(nodes) / _stiffness(pile, centres), axis=1)
    return total[:, np.searchsorted(nodes, middles) - 1]


def _fit_notes(z: Floats, fits: Floats, displacement: Floats) -> list[Diagnostic]:
    no_slope, no_plateau = np.isnan(fits).T
    reasons = (
        (no_plateau & ~no_slope, "loadtests.friction-still-rising", "f_m", Severity.UNDEFINED),
        (no_slope & ~no_plateau, "loadtests.friction-peaked-at-once", "C_s", Severity.UNDEFINED),
        (no_slope & no_plateau, "loadtests.too-little-friction", "f_m", Severity.UNDEFINED),
        (displacement[-1] < 0, "loadtests.moves-against-load", "displacement", Severity.UNSAFE),
    )
    segments = np.array([f"{top:g}–{bottom:g}" for top, bottom in pairwise(z)])
    return [
        Diagnostic(code, subject, severity=severity, depths=list(segments[where]))
        for where, code, subject, severity in reasons
        if where.any()
    ]


def _design_friction(
    pile: Mapping[str, float], ground: Mapping[str, Any], z: Floats, notes: list[Diagnostic]
) -> Floats:
    """The mean unit friction that `spt-friction` gives between each gauge and the next."""
    inputs = {**ground, "D_outer": pile["D_outer"], "L": z[1:], "b": pile.get("b")}
    values, found = evaluate("spt-friction", inputs, ["unit_friction"])
    notes += [entry.within(Message("loadtests.design")) for entry in found]
    return np.diff(values["unit_friction"] * z[1:], prepend=0.0) / np.diff(z)

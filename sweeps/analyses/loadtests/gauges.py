"""The readings of an axial test: a load and a head displacement a step, and strains by depth and face."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pilecharts.sweeps.analyses.loadtests.readings import (
    LOAD_HEADINGS,
    MAX_ROWS,
    first_loading,
    from_zero,
    movements,
    recogniser,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.tables import is_file, read_table

MAX_CELLS = 5_000_000
OFF_SCALE = 5.0
"""A strain that implies this many times the greatest load is not a valid reading."""
STUCK = 0.2
"""A gauge is dead if it stays still to the end while the load rises by this share of its greatest."""
BENDING = 0.01
"""Where opposite gauges differ from their mean by more than this, one gauge alone is not trusted:
friction comes from differences of force, which magnify the error."""

_named = recogniser(
    {
        "load": f"{LOAD_HEADINGS}, p, axial load, 引抜荷重, 引抜き荷重",
        "displacement": "head displacement, settlement, head settlement, uplift, 変位, 杭頭変位, 沈下量, "
        "杭頭沈下量",
        "depth": "z, gauge depth, 深度",
    }
)
_GAUGE = re.compile(
    r"(?:strain|gauge|gage|ε|ひずみ|歪)[ _]*(?:(?:at|@)[ _]*)?(?P<depth>-?\d+(?:[.,]\d+)? ?(?:mm|cm|m|ft))?"
    r"[ _]*(?P<face>[a-h]|\d)?",
    re.IGNORECASE,
)
_MICROSTRAIN = re.compile(r"μ[εe]?|u[εe]|μst|micro(strain)?|[×x]? ?10\^?-6|1e-0?6|μm/m", re.IGNORECASE)


@dataclass(frozen=True)
class Gauges:
    load: Floats
    """kN, by step."""
    displacement: Floats
    """m, by step."""
    depths: Floats
    """Empty for a test without gauges."""
    faces: list[str]
    strain: Floats
    """By step, depth and face, as read. NaN where there is no reading."""
    fitted: Floats
    """By depth and face: 1 where the pile has such a gauge."""


def _recognise(heading: str) -> str | None:
    gauge = _GAUGE.fullmatch(heading)
    if gauge:
        return f"strain|{(gauge['depth'] or '').lower().replace(',', '.')}|{(gauge['face'] or '').upper()}"
    return _named(heading)


def read_gauges(readings: Any, notes: list[Diagnostic]) -> Gauges:
    """Read a table with a row for each step and a column for each gauge, or with a row for each step and depth."""
    table = read_table(readings, _recognise, ("load", "displacement"), MAX_ROWS)
    names = [name for name in table.columns if name.startswith("strain|")]
    by_row, unread = "depth" in table.columns, list(filter(_GAUGE.match, table.ignored))
    has_gauges = bool(names or by_row or unread)
    notes += [
        Diagnostic("loadtests.ignored-column", heading=each)
        for each in (unread if has_gauges else table.ignored)
    ]
    notes += table.warnings
    if has_gauges and (not names or any(bool(name.split("|")[1]) == by_row for name in names)):
        raise InputError(
            "head each gauge's column like 'strain 1.5 m A', "
            "or give a column `depth` and head them 'strain A'"
        )
    blank = np.nan if by_row else None
    load = table.numbers("load", "kN", blank)
    head = movements(table, "displacement", is_file(readings), blank)
    if not has_gauges:
        return Gauges(*from_zero(load, head), np.empty(0), [], np.empty((load.size, 0, 0)), np.empty((0, 0)))
    if by_row:
        row_depths = table.numbers("depth", "m")
        steps, load, head = _steps(table, row_depths, load, head)
        places = [row_depths] * len(names)
    else:
        steps = np.arange(load.size)
        places = [np.full(load.size, to_number(name.split("|")[1], "m")) for name in names]
    depths = np.unique(np.concatenate(places))
    faces = sorted({name.split("|")[2] for name in names})
    if load.size * depths.size * len(faces) > MAX_CELLS:
        raise InputError(f"there are more than the limit of {MAX_CELLS:,} strains; thin the readings out")
    strain = np.full((load.size, depths.size, len(faces)), np.nan)
    fitted = np.zeros(strain.shape[1:])
    for name, place in zip(names, places, strict=True):
        where = np.searchsorted(depths, place), faces.index(name.split("|")[2])
        if fitted[where].any():
            raise InputError(
                f"the gauge '{table.columns[name].heading}' is given twice; tell them apart as A and B"
            )
        strain[(steps, *where)], fitted[where] = _strains(table, name), 1
    if not np.isfinite(strain).any():
        raise InputError("no gauge has a reading; fill in the strains")
    # No gauge resolves 0.05 microstrain, and no pile is elastic at 5%.
    # Only gauges that move decide the scale, since a dead one may read 0 or -9999 throughout.
    moves = np.fmax.reduce(strain) - np.fmin.reduce(strain)
    sizes = moves[moves > 0] if (moves > 0).any() else np.abs(strain[np.isfinite(strain)])
    scale = 1e-6 if np.median(sizes) > 0.05 else 1.0
    return Gauges(*from_zero(load, head), depths, faces, strain * scale, fitted)


def _steps(table: DataTable, depths: Floats, load: Floats, head: Floats) -> tuple[Any, Floats, Floats]:
    """Each row's step, and each step's load and displacement, which need only be on its first row."""
    steps: list[int] = []
    found: list[tuple[float, float]] = []
    seen: set[float] = set()
    for row, depth, *pair in zip(table.rows, depths, load, head, strict=True):
        changed = not found or any(
            not np.isnan(new) and new != old for new, old in zip(pair, found[-1], strict=True)
        )
        if changed or depth in seen:
            if np.isnan(pair).any():
                raise InputError(
                    f"row {row} starts a step, but lacks the load or the displacement; give both"
                )
            found.append((pair[0], pair[1]))
            seen = set()
        seen.add(depth)
        steps.append(len(found) - 1)
    return np.array(steps), np.array(found)[:, 0], np.array(found)[:, 1]


def _strains(table: DataTable, name: str) -> Floats:
    """A gauge's column. Loggers write words such as OVER or **** for a dead gauge."""
    column = table.columns[name]
    if column.unit and not _MICROSTRAIN.fullmatch(column.unit):
        raise InputError(f"column '{column.heading}': give strains in microstrain, or as plain ratios")
    cells = [
        cell if re.search(r"\d", text) else None
        for cell, text in zip(column.cells, table.texts(name), strict=True)
    ]
    plain = replace(table, columns={name: replace(column, unit="", cells=cells)})
    with located("strain"):
        return plain.numbers(name, "1", np.nan)


def mean_strain(gauges: Gauges, stiffness: Floats, notes: list[Diagnostic]) -> Floats:
    """The axial strain by step and depth, positive with the load, from the working gauges."""
    load = gauges.load
    strain = gauges.strain.copy()
    for level, face in zip(*np.nonzero(gauges.fitted), strict=True):
        readings = strain[:, level, face]
        code = "loadtests.gauge-on-face" if gauges.faces[face] else "loadtests.gauge"
        name = Message(code, face=gauges.faces[face], depth=gauges.depths[level])
        notes += _drop_dead(readings, gauges, OFF_SCALE * load.max() / stiffness[level], name)
    working = np.isfinite(strain).sum(axis=2)
    mean = np.where(working > 0, np.nansum(strain, axis=2) / np.maximum(working, 1), np.nan)
    whole = (working == gauges.fitted.sum(axis=1)) & (working > 1)
    partial = (working < gauges.fitted.sum(axis=1)) & (working > 0)
    if partial.any():
        spread = np.nansum(np.abs(strain - mean[..., None]), axis=2)[whole] / working[whole]
        bends = spread.sum() > BENDING * np.abs(mean[whole]).sum()
        mean[partial & bends] = np.nan
        code = "loadtests.opposite-gauge-skipped" if bends else "loadtests.opposite-gauge-alone"
        notes.append(Diagnostic(code, depths=[f"{depth:g}" for depth in gauges.depths[partial.any(axis=0)]]))
    return mean * (-1.0 if np.nansum(mean * load[:, None]) < 0 else 1.0)


def _drop_dead(readings: Floats, gauges: Gauges, off_scale: float, name: Message) -> list[Diagnostic]:
    """Zero one gauge's readings in place, and set invalid ones to NaN. Returns a warning if there are any."""
    load, raw = gauges.load, readings.copy()
    if load[0] == 0 and np.isfinite(raw[0]):
        readings -= raw[0]
    reasons = {"loadtests.no-reading": np.isnan(raw), "loadtests.off-scale": np.abs(readings) > off_scale}
    rising = np.flatnonzero(first_loading(gauges.displacement) & np.isfinite(raw))
    if rising.size:
        moved = np.flatnonzero(raw[rising] != raw[rising[-1]])
        still = rising[moved[-1] + 1 :] if moved.size else rising
        fell_to_zero = raw[rising[-1]] == 0 and np.abs(raw[rising]).max() > STUCK * off_scale / OFF_SCALE
        if fell_to_zero or np.ptp(load[still]) > STUCK * load.max():
            reasons["loadtests.no-response"] = np.arange(load.size) >= (still[0] if moved.size else 0)
    dead = np.any(list(reasons.values()), axis=0)
    if not dead.any():
        return []
    readings[dead] = np.nan
    fault = Message(max(reasons, key=lambda each: reasons[each].sum()))
    code = "loadtests.gauge-skipped" if dead[load != 0].all() else "loadtests.gauge-skipped-in-steps"
    return [Diagnostic(code, count=dead.sum(), gauge=name, fault=fault, steps=dead.size)]

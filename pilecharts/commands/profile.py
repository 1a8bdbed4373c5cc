"""`pilecharts profile`."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilecharts.console import print_json, print_rows, print_warnings, print_written
from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.ground.assume import read_soils
from pilecharts.sweeps.ground.cone import Cpt
from pilecharts.sweeps.ground.editable import assumptions, columns, completed, sources
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.read import read_ground
from pilecharts.sweeps.ground.water import water_origin

if TYPE_CHECKING:
    from pilecharts.charts.pages.index import Entry

_PILE_OPTIONS = ("pile", "rules", "diameters", "wall", "load", "units")


def main(arguments: argparse.Namespace) -> None:
    pile = {name: value for name in _PILE_OPTIONS if (value := getattr(arguments, name))}
    if pile and not arguments.design:
        raise InputError(f"--{next(iter(pile))} is for the design charts; add --design")
    soils = read_soils(arguments.soils) if arguments.soils else None
    wanted = None if arguments.hole in (None, ["all"]) else list(dict.fromkeys(arguments.hole))
    holes = [completed(hole, soils) for hole in read_ground(arguments.file, hole=wanted)]
    folder = arguments.output or (Path("results") if arguments.design else None)
    entries = []
    if folder:
        from pilecharts.commands.hole_charts import write_holes

        options = pile if arguments.design else None
        entries = write_holes(holes, arguments.file, folder, options, _warnings(holes))
    if arguments.json:
        print_json({"holes": [_as_json(hole) for hole in holes]})
        return
    for hole in holes:
        _show(hole)
    if folder:
        print_written(folder, *_said_once(entries))
    else:
        print_warnings(_warnings(holes))


def _said_once(entries: Sequence["Entry"]) -> Iterator["Entry"]:
    """For the terminal, where the table has just marked what is assumed. The page has every warning in full."""
    seen = set()
    for entry in entries:
        fresh = []
        for warning in entry.warnings:
            # A study repeats a hole's warning, with or without the name of the hole or the method before it.
            places = [place for place in warning.places if place.code not in (VERBATIM, "general.hole")]
            text = warning.changed(places=places).text()
            if warning.code != "ground.assumed" and (text not in seen or entry is entries[0]):
                fresh.append(warning)
            seen.add(text)
        yield replace(entry, warnings=fresh)


def _warnings(holes: Sequence[Hole]) -> list[Diagnostic]:
    """The warnings, each after its hole's name. One that every hole has is given once, without a name."""
    shared = set.intersection(*(set(hole.diagnostics) for hole in holes))
    found = (
        entry if entry in shared else entry.within(Message("general.hole", id=hole.id))
        for hole in holes
        for entry in hole.diagnostics
    )
    return list(dict.fromkeys(found))


def _as_json(hole: Hole) -> dict[str, Any]:
    keys = ("top", "bottom", "soil", "description", "properties", "measured", "assumed")
    layers = [
        {key: getattr(layer, key) for key in keys}
        | {"N": None if "N" in layer.assumptions else layer.properties.get("N")}
        for layer in hole.layers
    ]
    tests = [
        {"depth": test.depth, "N": test.N, "refusal": test.refusal, "note": test.note} for test in hole.spt
    ]
    return {
        "id": hole.id,
        "ground_level": hole.ground_level,
        "position": asdict(hole.position) if hole.position else None,
        "water_table": hole.water_table,
        "water": {"origin": water_origin(hole), "source": hole.water_source},
        "layers": layers,
        "spt": tests,
        "cpt": _readings(hole.cpt) if hole.cpt else [],
        "warnings": hole.warnings,
    }


def _readings(cpt: Cpt) -> list[dict[str, float]]:
    names = ("depth", "q_c", "f_s", "u_2", "q_t", "I_c")
    columns = [(cpt.I_c.round(3) if name == "I_c" else getattr(cpt, name)).tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _show(hole: Hole) -> None:
    dry = "taken as dry" if hole.water_reason else "no water level"
    water = dry if hole.water_table is None else f"water at {hole.water_table:g} m"
    water += "*" if hole.water_assumed else ""
    water += f" ({hole.water_source})" if hole.water_source else ""
    tests = [_counted(len(hole.spt), "SPT")] if hole.spt or not hole.cpt else []
    tests += [_counted(len(hole.cpt.depth), "cone reading")] if hole.cpt else []
    layers = f"{_counted(len(hole.layers), 'layer')} to {hole.layers[-1].bottom:g} m"
    level = [] if hole.ground_level is None else [f"ground level {hole.ground_level:g} m"]
    print(f"Hole {hole.id}: {layers}", *tests, water, *level, sep=", ")
    names = columns([hole])
    rows = [
        ["layer", "top", "bottom", "soil", *names, "description"],
        ["", "m", "m", "", *(pretty(PROPERTIES[name].unit) for name in names), ""],
    ]
    for number, layer in enumerate(hole.layers, 1):
        values = (layer.properties.get(name, "") for name in names)
        cells = [value if isinstance(value, str) else f"{value:.6g}" for value in values]
        marked = [
            f"{cell}*" if name in layer.assumptions else cell for name, cell in zip(names, cells, strict=True)
        ]
        words = layer.description if len(layer.description) <= 44 else layer.description[:43] + "…"
        rows.append([str(number), f"{layer.top:g}", f"{layer.bottom:g}", layer.soil, *marked, words])
    print_rows(rows)
    if lines := sources(hole):
        print("measured", *lines, sep="\n  ")
    if lines := assumptions(hole):
        print("* assumed, not measured", *lines, sep="\n  ")
    print()

"""Read ground from any source. A file's format is recognised by its content, not by its name."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.files.raw_rows import is_workbook
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.files.text import decode, decoded, read_bytes
from pilecharts.sweeps.ground.cone_layers import with_index
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layers import Holes, check_count, checked_layers
from pilecharts.sweeps.ground.messages import FILE, warning
from pilecharts.sweeps.ground.properties import recognise
from pilecharts.sweeps.ground.readers.ags import read_ags
from pilecharts.sweeps.ground.readers.ags_syntax import is_ags
from pilecharts.sweeps.ground.readers.boring_xml import ROOT, boring_text, read_boring
from pilecharts.sweeps.ground.readers.bro_xml import is_bro, read_bro
from pilecharts.sweeps.ground.readers.cone_table import cone_tables, read_cone_table
from pilecharts.sweeps.ground.readers.gef import is_gef, read_gef
from pilecharts.sweeps.ground.readers.layer_columns import DEPTH_COLUMNS, NOT_LAYERS, is_list_of_tests
from pilecharts.sweeps.ground.readers.typed_layers import read_layer_table, typed_table
from pilecharts.sweeps.ground.readers.xml_tree import check_size

MAX_BYTES = 50_000_000
MAX_ROWS = 100_000
_LEFT_OUT = "ground.hole-left-out"


def read_ground(
    source: Any, folder: Path | None = None, hole: str | Sequence[str] | None = None
) -> list[Hole]:
    """The holes of a ground file or table.

    Args:
        source: The path of a CSV, XLSX, AGS, GEF, BRO XML or boring exchange XML file, a list of such paths,
            a list of layers as dicts, a DataFrame, a Hole or a list of Holes.
        folder: Where a relative path starts.
        hole: One id, or several. Without it, a faulty hole is left out, with a warning on the others.

    Example:
        >>> [hole.id for hole in pilecharts.read_ground("examples/ground/site.ags")]
        ['BH1', 'BH2']
    """
    if isinstance(source, str | os.PathLike):
        with located(source):
            return _chosen(read_holes(Path(folder or "", Path(source).expanduser())), hole)
    return _chosen(_read_objects(source, folder), hole)


def _read_objects(source: Any, folder: Path | None) -> Holes:
    if hasattr(source, "itertuples"):
        if soundings := cone_tables(source):
            return read_cone_table(soundings[0], "profile")
        try:
            (sheet,) = read_tables(source, recognise, (), MAX_ROWS)
        except NoHeader:
            raise InputError(
                "the DataFrame has no layers; give it a row a layer, and a column `bottom`"
            ) from None
        if is_list_of_tests(sheet):
            raise InputError(NOT_LAYERS)
        return read_layer_table(sheet, "profile", has_rows=False)
    items = [source] if isinstance(source, Hole) else source
    if not isinstance(items, list | tuple) or not items:
        raise InputError('give a file, or a list of layers like [{ bottom = 5, soil = "sand" }]')
    if any(isinstance(item, Mapping) for item in items):
        check_count(len(items))
        return read_layer_table(typed_table(items), "profile", has_rows=False)
    holes: Holes = {}
    for item in items:
        if isinstance(item, Hole):
            with located(f"hole {item.id}"):
                _add(holes, {item.id: replace(item, layers=checked_layers(item.layers))}, str(len(holes) + 1))
        elif isinstance(item, str | os.PathLike):
            with located(item):
                _add(holes, read_holes(Path(folder or "", Path(item).expanduser())), Path(item).stem)
        else:
            raise InputError(f"{item!r} is neither a layer, a hole nor a file; give a list of one of these")
    return holes


def _add(holes: Holes, more: Holes, origin: str) -> None:
    """Join holes from several places. Every site has its B-1, so a repeated id gets its origin added."""
    for name, hole in more.items():
        if name in holes:
            name = f"{name} ({origin})"
        if name in holes:
            raise InputError(f"there are two holes '{name}'; rename one")
        holes[name] = replace(hole, id=name) if isinstance(hole, Hole) else hole


def read_holes(path: Path) -> Holes:
    """Every hole of a ground file by its id, with an error in place of each that is faulty."""
    data = read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        return _holes_in_tables(data, None, path)
    if boring := boring_text(data):
        hole = read_boring(boring, path.stem)
        return {hole.id: hole}
    text, guess = decoded(data)
    holes = _read_text(data, text, path)
    names = "".join(
        hole.id + "".join(layer.description for layer in hole.layers)
        for hole in holes.values()
        if isinstance(hole, Hole)
    )
    if not guess or (names.isascii() and (is_gef(text) or is_ags(text))):
        return holes
    return _with_warnings(holes, [warning("ground.encoding-guessed", encoding=guess)])


def _read_text(data: bytes, text: str, path: Path) -> Holes:
    if not text.strip():
        raise InputError("the file is empty")
    if text.lstrip().startswith("<"):
        check_size(data)
        if not is_bro(text):
            raise InputError(
                f"this XML is not a boring log, whose root is {ROOT}, nor a BRO cone sounding; give one of "
                "those, or CSV, XLSX, AGS or GEF"
            )
        return read_bro(text, path.stem)
    if is_gef(text):
        hole = read_gef(text, path.stem)
        return {hole.id: hole}
    return read_ags(text) if is_ags(text) else _holes_in_tables(data, text, path)


def _holes_in_tables(data: bytes, text: str | None, path: Path) -> Holes:
    soundings, sheets = cone_tables(data, text), []
    if text is None or not soundings:
        example, taken = "columns such as top, bottom and soil", [sheet.title for sheet in soundings]
        try:
            sheets = read_tables(data, recognise, (), MAX_ROWS, example, taken)
        except InputError:
            if not soundings:
                raise
    # A worksheet with nothing but depths is more likely a list of samples than a second hole.
    deep = [sheet for sheet in sheets if set(DEPTH_COLUMNS) & set(sheet.columns)]
    tables = [sheet for sheet in deep if not is_list_of_tests(sheet)]
    tables = [sheet for sheet in tables if set(sheet.columns) - {"hole", "depth", "N"}] or tables
    if deep and not (tables or soundings):
        raise InputError(NOT_LAYERS)
    tables = tables or ([] if soundings else sheets[:1])
    read_with_soundings = partial(read_layer_table, sounding=partial(_with_readings, path.parent))
    jobs: list[tuple[DataTable, Callable[[DataTable, str], Holes]]] = [
        (sheet, read_with_soundings) for sheet in tables
    ]
    jobs += [(sheet, read_cone_table) for sheet in soundings]
    holes: Holes = {}
    for sheet, read in jobs:
        if len(jobs) == 1:
            holes = read(sheet, path.stem)
        else:
            with located(f"worksheet '{sheet.title}'"):
                _add(holes, read(sheet, sheet.title), sheet.title)
    unread = [sheet.title for sheet in deep if all(sheet is not table for table in tables)]
    return _with_warnings(holes, [warning("ground.worksheet-of-tests", title=title) for title in unread])


def _with_readings(folder: Path, hole: Hole, file: str) -> Hole:
    """The hole of an editable CSV, with the sounding that lies beside it."""
    with located(f"readings '{file[:60]}'"):
        if Path(file).name != file or "\\" in file:
            raise InputError("give the name of a file in the same folder")
        data = read_bytes(folder / file, MAX_BYTES)
        sheets = cone_tables(data, None if is_workbook(data) else decode(data))
        found = list(read_cone_table(sheets[0], file).values()) if len(sheets) == 1 else []
        if len(found) != 1:
            raise InputError("give a table of one sounding, with depth and q_c")
        if isinstance(found[0], InputError):
            raise found[0]
    assert found[0].cpt
    return replace(hole, cpt=with_index(found[0].cpt, hole.water_table))


def _with_warnings(holes: Holes, notes: Sequence[Diagnostic]) -> Holes:
    return {
        name: hole.with_warnings(*notes) if isinstance(hole, Hole) else hole for name, hole in holes.items()
    }


def _chosen(holes: Holes, wanted: str | Sequence[str] | None) -> list[Hole]:
    if wanted is not None and (wanted != "all" or "all" in holes):
        names = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        return [_hole_or_raise(holes, _resolve(holes, name)) for name in names]
    valid = [hole for hole in holes.values() if isinstance(hole, Hole)]
    if not valid:
        _hole_or_raise(holes, next(iter(holes)))
    faults = [
        warning(_LEFT_OUT, FILE, id=name, error=str(hole))
        for name, hole in holes.items()
        if not isinstance(hole, Hole)
    ]
    return [hole.with_warnings(*faults) for hole in valid]


def _resolve(holes: Holes, name: object) -> str:
    if str(name) in holes:
        return str(name)
    matches = [known for known in holes if plain(known).lower() == plain(name).lower()]
    if len(matches) != 1:
        raise unknown("hole", name, holes)
    return matches[0]


def _hole_or_raise(holes: Holes, name: str) -> Hole:
    hole = holes[name]
    if isinstance(hole, InputError):
        raise InputError(f"hole {name}: {hole}") if len(holes) > 1 else hole
    return hole


def choose_holes(inputs: Mapping[str, Any], folder: Path) -> tuple[list[Hole], bool]:
    """The holes that `profile` and `hole` name, and whether they form an axis."""
    with located("profile"):
        holes = {hole.id: hole for hole in read_ground(inputs["profile"], folder)}
    wanted = inputs.get("hole")
    if wanted is None:
        if len(holes) > 1:
            raise InputError(
                f"the profile has several holes; set `hole` to one or more of {', '.join(holes)}, or all"
            )
        return list(holes.values()), False
    if isinstance(wanted, str) and wanted == "all" and "all" not in holes:
        return list(holes.values()), True
    several = bool(np.ndim(wanted))
    by_lower = {name.lower(): name for name in holes}
    chosen = []
    for name in map(str, wanted if several else [wanted]):
        if name.lower() not in by_lower:
            # The reader knows other spellings, and why a faulty hole was left out.
            name = read_ground(inputs["profile"], folder, name)[0].id
        chosen.append(holes.get(name) or holes[by_lower[name.lower()]])
    if not chosen or len({hole.id for hole in chosen}) < len(chosen):
        raise InputError("hole: list one or more holes, each once")
    return chosen, several

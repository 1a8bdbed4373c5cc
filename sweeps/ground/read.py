"""Read ground from any source. A file's format is recognised by its content, not by its name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.files.raw_rows import is_workbook
from pilecharts.sweeps.files.text import decoded, read_bytes
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layers import (
    MAX_BYTES,
    Holes,
    add_holes,
    all_with_warnings,
    check_count,
    checked_layers,
)
from pilecharts.sweeps.ground.messages import FILE, warning
from pilecharts.sweeps.ground.readers.ags import read_ags
from pilecharts.sweeps.ground.readers.ags_syntax import is_ags
from pilecharts.sweeps.ground.readers.boring_xml import ROOT, boring_text, read_boring
from pilecharts.sweeps.ground.readers.bro_xml import is_bro, read_bro
from pilecharts.sweeps.ground.readers.gef import is_gef, read_gef
from pilecharts.sweeps.ground.readers.other_formats import READ, other_format
from pilecharts.sweeps.ground.readers.sgf import is_sgf, read_sgf
from pilecharts.sweeps.ground.readers.typed_layers import read_layer_table, typed_table
from pilecharts.sweeps.ground.readers.workbook import read_frame, read_spreadsheet
from pilecharts.sweeps.ground.readers.xml_tree import check_size

_LEFT_OUT = "ground.hole-left-out"


def read_ground(
    source: Any, folder: Path | None = None, hole: str | Sequence[str] | None = None
) -> list[Hole]:
    """The holes of a ground file or table.

    Args:
        source: The path of a CSV, XLSX, AGS, GEF, SGF, BRO XML or boring exchange XML file, a list of such paths,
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
        return read_frame(source)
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
                add_holes(
                    holes, {item.id: replace(item, layers=checked_layers(item.layers))}, str(len(holes) + 1)
                )
        elif isinstance(item, str | os.PathLike):
            with located(item):
                add_holes(holes, read_holes(Path(folder or "", Path(item).expanduser())), Path(item).stem)
        else:
            raise InputError(f"{item!r} is neither a layer, a hole nor a file; give a list of one of these")
    return holes


def read_holes(path: Path) -> Holes:
    """Every hole of a ground file by its id, with an error in place of each that is faulty."""
    data = read_bytes(path, MAX_BYTES)
    try:
        return _read_data(data, path)
    except InputError:
        if kind := other_format(data, path):
            raise InputError(
                f"this is {kind}. It is not a boring log or sounding in a format that is read: {READ}"
            ) from None
        raise


def _read_data(data: bytes, path: Path) -> Holes:
    if is_workbook(data):
        return read_spreadsheet(data, None, path)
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
    if not guess or (names.isascii() and (is_gef(text) or is_ags(text) or is_sgf(text))):
        return holes
    return all_with_warnings(holes, [warning("ground.encoding-guessed", encoding=guess)])


def _read_text(data: bytes, text: str, path: Path) -> Holes:
    if not text.strip():
        raise InputError("the file is empty")
    if text.lstrip().startswith("<"):
        check_size(data)
        if not is_bro(text):
            raise InputError(
                f"this XML is not a boring log, whose root is {ROOT}, nor a BRO cone sounding; give one of "
                "those, or CSV, XLSX, AGS, GEF or SGF"
            )
        return read_bro(text, path.stem)
    if is_gef(text):
        hole = read_gef(text, path.stem)
        return {hole.id: hole}
    if is_sgf(text):
        return read_sgf(text, path.stem)
    return read_ags(text) if is_ags(text) else read_spreadsheet(data, text, path)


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
        return _with_omissions(list(holes.values())), False
    if isinstance(wanted, str) and wanted == "all" and "all" not in holes:
        return _with_omissions(list(holes.values())), True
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


def _with_omissions(holes: list[Hole]) -> list[Hole]:
    """A result for a whole file must say which holes it lacks. The first hole carries that warning."""
    omitted = [entry for entry in holes[0].diagnostics if entry.code == _LEFT_OUT]
    return [
        holes[0].with_warnings(*(entry.changed(subject="", severity=Severity.UNSAFE) for entry in omitted)),
        *holes[1:],
    ]

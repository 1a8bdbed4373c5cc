"""Read ground from any source. A file's format is recognised by its content, not by its name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.values import is_several
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.files.raw_rows import is_workbook
from pilecharts.sweeps.files.tables import is_file
from pilecharts.sweeps.files.text import decoded, read_bytes, user_path
from pilecharts.sweeps.ground.hole import Hole, Holes
from pilecharts.sweeps.ground.layers import MAX_BYTES, check_count, checked_layers
from pilecharts.sweeps.ground.messages import FILE, warning
from pilecharts.sweeps.ground.readers.ags import read_ags
from pilecharts.sweeps.ground.readers.ags_syntax import is_ags
from pilecharts.sweeps.ground.readers.boring_xml import ROOT, boring_text, read_boring
from pilecharts.sweeps.ground.readers.bro_xml import is_bro, read_bro
from pilecharts.sweeps.ground.readers.gef import is_gef, read_gef
from pilecharts.sweeps.ground.readers.parsing import check_xml_size
from pilecharts.sweeps.ground.readers.sgf import is_sgf, read_sgf
from pilecharts.sweeps.ground.readers.typed_layers import read_layer_table, typed_table
from pilecharts.sweeps.ground.readers.workbook import read_spreadsheet

# The formats that ground data comes in and that are not read, so that a refusal can say which it is.
_BY_START = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"SQLite format": "an SQLite database",
    b"\x00\x01\x00\x00Standard ": "an Access database, such as a gINT project",
    b"\x1f\x8b": "a compressed archive; unpack it first",
}
_BY_TEXT = {
    r"<(?:\w+:)?Diggs\b": "DIGGS XML",
    r"BHR[_-]GT?_O|<(?:\w+:)?boreholeSampleDescription": "a BRO borehole description",
    r"\A\s*(?:#.*\n\s*)*~V": "a LAS well log",
    r"\A\s*(?:<!DOCTYPE html|<html)": "a web page",
    r'\A\s*[\[{]\s*["{]': "JSON",
}
_BY_SUFFIX = {
    ".cor": "ConeTec's raw COR format; its spreadsheet export is read",
    ".snd": "a GeoSuite SND file; its SGF export is read",
    ".cpd": "a CPeT-IT project",
    ".zip": "a compressed archive; unpack it first",
    ".ods": "an OpenDocument spreadsheet",
    ".docx": "a Word document",
}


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
    if is_file(source):
        with located(source):
            return _chosen(read_holes(user_path(source, folder)), hole)
    return _chosen(_read_objects(source, folder), hole)


def _read_objects(source: Any, folder: Path | None) -> Holes:
    if hasattr(source, "itertuples"):
        return read_spreadsheet(source, "profile", None)
    items = [source] if isinstance(source, Hole) else source
    if not isinstance(items, list | tuple) or not items:
        raise InputError('give a file, or a list of layers like [{ bottom = 5, soil = "sand" }]')
    if any(isinstance(item, Mapping) for item in items):
        check_count(len(items))
        return read_layer_table(typed_table(items), "profile", None)
    holes = Holes()
    for item in items:
        if isinstance(item, Hole):
            with located(f"hole {item.id}"):
                holes.join({item.id: replace(item, layers=checked_layers(item.layers))}, str(len(holes) + 1))
        elif is_file(item):
            with located(item):
                holes.join(read_holes(user_path(item, folder)), Path(item).stem)
        else:
            raise InputError(f"{item!r} is neither a layer, a hole nor a file; give a list of one of these")
    return holes


def read_holes(path: Path) -> Holes:
    """Every hole of a ground file by its id, with an error in place of each that is faulty."""
    data = read_bytes(path, MAX_BYTES)
    try:
        return _read_data(data, path)
    except InputError:
        start = data[:5000].decode("latin-1")
        kinds = [name for mark, name in _BY_START.items() if data.startswith(mark)]
        kinds += [name for pattern, name in _BY_TEXT.items() if re.search(pattern, start, re.IGNORECASE)]
        if kind := kinds[0] if kinds else _BY_SUFFIX.get(path.suffix.lower()):
            raise InputError(
                f"this is {kind}. It is not a boring log or sounding in a format that is read: "
                "CSV, XLSX, AGS, GEF, SGF, BRO cone XML and Japanese boring XML"
            ) from None
        raise


def _read_data(data: bytes, path: Path) -> Holes:
    if is_workbook(data):
        return read_spreadsheet(data, path.stem, path.parent)
    if boring := boring_text(data):
        check_xml_size(data)
        return read_boring(boring, path.stem)
    text, guess = decoded(data)
    if not text.strip():
        raise InputError("the file is empty")
    is_table = False
    if text.lstrip().startswith("<"):
        check_xml_size(data)
        if not is_bro(text):
            raise InputError(
                f"this XML is not a boring log, whose root is {ROOT}, nor a BRO cone sounding; give one of "
                "those, or CSV, XLSX, AGS, GEF or SGF"
            )
        holes = read_bro(text, path.stem)
    elif is_gef(text):
        holes = read_gef(text, path.stem)
    elif is_sgf(text):
        holes = read_sgf(text, path.stem)
    elif is_ags(text):
        holes = read_ags(text)
    else:
        holes, is_table = read_spreadsheet(data, path.stem, path.parent), True
    # The fixed formats have ASCII keywords, so a wrong guess can garble only their names.
    names = (hole.id + layer.description for hole in holes.valid for layer in hole.layers)
    if guess and (is_table or not "".join(names).isascii()):
        holes.warn(warning("ground.encoding-guessed", encoding=guess))
    return holes


def _chosen(holes: Holes, wanted: Any) -> list[Hole]:
    if wanted is not None and not _means_all(wanted, holes):
        return [_hole_named(holes, name) for name in (wanted if is_several(wanted) else [wanted])]
    if not holes.valid:
        _hole_named(holes, next(iter(holes)))  # raises its error
    faults = [
        warning("ground.hole-left-out", FILE, id=name, error=str(hole))
        for name, hole in holes.items()
        if isinstance(hole, InputError)
    ]
    return [hole.with_warnings(*faults) for hole in holes.valid]


def _means_all(wanted: Any, holes: Holes) -> bool:
    return isinstance(wanted, str) and wanted == "all" and "all" not in holes


def _hole_named(holes: Holes, name: object) -> Hole:
    """The hole whose id is spelt so: exactly, or else in another letter case or width."""
    alike = (each for each in holes if plain(each).lower() == plain(name).lower())
    if len(ids := [str(name)] if str(name) in holes else list(alike)) != 1:
        raise unknown("hole", name, holes)
    hole = holes[ids[0]]
    if isinstance(hole, InputError):
        raise InputError(f"hole {ids[0]}: {hole}") if len(holes) > 1 else hole
    return hole


def choose_holes(inputs: Mapping[str, Any], folder: Path) -> tuple[list[Hole], bool]:
    """The holes that `profile` and `hole` name, and whether they form an axis."""
    source, wanted = inputs["profile"], inputs.get("hole")
    with located("profile"):
        found = read_ground(source, folder)
    holes = Holes({hole.id: hole for hole in found})
    if wanted is None and len(holes) > 1:
        raise InputError(
            f"the profile has several holes; set `hole` to one or more of {', '.join(holes)}, or all"
        )
    if wanted is None or _means_all(wanted, holes):
        # A result for a whole file must say which holes it lacks. The first hole carries that warning.
        omitted = [entry for entry in found[0].diagnostics if entry.code == "ground.hole-left-out"]
        unsafe = (entry.changed(subject="", severity=Severity.UNSAFE) for entry in omitted)
        return [found[0].with_warnings(*unsafe), *found[1:]], wanted is not None
    try:
        chosen = _chosen(holes, wanted)
    except InputError:  # the reader says why a faulty hole was left out
        chosen = read_ground(source, folder, wanted)
    if not chosen or len({hole.id for hole in chosen}) < len(chosen):
        raise InputError("hole: list one or more holes, each once")
    return chosen, is_several(wanted)

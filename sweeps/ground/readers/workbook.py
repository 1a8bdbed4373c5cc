"""The holes of a CSV file, a workbook or a DataFrame: which tables are layers, which soundings, and which neither."""

import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import HEADER_ROWS, is_number, plain
from pilecharts.sweeps.files.raw_rows import is_workbook, raw_tables
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.files.text import decode, read_bytes
from pilecharts.sweeps.ground.cone_layers import with_index
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layers import MAX_BYTES, Holes, add_holes, all_with_warnings
from pilecharts.sweeps.ground.messages import FILE, WATER, warning
from pilecharts.sweeps.ground.properties import recognise
from pilecharts.sweeps.ground.readers.cone_table import cone_tables, read_cone_table
from pilecharts.sweeps.ground.readers.header_lines import mentions_water, read_header_lines
from pilecharts.sweeps.ground.readers.layer_columns import DEPTH_COLUMNS, NOT_LAYERS, is_list_of_tests
from pilecharts.sweeps.ground.readers.typed_layers import read_layer_table

MAX_ROWS = 100_000
_OF_HOLES = re.compile(
    r"(?i)\b(?:bh|bor\w+|\w*hole|well|pit|cpt|sond\w+|bohrung|site|station)\b|孔|地点|ボーリング"
)
_OF_STRATA = re.compile(r"(?i)layer|unit|strat|zone|formation|geol|sample|class|層|記号")


def read_frame(frame: Any) -> Holes:
    """The holes of a DataFrame."""
    if soundings := cone_tables(frame):
        return read_cone_table(soundings[0], "profile")
    try:
        (sheet,) = read_tables(frame, recognise, (), MAX_ROWS)
    except NoHeader:
        raise InputError(
            "the DataFrame has no layers; give it a row a layer, and a column `bottom`"
        ) from None
    if is_list_of_tests(sheet):
        raise InputError(NOT_LAYERS)
    _refuse_stacked_holes(frame, sheet)
    return read_layer_table(sheet, "profile", has_rows=False)


def read_spreadsheet(data: bytes, text: str | None, path: Path) -> Holes:
    """The holes of a CSV file with this `text`, or of a workbook if that is None."""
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
    taken, notes = [sheet.title for sheet in (*tables, *soundings)], []
    for title, lines in _other_worksheets(data, taken) if text is None else ():
        facts = read_header_lines(lines)
        if any(sheet.title == title for sheet in deep):
            notes.append(warning("ground.worksheet-of-tests", title=title))
        elif soundings and len(taken) == 1 and (facts.values or facts.water or facts.is_dry):
            soundings = [replace(soundings[0], preamble=(*soundings[0].preamble, *lines))]
            notes.append(warning("ground.worksheet-of-settings", FILE, title=title))
        else:
            notes.append(_skipped(title, lines))
    for sheet in tables:
        _refuse_stacked_holes(data, sheet)
    holes: Holes = {}
    for sheet in (*tables, *soundings):
        name = sheet.title if taken[1:] else path.stem
        with located(f"worksheet '{sheet.title}'") if taken[1:] else nullcontext():
            if any(sheet is table for table in tables):
                found = read_layer_table(sheet, name, sounding=partial(_with_readings, path.parent))
                add_holes(holes, all_with_warnings(found, notes), sheet.title)
            else:
                add_holes(holes, read_cone_table(sheet, name, notes), sheet.title)
    return holes


def _skipped(title: str, lines: Sequence[str]) -> Diagnostic:
    if any(map(mentions_water, lines)):
        return warning("ground.worksheet-with-water", WATER, title=title)
    return warning("ground.worksheet-unread", FILE, title=title)


def _other_worksheets(data: bytes, taken: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """The first lines of each worksheet that is not taken or empty. A lone row under labels is joined to them."""
    for raw in raw_tables(data, MAX_ROWS * 1000):
        if raw.title in taken:
            continue
        rows = [cells for row in islice(raw.rows, HEADER_ROWS) if any(cells := list(map(plain, row)))]
        *titles, labels, values = rows if rows[1:] else [[], *rows, []]
        are_labels = sum(map(bool, labels)) > 1 and not any(map(is_number, labels))
        if are_labels and any(map(is_number, values)) and not _is_pair(labels, values):
            rows = [
                *titles,
                *([f"{label}:", value] for label, value in zip(labels, values, strict=False) if label),
            ]
        if rows:
            yield raw.title, [" ".join(filter(None, row)) for row in rows]


def _is_pair(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether two rows are each a label and its value, as "Operator | Smith" and "Water level | 1.5" are."""
    facts = read_header_lines([" ".join(lower)])
    return sum(map(bool, upper)) == 2 and bool(facts.values or facts.water)


def _recognise_as_hole(heading: str, text: str) -> str | None:
    return "hole" if text == heading else recognise(text)


def _refuse_stacked_holes(source: Any, sheet: DataTable) -> None:
    """Thicknesses do not show where a second hole starts, so a column that may name holes cannot be ignored."""
    if sheet.columns.keys() & {"hole", "location", "top", "bottom", "depth"} or not sheet.ignored:
        return
    for heading in sheet.ignored[:40]:
        tables = read_tables(source, partial(_recognise_as_hole, heading), (), MAX_ROWS)
        same = [table for table in tables if table.title == sheet.title]
        cells = same[0].texts("hole") if same and "hole" in same[0].columns else []
        runs = [name for name, _ in groupby(filter(None, cells))]
        are_ids = all(re.fullmatch(r"[A-Za-z]{1,5}[-_ .]*\d+[A-Za-z]?", name) for name in runs)
        is_grouped = len(set(runs)) == len(runs) < len(cells) and are_ids and not _OF_STRATA.search(heading)
        if len(runs) > 1 and (is_grouped or (_OF_HOLES.search(heading) and len(runs) < len(cells))):
            raise InputError(
                f"the column '{heading}' seems to name several holes; if so head it 'hole', and otherwise delete it"
            )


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

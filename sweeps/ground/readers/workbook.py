"""The holes of a CSV file, a workbook or a DataFrame: which tables are layers, which soundings, and which neither."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.files.headings import HEADER_ROWS, is_number, plain
from pilecharts.sweeps.files.raw_rows import is_workbook, raw_tables
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.ground.hole import Holes
from pilecharts.sweeps.ground.messages import FILE, WATER, Notes
from pilecharts.sweeps.ground.properties import recognise
from pilecharts.sweeps.ground.readers.cone_table import cone_tables, read_cone_table
from pilecharts.sweeps.ground.readers.header_lines import mentions_water, read_header_lines
from pilecharts.sweeps.ground.readers.layer_columns import DEPTH_COLUMNS, NOT_LAYERS, is_list_of_tests
from pilecharts.sweeps.ground.readers.typed_layers import read_layer_table

MAX_ROWS = 100_000


def read_spreadsheet(source: Any, name: str, folder: Path | None) -> Holes:
    """The holes of a DataFrame, or of the bytes of a file in `folder`. A lone hole without an id gets `name`."""
    is_book = isinstance(source, bytes) and is_workbook(source)
    soundings, sheets = cone_tables(source), []
    if is_book or not soundings:
        example, taken = "columns such as top, bottom and soil", [sheet.title for sheet in soundings]
        try:
            sheets = read_tables(source, recognise, (), MAX_ROWS, example, taken)
        except InputError as error:
            if folder is None and isinstance(error, NoHeader):
                raise InputError(
                    "the DataFrame has no layers; give it a row a layer, and a column `bottom`"
                ) from None
            if not soundings:
                raise
    # A worksheet with nothing but depths is more likely a list of samples than a second hole.
    deep = [sheet for sheet in sheets if sheet.columns.keys() & DEPTH_COLUMNS]
    tables = [sheet for sheet in deep if not is_list_of_tests(sheet)]
    tables = [sheet for sheet in tables if sheet.columns.keys() - {"hole", "depth", "N"}] or tables
    if not (tables or soundings):
        if deep:
            raise InputError(NOT_LAYERS)
        tables = sheets[:1]  # its error will say what it lacks
    taken, notes = [sheet.title for sheet in (*tables, *soundings)], Notes()
    for title, lines in _other_worksheets(source, taken) if is_book else ():
        facts = read_header_lines(lines)
        if any(sheet.title == title for sheet in deep):
            notes.add("ground.worksheet-of-tests", title=title)
        elif soundings and len(taken) == 1 and (facts.values or facts.water or facts.is_dry):
            soundings = [replace(soundings[0], preamble=(*soundings[0].preamble, *lines))]
            notes.add("ground.worksheet-of-settings", FILE, title=title)
        elif any(map(mentions_water, lines)):
            notes.add("ground.worksheet-with-water", WATER, title=title)
        else:
            notes.add("ground.worksheet-unread", FILE, title=title)
    holes, is_lone = Holes(), len(taken) == 1
    for index, sheet in enumerate((*tables, *soundings)):
        with located("" if is_lone else f"worksheet '{sheet.title}'"):
            if index < len(tables):
                found = read_layer_table(sheet, name if is_lone else sheet.title, folder)
                found.warn(*notes)
            else:
                found = read_cone_table(sheet, name if is_lone else sheet.title, notes)
            holes.join(found, sheet.title)
    return holes


def _other_worksheets(data: bytes, taken: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """The first lines of each worksheet that is not taken or empty. A lone row under labels is joined to them."""
    for raw in raw_tables(data, MAX_ROWS * 1000):
        if raw.title in taken:
            continue
        rows = [cells for row in islice(raw.rows, HEADER_ROWS) if any(cells := list(map(plain, row)))]
        if len(rows) > 1 and _are_labels_over_values(*rows[-2:]):
            rows[-2:] = [[f"{label}:", value] for label, value in zip(*rows[-2:], strict=False) if label]
        if rows:
            yield raw.title, [" ".join(filter(None, row)) for row in rows]


def _are_labels_over_values(upper: Sequence[str], lower: Sequence[str]) -> bool:
    labels = list(filter(None, upper))
    if len(labels) < 2 or any(map(is_number, labels)) or not any(map(is_number, lower)):
        return False
    # Two rows may each be a label and its value, as "Operator | Smith" and "Water level | 1.5" are.
    facts = read_header_lines([" ".join(lower)])
    return len(labels) > 2 or not (facts.values or facts.water)

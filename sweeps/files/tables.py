"""The table reader: from CSV, XLSX, a DataFrame or a dict to named columns with units.

table = read_table(source, recognise)       # recognise("Depth to") gives "bottom", or None
table.numbers("bottom", "m"), table.texts("soil"), table.rows, table.ignored
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import split_unit
from pilecharts.sweeps.basics.values import is_several
from pilecharts.sweeps.files.data_table import Column, DataTable, is_numeric
from pilecharts.sweeps.files.headings import (
    HEADER_ROWS,
    ColumnHeading,
    Header,
    Recogniser,
    Row,
    find_header,
    is_number,
    plain,
)
from pilecharts.sweeps.files.raw_rows import RawTable, raw_tables
from pilecharts.sweeps.files.text import read_bytes

MAX_BYTES = 200_000_000
MAX_ROWS = 1_000_000
LABELS = ("case", "load case", "section", "name", "label", "id")
"""The headings of columns that may name the rows."""

_TOTALS = {"total", "totals", "sum", "合計", "計"}


class NoHeader(InputError):
    """The source holds no table of the kind asked for."""


def is_file(source: object) -> bool:
    """Whether a source is the path of a file."""
    return isinstance(source, str | os.PathLike)


def read_table(
    source: Any,
    recognise: Recogniser,
    required: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    example: str = "a known column",
) -> DataTable:
    """The one table in a source. The arguments are those of `read_tables`."""
    tables = read_tables(source, recognise, required, max_rows, example)
    if len(tables) > 1:
        titles = ", ".join(f"'{table.title}'" for table in tables)
        raise InputError(f"the worksheets {titles} each hold such a table; keep one, and hide the others")
    return tables[0]


def read_tables(
    source: Any,
    recognise: Recogniser,
    required: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    example: str = "a known column",
    skip: Collection[str] = (),
) -> list[DataTable]:
    """The tables in a source that have rows. Only a workbook can hold several.

    Args:
        source: The path or the bytes of a CSV or XLSX file, a DataFrame, a dict of columns, or a list of
            rows as dicts.
        recognise: Takes a heading without its unit, and gives the column's name or None.
        required: The names that a header must have. Without such a header, `NoHeader` is raised.
        max_rows: A table with more rows is refused.
        example: What that error asks for, if nothing is required.
        skip: The titles of worksheets to leave out.
    """
    recognise = cache(recognise)
    wanted = f"the columns {', '.join(required)}" if required else example
    if is_file(source) or isinstance(source, bytes):
        data = source if isinstance(source, bytes) else read_bytes(Path(source), MAX_BYTES)
        tables = []
        for raw in raw_tables(data, max_rows * 1000, recognise):
            if raw.title not in skip:
                with located(f"worksheet '{raw.title}'") if raw.title else nullcontext():
                    tables.append(_from_rows(raw, recognise, required, max_rows))
        advice = f"none of the first {HEADER_ROWS} rows is a header with {wanted}; add or mend the header"
    else:
        tables, advice = [_from_memory(source, recognise, required, max_rows)], f"give {wanted}"
    found = [table for table in tables if table]
    if not found:
        raise NoHeader(advice)
    if not any(table.rows for table in found):
        raise InputError("there are no rows under the header; add some")
    return [table for table in found if table.rows]


def says_total(cell: object) -> bool:
    """Whether a cell labels a row of sums."""
    return isinstance(cell, str) and cell.strip(" :").lower() in _TOTALS


def _from_rows(
    raw: RawTable, recognise: Recogniser, required: Collection[str], max_rows: int
) -> DataTable | None:
    """The table in the rows, or None if they have no header."""
    start = list(islice(raw.rows, HEADER_ROWS))
    if (header := find_header(start, recognise, required)) is None:
        return None
    numbers: list[int] = []
    cells: list[Any] = []
    places = _label_places(header)
    labels: dict[str, list[str]] = {heading: [] for heading in places}
    for number, picked, row in _data_rows(chain(start[header.end :], raw.rows), header, bool(raw.delimiter)):
        if len(numbers) == max_rows:
            raise _too_long(max_rows)
        numbers.append(number)
        cells += picked
        for heading, place in places.items():
            labels[heading].append(plain(row[place]))
    known = _known(header)
    columns = {
        name: Column(heading.text, heading.unit, cells[place :: len(known)])
        for place, (name, heading) in enumerate(known.items())
    }
    preamble = tuple(" ".join(map(plain, row)).strip() for row in start[: header.start])
    warnings = raw.warnings(chain(cells, header.ignored, *labels.values()))
    return DataTable(columns, numbers, header.ignored, raw.title, raw.delimiter, preamble, labels, warnings)


def _label_places(header: Header) -> dict[str, int]:
    unknown = {
        each.text.lower().replace("_", " "): each.position for each in header.headings if not each.name
    }
    return {heading: unknown[heading] for heading in LABELS if heading in unknown}


def _too_long(max_rows: int) -> InputError:
    return InputError(f"the table has more than the limit of {max_rows:,} rows; split it")


def _known(header: Header) -> dict[str, ColumnHeading]:
    """The recognised headings by name."""
    known: dict[str, ColumnHeading] = {}
    for heading in header.headings:
        if heading.name and known.setdefault(heading.name, heading) != heading:
            raise InputError(
                f"the columns '{known[heading.name].text}' and '{heading.text}' both give {heading.name}; "
                "rename or delete one"
            )
    return known


def _data_rows(rows: Iterator[Row], header: Header, is_text: bool) -> Iterator[tuple[int, Row, Row]]:
    """Each row's number, known cells and all cells, less blank rows, comments and repeats of the header."""
    known = _known(header).values()
    places = [heading.position for heading in known]
    pick = itemgetter(*places) if len(places) > 1 else itemgetter(slice(places[0], places[0] + 1))
    repeat = [heading.text for heading in known]
    width = 1 + max(heading.position for heading in header.headings if heading.text)
    for number, row in enumerate(rows, header.end + 1):
        is_marked = row and isinstance(row[0], str) and row[0].startswith(("#", "```"))
        if is_marked and not any(is_number(plain(cell)) for cell in row[1:]):
            continue
        if len(row) < width:
            row = [*row, *[None] * (width - len(row))]
        elif is_text and len(row) > width and any(map(plain, row[width:])):
            raise InputError(
                f"row {number} has more cells than the header; head every column, and quote any cell "
                "that holds the separator, such as a number with a decimal comma"
            )
        cells = pick(row)
        if not (isinstance(cells[0], float) or (isinstance(cells[0], str) and cells[0][:1].isdigit())):
            texts = [plain(cell) for cell in cells]
            if not any(texts) or texts == repeat:
                continue
        if places[0] and says_total(row[0]):
            raise InputError(
                f"row {number} is headed '{row[0]}'; delete it if it sums the others, or rename it"
            )
        yield number, cells, row


def _from_memory(
    source: Any, recognise: Recogniser, required: Collection[str], max_rows: int
) -> DataTable | None:
    """The table in a DataFrame, a dict of columns or a list of rows, or None if no heading is known."""
    given = _columns_in_memory(source)
    if given and len(given[0].cells) > max_rows:
        raise _too_long(max_rows)
    headings = [column.heading for column in given]
    is_clean = all(is_numeric(column.cells) and not np.isnan(column.cells).any() for column in given)
    if hasattr(source, "itertuples") and len(given) > 1 and not is_clean:
        # pandas keeps a file's titles, units and blank rows as data, so they are sorted out as in a file.
        blanks = source.isna().to_numpy().T
        cells = [_with_none(column, blank) for column, blank in zip(given, blanks, strict=True)]
        rows: Iterator[Row] = chain([headings], zip(*cells, strict=True))
        if table := _from_rows(RawTable(rows), recognise, required, max_rows):
            units = {plain(column.heading): column.unit for column in given}
            columns = {
                name: replace(column, unit=units.get(column.heading) or column.unit)
                for name, column in table.columns.items()
            }
            return replace(table, columns=columns)
        return None
    # Units may stand in the first row, but only above numbers: a lone word "m" or "none" is data.
    start = [headings, *islice(zip(*(column.cells for column in given), strict=True), 2)]
    has_numbers_below = len(start) > 2 and any(is_number(plain(cell)) for cell in start[2])
    has_words = len(start) > 1 and any(isinstance(cell, str) for cell in start[1])
    header = find_header(start[: 2 if has_numbers_below and has_words else 1], recognise, required)
    if header is None:
        return None
    columns = {}
    for name, heading in _known(header).items():
        column = given[heading.position]
        columns[name] = Column(heading.text, column.unit or heading.unit, column.cells[header.end - 1 :])
    offset = 0 if isinstance(source, list | tuple) else 1  # a list of rows has no header row
    numbers = range(header.end + offset, len(given[0].cells) + 1 + offset)
    places = _label_places(header).items()
    labels = {heading: list(map(plain, given[place].cells[header.end - 1 :])) for heading, place in places}
    return DataTable(columns, numbers, header.ignored, labels=labels)


def _with_none(column: Column, blank: np.ndarray) -> list[Any]:
    return [None if is_blank else cell for cell, is_blank in zip(column.cells, blank, strict=True)]


def _columns_in_memory(source: Any) -> list[Column]:
    """Every column, with the unit that its array carries. All have the same length."""
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        if any(row.keys() != source[0].keys() for row in source):
            raise InputError("every row must have the same keys")
        source = {key: [row[key] for row in source] for key in (source[0] if source else ())}
    if not hasattr(source, "items") or not all(is_several(values) for _, values in source.items()):
        raise InputError("give a file's name, a DataFrame, a table of columns, or a list of rows")
    columns: list[Column] = []
    for key, values in _in_one_order(list(source.items())):
        cells, unit = split_unit(values)
        if getattr(cells, "ndim", 1) != 1:
            raise InputError(f"the column '{key}' has {cells.ndim} dimensions; give it one")
        if columns and len(cells) != len(columns[0].cells):
            raise InputError(
                f"the column '{key}' has {len(cells)} values, for {len(columns[0].cells)} rows; "
                "make the columns one length, with None for a blank"
            )
        if np.ma.isMaskedArray(cells):
            cells = cells.tolist()
        # pandas calls a column without a heading "Unnamed: 0", and makes a tuple of a two-row heading.
        parts = map(str, key) if isinstance(key, tuple) else [str(key)]
        heading = " ".join(part for part in parts if not re.fullmatch(r"Unnamed: \d+\w*", part))
        columns.append(Column(heading, unit or "", np.asarray(cells) if hasattr(cells, "dtype") else cells))
    return columns


def _in_one_order(columns: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Pair Series or DataArrays that have the same labels in different orders by label, as pandas does."""
    columns = [(key, _as_series(values)) for key, values in columns]
    indexes = [values.index for _, values in columns if hasattr(values, "iloc")]
    if not indexes or not (first := indexes[0]).is_unique:
        return columns

    def ordered(values: Any) -> Any:
        if not hasattr(values, "iloc") or values.index.equals(first) or len(values) != len(first):
            return values
        return values.reindex(first) if first.isin(values.index).all() else values

    return [(key, ordered(values)) for key, values in columns]


def _as_series(values: Any) -> Any:
    if not hasattr(values, "coords") or values.ndim != 1 or not values.indexes:
        return values
    array, unit = split_unit(values)
    series = values.copy(data=np.asarray(array)).to_series()
    series.attrs = {"units": unit}
    return series

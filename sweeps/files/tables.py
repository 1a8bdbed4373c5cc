"""The table reader: from CSV, XLSX, a DataFrame or a dict to named columns with units.

table = read_table(source, recognise)       # recognise("Depth to") gives "bottom", or None
table.numbers("bottom", "m"), table.texts("soil"), table.rows, table.ignored
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import split_unit
from pilecharts.sweeps.basics.values import is_several
from pilecharts.sweeps.files.data_table import Column, DataTable, is_numeric
from pilecharts.sweeps.files.headings import (
    HEADER_ROWS,
    Header,
    Recogniser,
    Row,
    find_header,
    is_number,
    plain,
)
from pilecharts.sweeps.files.raw_rows import RawTable, is_comment, raw_tables, says_total
from pilecharts.sweeps.files.text import read_bytes

MAX_BYTES = 200_000_000
MAX_ROWS = 1_000_000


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
    if is_file(source):
        source = read_bytes(Path(source), MAX_BYTES)
    if isinstance(source, bytes):
        tables = []
        for raw in raw_tables(source, max_rows * 1000, recognise):
            if raw.title not in skip:
                with located(f"worksheet '{raw.title}'" if raw.title else ""):
                    tables.append(_from_rows(raw, recognise, required, max_rows, {}))
        advice = f"none of the first {HEADER_ROWS} rows is a header with {wanted}; add or mend the header"
    else:
        tables, advice = [_from_memory(source, recognise, required, max_rows)], f"give {wanted}"
    if not any(tables):
        raise NoHeader(advice)
    if filled := [table for table in tables if table and table.rows]:
        return filled
    raise InputError("there are no rows under the header; add some")


def _table(header: Header, cells: Sequence[Any], rows: Sequence[int], units: Mapping[int, str]) -> DataTable:
    """The table with this header. `cells` has the cells of each column, and `units` any that they carry."""
    known: dict[str, Column] = {}
    others = []
    for name, text, unit, position in (each for each in header.headings if each.text):
        column = Column(text, units.get(position) or unit, cells[position])
        if name is None:
            others.append(column)
        elif known.setdefault(name, column) is not column:
            first = known[name].heading
            raise InputError(f"the columns '{first}' and '{text}' both give {name}; rename or delete one")
    return DataTable(known, rows, others)


def _check_length(count: int, max_rows: int) -> None:
    if count > max_rows:
        raise InputError(f"the table has more than the limit of {max_rows:,} rows; split it")


def _from_rows(
    raw: RawTable, recognise: Recogniser, required: Collection[str], max_rows: int, units: Mapping[int, str]
) -> DataTable | None:
    """The table in the rows, or None if they have no header."""
    start = list(islice(raw.rows, HEADER_ROWS))
    if (header := find_header(start, recognise, required)) is None:
        return None
    width = 1 + max(heading.position for heading in header.headings if heading.text)
    rows = _data_rows(chain(start[header.end :], raw.rows), header, width, bool(raw.delimiter))
    numbers: list[int] = []
    cells: list[Any] = []  # one flat list, since a list for each row would keep the garbage collector busy
    for number, row in islice(rows, max_rows + 1):
        numbers.append(number)
        cells += row
    _check_length(len(numbers), max_rows)
    table = _table(header, [cells[position::width] for position in range(width)], numbers, units)
    texts = chain(table.ignored, *table.labels.values(), *(each.cells for each in table.columns.values()))
    preamble = tuple(" ".join(map(plain, row)).strip() for row in start[: header.start])
    warnings = raw.warnings(texts)
    return replace(table, title=raw.title, delimiter=raw.delimiter, preamble=preamble, warnings=warnings)


def _data_rows(rows: Iterator[Row], header: Header, width: int, is_text: bool) -> Iterator[tuple[int, Row]]:
    """Each row's number and its `width` cells, less blank rows, comments and repeats of the header."""
    known = {heading.position: heading.text for heading in header.headings if heading.name}
    first = min(known)
    for number, row in enumerate(rows, header.end + 1):
        if is_comment(row):
            continue
        if len(row) != width:
            if is_text and any(map(plain, row[width:])):
                raise InputError(
                    f"row {number} has more cells than the header; head every column, and quote any cell "
                    "that holds the separator, such as a number with a decimal comma"
                )
            row = [*row[:width], *[None] * (width - len(row))]
        # Most rows start with a number, which spares this slower test.
        if not (isinstance(row[first], float) or (isinstance(row[first], str) and row[first][:1].isdigit())):
            texts = {position: plain(row[position]) for position in known}
            if texts == known or not any(texts.values()):
                continue
        if first and says_total(row[0]):
            raise InputError(
                f"row {number} is headed '{row[0]}'; delete it if it sums the others, or rename it"
            )
        yield number, row


def _from_memory(
    source: Any, recognise: Recogniser, required: Collection[str], max_rows: int
) -> DataTable | None:
    """The table in a DataFrame, a dict of columns or a list of rows, or None if no heading is known."""
    given = _columns_in_memory(source)
    if not given:
        return None
    headings, cells = [column.heading for column in given], [column.cells for column in given]
    units = {position: column.unit for position, column in enumerate(given)}
    _check_length(len(cells[0]), max_rows)
    is_clean = all(is_numeric(each) and not np.isnan(each).any() for each in cells)
    if hasattr(source, "itertuples") and len(given) > 1 and not is_clean:
        # pandas keeps a file's titles, units and blank rows as data, so they are sorted out as in a file.
        rows = chain([headings], zip(*map(_with_none, cells, source.isna().to_numpy().T), strict=True))
        return _from_rows(RawTable(rows), recognise, required, max_rows, units)
    # Units may stand in the first row, but only above numbers: a lone word "m" or "none" is data.
    top = list(islice(zip(*cells, strict=True), 2))
    has_words = len(top) == 2 and any(isinstance(cell, str) for cell in top[0])
    may_be_units = has_words and any(is_number(plain(cell)) for cell in top[1])
    header = find_header([headings, top[0]] if may_be_units else [headings], recognise, required)
    if header is None:
        return None
    skipped = header.end - 1
    first = 1 if isinstance(source, list | tuple) else 2  # a list of rows has no header row
    numbers = range(first + skipped, first + len(cells[0]))
    return _table(header, [each[skipped:] for each in cells], numbers, units)


def _with_none(cells: Row | np.ndarray, blank: np.ndarray) -> list[Any]:
    return [None if is_blank else cell for cell, is_blank in zip(cells, blank, strict=True)]


def _columns_in_memory(source: Any) -> list[Column]:
    """Every column, with the unit that its array carries. All have the same length."""
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        if any(row.keys() != source[0].keys() for row in source):
            raise InputError("every row must have the same keys")
        source = {key: [row[key] for row in source] for key in (source[0] if source else ())}
    if not hasattr(source, "items") or not all(is_several(values) for _, values in source.items()):
        raise InputError("give a file's name, a DataFrame, a table of columns, or a list of rows")
    columns: list[Column] = []
    order = None
    for key, values in source.items():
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
        elif hasattr(cells, "dtype"):
            cells = np.asarray(cells)
        # Series or DataArrays that have the same labels in different orders are paired by label, as in pandas.
        if (index := _index_of(values)) is not None:
            order = index if order is None else order
            if not index.equals(order) and order.is_unique and order.isin(index).all():
                cells = cells[index.get_indexer(order)]
        # pandas calls a column without a heading "Unnamed: 0", and makes a tuple of a two-row heading.
        parts = map(str, key) if isinstance(key, tuple) else [str(key)]
        heading = " ".join(part for part in parts if not re.fullmatch(r"Unnamed: \d+\w*", part))
        columns.append(Column(heading, unit or "", cells))
    return columns


def _index_of(values: Any) -> Any:
    """The labels of a Series or of a one-dimensional DataArray, as a pandas Index, or None."""
    if hasattr(values, "coords"):
        return values.get_index(values.dims[0]) if values.indexes else None
    return values.index if hasattr(values, "iloc") else None

"""Series of points in CSV, XLSX or WebPlotDigitizer's files. Four layouts are read:

two bare columns    x, y under series      x, then a column     names over pairs of X, Y
                    (and any inputs)       for each series      (WebPlotDigitizer's "export all")
"""

import io
import json
import re
import tarfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from pathlib import Path

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import is_unit, name_and_unit
from pilecharts.sweeps.files.data_table import Column, DataTable
from pilecharts.sweeps.files.headings import (
    HEADER_ROWS,
    ColumnHeading,
    Recogniser,
    is_number,
    plain,
    read_heading,
    units_in_row,
)
from pilecharts.sweeps.files.raw_rows import RawTable, is_comment, is_workbook, raw_tables, says_total
from pilecharts.sweeps.files.text import decode, read_bytes

MAX_ROWS = 20_000
SERIES = "series column"
_MAX_BYTES = 20_000_000
_SERIES_HEADINGS = re.compile("(?i)series|name|data ?set|label|curve|group|系列|名称|凡例")


@dataclass
class PointTable:
    data: DataTable
    """Its columns are named by their positions."""
    pairs: list[tuple[str, str, str]] = field(default_factory=list)
    """For each series: its name, which may be empty, and the columns of x and y."""
    tags: dict[str, str] = field(default_factory=dict)
    """The columns that divide the rows into series, by what the recogniser called them, or SERIES."""
    warnings: list[Diagnostic] = field(default_factory=list)
    titled: bool = False
    """Whether the table's title is the name of its series. A lone worksheet's title is not."""


def read_points(source: Path | bytes, recognise: Recogniser) -> list[PointTable]:
    """The table of a text file, or of each worksheet. `recognise` gives "x", "y", another name or None."""
    data = source if isinstance(source, bytes) else _unpacked(read_bytes(source, _MAX_BYTES))

    def named(stem: str) -> str | None:
        return recognise(stem) or (SERIES if _SERIES_HEADINGS.fullmatch(stem) else None)

    is_project = not is_workbook(data) and decode(data).lstrip().startswith("{")
    tables = []
    for raw in _project(decode(data)) if is_project else raw_tables(data, 10 * _MAX_BYTES):
        with located(f"worksheet '{raw.title}'" if is_workbook(data) else ""):
            if table := _table(raw, named):
                table.titled = is_project
                tables.append(table)
    if not tables:
        raise InputError("there are no points in it; give a column of x and a column of y")
    return tables


def _unpacked(data: bytes) -> bytes:
    """The wpd.json in a project that WebPlotDigitizer saved as a tar archive. Any other file is left as it is."""
    if data[257:262] != b"ustar":
        return data
    with suppress(tarfile.TarError), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for member in archive:
            if member.isreg() and not member.issparse() and Path(member.name).name == "wpd.json":
                return data[member.offset_data : member.offset_data + member.size]
    raise InputError("this archive is not a WebPlotDigitizer project, which holds wpd.json; give a CSV file")


def _project(text: str) -> list[RawTable]:
    """The datasets of a WebPlotDigitizer project."""
    try:
        return [
            RawTable(iter([["x", "y"], *(point["value"][:2] for point in one["data"])]), str(one["name"]))
            for one in json.loads(text)["datasetColl"]
        ]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            "this is not a calibrated WebPlotDigitizer project; export its data as CSV"
        ) from None


def _is_data(line: list[str]) -> bool:
    """Whether at most one cell, a series' name or a word on an axis, does not start as a number does."""
    return sum(not re.match(r"[-+]?[.,]?\d", cell) for cell in line if cell) <= 1


def _headings(line: list[str], recognise: Recogniser) -> Iterator[ColumnHeading]:
    """An unknown heading may name a series, so its unit is read too."""
    for position, text in enumerate(line):
        heading = read_heading(text, recognise, position)
        name, unit = name_and_unit(text)
        if not heading.name and unit and (is_unit(unit) or unit in ("1", "-")):
            heading = ColumnHeading(None, name, unit, position)
        yield heading


def _header(lines: list[list[str]], recognise: Recogniser) -> tuple[int, int, list[str]] | None:
    """The header's row, the first row of data, and the headings, which are blank if there is no header."""
    filled = [row for row, line in enumerate(lines[:HEADER_ROWS]) if any(line)]
    wide = [row for row in filled if sum(map(bool, lines[row])) > 1]  # a row of one cell is a title
    sides = {row: len({each.name for each in _headings(lines[row], recognise)} & {"x", "y"}) for row in wide}
    if any(sides.values()):
        top = max(sides, key=sides.__getitem__)
    else:
        first = next((row for row in wide if _is_data(lines[row])), None)
        if first is None:
            return None
        above = [row for row in wide if row < first]
        if not above:
            return first, first, [""] * len(lines[first])
        top = above[-2] if above[1:] and units_in_row(lines[above[-1]]) else above[-1]
    below = next((row for row in filled if row > top), top)
    if below > top and (units := units_in_row(lines[below])):
        line = [f"{text} [{unit}]" if unit else text for text, unit in zip(lines[top], units, strict=True)]
        return top, below + 1, line
    return top, top + 1, lines[top]


def _table(raw: RawTable, recognise: Recogniser) -> PointTable | None:
    rows = list(islice(raw.rows, MAX_ROWS + HEADER_ROWS))
    width = max(map(len, rows), default=0)
    if len(rows) >= MAX_ROWS + HEADER_ROWS or width > 200:
        raise InputError(f"the table is past the limit of {MAX_ROWS:,} rows and 200 columns; thin it out")
    rows = [[*row, *[None] * (width - len(row))] for row in rows]
    lines = [[plain(cell) for cell in row] for row in rows]
    for row, line in enumerate(lines):
        if is_comment(line) and not any(map(recognise, filter(None, line[1:]))):  # "# x, y" is a header
            lines[row] = [""] * width
    if (found := _header(lines, recognise)) is None:
        return None
    top, start, header = found
    repeated = lines[top] if top < start else None
    kept = [row for row in range(start, len(rows)) if any(lines[row]) and lines[row] != repeated]
    if kept and says_total(lines[kept[-1]][0]):
        raise InputError(f"row {kept[-1] + 1} is a total; delete it if it sums the others, or rename it")
    used, columns = [], {}
    for heading in _headings(header, recognise):
        cells = [rows[row][heading.position] for row in kept]
        if heading.text or any(map(plain, cells)):
            used.append(heading)
            title = heading.text or str(heading.position + 1)
            columns[str(heading.position)] = Column(title, heading.unit, cells)
    numbers = [row + 1 for row in kept]
    table = PointTable(DataTable(columns, numbers, title=raw.title, delimiter=raw.delimiter))
    _assign_columns(table, used, next((line for line in lines[:top][::-1] if any(line)), [""] * width))
    table.warnings += raw.warnings(chain(*lines))
    return table if kept else None


def _names_above(
    table: PointTable, above: list[str], xs: list[ColumnHeading], ys: list[ColumnHeading]
) -> list[str]:
    """The name over each pair of columns.

    WebPlotDigitizer does not quote a name that holds a comma, so its parts run on into the next cells. Each
    name is followed by a blank cell, by which they can still be told apart.
    """
    names = [above[x.position] or above[y.position] for x, y in zip(xs, ys, strict=True)]
    if sum(map(bool, above)) == sum(map(bool, names)) or (xs[0].text, ys[0].text) != ("X", "Y"):
        return names
    pieces = [", ".join(cells) for is_filled, cells in groupby(above, bool) if is_filled]
    if len(pieces) == len(xs):
        return pieces
    table.warnings.append(Diagnostic("tables.names-do-not-pair", severity=Severity.UNSAFE))
    return [""] * len(xs)


def _assign_columns(table: PointTable, headings: list[ColumnHeading], above: list[str]) -> None:
    """Decide which columns are x, y and the series. `above` is the row over the header."""
    xs, ys = ([each for each in headings if each.name == side] for side in "xy")
    table.tags = {each.name: str(each.position) for each in headings if each.name not in (None, "x", "y")}
    rest = [each for each in headings if not each.name]
    if SERIES not in table.tags and not (xs and ys) and len(xs + ys + rest) > 2:
        # The first column without numbers names the series.
        for each in rest:
            if not any(is_number(plain(cell)) for cell in table.data.columns[str(each.position)].cells):
                table.tags[SERIES] = str(each.position)
                rest.remove(each)
                break
    if any(not each.text for each in rest) and len(xs + ys + rest) > 2:
        raise InputError(
            "some columns have no heading; head them x, y and series, and quote numbers with a decimal comma"
        )
    if not xs and not ys and rest:
        xs = [rest.pop(0)]
        if xs[0].text:
            table.warnings.append(Diagnostic("tables.first-column-is-x", heading=xs[0].text))
    if xs and ys and rest:
        ignored = [repr(each.text) for each in rest]
        table.warnings.append(Diagnostic("tables.ignored-columns", severity=Severity.NOTE, headings=ignored))
    xs, ys = xs or rest, ys or (rest if xs else [])
    repeated = len({each.text for each in xs + ys}) < len(xs + ys)
    if not xs or not ys or (len(xs) != len(ys) and (min(len(xs), len(ys)) > 1 or repeated)):
        raise InputError(
            "the columns do not pair as x and y; head them x and y, or with the variables' names"
        )
    if len(xs) == len(ys):
        exported = len(xs) > 1 or (xs[0].text, ys[0].text) == ("X", "Y")
        names = _names_above(table, above, xs, ys) if exported else [""]
    else:
        names = [each.text for each in max(xs, ys, key=len)]
        xs, ys = xs * (len(names) // len(xs)), ys * (len(names) // len(ys))
    table.pairs = [
        (name or (f"{place}." if len(names) > 1 else ""), str(x.position), str(y.position))
        for place, (name, x, y) in enumerate(zip(names, xs, ys, strict=True), 1)
    ]

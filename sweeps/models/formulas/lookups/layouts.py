"""Find a lookup's columns in a source: in long form, as a two-way table, or as digitised curves."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve, spelt
from pilecharts.sweeps.files.data_table import Column, DataTable
from pilecharts.sweeps.files.headings import HEADER_ROWS, Row, find_header, plain
from pilecharts.sweeps.files.point_tables import SERIES, read_points
from pilecharts.sweeps.files.raw_rows import raw_tables
from pilecharts.sweeps.files.tables import NoHeader, read_table
from pilecharts.sweeps.files.text import read_bytes
from pilecharts.sweeps.models.formulas.lookups.rows import MOST_VALUES

_LARGEST_FILE = 50_000_000
_LABEL = re.compile(r"(?:(?P<name>[^=:]*[^=:\s])\s*[=:]\s*|(?P<word>[^\W\d]\S*) )?(?P<value>[-+]?[.,]?\d.*)")
"""The heading of a column or the name of a curve: "10", "30°", "L/D = 10" or "phi 30"."""
_NUMBERED = re.compile(r"(?i)\d+\.|(data ?set|series|curve|sheet|line) \d+")
"""The name that a program gives to a curve by default. Its number is not a value."""


class Found(NamedTuple):
    table: DataTable
    """In long form, with a column for each name."""
    is_long: bool = True
    """Otherwise a blank output is no row at all, and row numbers mean little."""
    along: int | None = None
    """The input along which digitised curves run."""
    remarks: tuple[Diagnostic, ...] = ()


def find_columns(source: Any, names: Sequence[str]) -> Found:
    """The columns of these names, which are the inputs and last the output. A file is given as a Path."""
    if hasattr(source, "data_vars"):
        assumed = [entry for entry in diagnostics_of(source.attrs) if entry.severity == Severity.UNSAFE]
        return find_columns(_dataset_columns(source, names), names)._replace(remarks=tuple(assumed))
    data = read_bytes(source, _LARGEST_FILE) if isinstance(source, Path) else source
    for recognise in ({name: name for name in names}.get, lambda text: spelt(text, names)):
        with suppress(NoHeader):
            return Found(read_table(data, recognise, names, MOST_VALUES))
    found = _two_way(data, names) if len(names) == 3 else None
    if not found and isinstance(source, Path) and len(names) <= 3:
        found = _digitised(source, names)
    if not found:
        others = {2: ", or give just two columns of numbers", 3: ", or give a two-way table or named curves"}
        raise InputError(
            f"there is no header with the columns {', '.join(names)}; make `inputs` and `output` match the "
            f"headings{others.get(len(names), '')}"
        )
    return found


def _dataset_columns(dataset: Any, names: Sequence[str]) -> dict[str, Any]:
    """The variables of an xarray Dataset, such as an earlier result, with a row for each case."""
    import xarray as xr

    known = list(map(str, dataset.variables))
    arrays = [dataset[resolve("variable of the dataset", name, known)] for name in names]
    return {
        f"{name} [{array.attrs.get('units', '1')}]": spread.values.ravel()
        for name, array, spread in zip(names, arrays, xr.broadcast(*arrays), strict=True)
    }


def _heading(text: str, names: Sequence[str]) -> tuple[str | None, str]:
    """The name that a text such as "phi [deg]" gives, and its unit."""
    header = find_header([[text]], lambda stem: spelt(stem, names), ())
    return (header.headings[0].name, header.headings[0].unit) if header else (None, "")


def _two_way(data: Any, names: Sequence[str]) -> Found | None:
    """A table with one input down its first column, and the other along its header."""
    if isinstance(data, bytes):
        sheets = [(list(islice(raw.rows, MOST_VALUES)), raw.delimiter) for raw in raw_tables(data, 10**9)]
    elif hasattr(data, "itertuples"):
        is_indexed = data.index.name is not None or all(_LABEL.fullmatch(plain(key)) for key in data.columns)
        down, *across = [data.index.name or "", *data.columns] if is_indexed else data.columns
        header = [f"{down}\\{data.columns.name or ''}", *across]
        sheets = [([header, *data.itertuples(index=is_indexed)], "")]
    else:
        return None
    found = [table for rows, delimiter in sheets if (table := _unpivoted(rows, delimiter, names))]
    if found[1:]:
        raise InputError("several worksheets hold a two-way table; keep one, and hide the others")
    return found[0] if found else None


def _unpivoted(rows: list[Row], delimiter: str, names: Sequence[str]) -> Found | None:
    lines = [[plain(cell) for cell in row] for row in rows]
    first = min((k for line in lines for k, text in enumerate(line) if text), default=0)
    for top in range(min(len(lines), HEADER_ROWS)):
        line = lines[top]
        labels = {k: _LABEL.fullmatch(text) for k, text in enumerate(line) if k > first and text}
        if len(labels) >= 2 and all(labels.values()):
            break
    else:
        return None
    body = [k for k in range(top + 1, len(rows)) if any(lines[k][first + 1 :])]
    # A number in the corner means a row of data, under a header that was not recognised.
    if not body or _LABEL.fullmatch(line[first]) or not _LABEL.fullmatch(lines[body[0]][first]):
        return None
    for row in body:
        if any(text for k, text in enumerate(lines[row]) if k > first and k not in labels):
            raise InputError(f"row {row + 1} has a value under no heading; head every column")
    headings = {k: match for k, match in labels.items() if match}
    corner = re.split(r"\\| / ", line[first], maxsplit=1)
    across_texts = [*corner[1:], *(m["name"] or m["word"] or "" for m in headings.values())]
    across_texts += lines[top - 1][first + 1 :] if top else []
    said_down, said_across = [_heading(corner[0], names)], [_heading(text, names) for text in across_texts]
    titles = [_heading(text, names) for line in lines[:top] for text in line]
    units = {name: unit for name, unit in (*titles, *said_across, *said_down) if unit}
    votes = {names.index(name) for name, _ in said_down if name in names[:2]}
    votes |= {1 - names.index(name) for name, _ in said_across if name in names[:2]}
    if len(votes) > 1:
        raise InputError(f"the table names one input for both its rows and its columns: '{line[first]}'")
    down, across = (names[1], names[0]) if votes == {1} else names[:2]
    cells = [(row, k) for row in body for k in headings if k < len(rows[row])]
    columns = {
        down: [rows[row][first] for row, _ in cells],
        across: [headings[k]["value"] if isinstance(rows[top][k], str) else rows[top][k] for _, k in cells],
        names[2]: [rows[row][k] for row, k in cells],
    }
    table = DataTable(
        {name: Column(name, units.get(name, ""), values) for name, values in columns.items()},
        [row + 1 for row, _ in cells],
        delimiter=delimiter,
    )
    guess = Diagnostic("formulas.two-way-guessed", severity=Severity.UNSAFE, down=down, across=across)
    return Found(table, is_long=False, remarks=() if votes else (guess,))


def _digitised(path: Path, names: Sequence[str]) -> Found | None:
    """Curves of X and Y. With two inputs, each curve's name gives the value of one of them."""
    inputs, x, y, labels, units = names[:-1], list[Any](), list[Any](), list[re.Match[str] | None](), ("", "")
    rows: list[int] = []
    tables = read_points(path, lambda text: text.lower() if text.lower() in ("x", "y") else None)
    for points in tables:
        data = points.data
        if points.warnings:  # its headings are neither ours nor x and y
            return None
        for name, *pair in points.pairs:
            stated = (data.columns[pair[0]].unit, data.columns[pair[1]].unit)
            if rows and stated != units:
                raise InputError("the curves' headings have different units; give all of them the same")
            units = stated
            for index in (k for k in range(len(data.rows)) if data.text(pair[0], k)):
                series = (
                    data.text(points.tags[SERIES], index) if SERIES in points.tags else name or data.title
                )
                labels.append(_LABEL.fullmatch(plain(series)) if len(inputs) == 2 else None)
                if len(inputs) == 2 and (not labels[-1] or _NUMBERED.fullmatch(series)):
                    raise InputError(
                        f"the curve '{series}' has no value in its name; name each curve like \"{inputs[1]} = 10\""
                    )
                x.append(data.columns[pair[0]].cells[index])
                y.append(data.columns[pair[1]].cells[index])
                rows.append(data.rows[index])
    if len(inputs) == 1 and (tables[1:] or tables[0].pairs[1:] or tables[0].tags):
        raise InputError("it holds several curves; add to `inputs` the one that tells them apart")
    said = {_heading(match["name"] or match["word"] or "", inputs) for match in labels if match}
    along = int(any(name == inputs[0] for name, _ in said))
    columns = {inputs[along]: Column("x", units[0], x), names[-1]: Column("y", units[1], y)}
    remarks = []
    if len(inputs) == 2:
        unit = next((unit for _, unit in said if unit), "")
        columns[inputs[1 - along]] = Column("curve", unit, [match and match["value"] for match in labels])
        if not any(name for name, _ in said):
            guess: dict[str, Any] = {"along": inputs[0], "across": inputs[1]}
            remarks.append(Diagnostic("formulas.curves-guessed", severity=Severity.UNSAFE, **guess))
    return Found(replace(tables[0].data, columns=columns, rows=rows), False, along, tuple(remarks))

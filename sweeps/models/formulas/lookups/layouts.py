"""Find a lookup's columns in a source: in long form, as a two-way table, or as digitised curves."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve, spelt
from pilecharts.sweeps.files.data_table import Column, DataTable
from pilecharts.sweeps.files.headings import HEADER_ROWS, ColumnHeading, Row, plain, read_heading
from pilecharts.sweeps.files.point_tables import SERIES, PointTable, read_points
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
            table = read_table(data, recognise, names, MOST_VALUES)
            return Found(table, remarks=table.warnings)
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


def _headings(texts: Sequence[str], names: Sequence[str]) -> list[ColumnHeading]:
    """Those of the texts that give one of these names, as "phi [deg]" does."""
    found = (read_heading(text, lambda stem: spelt(stem, names)) for text in texts)
    return [heading for heading in found if heading.name]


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
        texts = {k: text for k, text in enumerate(line) if k > first and text}
        labels = {k: match for k, text in texts.items() if (match := _LABEL.fullmatch(text))}
        if len(labels) == len(texts) >= 2:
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

    # The inputs may be named in the corner, in the columns' headings, or in the row above those.
    corner = re.split(r"\\| / ", line[first], maxsplit=1)
    above = lines[top - 1][first + 1 :] if top else []
    named_down = _headings(corner[:1], names)
    named_across = _headings([*corner[1:], *map(_name_in_label, labels.values()), *above], names)
    titles = _headings([text for line in lines[:top] for text in line], names)
    units = {each.name: each.unit for each in (*titles, *named_across, *named_down) if each.unit}
    other = {names[0]: names[1], names[1]: names[0]}
    candidates = {each.name for each in named_down if each.name in other}
    candidates |= {other[each.name] for each in named_across if each.name in other}
    if len(candidates) > 1:
        raise InputError(f"the table names one input for both its rows and its columns: '{line[first]}'")
    down = next(iter(candidates), names[0])

    cells = [(row, k) for row in body for k in labels if k < len(rows[row])]
    values = {
        down: [rows[row][first] for row, _ in cells],
        other[down]: [
            labels[k]["value"] if isinstance(rows[top][k], str) else rows[top][k] for _, k in cells
        ],
        names[2]: [rows[row][k] for row, k in cells],
    }
    columns = {name: Column(name, units.get(name, ""), values[name]) for name in values}
    table = DataTable(columns, [row + 1 for row, _ in cells], delimiter=delimiter)
    guess = Diagnostic("formulas.two-way-guessed", severity=Severity.UNSAFE, down=down, across=other[down])
    return Found(table, is_long=False, remarks=() if candidates else (guess,))


def _name_in_label(label: re.Match[str]) -> str:
    return label["name"] or label["word"] or ""


def _points(tables: Sequence[PointTable]) -> Iterator[tuple[int, str, Any, Any, tuple[str, str]]]:
    """The row, the curve's name, x, y and their units, for each point."""
    for table in tables:
        data = table.data
        for name, x_key, y_key in table.pairs:
            x, y = data.columns[x_key], data.columns[y_key]
            for index in (k for k in range(len(data.rows)) if data.text(x_key, k)):
                curve = data.text(table.tags[SERIES], index) if SERIES in table.tags else name or data.title
                yield data.rows[index], curve, x.cells[index], y.cells[index], (x.unit, y.unit)


def _digitised(path: Path, names: Sequence[str]) -> Found | None:
    """Curves of X and Y. With two inputs, each curve's name gives the value of one of them."""
    *inputs, output = names
    tables = read_points(path, lambda text: text.lower() if text.lower() in ("x", "y") else None)
    points = list(_points(tables))
    if not points or any(table.warnings for table in tables):  # its headings are neither ours nor x and y
        return None
    rows, curves, x, y, units = zip(*points, strict=True)
    if len(set(units)) > 1:
        raise InputError("the curves' headings have different units; give all of them the same")
    x_column, y_column = Column("x", units[0][0], x), Column("y", units[0][1], y)
    if len(inputs) == 1:
        if tables[1:] or tables[0].pairs[1:] or tables[0].tags:
            raise InputError("it holds several curves; add to `inputs` the one that tells them apart")
        return Found(
            replace(tables[0].data, columns={inputs[0]: x_column, output: y_column}, rows=rows), False, 0
        )
    labels = {}
    for curve in dict.fromkeys(curves):
        if not (label := _LABEL.fullmatch(plain(curve))) or _NUMBERED.fullmatch(curve):
            example = f'"{inputs[1]} = 10"'
            raise InputError(f"the curve '{curve}' has no value in its name; name each curve like {example}")
        labels[curve] = label
    named = _headings(list(map(_name_in_label, labels.values())), inputs)
    along, across = inputs[::-1] if any(each.name == inputs[0] for each in named) else inputs
    unit = next((each.unit for each in named if each.unit), "")
    of_curves = Column("curve", unit, [labels[curve]["value"] for curve in curves])
    table = replace(tables[0].data, columns={along: x_column, across: of_curves, output: y_column}, rows=rows)
    guess = Diagnostic("formulas.curves-guessed", severity=Severity.UNSAFE, along=along, across=across)
    return Found(table, False, inputs.index(along), () if named else (guess,))

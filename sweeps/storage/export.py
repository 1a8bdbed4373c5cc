"""A dataset as a CSV or XLSX table, with a row for each case."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.analyses.fitting.report import own_dimensions
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.reads import was_read
from pilecharts.sweeps.files.writing import replacing
from pilecharts.sweeps.grids.grid import block_shape, regions

MOST_ROWS = {"csv": 50_000_000, "xlsx": 1_048_575, "tex": 2000, "md": 2000}


def table_size(dataset: xr.Dataset, kind: str) -> int:
    """About how many bytes the table takes. A table past its format's limit is refused."""
    if kind not in MOST_ROWS:
        raise InputError(f"a table cannot be a '{kind}' file; end its name with .csv, .xlsx, .tex or .md")
    dataset = dataset.drop_dims(own_dimensions(dataset), errors="ignore")
    rows = math.prod(dataset.sizes.values())
    if rows > MOST_ROWS[kind]:
        raise InputError(
            f"the {kind.upper()} table would have {rows:,} rows, past the limit of {MOST_ROWS[kind]:,}; "
            "use fewer values, or leave the table out"
        )
    return rows * (19 * len(dataset.data_vars) + 8 * len(dataset.coords))


def check_table(dataset: xr.Dataset, path: Path) -> str:
    """The kind of table that `path` names. Raises InputError if it may not be written."""
    kind = path.suffix.lower().removeprefix(".")
    table_size(dataset, kind)
    if was_read(path, ever=True):
        raise InputError(
            f"{path} has been read as an input, and the table would replace it; choose another name"
        )
    return kind


def write_table(dataset: xr.Dataset, path: Path) -> None:
    """Write CSV or XLSX, with a row for each case: the axes, the constants, then the outputs."""
    kind = check_table(dataset, path)
    # A fit's correlations and exponents would repeat every row.
    dataset = dataset.drop_dims(own_dimensions(dataset), errors="ignore")
    names = [*sorted(dataset.coords, key=lambda name: not dataset[name].dims), *dataset.data_vars]
    units = [dataset[name].attrs.get("units", "1") for name in names]
    header = [
        f"{name}" if unit == "1" else f"{name} [{unit}]" for name, unit in zip(names, units, strict=True)
    ]
    with replacing(path) as scratch:
        (_write_csv if kind == "csv" else _write_xlsx)(dataset, names, header, scratch)


def _blocks(dataset: xr.Dataset, names: list[Any]) -> Iterator[list[Any]]:
    """The columns, some thousands of rows at a time."""
    dims = list(
        dict.fromkeys([*(dim for values in dataset.data_vars.values() for dim in values.dims), *dataset.dims])
    )
    shape = [dataset.sizes[dim] for dim in dims]
    for region in regions(shape, block_shape(shape, 50_000)):
        block = dataset.isel(dict(zip(dims, region, strict=True)))
        sizes = {dim: block.sizes[dim] for dim in dims}
        yield [block[name].variable.to_base_variable().set_dims(sizes).values.reshape(-1) for name in names]


def _write_csv(dataset: xr.Dataset, names: list[Any], header: list[str], path: Path) -> None:
    words = [dataset[name].values for name in names if dataset[name].dtype.kind not in "fiub"]
    plain = all(str(word).isascii() for values in (header, *words) for word in np.ravel(values))
    # Excel needs the byte-order mark to read UTF-8, and some other readers trip on it.
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, header))
        for columns in _blocks(dataset, names):
            writer.writerows(zip(*map(_csv_cells, columns), strict=True))


def _csv_cells(values: Any) -> list[Any]:
    if values.dtype.kind not in "fiub":
        return [inert(str(word)) for word in values]
    # float32 goes through text, which would otherwise show digits that it does not have.
    cells: list[Any] = (values.astype(str) if values.dtype == np.float32 else values).tolist()
    for index in np.flatnonzero(np.isnan(values)):
        cells[index] = ""
    return cells


def inert(text: str) -> str:
    """Text that a spreadsheet program will not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _xlsx_values(values: Any) -> list[Any]:
    if values.dtype == np.float32:  # through text, as for CSV
        values = values.astype(str).astype(float)
    return values.tolist() if values.dtype.kind in "fiub" else list(map(str, values))


def _write_xlsx(dataset: xr.Dataset, names: list[Any], header: list[str], path: Path) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    workbook = openpyxl.Workbook(write_only=True)
    results, about = workbook.create_sheet("results"), workbook.create_sheet("about")

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, int | float) and not math.isinf(value):
            return None if math.isnan(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
        text.data_type = "s"  # openpyxl takes a leading = for a formula
        return text

    results.freeze_panes = "A2"
    for column, heading in enumerate(header, 1):
        results.column_dimensions[openpyxl.utils.get_column_letter(column)].width = max(len(heading) + 2, 12)
    results.append([cell(results, heading) for heading in header])
    for columns in _blocks(dataset, names):
        for row in zip(*map(_xlsx_values, columns), strict=True):
            results.append([cell(results, value) for value in row])
    about.column_dimensions["A"].width = 22
    for key, value in dataset.attrs.items():
        for line in str(value).splitlines():
            about.append([cell(about, key), cell(about, line)])
    workbook.save(path)

"""The earlier names of the table reader, until the ground readers use `tables.py`."""

from collections.abc import Collection, Iterable

from pilecharts.sweeps.files.data_table import Column
from pilecharts.sweeps.files.data_table import DataTable as Sheet
from pilecharts.sweeps.files.headings import Recogniser, Row
from pilecharts.sweeps.files.raw_rows import RawTable
from pilecharts.sweeps.files.tables import MAX_ROWS, NoHeader, _from_rows, says_total
from pilecharts.sweeps.files.tables import read_table as read_sheet
from pilecharts.sweeps.files.tables import read_tables as parse_sheets

__all__ = ["Column", "NoHeader", "Sheet", "parse_sheets", "read_sheet", "says_total", "sheet_from_rows"]


def sheet_from_rows(
    rows: Iterable[Row], recognise: Recogniser, required: Collection[str] = (), max_rows: int = MAX_ROWS
) -> Sheet | None:
    return _from_rows(RawTable(iter(rows)), recognise, required, max_rows)

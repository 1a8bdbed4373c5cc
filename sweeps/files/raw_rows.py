"""The rows of a CSV or XLSX file, before anything is known of what they mean."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.threads import PROCESS_SETTINGS
from pilecharts.sweeps.files.headings import HEADER_ROWS, Recogniser, Row, find_header, is_number, plain
from pilecharts.sweeps.files.text import decoded

DELIMITERS = ",;\t|"
MAX_UNPACKED_BYTES = 1_000_000_000
UNCALCULATED = "=(a formula with no stored value)"
_TOTALS = {"total", "totals", "sum", "合計", "計"}


@dataclass(frozen=True)
class RawTable:
    """The rows of a text file, or of one worksheet."""

    rows: Iterator[Row]
    title: str = ""
    """The worksheet's name."""
    delimiter: str = ""
    """The separator of a text file."""
    guessed_encoding: str = ""

    def warnings(self, texts: Iterable[object]) -> tuple[Diagnostic, ...]:
        """A warning if the encoding is a guess, and could have garbled any of these texts."""
        if not self.guessed_encoding or all(str(text).isascii() for text in texts):
            return ()
        return (Diagnostic("ground.encoding-guessed", encoding=self.guessed_encoding),)


def raw_tables(data: bytes, unpacked_limit: int, recognise: Recogniser | None = None) -> Iterator[RawTable]:
    """The rows of a text file, or of each visible worksheet. A workbook may unpack to `unpacked_limit` bytes.

    A text file is split by the separator that gives the most headings that `recognise` knows.
    Without `recognise`, it is split by the one that gives the most rows of numbers, which may be a space.
    """
    if is_workbook(data):
        yield from _worksheets(data, min(unpacked_limit, MAX_UNPACKED_BYTES))
        return
    text, guess = decoded(data)
    if recognise:
        delimiter = max(DELIMITERS, key=partial(_known_columns, text[:1_000_000], recognise))
    else:
        text, delimiter = _split_by_numbers(text)
    yield RawTable(_text_rows(text, delimiter), delimiter=delimiter, guessed_encoding=guess)


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is XLSX. An old or encrypted workbook is an InputError."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an .xls or password-protected workbook; save it as plain .xlsx or as CSV")
    return data.startswith(b"PK\x03\x04")


def is_comment(row: Row) -> bool:
    """Whether a row is a comment or a code fence. One with numbers after its first cell is data, as "#1" is."""
    is_marked = bool(row) and isinstance(row[0], str) and row[0].startswith(("#", "```"))
    return is_marked and not any(is_number(plain(cell)) for cell in row[1:])


def says_total(cell: object) -> bool:
    """Whether a cell labels a row of sums."""
    return isinstance(cell, str) and cell.strip(" :").lower() in _TOTALS


def _known_columns(text: str, recognise: Recogniser, delimiter: str) -> tuple[int, int]:
    if delimiter != "," and delimiter not in text:
        return 0, 0
    header = find_header(list(islice(_text_rows(text, delimiter, strict=False), HEADER_ROWS)), recognise, ())
    return (len(header.names), len(header.headings)) if header else (0, 0)


def _split_by_numbers(text: str) -> tuple[str, str]:
    """The text made ready for splitting, and its separator."""
    text = re.sub(r"(?i)\Asep=.\n", "\n", text)
    # WebPlotDigitizer can write a decimal comma and ", " between cells.
    if re.search(r"(?m)^-?\d+,\d+, -?\d+,\d+$", text):
        text = text.replace(", ", ";")

    def is_clean(row: Row) -> bool:
        cells = list(filter(None, map(plain, row)))
        is_unsplit = any(re.search(r"\d[;|]|^[-\d.]+ [-\d.]+$", cell) for cell in cells)
        return len(cells) > 1 and any(map(is_number, cells)) and not is_unsplit

    counts = {mark: sum(map(is_clean, _text_rows(text[:20_000], mark, strict=False))) for mark in DELIMITERS}
    if not any(counts.values()):
        return re.sub(r"(?m)^ +", "", text), " "
    return text, max(reversed(DELIMITERS), key=counts.__getitem__)


def _text_rows(text: str, delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    """Without `strict`, a quoting error only ends the rows, so that a delimiter can be tried out."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for row in reader:
            yield row
            number += 1
    except csv.Error:
        if strict:
            problem = "a quoted cell does not end where it should; mend its quotation marks"
            raise InputError(f"row {number}: {problem}") from None


@contextmanager
def _unpacking() -> Iterator[None]:
    """Refuse a damaged workbook, which fails in many ways."""
    try:
        yield
    except Exception:
        raise InputError("this is not a readable XLSX workbook; save it again as .xlsx or as CSV") from None


def _worksheets(data: bytes, limit: int) -> Iterator[RawTable]:
    import openpyxl

    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise InputError(
            f"the workbook unpacks to more than the limit of {limit / 1e6:g} MB; save the table as CSV"
        )
    with _unpacking():
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        has_formulas = any(re.search(rb"[<:]f[ >/]", sheet) for sheet in sheets)
        with PROCESS_SETTINGS, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            yield RawTable(_worksheet_rows(sheet, formulas[sheet.title] if formulas else None), sheet.title)


def _worksheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    values.reset_dimensions()  # some programs store a wrong size, which would cut the table short
    with _unpacking():
        if formulas is None:
            yield from values.iter_rows(values_only=True)
            return
        formulas.reset_dimensions()
        for stored, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
            yield [_stored_value(*cells) for cells in zip_longest(stored, typed)]


def _stored_value(stored: Any, typed: Any) -> Any:
    # A formula that gave "" has the type "str"; one that was never calculated has not.
    if stored.value is None and typed.data_type == "f" and stored.data_type != "str":
        return UNCALCULATED
    return stored.value

"""A table's named columns, and reading their cells as text or as numbers in a chosen unit.

Errors name the row and column. The caller adds the file's name, with `located`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor, to_number
from pilecharts.sweeps.basics.values import Floats, scaled_array
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.files.raw_rows import UNCALCULATED

LABELS = ("case", "load case", "section", "name", "label", "id")
"""The headings of columns that may name the rows."""

_BLANKS = {"", "-", "--", "–", "—", "―", "ー", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"}
_DIGITS = re.compile(r"([-+]?(?:[\d.,]|[ '’](?=\d{3}(?!\d)))+)(.*)", re.DOTALL)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Column:
    heading: str
    """As it stands in the source."""
    unit: str
    """As the source states it, or "" if it states none."""
    cells: Sequence[Any] | np.ndarray


@dataclass(frozen=True)
class DataTable:
    columns: Mapping[str, Column]
    """By recognised name, in the source's order."""
    rows: Sequence[int]
    """The number of each row of data, as a spreadsheet program shows it."""
    others: Sequence[Column] = ()
    """The columns whose headings were not recognised."""
    title: str = ""
    """The worksheet's name."""
    delimiter: str = ""
    preamble: tuple[str, ...] = ()
    """The text of the rows above the header."""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def ignored(self) -> tuple[str, ...]:
        """The headings that were not recognised."""
        return tuple(column.heading for column in self.others)

    @cached_property
    def labels(self) -> dict[str, list[str]]:
        """The text of each ignored column that could name the rows, by its heading in lower case."""
        others = {column.heading.lower().replace("_", " "): column for column in self.others}
        return {heading: list(map(plain, others[heading].cells)) for heading in LABELS if heading in others}

    def text(self, name: str, index: int) -> str:
        """One cell as trimmed text: "" if it is blank (as "-" and "n/a" are), or there is no such column."""
        cell = self.columns[name].cells[index] if name in self.columns else None
        if isinstance(cell, str) and cell == UNCALCULATED:
            raise InputError(
                "the formula has no stored value; open the workbook, let it calculate, and save it"
            )
        text = plain(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        return "" if text.lower() in _BLANKS else text

    def number(self, name: str, index: int, unit: str) -> float | None:
        """One cell in `unit`, or None if it is blank. A unit in the cell overrules the column's."""
        text = self.text(name, index)
        if not text:
            return None
        column = self.columns[name]
        cell = column.cells[index]
        if isinstance(cell, str):
            match = _DIGITS.fullmatch(text.removeprefix("'"))
            cell = self._with_point(match[1]) + match[2] if match else text
        return to_number(cell, unit, column.unit or None)

    def texts(self, name: str, words: Sequence[str] = ()) -> list[str]:
        """A whole column as text. A cell that is one of `words` is never blank, even if it reads "none"."""
        cells, known = self.columns[name].cells, {word: word for word in words}
        keys = list(map(str, cells))
        for index, key in enumerate(keys):
            if key not in known:
                with located(self.place(name, index)):
                    known[key] = self.text(name, index)
        return [known[key] for key in keys]

    def numbers(self, name: str, unit: str, blank: float | None = None) -> Floats:
        """A whole column in `unit`. A blank cell becomes `blank`, and is refused if that is None."""
        column = self.columns[name]
        with located(f"column '{column.heading}'"):
            scale = factor(column.unit or unit, unit)
        if (array := self._as_array(column)) is not None:
            return scaled_array(array, scale)
        values = []
        try:
            for index in range(len(self.rows)):
                value = self.number(name, index, unit)
                if value is None and (value := blank) is None:
                    raise InputError("the cell is blank; give a value, or delete the row")
                values.append(value)
        except InputError as error:
            raise InputError(f"{self.place(name, len(values))}: {error}") from None
        return np.array(values, np.float64)

    def place(self, name: str, index: int) -> str:
        """A cell's row and column, for a message."""
        return f"row {self.rows[index]}, column '{self.columns[name].heading}'"

    def _as_array(self, column: Column) -> np.ndarray | None:
        """The fast path, for a column of nothing but finite numbers in one unambiguous style."""
        cells = column.cells
        if is_numeric(cells):
            return np.asarray(cells) if np.isfinite(cells).all() else None
        types = set(map(type, cells))
        if types == {str}:
            text = "\n".join(cells)
            if re.search(r"[^-+.,\deE \n]", text) or text.count("\n") >= len(cells):
                return None
            if "," in text:
                if "." in text or self._decimal_marks != {","}:
                    return None
                cells = text.replace(",", ".").split("\n")
            elif "." in text and not self._point_is_decimal:
                return None
        elif not types <= {int, float, np.int64, np.float64}:
            return None
        try:
            values = np.array(list(map(float, cells)))
        except (ValueError, OverflowError):
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that some cell uses beyond doubt, as 1,5 and 0.125 do and 1,250 does not."""
        marks = set()
        for column in self.columns.values():
            if is_numeric(column.cells):
                continue
            text = "\n".join([cell for cell in column.cells if isinstance(cell, str)])
            text = text if text.isascii() else "\n".join(map(plain, text.split("\n")))
            for mark in ".,":
                sure = rf"(?:0?|\d{{4,}})[{mark}]\d+|\d+[{mark}](?:\d\d?|\d{{4,}})"
                if mark in text and re.search(rf"(?m)^ *[-+]?(?:{sure})(?:[eE][-+]?\d+)? *$", text):
                    marks.add(mark)
        return marks

    @property
    def _point_is_decimal(self) -> bool:
        return "." in self._decimal_marks or not (self._decimal_marks or self.delimiter == ";")

    def _with_point(self, digits: str) -> str:
        """`digits` with a decimal point and no grouping."""
        if ambiguous := _AMBIGUOUS.fullmatch(digits):
            if ambiguous[1] == "." and self._point_is_decimal:
                return digits
            if ambiguous[1] == "," and len(self._decimal_marks) == 1:
                return digits.replace(",", "." if "," in self._decimal_marks else "")
            whole, part = digits.split(ambiguous[1])
            raise InputError(
                f"'{digits}' is ambiguous; write {whole}{part}, or {whole}{ambiguous[1]}{part}0 for the decimal"
            )
        if re.fullmatch(r"[-+]?\d*[.,]?\d*", digits):
            return digits.replace(",", ".")
        grouped = re.fullmatch(r"([-+]?\d{1,3}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", digits)
        if not grouped:
            raise InputError(f"'{digits}' is not a number; write it like 0.6")
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def is_numeric(cells: object) -> bool:
    """Whether the cells are a NumPy array of integers or floats."""
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu"

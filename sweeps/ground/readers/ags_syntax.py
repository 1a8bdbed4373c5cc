"""The rows of an AGS 3 or AGS4 file. Both come out alike, under AGS4's names where the two differ only in name."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.messages import Notes
from pilecharts.sweeps.ground.readers.parsing import log_number, stated_unit

MAX_ROWS = 100_000
"""The limit on rows of layers, SPTs and water strikes."""
MAX_READINGS = 1_000_000
"""The limit on rows of all other groups that are read."""
ESSENTIAL = ("GEOL", "ISPT", "WSTG", "WSTD")
"""A fault in one of these loses the hole. Any other group's row is left out, with a warning."""

_GROUP = re.compile(r'^ *"?GROUP"? *(?P<delimiter>[,;\t]) *"?(?P<name>\w+)', re.MULTILINE)
_GROUP_3 = re.compile(r'^ *"?\*\*\??(?P<name>[A-Z]\w{2,3})"?[ ,;\t"]*$', re.MULTILINE)
_RENAMED = {
    "HOLE": "LOCA",
    "WSTK": "WSTG", "WSTK_DEP": "WSTG_DPTH", "WSTK_POST": "WSTD_POST",
    "TRIX": "TRIT", "TRIX_CU": "TRIT_CU", "TRIX_DEVF": "TRIT_DEVF", "TRIX_BDEN": "TRIT_BDEN",
    "PRTG": "PMTG", "PRTD_DPTH": "PMTG_DPTH", "PRTG_GIAA": "PMTG_GI", "PRTG_CUAA": "PMTG_CU",
}  # fmt: skip


class _Headings:
    def __init__(self, names: list[str]) -> None:
        self.places = {name: place for place, name in enumerate(names)}
        self.width = len(names)
        self.units: dict[str, str] = {}


@dataclass(frozen=True, slots=True)
class AgsRow:
    """One data row of a group. A heading that the group lacks reads as blank."""

    line: int
    cells: list[str]
    table: _Headings

    @property
    def fault(self) -> str:
        width = self.table.width
        fits = len(self.cells) >= width and not "".join(self.cells[width:]).strip()
        return "" if fits else f"{len(self.cells)} fields stand under {width} headings; mend the row"

    def raw(self, heading: str) -> str:
        place = self.table.places.get(heading, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    def text(self, heading: str) -> str:
        return plain(self.raw(heading) or None)

    def unit(self, heading: str) -> str:
        return stated_unit(self.table.units.get(heading, ""))

    def number(self, heading: str, unit: str = "") -> float | None:
        value = log_number(self.raw(heading), heading) if self.raw(heading) else None
        if value is None or not unit:
            return value
        with located(heading):
            return round(value * factor(self.unit(heading) or unit, unit), 9)

    def optional(self, heading: str, unit: str = "") -> float | None:
        """Like `number`, but None for a cell that is not a number."""
        try:
            return self.number(heading, unit)
        except InputError:
            return None

    def total(self, stem: str, numbers: str, unit: str = "") -> float | None:
        parts = [part for digit in numbers if (part := self.number(stem + digit, unit)) is not None]
        return sum(parts) if parts else None


Groups = dict[str, list[AgsRow]]


def check_rows(rows: Iterable[AgsRow]) -> None:
    """Refuse a row whose fields do not match its headings."""
    for row in rows:
        if row.fault:
            raise InputError(f"line {row.line}: {row.fault}")


def is_ags(text: str) -> bool:
    return _is_4(text) or bool(_GROUP_3.search(text[:20_000]))


def _is_4(text: str) -> bool:
    """AGS 3 has rows that start with GROUP and HEADING too, but only within its dictionary."""
    group, group_3 = _GROUP.search(text[:20_000]), _GROUP_3.search(text[:20_000])
    if not group or (group_3 and group_3.start() < group.start()):
        return False
    return bool(re.search(r'^ *"?HEADING"?', text[:40_000], re.MULTILINE))


def read_groups(text: str, wanted: Collection[str]) -> tuple[Groups, Notes]:
    """The file's groups, and a note on each that cannot be read.

    Those that are not wanted are left empty and never parsed, so their faults do no harm.
    """
    is_4 = _is_4(text)
    starts = list((_GROUP if is_4 else _GROUP_3).finditer(text))
    groups: Groups = defaultdict(list)
    spans = []
    line, position = 0, 0
    for start, end in zip(starts, [*(match.start() for match in starts[1:]), len(text)], strict=True):
        line, position = line + text.count("\n", position, start.start()), start.start()
        name = start["name"] if is_4 else _RENAMED.get(start["name"], start["name"])
        groups[name] = []
        if name in wanted:
            spans.append((name, start, text[position:end], line))
    for limit, what, essential in ((MAX_ROWS, "layers and tests", True), (MAX_READINGS, "readings", False)):
        parts = [part for name, _, part, _ in spans if (name in ESSENTIAL) == essential]
        if sum(part.count("DATA" if is_4 else "\n") for part in parts) > limit:
            raise InputError(f"its {what} pass the limit of {limit:,} rows; split the file")
    notes = Notes()
    for name, start, part, line in spans:
        rows = _rows_4(name, part, start["delimiter"], line) if is_4 else _rows_3(name, part, line)
        try:
            groups[name] += list(rows)
        except InputError as error:
            if name in ESSENTIAL:
                raise
            notes.add("ground.group-unread", group=name, error=str(error))
    return groups, notes


def _row(group: str, line: int, cells: list[str], table: _Headings) -> AgsRow:
    if group != "ABBR" and "LOCA_ID" not in table.places:
        raise InputError(f"line {line}: {group} has no HEADING row with LOCA_ID (HOLE_ID in AGS 3); add it")
    return AgsRow(line, cells, table)


def _rows_4(group: str, text: str, delimiter: str, lines_before: int) -> Iterator[AgsRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    table = _Headings([])
    try:
        for cells in reader:
            line, kind = lines_before + reader.line_num, cells[0].strip() if cells else ""
            if kind == "DATA":
                yield _row(group, line, cells, table)
            elif kind == "HEADING":
                names = filter(None, map(str.strip, cells))
                table = _Headings(["LOCA_ID" if name == "HOLE_ID" else name for name in names])
            elif kind == "UNIT":
                table.units = dict(zip(table.places, cells, strict=False))
            elif group in ("GEOL", "ISPT") and kind not in ("GROUP", "TYPE") and cells[2:] and any(cells):
                raise InputError(
                    f"line {line}: a row of {group} starts with '{kind[:20]}'; start it with DATA"
                )
    except csv.Error:
        raise _unclosed(lines_before + reader.line_num) from None


def _unclosed(line: int) -> InputError:
    return InputError(f"line {line}: a quotation mark is not closed; mend it")


def _rows_3(group: str, text: str, lines_before: int) -> Iterator[AgsRow]:
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.split("\n"), lines_before + 1)]
    lines = [(number, line) for number, line in lines[1:] if line.strip(' ,;\t"\x1a')]
    delimiter = max(",;\t", key=lines[0][1].count) if lines else ","
    headings: list[str] = []
    units: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines:
        cells = _cells_3(line, delimiter, number)
        first = cells[0].strip()
        # The headings and the units may run on over lines, each but the last ending in a comma.
        count = len(units) + len(cells)
        if not rows and not units and (first.startswith("*") or not headings):
            names = (cell.strip(" *?") for cell in cells)
            headings += [_RENAMED.get(name, name).replace("HOLE_", "LOCA_") for name in names if name]
        elif first.upper() == "<UNITS>" or (units and not rows and count <= len(headings) + 1):
            units += cells[:-1] if line.endswith(delimiter) and count != len(headings) else cells
        elif first.upper() == "<CONT>" and rows:
            _continue(rows[-1][1], cells)
        else:
            rows.append((number, cells))
    table = _Headings(headings)
    table.units = dict(zip(headings[1:], units[1:], strict=False))
    for number, cells in rows:
        # Producers often leave out a row's last blank fields.
        yield _row(group, number, cells + [""] * (len(headings) - len(cells)), table)


def _cells_3(line: str, delimiter: str, number: int) -> list[str]:
    """AGS 3 has no escape for a quotation mark, so one in a description, as in 6" cobbles, is left alone."""
    if len(line) > 1 and line[0] == line[-1] == '"':
        cells = line[1:-1].split(f'"{delimiter}"')
        if not any(f'"{delimiter}' in cell or f'{delimiter}"' in cell for cell in cells if '"' in cell):
            return cells
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise _unclosed(number) from None


def _continue(cells: list[str], more: list[str]) -> None:
    cells += [""] * (len(more) - len(cells))
    for place, text in enumerate(more[1:], 1):
        # Some producers trim the space at which they broke the line: "brown" and "SAND".
        end, start = cells[place][-2:], text[:1]
        ends_in_capitals = end.isupper() and end[-1:].isupper()
        is_trimmed = (end[-1:].islower() and start.isupper()) or (ends_in_capitals and start.islower())
        cells[place] += f" {text}" if is_trimmed else text

"""Find a table's header, and the units that stand in it or under it."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple

from pilecharts.sweeps.basics.units import is_unit, with_standard_case

MAX_COLUMNS = 2000
HEADER_ROWS = 50
"""The header must lie within this many rows of the top."""

Row = Sequence[Any]
Recogniser = Callable[[str], str | None]
"""Takes a heading without its unit. Returns the name of the column, or None if it is unknown."""

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\u200b-\u200f\ufeff]")
_BRACKETS = re.compile(r"[(\[{【〔<]([^()\[\]{}【】〔〕<>]*)[)\]}】〕>]")
# These are units, but after a name they are more likely its subscript, as in f_s, k_h and N_min.
_SUBSCRIPTS = ("s", "ms", "min", "h", "d", "j")
_NO_UNIT = re.compile(r"(?i)|[-–—ー]+|1|none|text|ratio|(回|blows?)( ?(/|per) ?(ft|foot|30 ?cm|300 ?mm))?")
_BELOW_GROUND = re.compile(r"^G\.?L\.? ?-? ?|[ ,]*b\.?[gs]\.?[lsf]\.?$", re.IGNORECASE)


class ColumnHeading(NamedTuple):
    name: str | None
    """None if the heading is not recognised."""
    text: str
    unit: str
    position: int


class Header(NamedTuple):
    start: int
    """The index of the header's first row."""
    end: int
    """The index of the first row that may hold data."""
    headings: list[ColumnHeading]

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.headings if heading.name}


def plain(cell: Any) -> str:
    """A cell as trimmed text, with full-width forms, superscripts and odd spaces made ordinary."""
    if cell is None:
        return ""
    text = unicodedata.normalize("NFKC", str(cell).replace("º", "°"))
    return " ".join(_INVISIBLE.sub("", text).replace("−", "-").split())


def is_number(text: str) -> bool:
    """Whether the text is a bare number, with any decimal mark or grouping."""
    return re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text) is not None


def find_header(rows: Sequence[Row], recognise: Recogniser, required: Collection[str]) -> Header | None:
    """The first row, or pair of rows, that names the most known columns, including all `required` ones."""
    texts = [[plain(cell) for cell in row[:MAX_COLUMNS]] for row in rows]

    def score(header: Header) -> int:
        return len(header.names) if header.names.issuperset(required) else 0

    best, most = None, 0
    for index, line in enumerate(texts):
        words = [text for text in line if text and not is_number(text)]
        has_numbers = any(map(is_number, line))
        # Most rows are data, with too few words to name more columns than the best so far.
        if not words or (has_numbers and len(words) <= most):
            continue
        header = Header(index, index + 1, [read_heading(text, recognise, at) for at, text in enumerate(line)])
        above = texts[index - 1] if index else []
        if not has_numbers and not all(is_number(text) for text in above if text):
            pair = Header(index - 1, index + 1, list(_stacked(above, line, recognise)))
            # On a tie, the pair says more: "Depth (ft)" above "From" and "To".
            if score(pair) >= score(header):
                header = pair if score(pair) > score(header) else _merged(pair, header)
        if score(header) > most:
            best, most = header, score(header)
    return _with_units_row(best, texts) if best else None


def _stacked(above: list[str], below: list[str], recognise: Recogniser) -> Iterator[ColumnHeading]:
    """Two header rows as one. A merged cell has its text only in its first column."""
    merged = ""
    for position, (upper, lower) in enumerate(zip_longest(above, below, fillvalue="")):
        spans = merged and lower and read_heading(f"{merged} {lower}", recognise).name
        merged = upper or (merged if spans else "")
        yield read_heading(f"{merged} {lower}".strip(), recognise, position)
        if not lower:
            merged = ""


def _merged(pair: Header, lower: Header) -> Header:
    """The two-row header, with unknown headings taken from the lower row alone: the upper may be a title."""
    own = {heading.position: heading for heading in lower.headings if heading.text and not heading.name}
    headings = [each if each.name else own.get(each.position, each) for each in pair.headings]
    return lower if headings == lower.headings else pair._replace(headings=headings)


def read_heading(text: str, recognise: Recogniser, position: int = 0) -> ColumnHeading:
    """The column that a heading such as "top [m]" names, and its unit."""
    if text and len(text) <= 100 and not is_number(text):
        for stem, unit in _splits(text):
            if stem and (name := recognise(stem)):
                return ColumnHeading(name, text, _tidy_unit(unit), position)
    return ColumnHeading(None, text, "", position)


# A study reads one file for each of its overlays, and each time as several kinds of table.
@lru_cache(maxsize=4096)
def _splits(text: str) -> list[tuple[str, str]]:
    """Ways to read a heading as a name and a unit: `top`, `top [m]`, `top, m`, `top_m`, `深度m`."""
    text = text.lstrip("# ")
    found = [(text, "")]
    for match in reversed(list(_BRACKETS.finditer(text))):
        found.append((f"{text[: match.start()]} {text[match.end() :]}".strip(), match[1]))
    for gap in re.finditer(r"(?: in |[ _,/:]+)|(?<=[^\x00-\u2fff])(?=[A-Za-z])", text):
        unit = _BELOW_GROUND.sub("", text[gap.end() :]).replace("_", "/")
        if _is_bare_unit(unit) and unit.lower() not in _SUBSCRIPTS:
            found.append((text[: gap.start()], unit))
    return found


def _tidy_unit(unit: str) -> str:
    unit = _BELOW_GROUND.sub("", unit.strip())
    return "" if _NO_UNIT.fullmatch(unit) else with_standard_case(unit)


def _is_bare_unit(text: str) -> bool:
    """Whether text that stands outside brackets is a unit, in any letter case."""
    return bool(re.match(r"1/|[^-\d(/*. ]", text)) and any(
        is_unit(with_standard_case(spelling)) for spelling in (text, text.lower(), text.upper())
    )


def units_in_row(line: Sequence[str]) -> list[str] | None:
    """The unit in each cell ("" for none), or None if this is not a row of units."""
    units = []
    for cell in line:
        bracketed = _BRACKETS.fullmatch(cell)
        unit = _tidy_unit(bracketed[1] if bracketed else cell)
        if is_number(cell) or (unit and not bracketed and not _is_bare_unit(unit)):
            return None
        units.append(unit)
    return units


def _with_units_row(header: Header, texts: list[list[str]]) -> Header:
    """The header, extended by the next row if that holds units."""
    end = next((end for end, line in enumerate(texts, 1) if end > header.end and any(line)), None)
    if end is None:
        return header
    line = texts[end - 1] + [""] * len(header.headings)
    units = units_in_row([line[each.position] if each.name else "" for each in header.headings])
    if units is None:
        return header
    headings = [
        each._replace(unit=unit or each.unit) for each, unit in zip(header.headings, units, strict=True)
    ]
    return Header(header.start, end, headings)

"""Find a table's header, and the units that stand in it or under it."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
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
    position: int
    name: str | None
    """None if the heading is not recognised."""
    text: str
    unit: str


@dataclass(frozen=True)
class Header:
    start: int
    """The index of the header's first row."""
    end: int
    """The index of the first row that may hold data."""
    headings: list[ColumnHeading]

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.headings if heading.name}

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(heading.text for heading in self.headings if heading.text and not heading.name)


def plain(cell: Any) -> str:
    """A cell as trimmed text, with full-width forms, superscripts and odd spaces made ordinary."""
    if cell is None:
        return ""
    text = unicodedata.normalize("NFKC", str(cell).replace("º", "°"))
    return " ".join(_INVISIBLE.sub("", text).replace("−", "-").split())


def find_header(rows: Sequence[Row], recognise: Recogniser, required: Collection[str]) -> Header | None:
    """The first row, or pair of rows, that names the most known columns, including all `required` ones."""
    texts = [[plain(cell) for cell in row[:MAX_COLUMNS]] for row in rows]
    best: Header | None = None
    for end, line, is_pair in _candidates(texts, recognise):
        headings = [ColumnHeading(place, *_read_heading(text, recognise)) for place, text in enumerate(line)]
        header = Header(end - 1 - is_pair, end, headings)
        if not header.names or not header.names.issuperset(required):
            continue
        # On a tie, a pair that ends on the same row says more: "Depth (ft)" above "From" and "To".
        if best is None or len(header.names) > len(best.names):
            best = header
        elif is_pair and end == best.end and len(header.names) == len(best.names):
            best = _merged(header, best)
    return best and _with_units_row(best, texts)


def _merged(pair: Header, lower: Header) -> Header:
    """The two-row header, with unknown headings taken from the lower row alone: the upper may be a title."""
    own = {heading.position: heading for heading in lower.headings if heading.text and not heading.name}
    headings = [each if each.name else own.get(each.position, each) for each in pair.headings]
    return lower if headings == lower.headings else Header(pair.start, pair.end, headings)


def _candidates(texts: list[list[str]], recognise: Recogniser) -> Iterator[tuple[int, list[str], bool]]:
    """Each possible header: the index of the row below it, its texts, and whether it has two rows."""
    above: list[str] = []
    for end, line in enumerate(texts, 1):
        if not any(text and not is_number(text) for text in line):
            above = []
            continue
        yield end, line, False
        if above and not any(map(is_number, line)):
            yield end, _stacked(above, line, recognise), True
        above = line


def is_number(text: str) -> bool:
    """Whether the text is a bare number, with any decimal mark or grouping."""
    return re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text) is not None


def _stacked(above: list[str], below: list[str], recognise: Recogniser) -> list[str]:
    """Two header rows as one. A merged cell has its text only in its first column."""
    width = max(len(above), len(below))
    line, merged = [], ""
    for upper, lower in zip((above + [""] * width)[:width], (below + [""] * width)[:width], strict=True):
        spans = merged and lower and _read_heading(f"{merged} {lower}", recognise)[0]
        merged = upper or (merged if spans else "")
        line.append(f"{merged} {lower}".strip())
        if not lower:
            merged = ""
    return line


def _read_heading(text: str, recognise: Recogniser) -> tuple[str | None, str, str]:
    if text and len(text) <= 100 and not is_number(text):
        for stem, unit in _splits(text):
            if stem and (name := recognise(stem)):
                return name, text, _tidy_unit(unit)
    return None, text, ""


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Ways to read a heading as a name and a unit: `top`, `top [m]`, `top, m`, `top_m`, `深度m`."""
    text = text.lstrip("# ")
    yield text, ""
    for match in reversed(list(_BRACKETS.finditer(text))):
        yield f"{text[: match.start()]} {text[match.end() :]}".strip(), match[1]
    for gap in re.finditer(r"(?: in |[ _,/:]+)|(?<=[^\x00-\u2fff])(?=[A-Za-z])", text):
        unit = _BELOW_GROUND.sub("", text[gap.end() :]).replace("_", "/")
        if _is_bare_unit(unit) and unit.lower() not in _SUBSCRIPTS:
            yield text[: gap.start()], unit


def _tidy_unit(unit: str) -> str:
    unit = _BELOW_GROUND.sub("", unit.strip())
    if _NO_UNIT.fullmatch(unit):
        return ""
    return with_standard_case(unit)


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

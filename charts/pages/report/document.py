"""The blocks of a calculation sheet, as data. report.html and report.typ lay out the same blocks.

Neither reads a string as markup, so users' text stays text.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pilecharts.charts.drawing.words.typesetting import Math

Text = Sequence[str | Math]
"""Plain text, or a list of text and mathematics."""


@dataclass(frozen=True)
class SectionHeading:
    text: str
    level: int = 1
    kind: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: Text
    lead: str = ""
    """Printed in bold, before the text."""
    quiet: bool = False
    kind: str = "paragraph"


@dataclass(frozen=True)
class Items:
    items: Sequence[Text]
    kind: str = "items"


@dataclass(frozen=True)
class Column:
    head: Text
    cells: Sequence[Text]
    align: str = "r"
    total: str = ""


@dataclass(frozen=True)
class ValueTable:
    head: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    align: str
    """A letter for each column: l or r, or w for the words that take up the spare width."""
    total: Sequence[Text] = ()
    strong: Sequence[int] = ()
    """The rows to print in bold."""
    kind: str = "table"

    @classmethod
    def of(cls, *columns: Column, strong: Sequence[int] = ()) -> "ValueTable":
        """A column that is shorter than the others is blank at the top."""
        height = max(len(column.cells) for column in columns)
        padded = ([""] * (height - len(column.cells)) + [*column.cells] for column in columns)
        head, total = [column.head for column in columns], [column.total for column in columns]
        align = "".join(column.align for column in columns)
        return cls(head, list(zip(*padded, strict=True)), align, total if any(total) else (), strong)

    @property
    def width(self) -> float:
        """An upper estimate of its width in ems, if no cell of numbers wraps."""
        columns = itertools.zip_longest(self.head, *self.rows, self.total, fillvalue=())
        widths = (max(map(_width, column)) for column in columns)
        return sum(
            1 + (min(width, 8) if align == "w" else width)
            for width, align in zip(widths, self.align, strict=True)
        )


def split_tables(leading: Sequence[Column], columns: Sequence[Column], most: int = 7) -> Iterator[ValueTable]:
    """Tables that fit the page: each has the leading columns, and then at most so many of the others."""
    for start in range(0, len(columns), most):
        yield ValueTable.of(*leading, *columns[start : start + most])


def _width(part: Text | Math) -> float:
    if isinstance(part, str):
        return max(sum(1 if ord(letter) > 0x2E7F else 0.64 for letter in line) for line in part.split("\n"))
    return sum(map(_width, part[1:] if isinstance(part, tuple) else part))


@dataclass(frozen=True)
class Equation:
    label: str
    lines: Sequence[Sequence[Math]]
    """Each line is in pieces, between which it may wrap."""
    cited: str = ""
    verdict: str = ""
    kind: str = "equation"


@dataclass(frozen=True)
class Illustration:
    name: str
    """The stem of its .svg and .pdf files, in the sheet's folder of pictures."""
    text: str
    kind: str = "picture"


Block = SectionHeading | Paragraph | Items | ValueTable | Equation | Illustration


@dataclass(frozen=True)
class Document:
    title: str
    lang: str
    particulars: Sequence[tuple[str, Text]]
    signatures: Sequence[Sequence[str]]
    """A row of headings, and then a row for each person."""
    verdict: str
    failed: bool
    notice: str
    """What must not be overlooked, printed in a box under the verdict."""
    footer: str
    study_digest: str
    blocks: Sequence[Block]

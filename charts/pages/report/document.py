"""The blocks of a calculation sheet, as data. report.html and report.typ lay out the same blocks.

Neither reads a string as markup, so users' text stays text.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pilecharts.charts.drawing.words.typesetting import Math

Text = Sequence[str | Math]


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
class ValueTable:
    head: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    align: str
    """A letter for each column: l or r, or w for the words that take up the spare width."""
    total: Sequence[Text] = ()
    kind: str = "table"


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
    footer: str
    blocks: Sequence[Block]
    pictures: Path = field(repr=False)

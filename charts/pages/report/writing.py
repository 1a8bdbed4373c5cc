"""A sheet as report.html and report.pdf."""

import base64
import dataclasses
import json
from pathlib import Path

import matplotlib
import typst

from pilecharts.charts.drawing.words.lettering import japanese_font
from pilecharts.charts.pages.report.document import Document, Illustration
from pilecharts.charts.pages.templates import write_page

NAMES = ("report.html", "report.pdf")


def write_document(document: Document, folder: Path) -> None:
    names = [block.name for block in document.blocks if isinstance(block, Illustration)]
    drawn = {
        name: base64.b64encode((document.pictures / f"{name}.svg").read_bytes()).decode() for name in names
    }
    write_page("report/report.html", folder / NAMES[0], doc=document, pictures=drawn)

    source = document.pictures / "report.typ"
    source.write_bytes(Path(__file__).with_name(source.name).read_bytes())
    content = json.dumps(dataclasses.asdict(document), default=str)
    source.with_name("document.json").write_text(content, encoding="utf-8")
    # With only the fonts that we ship, the same sheet is the same bytes on any machine.
    fonts = [Path(matplotlib.get_data_path(), "fonts", "ttf"), japanese_font().parent]
    pdf = typst.compile(source, font_paths=fonts, ignore_system_fonts=True)
    assert isinstance(pdf, bytes)
    (folder / NAMES[1]).write_bytes(pdf)

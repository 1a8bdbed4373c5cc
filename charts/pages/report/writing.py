"""A sheet as report.html and report.pdf."""

import base64
import dataclasses
import importlib.util
import json
import os
import unicodedata
from pathlib import Path

import matplotlib

from pilecharts.charts.drawing.words.lettering import (
    JAPANESE,
    LATIN,
    SERIF,
    face,
    font_with,
    has_glyph,
    japanese_font,
)
from pilecharts.charts.pages.report.document import Document, Illustration
from pilecharts.charts.pages.templates import write_page
from pilecharts.sweeps.basics.diagnostics import Diagnostic

HTML, PDF = "report.html", "report.pdf"


def can_write_pdf() -> bool:
    """False where Typst is not installed, as on Windows for ARM."""
    return importlib.util.find_spec("typst") is not None


def write_document(document: Document, folder: Path) -> None:
    """Write the page and, if possible, the PDF."""
    names = [block.name for block in document.blocks if isinstance(block, Illustration)]
    drawn = {
        name: base64.b64encode((document.pictures / f"{name}.svg").read_bytes()).decode() for name in names
    }
    write_page("report/report.html", folder / HTML, doc=document, pictures=drawn)
    if not can_write_pdf():
        return
    import typst

    source, content = document.pictures / "report.typ", _as_json(document)
    source.write_bytes(Path(__file__).with_name(source.name).read_bytes())
    source.with_name("document.json").write_text(content, encoding="utf-8")
    # Unless it needs a font that we do not ship, the same sheet is the same bytes on any machine.
    folders = [Path(matplotlib.get_data_path(), "fonts", "ttf"), japanese_font().parent]
    installed = filter(None, map(font_with, _not_shipped(content)))
    folders += dict.fromkeys(Path(os.fsdecode(face(family).fname)).parent for family in installed)
    pdf = typst.compile(source, font_paths=folders, ignore_system_fonts=True)
    assert isinstance(pdf, bytes)
    (folder / PDF).write_bytes(pdf)


def font_warnings(document: Document) -> list[Diagnostic]:
    """A warning, if the PDF has characters that no font on this computer can print."""
    missing = "".join(letter for letter in _not_shipped(_as_json(document)) if not font_with(letter))
    return [Diagnostic("sheet.missing-glyphs", letters=missing[:30])] if missing else []


def _as_json(document: Document) -> str:
    return json.dumps(dataclasses.asdict(document) | {"pictures": ""}, ensure_ascii=False)


def _not_shipped(content: str) -> str:
    letters = (letter for letter in dict.fromkeys(content) if unicodedata.category(letter)[0] not in "CZ")
    return "".join(
        letter for letter in letters if not any(has_glyph(f, letter) for f in (LATIN, JAPANESE, SERIF))
    )

"""A sheet as report.html and report.pdf."""

import base64
import dataclasses
import importlib.util
import json
import os
import shutil
import unicodedata
from pathlib import Path

import matplotlib

from pilecharts.charts.drawing.words import lettering
from pilecharts.charts.pages.index import SHEET
from pilecharts.charts.pages.report.document import Document, Illustration
from pilecharts.charts.pages.templates import write_page
from pilecharts.sweeps.basics.diagnostics import Diagnostic

PDF = "report.pdf"


def can_write_pdf() -> bool:
    """False where Typst is not installed, as on Windows for ARM."""
    return importlib.util.find_spec("typst") is not None


def write_html(document: Document, pictures: Path, folder: Path) -> None:
    """Write the page in `folder`, with the sheet's figures from the folder `pictures` embedded in it."""
    names = [block.name for block in document.blocks if isinstance(block, Illustration)]
    drawn = {name: base64.b64encode((pictures / f"{name}.svg").read_bytes()).decode() for name in names}
    write_page("report/report.html", folder / SHEET, doc=document, pictures=drawn)


def write_pdf(document: Document, pictures: Path, folder: Path) -> list[Diagnostic]:
    """The same for the PDF. Returns a warning if it has characters that no font on this computer can print."""
    import typst

    content = json.dumps(dataclasses.asdict(document), ensure_ascii=False)
    (pictures / "document.json").write_text(content, encoding="utf-8")
    source = shutil.copyfile(Path(__file__).with_name("report.typ"), pictures / "report.typ")
    # Unless it needs a font that we do not ship, the same sheet is the same bytes on any machine.
    fonts = [Path(matplotlib.get_data_path(), "fonts", "ttf"), lettering.japanese_font().parent]
    families = {letter: lettering.font_with(letter) for letter in dict.fromkeys(content) if _lacks(letter)}
    installed = (lettering.face(family).fname for family in families.values() if family)
    fonts += dict.fromkeys(Path(os.fsdecode(file)).parent for file in installed)
    pdf = typst.compile(source, font_paths=fonts, ignore_system_fonts=True)
    assert isinstance(pdf, bytes)
    (folder / PDF).write_bytes(pdf)
    missing = "".join(letter for letter, family in families.items() if not family)
    return [Diagnostic("sheet.missing-glyphs", letters=missing[:30])] if missing else []


def _lacks(letter: str) -> bool:
    """Whether this is a visible character that none of our own fonts has."""
    shipped = (lettering.LATIN, lettering.JAPANESE, lettering.SERIF)
    is_visible = unicodedata.category(letter)[0] not in "CZ"
    return is_visible and not any(lettering.has_glyph(family, letter) for family in shipped)

"""The names of formats that ground data comes in and that are not read, so that a refusal can say which it is."""

import re
from pathlib import Path

_BY_START = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"SQLite format": "an SQLite database",
    b"\x00\x01\x00\x00Standard ": "an Access database, such as a gINT project",
    b"\x1f\x8b": "a compressed archive; unpack it first",
}
_BY_TEXT = {
    r"<(?:\w+:)?Diggs\b": "DIGGS XML",
    r"BHR[_-]GT?_O|<(?:\w+:)?boreholeSampleDescription": "a BRO borehole description",
    r"\A\s*(?:#.*\n\s*)*~V": "a LAS well log",
    r"\A\s*(?:<!DOCTYPE html|<html)": "a web page",
    r'\A\s*[\[{]\s*["{]': "JSON",
}
_BY_SUFFIX = {
    ".cor": "ConeTec's raw COR format; its spreadsheet export is read",
    ".snd": "a GeoSuite SND file; its SGF export is read",
    ".cpd": "a CPeT-IT project",
    ".zip": "a compressed archive; unpack it first",
    ".ods": "an OpenDocument spreadsheet",
    ".docx": "a Word document",
}
READ = "CSV, XLSX, AGS, GEF, SGF, BRO cone XML and Japanese boring XML"


def other_format(data: bytes, path: Path) -> str | None:
    """What a file that could not be read appears to be, if it is a known format."""
    start = data[:5000].decode("latin-1")
    names = (
        *(name for mark, name in _BY_START.items() if data.startswith(mark)),
        *(name for pattern, name in _BY_TEXT.items() if re.search(pattern, start, re.IGNORECASE)),
        _BY_SUFFIX.get(path.suffix.lower()),
    )
    return names[0]

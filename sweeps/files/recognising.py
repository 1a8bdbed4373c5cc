"""Recognise pilecharts' results by their content. The first release wrote no manifest that lists them."""

import csv
import json
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from pilecharts.sweeps.files.netcdf_access import NETCDF_LOCK, open_netcdf

_MARK = "pilecharts_version"
_FIGURES = (".svg", ".pdf", ".png")
_AUDIT = b"paper,location,quantity,unit,printed,computed,difference,status,note\n"
_200_DPI = b"pHYs\0\0\x1e\xc2\0\0\x1e\xc2"


def is_our_result(path: Path) -> bool:
    """Whether pilecharts wrote this file."""
    try:
        return path.suffix.lower() in _CHECK_BY_SUFFIX and _CHECK_BY_SUFFIX[path.suffix.lower()](path)
    except PermissionError:
        raise
    except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
        return False


def _head_and_tail(path: Path, size: int = 4000) -> bytes:
    with path.open("rb") as file:
        start = file.read(size)
        file.seek(max(path.stat().st_size - size, len(start)))
        return start + file.read()


def _variables(path: Path) -> list[set[str]]:
    """The names in each group of one of our datasets; nothing for any other file."""
    if path.suffix.lower() == ".zarr":
        if _MARK not in json.loads((path / "zarr.json").read_bytes())["attributes"]:
            return []
        groups = [path, *(entry for entry in path.iterdir() if entry.is_dir())]
        return [{found.parent.name for found in group.glob("*/zarr.json")} for group in groups]
    with NETCDF_LOCK, open_netcdf(path) as file:
        if _MARK not in file.ncattrs():
            return []
        return [set(group.variables) for group in (file, *file.groups.values())]


def _is_page(path: Path) -> bool:
    return bool(
        re.search(rb'<footer>pilecharts \d|<meta name="generator" content="pilecharts', _head_and_tail(path))
    )


def _has_our_settings(path: Path) -> bool:
    """Whether Matplotlib saved the figure with our settings: at 200 dpi, or without a date."""
    if not path.is_file():
        return False
    if path.suffix == ".png":
        return b"Matplotlib" in _head_and_tail(path) and _200_DPI in _head_and_tail(path)
    data = _head_and_tail(path) if path.suffix == ".svg" else _head_and_tail(path, 200_000)
    return b"Matplotlib v" in data and not re.search(rb"<dc:date>|/CreationDate|inkscape", data)


def _is_figure(path: Path) -> bool:
    """Anyone may use the same settings, so the figure's other formats or our index must lie beside it."""
    page, formats = path.with_name("index.html"), [path.with_suffix(suffix) for suffix in _FIGURES]
    return _has_our_settings(path) and (
        sum(map(_has_our_settings, formats)) > 1
        or (is_our_result(page) and f">{path.name}</a>" in page.read_text("utf-8"))
    )


def _is_nomogram_json(path: Path) -> bool:
    return bool(re.match(rb'\{\n "model": ".*\n "inputs": .*\n "output": ', _head_and_tail(path)))


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as book:
        sheets = re.findall(rb'<sheet name="([^"]*)"', book.read("xl/workbook.xml"))
        return sheets == [b"results", b"about"] and b"<AppVersion>3." in book.read("docProps/app.xml")


def _is_table(path: Path) -> bool:
    """Its columns are those of a dataset of ours beside it, and no spreadsheet program has saved it."""
    with path.open("rb") as file:
        line = file.readline(100_000)
    if line == _AUDIT or line.endswith(b"\r\n"):
        return line == _AUDIT
    columns = {cell.split(" [")[0] for cell in next(csv.reader([line.decode("utf-8-sig")]), [])}
    whole = {path.stem, path.stem.rpartition(".")[0]}
    load_test = re.sub("-(fit|force|friction|modulus)$", "", path.stem)
    for stem in filter(None, {*whole, load_test}):
        for dataset in (path.with_name(f"{stem}.nc"), path.with_name(f"{stem}.zarr")):
            for names in _variables(dataset) if is_our_result(dataset) else ():
                # A load test's tables each hold some of its variables.
                if columns and (columns == names if stem in whole else columns <= names):
                    return True
    return False


_CHECK_BY_SUFFIX: dict[str, Callable[[Path], bool]] = {
    ".nc": lambda path: bool(_variables(path)),
    ".zarr": lambda path: bool(_variables(path)),
    ".html": _is_page,
    ".json": _is_nomogram_json,
    ".xlsx": _is_workbook,
    ".csv": _is_table,
    **dict.fromkeys(_FIGURES, _is_figure),
}

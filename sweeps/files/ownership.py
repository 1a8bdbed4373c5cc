"""Decide which files may be replaced: those that pilecharts wrote, that are unedited, and that are not inputs.

A folder's manifest holds a digest of each file written there. The first release wrote none, so an unlisted file
is judged by its content.
"""

import csv
import hashlib
import json
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.netcdf_access import NETCDF_LOCK, open_netcdf
from pilecharts.sweeps.files.reads import was_read

MANIFEST = ".pilecharts.json"
_PIECE, _MOST_PIECES = 2**20, 64
_MARK = "pilecharts_version"
_FIGURES = (".svg", ".pdf", ".png")
_AUDIT = b"paper,location,quantity,unit,printed,computed,difference,status,note\n"
_200_DPI = b"pHYs\0\0\x1e\xc2\0\0\x1e\xc2"
_PAGE = re.compile(rb'<footer>pilecharts \d|<meta name="generator" content="pilecharts')
_NOMOGRAM = re.compile(rb'\{\n "model": ".*\n "inputs": .*\n "output": ')


def folded(name: str) -> str:
    """A name as Windows and macOS compare it."""
    return unicodedata.normalize("NFD", name).casefold()


def digest(path: Path) -> str:
    """The SHA-256 of a file (sampled, if it is large), or of a Zarr store's metadata and names."""
    found = hashlib.sha256()
    if path.is_dir():
        for entry in sorted(path.iterdir(), key=lambda entry: folded(entry.name)):
            if not entry.name.startswith(".") and entry.suffix != ".jsonl":
                found.update(os.fsencode(folded(entry.name)))
                found.update(digest(entry).encode() if entry.is_file() else b"/")
        return found.hexdigest()
    size = path.stat().st_size
    found.update(b"%d " % size)
    with path.open("rb") as file:
        for start in range(0, size, max(_PIECE, size // _MOST_PIECES)):
            file.seek(start)
            found.update(file.read(_PIECE))
    return found.hexdigest()


def read_manifest(folder: Path) -> dict[str, str]:
    """The digest of each file that pilecharts wrote in the folder, by name."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes())["written"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def manifest_text(folder: Path, written: Mapping[str, str]) -> str:
    """The folder's manifest, once these files have joined it."""
    replaced = {folded(name): name for name in written}

    def stays(name: str) -> bool:
        replacement = folder / replaced.get(folded(name), "")
        return (folder / name).exists() and not (replacement.exists() and replacement.samefile(folder / name))

    kept = {name: found for name, found in read_manifest(folder).items() if stays(name)}
    return json.dumps({"written": kept | dict(written)}, indent=1, sort_keys=True) + "\n"


def check_distinct(names: Iterable[str]) -> None:
    """Refuse names that would be one file on Windows or macOS."""
    seen: dict[str, str] = {}
    for name in names:
        if folded(name) in seen:
            both = name if seen[folded(name)] == name else f"{seen[folded(name)]} or {name}"
            raise InputError(f"two results would be the one file {both}; rename a chart, overlay or study")
        seen[folded(name)] = name


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse if any of these files exists and may not be replaced."""
    present = [folder / name for name in names if os.path.lexists(folder / name)]
    manifest = read_manifest(folder) if present else {}
    objections = [f"{path} {why}" for path in present if (why := _objection(path, manifest))]
    if objections:
        them = "them" if objections[1:] else "it"
        more = f"; and {len(objections) - 5} more" if len(objections) > 5 else ""
        raise InputError(
            f"{'; '.join(objections[:5])}{more}. Results would replace {them}, so nothing is written: "
            f"choose another folder, or rename or move {them}"
        )
    for path in present:
        try:
            os.rename(path, path)  # changes nothing, but Windows refuses it while the file is open
        except PermissionError:
            raise InputError(locked_message(path)) from None
        except OSError:
            pass


def locked_message(path: Path) -> str:
    """The error message for a file that cannot be replaced."""
    return f"{path} is open in another program, or protected; close it, or choose another folder"


def _objection(path: Path, manifest: Mapping[str, str]) -> str:
    """Why the file may not be replaced, or "" if it may."""
    if was_read(path):
        return "is an input of this run"
    if path.is_symlink():
        return "is a link, which pilecharts did not make"
    recorded = [found for name, found in manifest.items() if folded(name) == folded(path.name)]
    try:
        if recorded:
            changed = digest(path) not in recorded and path.stat().st_size
            return "has been changed since pilecharts wrote it" if changed else ""
        return "" if _is_our_result(path) else "was not written by pilecharts"
    except PermissionError:
        raise InputError(locked_message(path)) from None


def _is_our_result(path: Path) -> bool:
    """Whether the file's content shows that pilecharts wrote it."""
    try:
        match path.suffix.lower():
            case ".nc" | ".zarr":
                return bool(_variables(path))
            case ".html":
                return bool(_PAGE.search(_head_and_tail(path)))
            case ".json":
                return bool(_NOMOGRAM.match(_head_and_tail(path)))
            case ".xlsx":
                return _is_workbook(path)
            case ".csv":
                return _is_table(path)
        return path.suffix.lower() in _FIGURES and _is_figure(path)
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
        or (_is_our_result(page) and f">{path.name}</a>" in page.read_text("utf-8"))
    )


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
            for names in _variables(dataset) if _is_our_result(dataset) else ():
                # A load test's tables each hold some of its variables.
                if columns and (columns == names if stem in whole else columns <= names):
                    return True
    return False

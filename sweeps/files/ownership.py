"""Decide which files may be replaced: those that pilecharts wrote, that are unedited, and that are not inputs.

A folder's manifest holds a digest of each file written there. An unlisted file is judged by its content.
"""

import hashlib
import json
import os
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.reads import was_read

MANIFEST = ".pilecharts.json"
_PIECE, _MOST_PIECES = 2**20, 64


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
        from pilecharts.sweeps.files.recognising import is_our_result

        return "" if is_our_result(path) else "was not written by pilecharts"
    except PermissionError:
        raise InputError(locked_message(path)) from None

"""Reading files as people save them, and writing files whole or not at all."""

import codecs
import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pilecharts.sweeps.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused unread if it is over `limit` bytes."""
    try:
        if path.stat().st_size > limit:
            raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB; split or trim it")
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32, Shift_JIS (CP932) or Windows-1252, with plain line ends."""
    if 0 < data.count(0) < len(data) / 50 and b"\n" in data and b"\n\0" not in data and data[0] < 0xFE:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"line {line} holds a NUL character, so this is not plain text; save it as UTF-8")
    # One stray byte must not turn the rest of a UTF-8 file into another code page's letters.
    if not data.isascii() and b"\0" not in data:
        lenient = data.decode(errors="replace")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) > 4 * lenient.count("\ufffd"):
            data = lenient.encode()
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not text in a known encoding; save it as UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # Windows-1252's ° µ ³ é also decode as CP932, but only to half-width kana and rare kanji.
    if re.search(rb"[\x81-\x98][\x40-\xfc]", data):
        return ["utf-8", "cp932", "cp1252"]
    return ["utf-8", "cp1252", "cp932"]


def check_file_name(name: str) -> str:
    """`name`, if it makes one plain file name on any system."""
    if (
        not 0 < len(name.encode(errors="replace")) <= 200
        or re.search(r'[/\\:*?"<>|\x00-\x1f]', name)
        or name.startswith((".", " "))
        or _WINDOWS_DEVICES.fullmatch(name)
    ):
        raise InputError(f"'{name}' cannot be a file name; use letters, digits, - and _, with no folder")
    return name


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield scratch
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block ends well."""
    import psutil

    host = re.sub(r"\W", "_", platform.node())
    for abandoned in folder.glob(f".partial-{host}-*-*"):
        if not psutil.pid_exists(int(abandoned.name.split("-")[2])):
            shutil.rmtree(abandoned, ignore_errors=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".partial-{host}-{os.getpid()}-", dir=folder))
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}); choose another folder") from None
    try:
        yield scratch
        for file in sorted(scratch.iterdir()):
            os.replace(file, folder / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")

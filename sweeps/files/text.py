"""Read a file's bytes, and decode its text from whichever encoding it was saved in."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.reads import note_digest, note_read

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# Signs that bytes are not Windows-1252: three high bytes in a row, two that form a word of their own,
# or a symbol (such as ³) inside a word, where another code page has a letter.
_NOT_WESTERN = (
    rb"[\x80-\x9f\xa1-\xff]{3}|(?<![\w\x80-\xff])[\xa1-\xff]{2}(?![\w\x80-\xff])|"
    rb"[A-Za-z]{2}[\xa3\xa5\xb3\xb9\xbe\xbf][a-z]"
)
# Signs that Western code pages share, and powers after a unit. Text with nothing else reads alike in all of them.
_SHARED_SIGNS = rb"[\x91-\x94\x96\x97\xa0\xb0\xb1\xb5\xb7\xd7]|(?:m|ft|in)[\xb2\xb3]"
# For each code page: its name, and a pattern for the bytes of its common characters. In a log, 礫 is one.
_CODE_PAGES = {
    "cp932": ("Shift_JIS", rb"(?:[\x81-\x83\x87-\x98][\x40-\xfc]|\xe2\x49)"),
    "cp949": ("CP949 (Korean)", rb"(?:[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])"),
    "gbk": ("GBK (Chinese)", rb"(?:[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])"),
    "euc_jp": ("EUC-JP", rb"(?:[\xa1-\xa6\xb0-\xcf][\xa1-\xfe])"),
    "cp950": ("Big5 (Chinese)", rb"(?:[\xa1-\xc6][\x40-\xfe])"),
    "cp1251": ("Windows-1251 (Cyrillic)", rb"[\xa8\xb0\xb8\xb9\xc0-\xff]"),
    "cp1250": ("Windows-1250 (Central European)", b""),
    "cp1253": ("Windows-1253 (Greek)", b""),
    "cp1252": ("Windows-1252", b""),
    "cp850": ("DOS 850", b""),
}


def user_path(path: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """A path as a user wrote it: from `folder`, or from the home folder if it starts with ~."""
    return Path(folder or "", os.path.expanduser(path))  # Path.expanduser raises for a name like ~$site.xlsx


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused unread if it is over `limit` bytes."""
    note_read(path)
    try:
        if path.stat().st_size > limit:
            raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB; split or trim it")
        with path.open("rb") as file:
            content = file.read(limit)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); {_remedy(path)}") from None
    note_digest(path, content)
    return content


def _remedy(path: Path) -> str:
    """Advice for a path that was not found, which may have been typed for Windows."""
    if not set(str(path)).isdisjoint("\b\t\n\f\r"):
        return "between double quotes a backslash starts an escape, such as \\n: write the path with /"
    parts = Path(str(path).replace("\\", "/"))
    found = Path(parts.anchor)
    with suppress(OSError):
        for part in parts.relative_to(found).parts:
            alike = (entry for entry in found.iterdir() if entry.name.casefold() == part.casefold())
            found = found / part if (found / part).exists() else next(alike, found / part)
        if found != path and found.is_file():
            return f"did you mean {found.as_posix()}? Here letter case counts, and folders are separated by /"
    return "check the path"


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a Windows code page, with plain line ends."""
    return decoded(data)[0]


def decoded(data: bytes) -> tuple[str, str]:
    """The text, and the name of its encoding if that is only a guess (or else "")."""
    if 0 < data.count(0) < len(data) / 50 and b"\n" in data and b"\n\0" not in data and data[0] < 0xFE:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"line {line} holds a NUL character, so this is not plain text; save it as UTF-8")
    # One stray byte must not turn the rest of a UTF-8 file into another code page's letters.
    is_mended = False
    if not data.isascii() and b"\0" not in data:
        lenient = data.decode(errors="replace")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) > 4 * lenient.count("\ufffd"):
            is_mended, data = not _decodes(data, "utf-8"), lenient.encode()
    encodings, is_guess = _likely_encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return text, "UTF-8" if is_mended else _CODE_PAGES[encoding][0] if is_guess else ""
    raise InputError("this is not text in a known encoding; save it as UTF-8")


def _likely_encodings(data: bytes) -> tuple[list[str], bool]:
    """The encodings to try in order, and whether the choice is a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding], False
    if b"\0" in data:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"], False
    if _decodes(data, "utf-8"):
        return ["utf-8"], False
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])[:100_000]
    # Windows-1252's ° µ ³ é also decode as CP932, but only to half-width kana and rare kanji.
    is_western = _decodes(data, "cp1252") and not re.search(_NOT_WESTERN, sample)
    if (
        _decodes(data, "cp932")
        and _common_share(sample, "cp932") > 0.5
        and not (is_western and re.search(rb"[A-Za-z][\x91-\x97][A-Za-z]", sample))
    ):
        return ["cp932"], False
    if is_western:
        return ["cp1252"], not re.sub(_SHARED_SIGNS, b"", sample).isascii()
    return _guesses(data, sample), True


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _common_share(sample: bytes, encoding: str) -> float:
    """The share of the characters beyond ASCII that are in everyday use in this encoding's language."""
    letters = [letter for letter in sample.decode(encoding, "ignore") if not letter.isascii()]
    common = re.compile(_CODE_PAGES[encoding][1])
    count = sum(bool(common.fullmatch(letter.encode(encoding, "replace"))) for letter in letters)
    return count / max(len(letters), 1)


def _guesses(data: bytes, sample: bytes) -> list[str]:
    """Code pages, likeliest first. A statistical detector needs more text, so it is only the last resort."""
    possible = [encoding for encoding in _CODE_PAGES if _decodes(data, encoding)]
    words = re.findall(rb"[\x80-\xff]+", sample)
    fitting = [each for each in possible if _CODE_PAGES[each][1] and _common_share(sample, each) > 0.95]
    # Cyrillic words are small letters, with at most a capital first; those of the others mix both at random.
    if "cp1251" in fitting and all(re.fullmatch(rb".?[\xb8\xe0-\xff]*", word) for word in words):
        return ["cp1251"]
    if fitting and not re.search(rb"[A-Za-z]{2}[\x80-\xff][A-Za-z]", sample):
        return fitting
    from charset_normalizer import from_bytes

    found = [match.encoding for match in from_bytes(sample, cp_isolation=possible, threshold=0.5)]
    western_first = sorted(possible, key=lambda each: each != "cp1252")
    return [encoding for encoding in found if encoding in possible] + western_first

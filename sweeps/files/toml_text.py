"""TOML as people type it: Greek or full-width keys, full-width digits and spaces, and curly quotes."""

import re
import tomllib
import unicodedata
from typing import Any

from pilecharts.sweeps.basics.errors import InputError

_PIECE = re.compile(
    r'''(?P<kept>"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*)'''
    r"""|[“”＂](?P<curly>[^“”＂"\n]*)[“”＂"]|[‘’](?P<single>[^‘’\n]*)[‘’]"""
    r"""|(?P<bare>[^"'\#“”＂‘’]+)""",
    re.DOTALL,
)
_FOREIGN_KEY = re.compile(r"(?<![\w-])(?=[\w-]*[^\W\x00-\x7f])[\w-]+(?=\s*[=.])")


def _standard(piece: re.Match[str]) -> str:
    """One piece of the text as standard TOML. Strings and comments are kept as they are."""
    if piece["bare"] is not None:
        text = unicodedata.normalize("NFKC", piece["bare"]).replace("−", "-").replace("\u200b", "")
        return _FOREIGN_KEY.sub(r'"\g<0>"', text.replace("\ufeff", ""))
    return piece["kept"] or f'"{piece["curly"] or piece["single"] or ""}"'


def standard_toml(text: str) -> str:
    """The text as standard TOML, with its comments and layout kept."""
    return _PIECE.sub(_standard, text)


def parse_toml(text: str) -> dict[str, Any]:
    """The tables in TOML text. An error quotes the faulty line."""
    try:
        return tomllib.loads(standard_toml(text))
    except RecursionError:
        raise InputError("the tables are nested too deeply for a study") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = f": `{text.split(chr(10))[int(number[1]) - 1].strip()[:100]}`" if number else ""
        raise InputError(
            f"this is not valid TOML: {error}{line}. Give each key once, write numbers with a decimal point, and put "
            """words and units in quotes, as in D = "300 mm" (or 'single quotes' for a Windows path)"""
        ) from None

"""TOML as people type it: Greek or full-width keys, full-width digits and spaces, and curly quotes."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from typing import Any

from pilecharts.sweeps.basics.errors import InputError, located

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


def as_toml(tables: Mapping[str, Any]) -> str:
    """The TOML text of a dict. Entries that are None are left out."""
    import tomlkit

    def item(value: Any, depth: int) -> Any:
        if isinstance(value, Mapping):
            # Inner tables are inline, because a table with a heading would move, and reorder a study's axes.
            table = (tomlkit.document, tomlkit.table, tomlkit.inline_table)[min(depth, 2)]()
            for key, entry in value.items():
                if entry is not None:
                    with located(key):
                        table[str(key)] = item(entry, depth + 1)
            return table
        if type(value).__module__ == "numpy":
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            array = tomlkit.array()
            array.extend(item(entry, 2) for entry in value)
            return array
        if isinstance(value, str | int | float | os.PathLike):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        raise InputError(
            f"a study is stored as TOML, which cannot hold a {type(value).__name__}; give a model by its name, "
            "and values as numbers, text, lists, NumPy arrays or dicts. Or call sweep, solve, sensitivity or fit"
        )

    return tomlkit.dumps(item(tables, 0))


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

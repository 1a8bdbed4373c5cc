"""A result as a table: in full as CSV or XLSX, or rounded for a manuscript as LaTeX or Markdown."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import notes, selection
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.words import tex, text
from pilecharts.charts.drawing.words.typesetting import symbol
from pilecharts.charts.drawing.words.wording import Attrs, Wording, number
from pilecharts.sweeps.analyses.fitting.report import own_dimensions
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.files.writing import write_text
from pilecharts.sweeps.storage import export

_LATEX_TEXT = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\u00a0": "~", "–": "--",
    "<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}", **{letter: f"\\{letter}" for letter in "_%#&${}"},
}  # fmt: skip


def write_table(
    dataset: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    digits: int | None = None,
    columns: str | None = None,
    units: str = "si",
    lang: str = "en",
) -> None:
    """Write a row for each case, with units in the header.

    CSV and XLSX hold every value as it is stored. LaTeX and Markdown are for a reader: outputs are rounded,
    headings are symbols, and the fixed inputs and the warnings stand under the table.

    Args:
        dataset: A result.
        path: A name that ends in .csv, .xlsx, .tex or .md. It is replaced, unless pilecharts has read it as
            an input.
        digits: The significant digits of the outputs, for .tex and .md. The default is 3.
        columns: An input that has a column for each of its values, for .tex and .md.
        units, lang: "si", "tf" or "us"; and "en" or "ja". These too are for .tex and .md.

    Example:
        >>> plug = {"D": [0.6, 1.2], "x": [8, 12], "mu": 0.25, "nu": 0.15, "gamma": 17}
        >>> result = pilecharts.sweep("plug", plug, ["capacity"])
        >>> pilecharts.write_table(result, "plug.xlsx")
        >>> pilecharts.write_table(result, "plug.tex", digits=3, columns="x")
    """
    path = Path(path)
    kind = export.check_table(dataset, path)
    if kind not in ("tex", "md"):
        if (digits, columns, units, lang) != (None, None, "si", "en"):
            raise InputError(
                "digits, columns, units and lang are for .tex and .md; CSV and XLSX hold stored values"
            )
        return export.write_table(dataset, path)
    if digits is not None and (not isinstance(digits, int) or not 1 <= digits <= 15):
        raise InputError(f"digits: give a whole number from 1 to 15, not {digits!r}")
    data = selection.prepared(dataset.drop_dims(own_dimensions(dataset), errors="ignore"))
    wording = Wording(units, lang)
    with located("columns"):
        across = columns and selection.find_input(data, columns)
        if across and across not in data.dims:
            raise InputError(f"{across} is not an axis; choose from {', '.join(map(str, data.dims))}")
    markup = _latex if kind == "tex" else _markdown
    head, *rows = zip(*_columns(data, across, digits or 3, wording, markup), strict=True)
    remarks = [wording.text("fixed", text=notes.listed(held))] if (held := notes.fixed(data, wording)) else []
    for warning in in_units(diagnostics_of(data.attrs), wording.unit):
        remarks.append(wording.text("caution", text=warning.text(lang).rstrip(".。")))
    if kind == "tex":
        lines = [rf"\begin{{tabular}}{{{'r' * len(head)}}}", r"\hline", rf"{' & '.join(head)} \\", r"\hline"]
        lines += [*(rf"{' & '.join(row)} \\" for row in rows), r"\hline", r"\end{tabular}"]
    else:
        lines = [f"| {' | '.join(row)} |" for row in (head, ["---:"] * len(head), *rows)]
    write_text(path, "\n\n".join(["\n".join(lines), *map(markup, remarks)]) + "\n")


def _columns(
    data: xr.Dataset, across: str | None, digits: int, wording: Wording, markup: Callable[[str], str]
) -> Iterator[list[str]]:
    """Each column's heading and then its cells. Inputs keep their digits, and outputs are rounded."""
    sizes = {name: size for name, size in data.sizes.items() if name != across}
    inputs = [name for name in data.coords if data[name].dims not in ((), (across,))]
    for name in map(str, (*inputs, *data.data_vars)):
        attrs, variable = attrs_of(data, name), data[name].variable.to_base_variable()
        unit, kept = pretty(wording.unit(attrs)), digits if name in data.data_vars else 0
        heading = _symbol(attrs, wording, markup) + markup(f" ({unit})" if unit else "")
        parts = [(heading, variable)]
        if across and across in variable.dims:
            settings = (wording.setting(attrs_of(data, across), x, 8) for x in data[across].values.tolist())
            parts = [(f"{heading}, {markup(x)}", variable.isel({across: k})) for k, x in enumerate(settings)]
        for head, part in parts:
            values = part.set_dims(sizes).transpose(*sizes).values.ravel().tolist()
            yield [head, *(markup(_cell(attrs, value, kept, wording)) for value in values)]


def _cell(attrs: Attrs, value: Any, digits: int, wording: Wording) -> str:
    """With `digits`, a number is rounded to that many significant ones, and keeps its trailing zeros."""
    if isinstance(value, str):
        return wording.word(value)
    if "flag_meanings" in attrs and np.isfinite(value):
        return wording.word(attrs["flag_meanings"].split()[int(value)])
    shown = value * wording.scale(attrs)
    is_count = attrs["units"] == "1" and float(shown).is_integer()  # or a yes or no
    if not digits or is_count or shown == 0 or not np.isfinite(shown):
        return number(shown, 8)
    rounded, exponent = float(scientific := f"{shown:.{digits - 1}e}"), int(scientific.partition("e")[2])
    if not -5 < exponent < 6:
        return number(rounded, digits)
    return f"{rounded:.{max(digits - 1 - exponent, 0)}f}".replace("-", "−")


def _symbol(attrs: Attrs, wording: Wording, markup: Callable[[str], str]) -> str:
    shown = wording.symbol(attrs)
    if markup is _markdown or "$" in shown or text.has_japanese(shown):
        return markup(shown)
    return f"${tex.to_tex(symbol(text.in_greek(attrs['symbol'])).math)}$"


def _latex(words: str) -> str:
    """Text that needs no package. Greek, signs and subscripts are set as mathematics."""
    parts = []
    for place, piece in enumerate(text.split_subscripts(words)):
        if place % 2:
            parts.append(rf"${{}}_{{\mathrm{{{tex.escaped(piece)}}}}}$")
            continue
        for run in re.findall("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|[₀-₉]+|.", piece):
            is_math = run not in _LATEX_TEXT and not run.isascii() and tex.escaped(run) != run
            parts.append(f"${tex.escaped(run).strip()}$" if is_math else _LATEX_TEXT.get(run, run))
    return "".join(parts).replace("$$", "") if r"\$" not in "".join(parts) else "".join(parts)


def _markdown(words: str) -> str:
    parts = text.split_subscripts(" ".join(words.splitlines()))
    pieces = (re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", x) for x in parts)
    return "".join(f"<sub>{piece}</sub>" if place % 2 else piece for place, piece in enumerate(pieces))

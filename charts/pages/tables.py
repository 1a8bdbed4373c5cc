"""A result as a table: in full as CSV or XLSX, or rounded for a manuscript as LaTeX or Markdown."""

import os
import re
from collections.abc import Callable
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
    data, wording = (
        selection.prepared(dataset.drop_dims(own_dimensions(dataset), errors="ignore")),
        Wording(units, lang),
    )
    with located("columns"):
        across = columns and selection.find_input(data, columns)
        if across and across not in data.dims:
            raise InputError(f"{across} is not an axis; choose from {', '.join(map(str, data.dims))}")
    markup = _latex if kind == "tex" else _markdown
    head, rows = _cells(data, across, digits or 3, wording, markup)
    remarks = [wording.text("fixed", text=notes.listed(held))] if (held := notes.fixed(data, wording)) else []
    remarks += [
        wording.text("caution", text=each.text(lang).rstrip(".。")) for each in diagnostics_of(data.attrs)
    ]
    if kind == "tex":
        lines = [rf"\begin{{tabular}}{{{'r' * len(head)}}}", r"\hline", rf"{' & '.join(head)} \\", r"\hline"]
        lines += [*(rf"{' & '.join(row)} \\" for row in rows), r"\hline", r"\end{tabular}"]
    else:
        lines = [f"| {' | '.join(row)} |" for row in (head, ["---:"] * len(head), *rows)]
    write_text(path, "\n\n".join(["\n".join(lines), *map(markup, remarks)]) + "\n")


def _cells(
    data: xr.Dataset, across: str | None, digits: int, wording: Wording, markup: Callable[[str], str]
) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. Inputs keep their digits, and outputs are rounded."""
    sizes = {name: size for name, size in data.sizes.items() if name != across}
    table: list[tuple[str, list[str]]] = []
    for name in map(str, (*data.coords, *data.data_vars)):
        attrs, variable, is_output = (
            attrs_of(data, name),
            data[name].variable.to_base_variable(),
            name in data.data_vars,
        )
        if not is_output and (not variable.dims or variable.dims == (across,)):
            continue
        unit = pretty(wording.unit(attrs))
        heading = _symbol(attrs, wording, markup) + markup(f" ({unit})" if unit else "")
        for place in range(data.sizes[across]) if across in variable.dims else [None]:
            part, suffix = variable, ""
            if across and place is not None:
                part = variable.isel({across: place})
                suffix = ", " + markup(
                    wording.setting(attrs_of(data, across), data[across].values.item(place), 8)
                )
            values = part.set_dims(sizes).transpose(*sizes).values.ravel().tolist()
            cells = [markup(_cell(attrs, value, digits if is_output else 0, wording)) for value in values]
            table.append((heading + suffix, cells))
    return [heading for heading, _ in table], list(
        map(list, zip(*(cells for _, cells in table), strict=True))
    )


def _cell(attrs: Attrs, value: Any, digits: int, wording: Wording) -> str:
    """With `digits`, a number is rounded to that many significant ones, and keeps its trailing zeros."""
    if isinstance(value, str):
        return wording.word(value)
    if "flag_meanings" in attrs and np.isfinite(value):
        return wording.word(attrs["flag_meanings"].split()[int(value)])
    shown = value * wording.scale(attrs)
    # A count, or a yes or no, is exact.
    if (
        not digits
        or not np.isfinite(shown)
        or (shown == round(shown) and attrs["units"] == "1")
        or shown == 0
    ):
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
    pieces = [
        re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", piece)
        for piece in text.split_subscripts(" ".join(words.splitlines()))
    ]
    return "".join(f"<sub>{piece}</sub>" if place % 2 else piece for place, piece in enumerate(pieces))

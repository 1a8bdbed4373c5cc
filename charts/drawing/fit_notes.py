"""The note of a chart of a fit: the equation typeset, its range, and its errors."""

import re
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.words import tex
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.analyses.fitting import report
from pilecharts.sweeps.basics.diagnostics import Message

_MOST_FITS = 4
_NAME = re.compile(r"^\w+$|\w+(?= = )")


def fit_notes(dataset: xr.Dataset, wording: Wording, shown: xr.Dataset) -> list[str]:
    """A paragraph for each fit that the slice `shown` draws on. None unless the dataset comes from a fit."""
    fit, notes = report.fit_in(dataset), []
    symbols = {str(name): entry.attrs.get("symbol", name) for name, entry in dataset.variables.items()}

    def with_symbols(value: Any) -> Any:
        """A message, or one of its values, with each variable's symbol in place of its name."""
        if isinstance(value, Message):
            return Message(value.code, **{key: with_symbols(inner) for key, inner in value.values.items()})
        if isinstance(value, tuple | list):
            return list(map(with_symbols, value))
        return _NAME.sub(lambda name: symbol_of(name[0]), value) if isinstance(value, str) else value

    def symbol_of(name: str) -> str:
        return wording.symbol(dataset[name].attrs | {"symbol": symbols[name]}) if name in symbols else name

    for details, data in report.fits_in(dataset):
        if any(name in shown.coords and not (shown[name] == data[name].item()).any() for name in fit["per"]):
            continue
        equations = [
            tex.equation(name, keys["formula"], symbols, wording.lang, f"{name} = {keys['formula']}")
            + (f" [{keys['unit']}]" if "unit" in keys else "")
            for name, keys in details["formulas"].items()
        ]
        lines = [report.range_line(fit, data)] if equations else report.value_lines(details, data)
        lines += report.error_lines(fit, details, data)
        text = "; ".join([*equations, *(with_symbols(line).text(wording.lang) for line in lines)])
        notes.append(
            Message("fit.note", parts=[Message("fit.fitted"), *with_symbols(details["at"])], text=text).text(
                wording.lang
            )
        )
    return notes if len(notes) <= _MOST_FITS else []

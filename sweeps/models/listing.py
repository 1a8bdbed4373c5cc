"""A model's inputs and outputs as rows of text, for the command line, notebooks and docs."""

from collections.abc import Mapping, Sequence
from html import escape

from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.ground_inputs import GroundInputs

Rows = list[tuple[str, ...]]

_GROUND_INPUTS = {
    "profile": "the layers: a log, a cone sounding or a spreadsheet, or a list of tables",
    "hole": 'which borehole of the file: one id, a list of ids, or "all"',
    "soils": "properties by soil class, for what the profile lacks",
}


def _input_row(entry: Input) -> tuple[str, ...]:
    left_out = "" if entry.absent is None else "optional"
    if entry.default is not None:
        left_out = entry.default if isinstance(entry.default, str) else f"{entry.default:g}"
    covered = "{:g} to {:g}".format(*entry.source_range) if entry.source_range else ""
    allowed = ", ".join(entry.words) or entry.describe_limits()
    symbol = "" if entry.words else entry.symbol or entry.name
    meaning = f"{entry.meaning} (also named {', '.join(entry.aliases)})" if entry.aliases else entry.meaning
    return entry.name, symbol, pretty(entry.unit), meaning, left_out, allowed, covered, entry.equation


def tabulate(
    inputs: Sequence[Input],
    outputs: Sequence[Output],
    special: Mapping[str, str],
    ground: GroundInputs | None,
) -> dict[str, Rows]:
    """Each table by its title. The first row is the header. `special` describes the inputs that are tables."""
    header = ("name", "symbol", "unit", "meaning", "default", "allowed", "source's range", "source")
    special = {**special, **(_GROUND_INPUTS if ground else {})}
    described = [(name, "", "", text, "", "", "", "") for name, text in special.items()]
    found: dict[str, Rows] = {"Inputs": [header, *map(_input_row, inputs), *described]}
    if ground:
        found["Layer properties (as inputs: layer2_NAME)"] = [header, *map(_input_row, ground.properties)]
    found["Outputs"] = [("name", "symbol", "unit", "meaning", "needs", "source")]
    found["Outputs"] += [
        (e.name, e.symbol or e.name, pretty(e.unit), e.attrs["long_name"], ", ".join(e.needs), e.equation)
        for e in outputs
    ]
    return found


def as_html(heading: str, tables: Mapping[str, Rows]) -> str:
    """The heading and the tables as HTML, for a notebook."""

    def row(cells: Sequence[str], tag: str) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    return f"<p>{escape(heading)}</p>" + "".join(
        f"<table><caption>{escape(title)}</caption>{row(header, 'th')}{''.join(row(r, 'td') for r in rows)}</table>"
        for title, (header, *rows) in tables.items()
    )

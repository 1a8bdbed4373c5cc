"""Tables of cases and of sections. Each is one axis of the grid, and its columns are inputs."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.units import name_and_unit
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.files.data_table import LABELS, Column, DataTable, is_numeric
from pilecharts.sweeps.files.headings import is_number
from pilecharts.sweeps.files.tables import MAX_ROWS, is_file, read_table
from pilecharts.sweeps.grids.inputs import MOST_CASES
from pilecharts.sweeps.grids.measured import CASE, LOWER_BOUND, as_measured, measured_output, read_measured
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import own_input, specialise
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.levels import bind_with_levels, level_named
from pilecharts.sweeps.models.registry import get_model

SECTION = "section"
# Only these columns may go unused, so that a misspelt input cannot fall back on its default in silence.
_UNUSED = (*LABELS, "no", "note", "notes", "remarks", "comment")


def model_and_inputs(
    model: str | Model,
    inputs: Mapping[str, Any],
    cases: Any,
    folder: Path = Path(),
    solve: Mapping[str, Any] | None = None,
    aside: Collection[str] = (),
    sections: Any = None,
    unknowns: Mapping[str, Any] | None = None,
    renames: Mapping[str, str] | None = None,
) -> tuple[Model, dict[str, Any]]:
    """The model, bound to its inputs if it is composed, and the inputs led by the columns of the tables.

    `cases` and `sections` are anything that `read_table` takes. `aside` names inputs that an analysis uses.
    Those that the model does not take are passed through, and are not checked. `unknowns` are inputs that
    an analysis supplies, each with values that show its unit. `renames` gives other headings to columns.
    """
    model, inputs = specialise(get_model(model), inputs, folder)
    if not isinstance(inputs, Mapping):
        raise InputError("give the inputs as a table of names and values")
    aside = [
        name for name in aside if model.input_name(name, loosely=False) is None and not level_named(name)
    ]
    sources = {axis: source for axis, source in ((CASE, cases), (SECTION, sections)) if source is not None}
    tables = [
        _InputTable.read(axis, source, folder, model, aside, renames or {})
        for axis, source in sources.items()
    ]
    elsewhere: dict[str, Any] = {
        name: value for table in tables for name, value in table.units(model, aside).items()
    }
    elsewhere |= unknowns or {}
    search = {str(key).lower(): value for key, value in (solve or {}).items()}
    sought = str(search.get("for", ""))
    if (name := model.input_name(sought) or level_named(sought)) and name not in getattr(
        model, "formulas", ()
    ):
        elsewhere[name] = [search.get("between")]
    passed = {name: inputs[name] for name in aside if name in inputs}
    inputs = {name: value for name, value in inputs.items() if name not in passed}
    model = specialise(model, {**inputs, **elsewhere}, folder)[0]
    model, inputs = bind_with_levels(model, inputs, elsewhere)
    named, columns = canonical_inputs(model, inputs) | passed, dict[str, Any]()
    for table in tables:
        with located(table.place):
            found = table.columns(model, aside)
            for others, where in ((named, "among the inputs"), (columns, "in the table of cases")):
                if twice := found.keys() & others.keys():
                    raise InputError(f"{', '.join(sorted(twice))} is also {where}; keep one")
        columns |= found
    return model, columns | named


@dataclass(frozen=True)
class _InputTable:
    axis: str
    place: object
    """How an error names it."""
    data: DataTable

    @classmethod
    def read(
        cls,
        axis: str,
        source: Any,
        folder: Path,
        model: Model,
        aside: Collection[str],
        renames: Mapping[str, str],
    ) -> "_InputTable":
        def recognise(heading: str) -> str | None:
            heading = next((new for old, new in renames.items() if old.lower() == heading.lower()), heading)
            if axis == CASE and re.fullmatch("lower[-_ ]?bound", heading, re.IGNORECASE):
                return LOWER_BOUND
            with suppress(InputError):
                if axis == CASE and (output := measured_output(model, heading)):
                    return as_measured(output).name
            name = heading if heading in aside else model.input_name(heading) or level_named(heading)
            return name if name == "hole" or name not in model.table_names else None

        place = source if is_file(source) else f"{axis}s"
        source, max_rows = (folder / source, MAX_ROWS) if is_file(source) else (source, MOST_CASES)
        with located(place):
            data = read_table(source, recognise, (), max_rows, f"a column that is an input of {model.name}")
            for heading in data.ignored:
                if heading.strip(" .#").lower().replace("_", " ") not in ("", *_UNUSED):
                    with located(f"column '{heading}'"):
                        measured_output(model, name_and_unit(heading)[0])
                    raise unknown("column", heading, (*(one.name for one in model.inputs), *aside, *_UNUSED))
        return cls(axis, place, data)

    def units(self, model: Model, aside: Collection[str]) -> dict[str, OnAxis]:
        """For each of the model's inputs in the table, as much as shows its unit."""
        return {
            name: _showing_unit(column)
            for name, column in self.data.columns.items()
            if name not in aside and self._is_input(model, name)
        }

    def columns(self, model: Model, aside: Collection[str]) -> dict[str, OnAxis]:
        """The inputs in the table, checked and in stored units."""
        data, measured = self.data, read_measured(model, self.data)
        found: dict[str, tuple[Any, str | None]] = {}
        for name, column in data.columns.items():
            if not self._is_input(model, name):
                continue
            if name == "hole":
                found[name] = data.texts(name), None
            elif name in aside:
                unit = own_input(name, _showing_unit(column)).unit
                found[name] = data.numbers(name, unit), unit
            elif (entry := model.input(name)).words:
                found[name] = data.texts(name, entry.words), None
            else:
                values = data.numbers(name, entry.unit)
                found[name] = values, None
                for index in np.flatnonzero(~entry.allows(values))[:1]:
                    with located(data.place(name, index)):
                        entry.check(values[index])
        if not found:
            raise InputError(f"no column is an input of {model.name}")
        names = self._names(
            is_design=isinstance(model, Composed) or bool(aside or measured) or self.axis == SECTION
        )
        return {
            name: OnAxis(self.axis, values, unit, measured=measured, names=names, warnings=data.warnings)
            for name, (values, unit) in found.items()
        }

    def _is_input(self, model: Model, name: str) -> bool:
        return bool(model.input_name(name)) if name == LOWER_BOUND else not measured_output(model, name)

    def _names(self, is_design: bool) -> list[str]:
        """The rows' names. A plain sweep takes them only from a column named after the axis."""
        labels = self.data.labels
        for heading in (self.axis, f"load {self.axis}", *(("name", "label", "id") if is_design else ())):
            if not all(is_number(text) or not text for text in labels.get(heading, ())):
                return [text or str(number) for number, text in enumerate(labels[heading], 1)]
        return []


def _showing_unit(column: Column) -> OnAxis:
    """The column's unit, and those of its cells that may carry one of their own."""
    cells = () if is_numeric(column.cells) else column.cells
    has_unit = re.compile(r"\d ?(?![eE][-+\d])[A-Za-z°]").search
    return OnAxis(CASE, [cell for cell in cells if not isinstance(cell, str) or has_unit(cell)], column.unit)

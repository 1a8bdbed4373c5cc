"""A hole's ground level and position, from the values that its file holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.ground.hole import Hole, Position
from pilecharts.sweeps.ground.messages import FILE, LEVEL, Notes, warning
from pilecharts.sweeps.ground.readers.marks import unescape
from pilecharts.sweeps.ground.water import is_void_mark

COLUMNS = {LEVEL: "m", "easting": "m", "northing": "m", "latitude": "degree", "longitude": "degree"}
"""The columns of a table that place a hole, with their units. `coordinate_system` is text."""
DATUM = re.compile(
    r"(?:(?<=[m\d])|\b)(?:A?OD|AHD|RL|NAP|TAW|[AM]?SL|AMSL|T\.?P\.?|EL\.?|NAVD ?(?:88)?)(?![a-z])", re.I
)
"""The name of a vertical datum, as in "12.3 mAOD" or "T.P.+12.3"."""
_LOWEST, _HIGHEST = -11_000.0, 6_000.0


def with_placement(hole: Hole, system: str = "", **values: float | None) -> Hole:
    """The hole with a log's ground level and position. `values` has any of COLUMNS, in m and degrees.

    Loggers write 0 or a void mark for what was not surveyed.
    """
    known = {name: value for name, value in values.items() if value is not None and not is_void_mark(value)}
    for first, second in (("easting", "northing"), ("latitude", "longitude")):
        if not (first in known and second in known and (known[first] or known[second])):
            known = {name: value for name, value in known.items() if name not in (first, second)}
    if known.get(LEVEL) == 0:
        hole = hole.with_warnings(warning("ground.level-is-zero", LEVEL))
    return _placed(hole, known, system)


def with_columns(hole: Hole, table: DataTable, rows: Sequence[int], above: Mapping[str, float]) -> Hole:
    """The hole with the level and position that any of these rows gives, or else the lines `above` the header."""
    hole = with_placement(hole, "", **{name: value for name, value in above.items() if name in COLUMNS})
    known, notes = {}, Notes()
    for name in filter(table.columns.__contains__, COLUMNS):
        column = table.columns[name]
        texts = dict.fromkeys(DATUM.sub("", table.text(name, row)).strip() for row in rows)
        bare = replace(column, unit=DATUM.sub("", column.unit).strip(" +"), cells=list(texts))
        own = replace(table, columns={**table.columns, name: bare})
        try:
            values = {own.number(name, index, COLUMNS[name]) for index in range(len(texts))} - {None}
        except InputError as error:
            notes.add("ground.column-unread", FILE, heading=column.heading, error=str(error))
            continue
        if len(values) > 1:
            notes.add("ground.column-varies", FILE, heading=column.heading)
        elif values and (value := values.pop()) is not None:
            if is_void_mark(value):
                notes.add("ground.void-value", LEVEL if name == LEVEL else FILE, name=name, text=f"{value:g}")
            else:
                known[name] = value
    system = next(filter(None, (table.text("coordinate_system", row) for row in rows)), "")
    return _placed(hole.with_warnings(*notes), known, unescape(system))


def _placed(hole: Hole, known: dict[str, float], system: str) -> Hole:
    level = known.pop(LEVEL, hole.ground_level)
    if level is not None and not _LOWEST < level < _HIGHEST:
        hole, level = hole.with_warnings(warning("ground.level-impossible", LEVEL, level=level)), None
    position = Position(**known, coordinate_system=system) if known else hole.position
    return replace(hole, ground_level=level, position=position)

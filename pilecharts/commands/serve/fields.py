"""The inputs of a study that the page may change, and the study's text with those changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
import xarray as xr

from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.commands.serve.typed import as_text, as_value, inline_table, is_editable, with_unit
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.files.headings import read_heading
from pilecharts.sweeps.files.toml_text import standard_toml
from pilecharts.sweeps.ground.stored import holes_in
from pilecharts.sweeps.models.built_in.rules.reading import PRESETS
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.ground_inputs import CLASSES, GROUND_KEYS
from pilecharts.sweeps.studies.study import Study

KeyPath = tuple[str | int, ...]
"""The keys that lead to a value in the study file."""
_TABLES = ("cases", "sections")


@dataclass(frozen=True)
class InputField:
    name: str
    path: KeyPath
    group: str
    label: str
    text: str = ""
    """The study's own value. Empty if the study leaves the input out."""
    hint: str = ""
    """What applies while the field is empty."""
    words: tuple[str, ...] = ()
    unit: str = ""
    """What a bare number is written with. Only a study's own input needs it, as no model gives it a unit."""


def input_fields(study: Study, skeleton: xr.Dataset, wording: Wording) -> dict[str, InputField]:
    """By name. Only numbers and a model's own words can be changed, so no field can name a file."""
    model, found = model_of(skeleton.attrs), dict[str, InputField]()

    def add(
        name: str, path: KeyPath, group: str, entry: Input, text: str = "", hint: str = "", unit: str = ""
    ) -> None:
        """`unit` is that of a column's heading, which a bare number then has."""
        is_own = entry.name in getattr(model, "own_inputs", ()) or not model.input_name(
            entry.name, loosely=False
        )
        bare = entry.unit if is_own and entry.unit != "1" and not unit else ""
        shown, meaning = "" if entry.words else pretty(unit or entry.unit), wording.name(entry.attrs)
        label = (name if meaning == entry.name else f"{name}: {meaning}") + (f" ({shown})" if shown else "")
        group = wording.text(f"explorer.{group}")
        found.setdefault(name, InputField(name, path, group, label, text, hint, entry.words, bare))

    given = set()
    for key, path, value in _given(study):
        heading = read_heading(key, lambda stem: stem if _entry(model, skeleton, stem) else None)
        if entry := _entry(model, skeleton, heading.name or key):
            given.add(entry.name)
            value = _with_units_in_place(value)
            if isinstance(value, Mapping) and (inner := _key_in(value, "value")) in value:
                path, value = (*path, inner), value[inner]
            if is_editable(value):
                name = f"{entry.name} #{path[1] + 1}" if isinstance(path[1], int) else entry.name
                add(
                    name,
                    path,
                    "cases" if path[0] in _TABLES else "inputs",
                    entry,
                    as_text(value),
                    unit=heading.unit,
                )
    for name, hint in _soil_values(skeleton, wording):
        if name not in given and (entry := _entry(model, skeleton, name)):
            add(name, ("inputs", name), "soil", entry, hint=hint)
    own = tuple(f"{member}_" for member in getattr(model, "member_names", ()) if member)
    for name in dict.fromkeys([*map(str, skeleton.coords), *(entry.name for entry in model.inputs)]):
        if name in given or name in skeleton.data_vars or not (entry := _entry(model, skeleton, name)):
            continue
        if name in skeleton.coords and not skeleton[name].dims:
            add(name, ("inputs", name), "defaults", entry, hint=_shown(skeleton[name].item()))
        elif name not in skeleton.coords and not name.startswith(own):
            add(name, ("inputs", name), "optional", entry)
    return found


def _given(study: Study) -> Iterator[tuple[str, KeyPath, Any]]:
    """Each value that the study types in, with its input's name and its place in the file."""
    main = study.main
    for key, value in main.inputs.items():
        yield key, ("inputs", key), value
    for member, table in (main.models or {}).items():
        inputs = table.get(_key_in(table, "inputs"), {}) if isinstance(table, Mapping) else {}
        for key, value in inputs.items():
            yield f"{member}_{key}", ("models", member, "inputs", key), value
    if main.solve and (key := _key_in(main.solve, "target")) in main.solve:
        yield "target", ("solve", key), main.solve[key]
    for name in _TABLES:
        table = getattr(main, name)
        if isinstance(table, Mapping):
            yield from ((key, (name, key), column) for key, column in table.items())
        for index, row in enumerate(table if isinstance(table, list) else ()):
            for key, value in row.items() if isinstance(row, Mapping) else ():
                yield key, (name, index, key), value


def _with_units_in_place(value: Any) -> Any:
    """A table's `unit` moved to each of its amounts, so that the field shows it."""
    if not isinstance(value, Mapping):
        return value
    rest = dict(value)
    unit = str(rest.pop(_key_in(rest, "unit"), "1"))
    rest = with_unit(rest, "" if unit == "1" else unit)
    return next(iter(rest.values())) if [key.lower() for key in rest] == ["values"] else rest


def _entry(model: Model, skeleton: xr.Dataset, key: str) -> Input | None:
    """The input that a key sets, unless it is a profile, a table or a file."""
    if key.lower() in (*GROUND_KEYS, *model.tables):
        return None
    try:
        name = model.input_name(key, loosely=key not in skeleton.coords)
        if name is not None:
            return None if name in (*GROUND_KEYS, *model.tables) else model.input(name)
    except InputError:
        return None
    # The target of a search, and an input of the formulas on statistics, are not the model's.
    if key in skeleton.coords and skeleton[key].dtype.kind == "f":
        attrs = skeleton[key].attrs
        return Input(key, attrs.get("units", "1"), attrs.get("long_name", ""))
    return None


def _soil_values(skeleton: xr.Dataset, wording: Wording) -> Iterator[tuple[str, str]]:
    """Each property that was read, with its value: by layer in one hole, and by soil class in several."""
    holes, values = holes_in(skeleton.attrs), dict[str, list[str]]()
    for hole in holes:
        for place, layer in enumerate(hole.layers, 1):
            prefix = f"layer{place}" if len(holes) == 1 else layer.soil
            for key, value in layer.properties.items() if len(holes) == 1 or prefix in CLASSES else ():
                shown = _shown(value)
                shown = wording.text("explorer.assumed", value=shown) if key in layer.assumptions else shown
                values.setdefault(f"{prefix}_{key}", []).append(shown)
    for name, shown_values in values.items():
        yield name, "; ".join(list(dict.fromkeys(shown_values))[:6])


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else number(value, 5)


def _key_in(table: Mapping[str, Any], key: str) -> str:
    """A table's own spelling of a key, since a study's tables may be typed in any letter case."""
    return key if key in table else next((other for other in table if other.lower() == key.lower()), key)


def _presets(value: Any, own: list[str]) -> Any:
    """Design rules may be a file, so only presets and those that the study itself names are accepted."""
    if isinstance(value, list):
        return [_presets(part, own) for part in value]
    return value if value in own else resolve("preset", str(value), PRESETS)


def changed_text(text: str, fields: Mapping[str, InputField], changes: Mapping[str, str]) -> str:
    """The study with these fields' new texts, and with its comments kept. An empty text removes the input."""
    if not changes:
        return text
    document = tomlkit.parse(standard_toml(text))
    for name, typed in changes.items():
        if name not in fields:
            raise unknown("input that can be changed", name, fields)
        *parents, last = fields[name].path
        table: Any = document
        for key in parents:
            table = table[key] if isinstance(key, int) else table.setdefault(_key_in(table, key), {})
        with located(name):
            value = with_unit(as_value(typed), fields[name].unit)
            if fields[name].words and str(last).lower().endswith("rules"):
                value = _presets(value, fields[name].text.split(", "))
        if str(last).lower() == "value":
            table.pop(_key_in(table, "unit"), None)
        if value == []:
            table.pop(last, None)
        else:
            table[last] = inline_table(value) if isinstance(value, dict) else value
    return tomlkit.dumps(document)

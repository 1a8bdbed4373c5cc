"""A table of inputs as a user typed it, under the names that a model declares."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.ground_inputs import CLASSES


def canonical_inputs(model: Model, inputs: Mapping[str, Any], keep_unknown: bool = False) -> dict[str, Any]:
    """The inputs under their declared names, in the order given, less any whose value is None.

    A name that the model lacks is an InputError, or with `keep_unknown` stays as it was typed.
    """
    if not isinstance(inputs, Mapping):
        raise InputError("give the inputs as a table of names and values")
    named: dict[str, Any] = {}
    for key, value in flattened(inputs, model.member_names):
        name = model.input_name(key)
        if name is None and not keep_unknown:
            raise model.unknown_input(key, model.table_names)
        if (name := name or key) in named:
            raise InputError(f"{name} is given twice (once as '{key}'); keep one")
        if value is not None:
            named[name] = value
    return named


def flattened(table: Mapping[Any, Any], members: Collection[str]) -> list[tuple[str, Any]]:
    """TOML reads drag.W as a table, drag, that holds W. This makes it one key again."""
    entries = []
    for key, value in table.items():
        is_prefix = key in (*members, *CLASSES) or re.fullmatch(r"layer_?\d+", str(key).lower())
        if is_prefix and isinstance(value, Mapping) and not _is_a_value(value):
            entries += [(f"{key}.{inner}", given) for inner, given in flattened(value, ())]
        else:
            entries.append((str(key), value))
    return entries


def _is_a_value(table: Mapping[Any, Any]) -> bool:
    keys = ("formula", "from", "value", "values", "distribution", "fitted", "start", "between")
    return any(str(key).lower() in keys for key in table)

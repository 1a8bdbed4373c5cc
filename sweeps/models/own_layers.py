"""A profile's layers, for a user's function."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from types import CodeType, FunctionType
from typing import Any

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.declaration import Choices, Ground, parameters

# The table reaches the tip of the longest pile. The block's own copy is shortened for each case, and restored.
_CUT = """
def cut({parameters}):
    last_ = 0
    while last_ + 1 < len(layers) and layers[last_ + 1, 0] < L:
        last_ += 1
    whole_, bottom_ = layers, layers[last_, 1]
    layers = whole_[: last_ + 1]
    layers[last_, 1] = L
    result_ = function_({parameters})
    whole_[last_, 1] = bottom_
    return result_
"""


def cut_at_the_tip(function: FunctionType) -> FunctionType:
    """Wrap a function of `layers` so that it sees only the layers above L, with the last ending at L."""
    source = _CUT.format(parameters=", ".join(parameters(function)))
    (code,) = (item for item in compile(source, "<layers>", "exec").co_consts if isinstance(item, CodeType))
    return FunctionType(code, {"function_": function}, function.__name__)


def own_ground(given: Any, inputs: Sequence[str]) -> Ground:
    """The Ground of a user's model. `given` has the properties' names, or Inputs whose `absent` is their default."""
    if "L" not in inputs:
        raise InputError("a function of `layers` needs the input L, the depth in m to which they are read")
    properties = []
    for entry in [given] if isinstance(given, str | Input) else given:
        name = resolve("property of a layer", getattr(entry, "name", entry), PROPERTIES)
        properties.append(replace(PROPERTIES[name], absent=getattr(entry, "absent", None)))
    return Ground(tuple(properties), partial(_row, properties))


def _row(properties: Sequence[Input], reader: LayerReader, choices: Choices) -> list[float]:
    reader.refuse_rock(*(entry.name for entry in properties if entry.name != "gamma"))
    return [_value(reader, entry) for entry in properties]


def _value(reader: LayerReader, entry: Input) -> float:
    if entry.absent is not None and not reader.is_stated(entry.name):
        return entry.absent
    value: Any = reader.require(entry.name)
    return float(entry.words.index(value)) if isinstance(value, str) else value

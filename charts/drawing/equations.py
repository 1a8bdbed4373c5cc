"""The equations of a built-in model that hold for every case on a chart.

They are the calculation sheet's own steps. Where the choice between two depends on a result, on the ground or
on an input that varies over the chart, neither is given.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.selection import is_words
from pilecharts.sweeps.analyses.worked.steps import in_radians, parsed
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.calculation_steps import Step
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.tree import names_in

_MOST_VARYING = 6
"""Any further inputs that vary are taken as unknown, since each doubles the cases to try."""


class _Undecided(Exception):
    """A step's condition asks for something that the chart does not fix."""


@dataclass
class _Case(Mapping[str, Any]):
    """What is known of one case without running the model."""

    numbers: dict[str, Any]
    present: set[str]
    absent: set[str]

    def __getitem__(self, name: str) -> Any:
        if name in self.numbers:
            return self.numbers[name]
        raise KeyError(name) if name in self.absent else _Undecided

    def __contains__(self, name: object) -> bool:
        if name in self.present or name in self.absent:
            return name in self.present
        raise _Undecided

    def __iter__(self) -> Iterator[str]:
        raise _Undecided

    def __len__(self) -> int:
        raise _Undecided


def quantities_of(model: Model) -> dict[str, Quantity]:
    """Everything that the model's steps can name."""
    properties = model.ground.properties if model.ground else ()
    terms = model.working.terms if model.working else ()
    return {entry.name: entry for entry in (*properties, *model.inputs, *model.outputs, *terms)}


def names_of(step: Step) -> list[str]:
    """The names on both sides of a step."""
    return [node.name for side in step.text.split(" = ", 1) for node in names_in(parsed(side, step.lookups))]


def equations_for(model: Model, outputs: Collection[str], data: xr.Dataset, member: str = "") -> list[Step]:
    """The steps that give these outputs, each followed by those that it rests on; or else the governing equations.

    `member` is the model's name in a study of several.
    """
    if not model.working or "given_inputs" not in data.attrs:
        return []
    steps = [step for step in model.working.steps if isinstance(step, Step)]
    first, *others = (_chosen(model, steps, case) for case in _corner_cases(model, data, member))
    chosen = {name: step for name, step in first.items() if step and all(o.get(name) is step for o in others)}
    found: dict[str, Step] = {}

    def follow(name: str) -> None:
        if name in chosen and name not in found:
            found[name] = chosen[name]
            for other in names_of(found[name]):
                follow(other)

    for output in outputs:
        follow(output)
    return list(found.values()) or [step for step in chosen.values() if step.about]


def _corner_cases(model: Model, data: xr.Dataset, member: str) -> Iterator[_Case]:
    """The least and greatest value of each input, in every combination."""
    named = f"{data.attrs['given_inputs']} {data.attrs.get('supplied', '')}".split()
    given = {name.removeprefix(f"{member}_") for name in named} | {"z"}
    by_layer = set()
    if model.ground and "profile" in data.attrs:  # Each layer may have its own value in place of an input's.
        by_layer = {"soil", "water_table", *(entry.name for entry in model.ground.properties)}
    absent, held = set(), dict[str, list[Any]]()
    for entry in (entry for entry in model.inputs if entry.name not in by_layer):
        if entry.default is None and entry.name not in given:
            if entry.absent is not None and math.isfinite(entry.absent):
                held[entry.name] = [entry.words[int(entry.absent)] if entry.words else entry.absent]
            else:
                absent.add(entry.name)
        for name in (entry.name, f"{member}_{entry.name}"):
            if name in data.coords and not (is_words(data[name]) and data[name].size > 1):
                held[entry.name] = np.unique(np.unique(data[name])[[0, -1]]).tolist()
    absent |= {entry.name for entry in model.outputs if absent & set(entry.needs)}
    present = {entry.name for entry in (*model.inputs, *model.outputs)} - absent - (by_layer - given)
    for name in [name for name, ends in held.items() if len(ends) > 1][_MOST_VARYING:]:
        del held[name]
    for corner in itertools.product(*held.values()):
        yield _Case(dict(zip(held, corner, strict=True)), set(present), set(absent))


def _chosen(model: Model, steps: list[Step], case: _Case) -> dict[str, Step | None]:
    """For each name, the first step that applies, as on the calculation sheet; or None if that is undecided."""
    quantities, chosen = quantities_of(model), dict[str, Step | None]()
    gives = [step.text if step.about else step.gives or step.text.partition(" = ")[0] for step in steps]
    case.absent |= set(gives) - case.present
    for place, (name, step) in enumerate(zip(gives, steps, strict=True)):
        needed = set() if step.about else set(names_of(step)) - {name}
        if name in chosen or needed & case.absent:
            continue
        try:
            if step.when and not step.when(case):
                continue
            is_sure = needed <= case.present or name not in gives[place + 1 :]
        except _Undecided:
            is_sure = False
        chosen[name] = step if is_sure else None
        case.absent.discard(name)
        if is_sure and needed <= case.present:
            case.present.add(name)
        if is_sure and needed <= case.numbers.keys() and not (step.about or step.gives):
            with suppress(KeyError):  # an integral, which has no value without the model
                right = parsed(step.text.partition(" = ")[2], step.lookups)
                if quantities[name].unit != "degree":
                    case.numbers[name] = calculate(right, in_radians(case.numbers, quantities))
    return chosen

"""The worked example that a sheet carries."""

from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.nomograms.geometry import Nomogram
from pilecharts.sweeps.nomograms.relation import Relation
from pilecharts.sweeps.nomograms.ticks import LABELLED
from pilecharts.sweeps.values import Floats

# Off the middle, and unlike each other, so that the example's lines do not lie on one another.
_COORDINATES = (-0.35, 0.45, 0.2, -0.2, 0.35, -0.45)


@dataclass(frozen=True)
class Example:
    inputs: dict[str, float]
    read: dict[str, float]
    computed: float
    lines: list[Floats]
    """The points along each step's line."""


def worked_example(nomogram: Nomogram, relation: Relation) -> Example:
    inputs = {}
    for span, wanted in zip(relation.inputs, _COORDINATES, strict=False):
        scale = nomogram.scales[span.name]
        labelled = scale.values[scale.ranks == LABELLED]
        labelled = labelled[1:-1] if len(labelled) > 2 else labelled
        inputs[span.name] = float(labelled[np.abs(span.coordinate(labelled) - wanted).argmin()])
    reading = nomogram.read({name: np.array([value]) for name, value in inputs.items()})
    return Example(
        inputs,
        {name: float(values[0]) for name, values in reading.values.items() if name not in inputs},
        float(relation.exact(np.array([list(inputs.values())]))[0]),
        [line[:, 0] for line in reading.lines],
    )

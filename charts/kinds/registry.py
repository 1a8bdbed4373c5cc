"""The kinds of chart, by name."""

import importlib
from collections.abc import Mapping
from typing import Any

from pilecharts.charts.drawing.kind import ChartKind
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.sweeps.basics.errors import unknown

# The module whose KIND is each kind of chart. They are imported on first use, as nomograms are slow to import.
# The first kind that has default charts for a dataset gives them, so the more specific kinds come first.
KINDS = {
    "designs": "kinds.designs",
    "tornado": "kinds.sensitivity.bars",
    "sobol": "kinds.sensitivity.bars",
    "shapley": "kinds.sensitivity.bars",
    "reliability": "kinds.sensitivity.bars",
    "elasticity": "kinds.sensitivity.bars",
    "morris": "kinds.sensitivity.morris",
    "residuals": "kinds.residuals",
    "parity": "kinds.parity",
    "curves": "kinds.curves",
    "depth": "kinds.curves",
    "contours": "kinds.contours",
    "scatter": "kinds.scatter",
    "figure": "kinds.figure",
    "nomogram": "nomograms.kind",
}


def get_kind(name: str) -> ChartKind[Any]:
    """The kind of chart that has this name."""
    if name not in KINDS:
        raise unknown("kind", name, KINDS)
    return importlib.import_module(f"pilecharts.charts.{KINDS[name]}").KIND


def read_chart(keys: Mapping[str, Any]) -> tuple[ChartKind[Any], ChartSpec]:
    """A chart's kind, and its keys once they are checked."""
    name = next((str(value) for key, value in keys.items() if key.lower() == "kind"), "curves")
    kind = get_kind(name.strip().lower())
    return kind, kind.keys.read(keys)

"""Parametric studies, design charts and nomograms for pile foundations."""

import importlib
from typing import Any

from pilecharts.sweeps.version import VERSION as __version__

# Each name is imported when first used, so that `pilecharts --help` need not wait for NumPy.
_PUBLIC = {
    "InputError": "pilecharts.sweeps.errors",
    "ModelWarning": "pilecharts.sweeps.errors",
    "calc": "pilecharts.api",
    "open_dataset": "pilecharts.sweeps.storage",
    "plot": "pilecharts.charts.api",
    "read_ground": "pilecharts.sweeps.ground.read",
    "run": "pilecharts.api",
    "solve": "pilecharts.api",
    "sweep": "pilecharts.api",
    "write_table": "pilecharts.sweeps.tables",
}
__all__ = ["__version__", *_PUBLIC]


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'pilecharts' has no attribute '{name}'")
    return getattr(importlib.import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return __all__

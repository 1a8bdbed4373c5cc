"""Parametric studies, design charts and nomograms for pile foundations."""

import importlib
from typing import Any

from pilecharts.sweeps.version import VERSION as __version__

# Each name is imported when first used, so that `pilecharts --help` need not wait for NumPy.
_PUBLIC = {
    "Input": "pilecharts.sweeps.declaration",
    "InputError": "pilecharts.sweeps.errors",
    "ModelWarning": "pilecharts.sweeps.errors",
    "Output": "pilecharts.sweeps.declaration",
    "calc": "pilecharts.api",
    "model": "pilecharts.sweeps.user_model",
    "open_dataset": "pilecharts.sweeps.storage",
    "plot": "pilecharts.charts.api",
    "read_ground": "pilecharts.sweeps.ground.read",
    "run": "pilecharts.api",
    "sensitivity": "pilecharts.api",
    "solve": "pilecharts.api",
    "sweep": "pilecharts.api",
    "write_table": "pilecharts.sweeps.tables",
}
__all__ = ["__version__", "loadtests", *_PUBLIC]


def __getattr__(name: str) -> Any:
    if name == "loadtests":
        return importlib.import_module("pilecharts.loadtests")
    if name not in _PUBLIC:
        raise AttributeError(f"module 'pilecharts' has no attribute '{name}'")
    return getattr(importlib.import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return __all__

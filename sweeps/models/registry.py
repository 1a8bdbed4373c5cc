"""The models by name: one declaration each, imported when first asked for."""

import copyreg
import importlib
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.models.declaration import KernelModel, Model
from pilecharts.sweeps.models.records import record_of

BUILT_IN = {
    "plug": "plug",
    "open-pile": "open_pile",
    "rigid-lateral": "rigid_lateral",
    "caisson": "caisson",
    "downdrag": "downdrag",
    "tip-bearing": "tip_bearing",
    "spt-friction": "spt_friction",
    "elastic-lateral": "elastic_lateral",
    "py-lateral": "py_lateral",
    "broms": "broms",
    "axial": "rules.model",
    "api-axial": "axial.api_axial",
    "cpt-axial": "axial.cpt_axial",
    "meyerhof": "axial.meyerhof",
    "settlement": "axial.settlement",
}

_declared_by_users: dict[str, Model] = {}


def model_names() -> list[str]:
    """The names of the built-in models, then of those that users have declared."""
    return [*BUILT_IN, *_declared_by_users]


def get_model(model: str | Model) -> Model:
    """The model that a name spells. A model is returned as it is."""
    if isinstance(model, Model):
        return model
    if callable(model):
        name = getattr(model, "__name__", "this function")
        raise InputError(
            f"{name} is a plain function; put @pilecharts.model above it, or @pilecharts.model(compile=False) "
            "to run it as it is"
        )
    name = resolve("model", model, model_names())
    if name in _declared_by_users:
        return _declared_by_users[name]
    return _built_in(name)


@cache
def _built_in(name: str) -> Model:
    declared: Model = importlib.import_module(f"pilecharts.sweeps.models.built_in.{BUILT_IN[name]}").MODEL
    examples = tomllib.loads((Path(__file__).parent / "built_in/examples.toml").read_text(encoding="utf-8"))
    return replace(
        declared, record=declared.record if declared.is_open else record_of(name), example=examples[name]
    )


def is_built_in(model: Model) -> bool:
    """Whether this is the very model that the package declares under its name."""
    return model.name in BUILT_IN and get_model(model.name) is model


def register(model: Model) -> None:
    """Make a user's model known by name. Declaring it again replaces it, as a notebook expects."""
    _declared_by_users[model.name] = model


def _pickled(model: Model) -> Any:
    """Send a built-in model to a worker by name, so that its kernels load from the worker's cache."""
    return (get_model, (model.name,)) if is_built_in(model) else model.__reduce_ex__(2)


copyreg.pickle(KernelModel, _pickled)

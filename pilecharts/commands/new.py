"""`pilecharts new`."""

import argparse
from dataclasses import replace

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.reference import new_study
from pilecharts.sweeps.models.registry import get_model


def main(arguments: argparse.Namespace) -> None:
    model = get_model(arguments.model)
    if not arguments.rules:
        print(new_study(model), end="")
        return
    if model.name != "axial":
        raise InputError(f"--rules is for the model axial, and {model.name} has none")
    from pilecharts.sweeps.models.built_in.rules.reading import example_with_preset

    print(new_study(replace(model, example=example_with_preset(model.example, arguments.rules))), end="")

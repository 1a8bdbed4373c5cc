"""`pilecharts new`."""

import argparse

from pilecharts.sweeps.models import get_model
from pilecharts.sweeps.reference import new_study


def main(arguments: argparse.Namespace) -> None:
    print(new_study(get_model(arguments.model)), end="")

"""Load tests and laboratory readings, reduced to design parameters. Each reduction returns a Dataset."""

from pilecharts.charts.loadtests import draw
from pilecharts.sweeps.loadtests.axial import axial
from pilecharts.sweeps.loadtests.laboratory import mu, nu
from pilecharts.sweeps.loadtests.lateral import lateral

__all__ = ["axial", "draw", "lateral", "mu", "nu"]

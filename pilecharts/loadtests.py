"""Load tests and laboratory readings, reduced to design parameters. Each reduction returns a Dataset."""

from pilecharts.charts.kinds.loadtests import draw
from pilecharts.sweeps.analyses.loadtests.axial import axial
from pilecharts.sweeps.analyses.loadtests.failure import as_cases
from pilecharts.sweeps.analyses.loadtests.laboratory import mu, nu
from pilecharts.sweeps.analyses.loadtests.lateral import lateral

__all__ = ["as_cases", "axial", "draw", "lateral", "mu", "nu"]

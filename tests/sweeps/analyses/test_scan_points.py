"""A search sees every layer, however its length is spelt."""

import numpy as np
import pytest

import pilecharts
from pilecharts.sweeps.analyses.scan_points import Scan
from pilecharts.sweeps.grids.evaluator import Evaluator
from pilecharts.sweeps.grids.inputs import make_grid

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")

SEAM = [
    {"bottom": 12.31, "c": 25, "gamma": 17},
    {"bottom": 12.33, "api_class": "very dense sand", "gamma": 20},
    {"bottom": 45, "c": 45, "gamma": 17},
]
PILE = {"model": "api-axial", "inputs": {"profile": SEAM}}
OTHER = {"model": "api-axial", "inputs": {"profile": [{"bottom": 45, "c": 20, "gamma": 18}]}}
SITE = {"D_outer": 0.8, "water_table": 0}


@pytest.fixture(scope="module")
def target():
    """The capacity with the tip in the middle of the seam. Clay gives as much only far deeper."""
    return pilecharts.calc("api-axial", SITE | {"profile": SEAM, "L": 12.32})["outputs"]["capacity"]


@pytest.mark.parametrize(
    ("models", "unknown"),
    [({"pile": PILE}, "L"), ({"pile": PILE}, "pile.L"), ({"other": OTHER, "pile": PILE}, "L")],
)
def test_a_thin_layer_is_found_under_every_name(models, unknown, target):
    model = pilecharts.compose(models)
    found = pilecharts.solve(model, SITE, unknown, output="pile.capacity", target=target, between=(2, 44))
    assert float(found[unknown.replace(".", "_")]) == pytest.approx(12.32)
    assert found.solve_status == 1


def test_a_thin_layer_is_found_where_a_formula_gives_the_length(target):
    model, levels = pilecharts.compose({"pile": PILE}, {"pile.L": "head - toe"}), np.linspace(0, 1, 20)
    inputs = SITE | {"head": [f"{level} m" for level in levels]}
    between = ("-43 m", "-2 m")
    found = pilecharts.solve(
        model, inputs, "toe", output="pile.capacity", target=target, between=between, pick="largest"
    )
    np.testing.assert_allclose(found.toe, levels - 12.32)


def test_the_scan_of_a_sounding_does_not_grow_with_its_readings(tmp_path):
    def points(readings):
        z = np.arange(1, readings + 1) * 40 / readings
        rows = np.c_[z, np.full(readings, 8), np.full(readings, 50)]
        np.savetxt(tmp_path / "cone.csv", rows, "%g", ",", header="depth [m],qc [MPa],fs [kPa]", comments="")
        grid = make_grid("cpt-axial", {"profile": "cone.csv", "D_outer": 0.6, "L": 35}, folder=tmp_path)
        return len(Scan("L", 3, 35).points(Evaluator.of(next(grid.parts(())), ["capacity"])))

    assert 500 < points(4000) < 1.5 * points(400)


def test_a_narrow_search_tries_every_reading_and_a_wide_one_says_that_it_does_not(tmp_path):
    random, z = np.random.default_rng(0), np.arange(1, 2001) * 0.02
    # On the border between sand and clay, so that the capacity jumps from one reading to the next.
    rows = np.c_[z, 0.25 * z * random.uniform(0.8, 1.2, 2000), 4 * z * random.uniform(0.3, 1.7, 2000)]
    np.savetxt(tmp_path / "cone.csv", rows, "%g", ",", header="depth [m],qc [MPa],fs [kPa]", comments="")
    site, lengths = {"profile": tmp_path / "cone.csv", "D_outer": 0.6, "water_table": 0}, z[1510:1560]
    capacities = pilecharts.sweep("cpt-axial", site | {"L": lengths}, ["capacity"]).capacity.values
    keys = {"output": "capacity", "target": capacities[::5]}
    narrow = pilecharts.solve("cpt-axial", site, "L", between=(28, 32), **keys)
    assert (narrow.L.values <= lengths[::5] + 1e-6).all()
    assert "readings, so it can miss" not in narrow.warnings
    wide = pilecharts.solve("cpt-axial", site, "L", between=(3, 38), **keys)
    assert "at most 256 of the sounding's readings, so it can miss" in wide.warnings

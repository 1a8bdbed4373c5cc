import math

import numpy as np
import pytest

import pilecharts
from pilecharts import loadtests
from pilecharts.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
PILE = {"D": 0.5, "L": 20, "EA": 4e6}
ULTIMATE, COMPLIANCE = 3000, 4e-6


def hyperbola(furthest, count=400):
    w = np.linspace(0, furthest, count)
    return {"load": w / (COMPLIANCE + w / ULTIMATE), "settlement": w}


def test_a_hyperbola_gives_the_loads_of_its_equation():
    test = loadtests.axial(hyperbola(0.06), PILE)
    # w = offset + f P meets w = C P / (1 - P / P_u) where a quadratic in P is zero.
    f, offset = 20 / 4e6, 0.00381 + 0.5 / 120
    davisson = np.roots([f / ULTIMATE, COMPLIANCE - f + offset / ULTIMATE, -offset]).max()
    assert test.davisson_load.item() == pytest.approx(davisson, rel=1e-4)
    assert test.tenth_D_load.item() == pytest.approx(0.05 / (COMPLIANCE + 0.05 / ULTIMATE), rel=1e-5)
    assert test.chin_load.item() == pytest.approx(ULTIMATE, rel=1e-9)


def test_cycles_signs_and_units_change_nothing():
    plain = {"load": [0, 400, 800, 1200, 1400], "settlement [mm]": [0, 2, 6, 20, 60]}
    cycled = {
        "load [MN]": [0, -0.4, -0.8, 0, -0.8, -1.2, -1.4, 0],
        "uplift [cm]": [1, 0.8, 0.4, 0.7, 0.45, -1, -5, -4],
    }
    first, second = (loadtests.axial(readings, PILE) for readings in (plain, cycled))
    assert first.tenth_D_load == 1350
    for name in ("tenth_D_load", "davisson_load"):
        assert second[name].item() == pytest.approx(first[name].item())


def test_a_peak_before_the_criterion_is_the_failure_load():
    test = loadtests.axial({"load": [0, 500, 1000, 800], "settlement [mm]": [0, 3, 10, 60]}, PILE)
    assert test.tenth_D_load == test.davisson_load == 1000


def test_what_was_not_reached_is_nan_and_is_named():
    test = loadtests.axial(hyperbola(0.004, 5), PILE)
    assert math.isnan(test.davisson_load) and math.isnan(test.tenth_D_load)
    for words in ("Davisson's load was not reached", "0.1 D was not reached", "too far beyond"):
        assert words in test.warnings
    both = loadtests.as_cases([test, loadtests.axial(hyperbola(0.06), PILE)])
    assert both["lower_bound"] == ["yes", "no"] and both["measured_capacity"][0] == test.max_load
    straight = loadtests.axial({"load": [0, 1, 2, 3], "settlement [mm]": [0, 1, 2, 3]}, {"D": 0.5})
    assert math.isnan(straight.chin_load) and "needs the length L" in straight.warnings


def test_the_command_writes_tables_that_a_study_can_score(tmp_path, capsys):
    (tmp_path / "p.csv").write_text("load [kN],settlement [mm]\n0,0\n400,2\n800,6\n1200,20\n1400,60\n")
    assert (
        main(["loadtest", "axial", str(tmp_path / "p.csv"), "D=0.5", "L=20", "-o", str(tmp_path / "out")])
        == 0
    )
    assert "1350" in capsys.readouterr().out
    scored = pilecharts.sweep("meyerhof", {"N": 10}, cases=tmp_path / "out" / "p-capacity.csv")
    assert scored.capacity_ratio.item() == pytest.approx(1350 / scored.capacity.item())
    springs = {"EA": 4e6, "C_s": 5000, "k_tip": 0}
    curve = pilecharts.sweep("settlement", springs, ["settlement"], cases=tmp_path / "out" / "p-curve.csv")
    assert curve.measured_settlement.values.tolist() == [0.002, 0.006, 0.02, 0.06]


def test_a_modulus_that_is_not_used_is_questioned():
    assert "E has no effect" in loadtests.axial(hyperbola(0.06), PILE | {"E": "30 GPa"}).warnings
    assert "no effect" not in loadtests.axial(hyperbola(0.06), PILE).warnings

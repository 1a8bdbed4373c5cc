"""The presets of `axial`, against printed examples and other programs."""

import math
import tomllib

import numpy as np
import pytest
from pile_cases import notes, outputs

from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.built_in.rules.reading import PRESETS, example_with_preset, preset_text
from pilecharts.sweeps.models.registry import get_model
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import parse_study


def layers(*rows):
    return [{"bottom": bottom, "soil": soil, **properties} for bottom, soil, properties in rows]


def factors(alpha, beta):
    soils = ("clay", "silt", "sand")
    return {
        f"{name}_{soil}": each[k]
        for name, each in (("alpha", alpha), ("beta", beta))
        for k, soil in enumerate(soils)
    }


BORED = factors((0.85, 0.6, 0.5), (0.8, 0.65, 0.5))
# fmt: off
CASES = [
    ("jra-2012-bored", 1.2, 25, {}, 5488.99, 3392.92,
     layers((5, "clay", {"N": 2, "c": 0}), (17, "clay", {"N": 3.8}), (23, "sand", {"N": 20}), (25, "sand", {"N": 50}))),
    ("jra-2012-bored", 1, 18, {}, 6974.336, 2356.194,
     layers((6, "clay", {"N": 20}), (14, "clay", {"N": 8, "c": 65}), (30, "gravel", {"N": 45}))),
    ("mlit-1113", 1, 13, {"N_tip": 50}, 1623.16, 5890.49,
     layers((8, "sand", {"N": 10}), (13, "clay", {"q_unconfined": 100}))),
    ("mlit-1113", 0.5, 20, {"N_tip": 45, "tip_factor": 300}, 1822.124, 2650.719,
     layers((12, "clay", {"c": 30}), (25, "sand", {"N": 30}))),
    ("fhwa-1999", 0.9, 15, {}, 2745.765, 1030.599,
     layers((5, "clay", {"gamma": 18, "c": 60}), (25, "clay", {"gamma": 20, "c": 180}))),
    ("fhwa-1999", 1, 16, {}, 4414.039, 1580.614,
     layers((4, "clay", {"gamma": 18, "c": 50}), (9, "sand", {"gamma": 18, "N": 10}),
            (20, "sand", {"gamma": 19, "N": 35}))),
    ("fhwa-1999", 1.2, 10, {}, 6258.856, 14137.17,
     layers((7, "clay", {"gamma": 19, "c": 90}), (15, "rock", {"gamma": 23, "q_unconfined": 5000}))),
    ("uk-clay", 0.6, 20, {}, 2239.327, 519.1168, layers((2, "fill", {}), (32, "clay", {"c": 60, "c_gradient": 8}))),
    ("decourt", 0.4, 12, {}, 791.6813, 1256.637,
     layers((5, "clay", {"N": 6}), (9, "sandy silt", {"N": 12}), (16, "sand", {"N": 25}))),
    ("decourt", 0.4, 12, BORED, 376.9911, 301.5929, layers((16, "sand", {"N": 12}))),
    ("decourt", 0.4, 12, BORED | {"N_limit": 15}, 376.9911, 628.3185,
     layers((5, "clay", {"N": 1}), (9, "clayey silt", {"N": 12}), (16, "sand", {"N": 25}))),
    ("doan-lehane", 2, 1 / math.pi, {}, 2 * 65.40652, math.pi * 999.108,
     layers((9, "clay", {"q_c": 3364, "I_c": 2.7}))),
]
# fmt: on


@pytest.mark.parametrize(("rules", "D", "L", "inputs", "shaft", "base", "profile"), CASES)
def test_reference_cases(rules, D, L, inputs, shaft, base, profile):
    found = outputs("axial", rules=rules, D_outer=D, L=L, profile=profile, **inputs)
    assert (found["shaft_capacity"], found["tip_capacity"]) == pytest.approx((shaft, base), rel=1e-5)


def test_doan_and_lehane_take_less_from_sand_in_tension():
    profile = layers((9, "sand", {"q_c": 9600, "I_c": 1.7}))
    found = outputs("axial", rules="doan-lehane", D_outer=1, L=1 / math.pi, profile=profile)
    assert (found["pullout_capacity"], found["tip_pressure"]) == pytest.approx((57.75366, 1795.2), rel=1e-6)


@pytest.mark.parametrize(
    ("soil", "strength", "L", "pressure"),
    [("clay", {"c": 100}, 1.5, 780), ("clay", {"c": 500}, 10, 3830), ("sand", {"N": 70}, 10, 2875)],
)
def test_the_limits_of_the_fhwa_base(soil, strength, L, pressure):
    pile = {
        "rules": "fhwa-1999",
        "D_outer": 1,
        "L": L,
        "profile": layers((20, soil, strength | {"gamma": 19})),
    }
    assert outputs("axial", **pile)["tip_pressure"] == pytest.approx(pressure)
    assert ("outside the range" in notes("axial", **pile)) == (L == 10)


@pytest.mark.parametrize("rules", ["jra-2012-bored", "mlit-1113", "decourt"])
def test_stronger_ground_never_gives_less(rules):
    profile = layers((6, "clay", {"N": 9}), (9.5, "sand", {"N": 35}), (20, "gravel", {"N": 45}))
    for name in ("layer2_N", "layer3_N"):
        found = outputs(
            "axial", rules=rules, D_outer=0.8, L=9, profile=profile, **{name: np.arange(0.0, 90, 11)}
        )
        assert (np.diff(found["capacity"]) >= 0).all() and np.ptp(found["capacity"]) > 0


@pytest.mark.parametrize("name", PRESETS)
def test_a_printed_preset_is_a_study_and_says_how_well_it_is_confirmed(name):
    study = parse_study(f'model = "axial"\n{example_with_preset(get_model("axial").example, name)}')
    assert study.main.inputs["rules"]["confirmed"] in plan_study(study)[0].grid.model.working.validity[0]


@pytest.mark.parametrize(("factor", "name"), [("400", "decourt"), ("300", "decourt-edited")])
def test_only_a_presets_own_rules_have_its_name_and_scores(factor, name, tmp_path):
    text = preset_text("decourt").replace("400", factor)
    (tmp_path / "decourt.toml").write_text(text, "utf-8")
    pile = {"D_outer": 0.4, "L": 8, "profile": layers((16, "sand", {"N": 12}))}
    from_file = make_grid("axial", pile | {"rules": tmp_path / "decourt.toml"}).model
    from_table = make_grid("axial", pile | {"rules": tomllib.loads(text)}).model
    assert from_file.input("rules").words == (name,)
    assert bool(from_file.record.scores) == bool(from_table.record.scores) == (name == "decourt")

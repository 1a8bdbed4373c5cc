import re

import pytest
from checkout import ROOT

import pilecharts
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.registry import BUILT_IN, get_model


def test_the_docs_and_the_models_carry_the_same_scores():
    page = (ROOT / "docs/methods/scores.md").read_text("utf-8")
    rows = [line.split(" | ") for line in page.splitlines() if re.match(r"\| `[a-z0-9 -]+` \|", line)]
    untested = re.findall(r"`([a-z-]+)`", page.split(" have not been tested")[0].splitlines()[-1])
    for name in BUILT_IN:
        scores, listed = (
            get_model(name).record.scores,
            [row for row in rows if row[0][3:-1].split()[0] == name],
        )
        scores = sorted(scores, key=lambda score: [row[0] for row in listed].index(f"| `{score.model}`"))
        assert bool(scores) != (name in untested), name
        for score, row in zip(scores, listed, strict=True):
            assert score.count == int(row[3]) and abs(score.median - float(row[5])) < 0.01


def test_a_result_carries_its_models_record():
    found = pilecharts.sweep("meyerhof", {"D_outer": 0.4, "L": [10, 12], "N": 20})
    assert re.search(r"measured/predicted: .* \(\d+ tests, CoV", found.attrs["record"])


@pytest.mark.parametrize(
    ("model", "inputs", "factors"),
    [
        ("meyerhof", {}, ["2.9"]),
        ("axial", {"rules": ["decourt", "fhwa-1999", "mlit-1113"]}, ["2.9", "3.5"]),
        ("axial", {"rules": "fhwa-1999"}, []),
        ("api-axial", {}, []),
        (pilecharts.compose("axial", {"allowed": "capacity / 3"}), {"rules": "decourt"}, ["3.5"]),
    ],
)
def test_a_method_that_overpredicts_load_tests_says_so_in_every_run(model, inputs, factors):
    profile = [{"bottom": 20, "soil": "sand", "N": 20, "gamma": 19}]
    warnings = make_grid(model, {"profile": profile, "D_outer": 0.4, "L": 10, **inputs}).warnings
    said = " ".join(each.text() for each in warnings if each.severity == "unsafe")
    assert sorted(re.findall(r"predicted (\S+) times the measured capacity", said)) == factors


def test_one_set_of_rules_does_not_get_the_warning_of_another():
    pile = {"profile": [{"bottom": 20, "soil": "clay", "c": 50, "N": 8}], "D_outer": 0.4, "L": 10}
    both = make_grid("axial", pile | {"rules": ["uk-clay", "decourt"]}).model
    assert "models.overpredicts" not in {
        each.code for each in make_grid(both, pile | {"rules": "uk-clay"}).warnings
    }

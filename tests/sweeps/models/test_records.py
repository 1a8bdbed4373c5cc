import re

from checkout import ROOT

import pilecharts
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

"""A Japanese calculation sheet has no English of ours."""

import re
from pathlib import Path

import pytest
from random_cases import CASES, Draw
from sheet_text import document_of, lines_of

import pilecharts
from pilecharts.charts.pages import report
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.diagnostics import templates
from pilecharts.sweeps.models.registry import get_model

GROUND = Path(__file__).parents[3] / "examples/ground"
PILE = {"D_outer": 0.6, "t": 0.012, "L": 12}
BARE_LAYERS = [
    {"bottom": 2, "soil": "fill"},
    {"bottom": 8, "soil": "clay", "N": 0},
    {"bottom": 30, "soil": "sand", "N": 30},
]


def english_in(case):
    """The lines with two English words in a row, besides cited titles and the log's own descriptions."""
    document = document_of({"model": case.model.name, "inputs": case.inputs}, "ja", folder=case.folder)
    is_file = isinstance(profile := case.inputs.get("profile"), str)
    holes = pilecharts.read_ground(profile, case.folder) if is_file else []
    descriptions = [layer.description for hole in holes for layer in hole.layers]
    quoted = [*str(case.model.source).split(", "), *sorted(descriptions, key=len, reverse=True)]
    found = []
    for line in lines_of(document):
        for words in filter(None, quoted):
            line = line.replace(words, "")
        if re.search(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b", line):
            found.append(line)
    return found


@pytest.mark.parametrize("name", CASES)
def test_every_model(name):
    draw = Draw(name)
    for _ in range(4):
        assert english_in(Case(get_model(name), CASES[name](draw))) == []


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("api-axial", {"profile": BARE_LAYERS}),
        ("open-pile", {"profile": BARE_LAYERS, "layer3_mu": 0.5}),
        ("elastic-lateral", {"profile": BARE_LAYERS[1:], "H": 100}),
        ("api-axial", {"profile": "site.ags", "hole": "BH1"}),
        ("meyerhof", {"profile": "boring.xml"}),
        ("cpt-axial", {"profile": "sounding.gef"}),
    ],
)
def test_warnings_and_the_reasons_for_assumed_values(name, given):
    case = Case(get_model(name), PILE | given, GROUND)
    assert case.result.diagnostics
    assert english_in(case) == []


def test_every_phrase_that_the_sheet_names_exists():
    folder = Path(report.__file__).parent
    source = "".join(path.read_text("utf-8") for path in folder.glob("*.py"))
    assert set(re.findall(r'\b(?:say|sentence)\(\s*"([\w-]+)"', source)) <= templates("sheet").keys()

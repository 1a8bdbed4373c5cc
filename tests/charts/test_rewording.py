"""No code depends on the wording of a message or a label, and a Japanese chart has none of our English."""

import codecs
import re
import string
from pathlib import Path

import numpy as np
import pytest
from checkout import ROOT
from matplotlib.text import Text
from rendered import sheet

import pilecharts
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.plotting import default_charts
from pilecharts.sweeps.basics.diagnostics import MESSAGES, diagnostics_of, templates
from pilecharts.sweeps.basics.quantities import Quantity

GROUND = {"profile": str(ROOT / "examples/ground/reclaimed.csv"), "D_outer": 0.8, "t": 0.016}
PLUG = {"D": 0.6, "nu": 0.15, "gamma": 17}
NORMAL = {"distribution": "normal", "mean": 0.25, "sd": 0.03}
STUDIES = {
    "assumed": lambda: pilecharts.sweep("api-axial", GROUND | {"L": [3, 20, 24, 28]}, ["capacity"]),
    "ignored": lambda: pilecharts.sweep(
        "plug",
        PLUG | {"x": [5, 9, 14], "mu": 0.35, "c": 9, "phi": 8, "slip": ["wall", "soil"]},
        ["capacity"],
    ),
    "solved": lambda: pilecharts.solve(
        "plug", PLUG | {"mu": 0.25}, "x", output="capacity", target=[100, 200, 1e9], between=(1, 30)
    ),
    "reduced": lambda: pilecharts.sweep(
        "plug", PLUG | {"x": [5, 9], "mu": [0.2, 0.25]}, ["capacity"], reduce={"over": "mu", "stats": "min"}
    ),
    "probability": lambda: pilecharts.sensitivity(
        "plug",
        PLUG | {"x": [9, 10], "mu": NORMAL},
        ["capacity"],
        method="percentiles",
        samples=64,
        demand="150 kN",
    ),
}


def scrambled(template):
    """Every letter changed, and the fields kept."""
    return "".join(
        codecs.encode(literal, "rot13").replace("{", "{{").replace("}", "}}")
        + ("" if field is None else f"{{{field}{f'!{conversion}' if conversion else ''}:{spec}}}")
        for literal, field, spec, conversion in string.Formatter().parse(template)
    )


def reword(monkeypatch, change):
    for path in MESSAGES.glob("*.toml"):
        for forms in templates(path.stem).values():
            for key in forms.keys() & {"en", "en_one"}:
                monkeypatch.setitem(forms, key, change(forms[key]))


def behaviour(name):
    """The study's values and warnings, and what its charts draw and how much they say."""
    result = STUDIES[name]()
    values = {key: np.nan_to_num(entry.values, nan=-1).tolist() for key, entry in result.data_vars.items()}
    warnings = [(one.code, one.subject, one.count, one.severity) for one in diagnostics_of(result.attrs)]
    charts = []
    for keys in default_charts(result):
        automatic = {key: value for key, value in keys.items() if not key.endswith(("_scale", "_limits"))}
        figure, drawing = sheet(result, **automatic)
        frames = [(ax.get_yscale(), ax.get_ylim(), len(ax.lines)) for ax in figure.axes]
        charts.append((keys, frames, drawing.caption.count("\n"), [one.code for one in drawing.warnings]))
    return values, warnings, charts, drawing.caption


@pytest.mark.parametrize("name", STUDIES)
def test_rewording_every_message_and_label_changes_only_the_words(name, monkeypatch):
    *before, said = behaviour(name)
    reword(monkeypatch, scrambled)
    declared = Quantity.attrs.fget
    relabelled = property(lambda self: declared(self) | {"long_name": scrambled(self.meaning or self.name)})
    monkeypatch.setattr(Quantity, "attrs", relabelled)
    *after, reworded = behaviour(name)
    assert after == before and reworded != said


@pytest.mark.parametrize("name", STUDIES)
def test_a_japanese_chart_has_no_english_sentence(name):
    result = STUDIES[name]()
    figure, drawing = sheet(result, **default_charts(result)[-1], lang="ja", note="full")
    cited = drawing.caption.partition("出典")[2]
    shown = [*drawing.caption.splitlines(), *(text.get_text() for text in figure.findobj(Text))]
    english = [
        line for line in shown if re.search(r"\b[a-z]{2,} [a-z]{2,}\b", line) and line[-12:] not in cited
    ]
    assert english == []


def test_a_dataset_without_identifiers_keeps_its_phrases():
    stored = pilecharts.open_dataset(Path(ROOT, "tests/formats/v1/ground.zarr"))
    attrs = attrs_of(stored, "stress")
    assert "identifier" not in attrs and Wording().setting(attrs, "total") == "total stress"


def test_every_built_in_model_has_a_japanese_title():
    from pilecharts.sweeps.models.registry import BUILT_IN

    assert set(BUILT_IN) <= templates("titles").keys()

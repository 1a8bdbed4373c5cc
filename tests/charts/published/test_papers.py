"""The papers' figures as sheets, and the command that writes them."""

import os
import re
import subprocess
import sys

import pytest
import xarray as xr
from figures import figure_data
from rendered import sheet, text_faults

from pilecharts.charts.drawing.style import NOTE_SIZE
from pilecharts.charts.plotting import overridden
from pilecharts.charts.published.papers import figure_ids, study_text
from pilecharts.cli import main

EXPECTED = {
    "yamahara": "03 04 05 06 07 08 09 13 14 15 16 17 18 21 22 23 32 33 35",
    "ono": "01 03 04 05 eq13 eq14 eq15 eq17",
    "takahashi": "01 02 14",
    "ohno": "01 02 03",
    "hasekura": "5-3 7-1 7-2 7-6 8-1 8-3",
}
CAPTIONS = {
    "en": r"Redrawn from the text of {paper}.*Fig.*(eq\.|eqs\.|equations).*\nPrinted: .+\nAssumed: .+",
    "ja": r".+図-.*再作図.*\n原論文の値: .+\n仮定した値: .+",
}


PAPERS = figure_ids(list(EXPECTED))


def test_there_are_39():
    assert [
        f"{paper}-{number}" for paper, numbers in EXPECTED.items() for number in numbers.split()
    ] == PAPERS
    assert len(PAPERS) == 39 and figure_ids()[:39] == PAPERS
    assert figure_ids(["Ohno", "ohno-02", "ono-01"]) == ["ohno-01", "ohno-02", "ohno-03", "ono-01"]


@pytest.mark.parametrize(
    ("name", "lang", "units"),
    [
        # Without the slow tests, every figure is drawn in English and every third in Japanese.
        pytest.param(name, lang, units, marks=pytest.mark.slow if is_slow else ())
        for place, name in enumerate(PAPERS)
        for lang, units, is_slow in [("en", None, False), ("ja", None, place % 3), ("en", "si", True)]
    ],
)
def test_no_label_overlaps_or_is_cut_off_or_lacks_a_glyph(name, lang, units):
    keys, dataset, overlays = figure_data(name)
    if keys.get("units", "si") == units:
        units = "us"
    figure, drawing = sheet(dataset, overlays, **overridden(keys, units, lang, None))
    assert not text_faults(figure) and not drawing.warnings
    assert all(label.get_visible() for ax in figure.axes for label in ax.texts)
    assert keys["name"] == name
    note = [line.get_text() for line in figure.texts if line.get_fontsize() == NOTE_SIZE]
    assert len(note) <= 5 + (lang == "ja")
    assert not [
        line for line in [*figure.texts, *figure.axes[0].texts] if re.search(r"=\s[a-z]{3}", line.get_text())
    ]
    assert re.match(CAPTIONS[lang].format(paper=name.split("-")[0].title()), drawing.caption)
    labels = figure.axes[0].get_xlabel() + figure.axes[0].get_ylabel()
    assert bool(re.search("[\u3040-\u9fff]", labels)) == (lang == "ja")
    assert not (units and re.search("tf|kgf|cm", labels))


@pytest.mark.slow
def test_two_runs_give_the_same_bytes_and_a_study_redraws_its_figure(tmp_path):
    """One run is in worker processes with another hash seed; the other is in this process."""
    ids = figure_ids(["ono", "yamahara-07", "yamahara-13"])
    command = [sys.executable, "-m", "pilecharts", "papers", *ids, "-o", tmp_path / "first"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    for name in ids:
        for suffix in ("svg", "pdf", "png", "nc", "csv", "toml"):
            assert (tmp_path / "first" / f"{name}.{suffix}").stat().st_size
    for name in ("ono-05", "yamahara-07", "yamahara-13"):
        assert main(["run", str(tmp_path / "first" / f"{name}.toml"), "-o", str(tmp_path / "second")]) == 0
        first, second = (tmp_path / folder / f"{name}.svg" for folder in ("first", "second"))
        assert first.read_bytes() == second.read_bytes()
    with xr.open_dataset(tmp_path / "first" / "yamahara-07.nc", group="ground") as overlay:
        assert overlay.ground_resistance.attrs["units"] == "kN"


def test_an_edited_study_is_not_lost(tmp_path, capsys):
    (tmp_path / "ono-01.toml").write_text("mine")
    assert main(["papers", "ono-01", "-o", str(tmp_path)]) == 0
    assert (tmp_path / "ono-01.edited-1.toml").read_text() == "mine"
    assert (tmp_path / "ono-01.toml").read_text("utf-8") == study_text("ono-01")
    assert "kept as ono-01.edited-1.toml" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["yamahara-3", "../ono-01"])
def test_an_unknown_figure_is_refused(name, tmp_path, capsys):
    assert main(["papers", name, "-o", str(tmp_path / "out")]) == 2
    assert "Did you mean" in capsys.readouterr().err and not list(tmp_path.iterdir())

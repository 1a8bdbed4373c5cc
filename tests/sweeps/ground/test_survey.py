"""`make survey`."""

import runpy

import pytest
from checkout import ROOT
from ground_files import ags


@pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
def test_the_survey_reports_refusals_and_extremes(tmp_path, monkeypatch, capsys):
    clays = [{"LOCA_ID": name, "TOP": 0, "BASE": 8, "DESC": "CLAY"} for name in ("weak", "strong")]
    vanes = [{"LOCA_ID": name, "DPTH": 2, "IVAN": c} for name, c in (("weak", 20), ("strong", 800))]
    (tmp_path / "site.ags").write_text(
        ags(GEOL=[*clays, {"LOCA_ID": "bad", "TOP": 3, "BASE": 1}], IVAN=vanes)
    )
    (tmp_path / "more").mkdir()
    (tmp_path / "more/report.pdf").write_bytes(b"%PDF-1.4")
    monkeypatch.setattr("sys.argv", ["survey.py", str(tmp_path), "--top", "1"])
    runpy.run_path(str(ROOT / "validation/survey.py"))["main"]()
    report = capsys.readouterr().out
    assert (
        "1 of 2 files are read (50.0%)" in report
        and "2 holes are read from them, and 1 are left out" in report
    )
    assert "this is a PDF" in report and "site.ags, hole bad" in report
    extreme = report.split("api-axial capacity [kN]")[1].split("\n\n")[0]
    assert "hole strong" in extreme and "strength of a weak rock" in extreme and "hole weak" not in extreme

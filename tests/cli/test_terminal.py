"""A run prints its result first, and groups its warnings."""

from pilecharts.console import print_warnings
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, verbatim

STUDY = """model = "plug"
outputs = "ground_resistance"
inputs = { D = 1, x = 10, mu = 0.25, nu = 0.15, gamma = 17, q_u = "1000 tf/m2" }
storage = { digits = 2 }
"""


def test_the_result_comes_first_and_a_rounded_table_can_be_asked_for(command, tmp_path):
    (tmp_path / "one.toml").write_text(STUDY)
    run = command("run", tmp_path / "one.toml", "-o", tmp_path / "out", "--units", "tf", "--table", "md")
    assert run.out.split()[:3] == ["ground_resistance", "785.4", "tf"]
    assert "| 790 |" in (tmp_path / "out/one.md").read_text("utf-8")


def test_many_warnings_are_grouped_with_the_unsafe_ones_first(capsys):
    alike = [Diagnostic("charts.too-large", axis=name) for name in "abcde"]
    print_warnings([*alike, verbatim("weak ground", Severity.UNSAFE)], "index.html")
    lines = capsys.readouterr().err.splitlines()
    assert lines[:3] == [
        "warning: these could make a result unsafe:",
        "  - weak ground",
        "warning: check these:",
    ]
    assert len(lines) == 6 and lines[-1].strip() == "and 3 more like these, in index.html"
    print_warnings(alike)
    assert len(capsys.readouterr().err.splitlines()) == 6

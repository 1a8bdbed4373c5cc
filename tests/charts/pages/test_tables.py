"""Rounded tables, as LaTeX and Markdown."""

import numpy as np
import pytest
from chart_data import bowls

from pilecharts import InputError, write_table


def written(tmp_path, data, suffix, **options):
    write_table(data, path := tmp_path / f"table.{suffix}", **options)
    return path.read_text("utf-8").splitlines()


def test_markdown_is_rounded_in_display_units_with_an_input_across(tmp_path):
    data = bowls(size=2)[["force", "shift"]].sel(k=2)
    data["force"][0, 0] = np.nan
    lines = written(tmp_path, data, "md", columns="D")
    assert (
        lines[0]
        .replace("\xa0", " ")
        .startswith("| n (m) | F<sub>u</sub> (kN), D = 0.2 m | F<sub>u</sub> (kN), D = 2 m |")
    )
    # F = 200 ((D − n/2)² + n) is 218 and 650 kN at n = 1, and 938 and 650 kN at n = 3.
    assert lines[2] == "| 1 | – | 650 | 2.18 | 6.50 |" and lines[4] == "| 3 | 938 | 650 | 9.38 | 6.50 |"
    assert "γ = 16.671 kN/m³" in lines[-1].replace("\xa0", " ")


def test_latex_needs_no_package_and_keeps_text_as_text(tmp_path):
    data = bowls(size=2)[["force"]].sel(k=2, D=0.2).assign_coords(n=["50%", r"a&b_\x", "$1"])
    lines = written(tmp_path, data.assign_attrs(warnings="mind #1"), "tex", digits=2, units="tf")
    assert lines[:3] == [r"\begin{tabular}{rr}", r"\hline", r"$n$ & ${F}_{\mathrm{u}}$ (tf) \\"]
    assert lines[4:7] == [r"50\% & 22 \\", r"a\&b\_\textbackslash{}x & 54 \\", r"\$1 & 96 \\"]
    assert "".join(lines).isascii() and r"$\gamma$" in lines[-3] and lines[-1] == r"Caution: mind \#1."


@pytest.mark.parametrize(
    ("suffix", "options", "cause"),
    [
        ("csv", {"digits": 3}, "for .tex and .md"),
        ("md", {"digits": 0}, "1 to 15"),
        ("md", {"columns": "gamma"}, "not an axis"),
    ],
)
def test_options_that_cannot_be_used_are_refused(tmp_path, suffix, options, cause):
    with pytest.raises(InputError, match=cause):
        written(tmp_path, bowls(), suffix, **options)
    assert not list(tmp_path.iterdir())

"""Refusals, and the files that are written."""

from unittest import mock
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from chart_data import bowls
from matplotlib.figure import Figure
from rendered import sheet

from pilecharts.charts.plotting import check_charts, plot, write_charts
from pilecharts.sweeps.basics.errors import InputError

CHART = {"name": "bowls", "x": "D", "y": "force", "by": "n", "select": {"k": 1}}
CONTOURS = {"name": "bowls", "kind": "contours", "x": "D", "y": "n", "z": "force", "select": {"k": 1}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (CHART | {"pannels": "k"}, "Did you mean 'panels'"),
        (CHART | {"kind": "curve"}, "Did you mean 'curves'"),
        (CHART | {"y": "forse"}, "Did you mean 'force'"),
        (CHART | {"y": []}, "y is missing"),
        (CHART | {"y": "n", "by": []}, "both inputs"),
        (CHART | {"x": "gamma"}, "only one value"),
        (CHART | {"by": "D"}, "axis of the chart"),
        (CHART | {"panels": "n"}, "same axis"),
        (CHART | {"select": {}}, r"add select = \{ k = 1 \}"),
        (CHART | {"select": {"k": 1.01}}, "not computed.*1, 2"),
        (CHART | {"select": {"k": []}}, "empty"),
        (CHART | {"select": {"k": 1, "n": "2 kN"}}, "wrong dimension"),
        (CHART | {"select": {"k": 1, "gamma": 18}}, "not computed"),
        (CHART | {"x_limits": [2, 1]}, "lower limit first"),
        (CHART | {"y_limits": [0, 1], "y_scale": "log"}, "cannot reach zero"),
        (CHART | {"y_scale": "ln"}, "'linear' or 'log'"),
        (CHART | {"units": "imperial"}, "si, tf, us"),
        (CHART | {"display_units": "furlong"}, "unknown unit 'furlong'"),
        (CHART | {"style": "dark"}, "paper, colour"),
        (CHART | {"lang": "fr"}, "en, ja"),
        (CHART | {"band": ["shift", "force"]}, "not in the units"),
        (CHART | {"lines": [{"overlay": "other"}]}, "unknown overlay"),
        (CHART | {"lines": [{"lable": "a"}]}, "lines 1: .*Did you mean 'label'"),
        (CHART | {"lines": [{"y": "shift"}]}, "not in the units"),
        (CHART | {"points": [{"x": 1}]}, "points 1: `y` is missing"),
        (CHART | {"points": [{"x": "1 kN", "y": 1}]}, "wrong dimension"),
        (CHART | {"table": [0.51]}, "not computed"),
        (CHART | {"kind": "depth", "x": "force", "y": []}, "no depth z"),
        (CONTOURS | {"z": ""}, "output to contour"),
        (CONTOURS | {"y": "gamma"}, "range of numbers"),
        (CONTOURS | {"levels": ["1 m"]}, "wrong dimension"),
    ],
)
def test_mistakes_are_named_before_anything_is_computed(keys, message):
    with pytest.raises(InputError, match=f"^chart 'bowls': .*{message}"):
        check_charts([keys], bowls(), {})


def test_too_many_curves_or_panels():
    data = bowls(n=np.arange(50.0))
    with pytest.raises(InputError, match="50 curves"):
        check_charts([CHART], data, {})
    with pytest.raises(InputError, match="50 panels"):
        check_charts([CHART | {"by": [], "panels": "n"}], data, {})
    with pytest.raises(InputError, match="an Axes holds one"):
        plot(bowls(), Figure().subplots(), x="D", y="force", by="n", panels="k")


def test_selection_takes_units_and_greek():
    keys = CHART | {"select": {"k": 1, "n": "2000 mm", "γ": "1.7 tf/m3"}}
    assert sheet(bowls(), **keys)[0].axes[0].lines[0].get_ydata().min() == pytest.approx(200, rel=1e-3)


@pytest.mark.parametrize("name", ["../out", "/tmp/out", "a/b", "..", "a\\b", "C:out", "", "NUL"])
def test_a_name_cannot_leave_the_folder(name, tmp_path):
    with pytest.raises(InputError, match="file name"):
        write_charts([CHART, CHART | {"name": name}], bowls(), {}, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_names_must_differ():
    with pytest.raises(InputError, match="another chart has this name"):
        check_charts([CHART, CHART | {"name": "Bowls"}], bowls(), {})


def test_same_bytes_whatever_the_users_settings(tmp_path):
    (first,) = write_charts([CHART], bowls(), {}, tmp_path / "a")
    with matplotlib.rc_context({"font.size": 20, "savefig.bbox": "tight", "text.usetex": True}):
        (second,) = write_charts([CHART], bowls(), {}, tmp_path / "b")
    assert [path.name for path in first.files] == ["bowls.svg", "bowls.pdf", "bowls.png"]
    assert [path.read_bytes() for path in first.files] == [path.read_bytes() for path in second.files]


@pytest.mark.parametrize("title", ["<b>a & $b</b>", "$a$ --> q_u"])
def test_a_title_stays_text(title, tmp_path):
    (chart,) = write_charts([CHART | {"title": title}], bowls(), {}, tmp_path)
    assert not [node for node in ElementTree.parse(chart.files[0]).iter() if node.tag.endswith("}b")]
    heading = sheet(bowls(), **CHART, title=title)[0].texts[0]
    assert heading.get_text() == chart.title == title and not heading.get_parse_math()


def test_a_missing_glyph_is_one_warning(tmp_path):
    (chart,) = write_charts([CHART | {"title": "เสาเข็ม"}], bowls(), {}, tmp_path)
    assert len(chart.warnings) == 1 and "fonts" in chart.warnings[0].text()


def test_an_interrupted_save_leaves_the_earlier_chart(tmp_path):
    earlier = {f"bowls.{suffix}": "earlier" for suffix in ("svg", "pdf", "png")}
    for name, content in earlier.items():
        (tmp_path / name).write_text(content)
    with (
        mock.patch(
            "matplotlib.backends.backend_agg.FigureCanvasAgg.print_png", side_effect=KeyboardInterrupt
        ),
        pytest.raises(KeyboardInterrupt),
    ):
        write_charts([CHART], bowls(), {}, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier

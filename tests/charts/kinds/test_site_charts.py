import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from rendered import sheet

import pilecharts
from pilecharts.charts.plotting import plot

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
HOLES = [
    {"hole": "weak", "ground_level": 1, "bottom": 12, "soil": "sand", "N": 8},
    {"hole": "strong", "ground_level": 4, "bottom": 30, "soil": "sand", "N": 25},
]
PILE = {"profile": HOLES, "hole": "all", "D_outer": 0.5, "toe_level": np.arange(-20.0, -4)}


@pytest.mark.parametrize(
    ("name", "formulas"), [("toe_level", ""), ("toe", "L = top - toe\ntop = GL - 1 [m]")]
)
@pytest.mark.parametrize("kind", ["curves", "depth"])
def test_the_deepest_toe_is_at_the_bottom_and_the_envelope_looks_down(name, formulas, kind):
    coords = {name: (name, [-5.0, -10, -15, -20], {"units": "m"})}
    data = xr.Dataset(
        {"capacity": (name, [100.0, 500, 300, 600], {"units": "kN"})}, coords, {"formulas": formulas}
    )
    ax = plot(data, Figure().subplots(), kind=kind, x="capacity", y=name, envelope=True)
    assert ax.get_ylim() == (-20, -5)
    assert ax.lines[0].get_xydata().tolist() == [[600, -20], [300, -15], [300, -10], [100, -5]]


def test_holes_stand_at_their_own_levels_and_the_end_of_one_is_marked():
    least = pilecharts.sweep("spt-friction", PILE, ["capacity"], reduce={"over": "hole", "stats": "min"})
    ax = plot(least, kind="depth", x="capacity_min")
    assert ax.get_ylim()[1] > 4 and "1 of 2 holes" in {
        text.get_text().replace("\u00a0", " ") for text in ax.texts
    }
    (mark,) = [line for line in ax.lines if line.get_marker() == "s"]
    assert mark.get_xydata().tolist() == [[least.capacity_min.sel(toe_level=-12).item(), -12]]
    for column, ends in zip(ax.figure.axes[1:], ([1, -11], [4, -20]), strict=True):
        box = next(artist for artist in column.patches if isinstance(artist, Rectangle))
        corners = column.transData.transform([(0, box.get_y()), (0, box.get_y() + box.get_height())])
        assert ax.transData.inverted().transform(corners)[:, 1] == pytest.approx(ends)


def test_cases_are_chosen_and_labelled_by_name():
    cases = {"case": ["wet", "dry"], "mu": [0.2, 0.3]}
    found = pilecharts.sweep("plug", {"D": 1, "x": [5, 10], "nu": 0.15, "gamma": 17}, cases=cases)
    ax = plot(found, Figure().subplots(), x="x", y="capacity", by="case")
    assert [line.get_label() for line in ax.lines[:2]] == ["wet", "dry"]
    ax = plot(found, Figure().subplots(), x="x", y="capacity", select={"case": "dry"})
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), found.capacity[1])


def test_the_chart_of_designs_has_a_bar_where_they_pass_and_names_what_fails():
    checks = {"volume": "D_outer^2 * L", "bearing": "load <= capacity / 3", "squat": "L / D_outer <= 40"}
    inputs = PILE | {"hole": "strong", "D_outer": [0.4, 0.6], "load": "300 kN"}
    found = pilecharts.sweep(
        pilecharts.compose("spt-friction", checks), inputs, optimise={"minimise": "volume"}
    )
    lines = {line.get_label(): line.get_xydata() for line in plot(found, Figure().subplots()).lines}
    passing = found.toe_level.where(found.design_passes == 1).transpose("D_outer", ...)
    ends = [
        [column, end] for column, row in enumerate(passing) for end in (row.min().item(), row.max().item())
    ]
    assert lines["passes"][np.isfinite(lines["passes"][:, 0])].tolist() == [
        e for e in ends if np.isfinite(e[1])
    ]
    assert lines["fails: squat"][:, 1].max() == -13 and "fails: bearing" in lines
    assert plot(found, Figure().subplots(), symbols={"D_outer": "B"}).get_xlabel().endswith("B (m)")
    assert "a better design may lie beyond the values tried (" in sheet(found, kind="designs")[1].caption

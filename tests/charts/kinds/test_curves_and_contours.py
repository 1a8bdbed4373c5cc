"""What is drawn is what the dataset holds."""

from unittest import mock

import dask.array
import matplotlib
import numpy as np
import pytest
import xarray as xr
from chart_data import attrs, bowls, layer, pile
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from rendered import sheet, text_faults

from pilecharts.charts.drawing.style import MINOR_GRID
from pilecharts.charts.plotting import check_charts, default_charts, plot
from pilecharts.sweeps.basics.errors import InputError, ModelWarning

FAMILY = {"x": "D", "y": "force", "by": "n", "select": {"k": 1}}


def curves(ax):
    return {line.get_label().replace("\xa0", " "): line.get_xydata() for line in ax.lines}


def points(ax):
    return np.array([line.get_xydata()[0] for line in ax.lines if len(line.get_xydata()) == 1])


def hatched(ax):
    return [patch.get_path() for patch in ax.patches if patch.get_hatch()]


@pytest.mark.parametrize(
    ("units", "metre", "kilonewton", "label"),
    [("si", 1, 1, "(kN)"), ("tf", 1, 1 / 9.80665, "(tf)"), ("us", 1 / 0.3048, 0.224808943, "(kip)")],
)
def test_curves_are_the_data_in_the_units_on_the_axis(units, metre, kilonewton, label):
    data, ax = bowls(), Figure().subplots()
    assert plot(data, ax, **FAMILY, units=units) is ax
    expected = np.column_stack([data.D * metre, data.force.sel(n=2, k=1) * kilonewton])
    np.testing.assert_allclose(ax.lines[1].get_xydata(), expected, rtol=1e-8)
    assert ax.get_ylabel().endswith(label)


def test_note_gives_fixed_and_selected_values_and_the_source():
    _, drawing = sheet(bowls(), **FAMILY, units="tf")
    assert "k_H = 1, γ = 1.7 tf/m³" in drawing.caption
    assert "Author, 論文; eq. 7" in drawing.caption


def test_display_units_apply_to_axes_limits_and_labels():
    figure, _ = sheet(bowls(), **FAMILY, display_units=["cm", "kgf"], x_limits=[0.5, "1500 mm"])
    ax = figure.axes[0]
    assert ax.get_xlim() == pytest.approx((50, 150))
    assert curves(ax)["n = 100 cm"][:, 1].min() == pytest.approx(100e3 / 9.80665)


def test_panels_share_axes_and_hold_their_own_slices():
    figure, _ = sheet(bowls(), x="D", y="force", by="n", panels="k")
    first, second = figure.axes
    assert first.get_ylim() == second.get_ylim()
    np.testing.assert_allclose(second.lines[0].get_ydata(), 2 * first.lines[0].get_ydata())


def test_outputs_share_a_frame_only_when_they_share_a_unit():
    figure, _ = sheet(
        bowls(), x="D", y=["force", "line", "shift"], select={"k": 1, "n": 1}, y_limits=[0, 900]
    )
    forces, shifts = figure.axes
    assert [line.get_linestyle() for line in forces.lines] == ["-", "--"]
    assert shifts.get_ylabel().endswith("(mm)")
    assert forces.get_ylim() == (0, 900) and shifts.get_ylim()[1] < 5


def test_locus_of_minima_is_finer_than_the_grid():
    figure, _ = sheet(bowls(size=12), **FAMILY, mark="minima")
    np.testing.assert_allclose(curves(figure.axes[0])["minima"], [[0.5, 100], [1, 200], [1.5, 300]])


def test_crossings_are_marked():
    keys = {"x": "D", "y": ["force", "line"], "select": {"k": 1, "n": 1}, "mark": "crossings"}
    figure, _ = sheet(bowls(size=400), **keys)
    np.testing.assert_allclose(points(figure.axes[0]), [[0.5, 100], [1.5, 200]], rtol=1e-4)


def test_overlays_points_and_parametric_curves():
    other = bowls(n=[4.0]).isel(n=0).drop_vars("gamma").assign_coords(gamma=((), 20.0, attrs("γ", "kN/m3")))
    figure, drawing = sheet(
        bowls(),
        {"other": other},
        **FAMILY | {"x": "shift"},
        lines=[{"overlay": "other", "label": "stiffer"}],
        points=[{"x": "2 mm", "y": "10 tf", "label": "measured"}],
    )
    ax = figure.axes[0]
    np.testing.assert_allclose(curves(ax)["stiffer"][:, 0], other["shift"].sel(k=1) * 1000)
    np.testing.assert_allclose(points(ax), [[2, 98.0665]])
    assert "stiffer: n = 4 m, γ = 20 kN/m³" in drawing.caption


def test_a_list_typed_out_of_order_does_not_double_back():
    figure, _ = sheet(bowls().isel(D=[5, 1, 9, 3]), **FAMILY)
    assert (np.diff(figure.axes[0].lines[0].get_xdata()) > 0).all()


def test_a_table_holds_the_drawn_values():
    figure, _ = sheet(bowls(), **FAMILY, table=[0.5, 2])
    cells = [text.get_text() for text in figure.texts]
    assert cells[cells.index("0.5") :][:8] == [
        "0.5",
        "100.00",
        "225.00",
        "400.00",
        "2",
        "325.00",
        "300.00",
        "325.00",
    ]
    assert not text_faults(figure)


def test_nan_is_hatched_where_no_curve_exists_and_crossed_where_one_stops():
    data = bowls()
    data["force"] = data.force.where((data.D < 1.71) & ((data.n < 3) | (data.D < 1.11)))
    figure, drawing = sheet(data, **FAMILY)
    (area,) = hatched(figure.axes[0])
    assert area.get_extents().intervalx == pytest.approx([1.7, 2])
    np.testing.assert_allclose(points(figure.axes[0]), [[1.1, 316]])
    assert "Hatched" in drawing.caption


@pytest.mark.parametrize("value", [np.inf, 1e308, np.nan, 0.0])
@pytest.mark.parametrize(
    "keys", [FAMILY, {"kind": "contours", "x": "D", "y": "n", "z": "force", "select": {"k": 1}}]
)
def test_extreme_values_still_make_a_clean_chart(value, keys):
    data = bowls()
    for kept in (data.D > 0.5, data.D > 9):
        data["force"] = data.force.where(kept, value)
        assert not text_faults(sheet(data, **keys)[0])


def test_overflow_is_reported():
    data = bowls()
    data["force"] = data.force.where(data.D > 0.5, np.inf)
    with pytest.warns(ModelWarning, match="infinite"):
        plot(data, Figure().subplots(), **FAMILY)


def test_log_paper_where_values_span_decades():
    data = bowls()
    assert sheet(data, **FAMILY)[0].axes[0].get_yscale() == "linear"
    data["force"] = data.force * np.exp(4 / data.D)
    assert sheet(data, **FAMILY)[0].axes[0].get_yscale() == "log"
    assert sheet(data, **FAMILY, y_scale="linear")[0].axes[0].get_yscale() == "linear"


def test_contours_lie_on_their_levels_and_nan_is_hatched():
    data = bowls(n=np.linspace(1, 3, 80), size=90)
    data["force"] = data.force.where(data.D + data.n < 4.5)
    figure, _ = sheet(data, kind="contours", x="D", y="n", z="force", select={"k": 1}, units="tf")
    ax = figure.axes[0]
    assert len(ax.lines) >= 6
    for label, line in curves(ax).items():
        D, n = line[np.isfinite(line[:, 0])].T
        np.testing.assert_allclose(100 * ((D - n / 2) ** 2 + n) / 9.80665, float(label.split()[2]), rtol=5e-4)
    (area,) = hatched(ax)
    assert area.contains_point((1.9, 2.9)) and not area.contains_point((1.4, 2.9))


def test_bands_between_outputs_and_percentiles():
    data = bowls().sel(k=1, n=1)
    spread = xr.DataArray([1.2, 0.8, 1.0], {"percentile": [95, 5, 50]})
    data["spread"] = (data.force * spread).assign_attrs(data.force.attrs)
    figure, drawing = sheet(data, x="D", y="spread")
    ax = figure.axes[0]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), data.force)
    assert ax.patches[0].get_path().get_extents().intervaly == pytest.approx([80, 1.2 * 325])
    assert "5–95" in drawing.caption
    band = sheet(data, x="D", y="force", band=["line", "force"])[0].axes[0].patches[0].get_path()
    assert band.contains_point((1.9, 270)) and not band.contains_point((1.9, 230))


def test_words_make_an_axis_or_labels():
    data = bowls().assign_coords(n=("n", ["wall", "$a$", "壁面"], attrs("slip")))
    figure, _ = sheet(data, x="n", y="force", by="k", select={"D": 0.5})
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["wall", "$a$", "壁面"]
    assert not text_faults(figure)
    assert list(curves(sheet(data, **FAMILY)[0].axes[0])) == [
        f"quantity slip: {word}" for word in ("wall", r"\$a\$", "壁面")
    ]


@pytest.mark.parametrize("keys", [{"x": "moment"}, {"x": "moment", "y": "z"}, {"x": "z", "y": "moment"}])
def test_depth_runs_down_beside_a_soil_column(keys):
    figure, drawing = sheet(pile(), kind="depth", by="H", **keys)
    chart, column = figure.axes
    assert chart.get_ylim() == column.get_ylim() == (10, 0)
    assert [text.get_text() for text in column.texts] == ["clay\nN = 2", "sand\nN = 30", "B-1"]
    assert "γ = 15 kN/m³*" in drawing.caption and "γ = 18 kN/m³," in drawing.caption
    assert "* Assumed" in drawing.caption
    assert not text_faults(figure)


def test_a_length_that_was_solved_for_is_the_depth():
    data = bowls().sel(k=1)
    data["x"] = (10 * data.D * data.n).assign_attrs(attrs("x", "m", "plug length", solved_for="capacity"))
    ax = sheet(data, kind="depth", x="D", y="x", by="n")[0].axes[0]
    assert ax.get_ylabel() == "Plug length, x (m)" and ax.yaxis_inverted()
    np.testing.assert_allclose(ax.lines[1].get_xydata(), np.column_stack([data.D, 20 * data.D]))


def test_assumed_values_are_marked_for_a_long_log_and_on_a_users_axes():
    data = pile([layer(k / 4, (k + 1) / 4, "clay", ["c"], c=10 + k, N=k) for k in range(40)])
    figure, drawing = sheet(data, kind="depth", x="moment", by="H")
    assert "Assumed, not measured: clay c = 10 kPa to 49 kPa" in drawing.caption
    assert not text_faults(figure)
    assert plot(data, Figure().subplots(), x="H", y="headline").get_title() == "Assumed layer values: c"


def test_depth_needs_no_selection_only_where_it_makes_no_difference():
    figure, _ = sheet(pile(), x="H", y="headline")
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), [[10, 30], [20, 60]])
    with pytest.raises(InputError, match="41 values of z"):
        sheet(pile(), x="H", y="moment")


def test_only_the_drawn_slice_is_read():
    data, read = bowls(), []

    def block(values, block_id=None):
        read.append(block_id)
        return values

    lazy = dask.array.from_array(data.force.values, chunks=(-1, 1, 1)).map_blocks(
        block, meta=np.empty((0, 0, 0))
    )
    data["force"] = data.force.copy(data=lazy)
    keys = FAMILY | {"select": {"k": 2, "n": [1, 3]}}
    check_charts([keys], data, {})
    assert not read
    sheet(data, **keys)
    assert sorted(read) == [(0, 0, 1), (0, 2, 1)]


@pytest.mark.parametrize("data", [bowls(), bowls(n=np.linspace(1, 3, 500)), pile(), bowls().isel(D=0, n=0)])
def test_default_charts_can_be_drawn(data):
    charts = default_charts(data)
    assert charts and not any(text_faults(sheet(data, **keys)[0]) for keys in charts)


def test_a_single_case_has_no_default_chart():
    assert default_charts(bowls().isel(D=0, n=0, k=0)) == []


def test_plot_leaves_matplotlib_settings_alone_and_adds_to_an_axes():
    before, ax = dict(matplotlib.rcParams), Figure(layout="constrained").subplots()
    plot(bowls(), ax, **FAMILY | {"select": {"k": 2}}, lang="ja")
    plot(bowls(), ax, **FAMILY, lang="ja")
    assert dict(matplotlib.rcParams) == before
    assert ax.get_ylim()[0] <= 100 and ax.get_ylim()[1] >= 938
    ax.figure.set_size_inches(4.5, 3.5)
    assert not text_faults(ax.figure)
    assert sum(text.get_visible() for text in ax.texts) == 6


def test_an_axes_never_mixes_units():
    ax = plot(bowls(), Figure().subplots(), **FAMILY)
    with pytest.raises(InputError, match="in m and kN, not m and tf"):
        plot(bowls(), ax, **FAMILY, units="tf")
    ax.clear()
    assert plot(bowls(), ax, **FAMILY, units="tf").get_ylabel().endswith("(tf)")


def test_symbols_and_summary():
    data = pile()
    figure, drawing = sheet(
        data, kind="depth", x="moment", select={"H": 20}, summary="headline", symbols={"H": "P"}
    )
    assert "P = 20 kN" in drawing.caption and "Q = 60 kN" in drawing.caption
    assert data.H.attrs["symbol"] == "H" and not text_faults(figure)
    with pytest.raises(InputError, match="one value"):
        sheet(data, kind="depth", x="moment", by="H", summary="headline")


def test_symbols_reach_overlays_and_layers_and_a_misspelt_one_is_refused():
    other = pile().assign_coords(h=((), 2.0, attrs("h", "m")))
    keys = {"kind": "depth", "x": "moment", "select": {"H": 20}, "lines": [{"overlay": "other"}]}
    _, drawing = sheet(pile(), {"other": other}, **keys, symbols={"H": "P", "h": "e", "gamma": "ω"})
    assert all(part in drawing.caption for part in ("P = 20 kN", "other: e = 2 m", "ω = 18 kN/m³"))
    with pytest.raises(InputError, match=r"symbols: .*Did you mean 'moment'"):
        sheet(pile(), {"other": other}, **keys, symbols={"momemt": "m"})


def test_equations_are_cited_once():
    data = bowls()
    data["line"].attrs["equation"] = "eqs. 12, 7"
    assert "論文; eqs. 7, 12." in sheet(data, **FAMILY | {"y": ["force", "line"]})[1].caption


def test_the_fine_grid_follows_the_view_and_is_drawn_once():
    ax = plot(bowls(), Figure().subplots(), **FAMILY)
    plot(bowls(), ax, **FAMILY | {"select": {"k": 2}})
    ax.set(xlim=(0.5, 1.5), xticks=[0.5, 1, 1.5])
    with mock.patch.object(Line2D, "draw", autospec=True) as draw:
        FigureCanvasAgg(ax.figure).draw()
    upright, _ = [line for (line, _), _ in draw.call_args_list if line.get_color() == MINOR_GRID["color"]]
    np.testing.assert_allclose(np.unique(upright.get_xdata()), np.arange(0.6, 1.45, 0.1))


def test_the_studys_warnings_are_on_the_sheet():
    data = bowls().assign_attrs(
        warnings="2 cases: NaN\nn is outside the source's range", undefined="2 cases: NaN"
    )
    assert "Caution: n is outside the source's range.\n" in sheet(data, **FAMILY)[1].caption
    assert "Caution" not in sheet(data, **FAMILY, cautions=False)[1].caption


def test_plot_without_an_axes_draws_the_whole_sheet():
    from matplotlib import pyplot

    ax = plot(bowls())
    assert len(ax.figure.axes) == 2 and not text_faults(ax.figure)
    pyplot.close(ax.figure)


def test_a_table_of_cases_is_drawn_as_markers_that_the_labels_show():
    data = bowls().sel(n=1).isel(D=xr.DataArray([9, 2, 30], dims="case"))
    lines = sheet(data, x="D", y="force", by="k")[0].axes[0].lines
    assert [(line.get_linestyle(), line.get_marker(), line.get_label()[0]) for line in lines] == [
        ("None", "o", "●"),
        ("None", "s", "■"),
    ]


def test_the_note_says_what_a_reduction_ran_over():
    data = bowls().assign_attrs(reduced="mu over 2 values\nnu over 3 values")
    assert "Taken over: mu over 2 values; nu over 3 values." in sheet(data, **FAMILY)[1].caption


def test_limits_apply_when_the_list_of_outputs_is_on_x():
    data = bowls().isel(n=0, k=0)
    data = data.assign(half=data.force / 2, third=data.force / 3)
    (ax,) = sheet(data, x=["half", "third"], y="force", y_limits=[0, 777])[0].axes
    assert ax.get_ylim() == (0, 777)

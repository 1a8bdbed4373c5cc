"""Points from files and their residuals, scans, and reference lines."""

import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from chart_data import bowls, pile
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from rendered import sheet, text_faults

from pilecharts.charts.plotting import check_charts, plot
from pilecharts.sweeps.basics.errors import InputError

FAMILY = {"x": "D", "y": "force", "by": "n", "select": {"k": 1}}
# On the grid, where the force is 100 ((D − n/2)² + n): 100, 109, 225 and 204.
PAIRS = [(0.5, 110), (0.8, 99), (0.5, 230), (0.8, 204)]


def compared(tmp_path, content, name="points.csv", data=None, entry=None, **keys):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    points = {"file": tmp_path / name, **(entry or {})}
    figure, drawing = sheet(bowls() if data is None else data, **(keys or FAMILY), points=points)
    rows = list(csv.DictReader(io.StringIO(drawing.texts["-residuals.csv"].lstrip("\ufeff"))))
    return rows, figure, drawing


def column(rows, start):
    return [float(cell or "nan") for row in rows for key, cell in row.items() if key.startswith(start)]


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(out)
    return out.getvalue()


def project(**series):
    sets = [{"name": name, "data": [{"value": row} for row in rows]} for name, rows in series.items()]
    return json.dumps({"datasetColl": sets})


LAYOUTS = {
    "bare": "0.5, 110\n0.8, 99\n0.5, 230\n0.8, 204\n",
    "bare, decimal commas": "0,5; 110\n0,8; 99\n0,5; 230\n0,8; 204\n",
    "long": "series,x,y\nA,0.5,110\n,0.8,99\nB,0.5,230\nB,0.8,204\n",
    "by input": "My tests\n\nforce (MN);n [cm];D [mm]\n0,11;100;500\n0,099;100;800\n0,23;200;500\n0,204;200;800\n",
    "wide": "Diameter\tn = 1\tn=200 cm\n0.5\t110\t230\n0.8\t99\t204\n",
    "digitiser": "A,,B,\nX,Y,X,Y\n0.5,110,0.5,230\n0.8,99,0.8,204\n",
    "digitiser, spaced": "A, , B, \nX, Y, X, Y\n0.5, 110, 0.5, 230\n0.8, 99, 0.8, 204\n",
    "spaces": "  0.5  110\n  0.8  99\n  0.5  230\n  0.8  204\n",
    "project": project(A=PAIRS[:2], B=PAIRS[2:]),
    "worksheets": workbook(A=[("x", "y"), *PAIRS[:2]], B=[("D", "F_u"), *PAIRS[2:]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_residuals(layout, tmp_path):
    rows, _, drawing = compared(tmp_path, LAYOUTS[layout])
    assert column(rows, "residual") == pytest.approx([10, -10, 5, 0], abs=1e-6)
    assert column(rows, "relative") == pytest.approx([10, -1000 / 109, 500 / 225, 0], abs=1e-6)
    assert [row["curve"] for row in rows] == ["n = 1 m"] * 2 + ["n = 2 m"] * 2
    assert "4 points, mean 1.25 kN, RMS 7.5 kN" in drawing.caption and not drawing.warnings
    assert ("nearest" in drawing.caption) == (layout not in ("by input", "wide"))


def test_a_series_goes_with_the_curve_that_it_names_even_if_another_is_nearer(tmp_path):
    rows, figure, _ = compared(tmp_path, "n = 3,,=cmd(),\nX,Y,X,Y\n0.5,110,2.3,1\n0.8,99,,\n")
    assert column(rows, "computed") == pytest.approx([400, 349, np.nan], nan_ok=True)
    assert rows[2]["series"] == "'=cmd()" and figure.axes[0].get_xlim()[1] >= 2.3
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == ["n = 3", "=cmd()"]
    assert not text_faults(figure)


def test_a_line_from_a_file_is_put_in_order_and_takes_its_curves_colour(tmp_path):
    content, entry = "name,x,y\nn = 2,0.8,204\nn = 2,0.5,230\n", {"line": "dotted"}
    ax = compared(tmp_path, content, entry=entry, **FAMILY, style="colour")[1].axes[0]
    assert drawn(ax)["points"].tolist() == [[0.5, 230], [0.8, 204]]
    assert ax.lines[-1].get_color() == ax.lines[1].get_color()


def test_points_for_a_value_that_is_not_drawn_get_no_residual(tmp_path):
    rows, _, drawing = compared(tmp_path, "D,force,k_H,n\n0.5,110,1,1\n0.5,210,2,1\n")
    assert column(rows, "residual") == pytest.approx([10, np.nan], nan_ok=True)
    assert "values of k that are not drawn" in drawing.warnings[0].text()


def test_points_find_their_panel_and_their_frame(tmp_path):
    content = "k,D,shift [mm],force\n1,0.5,1.5,101\n2,0.5,2.25,202\n"
    keys = {"x": "D", "y": ["force", "shift"], "panels": "k", "select": {"n": 1}}
    rows, _, _ = compared(tmp_path, content, **keys)
    assert column(rows, "residual") == pytest.approx([1, 2, 0.5, 0.25])
    assert [row["unit"] for row in rows] == ["kN", "kN", "mm", "mm"]


def test_a_depth_chart_compares_at_the_same_depth(tmp_path):
    rows, _, _ = compared(tmp_path, "z,M\n2,4\n", data=pile(), kind="depth", x="moment", select={"H": 10})
    assert column(rows, "residual") == pytest.approx([4 - 10 * np.exp(-1) * np.sin(1)])


def test_a_letter_is_an_axis_unless_another_column_is(tmp_path):
    data, keys = bowls().rename(n="x"), FAMILY | {"by": "x"}
    assert column(compared(tmp_path, "x,y\n0.5,110\n", data=data, **keys)[0], "residual") == [10]
    assert column(compared(tmp_path, "x,D,y\n2,0.5,110\n", data=data, **keys)[0], "residual") == [-115]


def test_bare_numbers_are_in_stored_units_and_say_so_on_a_chart_in_others(tmp_path):
    rows, _, drawing = compared(tmp_path, "0.5,100\n", **FAMILY, units="tf")
    assert column(rows, "residual") == pytest.approx([0], abs=1e-9) and "y_unit" in drawing.warnings[0].text()
    entry = {"x": "size", "y": "test 2", "x_unit": "mm", "y_unit": "tf"}
    rows, _, _ = compared(tmp_path, "test 1,test 2,size\n1,11,500\n", entry=entry, **FAMILY, units="tf")
    assert column(rows, "residual") == pytest.approx([11 - 100 / 9.80665])


@pytest.mark.parametrize(
    ("content", "entry", "message"),
    [
        ("", {}, "no points"),
        ("x,y\n0.5,much\n", {}, "row 2, column 'y'"),
        ("D,force [m]\n0.5,1\n", {}, "wrong dimension"),
        ("D,force [tf]\n0.5,1\n", {"y_unit": "kN"}, "heading says tf"),
        ("D,line\n0.5,1\n", {}, "do not pair"),
        ("name,x,y\nA,0.5,1\nTotal,0.5,1\n", {}, "row 3 is a total"),
        ("A,,B\nX,Y,X\n0.5,1,0.5\n", {}, "do not pair"),
        ("0,5,110\n0,8,99\n", {}, "decimal comma"),
        (LAYOUTS["long"], {"series": "C"}, "unknown series"),
        (LAYOUTS["long"], {"y": "load"}, "no column is headed 'load'"),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_computed(content, entry, message, tmp_path):
    (tmp_path / "p.csv").write_text(content)
    with pytest.raises(InputError, match=rf"p\.csv.*{message}"):
        check_charts([FAMILY | {"points": {"file": tmp_path / "p.csv", **entry}}], bowls(), {})


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("kind", ["curves", "depth"])
def test_a_blot_on_the_scan_lands_on_its_value(kind, scale, tmp_path):
    greys = np.full((200, 300), 255, np.uint8)
    greys[46:54, 96:104] = 0
    Image.fromarray(greys).save(tmp_path / "scan.png")
    # The blot is a quarter of the way across between the marks, and three quarters of the way up.
    scan = {"file": tmp_path / "scan.png", "x": [[50, 1], [250, 16]], "y": [[170, "10 cm"], [10, 1.6]]}
    expected = (2, 0.8) if scale == "log" else (4.75, 1.225)
    data = bowls().rename(D="z", force="F")
    data["F"] = (0 * data.F + 15).assign_attrs(units="1")
    figure = Figure(dpi=100)
    keys = {"x": "F", "y": "z", "select": {"k": 1, "n": 1}, "x_scale": scale, "y_scale": scale, "grid": False}
    ax = plot(data, figure.subplots(), kind=kind, scan=scan, **keys)
    canvas = FigureCanvasAgg(figure)

    def rendered(visible):
        ax.images[0].set_visible(visible)
        canvas.draw()
        return np.array(canvas.buffer_rgba())[::-1, :, 0].astype(int)

    rows, columns = np.nonzero(rendered(False) - rendered(True) > 50)
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx(ax.transData.transform(expected), abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [[5, 1], [5, 2]]}, "must differ"),
        ({"x": [[1, 1], [99, 2]]}, "has 20 pixels"),
        ({"x": [1, 2]}, "two marks"),
        ({"file": __file__}, "not a readable"),
        ({"z": 1}, "unknown key"),
    ],
)
def test_a_bad_scan_is_refused(change, message, tmp_path):
    Image.new("L", (20, 20)).save(tmp_path / "s.png")
    scan = {"file": tmp_path / "s.png", "x": [[1, 1], [9, 2]], "y": [[9, 1], [1, 2]]} | change
    with pytest.raises(InputError, match=message):
        check_charts([FAMILY | {"scan": scan}], bowls(), {})


def drawn(ax):
    return {line.get_label().replace("\xa0", " "): line.get_xydata() for line in ax.lines}


def test_a_reference_is_ruled_across_and_its_crossings_are_marked():
    keys = FAMILY | {"select": {"k": 1, "n": 1}, "units": "tf", "mark": "crossings"}
    ax = sheet(bowls(), **keys, reference=["0.2 MN", {"x": "400 mm", "label": "least"}, 900])[0].axes[0]
    lines = drawn(ax)
    np.testing.assert_allclose(lines["20.394 tf"], [[0.2, 200 / 9.80665], [2, 200 / 9.80665]])
    np.testing.assert_allclose(lines["least, 0.4 m"].T, [[0.4, 0.4], ax.get_ylim()])
    assert ax.get_ylim()[1] > 900 / 9.80665
    (crossing,) = (line[0] for line in lines.values() if len(line) == 1)
    assert crossing[0] == pytest.approx(1.5, abs=1e-3)


def test_a_reference_may_be_a_variable_and_finds_the_frame_of_its_unit():
    data = bowls().assign_coords(load=((), 150.0, {"units": "kN"}))
    keys = {"x": "D", "y": ["force", "shift"], "select": {"k": 1, "n": 1}}
    forces, shifts = map(drawn, sheet(data, **keys, reference=["load", "line", {"y": "2 mm"}])[0].axes)
    assert forces["load = 150 kN"][0, 1] == 150 and shifts["2 mm"][0, 1] == 2
    np.testing.assert_allclose(forces["resistance R"][:, 1], 100 * data.D + 50)
    with pytest.raises(InputError, match=r"reference: 3 kPa does not fit"):
        check_charts([keys | {"reference": "3 kPa"}], data, {})


def test_a_reference_may_run_along_an_axis_of_words_but_may_not_be_a_word():
    data = bowls().isel(n=[0, 1]).assign_coords(n=["loose", "dense"], soil="clay")
    data["ratio"] = (data.force / 100).assign_attrs(units="1", symbol="r", long_name="ratio")
    data["limit"] = (2 * data.ratio).assign_attrs(units="1", symbol="limit", long_name="limit")
    keys = {"x": "n", "y": "ratio", "by": "k", "select": {"D": 0.5}}
    ax = sheet(data, **keys, reference="limit")[0].axes[0]
    limits = [line.get_xydata().tolist() for line in ax.lines if line.get_label() == "limit"]
    assert limits[0] == [[0, 2], [1, 4.5]] and len(limits) == data.sizes["k"]
    with pytest.raises(InputError, match="reference: soil is a word"):
        check_charts([keys | {"reference": "soil"}], data, {})


def test_a_study_finds_its_files_beside_it_and_writes_the_residuals(tmp_path, command):
    (tmp_path / "p.csv").write_text("D,capacity\n0.6,100\n")
    (tmp_path / "s.toml").write_text(
        'model = "plug"\ninputs = { D = [0.6, 0.8], x = 12, mu = 0.25, nu = 0.15, gamma = 17 }\n'
        '[[charts]]\nname = "c"\nx = "D"\ny = "capacity"\n[[charts.points]]\nfile = "p.csv"\n'
    )
    assert "-residuals.csv" in command("run", tmp_path / "s.toml", "-o", tmp_path / "out").out
    assert (tmp_path / "out" / "c-residuals.csv").read_text().splitlines()[1].startswith(",0.6,100,309.")

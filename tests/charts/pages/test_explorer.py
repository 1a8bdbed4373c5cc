"""explorer.html in a real browser: its controls are moved, and what it shows is held to the dataset."""

import csv
import json
import re

import numpy as np
import pytest
import xarray as xr

import pilecharts
from pilecharts.charts.pages.explorer.thinning import thin

TITLE = "</script><script>document.title = 'ran'</script> & <b>"
STUDY = f"""
model = "open-pile"
title = "{TITLE}"
outputs = ["capacity", "axial_force"]

[inputs]
D_outer = [1.0, 0.6, 0.8]
L = {{ from = 5, to = 25, step = 1 }}
mu = [0.25, 0.3]
z = [0, 10, 20]
t = 0.012
nu = 0.15
gamma = 17
"""
NOMOGRAMS = """
title = "Bearing"
outputs = ["q"]
inputs = { c = ["12 kPa", "50 kPa"], phi = ["24 deg", "36 deg"], p = ["25 kPa", "50 kPa"] }
formulas = { N_q = "exp(pi * tan(phi)) * tan(pi/4 + phi/2)^2", q = "c * (N_q - 1) / tan(phi) + p * N_q" }
charts = [{ name = "q", kind = "nomogram", inputs = ["c", "phi", "p"], output = "q" }]
"""


def run(folder, text):
    (folder / "study.toml").write_text(text, "utf-8")
    return pilecharts.run(folder / "study.toml", folder / "out").load(), folder / "out" / "explorer.html"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with pytest.warns(pilecharts.ModelWarning):
        return run(tmp_path_factory.mktemp("explorer"), STUDY)


def choose(page, **view):
    for key, value in view.items():
        page.select_option(f"#{key}", value)
    page.wait_for_selector("#chart[aria-busy=false]")


def number(page, selector="#value"):
    return float(re.search(r"= (\S+)", page.inner_text(selector))[1])


def test_the_keyboard_reads_the_datasets_values_in_any_units(made, visit):
    dataset, page = made[0], visit(made[1])
    choose(page, output="capacity", x="L", by="D_outer")
    page.locator("#sliders [name=mu]").press("Home")
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowUp"):
        page.locator("#chart").press(key)
    expected = dataset.capacity.sel(D_outer=0.8, L=7, mu=0.25, z=0).item()
    assert page.inner_text("#at") == "L = 7 m, D_o = 0.8 m"
    assert number(page) == pytest.approx(expected, rel=1e-5)
    choose(page, system="us")
    assert number(page) == pytest.approx(expected / 4.4482216, rel=1e-5)
    assert page.title() == page.inner_text("h1") == TITLE
    assert 'href="./explorer.html"' in made[1].with_name("index.html").read_text("utf-8")


def test_the_pointer_reads_the_point_beneath_it(made, visit):
    dataset, page = made[0], visit(made[1])
    choose(page, output="capacity", x="L", by="")
    box, lengths = page.locator("#chart").bounding_box(), []
    for share in (0.3, 0.8):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
        page.wait_for_function(
            "last => !document.getElementById('at').textContent.includes(`= ${last} m`)",
            arg=[5, *lengths][-1],
        )
        lengths.append(int(number(page, "#at")))
        D = number(page, "#sliders label:has([name=D_outer]) output")
        assert number(page) == pytest.approx(
            dataset.capacity.sel(D_outer=D, L=lengths[-1], mu=0.3, z=0).item(), rel=1e-5
        )
    assert 5 < lengths[0] < 15 < lengths[1]


def test_an_empty_cell_says_why(made, visit):
    page = visit(made[1])
    choose(page, output="axial_force", x="z", by="L")
    page.locator("#chart").press("End")
    assert "z is below the tip" in page.inner_text("#why")
    assert "give q_u" in page.inner_text(".warnings")


def test_the_slice_is_saved_and_its_table_prints_it(made, visit, command, tmp_path):
    dataset, page = made[0], visit(made[1])
    choose(page, output="capacity", x="L", by="D_outer")
    with page.expect_download() as download:
        page.click("#save")
    with open(download.value.path(), encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 21 * 3
    for row in rows:
        cell = dataset.capacity.sel(
            D_outer=float(row["D_outer [m]"]), L=float(row["L [m]"]), mu=0.3, z=0
        ).item()
        assert float(row["capacity [kN]"]) == cell
    tables = [page.text_content("#toml")]
    page.check("#map")
    page.check("#logX")
    tables.append(page.text_content("#toml"))
    assert 'kind = "contours"' in tables[1] and 'x_scale = "log"' in tables[1]
    (tmp_path / "views.toml").write_text("\n".join(tables), "utf-8")
    finished = command(
        "plot", made[1].with_name("study.nc"), tmp_path / "views.toml", "-o", tmp_path, "--no-explorer"
    )
    assert finished.code == 0, finished.err
    assert download.value.suggested_filename == "capacity-vs-L-by-D_outer-mu-0.3-z-10.csv"
    assert len(list(tmp_path.glob("capacity-vs-L-*.pdf"))) == 2 and not (tmp_path / "explorer.html").exists()


def test_it_fits_a_phone(made, visit):
    page = visit(made[1], width=360)
    choose(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#chart").bounding_box()["width"] > 300


@pytest.fixture(scope="module")
def with_nomogram(tmp_path_factory):
    return run(tmp_path_factory.mktemp("nomogram"), NOMOGRAMS)[1]


def test_a_nomogram_answers_typing_and_dragging(visit, with_nomogram):
    path = with_nomogram
    sheet, page = json.loads(path.with_name("q.json").read_text("utf-8")), visit(path)

    def check():
        c, phi, p = (float(page.input_value(f".nomogram [name={name}]")) for name in ("c", "phi", "p"))
        tan = np.tan(np.radians(phi))
        N_q = np.exp(np.pi * tan) * np.tan(np.radians(45 + phi / 2)) ** 2
        read = float(page.inner_text(".nomogram output[name=q]"))
        assert read == pytest.approx(c * (N_q - 1) / tan + p * N_q, rel=sheet["error"]["geometric"] + 2e-3)
        return read

    for name, value in {"c": 21, "phi": 33, "p": 41}.items():
        page.fill(f".nomogram [name={name}]", str(value))
    typed, ring = check(), page.locator(".handle").first
    ring.hover()
    box = ring.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"], box["y"] - 60)
    page.mouse.up()
    assert check() != typed
    page.fill(".nomogram [name=phi]", "50")
    assert "not on its scale" in page.inner_text(".answers")


def bearing_pressure(page):
    """From the values in the nomogram's fields, in their units."""
    c, phi, p = (float(page.input_value(f".nomogram [name={name}]")) for name in ("c", "phi", "p"))
    tan = np.tan(np.radians(phi))
    N_q = np.exp(np.pi * tan) * np.tan(np.radians(45 + phi / 2)) ** 2
    return c * (N_q - 1) / tan + p * N_q


def answer(page):
    return float(page.inner_text(".nomogram output[name=q]"))


def test_the_controls_agree_with_the_answers_after_back_and_forward(visit, with_nomogram):
    page = visit(with_nomogram)
    page.fill(".nomogram [name=c]", "47")
    choose(page, x="p")
    page.go_back()
    page.go_forward()
    page.wait_for_selector("#chart[aria-busy=false]")
    assert answer(page) == pytest.approx(bearing_pressure(page), rel=0.01)
    assert page.input_value("#x") == page.evaluate("explorer.slice.view.x")


def test_a_nomogram_follows_the_units_and_gives_digits_for_its_error(visit, with_nomogram):
    page = visit(with_nomogram)
    in_kpa = answer(page)
    choose(page, system="us")
    assert answer(page) == pytest.approx(in_kpa / 47.880259, rel=1e-4)
    assert answer(page) == pytest.approx(bearing_pressure(page), rel=0.01)
    page.goto(f"{with_nomogram.as_uri()}#nomogram-q")
    page.reload()
    assert page.locator(".nomogram h2").bounding_box()["y"] < 300


def test_a_finger_drags_the_ruler_with_the_answer_in_sight(visit, with_nomogram):
    page = visit(with_nomogram, width=360, touch=True)
    ring = page.locator(".handle").first
    ring.evaluate("ring => ring.scrollIntoView({block: 'center'})")
    box, scrolled, before = ring.bounding_box(), page.evaluate("scrollY"), answer(page)
    assert box["width"] >= 44
    x, y, device = box["x"] + 22, box["y"] + 22, page.context.new_cdp_session(page)
    for kind, rise in [("touchStart", 0), *(("touchMove", rise) for rise in range(5, 41, 5))]:
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert page.evaluate("scrollY") == scrolled and box["y"] - ring.bounding_box()["y"] > 25
    assert before != answer(page) == pytest.approx(bearing_pressure(page), rel=0.01)
    assert 0 < page.locator(".nomogram output[name=q]").bounding_box()["y"] < 690


def test_checks_reference_lines_and_a_singularity(visit, tmp_path):
    study = """
    inputs = { a = { from = 0.001, to = 1, num = 400 }, load = 3, room = 0.9 }
    formulas = { R = "1 / a", bearing = "load <= R", fits = "a <= room" }
    charts = [{ x = "a", y = "R", reference = "load" }]
    """
    page = visit(run(tmp_path, study)[1])
    choose(page)
    assert page.evaluate("explorer.canvas.figure.y_range.end") < 50
    assert "beyond the limits" in page.inner_text("#remarks") and "load" in page.inner_text("#legend")
    page.fill("#high", "1200")
    assert page.evaluate("explorer.canvas.figure.y_range.end") == 1200
    page.locator("#chart").press("End")
    assert page.locator("#checks li").all_inner_texts() == [
        "bearing: FAILED, 3.00, governs",
        "fits: FAILED, 1.12",
    ]
    choose(page, output="bearing")
    page.locator("#chart").press("Home")
    assert page.inner_text("#value").endswith("passed")


def test_thinning_keeps_the_ends_short_axes_and_round_values():
    values = np.arange(1001 * 701 * 3, dtype=float).reshape(1001, 701, 3)
    coords = {"a": 0.31 + np.arange(1001) / 100, "b": np.geomspace(1, 90, 701), "c": [1, 2, 3]}
    dataset = xr.Dataset({"y": (("a", "b", "c"), values)}, coords)
    kept = thin(dataset, 50_000)
    assert 30_000 < kept.y.size <= 50_000 and kept.sizes["c"] == 3
    assert {0.31, 0.8, 1.0, 10.31} <= set(kept.a.values.round(9)) and list(kept.b[[0, -1]]) == [1, 90]
    xr.testing.assert_equal(kept, dataset.sel(a=kept.a, b=kept.b))

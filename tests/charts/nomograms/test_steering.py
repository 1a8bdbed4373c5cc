"""Groups, bearing layers, sizes and the advice in refusals."""

import json
import re
import tomllib

import numpy as np
import pytest
from nomogram_sheets import example, nomogram, ruler_errors, unlabelled_ends, words_on
from rendered import sheet, text_faults

import pilecharts
from pilecharts import InputError
from pilecharts.charts.drawing.words.lettering import substitution_warnings

BROMS = {"D_outer": [0.4, 1.2], "c": [20, 150], "M_y": [200, 4000], "L": 40}
ONO = {"xi1": [0, 0.5], "alpha": [-0.2, 1]}


def test_a_dimensionless_group_is_found_and_has_the_same_value_in_other_units():
    _, drawing, record = nomogram("broms", BROMS, "long_capacity", units="us", note=False)
    at, read = record["example"]["inputs"], record["example"]["read"]
    assert read["transfer"] == pytest.approx(at["M_y"] / (at["c"] * at["D_outer"] ** 3), rel=0.01)
    assert "·Dₒ³)" in drawing.caption.replace("D_o", "Dₒ")
    assert ruler_errors(record).max() <= record["error"]["geometric"] <= 0.01


def test_a_named_group_is_carried_under_its_own_name():
    record = example("broms-long-pile")[2]
    assert {"M_ratio", "M_ratio#2"} <= record["scales"].keys()
    assert record["variables"]["M_ratio"]["symbol"] == "m"
    at = record["example"]["inputs"]
    exact = at["M_y"] / (at["c"] * at["D_outer"] ** 3)
    assert record["example"]["read"]["M_ratio"] == pytest.approx(exact, rel=0.01)


def test_a_scaled_output_is_multiplied_back_and_a_constant_group_is_refused():
    formulas = {"y": "b^2 * log(1 + a / b)", "ratio": "a / b", "scaled": "y / b^2", "one": "a / a"}
    model, inputs = pilecharts.compose(formulas=formulas), {"a": [1, 6], "b": [1, 3]}
    record = nomogram(model, inputs, "y", groups=["ratio", "scaled"])[2]
    assert [step.get("cross") or step["read"] for step in record["steps"]] == ["ratio", "scaled", "y"]
    assert ruler_errors(record, lambda a, b: b**2 * np.log(1 + a / b)).max() <= record["error"]["geometric"]
    with pytest.raises(InputError, match="one is the same all over these ranges"):
        nomogram(model, inputs, "y", groups=["one"])


def test_layered_ground_is_refused_with_ranges_that_each_draw():
    profile = [
        {"bottom": 12, "soil": "clay", "gamma": 17, "c": 30},
        {"bottom": 30, "soil": "sand", "gamma": 20, "api_class": "dense sand"},
    ]
    inputs = {"profile": profile, "water_table": 1, "D_outer": [0.5, 1], "L": [7, 24]}
    dataset = pilecharts.sweep("api-axial", inputs, ["capacity"])
    keys = {"kind": "nomogram", "inputs": ["D_outer", "L"], "output": "capacity"}
    with pytest.raises(InputError, match="boundaries at L = 12 m") as refusal:
        sheet(dataset, **keys)
    offers = re.findall(r"in layer (\d) \(\w+\), (ranges = \{.*?\})", str(refusal.value))
    assert [layer for layer, _ in offers] == ["1", "2"]
    record = json.loads(sheet(dataset, **keys, **tomllib.loads(offers[1][1]))[1].texts["json"])
    assert 12 < record["ranges"]["L"][0] < 16 and record["ranges"]["L"][1] == 24
    record["constants"] = {"profile": profile, "water_table": 1}
    assert ruler_errors(record).max() <= record["error"]["geometric"] <= 0.01


def test_the_tolerance_that_a_refusal_offers_gives_the_error_that_it_reports():
    with pytest.raises(InputError, match="the best that can be drawn") as refusal:
        nomogram("rigid-lateral", ONO, "pressure_coefficient", tolerance="0.001%", method="parallel")
    reported, offered = re.search(r'error of ([\d.]+)%.*tolerance = "(.*?)"', str(refusal.value)).groups()
    record = nomogram("rigid-lateral", ONO, "pressure_coefficient", tolerance=offered, method="parallel")[2]
    assert 100 * record["error"]["geometric"] == pytest.approx(float(reported))


@pytest.mark.parametrize(
    ("keys", "size", "has_steps"),
    [
        ({"paper": "A6"}, (105, 148), True),
        ({"width": "85 mm", "style": "journal"}, (85, 119), False),
        ({"width": "3.5 in", "height": 100, "note": False}, (88.9, 100), False),
    ],
)
def test_small_sheets_have_their_size_and_stay_legible(keys, size, has_steps):
    figure, drawing, record = nomogram("rigid-lateral", ONO, "pressure_coefficient", **keys)
    assert figure.get_size_inches() * 25.4 == pytest.approx(size)
    assert any("Lay a ruler" in label.get_text() for label in figure.axes[0].texts) == has_steps
    assert "Lay a ruler" in drawing.caption
    assert text_faults(figure) == [] and unlabelled_ends(figure, record) == []
    assert ruler_errors(record).max() <= record["error"]["geometric"] <= 0.01


def test_a_short_note_and_a_font_that_is_not_installed():
    keys = {"note": "short", "font": "Times New Roman", "paper": "A6"}
    figure, drawing, _ = nomogram(
        "plug", {"D": [0.5, 1], "x": [5, 10], "c": 10, "gamma": 16}, "capacity", **keys
    )
    assert "c = 10 kPa" in words_on(figure) and "Source:" not in words_on(figure)
    assert "Source:" in drawing.caption and drawing.caption.count("c = 10 kPa") == 1
    assert drawing.warnings == substitution_warnings("Times New Roman")


@pytest.mark.parametrize(
    "fit", ['form = "power"\nvariables = ["a", "b"]', 'for = { k = 1, n = 1 }\noutput = "law"']
)
def test_a_fitted_equation_is_read_within_the_total_error_of_what_it_was_fitted_to(fit, tmp_path):
    ranges = "a = { from = 1, to = 4, num = 9 }\nb = { from = 2, to = 6, num = 9 }\nm = 1"
    law = "" if "power" in fit else 'law = "k * a^n * b"'
    study = (
        f'[inputs]\n{ranges}\n[formulas]\ny = "b * (a + sqrt(m * a * b))"\n{law}\n[fit]\n{fit}\ntarget = "y"'
    )
    (tmp_path / "study.toml").write_text(study)
    keys = {"inputs": ["a", "b"], "output": "law" if law else "fitted"}
    figure, drawing = sheet(pilecharts.run(tmp_path / "study.toml"), kind="nomogram", **keys)
    record = json.loads(drawing.texts["json"])
    error, worst = record["error"], ruler_errors(record, lambda a, b: b * (a + np.sqrt(a * b))).max()
    assert error["geometric"] < 0.7 * error["total"] < worst <= error["total"]
    assert f"Together with the geometric error: up to {100 * error['total']:g}%" in drawing.caption
    assert "Fitted: " in drawing.caption and "m = 1" in drawing.caption and text_faults(figure) == []


def test_a_formula_that_rests_on_a_fit_states_the_fits_error():
    formulas = {"y": "b * (a + sqrt(a))", "law": "k * a * b", "allowed": "law / 3"}
    study = {"inputs": {"a": [1, 2, 4], "b": [2, 6]}, "formulas": formulas}
    dataset = pilecharts.run(study | {"fit": {"for": {"k": 1}, "output": "law", "target": "y"}})
    drawing = sheet(dataset, kind="nomogram", inputs=["a", "b"], output="allowed")[1]
    stated = float(re.search(r"an error of up to ([\d.]+)% in law", drawing.caption)[1])
    assert stated == pytest.approx(100 * abs(dataset.law / dataset.y - 1).max().item(), rel=0.1)


def test_a_surrogates_error_is_carried_through_the_formula_that_squares_it():
    random = np.random.default_rng(0)
    rows = dict(zip("ab", random.uniform(1, 3, (2, 60)), strict=True))
    rows["f"] = (rows["a"] + 2 * rows["b"]) * random.normal(1, 0.01, 60)
    lookups = {"f": {"data": rows, "inputs": ["a", "b"]}}
    model = pilecharts.compose(formulas={"y": "f(a, b)^2"}, lookups=lookups)
    _, drawing, record = nomogram(model, {"a": [1.4, 2.6], "b": [1.4, 2.6]}, "y")
    own = float(re.search(r"surrogate of .*?([\d.]+)% at worst", drawing.caption)[1]) / 100
    assert record["error"]["sources"]["f"] == pytest.approx((1 + own) ** 2 - 1, rel=0.06)
    assert ruler_errors(record, lambda a, b: (a + 2 * b) ** 2).max() < record["error"]["total"]


def test_a_table_with_named_rows_gives_the_ranges_or_the_constants(tmp_path):
    (tmp_path / "cases.csv").write_text("case,xi1,alpha\nA,0,1\nB,0.5,0.2\nC,0.3,-0.2\n")
    dataset = pilecharts.run({"model": "rigid-lateral", "cases": str(tmp_path / "cases.csv")})
    drawing = sheet(dataset, kind="nomogram", inputs=list(ONO), output="pressure_coefficient")[1]
    assert json.loads(drawing.texts["json"])["ranges"] == ONO

    (tmp_path / "cases.csv").write_text("case,c\nsoft,10\nfirm,40\n")
    inputs = {"D": [0.5, 1], "x": [5, 10], "gamma": 16}
    dataset = pilecharts.run({"model": "plug", "cases": str(tmp_path / "cases.csv"), "inputs": inputs})
    _, drawing = sheet(
        dataset, kind="nomogram", inputs=["D", "x"], output="capacity", select={"case": "firm"}
    )
    record = json.loads(drawing.texts["json"])
    assert ruler_errors(record, lambda D, x: np.pi * D * x * 40).max() <= record["error"]["geometric"] <= 0.01

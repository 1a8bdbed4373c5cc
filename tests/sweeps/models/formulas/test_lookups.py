"""Tables as functions: each layout and its errors in plain Python, then compiled against SciPy."""

import json
import math
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator

import pilecharts
from pilecharts import InputError, compose
from pilecharts.sweeps.basics.diagnostics import Severity, diagnostic_attrs, diagnostics_of, verbatim
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.formulas.lookups.reading import read_lookups
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import parse_study

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")

# Made-up values.
PHI, SLENDERNESS, N_Q = [25, 30, 40], [5, 20], [[16, 12], [30, 24], [160, 140]]
LONG = [(phi, s, N_Q[i][j]) for i, phi in enumerate(PHI) for j, s in enumerate(SLENDERNESS)]
NAMES = {"inputs": ["phi", "slenderness"]}


def read(keys, tmp_path=None, text=None):
    if text is not None:
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        keys = {"data": tmp_path / "table.csv", **NAMES, **keys}
    return read_lookups({"N_q": keys})["N_q"]


def is_the_table(lookup):
    assert [entry.unit for entry in lookup.rows.columns] == ["degree", "1", "1"]
    np.testing.assert_allclose(lookup.rows.values, LONG)
    assert lookup.value_at(math.radians(35), 12.5) == pytest.approx((30 + 24 + 160 + 140) / 4)
    return [remark.code for remark in lookup.remarks]


@pytest.mark.parametrize(
    "text",
    [
        "phi [deg],slenderness,N_q\n" + "".join(f"{a},{b},{c}\n" for a, b, c in LONG),
        "Factors\n\nNq;Slenderness;note;φ\n-;-;;deg\n"
        + "".join(f"{c},0;{b};x;{a}\n" for a, b, c in LONG[::-1] * 2),
        "phi [deg] \\ slenderness,5,20\n25,16,12\n30,30,24\n40,160,140\n",
        "A title\nslenderness;25°;30°;40°\n20;12;24;140\n\n5;16,0;30;160\n",
        ",slenderness,\n,5,20\n25 deg,16,12\n30 deg,30,24\n40 deg,160,140\n",
        ",phi = 25 deg,phi = 30 deg,phi = 40 deg\n5,16,30,160\n20,12,24,140\n",
        "phi=25°,,phi=30°,,phi=40°,\nX,Y,X,Y,X,Y\n5,16,20,24,5,160\n20,12,5,30,20,140\n",
    ],
)
def test_every_layout_of_a_file_gives_the_same_table(text, tmp_path):
    assert is_the_table(read({}, tmp_path, text)) == []


def test_tables_typed_in_or_held_in_memory(tmp_path):
    frame = pd.DataFrame(LONG, columns=["phi [deg]", "slenderness", "N_q"])
    two_way = frame.pivot(index="slenderness", columns="phi [deg]", values="N_q")
    dataset = frame.rename(columns={"phi [deg]": "phi"}).set_index(["phi", "slenderness"]).to_xarray()
    dataset.phi.attrs["units"] = "degree"
    workbook = openpyxl.Workbook()
    for row in (["phi (deg)", *SLENDERNESS], *([phi, *row] for phi, row in zip(PHI, N_Q, strict=True))):
        workbook.active.append([None, *row])
    workbook.save(tmp_path / "table.xlsx")
    for data in (
        frame,
        two_way,
        two_way.reset_index(),
        dataset,
        frame.to_dict("list"),
        tmp_path / "table.xlsx",
    ):
        assert is_the_table(read({"data": data, **NAMES})) == []
    steps = {"from": 5, "to": 20, "num": 2}
    is_the_table(read({"inputs": {"phi [deg]": PHI, "slenderness": steps}, "values": N_Q}))
    is_the_table(
        read({"inputs": {"phi": {"values": PHI, "unit": "deg"}, "s": [5, 20]}, "values": np.array(N_Q)})
    )
    phi, slenderness, values = zip(*LONG, strict=True)
    is_the_table(read({"inputs": {"phi": [f"{x} deg" for x in phi], "s": slenderness}, "values": values}))


def test_a_guess_of_which_input_is_which_is_a_warning(tmp_path):
    keys = {"inputs": ["phi [deg]", "slenderness"]}
    assert is_the_table(read(keys, tmp_path, ",5,20\n25,16,12\n30,30,24\n40,160,140\n")) == [
        "formulas.two-way-guessed"
    ]
    curves = "5,,20,\nX,Y,X,Y\n25,16,25,12\n30,30,30,24\n40,160,40,140\n"
    assert is_the_table(read(keys, tmp_path, curves)) == ["formulas.curves-guessed"]


GRID = "phi,slenderness,N_q\n" + "".join(f"{a},{b},{a + b}\n" for a in (1, 2, 3) for b in (1, 2, 3))


@pytest.mark.parametrize(
    ("keys", "text", "said"),
    [
        ({}, GRID + "2,2,5\n", "rows 6 and 11 are duplicates that disagree: at phi = 2, slenderness = 2"),
        (
            {},
            GRID.replace("2,2,4\n", ""),
            "gaps: 1 of its 9 values are missing, such as at phi = 2, slenderness = 2",
        ),
        ({}, GRID.replace("phi", "angle"), "no header with the columns phi, slenderness, N_q"),
        ({}, GRID.replace("phi", "phi [furlong]"), "unknown unit 'furlong'"),
        ({"output": "N_q [kN]"}, GRID.replace("N_q", "N_q [kPa]"), "'kPa' has the wrong dimension"),
        ({}, GRID.replace("3,3,6", "3,three,6"), "row 10, column 'slenderness'"),
        ({"log": "N_q"}, GRID.replace("1,1,2", "1,1,0"), "no logarithm"),
        ({}, "phi,slenderness,N_q\n1,1,1\n2,1,2\n", "slenderness has only one value"),
        ({}, "phi,slenderness,N_q\n1,1,1\n2,3,2\n3,2,5\n", "needs at least 10"),
        ({}, "Default Dataset,,b,\nX,Y,X,Y\n1,1,1,2\n2,2,2,3\n", "has no value in its name"),
        ({}, "Dataset 1,,Dataset 2,\nX,Y,X,Y\n1,1,1,2\n2,2,2,3\n", "has no value in its name"),
        ({}, "phi,1,2,3\n1,5,,6\n2,7,,8\n", "no value for slenderness = 2"),
        ({"inputs": {"n": [1, 2, 3]}, "values": [1, 2]}, None, "have 3 values, but there are 2"),
        ({"inputs": {"a": [1, 2], "b": [1, 2]}, "values": [[1, 2], [3]]}, None, "differ in length"),
        ({"inputs": {"n": {"from": 0, "to": 1, "num": 10**7}}, "values": [1]}, None, "limit of 100,000"),
        ({"inputs": ["n"], "values": [1, 2]}, None, "type a table as"),
    ],
)
def test_a_faulty_table_is_refused(keys, text, said, tmp_path):
    with pytest.raises(InputError, match=rf"\[lookups.N_q\].*{said}"):
        read(keys, tmp_path, text)


def test_a_missing_corner_is_a_warning_and_gaps_may_be_bridged(tmp_path):
    ragged = read({}, tmp_path, GRID.replace("3,3,6\n", ""))
    assert [remark.code for remark in ragged.remarks] == ["formulas.ragged"]
    assert ragged.value_at(3, 2) == 5 and math.isnan(ragged.value_at(2.5, 2.5))
    assert read({"method": "curves"}, tmp_path, GRID.replace("2,2,4\n", "")).value_at(2, 2) == 4


@pytest.mark.parametrize(
    ("text", "phi", "said"),
    [
        ("N_q(phi, 10)", 30, "takes phi, which is an angle, but `phi` is a pure number"),
        ("N_q(10, phi)", "30 deg", "check the order"),
        ("N_q(phi, 10 [m])", "30 deg", r'as in "s \[m\]"'),
        ("N_q(phi)", "30 deg", "N_q takes two arguments"),
    ],
)
def test_an_argument_in_the_wrong_unit_is_refused(text, phi, said):
    lookups = {"N_q": {"inputs": {"phi [deg]": PHI, "s": SLENDERNESS}, "values": N_Q}}
    with pytest.raises(InputError, match=said):
        make_grid(compose(None, {"y": text}, lookups), {"phi": phi})


RANDOM = np.random.default_rng(0)
KNOTS = [np.sort(RANDOM.uniform(1, 9, 40)) ** 3, np.array([1.0, 2, 9]), np.linspace(2, 8, 4)]
VALUES = RANDOM.uniform(1, 5, (40, 3, 4))
# Some knots are so close that they share a bucket of the search.
CROWDED = np.sort([0, 10, *RANDOM.uniform(0, 10, 30), 4, 4 + 1e-7, 4 + 2e-7, 4 + 3e-7])
CURVES = {2: np.array([[1, 2.5, 6], [3, 1, 2]]), 5: np.array([[1.5, 2, 4, 9], [7, 8, 6, 6.5]])}
POINTS = [(x, name, y) for name, curve in CURVES.items() for x, y in curve.T]
FAMILY = {
    "data": dict(zip(("x", "c", "y"), zip(*POINTS, strict=True), strict=True)),
    "inputs": ["x", "c"],
    "output": "y",
}
LOOKUPS = {
    "box": {"inputs": dict(zip(("a [mm]", "b", "c"), KNOTS, strict=True)), "values": VALUES, "unit": "MPa"},
    "power": {
        "inputs": {"x": [2, 8]},
        "values": ["8 deg", "512 deg"],
        "log": ["x", "power"],
        "outside": "hold",
    },
    "long": {"inputs": {"x": CROWDED}, "values": np.sin(7 * CROWDED) + (CROWDED > 4)},
    "family": FAMILY,
    "held": FAMILY | {"outside": "hold"},
}
FORMULAS = {
    "p": "box(a^3 * 1 [mm], b, c)",
    "q": "power(b)",
    "r": "family(b, c)",
    "s": "held(b, c)",
    "t": "family(a, 2) if 1 <= a <= 6 else 0",
    "u": "2 * r + a",
    "v": "long(a)",
}


@pytest.fixture(scope="module")
def model():
    return compose(None, FORMULAS, LOOKUPS)


def test_compiled_lookups_agree_with_scipy_and_with_their_python_forms(model):
    a, b, c = np.random.default_rng(1).uniform(0, 10, (3, 600))
    b[:4], c[:4], a[4] = [1, 6, 9, -1], [2, 2, 5, 3], KNOTS[0][-1] ** (1 / 3)
    a[10:46], a[50:85] = CROWDED, (CROWDED[1:] + CROWDED[:-1]) / 2
    found, _ = evaluate(model, {"a": a, "b": b, "c": c})
    box = RegularGridInterpolator(KNOTS, VALUES, bounds_error=False)
    inside = np.where(np.isclose(a**3, KNOTS[0][-1]), KNOTS[0][-1], a**3)
    np.testing.assert_allclose(found["p"], 1000 * box((inside, b, c)), rtol=1e-8)
    np.testing.assert_allclose(found["v"], np.interp(a, CROWDED, LOOKUPS["long"]["values"]))
    np.testing.assert_allclose(found["q"], np.clip(b, 2, 8) ** 3)
    share = (np.clip(c, 2, 5) - 2) / 3
    low, high = (np.interp(b, *curve) for curve in CURVES.values())
    np.testing.assert_allclose(found["s"], low + share * (high - low))
    covered = (c >= 2) & (c <= 5) & (b >= 1.5) & (b <= 6)
    covered[:3] = True  # on one curve, past the end of the other
    np.testing.assert_allclose(found["r"], np.where(covered, found["s"], np.nan))
    for name, lookup in (("r", "family"), ("s", "held")):
        np.testing.assert_allclose(found[name], list(map(model.lookups[lookup].python, b, c)))


def test_leaving_a_table_is_counted_once_and_only_where_it_matters(model):
    inputs = {"a": [0.5, 3, 7], "b": [0.5, 3, 7, 8], "c": 3}
    found = pilecharts.sweep(model, inputs, outputs=["t", "u"])
    told = [(entry.values["reason"].code, entry.count) for entry in diagnostics_of(found.attrs)]
    assert told == [("formulas.outside", 3), ("formulas.no-value", 6)]
    assert "x is outside the table of family, which covers 1 to 9 (NaN in u)" in found.attrs["warnings"]
    found = pilecharts.sweep(model, inputs, outputs=["s"])
    told = [(entry.code, entry.count) for entry in diagnostics_of(found.attrs)]
    assert told == [("formulas.held", 3), ("formulas.curve-held", 9)]


def test_the_assumptions_of_an_earlier_result_and_a_guess_are_stored_with_the_lookup():
    earlier = pd.DataFrame({"x": [1, 2], "f": [3, 4]}).set_index("x").to_xarray()
    assumed = verbatim("c is assumed", Severity.UNSAFE)
    earlier.attrs = diagnostic_attrs([assumed, verbatim("a remark", Severity.NOTE)])
    stored = model_of(compose(None, {"y": "f(x)"}, {"f": {"data": earlier, "inputs": "x"}}).attrs)
    assert make_grid(stored, {"x": 1.5}).warnings == (assumed.within("[lookups.f]"),)


def test_a_study_reads_its_table_beside_it_and_its_sheet_shows_the_interpolation(command, tmp_path):
    (tmp_path / "xi.csv").write_text("n,xi\n1,1.4\n5,1.29\n7,1.27\n")
    (study := tmp_path / "s.toml").write_text(
        'lookups.xi = { data = "xi.csv", inputs = "n" }\ninputs = { n = 6 }\nformulas = { R = "640 [kN] / xi(n)" }'
    )
    assert command("report", study, "-o", tmp_path / "out", "--units", "us").code == 0
    words = re.sub(r"<[^>]*>|\s", "", (tmp_path / "out/report.html").read_text("utf-8"))
    assert "ξ(5)=1.29;ξ(7)=1.27ξ(6)=1.28" in words and "112.4kip" in words


def test_a_dataset_stores_its_lookups(model):
    inputs = {"a": [3, 4], "b": [2, 3], "c": 3}
    first = pilecharts.sweep(model, inputs)
    assert json.loads(first.attrs["lookups"]).keys() == LOOKUPS.keys()
    assert pilecharts.sweep(model_of(first.attrs), inputs).equals(first)


def test_a_bare_number_does_not_take_the_unit_of_its_neighbour():
    def diameters(name, given):
        return read_lookups({"k": {"inputs": {name: given}, "values": [1, 2]}})["k"].rows.levels[0].tolist()

    with pytest.raises(InputError, match="only some values have a unit"):
        diameters("D", [0.6, "800 mm"])
    assert diameters("D [m]", [0.6, "800 mm"]) == pytest.approx([0.6, 0.8])
    assert diameters("D", [0, "800 mm"]) == pytest.approx([0, 0.8])


def test_a_lookup_that_nothing_calls_is_questioned():
    lookups = {name: {"inputs": {"x": [1, 9]}, "values": [2, 4]} for name in ("early", "late", "never")}
    reduce = {"over": "x", "formulas": {"z": "late(y_max)"}}
    found = pilecharts.sweep(compose(None, {"y": "early(x)"}, lookups), {"x": [1, 5]}, reduce=reduce)
    assert found.warnings == "the lookup never has no effect, as no formula calls it"


def test_a_lookup_is_used_if_the_main_part_or_any_overlay_calls_it():
    text = "".join(f"lookups.{name} = {{ inputs.x = [1, 9], values = [2, 4] }}\n" for name in "fgh")
    text += 'inputs.x = 2\nformulas.y = "f(x)"\n[overlays.other]\ninputs.x = 2\nformulas.y = "g (x)"'
    main, overlays = plan_study(parse_study(text))
    assert [entry.subject for entry in main.grid.warnings] == ["h"]
    assert not overlays["other"].grid.warnings


def test_a_rule_may_reach_a_lookup_through_a_formula():
    lookups = {"factor": {"inputs": {"slenderness": [10, 50]}, "values": [0.6, 0.4]}}
    pile = {"profile": [{"bottom": 30, "soil": "clay", "gamma": 18, "c": 50}], "D_outer": 0.5, "L": 15}
    rules = {"clay": {"shaft": "c"}, "plugging_ratio": "factor(30)"}
    with pytest.raises(InputError, match="Only shaft, base and pullout may call a lookup"):
        make_grid(compose("axial", {}, lookups), pile | {"rules": rules})
    model = compose("axial", {"alpha": "factor(L / D_outer)"}, lookups)
    case = pilecharts.calc(model, pile | {"rules": {"clay": {"shaft": "alpha * c"}}}, ["shaft_capacity"])
    assert case["outputs"]["shaft_capacity"] == pytest.approx(0.5 * 50 * math.pi * 0.5 * 15)


def test_a_rule_calls_a_lookup_at_each_depth():
    lookups = {"adhesion": {"inputs": {"c": ["20 kPa", "50 kPa", "100 kPa"]}, "values": [1, 0.7, 0.4]}}
    clay = {"bottom": 50, "soil": "clay", "c": 20, "c_gradient": 2}
    pile = {"profile": [clay], "D_outer": 0.5, "L": [20, 45], "rules": {"clay": {"shaft": "adhesion(c) * c"}}}
    found = pilecharts.sweep(compose("axial", {}, lookups), pile, ["shaft_capacity"])
    c = np.linspace(20, 60, 4001)
    mean = np.trapezoid(np.interp(c, [20, 50, 100], [1, 0.7, 0.4]) * c, c) / 40
    np.testing.assert_allclose(found.shaft_capacity, [mean * math.pi * 0.5 * 20, np.nan], rtol=1e-5)
    assert "the rules call adhesion, which covers c from 20" in found.warnings
    assert "no effect" not in found.warnings

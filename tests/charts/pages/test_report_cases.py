"""Sheets that cover several cases: load cases, holes, depths, statistics and the design that [optimise] chose."""

import math

import pytest
from sheet_text import document_of, flat, lines_of

import pilecharts
from pilecharts import InputError
from pilecharts.charts import plotting
from pilecharts.charts.drawing import sheet as drawing
from pilecharts.charts.pages.report.case_charts import case_charts
from pilecharts.charts.pages.report.diagrams import diagrams_of
from pilecharts.charts.pages.report.selecting import select_scope
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.models.registry import get_model
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import parse_study

# In uniform sand of blow count N, spt-friction gives a shaft friction of 2 N kPa.
SITE = """
model = "spt-friction"
outputs = ["shaft_capacity"]
cases = [{ case = "service", load = "180 kN", F = 3 }, { case = "storm", load = "300 kN", F = 2 }]
[inputs]
profile = "holes.csv"
hole = "all"
D_outer = [0.4, 0.6]
L = [10, 15, 20]
"""
CHECKED = SITE + '[formulas]\nbearing = "load <= shaft_capacity / F"\nvolume = "D_outer^2 * L"\n'
OPTIMISED = CHECKED + '[optimise]\nminimise = "volume"\n'
BLOWS = {"A": 15, "B": 9, "C": 12}


def shaft(hole, D, L):
    return 2 * BLOWS[hole] * math.pi * D * L


@pytest.fixture
def sheet(tmp_path):
    rows = (f"{hole},30,sand,{N}\n" for hole, N in BLOWS.items())
    (tmp_path / "holes.csv").write_text("hole,bottom,soil,N\n" + "".join(rows))
    return lambda study, **options: document_of(study, folder=tmp_path, **options)


def check_rows(document):
    return [line.split(" | ") for line in lines_of(document.blocks[:1])[1:-1]]


def test_each_load_case_has_its_governing_hole(sheet):
    document = sheet(CHECKED, D_outer=0.6, L=15)
    R = shaft("B", 0.6, 15)
    assert check_rows(document) == [
        ["service", "bearing", "hole B", "180", f"{R / 3:.5g}", "kN", f"{540 / R:.3f}", "FAILED"],
        ["storm", "bearing", "hole B", "300", f"{R / 2:.5g}", "kN", f"{600 / R:.3f}", "FAILED"],
    ]
    assert "The same as for case service, hole B." in lines_of(document)
    assert not sheet(CHECKED, D_outer=0.6, L=15, hole="A").failed


def test_the_optimised_design_is_the_lightest_that_passes_everywhere(sheet):
    designs = [(D * D * L, D, L) for D in (0.4, 0.6) for L in (10, 15, 20) if shaft("B", D, L) >= 600]
    _, D, L = min(designs)
    document = sheet(OPTIMISED)
    text = "\n".join(lines_of(document))
    assert f"D_o = {D} m; embedment L = {L} m" in text and f"Of 6 designs, {len(designs)} pass" in text
    assert document.verdict.startswith("The check passed, over all 6 cases.")


def test_a_design_that_is_not_the_optimum_says_so(sheet):
    assert "NO DESIGN PASSES" in sheet(OPTIMISED.replace("300 kN", "5000 kN")).verdict
    picked = sheet(OPTIMISED, D_outer=0.4, L=10)
    assert picked.failed and any("picked with `select`" in line for line in lines_of(picked))
    assert any("only the designs that `select` leaves" in line for line in lines_of(sheet(OPTIMISED, L=20)))


def test_a_reduced_study_shows_each_hole_then_the_statistics_then_the_check(sheet):
    formulas = (
        'R_k = "min(shaft_capacity_mean / 1.33, shaft_capacity_min / 1.23)"\nbearing = "load * F <= R_k"'
    )
    study = f'{SITE}[reduce]\nover = ["hole"]\n[reduce.formulas]\n{formulas}'
    document = sheet(study, D_outer=0.6, L=20)
    values = [shaft(hole, 0.6, 20) for hole in BLOWS]
    R_k = min(sum(values) / 3 / 1.33, min(values) / 1.23)
    assert [(row[0], *row[2:4], row[-1]) for row in check_rows(document)] == [
        ("service", "540", f"{R_k:.5g}", "PASSED"),
        ("storm", "600", f"{R_k:.5g}", "FAILED"),
    ]
    lines = lines_of(document)
    for hole, value in zip(BLOWS, values, strict=True):
        assert f"Calculation: hole {hole}" in lines and f"hole {hole} | {value:.5g}" in lines
    with pytest.raises(InputError, match="taken over hole"):
        sheet(study, D_outer=0.6, L=20, hole="A")


def test_a_hole_that_ends_above_the_tip_never_passes_and_is_named_in_statistics(sheet, tmp_path):
    (tmp_path / "holes.csv").write_text("hole,bottom,soil,N\nA,12,sand,30\nB,30,sand,30")
    study = CHECKED.replace("L = [10, 15, 20]", "share = [20, 30]") + 'L = "share * D_outer"\n'
    assert "“bearing”: NO RESULT (case service, hole A)" in sheet(study, D_outer=0.6, share=30).verdict
    text = "\n".join(lines_of(sheet(study + '[reduce]\nover = ["hole"]', D_outer=0.6, share=30, case=1)))
    assert "hole A | –" in text and "no value in 1 of the 2 cases" in text
    study = study.replace("load <= shaft_capacity / F", "D_outer <= 1 [m]")
    study += '[reduce]\nover = ["hole"]\n[reduce.formulas]\nleast = "load * F <= shaft_capacity_min"'
    verdict = sheet(study, D_outer=0.6, share=30).verdict
    assert "All 2 checks passed. The statistics leave out 2 of the 4 cases" in verdict


def test_a_check_along_the_pile_is_made_at_every_depth_down_to_the_tip():
    inputs = {
        "D_outer": 0.6,
        "t": 0.012,
        "L": 20,
        "H": 300,
        "k_H": 1e4,
        "z": [0, 3, 6, 25],
        "M_a": "200 kN m",
    }
    study = {"model": "elastic-lateral", "inputs": inputs, "formulas": {"ok": "abs(moment) <= M_a"}}
    assert "FAILED (z = 3" in flat(document_of(study).verdict)
    assert not document_of(study, z=0).failed
    assert not document_of(study | {"inputs": inputs | {"M_a": "400 kN m"}}).failed


@pytest.mark.parametrize("name", ["n", "l"])
def test_an_input_of_the_statistics_is_not_taken_for_one_of_the_model(sheet, name):
    formulas = f'[reduce.formulas]\nbearing = "load * F <= shaft_capacity_min / {name}"'
    document = sheet(f'{SITE}{name} = 1.2\n[reduce]\nover = ["hole"]\n{formulas}', D_outer=0.6, L=20)
    assert [row[3] for row in check_rows(document)] == [f"{shaft('B', 0.6, 20) / 1.2:.5g}"] * 2


def test_a_space_filling_design_is_a_table_of_cases():
    inputs = {"soil": "sand", "N": {"from": 5, "to": 20}, "D_outer": 0.6, "L": 10}
    study = {"model": "spt-friction", "inputs": inputs, "cases": 5}
    document = document_of(study | {"formulas": {"ok": "400 [kN] <= shaft_capacity"}})
    blows = pilecharts.run(study).N.values
    assert [row[3] for row in check_rows(document)] == [f"{2 * N * math.pi * 0.6 * 10:.5g}" for N in blows]


def test_the_working_stands_in_the_ground_below_the_cut_off(sheet, tmp_path):
    (tmp_path / "holes.csv").write_text("hole,bottom,soil,N,ground_level\nA,4,sand,5,3\nA,30,sand,15,3")
    study = CHECKED.replace("L = [10, 15, 20]", "cutoff_level = [-1, 1]\ntoe_level = -16")
    for cutoff, friction in ((-1, 30 * 15), (1, 10 * 2 + 30 * 15)):
        document = sheet(study, D_outer=0.6, case=1, cutoff_level=cutoff)
        (total,) = (block.total for block in document.blocks if getattr(block, "total", ()))
        assert f"{friction * math.pi * 0.6:.5g}" in total
        assert check_rows(document)[0][2] == f"{friction * math.pi * 0.6 / 3:.5g}"


def test_the_working_takes_a_layer_input_down_to_the_cut_off():
    clay = {"profile": [{"bottom": 30, "soil": "clay", "gamma": 18, "c_gradient": 2}], "clay_c": 20}
    inputs = clay | {"D_outer": 0.5, "ground_level": 5, "toe_level": -9, "cutoff_level": 1}
    assert "=28+2×(10−0)=48" in "".join(lines_of(document_of({"model": "api-axial", "inputs": inputs})))


LATERAL = {"D_outer": 0.6, "t": 0.012, "L": 20, "H": 300, "k_H": [1e4, 2e4], "z": [0, 3, 6]}


def test_a_pile_in_a_low_hole_is_checked_though_the_depths_are_below_its_tip(sheet, tmp_path):
    (tmp_path / "holes.csv").write_text("hole,bottom,soil,N,ground_level\nA,30,sand,15,9\nB,30,sand,15,-3")
    inputs = {
        "profile": "holes.csv",
        "hole": "all",
        "D_outer": 0.6,
        "t": 0.012,
        "toe_level": -5,
        "H": 9,
        "z": [3, 6],
    }
    formulas = {"ok": "abs(moment) <= 900 [kN m]", "long": "L >= 10 [m]"}
    assert (
        "“long”: FAILED (hole B"
        in sheet({"model": "elastic-lateral", "inputs": inputs, "formulas": formulas}).verdict
    )


def test_statistics_along_the_pile_are_checked_at_every_depth():
    reduce = {"over": ["k_H"], "formulas": {"ok": "moment_max <= 200 [kN m]"}}
    study = {"model": "elastic-lateral", "inputs": LATERAL, "outputs": ["moment"], "reduce": reduce}
    greatest = pilecharts.sweep("elastic-lateral", LATERAL, ["moment"]).moment.max().item()
    document = document_of(study)
    assert "FAILED (z = 3" in flat(document.verdict) and f"{greatest:.5g}" in check_rows(document)[0]
    reduce["formulas"]["ok"] = "moment_max <= 2000 [kN m]"
    verdict = flat(document_of(study | {"inputs": LATERAL | {"z": [3, 25]}}).verdict)
    assert "check passed" in verdict and "leave out" not in verdict, "25 m is below the tip"


def test_an_optimised_design_ignores_idle_depths_and_may_be_a_row_of_a_long_table():
    inputs = {name: value for name, value in LATERAL.items() if name != "L"} | {"k_H": 1e4}
    study = {"model": "elastic-lateral", "inputs": inputs, "formulas": {"long": "L >= 10 [m]"}}
    optimise = {"minimise": "L", "over": ["case"], "for_all": []}
    document = document_of(study | {"cases": [{"L": 7 + k / 4} for k in range(70)], "optimise": optimise})
    assert "case 13; embedment L = 10 m" in flat(list(dict(document.particulars)["Case"]))


def test_statistics_of_measured_over_predicted():
    cases = [{"L": L, "measured_shaft_capacity": 300} for L in (10, 20)]
    inputs, reduce = {"soil": "sand", "N": 10, "D_outer": 0.6}, {"over": ["case"], "stats": ["min"]}
    document = document_of({"model": "spt-friction", "inputs": inputs, "cases": cases, "reduce": reduce})
    assert any(f"| {300 / (20 * math.pi * 0.6 * 20):.5g} |" in line for line in lines_of(document))


def test_what_the_whole_study_lacks_or_guesses_is_on_the_sheet(sheet, tmp_path):
    (tmp_path / "holes.csv").write_text(
        "hole,bottom,soil,N\nA,30,sand,15\nB,30,sand,9\nC,10,sand,12\nC,5,sand,3"
    )
    formulas = '[reduce.formulas]\nbearing = "load * F <= shaft_capacity_min / xi(shaft_capacity_count)"'
    lookups = "[lookups]\nxi = { inputs = { n = [4, 5] }, values = [1.2, 1.1] }"
    study = f'{SITE}q_u = ["10 t/ft2"]\n[reduce]\nover = ["hole"]\n{formulas}\n{lookups}'
    warnings = "\n".join(lines_of(sheet(study, D_outer=0.6, L=20).blocks[-1:]))
    assert all(words in warnings for words in ("hole C", "xi", "t/ft2")), warnings


def test_the_diagrams_meet_the_results_and_the_loads():
    case = Case(
        get_model("elastic-lateral"), {"D_outer": 0.6, "t": 0.012, "L": 20, "H": 90, "k_H": 1e4, "height": 2}
    )
    deflection, moment, shear = (diagram.values for diagram in diagrams_of(case, ""))
    assert (deflection[0], abs(moment).max()) == pytest.approx(
        (case.known["deflection"], case.known["max_moment"])
    )
    assert (shear[0], shear[-1], moment[0]) == pytest.approx((90, 0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("chart", "point"),
    [
        ('x = "L"\ny = "shaft_capacity"\nselect = { D_outer = 0.6 }', (15, 24 * math.pi * 0.4 * 15)),
        ('kind = "depth"\nx = "shaft_capacity"\ny = "L"\nby = "D_outer"', (24 * math.pi * 0.4 * 15, 15)),
        ('kind = "contours"\nx = "D_outer"\ny = "L"\nz = "shaft_capacity"', (0.4, 15)),
        ('kind = "scatter"\nx = "L"\ny = "shaft_capacity"', (15, 24 * math.pi * 0.4 * 15)),
        (
            'kind = "figure"\nnote = true\ncharts = [{ x = "L", y = "shaft_capacity", select = { D_outer = 0.6 } }]',
            (15, 24 * math.pi * 0.4 * 15),
        ),
    ],
)
def test_a_chart_is_drawn_for_the_sheets_case_and_marks_it(chart, point, tmp_path, monkeypatch):
    inputs = 'inputs = { soil = "sand", N = 12, D_outer = [0.4, 0.6], L = [10, 15, 20] }'
    study, pictures = parse_study(f'model = "spt-friction"\n{inputs}\n[[charts]]\n{chart}'), []
    job, draw = plan_study(study)[0], drawing.draw_sheet
    monkeypatch.setattr(
        drawing, "draw_sheet", lambda picture, *more: pictures.append(picture) or draw(picture, *more)
    )
    monkeypatch.setattr(plotting, "save_figure", lambda *_: [])
    scope = select_scope(study, job, job.compute, {"D_outer": 0.4, "L": 15})
    (written,) = plotting.write_charts(*case_charts(scope, job.compute()), {}, tmp_path)
    (mark,) = pictures[0].panels[0].points
    assert (*mark.x, *mark.y) == pytest.approx(point) and "the case of this sheet" in written.caption

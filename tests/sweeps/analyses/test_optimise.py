import csv
import itertools
import math

import numpy as np
import pytest

import pilecharts
from pilecharts import InputError
from pilecharts.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
FORMULAS = {
    "volume": "D_outer^2 * (2 [m] - toe_level)",
    "bearing": "load <= capacity / FS",
    "squat": "L / D_outer <= 40",
    "ok": "bearing and squat",
}
MODEL = pilecharts.compose("spt-friction", FORMULAS)
CASES = [{"case": "usual", "load": "300 kN", "FS": 3}, {"case": "storm", "load": "420 kN", "FS": 2}]
BEST = {"minimise": "volume", "subject_to": "ok"}


def site(first=12, second=18, bottom=40):
    return [
        {"hole": "A", "ground_level": 2, "bottom": 40, "soil": "sand", "N": first},
        {"hole": "B", "ground_level": -3, "bottom": bottom, "soil": "sand", "N": second},
    ]


def inputs(**changes):
    sizes = {"D_outer": [0.4, 0.5, 0.7, 0.9], "toe_level": list(range(-30, -7, 2))}
    return {"profile": site(), "hole": "all", **sizes, **changes}


def optimised(given=None, cases=CASES, sections=None, **keys):
    return pilecharts.sweep(MODEL, given or inputs(), cases=cases, sections=sections, optimise=BEST | keys)


@pytest.mark.parametrize("seed", range(5))
def test_the_answer_is_that_of_a_search_by_hand(seed):
    given = inputs(profile=site(*np.random.default_rng(seed).uniform(10, 30, 2), bottom=22))
    capacity, passing = pilecharts.sweep("spt-friction", given).capacity, []
    for D, toe in itertools.product(given["D_outer"], given["toe_level"]):
        ratios = {}
        for (case, load, FS), (hole, level) in itertools.product(
            [("usual", 300, 3), ("storm", 420, 2)], [("A", 2), ("B", -3)]
        ):
            ratios["bearing", case, hole] = (
                load * FS / capacity.sel(hole=hole, D_outer=D, toe_level=toe).item()
            )
            ratios["squat", "usual", hole] = (level - toe) / D / 40
        if all(ratio <= 1 for ratio in ratios.values()):
            passing.append((D * D * (2 - toe), D, toe, max(ratios.values()), *max(ratios, key=ratios.get)))
    found = optimised(given, over=["D_outer", "toe_level"], for_all=["case", "hole"])
    names = ["D_outer", "toe_level", "utilisation", "governing_check", "governing_case", "governing_hole"]
    answer = [found.volume_min.item(), *(found[f"{name}_at_volume_min"].item() for name in names)]
    assert answer == pytest.approx(list(min(passing))) and (found.design_passes == 1).sum() == len(passing)


def test_a_table_of_sections_and_the_defaults_give_the_same_answer():
    listed = optimised(
        inputs(D_outer=None), sections={"name": list("abcd"), "D_outer [mm]": [900, 400, 700, 500]}
    )
    swept = optimised()
    assert (listed.volume_min, listed.D_outer_at_volume_min) == (
        swept.volume_min,
        swept.D_outer_at_volume_min,
    )
    assert (
        listed.section_name_at_volume_min
        == {0.9: "a", 0.4: "b", 0.7: "c", 0.5: "d"}[swept.D_outer_at_volume_min.item()]
    )


def test_an_axis_in_neither_list_gets_an_answer_for_each_value():
    each = optimised(for_all="case").volume_min
    assert each.dims == ("hole",) and each.sel(hole="B") == optimised(inputs(hole="B")).volume_min


def test_nothing_passes():
    found = optimised(cases=[{"case": "heavy", "load": "9 MN", "FS": 3}])
    assert math.isnan(found.volume_min) and math.isnan(found.D_outer_at_volume_min)
    assert "no design passes. The nearest is D_outer = 0.9 m, toe_level = -30 m" in found.warnings


def test_a_best_design_on_the_edge_of_a_range_is_questioned():
    assert "D_outer = 0.7 m is the least value tried" in optimised(inputs(D_outer=[0.7, 0.9])).warnings
    assert "edge" not in optimised().warnings


def test_any_column_of_a_table_of_sections_may_be_on_the_edge():
    sections = {"b": [1, 1], "D_outer": [0.7, 0.9]}
    warnings = optimised(inputs(D_outer=None), sections=sections).warnings
    assert "D_outer = 0.7 m is the least value tried" in warnings


def test_a_better_design_just_beyond_a_range_is_foreseen():
    """The best design lies inside both ranges, but a thinner pile fails only because the levels end."""
    given = inputs(D_outer=[0.3, 0.5, 0.7, 0.9], toe_level=list(range(-18, -7)), profile=site(25, 25))
    short = optimised(given, subject_to="bearing")
    wider = optimised(given | {"toe_level": list(range(-30, -7))}, subject_to="bearing")
    assert wider.volume_min < short.volume_min and "the best design lies on the edge" not in short.warnings
    assert "D_outer = 0.3 m, toe_level = -18 m is at the least toe_level tried" in short.warnings


def test_many_edges_do_not_hide_that_nothing_passes():
    loads = {"load": [f"{load} kN" for load in (*range(1, 14), 90_000)], "FS": 3}
    found = optimised(inputs(**loads), cases=None, over=["D_outer", "toe_level"])
    assert "load = 90000 kN: no design passes" in found.warnings


def test_the_utilisation_does_not_depend_on_the_outputs_that_are_kept():
    model = pilecharts.compose("spt-friction", FORMULAS | {"ok": "bearing or squat"})
    whole, few = (
        pilecharts.sweep(model, inputs(), kept, cases=CASES, optimise=BEST) for kept in (None, ["L"])
    )
    assert whole.design_utilisation.notnull().all()
    np.testing.assert_array_equal(few.design_utilisation, whole.design_utilisation)


def test_the_answer_does_not_replace_an_input():
    model = pilecharts.compose("spt-friction", FORMULAS | {"ok": "volume >= volume_min"})
    with pytest.raises(InputError, match="needs the name volume_min for itself"):
        pilecharts.sweep(model, inputs(volume_min="1 m3"), cases=CASES, optimise=BEST)


def test_what_the_answer_does_not_cover_is_said():
    assert "`subject_to` leaves out squat, ok" in optimised(subject_to="bearing").warnings
    model = pilecharts.compose("spt-friction", {name: FORMULAS[name] for name in ("volume", "squat")})
    keys = {"over": "hole", "formulas": {"bearing": "load <= capacity_min / FS"}}
    short = inputs(profile=site(20, 2, bottom=6))
    found = pilecharts.sweep(
        model, short, cases=CASES, reduce=keys, optimise=BEST | {"subject_to": "bearing"}
    )
    assert "rests on only 1 of the 2 holes" in found.warnings
    keys = {"over": ["hole", "D_outer"], "formulas": keys["formulas"]}
    best = {"minimise": "D_outer", "subject_to": "bearing"}
    found = pilecharts.sweep(model, short, cases=CASES, reduce=keys, optimise=best)
    assert found.D_outer_min == 0.9 and "rests on only 4 of the 8 reduced cases" in found.warnings


def test_an_output_that_no_check_uses_does_not_count_as_a_missing_hole():
    # Hole B is 5 m lower than hole A, so only there is the root that of a negative number.
    formulas = {"volume": FORMULAS["volume"], "root": "sqrt(ground_level / 1 [m])"}
    keys = {"over": "hole", "formulas": {"bearing": "load <= capacity_min / FS"}}
    model, best = pilecharts.compose("spt-friction", formulas), {"minimise": "volume"}
    found = pilecharts.sweep(model, inputs(), cases=CASES, reduce=keys, optimise=best)
    assert (found.root_count == 1).all() and "rests on only" not in found.warnings


def test_checks_on_statistics_and_on_single_holes_go_together():
    model = pilecharts.compose("spt-friction", {name: FORMULAS[name] for name in ("volume", "squat")})
    keys = {"over": "hole", "missing": "nan", "formulas": {"bearing": "load <= capacity_min / FS"}}
    found = pilecharts.sweep(model, inputs(), cases=CASES, reduce=keys, optimise={"minimise": "volume"})
    np.testing.assert_array_equal(found.design_utilisation, optimised().design_utilisation)
    assert found.volume_min == optimised().volume_min


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimise": "ok"}, "not an amount"),
        ({"subject_to": "capacity"}, "a number and not a check"),
        ({"subject_to": "bering"}, "Did you mean 'bearing'"),
        ({"over": "diameter"}, "unknown axis"),
        ({"over": ["load"], "for_all": ["case"]}, "keep it in one"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        optimised(**keys)


STUDY = """
model = "meyerhof"
inputs = { D_outer = [0.4, 0.5, 0.6], L = [8, 10, 12], N = 20, load = "500 kN" }
formulas = { volume = "D_outer^2 * L", ok = "load <= capacity / 3" }
"""


def run(folder, text, *options):
    (folder / "s.toml").write_text(STUDY + text)
    assert main(["run", str(folder / "s.toml"), "-o", str(folder), "--no-explorer", *options]) == 0
    return pilecharts.open_dataset(folder / "s.nc"), (folder / "index.html").read_text()


def test_the_answer_is_in_the_units_asked_for(tmp_path, capsys):
    found, page = run(tmp_path, 'optimise = { minimise = "volume" }', "--units", "us")
    length = f"L = {found.L_at_volume_min.item() / 0.3048:.5g} ft, with"
    assert length in capsys.readouterr().out and length in page


def test_a_run_prints_the_answer_and_writes_the_shortlist_and_the_chart(tmp_path, capsys):
    found, page = run(tmp_path, 'optimise = { minimise = "volume" }')
    answer = f"Best design: D_outer = {found.D_outer_at_volume_min.item():g} m, L = {found.L_at_volume_min.item():g} m"
    assert answer in capsys.readouterr().out and answer in page
    rows = list(csv.DictReader((tmp_path / "shortlist.csv").read_text().splitlines()))
    right = np.sort(found.volume.values[found.ok.values == 1])
    assert [float(row["volume [m3]"]) for row in rows] == right.tolist() and rows[0][
        "governing_check"
    ] == "ok"
    assert (tmp_path / "designs.svg").exists()


def test_a_run_prints_a_reduction_to_a_few_numbers(tmp_path, capsys):
    _, page = run(
        tmp_path, 'outputs = "volume"\nreduce = { over = ["D_outer", "L"], stats = ["min", "argmin"] }'
    )
    for text in (capsys.readouterr().out, page):
        assert "volume_min = 1.28 m³, D_outer_at_volume_min = 0.4 m, L_at_volume_min = 8 m" in text

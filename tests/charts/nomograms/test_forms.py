"""Nets, nested parts and caps; and what a sheet says of its variables."""

import itertools

import numpy as np
import pytest
import ruler
from nomogram_sheets import example, nomogram, ruler_errors, words_on
from rendered import sheet

import pilecharts
from pilecharts.charts.drawing.words.text import in_greek
from pilecharts.charts.nomograms.forms.nesting import Region
from pilecharts.charts.nomograms.forms.plans import PlanSearch
from pilecharts.charts.nomograms.forms.relation import Relation, ValueRange


def test_terzaghi_takes_one_ruling_across_a_net():
    figure, _, record = example("terzaghi")
    ((key, net),) = record["nets"].items()
    assert record["steps"] == [{"join": ["B", key], "cross": "q"}] and net["variables"] == ["c", "phi"]
    assert np.shape(net["points"]) == (*map(len, net["values"]), 2)
    assert record["variables"]["phi"] == {"symbol": "φ", "name": "friction angle", "unit": "°", "factor": 1}
    assert "Friction angle, φ (°)" in words_on(figure)


def test_hiley_takes_four_rulings_with_each_input_once_in_its_own_unit():
    figure, drawing, record = example("hiley")
    entered = [key.partition("#")[0] for step in record["steps"] for key in step["join"]]
    assert len(record["steps"]) == 4 and all(entered.count(name) == 1 for name in record["inputs"])
    assert [step for part in record["parts"] for step in part["steps"]] == [0, 1, 2, 3]
    assert [record["variables"][name]["unit"] for name in ("h", "s", "R")] == ["ft", "in", "kip"]
    assert record["ranges"]["s"] == pytest.approx([0.05 * 0.0254, 0.0254])
    assert all(words in words_on(figure) for words in ("set per blow", "turning line 2", "s + 0.5·C"))
    assert "mark turning line 1" in drawing.caption


def test_a_capped_output_gives_both_answers():
    _, drawing, record = example("plug-capped")
    assert record["choice"] == {"take": "lesser", "of": ["capacity@1", "capacity@2"], "limit": None}
    assert {"capacity@1", "capacity@2"} <= record["example"]["read"].keys()
    assert "Take the lesser of F₁ and F₂" in drawing.caption


@pytest.mark.parametrize(
    ("formula", "exact", "choice"),
    [
        ("min(a * b, 100)", lambda a, b: np.minimum(a * b, 100), ("lesser", 100)),
        ("max(a * b, 20 * a)", lambda a, b: a * np.maximum(b, 20), ("greater", None)),
    ],
)
def test_a_fixed_limit_and_a_floor(formula, exact, choice):
    record = nomogram(pilecharts.compose(formulas={"y": formula}), {"a": [1, 8], "b": [5, 40]}, "y")[2]
    assert (record["choice"]["take"], record["choice"]["limit"]) == choice
    assert ruler_errors(record, exact).max() <= record["error"]["geometric"] <= 0.01


def test_the_plug_sheet_states_what_a_slip_at_every_step_costs():
    record = example("plug-capacity")[2]
    ends = [np.array(record["ranges"][name]) * [1.01, 0.99] for name in record["inputs"]]
    count, totals = len(record["steps"]), []
    for corner in itertools.product(*ends):
        inputs = dict(zip(record["inputs"], corner, strict=True))
        slipped = [
            ruler.read(record, inputs, [(0.25, 0.25) if k == step else (0, 0) for k in range(count)])
            for step in range(count)
        ]
        totals.append(np.abs(np.array(slipped) / ruler.read(record, inputs) - 1).sum())
    assert 0.85 * record["error"]["every_slip"] < max(totals) <= record["error"]["every_slip"] < 0.075


@pytest.mark.parametrize(
    ("formula", "count", "steps"),
    [
        (lambda a, b, c, d: a * b + c * d, 4, 2),
        (lambda a, b, c, d: np.hypot(a, b) * c / (1 + d), 4, 3),
        (lambda a, b, c, d: a * np.exp(d) + b * d**2 + c * np.sqrt(d), 4, 2),
        (lambda a, b, c, d, e: a * b / (1 + c) * np.log(1 + d / e), 5, 4),
    ],
)
def test_nested_forms_are_found_from_values_alone(formula, count, steps):
    spans = tuple(ValueRange(name, 1, 3) for name in "abcde"[:count])
    relation = Relation(spans, "y", lambda values: formula(*values.T))
    plans = PlanSearch(0.01).grouped(Region(relation, relation.table.coordinates, spans), [])
    assert min(sum(part.steps for part in plan.parts) for plan in plans if plan.misfit < 0.001) <= steps


def test_names_and_units_for_one_sheet_leave_the_dataset_as_it_was():
    dataset = pilecharts.sweep(
        pilecharts.compose(formulas={"A": "b * h"}), {"b": ["1 m", "2 m"], "h": ["1 m", "3 m"]}
    )
    before = dataset.copy(deep=True)
    keys = {"meanings": {"b": "width"}, "symbols": {"b": "B_0"}, "display_units": {"b": "mm"}, "units": "us"}
    figure, _ = sheet(dataset, kind="nomogram", inputs=["b", "h"], output="A", **keys)
    assert "B₀: width, 1000 to 2000 mm" in words_on(figure) and "h (ft)" in words_on(figure)
    assert dataset.identical(before)


def test_greek_names_are_drawn_as_letters():
    greek = {"phi": "φ", "gamma_w": "γ_w", "N_gamma": "N_γ", "xi1": "ξ_1", "Delta": "Δ"}
    assert {name: in_greek(name) for name in greek} == greek
    assert all(in_greek(name) == name for name in ("K_tan_phi", "PI", "etaw", "x1", "tan_phi"))

"""The short note: what it keeps, what it leaves to the page, and that its equations are the ones that apply."""

import numpy as np
import pytest
from checkout import ROOT
from matplotlib.figure import Figure
from rendered import sheet, text_faults

import pilecharts
from pilecharts.charts.drawing.equations import equations_for
from pilecharts.charts.drawing.words import tex, text
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.whole import work_through
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

PLUG = {"D": [0.6, 0.9, 1.2], "x": 10, "mu": 0.25, "nu": 0.15, "gamma": 17}
PILE = {"D_outer": 0.8, "L": 30, "k_H": 2e4, "H": [100, 200]}
SAND = [{"top": 0, "bottom": 9, "soil": "clay"}, *({"bottom": z, "soil": "sand", "N": z} for z in (20, 30))]


def note(dataset, **keys):
    """The lines under the chart, and the page's text."""
    figure, drawing = sheet(dataset, title="", **keys)
    assert not text_faults(figure)
    return [line.get_text() for line in figure.texts], drawing.caption


def test_the_default_note_is_short_and_the_page_and_the_full_note_keep_the_rest():
    result = pilecharts.sweep("plug", PLUG | {"mu": 0.4}, ["capacity"])
    lines, page = note(result, x="D", y="capacity")
    printed = " ".join(lines)
    assert len(lines) <= 4 and r"\dfrac{4\,\mu \,\nu }{D}" in printed and "Yamahara, eq. 23" in printed
    assert "μ goes outside" in printed and "plugging effect" not in printed
    assert "Yamahara, The plugging effect" in page and "dfrac" not in page
    assert "plugging effect" in " ".join(note(result, x="D", y="capacity", note="full")[0])
    assert "山原, 鋼管ぐい" in note(result, x="D", y="capacity", lang="ja")[1]


def test_a_short_note_keeps_assumed_values_and_a_poor_record():
    result = pilecharts.sweep("api-axial", {"profile": SAND, "D_outer": 0.6, "L": [15, 25]}, ["capacity"])
    printed = " ".join(note(result, x="L", y="capacity")[0])
    assert "Assumed layer values" in printed and "0.78" in printed and "Chin" not in printed


@pytest.mark.parametrize(("stiffness", "is_named"), [({"EI": 6e5}, False), ({"t": 0.016}, True)])
def test_a_default_is_named_only_where_it_is_used(stiffness, is_named):
    result = pilecharts.sweep("elastic-lateral", PILE | stiffness, ["deflection"])
    lines, page = note(result, x="H", y="deflection")
    assert ("MPa" in " ".join(lines)) == ("MPa" in page) == is_named


def test_a_statistic_of_a_formula_has_that_formula_typeset_and_its_japanese_name():
    model = pilecharts.compose("plug", {"Rd": {"formula": "capacity / 1.6", "japanese": "設計支持力"}})
    result = pilecharts.sweep(model, PLUG | {"x": [8, 10]}, ["Rd"], reduce={"over": "x", "stats": "min"})
    lines, page = note(result, x="D", y="Rd_min")
    assert r"\dfrac{F}{1.6}" in " ".join(lines) and "Rd = capacity / 1.6" in page
    assert "設計支持力" in sheet(result, x="D", y="Rd_min", lang="ja")[0].axes[0].get_ylabel()


@pytest.mark.parametrize(
    ("model", "inputs", "output"),
    [
        ("plug", PLUG, "capacity"),
        ("plug", PLUG | {"q_u": 5000}, "capacity"),
        ("plug", {"D": [0.6, 1.2], "x": 10, "gamma": 16, "c": 10}, "capacity"),
        ("tip-bearing", {"phi": [30, 40], "sigma_v": 100, "method": "cavity", "I_rr": 80}, "tip_pressure"),
        ("api-axial", {"L": [5, 25], "profile": SAND, "D_outer": 0.6}, "capacity"),
        ("api-axial", {"L": [5, 25], "profile": SAND, "D_outer": 0.6, "t": 0.012}, "capacity"),
    ],
)
def test_every_equation_shown_is_one_that_the_calculation_sheet_verifies_in_each_case(model, inputs, output):
    shown = {
        step.text
        for step in equations_for(get_model(model), [output], pilecharts.sweep(model, inputs, [output]))
    }
    axis = next(iter(inputs))
    for value in inputs[axis]:
        steps = work_through(Case(get_model(model), inputs | {axis: value}, ROOT)).steps
        assert len(shown) > 1 and shown <= {
            step.text for step in steps if getattr(step, "holds", False) is not False
        }


@pytest.mark.parametrize("angles", [[0, 10], [10, 0, 20]])
def test_no_equation_is_shown_that_holds_for_only_some_curves(angles):
    inputs = {"D": 0.6, "x": 10, "gamma": 16, "c": 10, "nu": 0.2, "phi": np.array(angles)}
    result = pilecharts.sweep("plug", inputs, ["pressure"])
    assert not [step for step in equations_for(get_model("plug"), ["pressure"], result) if not step.about]


def test_an_own_input_that_is_named_like_a_soil_property_does_not_hide_the_layers_value():
    model = pilecharts.compose("api-axial", {"spare": "clay_c * 2"})
    inputs = {
        "profile": [{"bottom": 30, "soil": "clay", "c": 47}],
        "D_outer": 0.6,
        "L": [15, 25],
        "clay_c": 5,
    }
    page = sheet(pilecharts.sweep(model, inputs), x="L", y="capacity")[1].caption
    assert ", c = 47 kPa" in page


def test_a_full_note_has_symbols_in_the_formula_of_a_later_curve():
    model = pilecharts.compose("plug", {"third": "capacity / 3", "weight": "gamma * x * D**2"})
    lines, _ = note(pilecharts.sweep(model, PLUG), x="D", y=["third", "weight"], note="full")
    assert r"\gamma \,x" in " ".join(lines) and r"\dfrac{F}{3}" in " ".join(lines)


def test_a_users_axes_names_the_assumed_values_behind_any_of_its_curves():
    given = {"bottom": 30, "soil": "clay", "c": 50, "gamma": 18}
    layers = [
        given | {"hole": "tested", "water_table": 1},
        {"hole": "bare", "bottom": 30, "soil": "clay", "c": 50},
    ]
    inputs = {"profile": layers, "hole": ["tested", "bare"], "D_outer": 0.6, "L": [15, 25]}
    result = pilecharts.sweep("api-axial", inputs, ["capacity"])
    keys = {"x": "L", "y": "capacity", "select": {"hole": "tested"}}
    alone, both = (
        pilecharts.plot(result, Figure().subplots(), **keys, lines=lines).get_title()
        for lines in ([], [{"select": {"hole": "bare"}}])
    )
    assert "γ" not in alone and "Assumed layer values: γ" in both


def test_every_governing_equation_can_be_typeset():
    workings = filter(None, (get_model(name).working for name in BUILT_IN))
    stated = [step.text for working in workings for step in working.steps if getattr(step, "about", None)]
    assert any(equation.startswith("derivative(") for equation in stated)
    for equation in stated:
        left, _, right = equation.partition(" = ")
        assert text.plain(tex.equation(left, right, {}, "en", equation)) == equation


@pytest.mark.parametrize("symbol", ["a%b#", r"\input{x}", "α′_v", "杭", "x²", "$", "a^b~"])
def test_a_users_symbol_is_never_a_command(symbol):
    typeset = tex.equation("y", "2 * q / 3", {"q": symbol}, "en", "plain")
    assert text.plain(typeset) == "plain" and r"\input" not in typeset and text.width(typeset, 8) > 0


def test_a_symbol_that_carries_its_definition_stands_alone_in_an_equation():
    defined, bare = (tex.equation("y", "2 * psi", {"psi": sign}, "en", "") for sign in ("ψ = s_u/σ′", "ψ"))
    assert defined == bare

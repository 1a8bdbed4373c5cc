"""A sheet can be traced from its inputs to its verdict."""

import itertools
import re
from pathlib import Path

import pytest
from random_cases import CASES, Draw
from sheet_text import document_of, flat, lines_of

from pilecharts.charts.pages.report.calculation import CalculationWriter
from pilecharts.charts.pages.report.notation import symbol_of
from pilecharts.sweeps.models.formulas.tree import names_in

EXAMPLES = Path(__file__).parents[3] / "examples"
SITE = """
[inputs]
profile = "ground/reclaimed.csv"
D_outer = 0.8
L = 27
t = "16 mm"
L_2 = 13
H = "250 kN"
load = "2000 kN"
sway_limit = "8 mm"
[models]
pile = { model = "api-axial" }
other = { model = "meyerhof" }
drag = { model = "downdrag", inputs = { method = "bjerrum" } }
sway = { model = "elastic-lateral" }
[formulas]
pile.z = "L_2"
holding = "(pile.capacity - pile.shaft_above) / 1.2"
bearing = "load <= min(pile.capacity, other.capacity) / 2.5"
downdrag = "load + drag.drag_force <= holding"
steel = "drag.max_stress + sway.max_bending_stress <= 140 [MPa]"
lateral = "sway.deflection <= sway_limit and sway.L > 10 * D_outer"
"""


def traced(study, monkeypatch, **options):
    """The sheet, and the writer that chose its symbols."""
    writers, blocks = [], CalculationWriter.blocks
    monkeypatch.setattr(CalculationWriter, "blocks", lambda self: writers.append(self) or blocks(self))
    return document_of(study, folder=EXAMPLES, **options), writers[0]


def definitions(block):
    """The symbols to which a block gives a value."""
    if block.kind == "equation" and not re.search("PASSED|FAILED|OK|NG", block.verdict):
        if re.search(r"=[−\d]", flat(list(block.lines[-1]))):
            yield flat(list(block.lines[0])).partition("=")[0]
    elif block.kind == "table":
        heads = [flat(list(head)) for head in block.head]
        yield from (head.partition("\n")[0] for head in heads)
        for word in {"symbol", "記号"} & set(heads):
            yield from (flat(list(row[heads.index(word)])) for row in block.rows)
    elif block.kind == "paragraph":
        parts = list(block.text)
        yield from (flat(a) for a, b in itertools.pairwise(parts) if flat(b).startswith(" = "))


def undefined_symbols(document, writer):
    """The symbols that a formula or a check uses before the sheet has given them a value."""
    notation, defined, missing = writer.notation, set(), []
    formulas = {formula.name: formula for formula in writer.scope.formulas}
    for block in document.blocks:
        if block.kind == "equation" and (formula := formulas.get(block.cited.split(";")[0] or block.label)):
            names = [formula.names[node.name] for node in names_in(formula.tree)]
            missing += [name for name in names if flat(notation.symbol(name).math) not in defined]
            defined.add(flat(notation.symbol(formula.name).math))
        defined.update(definitions(block))
    assert formulas.keys() & writer.scope.checks
    return missing


@pytest.mark.parametrize(("lang", "units"), [("en", "si"), ("ja", "tf")])
def test_every_symbol_in_a_check_is_defined_earlier(lang, units, monkeypatch):
    assert undefined_symbols(*traced(SITE, monkeypatch, lang=lang, units=units)) == []


def test_so_is_every_symbol_in_the_example(monkeypatch):
    document, writer = traced((EXAMPLES / "size-a-pile.toml").read_text("utf-8"), monkeypatch)
    assert undefined_symbols(document, writer) == []
    assert "load on the head" not in document.notice


def test_a_missing_definition_is_caught(monkeypatch):
    document, writer = traced(SITE, monkeypatch)
    document.blocks[:] = [
        block for block in document.blocks if "at a depth of" not in getattr(block, "label", "")
    ]
    assert undefined_symbols(document, writer) == ["pile_shaft_above"]


def test_what_a_checker_looks_for():
    document = document_of(SITE, folder=EXAMPLES)
    text = "\n".join(lines_of(document))
    for line in (
        "R_fz=ΣΔR=544.7 kN",
        "R_u,pile=",
        "R_u,other=",
        "medium dense sand | 0.37 | 81 | 20 | 5000",
        "k_H,mean=S/d=97534/3.1433=31029 kN/m³",
        "2375.8 kN≤4201.3 kN",
    ):
        assert line in text
    assert re.search(r"^head \|.* 6\.4231 \| 0$", text, re.MULTILINE)
    assert "load on the head, W = 0 kN (drag)" in flat(document.notice)
    assert "NOT GIVEN" in next(line for line in lines_of(document) if line.startswith("load on the head | W"))
    assert "axial stress at the tip" not in text and "rotation" not in text


def test_a_layers_own_value_is_not_printed_as_the_default():
    profile = [{"bottom": 4, "c": 15, "c_gradient": 2, "gamma": 16}, {"bottom": 30, "c": 60, "gamma": 20}]
    inputs = {"D_outer": 0.8, "L": 12, "profile": profile, "layer2_c": 90}
    lines = lines_of(document_of({"model": "api-axial", "inputs": inputs}))
    assert not any("dc/dz = 0" in line for line in lines)
    assert "90\u202fᵍ" in next(line for line in lines if line.startswith("2 "))


def test_a_formula_keeps_a_label_that_is_only_in_japanese():
    formulas = {
        "Ra": {"formula": "x / 3", "japanese": "許容支持力"},
        "ok": {"formula": "1 <= Ra", "japanese": "押込み照査"},
    }
    lines = lines_of(document_of({"formulas": formulas, "inputs": {"x": 6}}, "ja"))
    assert {"許容支持力", "押込み照査"} <= set(lines)


@pytest.mark.parametrize("name", CASES)
def test_no_quantity_of_a_model_has_to_give_up_its_symbol(name, monkeypatch):
    _, writer = traced({"model": name, "inputs": CASES[name](Draw(name))}, monkeypatch)
    (section,) = writer._sections[0].values()
    declared = [flat(symbol_of(section.case.quantities[each]).math) for each in section.names]
    assert [each for each in declared if declared.count(each) > 1] == []

"""Formulas alone: the grammar against Python's, and compiled results against plain evaluation."""

import ast
import math
import random

import mpmath
import numpy as np
import pytest

import pilecharts
from pilecharts import InputError, compose
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS, UnitRule
from pilecharts.sweeps.models.formulas.parser import DEEPEST, LONGEST, parse_formula

OF_ONE = [name for name, row in FUNCTIONS.items() if row.arity == 1 and row.units is not UnitRule.ROUNDING]
_SIGNS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.USub: "-",
    ast.Not: "not",
}
_SIGNS |= {ast.And: "and", ast.Or: "or", ast.Lt: "<", ast.GtE: ">="}


def random_formula(draw, depth):
    """Brackets are left to chance, so that precedence is tried."""
    if not depth:
        return draw.choice(["a", "b", "c", "a", "b", "pi", "2", "0.5", "1.5e0", "3"])

    def part():
        text = random_formula(draw, draw.randrange(depth))
        return f"({text})" if " if " in text or draw.random() < 0.5 else text

    def test():
        return f"{part()} {draw.choice(['<', '>='])} {part()}"

    return draw.choice(
        [
            *[lambda: f"{part()} {draw.choice(['+', '-', '*', '/', '*', '**'])} {part()}"] * 5,
            *[lambda: f"{draw.choice(OF_ONE)}({part()})"] * 2,
            lambda: f"-{part()}",
            lambda: f"{draw.choice(['min', 'max'])}({part()}, {part()}, {part()})",
            lambda: f"{part()} if {test()} else {part()}",
            lambda: f"{part()} if not {test()} {draw.choice(['and', 'or'])} {test()} else {part()}",
        ]
    )()


def as_python_reads(node):
    match node:
        case ast.Constant(value):
            return tree.Number(value)
        case ast.Name(name):
            return tree.Pi() if name == "pi" else tree.Name(name)
        case ast.UnaryOp(sign, operand):
            return tree.Unary(_SIGNS[type(sign)], as_python_reads(operand))
        case ast.BinOp(left, sign, right) | ast.BoolOp(sign, [left, right]):
            return tree.Binary(_SIGNS[type(sign)], as_python_reads(left), as_python_reads(right))
        case ast.Compare(left, [sign], [right]):
            return tree.Comparison((_SIGNS[type(sign)],), (as_python_reads(left), as_python_reads(right)))
        case ast.Call(function, arguments):
            return tree.Call(function.id, tuple(map(as_python_reads, arguments)))
    return tree.Conditional(*map(as_python_reads, (node.test, node.body, node.orelse)))


def test_the_grammar_is_pythons():
    draw = random.Random(1)
    for _ in range(1500):
        text = random_formula(draw, 4)
        assert parse_formula(text) == as_python_reads(ast.parse(text, mode="eval").body), text


def test_damaged_text_is_read_or_refused_and_nothing_else():
    draw, outcomes = random.Random(2), set()
    pieces = [
        *"()[]{}.,:;'\"\\`@#$%&|~!=<>+-*/^ \n\0²°μ１é",
        "lambda",
        "import ",
        "__",
        "1e999",
        "if",
        "not",
        "x.y",
    ]
    for _ in range(4000):
        text = list(random_formula(draw, 3))
        for _ in range(draw.randint(1, 3)):
            text.insert(draw.randrange(len(text) + 1), draw.choice(pieces))
            if draw.random() < 0.5:
                del text[draw.randrange(len(text))]
        try:
            compose(formulas={"y": "".join(text)})
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_compiled_formulas_equal_a_plain_evaluation():
    draw = random.Random(3)
    texts = {f"y{k}": random_formula(draw, 3) for k in range(60)}
    inputs = dict(zip("abc", np.random.default_rng(3).uniform(-2, 2, (3, 70)), strict=True))
    in_radians = {name: {"formula": text, "unit": "1"} for name, text in texts.items()}
    model = compose(formulas=in_radians)
    uncompiled = evaluate(model, {name: values[:20] for name, values in inputs.items()})[0]
    found, compared = evaluate(model, inputs)[0], 0
    for name, text in texts.items():
        np.testing.assert_array_equal(uncompiled[name], found[name][:20], text)
        for k, value in enumerate(found[name]):
            expected = calculate(parse_formula(text), {key: float(v[k]) for key, v in inputs.items()})
            if math.isfinite(expected):
                assert value == pytest.approx(expected, rel=1e-9), text
                compared += 1
    assert compared > 1500


def test_the_functions_hold_over_their_whole_range():
    sizes = np.concatenate([10.0 ** np.linspace(-300, 300, 41), np.linspace(0.01, 7, 90), [1, 20, 700]])
    x = np.concatenate([sizes, -sizes, [0]])
    formulas = {f"of_{name}": {"formula": f"{name}(x)", "unit": "1"} for name in OF_ONE}
    found, _ = evaluate(compose(formulas=formulas), {"x": x})
    for name in OF_ONE:
        for argument, value in zip(x.tolist(), found[f"of_{name}"], strict=True):
            if abs(argument) > 1e6 and name in ("exp", "expm1", "sinh", "cosh", "sin", "cos", "tan"):
                continue
            exact = getattr(mpmath, "fabs" if name == "abs" else name)(mpmath.mpf(argument))
            if isinstance(exact, mpmath.mpc):
                assert math.isnan(value), (name, argument)
            else:
                assert value == pytest.approx(float(exact), rel=1e-13, abs=0), (name, argument)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("__import__('os')", "__import__"),
        ("open(a)", "open"),
        ("a.real", "attribute access"),
        ("(a).real", "attribute access"),
        ("import os", "import"),
        ("lambda: a", "lambda"),
        ("a[0]", "indexing"),
        ("(b := a)", "assignment"),
        ("'a' * 9", "text"),
        ("ln(a)", "log"),
        ("sqrt(a, a)", "sqrt"),
        ("(" * (DEEPEST + 1) + "a" + ")" * (DEEPEST + 1), f"limit of {DEEPEST}"),
        ("a" + " + a" * LONGEST, f"limit of {LONGEST:,}"),
    ],
)
def test_what_is_not_in_the_grammar_is_refused_by_name(text, said):
    with pytest.raises(InputError, match=rf"(?s)\[formulas\] y: [^\n]*{said}"):
        pilecharts.calc(compose(formulas={"y": text}), {"a": 1})


def test_units_and_angles():
    formulas = {
        "N_q": "exp(pi * tan(phi)) * tan(pi/4 + phi/2)^2",
        "rest": "pi/2 - phi",
        "base": "max(N_q * p, 0) * pi * D² / 4",
        "modulus": {"formula": "2.8 * N", "unit": "MPa"},
        "width": {"formula": "2 * D", "unit": "mm"},
        "root": "sqrt(base / p)",
    }
    case = pilecharts.calc(
        compose(formulas=formulas), {"phi": "30 deg", "p": "0.1 MPa", "D": "2 ft", "N": 10}
    )
    found = {name: (value, case["units"][name]) for name, value in case["outputs"].items()}
    area = math.pi * 0.6096**2 / 4
    assert found == {
        "N_q": (pytest.approx(18.401, abs=5e-4), "1"),
        "rest": (pytest.approx(60), "degree"),
        "base": (pytest.approx(1840.1 * area, rel=1e-4), "kN"),
        "modulus": (28_000, "kPa"),
        "width": (pytest.approx(1.2192), "m"),
        "root": (pytest.approx(math.sqrt(18.401 * area), rel=1e-4), "m"),
    }


def test_an_angle_without_its_unit_is_questioned():
    case = pilecharts.calc(compose(formulas={"y": "tan(phi)"}), {"phi": 30})
    assert "phi has no unit, so it is an angle in radians" in case["warnings"][0]


def test_an_angle_that_becomes_a_number():
    formulas = {
        "group": "1 - phi / (pi/2) * 0.6",
        "share": "2 / pi * phi",
        "involute": "tan(phi) - phi",
        "delta": "2/3 * phi",
        "slip": "tan(phi * pi / 180) + tan(pi / 180 * phi) + phi / 90",
    }
    case = pilecharts.calc(compose(formulas=formulas), {"phi": "30 deg"})
    assert list(case["outputs"].values())[:4] == pytest.approx([0.8, 1 / 3, 3**-0.5 - math.pi / 6, 20])
    assert [case["units"][name] for name in formulas] == ["1", "1", "1", "degree", "1"]
    assert sum("seems to take an angle in degrees" in line for line in case["warnings"]) == 3


def test_an_unknown_value_passes_no_check():
    formulas = {"r": "sqrt(x)", "ok": "r < 5", "not_bad": "not r >= 5", "least": "min(5, r)"}
    found = pilecharts.sweep(compose(formulas=formulas), {"x": [-1, 4]})
    np.testing.assert_array_equal(
        [found.ok, found.not_bad, found.least], [[np.nan, 1], [np.nan, 1], [np.nan, 2]]
    )

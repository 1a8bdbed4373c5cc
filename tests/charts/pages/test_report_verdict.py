"""A sheet's verdict is a pass only if every check that it could have meant passes."""

import random

import pytest
from sheet_text import document_of, lines_of

OVERLOADED = """
model = "meyerhof"
inputs = { D_outer = 0.4, L = 10, N = 10, load = "5000 kN" }
[formulas]
bearing = "load <= capacity / 3"
"""
# Ways to use a test, with what each gives in Python. None is not a yes or no.
USES = {
    "not {a}": lambda a, b: not a,
    "{a} and {b}": lambda a, b: a and b,
    "{a} or {b}": lambda a, b: a or b,
    "{a} * {b}": lambda a, b: a and b,
    "min({a}, {b})": lambda a, b: a and b,
    "1 if {a} else 0": lambda a, b: a,
    "{a} if {b} else 1": lambda a, b: a or not b,
    "x if {a} else 2 * x": lambda a, b: None,
}


@pytest.mark.parametrize(
    "more",
    [
        'slender = "L / D_outer <= 60"\nspare = "capacity / 3 - load if bearing else 0"',
        'redesign = "not bearing"',
    ],
)
def test_a_failed_check_that_another_formula_uses_still_fails(more):
    document = document_of(OVERLOADED + more)
    assert document.failed and "“bearing”: FAILED" in document.verdict
    assert any("Taken as checks" in line and "bearing" in line for line in lines_of(document))


@pytest.mark.parametrize("seed", range(2))
def test_the_verdict_of_random_formulas_over_random_load_cases(seed):
    draw = random.Random(seed)
    formulas, rules = {"p": "x <= 1", "q": "1 > y"}, {}
    for number, text in enumerate(draw.sample(list(USES)[1 - seed :], 5)):
        a, b = draw.choices(
            [name for name in formulas if name not in rules or "2 *" not in formulas[name]], k=2
        )
        formulas[f"f{number}"], rules[f"f{number}"] = text.format(a=a, b=b), (USES[text], a, b)
    verdicts = set()
    for _ in range(12):
        cases = [{"x": draw.uniform(0, 1.3), "y": draw.uniform(0, 1.3)} for _ in range(draw.randint(1, 3))]
        failing = set()
        for case in cases:
            values = {"p": case["x"] <= 1, "q": case["y"] < 1}
            for name, (rule, a, b) in rules.items():
                values[name] = rule(values[a], values[b])
            failing |= {name for name, value in values.items() if value is False}
        document = document_of({"formulas": formulas, "cases": cases})
        assert document.failed == bool(failing) == ("passed" not in document.verdict), (formulas, cases)
        rows = [line.split(" | ") for line in lines_of(document.blocks[:1]) if line.endswith("FAILED")]
        assert {row[len(cases) > 1] for row in rows} == failing
        verdicts.add(frozenset(failing))
    assert len(verdicts) > 1


def test_listed_checks_alone_count_and_the_sheet_names_the_rest():
    study = OVERLOADED + 'slender = "L / D_outer <= 60"\nspare = "capacity / 3 - load if bearing else 0"\n'
    document = document_of(study + '[report]\nchecks = ["slender"]')
    assert not document.failed
    assert any("does not cover them: bearing" in line for line in lines_of(document))


def test_a_narrow_failure_is_not_printed_as_equal_numbers():
    study = {"formulas": {"p": "x <= y"}, "inputs": {"x": "1500.001 kN", "y": "1500 kN"}}
    assert "p | 1500.001 | 1500 | kN | 1.001 | FAILED" in lines_of(document_of(study))

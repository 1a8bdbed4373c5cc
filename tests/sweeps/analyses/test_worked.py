"""The equations that a calculation sheet prints, held to the kernels over random cases."""

import itertools
from dataclasses import replace

import pytest
from random_cases import CASES, Draw

from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.analyses.worked.whole import work_through
from pilecharts.sweeps.ground.hole import Layer, Spt
from pilecharts.sweeps.ground.layers import logged_hole
from pilecharts.sweeps.models.calculation_steps import Step, Sum
from pilecharts.sweeps.models.registry import BUILT_IN, get_model


def _weak_tips(name):
    """Logs whose last SPT is weaker than its layer, which no random table of layers gives."""
    others = {"api-axial": {}, "settlement": {"EA": 5e6, "W": 50}}
    for soil, blows in (("sand", (48, 46, 42, 12)), ("clay", (16, 18, 20, 6))) if name in others else ():
        tests = [Spt(depth, N) for depth, N in zip((1.5, 3.5, 5.5, 8.5), blows, strict=True)]
        hole = logged_hole("A", [Layer(0, 12, soil, soil.upper())], tests, [])
        yield {"profile": hole, "D_outer": 0.5, "L": 8.8, **others[name]}


def _lines(worked):
    return [line for step in worked.steps for line in (step.lines if isinstance(step, WorkedSum) else [step])]


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_equation_is_met_and_agrees_with_the_kernel(name):
    model, draw = get_model(name), Draw(name)
    steps = [s for step in model.working.steps for s in (step.steps if isinstance(step, Sum) else [step])]
    unmet = {step.text for step in steps}
    drawn = (CASES[name](draw) for _ in range(400))
    for count, inputs in enumerate(itertools.chain(_weak_tips(name), drawn)):
        worked = work_through(Case(model, inputs))
        for step in worked.steps:
            lines = (
                [line for segment in step.segments for line in segment.lines]
                if isinstance(step, WorkedSum)
                else [step]
            )
            assert [(line.text, inputs) for line in lines if line.holds is False] == []
        unmet -= {line.text for line in _lines(worked)}
        if count >= 20 and not unmet:
            break
    assert not unmet


def test_a_wrong_equation_is_caught():
    model = get_model("tip-bearing")
    wrong = replace(model.working, steps=(Step("tip_pressure = 1.0001 * bearing_factor * sigma_v"),))
    (line,) = work_through(Case(replace(model, working=wrong), {"phi": 35, "sigma_v": 100})).steps
    assert line.holds is False


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("api-axial", ["shaft_capacity"]),
        ("open-pile", ["outer_capacity", "inner_capacity"]),
        ("elastic-lateral", ["H"]),
        ("downdrag", ["drag_force"]),
        ("spt-friction", ["shaft_capacity"]),
    ],
)
def test_the_layers_add_up_to_the_total_and_mid_depth_rates_come_close(name, totals):
    draw, seen = Draw(name), 0
    while seen < 6:
        worked = work_through(Case(get_model(name), CASES[name](draw)))
        sums = [step for step in worked.steps if isinstance(step, WorkedSum) and not step.gives]
        for summed, total in zip(sums, totals, strict=bool(sums)):
            assert sum(segment.force for segment in summed.segments) == pytest.approx(
                worked.known[total], rel=1e-8
            )
            size = sum(abs(segment.mean) * (segment.bottom - segment.top) for segment in summed.segments)
            miss = sum(
                (p.middle[summed.declared.rate] - p.mean) * (p.bottom - p.top) for p in summed.segments
            )
            assert abs(miss) <= 0.06 * size + 1e-9
            seen += 1

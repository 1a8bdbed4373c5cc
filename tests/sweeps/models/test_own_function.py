"""Users' own equations: declaring them, and everything that then works on them."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from uncertain import uniform

import pilecharts
from pilecharts import Input, InputError, Output
from pilecharts.sweeps.models.own_function import load_models

STRENGTH_FACTOR = 9.0


def circle(D):
    return math.pi * D**2 / 4


@pilecharts.model(inputs={"D": "m", "s_u": "kN/m²"}, outputs={"tip": "kN"})
def clay_tip(D, s_u=50.0):
    """Tip resistance in clay."""
    return STRENGTH_FACTOR * s_u * circle(D)


@pilecharts.model(inputs={"D": "m", "L": "m", "s_u": "kPa"}, outputs={"capacity": "kN", "slender": "1"})
def whole_pile(D, L, s_u):
    return clay_tip(D, s_u) + 0.5 * s_u * math.pi * D * L, L > 30 * D


def test_it_is_still_a_function():
    assert clay_tip(2) == clay_tip(s_u=50, D=2) == pytest.approx(450 * math.pi)
    assert (clay_tip.__name__, clay_tip.__doc__) == ("clay_tip", "Tip resistance in clay.")


@pytest.mark.parametrize("model", [clay_tip, "clay_tip", "Clay-Tip"])
def test_a_sweep_has_its_units_and_defaults(model):
    result = pilecharts.sweep(model, {"D": ["500 mm", 1]})
    np.testing.assert_allclose(result.tip, [clay_tip(0.5), clay_tip(1)], rtol=1e-14)
    assert (result.tip.units, result.s_u.units, result.model_title) == ("kN", "kPa", "Tip resistance in clay")


def test_one_model_calls_another_and_a_comparison_is_yes_or_no():
    outputs = pilecharts.calc(whole_pile, {"D": 0.5, "L": 20, "s_u": 40})["outputs"]
    assert outputs["capacity"] == pytest.approx(whole_pile(0.5, 20, 40)[0])
    assert outputs["slender"] is True


def test_a_large_sweep_and_solving():
    D = np.linspace(0.1, 2, 400_000)
    np.testing.assert_allclose(pilecharts.sweep(clay_tip, {"D": D}).tip, clay_tip(D), rtol=1e-14)
    found = pilecharts.solve(clay_tip, {}, "D", output="tip", target=[100, 900], between=[0.01, 5])
    np.testing.assert_allclose(found.D, np.sqrt(np.array([100, 900]) / 450 * 4 / math.pi), rtol=1e-9)


def test_a_nomogram(command, tmp_path):
    (tmp_path / "s.toml").write_text(
        """model = "clay_tip"
        inputs = { D = { from = 0.3, to = 1.5, num = 5 }, s_u = { from = 20, to = 200, num = 5 } }
        charts = [{ name = "tip", kind = "nomogram", inputs = ["D", "s_u"], output = "tip" }]"""
    )
    assert command("run", tmp_path / "s.toml", "-o", tmp_path).code == 0
    assert (tmp_path / "tip.json").exists()


def test_workers_that_never_saw_the_function(tmp_path):
    (tmp_path / "piles.py").write_text(
        "import math, pilecharts\n"
        "def area(D): return math.pi * D**2 / 4\n"
        "@pilecharts.model\ndef far_tip(D, s_u): return 9 * s_u * area(D)\n"
        "@pilecharts.model\ndef far_pile(D, L, s_u): return far_tip(D, s_u) + s_u * D * L\n"
    )
    load_models(tmp_path / "piles.py")
    inputs = {"L": np.linspace(5, 30, 40), "D": uniform(0.5, 0.6), "s_u": uniform(20, 60)}

    def studies():
        return (
            pilecharts.sweep("far_pile", {"D": np.linspace(0.3, 1, 300), "L": np.arange(1, 300), "s_u": 30}),
            pilecharts.sensitivity("far_pile", inputs, method="sobol"),
        )

    here = studies()
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        there = studies()
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 5
    for one, other in zip(here, there, strict=True):
        xr.testing.assert_identical(one, other)


class Ends(NamedTuple):
    low: float
    high: float


def test_a_named_tuple_is_matched_by_name_whatever_the_declared_order():
    def ends(x):
        return Ends(x - 1, x + 1)

    for outputs in (None, {"high": "1", "low": "1"}):
        model = pilecharts.model(ends, outputs=outputs)
        assert pilecharts.calc(model, {"x": 5})["outputs"] == {"low": 4, "high": 6}
    with pytest.raises(InputError, match="under those names"):
        pilecharts.model(ends, outputs=["a", "b"])


def test_words_limits_arrays_and_undefined_values():
    @pilecharts.model(
        inputs=[Input("x", limits="[-1, 9]"), Input("side", words=("minus", "plus"))], outputs=Output("root")
    )
    def signed(x, side="plus"):
        return np.array([-1.0, 1.0])[int(side)] * math.sqrt(x) / x

    result = pilecharts.sweep(signed, {"x": [-1, 0, 4], "side": ["plus", "minus"]})
    np.testing.assert_equal(result.root.values, [[np.nan] * 2, [np.nan] * 2, [0.5, -0.5]])
    assert "4 of 6 cases: no finite value of root" in result.undefined
    assert pilecharts.calc(signed, {"x": 4})["outputs"]["root"] == 0.5
    with pytest.raises(InputError, match="at most 9"):
        pilecharts.calc(signed, {"x": 10})


def test_an_optional_input():
    @pilecharts.model(inputs=["x", Input("cap", absent=math.inf)])
    def capped(x, cap=None):
        return min(x, cap)

    assert pilecharts.calc(capped, {"x": 5})["outputs"] == {"capped": 5}
    assert pilecharts.calc(capped, {"x": 5, "cap": 3})["outputs"] == {"capped": 3}


def test_declaring_again_replaces_the_model():
    for power in (2, 3):
        pilecharts.model(lambda x: x**power, name="again")  # noqa: B023
        assert pilecharts.calc("again", {"x": 2})["outputs"] == {"again": 2**power}


def sometimes(x):
    if x > 0:
        return x


@pytest.mark.parametrize(
    ("function", "declaration", "said"),
    [
        (lambda x: x, {"name": "Rigid_Lateral"}, "rigid-lateral is a built-in model"),
        (lambda x: x, {"name": ""}, "name it with letters"),
        (lambda x: Path(x).stat().st_size, {}, "Numba cannot compile it (test_own_function.py, line"),
        (lambda x: x * undefined, {}, "'undefined' is not defined"),  # noqa: F821
        (lambda x: x, {"inputs": {"X1": "m"}}, "unknown parameter of the function 'X1'"),
        (lambda x, y: x, {"inputs": {"x": "m"}}, "y: this parameter is not in `inputs`"),
        (lambda x, *, y=1: x, {}, "one plain parameter"),
        (lambda x=None: 1.0, {"inputs": [Input("x", default="a")]}, "is not a number"),
        (lambda x=None: 1.0, {}, "None is not a number"),
        (lambda layer1: layer1, {}, "those that begin with layer"),
        (lambda layers: 1.0, {}, "`layers` goes with the properties"),
        (lambda x, layers: x, {"layers": ["c"]}, "needs the input L"),
        (lambda L, layers: L, {"layers": ["gama"]}, "Did you mean 'gamma'"),
        (lambda x: (x, x), {}, "returns 2 values; name them"),
        (lambda x: (x, x), {"outputs": "y"}, "returns 2 and declares 1"),
        (lambda x: x, {"outputs": ["y", "z"]}, "returns 1 and declares 2"),
        (lambda x: x, {"outputs": "x"}, "both an input and an output"),
        (lambda x: np.ones(2) * x, {}, "return a real number"),
        (lambda x: x * 1j, {}, "return a real number"),
        (sometimes, {}, "on every path"),
        (lambda x: x, {"inputs": {"x": "furlong"}}, "unknown unit 'furlong'"),
        (lambda x: x, {"inputs": {"x": "mm"}}, "declare 'm' in place of 'mm'"),
        (lambda x: x, {"inputs": {"x": "rad"}}, "declare 'degree'"),
        (lambda x: x, {"outputs": {"y": "tf m"}}, "declare 'kN m'"),
        (lambda x: x, {"outputs": {"y": "MPa"}}, "declare 'kPa'"),
        (lambda x: x, {"outputs": Output("y", "m", display="MPa")}, "wrong dimension"),
        (lambda x: x, {"inputs": [Output("x")]}, "list pilecharts.Input"),
        ("name", {}, "takes a function"),
    ],
)
def test_a_bad_declaration_is_refused_at_once(function, declaration, said):
    with pytest.raises(InputError, match=re.escape(said)):
        pilecharts.model(function, **{"name": "faulty", **declaration})
    with pytest.raises(InputError, match="unknown model"):
        pilecharts.calc("faulty", {})


def test_a_name_that_the_result_needs_is_refused():
    model = pilecharts.model(lambda factor: factor, name="scaled")
    with pytest.raises(InputError, match="needs the name factor"):
        pilecharts.sensitivity(model, {"factor": 2}, method="elasticity")


def test_the_command_line_runs_a_file_only_when_asked(command, tmp_path):
    witness = tmp_path / "ran"
    (tmp_path / "mine.py").write_text(
        f"import pathlib, pilecharts\npathlib.Path({str(witness)!r}).touch()\n"
        "@pilecharts.model\ndef mine(a):\n    return 2 * a\n"
        "if __name__ == '__main__':\n    raise ValueError\n"
    )
    for keys in ('model = "mine"', 'model = "mine.py"', 'model = "mine"\nmodels = "mine.py"'):
        (tmp_path / "s.toml").write_text(f"{keys}\ninputs.a = [1, 2]")
        assert command("run", tmp_path / "s.toml", "-o", tmp_path).code == 2
    assert not witness.exists()
    finished = command("new", "mine", "--models", tmp_path / "mine.py")
    (tmp_path / "s.toml").write_text(finished.out)
    assert command("run", tmp_path / "s.toml", "-o", tmp_path, "--models", tmp_path / "mine.py").code == 0
    assert witness.exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (None, "no such file"),
        ("x = 1", "declares no model"),
        ("x = 1\ndef f(:", "line 2"),
        ("\n\n1 / 0", "line 3: ZeroDivisionError"),
        (
            "import pilecharts\n@pilecharts.model\ndef plug(a): return a",
            "line 2: model plug: plug is a built-in",
        ),
    ],
)
def test_a_bad_file_of_models(command, tmp_path, text, said):
    if text:
        (tmp_path / "m.py").write_text(text)
    finished = command("models", "--models", tmp_path / "m.py")
    assert finished.code == 2
    assert "m.py" in finished.err and said in finished.err


def test_a_time_reaches_the_function_in_seconds():
    model = pilecharts.model(
        lambda age, c_v: c_v * age, name="area", inputs={"age": "s", "c_v": "m2/s"}, compile=False
    )
    assert pilecharts.calc(model, {"age": "730.5 day", "c_v": "3 m2/year"})["outputs"][
        "area"
    ] == pytest.approx(6)

"""Models that run as plain Python: compile=False."""

import dataclasses
import functools
import math
import os
import re
import sys
import threading
import time
import warnings
from typing import ClassVar, NamedTuple

import cloudpickle
import dask.config
import numpy as np
import pytest
from scipy import integrate, special

import pilecharts
from pilecharts import InputError, ModelWarning
from pilecharts.sweeps.grids import progress_line, python_session
from pilecharts.sweeps.models.function_digest import function_digest

uncompiled = functools.partial(pilecharts.model, compile=False)


@pytest.fixture(autouse=True)
def journals(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)
    return tmp_path / "unfinished"


@pytest.fixture
def at_once(monkeypatch):
    """Two processes, however little work there is."""
    monkeypatch.setattr(python_session, "WORTH_PROCESSES", 0.0)
    with dask.config.set(num_workers=2):
        yield


@pytest.fixture(params=[False, True], ids=["scalar", "vectorised"])
def shaft(request):
    """π D k L² / 2, by SciPy."""

    @uncompiled(inputs={"D": "m", "L": "m", "k": "kN/m3"}, outputs={"Q": "kN"}, vectorised=request.param)
    def shaft(D, L, k=4.0):
        assert isinstance(D, np.ndarray if request.param else float)
        return math.pi * D * k * L**2 * integrate.fixed_quad(lambda share: share, 0, 1)[0]

    return shaft


def test_sweeps_with_units_defaults_and_statistics(shaft):
    inputs = {"D": ["500 mm", 1], "L": [10, 20, 30]}
    exact = 2 * np.pi * np.outer([0.5, 1], [100, 400, 900])
    np.testing.assert_allclose(pilecharts.sweep(shaft, inputs).Q, exact)
    np.testing.assert_allclose(pilecharts.sweep(shaft, inputs, lazy=True).Q, exact)
    np.testing.assert_allclose(pilecharts.sweep(shaft, inputs, reduce={"over": "L"}).Q_max, exact[:, 2])
    assert pilecharts.calc(shaft, {"D": 1, "L": 10})["outputs"] == {"Q": pytest.approx(200 * np.pi)}


def test_solving(shaft):
    found = pilecharts.solve(shaft, {"D": [0.5, 1]}, "L", output="Q", target="1 MN", between=(1, 40))
    np.testing.assert_allclose(found.L, np.sqrt(1000 / (2 * np.pi * np.array([0.5, 1]))))


def test_sensitivity_and_reliability(shaft):
    inputs = {"D": 1, "L": 10, "k": {"distribution": "lognormal", "mean": 4, "cov": 0.2}}
    local = pilecharts.sensitivity(shaft, inputs, method="elasticity", factors=["L", "k"])
    np.testing.assert_allclose(local.Q_elasticity, [2, 1], rtol=1e-6)
    spread = math.sqrt(math.log(1.04))
    found = pilecharts.sensitivity(shaft, inputs, method="reliability", demand=100 * np.pi, samples=0)
    assert float(found.Q_form_index) == pytest.approx((math.log(2) - spread**2 / 2) / spread, rel=1e-4)


def test_a_composition_calls_it_only_for_the_axes_that_reach_it():
    calls = []

    @uncompiled(inputs={"D": "m"}, outputs={"head": "kN"})
    def counted(D):
        calls.append(D)
        return 100 * D

    model = pilecharts.compose({"own": counted, "plug": "plug"})
    plug = {"x": [5, 10, 15], "mu": 0.25, "nu": 0.15, "gamma": 17}
    found = pilecharts.sweep(model, {"D": [1, 2], **plug})
    assert found.own_head.values.tolist() == [[100] * 3, [200] * 3]
    assert calls == [1, 2]


class Pair(NamedTuple):
    b: float
    a: float


@pytest.mark.parametrize(
    "result",
    [
        lambda x: (x, 2 * x),
        lambda x: [x, np.array([2 * x])],
        lambda x: np.array([x, 2 * x]),
        lambda x: Pair(2 * x, x),
        lambda x: {"b": 2 * x, "a": x, "log": "converged"},
    ],
)
def test_ways_to_return_several_outputs(result):
    model = uncompiled(result, outputs=["a", "b"], name="pair")
    assert pilecharts.calc(model, {"x": 3})["outputs"] == {"a": 3, "b": 6}


def test_any_callable_with_options_that_are_not_inputs():
    def solver(x, *, order, scale=2.0, method="series", **options):
        return scale * special.jv(order, x)

    model = uncompiled(functools.partial(solver, order=0), inputs=["x"], name="bessel")
    assert pilecharts.calc(model, {"x": 0})["outputs"] == {"bessel": 2}
    assert [entry.name for entry in uncompiled(solver).inputs] == ["x", "order", "scale"]


@pytest.mark.parametrize(
    ("result", "vectorised", "message"),
    [
        (lambda x: (x, x), False, "returns 2 and declares 1"),
        (lambda x: "12 kN", False, "returns '12 kN' as an output; return a number"),
        (lambda x: {"y": x}, False, "returns y, but not wrong"),
        (lambda x: x.sum(), True, "an array of 3 numbers"),
    ],
)
def test_a_result_that_does_not_fit_is_refused(result, vectorised, message):
    with pytest.raises(InputError, match=message):
        pilecharts.sweep(uncompiled(result, name="wrong", vectorised=vectorised), {"x": [1, 2, 3]})


@pytest.mark.parametrize("vectorised", [False, True])
def test_a_case_that_raises_is_nan_and_counted(vectorised):
    @uncompiled(vectorised=vectorised)
    def fragile(x):
        if np.any(x == 9):
            sys.exit("the solver stopped")
        if np.any(x == 4):
            raise RuntimeError("no convergence")
        return x

    found = pilecharts.sweep(fragile, {"x": range(40)})
    np.testing.assert_array_equal(found.fragile, np.where(np.isin(found.x, [4, 9]), np.nan, found.x))
    assert found.warnings.splitlines() == [
        "2 of 40 cases: fragile raised an error (NaN)",
        "fragile raised an error in 2 of 40 calls. The first, at x = 4, was RuntimeError: no convergence",
    ]


def test_numba_names_the_option():
    with pytest.raises(InputError, match=r"Numba cannot compile it.*add compile=False"):
        pilecharts.model(lambda x: integrate.quad(math.sin, 0, x)[0], name="area")


def logging_model(log, stop, scale=1.0):
    def slow(x):
        if x == 6 and os.path.exists(stop):
            os.remove(stop)
            raise KeyboardInterrupt
        time.sleep(0.002)
        with open(log, "a") as file:
            print(x, file=file)
        return scale * x

    return uncompiled(slow)


def test_an_interrupted_run_resumes_and_a_finished_one_leaves_nothing(tmp_path, journals, monkeypatch):
    monkeypatch.setattr(python_session, "_TASK", 0.0)
    log, stop, inputs = tmp_path / "log", tmp_path / "stop", {"x": range(10)}
    stop.touch()
    with pytest.raises(KeyboardInterrupt):
        pilecharts.sweep(logging_model(log, stop), inputs)
    (journal,) = journals.iterdir()
    journal.write_text(journal.read_text() + '\n["cut sho')

    changed = pilecharts.sweep(logging_model(tmp_path / "log", stop, scale=2.0), inputs)
    assert changed.slow.values.tolist() == list(range(0, 20, 2))
    log.write_text("")
    resumed = pilecharts.sweep(logging_model(log, stop), inputs)
    assert log.read_text().split() == ["6.0", "7.0", "8.0", "9.0"]
    assert resumed.slow.values.tolist() == list(range(10))
    assert "resumed an unfinished run, which had 6 results of slow" in resumed.warnings
    assert not list(journals.iterdir())


def test_the_digest_follows_what_the_function_refers_to():
    def digest(settings, table):
        return function_digest(lambda x: settings["E"] * table[x])

    assert digest({"E": 1}, np.arange(3)) == digest({"E": 1}, np.arange(3))
    assert (
        len({digest({"E": 1}, np.arange(3)), digest({"E": 2}, np.arange(3)), digest({"E": 1}, np.ones(3))})
        == 3
    )


def test_processes_share_the_work_and_a_crash_keeps_what_was_finished(at_once, tmp_path):
    crash, parent = tmp_path / "crash", os.getpid()

    @uncompiled(outputs=["square", "pid"])
    def where(x):
        time.sleep(0.03)
        if os.getpid() != parent and crash.exists():
            os._exit(1)
        return x * x, os.getpid()

    crash.touch()
    with pytest.raises(ChildProcessError, match="running where crashed"):
        pilecharts.sweep(where, {"x": range(10)})
    crash.unlink()
    found = pilecharts.sweep(where, {"x": range(10)})
    assert found.square.values.tolist() == [x * x for x in range(10)]
    assert set(found.pid.values) > {parent}
    assert "resumed an unfinished run" in found.warnings


def test_a_module_changed_since_its_import_keeps_the_work_here(at_once, tmp_path, monkeypatch):
    (tmp_path / "my_solver.py").write_text("MODULUS = 1.0\ndef run(x):\n    return MODULUS * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    import my_solver

    my_solver.MODULUS = 5.0
    model = uncompiled(lambda x: time.sleep(0.03) or my_solver.run(x), name="stiff")
    found = pilecharts.sweep(model, {"x": range(5)})
    assert found.stiff.values.tolist() == [0, 5, 10, 15, 20]
    assert "a module that it uses has changed since it was imported" in found.warnings


def test_a_function_that_cannot_be_pickled_runs_here(at_once):
    lock = threading.Lock()
    model = uncompiled(lambda x: time.sleep(0.03) or x + lock.locked(), name="locked")
    found = pilecharts.sweep(model, {"x": range(5)})
    assert found.locked.values.tolist() == list(range(5))
    assert "locked ran in one process" in found.warnings


def test_an_open_cluster_gets_every_call():
    distributed = pytest.importorskip("distributed")
    model = uncompiled(lambda x: x + (distributed.get_worker() is None), name="remote")
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None):
        assert pilecharts.sweep(model, {"x": range(30)}).remote.values.tolist() == list(range(30))


def test_a_long_analysis_says_so_before_it_starts():
    model = uncompiled(lambda a, b: time.sleep(0.02) or a + b, name="costly")
    inputs = {name: {"distribution": "uniform", "from": 0, "to": 1} for name in "ab"}
    warnings.simplefilter("error", ModelWarning)
    with pytest.raises(ModelWarning, match=r"about 65,536 calls of costly.*space-filling design.*lookup"):
        pilecharts.sensitivity(model, inputs, method="sobol")


def test_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress_line, "FIRST_LINE_AFTER", 0.02)
    pilecharts.sweep(uncompiled(lambda x: time.sleep(0.04) or x, name="watched"), {"x": range(5)})
    assert re.search(r"watched: [2-5] of 5 cases, .+ left", capsys.readouterr().err)


def test_a_space_filling_design(shaft):
    k = {"distribution": "normal", "mean": 4, "sd": 0.5}
    inputs = {"D": {"from": "400 mm", "to": 1.2}, "L": {"from": 1, "to": 100, "scale": "log"}, "k": k}
    found = pilecharts.sweep(shaft, inputs, cases=50)
    assert dict(found.sizes) == {"case": 50}
    np.testing.assert_allclose(found.Q, np.pi * found.D * found.k * found.L**2 / 2)
    for values, low, high in ((found.D, 0.4, 1.2), (np.log10(found.L), 0, 2), (found.k, 2, 6)):
        np.testing.assert_allclose([values.min(), values.max()], [low, high], atol=1e-12)
        assert np.histogram(values, 5)[0].min() >= 8
    with pytest.raises(InputError, match="a range without `num` or `step`"):
        pilecharts.sweep(shaft, {"D": [1, 2], "L": 10}, cases=50)


def test_a_vectorised_function_that_mixes_its_cases():
    found = pilecharts.sweep(
        uncompiled(lambda x: x / x.max(), name="mixed", vectorised=True), {"x": range(1, 9)}
    )
    assert "mixed gives another result for a case alone" in found.warnings


def test_the_digest_follows_a_class_and_survives_pickling():
    def solver(modulus, factor):
        @dataclasses.dataclass
        class Mesh:
            size: float = 0.5
            table: ClassVar = [modulus]

            @property
            def scale(self):
                return factor

        return lambda x: Mesh().scale * x

    first = solver(1, 2)
    assert function_digest(cloudpickle.loads(cloudpickle.dumps(first))) == function_digest(first)
    assert len({function_digest(each) for each in (first, solver(1, 2), solver(3, 2), solver(1, 3))}) == 3


def test_a_search_says_where_the_output_has_no_value():
    short = uncompiled(lambda L: L if L < 20 else None, name="short")
    found = pilecharts.solve(short, {}, "L", output="short", target=30, between=(1, 40))
    assert "short has no value over part of the search for L" in found.warnings

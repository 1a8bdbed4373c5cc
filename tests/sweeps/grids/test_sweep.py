import itertools
import math

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import pilecharts
from pilecharts import InputError
from pilecharts.kernels.compiler.loops import Layout, block_loop
from pilecharts.sweeps.grids.grid import block_shape, regions
from pilecharts.sweeps.grids.sweep import TUNED_FROM
from pilecharts.sweeps.models.registry import get_model

SAND = {"D": 0.6, "x": 12, "mu": 0.25, "nu": 0.15, "gamma": 17}
LARGE = {
    "D": np.linspace(0.3, 2, 71),
    "x": np.linspace(1, 30, 53),
    "mu": np.linspace(0.15, 0.3, 37),
    "nu": [0.12, 0.15, 0.2],
    "gamma": 17,
}


def capacity(D, x, mu, nu, gamma):
    z = 4 * mu * nu * x / D
    return gamma * np.pi * D**2 / 4 * x * (np.expm1(z) / z - 1)


@pytest.mark.parametrize("order", [("D", "x", "mu", "nu"), ("nu", "x", "mu", "D")])
def test_axes_come_in_the_order_given_and_hold_the_right_values(order):
    found = pilecharts.sweep("plug", {name: LARGE[name] for name in (*order, "gamma")}, ["capacity"])
    assert found.capacity.dims == order
    assert found.capacity.size > TUNED_FROM
    expected = capacity(found.D, found.x, found.mu, found.nu, 17).transpose(*order)
    np.testing.assert_allclose(found.capacity, expected, rtol=1e-12)


def test_tuned_general_lazy_and_serial_runs_give_the_same_bits():
    tuned = pilecharts.sweep("plug", LARGE, ["capacity"])
    lazy = pilecharts.sweep("plug", LARGE, ["capacity"], lazy=True)
    assert dask.is_dask_collection(lazy.capacity)
    xr.testing.assert_equal(lazy.compute(), tuned)
    with dask.config.set(scheduler="sync"):
        xr.testing.assert_identical(pilecharts.sweep("plug", LARGE, ["capacity"]), tuned)
    general = pilecharts.sweep("plug", LARGE | {"D": LARGE["D"][::10]})
    np.testing.assert_array_equal(general.capacity, tuned.capacity[::10])


def test_the_tuned_loop_is_vectorised(tmp_path):
    kernel = get_model("rigid-lateral").kernel(None)
    loop = block_loop(Layout(kernel, 2, None, (0,), (), (False, True), ((0, 0.125),)))
    fresh = type(loop)(loop.py_func, targetoptions=loop.targetoptions)  # cached code cannot be inspected
    arrays = ((np.ones(1), np.ones(64)), (np.empty(64),), np.ones(3, np.int64), np.zeros(1))
    fresh(1, 64, *arrays, np.empty((0, 0)), np.empty(0, np.int64), np.empty((0, 0)))
    assert "x double>" in fresh.inspect_llvm(fresh.signatures[0])


def test_a_lazy_grid_far_past_memory_computes_only_what_is_read():
    axis = {"num": 3000}
    huge = {
        "D": {"from": 0.3, "to": 2} | axis,
        "x": {"from": 1, "to": 30} | axis,
        "mu": {"from": 0.2, "to": 0.3} | axis,
    }
    found = pilecharts.sweep("plug", SAND | huge | {"nu": [0.12, 0.15]}, ["capacity"], lazy=True)
    assert float(found.capacity[-1, -1, -1, -1]) == pytest.approx(capacity(2, 30, 0.3, 0.15, 17), rel=1e-12)
    with pytest.raises(InputError, match=r"GB of memory.*lazy=True"):
        pilecharts.sweep("plug", SAND | huge | {"nu": np.linspace(0.1, 0.3, 4)}, ["capacity"])


@pytest.mark.parametrize("place", range(3))
def test_a_word_axis_anywhere_gives_each_word_its_own_result(place):
    axes = [("D", [0.5, 1.0]), ("phi", [0, 10, 30])]
    axes.insert(place, ("slip", ["weaker", "Wall", "soil"]))
    fixed = {"x": 12, "mu": 0.25, "nu": 0.15, "gamma": 17, "c": 4}
    found = pilecharts.sweep("plug", dict(axes) | fixed)
    for slip, D, phi in itertools.product(["wall", "soil", "weaker"], [0.5, 1.0], [0, 10, 30]):
        one = pilecharts.calc("plug", fixed | {"slip": slip, "D": D, "phi": phi})
        assert found.capacity.sel(slip=slip, D=D, phi=phi) == one["outputs"]["capacity"]


def test_cells_where_the_method_does_not_apply_are_counted():
    axes = {"xi1": np.linspace(0, 0.5, 501), "alpha": np.linspace(-1, 1, 1000)}
    with pytest.warns(pilecharts.ModelWarning, match="pivot leaves"):
        found = pilecharts.sweep("rigid-lateral", axes, ["beta"])
    outside = found.alpha <= -(2 * found.xi1 + 1) / (6 * found.xi1 + 2)
    assert (found.beta.isnull() == outside).all()
    assert found.attrs["undefined"].startswith(f"{int(outside.sum()):,} of 501,000 cases")


def test_a_value_outside_the_sources_range_is_warned_of_once():
    found = pilecharts.sweep("plug", SAND | {"mu": [0.05, 0.1], "c": 3, "slip": "wall"})
    assert found.attrs["warnings"].splitlines() == [
        "mu goes outside the source's range, 0.15 to 0.3",
        "c has no effect with the other inputs as they are",
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"from": 0.15, "to": 0.3, "step": 0.05}, [0.15, 0.2, 0.25, 0.3]),
        ({"from": 0.1, "to": 0.35, "step": 0.1}, [0.1, 0.2, 0.3]),
        ({"from": 3, "to": 1, "step": -1}, [3, 2, 1]),
        ({"From": "300 mm", "to": "0.5 m", "num": 3}, [0.3, 0.4, 0.5]),
        ({"from": 0.01, "to": 10, "num": 4, "scale": "log"}, [0.01, 0.1, 1, 10]),
        ({"values": [300, 600], "unit": "mm"}, [0.3, 0.6]),
        (["12 in", "1 m", 2], [0.3048, 1, 2]),
        (range(1, 3), [1, 2]),
        (xr.DataArray([1.5, 2.5]), [1.5, 2.5]),
        ([0.7], [0.7]),
    ],
)
def test_ways_to_give_an_axis(given, expected):
    assert pilecharts.sweep("plug", SAND | {"D": given}).D.values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.7 tf/m3", 16.671305),
        ("1.7t/m³", 16.671305),
        ("100 pcf", 15.70874638),
        ("１７ ｋＮ/㎥", 17),
        ("0.0017 kgf/cm^3", 16.671305),
    ],
)
def test_units_as_engineers_spell_them(text, expected):
    assert float(pilecharts.sweep("plug", SAND | {"gamma": text}).gamma) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gama": 17}, "Did you mean 'gamma'"),
        ({"D": "3 kN"}, "D: 'kN' has the wrong dimension"),
        ({"D": "9**9**9"}, "unknown unit"),
        ({"D": "0,6"}, "decimal point"),
        ({"D": [0.5, -1]}, "D: -1 m is impossible .* above 0"),
        ({"D": np.array([0.5, np.nan])}, "not a finite number"),
        ({"D": True}, "not a number"),
        ({"D": []}, "empty"),
        ({"D": [1, 2, 1]}, "repeated"),
        ({"D": np.ones((2, 2))}, "2 dimensions"),
        ({"D": {"from": 2, "to": 1, "num": 5}}, "empty"),
        ({"D": {"from": 1, "to": 2, "num": 0}}, "empty"),
        ({"D": {"from": 1, "to": 2, "step": 0}}, "never reaches"),
        ({"D": {"from": 1, "to": 2, "step": 1e-300}}, "more than"),
        ({"D": {"from": 1, "to": 2}}, "either `num` or `step`"),
        ({"D": {"from": 1, "too": 2, "num": 3}}, "Did you mean 'to'"),
        ({"μ": 0.3}, "given twice"),
        ({"phi": 10}, "set slip"),
        ({"slip": "soil"}, "needs c or phi"),
        ({"x": None}, r"needs x \(plug length\)"),
        ({"phi": 90, "slip": "soil"}, "below 90"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        pilecharts.sweep("plug", SAND | changes)


def test_an_output_that_needs_another_input_says_which():
    with pytest.raises(InputError, match="needs q_u"):
        pilecharts.sweep("plug", SAND, ["plugging_length"])


def test_names_that_differ_only_in_case_are_kept_apart():
    case = pilecharts.calc("caisson", {"h": 20, "H": 500, "B": 3, "Gamma": 16, "φ": 30})
    assert (case["inputs"]["h"], case["inputs"]["H"], case["inputs"]["b"]) == (20, 500, 3)


def test_a_table_of_cases_is_crossed_with_the_grid(tmp_path):
    table = {"D": [0.5, 0.8, 0.5], "x": [10, 20, 10], "slip": ["wall", "soil", "soil"]}
    rest = {"mu": 0.25, "c": 5, "nu": 0.15, "gamma": [16, 17]}
    path = tmp_path / "cases.csv"
    path.write_text(
        "Site 4\n\nname;D [mm];x;slip\na;500;10,0;wall\nb;800;20,0;Soil\nc;500;10,0;soil\n", "utf-16"
    )
    found = pilecharts.sweep("plug", rest, cases=path)
    assert found.capacity.dims == ("case", "gamma")
    expected = [capacity(0.5, 10, 0.25, 0.15, 17), math.pi * 0.8 * 5 * 20, math.pi * 0.5 * 5 * 10]
    np.testing.assert_allclose(found.capacity.sel(gamma=17), expected, rtol=1e-12)
    assert found.attrs.pop("input_files").endswith("  cases.csv")
    for same in (table, pd.DataFrame(table), pd.DataFrame(table).to_dict("records")):
        xr.testing.assert_identical(pilecharts.sweep("plug", rest, cases=same), found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D,x,qq_u\n1,2,3\n", "Did you mean 'q_u'"),
        ("D,x\n1,2\n-1,2\n", "row 3, column 'D'.*impossible"),
        ("D,x,mu\n1,2,0.3\n", "also among"),
    ],
)
def test_a_bad_table_of_cases_is_refused(tmp_path, text, message):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        pilecharts.sweep("plug", {"mu": 0.25, "nu": 0.15, "gamma": 17}, cases=tmp_path / "cases.csv")


@pytest.mark.parametrize("title", ["Piles at the quay", "sep=,", "# Source: site office,,"])
def test_a_title_over_a_table_of_cases_is_skipped_and_a_total_is_refused(tmp_path, title):
    path, sand = tmp_path / "cases.csv", {"mu": 0.25, "nu": 0.15, "gamma": 17}
    path.write_text(f"{title}\nname,D,x\nP1,0.6,12\nP2,1,18\n")
    assert list(pilecharts.sweep("plug", sand, cases=path).x) == [12, 18]
    path.write_text(path.read_text() + "Total,1.6,30\n")
    with pytest.raises(InputError, match="row 5 is headed 'Total'"):
        pilecharts.sweep("plug", sand, cases=path)


@given(st.lists(st.integers(1, 7), max_size=4), st.integers(1, 400))
def test_blocks_cover_the_grid_once_and_are_contiguous(shape, cases):
    visits = np.zeros(shape, dtype=int)
    for region in regions(shape, block_shape(shape, cases)):
        block = visits[(*region, ...)]
        block += 1
        assert block.flags.c_contiguous
        assert block.size <= cases
    assert (visits == 1).all()


@pytest.mark.parametrize("axis", [{"from": 1, "to": 2, "num": 10**8}, range(1, 10**8)])
def test_a_grid_past_the_limit_is_refused_before_its_axes_are_made(monkeypatch, axis):
    monkeypatch.setattr("pilecharts.sweeps.grids.inputs.parse", lambda *_: pytest.fail("made"))
    with pytest.raises(InputError, match="past the limit"):
        pilecharts.sweep("plug", {"D": axis, "x": axis, "mu": 0.25, "nu": 0.15, "gamma": 17})

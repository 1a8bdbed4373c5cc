"""A layered kernel takes a plain table, only reads it, and gives what a sweep gives."""

import importlib
import math

import numpy as np
import pytest
from random_cases import CASES, Draw

import pilecharts
from pilecharts.kernels import elastic_lateral, spt_friction
from pilecharts.kernels.axial import meyerhof
from pilecharts.kernels.compiler.interpreting import in_python
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.declaration import parameters
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

SAND = np.array([[0, 5, 10, math.nan, 0], [5, 10, 20, math.nan, 0], [10, 20, 30, math.nan, 0]])


@pytest.mark.parametrize("name", [name for name in BUILT_IN if get_model(name).ground])
def test_a_read_only_table_without_a_workspace_gives_the_models_values(name):
    draw, checked = Draw(name), 0
    while checked < (1 if name == "py-lateral" else 4):
        if "profile" not in (inputs := CASES[name](draw)):
            continue
        (bound,) = make_grid(name, inputs).bound_kernels.values()
        table = bound.table.values.copy()
        table.flags.writeable = False
        kernel, values = bound.model.kernel(bound.choices), {**bound.constants, "layers": table}
        with np.errstate(all="ignore"):
            found = in_python(kernel)(*(values[key] for key in parameters(kernel)))
        found = dict(zip(bound.model.fields(kernel), found, strict=True))
        for output, value in pilecharts.calc(name, inputs)["outputs"].items():
            np.testing.assert_equal(float(found[output]), math.nan if value is None else value, output)
        checked += 1


def test_a_kernel_names_the_columns_that_its_table_lacks():
    with pytest.raises(ValueError, match="top, bottom, N, c, soil"):
        in_python(spt_friction.layered)(SAND[:, :3], 0.6, 15.0, 1.0, 1.0, 0.0, 0.0, 0.0)

    @kernel
    def compiled(layers):
        check_columns(layers, "top, bottom, N")

    with pytest.raises(ValueError, match="top, bottom, N"):
        compiled(SAND[:, :2])


def test_a_users_model_can_pass_its_layers_to_a_kernel():
    @pilecharts.model(inputs={"D": "m", "L": "m"}, outputs={"capacity": "kN"}, layers=["N"])
    def by_blows(D, L, layers):
        return meyerhof.layered(layers, D, math.nan, L, math.nan, 0.0).capacity

    profile = [{"bottom": bottom, "soil": "sand", "N": N} for _, bottom, N, *_ in SAND]
    found = pilecharts.calc(by_blows, {"profile": profile, "D": 0.6, "L": 15})["outputs"]
    assert found["capacity"] == pytest.approx(math.pi * 0.6 * 600 + 30 * 40 * 5 / 0.6 * math.pi * 0.09)


def test_a_beam_through_more_layers_than_its_workspace_holds():
    depths = np.linspace(0, 8, 1101)
    table = np.c_[depths[:-1], depths[1:], np.full((1100, 3), 1e4)]
    pile = (0.6, 8.0, 2e5, math.nan, 2e8, 0.0, 0.0, 50.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 7.8)
    thin, whole = (in_python(elastic_lateral.layered)(rows, *pile) for rows in (table, [(0, 8, 1e4, 0, 0)]))
    assert (thin.deflection, thin.moment) == pytest.approx((whole.deflection, whole.moment), rel=1e-8)


def test_modules_of_earlier_releases_still_import():
    for name in pilecharts.kernels.MOVED:
        importlib.import_module(f"pilecharts.kernels.{name}")
    from pilecharts.kernels.running_sums import scratch

    wide = np.array([[*row[:3], *scratch(False)] for row in SAND])
    found = in_python(meyerhof.layered)(wide, 0.6, math.nan, 15.0, math.nan, 0.0)
    assert found.capacity == pytest.approx(3958.4, abs=0.1)

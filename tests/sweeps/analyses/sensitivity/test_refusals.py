"""Bad input is refused before anything is computed, with its remedy."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from uncertain import PILE, SAND, SOIL, normal, uniform

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.analyses.uncertainty import plan_uncertainty
from pilecharts.sweeps.models.registry import get_model


def refused(said, inputs, keys, model="plug", outputs=("capacity",)):
    with pytest.raises(InputError, match=re.escape(said)):
        plan_uncertainty(get_model(model), inputs, outputs, keys, Path())


@pytest.mark.parametrize(
    ("D", "said"),
    [
        (normal(0.6, 0.2), "D: this distribution gives impossible values with a probability of 0.0013"),
        (
            normal(0.6, 0.2),
            'truncate it with from = 0 or a narrower range, or use distribution = "lognormal"',
        ),
        (uniform(-1, 1), "probability of 0.5"),
        (uniform(1, 1), "make `to` greater than `from`"),
        (normal(0.6, 0), "must be above 0"),
        (normal(0.6, "2 kN"), "sd: 'kN' has the wrong dimension"),
        (normal(0.6, 0.1, cov=0.1), "either `sd` or `cov`"),
        (normal(600, 0.1, to=1), "`mean` lies outside"),
        (normal(0.6, 0.1, SD=0.05), "given twice"),
        ({"distribution": "lognormal", "mean": 1, "cov": 10}, '0.1 or "10%"'),
        ({"distribution": "lognormal", "mean": -0.5, "sd": 1}, "not its logarithm"),
        ({"distribution": "unifrom", "from": 1, "to": 2}, "Did you mean 'uniform'"),
        ({"distribution": "uniform", "from": 1, "to": 2, "num": 5}, "unknown key of a uniform distribution"),
        ({"distribution": "triangular", "from": 1, "to": 2}, "needs `mode`"),
        ({"distribution": "truncated", "mean": 1, "sd": 0.1}, "needs `from`, `to` or both"),
    ],
)
def test_bad_distributions(D, said):
    refused(said, SAND | {"D": D}, {})


def test_the_remedy_for_an_impossible_tail_works():
    inputs = SAND | {"D": normal(0.6, 0.2, **{"from": 0}), "q_u": 5000}
    assert pilecharts.sensitivity("plug", inputs, ["capacity"]).capacity_percentile.notnull().all()


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        *(
            ({"method": method, "correlation": [["mu", "nu", 0.5]]}, "cannot take a correlation")
            for method in ("sobol", "morris", "tornado", "elasticity")
        ),
        ({"method": "sobel"}, "Did you mean 'sobol'"),
        ({"sampels": 64}, "Did you mean 'samples'"),
        ({"samples": 0}, "`samples`"),
        ({"seed": -1}, "`seed`"),
        ({"method": "sobol", "demand": 5}, "`demand` goes with the method percentiles"),
        ({"method": "sobol", "factors": ["mu"]}, "elasticity or tornado"),
        ({"correlation": [["mu", "D", 0.5]]}, "D is not uncertain"),
        ({"correlation": [["mu", "nu", 1.5]]}, "from -1 to 1"),
        ({"correlation": [["mu", "nu"]]}, "pairs with their coefficient"),
        ({"correlation": [["mu", "nu", 0.1], ["ν", "μ", 0.2]]}, "each pair of different inputs once"),
        ({"correlation": [["mu", "nu", 0.9], ["mu", "gamma", 0.9], ["nu", "gamma", -0.9]]}, "contradict"),
        ({"percentiles": [0.05, 0.5, 0.95]}, "as 5, not 0.05"),
        ({"percentiles": ["5%", "101%"]}, "below 100"),
        ({"percentiles": [0, 50]}, "above 0"),
        ({"demand": "5 m"}, "wrong dimension"),
        ({"demand": 5, "output": "pressure"}, "add it to `outputs`"),
        ({"method": "tornado", "percentiles": [0, 100]}, "gamma has no least or greatest value"),
        ({"method": "tornado", "factors": "D", "change": 10}, '0.1 or "10%"'),
        ({"method": "tornado", "change": 0.2}, "list some in `factors`"),
        ({"method": "elasticity", "factors": "slip"}, "choice of words"),
        ({"method": "elasticity", "factors": "q_u"}, "q_u has no value"),
        ({"method": "elasticity", "factors": []}, "nothing to vary"),
    ],
)
def test_bad_keys(keys, said):
    refused(said, SAND | SOIL, keys)


def test_bad_combinations():
    refused("needs uncertain inputs", SAND, {"method": "morris"})
    refused("at least two", SAND | {"mu": SOIL["mu"]}, {"method": "sobol"})
    refused("has no distribution", SAND | {"slip": uniform(0, 1)}, {})
    refused("set `output`", SAND | SOIL, {"demand": 5}, outputs=None)
    refused("yes or no", SAND | {"q_u": 5000}, {"method": "elasticity"}, outputs=["plugged"])
    refused("ranges: phi: 93.5° is impossible", SAND | {"slip": "soil", "phi": 85}, {"method": "tornado"})
    refused("above the pile tip", PILE | {"L": uniform(20, 26)}, {}, model="open-pile")


def test_a_name_that_the_result_needs_is_refused():
    model = pilecharts.compose({}, {"factor": "a * b", "y": "a", "y_swing": "b"})
    for outputs, name in ((["factor"], "factor"), (["y", "y_swing"], "y_swing")):
        refused(
            f"needs the name {name} for itself", {"a": [1, 2], "b": 3}, {"method": "tornado"}, model, outputs
        )
    lengths = xr.DataArray([[8, 9], [10, 11]], dims=("pile", "percentile"))
    refused("needs the name percentile for itself", SAND | SOIL | {"x": lengths}, {})


def test_limits():
    grid = {"D": np.linspace(0.5, 2, 3000), "x": np.linspace(1, 30, 3000)}
    refused("past the limit of 100,000,000,000", SOIL | grid, {"method": "sobol"})
    refused("use fewer samples or outputs", SAND | SOIL, {"method": "sobol", "samples": 2**22}, outputs=None)

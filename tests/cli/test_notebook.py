"""The example notebook runs, and its results are right."""

import json

import matplotlib
import numpy as np
from checkout import ROOT

import pilecharts

CELLS = json.loads((ROOT / "examples/paper.ipynb").read_text("utf-8"))["cells"]
CODE = [cell for cell in CELLS if cell["cell_type"] == "code"]


def test_it_is_stored_without_outputs():
    assert [(cell["outputs"], cell["execution_count"]) for cell in CODE] == [([], None)] * len(CODE)


def test_its_cells_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {}
    for cell in CODE:
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
    names["plt"].close("all")

    results = names["results"]
    x = results.length_ratio.broadcast_like(results.deflection_ratio)
    # The closed form for a finite beam on springs, with free ends and a load at one of them.
    exact = (np.sinh(x) * np.cosh(x) - np.sin(x) * np.cos(x)) / (2 * (np.sinh(x) ** 2 - np.sin(x) ** 2))
    np.testing.assert_allclose(results.deflection_ratio, exact, rtol=1e-6)
    ratio = pilecharts.open_dataset("deflection.nc").design / exact
    assert 1 - 1e-6 < ratio.min() < ratio.max() < 1.02
    assert names["indices"].deflection_total_order.idxmax() == "k_H"
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")

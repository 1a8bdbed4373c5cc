import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from rendered import sheet

from pilecharts.charts.plotting import plot
from pilecharts.sweeps.basics.errors import InputError


def sawtooth():
    rng = np.random.default_rng(5)
    lengths = rng.permutation(np.arange(1.0, 41))
    capacity = np.where(lengths % 9 == 0, np.nan, 20 * lengths + rng.uniform(0, 400, 40))
    coords = {"L": ("L", lengths, {"units": "m"})}
    return xr.Dataset({"capacity": ("L", capacity, {"units": "kN"})}, coords)


@pytest.mark.parametrize("kind", ["curves", "depth"])
def test_the_envelope_is_the_least_at_this_length_or_any_greater(kind):
    data, ax = sawtooth(), Figure().subplots()
    plot(data, ax, kind=kind, x="L", y="capacity", envelope=True)
    bold, thin = (line.get_xydata()[:, :: -1 if kind == "depth" else 1] for line in ax.lines[:2])
    values = data.capacity.sortby("L")
    expected = [np.nan if L % 9 == 0 else values.sel(L=slice(L, None)).min() for L in range(1, 41)]
    np.testing.assert_array_equal(bold[:, 1], expected)
    np.testing.assert_array_equal(np.fmax(bold[:, 1], thin[:, 1]), values)
    assert max(ax.get_xlim() + ax.get_ylim()) >= values.max()


def test_among_several_methods_only_the_first_has_a_thin_line_and_each_panel_can_have_its_own_scale():
    data = xr.concat([sawtooth(), 10 * sawtooth()], "size").assign_coords(size=[1, 2])
    lines = [{"overlay": name} for name in ("half", "third")]
    overlays = {"half": data / 2, "third": data / 3}
    keys = {"x": "L", "y": "capacity", "label": "first", "panels": "size", "envelope": True, "lines": lines}
    figure, drawing = sheet(data, overlays, **keys, shared_axes=False)
    small, large = figure.axes
    assert [line.get_linewidth() for line in small.lines if len(line.get_xdata()) > 1] == [1.5, 1.5, 1.5, 0.4]
    assert large.get_ylim()[1] == 10 * small.get_ylim()[1]
    assert "Only first has a thin line" in drawing.caption


def test_an_envelope_takes_no_band():
    with pytest.raises(InputError, match="plain curves"):
        plot(sawtooth(), Figure().subplots(), x="L", y="capacity", envelope=True, band="capacity")

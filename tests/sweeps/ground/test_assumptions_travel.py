"""Every result carries the assumptions that it rests on, and only those."""

import numpy as np
import pytest
from ground_files import ags, gef, sounding

import pilecharts
from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.index import Entry
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.editable import completed, editable_csv

LAYERS = [{"TOP": 0, "BASE": 8, "DESC": "Dense SAND"}, {"TOP": 8, "BASE": 14, "DESC": "Strong GRANITE"}]
LOG = ags(GEOL=LAYERS, ISPT=[{"TOP": 3, "NVAL": 30}])
PILES = {
    "open-pile": {"D_outer": 0.6, "t": 0.012, "tip_method": "prandtl"},
    "spt-friction": {"D_outer": 0.6},
    "elastic-lateral": {"D_outer": 0.6, "t": 0.012, "H": 100},
}


def run(holes, model="open-pile", **more):
    return pilecharts.sweep(model, {**PILES[model], "L": [4, 7], "profile": holes, **more})


def note(dataset):
    return " ".join(soil.layer_notes(soil.holes_of(dataset), Wording(), list(dataset.coords), {}))


def test_dry_ground_is_said_where_it_counts(read):
    holes = read(LOG)
    for found in (run(holes), run(read(editable_csv([completed(*holes)])))):
        assert "taken as dry" in found.attrs["warnings"] and "taken as dry" in note(found)
    for found in (run(holes, water_table=2), run(holes, "spt-friction")):
        assert "dry" not in found.attrs["warnings"] + note(found)


def test_a_files_water_level_is_no_default(read):
    holes = read(LOG + ags(WSTG=[{"DPTH": 1.5}]))
    assert "1.5 m (from the profile)" in str(Entry.of(run(holes), [], []).inputs).replace("\\xa0", " ")
    assert soil.holes_of(run(holes, water_table=3))[0].water_table == 3


def test_a_remark_on_what_is_not_reached_or_not_read_stays_behind(read):
    layers = [LAYERS[0], LAYERS[1] | {"DESC": "Dense GRAVEL"}]
    holes = read(ags(GEOL=layers, ISPT=[{"TOP": 3, "NVAL": 30}, {"TOP": 9, "REP": "50/40mm"}]))
    assert "refusal" in run(holes, "spt-friction", L=12).attrs["warnings"]
    assert "refusal" not in run(holes, "spt-friction").attrs["warnings"]
    assert "refusal" not in run(holes, L=12).attrs["warnings"]


@pytest.mark.parametrize("model", PILES)
def test_rock_has_no_result_until_it_is_given_values(read, model):
    output = "deflection" if model == "elastic-lateral" else "capacity"
    found = run(read(LOG), model, L=[8, 9])
    assert found[output][0] == run(read(LOG), model, L=8)[output] and np.isnan(found[output][1])
    assert "does not cover rock" in found.attrs["undefined"]
    if model != "spt-friction":
        soils = {"rock": {"mu": 0.3, "phi": 38, "E0": 1e5}}
        assert np.isfinite(run(read(LOG), model, L=9, soils=soils)[output])


def test_a_fill_that_may_slip_either_way_is_not_asked_for_its_soil():
    with pytest.raises(InputError, match="fill may slip either") as error:
        run([{"bottom": 9, "soil": "fill", "mu": 0.3, "phi": 30}], tip_method=None)
    assert "its soil" not in str(error.value)


def test_the_api_method_takes_its_soils_from_a_sounding_or_a_description(read):
    rows = sounding()
    rows[:80, 1:3] *= [2, 0.7]
    (hole,) = read(gef(rows))
    assert hole.layers[1].soil == "silt"
    for holes, cited in (([hole], "from the cone"), (read(ags(GEOL=LAYERS[:1])), "its description")):
        found = pilecharts.sweep("api-axial", {"D_outer": 0.6, "L": [2, 7], "profile": holes}, ["capacity"])
        assert np.isfinite(found.capacity).all() and cited in found.attrs["profile"]

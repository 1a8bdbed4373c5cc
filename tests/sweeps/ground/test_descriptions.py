"""A derived or assumed value is as plausible as a typed one must be, and agrees with the layer's description."""

import math

import numpy as np
import pytest
from ground_files import ags, codes, lines

import pilecharts
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.correlations import estimate
from pilecharts.sweeps.ground.editable import completed, editable_csv
from pilecharts.sweeps.ground.layer_reader import LayerReader

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")


def log(description, base=4, **groups):
    return ags(GEOL=[{"TOP": 0, "BASE": base, "DESC": description}], WSTG=[{"DPTH": 0}], **groups)


def value(read, text, name, overrides=None):
    """The value that a model gets, which must be the same from the log and from its editable CSV."""
    (hole,) = read(text)
    readers = [
        LayerReader(each, 0, None, overrides or {}) for each in (hole, *read(editable_csv([completed(hole)])))
    ]
    first, second = (
        reader.find(name) if name in ("c", "N") else estimate(reader, name) for reader in readers
    )
    assert first == second
    return first


@pytest.mark.parametrize(
    ("description", "soil"),
    [
        ("Very strong banded grey ZZYZXOID with veins of clay", "rock"),
        ("Weak grey MUDUSTONE", "rock"),
        ("Medium strong clay rich TRAP, recovered as GRAVEL", "rock"),
        ("Grey ECLOGITE", "rock"),
        ("Extremely weak grey marl", "rock"),
        ("Strong brown loam", "unknown"),
        ("Loam, strong hydrocarbon odour", "unknown"),
        ("Grey BENTONITE", "unknown"),
        ("Weak brown CLAY", "clay"),
        ("Brown sand and gravel fill. (Driller)", "fill"),
        ("Grey SANDSTONE with joints of clay fill.", "rock"),
        ("Stiff brown and occasional grey gravelly clay", "clay"),
    ],
)
def test_rock_is_known_by_its_strength_whatever_its_name(description, soil):
    assert classify(description) == soil


def test_a_rocks_strength_never_becomes_a_clays(read):
    core = [{"SAMP_TOP": 2, "UCS": 45}]
    for text in (log("Grey ZZYZXOID", RUCS=core), "bottom,soil,UCS [MPa]\n4,Grey ZZYZXOID,45"):
        (hole,) = read(text)
        assert (hole.layers[0].soil, "c" in hole.layers[0].properties) == ("rock", False)
        inputs = {"profile": hole, "D_outer": 0.6, "L": 3}
        assert math.isnan(pilecharts.sweep("api-axial", inputs, ["capacity"]).capacity)
    for text, code in (
        (log("Stiff CLAY with boulders", RUCS=core), "tests-of-rock"),
        ("bottom,soil,UCS [MPa]\n4,clay,45", "too-strong-for-soil"),
    ):
        (hole,) = read(text)
        assert hole.layers[0].soil == "clay" and "c" not in hole.layers[0].properties and code in codes(hole)
    assert "as-strong-as-rock" in codes(*read("bottom,soil,c\n4,clay,900"))
    with pytest.raises(pilecharts.InputError, match="that of a rock"):
        pilecharts.calc("api-axial", inputs | {"soils": {"clay": {"q_unconfined": "45 MPa"}}})


@pytest.mark.parametrize(
    ("description", "N", "c"),
    [
        ("Very stiff CLAY", None, 93.8),
        ("Very high strength CLAY", None, 93.8),
        ("Firm becoming stiff CLAY", None, 25),
        ("Stiff CLAY with lenses of soft silt", None, 50),
        ("Brown CLAY with hard nodules. Gravel is hard flint", None, 10),
        ("Brown CLAY. Stiff.", None, 50),
        ("Very soft CLAY", 45, 20),
        ("Soft to firm CLAY", 45, 75),
        ("Very stiff CLAY", 3, 18.8),
    ],
)
def test_a_clays_strength_agrees_with_its_description(read, description, N, c):
    text = log(description, ISPT=[{"TOP": 2, "NVAL": N}] if N else [])
    assert value(read, text, "c") == c
    assert ("contradicts-description" in codes(*read(text))) == (description.startswith("Very") and bool(N))


def test_one_strong_test_in_a_thick_layer_is_questioned(read):
    for base, is_questioned in ((4, False), (15, True)):
        text = log("Very stiff CLAY", base, TRIT=[{"SAMP_TOP": 3, "CU": 400}])
        assert ("one-strong-test" in codes(*read(text))) == is_questioned


def test_a_modulus_a_hundred_times_too_low_for_its_N_is_not_used(read):
    for megapascals, is_used in ((14, True), (0.14, False)):
        (hole,) = read(log("SAND", ISPT=[{"TOP": 2, "NVAL": 20}], PMMG=[{"DPTH": 2, "EM": megapascals}]))
        assert ("E0" in hole.layers[0].properties) == is_used != ("tests-implausible" in codes(hole))


def test_the_users_own_N_is_not_limited_by_the_description(read):
    assert value(read, log("Very soft CLAY", ISPT=[{"TOP": 2, "NVAL": 45}]), "c", {"N": 12}) == 75
    assert value(read, "bottom,soil,N\n4,Very soft CLAY,12", "c") == 75


def test_denser_sand_never_gets_a_looser_class(read):
    found = [
        value(read, log("Loose SAND", ISPT=[{"TOP": 2, "NVAL": N}]), "api_class") for N in (5, 15, 35, 49)
    ]
    assert found == ["loose sand", *["medium dense sand"] * 3]


@pytest.mark.parametrize(
    ("description", "N"), [("Medium dense GRAVEL", 10), ("Dense SILT", 30), ("GRAVEL", 18)]
)
def test_an_untested_layer_follows_its_description_and_never_the_rock(read, description, N):
    layers = [(0, 5, "SAND"), (5, 5.5, description), (5.5, 9, "Putty CHALK")]
    rows = [{"TOP": top, "BASE": base, "DESC": text} for top, base, text in layers]
    (hole,) = read(ags(GEOL=rows, ISPT=[{"TOP": 4, "NVAL": 18}, {"TOP": 6, "NVAL": 2}]))
    assert completed(hole).layers[1].properties["N"] == N


@pytest.mark.parametrize(
    "fields", [{"NVAL": 16, "ERAT": 45}, {"NVAL": 16, "N60": 12}, {"NVAL": 8, "ERAT": 0.9}, {"N60": 12}]
)
def test_correlations_take_N_at_60_per_cent_energy(read, fields):
    for soil, name in (("CLAY", "c"), ("SAND", "phi"), ("SAND", "api_class")):
        stated, standard = (log(soil, ISPT=[{"TOP": 2, **each}]) for each in (fields, {"NVAL": 12}))
        assert value(read, stated, name) == value(read, standard, name)
    assert value(read, stated, "N") == fields.get("NVAL", 12)
    assert ("spt-energy" in codes(*read(stated))) == ("NVAL" in fields)


def test_an_impossible_energy_ratio_is_named(read):
    text = log("CLAY", ISPT=[{"TOP": 2, "NVAL": 8, "ERAT": 6}])
    assert value(read, text, "c") == 50 and "spt-energy-impossible" in codes(*read(text))


def test_the_friction_angle_allows_for_a_deep_overburden(read):
    # At 30 m in submerged sand of 17 kN/m³, σ′ is 215.8 kPa, so N = 30 counts as 20.4.
    assert value(read, log("SAND", 60, ISPT=[{"TOP": 30, "NVAL": 30}]), "phi") == 33.0
    assert value(read, log("SAND", 4, ISPT=[{"TOP": 2, "NVAL": 30}]), "phi") == 35.6


def test_likely_peat_is_light_and_questioned(read):
    def sounding(q_c, f_s):
        rows = np.column_stack([np.arange(1, 61) / 10, [q_c] * 60, [f_s] * 60])
        return completed(*read("Water level: 0 m\ndepth [m],qc [kPa],fs [kPa]\n" + lines(rows)))

    peat, clay = sounding(500, 40), sounding(1800, 110)
    assert [(layer.soil, layer.properties["gamma"]) for layer in peat.layers] == [("organic", 12)]
    assert (codes(peat), codes(clay)) == (["likely-peat"], [])

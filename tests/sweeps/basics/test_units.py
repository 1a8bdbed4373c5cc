import pytest

import pilecharts
from pilecharts.sweeps.basics.errors import ModelWarning
from pilecharts.sweeps.basics.units import display_unit, is_unit, to_number
from pilecharts.sweeps.files.tables import read_table

POUND, FOOT = 0.45359237 * 9.80665e-3, 0.3048


@pytest.mark.parametrize(
    ("text", "unit", "right"),
    [
        ("3 kNm2", "kN m2", 3),
        ("3 kNm²", "kN m2", 3),
        ("3 KNM2", "kN m2", 3),
        ("2 tfm2", "kN m2", 19.6133),
        ("5e9 Nmm2", "kN m2", 5),
        ("18 kNm-3", "kN/m3", 18),
        ("7 kN/(m2/m)", "kN/m", 7),
        ("7 (kN/m)/m", "kPa", 7),
        ("7 (N/mm)^2", "kN2/m2", 7),
        ("1 TSF", "kPa", 2000 * POUND / FOOT**2),
        ("1 PCF", "kN/m3", POUND / FOOT**3),
        ("1 tf/ft2", "kPa", 9.80665 / FOOT**2),
        ("1 kipft", "kN m", 1000 * POUND * FOOT),
        ("2 Mpa", "kPa", 2000),
        ("40 kJ", "kN m", 40),
        ("2 days", "h", 48),
        ("1 m2/year", "m2/s", 1 / 31_557_600),
        ("3 kNs/m", "kN s/m", 3),
    ],
)
def test_units_as_engineers_write_them(text, unit, right):
    assert to_number(text, unit) == pytest.approx(right, rel=1e-13)


@pytest.mark.parametrize("unit", ["kN/(m2", "kN/m2)", "mN", "mPa", "nm", "ton", "(" * 5000, "", "1"], ids=len)
def test_what_is_no_unit(unit):
    assert not is_unit(unit)


def test_a_ton_beside_feet_is_questioned():
    with pytest.warns(ModelWarning, match=r"taken as the tonne.*tsf"):
        assert to_number("1 t/ft2", "kPa") == pytest.approx(9.80665 / FOOT**2)


def test_that_guess_goes_with_every_result_that_rests_on_it():
    pile = {"D_outer": 0.6, "L": 10}
    clay = {"bottom": 20, "soil": "clay", "gamma": 17}
    search = {"unknown": "L", "output": "capacity", "target": "1e4 t in/ft", "between": (1, 9)}
    for found in (
        pilecharts.sweep("api-axial", pile | {"gamma": 17, "c": ["1 t/ft2", 50]}, reduce={"over": "c"}),
        pilecharts.sweep("api-axial", pile | {"gamma": 17}, cases={"c [t/ft2]": [1, 2]}),
        pilecharts.sweep("api-axial", pile | {"profile": [clay | {"c": "1 t/ft2"}]}),
        pilecharts.solve("api-axial", {"D_outer": 0.6, "gamma": 17, "c": 50}, **search),
        pilecharts.sweep(pilecharts.compose(None, {"q": "N * 1 [t/ft2]"}), {"N": 2}),
    ):
        assert "is taken as the tonne" in found.warnings
    assert "tonne" not in pilecharts.sweep("api-axial", pile | {"gamma": 17, "c": "5 t/m2"}).warnings


def test_a_subscript_is_not_taken_for_a_unit_of_time():
    columns = {"f": [1], "f_s": [2], "f_min": [3], "age_days": [2], "wait [h]": [1]}
    table = read_table(columns, lambda heading: heading if heading in ("f", "age", "wait") else None)
    assert table.ignored == ("f_s", "f_min")
    assert (table.numbers("age", "h")[0], table.numbers("wait", "s")[0]) == (48, 3600)


@pytest.mark.parametrize(
    ("unit", "us", "tf"),
    [
        ("m3", "ft3", "m3"),
        ("m/kN", "ft/kip", "m/tf"),
        ("kN/m^2.5", "kip/ft^2.5", "tf/m^2.5"),
        ("kPa/m", "ksf/ft", "tf/m3"),
        ("kN m/rad", "kip ft/rad", "tf m/rad"),
        ("kg/m3", "kg/m3", "kg/m3"),
        ("1", "1", "1"),
    ],
)
def test_any_product_of_the_stored_units_follows_the_system(unit, us, tf):
    assert [display_unit(unit, system) for system in ("si", "us", "tf")] == [unit, us, tf]


@pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
def test_a_bare_number_beside_another_unit_is_questioned():
    plug = {"D": 1, "x": 9, "mu": 0.25, "nu": 0.15, "gamma": 17}
    ends = {"from": "10 ft", "to": "20 ft", "step": 2}
    found = pilecharts.sweep("plug", plug | {"x": ends}, ["capacity"])
    assert found.x.values.tolist() == [3.048, 5.048]
    assert found.warnings.count("x: `step` = 2 has no unit, so it is taken in m and not in ft") == 1
    assert (
        "`step` = 2 has"
        in pilecharts.sweep("plug", plug | {"x": ends | {"step": "2"}}, ["capacity"]).warnings
    )
    for clear in (ends | {"unit": "ft"}, ends | {"from": "1 m", "to": "9 m"}):
        assert "no unit" not in pilecharts.sweep("plug", plug | {"x": clear}, ["capacity"]).warnings
    gamma = {"distribution": "normal", "mean": "1.7 tf/m3", "sd": 0.1, "from": 0}
    found = pilecharts.sensitivity("plug", plug | {"gamma": gamma}, ["capacity"], samples=512)
    assert "gamma: `sd` = 0.1 has no unit, so it is taken in kN/m³ and not in tf/m3" in found.warnings
    assert "`from`" not in found.warnings

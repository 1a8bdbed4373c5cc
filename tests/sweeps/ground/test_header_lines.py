"""A number above a table is taken only if its label says what it is."""

import random

import pytest

from pilecharts.sweeps.ground.readers.header_lines import read_header_lines


def facts(text, *more):
    return read_header_lines(text.split("\n"), *more)


@pytest.mark.parametrize(
    "text",
    [
        "Water level (04/11/2019): 2.4 m",
        "Water level on 2019-11-04 at 08:30: 2.4 m",
        "Water level, measured 4th November 2019: 2.4 m",
        "Water table at CPT-12 = 2,4",
        "Groundwater level in piezometer 3 after 48 hours: 240 cm",
        "Date: 4.11.2019 Water level: 2.4 m Operator: J 3",
        "Assumed GWL: 2.4 m below ground level",
        "Depth to water [mm] 2400",
        "Water at 2.4m bgl",
        "孔内水位(11月4日) GL-2.4m",
        "Unit weight of water: 9.81 kN/m3\nGroundwater temperature: 11 °C\nGWT: 2.4",
        "Ground level: 12.0 mAOD\nWater level: 9.6 mAOD",
        "Water level elevation: -1.4\nElevation: 1",
        "孔口標高 T.P.+3.0m\n地下水位 T.P.+0.6m",
    ],
)
def test_the_labelled_water_level_is_taken(text):
    assert facts(text).water == [2.4]


@pytest.mark.parametrize(
    "text",
    [
        "Water level: see sheet 2",
        "Water level: 1.5-2.5 m",
        "Water level: 1.5 to 2.5 m",
        "Water level: 9.6 mAOD",
        "Water level (m NAP): -1.2",
        "Water level: 9.6 m (elevation)",
        "Water level date: 04/11/2019",
        "Water level read 12/03",
        "Water level: 12 March 2021",
        "Water level sensor 7: 1.5 m",
        "Water level 2: 1.5 m",
        "Water pressure: 15 kPa",
        "Casing below water level: 3 m",
        "Water depth: 35 m",
        "Water level: 1,250",
    ],
)
def test_any_other_line_about_water_is_named(text):
    found = facts(text)
    assert found.water == [] and [note.values["text"] for note in found.notes] == [text]


def test_signs_units_and_the_sea():
    assert facts("Water level: 0.5 m above ground").water == [-0.5]
    assert facts("Seabed CPT\nWater depth: 35 m").water == [-35]
    assert facts("Water level: 10", ["ft"]).water == [3.048]
    assert facts("Water level: dry").is_dry and facts("Water level: -999").water == []
    for text, units, code in (
        ("GWL: -2", ["m"], "water-sign-dropped"),
        ("GWL: 2", ["m", "ft"], "line-without-unit"),
    ):
        found = facts(text, units)
        assert (found.water, [note.code for note in found.notes]) == ([2], [f"ground.{code}"])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Cone 15 area ratio: 0.75\nSleeve area ratio: 0.015", {"area_ratio": 0.75}),
        ("Net area ratio (cal. 03/2020) 75 %", {"area_ratio": 0.75}),
        ("Area ratio: 15", {}),
        ("Pre-drilled on 01/02/2020 to 4 ft", {"predrilled": 1.2192}),
        ("Pre-drill diameter: 150 mm", {}),
        ("Elevation: 3\nElevation: 4", {}),
        ("Latitude: 33.5 S Longitude: 151.25", {"latitude": -33.5, "longitude": 151.25}),
        ("Latitude: 33° 30' S", {}),
    ],
)
def test_the_other_labels(text, values):
    found = facts(text)
    assert found.values == values and bool(found.notes) == (not values)


def test_no_date_time_or_name_in_a_label_becomes_the_level():
    rng = random.Random(5)
    for _ in range(300):
        day, month, other = rng.randint(1, 28), rng.randint(1, 12), rng.randint(1, 59)
        asides = [f"{day}/{month}/2021", f"({day} May)", f"{day} May", f"at {month}:{other:02}", f"BH{other}",
                  f"after {other} min", f"tube {other}",
                  f"{day}.{month}.21", f"#{other}", f"{day}-{month}"]  # fmt: skip
        label = " ".join(rng.sample(asides, rng.randint(1, 3)))
        text = f"Water level {label}{rng.choice([':', ' =', ''])} 0.65 m"
        found = facts(text)
        assert found.water == [0.65] or (found.water == [] and found.notes), text

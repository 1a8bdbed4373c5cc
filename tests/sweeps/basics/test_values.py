"""Every form of a number, wherever it stands, gives one answer."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.analyses.sensitivity.distributions import read_distribution
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import count_of, parse

UNITS = pint.UnitRegistry()
LENGTH = Input("x", "m", limits="(0, inf)")
PLUG = {"D": 1.0, "mu": 0.25, "nu": 0.15, "gamma": 17}
METRES = {"ft": Fraction("0.3048"), "mm": Fraction("0.001"), "in": Fraction("0.0254"), "m": 1}


def bare(number):
    """`number` is a Decimal."""
    value = float(number)
    forms = [
        value,
        number,
        Fraction(number),
        str(number),
        np.float64(value),
        np.float32(value),
        np.array(value),
    ]
    forms += [xr.DataArray(value), np.str_(number), pd.Series([value], dtype="Float64")[0]]
    return forms + [kind(number) for kind in (int, np.int64, np.uint16) if number % 1 == 0]


def carrying(number, unit):
    value = float(number)
    return [
        f"{number} {unit}",
        UNITS.Quantity(value, unit),
        UNITS.Quantity(np.float32(value), unit),
        xr.DataArray(value, attrs={"units": unit}),
        xr.DataArray(UNITS.Quantity(np.array(value), unit)),
    ]


def bare_lists(numbers):
    values = list(map(float, numbers))
    arrays = [np.array(values), np.float32(values), pd.Series(values), pd.Series(values, dtype="Float64")]
    return [tuple(values), list(map(str, numbers)), pd.Index(values), xr.DataArray(values), *arrays]


def carrying_lists(numbers, unit):
    values = np.array(numbers, dtype=float)
    series = pd.Series(values)
    series.attrs["units"] = unit
    return [
        series,
        UNITS.Quantity(values, unit),
        xr.DataArray(values, dims="x", attrs={"units": unit}),
        xr.DataArray(np.float32(values), dims="x", attrs={"units": unit}).chunk(),
        xr.DataArray(UNITS.Quantity(values, unit), dims="x"),
        *map(list, zip(*(carrying(number, unit) for number in numbers), strict=True)),
    ]


@given(st.integers(1, 9999), st.sampled_from([1, 100]), st.sampled_from(list(METRES)))
def test_all_forms_give_the_same_float(digits, divisor, unit):
    ends = [Decimal(digits) / divisor, Decimal(digits) / divisor + 5]
    right = [float(Fraction(end) * METRES[unit]) for end in ends]
    for value in carrying(ends[0], unit):
        assert parse(LENGTH, value) == to_number(value, "m") == right[0]
    pairs = [(pair, {"unit": unit}) for pair in zip(*map(bare, ends), strict=True)]
    pairs += [(pair, {"unit": "km"}) for pair in zip(*(carrying(end, unit) for end in ends), strict=True)]
    for (low, high), keys in pairs:
        assert parse(LENGTH, {"from": low, "to": high, "num": np.int8(2), **keys}).tolist() == right
        assert parse(LENGTH, {"values": [low, high], **keys}).tolist() == right
    for values in bare_lists(ends):
        assert parse(LENGTH, {"values": values, "unit": UNITS.Unit(unit)}).tolist() == right
    for values in carrying_lists(ends, unit):
        assert parse(LENGTH, values).tolist() == right


def test_a_distribution_honours_its_unit_in_every_form():
    for low, high in zip(bare(Decimal(15)), bare(Decimal(20)), strict=True):
        table = {"distribution": "uniform", "from": low, "to": high, "unit": "ft"}
        assert read_distribution(LENGTH, table).quantile(0.5) == pytest.approx(17.5 * 0.3048, rel=1e-14)


def test_every_place_that_takes_a_value_honours_its_unit():
    def answers(length, lengths, force):
        swept = pilecharts.sweep("plug", PLUG | {"x": lengths}, ["capacity"])
        listed = pilecharts.sweep("plug", PLUG, ["capacity"], cases={"x": lengths})
        solved = pilecharts.solve("plug", PLUG, "x", output="capacity", target=force, between=lengths)
        reduce = {"over": "x", "above": force}
        reduced = pilecharts.sweep("plug", PLUG | {"x": lengths}, ["capacity"], reduce=reduce)
        single = pilecharts.calc("plug", PLUG | {"x": length})["outputs"]["capacity"]
        return [
            swept.capacity.values,
            listed.capacity.values,
            solved.x.values,
            reduced.to_array().values,
            single,
        ]

    right = answers(4.572, [4.572, 6.096], 39.2266)
    assert right[-1] == pytest.approx(27, abs=0.5)
    forms = zip(carrying(15, "ft"), carrying_lists([15, 20], "ft"), carrying(39226.6, "N"), strict=False)
    for form in forms:
        np.testing.assert_equal(answers(*form), right)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.True_, "not a number"),
        (np.complex128(2 + 1j), "not a number"),
        (np.timedelta64(3, "ns"), "not a number"),
        (pd.NA, "not a number"),
        (np.ma.masked, "masked"),
        (10**400, "not a finite number"),
        ([np.array([1.0, 2.0])], "one number here"),
        (pd.Series([1, None], dtype="Int64"), "value 2 is blank"),
        (xr.DataArray([1.0, 2.0], attrs={"units": "kN"}), "wrong dimension"),
        (xr.DataArray(1.0, attrs={"units": "furlong"}), "unknown unit"),
        ({"from": 1, "From": 2, "to": 3, "num": 2}, "given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_length_is_refused(value, cause):
    with pytest.raises(InputError, match=cause):
        parse(LENGTH, value)


def test_a_range_is_counted_as_it_would_be_made():
    for given_as in ({"from": 0.1, "to": 0.7, "step": 0.1}, {"from": 1, "to": 9, "num": "5"}, [1, 2], 3):
        assert count_of(LENGTH, given_as) == np.size(parse(LENGTH, given_as))


def test_columns_of_cases_keep_their_labels():
    table = pd.DataFrame({"x [ft]": [15, 20], "D (mm)": [600, 800]}, index=["P1", "P2"])
    soil = {name: PLUG[name] for name in ("mu", "nu", "gamma")}
    for cases in (table, {"x [ft]": table["x [ft]"], "D (mm)": table["D (mm)"][::-1]}):
        result = pilecharts.sweep("plug", soil, ["capacity"], cases=cases)
        assert (result.x.values.tolist(), result.D.values.tolist()) == ([4.572, 6.096], [0.6, 0.8])
    with pytest.raises(InputError, match="'x' and 'x' both give x"):
        pilecharts.sweep("plug", PLUG, cases=pd.DataFrame([[12, 20]], columns=["x", "x"]))

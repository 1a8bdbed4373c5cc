"""Layouts of plain NumPy functions, read with the tests' own ruler and compared with the function."""

import numpy as np
import pytest
import ruler

from pilecharts import InputError
from pilecharts.charts.nomograms.forms.relation import Relation, ValueRange
from pilecharts.charts.nomograms.forms.rounding import round_up, roundest
from pilecharts.charts.nomograms.layouts.design import Requirements
from pilecharts.charts.nomograms.layouts.geometry import Frame
from pilecharts.charts.nomograms.layouts.measure import measure
from pilecharts.charts.nomograms.layouts.refusal import Alternatives, design
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.charts.nomograms.sheets.json_file import as_drawn

FRAMES = [Frame(10, 60, 200, 280), Frame(10, 50, 287, 195)]


def relation_of(function, *ranges):
    spans = tuple(ValueRange(name, *ends) for name, ends in zip("abcdef", ranges, strict=False))
    return Relation(spans, "y", lambda values: function(*values.T))


def designed(relation, method="auto", tolerance=0.01):
    asked = Requirements(relation, method, tolerance, FRAMES, lambda nomogram, frame: True)
    return design(asked, Alternatives())


def worst_error(nomogram, relation, count=120):
    shares = np.random.default_rng(11).uniform(-1.1, 1.1, (count, len(relation.inputs)))
    values = relation.values(shares.clip(-0.999999, 0.999999))
    sheet = {"method": nomogram.method, "output": "y", **as_drawn(nomogram, lambda name, shown: shown)}
    names = [span.name for span in relation.inputs]
    read = np.array([ruler.read(sheet, dict(zip(names, row, strict=True))) for row in values])
    true = relation.function(values)
    return np.max(np.abs(read - true) / (np.abs(true) if true.min() * true.max() > 0 else np.abs(true).max()))


def assert_true_and_within_the_frame(found, relation):
    assert worst_error(found.nomogram, relation) <= 1.05 * found.accuracy.geometric
    assert found.accuracy.geometric <= 0.01
    for scale in found.nomogram.scales:
        assert (scale.points >= found.frame.low).all()
        assert (scale.points <= found.frame.low + found.frame.size).all()
        assert (np.diff(scale.values) > 0).all() and np.count_nonzero(scale.ranks == LABELLED) >= 2


@pytest.mark.parametrize("seed", range(4))
def test_a_random_power_law_takes_one_ruling_for_each_input_after_the_first(seed):
    random = np.random.default_rng(seed)
    powers = random.choice([-2, -1, -0.5, 0.5, 1, 1.5], 2 + seed % 3)
    lows = [float(f"{low:.1g}") for low in 10 ** random.uniform(-3, 4, len(powers))]
    ranges = [(low, float(f"{3 * low:.2g}")) for low in lows]
    relation = relation_of(lambda *inputs: 7 * np.prod(np.transpose(inputs) ** powers, axis=-1), *ranges)
    found = designed(relation)
    assert len(found.nomogram.steps) == len(powers) - 1
    assert_true_and_within_the_frame(found, relation)


@pytest.mark.parametrize(
    ("function", "ranges", "method"),
    [
        (lambda a, b: -a * b, [(1, 5), (2, 9)], "parallel"),
        (lambda a, b: a * b**2, [(-5, -1), (2, 9)], "parallel"),
        (lambda a, b: a - b, [(1, 5), (2, 9)], "parallel"),
        (lambda a, b: a * b + b**2, [(1, 5), (2, 9)], "fitted"),
        (lambda a, b, c: a * (b + c) + b * c, [(1, 3), (1, 3), (4, 9)], "grid"),
        (lambda a, b, c: (a + b) / c, [(1, 3), (1, 3), (4, 9)], "coaxial"),
        (lambda a, b, c, d: (a / b + c) * d, [(1, 3), (1, 2), (1, 3), (4, 9)], "coaxial"),
    ],
    ids=["negative output", "negative input", "through zero", "curves", "net", "2 quadrants", "3 quadrants"],
)
def test_each_form_reads_true(function, ranges, method):
    relation = relation_of(function, *ranges)
    found = designed(relation, method)
    assert_true_and_within_the_frame(found, relation)


def test_a_turning_line_never_has_the_key_of_a_variable():
    spans = tuple(ValueRange(name, 1, 3) for name in ("R1", "b", "c"))
    relation = Relation(spans, "y", lambda values: values.prod(axis=1))
    found = designed(relation)
    assert list(as_drawn(found.nomogram, lambda name, shown: shown)["turning_lines"]) == ["R2"]
    assert_true_and_within_the_frame(found, relation)


def test_the_least_of_two_answers_and_a_limit():
    relation = relation_of(lambda a, b: np.minimum(np.minimum(a * b, 20 * a), 90), (1, 8), (5, 40))
    found = designed(relation)
    assert (found.nomogram.choice.take, len(found.nomogram.choice.of)) == ("lesser", 2)
    assert found.nomogram.choice.limit == 90
    assert_true_and_within_the_frame(found, relation)


def test_the_measurement_notices_one_misplaced_tick():
    relation = relation_of(lambda a, b: a * b, (1, 10), (1, 10))
    nomogram = designed(relation).nomogram
    (scale,) = (scale for scale in nomogram.scales if scale.variable == "a")
    middle = len(scale.points) // 2
    scale.points[middle] += 0.8 * (scale.points[middle + 1] - scale.points[middle])
    accuracy = measure(nomogram, relation)
    assert accuracy.geometric == pytest.approx(
        0.8 * (scale.values[middle + 1] / scale.values[middle] - 1), rel=0.15
    )
    assert accuracy.worst[0] == pytest.approx(scale.values[middle], rel=0.01)


def test_a_scale_that_would_fold_back_is_never_drawn_as_one_sum():
    relation = relation_of(lambda a, b: b * (1 + (a - 2) ** 2), (1, 3), (1, 4))
    with pytest.raises(InputError, match=r"narrower ranges meet the tolerance: a from"):
        designed(relation, "parallel")


def test_a_constant_output_is_refused():
    with pytest.raises(InputError, match="the same all over these ranges"):
        designed(relation_of(lambda a, b: 0 * a + 3, (1, 2), (1, 2)))


@pytest.mark.parametrize("ends", [(0.2, 50), (-50, -0.2), (-3, 8), (0, 4)])
def test_a_range_maps_to_its_coordinate_and_back(ends):
    span = ValueRange("a", *ends)
    assert span.value([-1, 1]) == pytest.approx(ends)
    along = np.linspace(-1, 1, 9)
    assert span.coordinate(span.value(along)) == pytest.approx(along)


def test_rounding():
    assert [roundest(*ends) for ends in [(0.93, 1.4), (123, 129), (-27, -18), (1.231, 1.232)]] == [
        1,
        125,
        -20,
        1.232,
    ]
    assert [round_up(error) for error in (0.01, 0.010001, 0.00999, 0)] == [0.01, 0.011, 0.01, 0]

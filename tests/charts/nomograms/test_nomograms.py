import json
import math
import re

import numpy as np
import pytest
import ruler
from nomogram_sheets import (
    EXAMPLES,
    exact_for,
    example,
    misplaced_numbers,
    nomogram,
    ruler_errors,
    undrawn,
    unlabelled_ends,
)
from rendered import sheet, text_faults

import pilecharts
from pilecharts import InputError
from pilecharts.charts.nomograms.layouts.ticks import LABELLED, graduate

METHODS = {
    "bearing-factor": "fitted",
    "beta": "parallel",
    "broms-long-pile": "parallel",
    "caisson-coaxial": "coaxial",
    "drag-force": "grid",
    "hiley": "parallel",
    "length-for-load": "fitted",
    "neutral-depth": "parallel",
    "plug-capacity": "parallel",
    "plug-capped": "parallel",
    "plugging-length": "fitted",
    "pressure-coefficient": "fitted",
    "terzaghi": "grid",
}
SAND = {"mu": 0.3, "nu": 0.15, "gamma": 17}
ONO = {"xi1": [0, 0.5], "alpha": [-0.2, 1]}


def plug(D, x, mu, nu, gamma):
    z = 4 * mu * nu * x / D
    return gamma * math.pi * D**2 / 4 * x * (np.expm1(z) / z - 1)


def terzaghi(c, phi, B):
    p = np.radians(phi)
    N_q = np.exp((1.5 * np.pi - p) * np.tan(p)) / (1 - np.sin(p))
    return c * (N_q - 1) / np.tan(p) + 18 * N_q + 18 * B * (N_q + 1) * np.tan(p) / (1 + 0.4 * np.sin(4 * p))


def broms_long_pile(D_outer, c, M_y):
    """The root of H·(1.5·D + H/(18·c·D)) = M_y."""
    p = 9 * c * D_outer
    return p * (np.sqrt((1.5 * D_outer) ** 2 + 2 * M_y / p) - 1.5 * D_outer)


FORMULAS = {
    "broms-long-pile": broms_long_pile,
    "length-for-load": lambda D, target: (
        (2.5 * target - 9 * 80 * math.pi * D**2 / 4) / (0.6 * 80 * math.pi * D)
    ),
    "plug-capacity": plug,
    "plug-capped": lambda D, x: np.minimum(plug(D, x, 0.3, 0.2, 17), math.pi * D**2 / 4 * (5000 - 17 * x)),
    "terzaghi": terzaghi,
    "hiley": lambda W, h, eta, s, C: eta * W * h / (s + C / 2),
    "drag-force": lambda D_outer, L, K_tan_phi, gamma, surcharge: (
        math.pi * D_outer * K_tan_phi * L * (surcharge + (gamma - 9.80665) * L / 2)
    ),
}


def test_every_example_is_covered():
    assert {path.stem for path in EXAMPLES.glob("*.toml")} == METHODS.keys()


@pytest.mark.parametrize(("name", "method"), METHODS.items())
def test_an_example_reads_within_its_stated_error_and_is_legible(name, method):
    figure, drawing, record = example(name)
    error = record["error"]
    assert record["method"] == method
    assert (
        error["geometric"] / 5 < ruler_errors(record, FORMULAS.get(name)).max() <= error["geometric"] <= 0.01
    )
    assert f"Geometric error: {100 * error['geometric']:g}%" in drawing.caption
    assert f"0.25 mm adds up to {100 * error['one_slip']:g}%" in drawing.caption
    worked = record["example"]
    assert ruler.read(record, worked["inputs"]) == pytest.approx(worked["read"][record["output"]])
    assert worked["computed"] == pytest.approx(exact_for(record, FORMULAS.get(name))(**worked["inputs"]))
    assert text_faults(figure) == []
    assert unlabelled_ends(figure, record) == []
    assert undrawn(figure, record) == [] and misplaced_numbers(figure, record) == []


@pytest.mark.parametrize("name", ["plug-capped", "caisson-coaxial"])
def test_japanese_sheets_are_legible(name):
    assert text_faults(example(name, "ja")[0]) == []


def test_the_stated_slip_is_what_shifting_the_ruler_costs():
    record = example("pressure-coefficient")[2]
    scales, changes = record["scales"], []
    answers = np.array(scales["pressure_coefficient"])
    for _, *start in scales["xi1"][::4]:
        for _, *stop in scales["alpha"][::4]:
            ends = np.array([start, stop])
            aside = 0.25 * (ends[1] - ends[0])[::-1] * [-1, 1] / math.dist(start, stop)
            true, slipped = (
                ruler.along(answers, ruler.crossing(answers[:, 1:], *line))[0]
                for line in (ends, ends + aside)
            )
            changes.append(abs(slipped / true - 1))
    assert max(changes) == pytest.approx(record["error"]["one_slip"], rel=0.1)


@pytest.mark.parametrize(
    ("paper", "size"), [("A4", (210, 297)), ("a3", (297, 420)), ("Letter", (215.9, 279.4))]
)
def test_the_files_are_true_to_scale_and_hold_the_recorded_ticks(command, tmp_path, paper, size):
    study = tmp_path / "study.toml"
    study.write_text(
        f'{(EXAMPLES / "pressure-coefficient.toml").read_text("utf-8")}paper = "{paper}"', "utf-8"
    )
    assert command("run", study, "-o", tmp_path).code == 0
    stem, mm = tmp_path / "pressure-coefficient", 25.4 / 72
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+)", stem.with_suffix(".pdf").read_bytes())
    assert [float(side) * mm for side in box.groups()] == pytest.approx(size, abs=0.01)
    svg = stem.with_suffix(".svg").read_text("utf-8")
    sides = re.search(r'width="([\d.]+)pt" height="([\d.]+)pt"', svg).groups()
    assert [float(side) * mm for side in sides] == pytest.approx(size, abs=0.01)
    starts = np.array(re.findall(r'd="M ([\d.]+) ([\d.]+)', svg), dtype=float) * [mm, -mm] + [0, size[1]]
    for ticks in json.loads(stem.with_suffix(".json").read_text("utf-8"))["scales"].values():
        assert all(np.hypot(*(starts - point).T).min() < 0.001 for _, *point in ticks)
    placing = json.loads(stem.with_suffix(".json").read_text("utf-8"))["svg"]
    assert placing["matrix"] == pytest.approx([1 / mm, 0, 0, -1 / mm, 0, size[1] / mm])
    assert placing["view_box"] == pytest.approx(
        list(map(float, re.search('viewBox="(.*?)"', svg)[1].split()))
    )
    assert {"example-lines", "example-points"} <= set(re.findall(r'id="(.*?)"', svg))


def test_other_units_keep_the_record_in_stored_units():
    inputs = {"D": [0.6, 1.5], "x": [5, 20], **SAND}
    _, drawing, record = nomogram("plug", inputs, "capacity", units="us")
    assert "kip" in drawing.caption and record["units"]["x"] == {"stored": "m", "shown": "ft"}
    assert ruler_errors(record).max() <= record["error"]["geometric"] <= 0.01


def test_a_hopeless_fit_is_refused_and_the_suggested_ranges_work():
    inputs = {"D": [0.5, 1.5], "x": [5, 25], **SAND}
    with pytest.raises(InputError, match=r"tolerance of 1%.*nor would a larger.*curve chart") as refusal:
        nomogram("plug", inputs, "resistance", method="fitted")
    ranges = re.findall(r"(\w+) from ([\d.]+) to ([\d.]+)", str(refusal.value))
    assert ranges
    inputs |= {name: [float(low), float(high)] for name, low, high in ranges}
    record = nomogram("plug", inputs, "resistance", method="fitted")[2]
    assert ruler_errors(record).max() <= 0.01


def test_a_refused_nomogram_leaves_no_files(command, tmp_path):
    study = tmp_path / "study.toml"
    text = (EXAMPLES / "pressure-coefficient.toml").read_text("utf-8")
    study.write_text(text.replace("from = -0.2", "from = -0.6"), "utf-8")
    finished = command("run", study, "-o", tmp_path / "out")
    assert finished.code == 2 and "pivot leaves the member" in finished.err and "alpha from" in finished.err
    assert not list(tmp_path.glob("out/*"))


def test_an_output_that_reaches_zero_says_what_its_error_is_a_share_of():
    inputs = {"D": [0.5, 1], "x": [0, 10], "c": 10, "gamma": 16}
    _, drawing, record = nomogram("plug", inputs, "capacity", tolerance="2%")
    assert record["error"]["relative_to"] == pytest.approx(math.pi * 100)
    assert "reaches 0" in drawing.warnings[0].text()
    assert ruler_errors(record, lambda D, x: math.pi * D * x * 10).max() <= record["error"]["geometric"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inputs": ["xi1"]}, "2 to 6 inputs"),
        ({"inputs": ["xi1", "xi1"]}, "listed twice"),
        ({"method": "coaxial"}, "3 to 5 inputs"),
        ({"paper": "B5"}, "paper"),
        ({"paper": "A5", "width": 85}, "either paper or width"),
        ({"width": "40 mm"}, "width: give 70 to"),
        ({"height": 90}, "give a width too"),
        ({"ranges": {"xi1": [0, 0.9]}}, "ranges: xi1: the study covers only 0 to 0.5"),
        ({"ranges": {"xi1": [0.4, 0.1]}}, "the lower first"),
        ({"groups": ["ratio"]}, "groups: each is the name of a formula"),
        ({"display_units": {"xi1": "ft"}}, "display_units: xi1"),
        ({"display_units": {"depth": "ft"}}, "unknown variable"),
        ({"meanings": {"depth": "depth"}}, "meanings: unknown variable"),
        ({"tolerance": 1}, "write it like"),
        ({"caption": "word " * 1900}, "no room|at most"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        nomogram("rigid-lateral", ONO, "pressure_coefficient", **keys)


def test_an_input_with_no_effect_is_refused():
    with pytest.raises(InputError, match="gamma has no effect"):
        nomogram("plug", {"D": [0.5, 1], "gamma": [15, 18], "x": 10, "c": 10}, "capacity")


def test_a_dataset_that_was_altered_is_refused():
    dataset = pilecharts.sweep("rigid-lateral", ONO, ["beta"])
    dataset["beta"].values *= 2
    with pytest.raises(InputError, match="is not what rigid-lateral now gives"):
        sheet(dataset, kind="nomogram", inputs=list(ONO), output="beta")


@pytest.mark.parametrize("seed", range(30))
def test_ticks_are_round_and_uncrowded(seed):
    random = np.random.default_rng(seed)
    low = float(f"{10 ** random.uniform(-3, 3):.2g}")
    high, length = float(f"{low * 10 ** random.uniform(0.2, 3):.2g}"), random.uniform(60, 250)
    stretch = np.log if seed % 2 else np.sqrt

    def distance(values):
        return length * (stretch(values) - stretch(low)) / (stretch(high) - stretch(low))

    values, ranks = graduate(low, high, distance)
    labels = values[ranks == LABELLED]
    assert (labels[0], labels[-1]) == (low, high) and len(labels) >= length / 25
    assert np.diff(distance(values)).min() >= 0.75 and np.diff(distance(labels)).min() >= 3.2
    assert all(float(f"{value:.3g}") == value for value in labels)

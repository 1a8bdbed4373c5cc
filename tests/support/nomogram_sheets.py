"""Making nomograms, and laying rulers across their records."""

import json
import math
import re
import tomllib
from functools import cache

import numpy as np
import ruler
from checkout import ROOT
from rendered import sheet

import pilecharts
from pilecharts.charts.drawing.words.text import plain
from pilecharts.charts.drawing.words.wording import number
from pilecharts.sweeps.grids.sweep import evaluate

EXAMPLES = ROOT / "examples/nomograms"


def nomogram(model, inputs, output, /, **keys):
    """The figure, the Drawing and the JSON record. A list among the inputs gets a scale."""
    keys = {"inputs": [name for name, value in inputs.items() if isinstance(value, list)]} | keys
    dataset = pilecharts.sweep(model, inputs, [output])
    figure, drawing = sheet(dataset, kind="nomogram", output=output, **keys)
    return figure, drawing, json.loads(drawing.texts["json"])


@cache
def example(name, lang="en"):
    path = EXAMPLES / f"{name}.toml"
    (keys,) = tomllib.loads(path.read_text("utf-8"))["charts"]
    figure, drawing = sheet(pilecharts.run(path), **keys, lang=lang)
    return figure, drawing, json.loads(drawing.texts["json"])


def words_on(figure):
    return " ".join(" ".join(plain(label.get_text()) for label in figure.axes[0].texts).split())


def unlabelled_ends(figure, record):
    """The ends of scales that have no number near them, as (scale, value)."""
    labels = [(plain(label.get_text()), label.get_position()) for label in figure.axes[0].texts]
    return [
        (key, value)
        for key, ticks in record["scales"].items()
        for value, *point in (ticks[0], ticks[-1])
        if value in record["major_ticks"][key]
        and not any(
            words == number(value * record["variables"][key.partition("#")[0]]["factor"], 10)
            and math.dist(point, place) < 14
            for words, place in labels
        )
    ]


def undrawn(figure, record):
    """What the record has and the figure lacks: ticks, turning lines and curves. The ruler reads the record."""
    lines = [path.vertices for collection in figure.axes[0].collections for path in collection.get_paths()]
    drawn = {line.round(4).tobytes() for line in lines}
    vertices = {tuple(point) for line in lines for point in line.round(4).tolist()}
    wanted = {key: [ends] for key, ends in record["turning_lines"].items()} | record.get("curves", {})
    for key, net in record["nets"].items():
        wanted[key] = [*net["points"], *np.swapaxes(net["points"], 0, 1)]
    return [
        *(key for key, own in wanted.items() if any(np.array(line).tobytes() not in drawn for line in own)),
        *(key for key, ticks in record["scales"].items() if any((x, y) not in vertices for _, x, y in ticks)),
    ]


def misplaced_numbers(figure, record):
    """The numbers on the figure that are not those of a long tick beside them."""
    ticks = [
        (number(value * record["variables"][key.partition("#")[0]]["factor"], 10), point)
        for key, scale in record["scales"].items()
        for value, *point in scale
        if value in record["major_ticks"][key]
    ]
    found = []
    for label in figure.axes[0].texts:
        words, size = plain(label.get_text()), np.array([len(label.get_text()), 1.6])
        is_on_a_scale = label.get_horizontalalignment() == "center" and not label.get_gid()
        if is_on_a_scale and re.fullmatch(r"[−\d.×⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", words):
            # A number stands past its tick's 2.8 mm, and at a scale's end may be moved 3 mm further.
            reach = 7 + 0.8 * np.hypot(*size)
            if not any(
                own == words and math.dist(point, label.get_position()) < reach for own, point in ticks
            ):
                found.append(words)
    return found


def exact_for(record, formula=None):
    """The formula, or else the model that the record names."""

    def model(**inputs):
        return evaluate(record["model"], record["constants"] | inputs)[0][record["output"]]

    return formula or model


def ruler_errors(record, exact=None, count=300):
    random = np.random.default_rng(7)
    inputs = {}
    for name in record["inputs"]:
        low, high = record["ranges"][name]
        shares = random.uniform(-0.1, 1.1, count).clip(1e-7, 1 - 1e-7)
        inputs[name] = low * (high / low) ** shares if low > 0 else low + (high - low) * shares
    true = exact_for(record, exact)(**inputs)
    read = [ruler.read(record, {name: values[k] for name, values in inputs.items()}) for k in range(count)]
    size = record["error"]["relative_to"]
    return np.abs(read - true) / (np.abs(true) if size == "answer" else size)

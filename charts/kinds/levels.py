"""What charts of a whole site need: axes that are levels, and marks where a statistic loses a hole."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.picture import Curve, Panel, Point
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.analyses.statistic_formulas import COUNTED_BY
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.parser import parse_formula
from pilecharts.sweeps.models.formulas.tree import Binary, Call, Name, Node, Unary
from pilecharts.sweeps.models.levels import LEVELS

_DEPTH = re.compile(r"(?:\w+[._])?(?:L|z)")
_MOST_MARKS = 12


def is_level(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable falls as the pile goes deeper: a level, or a study's own, as in L = "GL - toe"."""
    if name in LEVELS or dataset[name].attrs.get("units") != "m" or _DEPTH.fullmatch(name):
        return name in LEVELS
    trees = {}
    for line in dataset.attrs.get("formulas", "").splitlines():
        with suppress(InputError):
            trees[line.partition(" = ")[0]] = parse_formula(line.partition(" = ")[2])
    if name in trees and any(sign < 0 and _DEPTH.fullmatch(other) for other, sign in _signs(trees[name], {})):
        return True
    return any((name, -1) in _signs(tree, trees) for key, tree in trees.items() if _DEPTH.fullmatch(key))


def _signs(node: Node, formulas: Mapping[str, Node], sign: int = 1) -> Iterator[tuple[str, int]]:
    """The names that are added or subtracted in a formula, each with its sign."""
    match node:
        case Name(name):
            yield name, sign
            if name in formulas:
                yield from _signs(formulas[name], {k: v for k, v in formulas.items() if k != name}, sign)
        case Unary("-", operand):
            yield from _signs(operand, formulas, -sign)
        case Binary("+" | "-" as operator, left, right):
            yield from _signs(left, formulas, sign)
            yield from _signs(right, formulas, sign if operator == "+" else -sign)
        case Call("min" | "max", arguments):
            for argument in arguments:
                yield from _signs(argument, formulas, sign)


def counts_of(dataset: xr.Dataset, *names: str) -> list[str]:
    """The variables that count the cases behind these statistics, where some cases are missing."""
    return [
        count for name in names if (count := dataset[name].attrs.get(COUNTED_BY, "")) in dataset.data_vars
    ]


def mark_counts(
    panel: Panel, counted: list[tuple[Curve, xr.DataArray]], upright: bool, wording: Wording
) -> Iterator[str]:
    """Mark where the count behind each curve changes, and yield the note's sentence.

    `upright` says that the curves run up the page. Changes that they all share are ruled across the panel.
    """
    changes = []
    for curve, count in counted:
        values, base = np.broadcast_to(count.values, curve.x.shape), curve.y if upright else curve.x
        steps = np.flatnonzero((np.diff(values) != 0) & (values[1:] * values[:-1] > 0))
        # The mark stands at the first point that has fewer cases. The change lies somewhere before it.
        fewer = np.where(values[steps] < values[steps + 1], steps, steps + 1)
        if not steps.size and 0 < values.max() < count.attrs["complete"]:
            fewer = np.flatnonzero(values)[:1]
        code = f"site.{count.attrs['counts']}s-counted"
        labels = (
            Message(code, part=int(n), total=count.attrs["complete"]).text(wording.lang)
            for n in values[fewer]
        )
        changes.append([(float(base[k]), label, int(k)) for k, label in zip(fewer, labels, strict=True)])
    if not any(changes):
        return
    if all(found == changes[0] for found in changes) and len(changes[0]) <= _MOST_MARKS:
        across = np.array((panel.x if upright else panel.y).limits)
        for at, label, _ in changes[0]:
            x, y = (across, np.full(2, at)) if upright else (np.full(2, at), across)
            panel.curves.append(Curve(x, y, label, label, colour=-1, dash=3, width=1.0))
        changes = [[(at, "", index) for at, _, index in found] for found in changes]
    for (curve, _), found in zip(counted, changes, strict=True):
        for _, label, index in found[:_MOST_MARKS]:
            panel.points.append(Point([curve.x[index]], [curve.y[index]], label, marker="s", filled=False))
    yield Message("site.count-marks").text(wording.lang)

"""The error of a fitted equation or a surrogate, which adds to the error of reading the sheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pilecharts.charts.nomograms.layouts.measure import round_up
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.analyses.fitting.equation import literal
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.parser import as_read
from pilecharts.sweeps.models.formulas.tree import Call, walk

_SURROGATE_CODES = ("formulas.surrogate", "formulas.poor-surrogate")


@dataclass(frozen=True)
class SourceError:
    kind: str
    """Either "fit" or "surrogate"."""
    name: str
    """What the equation was fitted to, or the lookup's name."""
    share: float
    """The largest error in the answer, as `ValueRange.error` defines it."""


def source_errors(subject: Subject) -> list[SourceError]:
    surrogates = (entry for entry in subject.cautions if entry.code in _SURROGATE_CODES)
    return [*_of_fit(subject), *(_of_surrogate(subject, entry) for entry in surrogates)]


def total_error(geometric: float, inherited: Sequence[SourceError]) -> float:
    """The largest error when all of them act in the same direction."""
    return round_up(math.prod(1 + share for share in (geometric, *(one.share for one in inherited))) - 1)


def _of_fit(subject: Subject) -> Iterator[SourceError]:
    fit, output = subject.study.fit, subject.relation.output
    if fit and fit["output"] == subject.output:
        # An absolute error is largest, as a share, where the answer is least.
        least = min(abs(output.low), abs(output.high)) if output.logarithmic else output.largest
        share = fit["worst"] if fit["relative"] else fit["worst"] * subject.factor(subject.output) / least
        yield SourceError("fit", fit["target"], share)


def _of_surrogate(subject: Subject, accuracy: Diagnostic) -> SourceError:
    """How far the answer moves when the lookup is out by its worst cross-validated error."""
    model, worst, unit = subject.study.model, accuracy.values["worst"], accuracy.values["unit"]
    assert isinstance(model, Composed)
    change = f" + {literal(worst, unit)})" if unit else f" * {1 + worst!r})"
    changed = {}
    for name, formula in model.formulas.items():
        text = as_read(formula.text)
        calls = [
            node
            for node in walk(formula.tree)
            if isinstance(node, Call) and node.function == accuracy.subject
        ]
        marks = [mark for call in calls for mark in zip(call.span, ("(", change), strict=True)]
        for place, inserted in sorted(marks, reverse=True):
            text = text[:place] + inserted + text[place:]
        changed[name] = {**formula.keys, "formula": text}
    columns = dict(zip(subject.inputs, subject.sample.T, strict=True))
    studies = (subject.study.with_formulas(changed), subject.study)
    moved, true = (
        subject.factor(subject.output) * one.evaluate(subject.output, columns)[0] for one in studies
    )
    return SourceError(
        "surrogate", accuracy.subject, float(np.nanmax(subject.relation.output.error(moved, true)))
    )

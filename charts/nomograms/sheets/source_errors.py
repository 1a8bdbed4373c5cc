"""The error of a fitted equation or a surrogate, which adds to the error of reading the sheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pilecharts.charts.nomograms.forms.rounding import round_up
from pilecharts.charts.nomograms.sheets.recovered import RecoveredStudy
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
    """How far the answer moves when the lookup is out by its worst cross-validated error, either way."""
    worst, unit = accuracy.values["worst"], accuracy.values["unit"]
    changes = [f"{sign} {literal(worst, unit)}" if unit else f"* (1 {sign} {worst!r})" for sign in "+-"]
    studies = [subject.study, *(_with_changed_calls(subject, accuracy.subject, one) for one in changes)]
    factor = subject.factor(subject.output)
    true, *moved = (factor * study.evaluate(subject.output, subject.sample)[0] for study in studies)
    share = np.nanmax(subject.relation.output.error(np.array(moved), true))
    return SourceError("surrogate", accuracy.subject, float(share))


def _with_changed_calls(subject: Subject, lookup: str, change: str) -> RecoveredStudy:
    """The study with `change`, such as "* 1.02", applied to each call of a lookup."""
    model, changed = subject.study.model, {}
    assert isinstance(model, Composed)
    for name, formula in model.formulas.items():
        text = as_read(formula.text)
        calls = [node for node in walk(formula.tree) if isinstance(node, Call) and node.function == lookup]
        marks = [mark for call in calls for mark in zip(call.span, ("(", f" {change})"), strict=True)]
        for place, inserted in sorted(marks, reverse=True):
            text = text[:place] + inserted + text[place:]
        changed[name] = {**formula.keys, "formula": text}
    return subject.study.with_formulas(changed)

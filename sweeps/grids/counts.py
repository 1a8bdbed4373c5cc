"""Counts of what happens in the cases of a run, and the warnings that report them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity, from_data
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.messages import shortened
from pilecharts.sweeps.models.declaration import Condition, Model

CASES = Message("grids.cases")
_SHARE = "grids.share"


class Event(NamedTuple):
    """Something that is counted. `kind` is a name that belongs to the code that counts it."""

    kind: str
    subject: str = ""
    message: Message | None = None
    detail: str = ""

    @property
    def diagnostic(self) -> Diagnostic:
        """The message, for a kind of event whose message is a warning."""
        assert isinstance(self.message, Diagnostic)
        return self.message


class KernelEvent(StrEnum):
    """The kinds of event that running a model counts."""

    CONDITION = "condition"
    """The model's condition named by the subject holds."""
    NOT_FINITE = "not finite"
    """The output named by the subject is not finite, and no condition explains why."""
    NO_RESULT = "no result"
    """The case has no result, for the reason in the message."""
    FINDING = "finding"
    """The message is a warning from the model's checks. The detail is a depth to list in it, if any."""
    REMARK = "remark"
    """The message is a warning found in a sample of the cases, so its count means nothing."""


Counts = Counter[Event]


def counts_as_data(counts: Counts) -> list[list[Any]]:
    """A form that JSON can hold, and `counts_from_data` reads."""
    return [
        [key.kind, key.subject, key.message and key.message.as_data(), key.detail, n]
        for key, n in counts.items()
    ]


def counts_from_data(rows: Iterable[list[Any]]) -> Counts:
    """The counts that `counts_as_data` described."""
    return Counter(
        {Event(kind, subject, data and from_data(data), detail): n for kind, subject, data, detail, n in rows}
    )


def count_not_finite(model: Model, out: Mapping[str, Floats], counts: Counts) -> Counts:
    """For each output, the number of values that are not finite and that `counts` does not explain."""
    without_result = sum(count for event, count in counts.items() if event.kind == KernelEvent.NO_RESULT)
    found: Counts = Counter()
    blank = {entry.name for entry in model.outputs if entry.may_be_blank}
    for name, values in out.items():
        if name in blank:
            continue
        explained = sum(
            counts[_holds(condition)] for condition in model.conditions if condition.undefines(name)
        )
        missing = values.size - int(np.count_nonzero(np.isfinite(values)))
        found[Event(KernelEvent.NOT_FINITE, name)] = missing - explained - without_result
    return +found


def _holds(condition: Condition) -> Event:
    return Event(KernelEvent.CONDITION, condition.name)


def counted(diagnostic: Diagnostic, count: int, total: int, of: Message = CASES) -> Diagnostic:
    """The warning with its count, printed after "3 of 10 cases" unless there is only one case."""
    diagnostic = diagnostic.changed(count=count)
    return diagnostic.within(Message(_SHARE, part=count, total=total, of=of)) if total > 1 else diagnostic


def uncounted(diagnostic: Diagnostic) -> Diagnostic:
    """The warning without its "3 of 10 cases". For NaN results, only the reason."""
    if diagnostic.code in ("grids.nan", "grids.nan-in"):
        reason: Diagnostic = diagnostic.values["reason"]
        return reason
    return diagnostic.changed(places=[place for place in diagnostic.places if place.code != _SHARE])


def nan_because(reason: Diagnostic, outputs: Sequence[str] = ()) -> Diagnostic:
    """The warning that these outputs, or else all of them, are NaN for this reason."""
    code = "grids.nan-in" if outputs else "grids.nan"
    return Diagnostic(code, reason.subject, severity=Severity.UNDEFINED, reason=reason, outputs=list(outputs))


def count_diagnostics(
    model: Model, outputs: Sequence[str], counts: Counts, total: int, of: Message = CASES
) -> list[Diagnostic]:
    """The warnings about these outputs after `total` runs of the model.

    Raises InputError if an "impossible" condition held in every run.
    """
    found = []
    for condition in model.conditions:
        count, concerned = counts[_holds(condition)], [name for name in outputs if condition.concerns(name)]
        if not count or not concerned:
            continue
        diagnostic = condition.diagnostic
        if condition.kind == "impossible" and count == total:
            raise InputError(diagnostic.text())
        if condition.kind != "caution":
            diagnostic = nan_because(diagnostic, concerned if condition.outputs else ())
        found.append(counted(diagnostic, count, total, of))
    # The order of the counts depends on the threads, and that of the warnings must not.
    findings: dict[Diagnostic, list[Event]] = {}
    for event in sorted(+counts, key=lambda event: str(event.message)):
        if event.kind == KernelEvent.NO_RESULT:
            found.append(counted(nan_because(event.diagnostic), counts[event], total, of))
        elif event.kind == KernelEvent.REMARK:
            found.append(event.diagnostic)
        elif event.kind == KernelEvent.FINDING:
            findings.setdefault(event.diagnostic, []).append(event)
    for diagnostic, events in findings.items():  # One warning lists all the depths that it concerns.
        if depths := sorted(float(event.detail) for event in events if event.detail):
            diagnostic = diagnostic.changed(depths=shortened([f"{depth:.4g}" for depth in depths], 6))
        found.append(counted(diagnostic, sum(counts[event] for event in events), total, of))
    by_count: dict[int, list[str]] = {}
    for name in outputs:
        by_count.setdefault(counts[Event(KernelEvent.NOT_FINITE, name)], []).append(name)
    return found + [
        counted(Diagnostic("grids.not-finite", severity=Severity.UNDEFINED, outputs=names), count, total, of)
        for count, names in by_count.items()
        if count
    ]

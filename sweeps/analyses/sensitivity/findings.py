"""Warnings that a sensitivity or reliability method finds at some of the grid's points."""

from collections.abc import Collection, Sequence
from enum import StrEnum

import numpy as np

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message, Severity
from pilecharts.sweeps.grids.counts import Counts, Event, counted
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags

_MOST_DETAILS = 4


class Finding(StrEnum):
    """In the order in which they are reported. Each is worded under its code in analyses.toml."""

    FORM_DIFFERS = "form-differs", Severity.UNSAFE
    ROUGH_DEVIATION = "rough-deviation"
    ROUGH_INTERVALS = "rough-intervals"
    FEW_FAILURES = "few-failures", Severity.UNSAFE
    IMPOSSIBLE_VALUES = "impossible-values", Severity.UNSAFE
    NEVER_FAILS = "never-fails"
    SAMPLES_SKIPPED = "samples-skipped", Severity.UNSAFE
    SWING_UNDERSTATED = "swing-understated"
    DESIGN_POINT_OUTSIDE = "design-point-outside", Severity.UNSAFE
    DESIGN_POINT_AT_KINK = "design-point-at-kink"
    UNRANKED = "unranked"
    GAP_IN_RANGE = "gap-in-range"
    IMPRECISE = "imprecise", Severity.UNSAFE
    ALWAYS_FAILS = "always-fails"
    SEVERAL_DESIGN_POINTS = "several-design-points"
    MEDIANS_ABOVE = "medians-above"
    MEDIANS_BELOW = "medians-below"
    NO_DESIGN_POINT = "no-design-point", Severity.UNDEFINED
    ZERO_OUTPUT = "zero-output", Severity.UNDEFINED
    NO_SAMPLES = "no-samples", Severity.UNDEFINED
    INCOMPLETE = "incomplete", Severity.UNDEFINED
    INCOMPLETE_PERCENTILES = "incomplete-percentiles", Severity.UNDEFINED
    NO_VALUE_AT_END = "no-value-at-end", Severity.UNDEFINED
    OFTEN_UNDEFINED = "often-undefined", Severity.UNDEFINED
    NO_VARIANCE = "no-variance", Severity.UNDEFINED
    KINK = "kink", Severity.UNDEFINED

    severity: Severity

    def __new__(cls, code: str, severity: Severity = Severity.CAUTION) -> "Finding":
        member = str.__new__(cls, code)
        member._value_, member.severity = code, severity
        return member

    def note(
        self, evaluator: Evaluator, output: str, where: Flags, details: Collection[Message | str] = ()
    ) -> None:
        """Count the points at which this holds. With `details`, `where` has a column for each."""
        evaluator.counts[Event(self, output)] += int(
            np.count_nonzero(where.any(axis=1) if details else where)
        )
        for column, detail in enumerate(details):
            if count := int(np.count_nonzero(where[:, column])):
                message = detail if isinstance(detail, Message) else Message(VERBATIM, text=detail)
                evaluator.counts[Event(self, output, message)] += count


def finding_diagnostics(counts: Counts, outputs: Sequence[str], points: int) -> list[Diagnostic]:
    """One warning for the outputs that share a finding, its count and its details."""
    groups: dict[tuple[Finding, int, tuple[Message, ...]], list[str]] = {}
    for finding in Finding:
        for output in sorted(outputs):
            if count := counts[Event(finding, output)]:
                details = [key.message for key in counts if key[:2] == (finding, output) and key.message]
                groups.setdefault((finding, count, _listed(details)), []).append(output)
    diagnostics = []
    for (finding, count, listed), names in groups.items():
        names.sort(key=outputs.index)
        diagnostic = Diagnostic(
            f"analyses.{finding}", names[0], severity=finding.severity, outputs=names, details=listed
        )
        diagnostics.append(counted(diagnostic, count, points, Message("analyses.grid-points")))
    return diagnostics


def _listed(details: Sequence[Message]) -> tuple[Message, ...]:
    """The first few details, sorted so that their order does not depend on which thread finished first."""
    first = tuple(sorted(details, key=str)[:_MOST_DETAILS])
    return (Message("analyses.and-others", items=first),) if len(details) > len(first) else first

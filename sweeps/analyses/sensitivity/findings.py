"""Warnings that a sensitivity or reliability method finds at some of the grid's points."""

from collections.abc import Sequence
from enum import StrEnum, auto

import numpy as np

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message, Severity
from pilecharts.sweeps.grids.counts import Counts, Event, counted
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags

_MOST_DETAILS = 4


class Finding(StrEnum):
    """In the order in which they are reported. Each is worded under its own name in analyses.toml."""

    FORM_DIFFERS = auto()
    ROUGH_DEVIATION = auto()
    ROUGH_INTERVALS = auto()
    FEW_FAILURES = auto()
    IMPOSSIBLE_VALUES = auto()
    NEVER_FAILS = auto()
    SAMPLES_SKIPPED = auto()
    SWING_UNDERSTATED = auto()
    DESIGN_POINT_OUTSIDE = auto()
    DESIGN_POINT_AT_KINK = auto()
    UNRANKED = auto()
    GAP_IN_RANGE = auto()
    IMPRECISE = auto()
    ALWAYS_FAILS = auto()
    SEVERAL_DESIGN_POINTS = auto()
    MEDIANS_ABOVE = auto()
    MEDIANS_BELOW = auto()
    NO_DESIGN_POINT = auto()
    ZERO_OUTPUT = auto()
    NO_SAMPLES = auto()
    INCOMPLETE = auto()
    INCOMPLETE_PERCENTILES = auto()
    NO_VALUE_AT_END = auto()
    OFTEN_UNDEFINED = auto()
    NO_VARIANCE = auto()
    KINK = auto()

    def note(
        self, evaluator: Evaluator, output: str, where: Flags, details: Sequence[Message | str] = ()
    ) -> None:
        """Count the points at which this holds. With `details`, `where` has a column for each."""
        evaluator.counts[Event(self, output)] += int(
            np.count_nonzero(where.any(axis=1) if details else where)
        )
        for column, detail in enumerate(details):
            if count := int(np.count_nonzero(where[:, column])):
                message = detail if isinstance(detail, Message) else Message(VERBATIM, text=detail)
                evaluator.counts[Event(self, output, message)] += count


_SEVERITY = dict.fromkeys(
    (
        Finding.FORM_DIFFERS,
        Finding.FEW_FAILURES,
        Finding.IMPOSSIBLE_VALUES,
        Finding.SAMPLES_SKIPPED,
        Finding.DESIGN_POINT_OUTSIDE,
        Finding.IMPRECISE,
    ),
    Severity.UNSAFE,
) | dict.fromkeys(
    (
        Finding.NO_DESIGN_POINT,
        Finding.ZERO_OUTPUT,
        Finding.NO_SAMPLES,
        Finding.INCOMPLETE,
        Finding.INCOMPLETE_PERCENTILES,
        Finding.NO_VALUE_AT_END,
        Finding.OFTEN_UNDEFINED,
        Finding.NO_VARIANCE,
        Finding.KINK,
    ),
    Severity.UNDEFINED,
)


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
        code, severity = f"analyses.{finding.replace('_', '-')}", _SEVERITY.get(finding, Severity.CAUTION)
        diagnostic = Diagnostic(code, names[0], severity=severity, outputs=names, details=listed)
        diagnostics.append(counted(diagnostic, count, points, Message("analyses.grid-points")))
    return diagnostics


def _listed(details: Sequence[Message]) -> tuple[Message, ...]:
    """The first few details, sorted so that their order does not depend on which thread finished first."""
    first = tuple(sorted(details, key=str)[:_MOST_DETAILS])
    return (Message("analyses.and-others", items=first),) if len(details) > len(first) else first

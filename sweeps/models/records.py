"""The accuracy of each built-in model against load tests. `make validate` writes scores.csv."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity

SCORES = Path(__file__).with_name("scores.csv")
_FEW = 5
"""Fewer tests than this say nothing of the scatter."""
OVERPREDICTS = "models.overpredicts"


@dataclass(frozen=True)
class Score:
    """Measured over predicted, for one output on one set of tests. Sets are never pooled."""

    model: str
    output: str
    data: str
    what: str
    what_ja: str
    count: int
    median: float
    mean: float
    cov: float

    def phrase(self, japanese: bool) -> str:
        median = f"{self.median:#.2g}".rstrip(".") if self.median < 100 else f"{self.median:.0f}"
        if japanese:
            scatter = f"、変動係数 {self.cov:.2f}" if self.count >= _FEW else ""
            return f"{self.what_ja} {median}（{self.count} 件{scatter}）"
        scatter = f", CoV {self.cov:.2f}" if self.count >= _FEW else ""
        return f"{self.what}, {median} ({self.count} test{'s' if self.count > 1 else ''}{scatter})"


@dataclass(frozen=True)
class TrackRecord:
    """A one-line summary of a model's accuracy against load tests, and the scores behind it."""

    english: str
    japanese: str
    scores: tuple[Score, ...] = ()

    @property
    def attrs(self) -> dict[str, str]:
        return {"record": self.english, "record_ja": self.japanese} if self.english else {}

    def warnings(self, method: str) -> list[Diagnostic]:
        """One for each set of tests in which this method typically predicted over twice the capacity."""
        return [
            Diagnostic(
                OVERPREDICTS, severity=Severity.UNSAFE, method=score.model, factor=1 / score.median,
                tests=score.count, what=score.what, what_ja=score.what_ja,
            )
            for score in self.scores
            if (score.model, score.output) == (method, "capacity") and score.count >= _FEW and score.median < 0.5
        ]  # fmt: skip


UNTESTED = TrackRecord("Not tested against independent measurements.", "独立した実測値による検証なし。")
NO_RECORD = TrackRecord("", "")
"""For a user's own equation, about which nothing is known."""


@cache
def _scores() -> tuple[Score, ...]:
    with SCORES.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return tuple(
        Score(model, output, data, what, what_ja, int(count), *map(float, statistics))
        for model, output, data, what, what_ja, count, *statistics in rows
    )


def record_of(model: str) -> TrackRecord:
    """The track record of the built-in model with this name."""
    scores = tuple(score for score in _scores() if score.model == model)
    if not scores:
        return UNTESTED
    return TrackRecord(
        f"Load tests, median of measured/predicted: {'; '.join(s.phrase(False) for s in scores)}.",
        f"載荷試験の実測値/計算値の中央値: {'、'.join(s.phrase(True) for s in scores)}。",
        scores,
    )


def joined(records: Mapping[str, TrackRecord]) -> TrackRecord:
    """The record of a composed model: those of its members, by their models' names."""
    records = {name: record for name, record in records.items() if record.english}
    return TrackRecord(
        " ".join(f"{name}: {record.english}" for name, record in records.items()),
        " ".join(f"{name}: {record.japanese}" for name, record in records.items()),
        tuple(score for record in records.values() for score in record.scores),
    )

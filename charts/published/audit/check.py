"""Compare one number printed in a paper with the value computed here."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.grids.sweep import evaluate

TF = factor("tf", "kN")
TOLERANCE = Decimal("0.01")
"""The relative error that a hand calculation to three figures can accumulate."""
UNEXPLAINED = "No explanation is known."


@dataclass(frozen=True)
class Check:
    """One row of audit.csv. Both values are in `unit`."""

    location: str
    quantity: str
    """Ends in square brackets where the row changes an input, or starts from a printed result."""
    unit: str
    printed: str
    """Text, because its last digit says how it was rounded."""
    computed: float
    why: str = UNEXPLAINED
    """Shown only if the two differ."""
    note: str = ""

    def cells(self) -> tuple[str, ...]:
        """The row as text. The values agree if ours rounds to the printed one, or is within 1% of it."""
        printed, computed = Decimal(self.printed), Decimal(f"{self.computed:.7g}")
        difference = computed - printed
        rounds = abs(difference) <= Decimal(5).scaleb(int(printed.as_tuple().exponent) - 1)
        agrees = rounds or abs(difference) <= TOLERANCE * abs(printed)
        verdict = "" if rounds else "Within 1%, but not to the last digit." if agrees else self.why
        return (
            self.location,
            self.quantity,
            self.unit,
            self.printed,
            f"{computed:f}",
            f"{difference.normalize():f}",
            "agrees" if agrees else "differs",
            f"{verdict} {self.note}".strip(),
        )


def case(model: str, **inputs: Any) -> dict[str, float]:
    """A model's outputs for one case, in m, kN, kPa and degrees."""
    return {name: float(value) for name, value in evaluate(model, inputs)[0].items()}

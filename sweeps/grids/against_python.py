"""Check a compiled user's model by computing a sample of each block again in Python."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.own_equation import OwnEquation

_SAMPLE = 24
_MOST_SEARCHED = 1_000_000
_GOLDEN = (5**0.5 - 1) / 2
CaseAt = Callable[[int], dict[str, Any]]


def run_and_compare(
    run: Callable[[], None], equation: OwnEquation, case_at: CaseAt, cases: int, found: Mapping[int, Floats]
) -> set[Diagnostic]:
    """Call `run`, which fills `found` with outputs by position. Returns warnings; raises if Python disagrees."""
    try:
        run()
    except Exception as error:  # whatever the user's code raises
        raise _explained(equation, case_at, cases, error) from None
    picked: Iterable[int] = range(cases)
    if cases > _SAMPLE:
        # Steps of the golden ratio avoid the period of every axis.
        picked = [*(np.arange(_SAMPLE - 1) * _GOLDEN % 1 * cases).astype(int).tolist(), cases - 1]
    remarks = (equation.compare(case_at(k), {at: float(v[k]) for at, v in found.items()}) for k in picked)
    return set(filter(None, remarks))


def _explained(equation: OwnEquation, case_at: CaseAt, cases: int, error: Exception) -> InputError:
    """Find the failing case in Python, because an error from compiled code does not name it."""
    step = max(cases // _MOST_SEARCHED, 1)
    try:
        for k in (cases - 1, *range(0, cases, step)):
            equation.compare(case_at(k), None)
    except InputError as found:
        return found
    return InputError(f"{equation.original.__name__} fails in some case: {type(error).__name__}: {error}")

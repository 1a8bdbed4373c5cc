"""The keys of [sensitivity]. docs/reference/sensitivity.md describes them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import parse

FEWEST_SAMPLES, MOST_SAMPLES = 32, 2**22
MOST_LEVELS = 1000
"""The most percentiles, or values of the demand, in one study."""


class Settings(Keys):
    method: str = "percentiles"
    samples: Annotated[int | None, Field(ge=0, le=MOST_SAMPLES)] = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    percentiles: Any = None
    correlation: list[Any] = Field(default_factory=list)
    demand: Any = None
    output: str | None = None
    skip_undefined: bool = False
    failure: Annotated[Literal["below", "above"], BeforeValidator(lower_case)] = "below"
    undefined_fails: bool = False
    characteristic: dict[str, Any] | None = None
    factors: Annotated[list[str] | None, BeforeValidator(as_list)] = None
    change: Any = None

    @property
    def sample_count(self) -> int:
        """`samples`, rounded up to a power of two so that the Sobol' sequence is balanced."""
        return max(1 << ((self.samples or 1) - 1).bit_length(), FEWEST_SAMPLES)

    def compared_output(self, outputs: Sequence[str]) -> str:
        """The output that the demand is on: `output`, or else the only one of `outputs`."""
        if not self.output and len(outputs) > 1:
            raise InputError(f"say what the demand is on: set `output` to one of {', '.join(outputs)}")
        return self.output or outputs[0]

    def levels(self, limits: str, usual: list[float]) -> list[float]:
        """The percentiles in ascending order. They must lie within `limits`, and default to `usual`."""
        if self.percentiles is None:
            return usual
        with located("percentiles"):
            entry = Input("percentile", meaning="percentile", limits=limits)
            levels = np.sort(np.ravel(parse(entry, without_per_cent(self.percentiles))))
            if len(levels) > MOST_LEVELS:
                raise InputError(f"give at most {MOST_LEVELS}")
            if levels[-1] < 1 and len(levels) > 1:
                raise InputError("these run from 0 to 100; write the fifth percentile as 5, not 0.05")
        return list(map(float, levels))


def without_per_cent(given: Any) -> Any:
    """Strip per cent signs: as a percentile "5%" means 5, although elsewhere it means 0.05."""
    if isinstance(given, Mapping):
        return {key: without_per_cent(value) for key, value in given.items() if value not in ("%", "％")}
    if isinstance(given, list | tuple):
        return [without_per_cent(value) for value in given]
    return given.rstrip(" %％") if isinstance(given, str) else given

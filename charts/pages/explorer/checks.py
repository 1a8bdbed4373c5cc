"""A study's checks and other yes-or-no outputs, as the explorer shows them."""

from contextlib import suppress
from dataclasses import dataclass, field

import xarray as xr

from pilecharts.sweeps.analyses.optimise.shortlist import PASSES
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.checks import checks_of, utilisation, variables_of
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.formulas.formula import Formula


@dataclass(frozen=True)
class Checks:
    formulas: dict[str, Formula] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    """The models' own yes-or-no outputs, which state a fact and do not pass or fail."""

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Checks":
        # A user's own model may not be loaded when a stored dataset is redrawn.
        with suppress(InputError, KeyError):
            model = model_of(dataset.attrs)
            formulas = checks_of(getattr(model, "formulas", {}).values())
            return cls(formulas, tuple(entry.name for entry in model.outputs if entry.yes_no))
        return cls()

    def words(self, name: str) -> tuple[str, str] | None:
        """The codes of the words for 0 and for 1, if this variable is a check or a flag."""
        if name in self.formulas or name == PASSES:
            return "failed", "passed"
        return ("no", "yes") if name in self.flags else None

    def utilisation(self, name: str, dataset: xr.Dataset) -> xr.DataArray | None:
        """Demand over limit in each case; None unless the dataset holds all that the check compares."""
        needed = self._with_parts(name)
        names = variables_of(needed)
        if not all(variable in dataset.variables for variable in names):
            return None
        result = dataset[name]
        values = {variable: dataset[variable].variable.set_dims(result.sizes).values for variable in names}
        return result.copy(data=utilisation(name, needed, values))

    def _with_parts(self, name: str) -> dict[str, Formula]:
        found = {name: self.formulas[name]}
        for part in self.formulas[name].names.values():
            if part in self.formulas:
                found |= self._with_parts(part)
        return found

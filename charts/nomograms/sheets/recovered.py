"""The calculation that made a dataset, recovered from it so that it can be run at any inputs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection, soil
from pilecharts.sweeps.analyses.fitting.report import fit_in, fits_in
from pilecharts.sweeps.analyses.solve import plan_solve
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.dataset import in_order
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import compose, model_of

ROW_LABELS = ("case", "case_name", "section", "section_name")
"""The coordinates that number and name a table's rows. They are not inputs of the model."""
_MOST_CHECKED = 2000


@dataclass(frozen=True)
class RecoveredStudy:
    model: Model
    data: xr.Dataset
    """The slice that is charted. Its scalar coordinates are the constants."""
    fit: Mapping[str, Any]
    """What a fit stored about this slice. Empty unless the dataset comes from one."""

    @classmethod
    def of(cls, dataset: xr.Dataset, select: Mapping[str, Any]) -> "RecoveredStudy":
        if "model" not in dataset.attrs:
            raise InputError("a nomogram is made from the model; give it the whole Dataset of a sweep")
        data = selection.select(dataset, select)
        study = cls(model_of(data.attrs), data, _fit_of(dataset, data))
        if "variables" in study.fit:  # A power law is not one of the study's own formulas.
            study = study.with_formulas(study.fit["formulas"])
        if study.unknown and "failure_probability" in data:
            raise InputError("a nomogram cannot be made of a reliability study; draw a curve chart")
        return study

    def with_formulas(self, formulas: Mapping[str, Any]) -> "RecoveredStudy":
        """With these formulas added, or in place of those of the same name."""
        if "composition" not in self.data.attrs:
            return replace(self, model=compose(self.model, formulas))
        composition = json.loads(self.data.attrs["composition"])
        composition["formulas"] |= formulas
        data = self.data.assign_attrs(composition=json.dumps(composition))
        return replace(self, model=model_of(data.attrs), data=data)

    @cached_property
    def unknown(self) -> str:
        """The input that the study solved for, if any."""
        return next((str(name) for name, entry in self.data.items() if "solved_for" in entry.attrs), "")

    @cached_property
    def constants(self) -> dict[str, Any]:
        constants: dict[str, Any] = {
            str(name): coordinate.item()
            for name, coordinate in self.data.coords.items()
            if not coordinate.dims
            and coordinate.attrs.get("origin") != "default"
            and name not in ("hole", *ROW_LABELS)
        }
        if self.fit and "variables" not in self.fit:
            constants |= self.fit["values"]
        # The dataset records the layers as the model used them, so the ground file need not be at hand.
        for hole in soil.holes_of(self.data):
            layers = tuple(replace(layer, assumptions={}, sources={}) for layer in hole.layers)
            constants["profile"] = replace(hole, layers=layers, water_reason=None)
        return constants

    def evaluate(self, output: str, columns: Mapping[str, Floats]) -> tuple[Floats, list[Diagnostic]]:
        """An output for each row of these inputs, all in stored units; and the warnings."""
        if not self.unknown:
            outputs, warnings = evaluate(self.model, {**self.constants, **columns}, [output])
            return outputs[output], warnings
        inputs = self.constants | {name: OnAxis("case", values) for name, values in columns.items()}
        search = self.data[self.unknown].attrs
        table = {"for": self.unknown, "output": search["solved_for"], "target": inputs.pop("target")}
        table |= {"between": list(search["between"]), "pick": search["pick"]}
        job = plan_solve(self.model, inputs, [] if output == self.unknown else [output], table, Path())
        outputs, counts = job.arrays()
        return outputs[output].ravel(), in_order(job.notes(counts))

    def check(self, output: str, inputs: Sequence[str]) -> None:
        """Raise InputError unless the recovered model gives the values that the dataset holds."""
        held = self.data[output]
        each = max(3, int(_MOST_CHECKED ** (1 / held.ndim)))
        places = {name: np.unique(np.linspace(0, n - 1, each).astype(int)) for name, n in held.sizes.items()}
        held = held.isel(places)
        columns = {name: held[name].broadcast_like(held).values.ravel() for name in inputs}
        found = self.evaluate(output, columns)[0]
        if np.allclose(found, held.values.ravel(), rtol=1e-5, atol=1e-12, equal_nan=True):
            return
        if "profile" in self.constants:
            raise InputError(
                f"a nomogram is made from the layers that the dataset records, and they do not give its {output}: "
                "they lack a log's single tests and a sounding's readings; give a table of layers, "
                "or draw a depth chart"
            )
        raise InputError(
            f"{output} in the dataset is not what {self.data.attrs['model']} now gives for the inputs "
            "that the dataset records; run the study again, and chart its result unchanged"
        )


def _fit_of(dataset: xr.Dataset, shown: xr.Dataset) -> dict[str, Any]:
    """The settings of a dataset's fit, with the details of the one that the slice `shown` draws on."""
    if not (fit := fit_in(dataset)):
        return {}
    found = [
        details
        for details, part in fits_in(dataset)
        if all((shown[name] == part[name].item()).any() for name in fit["per"])
    ]
    if len(found) != 1:
        raise InputError(f"there is a separate fit for each {', '.join(fit['per'])}; choose one with select")
    return fit | found[0]

"""The declaration of `py-lateral`."""

import math
from dataclasses import replace
from typing import Any

from pilecharts.kernels.py_lateral import pile, uniform
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.built_in import lateral_common, py_layers
from pilecharts.sweeps.models.built_in.axial_common import FLOATS
from pilecharts.sweeps.models.built_in.common import GAMMA_W, SURCHARGE, WATER_TABLE, refuse_beside_profile
from pilecharts.sweeps.models.built_in.lateral_common import check_loaded_pile
from pilecharts.sweeps.models.built_in.py_steps import STEPS
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel, Source


def _choose_kernel(choices: Choices) -> Kernel:
    check_loaded_pile(choices, "py-lateral")
    if "profile" in choices.given:
        refuse_beside_profile(choices, *(entry.name for entry in py_layers.PROPERTIES))
        return pile.layered
    py_layers.check_uniform(choices)
    law = choices.words["law"]
    return uniform.in_sand if law == "api-sand" else uniform.in_clay if "clay" in law else uniform.by_modulus


def _infer_cyclic(inputs: dict[str, Any]) -> dict[str, Any]:
    return inputs | {"cyclic": True} if "cycles" in inputs and "cyclic" not in inputs else inputs


# fmt: off
_EQUIVALENT = {
    "beta": {"meaning": "characteristic value of the equivalent linear spring", "equation": ""},
    "subgrade_modulus": {"meaning": "equivalent subgrade modulus", "japanese": "等価な水平方向地盤反力係数",
                         "equation": ""},
}
_OUTPUTS = [replace(entry, **_EQUIVALENT.get(entry.name, {})) for entry in lateral_common.OUTPUTS]  # type: ignore[arg-type]
_OUTPUTS.insert(7, Output("combined_stress", "kPa", "greatest axial plus bending stress", symbol="σ_c",
                          japanese="軸力と曲げの合成応力度", display="MPa", needs=("t",)))

MODEL = KernelModel(
    name="py-lateral",
    title="Pile on nonlinear p-y springs",
    source=Source("API, Matlock, Reese and Kubo", "p-y curves", "API、Matlock、Reese、久保"),
    kernel=_choose_kernel,
    prepare=_infer_cyclic,
    ground=py_layers.GROUND,
    inputs=(
        *lateral_common.LOADED_PILE,
        Input("W", "kN", "axial compression", japanese="軸力", default=0),
        *py_layers.PROPERTIES,
        WATER_TABLE,
        GAMMA_W,
        SURCHARGE,
        Input("cyclic", meaning="cyclic loading", japanese="繰返し載荷", words=("false", "true"), absent=0.0),
        Input("cycles", "1", "number of cycles, for stiff clay", symbol="n", japanese="繰返し回数", limits="[1, inf)",
              absent=math.nan),
        lateral_common.ALONG,
    ),
    outputs=tuple(_OUTPUTS),
    conditions=(
        lateral_common.NO_SECTION,
        FLOATS,
        Condition("incomplete", Diagnostic("models.py-incomplete"), "impossible"),
        Condition("no_equilibrium", Diagnostic("models.no-equilibrium")),
        Condition("unresolved", Diagnostic("models.unresolved")),
        lateral_common.OFF_PILE,
        lateral_common.MOMENT_IGNORED,
        Condition("steep", Diagnostic("models.steep", severity=Severity.UNSAFE), "caution"),
        Condition("beyond_table", Diagnostic("models.beyond-table", severity=Severity.UNSAFE), "caution"),
        Condition("dry_sand", Diagnostic("models.dry-sand"), "caution"),
        Condition("too_stiff", Diagnostic("models.too-stiff", severity=Severity.UNSAFE), "caution"),
        Condition("cycles_assumed", Diagnostic("models.cycles-assumed", severity=Severity.UNSAFE,
                                               cycles=pile.USUAL_CYCLES),
                  "caution"),
        Condition("never_cyclic", Diagnostic("models.never-cyclic"), "caution"),
    ),
    working=STEPS,
)

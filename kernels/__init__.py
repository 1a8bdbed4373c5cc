"""The equations, as compiled functions of numbers. This package imports only NumPy and Numba.

Units are m, kN, kPa and degrees. A model's kernel takes the inputs that `pilecharts models NAME` lists, with NaN
for an optional one that is left out unless its docstring says otherwise, and a word as its position in the list of
words. It returns a named tuple of the model's outputs and of flags that say why an output is NaN or needs care.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "bracketing": "compiler.bracketing",
    "elementary": "compiler.elementary",
    "folding": "compiler.folding",
    "jit": "compiler.jit",
    "loops": "compiler.loops",
    "unrolling": "compiler.unrolling",
    "resuming": "deprecated",
    "running_sums": "deprecated",
}
"""Modules of earlier releases, and the modules that now answer to their names."""


class _MovedModules:
    """An import finder and loader for MOVED."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        return ModuleSpec(name, self) if package == __name__ and module in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(
            f"{__name__}.{MOVED[module.__name__.rpartition('.')[2]]}"
        )


sys.meta_path.append(_MovedModules())

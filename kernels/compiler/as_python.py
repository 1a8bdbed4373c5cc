"""Compile a user's function so that it vectorises and keeps Python's semantics.

By default Numba calls the C library for `exp`, reads an unset variable as 0, and gives 0 for an integer
to a negative power.
"""

import functools
import math
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from pilecharts.kernels.compiler import full_range
from pilecharts.kernels.compiler.freezing import freeze
from pilecharts.kernels.compiler.jit import kernel, user_kernel
from pilecharts.kernels.compiler.numba_internals import python_pipeline

_FUNCTIONS = (
    "exp", "expm1", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
)  # fmt: skip
_REAL = (types.Float, types.Integer)


def compiled(function: FunctionType, vector: bool) -> Any:
    """The kernel for a user's function.

    With `vector`, its elementary functions are those of `full_range`. Without, they are Numba's own, which
    do not vectorise but accept more types.
    """
    pipeline = python_pipeline(_check_set, _power if vector else None)
    helper = functools.partial(user_kernel, pipeline_class=pipeline)
    return helper(freeze(function, helper, _vector_form if vector else lambda thing: thing).function)


def _vector_form(thing: Any) -> Any:
    return _replacements().get(id(thing), thing)


@functools.cache
def _replacements() -> dict[int, Any]:
    """Vectorising replacements for `math`, NumPy and their functions, keyed by the original's id."""
    found: dict[int, Any] = {}
    for module, prefix in ((math, "a"), (np, "arc")):
        found[id(module)] = copy = ModuleType(module.__name__)
        vars(copy).update(vars(module))
        for name in _FUNCTIONS:
            theirs = prefix + name[1:] if name.startswith("a") else name
            original = getattr(module, theirs)
            found[id(original)] = vars(copy)[theirs] = _for_numbers(getattr(full_range, name), original)
    found[id(math.pow)] = vars(found[id(math)])["pow"] = _power
    return found


def _for_numbers(ours: Callable[[float], float], original: Any) -> Any:
    def function(x: Any) -> Any:
        return original(x)

    overload(function, jit_options={"forceinline": True})(
        lambda x: (lambda x: ours(float(x))) if isinstance(x, _REAL) else (lambda x: original(x))
    )
    return function


@kernel
def _power(base: float, exponent: float) -> float:
    if exponent == 0.5:
        return math.sqrt(base)
    return base * base if exponent == 2.0 else full_range.power(float(base), float(exponent))


@kernel
def _check_set(is_set: bool) -> None:
    if not is_set:
        raise UnboundLocalError("a variable is used before it has a value")

"""The compile policy, in one place.

No fastmath: every operation is IEEE and fused multiply-adds are explicit, so a case gives the same
bits in a vector lane, in a scalar remainder, and with its invariants hoisted.
Never parallel=True: Dask owns the threads, and Numba's workqueue layer aborts under them.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from pilecharts.kernels.compiler.numba_internals import NO_REFERENCE_COUNTS, InlinedFunction, enable_cache

if getattr(numba.config, "DISABLE_JIT", False):
    warnings.warn("pilecharts needs compiled loops, so NUMBA_DISABLE_JIT is set aside", stacklevel=1)
    vars(numba.config)["DISABLE_JIT"] = 0

Function = TypeVar("Function", bound=Callable[..., Any])

_POLICY: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
# Counting references to the table of layers would cost more than the equations do.
_ROUTINE_OPTIONS = {**_POLICY, **NO_REFERENCE_COUNTS, "no_cpython_wrapper": True}
KERNEL_OPTIONS: Any = {**_ROUTINE_OPTIONS, "forceinline": True}


def kernel(function: Function) -> Function:
    """Compile an equation, to be inlined into the loop that calls it. It cannot allocate arrays."""
    return cast(Function, InlinedFunction(function, KERNEL_OPTIONS))


def routine(function: Function) -> Function:
    """Like `kernel`, for a long function that is called rather than inlined, so that it compiles once."""
    return cast(Function, numba.njit(**_ROUTINE_OPTIONS)(function))


def user_kernel(function: Function, **options: Any) -> Function:
    """Compile a user's equation, which may use anything that Numba supports."""
    return cast(Function, numba.njit(forceinline=True, boundscheck=True, **_POLICY, **options)(function))


def cached(function: Function, **options: Any) -> Function:
    """Compile a loop and keep it on disk, where a cache folder is writable.

    Numba notices changes to the loop's own file only, so it must call nothing outside that file,
    unless its name carries a digest of what it calls.
    """
    compiled = numba.njit(**_POLICY, **options)(function)
    enable_cache(compiled)
    return cast(Function, compiled)

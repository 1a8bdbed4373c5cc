"""Snapshot a user's function, together with the constants and functions that it refers to.

Numba reads constants when it compiles. A snapshot ensures that the Python function, its compiled code, a
worker's copy and a cached copy all agree, and gives them a digest.
"""

import builtins
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pilecharts.kernels.compiler.numba_internals import is_overloaded
from pilecharts.kernels.compiler.sources import source_digest

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba", "scipy"}
_KERNELS = "pilecharts.kernels"
_UNKNOWN = "?"


@dataclass(frozen=True)
class Frozen:
    function: FunctionType
    contents: dict[str, str]
    """A description of each thing that it refers to, by the names that lead to it."""

    @property
    def digest(self) -> str | None:
        """A hash of its contents, or None if it refers to an object that cannot be described."""
        if _UNKNOWN in self.contents.values():
            return None
        return hashlib.sha256(repr((sys.version, np.__version__, self.contents)).encode()).hexdigest()


def freeze(
    function: FunctionType,
    helper: Callable[[FunctionType], Any] = lambda copy: copy,
    library: Callable[[Any], Any] = lambda thing: thing,
) -> Frozen:
    """Snapshot `function`. Each user function f in it becomes `helper(f)`, and each library object x `library(x)`."""
    copier = _Copier(helper, library)
    copy = copier.function(function, "")
    return Frozen(getattr(copy, "py_func", copy), copier.contents)


class _Copier:
    def __init__(self, helper: Callable[[FunctionType], Any], library: Callable[[Any], Any]) -> None:
        self.helper, self.library = helper, library
        self.copies: dict[FunctionType, Any] = {}
        self.contents: dict[str, str] = {}

    def function(self, function: FunctionType, path: str) -> Any:
        code = function.__code__
        self.contents[path] = repr((_described(code), _plain(function.__defaults__)))
        if function in self.copies:
            return self.copies[function]
        scope: dict[str, Any] = {"__name__": function.__module__, "__builtins__": vars(builtins)}
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
        copy.__doc__, copy.__kwdefaults__ = function.__doc__, function.__kwdefaults__
        self.copies[function] = self.helper(copy)
        names = list(dict.fromkeys(_names(code)))
        for name in names:
            if name in function.__globals__:
                scope[name] = self.value(function.__globals__[name], f"{path} {name}", names)
        for name, cell, original in zip(code.co_freevars, cells, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                cell.cell_contents = self.value(original.cell_contents, f"{path} {name}", names)
        return self.copies[function]

    def value(self, value: Any, path: str, names: list[str]) -> Any:
        """`names` are all that the caller's code mentions, so they include what it takes from a module."""
        if isinstance(value, ModuleType):
            return self.module(value, path, names)
        function = getattr(value, "py_func", value)
        home = getattr(function, "__module__", None) or ("numpy" if isinstance(value, np.ufunc) else "")
        if callable(value) and _is_library(home):
            name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None)
            self.contents[path] = f"{home}.{name} {_version(home)}" if name else _UNKNOWN
            return self.library(value)
        if isinstance(function, FunctionType) and not is_overloaded(function):
            return self.function(function, path)
        self.contents[path] = _plain(value)
        return value.copy() if isinstance(value, np.ndarray) else value

    def module(self, module: ModuleType, path: str, names: list[str]) -> Any:
        if _is_library(module.__name__):
            self.contents[path] = f"{module.__name__} {_version(module.__name__)}"
            return self.library(module)
        copy = ModuleType(f"{module.__name__} (frozen)")
        for name in names:
            if name in vars(module):
                rest = [other for other in names if other != name]
                setattr(copy, name, self.value(vars(module)[name], f"{path}.{name}", rest))
        return copy


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES or module.startswith(_KERNELS)


def _version(module: str) -> str:
    if module.startswith(_KERNELS):
        return source_digest()
    return getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _described(code: CodeType) -> tuple[Any, ...]:
    constants = [_described(item) if isinstance(item, CodeType) else repr(item) for item in code.co_consts]
    return code.co_code, constants, code.co_names, code.co_varnames, code.co_freevars, code.co_argcount


def _plain(value: Any) -> str:
    """A complete description of a constant."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        items = [_plain(item) for item in value]
        return _UNKNOWN if _UNKNOWN in items else f"{getattr(value, '_fields', '')}{items}"
    if isinstance(value, type) and hasattr(value, "_fields"):
        return f"{value._fields} {_plain(value.__new__.__defaults__)}"
    return (
        repr(value)
        if value is None or isinstance(value, int | float | complex | str | np.generic)
        else _UNKNOWN
    )

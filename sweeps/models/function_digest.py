"""The digest and the source of any Python function, and of the user's code and data that it refers to."""

import hashlib
import inspect
import sys
import sysconfig
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from numbers import Real
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_INSTALLED = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib"))
_PLAIN = (type(None), int, float, complex, str, bytes, PurePath)


def function_digest(function: object) -> str:
    """It is the same in every process, until the function or something that it names changes.

    It cannot see the files that the function reads, nor the programs that it runs.
    """
    return hashlib.sha256("\0".join(_described(function, (), {})).encode(errors="replace")).hexdigest()


def function_source(function: object) -> str:
    """The text of a function, after that of the user's functions and classes, and the numbers, that it names."""
    return "\n".join(dict.fromkeys(_sources("", function, (), set())))


def _sources(name: str, value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[str]:
    # Text is left out, since it may be a private path or a password.
    if isinstance(value, Real):
        yield f"{name} = {value}\n"
    elif isinstance(value, ModuleType) and not _is_installed(value.__name__):
        for inner, member, others in _members(value, names):
            yield from _sources(f"{name}.{inner}", member, others, seen)
    elif isinstance(text := getattr(value, "declared_source", None), str):  # another of the user's models
        yield text
    elif isinstance(value, partial):
        for key, argument in (*value.keywords.items(), (name, value.func)):
            yield from _sources(key, argument, (), seen)
    elif callable(value) and id(value) not in seen:
        seen.add(id(value))
        value = inspect.unwrap(value)
        if isinstance(value, FunctionType) and (not name or _is_own(value)):
            for key, inner in _referenced(value).items():
                yield from _sources(key, inner, _names(value.__code__), seen)
            yield _text(value)
        else:
            owner = getattr(value, "__self__", value)
            kind = owner if isinstance(owner, type) else type(owner)
            if not _is_installed(kind.__module__):
                yield _text(kind)


@lru_cache(maxsize=256)  # The file may be edited after the function was defined.
def _text(definition: FunctionType | type) -> str:
    try:
        return textwrap.dedent(inspect.getsource(definition))
    except (OSError, TypeError):
        return f"# Python has not kept the source of {definition.__name__}\n"


def _described(value: Any, names: tuple[str, ...], seen: dict[int, object]) -> Iterator[str]:
    """`names` are those in the code that refers to `value`, so they include what it takes from a module."""
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, ModuleType) and _is_installed(value.__name__):
        yield value.__name__
    elif id(value) not in seen or isinstance(value, ModuleType | tuple):
        seen[id(value)] = value
        for part, inner_names in _parts(value, names):
            yield from _described(part, inner_names, seen)


def _parts(value: Any, names: tuple[str, ...]) -> list[tuple[Any, tuple[str, ...]]]:
    """The objects that a value consists of, each with the names to look up if it is a module."""
    parts: list[Any]
    if isinstance(value, ModuleType):
        return [(member, others) for _, member, others in _members(value, names)]
    if isinstance(value, FunctionType) and _is_own(value):
        names = _names(value.__code__)
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, *_referenced(value).values()]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, *value.co_consts]
    elif isinstance(value, Mapping | list | tuple):
        parts = [type(value).__name__, *(value.items() if isinstance(value, Mapping) else value)]
    elif isinstance(value, set | frozenset):
        parts = sorted(map(function_digest, value))
    elif isinstance(value, partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, MethodType):
        parts = [value.__func__, value.__self__]
    elif callable(value) and (inner := getattr(value, "py_func", None) or inspect.unwrap(value)) is not value:
        parts = [inner]
    elif isinstance(value, type) and not _is_installed(value.__module__):
        parts = list(value.__bases__)
        for name, member in sorted(vars(value).items()):
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc")):
                parts.append(member)
    elif isinstance(value, staticmethod | classmethod):
        parts = [value.__func__]
    elif isinstance(value, property | cached_property):
        parts = [value.fget if isinstance(value, property) else value.func]
    elif not _is_installed(type(value).__module__) and hasattr(value, "__dict__"):
        parts = [type(value), vars(value)]
    else:
        parts = [_token(value)]
    return [(part, names) for part in parts]


def _token(value: object) -> str:
    """For an object of a library, such as an array, a DataFrame or an interpolator."""
    from dask.tokenize import TokenizationError, tokenize

    try:
        return tokenize(value, ensure_deterministic=True)
    except TokenizationError:
        return type(value).__name__


def _members(module: ModuleType, names: tuple[str, ...]) -> Iterator[tuple[str, Any, tuple[str, ...]]]:
    """Each of these names that a module has, with its value and the other names."""
    for name in filter(vars(module).__contains__, names):
        yield name, vars(module)[name], tuple(other for other in names if other != name)


def _referenced(function: FunctionType) -> dict[str, Any]:
    """The values of the enclosed and global names in a function."""
    enclosed, scope = {}, function.__globals__
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell that is not yet assigned
            enclosed[name] = cell.cell_contents
    return enclosed | {n: scope[n] for n in _names(function.__code__) if n in scope and n not in enclosed}


def _is_own(function: FunctionType) -> bool:
    return not _is_installed(function.__globals__.get("__name__"))


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for item in code.co_consts if isinstance(item, CodeType) for name in _names(item))
    return tuple(dict.fromkeys((*code.co_names, *inner)))


def _is_installed(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None) or ""
    is_library = path.startswith(_INSTALLED) or "site-packages" in path
    return package != "__main__" and (package in (*sys.stdlib_module_names, "pilecharts") or is_library)

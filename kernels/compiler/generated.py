"""Kernels whose source is generated at run time."""

import hashlib
import linecache
import sys
from functools import cache
from types import ModuleType
from typing import Any

from pilecharts.kernels.compiler.sources import source_digest


@cache
def generated_kernel(source: str, name: str, parameters: tuple[str, ...], results: tuple[str, ...]) -> Any:
    """The kernel `name` of a module with this source, which must hold no text that a user typed.

    It is registered as a module of the kernels, so it is cached on disk and runs in Python as they do.
    `parameters` and `results` are the names by which a model knows what it takes and returns.
    """
    digest = hashlib.sha256(repr((source, parameters, results, source_digest())).encode()).hexdigest()
    module = ModuleType(f"pilecharts.kernels.generated_{digest[:20]}")
    module.__file__ = file = f"{module.__name__}.py"
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec"), vars(module))
    # Of two threads that build the same module, both use the first one's.
    kernel = getattr(sys.modules.setdefault(module.__name__, module), name)
    vars(kernel.py_func).update(digest=digest, parameters=parameters, results=results)
    return kernel

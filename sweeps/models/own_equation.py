"""A user's function as a kernel: compiled from a snapshot, cached, and checked against Python's results."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypedDict, cast

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.declaration import Choices, Kernel, parameters

_AGREEMENT = 1e-7
_SAMPLE = 24
_MOST_SEARCHED = 1_000_000
_GOLDEN = (5**0.5 - 1) / 2

Case = Mapping[str, Any]


class Returned(TypedDict):
    """What compiling reveals: whether it vectorises, and its results' names and which are booleans."""

    vector: bool
    fields: list[str]
    yes_no: list[bool]


class OwnEquation:
    """Gives the kernel. It is sent to a worker as Python, and compiled there or found in that worker's cache."""

    def __init__(self, function: FunctionType) -> None:
        from pilecharts.kernels.compiler.freezing import freeze

        self.original, self.frozen = function, freeze(function)
        self._kernels: dict[bool, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(self.frozen.function),)

    def __call__(self, choices: Choices | None = None) -> Kernel:
        return self._kernel(self.returned["vector"])

    @functools.cached_property
    def digest(self) -> str | None:
        from pilecharts.kernels.compiler.sources import source_digest

        own = self.frozen.digest
        return own and own + source_digest("pilecharts.kernels.compiler.as_python")

    def _kernel(self, vector: bool) -> Any:
        from pilecharts.kernels.compiler.as_python import compiled

        if vector not in self._kernels:
            self._kernels[vector] = compiled(self.frozen.function, vector)
            vars(self._kernels[vector].py_func)["digest"] = self.digest and f"{self.digest} {vector}"
        return self._kernels[vector]

    @functools.cached_property
    def returned(self) -> Returned:
        from pilecharts.kernels.compiler.caching import remembered

        return remembered(self.digest, self._compile) if self.digest else self._compile()

    def _compile(self) -> Returned:
        from numba import types

        from pilecharts.kernels.compiler.numba_internals import compile_for

        names = parameters(self.original)
        arguments = tuple(types.float64[:, ::1] if name == "layers" else types.float64 for name in names)
        for vector in (True, False):
            try:
                returned = compile_for(self._kernel(vector), arguments).signature.return_type
                break
            except Exception as error:  # Numba raises more than its own errors.
                if not vector:
                    raise _not_compiled(error) from None
        results = list(cast(Any, returned)) if isinstance(returned, types.BaseTuple) else [returned]
        real = types.Float | types.Integer | types.Boolean
        if not results or not all(isinstance(one, real) for one in results):
            raise InputError(
                f"it returns {returned}; on every path, return a real number or a tuple of them "
                "(math.nan where the equation does not apply)"
            )
        yes_no = [isinstance(one, types.Boolean) for one in results]
        return {"vector": vector, "fields": list(getattr(returned, "fields", ())), "yes_no": yes_no}

    def changed(self) -> list[str]:
        """The names that it refers to whose values have changed since it was declared."""
        from pilecharts.kernels.compiler.freezing import freeze

        now = freeze(self.original).contents
        paths = [path for path, then in self.frozen.contents.items() if now.get(path, then) != then]
        return list(dict.fromkeys(path.split()[-1] for path in paths if path))

    def run_checked(
        self, run: Callable[[], None], case_at: Callable[[int], Case], cases: int, found: Mapping[int, Floats]
    ) -> set[Diagnostic]:
        """Call `run`, which fills `found` with outputs by position, and compute a sample again in Python.

        Raises InputError if the two disagree. Returns warnings where they differ for a reason that is no error.
        """
        try:
            run()
        except Exception as error:  # whatever the user's code raises
            # An error from compiled code does not name the case, so look for it in Python.
            for k in (cases - 1, *range(0, cases, max(cases // _MOST_SEARCHED, 1))):
                self._compare(case_at(k), None)
            raise InputError(f"{self.original.__name__} fails in some case: {_described(error)}") from None
        picked: Iterable[int] = range(cases)
        if cases > _SAMPLE:
            # Steps of the golden ratio avoid the period of every axis.
            picked = [*(np.arange(_SAMPLE - 1) * _GOLDEN % 1 * cases).astype(int).tolist(), cases - 1]
        remarks = (self._compare(case_at(k), {at: float(v[k]) for at, v in found.items()}) for k in picked)
        return set(filter(None, remarks))

    def _compare(self, case: Case, found: Mapping[int, float] | None) -> Diagnostic | None:
        """Check one case. `found` has its compiled results, or is None if the compiled code raised."""
        name = self.original.__name__
        try:
            values = self._in_python(case)
        except (ArithmeticError, ValueError) as error:
            if found is None and not _is_arithmetic(error):
                raise InputError(f"{name} fails {_where(case)}: {_described(error)}") from None
            if found and any(map(math.isfinite, found.values())):
                return Diagnostic("formulas.raises-in-python", name, error=type(error).__name__)
            return None
        except Exception as error:
            raise InputError(
                f"{name} fails {_where(case)}: {_described(error)}. Return math.nan where it does not apply"
            ) from None
        remark = None
        for position, value in (found or {}).items():
            if _agree(value, values[position]):
                continue
            near = [results[position] for results in self._nearby(case)]
            real = [one for one in (values[position], *near) if not isinstance(one, complex)]
            if not (any(_agree(value, one) for one in near) or (real and min(real) <= value <= max(real))):
                raise InputError(
                    f"{name} gives {values[position]:.10g} in Python but {value:.10g} when compiled, "
                    f"{_where(case)}. Compiled whole numbers end at 2**63, so write 10.0 for 10"
                )
            if not abs(value - values[position]) < 1e-6:
                remark = Diagnostic("formulas.on-a-jump", name)
        return remark

    def _in_python(self, case: Case) -> Sequence[Any]:
        with np.errstate(all="ignore"):
            values = self.frozen.function(**case)
        return values if isinstance(values, tuple) else (values,)

    def _nearby(self, case: Case) -> Iterator[Sequence[Any]]:
        """Python's results with each input perturbed slightly, to show what rounding alone can change."""
        for name, factor in itertools.product(case.keys() - {"layers"}, (1 - 1e-11, 1 + 1e-11)):
            with suppress(Exception):
                yield self._in_python({**case, name: case[name] * factor})


@functools.lru_cache(32)
def _unpickled(pickled: bytes) -> OwnEquation:
    import cloudpickle

    return OwnEquation(cloudpickle.loads(pickled))


def _agree(compiled: float, python: Any) -> bool:
    if isinstance(python, complex) or python != python:
        return not math.isfinite(compiled)
    return compiled == python or math.isclose(compiled, python, rel_tol=_AGREEMENT)


def _is_arithmetic(error: Exception) -> bool:
    return isinstance(error, ArithmeticError) or "math domain" in str(error) or "expected a" in str(error)


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".rstrip(": ")


def _where(case: Case) -> str:
    return "at " + ", ".join(f"{name} = {value:.10g}" for name, value in case.items() if name != "layers")


def _not_compiled(error: Exception) -> InputError:
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()]
    reason = next((line for line in lines if line and not line.startswith("Failed in")), repr(error))
    detail = next((f" {line}" for line in lines if line.startswith(">>>")), "").replace(">>> ", "")
    place = re.search(r'File "(.+)", line (\d+)', "\n".join(lines))
    where = f" ({Path(place[1]).name}, line {place[2]})" if place else ""
    return InputError(
        f"Numba cannot compile it{where}: {(reason + detail).rstrip('.')}. Use numbers, math, NumPy, "
        "and constants and functions defined above it or imported. Or add compile=False to @pilecharts.model, "
        "which runs any Python function as it is"
    )

"""A user's function that runs as it is, without a compiler. Workers import little besides this module."""

import pickle
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.function_digest import function_digest

Floats = NDArray[np.float64]
_LONGEST_ERROR = 300


class Cases(NamedTuple):
    """Arguments for some calls."""

    values: Floats
    """As (case, input)."""
    layers: list[Floats] | None = None
    """Each case's table, for a function that takes one."""
    check: bool = False
    """Whether to compute one case again alone, to see that a vectorised function treats each separately."""


class Results(NamedTuple):
    values: Floats
    """As (case, output). A case that raised is NaN."""
    errors: dict[int, str]
    """What was raised, by the position of the case."""
    seconds: float
    is_elementwise: bool = True


@dataclass(frozen=True, eq=False)
class PythonFunction:
    """Serves as both `KernelModel.kernel` and the kernel that it selects."""

    name: str
    function: Callable[..., Any]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    takes_layers: bool
    vectorised: bool

    def __call__(self, choices: object = None) -> Self:
        return self

    @property
    def parameters(self) -> tuple[str, ...]:
        """The kernel's parameters, which leave out any of the function's that are not inputs."""
        return (*self.inputs, "layers") if self.takes_layers else self.inputs

    def for_workers(self) -> Callable[[tuple[object, Cases]], Results]:
        """What a worker calls with a task. Raises DiffersInWorker if the function cannot be pickled."""
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(self)
        except Exception as error:  # whatever the user's objects raise
            raise DiffersInWorker(f"{type(error).__name__}: {error}") from None
        return partial(_compute_in_worker, pickled, function_digest(self.function), uuid.uuid4().hex)

    def compute(self, cases: Cases) -> Results:
        """Call the function for these cases. Raises InputError if it does not return the declared outputs."""
        start, count = time.perf_counter(), len(cases.values)
        values, errors = np.full((count, len(self.outputs)), np.nan), {}
        spans = [(0, count)] if self.vectorised else [(k, k + 1) for k in reversed(range(count))]
        while spans:
            first, end = spans.pop()
            columns = cases.values[first:end].T.copy() if self.vectorised else cases.values[first].tolist()
            arguments = dict(zip(self.inputs, columns, strict=True))
            if cases.layers:
                arguments["layers"] = cases.layers[first]
            try:
                returned = self.function(**arguments)
            except (Exception, SystemExit) as error:
                if end - first > 1:  # Halve the arrays until the cases that raise stand alone.
                    spans += [((first + end) // 2, end), (first, (first + end) // 2)]
                else:
                    text = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")
                    errors[first] = text[:_LONGEST_ERROR]
                continue
            if returned is not None:
                for column, value in enumerate(self._in_order(returned)):
                    values[first:end, column] = self._numbers(value, end - first)
        results = Results(values, errors, time.perf_counter() - start)
        if cases.check and (middle := (count - 1) // 2) not in errors:
            alone = self.compute(Cases(cases.values[middle : middle + 1]))
            # An iterative solver may stop at another step, so rounding alone is not the limit.
            agrees = alone.errors or np.allclose(alone.values[0], values[middle], 1e-4, 1e-12, equal_nan=True)
            return results._replace(is_elementwise=bool(agrees))
        return results

    def _in_order(self, returned: Any) -> list[Any]:
        """What the function returned, as one item for each output."""
        named = returned._asdict() if hasattr(returned, "_asdict") else returned
        is_series = hasattr(named, "iloc") and not self.vectorised
        if isinstance(named, Mapping) or is_series or hasattr(named, "columns"):
            if missing := [name for name in self.outputs if name not in named]:
                found = ", ".join(map(str, named.keys()))
                raise InputError(f"{self.name} returns {found}, but not {missing[0]}; make `outputs` agree")
            return [named[name] for name in self.outputs]
        # A vectorised function's array is one output. Which way a 2-D one lies would be a guess.
        is_several = isinstance(returned, tuple) or (
            (isinstance(returned, list) and (not self.vectorised or len(self.outputs) > 1))
            or (isinstance(returned, np.ndarray) and returned.ndim == 1 and not self.vectorised)
        )
        items = list(returned) if is_several else [returned]
        if len(items) != len(self.outputs):
            raise InputError(
                f"{self.name} returns {len(items)} and declares {len(self.outputs)} outputs; return a tuple, and "
                'name its values in order, with outputs={"name": "unit", ...}'
            )
        return items

    def _numbers(self, value: Any, count: int) -> Any:
        if isinstance(value, float) and not self.vectorised:
            return value
        if hasattr(value, "magnitude"):
            raise InputError(f"{self.name} returns a quantity; return a plain number in the declared unit")
        array = np.asarray(np.nan if value is None else value)
        if array.dtype.kind not in "biufc" or array.size != count or array.ndim > 2:
            wanted = f"an array of {count} numbers, one for each case" if self.vectorised else "a number"
            raise InputError(f"{self.name} returns {value!r:.80} as an output; return {wanted}")
        array = np.where(np.ma.getmaskarray(value), np.nan, array) if np.ma.isMaskedArray(value) else array
        return np.where(array.imag == 0, array.real, np.nan).ravel()


class DiffersInWorker(Exception):
    """A worker cannot load the function, or its copy is not the same as the caller's."""


def _compute_in_worker(pickled: bytes, digest: str, run: str, task: tuple[object, Cases]) -> Results:
    return _loaded(pickled, digest, run).compute(task[1])


@lru_cache(1)
def _loaded(pickled: bytes, digest: str, run: str) -> PythonFunction:
    """The function in a worker. It is unpickled once for each `run`."""
    try:
        function = pickle.loads(pickled)
    except Exception as error:
        raise DiffersInWorker(f"{type(error).__name__}: {error}") from None
    # A worker imports modules afresh, so it lacks any change that was made to them since their import.
    if function_digest(function.function) != digest:
        raise DiffersInWorker("")
    return function

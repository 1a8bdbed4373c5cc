"""One run's calls of uncompiled functions: where they run, what is finished, and how far the run has got."""

import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import ModelWarning
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent, count_not_finite
from pilecharts.sweeps.grids.progress_line import duration, progress_line
from pilecharts.sweeps.grids.python_journal import Journal
from pilecharts.sweeps.grids.schedule import Workers, open_client
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.function_digest import function_digest
from pilecharts.sweeps.models.kernel_layers import LayerTable
from pilecharts.sweeps.models.python_function import Cases, DiffersInWorker, PythonFunction, Results

LONG_RUN = 30.0
"""Seconds from which a run announces its number of calls."""
WORTH_PROCESSES = 1.5
"""Seconds of remaining work from which it pays to start processes."""
_TASK = 0.05
"""Seconds of work in one task. A kill loses at most one task on each worker."""
_MOST_TASKS, _MOST_CASES = 1000, 2**16

Task = tuple[np.ndarray, Cases]
CasesAt = Callable[[np.ndarray], Cases]
"""Gives the arguments of the calls at these positions."""


class _Calls:
    """A run's calls of one function. `expected` is about how many there will be, or 0 if that is not known."""

    def __init__(self, function: PythonFunction, first_batch: str, expected: int, workers: Workers) -> None:
        self.function, self.expected, self.workers = function, expected, workers
        identity = (function.function, function.inputs, function.outputs, first_batch)
        self.journal = Journal(function_digest(identity))
        self.asked = self.done = self.resumed = self.timed = self.failed = 0
        self.seconds = 0.0
        """For one case, as last measured."""
        self.first_error: Diagnostic | None = None
        self.stays_here: Diagnostic | None = None
        """Why workers cannot run it."""
        self.is_announced, self.is_checked, self.is_elementwise = False, not function.vectorised, True

    @property
    def total(self) -> int:
        return max(self.expected, self.asked)

    @property
    def is_timed(self) -> bool:
        """The first call may include imports, so it counts alone only if it is slow."""
        return self.timed > 1 or self.seconds > 3

    @property
    def seconds_left(self) -> float:
        return self.seconds * (self.total - self.done) / (1 if self.stays_here else self.workers.count)

    def compute(self, key: str, size: int, cases: CasesAt) -> tuple[Floats, np.ndarray]:
        """The results of `size` calls as (case, output), and which raised. `key` is a hash of their arguments."""
        self.asked = self.done + size
        values, is_done = np.empty((size, len(self.function.outputs))), np.zeros(size, bool)
        errors: dict[int, str] = {}

        def take(positions: np.ndarray, results: Results) -> None:
            self.done += int(np.count_nonzero(~is_done[positions]))
            values[positions], is_done[positions] = results.values, True
            errors.update({int(positions[k]): text for k, text in results.errors.items()})

        def keep(task: Task, results: Results) -> None:
            positions = task[0]
            self.is_elementwise &= results.is_elementwise
            self.seconds, self.timed = results.seconds / len(positions), self.timed + len(positions)
            if self.seconds > 1e-5:  # Anything faster is quicker to compute again than to store.
                self.journal.add(key, positions.tolist(), results)
            take(positions, results)

        for positions, results in self.journal.earlier.get(key, ()):
            take(np.array(positions), results)
        self.resumed += int(is_done.sum())
        while (left := np.flatnonzero(~is_done)).size:
            self._announce()
            self._run_some(cases, left, keep)
        self.failed += len(errors)
        if errors and not self.first_error:
            case = zip(self.function.inputs, cases(np.array([min(errors)])).values[0], strict=True)
            where = [f"{name} = {value:.6g}" for name, value in case]
            self.first_error = self._warning(
                "grids.python-first-error", case=where, error=errors[min(errors)]
            )
        return values, np.isin(np.arange(size), list(errors))

    def _run_some(self, cases: CasesAt, left: np.ndarray, keep: Callable[[Task, Results], None]) -> None:
        """Run a first few of the calls that are left, or as many as their known speed allows."""
        size, count = self._task_size(len(left)), 1
        is_long = self.is_timed and self.seconds * (self.total - self.done) > WORTH_PROCESSES
        pays = is_long and len(left) > size and self.workers.count > 1
        is_remote = not self.stays_here and (pays or open_client())
        if is_remote:
            count = _MOST_TASKS if self.is_timed else self.workers.count
        groups = (left[start : start + size] for start in range(0, min(len(left), size * count), size))
        tasks = [(positions, cases(positions)) for positions in groups]
        if not self.is_checked and len(tasks[0][0]) > 1:
            self.is_checked, tasks[0] = True, (tasks[0][0], tasks[0][1]._replace(check=True))
        if not is_remote:
            keep(tasks[0], self.function.compute(tasks[0][1]))
            return
        try:
            self.workers.run(self._in_worker, tasks, keep)
        except DiffersInWorker as error:
            reason = str(error) or Message("grids.python-module-changed")
            self.stays_here = self._warning("grids.python-stays-here", reason=reason)
        except ChildProcessError:
            raise ChildProcessError(
                f"a process that was running {self.function.name} crashed or was killed. Run the same study again "
                "to go on from the finished cases"
            ) from None

    @cached_property
    def _in_worker(self) -> Callable[[Task], Results]:
        return self.function.for_workers()

    def _task_size(self, left: int) -> int:
        if self.function.vectorised:
            # Few calls, since much of the cost may be the same for any length.
            is_quick = self.is_timed and self.seconds * left < WORTH_PROCESSES
            return min(left if is_quick else max(math.ceil(left / (4 * self.workers.count)), 16), _MOST_CASES)
        return max(min(int(_TASK / max(self.seconds, 1e-7)), 8 * self.timed), 1) if self.is_timed else 1

    def _announce(self) -> None:
        if self.is_timed and not self.is_announced and self.seconds_left > LONG_RUN:
            self.is_announced = True
            each, time = duration(self.seconds), duration(self.seconds_left)
            notice = self._warning("grids.python-long-run", calls=self.total, each=each, time=time)
            warnings.warn(notice.text(), ModelWarning, stacklevel=2)

    def status(self) -> str:
        """A line of progress."""
        if self.done == self.total:
            return ""
        about = "about " if self.total > self.asked else ""
        line = f"{self.function.name}: {self.done:,} of {about}{self.total:,} cases"
        return f"{line}, {duration(self.seconds_left)} left" if self.is_timed else line

    def diagnostics(self) -> Iterator[Diagnostic]:
        if self.first_error:
            yield self.first_error.changed(count=self.failed, total=self.done)
        if self.resumed:
            yield self._warning("grids.python-resumed", count=self.resumed)
        if self.stays_here:
            yield self.stays_here
        if not self.is_elementwise:
            yield self._warning("grids.python-not-elementwise", severity=Severity.UNSAFE)

    def _warning(self, code: str, **values: Any) -> Diagnostic:
        return Diagnostic(code, model=self.function.name, **values)


class Session:
    """The calls of each function in one run."""

    def __init__(self, expected: int, workers: Workers) -> None:
        self.expected, self.workers = expected, workers
        self.functions: dict[PythonFunction, _Calls] = {}
        self.current: _Calls | None = None

    def calls_of(self, function: PythonFunction, batch: str) -> _Calls:
        if function not in self.functions:
            self.functions[function] = _Calls(function, batch, self.expected, self.workers)
        self.current = self.functions[function]
        return self.current


_current: ContextVar[Session | None] = ContextVar("python_session", default=None)


@contextmanager
def python_session(expected: int = 0) -> Iterator[tuple[Session, Counts]]:
    """The session of the run under way, or else a new one, and counts that receive its warnings when it ends.

    A session that ends normally deletes its journals, so a later run never meets stale results.
    """
    counts: Counts = Counter()
    if (session := _current.get()) is not None:
        yield session, counts
        return
    with ExitStack() as stack:
        session = Session(expected, stack.enter_context(Workers()))
        stack.enter_context(progress_line(lambda: session.current.status() if session.current else ""))
        stack.callback(_current.reset, _current.set(session))
        yield session, counts
    for calls in session.functions.values():
        calls.journal.remove()
        counts.update(Event(KernelEvent.REMARK, message=entry) for entry in calls.diagnostics())


def run_python(
    model: Model,
    function: PythonFunction,
    constants: Mapping[str, float],
    table: LayerTable | None,
    block: Block,
    out: Arrays,
) -> Counts:
    """Like `BoundKernel.run`. Cases that have the same arguments share one call."""
    varying = {*block.rows, *block.columns}
    names = [*function.inputs, *(name for name in (table.slots if table else ()) if name in varying)]
    values: Floats = np.empty((block.outer, block.inner, len(names)))
    for column, name in enumerate(names):
        values[..., column] = block.varying(name) if name in varying else constants[name]
    values = values.reshape(block.size, len(names))
    # A search tries NaN for a case that it has given up.
    wanted = np.flatnonzero(~np.isnan(values[:, [name in varying for name in names]]).any(axis=1))
    values, which = (values[wanted], slice(None)) if function.vectorised else _distinct(values[wanted])

    def cases(positions: np.ndarray) -> Cases:
        chosen = values[positions]
        layers = [_to_the_tip(table, dict(zip(names, row, strict=True))) for row in chosen] if table else None
        return Cases(chosen[:, : len(function.inputs)], layers)

    key = hashlib.sha256(values.tobytes() + (table.values.tobytes() if table else b"")).hexdigest()[:32]
    with python_session() as (session, counts):
        results, failed = session.calls_of(function, key).compute(key, len(values), cases)
    for name, array in out.items():
        array[:] = np.nan
        array[wanted] = results[which, function.outputs.index(name)]
    raised = Diagnostic("grids.python-raised", model=function.name)
    counts += Counter({Event(KernelEvent.NO_RESULT, message=raised): int(failed[which].sum())})
    return counts + count_not_finite(model, out, counts)


def _distinct(values: Floats) -> tuple[Floats, np.ndarray]:
    """The distinct rows in the order in which they first occur, and the place of each row among them."""
    rows = np.ascontiguousarray(values).view(f"V{values.itemsize * values.shape[1]}").ravel()
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return values[first[order]], np.argsort(order)[which]


def _to_the_tip(table: LayerTable, case: Mapping[str, float]) -> Floats:
    layers = table.for_case(case)
    layers = layers[: max(int(np.searchsorted(layers[:, 0], case["L"])), 1)]
    layers[-1, 1] = case["L"]
    return layers

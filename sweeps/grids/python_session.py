"""One run's calls of uncompiled functions: where they run, what is finished, and how far the run has got."""

import math
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import ModelWarning
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent
from pilecharts.sweeps.grids.progress_line import duration, progress_line
from pilecharts.sweeps.grids.python_journal import Journal
from pilecharts.sweeps.grids.schedule import Workers, open_client
from pilecharts.sweeps.models.function_digest import function_digest
from pilecharts.sweeps.models.python_function import (
    Cases,
    DiffersInWorker,
    PythonFunction,
    Results,
    compute_in_worker,
)

LONG_RUN = 30.0
"""Seconds from which a run announces its number of calls."""
WORTH_PROCESSES = 1.5
"""Seconds of remaining work from which it pays to start processes."""
_TASK = 0.05
"""Seconds of work in one task. A kill loses at most one task on each worker."""
_MOST_TASKS, _MOST_CASES = 1000, 2**16

Task = tuple[np.ndarray, Cases]


class Batch(NamedTuple):
    """Calls that can run side by side."""

    function: PythonFunction
    key: str
    """A hash of the arguments, under which the journal keeps the results."""
    size: int
    cases: Callable[[np.ndarray], Cases]
    """Gives the arguments of the calls at these positions."""


class _Calls:
    """What a session knows of one function."""

    def __init__(self, function: PythonFunction, first_batch: str) -> None:
        self.function = function
        self.journal = Journal(
            function_digest((function.function, function.inputs, function.outputs, first_batch))
        )
        self.done = self.resumed = self.timed = self.failed = 0
        self.seconds = 0.0
        """For one case, as last measured."""
        self.first_error: Diagnostic | None = None
        self.stays_here: Diagnostic | None = None
        """Why workers cannot run it."""
        self.is_checked, self.is_elementwise = not function.vectorised, True

    @cached_property
    def in_worker(self) -> Callable[[Task], Results]:
        """What a worker calls. Raises DiffersInWorker if the function cannot be pickled."""
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(self.function)
        except Exception as error:  # whatever the user's objects raise
            raise DiffersInWorker(f"{type(error).__name__}: {error}") from None
        return partial(compute_in_worker, pickled, function_digest(self.function.function), uuid.uuid4().hex)

    @property
    def is_timed(self) -> bool:
        """The first call may include imports, so it counts alone only if it is slow."""
        return self.timed > 1 or self.seconds > 3

    def diagnostics(self) -> Iterator[Diagnostic]:
        if self.first_error:
            yield self.first_error.changed(count=self.failed, total=self.done)
        if self.resumed:
            yield Diagnostic("grids.python-resumed", count=self.resumed, model=self.function.name)
        if self.stays_here:
            yield self.stays_here
        if not self.is_elementwise:
            yield Diagnostic(
                "grids.python-not-elementwise", severity=Severity.UNSAFE, model=self.function.name
            )


class Session:
    """Runs batches of calls. `expected` is about how many calls each function will get, if that is known."""

    def __init__(self, expected: int, workers: Workers) -> None:
        self.expected, self.workers = expected, workers
        self.functions: dict[PythonFunction, _Calls] = {}
        self.current: _Calls | None = None
        self.least = 0
        """The number of calls that the current function will have had at the end of its batch."""
        self.announced = False

    def compute(self, batch: Batch) -> tuple[Floats, np.ndarray]:
        """The results as (case, output), and which cases raised."""
        function = batch.function
        if function not in self.functions:
            self.functions[function] = _Calls(function, batch.key)
        calls = self.current = self.functions[function]
        self.least = calls.done + batch.size
        values, is_done = np.empty((batch.size, len(function.outputs))), np.zeros(batch.size, bool)
        errors: dict[int, str] = {}

        def take(positions: np.ndarray, results: Results) -> None:
            calls.done += int(np.count_nonzero(~is_done[positions]))
            values[positions], is_done[positions] = results.values, True
            errors.update({int(positions[k]): text for k, text in results.errors.items()})

        def keep(task: Task, results: Results) -> None:
            positions = task[0]
            calls.is_elementwise &= results.is_elementwise
            calls.seconds, calls.timed = results.seconds / len(positions), calls.timed + len(positions)
            if calls.seconds > 1e-5:  # Anything faster is quicker to compute again than to store.
                calls.journal.add(batch.key, positions.tolist(), results)
            take(positions, results)

        for positions, results in calls.journal.earlier.get(batch.key, ()):
            take(np.array(positions), results)
        calls.resumed += int(is_done.sum())
        while (left := np.flatnonzero(~is_done)).size:
            self._announce(calls)
            self._run_some(calls, batch, left, keep)
        calls.failed += len(errors)
        if errors and not calls.first_error:
            case = batch.cases(np.array([min(errors)])).values[0]
            where = [f"{name} = {value:.6g}" for name, value in zip(function.inputs, case, strict=True)]
            calls.first_error = Diagnostic(
                "grids.python-first-error",
                count=1,
                total=1,
                model=function.name,
                case=where,
                error=errors[min(errors)],
            )
        return values, np.isin(np.arange(batch.size), list(errors))

    def status(self) -> str:
        """A line of progress."""
        total = max(self.expected, self.least)
        if not (calls := self.current) or calls.done == total:
            return ""
        line = f"{calls.function.name}: {calls.done:,} of {'about ' if total > self.least else ''}{total:,} cases"
        return f"{line}, {duration(self._seconds_left(calls))} left" if calls.is_timed else line

    def _run_some(
        self, calls: _Calls, batch: Batch, left: np.ndarray, keep: Callable[[Task, Results], None]
    ) -> None:
        """Run a first few of the calls that are left, or as many as their known speed allows."""
        size, count = self._task_size(calls, len(left)), 1
        work = calls.seconds * (max(self.expected, self.least) - calls.done)
        pays = calls.is_timed and work > WORTH_PROCESSES and len(left) > size and self.workers.count > 1
        is_remote = not calls.stays_here and (pays or open_client())
        if is_remote:
            count = _MOST_TASKS if calls.is_timed else self.workers.count
        groups = (left[start : start + size] for start in range(0, min(len(left), size * count), size))
        tasks = [(positions, batch.cases(positions)) for positions in groups]
        if not calls.is_checked and len(tasks[0][0]) > 1:
            calls.is_checked, tasks[0] = True, (tasks[0][0], tasks[0][1]._replace(check=True))
        if not is_remote:
            keep(tasks[0], calls.function.compute(tasks[0][1]))
            return
        name = calls.function.name
        try:
            self.workers.run(calls.in_worker, tasks, keep)
        except DiffersInWorker as error:
            reason = str(error) or Message("grids.python-module-changed")
            calls.stays_here = Diagnostic("grids.python-stays-here", model=name, reason=reason)
        except ChildProcessError:
            raise ChildProcessError(
                f"a process that was running {name} crashed or was killed. Run the same study again to go on from "
                "the finished cases"
            ) from None

    def _task_size(self, calls: _Calls, left: int) -> int:
        if calls.function.vectorised:
            # Few calls, since much of the cost may be the same for any length.
            is_quick = calls.is_timed and calls.seconds * left < WORTH_PROCESSES
            return min(left if is_quick else max(math.ceil(left / (4 * self.workers.count)), 16), _MOST_CASES)
        return max(min(int(_TASK / max(calls.seconds, 1e-7)), 8 * calls.timed), 1) if calls.is_timed else 1

    def _seconds_left(self, calls: _Calls) -> float:
        workers = 1 if calls.stays_here else self.workers.count
        return calls.seconds * (max(self.expected, self.least) - calls.done) / workers

    def _announce(self, calls: _Calls) -> None:
        if calls.is_timed and not self.announced and (seconds := self._seconds_left(calls)) > LONG_RUN:
            self.announced = True
            notice = Message(
                "grids.python-long-run",
                model=calls.function.name,
                calls=max(self.expected, self.least),
                each=duration(calls.seconds),
                time=duration(seconds),
            )
            warnings.warn(notice.text(), ModelWarning, stacklevel=2)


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
        stack.enter_context(progress_line(session.status))
        stack.callback(_current.reset, _current.set(session))
        yield session, counts
    for calls in session.functions.values():
        calls.journal.remove()
        counts.update(Event(KernelEvent.REMARK, message=entry) for entry in calls.diagnostics())

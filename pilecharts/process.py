"""Process-wide tuning, applied only by the CLI, and a pool of processes for drawing charts."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# A new Python takes as long to start as several charts take to draw.
_TASKS_PER_SPAWN = 5
_MOST_PROCESSES = 4
_is_cli = False


def take_over() -> None:
    """Tune this process for a short run. Never call it in a user's program."""
    global _is_cli
    _is_cli = True
    # Imports and compiling make many objects and little garbage: collecting it takes a quarter of a short run.
    gc.set_threshold(100_000)
    # Our matrices are small, and BLAS's threads spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A warning that is issued during a run should look like those that are printed after it.
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"


@contextmanager
def mapper(tasks: int, may_spawn: bool = True) -> Iterator[Any]:
    """Yield a `map` function that uses processes where that is faster, as Matplotlib draws on one thread.

    On Linux the CLI forks them, so they start at once. Close every netCDF file before the first call.
    """
    import multiprocessing

    from dask.system import CPU_COUNT

    from pilecharts.sweeps.grids.schedule import open_client

    forks = _is_cli and sys.platform == "linux" and not open_client()
    worth_spawning = tasks // _TASKS_PER_SPAWN if may_spawn else 0
    processes = min(CPU_COUNT, tasks if forks else worth_spawning, _MOST_PROCESSES)
    if processes < 2 or multiprocessing.parent_process():
        yield map
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        processes, multiprocessing.get_context("fork" if forks else "spawn"), _start_worker
    )
    try:
        with warnings.catch_warnings():
            # Our only other threads are Dask's, which are idle, and which a worker does not use.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            yield pool.map
    except BrokenExecutor:
        raise ChildProcessError(
            "a process that was drawing charts was killed, perhaps for lack of memory; close other programs, or "
            "draw fewer charts at a time"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Use one thread, leave Ctrl-C to the parent, and exit when the parent does."""
    import multiprocessing

    import dask.config

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    take_over()
    dask.config.set(scheduler="synchronous")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

"""Running blocks on Dask: on its threads or processes, or on the cluster of an open Client."""

import itertools
import operator
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def open_client() -> Any:
    """The dask.distributed Client that Dask would use now, or None."""
    if not sys.modules.get("distributed"):
        return None
    import dask.config
    from distributed import Client

    scheduler = dask.config.get("scheduler", None)
    if scheduler not in (None, "dask.distributed", "distributed"):
        return scheduler if isinstance(scheduler, Client) else None
    try:
        return Client.current(allow_global=scheduler is not None)
    except ValueError:
        return None


def run_blocks(
    compute: Callable[[Item], Result], items: Iterable[Item], keep: Callable[[Item, Result], None]
) -> None:
    """Call keep(item, compute(item)) for each item, in any order.

    `compute` may run in another process. `keep` runs in this one, perhaps on several threads at once.
    """
    if client := open_client():
        _run_on_cluster(client, compute, iter(items), keep)
        return

    remaining = iter(items)
    starts = list(itertools.islice(remaining, 2))
    if len(starts) < 2 or thread_count() == 1:  # one block need not wait for Dask to be imported
        for item in itertools.chain(starts, remaining):
            keep(item, compute(item))
        return
    starts += itertools.islice(remaining, thread_count() - 2)
    taking, stopped = threading.Lock(), threading.Event()

    def work(item: Item | None) -> None:
        """Each task takes blocks until none is left. One task for each block left cores 10% idle."""
        while item is not None and not stopped.is_set():
            keep(item, compute(item))
            with taking:
                item = next(remaining, None)

    import dask.threaded

    graph = {("blocks", number): (partial(work, item),) for number, item in enumerate(starts)}
    try:
        dask.threaded.get(graph, list(graph))
    finally:
        stopped.set()


def thread_count() -> int:
    """The number of threads that Dask is configured to use."""
    import dask.config
    from dask.system import CPU_COUNT

    if dask.config.get("scheduler", None) in ("sync", "synchronous", "single-threaded"):
        return 1
    return int(dask.config.get("num_workers", None) or CPU_COUNT)


class Workers(ExitStack):
    """Runs plain Python side by side: on an open cluster, or else on Dask's processes, started when first needed."""

    @cached_property
    def count(self) -> int:
        if client := open_client():
            return max(sum(client.nthreads().values()), 1)
        import multiprocessing

        return 1 if multiprocessing.parent_process() else thread_count()

    def run(
        self, compute: Callable[[Item], Result], items: Sequence[Item], keep: Callable[[Item, Result], None]
    ) -> None:
        """Like `run_blocks`, but `keep` runs on this thread. Raises ChildProcessError if a process dies."""
        if client := open_client():
            _run_on_cluster(client, compute, iter(items), keep)
            return
        from concurrent.futures import BrokenExecutor

        import dask.config
        import dask.multiprocessing
        import dask.threaded

        def finished(key: tuple[str, int], result: Result, *_: object) -> None:
            keep(items[key[1]], result)

        graph = {("calls", number): (partial(compute, item),) for number, item in enumerate(items)}
        options: dict[str, Any] = {"callbacks": [(None, None, None, finished, None)], "chunksize": 1}
        try:
            if dask.config.get("scheduler", None) in ("threads", "threading"):
                dask.threaded.get(graph, list(graph), **options)
            else:
                dask.multiprocessing.get(graph, list(graph), optimize_graph=False, pool=self._pool, **options)
        except BrokenExecutor:
            raise ChildProcessError from None

    @cached_property
    def _pool(self) -> Any:
        """Unlike the standard library's, loky's processes neither fork nor run the user's script again."""
        import loky

        # Each process has one core, so its libraries should not start a thread for every core.
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        pool = loky.ProcessPoolExecutor(
            self.count,
            env={name: os.environ.get(name, "1") for name in names},
            initializer=_exit_with,
            initargs=(os.getpid(),),
        )
        self.callback(pool.shutdown, kill_workers=True)
        return pool


def _exit_with(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end this one when the parent has gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # Elsewhere a process keeps its parent's number.
        threading.Thread(target=watch, daemon=True).start()


def _run_on_cluster(
    client: Any, compute: Callable[[Any], Any], items: Any, keep: Callable[[Any, Any], None]
) -> None:
    import cloudpickle
    import distributed

    # A task, not scattered data, so that the scheduler can make it again if a worker dies.
    shared = client.submit(cloudpickle.loads, cloudpickle.dumps(compute), pure=False)
    running: dict[Any, Any] = {}
    finished = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        room = 2 * max(sum(client.nthreads().values()), 2) - len(running)
        for item in itertools.islice(items, max(room, 0)):
            future = client.submit(operator.call, shared, item, pure=False)
            running[future] = item
            finished.add(future)

    top_up()
    for future in finished:
        keep(running.pop(future), future.result())
        future.release()
        top_up()

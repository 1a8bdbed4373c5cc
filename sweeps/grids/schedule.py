"""Running blocks on Dask: on its threads, or on the cluster of an open Client."""

import itertools
import operator
import sys
import threading
from collections.abc import Callable, Iterable
from functools import partial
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
    first = list(itertools.islice(remaining, 2))
    remaining = itertools.chain(first, remaining)
    if len(first) < 2 or thread_count() == 1:  # one block need not wait for Dask to be imported
        for item in remaining:
            keep(item, compute(item))
        return
    starts = list(itertools.islice(remaining, thread_count()))
    taking, stopped = threading.Lock(), threading.Event()

    def work(item: Item) -> None:
        """Each task takes blocks until none is left. One task for each block left cores 10% idle."""
        while not stopped.is_set():
            keep(item, compute(item))
            with taking:
                try:
                    item = next(remaining)
                except StopIteration:
                    return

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

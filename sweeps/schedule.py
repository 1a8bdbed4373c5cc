"""Running blocks on Dask: on its threads, or on the cluster of an open Client."""

import itertools
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Graphs are built a batch at a time, so that memory does not grow with the grid.
_BATCH = 2048


def open_client() -> Any:
    """The dask.distributed Client that Dask would use now, or None."""
    if "distributed" not in sys.modules:
        return None
    import dask.base
    import distributed

    owner = getattr(dask.base.get_scheduler(), "__self__", None)
    return owner if isinstance(owner, distributed.Client) else None


def run_blocks(
    compute: Callable[[Item], Result], items: Iterable[Item], keep: Callable[[Item, Result], None]
) -> None:
    """Call keep(item, compute(item)) for each item, in any order.

    `compute` may run in another process. `keep` runs in this one, perhaps on several threads at once.
    """
    if client := open_client():
        _run_on_cluster(client, compute, iter(items), keep)
        return

    def task(item: Item) -> None:
        keep(item, compute(item))

    remaining = iter(items)
    while batch := list(itertools.islice(remaining, _BATCH)):
        if len(batch) == 1:
            task(batch[0])
        else:
            graph = {("block", number): (partial(task, item),) for number, item in enumerate(batch)}
            _local_scheduler()(graph, list(graph))


def _local_scheduler() -> Callable[..., Any]:
    import dask.config
    import dask.local
    import dask.threaded

    serial = dask.config.get("scheduler", None) in ("sync", "synchronous", "single-threaded")
    return dask.local.get_sync if serial else dask.threaded.get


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
            future = client.submit(_apply, shared, item, pure=False)
            running[future] = item
            finished.add(future)

    top_up()
    for future in finished:
        keep(running.pop(future), future.result())
        future.release()
        top_up()


def _apply(function: Callable[[Any], Any], item: Any) -> Any:
    return function(item)

"""An uncompiled function that takes 50 ms of processor time, on two cores against one."""

import time

import dask.config
from timing import show

import pilecharts

SECONDS = 0.05


@pilecharts.model(compile=False)
def busy(x):
    """It holds Python's lock throughout, so threads would gain nothing."""
    end = time.thread_time() + SECONDS
    while time.thread_time() < end:
        pass
    return x


def _seconds(cases: int, workers: int) -> float:
    with dask.config.set(num_workers=workers):
        start = time.perf_counter()
        pilecharts.sweep(busy, {"x": range(cases)})
        return time.perf_counter() - start


def main() -> None:
    _seconds(3, 1)
    rows = []
    for cases in (100, 200, 400):
        one, two = _seconds(cases, 1), _seconds(cases, 2)
        rows.append((cases, one, two, one / two, cases * SECONDS / two))
    header = ("cases", "seconds on one core", "on two", "× one core", "× a plain loop")
    show("A Python function of 50 ms, with the start of the processes", header, rows)

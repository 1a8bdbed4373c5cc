"""A line of progress on stderr, for work whose steps may each take minutes."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

FIRST_LINE_AFTER = 2.0
"""Seconds. Quicker work shows nothing."""


@contextmanager
def progress_line(status: Callable[[], str]) -> Iterator[None]:
    """Show `status()` while the block runs: in place on a terminal, and at growing intervals in a log."""
    stream, finished = sys.stderr, threading.Event()

    def show() -> None:
        wait, width = FIRST_LINE_AFTER, 0
        while not finished.wait(wait):
            line = status()
            if stream.isatty():
                wait, width = 0.5, max(width, len(line))
                print(f"\r{line:{width}}", end="", file=stream, flush=True)
            elif line:
                wait = min(1.5 * wait, 600)
                print(line, file=stream, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def duration(seconds: float) -> str:
    """A time to two figures, in a unit that suits it."""
    units = (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1))
    unit, size, _ = next((one for one in units if seconds >= one[1] * one[2]), ("ms", 1e-3, 0))
    return f"{float(f'{seconds / size:.2g}'):,g} {unit}"

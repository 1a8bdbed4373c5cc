"""What the commands show on a terminal."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pilecharts.charts.pages.index import Entry
    from pilecharts.sweeps.basics.diagnostics import Diagnostic

_LOG_EVERY = 10.0


def print_rows(rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns that never wrap, so that they can be copied or piped."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_warnings(lines: Iterable["Diagnostic | str"]) -> None:
    """Print each distinct warning on stderr, in English."""
    for line in dict.fromkeys(map(str, lines)):
        print(f"warning: {line}", file=sys.stderr)


def print_written(entry: "Entry") -> None:
    """Print a run's files, scores and warnings."""
    for file in entry.files:
        print(f"wrote {file}")
    for chart in entry.charts:
        endings = [file.name.removeprefix(chart.name) for file in chart.files[1:]]
        print(f"wrote {chart.files[0]}, {', '.join(endings)}")
    for line in entry.scores:
        print(line)
    print_rows(entry.shortlist)
    sys.stdout.flush()
    print_warnings(entry.all_warnings)


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    """A bar that appears once the work has lasted a moment; in a log, a line every few seconds."""
    done, start = 0, time.monotonic()
    next_line = start + _LOG_EVERY
    bar: Any = None

    def advance(cases: int) -> None:
        nonlocal done, bar, next_line
        done, now = done + cases, time.monotonic()
        if not sys.stderr.isatty():
            if now > next_line:
                next_line = now + _LOG_EVERY
                print(f"{done / total:.0%} of {total:,} cases", file=sys.stderr, flush=True)
            return
        if bar is None and now - start > 0.5 and done < total:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, refresh_per_second=4)
            bar.add_task(f"{total:,} cases", total=total)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
            if done >= total:
                bar.stop()  # its thread must have ended before the process forks to draw charts

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()

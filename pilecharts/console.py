"""What the commands show on a terminal."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Severity, verbatim

if TYPE_CHECKING:
    from pilecharts.charts.pages.index import Entry

_LOG_EVERY = 10.0
_MOST_UNGROUPED, _MOST_ALIKE = 3, 2
_HEADINGS = {
    Severity.UNSAFE: "these could make a result unsafe",
    Severity.UNDEFINED: "some cases have no result",
    Severity.CAUTION: "check these",
    Severity.NOTE: "for information",
}


def print_rows(rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns that never wrap, so that they can be copied or piped."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_json(value: Any) -> None:
    """Strict JSON has no NaN or infinity, so those are null. The warnings say why a value is missing."""

    def strict(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: strict(each) for key, each in part.items()}
        if isinstance(part, list):
            return list(map(strict, part))
        return None if isinstance(part, float) and not math.isfinite(part) else part

    print(json.dumps(strict(value), indent=2, ensure_ascii=False, allow_nan=False))


def print_warnings(warnings: Iterable[Diagnostic | str], page: str = "") -> None:
    """Print each distinct warning on stderr, in English. More than a few are grouped, the most serious first.

    Where a `page` has them all, those that differ only in their values are cut short.
    """
    distinct = {str(each): each if isinstance(each, Diagnostic) else verbatim(each) for each in warnings}
    sys.stdout.flush()
    if len(distinct) <= _MOST_UNGROUPED:
        sys.stderr.writelines(f"warning: {line}\n" for line in distinct)
        return
    for severity, heading in _HEADINGS.items():
        alike: dict[str, list[str]] = {}
        for line, warning in distinct.items():
            if warning.severity == severity:
                alike.setdefault(line if warning.code == VERBATIM else warning.code, []).append(line)
        if alike:
            print(f"warning: {heading}:", file=sys.stderr)
        for group in alike.values():
            shown = group[:_MOST_ALIKE] if page and len(group) > _MOST_ALIKE + 1 else group
            sys.stderr.writelines(f"  - {line}\n" for line in shown)
            if more := len(group) - len(shown):
                print(f"    and {more} more like these, in {page}", file=sys.stderr)


def print_written(folder: Path, *entries: "Entry") -> None:
    """Print the folder's index, the files of these studies, and then all their warnings."""
    print(f"wrote {folder / 'index.html'}")
    for entry in entries:
        for file in entry.files:
            print(f"wrote {file}")
        for chart in entry.charts:
            endings = [file.name.removeprefix(chart.name) for file in chart.files[1:]]
            print(f"wrote {chart.files[0]}, {', '.join(endings)}")
    print_warnings((warning for entry in entries for warning in entry.all_warnings), "index.html")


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

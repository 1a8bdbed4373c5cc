"""Timing and printing, for every benchmark."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from dask.system import CPU_COUNT

ROOT = Path(__file__).parents[1]


def best(function: Callable[[], object], repeat: int = 5) -> float:
    """The shortest time in seconds, after one call that compiles and warms up."""
    return race({"": function}, repeat)[""]


def race(functions: dict[str, Callable[[], object]], repeat: int = 5) -> dict[str, float]:
    """Each function's shortest time. They take turns, so that a busy spell slows them all alike."""
    times: dict[str, list[float]] = {name: [] for name in functions}
    for _ in range(repeat + 1):
        for name, function in functions.items():
            start = time.perf_counter()
            result = function()
            times[name].append(time.perf_counter() - start)
            del result  # after the clock stops: freeing the result is the caller's business
    return {name: min(taken[1:]) for name, taken in times.items()}


def fill(cases: int) -> np.ndarray:
    """Filling a new array on every core, which no sweep can beat."""
    out = np.empty(cases)
    with ThreadPoolExecutor(CPU_COUNT) as pool:
        list(pool.map(lambda part: part.fill(1.0), np.array_split(out, CPU_COUNT)))
    return out


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(_cell(value) for value in row)} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return str(value)

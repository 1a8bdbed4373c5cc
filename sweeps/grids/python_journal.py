"""The finished calls of an uncompiled function, kept on disk until its run ends, so that a killed run resumes."""

import json
import time
from collections import defaultdict
from contextlib import suppress

import numpy as np
import platformdirs

from pilecharts.sweeps.models.python_function import Results

KEPT_DAYS = 30


class Journal:
    """One line of JSON for each group of calls. Where it cannot be written, the run goes on without it."""

    def __init__(self, name: str) -> None:
        self.path = platformdirs.user_cache_path("pilecharts") / "unfinished" / f"{name}.jsonl"
        self.earlier: dict[str, list[tuple[list[int], Results]]] = defaultdict(list)
        """What an interrupted run finished, by batch: the positions of the cases, and their results."""
        with suppress(OSError):
            for other in self.path.parent.glob("*.jsonl"):
                if time.time() - other.stat().st_mtime > KEPT_DAYS * 86_400:
                    other.unlink()
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # a line that the kill cut short
                    batch, positions, values, errors = json.loads(line)
                    results = Results(np.array(values, float), dict(errors), 0.0)
                    self.earlier[batch].append((positions, results))

    def add(self, batch: str, positions: list[int], results: Results) -> None:
        line = json.dumps([batch, positions, results.values.tolist(), list(results.errors.items())])
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="ascii") as file:
                file.write(f"\n{line}")

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

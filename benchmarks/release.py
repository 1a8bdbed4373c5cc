"""This tree against a release, taking turns on the same inputs: python benchmarks/release.py [COMMIT]."""

import io
import shlex
import site
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import long_logs
import models
import numpy as np
import todays_methods
from commands import CALCS, timed
from loky import ProcessPoolExecutor
from timing import ROOT, race, show

import pilecharts

RELEASE = "7f674f5"  # version 1.0.0
HEADER = ("now, s", "release, s", "time over the release's")


def sweeps() -> Iterator[tuple[str, str, dict[str, Any], str]]:
    """(title, model, inputs, output) for every built-in model of the release."""
    span = np.linspace
    pile = {"D_outer": span(0.6, 1.2, 1000), "L": span(14, 20, 2000)}
    plug = {"D": span(0.3, 2, 500), "x": span(1, 20, 100), "mu": span(0.15, 0.3, 1000)}
    yield "plug", "plug", plug | {"nu": 0.15, "gamma": 17}, "capacity"
    yield "rigid-lateral", "rigid-lateral", {"xi1": span(0.05, 2, 1000), "alpha": span(0, 1, 10_000)}, "beta"
    caisson = {"h": span(5, 20, 2000), "H": span(100, 900, 2000), "xi": 1, "h_g": 3, "b": 3}
    yield "caisson", "caisson", caisson | {"gamma": 18, "phi": 30}, "safety_factor"
    for title, model, output, _, inputs in models.closed_forms():
        yield title, model, inputs, output
    for title, (model, inputs, output) in long_logs.STUDIES.items():
        yield f"{title}, 40 layers", model, long_logs.AXES | inputs | {"profile": long_logs.log()}, output
    layered = todays_methods.PILE | pile | {"profile": todays_methods.LAYERS}
    yield "api-axial", "api-axial", layered, "capacity"
    yield "cpt-axial", "cpt-axial", layered, "capacity"
    yield "meyerhof", "meyerhof", pile | {"t": 0.016, "profile": todays_methods.LAYERS}, "capacity"
    settling = {"D_outer": 0.6, "t": 0.012, "L": 15, "EA": 4e6, "gamma": 18, "c": 50}
    yield "settlement", "settlement", settling | {"W": span(100, 800, 40_000)}, "settlement"
    yield "broms", "broms", pile | {"c": 50, "M_y": 600}, "lateral_capacity"
    beam = {"L": np.geomspace(0.5, 50, 1000), "N": span(1, 50, 1000), "D_outer": 0.5, "t": 0.009, "H": 100}
    yield "elastic-lateral", "elastic-lateral", beam, "max_moment"
    clay = todays_methods.BEAM | {"law": "soft-clay", "gamma": 17, "c": 30, "eps50": 0.01}
    yield "py-lateral", "py-lateral", clay | {"H": span(100, 300, 40_000)}, "deflection"


def timed_sweep(model: str, inputs: dict[str, Any], output: str) -> tuple[float, np.ndarray, Path]:
    """Run in a worker: the seconds, a sample of the values, and the tree that was imported."""
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    values = pilecharts.sweep(model, inputs, [output])[output].values
    return time.perf_counter() - start, values.flat[::997], Path(pilecharts.__file__).parents[1]


def sweep_rows(trees: Sequence[Path], repeat: int = 25) -> Iterator[list[Any]]:
    with ExitStack() as stack:
        # Each worker puts its tree on the path before it imports pilecharts.
        workers = [
            stack.enter_context(ProcessPoolExecutor(1, initializer=site.addsitedir, initargs=(str(tree),)))
            for tree in trees
        ]
        for title, *job in sweeps():
            runs = [[worker.submit(timed_sweep, *job).result() for worker in workers] for _ in range(repeat)]
            (_, values, tree), (_, released, released_tree) = runs[0]
            assert [tree, released_tree] == list(trees)
            same = np.allclose(values, released, rtol=1e-9, equal_nan=True)
            now, then = np.min([[run[0] for run in turn] for turn in runs], axis=0)
            yield [title, now, then, now / then, "the same" if same else "changed"]


def command_rows(trees: Sequence[Path], examples: Path) -> Iterator[list[Any]]:
    """Warm commands. Both trees run the release's examples."""
    commands: dict[str, Sequence[object]] = {
        "calc plug": ["calc", "plug", *shlex.split(CALCS["plug"])],
        "calc api-axial": ["calc", "api-axial", *shlex.split(CALCS["api-axial"])],
        **{f"run {name}": ["run", examples / name] for name in ("plug-grid.toml", "size-a-pile.toml")},
        "run lgp30.toml": ["run", examples / "lgp30.toml"],
        "profile site.ags --design": ["profile", examples / "ground/site.ags", "--design"],
        "papers": ["papers"],
    }
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        for title, words in commands.items():
            rivals = {
                folder: partial(timed, words, folder, f"{folder}/cache", tree)
                for folder, tree in zip((ours, theirs), trees, strict=True)
            }
            now, then = race(rivals, repeat=3).values()
            yield [title, now, then, now / then]


def main(commit: str = RELEASE) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder).resolve()
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        trees = (ROOT, release)
        show(f"Sweeps, against {commit}", ("model", *HEADER, "values"), sweep_rows(trees))
        show(
            f"Warm commands, against {commit}",
            ("command", *HEADER),
            command_rows(trees, release / "examples"),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

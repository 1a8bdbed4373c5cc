"""How long whole commands take, cold and warm."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from timing import ROOT, best, show

from pilecharts.sweeps.models.registry import BUILT_IN

EXAMPLES = ROOT / "examples"
PILE = "D_outer=0.6 L=15 t=12mm"
CALCS = {
    "plug": "D=600mm x=12 mu=0.25 nu=0.15 gamma=17",
    "open-pile": f"{PILE} mu=0.25 nu=0.15 gamma=17",
    "rigid-lateral": "xi1=0.1 alpha=0.5",
    "caisson": "h=10 xi=1 h_g=3 H=500 b=3 gamma=18 phi=30",
    "downdrag": f"{PILE} rho_s=0.1 k_tip=1e5 C_s=3000 f_m=30",
    "tip-bearing": "phi=35 sigma_v=100 C_p=0.05",
    "spt-friction": "soil=sand N=20",
    "elastic-lateral": f"{PILE} H=100 N=10",
    "broms": "D_outer=0.6 L=8 c=50 M_y=600",
    "axial": f"D_outer=0.6 L=15 rules=fhwa-1999 hole=BH1 'profile={EXAMPLES}/ground/site.ags'",
    "api-axial": f"{PILE} gamma=18 c=50",
    "cpt-axial": f"{PILE} gamma=18 soil=sand q_c=10MPa",
    "meyerhof": f"{PILE} N=20",
    "settlement": f"{PILE} EA=4e6 W=500 gamma=18 c=50",
    "py-lateral": f"{PILE} H=100 law=api-sand gamma=18 phi=35",
}


def timed(words: Sequence[object], folder: str, cache: str, tree: Path = ROOT) -> float:
    """In `folder`, with the compiled code in `cache` and the source in `tree`."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "pilecharts", *map(str, words)],
        env=environment | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(tree)},
        cwd=folder,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def cold_and_warm(words: Sequence[object]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(timed, words, folder, f"{folder}/cache")
        return run(), best(run, 2)


def main() -> None:
    commands: dict[str, Sequence[object]] = {
        "--help": ["--help"],
        "run plug-grid.toml": ["run", EXAMPLES / "plug-grid.toml", "--no-explorer"],
        "the same, with its explorer": ["run", EXAMPLES / "plug-grid.toml"],
        "profile site.ags --design": ["profile", EXAMPLES / "ground/site.ags", "--design"],
        "papers": ["papers"],
    }
    commands |= {f"calc {name}": ["calc", name, *shlex.split(CALCS[name])] for name in BUILT_IN}
    rows = ((name, *cold_and_warm(words)) for name, words in commands.items())
    show("Whole commands", ("", "cold, s", "warm, s"), rows)

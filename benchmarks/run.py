"""Run every benchmark, or those named: python benchmarks/run.py peers scale."""

import importlib
import platform
import sys
import warnings

from dask.system import CPU_COUNT
from llvmlite.binding import get_host_cpu_name

import pilecharts

BENCHMARKS = (
    "peers",
    "formulas",
    "lookups",
    "python_functions",
    "models",
    "todays_methods",
    "long_logs",
    "solving",
    "fitting",
    "sensitivity",
    "reliability",
    "ground",
    "commands",
    "release",
    "serving",
    "scale",
)

if __name__ == "__main__":
    warnings.simplefilter("ignore", pilecharts.ModelWarning)
    print(
        f"{CPU_COUNT} cores, {get_host_cpu_name()}, {platform.system()}, Python {platform.python_version()}"
    )
    for name in sys.argv[1:] or BENCHMARKS:
        importlib.import_module(name).main()

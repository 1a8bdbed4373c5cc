"""`pilecharts calc`: compute one case, or solve it for one input."""

import argparse
import math
import unicodedata
from collections.abc import Sequence
from typing import Any, cast

from pilecharts.console import print_json, print_rows, print_warnings
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import display_unit, factor, pretty
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import GridJob
from pilecharts.sweeps.grids.one_case import one_case
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.registry import get_model


def read_pairs(words: Sequence[str]) -> dict[str, str]:
    """The NAME=VALUE arguments of a command line, as a dict."""
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.replace("＝", "=").partition("=")
        if not (name.strip() and equals and value.strip()):
            raise InputError(f"'{word}' is not NAME=VALUE; write D=0.6, D=600mm or \"D=600 mm\"")
        if name.strip() in pairs:
            raise InputError(f"{name} is given twice; keep one")
        pairs[name.strip()] = value.strip()
    return pairs


def _job(arguments: argparse.Namespace) -> GridJob:
    model, inputs = get_model(arguments.model), read_pairs(arguments.inputs)
    search = (arguments.solve, arguments.target, arguments.between)
    if not any((*search, arguments.pick)):
        return Sweep(make_grid(model, inputs))
    if not all(search):
        raise InputError("solving needs all three: --solve x --target capacity=500 --between 1 60")
    from pilecharts.sweeps.studies.planning import plan

    ((output, target),) = read_pairs([arguments.target]).items()
    table = {
        "for": arguments.solve,
        "output": output,
        "target": {"true": 1, "false": 0}.get(unicodedata.normalize("NFKC", target).lower(), target),
        "between": arguments.between,
        "pick": arguments.pick,
    }
    return cast(GridJob, plan(model, inputs, ["*"], solve=table))


def _row(name: str, value: Any, attrs: Any, system: str | None) -> tuple[str, str, str, str]:
    stored = attrs["units"]
    unit = display_unit(attrs.get("display_units", stored), system) if system else stored
    if isinstance(value, bool):
        shown = "yes" if value else "no"
    elif "flag_meanings" in attrs and math.isfinite(value):
        shown = attrs["flag_meanings"].split()[int(value)]
    else:
        shown = f"{value * factor(stored, unit):.6g}"
    return name, shown, pretty(unit), attrs["long_name"]


def main(arguments: argparse.Namespace) -> None:
    job = _job(arguments)
    case = one_case(job)
    if arguments.json:
        print_json(case)
        return
    print_rows(
        _row(name, x, job.variables[name].attrs, arguments.units) for name, x in case["outputs"].items()
    )
    print_warnings(case["warnings"])

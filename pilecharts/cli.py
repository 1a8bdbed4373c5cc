"""The command line's arguments and exit codes. Nothing heavy is imported until a command runs."""

import argparse
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pilecharts import __version__
from pilecharts.process import take_over
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.reads import note_read, noting_reads


def _choice(*choices: str, **more: Any) -> dict[str, Any]:
    """The settings of an argument that is one of these words, in any letter case."""
    return {"type": str.lower, "choices": choices, **more}


_UNITS = ("si", "tf", "us")
# The options that several commands share. A key holds the option's flags.
_SHARED: dict[str, dict[str, Any]] = {
    "-o --output": {"type": Path, "default": Path("results"), "metavar": "DIR", "help": "default: results"},
    "--units": _choice(*_UNITS, help="display units of every chart"),
    "--lang": _choice("en", "ja", help="language of every chart"),
    "--style": _choice("paper", "colour", "journal", help="style of every chart"),
    "--no-explorer": {"dest": "explorer", "action": "store_false", "help": "do not write explorer.html"},
    "--models": {
        "type": Path,
        "action": "append",
        "metavar": "FILE.py",
        "help": "run this Python file, which declares models",
    },
    "--json": {"action": "store_true", "help": "print strict JSON"},
}
_DRAWING = ("-o --output", "--units", "--lang", "--style")
_STUDY = (*_DRAWING, "--no-explorer", "--models")


def make_parser() -> argparse.ArgumentParser:
    """The parser of every command. Command NAME is run by `main` in pilecharts/commands/NAME.py."""
    parser = argparse.ArgumentParser(
        prog="pilecharts",
        description="Parametric studies, design charts and nomograms for pile foundations.",
        epilog="To start: pilecharts new plug > study.toml && pilecharts run study.toml -o results",
    )
    parser.add_argument("--version", action="version", version=f"pilecharts {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, *shared: str) -> Callable[..., object]:
        """Add a command. Returns the function that adds an argument to it."""
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flags in shared:
            added.add_argument(*flags.split(), **_SHARED[flags])
        return added.add_argument

    add = command("models", "list the models, or one model's inputs and outputs", "--models")
    add("model", nargs="?", metavar="MODEL")

    add = command("calc", "compute one case", "--models", "--json")
    add("model", metavar="MODEL")
    add("inputs", nargs="*", metavar="NAME=VALUE", help="in m, kN, kPa and degrees, or as D=600mm")
    add("--units", **_choice(*_UNITS), help="display units (not for JSON)")
    add("--solve", metavar="INPUT", help="find this input; needs --target and --between")
    add("--target", metavar="OUTPUT=VALUE", help="what the solution must give")
    add("--between", nargs=2, metavar=("LOW", "HIGH"), help="where to look for it")
    add("--pick", choices=("smallest", "largest"), help="among several solutions (default: smallest)")

    add = command("new", "print a commented study that runs as it stands", "--models")
    add("model", metavar="MODEL")
    add("--rules", metavar="NAME", help="for axial: the preset to print")

    add = command("examples", "copy out the example studies and files that the guides use")
    add("folder", type=Path, nargs="?", default=Path("examples"), metavar="DIR", help="default: examples")

    add = command("run", "run a study: its dataset, tables, charts and pages", *_STUDY)
    add("study", type=Path, metavar="STUDY.toml")
    add(
        "--table",
        action="append",
        **_choice("csv", "xlsx", "tex", "md"),
        help="also write a table; tex and md are rounded",
    )
    add("--dry-run", action="store_true", help="check it, and give the count of cases and size on disk")
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")

    add = command("serve", "open a study in the browser, and recompute it at each change", "--models")
    add("study", type=Path, metavar="STUDY.toml")
    add("--port", type=int, default=0, metavar="N", help="default: any free port")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")
    add("--units", **_choice(*_UNITS), help="display units at the start")
    add("--lang", **_choice("en", "ja"), help="language of the page")

    add = command("plot", "redraw charts from a stored dataset", *_STUDY)
    add("dataset", type=Path, metavar="DATASET")
    add("study", type=Path, nargs="?", metavar="STUDY.toml", help="default: the study in the dataset")

    add = command("report", "write one case's calculation sheet, as HTML and PDF", *_DRAWING, "--models")
    add("study", type=Path, metavar="STUDY.toml")
    add(
        "--select",
        action="append",
        metavar="NAME=VALUE",
        help="the case, in a study of many; may be repeated",
    )

    add = command("papers", "redraw the papers' figures, and audit their numbers", *_DRAWING)
    add("ids", nargs="*", metavar="ID", help="default: all")

    add = command(
        "profile", "show a borehole log, a cone sounding or a table of layers, and chart it", "--json"
    )
    add("file", type=Path, metavar="FILE", help="CSV, XLSX, AGS, GEF, SGF, BRO XML or boring XML")
    add("--hole", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--soils", type=Path, metavar="FILE", help="your values by soil class")
    add("-o", "--output", type=Path, metavar="DIR", help="write the log and an editable CSV")
    add("--design", action="store_true", help="also chart the methods that suit the file and the pile")
    add("--pile", **_choice("open", "closed", "bored"), help="default: an open steel pipe")
    add("--rules", nargs="+", metavar="NAME", help="presets or files of axial rules to chart instead")
    add("--diameters", nargs="+", metavar="D", help="default: 0.4 0.6 0.8 1")
    add("--wall", metavar="T", help="wall thickness (default: 12mm)")
    add("--load", metavar="H", help="lateral load at the head (default: 100 kN)")
    add("--units", **_choice(*_UNITS), help="display units of the design charts; the log stays in SI")

    add = command("loadtest", "reduce a load test or laboratory readings to design parameters", "--json")
    add("kind", **_choice("axial", "lateral", "mu", "nu"))
    add("file", type=Path, metavar="FILE", help="the readings, as CSV or XLSX")
    add("inputs", nargs="*", metavar="NAME=VALUE", help="the pile, and any design values")
    add("-o", "--output", type=Path, metavar="DIR", help="write the charts and tables")
    add("--units", **_choice(*_UNITS), default="si")
    add("--style", **_choice("paper", "colour"), default="paper")
    add("--criterion", **_choice("0.1d", "davisson", "chin"), default="0.1d", help="of NAME-capacity.csv")

    return parser


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = make_parser()
    arguments, rest = parser.parse_known_args(argv)
    # argparse stops collecting positional arguments at the first flag.
    listed = getattr(arguments, "inputs", getattr(arguments, "ids", None))
    if rest and (listed is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if listed is not None:
        listed += rest
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns the exit code: 2 for bad input, 1 for a system error, 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows would otherwise be in a code page that has no Greek.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = _parse(argv)
    # Treat SIGTERM as Ctrl-C, so that a job stopped by a batch system cleans up too.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with noting_reads():
            for path in getattr(arguments, "models", None) or ():
                note_read(path)
                importlib.import_module("pilecharts.sweeps.models.own_function").load_models(path)
            importlib.import_module(f"pilecharts.commands.{arguments.command}").main(arguments)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ChildProcessError as error:
        return _fail(f"{error}; earlier results are whole", 1)
    except OSError as error:
        if isinstance(error, PermissionError) and not error.filename:
            return _fail(f"{error.strerror}; earlier results are whole", 1)
        return _fail(
            f"{error}. Check the folder and its free space, then run again; earlier results are whole", 1
        )
    except KeyboardInterrupt:
        return _fail("interrupted; earlier results are whole", 130)
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def program() -> int:
    """The console script: `main`, with tuning that suits a process that does nothing else."""
    take_over()
    try:
        return main()
    finally:
        gc.freeze()


def _fail(message: str, code: int) -> int:
    print(f"pilecharts: error: {message}", file=sys.stderr)
    return code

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

from pilecharts import __version__
from pilecharts.process import take_over
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.reads import note_read, noting_reads


def _output_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )


def _models_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--models",
        type=Path,
        action="append",
        metavar="FILE.py",
        help="run this Python file, which declares models",
    )


def _appearance_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--units", type=str.lower, choices=("si", "tf", "us"), help="display units of every chart"
    )
    parser.add_argument("--lang", type=str.lower, choices=("en", "ja"), help="language of every chart")
    parser.add_argument(
        "--style", type=str.lower, choices=("paper", "colour", "journal"), help="style of every chart"
    )


def _explorer_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-explorer", dest="explorer", action="store_false", help="do not write explorer.html"
    )


def make_parser() -> argparse.ArgumentParser:
    """The parser of every command. Command NAME is run by `main` in pilecharts/commands/NAME.py."""
    parser = argparse.ArgumentParser(
        prog="pilecharts",
        description="Parametric studies, design charts and nomograms for pile foundations.",
        epilog="To start: pilecharts new plug > study.toml && pilecharts run study.toml -o results",
    )
    parser.add_argument("--version", action="version", version=f"pilecharts {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(
        name: str, summary: str, *groups: Callable[[argparse.ArgumentParser], None]
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for group in groups:
            group(added)
        return added

    models = command("models", "list the models, or one model's inputs and outputs", _models_option)
    models.add_argument("model", nargs="?", metavar="MODEL")

    calc = command("calc", "compute one case", _models_option)
    calc.add_argument("model", metavar="MODEL")
    calc.add_argument(
        "inputs", nargs="*", metavar="NAME=VALUE", help="in m, kN, kPa and degrees, or as D=600mm"
    )
    calc.add_argument("--json", action="store_true", help="print strict JSON")
    calc.add_argument(
        "--units", type=str.lower, choices=("si", "tf", "us"), help="display units (not for JSON)"
    )
    calc.add_argument("--solve", metavar="INPUT", help="find this input; needs --target and --between")
    calc.add_argument("--target", metavar="OUTPUT=VALUE", help="what the solution must give")
    calc.add_argument("--between", nargs=2, metavar=("LOW", "HIGH"), help="where to look for it")
    calc.add_argument(
        "--pick", choices=("smallest", "largest"), help="among several solutions (default: smallest)"
    )

    new = command("new", "print a commented study that runs as it stands", _models_option)
    new.add_argument("model", metavar="MODEL")

    examples = command("examples", "copy out the example studies and files that the guides use")
    examples.add_argument(
        "folder", type=Path, nargs="?", default=Path("examples"), metavar="DIR", help="default: examples"
    )

    run = command(
        "run",
        "run a study: its dataset, tables, charts and pages",
        _output_option,
        _appearance_options,
        _explorer_option,
        _models_option,
    )
    run.add_argument("study", type=Path, metavar="STUDY.toml")
    run.add_argument(
        "--table", action="append", type=str.lower, choices=("csv", "xlsx"), help="also write a table"
    )
    run.add_argument(
        "--dry-run", action="store_true", help="check it, and give the count of cases and size on disk"
    )
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")

    plot = command(
        "plot",
        "redraw charts from a stored dataset",
        _output_option,
        _appearance_options,
        _explorer_option,
        _models_option,
    )
    plot.add_argument("dataset", type=Path, metavar="DATASET")
    plot.add_argument(
        "study", type=Path, nargs="?", metavar="STUDY.toml", help="default: the study in the dataset"
    )

    report = command(
        "report",
        "write one case's calculation sheet, as HTML and PDF",
        _output_option,
        _appearance_options,
        _models_option,
    )
    report.add_argument("study", type=Path, metavar="STUDY.toml")
    report.add_argument(
        "--select",
        action="append",
        metavar="NAME=VALUE",
        help="the case, in a study of many; may be repeated",
    )

    papers = command(
        "papers", "redraw the papers' figures, and audit their numbers", _output_option, _appearance_options
    )
    papers.add_argument("ids", nargs="*", metavar="ID", help="default: all")

    profile = command("profile", "show a borehole log, a cone sounding or a table of layers, and chart it")
    profile.add_argument("file", type=Path, metavar="FILE", help="CSV, XLSX, AGS, GEF, BRO XML or boring XML")
    profile.add_argument("--hole", action="append", metavar="ID", help="may be repeated (default: all)")
    profile.add_argument("--soils", type=Path, metavar="FILE", help="your values by soil class")
    profile.add_argument("--json", action="store_true", help="print strict JSON")
    profile.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the log and an editable CSV")
    profile.add_argument(
        "--design", action="store_true", help="also chart every method that the file supports"
    )
    profile.add_argument("--diameters", nargs="+", metavar="D", help="default: 0.4 0.6 0.8 1")
    profile.add_argument("--wall", metavar="T", help="wall thickness (default: 12mm)")
    profile.add_argument("--load", metavar="H", help="lateral load at the head (default: 100 kN)")

    test = command("loadtest", "reduce a load test or laboratory readings to design parameters")
    test.add_argument("kind", type=str.lower, choices=("axial", "lateral", "mu", "nu"))
    test.add_argument("file", type=Path, metavar="FILE", help="the readings, as CSV or XLSX")
    test.add_argument("inputs", nargs="*", metavar="NAME=VALUE", help="the pile, and any design values")
    test.add_argument("--json", action="store_true", help="print strict JSON")
    test.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the charts and tables")
    test.add_argument("--units", type=str.lower, choices=("si", "tf", "us"), default="si")
    test.add_argument("--style", type=str.lower, choices=("paper", "colour"), default="paper")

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

"""The files of `pilecharts profile`: log sheets, the editable CSV, and design charts with their studies."""

import itertools
import operator
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pilecharts.charts.drawing.style import save_figure, styled
from pilecharts.charts.kinds.log import draw_log
from pilecharts.charts.pages.index import Entry, write_index
from pilecharts.charts.plotting import WrittenChart
from pilecharts.process import mapper
from pilecharts.runner import moved, plan_run
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.writing import staging, write_text
from pilecharts.sweeps.ground.editable import assumptions, editable_csv, readings_csv
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import warning
from pilecharts.sweeps.studies.hole_design import PileOptions, design_studies, read_pile
from pilecharts.sweeps.studies.study import parse_study


def _file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._")[:40] or "hole"


def _free_name(folder: Path, stem: str, suffix: str, text: str) -> str:
    """A name for a file that users edit. One that is there already, and differs, is never replaced."""
    for copy in range(1, sys.maxsize):
        path = folder / (f"{stem}-{copy}{suffix}" if copy > 1 else f"{stem}{suffix}")
        if not path.exists() or path.read_bytes() == text.encode():
            break
    return path.name


def write_holes(
    holes: Sequence[Hole],
    source: Path,
    folder: Path,
    pile: dict[str, Any] | None,
    warnings: Sequence[Diagnostic],
) -> list[Entry]:
    """Write the files of these holes to `folder`. `pile` has the options of --design, if it was given."""
    sizes = None if pile is None else read_pile(pile)
    stems: dict[str, Hole] = {}
    for hole in holes:
        stem = _file_stem(hole.id)
        while stem.casefold() in map(str.casefold, stems):
            stem += "_"
        stems[stem] = hole
    soundings, readings = {}, {}
    for stem, hole in stems.items():
        if hole.cpt:
            text = readings_csv(hole.cpt)
            readings[hole.id] = _free_name(folder, f"{stem}-readings", ".csv", text)
            soundings[readings[hole.id]] = text
    table = "\ufeff" + editable_csv(holes, readings)  # Excel needs the mark to read UTF-8
    table_name = _free_name(folder, f"{_file_stem(source.stem)}-layers", ".csv", table)

    charts = [f"{stem}-log.{suffix}" for stem in stems for suffix in ("svg", "pdf", "png")]
    with staging(folder, ["index.html", *charts]) as stage:
        tables = {table_name: table, **soundings}
        for name, text in tables.items():
            write_text(stage / name, text)
        tasks: dict[tuple[str, str], Any] = {}
        # Axial and lateral studies start side by side, so that on a first run each compiles on its own core.
        for (stem, hole), kind in itertools.product(stems.items(), ("lateral", "axial")):
            if sizes:
                tasks[stem, kind] = partial(
                    _design, hole.id, stage / table_name, stem, sizes, kind == "lateral", folder
                )
        tasks |= {(stem, "log"): partial(_log, hole, stem, stage) for stem, hole in stems.items()}
        with mapper(len(tasks)) as each:
            done = dict(zip(tasks, each(operator.call, tasks.values()), strict=True))
        designs = [done[stem, kind] for stem in stems for kind in ("axial", "lateral") if sizes]
        skipped = [remark for _, remarks in designs for remark in remarks]
        logs = [done[stem, "log"] for stem in stems]
        ground = Entry(
            "Ground", logs, warnings=[*warnings, *skipped], files=[stage / name for name in tables]
        )
        entries = [moved(entry, folder) for entry in (ground, *(e for drawn, _ in designs for e in drawn))]
        write_index(stage, source.name, entries)
    return entries


def _log(hole: Hole, stem: str, stage: Path) -> WrittenChart:
    with styled():
        files = save_figure(draw_log(hole), stage, f"{stem}-log")
    return WrittenChart(files[0].stem, f"Hole {hole.id}", "\n".join(assumptions(hole)), files, [])


def _design(
    hole: str, table: Path, stem: str, pile: PileOptions, lateral: bool, folder: Path
) -> tuple[list[Entry], list[Diagnostic]]:
    """What is drawn beside the table, and why anything is not. It will all move to `folder`."""
    stage, entries = table.parent, []
    studies, skipped = design_studies(hole, table, stem, pile, lateral)
    for name, text in studies.items():
        path = stage / _free_name(folder, name, ".toml", text)
        try:
            entry = plan_run(parse_study(text, stage)).write(path.stem, stage, index=False)
        except InputError as error:
            skipped.append(warning("ground.study-not-drawn", name=name, error=str(error)))
            continue
        write_text(path, text)
        entries.append(replace(entry, files=[path, *entry.files]))
    return entries, skipped

"""The files of `pilecharts profile`: log sheets, the editable CSV, and design charts with their studies."""

import itertools
import operator
import re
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
from pilecharts.runner import Run
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.writing import staging, write_text
from pilecharts.sweeps.ground.editable import assumptions, editable_csv, readings_csv
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import warning
from pilecharts.sweeps.studies.design_methods import PileOptions, read_pile
from pilecharts.sweeps.studies.hole_design import design_studies
from pilecharts.sweeps.studies.study import parse_study


def _file_stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._")[:40] or "hole"


def _free_name(folder: Path, stem: str, suffix: str, text: str) -> str:
    """A name for a file that users edit. One that is there already, and differs, is never replaced."""
    for copy in itertools.count(1):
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
    tables, readings = {}, {}
    for stem, hole in stems.items():
        if hole.cpt:
            text = readings_csv(hole.cpt)
            readings[hole.id] = _free_name(folder, f"{stem}-readings", ".csv", text)
            tables[readings[hole.id]] = text
    text = "\ufeff" + editable_csv(holes, readings)  # Excel needs the mark to read UTF-8
    layers = _free_name(folder, f"{_file_stem(source.stem)}-layers", ".csv", text)
    tables = {layers: text, **tables}

    charts = [f"{stem}-log.{suffix}" for stem in stems for suffix in ("svg", "pdf", "png")]
    with staging(folder, ["index.html", *charts]) as stage:
        for name, text in tables.items():
            write_text(stage / name, text)
        # Axial and lateral studies start side by side, so that on a first run each compiles on its own core.
        designs = [
            partial(_design, hole.id, stage / layers, stem, sizes, lateral, folder)
            for (stem, hole), lateral in itertools.product(stems.items(), (False, True))
            if sizes
        ]
        logs = [partial(_log, hole, stem, stage) for stem, hole in stems.items()]
        with mapper(len(designs) + len(logs)) as each:
            designed, drawn = each(operator.call, designs), each(operator.call, logs)
            designed, drawn = list(designed), list(drawn)
        skipped = [remark for _, remarks in designed for remark in remarks]
        ground = Entry(
            "Ground", drawn, warnings=[*warnings, *skipped], files=[stage / name for name in tables]
        )
        studies = (entry for written, _ in designed for entry in written)
        entries = [entry.moved_to(folder) for entry in (ground, *studies)]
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
            entry = Run(parse_study(text, stage), path.stem).write(stage)
        except InputError as error:
            skipped.append(warning("ground.study-not-drawn", name=name, error=str(error)))
            continue
        write_text(path, text)
        entries.append(replace(entry, files=[path, *entry.files]))
    return entries, skipped

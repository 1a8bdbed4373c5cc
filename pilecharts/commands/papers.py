"""`pilecharts papers`."""

import argparse
import itertools
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

from pilecharts.charts.pages.index import Entry, write_index
from pilecharts.charts.published.audit import write_audit
from pilecharts.charts.published.audit.by_figure import groups_of, read_groups
from pilecharts.charts.published.papers import figure_ids, study_text
from pilecharts.console import print_warnings
from pilecharts.process import mapper
from pilecharts.runner import Appearance, Run
from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.files.writing import staging, write_text
from pilecharts.sweeps.studies.study import parse_study

_MOST_IN_FULL = 4
"""With more figures than this, the page is a gallery of thumbnails."""
_TITLES = {
    "en": (
        "The papers' figures, redrawn from their text, and the classic charts",
        "Audit of the printed numbers",
    ),
    "ja": ("原論文の図（本文からの再作図）と古典的な設計図表", "原論文の数値の検算"),
}


def main(arguments: argparse.Namespace) -> None:
    figures, folder = figure_ids(arguments.ids), arguments.output
    appearance = Appearance.of(arguments)
    names = [f"{figure}.{suffix}" for figure in figures for suffix in ("svg", "pdf", "png", "nc", "csv")]
    entries = {}
    with staging(folder, [*names, "audit.csv", "index.html"]) as stage:
        with mapper(len(figures)) as each:
            written = each(partial(_write_figure, stage, appearance), _each_model_first(figures))
            audits = each(write_audit, [stage / "audit.csv"])
            for entry in written:
                (chart,) = entry.charts
                print(f"drew {chart.name}", flush=True)
                print_warnings(warning.within(chart.name) for warning in chart.warnings)
                entries[chart.name] = entry
            next(audits)
        lang = appearance.wording.lang
        title, audit_title = _TITLES[lang]
        parts = _with_audit([entries[figure] for figure in figures], audit_title, stage / "audit.csv")
        write_index(stage, title, parts, lang, gallery=len(figures) > _MOST_IN_FULL)
        for figure in figures:
            _keep_if_edited(folder / f"{figure}.toml", study_text(figure))
    for figure in figures:
        print(f"wrote {folder / figure}.svg, .pdf, .png, .nc, .csv, .toml")
    print(f"wrote {folder / 'audit.csv'}\nwrote {folder / 'index.html'}")


def _with_audit(figures: list[Entry], title: str, audit: Path) -> list[Entry]:
    """The figures' entries, each with links to its rows of the audit, and then the audit's own entry."""
    groups = read_groups(audit)
    by_figure = [groups_of(entry.charts[0].name, list(groups)) for entry in figures]
    shown = [group for group in groups if any(group in own for own in by_figure)]
    links = {group: (number, ", ".join(filter(None, group))) for number, group in enumerate(shown, 1)}
    linked = [
        replace(entry, audit_links=[links[group] for group in own])
        for entry, own in zip(figures, by_figure, strict=True)
    ]
    tables = [(links[group][1], groups[group]) for group in shown]
    return [*linked, Entry(title, files=[audit], audit_tables=tables)]


def _keep_if_edited(path: Path, text: str) -> None:
    """Rename a study that the user has edited, so that it is neither lost nor in the way."""
    if path.exists() and path.read_bytes() != text.encode():
        spare = (path.with_suffix(f".edited-{count}.toml") for count in itertools.count(1))
        kept = path.rename(next(name for name in spare if not name.exists()))
        print_warnings([f"{path.name} had been changed; it is kept as {kept.name}"])


def _each_model_first(figures: list[str]) -> list[str]:
    """One figure of each model leads, so that two processes do not compile the same model side by side."""
    leaders: dict[str, str] = {}
    for figure in figures:
        leaders.setdefault(tomllib.loads(study_text(figure)).get("model", figure.split("-")[0]), figure)
    return list(dict.fromkeys([*leaders.values(), *figures]))


def _write_figure(folder: Path, appearance: Appearance, figure: str) -> Entry:
    text, path = study_text(figure), folder / f"{figure}.toml"
    with located(path.name):
        entry = Run(parse_study(text), figure, ["csv"]).write(folder, appearance)
    write_text(path, text)
    return replace(entry, title=entry.charts[0].title, files=[*entry.files, path])

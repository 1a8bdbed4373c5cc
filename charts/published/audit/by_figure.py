"""The audit's rows in groups, and the group that bears on each figure."""

import csv
from pathlib import Path

# For a paper and the start of a row's location, the figures whose numbers those rows check.
_FIGURES = {
    ("Yamahara", "Sec. 12, Example 1"): ("yamahara-32",),
    ("Yamahara", "Sec. 12, Example 2"): ("yamahara-33",),
    ("Yamahara", "Sec. 13"): ("yamahara-35",),
    ("Ono", "Example 1"): ("ono-03", "ono-eq13", "ono-eq15", "ono-eq17"),
    ("Ono", "Example 2"): ("ono-04", "ono-eq13", "ono-eq15", "ono-eq17"),
    ("Ono", "Fig. 5"): ("ono-05",),
    ("Takahashi", "Sec. 4.1"): ("takahashi-14",),
    ("Ohno", "Fig. 2"): ("ohno-02",),
    ("Ohno", "Fig. 3"): ("ohno-03",),
    ("Hasekura", "Sec. 4(1)"): ("hasekura-5-3",),
    ("Hasekura", "Sec. 4(3)"): ("hasekura-7-1", "hasekura-7-2", "hasekura-7-6"),
}
Group = tuple[str, str]
"""A paper, and a place in it. The place is blank for the paper's other rows."""


def read_groups(path: Path) -> dict[Group, list[list[str]]]:
    """The rows of audit.csv by group, each under a row of headings, and without the paper's name."""
    (_, *headings), *rows = csv.reader(path.read_text(encoding="ascii").splitlines())
    groups: dict[Group, list[list[str]]] = {}
    for paper, *row in rows:
        place = next((start for own, start in _FIGURES if own == paper and row[0].startswith(start)), "")
        groups.setdefault((paper, place), [headings]).append(row)
    return groups


def groups_of(figure: str, groups: list[Group]) -> list[Group]:
    """The groups that check a figure's own numbers; or, if there are none, all those of its paper."""
    own = [group for group in groups if figure in _FIGURES.get(group, ())]
    return own or [group for group in groups if figure.startswith(f"{group[0].lower()}-")]

"""A study's formulas, for the note under a chart."""

import re

import xarray as xr

from pilecharts.charts.drawing.picture import Aside
from pilecharts.charts.drawing.words.wording import Wording

# More characters than this would crowd out the chart.
_MOST_LETTERS = 900


def formula_notes(slices: list[xr.Dataset], wording: Wording) -> list[str]:
    """For each study among the slices, the formulas that they rest on, and for the page its others."""
    studies: dict[str, list[xr.Dataset]] = {}
    for dataset in slices:
        studies.setdefault(dataset.attrs.get("formulas", ""), []).append(dataset)
    return [note for written, own in studies.items() for note in _notes(written, own, wording)]


def _notes(written: str, slices: list[xr.Dataset], wording: Wording) -> list[str]:
    formulas = {name: text for name, _, text in (line.partition(" = ") for line in written.splitlines())}
    used = {name for dataset in slices for name in _formulas_used(dataset, formulas)}

    def listed(names: list[str]) -> str:
        return ";  ".join(f"{name}\u00a0=\u00a0{formulas[name]}" for name in names)

    notes: list[str] = []
    if shown := listed([name for name in formulas if name in used]):
        notes = [wording.text("formulas", text=shown)]
        if len(shown) > _MOST_LETTERS:
            notes = [wording.text("formulas-too-long", count=len(used)), Aside(notes[0])]
    if others := listed([name for name in formulas if name not in used]):
        notes.append(Aside(wording.text("other-formulas", text=others)))
    return notes


def _formulas_used(dataset: xr.Dataset, formulas: dict[str, str]) -> set[str]:
    """A result named like margin_sobol_total rests on margin. Any model rests on the formulas that feed it."""
    supplying = dataset.attrs.get("supplied", "").split()
    waiting = [
        name
        for name in formulas
        if name in supplying
        or any(
            key == name
            or ("formula" not in entry.attrs and key in dataset.data_vars and f"{key}".startswith(f"{name}_"))
            for key, entry in dataset.variables.items()
        )
    ]
    # A solved input may rest on any of them.
    if any("solved_for" in entry.attrs for entry in dataset.data_vars.values()):
        return set(formulas)
    found = set[str]()
    while waiting:
        found.add(name := waiting.pop())
        words = {word.replace(".", "_") for word in re.findall(r"[^\W\d][\w.]*", formulas[name])}
        waiting += (words & formulas.keys()) - found
    return found

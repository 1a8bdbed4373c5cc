"""Read every ground file in a folder, and report what was read and what looks extreme.

    python validation/survey.py FOLDER [--every N] [--top N] [--table FILE.csv]

Capacities are those of a 0.6 m open pipe with a 12 mm wall, at each metre down to 30 m or the hole's bottom.
"""

import argparse
import csv
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.read import read_holes
from pilecharts.sweeps.studies import design_methods

PILE = {"D_outer": 0.6, "t": 0.012}
LONGEST = 30
ENOUGH = 0.8
MODELS: dict[str, Mapping[str, Any]] = {
    "api-axial": PILE,
    "meyerhof": PILE,
    "open-pile": PILE | {"tip_method": "prandtl"},
    "cpt-axial": PILE,
}
PROPERTIES = {"c": "kPa", "N": "blows", "gamma": "kN/m³", "E0": "kPa", "q_c": "kPa"}


class Finding(NamedTuple):
    """One hole's value of one measure, with the layer or pile that has it and the warnings that explain it."""

    value: float
    file: str
    hole: str
    detail: str = ""
    warnings: Sequence[Diagnostic] = ()


class Survey:
    def __init__(self) -> None:
        self.files = self.read = self.holes = 0
        # The files that are refused, and the holes that are left out of the others, by reason.
        self.refused: dict[str, list[str]] = defaultdict(list)
        self.left_out: dict[str, list[str]] = defaultdict(list)
        # For each kind of pile, the share of each SPT log's natural soil that one design curve covers.
        self.coverage: dict[str, list[Finding]] = defaultdict(list)
        self.traits: Counter[str] = Counter()
        self.findings: dict[str, list[Finding]] = defaultdict(list)

    def add_file(self, path: Path, name: str) -> None:
        self.files += 1
        try:
            holes = read_holes(path)
            if not holes.valid:
                raise InputError(next(iter(holes.values())))
        except InputError as error:
            self.refused[_reason(error)].append(name)
            return
        self.read += 1
        for key, hole in holes.items():
            if isinstance(hole, Hole):
                self._add_hole(hole, name)
            else:
                self.left_out[_reason(hole)].append(f"{name}, hole {key}")

    def _add_hole(self, hole: Hole, file: str) -> None:
        self.holes += 1
        has = {"ground level": hole.ground_level, "position": hole.position, "water level": hole.water_table}
        self.traits.update(f"have a {name}" for name, value in has.items() if value is not None)
        self.traits.update({f"warn {entry.code}" for entry in hole.diagnostics})
        if any(test.N is not None for test in hole.spt):
            for kind, share in _covered_shares(hole):
                self.coverage[kind].append(Finding(share, file, hole.id))
        for measure, value, detail, notes in (*_values(hole), *_capacities(hole)):
            self.findings[measure].append(Finding(value, file, hole.id, detail, notes))


Measured = Iterator[tuple[str, float, str, Sequence[Diagnostic]]]


def _reason(error: object) -> str:
    return re.sub(r"'[^']*'|-?\d[\d.,]*", "…", str(error))[:150]


def _values(hole: Hole) -> Measured:
    yield "depth of the hole [m]", hole.layers[-1].bottom, "", ()
    for name, value in (("water_table", hole.water_table), ("ground_level", hole.ground_level)):
        if value is not None:
            yield f"{name} [m]", value, "", [entry for entry in hole.diagnostics if entry.subject == name]
    for name, unit in PROPERTIES.items():
        if layers := [layer for layer in hole.layers if name in layer.properties and layer.soil != "rock"]:
            layer = max(layers, key=lambda layer: float(layer.properties[name]))
            detail = f"{layer.top:g} to {layer.bottom:g} m, {layer.soil}: {layer.description[:60]}"
            notes = [entry for entry in hole.diagnostics if entry.subject == name]
            yield f"{name} of a soil [{unit}]", float(layer.properties[name]), detail, notes


def _capacities(hole: Hole) -> Measured:
    """For each method, the greatest capacity, and the greatest for each metre of a pile of 5 m or more."""
    lengths = np.arange(3.0, min(hole.layers[-1].bottom, LONGEST) + 1e-9)
    for model, inputs in MODELS.items():
        if not len(lengths) or (model == "cpt-axial" and not hole.cpt):
            continue
        try:
            outputs, notes = evaluate(model, {**inputs, "profile": hole, "L": lengths}, ["capacity"])
        except InputError:
            continue
        capacity = np.nan_to_num(outputs["capacity"])
        unsafe = [
            each for each in notes if each.severity == Severity.UNSAFE and each.code != "ground.assumed"
        ]
        # The warnings that most often explain a high capacity come first.
        unsafe.sort(key=lambda entry: entry.subject in ("soil", "water_table"))
        per_metre = np.where(lengths >= 5, capacity / lengths, 0.0)
        for measure, values in (("capacity [kN]", capacity), ("capacity per metre [kN/m]", per_metre)):
            if values.max() > 0:
                yield f"{model} {measure}", float(values.max()), f"L = {lengths[values.argmax()]:g} m", unsafe


def _covered_shares(hole: Hole) -> Iterator[tuple[str, float]]:
    """The best share, until one is ENOUGH, among the curves of `profile --design` other than Yamahara's.

    Natural soil is every layer but fill and rock. A depth is covered if a tip there has a capacity above 0.
    """
    depths = np.arange(0.05, min(hole.layers[-1].bottom, 200), 0.1)
    indices = np.searchsorted([layer.bottom for layer in hole.layers], depths)
    natural = depths[[hole.layers[index].soil not in ("fill", "rock") for index in indices]]
    for kind in ("open", "bored") if len(natural) else ():
        pile = design_methods.PileOptions((PILE["D_outer"],), kind=kind)
        selector, shares = design_methods.MethodSelector(hole, pile.diameters), [0.0]
        for method in design_methods.capacity_methods(hole, pile):
            if max(shares) >= ENOUGH or len(shares) > design_methods.MOST_CURVES:
                break
            if method.model != "open-pile":
                curves = selector.supported([method], depths)
                shares += [np.isin(natural, curve.covered).mean() for curve in curves]
        yield kind, max(shares)


def report(survey: Survey, top: int) -> Iterator[str]:
    """The lines of the report, with the `top` greatest values of each measure."""
    yield f"{survey.read:,} of {survey.files:,} files are read ({survey.read / survey.files:.1%})"
    left_out = sum(map(len, survey.left_out.values()))
    yield f"{survey.holes:,} holes are read from them, and {left_out:,} are left out"
    for title, reasons in (("Files refused", survey.refused), ("Holes left out", survey.left_out)):
        if reasons:
            yield f"\n{title}"
        for reason, names in sorted(reasons.items(), key=lambda item: -len(item[1])):
            yield f"{len(names):7,}  {reason}\n         such as {names[0]}"
    for kind, shares in survey.coverage.items():
        short = [each for each in shares if each.value < ENOUGH]
        yield (
            f"\n{kind} pile: {len(shares) - len(short):,} of {len(shares):,} logs with SPTs and natural soil "
            f"get a curve over four fifths of it ({1 - len(short) / len(shares):.1%})"
        )
        yield from (f"{each.value:10.0%}  {each.file}, hole {each.hole}" for each in short[:top])
    yield "\nHoles that"
    yield from (f"{count:7,}  {trait}" for trait, count in sorted(survey.traits.items()))
    for measure, findings in sorted(survey.findings.items()):
        findings = sorted(findings, key=lambda finding: -finding.value)
        median, least = findings[len(findings) // 2].value, findings[-1].value
        yield f"\n{measure}: {len(findings):,} holes, median {median:,.5g}, least {least:,.5g}. The most extreme:"
        for finding in findings[:top]:
            yield f"{finding.value:10,.6g}  {finding.file}, hole {finding.hole}  {finding.detail}".rstrip()
            yield from (f"{'':12}warning: {entry.text()[:150]}" for entry in finding.warnings[:3])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="read only every Nth file")
    parser.add_argument("--top", type=int, default=5, metavar="N", help="list N extremes of each kind")
    parser.add_argument("--table", type=Path, metavar="FILE", help="write every hole's values to this CSV")
    arguments = parser.parse_args()
    folder = Path(arguments.folder)
    if not arguments.folder or not folder.is_dir():
        parser.error(f"'{arguments.folder}' is not a folder; run it as: make survey DATA=folder")
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    names_shown = [name for name in names if not any(part.startswith(".") for part in name.parts)]
    if not names_shown:
        parser.error(f"there are no files in {folder}")
    warnings.simplefilter("ignore")
    survey = Survey()
    for name in names_shown[:: max(arguments.every, 1)]:
        survey.add_file(folder / name, str(name))
    print(*report(survey, arguments.top), sep="\n")
    if arguments.table:
        with arguments.table.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["measure", *Finding._fields])
            for measure, findings in survey.findings.items():
                for *cells, notes in findings:
                    writer.writerow([measure, *cells, " | ".join(map(str, notes))])


if __name__ == "__main__":
    main()

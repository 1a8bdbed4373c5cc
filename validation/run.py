"""Score the models against public load tests: python validation/run.py FOLDER.

It rewrites the scores that the models carry, and the tables in the docs. That page states every assumption.
"""

import csv
import io
import re
import sys
import warnings
from pathlib import Path

import abu_kiefa
import calibration
import doan_lehane
import ifcee
import nejad_jaksa
import numpy as np
import pisa
import sabine
from trial import Comparison, markdown, summary

import pilecharts
from pilecharts.sweeps.analyses.scoring import ratio, statistics
from pilecharts.sweeps.files.writing import write_text
from pilecharts.sweeps.models.registry import BUILT_IN

ROOT = Path(__file__).parents[1]
SETS = (ifcee, abu_kiefa, nejad_jaksa, doan_lehane, pisa, sabine)
_HEADER = ("model", "tests", "measured", "count", "no prediction", "median", "mean", "CoV", "range")


def _scores(comparisons: list[Comparison]) -> tuple[str, str]:
    """The statistics of measured over predicted, as CSV and as a Markdown table."""
    text, rows = io.StringIO(), []
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("model", "output", "data", "what", "what_ja", "count", "median", "mean", "cov"))
    for each in comparisons:
        ratios = ratio(np.asarray(each.measured), np.asarray(each.predicted))
        figures = statistics(ratios)
        writer.writerow(
            (each.model, each.output, each.data, *each.what, *map("{:.4g}".format, figures.values()))
        )
        count = int(figures["count"])
        rows.append(
            (f"`{each.model}`", each.data, each.what[0], count, len(ratios) - count, *summary(ratios))
        )
    return text.getvalue(), markdown(_HEADER, rows)


def main(folder: Path) -> None:
    if missing := [name for each in SETS for name in each.FILES if not (folder / name).is_file()]:
        raise SystemExit(
            f"{folder} lacks {', '.join(missing)}; docs/methods/scores.md says where they are published"
        )
    warnings.simplefilter("ignore", pilecharts.ModelWarning)
    comparisons = [each for module in SETS for each in module.comparisons(folder)]
    scores, table = _scores(sorted(comparisons, key=lambda each: list(BUILT_IN).index(each.model.split()[0])))
    page = ROOT / "docs/methods/scores.md"
    text, calibrated = page.read_text("utf-8"), calibration.table(folder)
    for start, rows in (("model", table), ("fitted", calibrated)):
        text = re.sub(rf"(?m)^\| {start} \| .*\n(\|.*\n)*", rows.replace("\\", r"\\"), text)
    write_text(page, text)
    write_text(ROOT / "sweeps/models/scores.csv", scores)
    print(table, calibrated, sep="\n", end="")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1]:
        raise SystemExit("give the folder that holds the load tests: make validate DATA=folder")
    main(Path(sys.argv[1]).expanduser())

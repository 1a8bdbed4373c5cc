"""Fit NIST's certified nonlinear regressions from both starting points: python validation/nist.py FOLDER.

FOLDER holds the 27 .dat files of the Statistical Reference Datasets. Every setting is at its default.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np

import pilecharts


def read(path: Path) -> tuple[str, dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The formula; each parameter's two starts, certified value and standard deviation; and the cases."""
    text = path.read_text("ascii")
    left, right = re.findall(r"(?s)\n\s*(y|log\[y\])\s+=(.*?)\+\s+e\s", text)[0]
    formula = right.replace("[", "(").replace("]", ")").replace("arctan", "atan")
    parameters = {
        name: np.array(row.split(), float) for name, row in re.findall(r"(b\d) =((?: +\S+){4})", text)
    }
    header, *rows = text.rpartition("Data:")[2].strip().splitlines()
    cases = dict(zip(header.split(), np.loadtxt(rows).T, strict=True))
    cases["measured_y"] = cases.pop("y") if left == "y" else np.log(cases.pop("y"))
    return formula, parameters, cases


def digits(found: np.ndarray, certified: np.ndarray) -> float:
    """The fewest significant digits in which any of the values agrees."""
    with np.errstate(divide="ignore"):
        return float(np.minimum(-np.log10(abs(found / certified - 1)), 11).min())


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", pilecharts.ModelWarning)
    met, paths = 0, sorted(folder.rglob("*.dat"))
    print("| data | start | digits of the values | of the standard deviations |\n|---|---|---|---|")
    for path in paths:
        formula, parameters, cases = read(path)
        model, certified = pilecharts.compose(None, {"y": formula}), np.array(list(parameters.values()))
        for start in (0, 1):
            starts = {name: row[start] for name, row in parameters.items()}
            found = pilecharts.fit(model, {}, starts, output="y", cases=cases, error="absolute")
            values, deviations = (np.array([found[name + key] for name in parameters]) for key in ("", "_sd"))
            agreement = digits(values, certified[:, 2]), digits(deviations, certified[:, 3])
            met += agreement[0] >= 4 and agreement[1] >= 2
            print(f"| {path.stem} | {start + 1} | {agreement[0]:.1f} | {agreement[1]:.1f} |", flush=True)
    print(f"{met} of {2 * len(paths)} meet the values to four digits, and the standard deviations to two")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit("give the folder that holds NIST's .dat files")
    main(Path(sys.argv[1]).expanduser())

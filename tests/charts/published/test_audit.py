import csv
import re
from collections import Counter

import pytest
from checkout import ROOT

from pilecharts.charts.published.audit import write_audit
from pilecharts.charts.published.audit.check import UNEXPLAINED, Check


def read(path):
    with path.open(newline="", encoding="ascii") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit") / "audit.csv"
    write_audit(path)
    return read(path)


def test_the_committed_table_is_current(rows):
    committed = read(ROOT / "results/audit.csv")
    assert len(committed) == len(rows), "run `make audit`"
    for old, new in zip(committed, rows, strict=True):
        # Another platform may round the last digit the other way.
        noise = 2e-6 * abs(float(new["computed"]))
        numbers = {name: pytest.approx(float(new[name]), abs=noise) for name in ("computed", "difference")}
        assert old | {name: float(old[name]) for name in numbers} == new | numbers, "run `make audit`"


def test_each_row_is_distinct_and_each_difference_has_a_note(rows):
    assert ",".join(rows[0]) == "paper,location,quantity,unit,printed,computed,difference,status,note"
    assert len({(row["paper"], row["location"], row["quantity"]) for row in rows}) == len(rows)
    for row in rows:
        assert float(row["difference"]) == pytest.approx(float(row["computed"]) - float(row["printed"]))
        assert row["status"] == "agrees" or row["note"], row


@pytest.mark.parametrize(
    ("printed", "computed", "status", "note"),
    [
        ("0.14", 0.1449, "agrees", ""),
        ("0.14", 0.1451, "differs", UNEXPLAINED),
        ("0.140", 0.1449, "differs", UNEXPLAINED),
        ("-200.0", -201.9, "agrees", "Within 1%, but not to the last digit."),
        ("-200.0", -202.1, "differs", UNEXPLAINED),
        ("10e6", 10.4e6, "agrees", ""),
    ],
)
def test_the_rule(printed, computed, status, note):
    assert Check("", "", "", printed, computed).cells()[-2:] == (status, note)


# Worked by hand from the papers' formulas.
@pytest.mark.parametrize(
    ("location", "quantity", "expected"),
    [
        ("Sec. 12, Example 1, P-1", "p_x1", 267.4),
        ("Sec. 12, Example 1, P-1", "F'_x2", (24 + 1.7 * 4.3 / 2) * 0.045 * 2.05 * 4.3),
        ("Sec. 12, Example 1, P-1", "P_u [A and U from the pile's size]", 320.6),
        ("Sec. 12, Example 1, P-2", "p_x1", 128.8),
        ("Sec. 12, Example 1, P-2", "W_s", 0.859 * (24 + 1.7 * 4.3)),
        ("Sec. 12, Example 1, P-3", "P_u [A and U from the pile's size; plug from 1 m]", 1032.9),
        ("Sec. 12, Example 2", "p_x2", 140.7),
        ("Sec. 12, Example 2", "F'_x2, the part from tan phi", (8 + 16.5 + 9.35) * 0.015 * 4.71 * 11),
        ("Sec. 13", "gain over 0.6 m, N = 12", 40.6),
        ("Example 1", "required q_B", 3.262),
        ("Fig. 5, table, phi = 50", "omega/k at omega = 2.0", 2 * 7.549),
        ("Sec. 4.1", "settlement, friction pile", 1.337),
        ("Sec. 4.1", "tip stress by the design code", 0.08 * 4.8 * 50 / (4.5 * 0.3)),
        ("Sec. 4(3)", "design beta [k_H read as N/m3; 4.5 mm wall]", 0.802),
    ],
)
def test_computed_values(rows, location, quantity, expected):
    (row,) = (row for row in rows if (row["location"], row["quantity"]) == (location, quantity))
    assert float(row["computed"]) == pytest.approx(expected, rel=5e-4)


def test_onos_table_is_whole_and_each_entry_is_omega_times_its_printed_coefficient(rows):
    coefficients = {row["location"]: float(row["printed"]) for row in rows if row["quantity"] == "1/k"}
    entries = [row for row in rows if row["quantity"].startswith("omega/k")]
    assert len(entries) == 80
    for row in entries:
        assert row["printed"] == f"{float(row['quantity'].split()[-1]) * coefficients[row['location']]:.3f}"


def test_the_docs_give_the_counts(rows):
    counts = Counter(
        (row["paper"], "trial" if row["quantity"].endswith("]") else row["status"]) for row in rows
    )
    stated = re.findall(
        r"^\| (\w+) \| (\d+) \| (\d+) \| (\d+) \|$", (ROOT / "docs/methods/audit.md").read_text("utf-8"), re.M
    )
    assert stated == [
        (paper, *(str(counts[paper, kind]) for kind in ("agrees", "differs", "trial")))
        for paper in dict.fromkeys(row["paper"] for row in rows)
    ]

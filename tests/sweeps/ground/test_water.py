"""Water that a file states is read or named, and a log is said to have none only if it has none."""

import openpyxl
import pytest
from ground_files import ags, boring, bro, codes, element, gef, said, sounding

import pilecharts
from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.ground.editable import completed, editable_csv

SAND = [{"TOP": 0, "BASE": 12, "DESC": "Dense SAND"}]
ROWS = sounding()[:, :3]


@pytest.mark.parametrize(
    ("groups", "depth", "is_assumed"),
    [
        ({"LOCA": [{"WDEP": 31}]}, 0, False),
        ({"LOCA": [{"WDEP": 0}], "WSTG": [{"DPTH": 3}]}, 3, False),
        ({"CPTG": [{"WAT": -120}]}, 0, False),
        ({"SCPG": [{"WAT": -60}], "WSTG": [{"DPTH": 3}]}, 0, False),
        ({"MOND": [{"MONG_DIS": 9, "TYPE": "WHD", "RDNG": 650, "UNIT": "cm"}]}, 2.5, False),
        ({"MONR": [{"MONP_DIS": 9, "WHD": 7}]}, 2, False),
        ({"POBS": [{"PREF_TDEP": 9, "HEAD": 5}], "WSTG": [{"DPTH": 6}]}, 4, False),
        ({"PTIM": [{"WAT": level} for level in (0, "Dry", 3.5, 2.5)]}, 2.5, True),
        ({"ISPT": [{"TOP": 5, "NVAL": 30, "WAT": 1.8}]}, 1.8, True),
        ({"SAMP": [{"TOP": 5, "WDEP": 4.2}]}, 4.2, True),
        ({"PTIM": [{"WAT": 1}], "WSTG": [{"DPTH": 6}]}, 6, False),
    ],
    ids=str,
)
def test_ags_water_comes_from_the_best_record(read, groups, depth, is_assumed):
    (hole,) = read(ags(GEOL=SAND, **groups))
    assert (hole.water_table, hole.water_assumed) == (depth, is_assumed)
    assert ("during boring" in said(hole)) == bool(groups.keys() & {"PTIM", "ISPT", "SAMP"})


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ({}, ["no-water-table"]),
        ({"LOCA": [{"REM": "No groundwater was met."}]}, ["no-water-table"]),
        ({"PTIM": [{"WAT": "DRY"}]}, ["recorded-dry"]),
        ({"PTIM": [{"WAT": "Tidal"}]}, ["water-left-out", "water-unread"]),
        ({"PTIM": [{"WAT": 0}]}, ["water-only-zeros", "water-unread"]),
        ({"CPTG": [{"WAT": -999}]}, ["water-left-out", "water-unread"]),
        ({"MOND": [{"TYPE": "WHD", "RDNG": 3}]}, ["water-left-out", "water-unread"]),
        ({"MOND": [{"TYPE": "PRES", "RDNG": 45}]}, ["water-left-out", "water-unread"]),
        ({"LOCA": [{"REM": "Dug by hand. Groundwater met at 2.4m."}]}, ["water-in-remark", "water-unread"]),
    ],
    ids=str,
)
def test_dry_ground_says_why(read, groups, expected):
    (hole,) = read(ags(GEOL=SAND, **groups))
    assert (hole.water_table, codes(hole)) == (None, ["no-spts", *expected])
    assert ("no water level" in said(hole)) == (expected == ["no-water-table"])


def test_ground_well_below_the_datum_is_not_taken_as_dry(read):
    collar = boring().replace("<コア情報>", "<孔口標高>-14</孔口標高><コア情報>")
    for text in (ags(GEOL=SAND, LOCA=[{"GL": -14}]), collar, gef(ROWS, "#ZID= 31000, -14\n")):
        (hole,) = read(text)
        assert (hole.water_table, hole.water_assumed) == (0, True) and "assumed-under-water" in codes(hole)
    (hole,) = read(ags(GEOL=SAND, LOCA=[{"GL": -14}], WSTG=[{"DPTH": 6}]))
    assert hole.water_table == 6 and "water-far-below-datum" in codes(hole)
    assert read(ags(GEOL=SAND, LOCA=[{"GL": -14}], PTIM=[{"WAT": "Dry"}]))[0].water_table is None


def test_a_first_strike_at_great_depth_is_questioned(read):
    for depth, expected in ((4, ["no-spts"]), (11, ["no-spts", "water-struck-deep"])):
        assert codes(*read(ags(GEOL=SAND, WSTG=[{"DPTH": depth}]))) == expected


@pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
def test_a_chart_does_not_deny_water_that_the_log_mentions(read):
    log = read(ags(GEOL=SAND, PTIM=[{"WAT": "Tidal"}]))
    for holes in (log, read(editable_csv([completed(*log)]))):
        dataset = pilecharts.sweep("api-axial", {"profile": holes, "D_outer": 0.6, "L": 10}, ["capacity"])
        note = " ".join(soil.layer_notes(soil.holes_of(dataset), Wording(), [], {}))
        assert "notes on water are not read" in note and "no water level" not in note


@pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
def test_a_seabed_carries_what_submerged_ground_does(read):
    def capacity(text, **more):
        return pilecharts.calc("api-axial", {"profile": read(text), "D_outer": 0.6, "L": 10, **more})[
            "outputs"
        ]

    assert capacity(ags(GEOL=SAND, LOCA=[{"WDEP": 35}])) == capacity(ags(GEOL=SAND), water_table=0)


@pytest.mark.parametrize(
    ("ground", "value", "label", "depth", "code"),
    [
        (-4.0, -4.75, "grondwaterstand", 0.75, "gef-water-as-level"),
        (8.5, 6.0, "grondwaterstand", 2.5, "gef-water-as-level"),
        (0.4, 1.5, "grondwaterstand", 1.5, "gef-water-as-depth"),
        (-9.0, 0.5, "waterstand", 0, "gef-water-as-level"),
        (8.5, 6.0, "grondwaterstand t.o.v. NAP", 2.5, None),
        (8.5, -1.0, "grondwaterstand t.o.v. maaiveld", 1, None),
        (None, -1.0, "grondwaterstand", 1, "gef-water-without-datum"),
    ],
)
def test_gef_water_is_a_level_unless_the_file_shows_otherwise(read, ground, value, label, depth, code):
    datum = "" if ground is None else f"#ZID= 31000, {ground}\n"
    (hole,) = read(gef(ROWS, f"{datum}#MEASUREMENTVAR= 14, {value}, m, {label}\n"))
    assert (hole.water_table, hole.water_assumed) == (depth, bool(code))
    assert codes(hole)[:1] == ([code] if code else [])


def test_the_bed_of_a_river_or_sea_is_under_water(read):
    sea = element("孔内水位", {"孔内水位": "3.70", "水位種別備考": "水深"})
    assert read(boring().replace("</コア情報>", f"{sea}</コア情報>"))[0].water_table == 0
    assert read(gef(ROWS, "#MEASUREMENTVAR= 15, 28, m, water depth\n"))[0].water_table == 0
    bed = "<localVerticalReferencePoint>waterbodem</localVerticalReferencePoint>"
    assert read(bro(sounding(), more=bed))[0].water_table == 0


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return pilecharts.read_ground(path)


READINGS = [["depth [m]", "qc [MPa]", "fs [MPa]"], *ROWS.tolist()]


@pytest.mark.parametrize(
    "settings",
    [
        [["Operator", "WaterLevel", "Predrill"], ["AB", 1.25, 0.5]],
        [["Site 4"], ["WaterLevel [m]", "Predrill [cm]", "Operator"], [1.25, 50, "AB"]],
        [["Water level", 1.25, "m"], ["Pre-drilled", 0.5, "m"]],
        [["Pre-drilled", 0.5], ["Operator", "AB"], ["Water level", 1.25]],
    ],
)
def test_a_worksheet_of_settings_is_the_soundings_header(tmp_path, settings):
    (hole,) = workbook(tmp_path / "cpt.xlsx", Setup=settings, Data=READINGS, Photos=[["see the report"]])
    assert (hole.water_table, hole.cpt.depth[0]) == (1.25, 0.5)
    assert "'Setup' is read" in said(hole) and "'Photos' is not read" in said(hole)


def test_a_worksheet_whose_water_fits_no_one_hole_is_named(tmp_path):
    for sheets in ({"A": READINGS, "B": READINGS}, {"A": [["bottom", "soil"], [5, "sand"]]}):
        for hole in workbook(tmp_path / "site.xlsx", Setup=[["Water level", 1.25]], **sheets):
            assert hole.water_table is None and "worksheet-with-water" in codes(hole)
            assert "no water level" not in said(hole)

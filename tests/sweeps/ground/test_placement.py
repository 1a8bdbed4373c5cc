"""A hole keeps its ground level and position, from every format and through the editable CSV."""

import json

import pytest
from ground_files import ags, boring, bro, codes, cone_csv, gef, sgf, sounding

from pilecharts.charts.drawing.style import styled
from pilecharts.charts.kinds.log import draw_log
from pilecharts.sweeps.ground.editable import completed, editable_csv
from pilecharts.sweeps.ground.hole import Position

SAND = [{"TOP": 0, "BASE": 9, "DESC": "SAND"}]
ROWS = sounding()
GRID = {"easting": 120500.25, "northing": 6480100.5}
LOCA = ags(GEOL=SAND, LOCA=[{"GL": -2.35, "NATE": 120500.25, "NATN": 6480100.5, "GREF": "OSGB"}])
AGS_3 = '"**HOLE"\n"*HOLE_ID","*HOLE_GL","*HOLE_LAT","*HOLE_LON"\n"A","-2.35","51:30:00","-0:07:30"\n\n'
AGS_3 += '"**GEOL"\n"*HOLE_ID","*GEOL_TOP","*GEOL_BASE"\n"A","0","9"\n'
XML = "<経度_度>136</経度_度><経度_分>15</経度_分><緯度_度>36</緯度_度><緯度_分>0</緯度_分><緯度_秒>36</緯度_秒>"
XML += "<測地系>02</測地系><孔口標高>-2.35</孔口標高><コア情報>"
BRO = '<deliveredLocation><location srsName="urn:ogc:def:crs:EPSG::28992"><pos>120500.25 6480100.5</pos></location>'
BRO += "</deliveredLocation><deliveredVerticalPosition><offset>-2.35</offset></deliveredVerticalPosition>"
FILES = {
    "ags4": (LOCA, Position(**GRID, coordinate_system="OSGB")),
    "ags3": (AGS_3, Position(latitude=51.5, longitude=-0.125)),
    "xml": (boring().replace("<コア情報>", XML), Position(None, None, 36.01, 136.25, "JGD2011")),
    "gef": (
        gef(ROWS, "#ZID= 31000, -2.35\n#XYID= 31000, 120500.25, 6480100.5\n"),
        Position(**GRID, coordinate_system="EPSG:28992"),
    ),
    "bro": (bro(ROWS, more=BRO), Position(**GRID, coordinate_system="EPSG:28992")),
    "sgf": (sgf(ROWS, "HM=7,HX=6480100.5,HY=120500.25,HZ=-2.35"), Position(**GRID)),
    "cone": (
        "Elevation: -2.35\nEasting: 120500.25\nNorthing: 6480100.5\n" + cone_csv(ROWS),
        Position(**GRID),
    ),
    "columns": (
        "bottom,Ground level (mAOD),Easting,Northing\n4,-2.35,120500.25,6480100.5\n9,-2.35,,",
        Position(**GRID),
    ),
    "title": ("孔口標高 T.P.-2.35m\n深度,土質\n9,砂", None),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_places_its_hole(read, name):
    text, position = FILES[name]
    (hole,) = read(text)
    for each in (hole, *read(editable_csv([completed(hole)]))):
        assert (each.ground_level, each.position) == (-2.35, position)


@pytest.mark.parametrize(
    ("text", "level", "code"),
    [
        (ags(GEOL=SAND, LOCA=[{"GL": "Null", "NATE": 0, "NATN": 0}]), None, None),
        (ags(GEOL=SAND, LOCA=[{"GL": -999}]), None, None),
        (ags(GEOL=SAND, LOCA=[{"GL": 0}]), 0, "level-is-zero"),
        (ags(GEOL=SAND, LOCA=[{"GL": 12340}]), None, "level-impossible"),
        (ags(GEOL=SAND, LOCA=[{"LOCZ": 100}]), 100, "level-is-local"),
        ("bottom [m],ground_level [ft]\n4,10", 3.048, None),
        ("bottom,ground_level [ft]\n4,10", 3.048, "bare-beside-other-unit"),
        ("bottom,ground_level\n4,0", 0, None),
        ("bottom,ground_level\n4,10\n9,6", None, "column-varies"),
        ("bottom,ground_level\n4,not surveyed", None, "column-unread"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_doubtful_level_is_questioned(read, text, level, code):
    (hole,) = read(text)
    assert (hole.ground_level, hole.position) == (level, None)
    assert [each for each in codes(hole) if each not in ("no-spts", "no-water-table")] == (
        [code] if code else []
    )


@pytest.mark.parametrize("heading", ["Water table depth", "Depth to water", "Depth to groundwater"])
def test_a_column_headed_as_the_depth_of_the_water_table_is_read(read, heading):
    (hole,) = read(f"Ground level [ft],{heading} [ft],Bottom [ft],Soil\n12,10,30,sand")
    assert hole.water_table == pytest.approx(3.048) and "water-may-be-elevation" not in codes(hole)


def test_the_level_is_shown(command, read, tmp_path):
    (hole,) = read(LOCA)
    (shown,) = json.loads(command("profile", tmp_path / "log.dat", "--json").out)["holes"]
    assert shown["ground_level"] == -2.35 and shown["position"].items() >= GRID.items()
    assert "ground level -2.35 m" in command("profile", tmp_path / "log.dat").out
    with styled():
        texts = " ".join(text.get_text() for text in draw_log(completed(hole)).axes[0].texts)
    assert "−2.35" in texts and "−11.35" in texts


@pytest.mark.parametrize(
    ("text", "code", "is_doubtful"),
    [
        ("ground level,bottom [ft],soil\n100,30,sand", "bare-beside-other-unit", True),
        ("water_table,bottom [ft],soil\n6,30,sand", "bare-beside-other-unit", True),
        ("ground level,bottom [ft],soil\n100 ft,30,sand", "bare-beside-other-unit", False),
        ("ground level,bottom [m],soil\n100,30,sand", "bare-beside-other-unit", False),
        ("ground_level,water level,bottom,soil\n10,8.5,30,sand", "water-may-be-elevation", True),
        ("ground_level,water level,bottom,soil\n10,1.5,30,sand", "water-may-be-elevation", False),
        ("ground_level,water depth,bottom,soil\n10,8.5,30,sand", "water-may-be-elevation", False),
    ],
)
def test_a_level_with_two_meanings_is_questioned(read, text, code, is_doubtful):
    (hole,) = read(text)
    assert (f"ground.{code}" in [entry.code for entry in hole.diagnostics]) == is_doubtful

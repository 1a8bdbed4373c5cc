"""Traits of real AGS files that must not lose a hole, or pass in silence."""

import pytest
from ground_files import ags, codes, said

import pilecharts
from pilecharts.sweeps.ground.editable import completed, editable_csv

CLAY = [{"TOP": 0, "BASE": 10, "DESC": "Stiff CLAY"}]


def geology(*rows):
    return [dict(zip(("TOP", "BASE", "DESC"), row, strict=True)) for row in rows]


def test_a_dictionary_does_not_make_ags_3_look_like_ags4(read):
    text = '"**DICT"\n"*DICT_TYPE","*DICT_GRP"\n"GROUP","XTRA"\n"HEADING","XTRA"\n\n'
    text += '"**GEOL"\n"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC"\n"A","0","10","Stiff CLAY"\n'
    assert read(text) == read(ags(GEOL=CLAY))


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ((4, "", "Continued on the next sheet"), "row-is-remark"),
        ((4, "", "CLAY as above"), "row-is-remark"),
        ((2, 8, "See the cone report"), "row-is-remark"),
        ((2, 3, "Firm CLAY"), "layers-overlap"),
        ((5.8, 6, "GRAVEL"), "layers-overlap"),
        (("", "", ""), "no-spts"),
    ],
)
def test_a_row_within_another_loses_no_hole(read, row, code):
    (hole,) = read(ags(GEOL=geology((0, 6, "Stiff CLAY"), row, (6, 9, "Dense SAND"))))
    assert [(layer.bottom, layer.soil) for layer in hole.layers] == [(6, "clay"), (9, "sand")]
    assert codes(hole)[0] == code


def test_two_soils_at_one_depth_are_refused(read):
    with pytest.raises(pilecharts.InputError, match="overlaps"):
        read(ags(GEOL=geology((0, 6, "Soft CLAY"), (4, 9, "Dense SAND"))))


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ({"HORN": [{"INCL": 90}, {"INCL": 30}]}, "10 m reach 5 m down"),
        ({"LOCA": [{"HOLE_INCL": -30}]}, "10 m reach 5 m down"),
        ({"HORN": [{"INCL": 250}]}, "250° is impossible"),
        ({"DPRB": [{"DPTH": 1}]}, "DPRB (dynamic probing) are not read"),
        ({"SHBG": [{"SAMP_TOP": 1, "PHI": 31}]}, "effective-stress results"),
        ({"LOCA": [{"LOCA_ID": "DP7"}]}, "DP7 have no layers"),
    ],
    ids=str,
)
def test_what_is_not_used_is_named(read, groups, words):
    assert words in said(*read(ags(GEOL=CLAY, **groups).replace("HOLE_INCL", "LOCA_INCL")))


@pytest.mark.parametrize(("general", "results"), [("SHBG", "SHBT"), ("PTST", "PTST")])
def test_densities_of_undisturbed_specimens_are_used(read, general, results):
    specimens = [{"SAMP_TOP": 2, "BDEN": 2.0}, {"SAMP_TOP": 3, "BDEN": 1.5}]
    conditions = [{"SAMP_TOP": 2, "COND": "UNDISTURBED"}, {"SAMP_TOP": 3, "COND": "REMOULDED"}]
    groups = {general: conditions} | {
        results: [one | two for one, two in zip(specimens, conditions, strict=True)]
    }
    (hole,) = read(ags(GEOL=CLAY, TRIT=[{"SAMP_TOP": 3, "CU": 80}], **groups))
    assert hole.layers[0].properties == {"gamma": 19.61, "c": 80}


def test_the_editable_csv_keeps_each_spt(read):
    (log,) = read(ags(GEOL=CLAY, ISPT=[{"TOP": 2, "NVAL": 7}, {"TOP": 8, "REP": "50 for 200mm"}]))
    (table,) = read(editable_csv([completed(log)]))
    for hole in (log, table):
        assert [(round(test.depth + test.drive, 3), test.N, test.refusal) for test in hole.spt] == [
            (2.3, 7, False),
            (8.25, 75, True),
        ]


def test_a_result_for_a_whole_file_names_the_holes_that_it_lacks(tmp_path):
    faulty = [{"LOCA_ID": "B", "TOP": 3, "BASE": 1}]
    (tmp_path / "site.ags").write_text(ags(GEOL=CLAY + faulty))
    inputs = {"profile": tmp_path / "site.ags", "D_outer": 0.6, "L": 5}
    for hole, is_named in (({"hole": "all"}, True), ({}, True), ({"hole": "A"}, False)):
        with pytest.warns(pilecharts.ModelWarning):
            dataset = pilecharts.sweep("api-axial", inputs | hole, ["capacity"])
        assert ("hole B is left out" in dataset.attrs["warnings"]) == is_named

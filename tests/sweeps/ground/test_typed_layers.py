import openpyxl
import pandas as pd
import pytest
from checkout import ROOT

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.assume import assume, read_soils
from pilecharts.sweeps.ground.editable import completed, editable_csv
from pilecharts.sweeps.ground.hole import Hole, Layer, Spt
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.layers import logged_hole
from pilecharts.sweeps.ground.near_tip import slices
from pilecharts.sweeps.ground.read import read_ground

EXAMPLES = ROOT / "examples" / "ground"
CLEAN = [(0, 3.048, "clay", {"gamma": 16, "N": 3}), (3.048, 9.144, "sand", {"gamma": 18.5, "N": 20})]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site.csv").write_text(text, encoding="utf-8")
        return read_ground(tmp_path / "site.csv")

    return read


def worded(value, reason):
    return value, reason.text()


def essence(hole):
    return [(layer.top, layer.bottom, layer.soil, layer.properties) for layer in hole.layers]


@pytest.mark.parametrize(
    "text",
    [
        "top,bottom,soil,gamma,N\n0,3.048,clay,16,3\n3.048,9.144,sand,18.5,20",
        "Depth from [ft],Depth to [ft],Soil type,Colour,Total unit weight [kN/m3],SPT N [-]\n"
        "0,10,CLAY,grey,16,3\n10,30,SAND,red,18.5,20",
        "柱状図\n\n深度（ｍ）;土質;単位体積重量 γt (kN/m³);Ｎ値(回)\n3,048;シルト質粘土;16;３\n\n"
        "9,144;細砂;18,5;20",
        "THICKNESS (FT),USCS,γ,n\n10,CH,16,3\n20,SP-SM,18.5,20\n30,Total,,",
        "Depth (ft),,Description,Unit weight,N\nFrom,To,,(kN/m3),\n0,10,Soft CLAY,16,3\n"
        "10,30,Dense SAND,18.5,20",
        "Depth (ft),\nFrom,To,Soil,gamma,N\n0,10,clay,16,3\n10,30,sand,18.5,20",
        "Top,Base,Soil,Gamma,N\nft bgl,ft bgl,-,kN/m³,blows/ft\n0,10,clay,16,3\n10,30,sand,18.5,20",
    ],
)
def test_spreadsheets_as_engineers_keep_them(read, text):
    (hole,) = read(text)
    assert essence(hole) == CLEAN
    assert hole.warnings == ("the column 'Colour' is ignored",) * ("Colour" in text)


def test_typed_rows_frames_and_holes():
    rows = [
        {"bottom": "10 ft", "soil": "clay", "γ": 16, "N": 3},
        {"top": 3.048, "bottom": 9.144, "soil": "sand", "gamma": "18500 N/m3", "N": 20},
    ]
    frame = pd.DataFrame(
        {"bottom [ft]": [10, 30], "soil": ["clay", "sand"], "gamma": [16, 18.5], "N": [3, 20], "c": None}
    )
    for source in (rows, frame, read_ground(rows), read_ground(rows)[0]):
        assert essence(read_ground(source)[0]) == CLEAN


def test_a_worksheet_a_hole(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "B1": [["bottom", "soil"], [5, "sand"]],
        "B2": [["深度", "土質"], [7, "粘土"]],
        "SPT": [["depth", "N"], [1, 5]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "site.xlsx")
    assert [(hole.id, hole.layers[0].bottom) for hole in read_ground("site.xlsx", tmp_path)] == [
        ("B1", 5),
        ("B2", 7),
    ]


def test_a_hole_column(read):
    holes = read("hole,bottom,water table\nA,2,1.5\n,5,\nB,4,")
    assert [(hole.id, len(hole.layers), hole.water_table) for hole in holes] == [
        ("A", 2, 1.5),
        ("B", 1, None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top,bottom\n0,2\n3,5", r"layer 2 \(row 3\): there is a gap from 2 to 3 m"),
        ("top,bottom\n1,2", "layer 1.*gap from 0 to 1 m"),
        ("top,bottom\n0,2\n1.5,5", "layer 2.*overlaps layer 1"),
        ("depth\n0\n2", "layer 1.*not below its top"),
        ("bottom\n-2", "positive downward"),
        ("bottom,phi\n2,30\n4,95", "layer 2.*phi: 95° is impossible"),
        ("bottom,gamma\n2,120", "gamma: 120 kN/m³ is impossible"),
        ("bottom,slip\n2,wal", "Did you mean 'wall'"),
        ("top,soil\n0,sand", "add `bottom`"),
        ("bottom,thickness\n2,2\n5,2", "layer 2.*thickness"),
        ("All depths in feet\nbottom\n2", "speaks of feet"),
        ("bottom [m AOD]\n2", "unknown unit"),
        ("bottom\n" + "\n".join(map(str, range(1, 5002))), "limit of 5,000"),
    ],
    ids=lambda value: value[:25],
)
def test_faulty_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([{"bottom": 2}, {"bottom": 3, "gama": 17}], "layer 2: unknown key 'gama'. Did you mean 'gamma'"),
        ([{"bottom": 2, "mu": [0.2, 0.3]}], "layer2_mu"),
        ([{"bottom": 2, "mu": True}], "not a number"),
        ([{"bottom": 2, "mu": 0.2, "μ": 0.3}], "twice"),
        ([{"bottom": "2 kPa"}], "wrong dimension"),
        (Hole("A", (Layer(0, 2), Layer(3, 4))), "hole A: layer 2"),
        ([], "give a file"),
        (5, "give a file"),
        ("nowhere.csv", "nowhere.csv: cannot be read"),
    ],
)
def test_faulty_sources(source, message):
    with pytest.raises(InputError, match=message):
        read_ground(source)


def test_what_needs_care_is_said(read):
    (hole,) = read("bottom,soil,gama,Elevation,N\n2,snad,17,5,50/20 cm\n3,sand,17,4,>50\n4,clay,17,3,WOH")
    assert [layer.properties["N"] for layer in hole.layers] == [75, 50, 0]
    assert len(hole.warnings) == 6
    assert "'gama' is ignored; if it is gamma" in hole.warnings[0]
    assert "'snad' names no known soil" in hole.warnings[-1]


def test_a_water_level_in_the_title_is_not_lost_in_silence(read):
    (hole,) = read("Water level,2.5\n\nbottom,soil\n4,sand")
    assert hole.water_table is None and "'Water level 2.5' above the header" in hole.warnings[0]


def test_undrained_strength_is_not_added_to_drained_friction(read):
    (hole,) = read("bottom,su [kPa],phi'\n2,40,25\n4,,33")
    assert [layer.properties for layer in hole.layers] == [{"c": 40, "phi": 0}, {"phi": 33}]


def test_defaults_need_a_class_and_a_column_left_out():
    (hole,) = read_ground(
        [{"bottom": 2, "soil": "sand", "mu": 0.3}, {"bottom": 4, "soil": "sand"}, {"bottom": 6}]
    )
    assert worded(*assume(hole, 1, "gamma", None)) == (17, "default for sand")
    assert assume(hole, 1, "mu", None) is None
    assert assume(hole, 1, "N", None) is None
    assert assume(hole, 2, "gamma", None) is None
    soils = read_soils({"砂": {"μ": 0.28}, "unknown": {"gamma": "1.5 tf/m3"}})
    assert worded(*assume(hole, 1, "mu", soils)) == (0.28, "from the soils table for sand")
    assert assume(hole, 2, "gamma", soils)[0] == pytest.approx(14.71, abs=0.001)


@pytest.mark.parametrize("soil", ["fill", "rock", "unknown"])
def test_doubtful_ground_gets_no_friction(soil):
    hole = logged_hole("A", [Layer(0, 5, soil)], [Spt(2, 40)], [], [])
    assert [assume(hole, 0, name, None)[0] for name in ("mu", "c", "phi")] == [0, 0, 0]


def test_a_layer_with_no_test_gets_a_low_N():
    soils = ["sand", "clay", "gravel", "sand", "clay", "sand"]
    depths = [0, 3, 3.5, 4, 5, 15, 25]
    layers = [
        Layer(*depths[i : i + 2], soil, "Stiff to very stiff" * (i == 4)) for i, soil in enumerate(soils)
    ]
    hole = logged_hole("A", layers, [Spt(1, 22), Spt(2, 30)], [], [])
    assert [assume(hole, index, "N", None)[0] for index in range(1, 6)] == [1, 22, 22, 8, 1]
    assert assume(hole, 4, "c", None)[0] == 50
    assert assume(logged_hole("A", layers, [], [], []), 0, "N", None) is None


@pytest.mark.parametrize(
    ("soils", "message"),
    [
        ({"snad": {"mu": 0.3}}, "Did you mean 'sand'"),
        ({"sand": {"mu": -1}}, "sand: mu"),
        ({"sand": 3}, "table"),
    ],
)
def test_faulty_soils(soils, message):
    with pytest.raises(InputError, match=message):
        read_soils(soils)


@pytest.mark.parametrize("name", ["site.ags", "boring.xml", "layers.csv"])
@pytest.mark.parametrize("soils", [None, "soils.csv"])
def test_the_editable_csv_reads_back_the_same(read, name, soils):
    originals = read_ground(name, EXAMPLES)
    shown = [completed(hole, soils and read_soils(soils, EXAMPLES)) for hole in originals]
    for original, before, after in zip(originals, shown, read(editable_csv(shown)), strict=True):
        stated = [layer.properties.keys() - layer.assumed.keys() for layer in after.layers]
        assert stated == [layer.properties.keys() for layer in original.layers]
        assert (after.id, after.water_table, completed(after).layers) == (
            before.id,
            before.water_table,
            before.layers,
        )


def test_edits_to_the_csv_take_effect(read):
    hole = logged_hole(
        "=A", [Layer(0, 2, "clay", "=1+1"), Layer(2, 4, "rock")], [Spt(1, 4), Spt(3, 9)], [], []
    )
    text = editable_csv([completed(hole)])
    assert "\n'=A" in text and ",'=1+1" in text
    (edited,) = read(text.replace(",clay,4,15,", ",clay,8,16.5,").replace(",rock,", ",gravel,"))
    first, second = completed(edited).layers
    assert (edited.id, first.description) == ("=A", "=1+1")
    assert (first.properties["gamma"], first.properties["c"], set(first.assumed)) == (
        16.5,
        50,
        {"c", "phi", "nu"},
    )
    assert (second.properties["mu"], second.assumed["gamma"]) == (0.25, "default for gravel")


def test_an_spt_below_the_log_stands_for_no_part_of_it():
    hole = logged_hole("A", [Layer(0, 10, "sand")], [Spt(2, 8), Spt(6, 12), Spt(11, 60)], [])
    parts = slices(LayerReader(hole, 0, None, {}))
    assert [(part.top, part.bottom, part.N) for part in parts] == [(0, 4.15, 8), (4.15, 10, 12)]


@pytest.mark.parametrize("title", ["GWT: 2.0", "W.L. 2 m", "Phreatic surface at 2 m", "Grundwasser 2.0"])
@pytest.mark.parametrize("column", ["", ",water_table"])
def test_water_above_the_header_is_never_lost_in_silence(read, title, column):
    (hole,) = read(f"{title}\nbottom,soil{column}\n5,sand\n")
    assert hole.water_table is None and f"'{title}' above the header is not read" in hole.warnings[0]


def test_feet_in_a_title_about_water_are_questioned(read):
    with pytest.raises(InputError, match="speaks of feet"):
        read("Depths and water level in feet\nbottom,soil,water_table\n30,sand,5\n")


def test_a_void_mark_is_no_ground_level(read):
    (hole,) = read("bottom,soil,ground_level\n5,sand,-999\n")
    assert hole.ground_level is None and "void mark" in hole.warnings[0]


def test_a_dataframe_says_that_it_has_lost_its_readings():
    (hole,) = read_ground(pd.DataFrame({"bottom": [5], "soil": ["sand"], "readings": ["S1-readings.csv"]}))
    assert hole.cpt is None and hole.warnings == ("the column 'readings' is ignored",)


def test_a_symbol_after_a_comma_belongs_to_its_heading(read):
    (hole,) = read("bottom;soil;Unit weight, γ [kN/m3];Cohesion, c\n5;clay;17;25\n")
    assert hole.layers[0].properties == {"gamma": 17, "c": 25}


def test_a_name_that_starts_with_a_tilde_is_a_file(tmp_path):
    (tmp_path / "~$site.csv").write_text("bottom,soil\n5,sand\n")
    assert read_ground("~$site.csv", tmp_path)[0].layers[0].bottom == 5


def test_a_strength_from_the_cone_goes_with_the_class_that_it_was_for(read):
    marked = "phi = 38 (from the cone, by Kulhawy and Mayne, at most 40°); "
    marked += "c = 60 (from the cone, as the net q_t over 15)"
    rows = "".join(f'{n},{soil},38,60,"{marked}"\n' for n, soil in enumerate(("sand", "clay", "organic"), 1))
    (hole,) = read(f"bottom,soil,phi,c,assumed\n{rows}")
    found = [[assume(hole, index, name, None)[0] for name in ("c", "phi")] for index in range(3)]
    assert found == [[0, 38], [60, 0], [0, 0]]


def test_a_soils_table_is_questioned_as_a_profile_is(read, tmp_path):
    (tmp_path / "soils.csv").write_text("soil,c,q_c,colour\nclay,25000,,grey\nsand,,8,red\n")
    (hole,) = read("bottom,soil\n5,clay\n9,sand\n")
    ignored, small, strong = completed(hole, read_soils(tmp_path / "soils.csv")).warnings
    assert ignored == "soils: the column 'colour' is ignored" and "soils: sand: q_c is only 8 kPa" in small
    assert strong.startswith("layer 1: c = 25000 kPa is the strength of a weak rock")

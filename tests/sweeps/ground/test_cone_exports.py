"""Soundings as SGF and ConeTec write them, and files that hold more than one."""

import numpy as np
import openpyxl
import pytest
from ground_files import ags, codes, gef, lines, said, sgf, sounding

import pilecharts

ROWS = sounding()
KPA = ROWS * [1, 1000, 1000, 1000]
WEAK = ROWS * [1, 0.5, 0.5, 1]
HEADER = "depth [m],qc [MPa],fs [MPa],u2 [MPa]"


def readings(hole):
    return np.column_stack([hole.cpt.depth, hole.cpt.q_c, hole.cpt.f_s, hole.cpt.u_2])


@pytest.mark.parametrize(
    "text",
    [
        sgf(ROWS),
        sgf(ROWS, codes=("D", "Q", "F", "U")),
        sgf(ROWS).replace(",%", ",F=13 ,%").replace("\n", "\r\n"),
        sgf(ROWS, "HM=107A,HK=S1,HG=1,0\n£\nIE=0,8").replace(".", ","),
        sgf(ROWS).replace("=", "=\t").replace("\n#", "\n#\t") + "#$\n",
    ],
    ids=["standard", "short-codes", "flags", "method-block", "tabs"],
)
def test_sgf(read, text):
    (hole,) = read(text, "cp1252")
    np.testing.assert_allclose(readings(hole), KPA)
    np.testing.assert_allclose(hole.cpt.q_t, KPA[:, 1] + 0.2 * KPA[:, 3])
    assert (hole.id, hole.water_table, hole.warnings) == ("S1", 1, ())


def test_an_sgf_file_with_several_tests(read):
    dissipation = "$\nHM=35,HK=S1\n#\nD=4,U=90\n"
    first, second = read(sgf(ROWS) + dissipation + sgf(WEAK, "HM=7,HK=S1,HO=2"))
    assert (first.id, second.id, second.cpt.depth[0]) == ("S1", "S1 (2)", 2)
    assert "method (HM) 35" in said(first)
    with pytest.raises(pilecharts.InputError, match=r"SGF file has tests of method \(HM\) 35"):
        read(dissipation)


def test_conetecs_layout(read):
    feet, tsf, head = 0.3048, 95.7605, 9.80665 * 0.3048
    table = np.column_stack([KPA[:, 0], KPA[:, 0] / feet, KPA[:, 1:3] / tsf, KPA[:, 3] / head])
    text = "ConeTec,\nSounding ID:,CPT-04\nCPT Date:,03/12/2021\nPP Units:,ft\nEasting / Long:,-122.5\n"
    text += "Northing / Lat:,49.25\nElevation:,0\nTip Net Area Ratio:,0.8\n\nDepth,Depth,qc,fs,u\nm,ft,tsf,tsf,ft\n"
    (hole,) = read(text + lines(table))
    np.testing.assert_allclose(readings(hole), KPA, rtol=2e-5)
    np.testing.assert_allclose(hole.cpt.q_t, KPA[:, 1] + 0.2 * KPA[:, 3], rtol=2e-5)
    assert (hole.id, hole.water_table, hole.position.latitude, hole.position.longitude) == (
        "CPT-04",
        1,
        49.25,
        -122.5,
    )


@pytest.mark.parametrize(
    ("unit", "kPa"), [("m", 9.80665), ("m H2O", 9.80665), ("ft of water", 2.98907), ("cmH₂O", 0.0980665)]
)
def test_pore_pressure_as_a_head(read, unit, kPa):
    for header in (f"Depth (ft),qc (kPa),fs (kPa),u2 ({unit})", f"Depth,qc,fs,u2\nft,kPa,kPa,{unit}"):
        (hole,) = read(f"{header}\n" + lines(KPA / [0.3048, 1, 1, kPa]))
        np.testing.assert_allclose(readings(hole), KPA, rtol=2e-5)


def test_a_depth_that_starts_again_is_another_sounding(read):
    first, second = read(f"{HEADER}\n" + lines(ROWS) + lines(WEAK + np.array([0.02, 0, 0, 0])))
    np.testing.assert_allclose([first.cpt.q_c, second.cpt.q_c], [KPA[:, 1], KPA[:, 1] / 2])
    assert (first.id, second.id) == ("log", "log (2)") and "depth-restarts" in codes(second)
    mixed = np.vstack([ROWS, WEAK])
    for text in (gef(mixed), f"{HEADER}\n" + lines(mixed[mixed[:, 0].argsort(kind="stable")])):
        with pytest.raises(pilecharts.InputError, match="several soundings"):
            read(text)


def test_a_stray_depth_or_a_second_push_is_no_second_sounding(read):
    again = WEAK[WEAK[:, 0] > 5] + [0.02, 0, 0, 0]
    (hole,) = read(f"{HEADER}\n" + lines(ROWS[ROWS[:, 0] <= 6]) + lines(again) + "0,0,0,0\n")
    np.testing.assert_allclose(hole.cpt.q_c[(hole.cpt.depth > 0) & (hole.cpt.depth <= 6)], KPA[:120, 1])
    for stray in (0.0, 7.77, 30.0):
        rows = ROWS.copy()
        rows[60, 0] = stray
        (hole,) = read(f"{HEADER}\n" + lines(rows))
        assert set(np.delete(ROWS[:, 0], 60)) <= set(hole.cpt.depth)


@pytest.mark.parametrize("heading", ["BH No.", "Ref", "Bohrung"])
def test_thicknesses_of_several_holes_are_not_stacked(read, heading):
    text = f"{heading},Thickness [m],Soil type\nK1,3,clay\nK1,5,sand\nK2,4,clay\n,6,sand"
    if heading == "BH No.":
        assert [(hole.id, hole.layers[-1].bottom) for hole in read(text)] == [("K1", 8), ("K2", 10)]
    else:
        with pytest.raises(pilecharts.InputError, match=f"'{heading}' seems to name several holes"):
            read(text)
    assert len(read("Unit,Thickness,Soil\nA1,3,clay\nA1,5,sand\nA2,4,clay")) == 1


def test_ags_names_a_t_bar_and_skips_what_was_drilled(read):
    def push(number):
        return [{"CPTG_TESN": number, "DPTH": depth, "QC": q_c, "FS": f_s} for depth, q_c, f_s, _ in ROWS]

    bar, cone = {"TESN": 1, "TYPE": "T-BAR"}, {"TESN": 2, "TYPE": "CPTU", "PED": 1.5}
    assert "taken-as-cone" in codes(*read(ags(CPTG=[bar], CPTT=push(1))))
    (hole,) = read(ags(CPTG=[bar, cone], CPTT=push(1) + push(2)))
    assert hole.cpt.depth[0] == 1.5 and {"not-a-cone", "predrilled"} <= set(codes(hole))


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.csv", b"%PDF-1.4\n1 0 obj", "a PDF"),
        ("a.xml", b"<Diggs></Diggs>", "DIGGS"),
        ("a.COR", b"1 2\n3 4", "COR format"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(pilecharts.InputError, match=words):
        pilecharts.read_ground(tmp_path / name)


def test_a_gap_within_peat(read):
    rows = "".join(f"{depth:.1f},0.2,0.02\n" for depth in np.r_[0.1:2:0.1, 3:5:0.1])
    (hole,) = read(f"depth,qc [MPa],fs [MPa]\n{rows}")
    assert [layer.soil for layer in hole.layers] == ["organic"] * 3
    assert {"likely-peat", "gaps-assumed"} <= set(codes(hole))


def test_a_unit_in_both_heading_and_cell_counts_once(read):
    (hole,) = read("depth [ft],qc [MPa]\n10 ft,0.1 MPa\n11,150 kPa\n3.6576 m,0.2\n")
    assert hole.cpt.depth.tolist() == [3.048, 3.3528, 3.6576] and hole.cpt.q_c.tolist() == [100, 150, 200]


def test_a_worksheet_with_only_q_t_is_a_sounding_beside_one_with_q_c(tmp_path):
    book = openpyxl.Workbook()
    for tip in ("qc", "qt"):
        page = book.create_sheet(tip)
        for row in [["depth [m]", f"{tip} [MPa]"], *ROWS[::8, :2].tolist()]:
            page.append(row)
    book.save(tmp_path / "site.xlsx")
    first, second = pilecharts.read_ground(tmp_path / "site.xlsx")
    assert first.cpt.q_t.tolist() == second.cpt.q_t.tolist() == pytest.approx(KPA[::8, 1])

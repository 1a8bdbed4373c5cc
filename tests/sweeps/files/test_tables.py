import io
import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pilecharts
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.tables import read_table, read_tables


def recognise(heading):
    return {"d": "D", "load": "load", "slip": "slip", "径": "D"}.get(heading.lower())


def sheet(text, encoding="utf-8", **options):
    return read_tables(text.encode(encoding), recognise, **options)[0]


def workbook(*tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(tables):
        page = book.create_sheet(f"S{number}")
        for row in rows:
            page.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def test_a_stray_byte_spoils_only_its_own_cell():
    data = "径,slip\n0.6,壁面ですべる".encode() + b"\xe9\n"
    assert read_tables(data, recognise)[0].numbers("D", "m").tolist() == [0.6]


def test_a_nul_is_named_and_not_taken_for_utf_16():
    with pytest.raises(InputError, match="line 22 holds a NUL"):
        sheet("D,slip\n" + "0.6,wall\n" * 20 + "0.6,wall\0\n")


def test_a_table_pasted_with_its_code_fence():
    assert sheet("```csv\nD,load\n0.6,5\n```\n").numbers("D", "m").tolist() == [0.6]


def rewritten(data, old, new):
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "D,load\n0.3,1500\n1.25,20",
        "D;load\n0,3;1500\n1,25;20",
        "sep=;\nD;load\n0,3;1 500\n1,25;20\n",
        "D;load\n0,3;1.500,0\n1,250;20\n",
        'D,load\n0.3,"1,500"\n1.25,20',
        'D,load\n"0,3",1500\n"1,25",20',
        "D\tload\r\n0.3\t1500\r\n1.25\t20\r\n",
        "Site A, piles\n\nnote,D,LOAD,\nx, 0.3 ,1500,\n,,,\n\n# a remark\ny,1.25,20,\n",
        "D [mm],load (MN)\n300,1.5\n1250,0.02",
        "D_mm,load / kN\n300,1500\n1250,20",
        "D,load\nmm,[kN]\n300,1500\n1250,20",
        "D (MM),load (KN)\n300,1500\n1250,20",
        "D [mm],load\n0.3 m,1.5 MN\n1250,20",
        "径mm,ｌｏａｄ\n３００,１５００\n１２５０,２０",
        "D,load\n0.3,1500\nD,load\n1.25,2e1",
    ],
)
def test_forms_of_one_table(text):
    table = sheet(text)
    assert table.numbers("D", "m").tolist() == [0.3, 1.25]
    assert table.numbers("load", "kN").tolist() == [1500, 20]


@pytest.mark.parametrize("encoding", ["cp932", "utf-16", "utf-16-be", "utf-8-sig"])
def test_encodings(encoding):
    assert sheet("杭の一覧\n径（ｍ）,slip\n０．５,砂", encoding).numbers("D", "m").tolist() == [0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('D,load\n1,"1,234"', "row 2, column 'load': '1,234' is ambiguous"),
        ("D;load\n0,5;1.234", "'1.234' is ambiguous"),
        ("D;load\n1;1.234", "'1.234' is ambiguous"),
        ("title\n\nD,load\n1,2\n\n1,x", "row 6, column 'load': 'x' is not a number"),
        ("D,load\n1,2\n1,", "row 3, column 'load': the cell is blank"),
        ("D,load\n1,1_0", "row 2"),
        ("D,load\n1,1e999", "row 2"),
        ("D,load\n1,12 5", "row 2"),
        ("D,load\n0,5,20", "row 2 has more cells"),
        ('D,load,slip\n1,2,"wall\n3,4,soil', "row 2: a quoted cell"),
        ("D,load [m]\n1,2", "wrong dimension"),
        ("D,load,d\n1,2,3", "both give D"),
        ("x,y\n1,2", "header"),
        ("D,load\n", "no rows"),
    ],
)
def test_refusals_name_the_row_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        sheet(text).numbers("load", "kN")


def test_words_blanks_and_ignored_columns():
    table = sheet("slip,D,remark\nwall,,a\n soil ,2,b")
    assert table.texts("slip") == ["wall", "soil"]
    assert table.numbers("D", "m", blank=-1).tolist() == [-1, 2]
    assert table.ignored == ("remark",)


def test_row_limit():
    with pytest.raises(InputError, match="limit of 3 rows"):
        sheet("D\n1\n2\n3\n4", max_rows=3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=6), st.sampled_from([",.", ";,", "\t,", "\t.", ";."])
)
def test_numbers_come_back_exactly_or_are_refused(values, marks):
    rows = "".join(f"{value!r}|1\n" for value in values).replace(".", marks[1]).replace("|", marks[0])
    try:
        assert sheet(f"D{marks[0]}load\n{rows}").numbers("D", "m").tolist() == values
    except InputError as error:
        assert "ambiguous" in str(error) and marks != ",."


def test_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    path = tmp_path / "cases.dat"
    path.write_bytes(workbook([["Cover"]], [["Title"], [], [None, "D [ft]", "load"], [None, 10, "1,5"]]))
    table = read_table(path, recognise)
    assert (table.numbers("D", "m").tolist(), table.numbers("load", "kN").tolist(), table.rows) == (
        [3.048],
        [1.5],
        [4],
    )


def test_two_tables_in_a_workbook_are_not_chosen_between(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook([["D"], [1]], [["D"], [2]]))
    with pytest.raises(InputError, match="'S0', 'S1'"):
        read_table(tmp_path / "a.xlsx", recognise)


def test_formulas_need_a_stored_value():
    data = workbook([["D"], ["=1+1"]])
    with pytest.raises(InputError, match=r"row 2.*no stored value"):
        read_tables(data, recognise)[0].numbers("D", "m", blank=math.nan)
    calculated = rewritten(data, b"<f>1+1</f>", b"<f>1+1</f><v>2</v>")
    assert read_tables(calculated, recognise)[0].numbers("D", "m").tolist() == [2]


def test_a_wrong_stored_size_loses_no_row():
    data = rewritten(workbook([["D"], [1], [2]]), b'ref="A1:A3"', b'ref="A1:A2"')
    assert read_tables(data, recognise)[0].numbers("D", "m").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda data: rewritten(data, b"</sheetData>", b" " * 2_000_000 + b"</sheetData>"),
            "unpacks to more",
        ),
        (lambda data: data[: len(data) // 2], "not a readable"),
        (lambda data: rewritten(data, b"</sheetData>", b""), "not a readable"),
        (lambda data: b"\xd0\xcf\x11\xe0" + data, r"\.xls"),
    ],
)
def test_bad_workbooks(change, message):
    with pytest.raises(InputError, match=message):
        read_tables(change(workbook([["D"], [1]])), recognise, max_rows=1000)


def four_sources(columns, folder):
    """One table as CSV, XLSX, DataFrame and dict."""
    pd.DataFrame(columns).to_csv(folder / "table.csv", index=False)
    (folder / "table.xlsx").write_bytes(workbook([list(columns), *zip(*columns.values(), strict=True)]))
    return [folder / "table.csv", folder / "table.xlsx", pd.read_csv(folder / "table.csv"), columns]


@pytest.mark.parametrize(
    "columns",
    [
        {"No.": [1, 2], "D [mm]": [300, 1250], "load": [1500, None], "slip": ["wall", "soil"]},
        {"No.": [1, 2], "D_MM": [300, 1250], "Load (MN)": [1.5, None], "slip": ["wall", " soil"]},
        {
            "No.": ["", 1, 2],
            "径": ["mm", 300, "1.25 m"],
            "load": ["kN", 1500, "-"],
            "slip": ["", "wall", "soil"],
        },
    ],
)
def test_four_sources_give_one_table(columns, tmp_path):
    for source in four_sources(columns, tmp_path):
        table = read_table(source, recognise)
        assert table.numbers("D", "m").tolist() == [0.3, 1.25]
        assert table.numbers("load", "kN", blank=-1).tolist() == [1500, -1]
        assert (table.texts("slip"), table.ignored) == (["wall", "soil"], ("No.",))
        with pytest.raises(InputError, match=r"(?i)row \d, column 'load.*blank"):
            table.numbers("load", "kN")


def test_cases_and_readings_come_from_all_four_sources(tmp_path):
    cases = {"No.": [1, 2], "D_mm": [600, 800], "x (ft)": [15, 20]}
    for source in four_sources(cases, tmp_path):
        found = pilecharts.sweep("plug", {"mu": 0.25, "nu": 0.15, "gamma": 17}, ["capacity"], cases=source)
        assert (found.D.values.tolist(), found.x.values.tolist()) == ([0.6, 0.8], [4.572, 6.096])
    for source in four_sources({"normal [MPa]": [0.1, 0.2], "shear, kPa": [25, 50]}, tmp_path):
        assert pilecharts.loadtests.mu(source).mu == 0.25


def test_a_dataframe_keeps_the_title_units_and_blank_rows_of_its_file():
    text = "Quay piles,,\nname,D,load\n,mm,MN\na,300,1.5\n,,\nb,1250,0.02\n"
    for source in (text.encode(), pd.read_csv(io.StringIO(text))):
        table = read_table(source, recognise)
        assert (table.numbers("D", "m").tolist(), table.numbers("load", "kN").tolist()) == (
            [0.3, 1.25],
            [1500, 20],
        )


def test_a_value_that_carries_a_unit_is_converted_once():
    units = pint.UnitRegistry()
    for column in ([0.3 * units.m, 1250], np.array([30, 125]) * units.cm):
        assert read_table({"D [mm]": column}, recognise).numbers("D", "m").tolist() == [0.3, 1.25]


def test_no_row_of_a_dict_is_left_out():
    assert read_table({"slip": ["none", "m"]}, recognise).texts("slip", ["none"]) == ["none", "m"]
    assert read_table({"D": [None, 1], "load": [None, 2]}, recognise).numbers("D", "m", -1).tolist() == [
        -1,
        1,
    ]

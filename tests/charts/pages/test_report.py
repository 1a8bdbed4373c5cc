"""The calculation sheet, read as a checker would."""

import io
import math
import re
import sys
from dataclasses import replace

import pypdf
import pytest
from fontTools.ttLib import TTFont
from matplotlib import font_manager
from sheet_text import document_of

import pilecharts
from pilecharts.charts.drawing.words.lettering import JAPANESE, LATIN, SERIF, add_japanese
from pilecharts.charts.pages.report import writing

HOSTILE = "#panic() $x$ <script>document.title = 'ran'</script> *b* \\\\ @ref"
STUDY = f"""
model = "api-axial"
title = "{HOSTILE}"

[inputs]
D_outer = 0.8
L = [12, 24]
t = "16 mm"
load = "1500 kN"
water_table = 2
profile = [
    {{ bottom = 10, soil = "clay", description = "{HOSTILE}", gamma = 17, c = 30 }},
    {{ bottom = 30, soil = "sand", gamma = 20, N = 35 }},
]

[formulas]
allowable = {{ formula = "capacity / 2.5", meaning = "{HOSTILE}", symbol = "#x_<b>" }}
bearing = "load <= allowable"

[report]
select = {{ L = 24 }}
author = "{HOSTILE}"
"""
PILE = {"D_outer": 0.8, "t": 0.016, "water_table": 2}
PILE["profile"] = [
    {"bottom": 10, "gamma": 17, "c": 30},
    {"bottom": 30, "gamma": 20, "api_class": "dense sand"},
]


@pytest.fixture
def report(command, tmp_path):
    def write(text, *flags, folder="out"):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        finished = command("report", tmp_path / "study.toml", "-o", tmp_path / folder, *flags)
        finished.page, finished.pdf = tmp_path / folder / "report.html", tmp_path / folder / "report.pdf"
        return finished

    return write


def pdf_text(path):
    return re.sub(r"[\s\u200b]", "", "".join(page.extract_text() for page in pypdf.PdfReader(path).pages))


def table_of_friction(page):
    table = page.locator("table:has(tfoot)").first
    rows = [row.locator("td").all_inner_texts() for row in table.locator("tbody tr").all()]
    return rows, float("".join(table.locator("tfoot td").all_inner_texts()[1:]))


def test_a_checker_can_follow_it_and_users_text_stays_text(report, visit):
    made, typed = report(STUDY), HOSTILE.replace("\\\\", "\\")
    page, outputs = visit(made.page, width=380), pilecharts.calc("api-axial", PILE | {"L": 24})["outputs"]
    rows, total = table_of_friction(page)
    for row in rows:
        top, bottom, mean, force = map(float, (*row[2:4], *row[-3:-1]))
        assert math.pi * 0.8 * mean * (bottom - top) == pytest.approx(force, rel=1e-4)
    assert sum(float(row[-2]) for row in rows) == pytest.approx(total, rel=1e-4)
    assert total == pytest.approx(outputs["shaft_capacity"], rel=1e-4)
    text = page.inner_text("body")
    assert f"{outputs['capacity'] / 2.5:.5g}" in text and "PASSED" in text and "The check passed." in made.out
    assert "dense sand\u202fᵃ" in text and "30\u202fᵍ" in text
    assert page.title() == typed and not page.locator("script, b").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

    printed = pdf_text(made.pdf)
    assert printed.count(typed.replace(" ", "")) >= 4 and f"{outputs['capacity']:.5g}" in printed
    assert [round(float(side)) for side in pypdf.PdfReader(made.pdf).pages[0].mediabox[2:]] == [595, 842]
    again = report(STUDY, folder="again")
    assert (again.pdf.read_bytes(), again.page.read_bytes()) == (
        made.pdf.read_bytes(),
        made.page.read_bytes(),
    )


def test_a_failed_case_in_japanese_and_other_units(report, visit):
    made = report(STUDY, "--select", "L=12 m", "--lang", "ja", "--units", "us")
    _, total = table_of_friction(visit(made.page))
    shaft = pilecharts.calc("api-axial", PILE | {"L": 12})["outputs"]["shaft_capacity"]
    assert total == pytest.approx(shaft / 4.4482216, rel=1e-4)
    assert "「bearing」：NG" in made.out and "極限支持力" in pdf_text(made.pdf)


def test_a_solution_is_rounded_to_the_side_that_passes(report):
    solved = STUDY.replace("L = [12, 24]", "").replace("select = { L = 24 }", "")
    made = report(solved + '[solve]\nfor = "L"\noutput = "allowable"\ntarget = 1500\nbetween = [11, 29]')
    assert "The check passed." in made.out
    assert re.search(r"1500kN≤1500(\.\d+)?kN\(utilisation1\.000\)PASSED", pdf_text(made.pdf))


def test_a_solution_on_a_boundary_is_taken_within_the_layer_that_passes(report):
    solved = STUDY.replace("L = [12, 24]", "").replace("select = { L = 24 }", "").replace("1500 kN", "300 kN")
    made = report(solved + '[solve]\nfor = "L"\noutput = "bearing"\ntarget = true\nbetween = [5, 29]')
    assert "The check passed." in made.out and "10.001" in pdf_text(made.pdf)


def test_a_row_of_a_table_with_formulas_alone(report):
    study = 'cases = [{ a = "2 m" }, { a = "3 m" }]\nformulas = { area = "a^2", small = "area < a * a / 2" }'
    made = report(study, "--select", "case=2")
    assert "“small”: FAILED" in made.out and "=9m²" in pdf_text(made.pdf)


def test_what_has_no_result_does_not_pass(report):
    made = report(STUDY.replace("N = 35", "N = 3"))
    assert "“bearing”: NO RESULT" in made.out and "does not cover" in made.err


def test_a_wide_table_keeps_its_last_column_when_a_browser_prints_it(tmp_path, visit):
    profile = [{"bottom": 3, "N": 12}, {"bottom": 13, "N": 3}, {"bottom": 30, "N": 42}]
    inputs = {"D_outer": 0.8, "t": 0.016, "L": 27, "H": 251, "profile": profile}
    document = document_of({"model": "elastic-lateral", "inputs": inputs})
    blocks = [block for block in document.blocks if block.kind != "picture"]
    writing.write_html(replace(document, blocks=blocks), tmp_path, tmp_path)
    page = visit(tmp_path / "report.html", width=658)  # A4 less its margins
    page.emulate_media(media="print")
    assert (
        page.evaluate(
            "Math.max(...[...document.querySelectorAll('table')].map(t => t.getBoundingClientRect().right))"
        )
        <= 658
    )
    widest = max((block for block in blocks if block.kind == "table"), key=lambda block: len(block.head))
    printed = pdf_text(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    assert len(widest.head) > 12 and "total251" in printed
    assert all(row[-1] in printed for row in widest.rows)


NAMES = 'formulas = { area = "a^2" }\ninputs = { a = 2 }\nreport = { author = "\u1200\U00013000" }'


def test_letters_that_our_fonts_lack_come_from_the_system_or_are_warned_of(report, tmp_path, monkeypatch):
    font = TTFont(font_manager.findfont("DejaVu Sans Mono"))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap[0x1200] = "K"
    for record in font["name"].names:
        record.string = "Other"
    (tmp_path / "fonts").mkdir()
    add_japanese()
    font.save(path := tmp_path / "fonts/other.ttf")
    shipped = [font for font in font_manager.fontManager.ttflist if font.name in (LATIN, JAPANESE, SERIF)]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", shipped)
    font_manager.fontManager.addfont(path)
    made = report(NAMES)
    assert "\u1200" in pdf_text(made.pdf) and "the characters \U00013000," in made.err


def test_without_typst_only_the_page_is_written(report, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    made = report(NAMES)
    assert made.code == 0 and made.page.exists() and not made.pdf.exists()
    assert "only the HTML sheet" in made.err and "report.pdf" not in made.out


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("select = { L = 24 }", "", "choose with --select L=12"),
        ("L = 24 }", "L = 23 }", "23"),
        ("[report]", '[reduce]\nover = ["L"]\nstats = ["min"]\n[report]', "statistics are taken over L"),
        ("L = [12, 24]", 'L = { distribution = "normal", mean = 24, sd = 1 }', "keeps none"),
        ("[report]", '[report]\nchecks = ["baering"]', "Did you mean 'bearing'"),
        ("author", "autor", "Did you mean 'author'"),
    ],
)
def test_refusals(report, old, new, said):
    made = report(STUDY.replace(old, new))
    assert made.code == 2 and said in made.err and not made.page.exists()

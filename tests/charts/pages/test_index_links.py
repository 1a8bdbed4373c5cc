"""What index.html links to: the calculation sheet, a nomogram's ruler, and the audit."""

import sys
from pathlib import Path

from pilecharts.charts.pages.index import Entry, write_index
from pilecharts.charts.plotting import WrittenChart
from pilecharts.charts.published.audit.by_figure import _FIGURES, read_groups
from pilecharts.charts.published.papers import figure_ids
from pilecharts.commands.papers import _with_audit

AUDIT = Path(__file__).parents[3] / "results/audit.csv"
STUDY = 'model = "rigid-lateral"\ninputs = { xi1 = 0.1, alpha = 0.5 }\n'


def test_an_index_links_to_the_sheet_of_its_own_study_whichever_comes_first(
    command, visit, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "typst", None)  # The link does not need the PDF.
    study, index = tmp_path / "s.toml", tmp_path / "out/index.html"

    def shows_link_after(action, text):
        study.write_text(text)
        assert (
            command(action, study, "-o", index.parent, *(["--no-explorer"] if action == "run" else [])).code
            == 0
        )
        return visit(index).locator('a[href="./report.html"]').is_visible()

    other = STUDY.replace("0.5", "0.6")
    steps = [("run", STUDY), ("report", STUDY), ("run", other), ("run", STUDY), ("report", other)]
    assert [shows_link_after(*step) for step in steps] == [False, True, False, True, False]
    index.write_text(edited := index.read_text("utf-8") + "<!-- mine -->", "utf-8")
    assert not shows_link_after("report", STUDY) and index.read_text("utf-8") == edited


def chart(name, folder, *suffixes):
    (folder / f"{name}.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="600" height="800"/>')
    return WrittenChart(name, name, "", [folder / f"{name}.{suffix}" for suffix in ("svg", *suffixes)], [])


def test_a_nomogram_links_to_its_own_place_in_the_explorer(tmp_path):
    entry = Entry(
        "", [chart("curves", tmp_path), chart("plug 1", tmp_path, "json")], explorer="explorer.html"
    )
    page = write_index(tmp_path, "", [entry]).read_text()
    assert page.count("#nomogram-") == 1 and 'href="./explorer.html#nomogram-plug%201"' in page


def test_the_page_of_all_the_papers_is_short_and_leads_from_a_figure_to_its_audit(browser, tmp_path):
    assert _FIGURES.keys() <= read_groups(AUDIT).keys()
    assert {figure for figures in _FIGURES.values() for figure in figures} <= set(figure_ids())
    entries = _with_audit([Entry(name, [chart(name, tmp_path)]) for name in figure_ids()], "Audit", AUDIT)
    assert (
        sum(len(rows) - 1 for _, rows in entries[-1].audit_tables) == len(AUDIT.read_text().splitlines()) - 1
    )
    page = browser.new_page(viewport={"width": 1100, "height": 800}, has_touch=True, offline=True)
    page.goto(write_index(tmp_path, "Papers", entries, gallery=True).as_uri())
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    page.get_by_role("link", name="ono-04").tap()
    assert page.locator("section:visible h2").all_inner_texts() == ["ono-04"]
    page.get_by_role("link", name="Ono, Example 2").tap()
    assert "depth of the resultant" in page.inner_text("h3:target + .audit")
    assert -1 <= page.locator("h3:target").bounding_box()["y"] < 100
    page.get_by_role("link", name="All the figures").tap()
    assert page.locator("nav").is_visible()
    page.close()

"""Every example in the docs runs, in a scratch folder that has a copy of examples/."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
from checkout import ROOT

from pilecharts.sweeps.models.reference import markdown

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(toml|python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_line(command, line):
    words = shlex.split(line, comments=True)
    if words[:1] == ["cp"]:
        shutil.copy(*words[1:])
    elif words[:1] == ["pilecharts"]:
        redirected = words[-2:-1] == [">"]
        finished = command(*words[1 : -2 if redirected else None])
        assert finished.code == 0, f"{line}\n{finished.err}"
        if redirected:
            Path(words[-1]).write_text(finished.out, encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))],
    ids=lambda p: f"{p.parent.name}/{p.name}",
)
def test_the_examples_of_a_page_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_line(command, "pilecharts examples")
    matplotlib.use("agg")
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        # A block whose first line is a comment naming a file is that file.
        named = re.match(r"# ([\w.-]+\.(?:toml|py))\n", text)
        if named:
            Path(named[1]).write_text(text, encoding="utf-8")
        if language == "python":
            exec(compile(text, named[1] if named else page.name, "exec"), names)
        elif language == "sh":
            for line in re.split(r"\n|&&", text.replace("\\\n", " ")):
                run_line(command, line)
        elif text.startswith("model ="):
            Path("study.toml").write_text(text, encoding="utf-8")
            run_line(command, "pilecharts run study.toml -o results")


def test_the_reference_is_current():
    assert (ROOT / "docs/reference/models.md").read_text("utf-8") == markdown(), "run `make docs`"


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\(([^)#\s]+)", (ROOT / "docs/README.md").read_text("utf-8")))
    assert {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]} - listed == {"README.md"}

"""Build the manual as a site in build/manual, with Sphinx. Any warning is an error.

The pages are GitHub's Markdown, with no Sphinx syntax. This script copies them to build/manual-source, and
adds what the site needs: the navigation, the generated reference, and a page for each file that is linked to.
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

from kernel_reference import kernel_reference
from sphinx.cmd.build import build_main

import pilecharts

HERE = Path(__file__).resolve().parent
DOCS, ROOT = HERE.parent, HERE.parents[1]
INDEX = DOCS / "README.md"
SOURCE, SITE = ROOT / "build/manual-source", ROOT / "build/manual"

LISTED_AS = {".toml": "toml", ".py": "python", ".ipynb": "python", ".cff": "yaml"}
"""The files that are shown as a listing, and their languages. Other files are downloads."""
CODE_OR_LINK = re.compile(
    r"^ *```.*?^ *```|`[^`\n]*`|\]\((?![a-z]+:)(?P<path>[^)#\s]+)", re.MULTILINE | re.DOTALL
)


def staged(file: Path) -> Path:
    """Where a file of the repository is copied to."""
    if file == INDEX:
        return SOURCE / "index.md"
    if file.is_relative_to(DOCS):
        return SOURCE / file.relative_to(DOCS)
    return SOURCE / "files" / file.relative_to(ROOT)


def page_of(file: Path) -> Path:
    """What a link to a file leads to in the site."""
    copy = staged(file)
    return copy.with_name(f"{copy.name}.md") if file.is_dir() or file.suffix in LISTED_AS else copy


def navigation() -> str:
    """The sidebar: the pages that docs/README.md links to, under its headings."""
    trees, seen = [], set()
    for section in re.split(r"^## ", INDEX.read_text("utf-8"), flags=re.MULTILINE)[1:]:
        entries = []
        for title, page in re.findall(r"^\| \[([^]]+)\]\(([\w/-]+)\.md\)", section, re.MULTILINE):
            if page not in seen:
                seen.add(page)
                entries.append(f"{title.replace('`', '')} <{page}>\n")
        if entries:
            trees.append(
                f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{''.join(entries)}```\n"
            )
    return "".join(trees)


def public_names() -> str:
    """A section for each public name, which autodoc fills from its docstring."""
    sections = []
    for name in sorted(pilecharts.__all__, key=lambda name: (name[0].isupper(), name)):
        if name == "__version__":
            continue
        if name == "loadtests":
            directive = f"automodule:: pilecharts.{name}\n   :members:"
        elif isinstance(getattr(pilecharts, name), type):
            directive = f"autoclass:: pilecharts.{name}"
        else:
            directive = f"autofunction:: pilecharts.{name}"
        sections.append(f"\n## {name}\n\n```{{eval-rst}}\n.. {directive}\n```\n")
    return "".join(sections)


GENERATED = {
    INDEX: navigation,
    DOCS / "reference/api.md": public_names,
    DOCS / "reference/kernels.md": lambda: kernel_reference(ROOT / "kernels"),
}
"""What is appended to these pages."""


def listing(file: Path) -> str:
    """The page of a study file, a program or a notebook, or of the names in a folder."""
    title = f"# `{file.relative_to(ROOT).as_posix()}`\n\n"
    if file.is_dir():
        names = sorted(entry.name for entry in file.iterdir() if not entry.name.startswith(("_", ".")))
        return title + "".join(f"- [`{name}`]({file.name}/{name})\n" for name in names)
    language, text = LISTED_AS[file.suffix], file.read_text("utf-8")
    download = f"{{download}}`Download this file <{file.name}>`"
    if file.suffix == ".ipynb":
        return f"{notebook_cells(text)}\n\n{download}\n"
    return f"{title}{download}\n\n````{language}\n{text}\n````\n{pictures_of(file)}"


def notebook_cells(notebook: str) -> str:
    """A notebook's text and code, as Markdown."""
    forms = {"markdown": "{}", "code": "```python\n{}\n```"}
    cells = json.loads(notebook)["cells"]
    return "\n\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in cells)


def pictures_of(study: Path) -> str:
    """The gallery's pictures that lead to a study, at their full size."""
    gallery = (DOCS / "gallery.md").read_text("utf-8")
    return "".join(
        f"\n![{words}](/{picture})\n"
        for words, picture, target in re.findall(r"\[!\[([^]]*)\]\(([^)]+)\)\]\(([^)]+)\)", gallery)
        if (DOCS / target).resolve() == study
    )


def stage(file: Path) -> None:
    """Copy a file into the site's source, and then every file that it links to."""
    page, linked = page_of(file), []
    if page.exists():
        return
    page.parent.mkdir(parents=True, exist_ok=True)
    if file.is_file():
        shutil.copyfile(file, staged(file))
    if page.suffix != ".md":
        return

    def relink(match: re.Match[str]) -> str:
        target = match["path"] and (file.parent / unquote(match["path"])).resolve()
        if not target or not target.exists():  # code, or a broken link, which Sphinx reports
            return match[0]
        linked.append(target)
        return "](" + Path(os.path.relpath(page_of(target), page.parent)).as_posix()

    text = file.read_text("utf-8") if file.suffix == ".md" else listing(file)
    if file.suffix not in LISTED_AS:
        text = CODE_OR_LINK.sub(relink, text)
    if not file.is_relative_to(DOCS):
        text = "---\norphan: true\n---\n" + text
    page.write_text(text + GENERATED.get(file, str)(), "utf-8")
    for target in linked:
        stage(target)


def main() -> int:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    for page in sorted(DOCS.rglob("*.md")):
        stage(page)
    options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", SOURCE / ".doctrees"]
    status = build_main([str(word) for word in (*options, SOURCE, SITE)])
    print(SITE / "index.html")
    return status


if __name__ == "__main__":
    sys.exit(main())

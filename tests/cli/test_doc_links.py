"""Every link and picture in the Markdown pages leads to a file, and every anchor to a heading."""

import os
import re
from collections import Counter
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from checkout import ROOT
from markdown_it import MarkdownIt

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


@cache
def tokens_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def anchors_of(page):
    """The anchors that GitHub gives to the headings."""
    tokens, seen, anchors = tokens_of(page), Counter(), set()
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(part.content for part in heading.children if part.type in ("text", "code_inline"))
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            anchors.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return anchors


def links_of(page):
    for block in tokens_of(page):
        for token in block.children or [block]:
            if token.type.startswith("html_"):
                yield from re.findall(r'(?:href|src)="([^"]*)"', token.content)
            yield from (token.attrs[key] for key in ("href", "src") if key in token.attrs)


def broken_links(page, root=ROOT):
    broken = []
    for link in links_of(page):
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
        # What `make` writes is not in a clone, even if it is here now.
        built = re.match(
            r"(build|results)/(?!audit\.csv)", os.path.relpath(target, root).replace(os.sep, "/")
        )
        has_anchor = parts.fragment and target.suffix == ".md"
        if built or not target.exists() or (has_anchor and unquote(parts.fragment) not in anchors_of(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_anchors_lead_somewhere(page):
    assert broken_links(page) == []


def test_each_kind_of_broken_link_is_found(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/made.png").touch()
    (tmp_path / "other.md").write_text(
        "# Ono's `β`\n\n## Keys\n\n## Keys\n\n```sh\n# comment\n```\n", "utf-8"
    )
    (tmp_path / "page.md").write_text(
        "# Top\n\n[a](#top) [b](other.md#onos-β) [c](other.md#keys-1) `[d](code.md)` [e](https://example.org)\n\n"
        "[f](gone.md) [g](#bottom) [h](other.md#comment) [![i](gone.png)](other.md) ![j](results/made.png)\n\n"
        '<img src="gone.svg">\n',
        "utf-8",
    )
    expected = ["gone.md", "#bottom", "other.md#comment", "gone.png", "results/made.png", "gone.svg"]
    assert broken_links(tmp_path / "page.md", tmp_path) == expected

"""A Sphinx extension that typesets equations as SVG, so that a reader needs no script and no math font."""

from functools import cache
from html import escape
from xml.etree import ElementTree

import ziamath
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

SIZE = 18
"""In pixels. It matches the theme's 16 px text, whose letters are larger for their size."""


@cache
def typeset(latex: str, inline: bool) -> str:
    """An <svg> element in the colour of the text, and on its baseline."""
    equation = ziamath.Latex(latex, size=SIZE, inline=inline, color="currentColor")
    if unknown := [
        text for text in equation.mathml.itertext() if text.startswith("\\") and text[1:].isalpha()
    ]:
        raise ValueError(f"unknown command {unknown[0]}")
    svg = equation.svgxml()
    _, top, _, height = map(float, svg.attrib["viewBox"].split())
    svg.set("style", f"vertical-align: {-(top + height):.1f}px")
    return ElementTree.tostring(svg, encoding="unicode")


def visit_math(writer: HTML5Translator, node: nodes.Element) -> None:
    latex = " ".join(node.astext().strip("`").split())  # GitHub's inline form is $`x`$
    inline = isinstance(node, nodes.math)
    try:
        svg = typeset(latex, inline)
    except Exception as error:  # the LaTeX parser's errors have no common base
        logging.getLogger(__name__).warning("cannot typeset %s: %r", latex, error, location=node)
        svg = escape(latex)
    tag = "span" if inline else "div"
    writer.body.append(f'<{tag} class="equation" role="img" aria-label="{escape(latex)}">{svg}</{tag}>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    ziamath.config.svg2 = False  # plain paths: the ids of shared symbols would repeat within a page
    ziamath.config.precision = 2
    app.add_html_math_renderer("svg", (visit_math, None), (visit_math, None))
    return {"parallel_read_safe": True}

"""Sphinx's settings. The site must work from a folder, with no network."""

import pilecharts

project = "pilecharts"
release = pilecharts.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "equations"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_space = False  # as on GitHub
myst_heading_anchors = 6
smartquotes_action = "D"  # dashes only: quotation marks are often part of what a user types
highlight_language = "text"

default_role = "literal"
autodoc_typehints = "none"
napoleon_custom_sections = [
    (heading, "params_style")
    for heading in ("Keys", "Keys of every chart", "Keys of a chart with a frame", "Keys of each kind")
]
toc_object_entries = False
suppress_warnings = ["ref.python"]  # two modules of kernels have a named tuple called Site

html_theme = "furo"
html_title = f"pilecharts {release}"
html_math_renderer = "svg"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # summaries are fetched, which a browser refuses for a page on disk

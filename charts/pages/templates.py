"""Render a page from its template. Every value is escaped, so users' text stays text."""

from pathlib import Path
from typing import Any

import jinja2

from pilecharts.sweeps.basics.version import VERSION
from pilecharts.sweeps.files.writing import write_text


def render(template: str, **values: Any) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template(template).render(version=VERSION, **values)


def write_page(template: str, path: Path, **values: Any) -> Path:
    write_text(path, render(template, **values))
    return path

"""Redraw the gallery. In docs/gallery.md, each picture is named after a chart of the study that it links to."""

import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import pilecharts
from pilecharts.cli import main as command

DOCS = Path(__file__).resolve().parents[1]
PICTURE = re.compile(r"\]\((images/gallery/[\w-]+\.png)\)\]\(([^)]+\.toml)\)")
WIDTH = 1100
"""In pixels: enough to read the lettering, in a file of about 100 kB."""


def screenshot(page: Path, png: Path, width: int, height: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": width, "height": height})
        tab.goto(page.as_uri())
        tab.wait_for_timeout(3000)  # the explorer draws after it has loaded
        tab.screenshot(path=png)


def draw(study: Path, name: str, folder: Path) -> Path:
    """The PNG of one chart of a study; or, for "explorer" and "report", a screenshot of that page."""
    png = folder / f"{name}.png"
    if not folder.exists():
        pilecharts.run(study, folder)
    if name == "explorer":
        screenshot(folder / "explorer.html", png, WIDTH, 760)
    elif name == "report":
        command(["report", str(study), "-o", str(folder)])
        screenshot(folder / "report.html", png, 860, 1100)
    return png


def shrink(png: Path, target: Path) -> None:
    image = Image.open(png).convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    target.parent.mkdir(parents=True, exist_ok=True)
    image.quantize(24, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for picture, study in PICTURE.findall((DOCS / "gallery.md").read_text("utf-8")):
            shrink(draw(DOCS / study, Path(picture).stem, Path(scratch, Path(study).stem)), DOCS / picture)
            print(f"wrote {DOCS / picture}")

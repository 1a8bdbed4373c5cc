"""The link from index.html to a calculation sheet beside it, whichever of the two is written first.

Both pages carry a digest of their study's text, so that an index never links to the sheet of another study.
"""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.ownership import check_replaceable
from pilecharts.sweeps.files.writing import write_text

INDEX, SHEET = "index.html", "report.html"


def digest(study: str) -> str:
    return hashlib.sha256(study.encode(errors="replace")).hexdigest()[:16]


def _text(path: Path) -> str:
    with suppress(OSError, UnicodeError):
        return path.read_bytes().decode()
    return ""


def has_sheet(folder: Path, study: str) -> bool:
    """Whether the folder holds a calculation sheet of the study that has this text."""
    return f'<meta name="study" content="{digest(study)}">' in _text(folder / SHEET)


def stage_link(folder: Path, stage: Path, study: str) -> None:
    """Put in `stage` the folder's index, with its link to the sheet shown if it is of this study and else hidden.

    An index that the user has edited is left alone.
    """
    page = _text(folder / INDEX)
    hidden = re.sub(r'<p id="sheet" (data-study="\w+">)<a[^>]*>', r'<p id="sheet" hidden \1<a>', page)
    own = f'data-study="{digest(study)}">'
    changed = hidden.replace(f"hidden {own}<a>", f'{own}<a href="./{SHEET}">')
    if changed == page:
        return
    with suppress(InputError):
        check_replaceable(folder, [INDEX])
        write_text(stage / INDEX, changed)

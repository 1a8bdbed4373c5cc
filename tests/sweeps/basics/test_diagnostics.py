import json
import pickle
import re
import string
from pathlib import Path

import numpy as np
import pytest

import pilecharts
from pilecharts.sweeps.basics.diagnostics import (
    LANGUAGES,
    MESSAGES,
    Diagnostic,
    Message,
    Severity,
    diagnostic_attrs,
    diagnostics_of,
    templates,
)

AREAS = sorted(path.stem for path in MESSAGES.glob("*.toml"))


def outside_range():
    found = Diagnostic("general.outside-source-range", "D", low=np.float64(0.2), high="1.5 m")
    return found.within(Message("general.hole", id="B{1}"))


def test_a_diagnostic_is_worded_in_either_language_and_keeps_the_users_text():
    assert outside_range().text() == "hole B{1}: D goes outside the source's range, 0.2 to 1.5 m"
    assert outside_range().text("ja") == "孔 B{1}: D が出典の範囲 (0.2～1.5 m) を外れる"


def test_a_diagnostic_survives_storage_and_pickling():
    original = outside_range().changed(severity=Severity.UNDEFINED, count=3)
    attrs = diagnostic_attrs([original, original])
    assert attrs["warnings"] == attrs["undefined"] == original.text()
    for copy in (*diagnostics_of(attrs), pickle.loads(pickle.dumps(original))):
        assert copy.as_data() == original.as_data()


@pytest.mark.parametrize("code", ["general.withdrawn", "withdrawn.message", "../general.verbatim"])
def test_a_stored_warning_whose_code_is_unknown_keeps_its_text(code):
    attrs = diagnostic_attrs([outside_range()])
    data = json.loads(attrs["diagnostics"])
    data[attrs["warnings"]]["code"] = code
    (found,) = diagnostics_of(attrs | {"diagnostics": json.dumps(data)})
    assert found.text("ja") == attrs["warnings"]


@pytest.mark.parametrize("area", AREAS)
def test_every_message_has_both_languages_with_as_many_values(area):
    for name, forms in templates(area).items():
        english, japanese = (
            {field for _, field, _, _ in string.Formatter().parse(forms[lang]) if field} for lang in LANGUAGES
        )
        # The English title of a model is its declaration's own.
        assert len(english - {"title"}) == len(japanese - {"title"}), name


def test_every_code_in_the_source_has_a_message():
    package = Path(pilecharts.__file__).parent
    folders = [package, *(package / name for name in ("sweeps", "charts"))]
    source = "".join(path.read_text(encoding="utf-8") for top in folders for path in top.rglob("*.py"))
    codes = set(re.findall(r'(?:Diagnostic|Message)\(\s*"([\w-]+)\.([\w-]+)"', source))
    assert len(codes) > 1
    assert [f"{area}.{name}" for area, name in codes if name not in templates(area)] == []

import json
import re
import string
from pathlib import Path

import pytest
from ground_files import ags

import pilecharts
from pilecharts.sweeps.basics.diagnostics import VERBATIM, Message, templates
from pilecharts.sweeps.ground.editable import completed, editable_csv
from pilecharts.sweeps.ground.messages import from_english
from pilecharts.sweeps.ground.stored import holes_in

LOG = ags(
    GEOL=[{"TOP": 0, "BASE": 4, "DESC": "Soft CLAY"}, {"TOP": 4, "BASE": 12, "DESC": "Dense SAND"}],
    ISPT=[{"TOP": 5, "NVAL": 30}, {"TOP": 8, "REP": "50 for 75mm"}],
    IVAN=[{"DPTH": 1, "IVAN": 10}, {"DPTH": 2, "IVAN": 45}],
    WSTG=[{"DPTH": 1}, {"DPTH": 2}],
)


def test_every_code_in_the_ground_package_has_a_message():
    package = Path(pilecharts.__file__).parent
    source = "".join(path.read_text("utf-8") for path in (package / "sweeps").rglob("*.py"))
    codes = set(re.findall(r'(?<!f)"ground\.([\w-]+)"', source))
    assert len(codes) > 100 and codes <= templates("ground").keys()


def test_every_message_is_recognised_from_its_english():
    for name, forms in templates("ground").items():
        fields = [(field, spec) for _, field, spec, _ in string.Formatter().parse(forms["en"]) if field]
        message = Message(f"ground.{name}", **{field: 12 if spec else "Xx" for field, spec in fields})
        assert from_english(message.text()).text("ja") == message.text("ja"), name
    assert from_english("from our own triaxial tests").code == VERBATIM


def test_the_editable_csv_keeps_the_japanese_of_its_reasons_and_warnings(read):
    (log,) = map(completed, read(LOG))
    (table,) = map(completed, read(editable_csv([log])))
    for hole in (log, table):
        assert hole.layers[0].sources["c"].text("ja") == "ベーンせん断試験 2 件の平均、10～45 kPa"
        assert hole.layers[1].assumptions["gamma"].text("ja") == "砂の既定値"
    assert {entry.text("ja") for entry in table.diagnostics} == {
        entry.text("ja") for entry in log.diagnostics
    }


@pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
def test_a_dataset_keeps_the_japanese_of_its_reasons(read):
    attrs = pilecharts.sweep("api-axial", {"profile": read(LOG), "D_outer": 0.6, "L": 10}, ["capacity"]).attrs
    assert json.loads(attrs["profile"])[0]["layers"][1]["assumed"]["gamma"] == "default for sand"
    for stored in (attrs, {"profile": attrs["profile"]}):  # the second as an earlier release wrote it
        (hole,) = holes_in(stored)
        assert hole.layers[1].assumptions["gamma"].text("ja") == "砂の既定値"
        assert (hole.water_origin, hole.water_reason.text("ja")) == ("measured", "掘削中に確認した水位")

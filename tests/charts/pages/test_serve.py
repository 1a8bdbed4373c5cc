"""`pilecharts serve`, started as a user starts it, and used from a browser."""

import http.client
import json
import math
import re
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import pilecharts
from pilecharts import InputError
from pilecharts.commands.serve.session import Session
from pilecharts.commands.serve.typed import as_text, as_value

STUDY = """
model = "api-axial"
outputs = ["capacity"]

[Inputs]
profile = "ground.csv"   # kept comment
D_outer = [0.6, 0.8]
L = { from = 10, to = 20, step = 1 }
load = { value = "500 kN", meaning = "service load" }

[formulas]
bearing = "load <= capacity / 2"
slender = "L <= 40 * D_outer"
"""
GROUND = "bottom,soil,gamma,c,water_table\n30,clay,18,{c},0\n"
SECONDS = 120_000


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "study.toml").write_text(STUDY)
    (folder / "ground.csv").write_text(GROUND.format(c=50))
    command = [sys.executable, "-m", "pilecharts", "serve", folder / "study.toml", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield folder, server.stdout.readline().strip()
        server.terminate()
        assert server.wait(30) == 0


@pytest.fixture
def page(served, browser):
    folder, address = served
    (folder / "study.toml").write_text(STUDY)
    (folder / "ground.csv").write_text(GROUND.format(c=50))
    context, trouble = browser.new_context(), []
    context.set_default_timeout(SECONDS)
    page = context.new_page()
    page.on("pageerror", trouble.append)
    page.goto(address)
    settled(page)
    page.select_option("#x", "L")
    page.select_option("#by", "D_outer")
    page.locator("#chart").press("End")
    yield page
    context.close()
    assert trouble == []


def settled(page):
    page.wait_for_selector("body:not(.stale)")


def capacity(page):
    return float(re.search(r"= (\S+)", page.inner_text("#value"))[1])


def by_hand(c, D=0.6, L=20):
    """The API's alpha method for a closed pile under water, by the midpoint rule."""
    ratios = (c / ((18 - 9.80665) * L * (k + 0.5) / 4000) for k in range(4000))
    alphas = (min(0.5 * psi ** (-0.5 if psi <= 1 else -0.25), 1) for psi in ratios)
    return math.pi * D * c * L * sum(alphas) / 4000 + 9 * c * math.pi * D**2 / 4


def type_into(page, name, text):
    page.locator(f"#fields [name={name}]").evaluate("field => field.closest('details').open = true")
    page.fill(f"#fields [name={name}]", text)


def test_changes_checks_pins_and_downloads(page, served):
    assert capacity(page) == pytest.approx(by_hand(50), rel=1e-3)
    page.click("#pin")
    type_into(page, "layer1_c", "0.08 MPa")
    type_into(page, "load", "1200")
    settled(page)
    assert capacity(page) == pytest.approx(by_hand(80), rel=1e-3)
    ratio = math.ceil(100 * 2400 / by_hand(80)) / 100
    assert page.inner_text("#checks .governs") == f"bearing: FAILED, {ratio:.2f}, governs"
    assert "pinned: the study as saved" in page.inner_text("#legend")
    files = {}
    for kind in ("study", "chart", "sheet"):
        with page.expect_download() as download:
            page.click(f"[data-download={kind}]")
        files[kind] = download.value.path().read_bytes()
    inputs = tomllib.loads(files["study"].decode())["Inputs"]
    assert (inputs["layer1_c"], inputs["load"]) == (
        "0.08 MPa",
        {"value": "1200 kN", "meaning": "service load"},
    )
    assert b"# kept comment" in files["study"]
    assert files["chart"].startswith(b"%PDF") and files["sheet"].startswith(b"%PDF")
    assert sorted(path.name for path in served[0].iterdir()) == ["ground.csv", "study.toml"]
    assert (served[0] / "study.toml").read_text() == STUDY


def test_saving_refreshes_and_a_mistake_keeps_the_last_chart_marked_as_stale(page, served):
    before = page.inner_text("#value")
    (served[0] / "ground.csv").write_text(GROUND.format(c=70))
    expect(page.locator("#value")).not_to_have_text(before, timeout=SECONDS)
    assert capacity(page) == pytest.approx(by_hand(70), rel=1e-3)
    (served[0] / "study.toml").write_text(STUDY.replace("D_outer = [", "D_outr = ["))
    expect(page.locator("#mistake")).to_contain_text("D_outr", timeout=SECONDS)
    assert page.locator("body.stale").count() == 1 and page.is_disabled("[data-download=sheet]")
    assert capacity(page) == pytest.approx(by_hand(70), rel=1e-3)
    (served[0] / "study.toml").write_text(STUDY)
    settled(page)
    type_into(page, "D_outer", "600 kPa")
    expect(page.locator("#mistake")).to_contain_text("D_outer", timeout=SECONDS)
    for text in ("0.5", "0.9, 1.1", "700, 900 mm"):
        type_into(page, "D_outer", text)
    settled(page)
    assert page.inner_text("#at") == "L = 20 m, D_o = 0.7 m"
    assert capacity(page) == pytest.approx(by_hand(70, D=0.7), rel=1e-3)


def test_pins_follow_their_words_and_a_check_has_a_slider_for_its_depth(page, served):
    (served[0] / "study.toml").write_text(
        'model = "api-axial"\noutputs = ["capacity", "low"]\nformulas = { low = "friction < 50 [kPa]" }\n'
        '[inputs]\napi_class = ["dense sand", "very dense sand"]\nz = [1, 9]\nD_outer = 1\nL = 10\ngamma = 18'
    )
    page.wait_for_selector("#x option[value=api_class]", state="attached")
    settled(page)
    for position, verdict in (("0", "passed"), ("1", "FAILED")):
        page.fill("#sliders [name=z]", position)
        assert verdict in page.inner_text("#checks")
    page.click("#pin")
    type_into(page, "api_class", "very dense sand, dense sand")
    settled(page)
    marks = page.evaluate("explorer.canvas.picture.data[1]")
    points = list(zip(marks["x"], marks["y"], strict=True))
    assert len(points) == 4 and set(points[:2]) == set(points[2:])


def ask(address, path="/", body=None, token=True, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    target = f"{path}?{parts.query}" if token else path
    connection.request("GET" if body is None else "POST", target, body and json.dumps(body), headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_only_the_printed_address_is_served(served):
    address = served[1]
    assert address.startswith("http://127.0.0.1:") and ask(address)[0] == 200
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade"}
    refused = [
        ask(address, token=False),
        ask(address + "x"),
        ask(address, Host="elsewhere.invalid"),
        ask(address, "/study", {"changes": {}}, Origin="http://elsewhere.invalid"),
        ask(address, "/results", token=False, **upgrade),
    ]
    assert [status for status, _ in refused] == [403] * 5
    assert ask(address, "/study.toml")[0] == 404


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("/study", {"changes": {"profile": "other.csv"}}, "unknown input that can be changed"),
        ("/study", {"changes": {"L": '{ fitted = "other.nc" }'}}, "takes only the keys"),
        ("/study", {"changes": {"L": "1" * 3000}}, "over 2,000 characters"),
        ("/chart", {"chart": {"kind": "curves", "points": {"file": "ground.csv"}}}, "own view"),
        ("/sheet", {"changes": {"L": "10 to 20 num 1000000000000"}}, "L: "),
    ],
)
def test_a_request_cannot_name_a_file_or_pass_a_limit(served, path, body, message):
    (served[0] / "study.toml").write_text(STUDY)
    status, text = ask(served[1], path, body)
    assert status == 400 and message in text


def test_rules_can_be_changed_to_a_preset_but_not_to_a_file(tmp_path):
    (tmp_path / "ground.csv").write_text(GROUND.format(c=50))
    (tmp_path / "other.toml").write_text("[clay]\nshaft = 1\nbase = 1")
    (tmp_path / "study.toml").write_text(
        'model = "axial"\ninputs = { rules = "uk-clay", profile = "ground.csv", D_outer = 1, L = 9 }'
    )
    session = Session(tmp_path / "study.toml", "si", "en")
    assert b'rules = "fhwa-1999"' in session.study_file({"rules": "fhwa-1999"})[1]
    for text in ("other.toml", "uk-clay, other.toml"):
        with pytest.raises(InputError, match="unknown preset"):
            session.study_file({"rules": text})


def test_a_unit_that_has_its_own_key_is_shown_and_replaced(tmp_path):
    (tmp_path / "study.toml").write_text(
        'formulas = { stress = "load / D^2" }\n[inputs]\nD = { values = [600, 800], unit = "mm" }\n'
        'load = { value = 2, unit = "MN", meaning = "service load" }'
    )
    session = Session(tmp_path / "study.toml", "si", "en")
    assert {field.name: field.text for field in session.fields()} == {"D": "600 mm, 800 mm", "load": "2 MN"}
    assert tomllib.loads(session.study_file({"load": "2500", "D": "0.7"})[1].decode())["inputs"] == {
        "D": "0.7 m",
        "load": {"value": "2500 kN", "meaning": "service load"},
    }


@pytest.mark.parametrize(
    ("table", "name", "before", "typed"),
    [
        ('cases = [{ "D [mm]" = 600, load_MN = 2 }, { "D [mm]" = 800, load_MN = 2 }]', "D #2", "800", "500"),
        ('sections = { "D [mm]" = [600, 800], "load (MN)" = [2, 2] }', "D", "600, 800", "600, 500"),
    ],
)
def test_a_column_keeps_the_unit_in_its_heading(tmp_path, table, name, before, typed):
    (tmp_path / "study.toml").write_text(f'{table}\nformulas = {{ stress = "load / D^2" }}')
    session = Session(tmp_path / "study.toml", "si", "en")
    field = next(field for field in session.fields() if field.name == name)
    assert (field.text, field.label) == (before, f"{name} (mm)")
    changed = tomllib.loads(session.study_file({name: typed})[1].decode())
    assert pilecharts.run(changed).stress.values == pytest.approx([2000 / 0.36, 2000 / 0.25])


def test_the_sheet_of_a_search_is_that_of_the_case_being_read(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    (tmp_path / "study.toml").write_text(
        'cases = [{ a = 2 }, { a = 4 }]\nformulas = { y = "a * x" }\n'
        'solve = { for = "x", output = "y", target = 13, between = [0, 9] }'
    )
    _, page = Session(tmp_path / "study.toml", "si", "en").sheet({}, {"case": 2.0}, "si")
    assert b">3.25<" in page and b">6.5<" not in page


def test_a_long_computation_reports_progress_and_can_be_stopped(tmp_path):
    study = (
        'model = "plug"\noutputs = ["capacity"]\ninputs = { D = 1, x = 9, mu = 0.25, nu = 0.15, gamma = 17 }'
    )
    (tmp_path / "study.toml").write_text(study)
    shares = []

    def progress(share):
        shares.append(share)
        if share:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        Session(tmp_path / "study.toml", "si", "en").result(
            {"D": "0.5 to 2 num 3000", "x": "1 to 9 num 3000"}, progress
        )
    assert 0 < max(shares) < 1


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.6", 0.6),
        ("６００ mm", "600 mm"),
        ("600, 800 mm", ["600 mm", "800 mm"]),
        ("2,000 kN", "2,000 kN"),
        ("free, fixed", ["free", "fixed"]),
        ('[0.6, "800 mm"]', [0.6, "800 mm"]),
        ('{ from = 18, to = 36, step = "500 mm" }', {"from": 18, "to": 36, "step": "500 mm"}),
        ("0 to 500 step 50 mm", {"from": "0 mm", "to": "500 mm", "step": "50 mm"}),
        ("-36 to -16 step 0.25", {"from": -36, "to": -16, "step": 0.25}),
        ("1 to 5 ft num 3 log", {"from": "1 ft", "to": "5 ft", "num": 3, "scale": "log"}),
        ('{ distribution = "normal", mean = 3, sd = 1 }', {"distribution": "normal", "mean": 3, "sd": 1}),
    ],
)
def test_typed_values_and_their_text(text, value):
    assert as_value(text) == value == as_value(as_text(value))


@pytest.mark.parametrize("text", ["600 mm, 800", "1 to 5", "18 to 36 step 500 mm"])
def test_an_unclear_value_is_questioned(text):
    with pytest.raises(InputError):
        as_value(text)

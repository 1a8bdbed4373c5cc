import json
import math

import numpy as np
import pytest
import xarray as xr
from checkout import ROOT
from ground_files import gef, sounding
from rendered import text_faults

import pilecharts
from pilecharts.charts.drawing.style import styled
from pilecharts.charts.kinds.log import draw_log
from pilecharts.sweeps.ground.editable import completed
from pilecharts.sweeps.ground.hole import SOILS, Layer, Spt
from pilecharts.sweeps.ground.layers import logged_hole
from pilecharts.sweeps.ground.water import Water, with_water
from pilecharts.sweeps.studies.design_methods import DesignMethod, MethodCurves, capacity_methods, read_pile
from pilecharts.sweeps.studies.hole_design import _scale, design_studies
from pilecharts.sweeps.studies.study import parse_study

EXAMPLES = ROOT / "examples" / "ground"
SITE = EXAMPLES / "site.ags"


def holes(command, *words):
    return json.loads(command("profile", *words, "--json").out, parse_constant=pytest.fail)["holes"]


def test_json_has_every_test_and_no_assumed_N(command):
    first, second = holes(command, SITE)
    assert (first["id"], second["id"]) == ("BH1", "BH2")
    assert first.keys() >= {"id", "water_table", "layers", "spt"}
    rows = SITE.read_text().split('"GROUP","ISPT"')[1].split('"GROUP"')[0]
    assert len(first["spt"]) + len(second["spt"]) == rows.count('"DATA"')
    assert first["spt"][0].items() >= {"depth": 0.8, "N": 5}.items()
    clay, peat = first["layers"][1:3]
    expected = {
        "top": 1.5,
        "bottom": 6,
        "soil": "clay",
        "description": "Soft to firm grey silty CLAY",
        "N": 4,
    }
    assert clay.items() >= expected.items()
    assert peat["N"] is None and "N" in peat["assumed"]


def test_a_hole_and_a_soils_table_can_be_chosen(command):
    (hole,) = holes(command, SITE, "--hole", "bh2", "--soils", EXAMPLES / "soils.csv")
    sand = hole["layers"][2]
    assert (hole["id"], sand["properties"]["mu"]) == ("BH2", 0.3)
    assert sand["assumed"]["mu"] == "from the soils table for sand"


def test_only_assumed_values_are_starred(command):
    lines = command("profile", EXAMPLES / "layers.csv").out.splitlines()
    assert lines[3].split()[:8] == ["1", "0", "4.5", "clay", "3", "15.5", "20", "0.12*"]
    assert "* assumed, not measured" in lines


def test_one_command_gives_capacity_and_deflection(command, tmp_path):
    words = ("--hole", "BH1", "--design", "--diameters", "500mm", "0.8", "--load", "10tf", "-o", tmp_path)
    assert command("profile", SITE, *words, "--units", "tf").code == 0
    assert "(tf)" in (tmp_path / "BH1-capacity.svg").read_text("utf-8")
    page = (tmp_path / "index.html").read_text("utf-8")
    assert all(f"BH1-{name}.svg" in page for name in ("log", "capacity", "friction", "lateral", "settlement"))

    # The charts come from the editable CSV, and must be what the log itself gives.
    common = {"profile": SITE, "hole": "BH1", "D_outer": [0.5, 0.8], "t": 0.012}
    groups = (None, *parse_study((tmp_path / "BH1-capacity.toml").read_text("utf-8")).overlays)
    studies = [xr.load_dataset(tmp_path / "BH1-capacity.nc", group=group) for group in groups]
    assert {each.attrs["model"] for each in studies} == {"axial", "api-axial", "meyerhof", "open-pile"}
    studies += [xr.load_dataset(tmp_path / "BH1-lateral.nc", group=group) for group in (None, "py-lateral")]
    for written in studies:
        model = written.attrs["model"]
        inputs = {"axial": {"rules": "decourt"}, "open-pile": {"tip_method": "prandtl"}}.get(model, {})
        output, load = ("deflection", {"H": 98.0665}) if "lateral" in model else ("capacity", {})
        direct = pilecharts.sweep(model, {**common, "L": written["L"].values, **inputs, **load}, [output])
        np.testing.assert_allclose(written[output], direct[output], rtol=1e-12)
        if model in ("open-pile", "elastic-lateral"):
            assert "assumed, not measured" in written.attrs["warnings"]
            assert np.isfinite(written[output]).all()
        if model == "open-pile":
            assert "no friction is counted for fill" in written.attrs["warnings"]
    assert all(words in page for words in ("Meyerhof", "Terzaghi and Peck", "cpt-axial is not drawn"))
    # The fill carries nothing, and the clay below it 10 N.
    friction = xr.load_dataset(tmp_path / "BH1-friction.nc")["capacity"].sel(D_outer=0.5)
    assert friction.interp(L=[1.5, 5]).values == pytest.approx([0, 40 * math.pi * 0.5 * 3.5], abs=1e-6)


def studies(tmp_path, table):
    (tmp_path / "a.csv").write_text(table)
    both = [design_studies("a", tmp_path / "a.csv", "a", read_pile({}), lateral) for lateral in (False, True)]
    texts, remarks = both[0][0] | both[1][0], both[0][1] + both[1][1]
    return {name: parse_study(text) for name, text in texts.items()}, "\n".join(map(str, remarks))


def test_a_method_is_drawn_as_far_down_as_its_values_go(tmp_path):
    found, remarks = studies(tmp_path, "bottom,soil,N,q_c [MPa]\n6,sand,20,9\n12,sand,35,")
    overlays = found["a-capacity"].overlays
    assert found["a-capacity"].main.model == "api-axial" and "open-pile is left off" in remarks
    assert list(overlays) == ["cpt-axial", "decourt", "meyerhof"]
    assert overlays["cpt-axial"].inputs["L"]["to"] <= 6 and overlays["meyerhof"].inputs["L"]["to"] == 12
    assert "cpt-axial is drawn only to" in remarks and "q_c is missing" in remarks


def test_the_methods_follow_the_tests_the_language_and_the_pile():
    def chosen(layer, **options):
        hole = pilecharts.read_ground([{"bottom": 20, **layer}])[0]
        return {method.name: method.inputs for method in capacity_methods(hole, read_pile(options))}

    gravel = {"soil": "砂礫", "N": 60}
    assert list(chosen(gravel, pile="bored")) == ["jra-2012-bored", "mlit-1113", "fhwa-1999"]
    assert chosen(gravel, pile="closed")["mlit-1113"] == {"rules": "mlit-1113", "tip_factor": 300}
    assert list(chosen({"soil": "clay", "q_c": 900}, pile="bored")) == ["doan-lehane", "uk-clay"]
    by_rules = chosen(gravel, rules=["fhwa-1999", "decourt"])
    assert list(by_rules) == ["fhwa-1999", "decourt"] and by_rules["decourt"]["alpha_sand"] == 0.5


def test_dense_gravel_leads_with_a_curve_that_follows_N_and_none_leaves_the_scale_unnamed(tmp_path):
    (tmp_path / "a.csv").write_text("bottom,soil,N\n3,gravel,58\n4,gravel,63")
    pile = read_pile({"diameters": ["0.4"], "pile": "closed"})
    study = parse_study(design_studies("a", tmp_path / "a.csv", "a", pile, False)[0]["a-capacity"])
    assert study.main.inputs["rules"] == "decourt" and "x_limits" not in study.charts[0]
    curves = [
        MethodCurves(DesignMethod("", f"M{top}", ()), np.ones(1), np.full((1, 1), top)) for top in (100, 900)
    ]
    assert _scale(curves) == ({"x_limits": [0, 150]}, ["M900 runs off the scale, to 900 kN."])
    assert _scale(curves, "us")[1] == ["M900 runs off the scale, to 202 kip."]


def test_fill_over_rock_gets_no_empty_chart_but_what_to_supply(tmp_path):
    found, remarks = studies(tmp_path, "bottom,soil\n2,fill\n12,sandstone")
    assert not found and "to take it as a soil, give its mu or c or phi" in remarks


def test_a_soundings_log_is_legible(tmp_path):
    (tmp_path / "a.gef").write_text(gef(sounding()))
    with styled():
        figure = draw_log(completed(*pilecharts.read_ground(tmp_path / "a.gef")))
        assert text_faults(figure) == []
    tip, sleeve, _ = (max(ax.lines, key=lambda line: len(line.get_xdata())) for ax in figure.axes[1:])
    np.testing.assert_allclose(tip.get_xydata(), sounding()[:, [1, 0]])
    np.testing.assert_allclose(sleeve.get_xdata(), 1000 * sounding()[:, 2])


def test_holes_as_an_axis_give_what_each_gives_alone():
    inputs = {"profile": [SITE, EXAMPLES / "boring.xml"], "D_outer": 0.6, "L": [4, 6]}
    site = pilecharts.sweep("spt-friction", {**inputs, "hole": "all"}, ["capacity"])["capacity"]
    assert site["hole"].values.tolist() == ["BH1", "BH2", "No.1"]
    for hole in site["hole"].values:
        alone = pilecharts.sweep("spt-friction", {**inputs, "hole": str(hole)}, ["capacity"])["capacity"]
        np.testing.assert_array_equal(site.sel(hole=hole), alone)
    assert np.unique(site.sel(L=6)).size == 3


def test_an_edited_csv_is_kept_and_an_id_stays_in_the_folder(command, tmp_path):
    (tmp_path / "a.csv").write_text("hole,bottom,soil,N\n../<b>$x$,5,sand,10\n")
    out = tmp_path / "out"
    out.mkdir()
    (out / "a-layers.csv").write_text("edited")
    assert command("profile", tmp_path / "a.csv", "-o", out).code == 0
    assert (out / "a-layers.csv").read_text() == "edited"
    assert holes(command, out / "a-layers-2.csv") == holes(command, tmp_path / "a.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", "out"}
    assert "<b>$x$" not in (out / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--hole", "BH9"], "unknown hole 'BH9'"),
        (["--load", "50"], "add --design"),
        (["--design", "--diameters", "600"], "like 600mm"),
        (["--design", "--wall", "12"], "like 12mm"),
        (["--design", "--load", "5m"], "--load"),
        (["--soils", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_writes_nothing(command, tmp_path, words, message):
    finished = command("profile", SITE, *words, "-o", tmp_path / "out")
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
    assert not (tmp_path / "out").exists()


def test_a_log_of_thin_layers_and_long_descriptions_is_legible():
    depths = np.cumsum([0, *[0.1] * 10, 9, 0.1, 4, 4]).round(2).tolist()
    words = ("Stiff grey fissured CLAY with partings of silt. " * 6, "礫混じりシルト質細砂" * 4)
    layers = [Layer(*depths[n : n + 2], SOILS[n % 8], words[n % 2]) for n in range(len(depths) - 1)]
    hole = logged_hole("B-1", layers, [Spt(2, 0), Spt(12, 100, refusal=True), Spt(15, None)], [])
    hole = with_water(hole, Water([1.5], "monitored"))
    with styled():
        assert text_faults(draw_log(completed(hole))) == []

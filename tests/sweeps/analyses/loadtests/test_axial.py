import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from synthetic_readings import C_S, DEPTHS, F_M, PILE, axial_readings

from pilecharts import InputError
from pilecharts.sweeps.analyses.loadtests.axial import axial
from pilecharts.sweeps.analyses.loadtests.friction_law import fit_friction_law

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
CLEAN = axial_readings()


def assert_recovered(test):
    assert test["C_s"] == pytest.approx(C_S, rel=0.005)
    assert test["f_m"] == pytest.approx(F_M, rel=0.005)


def test_known_parameters_are_recovered():
    test = axial(CLEAN, PILE)
    assert_recovered(test)
    assert test.attrs["warnings"] == ""
    carried = (test["friction"] * (test["bottom"] - test["top"])).sum("segment") * np.pi * PILE["D_outer"]
    np.testing.assert_allclose(carried + test["force"].isel(z=-1), test["load"], atol=1e-9)


def test_each_layer_is_recovered():
    test = axial(axial_readings(lambda z: (10_000, 20) if z < 3 else (30_000, 70)), PILE)
    np.testing.assert_allclose(test["segment_C_s"], [10_000] * 3 + [30_000] * 3, rtol=0.005)
    np.testing.assert_allclose(test["segment_f_m"], [20] * 3 + [70] * 3, rtol=0.005)


def test_fill_bending_and_a_raised_gauge():
    readings = axial_readings(fill=(1.7, 2e7), bending=0.4, height=0.5)
    assert_recovered(axial(readings, {**PILE, "fill_depth": 1.7, "E_fill": "20 GPa", "height": 0.5}))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: -table,
        lambda table: table * np.r_[1, 1, [-1] * 12],
        lambda table: table * np.r_[1, 1, [1e-6] * 12],
        lambda table: table + np.r_[0, 3, np.arange(12) * 100],
        lambda table: table.iloc[1:],
        lambda table: (
            table.iloc[[0, 1, 2, 3, 4, 3, 1, 5, 6, 7, 8]]
            * np.where(np.isin(range(11), (5, 6)), 0.5, 1)[:, None] ** np.r_[1, 0, [1] * 12]
        ),
        lambda table: table.rename(columns=lambda name: f"{name} [με]" if "strain" in name else name),
    ],
    ids=["pull", "compression negative", "plain strain", "offsets", "no zero row", "unloading", "unit"],
)
def test_conventions_do_not_matter(change):
    assert_recovered(axial(change(CLEAN), PILE))


def test_a_row_a_depth_gives_the_same(tmp_path):
    lines = ["荷重(kN),変位(mm),深度(m),ひずみA,ひずみB"]
    for _, step in CLEAN.iterrows():
        for z in DEPTHS:
            head = f"{step.iloc[0]},{step.iloc[1]}" if z == DEPTHS[0] else ","
            lines.append(f"{head},{z},{step[f'strain {z:g} m A']},{step[f'strain {z:g} m B']}")
    (tmp_path / "long.csv").write_text("\n".join(lines), encoding="cp932")
    assert axial(tmp_path / "long.csv", PILE).equals(axial(CLEAN, PILE))


@pytest.mark.parametrize(
    ("dead", "reason"),
    [
        (lambda gauge: gauge * np.nan, "has no reading"),
        (lambda gauge: "OVER", "has no reading"),
        (lambda gauge: 0.0, "does not respond"),
        (lambda gauge: -9999.0, "does not respond"),
        (
            lambda gauge: gauge.where(gauge.index != 4, 99999),
            "is off the scale, and is skipped in 1 of 9 steps",
        ),
        (lambda gauge: gauge.where(gauge.index < 7, 0), "does not respond, and is skipped in 2 of 9"),
        (lambda gauge: gauge.clip(upper=gauge[3]), "does not respond"),
    ],
)
@pytest.mark.parametrize(("faces", "bending"), [("A", 0), ("A", 0.3), ("AB", 0)])
def test_dead_gauges_are_skipped_and_reported(dead, reason, faces, bending):
    readings = axial_readings(bending=bending) if bending else CLEAN.copy()
    for face in faces:
        readings[f"strain 3 m {face}"] = dead(readings[f"strain 3 m {face}"])
    test = axial(readings, PILE)
    assert_recovered(test)
    assert f"gauge A at 3 m {reason}" in test.attrs["warnings"]


def test_dead_gauges_do_not_decide_the_unit_of_strain():
    readings = CLEAN * np.r_[1, 1, [1e-6] * 12]
    readings[[f"strain {z} m {face}" for z in (2, 4) for face in "AB"]] = -9999.0
    assert axial(readings, PILE)["f_m"] == pytest.approx(F_M, rel=0.005)


def test_a_design_profile_gives_the_friction_between_gauges():
    ground = [{"bottom": 2.5, "soil": "sand", "N": 10}, {"bottom": 7, "soil": "sand", "N": 20}]
    test = axial(CLEAN, {**PILE, "profile": ground, "b": 0.9})
    np.testing.assert_allclose(test["design_f_m"], 2 * 0.9 * np.array([10, 10, 15, 20, 20, 20]))


def test_a_test_that_never_slips_has_no_f_m():
    test = axial(axial_readings(moves=(0, 0.0002, 0.0004, 0.0006)), PILE)
    assert test["C_s"] == pytest.approx(C_S, rel=0.005)
    assert np.isnan(test["f_m"]) and "f_m is NaN" in test.attrs["warnings"]


def test_a_wrong_section_is_noticed():
    assert "of the load; check the section" in axial(CLEAN, {**PILE, "t": "12 mm"}).attrs["warnings"]


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_is_the_least_squares_one(seed):
    random = np.random.default_rng(seed)
    w = random.uniform(0, 3, 30)
    f = np.minimum(w, 1) + random.normal(0, 0.05, 30)

    def misfit(corner):
        return np.linalg.lstsq(np.minimum(w, corner)[:, None], f)[1][0]

    best = min(minimize_scalar(misfit, bounds=(low, low + 0.1)).fun for low in np.arange(0.5, 1.5, 0.1))
    C_s, f_m = fit_friction_law(w, f)
    assert ((np.minimum(C_s * w, f_m) - f) ** 2).sum() <= best + 1e-12


def test_friction_that_peaked_at_once_has_no_slope():
    np.testing.assert_allclose(fit_friction_law(np.arange(1.0, 5), np.full(4, 7.0)), [np.nan, 7])


@pytest.mark.parametrize(
    ("readings", "inputs", "message"),
    [
        (CLEAN, {"D": 0.3}, "t or the axial stiffness"),
        (CLEAN, {"t": 0.006}, "D_outer is missing"),
        (CLEAN, {"D": 0.3, "t": 6}, "more than the pile's radius"),
        (CLEAN, {**PILE, "fill_depth": 1}, "E_fill"),
        (CLEAN, {**PILE, "fm_": [1, 2]}, "not a number"),
        (CLEAN.iloc[:, :2].assign(strain=1), PILE, "head each gauge"),
        (CLEAN.iloc[:1], PILE, "no step"),
        (CLEAN * np.r_[1, 1, [0] * 12], PILE, "no gauge below"),
        (CLEAN.assign(**{"strain 1000 mm A": 1}), PILE, "given twice"),
        ([1, 2], PILE, "give a file"),
    ],
)
def test_refusals(readings, inputs, message):
    with pytest.raises(InputError, match=message):
        axial(readings, inputs)


def test_a_file_must_give_the_unit_of_displacement(tmp_path):
    CLEAN.rename(columns={"displacement [mm]": "displacement"}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=r"a\.csv: the column 'displacement' has no unit"):
        axial(tmp_path / "a.csv", PILE)

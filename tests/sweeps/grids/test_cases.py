import pytest

import pilecharts
from pilecharts import InputError

SOIL = {"nu": 0.15, "gamma": 17}


def test_named_cases_are_crossed_with_a_table_of_sections(tmp_path):
    (tmp_path / "pipes.csv").write_text("name,D [mm]\nsmall,600\n,800\n")
    cases = [{"case": "dry", "mu": 0.3, "x": 9}, {"case": "wet", "mu": 0.2, "x": 12}]
    found = pilecharts.sweep("plug", SOIL, ["capacity"], cases=cases, sections=tmp_path / "pipes.csv")
    assert found.capacity.dims == ("case", "section") and found.case.values.tolist() == [1, 2]
    assert (found.case_name.values.tolist(), found.section_name.values.tolist()) == (
        ["dry", "wet"],
        ["small", "2"],
    )
    alone = pilecharts.calc("plug", SOIL | {"mu": 0.2, "x": 12, "D": 0.6})
    assert found.capacity[1, 0] == alone["outputs"]["capacity"]


def test_an_input_stands_in_one_table_only():
    with pytest.raises(InputError, match="sections: D is also in the table of cases"):
        pilecharts.sweep("plug", SOIL | {"mu": 0.2}, cases={"D": [1], "x": [9]}, sections={"D": [1]})


def test_a_guessed_encoding_of_the_names_is_reported(tmp_path):
    (tmp_path / "cases.csv").write_text("case,D,x\nséisme,1,9\n", "cp1252")
    with pytest.warns(pilecharts.ModelWarning, match="encoding is a guess"):
        found = pilecharts.sweep("plug", SOIL | {"mu": 0.2}, cases=tmp_path / "cases.csv")
    assert found.case_name.item() == "séisme"

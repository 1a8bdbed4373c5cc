import json
import tarfile

from pilecharts.sweeps.files.point_tables import read_points

SIDES = {"X": "x", "Y": "y", "x": "x", "y": "y"}.get


def exported(path, names):
    """As WebPlotDigitizer exports all datasets. The y of each is its number."""
    numbers = ",".join(f"1,{number}" for number in range(len(names)))
    path.write_text(f"{',,'.join(names)},\n{','.join(['X,Y'] * len(names))}\n{numbers}\n{numbers}\n")
    (table,) = read_points(path, SIDES)
    return table, {int(table.data.text(y, 0)): name for name, _, y in table.pairs}


def test_names_with_commas_stay_with_their_series(tmp_path):
    names = ["loose, dry", "dense", "dense, wet, deep", "clay"]
    table, found = exported(tmp_path / "all.csv", names)
    assert found == dict(enumerate(names)) and not table.warnings


def test_names_that_cannot_be_told_apart_are_not_guessed(tmp_path):
    table, found = exported(tmp_path / "all.csv", ["a,,b", "c, d"])
    assert found == {0: "1.", 1: "2."} and table.warnings[0].code == "tables.names-do-not-pair"


def test_a_project_saved_as_an_archive(tmp_path):
    project = {"datasetColl": [{"name": "sand", "data": [{"value": [1, 2]}, {"value": [3, 4]}]}]}
    (tmp_path / "wpd.json").write_text(json.dumps(project))
    with tarfile.open(tmp_path / "figure.tar", "w") as archive:
        archive.add(tmp_path / "wpd.json", "figure/wpd.json")
    (table,) = read_points(tmp_path / "figure.tar", SIDES)
    assert (table.data.title, table.data.numbers("1", "1").tolist()) == ("sand", [2, 4])

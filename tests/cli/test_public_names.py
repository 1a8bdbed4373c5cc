"""The public names as editors, `help` and notebooks show them."""

import doctest
import inspect
import re
import subprocess
import sys

import matplotlib
import pytest

import pilecharts
from pilecharts.charts.plotting import KINDS, get_kind
from pilecharts.sweeps.analyses.sensitivity.settings import Settings

PUBLIC = [getattr(module, name) for module in (pilecharts, pilecharts.loadtests) for name in module.__all__]
FUNCTIONS = [member for member in PUBLIC if inspect.isfunction(member)]


def documented(function):
    """The names that start an entry of the docstring."""
    entries = re.findall(r"^    ([\w, ]+): ", inspect.getdoc(function), re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_function_documents_its_parameters_with_an_example(function, command, tmp_path, monkeypatch):
    assert set(inspect.signature(function).parameters) <= documented(function)
    monkeypatch.chdir(tmp_path)
    command("examples")
    matplotlib.use("agg")
    example = doctest.DocTestParser().get_doctest(function.__doc__, {"pilecharts": pilecharts}, "", None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


def test_every_key_is_documented():
    keys = {key for name in KINDS for key in get_kind(name).keys.model_fields}
    assert {key.removesuffix("_ja") for key in keys} <= documented(pilecharts.plot)
    assert [kind for kind in KINDS if f'"{kind}"' not in pilecharts.plot.__doc__] == []
    assert set(Settings.model_fields) <= documented(pilecharts.sensitivity)


def test_help_does_not_wait_for_numpy():
    code = "import sys, pilecharts.cli; pilecharts.cli.make_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_notebook_shows_the_models_and_their_inputs():
    @pilecharts.model(inputs=[pilecharts.Input("a", "m", "<b>width</b>")], outputs={"twice": "m"})
    def shown_in_a_notebook(a):
        return 2 * a

    models = pilecharts.models()
    assert "open-pile" in models._repr_html_() and "open-pile: " in repr(models)
    assert ">plugging_length<" in models["plug"]._repr_html_()
    assert "&lt;b&gt;width" in models["shown_in_a_notebook"]._repr_html_()


def test_copying_the_examples_keeps_a_changed_file(command, tmp_path):
    assert command("examples", tmp_path).code == 0
    (tmp_path / "lgp30.toml").write_text("mine")
    (tmp_path / "ground/site.ags").unlink()
    assert "lgp30.toml differs" in command("examples", tmp_path).err
    assert (tmp_path / "lgp30.toml").read_text() == "mine" and (tmp_path / "ground/site.ags").exists()
    assert not list(tmp_path.rglob("__*"))

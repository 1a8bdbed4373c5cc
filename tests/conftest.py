import gc
import warnings
from dataclasses import dataclass

import pytest
from hypothesis import settings

from pilecharts import ModelWarning
from pilecharts.cli import main

# As on the command line. At Python's default, collecting garbage takes nearly a tenth of the tests' time.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _quiet_model_warnings():
    """Tests read warnings from the result, or ask for them with pytest.warns."""
    warnings.simplefilter("ignore", ModelWarning)


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the command line in this process."""

    def run(*words):
        capsys.readouterr()
        code = main([str(word) for word in words])
        return Finished(code, *capsys.readouterr())

    return run

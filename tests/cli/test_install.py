"""The package as users get it: built from the committed files, and run outside the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from checkout import ROOT

import pilecharts

PACKAGED = ("pilecharts", "kernels", "sweeps", "charts", "examples", "pyproject.toml", "README.md", "LICENSE")
IN_SDIST = ("tests", "docs", "benchmarks", "validation", "Makefile", "MANIFEST.in", "CITATION.cff")


def call(*words, **options):
    finished = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    folder.mkdir()
    for name in (*PACKAGED, *IN_SDIST):
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def wheel(source):
    """Built from the sdist, which must also hold the tests and the docs."""
    files = (path for name in IN_SDIST for path in (source / name, *(source / name).rglob("*")))
    wanted = {path.relative_to(source).as_posix() for path in files if path.is_file()}
    call(sys.executable, "-m", "build", "--no-isolation", source)
    with tarfile.open(next((source / "dist").glob("*.tar.gz"))) as sdist:
        assert wanted - {name.partition("/")[2] for name in sdist.getnames()} == set()
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    """As Git checks the links out on Windows: each is a file that holds its target."""
    for link in [path for path in (source / "pilecharts").iterdir() if path.is_symlink()]:
        target = os.readlink(link)
        link.unlink()
        link.write_text(target)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for words in (("init",), ("add", "."), (*identity, "commit", "-m", "Package")):
        call("git", "-C", source, *words)
    return f"git+{source.as_uri()}"


def test_the_citation_names_this_version():
    assert f"version: {pilecharts.__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()


@pytest.mark.parametrize("distribution", [wheel, pytest.param(git_url, marks=pytest.mark.slow)])
def test_it_runs_outside_the_checkout(source, tmp_path, distribution):
    site = tmp_path / "site"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        distribution(source),
    )
    for folder in ("kernels", "sweeps", "charts", "examples"):
        shipped = {
            file.relative_to(site / "pilecharts") for file in (site / "pilecharts" / folder).rglob("*")
        }
        assert {file.relative_to(source) for file in (source / folder).rglob("*.*")} <= shipped
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in call(
        sys.executable, "-c", "import pilecharts.sweeps as s; print(s.__file__)", **outside
    )
    assert (site / "pilecharts/__init__.pyi").exists()
    call(site / "bin/pilecharts", "examples", **outside)
    call(site / "bin/pilecharts", "run", "examples/lgp30.toml", "-o", "out", **outside)
    assert {"lgp30.nc", "lgp30.svg", "index.html"} <= {file.name for file in (tmp_path / "out").iterdir()}

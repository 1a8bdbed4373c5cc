"""In a process of its own the command line forks, and writes the same files as it does without forking."""

import subprocess
import sys

STUDY = """
model = "plug"
inputs = { D = { from = 0.5, to = 2, num = 40 }, x = [10, 20], mu = 0.25, nu = 0.15, gamma = 17, p0 = 5 }
charts = [{ x = "D", y = "capacity", by = "x" }, { kind = "contours", x = "D", y = "x", z = "pressure", lang = "ja" }]
"""


def run(*words):
    return subprocess.run([sys.executable, "-m", "pilecharts", *words], capture_output=True, encoding="utf-8")


def test_it_writes_the_same_bytes(command, tmp_path):
    (study := tmp_path / "s.toml").write_text(STUDY)
    assert (
        run("run", study, "-o", tmp_path / "own").returncode
        == command("run", study, "-o", tmp_path).code
        == 0
    )
    charts = sorted(tmp_path.glob("chart-*"))
    assert len(charts) == 6
    assert [
        path.name for path in charts if path.read_bytes() != (tmp_path / "own" / path.name).read_bytes()
    ] == []


def test_a_chart_that_fails_in_a_worker_is_named_and_nothing_is_written(tmp_path):
    nomogram = '{ kind = "nomogram", inputs = ["D", "x"], output = "plugging_length" }'
    text = STUDY.replace('"ja" }', f'"ja" }}, {nomogram}').replace("p0 = 5", "p0 = 5, q_u = 4")
    (study := tmp_path / "s.toml").write_text(text)
    finished = run("run", study, "-o", tmp_path / "own")
    assert (
        finished.returncode == 2
        and "chart 'chart-3'" in finished.stderr
        and "Traceback" not in finished.stderr
    )
    assert not list(tmp_path.glob("own/*.*"))

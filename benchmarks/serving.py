"""From a change on the served page to the new chart, beside a warm `pilecharts run`. It needs Chromium."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time

from timing import ROOT, show

STUDY = ROOT / "examples/size-a-pile.toml"
# The time in the browser from the field's input event to the frame after the chart is drawn.
CHANGE = """async value => {
  const field = document.querySelector("#fields [name=cutoff_level]"), start = performance.now();
  field.value = value;
  field.dispatchEvent(new Event("input"));
  do await new Promise(requestAnimationFrame); while (document.body.classList.contains("stale"));
  return (performance.now() - start) / 1000;
}"""


def warm_run() -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pilecharts", "run", STUDY, "-o", folder]
        subprocess.run(command, check=True, capture_output=True)
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def changes(chromium: str) -> list[float]:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "pilecharts", "serve", STUDY, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            page = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page()
            page.goto(server.stdout.readline().strip(), timeout=60_000)
            page.wait_for_selector("body:not(.stale)", timeout=120_000)
            return [page.evaluate(CHANGE, f"{3 + step / 20}") for step in range(15)][3:]
        finally:
            server.terminate()


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        print("\nThe benchmark of `serve` is skipped, since Chromium is not installed.")
        return
    run, seconds = warm_run(), changes(chromium)
    median = statistics.median(seconds)
    show(
        "size-a-pile.toml: seconds from a change to the new chart",
        ["serve, median of 12", "serve, slowest", "warm run", "ratio"],
        [[median, max(seconds), run, run / median]],
    )

"""The time from a click on the Patients page until both charts are redrawn, in Chromium.

`python -m benchmarks.dashboard [PATIENTS ...]`. On a busy machine read the CPU columns: their sum
is about the wait on an idle one.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from playwright.sync_api import CDPSession

from engine.models.registry import family_named
from tests.browser.dashboard import Dashboard, chromium
from tests.browser.quick import quick_fit
from tests.browser.server import serving

MODEL = "latent-factor"
CLICKS = {
    "patient": ["Next"] * 5,
    "layer": ["Fitted PPD", "Bleeding probability", "Missing-tooth risk", "Uncertainty", "Fitted CAL"],
}


def clocks(app: Dashboard, devtools: CDPSession) -> np.ndarray:
    """Wall-clock seconds, and the CPU seconds of the server and of the page's main thread."""
    metrics = {each["name"]: each["value"] for each in devtools.send("Performance.getMetrics")["metrics"]}
    server = sum(psutil.Process(app.server.pid).cpu_times()[:2])
    return np.array([time.perf_counter(), server, metrics["ThreadTime"]])


def time_click(app: Dashboard, devtools: CDPSession, text: str) -> np.ndarray:
    control = app.page.locator(
        f"button:text-is('{text}'), button:has(:text-is('{text}'))"
    ).first.element_handle()
    before = clocks(app, devtools)
    with app.redrawing():
        control.dispatch_event("click")
    return np.asarray(clocks(app, devtools) - before)


def main(sizes: list[int]) -> None:
    simulate = next(iter(family_named(MODEL).designs.values()))
    print("Patients  Change   Wait, s  Server CPU, s     Page CPU, s  (medians)")
    with TemporaryDirectory() as folder, serving(Path(folder)) as server, chromium() as browser:
        app = Dashboard(browser.new_page(viewport={"width": 1366, "height": 1000}), server)
        devtools = app.page.context.new_cdp_session(app.page)
        devtools.send("Performance.enable")
        for patients in sizes:
            app.open_run(quick_fit(simulate(patients, np.random.default_rng(1)), MODEL, store=server.store))
            app.click("Next")
            for change, clicks in CLICKS.items():
                wait, ours, theirs = np.median([time_click(app, devtools, text) for text in clicks], axis=0)
                print(f"{patients:8,}  {change:7}  {wait:7.2f}  {ours:13.2f}  {theirs:14.2f}")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [199, 10_000])

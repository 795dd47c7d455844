"""What watching a fit costs: `python -m benchmarks.preview`.

The default fit of GAAD runs in turns with the Runs page open in Chromium, and with no page, no previews
and no early diagnostics. The browser and the server share the machine's cores with the fit, and their
share of the cores' time is a steadier figure than the fit's own time.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

from engine import Run, fit
from engine.execution.cores import core_count
from tests.browser.dashboard import Dashboard, chromium
from tests.browser.server import serving

from .latent_factor_gaad import COVARIATES
from .multiscale_real import gaad_patients

TURNS, DRAWS = 14, 900
UNWATCHED = """
import sys, pathlib
from engine.execution import chain_task, worker
chain_task.PROGRESS_SECONDS = worker._FIRST_LOOK = 1e6
worker.work(pathlib.Path(sys.argv[1]), sys.argv[2])
"""


def watchers_seconds(server_pid: int) -> float:
    """The CPU time so far of the server and of Chromium."""
    browser = [each for each in psutil.Process().children(recursive=True) if "chrom" in each.name()]
    return float(sum(sum(each.cpu_times()[:2]) for each in [psutil.Process(server_pid), *browser]))


def main(folder: Path) -> None:
    study, seconds, watching = gaad_patients(), np.empty((TURNS, 2)), np.empty(TURNS)
    with serving(folder) as server, chromium() as browser:
        fit(study, "multiscale", chains=1, draws=20, store=server.store).wait()  # compiles
        for turn, watched in np.ndindex(seconds.shape):
            with mock.patch.object(Run, "resume"):
                run = fit(study, "multiscale", covariates=COVARIATES, draws=DRAWS, store=server.store)
            if watched:
                with browser.new_page() as page:
                    Dashboard(page, server).open_run(run, "runs")
                    before = watchers_seconds(server.pid)
                    page.get_by_role("button", name="Resume").click()
                    page.locator(".st-key-preview img").first.wait_for()
                    run.wait()
                    watching[turn] = watchers_seconds(server.pid) - before
            else:
                subprocess.run([sys.executable, "-c", UNWATCHED, server.store.home, run.id], check=True)
            seconds[turn, watched] = run.wait().seconds
            run.delete()
    print(f"Seconds, unwatched and watched:\n{seconds.round(1)}")
    costs = seconds[:, 1] / seconds[:, 0] - 1
    print(f"Watching costs {costs.mean():.1%}, with a standard error of {costs.std(ddof=1) / TURNS**0.5:.1%}")
    print(f"Browser and server took {watching.sum() / core_count() / seconds[:, 1].sum():.1%} of the cores")


if __name__ == "__main__":
    with mock.patch.dict("os.environ", MOUTHMAP_WARM="0"), tempfile.TemporaryDirectory() as passing:
        main(Path(passing))

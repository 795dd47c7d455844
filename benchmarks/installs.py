"""Install Mouthmap into a new environment, away from the checkout, and use it there.

It is also put through the manual's samples.

python -m benchmarks.installs wheel|git [PYTHON]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from engine import Store
from tests.browser.dashboard import Dashboard, chromium
from tests.browser.server import serving

from .manual import run_manual

ROOT = Path(__file__).parents[1]


def install(source: str, python: str, folder: Path) -> Path:
    """The environment's folder of commands."""
    subprocess.run([python, "-m", "venv", folder / "environment"], check=True)
    pip = folder / "environment" / "bin" / "pip"
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        target = str(next(folder.glob("*.whl")))
    subprocess.run([pip, "install", "--quiet", "--no-compile", target], check=True, cwd=folder)
    return pip.parent


def use(commands: Path, folder: Path) -> None:
    (record,) = commands.parent.glob("lib/*/site-packages/mouthmap-*.dist-info/RECORD")
    names = {line.split("/")[0] for line in record.read_text().splitlines()} - {"..", record.parent.name}
    print("Names in site-packages:", *sorted(names))
    sample = record.parents[1] / "mouthmap" / "sample_data" / "simulated_periodontal.csv"
    store = Store(folder / "store")
    environment = {**os.environ, "MOUTHMAP_HOME": str(store.home), "PYTHONPATH": ""}

    def mouthmap(*arguments: str | Path) -> bytes:
        return subprocess.check_output([commands / "mouthmap", *arguments], cwd=folder, env=environment)

    answer = json.loads(mouthmap("fit", sample, "--model", "multiscale", "--covariates", "age", "--json"))
    print(f"Fitted {answer['patients']} patients; converged: {answer['converged']}")
    scored = json.loads(mouthmap("score", "reference", sample, "--json"))
    print(
        "Against the reference:",
        {name: round(each["mean"], 2) for name, each in scored["classes"]["cdc_aap"].items()},
    )
    mouthmap("export", answer["run"], "--what", "report", "--out", "report.html")
    with serving(folder, [str(commands / "mouthmap"), "--port={port}"]) as server, chromium() as browser:
        app = Dashboard(browser.new_page(), server)
        app.open_run(store.run(answer["run"]))
        print(f"Drew {len(app.hover_texts('arch'))} places; asked elsewhere: {app.foreign_requests()}")
    run_manual(commands, folder, environment)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as passing:
        installed = install(sys.argv[1], (sys.argv[2:] or [sys.executable])[0], Path(passing))
        use(installed, Path(passing))

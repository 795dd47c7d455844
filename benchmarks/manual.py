"""Run every `mouthmap` command and Python sample in the manual's code blocks, with an installed Mouthmap."""

import json
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The files and names that the samples take for granted.
PREPARATION = """
from dataclasses import replace
from mouthmap import engine
engine.write_study(replace(engine.simulate(patients=2, seed=2), ids=("A17", "B4")), "new.csv")
engine.write_study(engine.simulate("potts", patients=30), "clinic.csv")
cohort = replace(engine.simulate(patients=10), ids=tuple(f"A{number}" for number in range(10, 20)))
runs = [engine.fit(cohort, "latent-factor", chains=1, draws=50, seed=s) for s in (1, 2)]
run, (first, second) = runs[0], (each.id for each in runs)
[each.wait() for each in runs]
"""


def samples(language: str) -> list[str]:
    """The scripting page comes first, since it makes a file that others use."""
    pages = sorted((ROOT / "docs").rglob("*.md"), key=lambda page: (page.stem != "scripting", page))
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]


def run_manual(commands: Path, folder: Path, environment: Mapping[str, str]) -> None:
    def call(program: str, *arguments: str) -> bytes:
        done = subprocess.run(
            [commands / program, *arguments], cwd=folder, env=environment, capture_output=True
        )
        if done.returncode:
            raise RuntimeError(f"{program} {shlex.join(arguments)}\n{done.stderr.decode()[-2000:]}")
        return done.stdout

    (folder / "sample_data").symlink_to(ROOT / "sample_data")
    ids = json.loads(call("python", "-c", f"{PREPARATION}import json; print(json.dumps([first, second]))"))
    lines = [line for block in samples("sh") for line in block.splitlines() if line.startswith("mouthmap ")]
    for line in lines:
        filled = line.replace("RUN...", "RUN").replace("RUN", ids[0], 1).replace("RUN", ids[1])
        call(*shlex.split(filled, comments=True))
    for block in samples("python"):
        call("python", "-c", PREPARATION + block)
    print(f"Ran {len(lines)} commands and {len(samples('python'))} Python samples from the manual")

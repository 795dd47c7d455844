"""The reference on people whom it has not seen: `python -m benchmarks.reference [nhanes] [gaad] [speed]`.

nhanes   trained anew on 3,000 adults, and scored on 3,000 others under three partial protocols
gaad     the shipped reference on GAAD, with two diagonal quadrants hidden
speed    one patient, once the kernels are loaded
"""

import json
import sys
import time
from dataclasses import replace

import numpy as np

from engine import Study, score
from engine.arrays import Bools
from engine.clinical import cdc_aap_class
from engine.mouth.sites import SITES
from engine.mouth.teeth import quadrant
from engine.scoring.reference import Reference, shipped_reference
from engine.scoring.scorer import Scorer
from engine.scoring.training import train

from .multiscale_real import gaad_patients, nhanes_adults

PEOPLE = 3000
DIAGONAL = np.array([quadrant(site.tooth) in (1, 3) for site in SITES])
PROTOCOLS = {
    "two diagonal quadrants": DIAGONAL,
    "their three facial sites": DIAGONAL & [site.row == 0 for site in SITES],
    "their mesio- and mid-facial sites": DIAGONAL & [site.code in ("MB", "B") for site in SITES],
}


def partial_exam(reference: Reference, study: Study, kept: Bools) -> dict[str, float]:
    """Shares in %, and errors in mm at the hidden sites, of the patients who keep a reading."""
    assert study.periodontal is not None
    study = study.take(np.flatnonzero(~np.isnan(study.periodontal.cal[:, kept]).all(axis=1)))
    full = study.periodontal
    assert full is not None
    seen = replace(full, cal=np.where(kept, full.cal, np.nan), ppd=np.where(kept, full.ppd, np.nan))
    scores = Scorer(reference).score(replace(study, periodontal=seen))
    classes, found = scores.classes["cdc_aap"], {}
    assert classes is not None
    for label, names in (("moderate or severe", ("moderate", "severe")), ("severe", ("severe",))):
        least = 4 - len(names)
        found[f"{label}, seen"] = 100 * np.mean(cdc_aap_class(seen) >= least)
        found[f"{label}, fitted"] = 100 * sum(classes[name]["mean"] for name in names)
        found[f"{label}, full"] = 100 * np.mean(cdc_aap_class(full) >= least)
    for label, guess in (("error", scores.map("cal").mean), ("own mean", np.nanmean(seen.cal, 1)[:, None])):
        found[label] = np.sqrt(np.nanmean((guess - full.cal)[:, ~kept] ** 2))
    return {label: float(value) for label, value in found.items()}


def _show(name: str, found: dict[str, float]) -> None:
    print(f"{name}: " + "; ".join(f"{label} {value:.2f}" for label, value in found.items()), flush=True)


def nhanes() -> None:
    adults = nhanes_adults()
    order = np.random.default_rng(1).permutation(len(adults))
    reference = Reference(json.loads(json.dumps(train(adults.take(order[:PEOPLE])))))
    for name, kept in PROTOCOLS.items():
        _show(name, partial_exam(reference, adults.take(order[-PEOPLE:]), kept))


def gaad() -> None:
    _show("GAAD", partial_exam(shipped_reference(), gaad_patients(), DIAGONAL))


def speed() -> None:
    study, seconds = gaad_patients(), []
    for row in range(11):
        start = time.process_time()
        score("reference", study.take(np.array([row])))
        seconds.append(time.process_time() - start)
    print(f"One patient: {np.median(seconds[1:]):.2f} CPU s; the first, with loading, {seconds[0]:.2f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "gaad", "nhanes"):
        {"nhanes": nhanes, "gaad": gaad, "speed": speed}[part]()

"""The blank templates and the simulated caries sample, which `write_samples` puts in `sample_data`."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from ..arrays import Floats
from ..exams.findings import Caries, SurfaceState, ToothState
from ..exams.study import History, Study
from ..mouth.sites import SITE_NAMES
from ..mouth.surfaces import HAS_SURFACE, SURFACES, SURFACES_OF
from ..mouth.teeth import (
    PERIODONTAL_TEETH,
    PRIMARY_TEETH,
    is_upper,
    opposing,
    position,
    quadrant,
    tooth_at,
    tooth_label,
)
from .layout.roles import CHART_FIELDS
from .writing import table_bytes, write_study

SAMPLE_FOLDER = Path(__file__).parents[2] / "sample_data"
SAMPLE_HISTORY = History("cigarettes_a_day", "diabetes", "hba1c")  # what the clinic sample's columns mean
TEMPLATE_KINDS = ("periodontal", "caries", "children")

# Log odds of caries experience, from the central incisor to the third molar, and by surface.
_BY_POSITION = (-1.2, -1.1, -1.7, -0.5, 0.0, 1.3, 1.0, 0.0)
_BY_SURFACE = {"O": 2.2, "M": 0.2, "D": 0.1, "F": -0.4, "L": -0.6}


def template(kind: str) -> pd.DataFrame:
    """The rows of one patient in the standard layout, with nothing filled in."""
    teeth = [*PRIMARY_TEETH * (kind == "children"), *sorted(PERIODONTAL_TEETH)]
    if kind == "periodontal":
        places = [(tooth_label(tooth), site) for tooth in teeth for site in SITE_NAMES]
        columns = ["site", "cal", "ppd", "bop", "recession", *CHART_FIELDS, "tooth_status"]
    else:
        places = [
            (tooth_label(tooth), SURFACES[at])
            for tooth in teeth
            for at in np.flatnonzero(SURFACES_OF[tooth - 1])
        ]
        columns = ["surface", "status"]
    rows = pd.DataFrame(places, columns=["tooth", columns[0]])
    rows["tooth"] = [int(label) if label.isdigit() else label for label in rows["tooth"]]
    return rows.reindex(columns=["patient_id", "tooth", *columns, "age", "sex"])


def template_bytes(kind: str, suffix: str) -> bytes:
    return table_bytes({kind: template(kind)}, suffix)


def simulated_caries(patients: int = 120, seed: int = 1) -> Study:
    """Adults of an imagined clinic. Caries clusters in a mouth, on a tooth and across a contact."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame(
        {
            "age": rng.integers(20, 66, patients).astype(float),
            "sex": rng.choice(["female", "male"], patients),
            "smoker": rng.choice(["no", "yes"], patients, p=(0.75, 0.25)),
            "sugary_drinks": rng.poisson(1.3, patients).astype(float),
            "brushes_twice": rng.choice(["no", "yes"], patients, p=(0.4, 0.6)),
        }
    )
    age = (people["age"].to_numpy() - 40) / 10
    smokes, brushes = ((people[name] == "yes").to_numpy() for name in ("smoker", "brushes_twice"))
    risk = 0.5 * age + 0.35 * people["sugary_drinks"].to_numpy() + 0.5 * smokes - 0.6 * brushes
    log_odds = _mouths(rng, risk + rng.normal(-3.5, 0.9, patients))
    affected = rng.random(log_odds.shape) < scipy.special.expit(log_odds)
    untreated = scipy.special.expit(rng.normal(-1.2 - 0.4 * age + 0.7 * smokes - 0.7 * brushes, 1.0))
    decayed = rng.random((patients, 32, 1)) < untreated[:, None, None]
    surfaces = np.select([affected & decayed, affected], [SurfaceState.DECAYED, SurfaceState.FILLED], 1)
    lost = rng.random((patients, 32)) < scipy.special.expit(log_odds.mean(axis=2) - 2 + 0.3 * age[:, None])
    positions = np.array([position(tooth) for tooth in range(1, 33)])
    straightened = (rng.random((patients, 1)) < 0.1) & (positions == 4)
    states = [ToothState.UNKNOWN, ToothState.MISSING, ToothState.LOST_TO_CARIES]
    teeth = np.select([np.broadcast_to(positions == 8, lost.shape), straightened, lost], states, 1)
    surfaces = np.where(HAS_SURFACE & (teeth == ToothState.PRESENT)[..., None], surfaces, 0)
    ids = tuple(f"SIM-{index + 1:03}" for index in range(patients))
    return Study(
        ids, people, caries=Caries(surfaces.astype(np.int8), teeth.astype(np.int8)), name="Simulated"
    )


def _mouths(rng: np.random.Generator, level: Floats) -> Floats:
    """(patients, 32, 5) of log odds."""
    log_odds = level[:, None, None] + np.array([_BY_SURFACE[surface] for surface in SURFACES])
    log_odds = log_odds + rng.normal(0, 1.3, (len(level), 32, 1))
    occlusal, mesial, distal = (SURFACES.index(surface) for surface in "OMD")
    for tooth in range(1, 33):
        place = position(tooth)
        log_odds[:, tooth - 1] += _BY_POSITION[place - 1] - (place <= 3 and not is_upper(tooth))
        if place < 8:
            contact = rng.normal(0, 1.2, len(level))
            log_odds[:, tooth - 1, distal] += contact
            log_odds[:, tooth_at(quadrant(tooth), place + 1) - 1, mesial] += contact
        if is_upper(tooth):
            log_odds[:, [tooth - 1, opposing(tooth) - 1], occlusal] += rng.normal(0, 0.7, (len(level), 1))
    return log_odds


def write_samples() -> None:
    write_study(simulated_caries(), SAMPLE_FOLDER / "simulated_caries.csv")
    for kind in TEMPLATE_KINDS:
        for suffix in (".csv", ".xlsx"):
            (SAMPLE_FOLDER / f"template_{kind}{suffix}").write_bytes(template_bytes(kind, suffix))

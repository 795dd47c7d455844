"""Two families that use every part of the contract that the pages draw, and cost nothing to fit.

Their draws are noise around known values, so a test can tell what a page ought to show.
"""

import sys
from types import SimpleNamespace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.exams.findings import Caries, Periodontal, SurfaceState, ToothState
from engine.exams.study import Study
from engine.models import registry
from engine.models.common.covariates import build_design
from engine.models.contract import (
    Criterion,
    Family,
    Findings,
    Layer,
    Parameter,
    PatientColumn,
    Posterior,
    Schedule,
)
from engine.models.settings import Settings, setting
from engine.mouth.surfaces import HAS_SURFACE
from engine.scoring import shipped_reference
from engine.store.run import Run
from tests.browser.quick import finish_here

LAYERS = {
    "periodontal": (
        Layer("cal", "Fitted CAL", "Attachment loss without its error.", "site", "mm", "cal"),
        Layer("ppd", "Fitted PPD", "Pocket depth without its error.", "site", "mm", "ppd"),
        Layer("bleeding", "Bleeding", "The chance of bleeding.", "site", "probability", "bop"),
        Layer("mu", "Disease level", "The latent field.", "site", "latent"),
        Layer("missing", "Missing-tooth risk", "The chance that it is absent.", "tooth", "probability"),
    ),
    "caries": (
        Layer("decay", "Decay", "The chance of decay.", "surface", "probability"),
        Layer("loss", "Tooth loss", "The chance that it is absent.", "tooth", "probability"),
    ),
}


class ToySettings(Settings):
    grid: Literal["A", "B"] = setting("A", "Grid", "Which sites are neighbours.")
    responses: tuple[Literal["cal", "ppd"], ...] = setting(("cal", "ppd"), "Responses", "What is fitted.")
    spatial: bool = setting(True, "Spatial", "Whether neighbours are alike.")
    knots: int = setting(3, "Knots", "Of the spline.", advanced=True, ge=1)
    prior: float = setting(0.001, "Prior", "Its scale.", advanced=True, gt=0)
    pooled: bool | None = setting(None, "Pooled", "One variance for all.", advanced=True)


class State(NamedTuple):
    noise: np.ndarray


class Toy(Posterior):
    schedule = Schedule(track_every=4, chains=2)

    def __init__(self, exam, study, covariates, settings):
        design = build_design(study, covariates, np.ones(len(study), dtype=bool))
        self.rows, self.notes, self.layers = design.rows, design.notes, LAYERS[exam]
        self.exam, self.shift = getattr(study.take(self.rows), exam), float(settings.grid == "B")
        outcome = ("decay", "log odds") if exam == "caries" else ("attachment loss", "mm")
        self.parameters = [
            *design.effects("effect", "Risk factors", *outcome),
            Parameter("intercept", "Intercept", "Levels"),
            Parameter("noise", "Noise", "Noise", nuisance=True),
        ]

    def initial_state(self, rng):
        return State(rng.normal(size=len(self.parameters)))

    def advance(self, state, rng, steps, tune):
        return self.initial_state(rng)

    def report(self, state):
        return 0.5 + 0.1 * state.noise

    def track(self, state, rng):
        share = np.linspace(0.05, 0.9, self.exam.teeth.shape[1]) + np.zeros((len(self.rows), 1))
        if isinstance(self.exam, Caries):
            return {"decay": np.where(HAS_SURFACE, share[:, :, None], np.nan), "loss": share}
        cal = np.nan_to_num(self.exam.cal, nan=5) + self.shift + 0.3 * state.noise[0]
        return {
            "cal": cal,
            "ppd": cal + 1,
            "bleeding": 1 / (1 + np.exp(3 - cal)),
            "mu": cal - 3,
            "missing": share,
        }

    def conclude(self, draws, tracked):
        columns = {"row": PatientColumn("Row in the file", "Counted from 0.", self.rows.astype(float))}
        return Findings(columns, {"dic": Criterion("DIC", "Lower is better.", 1500 + self.shift)})

    def predict(self, state):
        return {}


def install(patch):
    """Make "toy-periodontal" and "toy-caries" the only models, and fit them in this process."""
    for exam in LAYERS:
        family = Family(
            name=f"toy-{exam}",
            title=f"Toy {exam}",
            question="What does the page show?",
            citation="No paper",
            version=1,
            exam=exam,
            settings=ToySettings,
            prepare=lambda *request, exam=exam: Toy(exam, *request),
            designs={},
            presets={"Coarse": {"grid": "B", "knots": 1}},
            sets={"All grids": {"A": {}, "B": {"grid": "B"}}},
        )
        patch.setitem(sys.modules, f"engine.models.toy_{exam}", SimpleNamespace(FAMILY=family))
    for exam in ("periodontal", "caries"):
        shipped_reference(exam)  # kept from now on, though its family leaves the registry
    patch.setattr(registry, "MODEL_NAMES", ("toy-periodontal", "toy-caries"))
    patch.setattr(Run, "resume", finish_here)


def toy_study(patients=12, caries=False):
    """Everyone lacks the first tooth, and patient number n has a CAL of n mod 7 everywhere else."""
    rng = np.random.default_rng(1)
    ids = tuple(f"P{number}" for number in range(patients))
    covariates = pd.DataFrame({"age": rng.normal(50, 10, patients), "smoker": np.arange(patients) % 2.0})
    teeth = np.full((patients, 32 if caries else 28), ToothState.PRESENT, dtype=np.int8)
    teeth[:, 0] = ToothState.MISSING
    if caries:
        teeth[:, 18] = ToothState.LOST_TO_CARIES
        states = rng.choice(list(SurfaceState), (patients, 32, 5), p=(0.02, 0.78, 0.08, 0.12))
        exists = HAS_SURFACE & (teeth == ToothState.PRESENT)[:, :, None]
        return Study(ids, covariates, caries=Caries(np.where(exists, states, 0), teeth))
    cal = np.where(np.arange(168) < 6, np.nan, np.arange(patients)[:, None] % 7)
    return Study(ids, covariates, Periodontal(cal, cal + 1, cal * 0 + (rng.random(cal.shape) < 0.2), teeth))

"""Which measurements a held-out score hides, and the study that is left."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..exams.findings import MEASURES, Caries, Periodontal, SurfaceState
from ..exams.study import Study
from ..numerics.streams import generator
from ..store.request import Hide

HIDDEN_SHARE = 0.1


def recorded(exam: Periodontal | Caries) -> dict[str, Floats]:
    """Each measure that a `Prediction` can be of, shape (patients, places), NaN where not measured."""
    if isinstance(exam, Periodontal):
        return {name: exam.measure(name) for name in exam.measures}
    states = exam.surfaces.reshape(len(exam.teeth), -1)
    return {"caries": np.where(states == SurfaceState.UNKNOWN, np.nan, states != SurfaceState.SOUND)}


def hidden_places(exam: Periodontal | Caries, hide: Hide, seed: int) -> Bools:
    """(patients, places): a tenth of the measured sites or teeth, whatever values they hold."""
    measured = np.any([~np.isnan(values) for values in recorded(exam).values()], axis=0)
    units = exam.teeth.shape if hide == "teeth" else measured.shape
    chosen = generator(seed).random(units) < HIDDEN_SHARE  # no chain uses the seed's root stream
    return np.asarray(measured & chosen.repeat(measured.shape[1] // units[1], axis=1))


def without(study: Study, exam: str, hidden: Bools) -> Study:
    """The study with nothing recorded at these places of this exam. Their teeth stay present.

    Every measure goes, since a site's pocket depth would give its attachment loss away.
    """
    whole = getattr(study, exam)
    if isinstance(whole, Caries):
        surfaces = np.where(hidden.reshape(whole.surfaces.shape), SurfaceState.UNKNOWN, whole.surfaces)
        return replace(study, caries=replace(whole, surfaces=surfaces.astype(whole.surfaces.dtype)))
    measures = {name: np.where(hidden, np.nan, whole.measure(name)) for name in MEASURES}
    return replace(study, periodontal=replace(whole, **measures))

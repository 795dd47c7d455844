"""A caries exam as the model sees it: which surfaces exist, which were seen, and which are affected."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools
from ...exams.findings import Caries, SurfaceState, ToothState
from ...mouth.surface_pairs import QUADRANT_ROWS
from ...mouth.surfaces import HAS_SURFACE

THIRD_MOLARS = np.isin(np.arange(32), QUADRANT_ROWS[:, 0])


class Masks(NamedTuple):
    """Masks of shape (patients, 32, 5), each within the one before."""

    exists: Bools  # in the graph
    seen: Bools
    affected: Bools  # decayed, filled, or on a tooth lost to caries

    @property
    def unseen(self) -> Bools:
        return self.exists & ~self.seen

    @property
    def partial(self) -> Bools:
        """(patients,): who has an unseen surface."""
        return np.asarray(self.unseen.any(axis=(1, 2)))

    def hiding(self, hidden: Bools) -> "Masks":
        return Masks(self.exists, self.seen & ~hidden, self.affected & ~hidden)


def recorded_places(exam: Caries) -> Bools:
    """(32, 5): the teeth and the kinds of surface that the exam covered in at least one patient."""
    assessed = exam.surfaces != SurfaceState.UNKNOWN
    teeth = (exam.measured_teeth | (exam.teeth == ToothState.LOST_TO_CARIES)).any(axis=0)
    return HAS_SURFACE & teeth[:, None] & assessed.any(axis=(0, 1))


def read_masks(exam: Caries, places: Bools) -> Masks:
    """A tooth lost to caries is affected all over, and one that is missing otherwise leaves the graph.

    A tooth that nobody looked for is taken to be there, unseen, unless it is a third molar.
    """
    absent = (exam.teeth == ToothState.MISSING) | ((exam.teeth == ToothState.UNKNOWN) & THIRD_MOLARS)
    exists = places & ~absent[:, :, None]
    lost = (exam.teeth == ToothState.LOST_TO_CARIES)[:, :, None]
    seen = exists & (lost | (exam.surfaces != SurfaceState.UNKNOWN))
    return Masks(exists, seen, seen & (exam.surfaces != SurfaceState.SOUND))


def as_exam(masks: Masks, lost_share: float, filled_share: float, rng: Generator) -> Caries:
    """An exam with these findings. The model does not tell decay, fillings and extractions apart.

    So `lost_share` of the wholly affected teeth are lost, and `filled_share` of the other teeth filled.
    """
    lost = wholly_affected(masks) & (rng.random(masks.exists.shape[:2]) < lost_share)
    filled = rng.random((*lost.shape, 1)) < filled_share
    findings = np.where(
        masks.affected, np.where(filled, SurfaceState.FILLED, SurfaceState.DECAYED), SurfaceState.SOUND
    )
    surfaces = np.where(masks.seen & ~lost[:, :, None], findings, SurfaceState.UNKNOWN)
    teeth = np.select(
        [lost, masks.exists.any(axis=2)], [ToothState.LOST_TO_CARIES, ToothState.PRESENT], ToothState.MISSING
    )
    return Caries(surfaces.astype(np.int8), teeth.astype(np.int8))


def wholly_affected(masks: Masks) -> Bools:
    """(patients, 32)."""
    return (masks.affected == masks.exists).all(axis=2) & masks.exists.any(axis=2)

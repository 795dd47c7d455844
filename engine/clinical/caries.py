"""Each patient's caries indices, in both dentitions. See docs/cohort.md."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..exams.dentition import Dentition, dentition_of, with_primary_rows
from ..exams.findings import ERUPTED, Caries, SurfaceState, ToothState
from ..exams.study import Study, children
from ..mouth.surfaces import SURFACES_OF
from ..mouth.teeth import ALL_TEETH, PERIODONTAL_TEETH, PRIMARY_TEETH

CUT_OFFS = (1, 3, 5)  # of ICDAS: any lesion, a broken surface, a cavity into dentine
PARTS = ("decayed", "missing", "filled")


class Teeth(NamedTuple):
    """The teeth that an index counts."""

    counted: Bools  # of the 52
    words: str
    dmft: str  # the name of its column
    dmfs: str

    def cased(self, abbreviation: str) -> str:
        """Capitals are for permanent teeth."""
        return abbreviation.lower() if self.counted[-1] else abbreviation.upper()


PERMANENT = Teeth(np.isin(ALL_TEETH, PERIODONTAL_TEETH), "28 permanent teeth", "dmft", "dmfs")
PRIMARY = Teeth(np.isin(ALL_TEETH, PRIMARY_TEETH), "primary teeth", "primary_dmft", "primary_dmfs")
WITH_THIRD_MOLARS = Teeth(~PRIMARY.counted, "32 permanent teeth", "dmft_32", "dmfs_32")
EITHER = "primary and 28 permanent teeth"


class Index(NamedTuple):
    name: str
    teeth: Teeth | None  # None for both dentitions, in which a patient has it or has not
    most: int
    cut_off: int | None = None

    @property
    def label(self) -> str:
        scores = f", ICDAS {self.cut_off}-6" if self.cut_off else ""
        return f"{self.name} ({self.teeth.words if self.teeth else EITHER}{scores})"


def at_cut_off(name: str, cut_off: int) -> str:
    return f"{name}_icdas_{cut_off}"


def _indices() -> dict[str, Index]:
    main = {
        "any_caries": Index("Any caries", None, 1),
        "any_untreated": Index("Any untreated caries", None, 1),
    }
    parts = {}
    for teeth in (PRIMARY, PERMANENT, WITH_THIRD_MOLARS):
        units = {"teeth": (teeth.dmft, teeth.counted), "surfaces": (teeth.dmfs, SURFACES_OF[teeth.counted])}
        for unit, (name, places) in units.items():
            most = int(places.sum())
            main[name] = Index(teeth.cased(f"dmf{unit[0]}"), teeth, most)
            if teeth is PRIMARY:
                main[f"df{unit[0]}"] = Index(f"df{unit[0]}", teeth, most)
            for part in PARTS:
                words = f"{part.capitalize()} {unit}, {teeth.cased(part[0] + unit[0])}"
                parts[f"{name}_{part}"] = Index(words, teeth, most)
    by_score = {
        at_cut_off(name, k): each._replace(cut_off=k) for k in CUT_OFFS for name, each in main.items()
    }
    return main | parts | by_score


CARIES_INDICES = _indices()


def caries_indices(exam: Caries) -> dict[str, Floats]:
    """All of `CARIES_INDICES` that have no cut-off of their own; NaN for a patient without an exam."""
    mouths = _whole(exam)
    findings, lost = mouths.findings, mouths.teeth == ToothState.LOST_TO_CARIES
    states = (SurfaceState.DECAYED, SurfaceState.FILLED)
    decayed, filled = (findings == state for state in states)
    # A product adds up the short last axis far faster than `sum` does.
    ds, fs = ((mouths.surfaces == state).view(np.int8) @ np.ones(5, np.int8) for state in states)
    by_tooth, by_surface = (decayed, lost, filled), (ds, lost * SURFACES_OF.sum(axis=1), fs)
    seen, with_surfaces = mouths.teeth.any(axis=1), _recorded_by_surface(mouths)
    columns: dict[str, Floats] = {}
    for teeth in (PERMANENT, WITH_THIRD_MOLARS, PRIMARY):
        countable = (
            seen & with_surfaces & (mouths.by_tooth[:, teeth.counted] <= SurfaceState.SOUND).all(axis=1)
        )
        for name, found, known in ((teeth.dmft, by_tooth, seen), (teeth.dmfs, by_surface, countable)):
            d, m, f = (np.where(known, each[:, teeth.counted].sum(axis=1), np.nan) for each in found)
            columns |= {name: d + m + f, f"{name}_decayed": d, f"{name}_missing": m, f"{name}_filled": f}
            if teeth is PRIMARY:
                columns[f"df{name[-1]}"] = d + f
    for name, part in (("any_caries", ""), ("any_untreated", "_decayed")):
        columns[name] = np.minimum(columns[f"dmft{part}"] + columns[f"primary_dmft{part}"], 1)
    return {name: columns[name] for name in CARIES_INDICES if name in columns}


def caries_columns(mouths: Dentition) -> dict[str, Floats]:
    """The indices of the teeth that somebody has or has lost and, for ICDAS codes, those at `CUT_OFFS`."""
    columns = caries_indices(mouths)
    for k in CUT_OFFS if mouths.has_icdas else ():
        columns |= {at_cut_off(name, k): each for name, each in caries_indices(mouths.at_cut_off(k)).items()}
    offered = [None, *(each.words for each in counted_sets(mouths))]
    return {
        name: columns[name]
        for name, each in CARIES_INDICES.items()
        if name in columns and (each.teeth and each.teeth.words) in offered
    }


def counted_sets(mouths: Dentition) -> list[Teeth]:
    """Third molars count if any was examined for caries. With no exam at all, it is the usual 28."""
    had = np.asarray(np.isin(mouths.teeth, ERUPTED).any(axis=0))
    third = WITH_THIRD_MOLARS.counted & ~PERMANENT.counted
    assessed = mouths.surfaces[:, third].any() or mouths.by_tooth[:, third].any()
    found = (
        (PRIMARY, had[32:].any()),
        (PERMANENT, had[:32].any() or not mouths.teeth.any()),
        (WITH_THIRD_MOLARS, assessed or (mouths.teeth[:, third] == ToothState.LOST_TO_CARIES).any()),
    )
    return [teeth for teeth, there in found if there]


def with_primary_teeth(study: Study) -> Bools:
    """The children who have or have lost a primary tooth."""
    if study.primary is None or (mouths := dentition_of(study)) is None:
        return np.zeros(len(study), dtype=bool)
    return np.asarray(np.isin(mouths.teeth[:, PRIMARY.counted], ERUPTED).any(axis=1) & children(study))


def shared_findings(mouths: Dentition, primary: bool) -> Ints:
    """The finest `SurfaceState`s that every exam has: of surfaces, or of teeth if one was made by tooth.

    There are 52 teeth with the `primary` ones, and otherwise 32.
    """
    by_tooth = (mouths.by_tooth.any(axis=1) & ~mouths.surfaces.any(axis=(1, 2))).any()
    return (mouths.findings if by_tooth else mouths.surfaces)[:, : None if primary else 32]


def _recorded_by_surface(mouths: Dentition) -> Bools:
    """A mouth with no finding at all, such as one with no teeth, goes with the rest of its study."""
    own, by_tooth = mouths.surfaces.any(axis=(1, 2)), mouths.by_tooth.any(axis=1)
    return np.asarray(own | (~by_tooth & (own.any() or not by_tooth.any())))


def _whole(exam: Caries) -> Dentition:
    if isinstance(exam, Dentition):
        return exam
    teeth = with_primary_rows(exam.teeth, 0)
    return Dentition(with_primary_rows(exam.surfaces, 0), teeth, np.zeros_like(teeth))

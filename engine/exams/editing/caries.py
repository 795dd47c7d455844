"""A caries exam as the chart that is typed on, and back. What the browser has checked is checked again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...mouth.surfaces import SURFACES_OF
from ...mouth.teeth import SUCCESSOR_ROWS, THIRD_MOLAR_ROWS, tooth_label
from ..dentition import Dentition
from ..findings import SurfaceState, ToothState

_SECOND_MOLARS = [1, 14, 17, 30]


def caries_data(mouth: Dentition | None, last: Dentition | None = None) -> dict[str, list[Any]]:
    """One patient's 52 `teeth`, 260 `surfaces` and findings `by_tooth`, and any ICDAS codes to show.

    A surface is None unless it is on a present tooth. An unrecorded tooth is None, and so off the chart, if
    it is primary, or a permanent one that is not due. Those that were there at the `last` exam are on it.
    """
    mouth = mouth or Dentition.blank(1)
    teeth, by_tooth = mouth.teeth[0], mouth.by_tooth[0]
    on = (teeth != ToothState.UNKNOWN) | (last is not None and last.teeth[0] == ToothState.PRESENT)
    taken = np.zeros(32, bool)
    taken[SUCCESSOR_ROWS] = on[32:] & (teeth[32:] != ToothState.UNERUPTED)
    taken[THIRD_MOLAR_ROWS] = teeth[_SECOND_MOLARS] == ToothState.UNERUPTED
    on[:32] |= ~taken & (on[:32].any() or not on.any())
    there = SURFACES_OF & ((teeth == ToothState.PRESENT) & (by_tooth == SurfaceState.UNKNOWN))[:, None]
    codes = {"icdas": mouth.icdas, "icdas_by_tooth": mouth.icdas_by_tooth}
    cells = {"teeth": (teeth, on), "surfaces": (mouth.surfaces, there), "by_tooth": (by_tooth, by_tooth > 0)}
    cells |= {name: (each, ~np.isnan(each)) for name, each in codes.items() if each is not None}
    return {
        name: np.where(said, each.astype(object), np.array(None)).ravel().tolist()
        for name, (each, said) in cells.items()
    }


def up_to_date(exam: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Any chart's exam. An old draft of a caries chart has the permanent teeth alone."""
    if len(exam.get("teeth", ())) != 32:
        return dict(exam)
    teeth, surfaces = [*exam["teeth"], *[None] * 20], [*exam["surfaces"], *[None] * 100]
    return {"teeth": teeth, "surfaces": surfaces, "by_tooth": [None] * len(teeth)}


def typed_caries(exam: Mapping[str, Sequence[Any]]) -> Dentition:
    """One patient's exam, without codes, from lists such as `caries_data` gives. A blank is not assessed."""
    teeth, surfaces, by_tooth = (
        [0 if each is None else each for each in exam[name]] for name in ("teeth", "surfaces", "by_tooth")
    )
    if {len(teeth), len(by_tooth)} != {len(SURFACES_OF)} or any(
        each not in list(ToothState) for each in teeth
    ):
        raise InputError(
            "The chart does not say of each of the 32 teeth, and 20 primary ones, whether it is there."
        )
    if len(surfaces) != SURFACES_OF.size or any(
        each not in list(SurfaceState) for each in surfaces + by_tooth
    ):
        raise InputError("Each surface must be sound, decayed, filled or not assessed.")
    found = np.array(surfaces, np.int8).reshape(SURFACES_OF.shape)
    for row, own in enumerate(found):
        tooth = f"Tooth {tooth_label(row + 1)} (Universal)"
        if own[~SURFACES_OF[row]].any():
            raise InputError(f"{tooth} is a front tooth, and has no occlusal surface.")
        if (own.any() or by_tooth[row]) and teeth[row] != ToothState.PRESENT:
            raise InputError(f"{tooth} has a finding, but is missing or not examined.")
        if own.any() and by_tooth[row]:
            raise InputError(f"{tooth} has a finding for the whole tooth, and others for its surfaces.")
    return Dentition(found[None], np.array([teeth], np.int8), np.array([by_tooth], np.int8))


def with_codes(mouth: Dentition, *sources: Dentition | None) -> Dentition:
    """With the ICDAS code of each finding from the first source that has the same finding, and a code."""
    for source in filter(None, sources):
        mouth = replace(
            mouth,
            icdas=_codes(mouth.icdas, mouth.surfaces, source.icdas, source.surfaces),
            icdas_by_tooth=_codes(
                mouth.icdas_by_tooth, mouth.by_tooth, source.icdas_by_tooth, source.by_tooth
            ),
        )
    return mouth


def _codes(own: Floats | None, states: Ints, theirs: Floats | None, their_states: Ints) -> Floats | None:
    if theirs is None:
        return own
    kept = np.where(states == their_states, theirs, np.nan)
    return kept if own is None else np.where(np.isnan(own), kept, own)

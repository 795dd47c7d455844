"""Which teeth are there: a mouth's two charts agree on that, and a lost tooth does not come back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np

from ...arrays import Array, Bools, Ints
from ...errors import InputError
from ...mouth.teeth import PERIODONTAL_TEETH, SUCCESSOR_ROWS, is_primary, tooth_label
from ..dentition import Dentition, dentition_of
from ..findings import Charting, Periodontal, ToothState
from ..study import Study, Visit, children
from ..table import arrays_of, blank_rows, findings_from

# Of the 52 teeth, those on each chart, in its order.
_ROWS = {"periodontal": np.array(PERIODONTAL_TEETH) - 1, "caries": np.arange(52)}
_OTHER = {"periodontal": "caries", "caries": "periodontal"}


def has_exam(one: Study, kind: str) -> bool:
    return bool((exam := dentition_of(one) if kind == "caries" else one.periodontal) and exam.teeth.any())


def dentition_in(findings: Mapping[str, Array]) -> Dentition | None:
    """Of arrays such as `arrays_of` gives."""
    return dentition_of(SimpleNamespace(**findings_from(findings)))


def with_gaps(one: Study, earlier: Sequence[Study], kind: str) -> Study:
    """A visit with a blank exam of this kind, but for the gaps and the implants of earlier charts."""
    states, rest = np.zeros(52, np.int8), Charting.blank(1)
    for then, lost in zip(earlier, _lost(earlier), strict=True):
        other, own = (_states(arrays_of(then), each) for each in (_OTHER[kind], kind))
        states[other == ToothState.PRESENT] = ToothState.UNKNOWN
        states[_gone(other) & ~_gone(states) & (lost | (kind == "periodontal"))] = ToothState.MISSING
        states = np.where(own == ToothState.UNKNOWN, states, own)
        if then.periodontal:
            seen = then.periodontal.teeth != ToothState.UNKNOWN
            rest.implants[seen] = (then.charting or Charting.blank(1)).implants[seen]
    teeth = (states * _gone(states))[None, _ROWS[kind]]
    if kind == "caries":
        return replace(one, **replace(Dentition.blank(1), teeth=teeth).parts())
    rest.implants[teeth == ToothState.UNKNOWN] = 0
    return replace(one, periodontal=replace(Periodontal.blank(1), teeth=teeth), charting=rest)


def disputed_teeth(findings: Mapping[str, Array]) -> Ints:
    """The Universal numbers of those that one chart of a visit has as present, and the other as missing."""
    first, second = (_states(findings, kind) for kind in _ROWS)
    return np.flatnonzero((first * second > 0) & (_gone(first) != _gone(second))) + 1


def agreed(
    findings: Mapping[str, Array], kind: str, before: Mapping[str, Array] | None = None
) -> dict[str, Array]:
    """One visit's arrays, in which the chart of this kind has the say on teeth not disputed `before`."""
    if not len(disputed := np.setdiff1d(disputed_teeth(findings), disputed_teeth(before or {}))):
        return dict(findings)
    rows = _ROWS[other := _OTHER[kind]]
    marked, gone = np.isin(rows + 1, disputed), _gone(_states(findings, kind))[rows]
    found = without_teeth(findings, other, marked)
    found[f"{other}.teeth"][0, np.flatnonzero(marked & gone)] = ToothState.MISSING
    return found


def teeth_followed(before: Mapping[str, Array], after: Mapping[str, Array], kind: str) -> list[int]:
    """The Universal numbers of those that changed on the other chart than that of this kind."""
    old, new = (_states(each, _OTHER[kind]) for each in (before, after))
    return [int(row) + 1 for row in np.flatnonzero(old != new)]


def without_teeth(findings: Mapping[str, Array], kind: str, teeth: Bools) -> dict[str, Array]:
    """One visit's arrays, with nothing recorded of these teeth on the chart of this kind."""
    found = dict(findings)
    marks = {"caries": teeth[:32], "caries_codes": teeth}  # the two charts share no primary tooth
    if kind == "periodontal":
        marks = {"periodontal": teeth, "charting": teeth}
    for name, values in findings.items():
        if (own := marks.get(name.partition(".")[0])) is not None:
            marked = own.repeat(values.size // len(own)).reshape(values.shape)
            found[name] = np.where(marked, blank_rows(values, 1), values)
    return found


def refuse_returning_teeth(before: Sequence[Visit], after: Sequence[Visit]) -> None:
    """A patient's visits before and after a change. What was wrong already is let be."""
    old = _returning(before)
    for tooth, (gone, back) in _returning(after).items():
        if tooth not in old:
            was, mark = "missing", "missing (or, on a periodontal chart, an implant)"
            if is_primary(tooth):
                was = mark = "shed or lost"
            raise InputError(
                f"Tooth {tooth_label(tooth)} (Universal) is {was} at the visit {gone} but present at the "
                f"later visit {back}. Mark it as {mark}, or correct the other visit first."
            )


def _returning(visits: Sequence[Visit]) -> dict[int, tuple[str, str]]:
    """Each tooth that is lost at one visit and present at a later one, with the labels of the two."""
    lost, present = _lost([visit.study for visit in visits]), [_present(visit.study) for visit in visits]
    return {
        int(row) + 1: (visits[first].label, visits[second].label)
        for first, second in combinations(range(len(visits)), 2)
        for row in np.flatnonzero(lost[first] & present[second])
    }


def _lost(visits: Sequence[Study]) -> list[Bools]:
    """At each visit, the teeth that are gone for good.

    A periodontal chart has one mark for lost and unerupted teeth, and a caries chart one for primary teeth
    that are shed and unerupted. Such a tooth is gone if it has been seen, or cannot still be on its way.
    """
    charts = [_states(arrays_of(each), "caries") for each in visits]
    young = [bool(children(each)[0]) for each in visits]
    found, seen = [], np.zeros(52, bool)
    for at, (visit, own) in enumerate(zip(visits, charts, strict=True)):
        awaited = (np.array(charts[at:]) == ToothState.UNERUPTED).any(axis=0) | any(young[at:])
        lost = _gone(_states(arrays_of(visit), "periodontal")) & (seen | ~awaited)
        seen = seen | (present := _present(visit))
        lost[32:] = (own[32:] == ToothState.UNERUPTED) & (seen[32:] | present[SUCCESSOR_ROWS])
        found.append(lost | np.isin(own, (ToothState.MISSING, ToothState.LOST_TO_CARIES)))
    return found


def _present(one: Study) -> Bools:
    return np.asarray(np.any([_states(arrays_of(one), kind) == ToothState.PRESENT for kind in _ROWS], axis=0))


def _states(findings: Mapping[str, Array], kind: str) -> Ints:
    states = np.zeros(52, np.int8)
    if (teeth := findings.get(f"{kind}.teeth")) is not None:
        states[_ROWS[kind][: teeth.shape[1]]] = teeth[0]
    if kind == "caries" and (primary := findings.get("primary.teeth")) is not None:
        states[32:] = primary[0, SUCCESSOR_ROWS]
    return states


def _gone(states: Ints) -> Bools:
    """Not there, whether lost or unerupted."""
    return states >= ToothState.MISSING

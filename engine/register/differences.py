"""A stored visit beside a file's: what contradicts, and the two as one. A blank in the file says nothing."""

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..clinical.diagnosis import ANSWER_NAMES
from ..exams.dentition import Dentition
from ..exams.editing.caries import with_codes
from ..exams.editing.teeth import agreed, dentition_in, disputed_teeth, without_teeth
from ..exams.findings import SurfaceState, ToothState
from ..exams.table import OF_CARIES, arrays_of, blank_rows, findings_from, recorded
from ..mouth.sites import SITES
from ..mouth.surfaces import SURFACES
from ..mouth.teeth import PERIODONTAL_TEETH, primary_at, tooth_label
from ..words import capitalised, counted
from .packing import Findings, pack, unpack
from .records import HISTORY, Entry, Person, folded

_EDITED, _MOST_TOLD = ("date", "examiner", "note"), 4
_WORDS = {"cal": "CAL", "ppd": "depth", "bop": "bleeding", "recession": "margin", "teeth": "tooth"}


def details_differ(stored: Person, new: Person) -> str:
    """Empty if they do not. The order of a name's words does not count."""
    names = [sorted(folded(each.name).replace(",", " ").split()) for each in (stored, new)]
    found = []
    if all(names) and names[0] != names[1] and folded(stored.name) != folded(new.number):
        found.append(f"The name is {stored.name} here, and {new.name} in the file.")
    if stored.born and new.born and stored.born != new.born:
        found.append(f"The birth date is {stored.born} here, and {new.born} in the file.")
    return " ".join(found)


def differences(stored: Entry, new: Entry) -> list[str]:
    """Sentences on the date, the readings and the answers for stage and grade."""
    pairs = {
        ANSWER_NAMES[role]: (stored.facts.get(name), new.facts.get(name))
        for role, name in vars(HISTORY).items()
    }
    found = [
        f"{capitalised(what)}: {_written(here)} here, {_written(there)} in the file."
        for what, (here, there) in {"date": (stored.occasion.date, new.occasion.date), **pairs}.items()
        if None not in (here, there) and here != there
    ]
    if stored.findings != new.findings:
        old, own = unpack(stored.findings), unpack(new.findings)
        if cells := list(differing_readings(old, own)):
            what, here, there = cells[0]
            first = f"{what} is {here} here and {there} in the file"
            found.append(
                f"{counted(len(cells), 'reading')} {'differ; ' if cells[1:] else 'differs: '}{first}."
            )
        elif teeth := sorted({*disputed_teeth(old | own)} - {*disputed_teeth(own), *disputed_teeth(old)}):
            found.append(f"Tooth {teeth[0]} is missing on one of the two charts and present on the other.")
    return found


def what_changed(before: Entry | None, after: Entry) -> str:
    """From one revision of a visit to the next."""
    old, new = unpack(before.findings if before else b""), unpack(after.findings)
    if not before or not old or not new:
        return "Removed" if not new else "Brought back" if before else "Added"
    changes: list[tuple[object, ...]] = [
        (name, getattr(before.occasion, name), getattr(after.occasion, name)) for name in _EDITED
    ]
    words = {name: ANSWER_NAMES[role] for role, name in vars(HISTORY).items()}
    changes += [
        (words.get(k, k), before.facts.get(k), after.facts.get(k)) for k in before.facts | after.facts
    ]
    changes += [
        (f"{kind} exam", *("there" * (f"{kind}.teeth" in each) for each in (old, new)))
        for kind in ("periodontal", "caries")
    ]
    for name in old.keys() ^ new.keys():
        if name.startswith("charting.") or (
            name.startswith(OF_CARIES) and "caries.teeth" in old.keys() & new
        ):
            blank = blank_rows((old | new)[name], 1)
            old, new = {name: blank} | old, {name: blank} | new
    changes = [each for each in changes if each[1] != each[2]] + [*differing_readings(old, new, blanks=True)]
    told = [f"{what}: {_written(was)} → {_written(now)}" for what, was, now in changes[:_MOST_TOLD]]
    return "; ".join(told + [f"and {len(changes) - _MOST_TOLD} more"] * (len(changes) > _MOST_TOLD))


def differing_readings(old: Findings, new: Findings, blanks: bool = False) -> Iterator[tuple[str, str, str]]:
    """Each one's name and place, by Universal numbers, and its two values. `blanks` can differ too."""
    for name in sorted(
        old.keys() & new.keys() - {"caries_codes.by_tooth"},
        key=lambda name: (not name.endswith((".teeth", ".ppd")), name),
    ):
        here, there = old[name].ravel(), new[name].ravel()
        said = recorded(here) | recorded(there) if blanks else recorded(there) & recorded(here).any()
        for place in np.flatnonzero(said & (here != there)):
            yield _place(name, len(here), int(place)), _value(name, here, place), _value(name, there, place)
    if (was := dentition_in(old)) and (now := dentition_in(new)):  # one of the two may have surfaces
        here, there = was.findings[0], now.findings[0]
        said = (was.by_tooth | now.by_tooth)[0].astype(bool) & (blanks | (here * there > 0))
        for place in np.flatnonzero(said & (here != there)):
            yield (
                f"tooth {tooth_label(int(place) + 1)}",
                _value(".surfaces", here, place),
                _value(".surfaces", there, place),
            )


def overlaid(stored: Entry, new: Entry) -> Entry:
    """The file's date, readings and answers over the stored ones. Other facts only fill what is blank."""
    was, now = stored.occasion, new.occasion
    occasion = was._replace(
        date=now.date or was.date, examiner=was.examiner or now.examiner, note=was.note or now.note
    )
    answers = {name: value for name, value in new.facts.items() if name in vars(HISTORY).values()}
    findings = stored.findings
    if findings != new.findings:
        findings = pack(_overlaid(unpack(findings), unpack(new.findings)))
    facts = new.facts | stored.facts | {k: v for k, v in answers.items() if stored.facts.get(k) is not None}
    return replace(stored, occasion=occasion, facts=facts, findings=findings, source=new.source)


def _overlaid(old: Findings, new: Findings) -> Findings:
    kinds = [kind for kind in ("periodontal", "caries") if f"{kind}.teeth" in new]
    found = old
    if (name := "periodontal.teeth") in old and name in new:
        found = without_teeth(found, "periodontal", ((old[name] != new[name]) & recorded(new[name]))[0])
    found = found | {name: np.where(recorded(own), own, found.get(name, own)) for name, own in new.items()}
    if (was := dentition_in(old)) and (now := dentition_in(new)):
        parts = findings_from({}) | _overlaid_teeth(was, now).parts()
        found = {name: own for name, own in found.items() if not name.startswith(OF_CARIES)}
        found |= arrays_of(SimpleNamespace(**parts))
    newly = {*disputed_teeth(found)} - {*disputed_teeth(old), *disputed_teeth(new)}
    return agreed(found, kinds[0]) if newly else found


def _overlaid_teeth(old: Dentition, new: Dentition) -> Dentition:
    """A finding by tooth replaces the surfaces that contradict it, and gives way to any others."""
    stays = (new.teeth == old.teeth) | ~recorded(new.teeth)
    stays &= (new.by_tooth == old.findings) | ~recorded(new.by_tooth)
    surfaces = np.where(recorded(new.surfaces), new.surfaces, old.surfaces * stays[:, :, None])
    by_tooth = np.where(recorded(new.by_tooth), new.by_tooth, old.by_tooth * stays) * ~surfaces.any(axis=2)
    teeth = np.where(recorded(new.teeth), new.teeth, old.teeth)
    return with_codes(Dentition(surfaces, teeth, by_tooth), new, old)


def _place(name: str, cells: int, place: int) -> str:
    what = _WORDS.get(part := name.partition(".")[2], part.replace("_", " "))
    if cells == len(SITES):
        return f"{what} at {SITES[place].tooth} {SITES[place].code}"
    row, column = divmod(place, len(SURFACES)) if part in ("surfaces", "icdas") else (place, None)
    tooth = PERIODONTAL_TEETH[row] if cells == len(PERIODONTAL_TEETH) else row + 1
    where = f"tooth {tooth_label((name.startswith('primary.') and primary_at(tooth)) or tooth)}"
    where += "" if column is None else f" {SURFACES[column]}"
    return where if part in ("teeth", "surfaces") else f"{'ICDAS' if 'icdas' in part else what} at {where}"


def _value(name: str, values: Array, place: np.intp) -> str:
    if kind := {"teeth": ToothState, "surfaces": SurfaceState}.get(name.partition(".")[2]):
        return str(kind(values[place]).name.lower().replace("_", " ").replace("unknown", "not examined"))
    return "blank" if pd.isna(values[place]) else _written(values[place].item())


def _written(value: object) -> str:
    return f"{value:g}" if isinstance(value, float | int) else str(value or "blank")

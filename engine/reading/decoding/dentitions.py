"""Whether a finding is of a primary or a permanent tooth, and which teeth a child of some age has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...exams.limits import ADULT_AGE
from ...mouth.teeth import ALL_TEETH, SUCCESSOR_ROWS, is_primary, place_of, position, tooth_name
from ...words import listed
from ..common.mapping import Example, Record
from ..layout.cells import Cells
from ..layout.numbering import IN_PLACE, SLOTS, as_primary
from ..vocabulary.places import BOTH_TEETH
from ..vocabulary.states import has_who_letters
from ..vocabulary.words import plain
from .chart import Ids
from .codes import texts_of

_POSITIONS = np.array([position(tooth) - 1 + 8 * is_primary(tooth) for tooth in ALL_TEETH])
# In years, for the eight permanent teeth from the midline and then the five primary ones: hardly any
# child has the tooth before the first age, and most have it from the second until the third.
_EARLIEST = np.array([4, 5, 7, 7, 7, 4, 8, 12, 0, 0, 0, 0, 0])[_POSITIONS]
_FROM = np.array([8, 9, 13, 13, 13, 7, 13, 99, 1, 1.5, 2, 2, 3])[_POSITIONS]
_UNTIL = np.array([*[99] * 8, 6, 7, 9, 9, 10])[_POSITIONS]
_LAST_MOLARS = np.isin(_POSITIONS, (6, 7))
_GROWN = 13  # the age at which the permanent teeth are taken for granted
_PERMANENT = np.array([0, *map(place_of, ALL_TEETH), 0])
_MOST_RETAINED = 8
# By a permanent tooth's number, the age at which it takes the primary one's place in half of all children.
_REPLACES = np.zeros(SLOTS)
_REPLACES[SUCCESSOR_ROWS + 1] = (_UNTIL[32:] + _FROM[SUCCESSOR_ROWS]) / 2


def by_who_letters(group: list[Cells], patients: int, record: Record) -> tuple[list[Cells], Bools]:
    """A letter is of the primary tooth in that place. Also gives the permanent teeth that it stands for."""

    def rows(each: Cells, codes: str) -> Bools:
        return each.column.decode(lambda text: plain(text) in tuple(codes), bool)

    letters = [rows(each, "abcdefg") for each in group]
    replaced, named = np.zeros((patients, SLOTS), bool), np.zeros(SLOTS, bool)
    if not any(map(np.any, letters)):
        return group, replaced[:, 1:-1]
    lettered, numbered, as_places = np.zeros(patients, bool), np.zeros(patients, bool), False
    for each, own in zip(group, letters, strict=True):
        erupted = rows(each, "0123")
        named[each.tooth] = lettered[each.patient[own]] = numbered[each.patient[erupted]] = True
        as_places |= bool((erupted & (each.tooth > 32)).any())
    # With no column or row for the successors, a primary tooth's number names the place of both.
    if as_places := as_places and not named[SUCCESSOR_ROWS + 1].any():
        text = "WHO's letters and its numbers both stand under primary teeth. Which tooth has a number?"
        options = {"permanent": "the permanent tooth in that place", "primary": "the primary tooth"}
        answer = record.ask("who_numbers", text, options, [], "permanent")
        record.note(f"Beside WHO's letters, a number under a primary tooth is read as of {options[answer]}.")
        as_places = answer == "permanent"
    moved = []
    for each, own in zip(group, letters, strict=True):
        teeth = np.broadcast_to(each.tooth, own.shape)
        teeth = _PERMANENT[teeth] if as_places else teeth
        _refuse_molars(each, own, teeth, "WHO's code")
        own = own | (rows(each, "t") & (lettered & ~numbered)[each.patient])  # trauma has no number
        replaced[each.patient[own], teeth[own]] = True
        moved.append(replace(each, tooth=np.where(own, IN_PLACE[teeth], teeth)))
    replaced[:, 33:] = False
    record.note("WHO's letters A to G are read as findings of the primary tooth in that place.")
    return moved, replaced[:, 1:-1]


def by_small_letters(group: list[Cells], ages: Floats, record: Record) -> tuple[list[Cells], Bools]:
    """As `by_who_letters`, for the d, m and f of dmf beside the capitals of DMF."""
    replaced = np.zeros((len(ages), SLOTS), bool)
    letters = {text for text in texts_of(group) if len(text) == 1 or plain(text) == "df"}
    if not (letters & set("dmfs") and letters & set("DMFS")) or _named(group).max(initial=0) > 32:
        return group, replaced[:, 1:-1]
    small = [each.column.decode(lambda text: text in letters and text.islower(), bool) for each in group]
    charted = replaced.copy()
    for each, own in zip(group, small, strict=True):
        replaced[each.patient, np.where(own, each.tooth, 0)] = True
        charted[each.patient, np.where(each.column.filled, each.tooth, 0)] = True
    molars = IN_PLACE[1:-1] <= 32
    ages, lower, charted = believed(ages, charted[:, 1:-1]), replaced[:, 1:-1], charted[:, 1:-1]
    # Without ages, children show in that first molars have capitals only, and no later molar is charted.
    childlike = charted[:, molars].any() and not (lower[:, molars].any() or charted[:, _LAST_MOLARS].any())
    if lower[np.where(np.isnan(ages), childlike, ages < _GROWN)][:, ~molars].any():
        text = f"{group[0].table.name} has small and capital letters in children. What is a small one?"
        options = {
            "primary": "a finding of the primary tooth in that place",
            "same": "the same as its capital",
        }
        cell, each = next((text, each) for text, each in texts_of(group).items() if text in tuple("dmfs"))
        answer = record.ask("small_letters", text, options, [Example.cited(each.cite(cell), cell, options)])
        record.note(f"A small letter is read as {options[answer]}.")
        if answer == "primary":
            moved = []
            for each, own in zip(group, small, strict=True):
                teeth = np.broadcast_to(each.tooth, own.shape)
                _refuse_molars(each, own, teeth, "the letter")
                moved.append(replace(each, tooth=np.where(own, IN_PLACE[teeth], teeth)))
            return moved, lower
    return group, np.zeros_like(lower)


def _refuse_molars(cells: Cells, primary: Bools, teeth: Ints, code: str) -> None:
    if (molars := primary & (teeth > 0) & (IN_PLACE[teeth] <= 32)).any():
        row = int(np.argmax(molars))
        raise InputError(
            f"{cells.table.where(cells.column, row)}: '{cells.column[row]}' is {code} for a primary "
            f"tooth, but none stands in the place of the {tooth_name(int(teeth[row]))}. "
            "Correct the code or the tooth."
        )


def _named(cells: Sequence[Cells]) -> Ints:
    named = np.zeros(SLOTS, bool)
    for each in cells:
        named[each.tooth] = True
    return np.flatnonzero(named[1:]) + 1


def renumbered(cells: Cells, numbers: Ints) -> Cells:
    return replace(cells, tooth=numbers[cells.patient, cells.tooth])


def numbers_in_order(cells: Sequence[Cells], ages: Floats, record: Record) -> Ints | None:
    """As `primary_numbers` for teeth 1 to 20, which must be settled before any letter is placed."""
    if as_primary(_named(cells)) is IN_PLACE:
        return None
    texts, answers = texts_of([each for each in cells if each.field == "caries"]), record.mapping.answers
    lettered = any(has_who_letters(texts, letters) for letters in ("a", "b", "ab"))
    lettered &= not (ages >= _GROWN).all() and not any(f"caries:{text}" in answers for text in texts)
    why = "has teeth numbered 1 to 20, as primary teeth sometimes are"
    return _asked_numbers(cells, why, ages, record) if lettered or "dentition" in answers else None


def primary_numbers(cells: Sequence[Cells], present: Bools, ages: Floats, record: Record) -> Ints | None:
    """(patients, `SLOTS`): each tooth's new number, if the user says that permanent ones are primary."""
    teeth, has_primary = _named(cells), present[:, 32:].max(axis=1)
    if not len(teeth):
        return None
    numbers, seen = as_primary(teeth), present.any(axis=1) & ~has_primary
    young, before_time = seen & (ages < 7), present & too_early(ages) & seen[:, None]
    early = before_time.max(axis=1)
    # An adult's molars in the youngest show that the ages are groups or scores.
    adults = (
        numbers is IN_PLACE and present[young | early][:, _LAST_MOLARS].any(axis=1).sum() > early.sum() / 10
    )
    many = early.sum() > seen.sum() / 10 or before_time.sum() > 3
    paired = next((each for each in cells if BOTH_TEETH.search(each.column.name)), None)
    grown = (ages[seen] >= _GROWN).any()
    if early.sum() > (ages[present.any(axis=1)] < 7).sum() / 2 and many and not adults:
        why = f"has permanent teeth in children as young as {np.min(ages[early]):g}"
    elif teeth[-1] > 32:
        return None
    elif len(teeth) == len(SUCCESSOR_ROWS) and (numbers[teeth] > 32).all() and (young.any() or not grown):
        why = "has 20 teeth, numbered as primary teeth sometimes are"
    elif paired and (not grown or (ages[seen] < _REPLACES.max()).any()):
        why = f"has columns such as '{paired.column.name}' for two teeth, and no letter tells which is meant"
    elif "dentition" in record.mapping.answers:
        why = "numbers all its teeth as permanent ones"
    else:
        return None
    new = _asked_numbers(cells, why, ages, record)
    return None if new is None else np.where(has_primary[:, None], np.arange(SLOTS), new)


def _asked_numbers(cells: Sequence[Cells], why: str, ages: Floats, record: Record) -> Ints | None:
    teeth = _named(cells)
    numbers = as_primary(teeth)
    text = (
        f"{cells[0].table.name} {why}. Which teeth are they? To tell for each tooth, number the primary "
        "ones 51 to 85 or A to T, or add a 'dentition' column."
    )
    options = {
        "primary": "primary teeth, "
        + ("under their successors' numbers" if numbers is IN_PLACE else "1 to 20 for A to T"),
        "permanent": "permanent teeth",
    }
    tooth = int(teeth[np.argmax(numbers[teeth] != teeth)])
    outcomes = {"primary": tooth_name(int(numbers[tooth])), "permanent": tooth_name(tooth)}
    if numbers is IN_PLACE and not np.isnan(ages).all():
        options["by_age"] = "primary in children too young for the successor, and else permanent"
        outcomes["by_age"] = f"primary under the age of {_REPLACES[tooth]:g}"
    example = Example(cells[0].table.name, f"tooth {tooth} (Universal)", outcomes)
    answer = record.ask("dentition", text, options, [example])
    guess = " At ages of 6 to 11, or with no age, that is a guess." * (answer == "by_age")
    record.note(f"The teeth are read as {options[answer]}.{guess}")
    if answer == "permanent":
        return None
    return np.where((ages[:, None] < _REPLACES) | (answer == "primary"), numbers, np.arange(SLOTS))


def believed(ages: Floats, present: Bools) -> Floats:
    """None of them where they must be age groups or scores, since the youngest have an adult's molars."""
    adults = not present[:, 32:].any() and present[ages < 8][:, _LAST_MOLARS].any()
    return np.full(len(ages), np.nan) if adults else ages


def too_early(ages: Floats) -> Bools:
    return ages[:, None] < _EARLIEST


def expected_teeth(mentioned: Bools, ages: Floats) -> Bools:
    """(patients, 52): those that a mouth has unless its file says otherwise."""
    primary, followed = mentioned[:, 32:].sum(axis=1), mentioned[:, SUCCESSOR_ROWS].sum(axis=1)
    grown = mentioned[:, _LAST_MOLARS].any(axis=1)
    child = (primary > 0) & (primary >= followed / 2) & ~grown
    child |= ~grown & (child.sum() > mentioned.any(axis=1).sum() / 2)
    child = np.where(np.isnan(ages), child, ages < _GROWN)
    usual = (ages[:, None] >= _FROM) & (ages[:, None] < _UNTIL)
    usual[np.isnan(ages), 32:] = not mentioned[:, :32].any()
    usual[:, SUCCESSOR_ROWS] &= ~mentioned[:, 32:]
    usual[:, 32:] &= ~mentioned[:, SUCCESSOR_ROWS]
    return np.where(child[:, None], usual, _POSITIONS < 7)


def note_ages(present: Bools, ages: Floats, ids: Ids, record: Record) -> None:
    doubts = {
        "A permanent tooth is there years before its time": (present & too_early(ages)).any(axis=1),
        "An adult has many primary teeth": (present[:, 32:].sum(axis=1) > _MOST_RETAINED)
        & (ages >= ADULT_AGE),
        "A child of 10 or more has nearly all primary teeth": (present[:, 32:].sum(axis=1) > 16)
        & (ages >= 10)
        & (ages < ADULT_AGE),
    }
    for doubt, rows in doubts.items():
        if names := list(dict.fromkeys(ids[row] for row in np.flatnonzero(rows).tolist())):
            record.note(f"{doubt}: {listed(names)}. Check the age, and the numbers of the teeth.", *names)

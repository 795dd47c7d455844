"""Probing results from their cells."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Bools, Floats
from ...mouth.sites import SITES
from ..layout.cells import Cells
from ..layout.roles import SITE_FIELDS
from ..mapping import Question, Record, counted
from ..study import MEASURES, Charting, Periodontal
from ..vocabulary.places import PRIMARY
from ..vocabulary.words import YES_NO, number, plain
from .chart import Chart, Places, require_site
from .charting import read_charting
from .codes import (
    PLAUSIBLE,
    Meanings,
    decoded,
    grouped,
    millimetres,
    texts_of,
    whole_number,
    with_labels,
    yes_or_no,
)
from .presence import settle_teeth

# NHANES's suffixes and Open Dental's measures, as the findings they are.
_ALIASES = {"LA": "cal", "PC": "ppd", "CJ": "recession", "BP": "bop"}
_ALIASES |= {"coded_depth": "ppd", "coded_margin": "recession", "flags": "bop"}
PROBING_FIELDS = {*SITE_FIELDS, *_ALIASES}
_SIGNS = {"positive": 1, "negative": -1}


def read_periodontal(
    cells: Sequence[Cells],
    about_teeth: Sequence[Cells],
    later: Sequence[Cells] | None,
    charted: Sequence[Cells],
    ids: Sequence[str],
    record: Record,
) -> tuple[Periodontal | None, Charting | None]:
    """The exam in `cells`, and the rest of its chart. `later` visits only show which teeth were there.

    With None for them, `cells` hold every visit, and the caller settles the teeth that were not probed.
    """
    cells = [each for each in cells if each.site]
    with_cal = {each.table.name for each in cells if each.field == "LA"}
    cells = [each for each in cells if each.field != "CJ" or each.table.name not in with_cal]
    places = Places(cells, True, record)
    charts: dict[str, Chart] = {}
    unusable: set[tuple[int, int]] = set()
    for each, field, values in _values(cells, record):
        require_site(each, values, "site")
        place = places.sites(each)
        if field not in charts:
            charts[field] = Chart(ids, len(SITES), "site")
        charts[field].put(each, place, values)
        if np.any(place < 0):
            teeth = np.broadcast_to(each.tooth, values.shape)
            rows = np.isin(teeth, (PRIMARY, 1, 16, 17, 32)) & (values > 0)
            unusable |= set(zip(each.patient[rows].tolist(), teeth[rows].tolist(), strict=True))
    for kind, primary in (("third molars", False), ("primary teeth", True)):
        if patients := {patient for patient, tooth in unusable if (tooth == PRIMARY) == primary}:
            count = "" if primary else f"{sum(tooth != PRIMARY for _, tooth in unusable):,} "
            record.note(
                f"The probing of {count}{kind} in {counted(len(patients), 'patient')} is left out: "
                "the models use 28 permanent teeth."
            )
    arrays = {field: np.ascontiguousarray(charts.pop(field).values) for field in list(charts)}
    for field in MEASURES:
        arrays.setdefault(field, np.full((len(ids), len(SITES)), np.nan))
    _derive(arrays, record)
    measures = {name: arrays[name] for name in MEASURES}
    if "unmarked" in arrays:
        _fill_unmarked(measures, arrays["unmarked"])
    _fill_unlisted(measures, record)
    if all(np.isnan(values).all() for values in measures.values()):
        return None, None
    probed_later = None if later is None else _probed(later, len(ids))
    teeth, known = settle_teeth(measures, cells, about_teeth, probed_later, ids, record)
    exam = Periodontal(teeth=teeth, **measures)
    for field in ("margin", "recession"):
        if field in arrays:
            with record.optional(SITE_FIELDS[field]):
                level = _recession(exam, field, arrays[field], record)
                known["recession"] = np.where(np.isnan(level), known.get("recession", np.nan), level)
    return exam, read_charting(exam, known, charted, cells, ids, record)


def _probed(cells: Sequence[Cells], patients: int) -> Bools:
    """(patients, 32): the teeth with a depth or an attachment loss above 0."""
    probed = np.zeros((patients, 34), bool)
    for each in cells:
        if _ALIASES.get(each.field, each.field) in ("cal", "ppd"):
            rows = each.column.decode(lambda text: 0 < (number(text) or 0) <= PLAUSIBLE["ppd"][1], bool)
            probed[each.patient[rows], np.broadcast_to(each.tooth, rows.shape)[rows]] = True
    return probed[:, 1:33]


def _values(cells: Sequence[Cells], record: Record) -> Iterator[tuple[Cells, str, Floats]]:
    # Depths come first: a code for "not measured" shows there, where no true value is negative.
    for group in sorted(grouped(cells), key=lambda group: group[0].field != "ppd"):
        kind = group[0].field
        field = _ALIASES.get(kind, kind)
        if field == "bop":
            group = with_labels(group, lambda text: plain(text) in YES_NO or "not" in plain(text))
        meanings = _meanings(group, kind, record)
        for each in group:
            yield each, field, decoded(each, meanings)
    if any(each.field == "flags" for each in cells):
        record.note(
            "Open Dental: a probed site without the bleeding flag did not bleed; CAL is depth plus margin."
        )
        for each in cells:
            if each.field == "coded_depth":
                yield (
                    each,
                    "unmarked",
                    each.column.decode(lambda text: math.nan if plain(text) in ("-1", "") else 0),
                )


def _meanings(group: list[Cells], kind: str, record: Record) -> Meanings:
    if kind == "bop":
        return yes_or_no(group, kind, record)
    if kind in SITE_FIELDS or kind in ("LA", "PC"):
        return millimetres(group, _ALIASES.get(kind, kind), record)
    if kind == "CJ":
        return {text: -value for text, value in millimetres(group, "margin", record).items()}
    meanings: Meanings = {}
    for text, cells in texts_of(group).items():
        value = _coded(kind, whole_number(text), plain(text))
        if value is None:
            record.meaning(
                _ALIASES[kind], text, f"{cells.cite(text)} is not a known code.", {"absent": "not measured"}
            )
        else:
            meanings[text] = value
    return meanings


def _coded(kind: str, code: int | None, word: str) -> float | None:
    """The value behind a code of NHANES's bleeding or of Open Dental; None for no such code."""
    if kind == "BP":
        words = {"1": 1, "yes": 1, "2": 0, "no": 0, "9": math.nan}
        return math.nan if "assess" in word else words.get(word)
    if code is None or code == -1:
        return None if code is None else math.nan
    if kind == "flags":
        return (code & 1 or math.nan) if 0 <= code < 16 else None  # an unset flag needs a probed site
    if kind == "coded_margin" and 100 <= code <= 120:
        return 100 - code
    return code if 0 <= code <= 30 else None


def _fill_unmarked(measures: dict[str, Floats], unmarked: Floats) -> None:
    measures["bop"][np.isnan(measures["bop"]) & ~np.isnan(unmarked)] = 0


def _fill_unlisted(measures: dict[str, Floats], record: Record) -> None:
    """A list of only the sites that bled would make every assessed site a bleeding one."""
    bop = measures["bop"]
    if (bop == 0).any() or not (bop == 1).any():
        return
    unlisted = np.isnan(bop) & ~np.isnan(np.fmax(measures["cal"], measures["ppd"]))
    if unlisted.any():
        options = {"no": "did not bleed", "absent": "were not assessed"}
        text = "Bleeding is listed only where it occurred. What of the other probed sites?"
        answer = record.decide(Question("unlisted_bleeding", text, options))
        record.note(f"Probed sites without an entry for bleeding {options[answer]}.")
        bop[unlisted] = 0 if answer == "no" else np.nan


def _derive(arrays: dict[str, Floats], record: Record) -> None:
    """Where a patient lacks CAL or depth, derive it from the other and the gum's level."""
    cal, ppd = arrays["cal"], arrays["ppd"]
    for field in {"recession", "margin"} & set(arrays):
        level = arrays[field]
        has = [~np.isnan(values).all(axis=1) for values in (cal, ppd, level)]
        no_cal, no_ppd = ~has[0] & has[1] & has[2].any(), has[0] & ~has[1] & has[2]
        if not (no_cal | no_ppd).any():
            continue
        if field == "margin":
            level = level * _margin_sign(cal, ppd, level, record)
        if no_cal.any() and not (level == 0).any() and (np.isnan(level) & ~np.isnan(ppd))[no_cal].any():
            options = {"zero": "none: 0 mm", "absent": "not measured"}
            text = (
                f"{SITE_FIELDS[field]} is never 0, and is empty at some probed sites. What does empty mean?"
            )
            answer = record.decide(Question("empty_recession", text, options))
            record.note(f"An empty {field} is read as {options[answer]}.")
            level = np.nan_to_num(level) if answer == "zero" else level
        cal[no_cal] = np.round(ppd[no_cal] + level[no_cal], 9)
        ppd[no_ppd] = np.round(cal[no_ppd] - level[no_ppd], 9)
        for name, rows, rule in (("CAL", no_cal, "depth plus"), ("Depth", no_ppd, "CAL minus")):
            if rows.any():
                record.note(
                    f"{name} is derived as {rule} recession for {counted(int(rows.sum()), 'patient')}."
                )


def _recession(exam: Periodontal, field: str, level: Floats, record: Record) -> Floats:
    """A recession or margin as it was recorded, with the sign of CAL less depth."""
    if field == "margin" and (np.abs(level) > 0).any():
        level = level * _margin_sign(exam.cal, exam.ppd, level, record)
    elif _evident_sign(exam.cal, exam.ppd, level) == "negative":
        record.note("CAL and depth show that recession is written as a negative number.")
        level = -level
    if wrong := int((np.abs(exam.cal - exam.ppd - level) > 1e-6).sum()):
        record.note(
            f"CAL is not depth plus recession at {counted(wrong, 'site')}. All three are kept as given."
        )
    return level + 0.0


def _evident_sign(cal: Floats, ppd: Floats, level: Floats) -> str | None:
    telling = ~np.isnan(cal + ppd + level) & (level != 0)
    for name, sign in _SIGNS.items():
        if telling.any() and np.isclose(cal, ppd + sign * level)[telling].mean() > 0.9:
            return name
    return None


def _margin_sign(cal: Floats, ppd: Floats, margin: Floats, record: Record) -> int:
    options = {
        "positive": "recession is positive: CAL = depth + margin",
        "negative": "recession is negative: CAL = depth − margin",
    }
    text = "The file has a gingival margin, whose sign differs between clinics. How is recession written?"
    answer = record.decide(Question("margin_sign", text, options), _evident_sign(cal, ppd, margin))
    record.note(f"In the gingival margin, {options[answer]}.")
    return _SIGNS[answer]

"""Probing results from their cells."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...exams.findings import MEASURES, Charting, Periodontal
from ...mouth.sites import SITE_INDEX, SITES
from ...mouth.teeth import PRIMARY_TEETH, is_primary
from ...words import counted, listed
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.roles import SITE_FIELDS
from ..vocabulary.words import YES_NO, plain
from .chart import Chart, Ids, Places, require_site, site_examples
from .charting import read_charting
from .codes import Meanings, decoded, grouped, millimetres, texts_of, whole_number, with_labels, yes_or_no
from .fillers import remove_fillers
from .gum_level import derive, recession
from .presence import probed_teeth_states, settle_teeth

# NHANES's suffixes and Open Dental's measures, as the findings they are.
_ALIASES = {"LA": "cal", "PC": "ppd", "CJ": "recession", "BP": "bop"}
_ALIASES |= {"coded_depth": "ppd", "coded_margin": "recession", "flags": "bop"}
PROBING_FIELDS = {*SITE_FIELDS, *_ALIASES}
_ENDS = np.array([site.interproximal for site in SITES])
_MIDDLES = [SITE_INDEX[site.tooth, site.code[-1]] for site in SITES]


def read_periodontal(
    cells: Sequence[Cells], about_teeth: Sequence[Cells], charted: Sequence[Cells], ids: Ids, record: Record
) -> tuple[Periodontal | None, Charting | None]:
    """The exam in `cells`, and the rest of its chart. `ids` repeats for a patient's visits, oldest first."""
    cells = [each for each in cells if each.site]
    with_cal = {each.table.name for each in cells if each.field == "LA"}
    cells = [each for each in cells if each.field != "CJ" or each.table.name not in with_cal]
    places = Places(cells, True, record)
    charts: dict[str, Chart] = defaultdict(lambda: Chart(ids, "site"))
    unusable: set[tuple[int, int]] = set()
    for each, field, values in _values(cells, record):
        require_site(each, values, "site")
        place = places.sites(each)
        charts[field].put(each, place, values)
        if np.any(place < 0):
            teeth = np.broadcast_to(each.tooth, values.shape)
            rows = np.isin(teeth, (*PRIMARY_TEETH, 1, 16, 17, 32)) & (values > 0)
            unusable |= set(zip(each.patient[rows].tolist(), teeth[rows].tolist(), strict=True))
    for kind, primary in (("third molars", False), ("primary teeth", True)):
        if patients := {ids[row] for row, tooth in unusable if is_primary(tooth) == primary}:
            count = "" if primary else f"{sum(not is_primary(tooth) for _, tooth in unusable):,} "
            record.note(
                f"The probing of {count}{kind} in {counted(len(patients), 'patient')} is left out: "
                "the models use 28 permanent teeth."
            )
    arrays = {field: np.ascontiguousarray(charts.pop(field).values) for field in list(charts)}
    for field in MEASURES:
        arrays.setdefault(field, np.full((len(ids), len(SITES)), np.nan))
    measures = {name: arrays[name] for name in MEASURES}
    stated = probed_teeth_states(cells, about_teeth, measures, ids, record)
    if not all(each.field.isupper() for each in cells):
        remove_fillers(arrays, stated, ids, record)
    if any(each.field in ("CJ", "coded_margin") for each in cells) and "recession" in arrays:
        arrays["recession signed"] = arrays["recession"]
    derive(arrays, ids, record)
    if "unmarked" in arrays:
        measures["bop"][np.isnan(measures["bop"]) & ~np.isnan(arrays["unmarked"])] = 0
    _fill_unlisted(measures, ids, record)
    _broadcast_bleeding(measures, ids, record)
    if all(np.isnan(values).all() for values in measures.values()):
        return None, None
    teeth, known = settle_teeth(measures, cells, stated, ids, record)
    _note_coverage(measures, record)
    exam = Periodontal(teeth=teeth, **measures)
    for field in ("margin", "recession"):
        if field in arrays:
            with record.optional(SITE_FIELDS[field]):
                level = recession(arrays, field, ids, record)
                known["recession"] = np.where(np.isnan(level), known.get("recession", np.nan), level)
    return exam, read_charting(exam, known, charted, cells, ids, record)


def _values(cells: Sequence[Cells], record: Record) -> Iterator[tuple[Cells, str, Floats]]:
    # Depths come first: a code for "not measured" shows there, where no true value is negative.
    for kind, group in sorted(grouped(cells), key=lambda each: each[0] != "ppd"):
        field = _ALIASES.get(kind, kind)
        if field == "bop":
            group = with_labels(group, lambda text: plain(text) in YES_NO or "not" in plain(text))
        for each, values in decoded(group, _meanings(group, kind, record)):
            yield each, field, values
            if kind in ("recession", "margin") and any(text[0] == "+" for text in each.column.values):
                plus = each.column.decode(lambda text: 1 if text[:1] == "+" else math.nan)
                yield each, f"{field} plus", plus
    if any(each.field == "flags" for each in cells):
        record.note(
            "Open Dental: a probed site without the bleeding flag did not bleed; CAL is depth plus margin."
        )
        for each in cells:
            if each.field == "coded_depth":
                probed = each.column.decode(lambda text: math.nan if plain(text) in ("-1", "") else 0)
                yield each, "unmarked", probed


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
            cells.meaning(_ALIASES[kind], text, "is not a known code", {"absent": "not measured"}, record)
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


def _fill_unlisted(measures: dict[str, Floats], ids: Ids, record: Record) -> None:
    """A list of only the sites that bled would make every assessed site a bleeding one."""
    bop = measures["bop"]
    if (bop == 0).any() or not (bop == 1).any():
        return
    unlisted = np.isnan(bop) & ~np.isnan(np.fmax(measures["cal"], measures["ppd"]))
    if unlisted.any():
        options = {"no": "did not bleed", "absent": "were not assessed"}
        text = "Bleeding is listed only where it occurred. What of the other probed sites?"
        examples = site_examples(ids, unlisted, lambda _: ("no entry for bleeding", options))
        answer = record.ask("unlisted_bleeding", text, options, examples)
        record.note(f"Probed sites without an entry for bleeding {options[answer]}.")
        bop[unlisted] = 0 if answer == "no" else np.nan


def _broadcast_bleeding(measures: dict[str, Floats], ids: Ids, record: Record) -> None:
    """Bleeding only in the middle of teeth that were probed all round may be that of a whole side."""
    bop = measures["bop"]
    if not (bop == 1).any() or not np.isnan(np.fmax.reduce(bop)[_ENDS]).all():
        return
    probed = ~np.isnan(np.fmax(measures["cal"], measures["ppd"]))
    if not probed[:, _ENDS].any():
        return
    options = {"side": "all the probed sites of that side", "middle": "the middle site only"}
    text = "Bleeding is given once for each side of a tooth, and depth for several sites. Where does it hold?"
    outcomes = {"side": "the whole side bleeds", "middle": "one site bleeds"}
    examples = site_examples(ids, bop == 1, lambda _: ("bleeding", outcomes))
    answer = record.ask("bleeding_sites", text, options, examples)
    record.note(f"Bleeding of a tooth's side holds for {options[answer]}.")
    if answer == "side":
        bop[:] = np.where(probed & _ENDS, bop[:, _MIDDLES], bop)


def _note_coverage(measures: dict[str, Floats], record: Record) -> None:
    """Say which measure was taken at fewer of a tooth's sites than another."""
    taken = {
        name: {SITES[at].code for at in np.flatnonzero(~np.isnan(values).all(axis=0))}
        for name, values in measures.items()
    }
    for name, codes in taken.items():
        if codes and any(codes < others for others in taken.values()):
            low = name != "bop" and not any(len(code) == 2 for code in codes)
            record.note(
                f"{SITE_FIELDS[name]} is known only at the sites {listed(sorted(codes))}."
                + " Classes and stages rest on the sites between teeth, so they may be too low." * low
            )

"""One cohort, typed in the layouts of clinics. Nothing here uses the engine's names or geometry.

A writer returns rows of cells. `as_text` and `as_workbook` make an upload of them.
"""

import csv
import io

import numpy as np
import openpyxl

from tests.engine.reading.clinic import CODES, FDI, UNIVERSAL, Upload, site_index

IDS = ("A-07", "A-08", "A-11")
SIDES = {"Buccal": CODES[:3], "Lingual": CODES[3:]}
ORDERS = ("DB,B,MB,DL,L,ML", "MB,B,DB,ML,L,DL", "right_to_left", "DB,B,MB,ML,L,DL", "MB,B,DB,DL,L,ML")
MEASURES = {"CAL": 0, "PD": 1, "BOP": 2}  # each one's place in a cohort
JAWS = (range(14), range(14, 28))


def cohort(rng, deepest=9):
    """(CAL, depth, bleeding) by patient and site, in whole millimetres."""
    shape = (len(IDS), 168)
    depths = rng.integers(1, deepest + 1, shape)
    arrays = np.array(
        [np.minimum(depths + rng.integers(0, 3, shape), deepest), depths, rng.random(shape) < 0.3]
    )
    return np.where((rng.random((len(IDS), 28)) > 0.12).repeat(6, axis=1), arrays, np.nan)


def cell(arrays, measure, patient, slot, code):
    value = arrays[MEASURES[measure], patient, site_index(slot, code)]
    return "" if np.isnan(value) else f"{value:g}"


def in_order(order, side, slot):
    """The three sites of a side, as an answer to `triplet_order` has them."""
    if order == "right_to_left":
        return SIDES[side][:: 1 if FDI[slot] // 10 in (1, 4) else -1]
    return order.split(",")[:3] if side == "Buccal" else order.split(",")[3:]


def per_tooth(arrays, patient, measures=MEASURES, codes=CODES, names=None, write=cell):
    """A header, and a row for each of one patient's teeth."""
    header = ["Tooth", *(f"{measure} {name}" for measure in measures for name in names or codes)]
    return [header] + [
        [str(tooth), *(write(arrays, measure, patient, slot, code) for measure in measures for code in codes)]
        for slot, tooth in enumerate(FDI)
    ]


def with_ids(tables):
    """One table from each patient's."""
    rows = [[name, *row] for name, table in zip(IDS, tables, strict=True) for row in table[1:]]
    return [["Patient", *tables[0][0]], *rows]


def tidy(arrays, **options):
    return with_ids([per_tooth(arrays, patient, **options) for patient in range(len(IDS))])


def triplets(arrays, order, between=" ", teeth=FDI, stated="", measures=MEASURES):
    """Three values in a cell. `stated` is added to each column's name."""
    rows = [["Patient", "Tooth", *(f"{measure} {side}{stated}" for measure in measures for side in SIDES)]]
    for patient, name in enumerate(IDS):
        for slot, tooth in enumerate(teeth):
            groups = [
                [cell(arrays, measure, patient, slot, code) for code in in_order(order, side, slot)]
                for measure in measures
                for side in SIDES
            ]
            rows.append([name, str(tooth), *(between.join(each) if any(each) else "" for each in groups)])
    return rows


def paper(
    arrays, patient, order="right_to_left", teeth=FDI, number="first", place="top", labels="both", **more
):
    """One patient's chart, with the teeth running across.

    `number` is where a tooth's number stands among its cells: "first", "centred", "repeated", or "packed" for
    one cell to a tooth. `place` is that of the rows of teeth: "top", "middle" (between the sides) or "inner"
    (between the jaws). `labels` has the side and measure in "both", in two "columns", under a "heading", or
    leaves the side out: "measure". `sites=True` adds rows of sites; `backwards=True` turns the lower jaw.
    """
    rows = []
    for lower, jaw in enumerate(JAWS):
        turn = -1 if lower and more.get("backwards") else 1
        slots, start = jaw[::turn], [""] * (labels == "columns")
        forms = {"first": "{0},,", "centred": ",{0},", "repeated": "{0},{0},{0}", "packed": "{0}"}
        head = [
            *start,
            "Tooth",
            *(text for slot in slots for text in forms[number].format(teeth[slot]).split(",")),
        ]
        sides = []
        for side in SIDES:
            codes = [
                in_order(order, side, slot)[:: turn if order == "right_to_left" else 1] for slot in slots
            ]
            own = [[side]] if labels == "heading" else []
            own += [[*start, "Site", *(code for each in codes for code in each)]] if more.get("sites") else []
            for measure, index in MEASURES.items():
                label = {"both": [f"{measure} {side}"], "columns": [side * (index == 0), measure]}
                groups = [
                    [cell(arrays, measure, patient, slot, code) for code in each]
                    for slot, each in zip(slots, codes, strict=True)
                ]
                groups = [[" ".join(each).strip()] for each in groups] if number == "packed" else groups
                own.append([*label.get(labels, [measure]), *(text for each in groups for text in each)])
            sides.append(own)
        at = {"top": 0, "middle": 1, "inner": 0 if lower else 2}[place]
        rows += [row for part in [*sides[:at], [head], *sides[at:]] for row in part]
    return rows


def marked(arrays, mark="{}*"):
    """Depths only, with a mark on those that bled."""

    def write(arrays, measure, *place):
        text = cell(arrays, measure, *place)
        return mark.format(text) if cell(arrays, "BOP", *place) == "1" else text

    return tidy(arrays, measures=["PD"], write=write)


def titled(tables, title=lambda name: [[f"Patient: {name}"]], names=IDS, one_header=False):
    """Tables below each other, each under the rows that `title` makes of its name."""
    if one_header:
        blocks = ([*title(name), *table[1:]] for name, table in zip(names, tables, strict=True))
        return [tables[0][0], *(row for block in blocks for row in block)]
    return [row for name, table in zip(names, tables, strict=True) for row in [*title(name), *table, []]]


def sheet_per_side(arrays):
    return {
        side: tidy(arrays, codes=codes, names=("distal", "mid", "mesial")) for side, codes in SIDES.items()
    }


def decay(rng):
    """Surfaces by patient, Universal tooth and "OMDFL": 1 sound, 2 decayed, 3 filled, 0 absent."""
    surfaces = np.zeros((len(IDS), 32, 5), int)
    for slot, tooth in enumerate(UNIVERSAL):
        states = rng.choice([1, 2, 3], (len(IDS), 5), p=[0.8, 0.1, 0.1]) * (rng.random((len(IDS), 1)) > 0.1)
        states[:, 0] *= FDI[slot] % 10 > 3
        surfaces[:, tooth - 1] = states
    return surfaces


def listed(states, state, words="OMDBL", between=""):
    return between.join(word for word, own in zip(words, states, strict=True) if own == state)


def surface_lists(surfaces, names=("Decayed surfaces", "Filled surfaces"), none="", **spelling):
    rows = [["Patient", "Tooth", *names, "Missing"]]
    for name, mouth in zip(IDS, surfaces, strict=True):
        for tooth, states in zip(FDI, mouth[np.array(UNIVERSAL) - 1], strict=True):
            lists = [(listed(states, state, **spelling) or none) * bool(states.any()) for state in (2, 3)]
            rows.append([name, str(tooth), *lists, "" if states.any() else "yes"])
    return rows


def as_text(rows, name="exams.csv", separator=",", encoding="utf-8", padded=True):
    text, width = io.StringIO(), max(map(len, rows)) * padded
    csv.writer(text, delimiter=separator).writerows([*row, *[""] * (width - len(row))] for row in rows)
    return Upload(name, text.getvalue().encode(encoding))


def as_workbook(sheets, name="exams.xlsx"):
    """Digits become numbers, as they do when they are typed."""
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(text) if text.isdigit() else text or None for text in row])
    book.save(content := io.BytesIO())
    return Upload(name, content.getvalue())

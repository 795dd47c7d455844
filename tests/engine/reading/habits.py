"""One cohort, written with a random combination of the habits that invite a misreading.

Each writer returns the files, a test of the study, and the answers of a user who knows what the files hold.
"""

import html
import json
from typing import NamedTuple

import numpy as np

from tests.engine.reading import layouts
from tests.engine.reading.clinic import CODES, FDI, UNIVERSAL, Upload, site_index
from tests.engine.reading.layouts import IDS, SIDES

_FIELDS = "patient,tooth,site,ppd,cal,recession,margin,bop,implant,yes,no,surface,decayed,filled,missing"
LANGUAGES = {
    "English": "Patient,Tooth,Site,PD,CAL,Recession,GM,BOP,Implant,yes,no,Surface,Decayed,Filled,Missing",
    "Portuguese": "Paciente,Dente,Sítio,PS,NIC,Recessão,MG,SS,Implante,sim,não,Face,Cariado,Obturado,Perdido",
    "German": "Patient,Zahn,Stelle,ST,AV,Rezession,GM,Blutung,Implantat,ja,nein,"
    "Fläche,kariös,gefüllt,fehlend",
    "Chinese": "编号,牙位,位点,探诊深度,附着丧失,牙龈退缩,龈缘,探诊出血,种植体,是,否,牙面,龋坏,充填,缺失",
    "unknown": "Potilas,Tooth,Site,PD,Kiinnitys,Vetayma,Ienraja,Vuoto,Istute,1,0,"
    "Surface,Reika,Paikka,Puuttuu",
}
_NHANES = {"ppd": "pc", "cal": "la", "DB": "d", "B": "m", "MB": "s", "DL": "p", "L": "l", "ML": "a"}


class Written(NamedTuple):
    habits: dict
    files: list
    is_right: object
    answers: dict  # by a question's key, or the start of it


class _Habits(dict):
    def __init__(self, rng):
        self.rng = rng

    def pick(self, name, *options):
        self[name] = options[self.rng.integers(len(options))]
        return self[name]

    def words(self):
        return dict(
            zip(_FIELDS.split(","), LANGUAGES[self.pick("language", *LANGUAGES)].split(","), strict=True)
        )


def _mouths():
    rng = np.random.default_rng(18)
    shape = (len(IDS), 28, 6)
    depth = rng.choice(np.arange(1, 11), shape, p=[0.15, 0.3, 0.25, 0.1, 0.07, 0.05, 0.03, 0.02, 0.02, 0.01])
    gum = rng.choice([-1, 0, 1, 2, 3], shape, p=[0.06, 0.5, 0.2, 0.14, 0.1])
    teeth = rng.choice(["present", "missing", "implant", "unexamined"], shape[:2], p=[0.8, 0.1, 0.05, 0.05])
    return depth, gum, (rng.random(shape) < 0.3) * 1, (rng.random(shape) < 0.4) * 1, teeth


DEPTH, GUM, BLEEDING, PLAQUE, TEETH = _mouths()
SURFACES = layouts.decay(np.random.default_rng(18))


def probings(rng):
    habits = _Habits(rng)
    pick, words = habits.pick, habits.words()
    shape = pick(
        "shape", "site", "site", "tooth", "tooth", "triplets", "triplets", "paper", "patient", "nhanes"
    )
    packed, by_tooth = shape in ("triplets", "paper"), shape in ("site", "tooth", "triplets")
    level = pick("level", "cal", "none", *["recession", "negative", "plus", "margin"] * (shape != "nhanes"))
    bleeding = pick(
        "bleeding", "none", *["column", "mark"] * (shape != "nhanes"), *["list"] * (shape == "tooth")
    )
    implants = pick("implants", "none", *["column", "code", "comment"] * by_tooth)
    unexamined = pick("unexamined", "", "", *["not examined"] * by_tooth)
    filler = pick("filler", "", *["0", "-1"] * (level == "cal" and shape in ("site", "tooth", "patient")))
    middle = pick("middle only", False, False, level in ("recession", "negative") and not packed)
    teeth = np.where(TEETH == "implant", "implant" if implants != "none" else "present", TEETH)
    teeth = np.where(teeth == "unexamined", "unexamined" if unexamined else "present", teeth)
    probed = np.isin(teeth, ["present", "implant"])[:, :, None]
    gum = (GUM if level in ("cal", "plus", "margin") else GUM.clip(0)).astype(float)
    gum[:, :, [0, 2, 3, 5]] += np.nan if middle else 0

    def texts(values, form="{:g}", absent=""):
        return np.where(probed & ~np.isnan(values), np.vectorize(form.format)(values + 0), absent)

    sites = {"ppd": texts(DEPTH, absent="99" * (shape == "nhanes")).astype(object)}
    if pick("bound", False, shape != "nhanes"):
        sites["ppd"][sites["ppd"] == "10"] = ">9"
    if bleeding == "mark":
        sites["ppd"][probed & (BLEEDING == 1)] += pick("mark", "*", "b")
    if level == "cal":
        sites["cal"] = texts(DEPTH + gum, absent=filler)
    elif level == "plus":
        sites["recession"] = np.char.replace(texts(gum), "-", "+")
    elif level != "none":
        sites["margin" if level == "margin" else "recession"] = texts(gum if level == "recession" else -gum)
    if bleeding == "column":
        flags = pick("flags", ("0", "1"), *[(words["no"], words["yes"])] * (not packed))
        sites["bop"] = np.where(probed, np.take(flags, BLEEDING), "")
    sites["ppd"][teeth == "unexamined"] = unexamined
    names = {field: words[field] for field in sites}
    answers = {f"column:{name}": field for field, name in names.items()}
    if pick("plaque as PS", False, False, words["ppd"] != "PS" and shape != "nhanes"):
        sites["plaque"], names["plaque"], answers["column:PS"] = texts(PLAQUE), "PS", "ignore"

    others = {}
    if implants != "none":
        name, mark, other = {
            "column": (words["implant"], words["yes"], words["no"]),
            "code": ("TC", "I", ""),
            "comment": ("Notes", "implant placed 2019", ""),
        }[implants]
        others[name] = np.where(teeth == "implant", mark, np.where(probed[:, :, 0], other, ""))
        answers |= {f"column:{name}": "implant", "implants:": "yes"}
    if bleeding == "list":
        lists = [" ".join(np.compress(bled, CODES)) for bled in (BLEEDING * probed).reshape(-1, 6)]
        others[words["bop"]], answers[f"column:{words['bop']}"] = np.reshape(lists, teeth.shape), "bop"
    if pick("total", False, False, by_tooth):
        others["Deepest"] = np.where(probed[:, :, 0], DEPTH.max(axis=2).astype(str), "")
    order = pick("order", *layouts.ORDERS) if packed else None
    answers |= {"triplet_order": order, "mark:": "bleeding", "ppd:>9": "10", "margin_sign": "negative"}
    answers["recession_sign"] = {"negative": "negative", "plus": "plus_is_overgrowth"}.get(level, "positive")
    if habits["language"] == "unknown" and level in ("recession", "negative", "plus"):
        answers["margin_sign"] = answers["recession_sign"]
    tables = [
        _SHAPES[shape](words, {names[field]: cells[at] for field, cells in sites.items()}, order)
        if shape != "nhanes"
        else _nhanes({field: cells[at] for field, cells in sites.items()})
        for at in range(len(IDS))
    ]
    for at, rows in enumerate(tables if by_tooth else ()):
        rows[0] += others
        for row in rows[1:]:
            row += [str(cells[at, FDI.index(int(row[0]))]) for cells in others.values()]

    natural = (teeth == "present")[:, :, None]
    expected = {
        "ppd": np.where(natural, DEPTH, np.nan),
        "cal": np.where(natural & (level != "none"), DEPTH + gum, np.nan),
        "bop": np.where(natural & (bleeding != "none"), BLEEDING, np.nan),
    }
    states = np.select([teeth == "present", teeth == "unexamined"], [1, 0], 2)
    places = [[site_index(slot, code) for code in CODES] for slot in range(28)]

    def is_right(study):
        exam = study.periodontal
        same = (np.array_equal(exam.measure(name)[:, places], each, True) for name, each in expected.items())
        return study.ids == IDS and bool(exam) and all(same) and np.array_equal(exam.teeth, states)

    return _filed(habits, words, tables, is_right, answers)


def _per_site(words, sites, _):
    return [[words["tooth"], words["site"], *sites]] + [
        [str(tooth), code, *(str(cells[slot, at]) for cells in sites.values())]
        for slot, tooth in enumerate(FDI)
        for at, code in enumerate(CODES)
    ]


def _per_tooth(words, sites, _):
    return [[words["tooth"], *(f"{name} {code}" for name in sites for code in CODES)]] + [
        [str(tooth), *(str(cell) for cells in sites.values() for cell in cells[slot])]
        for slot, tooth in enumerate(FDI)
    ]


def _per_patient(words, sites, _):
    names = [f"{name}_{tooth}_{code}" for name in sites for tooth in FDI for code in CODES]
    return [names, [str(cell) for cells in sites.values() for cell in cells.ravel()]]


def _nhanes(sites):
    names = [
        f"t{tooth:02}_{_NHANES[name]}{_NHANES[code]}"
        for name in sites
        for tooth in UNIVERSAL
        for code in CODES
    ]
    return [names, _per_patient(None, sites, None)[1]]


def _three(cells, order, side, slot):
    return [str(cells[slot, CODES.index(code)]) for code in layouts.in_order(order, side, slot)]


def _triplets(words, sites, order):
    def cell(three):
        return three[0] if three[0] in ("", "not examined") else " ".join(three)

    return [[words["tooth"], *(f"{name} {side}" for name in sites for side in SIDES)]] + [
        [str(tooth), *(cell(_three(cells, order, side, slot)) for cells in sites.values() for side in SIDES)]
        for slot, tooth in enumerate(FDI)
    ]


def _paper(words, sites, order):
    rows = []
    for jaw in layouts.JAWS:
        rows.append([words["tooth"], *(text for slot in jaw for text in (str(FDI[slot]), "", ""))])
        rows += [
            [f"{name} {side}", *(text for slot in jaw for text in _three(cells, order, side, slot))]
            for side in SIDES
            for name, cells in sites.items()
        ]
    return rows


_SHAPES = {
    "site": _per_site,
    "tooth": _per_tooth,
    "patient": _per_patient,
    "triplets": _triplets,
    "paper": _paper,
}


def caries(rng):
    habits = _Habits(rng)
    words, shape = habits.words(), habits.pick("shape", "surface", "tooth", "lists")
    no, yes = habits.pick("flags", ("0", "1"), (words["no"], words["yes"]))
    total = habits.pick("total", [], ["DMFS"])
    found = {2: words["decayed"], 3: words["filled"]}
    header = {
        "surface": [words["surface"], *found.values()],
        "tooth": [f"{name} {letter}" for name in found.values() for letter in "OMDBL"],
        "lists": [*found.values()],
    }[shape]
    tables = []
    for mouth in SURFACES:
        rows = [[words["tooth"], *header, words["missing"], *total]]
        for tooth, states in zip(FDI, mouth[np.array(UNIVERSAL) - 1], strict=True):
            flags = [[(yes if own == state else no) * bool(own) for own in states] for state in found]
            middles = {
                "surface": [*zip("OMDBL", *flags, strict=True)][tooth % 10 <= 3 :],
                "tooth": [flags[0] + flags[1]],
                "lists": [[layouts.listed(states, state) for state in found]],
            }[shape]
            count = (states > 1).sum() if states.any() else 4 + (tooth % 10 > 3)
            rows += [
                [str(tooth), *each, no if states.any() else yes, *[str(count)] * len(total)]
                for each in middles
            ]
        tables.append(rows)
    answers = {
        f"{key}:{words[field]}": field
        for field in ("decayed", "filled", "missing")
        for key in ("column", "listed")
    }

    def is_right(study):
        exam, used = study.caries, np.array(UNIVERSAL) - 1
        if study.ids != IDS or not exam or not np.array_equal(exam.surfaces, SURFACES):
            return False
        return np.array_equal(exam.teeth[:, used] > 1, ~SURFACES[:, used].any(axis=2))

    return _filed(habits, words, tables, is_right, answers)


def _filed(habits, words, tables, is_right, answers):
    """Say whose each table is, and save them."""
    shape = habits["shape"]
    ways = ["column"] * 3 * (shape != "paper") + ["sheet", "title"] * (shape not in ("patient", "nhanes"))
    patient = habits.pick("patient", *ways)
    answers = answers | {"titles": "patient", "column:DMFS": "ignore", "patient_column:": words["patient"]}
    if habits.pick("group as Gr", False, False, shape != "paper"):
        tables = [
            [[*rows[0], "Gr"], *([*row, str(at % 2 + 1)] for row in rows[1:])]
            for at, rows in enumerate(tables)
        ]
    if patient == "sheet":
        sheets = dict(zip(IDS, tables, strict=True))
    elif patient == "title":
        sheets = {"Exams": layouts.titled(tables)}
    else:
        rows = layouts.with_ids(tables)
        sheets = {"Exams": [[words["patient"], *rows[0][1:]], *rows[1:]]}
        if habits.pick("sheet per visit", False, False, shape != "nhanes"):
            sheets = {"Baseline": sheets["Exams"], "6 months": sheets["Exams"]}
    forms = ["xlsx", "html", *["text"] * 3 * (len(sheets) == 1), *["json"] * (patient == "column")]
    return Written(
        dict(habits), [_saved(habits, habits.pick("container", *forms), sheets)], is_right, answers
    )


def _saved(habits, container, sheets):
    if container == "xlsx":
        return layouts.as_workbook(sheets)
    if container == "json":
        tables = {
            name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in sheets.items()
        }
        return Upload("exams.json", json.dumps(tables))
    if container == "html":
        page = "".join(
            f"<h2>{name}</h2><table>"
            + "".join("<tr>" + "".join(f"<td>{html.escape(cell)}" for cell in row) for row in rows)
            + "</table>"
            for name, rows in sheets.items()
        )
        return Upload("exams.xls", page)
    (rows,) = sheets.values()
    separator, encoding = (
        habits.pick("separator", *",;\t"),
        habits.pick("encoding", "utf-8", "utf-8-sig", "utf-16"),
    )
    if habits.pick("blank rows", False, False, True):
        rows = [each for at, row in enumerate(rows) for each in [row, *[[]] * (at % 7 == 3)]]
    return layouts.as_text(rows, separator=separator, encoding=encoding)

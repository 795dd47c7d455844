"""What the register costs as it grows, beside release 0.2.0: `python -m benchmarks.register_speed`.

It needs git. Times are by the clock, since a save waits for the disk, and the sizes take turns.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from engine import InputError, Register, Store, Study, read_study, simulate, write_study
from engine.exams.findings import Periodontal
from engine.exams.table import Exams, Occasion
from engine.exams.timeline import every_exam, with_exams
from engine.mouth.sites import SITES
from engine.reading import Mapping
from engine.register import NEW, Listed, starting

from .change_speed import RELEASE, unpack_release

SIZES, VISITS, BATCH, TURNS = (200, 2_000, 20_000), 6, 2_000, 60
_STARTS = "b br ch d f g h j k l m n p r s st t v w z".split()  # noqa: SIM905
_ENDS = "la n ra ssa no rt lin ck mer son ley ton ski dez ng".split()  # noqa: SIM905
_OLD_SAVE = """
import json, sys, time, engine
from components.chart_page.saving import starting_chart, with_chart
store = engine.Store(sys.argv[2])
study, found = store.add_dataset(engine.read_study(sys.argv[1])).load(), []
for row in range(3):
    chart = starting_chart(study, row)
    chart["exam"]["bop"] = [None if each is None else 1 - each for each in chart["exam"]["bop"]]
    start = time.perf_counter()
    saved = store.add_dataset(with_chart(study, row, chart))
    found.append([time.perf_counter() - start, sum(each.stat().st_size for each in saved.folder.iterdir())])
print(json.dumps(sorted(found)[1]))
"""


def names(rng: np.random.Generator, count: int, pool: int, commonest: float) -> list[str]:
    """Made-up ones, by a Zipf law in which the commonest has about this share."""
    every = ["".join(parts).title() for parts in product(_STARTS, "aeiou", ["", *_ENDS], _ENDS)]
    known = np.random.default_rng(pool).choice(every, pool, replace=False)
    shares = 1 / (np.arange(pool) + 0.2 / commonest)
    return list(map(str, rng.choice(known, count, p=shares / shares.sum())))


def practice(first: int, patients: int) -> Study:
    """One in 50 has the commonest surname, and one in 30 the commonest first name."""
    rng, mouths = np.random.default_rng(first), simulate(patients=200).periodontal
    assert mouths
    patient = np.arange(patients).repeat(VISITS)
    like = rng.integers(200, size=patients)[patient]
    cal, ppd = (
        (each[like] + rng.normal(0, 0.5, each[like].shape)).round() for each in (mouths.cal, mouths.ppd)
    )
    bop = np.where(np.isnan(ppd), np.nan, rng.random(ppd.shape) < 0.2)
    people = {
        "name": list(
            map("{} {}".format, names(rng, patients, 600, 1 / 30), names(rng, patients, 8000, 1 / 50))
        ),
        "birth_date": [
            str(date(1940, 1, 1) + timedelta(int(n))) for n in rng.integers(22_000, size=patients)
        ],
    }
    starts = [date(2019, 1, 1) + timedelta(int(n)) for n in rng.integers(700, size=patients)]
    days = [(start + timedelta(183 * visit), visit / 2) for start in starts for visit in range(VISITS)]
    exams = Exams(
        patient,
        tuple(Occasion(str(day), day, years) for day, years in days),
        pd.DataFrame(people).iloc[patient].reset_index(drop=True),
        Periodontal(cal.clip(0, 15), ppd.clip(1, 15), bop, mouths.teeth[like]),
    )
    ids = tuple(str(100_000 + first + each) for each in range(patients))
    return with_exams(Study(ids, pd.DataFrame(index=range(patients))), exams)


def write_wide(study: Study, path: Path) -> None:
    """A row for each visit. It is the quickest form to read, and so the hardest on an import's ratio."""
    exams = every_exam(study)
    assert exams.periodontal
    keys = {"patient_id": np.array(study.ids)[exams.patient], "visit": [e.label for e in exams.occasions]}
    readings = {
        f"{measure}_{site.tooth}_{site.code}": exams.periodontal.measure(measure)[:, at]
        for measure in ("cal", "ppd", "bop")
        for at, site in enumerate(SITES)
    }
    pd.DataFrame(keys | dict(exams.covariates) | readings).to_csv(path, index=False, float_format="%g")


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def one_turn(register: Register, who: Listed) -> dict[str, float]:
    searches = {"full name": who.name, "number": who.number, "birth date": str(who.born)}
    searches["two letters"] = who.name.split()[-1][:2]
    found = {
        f"search: {k}": seconds(partial(register.patients, text, limit=25)) for k, text in searches.items()
    }
    found["open a patient"] = seconds(lambda: register.record(who.id).visits)
    record = register.record(who.id)
    new, corrected = (starting(record, visit, "periodontal") for visit in (NEW, VISITS))
    corrected["exam"]["bop"] = [None if each is None else 1 - each for each in corrected["exam"]["bop"]]
    new["exam"] = corrected["exam"]
    for name, visit, chart in (("a correction", VISITS, corrected), ("a new visit", NEW, new)):
        found[f"save: {name}"] = seconds(partial(register.save, who.id, visit, "periodontal", chart))
    return found


def report_growth(registers: dict[int, Register]) -> tuple[float, float]:
    """Returns the seconds of the slower save at 2,000, and the bytes by which a save grows the store."""
    rng, before = np.random.default_rng(0), registers[2_000].path.stat().st_size
    listed = {size: each.patients(order="name").patients for size, each in registers.items()}
    chosen = {size: rng.choice(size, TURNS, replace=False) for size in registers}
    turns = [
        one_turn(register, listed[size][chosen[size][turn]]) | {"size": size}
        for turn in range(TURNS)
        for size, register in registers.items()
    ]
    medians = pd.DataFrame(turns).groupby("size").median()
    for name, own in medians.items():
        told = (f"{1000 * own[size]:.2f} ms at {size:,} ({own[size] / own[200]:.2f})" for size in SIZES)
        print(f"{name}: {', '.join(told)}")
    grown = (registers[2_000].path.stat().st_size - before) / (2 * TURNS)
    return medians.filter(like="save").loc[2_000].max(), grown


def report_import(path: Path, form: str) -> None:
    def whole() -> None:
        study = register.read([path], Mapping()).study
        assert study
        assert not register.merge(study).conflicts

    register = Register(Store(path.with_suffix("")))
    reading, first, again = seconds(partial(read_study, path)), seconds(whole), seconds(whole)
    print(
        f"import of {register.patients(limit=1).total:,} patients, {form}: reading alone {reading:.1f} s; "
        f"into an empty register {first / reading:.2f} times that, and again {again / reading:.2f}"
    )


def report_export(register: Register, size: int, path: Path) -> None:
    print(f"cohort of {size:,}: {seconds(register.cohort):.1f} s")
    start = time.perf_counter()
    try:
        register.export(path)
        outcome = f"{path.stat().st_size / 1e6:.0f} MB"
    except InputError as error:
        outcome = str(error)
    print(f"export of {size:,}: {time.perf_counter() - start:.1f} s. {outcome}")


def main(folder: Path) -> None:
    registers = {size: Register(Store(folder / str(size))) for size in SIZES}
    for size, register in registers.items():
        for first in range(0, size, BATCH):
            register.merge(practice(first, min(size, BATCH)))
        print(f"{size:,} patients: {register.path.stat().st_size / 1e6:.0f} MB")
    save, grown = report_growth(registers)
    write_wide(study := practice(0, 2_000), wide := folder / "wide.csv")
    unpack_release(folder, "components")
    command = [sys.executable, "-c", _OLD_SAVE, str(wide), str(folder / "old")]
    old, disk = json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)
    print(f"{RELEASE}'s save at 2,000: {old:.2f} s and {disk / 1e6:.1f} MB")
    print(f"the register's: 1/{old / save:.0f} of the time, and 1/{disk / grown:.0f} of the disk")
    report_import(wide, "a row for each visit")
    write_study(study, folder / "long.csv")
    report_import(folder / "long.csv", "a row for each site")
    write_wide(practice(0, 20_000), largest := folder / "largest.csv")  # by site it is too large to read
    report_import(largest, "a row for each visit")
    for size in SIZES[1:]:
        report_export(registers[size], size, folder / "export.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))

"""One-patient studies, written as departures from a mouth with no loss, 2 mm depths and no bleeding."""

import numpy as np
import pandas as pd

from engine.exams.findings import Charting, Periodontal, ToothState
from engine.exams.study import Study
from engine.mouth.sites import SITE_INDEX, SITES
from engine.mouth.teeth import PERIODONTAL_TEETH


def mouth(missing=(), unexamined=(), implants=(), mobility=None, without=(), **readings):
    """`readings` map a measure to values by site, such as `cal={"3MB": 4}`; a bare tooth means its MB."""
    exam = {name: np.full((1, 168), value) for name, value in (("cal", 0.0), ("ppd", 2.0), ("bop", 0.0))}
    chart = Charting.blank(1)
    for name, values in readings.items():
        for place, value in values.items():
            (exam[name] if name in exam else getattr(chart, name))[0, site(place)] = value
    for tooth, grade in (mobility or {}).items():
        chart.mobility[0, PERIODONTAL_TEETH.index(tooth)] = grade
    chart.implants[0] = np.isin(PERIODONTAL_TEETH, implants)
    teeth = np.select(
        [np.isin(PERIODONTAL_TEETH, [*missing, *implants]), np.isin(PERIODONTAL_TEETH, list(unexamined))],
        [ToothState.MISSING, ToothState.UNKNOWN],
        ToothState.PRESENT,
    )
    for name, values in exam.items():
        values[0, (np.repeat(teeth, 6) != ToothState.PRESENT) | (name in without)] = np.nan
    return Study(("p",), pd.DataFrame(index=[0]), Periodontal(**exam, teeth=teeth[None]), charting=chart)


def site(place):
    if isinstance(place, int):
        return SITE_INDEX[place, "MB"]
    return SITE_INDEX[int(place.rstrip("MDBL")), place.lstrip("0123456789")]


def first_sites(count):
    return {f"{each.tooth}{each.code}": 1 for each in SITES[:count]}

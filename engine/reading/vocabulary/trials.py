"""The names that trials and calibrations give to examiners, repeated readings, arms and visits."""

import re
from functools import lru_cache
from typing import NamedTuple

from .headers import squeezed
from .times import SHORT_VISIT, WORDED_VISIT

# In order of preference: beside an examiner, an operator is who gave the treatment.
_EXAMINERS = (
    "examiner|rater|observer|assessor|evaluator|untersucher|examinador|examinateur|esaminatore|examinedby",
    "provider|prov|clinician|hygienist|dentist|operator|periodontist|doctor|behandler",
)
_SUFFIX = "(name|id|no|nr|num|number|code|initials)?"
EXAMINER = re.compile(f"({'|'.join(_EXAMINERS)}){_SUFFIX}")
_READING = re.compile(
    "(is)?(reading|replicate|replication|repeat|repetition|rep|retest|duplicate|round|pass|session"
    f"|measurement|attempt|run|trial|take|messung|durchgang|lectura|medicion){_SUFFIX}"
)
_ARM = re.compile(
    "(study|trial|treatment|random(i[sz](ed|ation))?|assigned|allocated)?"
    "(arm|group|grp|treatment|treat|treated|trt|tx|allocation|assignment|intervention|therapy|randomi[sz]ation"
    f"|gruppe|grupo|groupe|gruppo|behandlung|tratamiento|tratamento|traitement|trattamento)(arm|group)?{_SUFFIX}"
)
ARM_VALUES = {"control", "ctrl", "placebo", "sham", "test", "experimental"}
MOST_ARMS = 8
BY_READING = " (by reading)"  # after any name, as a column that tells readings apart is written
PLACED = re.compile(r"(.+) \(by (?:tooth|site)\)")  # any column that varies within a mouth, as it is written

_WHO = r"[ _.-]?(?P<label>\d\d?)|(?:{0})[ _.-]?(?P<letters>(?-i:[A-Z]{{1,3}})|(?<=[ _.-])[a-z]{{1,3}})"
_NAMED = "examiner|rater|observer|assessor"
# By kind: the forms that a column's name can give it in, and whether a form can be nothing else.
_FORMS = {
    "visit": [(WORDED_VISIT, True), (f"{SHORT_VISIT}|0$", False)],
    "examiner": [(f"(?:{_NAMED}|ex|obs){_WHO.format(_NAMED)}", True)],
    "reading": [(r"(?:reading|replicate|repeat|rep|round|pass|attempt)[ _.-]?(?P<label>\d)", True)],
    "number": [(r"(?P<label>\d\d?)(?=\)?$)", False)],
}
# A word starts after a separator or a change of case. A number may follow a letter, as in "PD6mo".
_START = r"(?:(?<![^\W_])|(?-i:(?<=[a-z])(?=[A-Z]))|(?<=[a-z]{2})(?=\d))(?!(?<=\d[.,])5)"
_END = r"(?:(?![^\W_])|(?-i:(?<=[a-z\d])(?=[A-Z])))"
_MENTIONS = {
    kind: [(re.compile(f"{_START}(?=(?P<whole>{form}){_END})", re.IGNORECASE), sure) for form, sure in forms]
    for kind, forms in _FORMS.items()
}
_LEFT_OVER = re.compile(r"\(\s*\)|\[\s*\]|\bat\s*$")


class Mention(NamedTuple):
    """A visit, examiner, reading or bare number in a column's name."""

    label: str
    rest: str  # the name without it
    sure: bool  # unlike "6mo" or "v1", which may be a site


@lru_cache(maxsize=1 << 15)
def mentions(name: str, kind: str) -> tuple[Mention, ...]:
    """They may overlap, as "16_month" and "month_6" do in "pd_16_month_6"."""
    found = []
    for pattern, sure in _MENTIONS[kind]:
        for each in pattern.finditer(name[:200]):
            before, after = (
                name[: each.start("whole")].rstrip(" _.-,"),
                name[each.end("whole") :].lstrip(" _.-,"),
            )
            rest = _LEFT_OVER.sub("", before + ("_" if "_" in name else " ") + after).strip(" _")
            label = each.groupdict().get("label") or each.groupdict().get("letters") or each["whole"]
            label = "baseline" if label.lower() == "base" else re.sub(r"(?<!\d)\.|\.(?!\d)", " ", label)
            found.append(Mention(label, rest or "value", sure))
    return tuple(found)


def is_arm(name: str) -> bool:
    return bool(_ARM.fullmatch(squeezed(name)))


def examiner_rank(name: str) -> int | None:
    """0 for a name that says examiner, 1 for one that may, and None for any other."""
    found = EXAMINER.fullmatch(squeezed(name))
    return None if found is None else int(found[1] not in _EXAMINERS[0].split("|"))


def tells_readings(name: str) -> bool:
    return bool(_READING.fullmatch(squeezed(name))) or examiner_rank(name) is not None

"""The names that trials and calibrations give to an examiner, a repeated reading and an arm."""

import re

from .headers import squeezed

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


def is_arm(name: str) -> bool:
    return bool(_ARM.fullmatch(squeezed(name)))


def examiner_rank(name: str) -> int | None:
    """0 for a name that says examiner, 1 for one that may, and None for any other."""
    found = EXAMINER.fullmatch(squeezed(name))
    return None if found is None else int(found[1] not in _EXAMINERS[0].split("|"))


def tells_readings(name: str) -> bool:
    return bool(_READING.fullmatch(squeezed(name))) or examiner_rank(name) is not None

"""A study's caries exam."""

from ...errors import InputError
from ...exams.findings import Caries
from ...exams.study import Study


def caries_of(study: Study) -> Caries:
    if study.caries is None:
        raise InputError("This model needs a caries exam, and these data have none.")
    return study.caries

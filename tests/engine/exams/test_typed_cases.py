"""Small files in the layouts of clinics and their software, each with its right figures.

They lie beside the real data, in `typed/`, and are named by the kind of fault that they invite.
"""

import json
import os
from pathlib import Path

import pytest

from engine.clinical.summary import summarise
from tests.engine.exams.answering import answers_leading_to

_EXPECTED = Path(os.environ.get("MOUTHMAP_REAL_DATA", ""), "typed", "expected.json")
CASES = json.loads(_EXPECTED.read_text(encoding="utf-8")) if _EXPECTED.exists() else {}


def figures(study, names):
    summary = summarise(study)
    found = dict(summary["caries" if "decayed_surfaces" in names else "periodontal"] or {})
    found["teeth_missing"] = found.get("teeth_missing_disease", 0) + found.get("teeth_missing_other", 0)
    return {name: found.get(name) for name in names}


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_a_typed_file_is_read_rightly_at_once_or_after_offered_answers(name):
    case = CASES[name]
    answers_leading_to(
        lambda study: figures(study, case["right"]) == pytest.approx(case["right"], abs=1e-4),
        [_EXPECTED.with_name(file) for file in case["files"]],
        case.get("answers"),
    )

"""Small files in the layouts of clinics and their software, each with its right figures.

They lie beside the real data, in `typed/`, and are named by the kind of fault that they invite.
"""

import json
import os
from pathlib import Path

import pytest

from engine.clinical.summary import summarise
from engine.errors import InputError
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study
from tests.engine.reading.answering import answers_leading_to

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
    if "refusal is acceptable" in case.get("remark", ""):
        pytest.skip("Its columns are a study's own codes, which need roles: see the next test.")
    answers_leading_to(
        lambda study: figures(study, case["right"]) == pytest.approx(case["right"], abs=1e-4),
        [_EXPECTED.with_name(file) for file in case["files"]],
        case.get("answers"),
    )


@pytest.mark.skipif(not CASES, reason="MOUTHMAP_REAL_DATA is not set")
def test_a_studys_own_codes_are_refused_until_they_have_roles():
    path, right = _EXPECTED.with_name("O_ship_names.csv"), CASES["O_ship_names.csv"]["right"]
    with pytest.raises(InputError, match=r"--mapping, as in 'ppd tooth="):
        read_study(path)
    sites = {"dis": "DB", "mib": "B", "meb": "MB", "mip": "L", "mil": "L"}
    roles = {
        f"dex_parodont_{jaw}{code}s{position}": f"ppd tooth={quadrant}{position} site={site}"
        for jaw, quadrant in (("ok", 1), ("uk", 4))
        for code, site in sites.items()
        for position in range(1, 8)
    }
    study = read_study(path, Mapping(columns=roles))
    assert figures(study, ["sites", "mean_ppd"]) == pytest.approx(
        {name: right[name] for name in ("sites", "mean_ppd")}, abs=1e-4
    )

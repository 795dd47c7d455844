from dataclasses import replace

import numpy as np
import pytest

from engine import read_study, regress
from engine.clinical import keep_patients
from tests.engine.clinical.surveys import icdas_survey, who_survey


def test_findings_by_tooth_are_mapped_tooth_by_tooth_in_both_dentitions():
    found = regress(keep_patients(who_survey(400), ["age=5..12"]), "caries", ["sweets"])
    sites, regions = found.sites.set_index("tooth"), found.regions.set_index("region")
    assert len(sites) == 48 and sites.at["T", "tooth_fdi"] == 85 and sites.at["3", "tooth_fdi"] == 16
    assert set(sites.index[sites["marked"]]) == set("ABIJKLST")
    assert (
        regions.at["lower primary molars", "departs"] == 1 and "tooth has caries experience" in found.methods
    )
    assert "primary" in found.effects.at["sweets", "pattern"]


def test_a_surface_that_few_children_have_is_blank():
    study = icdas_survey(60)
    ages = study.covariates["age"].to_numpy()
    found = regress(
        study.take(np.r_[np.flatnonzero(ages < 6), np.flatnonzero(ages == 6)[:2]]), "caries", ["sweets"]
    )
    blank = found.sites.groupby("tooth")["coefficient"].count() == 0
    assert set(blank.index[blank]) == {"3", "14", "19", "30"} and len(blank) == 24


@pytest.mark.long
def test_noise_is_seldom_clear_in_nhanes_children(real_data):
    study = read_study([real_data / "nhanes" / f"{name}_I.csv.xz" for name in ("OHXDEN", "DEMO")])
    study, rng = keep_patients(study, ["RIDAGEYR=2..11"]), np.random.default_rng(0)
    clear = []
    for _ in range(10):
        noise = {name: rng.normal(size=len(study)) for name in "abcd"}
        noisy = replace(study, covariates=study.covariates.assign(**noise))
        mapped, counted = (regress(noisy, outcome, list(noise)) for outcome in ("caries", "dft"))
        for name, each in mapped.maps.items():
            clear.append(
                (
                    each.sites["marked"].any(),
                    each.pattern.verdict == "differs",
                    counted.effects.at[name, "p"] < 0.05,
                )
            )
    assert np.mean(clear, axis=0).max() <= 0.1

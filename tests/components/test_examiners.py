"""The Examiners view, and the pages that start from a measured probing error."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from engine import InputError, Register, Run, Store, agreement, change, read_study, simulate
from engine.comparison import fit_suitable
from engine.exams import Caries
from engine.mouth import HAS_SURFACE
from engine.reading import SAMPLE_FOLDER
from engine.simulation.calibration_sample import simulated_calibration
from engine.store import adopt_errors, forget_errors, measured_errors
from tests.components.test_pages import labelled, traces, words
from tests.engine.examiners.readings import depths, reading, study_of

BACK, ROUGH = "Go back to the published probing errors", {"cal_error": 1.6, "ppd_error": 1.4}


def examiners(visit, study, *asked):
    return visit("analysis", dataset=Store().add_dataset(study).id, ask=["view=examiners", *asked])


def adopt(settings):
    Store().home.mkdir(exist_ok=True)
    adopt_errors(Store().home, settings, "0", 8)


def test_one_click_starts_the_model_form_from_the_measured_error_and_one_goes_back(visit):
    app = examiners(visit, study := simulated_calibration(), "examiners=A|C|")
    found = agreement(study, "examiner")
    assert f"Examiner C read on average {found.pairs.at[1, 'bias']:.2f} mm higher" in words(app.markdown)
    assert (
        sum(int(each.split()[0][3:]) for each in traces(app, 0)[0]["hovertext"]) == found.pairs.at[1, "sites"]
    )
    labelled(app.button, "Use this as the probing error").click().run()
    assert labelled(app.button, "Use this as the probing error").disabled
    app = visit("model", dataset=Store().add_dataset(simulate(patients=12)).id)
    assert labelled(app.number_input, "Probing error of CAL, mm").value == found.settings["cal_error"] != 0.56
    assert "measured probing error (Simulated calibration)" in words(app.caption)
    labelled(app.button, BACK).click().run()
    assert labelled(app.number_input, "Probing error of CAL, mm").value == 0.56
    assert measured_errors(Store().home) is None


def test_data_without_repeats_say_what_is_needed(visit):
    assert "read more than once" in words(examiners(visit, simulate(patients=3)).info)


@pytest.mark.long
def test_the_extremes_are_drawn(visit):
    for first in (depths(1)[:, :1], depths()):
        study = study_of(reading(first, "A", bop=0), reading(first, "B", bop=0))
        for measure in ("ppd", "bop"):
            assert "the same at 100.0%" in words(examiners(visit, study, f"measure={measure}").markdown)
    sound = Caries(np.tile(HAS_SURFACE, (2, 1, 1)).astype(np.int8), np.ones((2, 32), np.int8))
    decayed = replace(sound, surfaces=sound.surfaces * 2)
    app = examiners(visit, study_of(reading(None, "A", caries=sound), reading(None, "B", caries=decayed)))
    assert "100.0 more of every 100 surfaces" in words(app.markdown) and len(app.get("plotly_chart")) == 1


def test_a_damaged_file_or_a_wrong_value_is_never_used():
    with pytest.raises(InputError):
        adopt({"cal_error": 9})
    for content in (
        "{",
        '{"format": 1}',
        '{"format": 1, "settings": {"cal_error": 9}, "dataset": "", "patients": 1, "adopted": ""}',
    ):
        adopt(ROUGH)
        (Store().home / "probing.json").write_text(content)
        assert measured_errors(Store().home) is None


@pytest.mark.long
def test_comparing_all_models_takes_the_measured_error():
    adopt(ROUGH)
    with mock.patch.object(Run, "resume"):
        runs, _ = fit_suitable(simulate(patients=20), "periodontal", 1, covariates=["age"])
    assert {run.request.settings.get("cal_error") for run in runs} == {1.6, None}


@pytest.mark.long
def test_the_list_and_the_record_follow_the_measured_error_even_after_a_restore(visit, tmp_path):
    def listed():
        register.compare()
        return {each.number: each.sites_worse for each in register.patients().patients}

    def expected(settings):
        return dict(
            change(study, settings=settings)
            .pairs.groupby("patient_id")
            .nth(1)[["patient_id", "worse"]]
            .to_numpy()
        )

    register, study = Register(), read_study(SAMPLE_FOLDER / "simulated_visits.csv")
    register.merge(study)
    assert (usual := listed()) == expected({})
    register.backup(tmp_path / "backup")
    adopt(ROUGH)
    assert {each.sites_worse for each in register.patients().patients} == {None}
    assert (rough := listed()) == expected(ROUGH) != usual
    register.restore(tmp_path / "backup")
    assert listed() == rough
    told = words(visit("record", record=register.identify("SIM-rapid")).caption)
    assert "taken as about 1.6 and 1.4 mm" in told and "Your measured error" in told
    forget_errors(Store().home)
    assert listed() == usual

import colorsys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from components.charts import scales
from components.charts.arch import arch_chart, site_centres
from components.charts.mouth_map import MouthMap
from components.charts.odontogram import odontogram, surface_centre
from components.charts.strip import Curve, strip_chart
from components.text import plain
from components.views.effects import effect_sentence, in_natural_units
from components.views.layers import misfit_warning
from engine.exams import Dentition
from engine.exams.findings import SurfaceState, ToothState
from engine.mouth import HAS_SURFACE
from engine.mouth.sites import SITE_INDEX, SITES
from engine.mouth.teeth import PERIODONTAL_TEETH, is_right, is_upper
from tests.components.toy import toy_study


def test_the_arch_follows_dental_habit():
    centres = site_centres()
    for tooth in PERIODONTAL_TEETH:
        mesial, buccal, distal, lingual = (
            centres[SITE_INDEX[tooth, code]] for code in ("MB", "B", "DB", "L")
        )
        assert (buccal[0] < 0, buccal[1] > 0) == (is_right(tooth), is_upper(tooth))
        assert abs(mesial[1]) > abs(distal[1])
        assert np.hypot(*buccal) > np.hypot(*lingual)


def test_a_site_is_painted_and_described_where_it_lies():
    values, site = np.zeros(len(SITES)), SITE_INDEX[30, "DL"]
    values[site] = 9
    teeth = np.where(np.array(PERIODONTAL_TEETH) == 30, ToothState.MISSING, ToothState.PRESENT)
    figure = arch_chart(MouthMap("CAL", values, scales.MILLIMETRES), teeth, "fdi")
    (cell,) = figure.select_traces({"fillcolor": scales.MILLIMETRES.colours[-1]})
    apart = np.hypot(*(site_centres() - (np.nanmean(cell.x), np.nanmean(cell.y))).T)
    assert apart.argmin() == site
    text = next(trace for trace in figure.data if trace.hovertext).hovertext[site]
    assert "Tooth 46, disto-lingual" in text
    assert text.endswith("9.0 mm</b><br>Missing tooth: inferred")


def test_the_strip_chart_puts_each_depth_at_its_tick_in_its_row():
    exam = toy_study().periodontal
    figure = strip_chart(exam, 3, "cal", [Curve("Fit", np.full(len(SITES), 6.0))])
    axis = figure.layout.yaxis
    threes = sorted(
        (y for y, text in zip(axis.tickvals, axis.ticktext, strict=True) if text == "3"), reverse=True
    )
    (dots,) = figure.select_traces({"name": "Measured CAL"})
    places = [SITE_INDEX[place] for place in ((3, "B"), (3, "L"), (19, "L"), (19, "B"))]
    assert np.asarray(dots.y)[places] == pytest.approx(threes)
    assert list(np.sign(np.asarray(dots.x)[places])) == [-1, -1, 1, 1]
    (solid,) = figure.select_traces({"name": "Fit"})
    assert np.isfinite(solid.y).sum() == len(SITES) - 6  # the missing tooth's fit is dotted


def sound_adult():
    mouth = Dentition.blank(1)
    mouth.teeth[0, :32], mouth.surfaces[0, :32] = ToothState.PRESENT, SurfaceState.SOUND * HAS_SURFACE
    return mouth


@pytest.mark.parametrize(("state", "strongest"), [(SurfaceState.DECAYED, 0), (SurfaceState.FILLED, 2)])
@pytest.mark.parametrize("risk", [None, MouthMap("Risk", np.full((32, 5), 0.9), scales.CARIES)])
def test_decay_is_red_and_fillings_are_blue_and_no_risk_hides_them(state, strongest, risk):
    mouth = sound_adult()
    mouth.surfaces[0, 13, 1] = state
    figure = odontogram(mouth, 0, shown=risk)
    filled = [trace for trace in figure.data if trace.fill and 0 < np.isfinite(trace.x).sum() < 40]
    (patch,) = filled
    assert np.argmax(list(bytes.fromhex(patch.fillcolor[1:]))) == strongest
    assert 0 < np.nanmean(patch.x) < surface_centre(14, "O")[0]  # mesial, on the patient's left
    if risk:
        (sound,) = figure.select_traces({"fillcolor": scales.CARIES.colours[scales.CARIES.step_of(0.9)]})
        assert np.isnan(sound.x[1:]).sum() == 148 - 1  # a gap ends each outline


def test_a_mixed_mouth_shows_the_teeth_that_are_there_and_what_was_recorded():
    mouth = replace(Dentition.blank(1), icdas=np.full((1, 52, 5), np.nan))
    mouth.teeth[0] = ToothState.UNERUPTED
    mouth.teeth[0, [2, 7, 32, 36]] = ToothState.PRESENT  # 16, 11, 55 and 51
    mouth.by_tooth[0, 2], mouth.surfaces[0, 32, 0], mouth.icdas[0, 32, 0] = 2, SurfaceState.SOUND, 22
    figure = odontogram(mouth, 0, "fdi", MouthMap("Risk", np.zeros((32, 5)), scales.CARIES))
    written = {text for trace in figure.data for text in trace.text or ()}
    assert {"16", "11", "55", "51", "<b>2</b>"} <= written and not {"15", "17", "52"} & written
    hover = " ".join(text for trace in figure.data for text in trace.hovertext or ())
    assert "Decayed, recorded for the whole tooth" in hover and "Sound<br>ICDAS 22: full sealant" in hover
    assert "Unerupted" in hover and "Missing" not in hover


def test_a_sound_surface_without_an_estimate_does_not_look_free_of_risk():
    risk = np.zeros((32, 5))
    risk[0] = np.nan
    figure = odontogram(sound_adult(), 0, shown=MouthMap("Risk", risk, scales.CARIES))
    (key,) = figure.select_traces({"name": "Sound, no estimate"})
    (grey,) = figure.select_traces({"fillcolor": key.marker.color})
    assert np.nanmean(grey.x) == pytest.approx(surface_centre(1, "O")[0], abs=1)


@pytest.mark.parametrize(
    ("scale", "kept"),
    [(scales.CARIES, (0, 210)), (scales.MILLIMETRES, (0,)), (scales.LATENT, (0, 210))],
)
def test_a_scale_avoids_the_hues_of_findings(scale, kept):
    for colour in scale.colours:
        hue, saturation, _ = colorsys.rgb_to_hsv(*map(float, colour[4:-1].split(",")))
        assert saturation < 0.35 or all(abs((360 * hue - each + 180) % 360 - 180) > 25 for each in kept)


@pytest.mark.parametrize(
    ("estimate", "unit", "size", "claim"),
    [
        (
            (-0.2, -0.3, -0.1),
            "mm",
            "Loss is an estimated 0.40 mm lower (95% interval 0.20 to 0.60)",
            "it is lower",
        ),
        (
            (0.1, -0.1, 0.3),
            "mm",
            "Loss is an estimated 0.20 mm higher (95% interval 0.20 lower to 0.60 higher)",
            "it is higher",
        ),
        (
            (0.02, 0.01, 0.03),
            "",
            "Loss is an estimated 4.0 percentage points higher (95% interval 2.0 to 6.0)",
            "it is higher",
        ),
        (
            (-0.1, -0.3, 0.1),
            "log odds",
            "The odds ratio for loss is an estimated 0.82 (95% interval 0.55 to 1.22)",
            "the odds are lower",
        ),
    ],
)
def test_effects_are_told_in_natural_units(estimate, unit, size, claim):
    effects = pd.DataFrame([estimate], columns=["mean", "lower", "upper"]).assign(
        chance=0.9, evidence="graded"
    )
    effects = effects.assign(unit=unit, outcome="loss", contrast="Age per 10", contrast_factor=2.0)
    told = effect_sentence(in_natural_units(effects).iloc[0])
    assert told == f"**Age per 10:** graded. {size}. The probability that {claim} is 90%."


@pytest.mark.parametrize("trigger", ["http://", "www.", "a@b", ":smile:"])
def test_what_streamlit_would_turn_into_a_link_or_icon_is_broken_up(trigger):
    shown = plain(trigger).replace("\\", "")
    assert trigger not in shown
    assert shown.replace("\u200b", "") == trigger


def test_the_strip_chart_marks_readings_2_mm_or_more_above_the_first_fit():
    exam, fitted = toy_study().periodontal, np.full(len(SITES), 6.0)
    assert not list(strip_chart(exam, 6, "cal", [Curve("Fit", fitted)]).select_traces(is_mark))
    fitted[[0, 10, 20, 30, 40, 50]] = 0, 4, 4.01, 9, np.nan, 1  # site 0 is on a missing tooth
    figure = strip_chart(exam, 6, "cal", [Curve("Fit", fitted), Curve("Other", fitted - 3)])
    (marks,), (dots,) = figure.select_traces(is_mark), figure.select_traces({"name": "Measured CAL"})
    assert (list(marks.x), list(marks.y)) == (list(dots.x[[10, 50]]), list(dots.y[[10, 50]]))
    assert marks.showlegend and marks.marker.symbol != dots.marker.symbol


def test_the_arch_marks_each_measure_with_its_own_shape():
    above = {
        measure: np.where(np.arange(168) == site, 9, np.nan) for measure, site in (("cal", 7), ("ppd", 99))
    }
    figure = arch_chart(MouthMap("Fit", np.zeros(168), scales.MILLIMETRES), above_fit=above)
    cal, ppd = figure.select_traces(is_mark)
    assert [[*cal.x, *cal.y], [*ppd.x, *ppd.y]] == site_centres()[[7, 99]].tolist()
    assert cal.showlegend and ppd.showlegend and cal.marker.symbol != ppd.marker.symbol
    assert next(trace for trace in figure.data if trace.hovertext).hovertext[99].endswith("PPD: <b>9 mm</b>")


def test_a_warning_names_the_deepest_sites_and_counts_the_rest():
    readings = np.full(168, 5.0)
    readings[SITE_INDEX[30, "DL"]] = 9
    text = misfit_warning({"cal": readings}, "fdi")
    assert "CAL at 46 DL (9 mm), 17 " in text and "and 164 more." in text and len(text) < 200


def is_mark(trace):
    return "mm above" in (trace.name or "")

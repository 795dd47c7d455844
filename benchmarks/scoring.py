"""How well and how fast a stored run scores patients: `python -m benchmarks.scoring RUN [--app]`.

It scores some of the run's own patients, first whole and then with two diagonal quadrants unexamined,
and compares both with their fitted maps. `--app` also uploads exams to a dashboard in Chromium.
"""

import argparse
import shutil
import time
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from scipy import special

from engine.arrays import Bools, Floats
from engine.exams.findings import ToothState
from engine.exams.study import Study
from engine.mouth.sites import SITES_PER_TOOTH
from engine.mouth.teeth import PERIODONTAL_TEETH, quadrant
from engine.reading.writing import write_study
from engine.scoring.scorer import Scorer, Scores
from engine.store.home import Store
from engine.store.result import Map, Result
from engine.store.run import Run

PATIENTS, TIMED = 96, 5
_PASSED_OVER = np.array([quadrant(tooth) in (2, 4) for tooth in PERIODONTAL_TEETH])


def half_mouth(study: Study) -> Study:
    """As if only the upper right and lower left had been examined."""
    assert study.periodontal is not None
    exam, sites = study.periodontal, _PASSED_OVER.repeat(SITES_PER_TOOTH)
    parts = {each.name: np.where(sites, np.nan, exam.measure(each.name)) for each in fields(exam)[:3]}
    teeth = np.where(_PASSED_OVER, ToothState.UNKNOWN, exam.teeth)
    return replace(study, periodontal=replace(exam, **parts, teeth=teeth))


def fitted_for(scores: Scores, fitted: Result, layer: str) -> Map:
    rows = [fitted.study.ids.index(patient) for patient in scores.study.ids]
    return Map(*(part[rows] for part in fitted.map(layer)))


def print_agreement(scores: Scores, fitted: Result) -> None:
    for key in fitted.layers:
        ours, theirs = scores.map(key), fitted_for(scores, fitted, key)
        apart = (ours.mean - theirs.mean).reshape(len(ours.mean), -1)
        each = _rms(apart, 1) / _rms(theirs.sd.reshape(apart.shape), 1)
        width = np.nanmean(ours.upper - ours.lower) / np.nanmean(theirs.upper - theirs.lower)
        print(
            f"{key}: {_rms(apart):.3f} from the fitted map (root mean square). In posterior sds, the median "
            f"patient {np.median(each):.2f} and the worst {each.max():.2f}. Width of intervals: {width:.2f}"
        )


def print_filling_in(scores: Scores, fitted: Result) -> None:
    """Coverage is the share of the whole exam's posterior that falls inside the half exam's interval."""
    rows = np.array([fitted.study.ids.index(patient) for patient in scores.study.ids])
    whole, half = fitted.study.take(rows).periodontal, scores.study.periodontal
    assert whole is not None and half is not None
    for key, layer in fitted.layers.items():
        if layer.scale != "mm" or layer.measure is None:
            continue
        ours, theirs = scores.map(key), fitted_for(scores, fitted, key)
        measured, seen = whole.measure(layer.measure), half.measure(layer.measure)
        hidden: Bools = np.isnan(seen) & ~np.isnan(measured)
        filled = hidden & ~np.isnan(ours.mean)
        lower, upper = (special.ndtr((end - theirs.mean) / theirs.sd)[filled] for end in ours[2:])
        naive = np.nanmean(seen, axis=1, keepdims=True)
        print(
            f"{key}, half mouth: {filled.sum():,} of {hidden.sum():,} hidden sites filled in, coverage "
            f"{np.mean(upper - lower):.1%}, error {_rms((ours.mean - measured)[filled]):.2f} mm "
            f"(the patient's mean: {_rms((naive - measured)[filled]):.2f} mm)"
        )
        standing = (half.teeth != ToothState.MISSING).repeat(SITES_PER_TOOTH, axis=1) & ~np.isnan(ours.mean)
        average = np.nanmean(np.where(standing, theirs.mean, np.nan), axis=1)
        low, high = (scores.averages[f"mouth_{key}_{end}"].to_numpy() for end in ("lower", "upper"))
        inside = np.mean((low <= average) & (average <= high))
        print(
            f"{key}, half mouth: the interval of the mouth's average holds the whole exam's for {inside:.0%}"
        )


def print_speed(scorer: Scorer, study: Study) -> None:
    seconds = []
    for row in range(min(TIMED, len(study))):
        start = time.process_time()
        scorer.score(study.take(np.array([row])))
        seconds.append(time.process_time() - start)
    print(f"One patient: {np.median(seconds):.2f} CPU s")


def print_app_speed(run: Run, study: Study) -> None:
    from tests.browser.dashboard import Dashboard, chromium
    from tests.browser.server import serving

    with TemporaryDirectory() as name, chromium() as browser, serving(Path(name)) as server:
        for folder in (run.folder, run.dataset.folder):
            shutil.copytree(folder, server.store.home / folder.parent.name / folder.name)
        app, process = Dashboard(browser.new_page(), server), psutil.Process(server.pid)
        for row in range(min(2, len(study))):
            write_study(study.take(np.array([row])), path := Path(name) / "exam.csv")
            app.open_run(run)
            app.click("Map a new exam")
            cpu, clock = sum(process.cpu_times()[:2]), time.monotonic()
            app.upload(path)
            app.see("Patient report")
            cpu, clock = sum(process.cpu_times()[:2]) - cpu, time.monotonic() - clock
            print(f"From upload to charts: {cpu:.2f} CPU s in the server, {clock:.1f} s by the clock")


def _rms(values: Floats, axis: int | None = None) -> Floats:
    return np.sqrt(np.nanmean(values**2, axis=axis))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("--app", action="store_true")
    options = parser.parse_args()
    run = Store().run(options.run)
    fitted, scorer = run.result(), Scorer(run)
    study = fitted.study.take(np.random.default_rng(1).permutation(len(fitted.study))[:PATIENTS])
    scorer.warm_up()
    print_speed(scorer, study)
    start = time.process_time()
    scores = scorer.score(study)
    print(f"{len(study)} patients of {len(fitted.study):,}: {time.process_time() - start:.1f} CPU s")
    print_agreement(scores, fitted)
    if any(layer.scale == "mm" for layer in fitted.layers.values()):
        print_filling_in(scorer.score(half_mouth(study)), fitted)
    if options.app:
        print_app_speed(run, study)


if __name__ == "__main__":
    main()

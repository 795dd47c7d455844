"""Held-out scores on real and simulated data: `python -m benchmarks.held_out_scores PART`.

gaad, gaad-teeth   the periodontal families, boosted trees and two naive rules, with sites or teeth hidden
nhanes             the caries models and a logistic regression on NHANES 2015-2016, ages 20 to 24
nhanes-teeth       the same with teeth hidden
children           multiscale-caries and that regression, for ages 2 to 5 and 6 to 11
simulated          whether the model that made the data wins or ties
noise              how much a refit's score depends on its chains
checks             what the predictive checks add to a fit of 10,000 patients
"""

import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine import Study, keep_patients, read_study, simulate
from engine.arrays import Array
from engine.comparison.checks import summarise_exam
from engine.comparison.held_out import HeldOut, stored_scores
from engine.comparison.held_out_scores import HeldOutScores
from engine.comparison.hiding import hidden_places, recorded
from engine.comparison.naive import RULES, naive_scores
from engine.comparison.predictive import PointwiseScores
from engine.comparison.refits import CHAINS
from engine.exams import exam_of
from engine.models.contract import Tracked
from engine.models.registry import family_named
from engine.numerics.streams import generator
from engine.sampling.chain import is_due
from engine.sampling.moments import Moments
from engine.store.request import Hide

from .measuring import real_data
from .rivals import boosted_scores, logistic_scores

SEED = 1


class Entry(NamedTuple):
    model: str
    settings: Mapping[str, Any] = {}


PERIODONTAL = {
    "multiscale": Entry("multiscale"),
    "latent-factor": Entry("latent-factor"),
    "two-neighbour": Entry("two-neighbour"),
    "nonparametric": Entry("nonparametric"),
}
CARIES = {
    "multiscale-caries": Entry("multiscale-caries"),
    "autologistic": Entry("autologistic"),
    "potts": Entry("potts", {"survey": False}),
}


def refit(
    study: Study,
    entry: Entry,
    covariates: Sequence[str] = (),
    hide: Hide = "sites",
    chains: Sequence[int] = range(CHAINS),
    **shorter: Any,
) -> Mapping[str, Array]:
    """The extras of a stored refit, from the same draws, made in this process so that it can be timed.

    `shorter` replaces parts of the family's `Schedule`.
    """
    family = family_named(entry.model)
    settings, used = family.settings.parse(entry.settings), () if family.no_covariates else covariates
    posterior = HeldOut(lambda seen: family.prepare(seen, used, settings), study, family.exam, hide, SEED)
    schedule = replace(posterior.schedule, **shorter)
    draws = schedule.first_check
    moments: dict[str, Moments] = {}
    for chain in chains:
        rng = generator(SEED, chain)
        state = posterior.initial_state(rng)
        for draw in range(-schedule.warmup, draws):
            state = posterior.advance(state, rng, schedule.steps_per_draw, draw < 0)
            if draw >= 0 and draw % schedule.track_every == 0:
                for name, terms in posterior.track(state, rng).items():
                    moments.setdefault(name, Moments.empty(terms.shape)).add(terms)
    tracked = {name: Tracked(each.mean, each.sd, np.empty(0)) for name, each in moments.items()}
    return posterior.conclude({"": np.empty((len(chains), draws))}, tracked).extras


def measure_up(
    study: Study, refits: Mapping[str, Mapping[str, Array]], hide: Hide = "sites"
) -> HeldOutScores:
    exam = study.periodontal or exam_of(study, "caries")
    assert exam is not None
    (measure, values), hidden = next(iter(recorded(exam).items())), hidden_places(exam, hide, SEED)
    models: dict[str, PointwiseScores] = {}
    for name, extras in refits.items():
        scores = stored_scores(extras, measure)
        assert scores is not None, f"{name} predicts no {measure}"
        models[name] = scores
    return HeldOutScores.of(measure, models, naive_scores(measure, values, hidden, hide), hidden.shape[1])


def report(
    study: Study, entries: Mapping[str, Entry], covariates: Sequence[str], hide: Hide
) -> HeldOutScores:
    refits = {}
    for name, entry in entries.items():
        start = time.process_time()
        refits[name] = refit(study, entry, covariates, hide)
        print(f"{name}: {time.process_time() - start:.0f} CPU s", flush=True)
    held_out = measure_up(study, refits, hide)
    print(f"{len(held_out.patients):,} of {held_out.hidden:,} values, {held_out.patient_count:,} patients")
    print(held_out.table.rename(index=RULES).round(4).to_string())
    print(held_out.verdict({name: name for name in entries}), flush=True)
    return held_out


def _gaad() -> tuple[Study, list[str]]:
    return read_study([real_data() / "gaad" / "PDdata.csv"]), ["Age", "Gender", "BMI", "Smoker", "HbA1c"]


def gaad(hide: Hide = "sites") -> None:
    study, covariates = _gaad()
    variants = {
        "latent-factor, CAL only": Entry("latent-factor", {"responses": "cal"}),
        "latent-factor, no smoothing": Entry("latent-factor", {"spatial": False}),
    }
    held_out = report(study, PERIODONTAL | (variants if hide == "sites" else {}), covariates, hide)
    beaten = all(held_out.clearly_worse(rule) for rule in held_out.scores if rule in RULES)
    coverage = held_out.table["coverage"].iloc[0]
    assert study.periodontal is not None
    trees = boosted_scores(study.periodontal.cal, hidden_places(study.periodontal, hide, SEED), hide)
    trees = trees.take(np.isin(trees.places, held_out.scores["multiscale"].places))
    print(
        f"Boosted trees: log score {trees.log_score.mean():.4f}, "
        f"RMSE {np.sqrt(np.mean(trees.error**2)):.4f}, coverage {trees.covered.mean():.1%}"
    )
    print(f"The best model beats both naive rules: {beaten}. Its intervals cover {coverage:.1%}.")


def young_adults(oldest: int = 24) -> Study:
    return nhanes_aged(f"20..{oldest}")


def nhanes_aged(ages: str) -> Study:
    files = [real_data() / "nhanes" / f"{name}.csv.xz" for name in ("OHXDEN_I", "DEMO_I")]
    return keep_patients(read_study(files), [f"RIDAGEYR={ages}", "teeth>=1"])


def nhanes(hide: Hide = "sites") -> None:
    study, independent = young_adults(), Entry("autologistic", {"structure": "independent"})
    entries = {**CARIES, "autologistic, independent": independent}
    held_out = report(study, entries, ["RIDAGEYR", "RIAGENDR"], hide)
    print_logistic(study, held_out, hide)


def children() -> None:
    for ages in ("2..5", "6..11"):
        print(f"Ages {ages}")
        study, entry = nhanes_aged(ages), {"multiscale-caries": CARIES["multiscale-caries"]}
        print_logistic(study, report(study, entry, ["RIDAGEYR", "RIAGENDR"], "sites"), "sites")


def print_logistic(study: Study, held_out: HeldOutScores, hide: Hide) -> None:
    exam = exam_of(study, "caries")
    rival = logistic_scores(recorded(exam)["caries"], hidden_places(exam, hide, SEED), hide)
    rival = rival.take(np.isin(rival.places, held_out.scores["multiscale-caries"].places))
    print(f"Logistic regression: log score {rival.log_score.mean():.4f}, Brier {np.mean(rival.error**2):.4f}")


def simulated() -> None:
    for entries, patients in ((PERIODONTAL, 40), (CARIES, 200)):
        for name, entry in entries.items():
            print(f"\nSimulated from {name}, {patients} patients")
            held_out = report(simulate(entry.model, patients=patients), entries, (), "sites")
            print(f"The true model wins or ties: {not held_out.clearly_worse(name)}")


def noise() -> None:
    """The usual refit against one with other chains."""
    study, covariates = _gaad()
    entry = PERIODONTAL["latent-factor"]
    refits = {
        "usual": refit(study, entry, covariates),
        "other chains": refit(study, entry, covariates, chains=(2, 3)),
    }
    print(measure_up(study, refits).table.round(4).to_string())


def checks(patients: int = 10_000) -> None:
    """As a share of the shortest fit, which is the warm-up and one round."""
    family, rng = family_named("latent-factor"), generator(SEED)
    posterior = family.prepare(simulate(patients=patients), (), family.settings())
    state = posterior.advance(posterior.initial_state(rng), rng, 2, True)

    def check() -> None:
        exam = posterior.replicate(state, rng)
        assert exam is not None
        summarise_exam(exam)

    def cost(name: str, action: Callable[[], object]) -> float:
        start = time.process_time()
        for _ in range(3):
            action()
        seconds = (time.process_time() - start) / 3
        tracemalloc.start()
        action()
        print(f"{name}: {seconds:.2f} CPU s, at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
        return seconds

    schedule = posterior.schedule
    fit = cost("A sweep", lambda: posterior.advance(state, rng, 1, False)) * (
        schedule.warmup + schedule.first_check
    )
    fit += (
        cost("Tracking the maps", lambda: posterior.track(state, rng))
        * schedule.first_check
        / schedule.track_every
    )
    added = cost("A check", check) * sum(is_due(draw, patients) for draw in range(schedule.first_check))
    print(f"The checks add {added / fit:.1%}")


PARTS: dict[str, Callable[[], None]] = {
    "gaad": gaad,
    "gaad-teeth": lambda: gaad("teeth"),
    "nhanes": nhanes,
    "nhanes-teeth": lambda: nhanes("teeth"),
    "children": children,
    "simulated": simulated,
    "noise": noise,
    "checks": checks,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

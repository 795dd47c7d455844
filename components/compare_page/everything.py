"""The one button that fits and compares all the models that suit the data."""

from typing import Any

import streamlit as st

from engine.clinical import keep_patients
from engine.comparison import fit_suitable, suitable_families
from engine.models import family_named
from engine.store import Dataset, Run, Store, labelled_categories, measured_errors
from engine.words import joined

from ..model_page.choices import suggested_covariates
from ..text import plain
from ..widgets.address import address, remember
from ..widgets.frame import errors_in_words, tell_on_next_page
from ..widgets.stored import study_of
from .ranking import SEED


def offer_all_models(dataset: Dataset, like: Run | None) -> None:
    """With the patients, risk factors and length of the run `like`, or else as the Model page would begin."""
    study, keep = study_of(like.dataset if like else dataset), like.request.keep if like else address().keep
    kept = keep_patients(study, keep)
    exams = [family_named(like.request.model).exam] if like else ["periodontal", "caries"]
    titles = {exam: [family.title for family in suitable_families(kept, exam)] for exam in exams}
    titles = {exam: each for exam, each in titles.items() if len(each) > 1}
    request: dict[str, Any] = {"keep": keep}
    if like:
        request |= {part: getattr(like.request, part) for part in ("chains", "draws", "seed")}
    if like and not family_named(like.request.model).no_covariates:
        request |= {"covariates": like.request.covariates, "categories": like.request.categories}
    else:
        request["covariates"] = suggested_covariates(kept)
        request["categories"] = labelled_categories(kept, request["covariates"])
    factors = ", ".join(study.label(name).name for name in request["covariates"]) or "none"
    measured = measured_errors(Store().home)
    for exam, models in titles.items():
        about = (
            f"{joined([f'“{title}”' for title in models])}, each with its recommended settings and then "
            f"tested on hidden values. Risk factors: {factors}. It can take several minutes, and stored "
            "fits are reused."
        )
        if measured and exam == "periodontal":
            about += f" A model that takes a probing error gets the measured one: {measured.words}."
        if st.button(f"Fit and compare all {f'{exam} ' * (len(titles) > 1)}models", help=plain(about)):
            with errors_in_words():
                follow(*fit_suitable(study, exam, SEED, **request))


def follow(runs: list[Run], skipped: list[str]) -> None:
    """Make these the compared runs, and say what was left out."""
    for note in skipped:
        tell_on_next_page(plain(note), failure=True)
    remember(compared=tuple(dict.fromkeys(each.id for each in runs)))
    st.rerun()

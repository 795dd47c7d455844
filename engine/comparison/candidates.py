"""Finished runs on the same data, and what can be said of them without refitting."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ..clinical.filters import keep_patients, matching_rows
from ..errors import InputError
from ..exams.findings import MEASURES
from ..exams.study import at_cut_off
from ..models.registry import family_named
from ..models.settings import setting_words
from ..store.request import Hide
from ..store.run import Run
from ..words import joined
from .naive import RULES
from .refits import Refit


class Disagreement(NamedTuple):
    """An effect whose estimates lie on both sides of zero."""

    sentence: str
    clear: bool  # whether any of its 95% intervals leaves out zero


class Candidates:
    """Every mapping is by run id, in the order given. Raises `InputError` unless the runs are comparable."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = {run.id: run for run in runs}
        if len(self.runs) < 2:
            raise InputError("A comparison needs at least two different runs.")
        self.labels = {key: f"Fit {number}" for number, key in enumerate(self.runs, 1)}
        self.row_labels = self.labels | RULES  # for the rows of `Comparison.scores`
        self.families = {key: family_named(run.request.model) for key, run in self.runs.items()}
        self.results = {key: run.result() for key, run in self.runs.items()}
        self._whole = runs[0].dataset.load()
        self._check_data()
        self.study = at_cut_off(
            keep_patients(self._whole, runs[0].request.keep), runs[0].request.icdas_cut_off
        )
        self.exam = self.families[runs[0].id].exam
        self.predicts = {key: self._predicted(key) for key in self.runs}
        self.measure = self._shared_measure()  # what is hidden and scored; None if no run predicts places
        self._refits: dict[tuple[Hide, int], dict[str, Refit]] = {}

    def refits(self, hide: Hide, seed: int) -> dict[str, Refit]:
        """Of the runs that predict single places."""
        if (hide, seed) in self._refits:
            return self._refits[hide, seed]
        refits = {}
        for key in filter(self.predicts.get, self.runs):
            try:
                refits[key] = Refit.of(self.runs[key], self.study, hide, seed)
            except InputError as error:
                raise InputError(f"{self.named(key)} cannot be fitted with {hide} hidden. {error}") from error
        return self._refits.setdefault((hide, seed), refits)

    def named(self, key: str) -> str:
        return f"{self.labels[key]} ('{self.runs[key].name}')"

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each choice in which the runs differ, a column for each run. Cells are text."""
        rows: dict[str, dict[str, str]] = {}
        for key, run in self.runs.items():
            request, family = run.request, self.families[key]
            fields = family.settings.model_fields
            choices = {
                "Model": family.title,
                "Risk factors": run.risk_factors,
                "Patients fitted": len(self.results[key].study),
                **{getattr(fields.get(name), "title", name): each for name, each in request.settings.items()},
                "Seed": request.seed,
                "Chains": request.chains,
                "Draws per chain": request.draws or "until converged",
            }
            for label, value in choices.items():
                rows.setdefault(label, {})[key] = setting_words(value)
        differing = {label: row for label, row in rows.items() if len(set(row.values())) > 1}
        table = pd.DataFrame.from_dict(differing, orient="index", columns=list(self.runs))
        return table.reindex(list(differing)).fillna("–")

    @cached_property
    def disagreements(self) -> list[Disagreement]:
        """The covariates' effects, matched by name, on whose direction the runs disagree."""
        tables = {self.labels[key]: each.effects for key, each in self.results.items()}
        effects = pd.concat(tables, names=["fit", "name"])
        found = []
        # The size of a step has no bearing on the sign, but the category that is compared against has.
        against = effects["contrast"].str.replace(r", per [^,]+$", "", regex=True)
        for _, rows in effects.assign(against=against).reset_index().groupby(["name", "against"], sort=False):
            higher, lower = rows["fit"][rows["mean"] > 0].tolist(), rows["fit"][rows["mean"] < 0].tolist()
            if higher and lower:
                sure = rows["fit"][rows["lower"] * rows["upper"] > 0].tolist()
                none = "“no difference”" if (rows["unit"] == "log odds").any() else "zero"
                evidence = f"leaves out {none} in {joined(sure)}" if sure else f"holds {none} in every fit"
                alike = rows["outcome"].str.removeprefix("mean ").nunique() == 1
                effect = f"the effect on {rows['outcome'].iloc[0]}" if alike else "the effect"
                sentence = (
                    f"{rows['contrast'].iloc[0]}: {effect} is positive in {joined(higher)} but negative in "
                    f"{joined(lower)}. Its 95% interval {evidence}."
                )
                if not alike:
                    outcomes = [f"{row.outcome} in {row.fit}" for row in rows.itertuples()]
                    sentence += f" It is the effect on {joined(outcomes)}."
                found.append(Disagreement(sentence, bool(sure)))
        return found

    @cached_property
    def warnings(self) -> list[str]:
        """Of the runs that have not converged."""
        return [f"{self.labels[key]}: {each.warning}" for key, each in self.results.items() if each.warning]

    def _check_data(self) -> None:
        (first, one), *others = self.runs.items()
        for key, run in self.runs.items():
            if run.request.hide:
                raise InputError(f"Run {key} is a refit with values hidden. Compare the runs that it tests.")
        rows = matching_rows(self._whole, one.request.keep).tolist()
        for key, run in others:
            both = f"{self.named(first)} and {self.named(key)}"
            if run.request.dataset != one.request.dataset:
                names = joined([f"'{each.dataset.name}', id {each.request.dataset}" for each in (one, run)])
                raise InputError(
                    f"{both} were fitted to different data ({names}), "
                    "so no score of one says anything about the other. Fit both to the same data."
                )
            if run.request.visit != one.request.visit:
                raise InputError(f"{both} were fitted to different visits. Fit both at the same one.")
            if matching_rows(self._whole, run.request.keep).tolist() != rows:
                filters = " against ".join(" and ".join(each.request.keep) or "none" for each in (one, run))
                raise InputError(
                    f"{both} were fitted to different data: their filters ({filters}) keep different "
                    "patients. Fit both with the same filters."
                )
            if run.request.icdas_cut_off != one.request.icdas_cut_off:
                raise InputError(
                    f"{both} have different settings for the ICDAS cut-off, so they may model different "
                    "findings. Fit both with the same one."
                )
            if self.families[key].exam != self.families[first].exam:
                raise InputError(
                    f"{both} model different responses, one the periodontal exam and the other caries, "
                    "so neither can be better than the other."
                )

    def _predicted(self, key: str) -> list[str]:
        """The measures of which the run draws a map."""
        layers = self.results[key].layers.values()
        if self.exam == "caries":
            return ["caries"] if layers else []
        return [name for name in MEASURES if any(layer.measure == name for layer in layers)]

    def _shared_measure(self) -> str | None:
        predicting = {key: names for key, names in self.predicts.items() if names}
        for name in (*MEASURES, "caries"):
            if predicting and all(name in names for names in predicting.values()):
                return name
        if not predicting:
            return None
        each = [
            f"{self.named(key)} models {joined([name.upper() for name in names])}"
            for key, names in predicting.items()
        ]
        raise InputError(
            f"These fits model different responses: {'; '.join(each)}. "
            "They can be compared only on a measurement that all of them model."
        )

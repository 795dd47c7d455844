"""A handle on a run: wait for it, inspect it, stop or cancel it, resume it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from ..clinical.filters import filter_words, keep_patients
from ..errors import DamageError, SamplingError, StoreError
from ..exams.study import Study, Survey, at_cut_off
from ..files import reading, remove_folder, with_retries, write_json, writing
from .categories import as_categories
from .datasets import Dataset
from .job import Job
from .names import checked_name
from .request import Request, sampler_version
from .result import Result, check_result_files
from .status import Status, write_status

KEEP = "keep"  # in the file that asks a worker to stop


@dataclass(frozen=True)
class Run(Job):
    """A fit in the store, finished or not."""

    cached: bool = False  # whether `fit` found it already finished

    _NOUN = "run"

    @cached_property
    def request(self) -> Request:
        return Request(**self._about()["request"])

    @property
    def dataset(self) -> Dataset:
        return Dataset(self._home / "datasets" / self.request.dataset, self.request.visit)

    def status(self) -> Status:
        """A stopped run that was continued and did not reach its end still has the result that it kept."""
        status = super().status()
        if not status.active and status.state != "finished" and (self.folder / "result.json").exists():
            return replace(status, state="finished", stopped=True)
        return status

    def resume(self, scheduler: str | None = None) -> None:
        """As for any job. A damaged result is made anew."""
        with self._lock():
            if self.damage:
                (self.folder / "result.json").unlink(missing_ok=True)
                write_status(self.folder, Status("interrupted", "Its stored result was damaged."))
        super().resume(scheduler)

    @property
    def version(self) -> int:
        """It changes with the result, for whatever keeps that in memory."""
        with reading(path := self.folder / "result.json"):
            return with_retries(path.stat).st_mtime_ns

    @property
    def damage(self) -> str | None:
        """What is wrong with the stored files of a finished run, if anything."""
        try:
            if self.status().state == "finished":
                check_result_files(self.folder)
        except DamageError as error:
            return str(error)
        return None

    def wait(self, on_progress: Callable[[Status], None] | None = None) -> Result:
        """Block until the run ends. Raises `SamplingError` unless it finishes."""
        self._wait(on_progress)
        return self.result()

    def stop(self) -> None:
        """Ask it to end now, with a result from the draws so far. `wait` gives that, and `resume` goes on.

        Raises `SamplingError` while it has too few draws to keep.
        """
        with self._lock():
            status = self.status()
            if status.active and not status.can_keep:
                raise SamplingError("This fit has no draws to keep yet. Wait, or cancel it.")
            if status.active:
                with writing(self.folder):
                    (self.folder / "cancel").write_text(KEEP)

    def result(self) -> Result:
        self._require_finished()
        dataset = self.dataset
        labels = {column: dataset.label(column) for column in self.request.covariates}
        return Result(self.folder, self._kept_patients, labels=labels, request=self.request)

    @property
    def risk_factors(self) -> list[str]:
        """What to call its covariates."""
        request, dataset = self.request, self.dataset
        try:
            names = {column: dataset.label(column).name for column in request.covariates}
        except StoreError:  # a run of damaged data is still listed, so that it can be deleted
            names = {column: column for column in request.covariates}
        return [name + " (as groups)" * (column in request.categories) for column, name in names.items()]

    @property
    def filters(self) -> list[str]:
        """Its filters in the words of the labels."""
        try:
            return [filter_words(text, self.dataset.label) for text in self.request.keep]
        except StoreError:
            return list(self.request.keep)

    def _cohort(self) -> Study:
        """Its data set at its visit, before any filter. A design that it follows stays as it was."""
        dataset, named = self.dataset, self.request.survey
        if "survey" in self.request.settings:
            dataset = replace(dataset, survey=Survey(**named) if named else dataset.stored_survey)
        return dataset.load()

    def _kept_patients(self) -> Study:
        kept = at_cut_off(keep_patients(self._cohort(), self.request.keep), self.request.icdas_cut_off)
        return as_categories(kept, self.request.categories)

    def _renewed(self) -> "Run":
        """The same run with its chains begun again, under today's sampler."""
        remove_folder(self.folder / "chains")
        about = self._about()
        about["request"]["sampler"] = sampler_version(self.request.model)
        write_json(self._description, about)
        return Run(self.folder)

    def rename(self, name: str) -> None:
        write_json(self._description, {**self._about(), "name": checked_name(name, "run")})

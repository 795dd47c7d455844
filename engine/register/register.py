"""All that can be done with a store's register."""

import tempfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, check_range
from ..exams.study import Study
from ..files import writing
from ..reading.common.mapping import Mapping
from ..reading.common.mapping import Record as Assumptions
from ..reading.sources import Source
from ..reading.understanding import Reading
from ..reading.writing import write_study
from ..store import Dataset, Store
from . import backups, comparing, erasure, tables
from .arrivals import Arrivals, arrivals_of
from .charting import NEW, Chart, Saved, answers, check_dates, with_typed
from .cohort import check_size, study_of, to_export
from .columns import understand_export, with_usual_history
from .database import transaction
from .drafts import PatientDraft, drafts_of
from .merging import Merge, plan
from .records import RECALL_LIMITS, UNDO, Person, Record, folded, new_id, one_line
from .search import Found, find
from .typed_datasets import typed_patients


class Register:
    """A practice's patients, in a store. Every change is all or nothing, and is on disk when it returns.

    >>> Register().merge(read_study("visits.csv")).added_visits
    18
    """

    def __init__(self, store: Store | None = None) -> None:
        self.store = store or Store()
        self.path = self.store.home / "register.sqlite"

    def read(self, files: Sequence[Source], mapping: Mapping) -> Reading:
        """A practice's export, with the columns for stage and grade that earlier imports named."""
        with transaction(self.path) as db:
            usual = dict(db.execute("SELECT role, name FROM history_columns"))
        return with_usual_history(understand_export(files, mapping), mapping, usual)

    def merge(
        self,
        study: Study | Arrivals,
        on_conflict: str | Collection[str] = "keep",
        *,
        mapping: Mapping | None = None,
        preview: bool = False,
    ) -> Merge:
        """Add what is new in a study. A `preview` only counts.

        `on_conflict` is "keep", "replace", or the keys of the conflicts to replace. A replaced exam stays
        in the history. `mapping` answers how dates are written, where they can be read in two ways.
        """
        new = arrivals_of(study, Assumptions(mapping or Mapping())) if isinstance(study, Study) else study
        with transaction(self.path, write=not preview) as db:
            merge, changed = plan(db, new, on_conflict)
            if not preview:
                tables.write(db, changed)
                named = [(role, name) for role, name in vars(new.history).items() if name]
                db.executemany("REPLACE INTO history_columns VALUES (?, ?)", named)
        return merge

    def patients(
        self,
        search: str = "",
        *,
        only: str = "all",
        stages: Sequence[str] = (),
        order: str = "worse",
        limit: int | None = None,
        skip: int = 0,
    ) -> Found:
        """Those whose name, record number or birth date has words that start as the search's do.

        `only` is "all", "worse", "overdue" or "drafts". `order` is "worse", "name", "due", "last_visit",
        "stage", "grade" or "pockets". Call `compare` first for everybody's `sites_worse`.
        """
        comparing.follow_errors(self.path)
        with transaction(self.path) as db:
            return find(db, one_line(search[:200], "A search"), only, stages, order, limit, skip)

    def compare(self, on_progress: Callable[[int], None] | None = None) -> None:
        """Work out the change of all whose visits have changed. `on_progress` is told how many are left."""
        comparing.compare_waiting(self.path, on_progress, newest=False)

    def compare_in_background(self) -> int:
        """Returns how many patients wait."""
        if count := comparing.waiting(self.path):
            comparing.compare_in_background(self.path)
        return count

    def identify(self, patient: str) -> str:
        """The id of the patient with this id, record number or name."""
        patient = one_line(patient, "A patient's id")
        with transaction(self.path) as db:
            known = next(tables.people(db, "id = ?", patient), None) or tables.numbered(db, patient)
            found = [known] if known else tables.named(db, patient)
        if not found:
            raise InputError(f"Nobody in the register has the id, record number or name '{patient}'.")
        if len(found) > 1:
            ids = "; ".join(f"{each.id} ({each.described})" for each in found)
            raise InputError(f"{len(found)} patients are called {patient}. Give the id of one: {ids}.")
        return found[0].id

    def record(self, patient: str) -> Record:
        with transaction(self.path) as db:
            return tables.load(db, patient)

    def namesakes(self, person: Person) -> list[Person]:
        with transaction(self.path) as db:
            return [each for each in tables.named(db, person.name) if each.id != person.id]

    def save(self, patient: str | None, visit: int, kind: str, chart: Chart, overrule: bool = False) -> Saved:
        """A typed chart of a visit, of a `NEW` visit, or for None of a new patient.

        A new patient's chart brings their id, so saving it twice does not make two patients.
        """
        with transaction(self.path, write=True) as db:
            if patient is None:
                person = Person(chart.get("base", {}).get("patient") or new_id())
                record, visit = Record(person), NEW
                if again := next(tables.people(db, "id = ?", person.id), None):
                    typed = [
                        one_line(chart["fields"].get(key, ""), "A name") for key in ("patient", "number")
                    ]
                    same = folded(again.title) == folded(typed[0] or typed[1])
                    record = tables.record_of(db, again) if same else Record(Person(new_id()))
            else:
                record = tables.load(db, patient)
            saved = with_typed(record, visit, kind, chart, overrule)
            if (saved.record.person, saved.record.history) != (record.person, record.history):
                tables.write(db, [saved.record])
        return saved

    def answer(self, patient: str, visit: int, fields: dict[str, str]) -> None:
        """Change the answers for stage and grade at a visit, by the names of the chart's fields."""

        def change(record: Record) -> Record:
            if (entry := record.entry(visit)) is None:
                raise InputError("This visit has been removed.")
            return record.revised(replace(entry, facts=entry.facts | answers(fields), source="Typed"))

        self._change(patient, change)

    def undo(self, patient: str, revision: int) -> None:
        """Make a visit as it was before one of its revisions. That is a new revision, and can be undone."""

        def change(record: Record) -> Record:
            if (entry := next((each for each in record.history if each.revision == revision), None)) is None:
                raise InputError("This change is not in the patient's history.")
            return record.revised(replace(record.before(entry) or replace(entry, findings=b""), source=UNDO))

        self._change(patient, change)

    def set_recall(self, patient: str, months: int) -> None:
        check_range("The months until a recall", months, *RECALL_LIMITS)
        with transaction(self.path, write=True) as db:
            record = tables.load(db, patient)
            tables.write_recall(db, record.revised(person=replace(record.person, recall_months=months)))

    def drafts(self, patient: str) -> list[PatientDraft]:
        return drafts_of(self.path, patient)

    def cohort(self, pseudonymise: bool = True) -> Study:
        """Everybody's visits, for `fit` or `write_study`. Without `pseudonymise`, ids are record numbers."""
        with transaction(self.path) as db:
            order = "id" if pseudonymise else "sorted_as, id"
            records = [tables.record_of(db, each) for each in tables.people(db, f"true ORDER BY {order}")]
        return study_of(records, pseudonymise)

    def export(self, path: str | Path, pseudonymise: bool = False, exam: str | None = None) -> Study:
        """Write the cohort to a .csv or .xlsx file in the standard layout, and return it.

        `exam` is "periodontal" or "caries", to write those alone. Only a workbook holds both.
        """
        with transaction(self.path) as db:
            check_size(db.execute("SELECT total(visits) FROM patients").fetchone()[0], Path(path).suffix)
        write_study(study := to_export(self.cohort(pseudonymise), exam, Path(path).suffix), path)
        return study

    def typed_datasets(self) -> list[Dataset]:
        """The data sets with typed charts that have not been imported or declined."""
        with transaction(self.path) as db:
            settled = {key for (key,) in db.execute("SELECT dataset FROM offered")}
        return [each for each in self.store.datasets() if each.id not in settled and typed_patients(each)]

    def stop_offering(self, datasets: Sequence[Dataset]) -> None:
        with transaction(self.path, write=True) as db:
            db.executemany("INSERT OR IGNORE INTO offered VALUES (?)", [[each.id] for each in datasets])

    def erase(self, patient: str, *, preview: bool = False) -> erasure.Erasure:
        """Remove a patient, by id, from the whole store. A `preview` only names what would go."""
        return (erasure.foreseen if preview else erasure.erase)(self.store, self.path, patient)

    def backup(self, path: str | Path) -> None:
        """Write the register to one file outside the store. Others may save meanwhile."""
        backups.back_up(self.path, Path(path))

    def restore(self, path: str | Path, *, preview: bool = False) -> int:
        """Replace the register by a backup, and return its count of patients. A `preview` only checks it.

        What it replaces stays in the store as `register-before-….sqlite`, until a patient is erased.
        """
        with writing(self.path):
            self.store.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            room = tempfile.TemporaryDirectory(prefix=".register-", dir=self.store.home)
        with room as folder:
            backups.check_backup(Path(path), copy := Path(folder, self.path.name))
            with transaction(copy) as db:
                count: int = db.execute("SELECT count(*) FROM patients").fetchone()[0]
            if not preview:
                backups.restore(self.path, copy)
        return count

    def _change(self, patient: str, change: Callable[[Record], Record]) -> None:
        with transaction(self.path, write=True) as db:
            changed = change(record := tables.load(db, patient))
            if changed.history != record.history:
                check_dates(record, changed)
                tables.write(db, [changed])

"""What stored things are called in a list. No two entries read alike, or only the first could be chosen."""

import time
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from engine.errors import StoreError
from engine.exams import ENDS, Occasion, Visit
from engine.register import Person
from engine.store import Dataset, Run
from engine.words import counted


def dated(created: float) -> str:
    return time.strftime("%d %b %Y, %H:%M", time.localtime(created))


def told_apart(labels: Mapping[str, str], letters: int | None = 6) -> dict[str, str]:
    """By id. Those that are alike get the start of their id."""
    counts = Counter(" ".join(label.split()) for label in labels.values())
    return {
        key: label if counts[" ".join(label.split())] == 1 else f"{label} · {key[:letters]}"
        for key, label in labels.items()
    }


def dataset_labels(datasets: Iterable[Dataset]) -> dict[str, str]:
    return told_apart(
        {
            each.id: f"{each.name} ({counted(each.patients, 'patient')}) · {dated(each.created)}"
            for each in datasets
        }
    )


def draft_title(chart: Mapping[str, Any]) -> str:
    """Whose chart it is."""
    fields = chart["fields"]
    return str(fields["patient"].strip() or fields.get("number", "").strip() or "a patient with no name yet")


def person_facts(person: Person) -> list[str]:
    """What tells them from a namesake."""
    number = [f"No. {person.number}"] * bool(person.name and person.number)
    return number + [f"Born {person.born}"] * bool(person.born)


def visit_called(visit: Occasion | Visit) -> str:
    """By its label, and its date unless the label says that."""
    return visit.label + f" ({visit.date})" * bool(visit.date and str(visit.date) not in visit.label)


def visit_title(name: str | None) -> str:
    """Such as "last visit"."""
    return "" if name is None else f"{name} visit" if name in ENDS else f"visit '{name}'"


def run_labels(runs: Iterable[Run], with_data: bool = False) -> dict[str, str]:
    """Each run's name, visit, filters, covariates and date, by its id."""

    def label(run: Run) -> str:
        parts = [run.name, _data_name(run) * with_data, visit_title(run.request.visit)]
        parts += [", ".join(run.filters), ", ".join(run.risk_factors)]
        return " · ".join(filter(None, [*parts, dated(run.created)]))

    return told_apart({run.id: label(run) for run in runs})


def _data_name(run: Run) -> str:
    try:
        return run.dataset.name
    except StoreError:
        return "Unreadable data"

"""The `compare` command."""

import argparse
from contextlib import closing
from typing import get_args

import pandas as pd

from ..comparison.candidates import Candidates
from ..comparison.criteria import criteria_tables
from ..comparison.naive import RULES
from ..comparison.ranking import Comparison, compare_candidates
from ..errors import check_range
from ..store.home import Store
from ..store.request import Hide
from ..store.variants import fit_variants
from .arguments import add_seed_argument
from .progress import ProgressLine, follow
from .terminal import show, show_json, show_notes, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN", help="two or more runs on the same data")
    parser.add_argument("--hide", choices=get_args(Hide), default="sites", help="default: sites")
    add_seed_argument(parser, "picks what is hidden (default: 1)")
    parser.add_argument("--variants", metavar="SET", help="also fit this set's variants of the first run")


def execute(options: argparse.Namespace) -> None:
    runs = [Store().run(each) for each in options.runs]
    check_range("The seed", options.seed, 0, 2**63 - 1)
    for run in runs:
        follow(run)
    if options.variants and len(set(options.runs)) > 1:
        Candidates(runs)  # refuses runs that cannot be compared, before any variant is fitted
    variants, skipped = fit_variants(runs[0], options.variants) if options.variants else ([], [])
    for run in variants:
        follow(run)
    candidates = Candidates([*runs, *variants])
    with closing(ProgressLine()) as progress:
        comparison = compare_candidates(candidates, options.hide, options.seed, progress)
    notes = [*skipped, *comparison.notes]
    if options.json:
        _show_json(candidates, comparison, notes)
        return
    _show_tables(candidates, comparison)
    show_notes(notes)


def _show_json(candidates: Candidates, comparison: Comparison, notes: list[str]) -> None:
    scores, criteria = _rows(comparison.scores), _rows(comparison.criteria)
    show_json(
        {
            "ranking": comparison.ranking,
            "runs": {run: scores.get(run, {}) | criteria[run] for run in candidates.runs},
            "verdict": comparison.verdict,
            "advice": comparison.advice,
            "measure": comparison.measure,
            "naive": {rule: scores[rule] for rule in RULES if rule in scores},
            "labels": candidates.labels,
            "notes": notes,
        }
    )


def _rows(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    return {key: row.dropna().to_dict() for key, row in table.iterrows()}


def _show_tables(candidates: Candidates, comparison: Comparison) -> None:
    labels = candidates.row_labels

    def show_rows(title: str, table: pd.DataFrame) -> None:
        if not table.empty:
            show(f"\n{title}")
            show_table(table.rename(index=labels, columns=labels).reset_index(names=""), decimals=4)

    for key, run in candidates.runs.items():
        show(f"{labels[key]}: run {key}, {run.name}")
    show_rows("What differs", candidates.differences)
    short = {name: name.rpartition("_")[2] for name in comparison.scores if "_difference" in name}
    show_rows("Predicting hidden values, best first", comparison.scores.rename(columns=short))
    for table in criteria_tables(candidates)[0]:
        show_rows(table.title, table.values)
    show(f"\n{comparison.verdict}\n")
    for purpose, text in comparison.advice.items():
        show(f"{purpose}: {text}\n")

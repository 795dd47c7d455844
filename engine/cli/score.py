"""The command that maps new patients with a saved fit."""

import argparse
from pathlib import Path

import pandas as pd

from ..clinical.filters import keep_patients
from ..errors import InputError
from ..exams.study import Study
from ..export.reports import SUFFIXES, report_bytes
from ..export.tables import TABLE_SUFFIXES, check_target, tables_bytes, write_file
from ..reading.common.mapping import Mapping
from ..scoring.classes import classify, shares
from ..scoring.new_patients import alone, as_partial_mouth
from ..scoring.reference import REFERENCE, Reference, reference_for
from ..scoring.scorer import Scorer, Scores
from ..store.home import Store
from ..words import counted, listed
from .arguments import add_file_arguments, add_patient_arguments, add_seed_argument, read_files
from .terminal import show, show_json, show_notes, show_table, tell

_MANY = 300  # patients, from which the wait is worth a word


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "run", metavar="RUN", help=f"a run's id, or '{REFERENCE}' for the shipped fit to US adults"
    )
    add_file_arguments(parser)
    parser.add_argument(
        "--partial-mouth",
        action="store_true",
        help="a tooth with no measurement and no status was not examined, rather than missing",
    )
    add_patient_arguments(parser, "map this patient only")
    add_seed_argument(parser)
    parser.add_argument(
        "--out", metavar="PATH", help=".csv or .xlsx for every place's values, .html for a patient's report"
    )


def execute(options: argparse.Namespace) -> None:
    run = None if options.run == REFERENCE else Store().run(options.run)
    out = Path(options.out) if options.out is not None else None
    if out is not None:
        check_target(out, (*TABLE_SUFFIXES, *SUFFIXES))
    study = _read(options)
    scorer = Scorer(run or reference_for(study))
    as_report = out is not None and out.suffix.lower() in SUFFIXES
    if as_report and len(study) > 1:
        raise InputError(f"A report is of one patient. Add --patient with one of {listed(study.ids)}.")
    scores = scorer.score(study, options.seed, lambda done: _tell_progress(done, len(study)))
    if out is not None:
        if as_report:
            write_file(out, report_bytes(run, study.ids[0], options.numbering, study, options.seed))
        else:
            write_file(out, tables_bytes(scores, ("sites", "patients"), out.suffix))
        tell(f"Wrote {out}")
    _show(scores, options.json)


def _read(options: argparse.Namespace) -> Study:
    mapping = Mapping.load(options.mapping) if options.mapping else Mapping()
    study = read_files(options, as_partial_mouth(mapping) if options.partial_mouth else mapping)
    study = keep_patients(study, options.keep)
    return study if options.patient is None else alone(study, options.patient)


def _tell_progress(done: int, patients: int) -> None:
    if patients >= _MANY:
        tell(f"Mapped {done:,} of {patients:,} patients")


def _show(scores: Scores, as_json: bool) -> None:
    notes = [*filter(None, [scores.warning]), *scores.notes]
    if isinstance(scores.basis, Reference):
        notes.append(f"The reference describes {scores.basis.name}. {scores.basis.credit}")
    probed = {}
    if scores.basis.family.exam == "periodontal":
        probed = shares({system: places[:, None] for system, places in classify(scores.study).items()})
    if as_json:
        facts = {"run": scores.basis.id, "converged": scores.converged, "patients": len(scores.study)}
        own = {"averages": scores.averages.to_dict("index"), "chances": scores.chances.to_dict("index")}
        show_json(
            {
                **facts,
                "notes": notes,
                **own,
                "classes": scores.classes or None,
                "probed_classes": probed or None,
            }
        )
        return
    mapped = counted(len(scores.study), "patient")
    show(f"Run {scores.basis.id}: {mapped} mapped. Whole-mouth averages (95% interval):")
    table = pd.DataFrame({"patient": scores.study.ids})
    for key in scores.layers:
        table[key] = [
            "{:z.2f} ({:z.2f} to {:z.2f})".format(*scores.average(key, each)) for each in table["patient"]
        ]
    show_table(table)
    for system, title in (("cdc_aap", "CDC/AAP class"), ("stages", "stage")):
        if (whole := scores.classes.get(system)) and (seen := probed[system]):
            show()
            rows = [
                (name, f"{seen[name]['mean']:.1%}", "{mean:.1%} ({lower:.1%} to {upper:.1%})".format(**share))
                for name, share in whole.items()
            ]
            show_table(pd.DataFrame(rows, columns=[title, "probed sites", "had every tooth been probed"]))
    show_notes(notes)

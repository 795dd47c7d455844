"""The `register` command."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ..clinical import keep_patients, survey_of
from ..errors import InputError
from ..export.tables import TABLE_SUFFIXES, check_target
from ..reading import Mapping
from ..register import STILL_HELD, Register
from ..register.cohort import EXAMS
from ..register.merging import CHOICES
from ..words import counted
from .arguments import add_design_arguments, add_file_arguments, design_flags, read_files
from .terminal import add_json_argument, show, show_json, show_notes, show_table, tell

_TELL_EVERY = 100  # patients
_VERBS = {
    "import": "add what is new in exam files",
    "list": "list the patients, those who got worse first",
    "export": "write all exams in the standard layout",
    "erase": "remove a patient from the whole store",
    "backup": "write the register to one file",
    "restore": "replace the register by a backup",
}
_SHOWN = ["patient_id", "name", "visits", "last_visit", "stage", "grade", "pockets", "sites_worse", "due"]

Outcome = tuple[dict[str, Any], list[str]]  # as JSON, and as lines of text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_subparsers(dest="verb", metavar="VERB", required=True)
    verbs = {name: group.add_parser(name, help=purpose) for name, purpose in _VERBS.items()}
    for verb in verbs.values():
        add_json_argument(verb, argparse.SUPPRESS)
    add_file_arguments(verbs["import"], one_visit=False)
    add_design_arguments(verbs["import"])
    meaning = "where a file contradicts the register (default: keep what is stored)"
    verbs["import"].add_argument("--on-conflict", choices=CHOICES, default="keep", help=meaning)
    verbs["import"].add_argument("--preview", action="store_true", help="only count, and change nothing")
    verbs["export"].add_argument("--out", metavar="PATH", required=True, help=".csv or .xlsx")
    meaning = "leave out names, record numbers, birth dates and notes"
    verbs["export"].add_argument("--pseudonymise", action="store_true", help=meaning)
    verbs["export"].add_argument("--exam", choices=EXAMS, help="only these; a .csv file holds one kind")
    verbs["erase"].add_argument("patient", metavar="PATIENT", help="an id, a record number or a name")
    verbs["erase"].add_argument("--yes", action="store_true", help="without it, only name what would go")
    for name in ("backup", "restore"):
        verbs[name].add_argument("path", metavar="PATH")


def execute(options: argparse.Namespace) -> None:
    actions = dict(zip(_VERBS, (_import, _list, _export, _erase, _backup, _restore), strict=True))
    content, lines = actions[options.verb](Register(), options)
    if options.json:
        show_json(content)
        return
    if options.verb == "list" and content["patients"]:
        show_table(pd.DataFrame(content["patients"], dtype=object)[_SHOWN].fillna("-"))
    for line in lines:
        show(line)
    show_notes([*content.get("notes", ()), *content.get("warnings", ())])


def _import(register: Register, options: argparse.Namespace) -> Outcome:
    mapping = Mapping.load(options.mapping) if options.mapping else Mapping()
    study = keep_patients(read_files(options, mapping, register.read), options.keep)
    survey = survey_of(study, **design_flags(options))
    merge = register.merge(study, options.on_conflict, mapping=mapping, preview=options.preview)
    if any(vars(survey).values()):
        merge.notes.append(
            "The register keeps the design's columns, but no design: choose it for a snapshot."
        )
    lines = [
        f"{'Would add' if options.preview else 'Added'} {counted(merge.added_patients, 'patient')} and "
        f"{counted(merge.added_visits, 'visit')}. Already there: {merge.unchanged_visits:,} unchanged, "
        f"{merge.completed_visits:,} completed by the file."
    ]
    for each in merge.conflicts:
        outcome = "kept as stored" if each.resolution == "keep" else "replaced"
        lines.append(f"Conflict, {outcome}: {', '.join(filter(None, each[1:4]))}. {each.difference}")
    if merge.conflicts and options.on_conflict == "keep":
        lines.append("To take the file's values, import again with --on-conflict replace.")
    return asdict(merge) | {"conflicts": [each._asdict() for each in merge.conflicts]}, lines


def _list(register: Register, options: argparse.Namespace) -> Outcome:
    def progress(left: int) -> None:
        if left and left % _TELL_EVERY == 0:
            tell(f"Comparing visits: {counted(left, 'patient')} to go")

    register.compare(progress)
    rows = [
        {"patient_id": each.number or each.id, **each._asdict(), "name": each.name or None}
        for each in register.patients().patients
    ]
    patients = [{key: value for key, value in row.items() if key != "uncompared"} for row in rows]
    return {"patients": patients}, [] if rows else ["The register has no patients yet."]


def _export(register: Register, options: argparse.Namespace) -> Outcome:
    check_target(Path(options.out), TABLE_SUFFIXES)
    study = register.export(options.out, options.pseudonymise, options.exam)
    content = {"path": options.out, "patients": len(study), "notes": study.notes}
    return content, [f"Wrote {counted(len(study), 'patient')} to {options.out}."]


def _erase(register: Register, options: argparse.Namespace) -> Outcome:
    erasure = register.erase(register.identify(options.patient), preview=not options.yes)
    person, losses = erasure.person, "".join(f"\n- {each}" for each in erasure.losses)
    if not options.yes:
        raise InputError(
            f"Add --yes to erase {person.described}, which cannot be undone. This would go:{losses}"
        )
    content = {"erased": person.number or person.id, "removed": erasure.losses, "notes": [STILL_HELD]}
    return content, [f"Erased {person.described}:{losses}"]


def _backup(register: Register, options: argparse.Namespace) -> Outcome:
    register.backup(options.path)
    return {"path": options.path}, [f"Wrote {options.path}. It holds names, and is not encrypted."]


def _restore(register: Register, options: argparse.Namespace) -> Outcome:
    count = register.restore(options.path)
    kept = f"Any register that it replaced is in {register.store.home}, as register-before-….sqlite."
    return {"patients": count, "notes": [kept]}, [f"Restored {counted(count, 'patient')}."]

"""The register out of the store and back in: backups, exports and snapshots."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import streamlit as st

from engine.files import writing
from engine.register import Register
from engine.store import Store
from engine.words import counted

from ..widgets.address import go_to
from ..widgets.confirming import Confirmation
from ..widgets.managing import offer_removal

_MOST_MEGABYTES = 1000  # of an uploaded backup; the command line takes any
_EXPORTS = {
    "CSV of the periodontal exams": (".csv", "periodontal"),
    "CSV of the caries exams": (".csv", "caries"),
    "Workbook of both (slower)": (".xlsx", None),
}


def offer_snapshot() -> None:
    about = (
        "Hands the Data and Model pages a copy of all exams as they are now, without names or birth dates."
    )
    cohort = st.button("Analyse as a cohort", icon=":material/groups:", help=about)
    healing = st.button("Re-evaluation", icon=":material/healing:", help="How your patients’ pockets healed.")
    if cohort or healing:
        with st.spinner("Making the snapshot"):
            dataset = Store().add_dataset(replace(Register().cohort(), name=f"Register, {date.today()}"))
        if healing:
            go_to("analysis", dataset=dataset.id, at="first", ask=("view=trial", "arm=(none)"))
        go_to("data", dataset=dataset.id, at=dataset.visit)


def offer_backup() -> None:
    st.subheader("Back up", anchor=False)
    st.write(
        "One file holds every patient, exam and correction. Keep it on another disk. It has names in it, "
        "and is not encrypted. Research data sets and fits are not part of it."
    )
    _offer_made("Make a backup", f"mouthmap-backup-{date.today()}.sqlite", Register().backup)


def offer_restore() -> None:
    st.subheader("Restore", anchor=False)
    key = f"backup {st.session_state.setdefault('restores', 0)}"
    if (upload := st.file_uploader("Upload a backup", key=key, max_upload_size=_MOST_MEGABYTES)) is None:
        return

    def restore(preview: bool) -> int:
        with _temporary(Path(upload.name).name) as path:
            with writing(path):
                path.write_bytes(upload.getvalue())
            count = Register().restore(path, preview=preview)
        st.session_state["restores"] += not preview  # which empties the uploader
        return count

    def restoring() -> Confirmation:
        subject = f"{upload.name}, with {counted(restore(preview=True), 'patient')}"
        return Confirmation(
            "Replace the register",
            subject,
            ["every patient, exam and correction that was saved after this backup"],
            "Patients who were erased since the backup come back.",
            lambda: restore(preview=False),
            f"Restored {subject}.",
            final=False,
        )

    offer_removal("Restore this backup", key, restoring)
    st.caption("The register as it is now stays in the store's folder, as “register-before-….sqlite”.")


def offer_export() -> None:
    st.subheader("Export", anchor=False)
    st.write("All exams in Mouthmap's standard layout, with a row for each site or surface.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Format", [*_EXPORTS], width=300)
        hidden = st.checkbox("Leave out names, record numbers, birth dates and notes", True)
    suffix, exam = _EXPORTS[chosen]
    name = "-".join(filter(None, ["mouthmap-register", exam, "pseudonymised" * hidden])) + suffix
    _offer_made("Make the export", name, lambda path: Register().export(path, hidden, exam))


def _offer_made(label: str, name: str, write: Callable[[Path], object]) -> None:
    """In two steps, since a download that fails cannot say why."""
    with st.container(horizontal=True):
        if st.button(label):
            with st.spinner("Writing"), _temporary(name) as path:
                write(path)
                content = path.read_bytes()
            st.download_button(
                f"Save {name}", content, name, type="primary", icon=":material/download:", on_click="ignore"
            )


@contextmanager
def _temporary(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, name)

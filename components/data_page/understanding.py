"""How the files were understood, the reader's questions, and the controls that correct it."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from engine.exams import Study
from engine.reading import (
    FIELDS,
    FILE_BYTES,
    MEGABYTE,
    ROLES,
    Question,
    QuestionError,
    Reading,
    Role,
    TableReading,
    source_name,
)
from engine.store import Dataset
from engine.words import capitalised, counted

from ..text import plain
from ..widgets.confirming import Confirmation
from ..widgets.managing import attempt, offer_removal
from ..widgets.tables import show_table
from .draft import answer, correct, discard, draft, remove, take


def offer_upload(label: str, help: str | None = None, adding: bool = False) -> None:
    """Taking the files changes the key, which empties the uploader."""
    key = f"{label} {st.session_state.setdefault('uploads', 0)}"

    def taken() -> None:
        st.session_state["uploads"] += 1
        attempt(lambda: take(st.session_state[key], adding))

    limit = FILE_BYTES // MEGABYTE
    st.file_uploader(
        label, accept_multiple_files=True, key=key, help=help, on_change=taken, max_upload_size=limit
    )


def show_problem() -> None:
    """Why the latest upload is not a data set yet."""
    reading = draft().reading
    if reading is None or reading.error is None:
        return
    with st.container(border=True):
        if isinstance(reading.error, QuestionError):
            _ask(reading.error.question)
        else:
            st.error(plain(reading.error))
        _offer_files()
        if reading.tables:
            # After a refusal, this is the way on.
            with st.expander("Correct how the files are read", not isinstance(reading.error, QuestionError)):
                _corrections(reading)
        if _corrections_made():
            offer_removal("Cancel this upload", str(draft().version), _cancelling, small=True)
        else:
            st.button("Cancel this upload", on_click=discard, type="tertiary")


def show_understanding(dataset: Dataset, study: Study) -> None:
    reading = draft().reading
    if reading is not None and (reading.error is not None or draft().dataset != dataset.id):
        reading = None
    with st.expander(f"How the files were read ({counted(len(study.notes), 'note')})", expanded=True):
        show_notes(study.notes, reading)


def show_notes(notes: Sequence[str], reading: Reading | None) -> None:
    """With the controls that correct the reading, if the files are still at hand."""
    shapes = [f"{each.name} has {each.shape}." for each in reading.tables if each.shape] if reading else []
    lines = [*shapes[:12], *notes]
    with st.container(height=220 if len(lines) > 8 else "content", border=False):
        st.markdown("\n".join(f"- {plain(line)}" for line in lines))
    if reading is None:
        st.caption("To correct any of this, upload the files again.")
        return
    _offer_files()
    if st.toggle("Check the columns, or correct the reading", key="correcting"):
        _corrections(reading)


def _offer_files() -> None:
    """Of several, any one can be taken out again."""
    if len(files := draft().files) < 2:
        return
    names = [source_name(each) for each in files]
    with st.container(horizontal=True):
        for place, (file, name) in enumerate(zip(files, names, strict=True), 1):
            name += f" (file {place})" * (names.count(name) > 1)
            stays = "The other files are read again without it, and the file itself is not touched."
            removal = partial(
                Confirmation, "Remove the file", name, [], stays, partial(remove, file), f"Removed {name}."
            )
            offer_removal(f"Remove {plain(name)}", f"{draft().version} {place}", removal, small=True)


def _corrections_made() -> list[str]:
    mapping = draft().mapping
    made = {"answer": mapping.answers, "changed column": mapping.columns, "skipped table": mapping.skip}
    return [counted(len(each), noun) for noun, each in made.items() if each]


def _undoing() -> Confirmation:
    subject = f"The corrections to {', '.join(map(source_name, draft().files))}"
    stays, undo = (
        "The files are read again as they were at first.",
        partial(correct, answers={}, columns={}, skip=()),
    )
    return Confirmation(
        "Undo the corrections", subject, _corrections_made(), stays, undo, "The corrections are undone."
    )


def _cancelling() -> Confirmation:
    subject = f"The upload of {', '.join(map(source_name, draft().files))}"
    stays = "Stored data sets and your own files stay."
    return Confirmation(
        "Drop the upload", subject, _corrections_made(), stays, discard, "The upload is cancelled."
    )


def _ask(question: Question) -> None:
    st.subheader("One question before these files can be read", anchor=False)
    key = f"question {draft().version}"
    st.markdown(plain(question.text))
    if question.examples:
        _show_examples(question, st.session_state.get(key))
    chosen = st.radio(
        "Your answer",
        list(question.options),
        None,
        lambda each: _worded(question, each, True),
        key=key,
        captions=[_consequences(question, each) for each in question.options],
    )
    if question.open_ended:
        label = f"Or type another answer, in the form {plain(next(iter(question.options)))}"
        chosen = st.text_input(label, key=f"{key} typed", width=480).strip() or chosen
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Use this answer", type="primary", disabled=chosen is None) and chosen:
            answer(question.key, chosen)
            st.rerun()
        st.caption(
            "You can change it later. If no answer fits, a column may be mistaken: correct that below."
        )


def _show_examples(question: Question, chosen: str | None) -> None:
    files = [source_name(each) for each in draft().files]
    obvious = f"{files[0]}, " if len(files) == 1 else ""
    rows = [
        (each.where.removeprefix(obvious), each.cells, each.outcomes.get(chosen or "", ""))
        for each in question.examples
    ]
    shown = pd.DataFrame(rows, columns=["Where", "Your file has", "With this answer"])
    st.table(shown.loc[:, (shown != "").any()].map(plain), hide_index=True, width=960)


def _consequences(question: Question, option: str) -> str:
    """What an answer makes of the question's examples, as a line of Markdown."""
    return "\u2003·\u2003".join(
        f"{plain(each.cells)} → **{plain(each.outcomes[option])}**"
        for each in question.examples
        if each.outcomes.get(option)
    )


def _worded(question: Question, option: str, markdown: bool = False) -> str:
    meaning = question.options.get(option, option)
    meaning = meaning if meaning == option else capitalised(meaning)
    return plain(meaning) if markdown else meaning


def _corrections(reading: Reading) -> None:
    version = draft().version
    for question, chosen in reading.decisions:
        show_decision(question, chosen, f"decision {version} {question.key}")
    tables = {table.name: table for table in reading.tables}
    name = next(iter(tables))
    if len(tables) > 1:
        key = f"skip {version}"
        skipped = [each for each in draft().mapping.skip if each in tables]
        st.multiselect(
            "Tables to leave out",
            list(tables),
            skipped,
            key=key,
            placeholder="None",
            on_change=lambda: correct(skip=tuple(st.session_state[key])),
        )
        name = st.selectbox("Show the columns of", list(tables))
    _columns(tables[name])
    offer_upload("Add files, or a saved mapping", adding=True)
    with st.container(horizontal=True):
        reuse = "Upload it with files of the same kind, or pass it to the command line with --mapping."
        st.download_button(
            "Save the mapping", draft().mapping.to_json(), "mapping.json", help=reuse, on_click="ignore"
        )
        offer_removal("Undo all corrections", str(version), _undoing)


def show_decision(question: Question, chosen: str, key: str) -> None:
    options = list(dict.fromkeys([*question.options, chosen]))
    st.selectbox(
        plain(question.text),
        options,
        options.index(chosen),
        lambda each: _worded(question, each),
        key=key,
        accept_new_options=question.open_ended,
        on_change=lambda: answer(question.key, st.session_state[key]),
    )
    if consequences := _consequences(question, chosen):
        st.caption(consequences)


def _columns(table: TableReading) -> None:
    rows = [
        (
            name,
            ROLES[role.name] if table.shape else "",
            role.tooth,
            role.site.upper(),
            ", ".join(table.examples[name]),
        )
        for name, role in table.roles.items()
    ]
    show_table(
        pd.DataFrame(rows, columns=["Column", "Read as", "Tooth", "Site", "Some of its values"]),
        "Columns",
        hide_index=True,
        height=280 if len(rows) > 7 else "auto",
    )
    with st.form(f"columns {draft().version}", border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            names = st.multiselect("Change the columns", list(table.roles), placeholder="Choose one or more")
            roles = [role for role in ROLES if role != "nhanes"]
            role = st.selectbox("To be read as", roles, None, ROLES.__getitem__, width=240)
            place = "Only for a column of one tooth or site that its name does not give."
            tooth, site = (st.text_input(label, help=place, width=80).strip() for label in ("Tooth", "Site"))
            applied = st.form_submit_button("Apply")
        if applied and names and role:
            changed = {name: str(_changed(table.roles[name], Role(role, tooth, site))) for name in names}
            correct(columns=_without_rivals(draft().mapping.columns, table, role) | changed)
            st.rerun()


def _changed(old: Role, new: Role) -> Role:
    return (
        Role(new.name, new.tooth or old.tooth, new.site or old.site) if new.name in FIELDS else Role(new.name)
    )


def _without_rivals(columns: dict[str, str], table: TableReading, role: str) -> dict[str, str]:
    """A table has one patient column and one tooth column, so a new choice replaces an earlier one."""
    single = role in ("patient", "tooth")
    return {
        name: text for name, text in columns.items() if not (single and text == role and name in table.roles)
    }

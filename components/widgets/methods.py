"""A run's methods paragraph, ready to copy."""

import streamlit as st

from engine.store import Result, Run

from ..views.methods import methods_paragraph, references
from .tables import offer_copy


def offer_methods(run: Run, result: Result) -> None:
    section = st.expander("Methods, for a paper", key="methods", on_change="rerun", icon=":material/article:")
    if section.open:
        with section:
            st.caption("The run's report has it too.")
            text = "\n\n".join([methods_paragraph(run, result), "\n".join(references(run, result))])
            offer_copy("Copy the methods", {"text/plain": text}, "methods")
            st.code(text, language=None, wrap_lines=True)

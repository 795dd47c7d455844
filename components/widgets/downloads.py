"""Download buttons. A file is made only when it is asked for."""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from ..reports.patient import patient_report
from .fits import Fit


def offer_file(label: str, make: Callable[[], bytes | str], name: str, explanation: str) -> None:
    st.download_button(label, make, name, help=explanation, icon=":material/download:", on_click="ignore")


def offer_patient_report(fit: Fit, row: int) -> None:
    patient = fit.result.study.ids[row]
    in_name = re.sub(r"[^\w-]+", "_", patient)[:40]
    offer_file(
        "Patient report",
        partial(patient_report, fit.run, fit.result, patient, fit.numbering),
        f"mouthmap-patient-{in_name}.html",
        "One page for the patient's file. It opens in any browser, offline, and prints from there.",
    )

"""Download buttons. A file is made only when it is asked for."""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from ..reports.patient import patient_report
from ..views.patient import Patient


def offer_file(label: str, make: Callable[[], bytes | str], name: str, explanation: str) -> None:
    st.download_button(label, make, name, help=explanation, icon=":material/download:", on_click="ignore")


def offer_patient_report(patient: Patient) -> None:
    in_name = re.sub(r"[^\w-]+", "_", patient.id)[:40]
    offer_file(
        "Patient report",
        partial(patient_report, patient),
        f"mouthmap-patient-{in_name}.html",
        "One page for the patient's file. It opens in any browser, offline, and prints from there.",
    )

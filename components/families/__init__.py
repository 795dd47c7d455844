"""A model family's own figures.

A family adds a module here that is named like its package in `engine/models/`: `two_neighbour.py` for
"two-neighbour". Nothing is registered. The module defines any of these functions:

    show_settings(study, settings)   Model page, under the form: the kept patients and the parsed settings
    show_population(fit)             Population page, under the effects, and the run's report
    show_patient(fit, row)           Patients page, under the charts of `fit.result.study.ids[row]`
    show_set(name, fits)             Population page and report, when the run belongs to `Family.sets[name]`
                                     and two or more of its variants have finished: variant's name -> fit

They write on `sheet.sheet`, which is the page or the report, so nothing here imports Streamlit. `fit` is a
`fit.Fit`: its `run`, `result`, `settings`, `numbering` and finished `sets`. Pages and reports already draw
every layer, `Result.parameters` by group and `Result.criteria`.

`charts/` has the house style, forest plots, the arch and the odontogram. Text from a file goes through
`text.plain` or `text.chart_text`, and patients' ids through `sheet.patient_names`. `multiscale.py` is
the smallest example.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Literal

from ..views.sheet import Sheet, writing_on

Hook = Literal["show_settings", "show_population", "show_patient", "show_set"]


def write_figures(target: Sheet, model: str, hook: Hook, *arguments: object) -> None:
    """Call the function `hook` of this model's module, if there is one."""
    module = f"{__name__}.{model.replace('-', '_')}"
    if find_spec(module) and (show := getattr(import_module(module), hook, None)):
        with writing_on(target):
            show(*arguments)

"""A model family's own figures.

A family adds a module here that is named like its package in `engine/models/`: `two_neighbour.py` for
"two-neighbour". Nothing is registered. The module defines any of these functions, which write to the
page with Streamlit and may have widgets of their own:

    show_settings(study, settings)   Model page, under the form: the kept patients and the parsed settings
    show_population(fit)             Population page, under the effects and the cohort's map
    show_patient(fit, row)           Patients page, under the charts of `fit.result.study.ids[row]`
    show_set(name, fits)             Population page, when the run belongs to the set `Family.sets[name]`
                                     and two or more of its variants have finished: variant's name -> fit

`fit` is a `widgets.fits.Fit`: its `run`, `result`, `settings`, `numbering` and finished `sets`. The pages
already draw every layer, `Result.parameters` by group, `Result.columns` and `Result.criteria`.

Build each figure in a function without Streamlit (`charts/` has the house style, forest plots, the arch
and the odontogram), and show it with `widgets.charts.show_figure`, which takes a title and the line
that explains it. Text from a file goes through `text.plain` or `text.chart_text`. A function that
raises shows a message in its place, and the rest of the page goes on. `latent_factor.py` is an example.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Literal

from ..widgets.frame import errors_in_words

Hook = Literal["show_settings", "show_population", "show_patient", "show_set"]


def show_family_figures(model: str, hook: Hook, *arguments: object) -> None:
    """Call the function `hook` of this model's module, if there is one."""
    module = f"{__name__}.{model.replace('-', '_')}"
    with errors_in_words():
        if find_spec(module) and (show := getattr(import_module(module), hook, None)):
            show(*arguments)

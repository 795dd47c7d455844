"""The paper's simulation study (its section 5)."""

from functools import partial

from ..experiment import Experiment
from .simulate import PAPER_DESIGNS, PAPER_EFFECTS, simulate_paper_design

_PAPER_MODELS = {
    "Model 1": ("nonparametric", {"gaussian": True, "informative_missing": False}),
    "Model 2": ("nonparametric", {"informative_missing": False}),
    "Model 3": ("nonparametric", {"gaussian": True, "toothless": True}),
    "Model 4": ("nonparametric", {"toothless": True}),
}

EXPERIMENTS = {
    f"design-{design}": Experiment(
        f"Reich, Bandyopadhyay and Bondell (2013), Design {design}",
        partial(simulate_paper_design, design=design),
        patients=100,
        effects=PAPER_EFFECTS,
        models=_PAPER_MODELS,
        warmup=25,
        draws=80,
    )
    for design in PAPER_DESIGNS
}

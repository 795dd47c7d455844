"""The chart that periodontists know, as data for `periodontal_chart.js`, which draws it everywhere."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.exams import Study, exam_data
from engine.mouth import (
    PERIODONTAL_TEETH,
    SITE_NAMES,
    SITES,
    Numbering,
    tooth_label,
    tooth_name,
    tooth_type,
)

from .mouth_map import MouthMap
from .outlines import crown_from_side, roots_from_side
from .strip import MISFIT_MM

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")

_WIDTHS = {"incisor": 0.62, "canine": 0.68, "premolar": 0.7, "molar": 1}


def chart_data(
    study: Study,
    row: int,
    numbering: Numbering = "universal",
    shown: MouthMap | None = None,
    above: Mapping[str, Floats] | None = None,
) -> dict[str, Any]:
    """One patient's chart, ready for JSON.

    `shown` is a fitted layer of 168 sites or 28 teeth, and `above` is what `readings_above_fit` gives.
    The layer is left blank under an implant, since a fit there is of the natural tooth.
    """
    exam = exam_data(study, row)
    return {
        **mouth_data(numbering),
        "exam": exam,
        "fit": None if shown is None else _fit(shown, np.array(exam["states"]) == "implant"),
        "above": {name: np.flatnonzero(~np.isnan(values)).tolist() for name, values in (above or {}).items()},
        "misfit": MISFIT_MM,
    }


def chart_html(data: Mapping[str, Any]) -> str:
    """A fragment of a page that draws `chart_data`, dark on white, and asks for no other file."""
    text = json.dumps(data).replace("<", "\\u003c")
    draw = f"drawChart(document.currentScript.previousElementSibling, {text});"
    return f"<style>{STYLE}</style><div></div><script>{{\n{SCRIPT}\n{draw}\n}}</script>"


def mouth_data(numbering: Numbering) -> dict[str, Any]:
    """What every chart shares: the teeth's names and outlines, and the sites' names."""
    return {
        "teeth": [
            {"label": tooth_label(tooth, numbering), "name": tooth_name(tooth), **_outlines(tooth)}
            for tooth in PERIODONTAL_TEETH
        ],
        "sites": [SITE_NAMES[site.code] for site in SITES],
    }


def _fit(shown: MouthMap, blank_teeth: Bools) -> dict[str, Any]:
    scale, write = shown.scale, shown.scale.pattern.format
    texts = [write(value) for value in shown.values]
    if shown.interval is not None:
        texts = [
            f"{text} (95% interval {write(lower)} to {write(upper)})"
            for text, lower, upper in zip(texts, *shown.interval, strict=True)
        ]
    blank = blank_teeth.repeat(len(shown.values) // len(blank_teeth))
    low, *_, high = scale.tick_labels
    return {
        "title": shown.title,
        "steps": np.where(blank, -1, scale.step_of(shown.values)).tolist(),
        "texts": texts,
        "colours": scale.colours,
        "ends": [low, f"{high} {scale.unit}".strip()],
    }


@cache
def _outlines(tooth: int) -> dict[str, Any]:
    def path(points: Floats) -> str:
        return "M" + " ".join(f"{x:.2f},{y:.1f}" for x, y in points) + "Z"

    return {
        "crown": path(crown_from_side(tooth)),
        "roots": [path(root) for root in roots_from_side(tooth)],
        "width": _WIDTHS[tooth_type(tooth)],
    }

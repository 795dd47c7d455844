"""The mouth that the model expects of a chosen kind of person, in a chosen area."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.models.potts import typical_mouth

from ...charts import scales
from ...charts.mouth_map import MouthMap
from ...charts.odontogram import odontogram_map
from ...text import plain
from ...views.fit import Fit
from ...views.sheet import sheet

_SCALE = replace(scales.CARIES, pattern="{:.1%}")
_AS_SAMPLED = "As in the sample"
_TOTALS = {"decayed": "Decayed surfaces", "filled": "Filled surfaces", "tooth_loss": "Missing teeth"}


def show_typical_mouth(fit: Fit) -> None:
    result = fit.result
    sheet.heading(
        "A typical mouth",
        "What the model expects before an exam, averaged over the people in the sample who are most like "
        "those you describe. It knows a tooth only by its surfaces and neighbours, so the map is more even "
        "than real mouths are.",
    )
    with sheet.row():
        area, profile = _choose_area(fit), _choose_profile(fit)
    if area is not None:
        sheet.say(
            "One area's map follows its own few people closely. “Areas”, below, allows for chance.", "caption"
        )
    layers = sheet.remembered(
        ("typical mouth", str(fit.run.folder), fit.run.version, area, tuple(profile.items())),
        lambda: typical_mouth(result.draws, result.extras, profile, area),
        "Drawing mouths from the model",
    )
    sheet.tiles({label: f"{np.nansum(layers[key]):.1f}" for key, label in _TOTALS.items()})
    for key in sheet.each_of(
        "Typical map", {key: plain(layer.label) for key, layer in result.layers.items()}
    ):
        shown = MouthMap(result.layers[key].label, layers[key], _SCALE)
        sheet.chart(odontogram_map(shown, None, fit.numbering), "potts_typical")


def _choose_area(fit: Fit) -> int | None:
    names = fit.result.extras.get("area_names", ())
    if len(names) < 2:
        return None
    return sheet.pick("Area", dict(enumerate(map(str, names))), f"potts area {fit.run.id}", "All areas")


def _choose_profile(fit: Fit) -> dict[str, float | str]:
    study = fit.result.study
    profile: dict[str, float | str] = {}
    for name in fit.run.request.covariates:
        column, label = study.patient_columns()[name].dropna(), study.label(name)
        key = f"potts profile {fit.run.id} {name}"
        if pd.api.types.is_numeric_dtype(column) and column.nunique() > 2:
            low, high = float(column.min()), float(column.max())
            value = sheet.number(plain(label.title), low, high, key, _AS_SAMPLED)
        else:
            options = {each: label.level(each) for each in sorted(column.unique().tolist())}
            value = sheet.pick(plain(label.name), options, key, _AS_SAMPLED)
        if value is not None:
            profile[name] = value
    return profile

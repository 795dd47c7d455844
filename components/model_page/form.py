"""The settings form, built from a family's declarations."""

from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from engine.exams import MEASURES, Study
from engine.models import Family
from engine.progression import ChangeSettings
from engine.store import MAX_CHAINS, MAX_DRAWS, MIN_DRAWS, Store, measured_settings

from ..text import plain
from ..widgets.probing import follow_start, offer_published_errors

_DEFAULT = "Recommended"
_WIDTH = 215


def choose_preset(family: Family) -> str:
    st.caption(plain(f"Source: {family.citation}"))
    if not family.presets:
        return _DEFAULT
    return st.selectbox(
        "Preset",
        list(dict.fromkeys([_DEFAULT, *family.presets])),
        help="A variant from the paper. It fills in the settings below.",
        key=f"preset {family.name}",
        bind="query-params",
    )


def settings_form(family: Family, preset: str, study: Study) -> dict[str, Any]:
    """A widget for each setting on offer, at the preset's values. The result is not yet validated."""
    measured = measured_settings(Store().home, family.settings)
    start = family.settings.parse({**measured, **family.presets.get(preset, {})}).offered(study)
    fields = family.settings.model_fields
    values = {}
    for advanced in (False, True):
        names = [name for name in start if _is_advanced(fields[name]) == advanced]
        if names:
            place = st.expander("Advanced settings") if advanced else st.container()
            with place.container(horizontal=True, vertical_alignment="bottom"):
                for name in names:
                    key = f"setting {family.name} {preset} {name}"
                    if name in ChangeSettings.model_fields:
                        follow_start(key, start[name])
                    values[name] = _widget(fields[name], start[name], key)
    if measured:
        offer_published_errors("These settings start from")
    return values


def sampling_form() -> dict[str, Any]:
    """The keywords `chains`, `draws` and `seed` of `fit`."""
    helps = {
        "chains": "Independent runs of the sampler. Their agreement shows that the fit has converged.",
        "draws": "How many plausible answers each chain collects. Left empty, it goes on until converged.",
        "seed": "The same seed gives exactly the same fit.",
    }
    limits = {
        "chains": ("Chains", 1, MAX_CHAINS, None, "Automatic"),
        "draws": ("Draws per chain", MIN_DRAWS, MAX_DRAWS, None, "Until converged"),
        "seed": ("Seed", 0, 2**31, 1, None),
    }
    with st.expander("Length of the fit").container(horizontal=True):
        return {
            name: st.number_input(
                label,
                low,
                high,
                start,
                placeholder=empty,
                help=helps[name],
                key=name,
                bind="query-params",
            )
            for name, (label, low, high, start, empty) in limits.items()
        }


def _is_advanced(field: FieldInfo) -> bool:
    return isinstance(field.json_schema_extra, dict) and bool(field.json_schema_extra.get("advanced"))


def _widget(field: FieldInfo, start: Any, key: str) -> Any:
    label, kind = field.title or "", field.annotation
    common: dict[str, Any] = {"help": field.description, "key": key, "bind": "query-params"}
    optional = get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind)
    if optional:
        kind = get_args(kind)[0]
    if kind is bool and not optional:
        return st.checkbox(label, start, width=_WIDTH, **common)
    if kind is bool or get_origin(kind) is Literal:
        options = [*[None] * optional, *(get_args(kind) or (True, False))]
        return st.selectbox(label, options, options.index(start), _written, width=_WIDTH, **common)
    if get_origin(kind) is tuple and get_origin(get_args(kind)[0]) is Literal:
        options = list(get_args(get_args(kind)[0]))
        chosen = st.multiselect(label, options, start, _written, width=2 * _WIDTH + 15, **common)
        return tuple(option for option in options if option in chosen)
    if kind in (int, float):
        # Limits are left to the family's validation, which says why a value is refused.
        pattern, start = "%d" if kind is int else "%g", None if start is None else kind(start)
        return st.number_input(label, value=start, step=kind(1), format=pattern, width=_WIDTH, **common)
    text = ", ".join(map(str, start)) if isinstance(start, tuple) else start
    return st.text_input(label, text or "", width=_WIDTH, **common) or (None if optional else "")


def _written(option: object) -> str:
    if option is None or isinstance(option, bool):
        return {None: "Automatic", True: "Yes", False: "No"}[option]
    return str(option).upper() if option in MEASURES else str(option)

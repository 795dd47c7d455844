"""The record of a run: its data, settings, diagnostics and results, and how to repeat it."""

import shlex
from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from engine.clinical import INDEX_LABELS, summarise
from engine.exams import Study, which_visit
from engine.models import Family, family_named
from engine.mouth import Numbering
from engine.sampling import MAX_R_HAT, MIN_ESS
from engine.store import Request, Result, Run, with_robust_intervals

from ..charts.arch import arch_chart
from ..charts.forest import axis_title, forest_plot, no_effect
from ..charts.odontogram import odontogram_map
from ..charts.traces import trace_svg
from ..text import duration, rounded
from ..views.effects import effect_finding, grading_rule, natural_groups
from ..views.fit import Fit
from ..views.layers import cohort_map
from ..views.methods import followed_design, methods_paragraph, references
from .page import WIDTH, chart, render
from .report_sheet import family_figures

_TRACES, _TRACE_POINTS = 6, 300
_MEANS = {
    "teeth_present": "{:z.1f}",
    "mean_cal": "{:z.2f}",
    "mean_ppd": "{:z.2f}",
    "cal_4mm_share": "{:.1%}",
    "bop_share": "{:.1%}",
    **dict.fromkeys(("primary_dmft", "primary_dmfs", "dmft", "dmfs"), "{:z.1f}"),
}


def run_report(run: Run, result: Result, numbering: Numbering = "universal") -> str:
    family, table = family_named(run.request.model), with_robust_intervals(result.parameters)
    judged = with_robust_intervals(result.judged)
    # The parameters that mix worst, where trouble would show first.
    traced = judged.sort_values("ess_bulk", na_position="first", kind="stable")["label"].head(_TRACES)
    every = -(-result.draws_per_chain // _TRACE_POINTS)
    return render(
        "run.html",
        run=run,
        result=result,
        family=family,
        fitted_on=date.fromtimestamp(run.created),
        data=_data(run, result.study),
        effects=list(_effects(result)),
        followed_design=followed_design(result),
        methods=methods_paragraph(run, result),
        references=references(run, result),
        maps=list(_maps(result, family, numbering)),
        figures=family_figures(Fit(run, numbering)),
        diagnostics=_diagnostics(result, judged),
        traces=[(label, trace_svg(result.draws[name][:, ::every])) for name, label in traced.items()],
        estimates=_estimates(judged),
        nuisance=_estimates(table.drop(judged.index)),
        settings=[_setting(family, key, value) for key, value in run.request.settings.items()],
        command=repeating_command(run.request, family),
    )


def repeating_command(request: Request, family: Family) -> str:
    """For a POSIX shell, with FILE for the exam files. Settings that are at their default are left out."""
    defaults = family.settings().model_dump(mode="json")
    changed = {key: value for key, value in request.settings.items() if defaults.get(key, ...) != value}
    options = [
        ("--model", request.model),
        *([("--covariates", ",".join(request.covariates))] if request.covariates else []),
        *([("--categories", ",".join(request.categories))] if request.categories else []),
        *(("--keep", text) for text in request.keep),
        *(("--set", f"{key}={_typed(value)}") for key, value in changed.items()),
        ("--chains", str(request.chains)),
        *([("--draws", str(request.draws))] if request.draws else []),
        ("--seed", str(request.seed)),
    ]
    # After a space, a value that starts with a dash would be taken for an option.
    words = [f"{flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}" for flag, text in options]
    return " ".join(["mouthmap fit FILE", *words])


def _typed(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _setting(family: Family, key: str, value: Any) -> tuple[str, str, str]:
    declared = family.settings.model_fields.get(key)
    return (declared.title if declared else None) or key, key, _typed(value)


def _data(run: Run, study: Study) -> dict[str, str]:
    dataset, request, means = run.dataset, run.request, summarise(study)["patient_means"]
    covariates = [
        name if name == column else f"{name} ({column})"
        for name, column in zip(run.risk_factors, request.covariates, strict=True)
    ]
    return {
        "Data set": f"{dataset.name} (fingerprint {dataset.id})",
        "Patients fitted": f"{len(study):,} of {dataset.patients:,}",
        "Filters": "; ".join(run.filters) or "none",
        **({"Visit": which_visit(study)} if study.visits else {}),
        "Risk factors": ", ".join(covariates) or "none",
        "Means over patients": "; ".join(
            f"{INDEX_LABELS[name]}: {pattern.format(means[name])}"
            for name, pattern in _MEANS.items()
            if means.get(name) is not None
        ),
    }


def _effects(result: Result) -> Iterator[dict[str, Any]]:
    for index, (group, natural) in enumerate(natural_groups(result).items(), 1):
        yield {
            "group": group,
            "rule": grading_rule(natural["unit"]),
            "chart": chart(
                forest_plot(natural, axis_title(natural), no_effect(natural)), f"effects-{index}", WIDTH // 2
            ),
            "findings": [(effect["label"], effect_finding(effect)) for _, effect in natural.iterrows()],
        }


def _maps(result: Result, family: Family, numbering: Numbering) -> Iterator[dict[str, Any]]:
    caries = family.exam == "caries"
    draw, size = (odontogram_map, (WIDTH, 360)) if caries else (arch_chart, (WIDTH // 2, 520))
    for key, layer in result.layers.items():
        figure = draw(cohort_map(result, layer, family.exam), None, numbering)
        yield {"layer": layer, "chart": chart(figure, f"cohort-{key}", *size)}


def _diagnostics(result: Result, judged: pd.DataFrame) -> dict[str, str]:
    r_hat, ess = judged["r_hat"].max(skipna=False), judged["ess_bulk"].min(skipna=False)
    return {
        "Draws": f"{result.chains} × {result.draws_per_chain:,}",
        f"Largest R-hat (aim: {MAX_R_HAT} or less)": _number(r_hat, "{:.3f}"),
        f"Smallest bulk ESS (aim: {MIN_ESS} or more)": _number(ess, "{:,.0f}"),
        "Time": duration(result.seconds),
    }


def _estimates(table: pd.DataFrame) -> dict[str, list[list[str]]]:
    return {
        str(group): [_estimate(str(name), row) for name, row in rows.iterrows()]
        for group, rows in table.groupby("group", sort=False)
    }


def _estimate(name: str, row: pd.Series) -> list[str]:
    width = row["upper"] - row["lower"]
    mean, sd, lower, upper = (rounded(row[part], width) for part in ("mean", "sd", "lower", "upper"))
    diagnostics = _number(row["ess_bulk"], "{:,.0f}"), _number(row["r_hat"], "{:.3f}")
    return [row["label"], name, row["unit"], mean, sd, f"{lower} to {upper}", *diagnostics]


def _number(value: float, pattern: str) -> str:
    return "–" if pd.isna(value) else pattern.format(value)

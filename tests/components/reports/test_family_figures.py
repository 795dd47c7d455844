import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import pandas as pd
import plotly.graph_objects as go
import pytest

from components.reports.run import run_report
from components.text import plain
from components.views.sheet import sheet
from engine import Store, fit, simulate
from engine.models import MODEL_NAMES
from tests.browser.quick import quick_fit
from tests.components.conftest import ROOT
from tests.components.reports.test_content import words
from tests.components.toy import toy_study

HOSTILE = "<img src=x> **a** \\"


def figures_of(run):
    page = run_report(run, run.result())
    return page[page.index('<div id="figures">') : page.index("<h2>All estimates")]


def show_population(fit):
    sheet.heading(plain(HOSTILE), f"**{plain(HOSTILE)}**")
    sheet.table(pd.DataFrame({HOSTILE: [HOSTILE]}), "Hostile")
    for option in sheet.each_of("View", {"a": "First", "b": "Second"}):
        with sheet.side_by_side(option)[1]:
            sheet.chart(go.Figure(layout={"height": 200, "title": option}), option)
    with sheet.folded("More", "more") as opened:
        sheet.say(f"Opened: {opened}")


def test_the_page_shows_the_chosen_view_and_the_report_all_of_them(toys, visit, monkeypatch):
    hooks = SimpleNamespace(
        __spec__=ModuleSpec("hooks", None),
        show_population=show_population,
        show_set=lambda name, fits: sheet.say(f"Set of {len(fits)}"),
    )
    monkeypatch.setitem(sys.modules, "components.families.toy_periodontal", hooks)
    run = fit(toy_study(), "toy-periodontal")
    charts = [json.loads(each.proto.spec) for each in visit("population").get("plotly_chart")]
    assert [each["layout"]["title"]["text"] for each in charts if "title" in each["layout"]] == ["a"]
    assert "All grids" not in figures_of(run)

    fit(toy_study(), "toy-periodontal", settings={"grid": "B"})
    page = figures_of(run)
    assert re.findall(r'data-name="(\w)" style="width: (\d+)', page) == [("a", "458"), ("b", "458")]
    assert page.count("&lt;img src=x&gt; **a** \\") == 4 and "<img" not in page
    assert "<b>&lt;img src=x&gt; **a** \\</b>" in page
    assert re.search("View: Second Opened: False All grids .* Set of 2", words(f"<main>{page}</main>"))


@pytest.mark.long
@pytest.mark.parametrize("model", sorted(set(MODEL_NAMES) - {"mean-regression"}))
def test_every_familys_figures_are_in_its_report_and_name_no_patient(model):
    study = simulate(model, patients=40)
    study = replace(study, ids=tuple(f"secret{row}" for row in range(len(study))))
    page = figures_of(quick_fit(study, model))
    assert 'class="chart"' in page and "<h2>" in page and "secret" not in page


@pytest.mark.long
def test_a_released_run_in_another_store_has_its_figures(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "released" / "simulated-runs-format-1.zip", tmp_path / "old")
    drawn = {
        run.request.model for run in Store(tmp_path / "old").runs() if 'class="chart"' in figures_of(run)
    }
    assert drawn >= {"latent-factor", "two-neighbour", "nonparametric", "autologistic", "potts"}


@pytest.mark.long
def test_a_report_and_the_families_figures_need_no_streamlit():
    program = (
        "import sys, pkgutil, importlib, components.reports.run, components.families as package\n"
        "for each in pkgutil.walk_packages(package.__path__, 'components.families.'):\n"
        "    importlib.import_module(each.name)\n"
        "print('components.families.potts.survey' in sys.modules, 'streamlit' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"], done.stderr

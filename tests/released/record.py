"""Add today's interface and runs to what later versions must honour: `python -m tests.released.record`.

It only ever adds: an archive with a run of each family that none has yet.
"""

import argparse
import inspect
import json
import shutil
import tempfile
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

import engine
from components.widgets.address import Address
from components.widgets.frame import PAGES
from engine.cli import build_parser
from engine.formats import MIGRATIONS
from engine.models.registry import MODEL_NAMES, family_named
from tests.browser.quick import quick_fit

HERE = Path(__file__).parent
INTERFACE = HERE / "interface.txt"
FORMAT = len(MIGRATIONS["run"]) + 1
MEMBERS = {
    "Run": "id name cached status wait result cancel stop resume rename delete",
    "Result": "parameters effects draws converged study map chance_at_least columns",
    "Register": "__init__ merge patients compare identify cohort export erase backup restore",
    "Store": "__init__ runs run datasets dataset add_dataset delete_dataset",
}


def interface():
    """Everything that a program may rely on, a fact to a line."""
    for name in engine.__all__:
        yield from _python(name, getattr(engine, name))
        for member in MEMBERS.get(name, "").split():
            yield from _python(f"{name}.{member}", getattr(getattr(engine, name), member))
    yield from _command("mouthmap", build_parser())
    for model in MODEL_NAMES:
        family = family_named(model)
        yield from (f"{model} design {name}" for name in family.designs)
        yield from (f"{model} study {name}" for name in family.experiments)
        for key, declared in family.settings.model_json_schema()["properties"].items():
            yield f"{model} setting {key}={declared['default']}"
            choices = declared.get("items", declared).get("enum", ())
            yield from (f"{model} setting {key} may be {choice}" for choice in choices)
    yield from (f"page /{name}" for name in PAGES)
    yield from (f"page parameter {part.name}" for part in fields(Address))


def _python(name, thing):
    yield f"python {name}"
    if inspect.isfunction(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
            yield f"python {name} {where}: {parameter.replace(annotation=parameter.empty)}"


def _command(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, subparser in action.choices.items():
                yield from _command(f"{name} {command}", subparser)
        elif action.dest != "help":
            flag = f"{name} {'/'.join(action.option_strings) or action.dest.upper()}"
            yield flag
            yield from (f"{flag} may be {choice}" for choice in action.choices or ())


def contents(run):
    """A number for each part of a stored run."""
    result = run.result()
    exam = result.study.periodontal or result.study.caries
    parts = {
        "parameters": result.parameters["mean"],
        "draws": list(result.draws.values()),
        "criteria": [criterion.value for criterion in result.criteria.values()],
        "covariates": result.study.covariates.select_dtypes("number"),
        **{f"exam {part.name}": getattr(exam, part.name) for part in fields(exam)},
        **{f"map {key}": result.map(key) for key in result.layers},
        **{f"column {key}": column.values for key, column in result.columns.items()},
        **{f"extra {key}": values for key, values in result.extras.items()},
    }
    return {key: _checksum(np.asarray(values)) for key, values in parts.items()}


def _checksum(values):
    numbers = np.strings.str_len(values) if values.dtype.kind == "U" else values.astype(float)
    return float(np.nansum(np.abs(numbers)))


def archives():
    return sorted(HERE.glob("simulated-runs-format-*.zip"))


def unrecorded():
    """The families with no stored run."""
    recorded = set()
    for archive in archives():
        with zipfile.ZipFile(archive) as stored:
            recorded |= {run["model"] for run in json.loads(stored.read("expected.json")).values()}
    return [model for model in MODEL_NAMES if model not in recorded]


def record_runs(archive, models):
    with tempfile.TemporaryDirectory() as home:
        expected = {}
        for model in models:
            study, covariates = engine.simulate(model, patients=12), []
            if not family_named(model).no_covariates:
                covariates = [name for name in study.covariates if name.lower() == "age"]
            run = quick_fit(study, model, covariates=covariates, store=engine.Store(home))
            shutil.rmtree(run.folder / "chains")
            expected[run.id] = {"model": model, "contents": contents(run)}
        shutil.rmtree(Path(home, "locks"))
        Path(home, "expected.json").write_text(json.dumps(expected))
        shutil.make_archive(str(archive.with_suffix("")), "zip", home)


if __name__ == "__main__":
    known = INTERFACE.read_text().splitlines() if INTERFACE.exists() else []
    INTERFACE.write_text("\n".join(dict.fromkeys([*known, *interface()])) + "\n")
    if models := unrecorded():
        record_runs(HERE / f"simulated-runs-format-{FORMAT}-{engine.__version__}.zip", models)

"""Imports point one way, and nothing outside a family's own code knows its name."""

import ast
import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from engine.models.registry import MODEL_NAMES

ROOT = Path(__file__).parents[1]
SOURCES = sorted(
    path for folder in ("engine", "components", "pages") for path in (ROOT / folder).rglob("*.py")
)
# A part may import itself and those before it. The engine's own small modules come first of all.
ORDER = (
    "engine.mouth",
    "engine.numerics",
    "engine.exams",
    "engine.reading",
    "engine.clinical",
    "engine.models",
    "engine.regression",
    "engine.trials",
    "engine.examiners",
    "engine.sampling",
    "engine.progression",
    "engine.store",
    "engine.register",
    "engine.comparison",
    "engine.execution",
    "engine.scoring",
    "engine.export",
    "engine.simulation",
    "engine.cli",
    "components",
    "pages",
)
ENTRY_POINTS = ("engine.__init__", "engine.__main__", "engine.worker")


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imports(path):
    """The absolute name of everything that a file imports, and whether it was written as relative."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module_name(path).split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*base, node.module, alias.name])), node.level > 0


def rank(name):
    return next((index for index, part in enumerate(ORDER) if f"{name}.".startswith(f"{part}.")), -1)


def test_imports_point_one_way():
    backwards = [
        (module_name(path), name)
        for path in SOURCES
        for name, _ in imports(path)
        if rank(name) > rank(module_name(path)) and module_name(path) not in ENTRY_POINTS
    ]
    assert backwards == []


def test_there_is_no_import_cycle():
    modules = {module_name(path) for path in SOURCES}
    graph = {
        module_name(path): {each for name, _ in imports(path) for each in (name, name.rpartition(".")[0])}
        & modules
        for path in SOURCES
    }
    assert set(TopologicalSorter(graph).static_order()) == modules


def package_graph(imported):
    """The packages that each one imports, from what each module does. A facade's re-exports do not count."""
    packages = {module.rpartition(".")[0] for module in imported}
    graph = {package: set() for package in packages}
    for module, names in imported.items():
        package, _, last = module.rpartition(".")
        for name in names:
            while name and name not in packages:
                name = name.rpartition(".")[0]
            if name not in ("", package) and not (last == "__init__" and name.startswith(f"{package}.")):
                graph[package].add(name)
    return graph


def test_there_is_no_cycle_between_packages():
    imported = {module_name(path): [name for name, _ in imports(path)] for path in SOURCES}
    graph = package_graph({module: names for module, names in imported.items() if module not in ENTRY_POINTS})
    assert "engine.models.nonparametric.kernels" in graph["engine.models.nonparametric"]
    TopologicalSorter(graph).prepare()  # raises `CycleError`, which names the packages


@pytest.mark.parametrize(
    "imported",
    [
        {"a.one": ["b.two.name"], "b.three": ["a.four.name"]},
        {"a.one": ["a.inner.two.name"], "a.inner.two": ["a.three.name"]},
        {"a.__init__": ["b.two.name"], "b.two": ["c.name"], "c.__init__": ["a.name"]},
    ],
    ids=["siblings", "nested", "through an __init__"],
)
def test_a_cycle_between_packages_is_seen_where_their_modules_have_none(imported):
    with pytest.raises(CycleError):
        TopologicalSorter(package_graph(imported)).prepare()


def test_a_facade_may_export_from_a_subpackage_that_imports_its_modules():
    graph = package_graph({"a.__init__": ["a.inner.two.name"], "a.inner.two": ["a.three.name"]})
    assert graph == {"a": set(), "a.inner": {"a"}}


def reaches_into_a_family(module, name):
    """Only a family's own figures, and the charts, may use it: what its package exports."""
    for family in (model.replace("-", "_") for model in MODEL_NAMES):
        package = f"engine.models.{family}"
        if f"{name}.".startswith(f"{package}.") and not module.startswith("engine.models."):
            draws_it = f"{module}.".startswith((f"components.families.{family}.", "components.charts."))
            exported = getattr(import_module(package), "__all__", ())
            return not (draws_it and name.removeprefix(f"{package}.") in exported)
    return False


def test_a_family_is_reached_only_through_the_registry():
    pairs = [(module_name(path), name) for path in SOURCES for name, _ in imports(path)]
    assert [pair for pair in pairs if reaches_into_a_family(*pair)] == []


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("engine.scoring.reference", "engine.models.multiscale"),
        ("engine.simulation.sizes", "engine.models.multiscale.readings.mm_per_unit"),
        ("components.families.autologistic", "engine.models.autologistic.field.Field"),
        ("components.families.autologistic", "engine.models.two_neighbour.GRIDS"),
    ],
)
def test_an_import_of_a_familys_insides_is_seen(module, name):
    assert reaches_into_a_family(module, name)


def test_the_engine_reaches_no_module_by_a_name_in_text_but_its_entry_point():
    named = {
        node.value
        for path in SOURCES
        if module_name(path).startswith("engine.")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
        and re.fullmatch(r"(engine|components|pages)(\.\w+)+", str(node.value))
    }
    assert named == {"engine.worker"}


def test_pages_and_components_use_only_what_a_package_exports():
    inner = []
    for path in (path for path in SOURCES if not module_name(path).startswith("engine.")):
        for name in (name for name, _ in imports(path) if name.startswith("engine.")):
            package, _, last = name.rpartition(".")
            module = import_module(package)
            small = package.count(".") == 1 and not hasattr(module, "__path__")  # such as engine.errors
            if not small and last not in getattr(module, "__all__", ()):
                inner.append((module_name(path), name))
    assert inner == []


@pytest.mark.long
@pytest.mark.parametrize(
    ("words", "unwanted"),
    [("--help", "numpy"), ("inspect --help", "numba"), ("runs --help", "engine.comparison")],
)
def test_a_command_imports_only_what_it_needs(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "engine", *words.split()]
    listing = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in listing.splitlines()}
    assert "engine.cli" in imported
    assert unwanted not in imported


def test_the_engine_stands_alone_under_any_name():
    wrong = [
        (module_name(path), name)
        for path in SOURCES
        for name, relative in imports(path)
        if module_name(path).startswith("engine.")
        and not relative
        and name.split(".")[0] in ("engine", "streamlit", "plotly")
    ]
    assert wrong == []


@pytest.mark.long
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_pages_driver_and_store_do_not_branch_on_a_model(model):
    branching = [
        module_name(path)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare | ast.MatchValue)
        and any(isinstance(part, ast.Constant) and part.value == model for part in ast.walk(node))
    ]
    assert branching == []

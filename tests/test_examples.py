"""Every public function's docstring has an example, and it runs."""

import doctest
import inspect
import shutil

import pytest

import engine
from engine.reading import SAMPLE_FOLDER

FUNCTIONS = [name for name in engine.__all__ if inspect.isfunction(getattr(engine, name))]


@pytest.mark.long
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {each: getattr(engine, each) for each in engine.__all__}
    names["study"] = study = engine.simulate(patients=20)
    engine.write_study(study, "exams.csv")
    for sample in ("visits", "trial", "calibration"):
        shutil.copy(SAMPLE_FOLDER / f"simulated_{sample}.csv", f"{sample}.csv")
    if "run" in " ".join(inspect.signature(names[name]).parameters):
        names["run"] = engine.fit(study, "multiscale", chains=1, draws=20)
        names["run"].wait()
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(names[name]), names, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


def test_export_is_the_function_even_once_its_package_is_imported():
    from engine.export import tables_bytes

    assert inspect.isfunction(engine.export)
    assert engine.export.__module__ == tables_bytes.__module__

from components.changes import trends
from engine import read_study, visits_of
from engine.exams import SAMPLE_FOLDER


def test_every_visit_has_its_greatest_loss_and_the_deepest_pocket_comes_first():
    study = read_study(SAMPLE_FOLDER / "simulated_visits.csv")
    table = trends(visits_of(study, study.ids.index("SIM-rapid")))
    assert table.index[0] == "Deepest pocket"
    assert list(table.loc["Greatest attachment loss"]) == ["8 mm", "10 mm", "9 mm"]

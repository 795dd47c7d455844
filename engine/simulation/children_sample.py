"""Children of 2 to 12 years. `python -m engine.simulation.children_sample` writes the sample."""

from ..exams.study import Study
from ..models.designs import simulate
from ..reading.samples import SAMPLE_FOLDER
from ..reading.writing import write_study


def simulated_children() -> Study:
    return simulate("multiscale-caries", design="children", patients=150)


if __name__ == "__main__":
    write_study(simulated_children(), SAMPLE_FOLDER / "simulated_children.csv")

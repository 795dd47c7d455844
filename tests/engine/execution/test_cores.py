import pytest

from engine.execution import cores


@pytest.mark.parametrize(
    ("processors", "allowed", "chains", "spare"),
    [(2, 2, 1, True), (2, 2, 4, False), (8, 4, 4, True), (8, 4, 12, True), (4, 4, 4, False)],
)
def test_a_processor_is_left_unless_chains_run_on_all(monkeypatch, processors, allowed, chains, spare):
    monkeypatch.setattr(cores, "_processors", lambda: processors)
    monkeypatch.setenv("MOUTHMAP_CORES", str(allowed))
    assert cores.leaves_a_processor(chains) is spare

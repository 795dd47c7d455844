import os
import subprocess
import sys
from pathlib import Path

import pytest

HEADER = "from engine.numerics.compiling import kernel\n"


@pytest.mark.long
def test_cache_is_reused_until_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "example"
    package.mkdir()
    (package / "caller.py").write_text(
        f"{HEADER}from .callee import inner\n@kernel\ndef outer(): return inner()"
    )
    search_path = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[3])])
    environment = {**os.environ, "PYTHONPATH": search_path, "MOUTHMAP_CACHE": str(tmp_path / "cache")}

    def answer_and_hits(number):
        (package / "callee.py").write_text(f"{HEADER}@kernel\ndef inner(): return {number}")
        script = "from example.caller import outer; print(outer(), len(outer.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    assert answer_and_hits(1) == ["1", "0"]
    assert answer_and_hits(1) == ["1", "1"]
    assert answer_and_hits(22) == ["22", "0"]

"""Reading NHANES 2009-2014's periodontal tables: against `pandas.read_csv`, and at ten times the size.

python -m benchmarks.reading
"""

import lzma
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from engine.reading.understanding import read_study

from .measuring import real_data

_TURNS = 5


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare_with_pandas(label: str, files: Sequence[Path]) -> float:
    def with_pandas() -> object:
        return [pd.read_csv(file) for file in files]

    # In turns, so that a busy spell of the machine weighs on both.
    turns = [(_seconds(lambda: read_study(files)), _seconds(with_pandas)) for _ in range(_TURNS)]
    ours, theirs = np.median(turns, axis=0)
    print(f"{label}: {ours:.2f} s against {theirs:.2f} s for pandas.read_csv. Ratio: {ours / theirs:.1f}")
    return float(ours / theirs)


def enlarged(files: Sequence[Path], times: int, folder: Path) -> list[Path]:
    """Unpacked copies with each person repeated under new ids."""
    copies = [folder / f"{times}x_{file.stem}" for file in files]
    for file, copy in zip(files, copies, strict=True):
        header, *rows = lzma.decompress(file.read_bytes()).splitlines(keepends=True)
        copy.write_bytes(
            header + b"".join(b"%d%s" % (turn + 1, row) for turn in range(times) for row in rows)
        )
    return copies


def print_cost(files: Sequence[str]) -> None:
    """The CPU seconds of one reading, and the most resident memory that it added."""
    process, done = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    seconds = _seconds(lambda: read_study(files))
    done.set()
    print(seconds, max(resident) - resident[0])


def cost(files: Sequence[Path]) -> list[float]:
    """Measured in a new process, whose memory no earlier reading has grown."""
    command = [sys.executable, "-m", "benchmarks.reading", *map(str, files)]
    return [float(each) for each in subprocess.check_output(command, text=True).split()]


def main() -> None:
    files = [real_data() / "nhanes" / f"OHXPER_{cycle}.csv.xz" for cycle in "FGH"]
    with tempfile.TemporaryDirectory() as folder:
        usual, large = (enlarged(files, times, Path(folder)) for times in (1, 10))
        slowdown = max(compare_with_pandas("Packed", files), compare_with_pandas("Unpacked", usual))
        costs = np.array([cost(usual), cost(large)])
    for label, (seconds, memory) in zip(("Usual size", "Ten times the size"), costs, strict=True):
        print(f"{label}: {seconds:.2f} s, {memory / 1e6:.0f} MB")
    growth = costs[1] / costs[0]
    print(f"Ratio: {growth[0]:.1f} in time, {growth[1]:.1f} in memory")
    if slowdown > 3 or growth.max() > 11:
        sys.exit("Reading is slower than its targets of 3 and 11.")


if __name__ == "__main__":
    print_cost(sys.argv[1:]) if sys.argv[1:] else main()

"""Planning's sizes, put to fresh simulations: `python -m benchmarks.planning [STUDIES]`."""

import sys
import tempfile
import time

from engine import Store, sample_sizes, start_study

EFFECT = 0.6  # mm


def main(studies: int) -> None:
    with tempfile.TemporaryDirectory() as home:
        store = Store(home)
        start_study("multiscale", datasets=2, draws=20, store=store).wait()  # compiles
        start = time.monotonic()
        sizes = sample_sizes(EFFECT, store=store)
        print(f"The curves took {time.monotonic() - start:.0f} s.\n{sizes.round(1)}", flush=True)
        asked = [(name, EFFECT, 80) for name in sizes.index]
        asked += [(sizes.index[0], EFFECT, 90), (sizes.index[0], 0, 80), (sizes.index[-1], 0, 80)]
        for seed, (name, effect, aim) in enumerate(asked, 2):
            patients = int(sizes.loc[name, f"patients_{aim}"])
            study = start_study(
                "multiscale",
                datasets=studies,
                patients=patients,
                effect=effect,
                variants=[name],
                seed=seed,
                store=store,
            )
            found = study.wait().iloc[0]
            print(
                f"{name}, {patients} patients, {effect} mm: found in {found['power']:.1%} ± "
                f"{found['power_se']:.1%}, for {aim if effect else 5}%",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)

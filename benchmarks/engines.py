"""Both engines at their default settings on the shipped scenarios: the worst error, and the time.

    python benchmarks/engines.py [NAME ...] [--coarser 1]

The error is that of the worst metric against its scenario's closed form or published value; checks that expect zero
are left out. A time is the CPU time of one `sim.run` in a process that has imported everything. `--coarser 4` takes
four times the step that pymunk chooses.
"""

import argparse
import time

import sim
from sim.engines import ENGINES

PAPERS = ("pallet-transfer", "pallet-locating", "knitting-cam", "sheet-delivery")
OTHERS = ("pallet-station", "knitting-cam-compliant", "indexing-conveyor", "needle-drive", "step-cam", "cam-follower")
OTHERS += ("geneva-drive", "slider-crank", "bouncing-ball", "iftomm-pendulum", "double-four-bar", "andrews-squeezer")


def timed(name, engine, step=None):
    started = time.process_time()
    result = sim.run(name, engine=engine, step=step)
    return result, time.process_time() - started


def worst_error(result):
    """The relative error, and the name of its metric."""
    checks = [check for check in result.checks if check.passed is not None and check.expected]
    errors = [(abs((check.simulated or 0.0) / check.expected - 1), check.name) for check in checks]
    return max(errors, default=(float("nan"), "none"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=PAPERS + OTHERS)
    parser.add_argument("--coarser", type=float, default=1.0)
    options = parser.parse_args()
    for engine in ENGINES:
        sim.run("bouncing-ball", engine=engine)
    print("| scenario | `ivp` error | time | `pymunk` error | in | time | longest step | warnings |")
    print("|---|---|---|---|---|---|---|---|")
    for name in options.names:
        (exact, exact_seconds), (stepped, seconds) = timed(name, "ivp"), timed(name, "pymunk")
        if options.coarser != 1:
            stepped, seconds = timed(name, "pymunk", options.coarser * stepped.settings.step)
        error, metric = worst_error(stepped)
        cells = [f"`{name}`", f"{worst_error(exact)[0]:.0e}", f"{exact_seconds:.1f} s", f"{error:.0e}", f"`{metric}`"]
        cells += [f"{seconds:.1f} s", f"{1e3 * stepped.settings.step:.2g} ms", str(len(stepped.warnings))]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""A sweep's time on one core and on two, the error of every point, and its memory as it grows.

    python benchmarks/sweep.py [--runs 1000] [--many 10000]

Each figure is of a whole `sim sweep` command, started cold. Needs psutil, which the `cluster` extra brings.
"""

import argparse
import contextlib
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import sim

RANGES = {
    "knitting-cam": ("speed=0.5 m/s..2 m/s", "cam_angle=35 deg..55 deg"),
    "sheet-delivery": ("slope=0.1..0.5", "max_angle=15 deg..75 deg"),
}
WATCH_SECONDS = 0.1


def sweep(name, runs, workers, folder, *, plots=True, watch=False):
    """The study, the seconds that it took, and the peak memory in MB of the command and of its largest worker."""
    rows = max(count for count in range(2, math.isqrt(runs) + 1) if runs % count == 0)
    output = Path(tempfile.mkdtemp(dir=folder)) / "study.h5"
    command = [sys.executable, "-c", "import sys, sim.cli; sys.exit(sim.cli.main())", "sweep", name, "-o", str(output)]
    for span, count in zip(RANGES[name], (runs // rows, rows), strict=True):
        command += ["--vary", f"{span}:{count}"]
    command += ["--workers", str(workers), "--plots" if plots else "--no-plots"]
    parent = worker = 0
    started = time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while watch and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                parent = max(parent, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            time.sleep(WATCH_SECONDS)
    seconds = time.perf_counter() - started
    return sim.load_study(output), seconds, parent / 1e6, worker / 1e6


def worst_errors(name, study):
    """Over all points: the relative difference from a single run, and from the scenario's closed forms."""
    from_single = from_exact = 0.0
    judged = 0
    for run in range(len(study)):
        single = sim.run(name, {key: float(values[run]) for key, values in study.parameters.items()})
        for metric, value in single.metrics.items():
            from_single = max(from_single, difference(study.metrics[metric][run], value))
        checks = [check for check in single.checks if check.passed is not None]
        judged += bool(checks)
        from_exact = max([from_exact, *(difference(study.metrics[c.name][run], c.expected) for c in checks)])
    return from_single, from_exact, judged


def difference(value, reference):
    if reference is None or math.isnan(value):
        return 0.0 if reference is None and math.isnan(value) else math.inf
    return abs(value - reference) / (abs(reference) or 1.0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000, help="of the timed sweeps; not a prime")
    parser.add_argument("--many", type=int, default=10_000, help="of the sweep whose memory is compared")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print(
            "| scenario | runs ok | 1 core | 2 cores | ratio | with pictures | from single runs | from closed forms |"
        )
        print("|---|---|---|---|---|---|---|---|")
        for name in RANGES:
            one = sweep(name, arguments.runs, 1, folder, plots=False)[1]
            study, two, *_ = sweep(name, arguments.runs, 2, folder, plots=False)
            drawn = sweep(name, arguments.runs, 2, folder)[1]
            from_single, from_exact, judged = worst_errors(name, study)
            times = f"{one:.1f} s | {two:.1f} s | {one / two:.2f} | {drawn:.1f} s"
            errors = f"{from_single:.0e} | {from_exact:.0e} at {judged} points"
            print(f"| {name} | {study.ok.sum()} of {len(study)} | {times} | {errors} |", flush=True)
        print("\n| knitting-cam runs | peak memory of the command | of a worker |\n|---|---|---|")
        for runs in (arguments.runs, arguments.many):
            _, _, parent, worker = sweep("knitting-cam", runs, 2, folder, plots=False, watch=True)
            print(f"| {runs} | {parent:.0f} MB | {worker:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()

"""What a person waits for at the command line, and the memory that a large result takes.

    python benchmarks/waiting.py [--repeats 9]

Each figure is of a whole `sim` command in a new process. A time is the median, also given as a ratio to starting Python
and importing NumPy, which carries over between machines. Needs a Unix system.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py

import sim

SIM = [str(Path(sys.executable).with_name("sim"))]
YARDSTICK = [sys.executable, "-c", "import numpy"]
TARGETS = {"--help": 0.3, "list": 0.3, "run knitting-cam": 1.5}  # seconds
OUTPUT_VALUES, MOST_MEGABYTES = 10_000_000, 500
RSS_BYTES = 1 if sys.platform == "darwin" else 1024


def execute(command, folder):
    """What a command prints, its CPU seconds and its peak memory in MB."""
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return printed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_BYTES / 1e6


def measure(command, folder):
    """The seconds that a command takes, and its peak memory in MB."""
    started = time.perf_counter()
    *_, megabytes = execute(command, folder)
    return time.perf_counter() - started, megabytes


def median_seconds(command, folder, repeats):
    measure(command, folder)  # the first start compiles the modules and fills the disk's cache
    return statistics.median(measure(command, folder)[0] for _ in range(repeats))


def verdict(figure, target):
    return "met" if figure < target else "MISSED"


def write_large_scenario(path):
    """The slider-crank, sampled so finely that it gives `OUTPUT_VALUES`."""
    result = sim.run("slider-crank")
    sample = result.end * len(result.signals) / OUTPUT_VALUES
    lines = (f"sample = {sample}" if line.startswith("sample") else line for line in result.source.text.splitlines())
    path.write_text("\n".join(lines), "utf-8")


def stored_values(path):
    with h5py.File(path) as file:
        return len(file["time"]) * len(file["detail/signal"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=9)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yardstick = median_seconds(YARDSTICK, folder, repeats)
        print("| command | time | over `import numpy` | target |\n|---|---|---|---|")
        for words, target in TARGETS.items():
            seconds = median_seconds(SIM + words.split(), folder, repeats)
            figures = f"{seconds:.2f} s | {seconds / yardstick:.1f}"
            print(f"| `sim {words}` | {figures} | {target} s: {verdict(seconds, target)} |")
        write_large_scenario(folder / "large.toml")
        print("\n| command | output values | time | peak memory | target |\n|---|---|---|---|---|")
        for words in ("run large.toml -o large.h5", "plot large.h5 -o large.png"):
            seconds, megabytes = measure(SIM + words.split(), folder)
            figures = f"{stored_values(folder / 'large.h5'):,} | {seconds:.1f} s | {megabytes:.0f} MB"
            print(f"| `sim {words}` | {figures} | {MOST_MEGABYTES} MB: {verdict(megabytes, MOST_MEGABYTES)} |")


if __name__ == "__main__":
    main()

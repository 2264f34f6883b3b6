"""A quick scenario with known answers, and worker tasks that misbehave."""

import os
import re
import signal
import sys
import time
from pathlib import Path

from sim.model.source import Source

THROW_TEXT = """format = 1
title = "A throw"
gravity = [0, "-10 m/s^2"]

[parameters]
speed = "10 m/s"  # at release
angle = "30 deg"
mass = "1 kg"
balls = 2
gain = 0.5

[run]
duration = "1 s"
sample = "0.1 s"

[bodies.ball]
mass = "mass"
inertia = "1 kg*m^2"
velocity = ["speed * cos(angle)", "speed * sin(angle)"]

[metrics]
across = "final(ball.x)"
up = "final(ball.y)"
landing = "when(ball.y < -1 m)"
"""
THROW = Source(name="throw", text=THROW_TEXT)

HANGS, KILLS, PRINTS, HOLDS_LOCK = 101.0, 102.0, 103.0, 104.0  # values of `speed`
UNRULY = ("studies_support", "unruly")
PROBE = ("studies_support", "probe")


def unruly(job, design):
    """The real run, but for the speeds above."""
    _misbehave(design)
    from sim.studies.simulate import simulate

    return simulate(job, design)


def probe(job, design):
    """No simulation: the answer says which process gave it."""
    from sim.studies.runs import OK, Outcome

    if "pid_file" in design:
        Path(design["pid_file"]).write_text(str(os.getpid()))
    _misbehave(design)
    return Outcome(OK, metrics={"pid": os.getpid(), "threads": float(os.environ["OPENBLAS_NUM_THREADS"])})


def _misbehave(design):
    if design.get("speed") == HANGS:
        time.sleep(600)
    if design.get("speed") == KILLS:
        print("last words", file=sys.stderr, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    if design.get("speed") == PRINTS:
        os.write(1, b"noise from a library\n")
    if design.get("speed") == HOLDS_LOCK:
        re.fullmatch(r"(a+)+b", "a" * 100)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def contents(path):
    """Every attribute and value in an HDF5 file, but the references between its datasets."""
    import h5py  # late: worker processes import this module

    found = {}

    def add(name, item):
        attributes = {key: str(value) for key, value in item.attrs.items() if not key.endswith("_LIST")}
        found[name] = attributes, repr(item[()].tolist()) if isinstance(item, h5py.Dataset) else None

    with h5py.File(path) as file:
        add("/", file)
        file.visititems(add)
    return found

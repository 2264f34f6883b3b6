"""Our first call, a warm call and the memory that they take, each problem in a process of its own."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import sim
from benchmarks.peers.problems import PROBLEMS, four_bars
from benchmarks.peers.timing import OURS, measure


class Calls(NamedTuple):
    """At the default tolerance. `megabytes` is how far the two calls raise the peak memory of the process."""

    first: float
    warm: float
    error: float
    megabytes: float


def calls(what: str | int, budget: float) -> Calls:
    """Of a problem by its name, or of that many loops."""
    # A child of the fork server starts its own count of peak memory; a spawned one may inherit ours.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_calls, what, budget).result()


def _calls(what: str | int, budget: float) -> Calls:
    problem = PROBLEMS[what].problem if isinstance(what, str) else four_bars(what, PROBLEMS["loops"].problem.duration)
    sim.run("iftomm-pendulum")  # another machine, so that importing the libraries is not counted as building
    before = _peak_megabytes()
    first = measure(OURS, problem, {}, 0)
    warm = measure(OURS, problem, {}, budget)
    return Calls(first.seconds, warm.seconds, warm.error, _peak_megabytes() - before)


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

"""What a study asks of one run, and what comes back. These cross process boundaries, so they stay small."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from sim.model.source import Source
from sim.results.solution import Settings

Value = float | str | bool  # a parameter: an SI number, a word or a switch
Design = dict[str, Value]

OK = "ok"
REFUSED = "refused"  # the scenario is not valid with these parameters
FAILED = "failed"  # the simulation could not go on
TIMEOUT = "timeout"
CRASHED = "crashed"  # the run took its process down


@dataclass(frozen=True)
class Job:
    """All that the runs of one study share. `objective` and `conditions` are the user's expressions."""

    source: Source
    settings: Settings
    objective: str | None = None
    conditions: tuple[str, ...] = ()
    equalities: tuple[bool, ...] = ()  # for each comparison in the conditions


class Comparison(NamedTuple):
    """One comparison of a condition, as low <= high or low == high. A side is NaN where its metric has no value."""

    low: float
    high: float
    holds: bool


@dataclass(frozen=True)
class Outcome:
    """A run that is not `OK` has a reason and no values. A metric whose event never happened is NaN."""

    status: str
    reason: str = ""
    metrics: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    objective: float = float("nan")
    comparisons: tuple[Comparison, ...] = ()

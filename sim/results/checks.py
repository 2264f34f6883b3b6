"""Checks: a metric against the value that its scenario expects."""

from __future__ import annotations

from typing import NamedTuple

from sim.model.machine import Check
from sim.results.metrics import Evaluator


class Verdict(NamedTuple):
    """SI values; `tolerance` is absolute. `passed` is None where the check does not apply; `note` says why."""

    name: str
    simulated: float | None
    expected: float | None
    tolerance: float | None
    passed: bool | None
    note: str = ""


def judge(check: Check, evaluator: Evaluator, complete: bool) -> Verdict:
    name, subject = check.metric, f"checks.{check.metric}"
    simulated = evaluator.metrics[name]
    if check.when is not None and not evaluator.number(check.when, subject):
        return Verdict(name, simulated, None, None, None, check.otherwise or "its condition `when` does not hold")
    expected = evaluator.number(check.expected, subject)
    tolerance = None if expected is None else check.within * (abs(expected) if check.relative else 1.0)
    if not complete:
        return Verdict(name, simulated, expected, tolerance, None, "the run is incomplete")
    if expected is None or tolerance is None:
        return Verdict(name, simulated, None, None, False, "the expected value cannot be worked out")
    if simulated is None:
        return Verdict(name, None, expected, tolerance, False, "the metric has no value in this run")
    passed = abs(simulated - expected) <= tolerance
    hopeless = not passed and check.relative and expected == 0
    note = "a percentage of zero allows no error: give `within` as a quantity" if hopeless else ""
    return Verdict(name, simulated, expected, tolerance, passed, note)

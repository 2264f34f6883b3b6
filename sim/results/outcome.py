"""The numbers and verdicts of one run, without its signals."""

from __future__ import annotations

from dataclasses import dataclass, field

from sim.model.machine import Model
from sim.results.audit import Audit, audit
from sim.results.checks import Verdict, judge
from sim.results.metrics import Evaluator
from sim.results.sampling import Sampler
from sim.results.solution import Failure, Settings, Solution


@dataclass
class Outcome:
    """`errors` holds each metric's estimated error, and is empty unless the run was verified."""

    metrics: dict[str, float | None]
    checks: list[Verdict]
    audit: Audit
    warnings: list[str]
    settings: Settings
    details: dict[str, float]
    failure: Failure | None
    errors: dict[str, float | None] = field(default_factory=dict)

    @property
    def status(self) -> str:
        return "complete" if self.failure is None else "incomplete"


def describe(failure: Failure) -> str:
    """Why a run ended early, as a sentence."""
    cause = ": ".join(part for part in (failure.element, failure.reason.rstrip(".")) if part)
    return f"The run stopped at t = {failure.time:.6g} s: {cause}."


def assess(model: Model, solution: Solution) -> Outcome:
    sampler = Sampler(solution.trajectory, len(model.signals))
    expressions = [metric.value for metric in model.metrics]
    expressions += [part for check in model.checks for part in (check.expected, check.when) if part is not None]
    evaluator = Evaluator(
        sampler, solution.events, expressions, model=model, tolerance=solution.settings.tolerance or 0.0
    )
    metrics = evaluator.measure(model.metrics)
    judged = [check for check in model.checks if check.engine in (None, solution.settings.engine)]
    checks = [judge(check, evaluator, solution.failure is None) for check in judged]
    audited, faults = audit(model, solution, sampler)
    warnings = [*solution.warnings, *faults, *evaluator.warnings]
    if solution.failure is not None:
        warnings.append(f"The result is incomplete: its metrics cover only the first {sampler.end:.6g} s.")
    return Outcome(metrics, checks, audited, warnings, solution.settings, dict(solution.details), solution.failure)

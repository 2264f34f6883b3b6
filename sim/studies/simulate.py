"""One run of a study, as a worker process makes it."""

from __future__ import annotations

import math
from dataclasses import asdict

from sim import api
from sim.errors import InputError
from sim.model.source import Source
from sim.results.outcome import describe
from sim.scenario import load_scenario
from sim.studies import conditions
from sim.studies.runs import FAILED, OK, REFUSED, Design, Job, Outcome

NOTHING = Source("nothing", "format = 1\nrun.duration = 1\nbodies.body = { mass = 1, inertia = 1 }")


def prepare() -> None:
    """Load what every run needs, so that the first one is not charged for it against its timeout."""
    api.measure(NOTHING)


def simulate(job: Job, design: Design) -> Outcome:
    try:
        return _measured(job, design)
    except InputError as error:
        return Outcome(REFUSED, " ".join(f"{problem.key}: {problem.rule.rstrip('.')}." for problem in error.problems))
    except Exception as error:  # a fault of this program, or no memory: it must not cost the other runs
        return Outcome(FAILED, f"{type(error).__name__}: {error}")


def _measured(job: Job, design: Design) -> Outcome:
    scenario = load_scenario(job.source, design)
    found = api.measure(scenario, **asdict(job.settings))
    if found.failure is not None:
        return Outcome(FAILED, describe(found.failure))
    metrics = {name: math.nan if value is None else float(value) for name, value in found.metrics.items()}
    return Outcome(
        OK,
        metrics=metrics,
        warnings=tuple(found.warnings),
        objective=conditions.value_of(scenario.formula(job.objective).value, metrics) if job.objective else math.nan,
        comparisons=conditions.comparisons(map(scenario.condition, job.conditions), job.equalities, metrics),
    )

"""Error estimates from repeating a run more finely."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sim.results.audit import STANDARDS
from sim.results.outcome import Outcome, describe

SAFETY = 2.0  # the change bounds the error if the finer run is at least twice as accurate
NEGLIGIBLE = 1e-9  # SI, or of the energy turned over: the change in a metric that is zero but for the engine's error


def verify(outcome: Outcome, refine: Callable[[Outcome], Outcome], units: Mapping[str, str] | None = None) -> None:
    """Fill in `outcome.errors`. `refine` repeats a run more finely; a metric that moves gets a third run.

    `units` are the metrics' SI units.
    """
    units = units or {}
    standard = STANDARDS[outcome.settings.engine]

    def settled(name: str, first: float | None, second: float | None) -> bool:
        if first is None or second is None:
            return first is second
        least = NEGLIGIBLE * (outcome.audit.energy_turnover if units.get(name) == "J" else 1.0)
        return abs(first - second) <= standard.settled * abs(second) + least

    runs = [outcome, refine(outcome)]
    if runs[1].failure is not None:
        outcome.errors = dict.fromkeys(outcome.metrics)
        outcome.warnings.append(f"The metrics are not verified: the finer run failed. {describe(runs[1].failure)}")
        return
    if not all(settled(name, value, runs[1].metrics[name]) for name, value in outcome.metrics.items()):
        finest = refine(runs[1])
        runs += [finest] if finest.failure is None else []
    unseen = runs[-1].settings.tolerance or 0.0  # runs may share an error this small, as when their steps are the same
    for name in outcome.metrics:
        values = [run.metrics[name] for run in runs]
        numbers = [value for value in values if value is not None]
        whole = len(numbers) == len(values)
        is_count = units.get(name) == "" and all(number == round(number) for number in numbers)
        changes = (max(abs(number - numbers[0]), 0.0 if is_count else unseen * abs(number)) for number in numbers)
        outcome.errors[name] = SAFETY * max(changes) if whole else None
        if settled(name, *values[-2:]) and (whole or not numbers):
            continue
        if len(numbers) == 3 and abs(numbers[2] - numbers[1]) <= standard.shrinkage * abs(numbers[1] - numbers[0]):
            continue
        listed = ", ".join("no value" if value is None else f"{value:.7g}" for value in values)
        outcome.warnings.append(
            f"metrics.{name} does not converge: ever finer runs give {listed} (SI). The motion may be chaotic or on "
            "the edge of an event: rely on means and bounds, not on this value."
        )

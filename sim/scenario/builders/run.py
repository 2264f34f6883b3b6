"""The [run] table: how long, how finely, and when to stop early."""

from __future__ import annotations

from sim import limits
from sim.errors import Problem
from sim.model.expression import Constant, Expression, MetricValue, Reduction, walk
from sim.scenario.context import Context
from sim.scenario.dimensions import PLAIN, TIME
from sim.scenario.entry import POSITIVE, Entry, Range
from sim.scenario.faults import already_reported
from sim.scenario.scenario import RunSettings
from sim.scenario.schema.file import ENGINES, METHODS, Run
from sim.scenario.values import TIMING

DEFAULT_SAMPLES = 500
_LONGER = "Make it longer: metrics do not depend on it."
TOLERANCES = Range(lambda x: 0 < x <= 0.1, "above 0 and at most 0.1")


def times(entry: Entry[Run]) -> tuple[float, float]:
    """The duration and the output interval."""
    duration = entry.number("duration", TIME, POSITIVE)
    sample = entry.number("sample", TIME, POSITIVE, duration / DEFAULT_SAMPLES)
    entry.context.duration = Constant(duration)
    if duration / sample > limits.SAMPLES:
        rule = f"this makes {duration / sample:.3g} samples; the limit is {limits.SAMPLES}"
        entry.refuse("sample", rule, _LONGER)
    entry.context.samples = duration / sample if entry.sound else 0.0
    return duration, sample


def check_output(context: Context, signals: int) -> None:
    """Refuse a run that would give too many values with at least this many signals."""
    if context.samples * signals > limits.OUTPUT_VALUES:
        rule = f"{context.samples:.0f} samples of {signals} signals pass the limit of {limits.OUTPUT_VALUES} values"
        context.mistakes.append((("run", "sample"), Problem("", rule, _LONGER)))
        raise already_reported()


def stop_when(entry: Entry[Run]) -> Expression | None:
    if entry.table.stop_when is None:
        return None
    condition = entry.condition("stop_when", TIMING).expression
    if isinstance(condition, Constant):
        if condition.value:
            raise entry.refuse("stop_when", "this is true from the start", 'Test a signal, as in "ball.y < 0".')
        return None
    if any(isinstance(part, Reduction | MetricValue) for part in walk(condition)):
        rule = "this cannot use metrics, or functions over the whole run"
        raise entry.refuse("stop_when", rule, "Use t, signals, and counts of events such as count(bounce.impact).")
    return condition


def settings(entry: Entry[Run]) -> RunSettings:
    method = entry.table.method
    known = next((name for name in METHODS if name.lower() == str(method).lower()), None)
    return RunSettings(
        tolerance=entry.optional("tolerance", PLAIN, TOLERANCES),
        step=entry.optional("step", TIME, POSITIVE),
        engine=None if entry.table.engine is None else entry.word("engine", ENGINES),
        method=None if method is None else known or entry.word("method", METHODS),
    )

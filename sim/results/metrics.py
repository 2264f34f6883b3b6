"""Metrics: expressions over reductions of signals, events and one another."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np

from sim.model.expression import (
    FUNCTIONS,
    Call,
    Constant,
    EventValue,
    Expression,
    Lookup,
    MetricValue,
    Reduction,
)
from sim.model.machine import Metric, Model
from sim.results.curve import UnresolvedError
from sim.results.reductions import Reducer
from sim.results.sampling import SAME_TIME, NodeCache, Sampler
from sim.results.shocks import LOADS, Shocks
from sim.results.solution import Event
from sim.results.trees import needed_signals, signals_in

OVERRUN = 1e-9  # of the run's length: a window may pass an end by this much unremarked
MISSED_IMPULSE = 1e-3  # of an integral of force: impacts that add up to more are worth a warning
NOT_A_NUMBER = "is not a finite number, as after a division by zero or the root of a negative value"


class NeverError(LookupError):
    """What an expression refers to never happened."""


class Evaluator:
    """Evaluates `expressions`, and others that use no further signals in reductions, on one run.

    With a `model`, it warns of impacts that a value leaves out.
    """

    def __init__(
        self,
        sampler: Sampler,
        events: Sequence[Event],
        expressions: Iterable[Expression],
        metrics: Mapping[str, float | None] | None = None,
        model: Model | None = None,
        tolerance: float = 0.0,
    ) -> None:
        self.metrics = dict(metrics or {})
        self.warnings: list[str] = []
        self._sampler, self._all_events, self._expressions = sampler, events, expressions
        self._folded: dict[int, tuple[Expression, Expression]] = {}  # by identity: hashing a tree visits all of it
        self._unique: dict[object, Expression] = {}
        impacts = [event for event in events if event.kind == "impact"]
        self._shocks = Shocks(model, sampler, impacts) if model is not None and impacts else None
        self._subject, self._tolerance = "", tolerance

    def measure(self, metrics: Iterable[Metric]) -> dict[str, float | None]:
        for metric in metrics:
            self.metrics[metric.name] = self.number(metric.value, f"metrics.{metric.name}")
        return self.metrics

    def number(self, expression: Expression, subject: str) -> float | None:
        """None where it has no value; if that is for a fault rather than an absent event, a warning names `subject`."""
        folded = self.varying(expression, subject)
        if folded is None:
            return None
        if not isinstance(folded, Constant):
            return self.number(Reduction("final", folded), subject)
        if not math.isfinite(folded.value):
            self._warn(f"has no value: it {NOT_A_NUMBER}.")
            return None
        return folded.value + 0.0  # no negative zero

    def varying(self, expression: Expression, subject: str) -> Expression | None:
        """The expression with a constant in place of each part that does not vary in time."""
        self._subject = subject
        try:
            with np.errstate(all="ignore"):
                return self._fold(expression)
        except NeverError:
            return None
        except UnresolvedError as error:
            self._warn(f"has no value: it {error}.")
            return None

    def _warn(self, text: str) -> None:
        if (warning := f"{self._subject} {text}") not in self.warnings:
            self.warnings.append(warning)

    def _fold(self, expression: Expression) -> Expression:
        """Parts that are alike come out as one object, so that what is found for one serves the others."""
        if id(expression) not in self._folded:
            key: object
            match folded := self._simplest(expression):
                case Call(function, arguments):
                    key = function, *map(id, arguments)
                case Lookup(table, argument, derivative):
                    key = id(table), id(argument), derivative
                case _:
                    key = folded
            self._folded[id(expression)] = expression, self._unique.setdefault(key, folded)
        return self._folded[id(expression)][1]

    def _simplest(self, expression: Expression) -> Expression:
        if isinstance(expression, Call):
            return self._fold_call(expression)
        if isinstance(expression, Lookup):
            argument = self._fold(expression.argument)
            if isinstance(argument, Constant):
                return Constant(float(expression.table(argument.value, expression.derivative)[0]))
            return Lookup(expression.table, argument, expression.derivative)
        if isinstance(expression, MetricValue):
            value = self.metrics[expression.name]
        elif isinstance(expression, EventValue):
            value = self._event_value(expression)
        elif isinstance(expression, Reduction):
            value = self._reduction(expression)
        else:
            return expression
        if value is None:
            raise NeverError
        return Constant(value)

    def _fold_call(self, expression: Call) -> Expression:
        """A branch that is not taken is not evaluated, so it may refer to what never happened."""
        function, first = expression.function, self._fold(expression.arguments[0])
        if isinstance(first, Constant) and not math.isnan(first.value):
            if function == "if":
                return self._fold(expression.arguments[1 if first.value else 2])
            if function == ("or" if first.value else "and"):
                return Constant(float(bool(first.value)))
        arguments = (first, *map(self._fold, expression.arguments[1:]))
        values = [argument.value for argument in arguments if isinstance(argument, Constant)]
        if len(values) < len(arguments):
            return Call(function, arguments)
        return Constant(math.nan if any(map(math.isnan, values)) else float(FUNCTIONS[function](*values)))

    def _time(self, bound: Expression | None, default: float) -> float:
        if bound is None:
            return default
        folded = self._fold(bound)
        if not isinstance(folded, Constant) or math.isnan(folded.value):
            raise UnresolvedError("has a start or end time that is not a fixed number")
        return folded.value

    @cached_property
    def _events(self) -> dict[tuple[str, str], list[Event]]:
        grouped: dict[tuple[str, str], list[Event]] = {}
        for event in sorted(self._all_events, key=attrgetter("time")):
            grouped.setdefault((event.source, event.kind), []).append(event)
        return grouped

    def _events_between(self, source: str, kind: str, start: float, end: float) -> list[Event]:
        events, time = self._events.get((source, kind), []), attrgetter("time")
        return events[bisect_left(events, start, key=time) : bisect_right(events, end, key=time)]

    def _event_value(self, asked: EventValue) -> float | None:
        start, end = self._time(asked.start, 0.0), self._time(asked.end, math.inf)
        events = self._events_between(asked.source, asked.kind, start * (1 - SAME_TIME), end * (1 + SAME_TIME))
        if asked.field == "count":
            return float(len(events))
        return float(getattr(events[asked.index], asked.field)) if -len(events) <= asked.index < len(events) else None

    @cached_property
    def _reducer(self) -> Reducer:
        followed, glimpsed = needed_signals(*self._expressions)
        return Reducer(NodeCache(self._sampler, followed), glimpsed, self._tolerance)

    def _reduction(self, asked: Reduction) -> float | None:
        if not self._sampler.pieces:
            return None
        of, last = self._fold(asked.of), self._sampler.end
        start, end = self._time(asked.start, 0.0), self._time(asked.end, last)
        if asked.kind in ("initial", "final"):
            start = end = start if asked.kind == "initial" else end
        slack = OVERRUN * last
        span = f"{start:.6g} s" if start == end else f"the time from {start:.6g} s to {end:.6g} s"
        if start > last + slack or end < -slack:
            raise UnresolvedError(f"asks for {span}, but the run lasts from 0 to {last:.6g} s")
        if start > end + slack:
            raise UnresolvedError(f"asks for {span}, which ends before it starts")
        if start < -slack or end > last + slack:
            self._warn(f"asks for {span}, but covers only what lies in the run, from 0 to {last:.6g} s.")
        start, end = (self._sampler.snap(min(max(time, 0.0), last)) for time in (start, max(start, end)))
        value = self._reducer.reduce(asked.kind, of, start, end)
        if self._shocks and value is not None and asked.kind in ("max", "min", "mean", "rms", "integral"):
            self._mind_impacts(asked, of, start, end, value)
        return value

    def _mind_impacts(self, asked: Reduction, of: Expression, start: float, end: float, value: float) -> None:
        """A rigid impact takes no time, so no force or acceleration shows it. One at a given bound lies outside."""
        after = start if asked.start is None else math.nextafter(start, math.inf)
        before = end if asked.end is None else math.nextafter(end, -math.inf)
        size = abs(value) / ((end - start or 1.0) if asked.kind == "integral" else 1.0)
        for path in signals_in(of):
            if self._shocks is None or (asked.kind == "min" and path.endswith("/normal_force")):
                continue
            missed = self._shocks.missed(path, after, before, size)
            impulses = [abs(event.impulse) for event in missed]
            summed = asked.kind in ("integral", "mean") and path.rpartition("/")[2] in LOADS
            if missed and (not summed or sum(impulses) > MISSED_IMPULSE * size * (end - start)):
                self._warn(
                    f"leaves out {len(missed)} rigid impact{'s' * (len(missed) > 1)} (the hardest at "
                    f"{missed[impulses.index(max(impulses))].source}): a rigid impact has an impulse, but no peak "
                    "force or acceleration. Ask for its impulse, or give the contact or drive a stiffness."
                )
                return

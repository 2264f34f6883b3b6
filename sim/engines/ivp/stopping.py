"""Times at which a run must pause or end: narrow bumps in its inputs, and the scenario's stop condition."""

from __future__ import annotations

from typing import Any

import numpy as np

from sim.engines.ivp.search import NODES, Family, first_crossing
from sim.engines.ivp.trajectory import SteppedTrajectory
from sim.errors import refuse
from sim.model.elements import Load, Motion, PointForce, Torque
from sim.model.expression import Call, EventValue, Expression, Lookup, Signal, Time, evaluate, margin, walk
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.results.solution import Event

SHARPENING = frozenset({"exp", "tanh", "cosh", "atan", "divide", "power"})
SCAN, MOST_MARKS = 2048, 200


def landmarks(model: Model) -> list[float]:
    """A smooth input such as exp(−((t − 5 s)/1 ms)²) is narrow, and one step could pass it unseen. But what such a
    function is applied to is broad, and has a zero or an extreme at the bump. Steps end at those times.
    """
    inputs: list[Expression] = [d.position if isinstance(d, Motion) else d.effort for d in model.drives]
    inputs += [f.value for f in model.forces if isinstance(f, Load | Torque)]
    inputs += [value for f in model.forces if isinstance(f, PointForce) for value in f.value]
    calls = (part for value in inputs for part in walk(value) if isinstance(part, Call) and part.function in SHARPENING)
    marks: list[float] = []
    for argument in dict.fromkeys(call.arguments[-1 if call.function == "divide" else 0] for call in calls):
        leaves = {type(part) for part in walk(argument)}
        if Time in leaves and Signal not in leaves:
            marks += _zeros_and_extremes(argument, model.duration)
    return sorted({mark for mark in marks if 1e-9 < mark / model.duration < 1 - 1e-9})


def _zeros_and_extremes(argument: Expression, duration: float) -> list[float]:
    times = np.linspace(0, duration, SCAN + 1)
    values = evaluate(argument, lambda _: times)
    marks: list[float] = []
    for at, series in ((times, values), ((times[1:] + times[:-1]) / 2, np.diff(values))):
        before = np.flatnonzero((series[:-1] * series[1:] <= 0) & (series[:-1] != 0))
        marks += (at[before] + duration / SCAN * series[before] / (series[before] - series[before + 1])).tolist()
    return marks if len(marks) <= MOST_MARKS else []


class StopCondition:
    def __init__(self, condition: Expression, trajectory: SteppedTrajectory, events: list[Event]) -> None:
        self._margin, self._trajectory, self._events = margin(condition), trajectory, events
        leaves = [part for part in walk(self._margin) if not isinstance(part, Call | Lookup)]
        self._paths = list(dict.fromkeys(leaf.path for leaf in leaves if isinstance(leaf, Signal)))
        self._condition, self._counted = condition, 0
        self._tallies: dict[tuple[str, str], list[Event]] = {}

    def first_time(self) -> float | None:
        """When, in the last piece, the condition first holds."""
        start, end = self._trajectory.last_span
        if self._evaluate(self._condition, np.array([start]))[0]:
            return start

        def measure(fractions: Array) -> Array:
            return -self._evaluate(self._margin, start + (end - start) * fractions)[:, None]

        crossing = first_crossing(Family(measure, np.zeros(1), np.zeros(1)), measure(NODES))
        return crossing and start + (end - start) * crossing.fraction

    def _evaluate(self, expression: Expression, times: Array) -> Array:
        for event in self._events[self._counted :]:
            self._tallies.setdefault((event.source, event.kind), []).append(event)
        self._counted = len(self._events)
        rows = self._trajectory.evaluate(self._paths, np.full(len(times), len(self._trajectory) - 1), times)

        def leaf(part: Expression) -> Any:
            match part:
                case Time():
                    return times
                case Signal(path):
                    return rows[self._paths.index(path)]
                case EventValue(field, source, kind, index, None, None):
                    events = self._tallies.get((source, kind), [])
                    if field == "count":
                        return len(events)
                    return getattr(events[index], field) if -len(events) <= index < len(events) else np.nan
            raise refuse("run.stop_when", "it may read only time, signals and events", "Leave metrics out of it.")

        return np.broadcast_to(evaluate(expression, leaf), times.shape).astype(float)

"""Events from the states of contacts, limits and friction, step by step.

pymunk's contacts flicker: one may open for a step and close again. A change counts only once it has lasted.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sim.model.piecewise import Array, Indices
from sim.results.solution import Event

LASTING = 5  # steps
OPEN, STUCK, SLIDING = range(3)


class Source(NamedTuple):
    """`kind` is "rigid" (a contact or a limit), "compliant", or "friction" (a joint's, which never opens)."""

    name: str
    kind: str


class Pressing(NamedTuple):
    """One entry for each instant `at` at which a pair, such as a contact's two bodies, overlaps."""

    at: Indices
    source: Indices
    pair: Indices
    points: Indices
    impulse: Array
    stuck: Any
    is_fresh: Any
    approach: Array  # zero where it is no more than rounding


@dataclass
class _Switch:
    state: bool | None = None
    wanted: bool | None = None
    since: int = 0
    time: float = 0.0

    def set(self, wanted: bool | None, step: int, time: float) -> bool:
        changed = wanted != self.wanted
        if changed:
            self.wanted, self.since, self.time = wanted, step, time
        return changed

    def is_due(self, step: int) -> bool:
        return self.wanted != self.state and step - self.since >= LASTING


@dataclass
class _Watch:
    source: Source
    closed: _Switch = field(default_factory=lambda: _Switch(False, False))
    stuck: _Switch = field(default_factory=_Switch)
    mode: int = OPEN
    points: Any = field(default_factory=lambda: np.zeros(LASTING, dtype=np.int8))  # in the last steps
    impulse: float = 0.0  # in all
    at_touch: float = 0.0
    at_change: tuple[float, float] = (0.0, 0.0)  # the speed of approach and `impulse`


class EventFinder:
    """`flickers` counts, for each source, how often a lasting contact opened for a moment."""

    def __init__(self, sources: list[Source]) -> None:
        self.events: list[Event] = []
        self.flickers = dict.fromkeys((source.name for source in sources), 0)
        self._sources, self._step = sources, 0
        self._watches: dict[int, _Watch] = {}

    def feed(self, times: Array, table: Pressing) -> Any:
        """Take the next instants, and give for each entry whether it belongs to an impact."""
        count, sources = len(times), len(self._sources)
        keys = table.pair * sources + table.source
        known = np.union1d(keys, np.array(list(self._watches), dtype=int))
        column = np.searchsorted(known, keys)
        watches = [self._watches.setdefault(key, _Watch(self._sources[key % sources])) for key in known.tolist()]
        if not watches:
            self._step += count
            return np.zeros(0, dtype=bool)
        cell, shape = table.at * len(known) + column, (count, len(known))

        def summed(values: Any) -> Any:
            return np.bincount(cell, values, count * len(known)).reshape(shape)

        impulse, approach = summed(table.impulse), np.zeros(shape)
        np.maximum.at(approach.ravel(), cell, table.approach)
        points = np.vstack([np.array([watch.points for watch in watches]).T, summed(table.points)])
        earlier = np.max([points[back : back + count] for back in range(LASTING)], axis=0)
        rigid = np.array([watch.source.kind == "rigid" for watch in watches])
        struck = ((points[LASTING:] > earlier) | (summed(table.is_fresh) > 0)) & (impulse > 0) & (approach > 0) & rigid
        for at, index in np.argwhere(struck).tolist():
            name = watches[index].source.name
            self.events.append(
                Event(float(times[at]), "impact", name, float(impulse[at, index]), float(approach[at, index]))
            )
        modes = np.where(impulse > 0, np.where(summed(table.stuck) > 0, STUCK, SLIDING), OPEN)
        totals = np.cumsum(impulse, axis=0) + [watch.impulse for watch in watches]
        for at, index in np.argwhere(np.diff(modes, axis=0, prepend=[[watch.mode for watch in watches]])).tolist():
            marks = float(approach[at, index]), float(totals[at, index] - impulse[at, index])
            self._change(watches[index], int(modes[at, index]), self._step + at, float(times[at]), marks)
        self._step += count
        for index, (key, watch) in enumerate(zip(known.tolist(), watches, strict=True)):
            self._settle(watch, self._step)
            watch.points, watch.impulse = points[-LASTING:, index].copy(), float(totals[-1, index])
            if not (watch.closed.state or watch.closed.wanted or watch.points.any()):
                del self._watches[key]
        return struck.ravel()[cell]

    def _change(self, watch: _Watch, mode: int, step: int, time: float, marks: tuple[float, float]) -> None:
        self._settle(watch, step)
        watch.mode = mode
        if watch.closed.set(mode != OPEN, step, time):
            watch.at_change = marks
            self.flickers[watch.source.name] += bool(watch.closed.state) and mode != OPEN
        watch.stuck.set(watch.stuck.state if mode == OPEN else mode == STUCK, step, time)

    def _settle(self, watch: _Watch, step: int) -> None:
        closed, stuck, (name, kind) = watch.closed, watch.stuck, watch.source
        if closed.is_due(step):
            closed.state, (speed, impulse) = closed.wanted, watch.at_change
            if not closed.state:
                total = impulse - watch.at_touch if kind == "compliant" else 0.0
                self.events.append(Event(closed.time, "release", name, total))
                stuck.state = stuck.wanted = None
            else:
                watch.at_touch = impulse
                if closed.since or speed:  # what is at rest in contact from the start never touches
                    self.events.append(Event(closed.time, "touch", name, speed=speed))
        if stuck.is_due(step):
            if stuck.state is not None:
                self.events.append(Event(stuck.time, "stick" if stuck.wanted else "slip", name))
            stuck.state = stuck.wanted

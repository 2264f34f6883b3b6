"""One run: step, turn the instants into signals every so often, and end in good order whatever happens."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from sim import limits
from sim.engines import Progress
from sim.engines.pymunk.events import LASTING
from sim.engines.pymunk.history import History
from sim.engines.pymunk.instant import Breakdown, Instant
from sim.engines.pymunk.jams import JamWatch
from sim.engines.pymunk.pace import Pace
from sim.engines.pymunk.pieces import PLANE
from sim.engines.pymunk.scene import Scene
from sim.engines.pymunk.signals import SignalMaker
from sim.engines.pymunk.stepper import CALM, Stepper
from sim.engines.pymunk.stopping import stopping_time
from sim.model.shapes import HalfPlane
from sim.results.solution import Failure

MOST_STEPS = 5_000_000
TRIAL_STEPS = 100_000  # after each so many, a run that at their rate would need more than the most is ended
BLOCK = 30_000  # bodies times instants that are turned into signals at once


class Run:
    def __init__(self, scene: Scene, pace: Pace) -> None:
        self.scene, self.pace, self.model = scene, pace, scene.model
        self.stepper, self.signals, self.history = Stepper(scene, pace), SignalMaker(scene), History(scene.model)
        self.end, self.joint_gap = self.model.duration, 0.0
        self.penetration = np.zeros(len(self.model.contacts))
        self.failure: Failure | None = None
        self._jams = JamWatch(self.scene)
        self._trial = 0, 0.0  # the step and time at which the last trial ended
        self._recent = 0.0  # events from this time on may not have been counted yet
        self._on_planes = [
            part.body
            for contact in self.model.contacts
            if any(isinstance(part.shape, HalfPlane) for part in (*contact.first, *contact.second))
            for part in (*contact.first, *contact.second)
        ]

    def go(self, progress: Progress | None) -> None:
        stepper = self.stepper
        with _interruptions() as interrupted:
            try:
                self._step(progress, interrupted)
            except Breakdown as error:
                self._fail(error.element, error.reason)
            except KeyboardInterrupt:
                self._fail("", "interrupted")
            if len(stepper.log) > 1 and stepper.log[0].time <= self.end:
                self._record(stepper.log)
        if self.failure and self.failure.time > self.end:
            self.failure = None
        self.history.end_at(self.end)

    def _step(self, progress: Progress | None, interrupted: list[int]) -> None:
        stepper, beyond = self.stepper, 0
        block = min(max(BLOCK // len(self.model.bodies), 30), 1000)
        stepper.begin()
        while beyond <= CALM + LASTING:  # an event counts only once it has lasted
            if interrupted:
                raise KeyboardInterrupt
            stepper.advance()
            beyond = beyond + 1 if stepper.log[-1].time > self.end else 0
            if instants := stepper.take(block):
                self._record(instants)
                if self.failure:
                    return
                self._check(instants[-1])
                if progress:
                    progress(min(instants[-1].time / self.model.duration, 1.0))

    def _fail(self, element: str, reason: str) -> None:
        log = self.stepper.log
        self.failure = self.failure or Failure(log[-2].time if len(log) > 1 else 0.0, element, reason)

    def _record(self, instants: Sequence[Instant]) -> None:
        rows = self.signals.rows(instants)
        self.history.append(rows.times, rows.values)
        if self.model.stop_when is not None:
            time = stopping_time(self.model.stop_when, self.history, self.signals.finder.events, self._recent)
            self.end = self.end if time is None else min(self.end, time)
            self._recent = instants[max(len(instants) - LASTING - 2, 0)].time
        if (jam := self._jams.failure(rows)) and rows.times[0] < self.end and jam.time < self.end:
            self.failure, self.end = jam, jam.time
        kept = rows.times <= self.end
        self.joint_gap = max(self.joint_gap, float(rows.joint_gaps[kept].max(initial=0.0)))
        self.penetration = np.maximum(self.penetration, rows.penetration[kept].max(axis=0, initial=0.0))

    def _check(self, now: Instant) -> None:
        events, steps, start = self.signals.finder.events, self.stepper.steps, self.scene.start
        if len(events) > limits.EVENTS:
            raise Breakdown(f"contacts.{events[-1].source}", f"the run has more than {limits.EVENTS:,} events")
        if steps >= self._trial[0] + TRIAL_STEPS:
            gain, self._trial = (now.time - self._trial[1]) / (steps - self._trial[0]), (steps, now.time)
            if gain * MOST_STEPS < self.model.duration - now.time and not self.model.stop_when:
                reason = f"it moves or swings so fast that the run would take more than {MOST_STEPS:,} steps"
                raise Breakdown(self.scene.blow_up(now).element, reason)
        if steps > MOST_STEPS:
            raise Breakdown("run.duration", f"the run takes more than {MOST_STEPS:,} steps")
        for body in self._on_planes:
            if abs(now.place[body] - start.place[body]) > PLANE / 2 * self.scene.rig.size:
                reason = "it has gone so far that it nears the end of the block that stands for a line"
                raise Breakdown(f"bodies.{self.model.bodies[body].name}", reason)


@contextmanager
def _interruptions() -> Iterator[list[int]]:
    """Note Ctrl-C in a list instead of raising it, since inside pymunk it would be printed and lost."""
    noted: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield noted
        return
    signal.signal(signal.SIGINT, lambda number, frame: noted.append(number))
    try:
        yield noted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)

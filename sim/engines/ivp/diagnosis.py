"""Why a run cannot go on, and which element is at fault."""

from __future__ import annotations

import math
from collections import Counter, deque

import numpy as np

from sim import limits
from sim.engines.ivp.guards import Cause, Guard
from sim.engines.ivp.loading import WEDGED
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig, Stopped
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.steps import Stalled
from sim.model.piecewise import Array

# A run is given up once it goes so slowly, over this many events or steps, that it would far exceed its limit.
EVENT_WINDOW, STEP_WINDOW, HOPELESS = 4000, 5000, 100
LOCKED = "the machine locks: it has reached a dead position that it cannot be moved through"
STUCK_WINDOW = 300  # events or steps that together take no time


def why_stalled(rig: Rig, phase: Phase, state: Array) -> Stopped:
    """For a step that shrank to nothing: some force is growing without bound, or has no value."""
    later = state.copy()
    later[rig.layout.time] += 1e-9 * rig.model.duration
    later[rig.layout.q] += 1e-9 * rig.model.duration * state[rig.layout.v]
    if key := rig.faulty_input(state) or rig.faulty_input(later):
        return Stopped(key, "its value is not a finite number")
    rows, linearized = rig.system.rows, rig.linearize(later)
    if not (finite := np.isfinite(linearized.closure + linearized.closure_bias)).all():
        return Stopped(rows[int(finite.argmin())].key, "its position, speed or acceleration is not a finite number")
    mode, applied = phase.mode, rig.system.applied.values
    outputs = mode.compile(mode.motion.multipliers, *mode.motion.load, *applied.values(), mode.regularity)
    *forces, regularity = np.nan_to_num(np.abs(outputs.one(state, phase.parameters)), nan=np.inf).tolist()
    loads = dict(zip(range(len(phase.seated)), forces[len(rows) :], strict=False))
    sliding = [i for i, touch in enumerate(phase.seated) if touch.state.direction and touch.law.drag_ratio]
    largest = max(forces, default=0.0)
    if regularity > 1e-4 and (wedged := [i for i in sliding if loads[i] > 0.01 * largest]):
        return Stopped(phase.seated[max(wedged, key=loads.__getitem__)].source.element, WEDGED)
    keys = (
        [row.key for row in rows]
        + [t.source.element for t in phase.seated]
        + [k.removesuffix(".speed") for k in applied]
    )
    if not keys:
        return Stopped("run", "the motion grows without bound")
    drives = [i for i, row in enumerate(rows) if row.is_drive and forces[i] > 1e-3 * largest]
    if regularity <= 1e-4 or not np.isfinite(regularity):
        worst = max(drives or range(len(keys)), key=forces.__getitem__)
        return Stopped(keys[worst], LOCKED)
    return Stopped(keys[forces.index(largest)], "its force grows without bound")


class Pace:
    """Watches for a run that will never end."""

    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales, self._speed = rig, scales, math.inf
        self._events: deque[tuple[float, Phase, Guard]] = deque(maxlen=EVENT_WINDOW)
        self._event_count = self.steps = 0
        self._window_start = self._recent = 0.0

    def count_step(self, time: float) -> None:
        self.steps += 1
        if self.steps % STUCK_WINDOW == 0:
            if time - self._recent < 1e-9 * time:
                raise Stalled
            self._recent = time
        if self.steps % STEP_WINDOW == 0:
            needed = (self._rig.model.duration - time) / max(time - self._window_start, 1e-300) * STEP_WINDOW
            if self.steps >= limits.STEPS or (needed > 20 * limits.STEPS and self._rig.model.stop_when is None):
                reason = f"it needs more than {limits.STEPS} steps. Run less of it, or make its stiffest parts rigid"
                raise Stopped("run", reason)
            self._window_start = time

    def count_event(self, time: float, phase: Phase, guard: Guard) -> None:
        events, duration = self._events, self._rig.model.duration
        events.append((time, phase, guard))
        self._event_count += 1
        if self._event_count > limits.EVENTS:
            raise Stopped(self._busiest(), f"the run has more than {limits.EVENTS} events. Run less of it")
        if self._event_count % STUCK_WINDOW == 0:
            is_endless = (time - events[-STUCK_WINDOW][0]) * limits.EVENTS < (duration - time) * STUCK_WINDOW
            if is_endless and self._scales.speed > 1.2 * self._speed:
                raise Stopped(self._busiest(), "it rattles ever faster in a gap that closes, so the machine jams")
            self._speed = self._scales.speed
        stuck = len(events) >= STUCK_WINDOW and time - events[-STUCK_WINDOW][0] < 1e-9 * time + 1e-12 * duration
        slow = (
            len(events) == EVENT_WINDOW and (time - events[0][0]) * HOPELESS * limits.EVENTS < duration * EVENT_WINDOW
        )
        if stuck or slow:
            element = self._busiest()
            if guard.cause == Cause.UNIMPLIED:
                raise Stopped(element, LOCKED)
            remedy = (
                "Make it compliant" if element.startswith("contacts") else "For dry friction use a joint's resistance"
            )
            raise Stopped(element, f"it chatters without end. {remedy}")

    def _busiest(self) -> str:
        recent = list(self._events)[-STUCK_WINDOW:]
        return Counter(self._element(phase, guard) for _, phase, guard in recent).most_common(1)[0][0]

    def _element(self, phase: Phase, guard: Guard) -> str:
        rig, subject = self._rig, guard.subject
        if guard.is_of_seat:
            return phase.seated[subject].source.element
        if guard.cause == Cause.SWITCH:
            return rig.system.symbols.switches[subject].owner
        if guard.cause == Cause.SITE:
            return f"contacts.{rig.model.contacts[rig.sites.contact[subject]].name}"
        return (
            rig.system.rows[subject].key
            if guard.cause == Cause.UNIMPLIED
            else f"joints.{rig.model.joints[subject].name}"
        )

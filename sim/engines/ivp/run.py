"""The stepping loop."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from sim.engines import Progress
from sim.engines.ivp.diagnosis import Pace, why_stalled
from sim.engines.ivp.distances import pressed_sites
from sim.engines.ivp.guards import Cause, Guard
from sim.engines.ivp.lookout import Lookout
from sim.engines.ivp.mobility import Mobility
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.stepper import Stepper
from sim.engines.ivp.steps import Stalled, Step
from sim.engines.ivp.stopping import StopCondition, landmarks
from sim.engines.ivp.trajectory import SteppedTrajectory
from sim.engines.ivp.transition import Transitions, just_after
from sim.engines.start import assembled_state, overlaps, refuse_rigid_overlaps
from sim.model.machine import Model

FEWEST_STEPS = 4
SLIVER = 300  # resolved gaps and resting speeds: a phase that changes the state by less lies between coincident events
FLIGHTS_A_STEP = 4  # the first step of a bounce is short enough for the search to see its rise


class Run:
    def __init__(self, model: Model, tolerance: float, method: str | None) -> None:
        self.rig = rig = Rig(model)
        self.state = assembled_state(rig)
        mobility = Mobility(rig, self.state)
        mobility.require_inertia()
        leaving = mobility.on_leaving(self.state)
        self.starts_singular = leaving is not None
        self.scales = scales = Scales(rig, tolerance, self.state)
        q = self.state[rig.layout.q]
        self._pressed = pressed_sites(rig.sites, q, scales.gap) if len(rig.sites.live) else {}
        self.overlaps = overlaps(rig, q, self._pressed)
        refuse_rigid_overlaps(model, self.overlaps)
        self.transitions, self.pace = Transitions(rig, scales, leaving or mobility), Pace(rig, scales)
        self.trajectory = SteppedTrajectory(rig, scales)
        self.events = self.transitions.reporter.events
        self._stepper = Stepper(rig, scales, method)
        self._stop = model.stop_when and StopCondition(model.stop_when, self.trajectory, self.events)
        self._pauses = [*landmarks(model), model.duration]
        self._may_be_sliver = False

    @property
    def time(self) -> float:
        return float(self.state[self.rig.layout.time])

    def go(self, progress: Progress | None) -> None:
        """Run to the end. Whatever stops it sooner leaves the trajectory so far."""
        rig, scales = self.rig, self.scales
        rig.update_switches(just_after(rig, self.state, scales.instant))
        if self.starts_singular:
            self.transitions.choose_branch(self.state)
        phase = self.transitions.next_phase(self.state, None, [], set(self._pressed))
        while fired := self._follow(phase, progress):
            if any(guard.cause == Cause.WEDGED for guard in fired):
                raise why_stalled(rig, phase, self.state)
            self.pace.count_event(self.time, phase, fired[0])
            phase = self.transitions.next_phase(self.state, phase, fired, set())
            self._may_be_sliver = all(guard.cause != Cause.SWITCH for guard in fired)

    def _follow(self, phase: Phase, progress: Progress | None) -> list[Guard]:
        """Step through one phase. Return the causes of its end, or none at the end of the run."""
        duration = self.rig.model.duration
        self._stepper.begin(phase)
        lookout = Lookout(self.rig, self.scales, phase, self.state)
        longest = min([duration / FEWEST_STEPS, *(FLIGHTS_A_STEP * time for _, time in phase.flights.values())])
        while True:
            step = self._step(phase, longest)
            fraction, fired = lookout.first_event(step) or (1.0, [])
            if self.rig.system.has_bumps and 1e-6 < fraction < 0.99 and fired[0].cause == Cause.SWITCH:
                longest = fraction * step.length * (1 + 1e-9)  # end a step there, so that it cannot miss a bump
                continue
            end = step.start + fraction * step.length
            is_last = end >= duration - 4 * self.scales.instant
            self._record(phase, step, duration if is_last else end)
            if not fired:
                self.rig.note_overruns(step.end)
            if self._stops() or is_last:
                return []
            if progress:
                progress(end / duration)
            if fired:
                self._move_to_event(phase, step, fraction)
                return fired
            self.state, longest = step.end, duration / FEWEST_STEPS

    def _step(self, phase: Phase, longest: float) -> Step:
        time = self.time
        pause = self._pauses[bisect_right(self._pauses, time + self.scales.instant, hi=len(self._pauses) - 1)]
        try:
            self.pace.count_step(time)
            return self._stepper.step(self.state, min(longest, pause - time))
        except Stalled:
            raise why_stalled(self.rig, phase, self.state) from None

    def _record(self, phase: Phase, step: Step, end: float) -> None:
        """Events that coincide are found a little apart. What lies between them is unresolved, so it is not shown."""
        rig, scales, span = self.rig, self.scales, end - step.start
        is_sliver = self._may_be_sliver and span * scales.speed < SLIVER * scales.gap
        if is_sliver and len(self.trajectory) and span < 1e-3 * (step.start - self.trajectory.last_span[0]):
            kick = np.abs(step.terms[1, rig.layout.v] * rig.levers).max() * span / step.length
            if kick < SLIVER * scales.rest:
                self.trajectory.end_at(end)
                return
        self._may_be_sliver = False
        self.trajectory.add(phase, step, end)

    def _stops(self) -> bool:
        time = self._stop.first_time() if self._stop and len(self.trajectory) else None
        if time is not None:
            self.trajectory.end_at(time)
        return time is not None

    def _move_to_event(self, phase: Phase, step: Step, fraction: float) -> None:
        self.state, later = step.at(np.array([fraction, fraction + self.scales.instant / step.length]))
        self.state[self.rig.layout.time] = step.start + fraction * step.length
        self.rig.update_switches(later)
        phase.project(self.state, self.scales)

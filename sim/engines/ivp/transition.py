"""What happens at an event: impacts are resolved, the next mode is chosen, and the changes are reported."""

from __future__ import annotations

from collections import Counter

import numpy as np

from sim.engines.ivp.corners import Corners
from sim.engines.ivp.guards import Cause, Guard
from sim.engines.ivp.impacts import JUMP, Collision, Impact
from sim.engines.ivp.loading import Loading
from sim.engines.ivp.mobility import Mobility, light_coordinates
from sim.engines.ivp.mode import Mode, Structure, mode_for
from sim.engines.ivp.occasion import Occasion
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.reporter import Reporter
from sim.engines.ivp.response import Response
from sim.engines.ivp.rig import Rig, Stopped
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.seats import Role
from sim.engines.ivp.singular import TO_MIDDLE, coasted
from sim.engines.ivp.system import Linearized
from sim.engines.ivp.touches import TOUCHING, Finder, Touch
from sim.model.piecewise import Array

MOST_COUPLED, MOST_OPERATIONS = 200, 25_000_000  # in one mode, and in all of a run's: about 3 GB
BROKEN = 1e-7  # of the size: a joint or drive that is open by more after an event cannot be closed


class Transitions:
    def __init__(self, rig: Rig, scales: Scales, mobility: Mobility) -> None:
        self._rig, self._scales, self._finder = rig, scales, Finder(rig, scales)
        self._joints = Structure(mobility.kept, light_coordinates(rig))
        self.redundant = dict.fromkeys(mobility.redundant)
        self.reporter, self.corners = Reporter(rig), Corners(rig, scales)
        self.penetration = 0.0
        self._modes: set[Mode] = set()
        self._operations = 0
        self._last_joints: Phase | None = None  # its pivots tell how singular the start is

    def choose_branch(self, state: Array) -> None:
        """At a start on a singular position, turn the velocities onto the nearest of the branches that cross there."""
        rig, self._last_joints = self._rig, self._phase([], None)
        self._last_joints.project(coasted(rig, state, 0.2), self._scales, learn=True)
        for _ in range(4):
            state[rig.layout.v] = (TO_MIDDLE @ self._last_joints.neighbours(rig, self._scales, state))[rig.layout.v]

    def next_phase(self, state: Array, last: Phase | None, fired: list[Guard], met: set[int]) -> Phase:
        """Settle the machine at `state`, which is changed in place. `met` are sites that touch whatever their depth."""
        rig, scales = self._rig, self._scales
        event = Occasion(last, fired, met)
        if any(guard.cause == Cause.UNIMPLIED for guard in fired):
            self._choose_rows(state)
        linearized = rig.linearize(state)
        self._check(state, linearized)
        touches, impact, flights = self._touches(state, linearized, event), Impact(), {}
        if touches or np.abs(linearized.closure_rate).max(initial=0.0) > JUMP * scales.rest:
            response = Response(rig, mode_for(rig.system, self._joints), state, touches)
            event.end_dying_bounces(touches, scales.least_flight)
            impact = Collision(rig, scales, response, touches).resolve(state, linearized, event.bearing)
            if impact.blows:
                scales.speed = max(scales.speed, float(np.abs(state[rig.layout.v] * rig.levers).max()))
                rig.update_switches(just_after(rig, state, scales.instant))
                linearized = rig.linearize(state)
                event.after_impact(touches)
                touches = self._touches(state, linearized, event)
                response = response.for_touches(touches)
            loading = Loading(scales, response, touches, event.before, event.causes, impact.landed)
            loading.resolve(linearized)
            flights = loading.flights
        phase = self._phase(touches, last or self._last_joints)
        phase.flights, phase.passing = flights, self.corners.passing
        phase.horizon = phase.project(state, scales, learn=True).horizon
        if last and last.mode is phase.mode and event.causes:
            phase.repeats = last.repeats + 1 if event.changed_nothing(phase) else 0
        self.penetration = max([self.penetration, *(-touch.gap for touch in touches if touch.is_rigid)])
        self.reporter.report(state, phase, Impact() if event.has_drifted else impact, scales.rest, event.is_start)
        return phase

    def _touches(self, state: Array, linearized: Linearized, event: Occasion) -> list[Touch]:
        def has_parted(touch: Touch) -> bool:
            leaving = touch.gap > -TOUCHING * self._scales.gap and touch.rates[0] > self._scales.rest
            is_clear = touch.gap >= 0 or touch.key not in event.before
            return Cause.PARTED in event.causes.get(touch.key, ()) or (leaving and is_clear)

        at_sites = self._finder.at_sites(state, linearized, event.before, event.met, event.gone)
        gone = [self._finder.at_site(site, state, linearized) for site in sorted(event.gone)]
        at_sites = self.corners.sort_out(at_sites, gone, event, state, linearized.force)
        return [t for t in at_sites + self._finder.at_joints(linearized) if not (t.is_compliant and has_parted(t))]

    def _phase(self, touches: list[Touch], last: Phase | None) -> Phase:
        seated = sorted((touch for touch in touches if touch.acts), key=lambda touch: touch.seat)
        self._refuse_crowd(seated)
        mode = mode_for(self._rig.system, self._joints._replace(seats=tuple(touch.seat for touch in seated)))
        if mode not in self._modes:
            self._modes.add(mode)
            self._operations += mode.rates.function.n_instructions() * bool(seated)
        numbers = [number for touch in seated for number in (*touch.law, *touch.geometry)]
        references = last.references if last and last.mode is mode else np.zeros(mode.pivot_count)
        parameters = np.concatenate([self._rig.parameters, numbers, references])
        return Phase(mode, parameters, seated, {touch.key: touch for touch in touches})

    def _refuse_crowd(self, seated: list[Touch]) -> None:
        """Sliding and redundant contacts are coupled, so their equations grow as the cube of their number."""
        seats = [touch.seat for touch in seated]
        coupled = sum(
            Role.IMPLIED in (s.normal, s.tangent) or (s.normal, s.tangent) == (Role.HELD, Role.FORCED) for s in seats
        )
        if seated and (coupled > MOST_COUPLED or self._operations > MOST_OPERATIONS):
            busiest = Counter(touch.source.element for touch in seated).most_common(1)[0][0]
            raise Stopped(busiest, "too many points touch at once for the ivp engine. Use --engine pymunk")

    def _choose_rows(self, state: Array) -> None:
        """Rows that were redundant at a singular position, or that stood in for others, are judged again."""
        mobility = Mobility(self._rig, state)
        self._joints = self._joints._replace(kept=mobility.kept)
        self.redundant |= dict.fromkeys(mobility.redundant)
        self._phase([], None).project(state, self._scales)

    def _check(self, state: Array, linearized: Linearized) -> None:
        rig = self._rig
        if not np.isfinite(linearized.force).all():
            raise Stopped(rig.faulty_input(state), "its force is not a finite number")
        errors = np.abs(linearized.closure) + 0 * (linearized.closure_rate + linearized.closure_bias)
        if len(errors) and not errors.max() <= max(BROKEN * rig.size, 200 * self._scales.tolerance * rig.size):
            row = rig.system.rows[int(errors.argmax())]
            if not np.isfinite(errors.max()):
                raise Stopped(row.key, "its position, speed or acceleration is not a finite number")
            if row.is_drive and rig.system.rows.index(row) in self._joints.kept:
                raise Stopped(row.key, "its position jumps, which would take an infinite speed")
            raise Stopped(row.key, "the machine locks: this contradicts the other joints and drives")


def just_after(rig: Rig, state: Array, instant: float) -> Array:
    """Switches are read here, so that each is on the branch that it is entering."""
    later = state.copy()
    later[rig.layout.q] += instant * state[rig.layout.v]
    later[rig.layout.time] += instant
    return later

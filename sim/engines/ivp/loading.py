"""Loading: which of the touches bear a force, and which frictions stick, once nothing approaches."""

from __future__ import annotations

import math

import numpy as np

from sim.engines.ivp.complementarity import IMPLIED, Answer, Problem, Unknown, independent_rows, settle
from sim.engines.ivp.guards import Cause
from sim.engines.ivp.impacts import JAMMED
from sim.engines.ivp.response import Response
from sim.engines.ivp.rig import Stopped
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.seats import Role
from sim.engines.ivp.system import Linearized
from sim.engines.ivp.touches import Key, Touch

NO_ACCELERATION = 1e-9  # of the largest
WEDGED = "no contact forces agree with its friction here: it wedges (Painlevé's paradox)"


class Loading:
    """Sets each touch's state and seat. `flights` gives the height and time of each bounce that is under way.

    An event leaves the contact that caused it on the edge between two states, so its cause chooses the first guess.
    """

    def __init__(
        self,
        scales: Scales,
        response: Response,
        touches: list[Touch],
        before: dict[Key, Touch],
        causes: dict[Key, set[Cause]],
        landed: set[Key],
    ) -> None:
        self._scales, self._response, self._touches = scales, response, touches
        self._pairs = list(zip(touches, response.unknowns(touches), strict=True))
        self._loads = {key: old.force for key, old in before.items()}
        self.flights: dict[Key, tuple[float, float]] = {}
        # As one contact unloads, another that just touches may take over, as in a slot with no play.
        takes_over = any(Cause.UNLOADED in own for own in causes.values())
        for touch, unknown in self._pairs:
            touch.state = unknown
            self._guess(touch, before.get(touch.key), causes.get(touch.key, set()))
            unknown.closed = unknown.closed or touch.continues or touch.key in landed
            if takes_over and touch.is_rigid and Cause.UNLOADED not in causes.get(touch.key, ()):
                unknown.closed = True

    def _guess(self, touch: Touch, old: Touch | None, causes: set[Cause]) -> None:
        state, (separation, slip), rest = touch.state, touch.rates, self._scales.rest
        state.closed = touch.is_rigid and bool(old and old.state.closed) and Cause.UNLOADED not in causes
        if old:
            state.side = -old.state.side if Cause.SIDE_CHANGED in causes else old.state.side
        if touch.is_compliant:
            force = touch.compliant_force()
            clipped = touch.law.damping or touch.law.hunt_crossley
            touch.pressing = not clipped or Cause.RELOADED in causes or (force >= 0 and Cause.UNLOADED not in causes)
            touch.pressing = touch.pressing or (abs(separation) <= rest and not old)
            touch.force = max(force, 0.0) * touch.pressing
            state.hold = state.drag = touch.law.hold_ratio * touch.force
            if not touch.pressing:
                state.tangent = None
        if abs(slip) > rest and not (Cause.HALTED in causes and abs(slip) < 100 * rest):
            state.direction, state.moving = 1 if slip > 0 else -1, True
            self._slide(touch)
        elif Cause.PULLED_FORWARD in causes or Cause.PULLED_BACK in causes:
            state.direction = 1 if Cause.PULLED_FORWARD in causes else -1
        elif old and old.state.grips and old.state.direction and Cause.HALTED not in causes:
            state.direction = old.state.direction
            if not old.poised and state.direction * slip > -1e-3 * rest:
                self._slide(touch)

    @staticmethod
    def _slide(touch: Touch) -> bool:
        """Change from static to kinetic friction, and say whether they differ."""
        state, law = touch.state, touch.law
        kinetic = (law.drag_ratio * touch.force if touch.is_compliant else law.drag, law.drag_ratio)
        differs = (state.drag, state.drag_ratio) != kinetic
        state.drag, state.drag_ratio = kinetic
        return differs

    def resolve(self, linearized: Linearized) -> None:
        scales, response, touches = self._scales, self._response, self._touches
        force = linearized.force + sum(touch.rows[0] * touch.force for touch in touches if touch.is_compliant)
        free, multipliers = (part[0] for part in response.to(force[None], -linearized.closure_bias[None]))
        rates = response.rows @ free + response.biases(touches)
        scales.force = max([scales.force, float(np.abs(multipliers).max(initial=0)), *(t.force for t in touches)])
        no_rate = NO_ACCELERATION * max(float(np.abs(rates).max(initial=0)), scales.force / scales.mass)
        problem = response.problem(rates, multipliers, no_rate)
        for touch, rows in zip(touches, response.places, strict=True):
            mass = max((1 / response.shares[row] for row in rows if row is not None), default=math.inf)
            touch.unloaded = touch.state.no_force = scales.unloaded(
                mass, max(touch.force, self._loads.get(touch.key, 0.0))
            )
        flying = [touch for touch in touches if touch.is_rigid and touch.rates[0] > scales.rest]
        for touch in flying:
            touch.state.closed = False
        while True:
            resting = [touch for touch in touches if not any(touch is other for other in flying)]
            answer, kept = self._settle(problem, resting)
            self.flights = {}
            for touch in flying:
                speed, fall = touch.rates[0], -float(answer.rates[touch.state.normal])
                if fall > 0:
                    self.flights[touch.key] = (speed**2 / (2 * fall), 2 * speed / fall)
            low = {key for key, (height, _) in self.flights.items() if height < scales.least_flight}
            if not low:
                break
            flying = [touch for touch in flying if touch.key not in low]
        scales.force = max(scales.force, float(np.abs(answer.forces).max(initial=0)))
        for touch in touches:
            self._seat(touch, answer, kept)

    def _settle(self, problem: Problem, touches: list[Touch]) -> tuple[Answer, set[int]]:
        """Friction at its static limit slips, and so turns kinetic, unless the other constraints hold it still."""
        states = [touch.state for touch in touches]
        while True:
            answer = settle(problem, states)
            if answer is None:
                raise Stopped(max(touches, key=_suspicion).source.element, WEDGED)
            normals = [s.normal for s in states if s.closed and s.normal is not None]
            stuck = [s.tangent for s in states if s.grips and not s.direction and s.tangent is not None]
            kept, left = independent_rows(problem, [normals, stuck])
            changed, still = False, 1e3 * problem.no_rate
            for touch, state in zip(touches, states, strict=True):
                if state.closed and answer.rates[state.normal] < -1e-4 * np.abs(problem.rates).max() - still:
                    raise Stopped(touch.source.element, JAMMED)
                slips = bool(state.grips and state.direction)
                held = slips and left[state.tangent] <= IMPLIED and abs(answer.rates[state.tangent]) <= still
                touch.poised = bool(held) and not state.moving
                if slips and not touch.poised:
                    changed |= self._slide(touch)
            if not changed:
                return answer, kept

    def _seat(self, touch: Touch, answer: Answer, kept: set[int]) -> None:
        state, shares = touch.state, self._response.shares
        normal = Role.FORCED if touch.pressing else Role.IDLE
        if state.closed:
            normal, touch.force = (
                Role.HELD if state.normal in kept else Role.IMPLIED,
                float(answer.forces[state.normal]),
            )
        tangent = Role.IDLE
        if state.grips:
            tangent = Role.FORCED if state.direction else Role.HELD if state.tangent in kept else Role.IMPLIED
        touch.seat = touch.seat._replace(normal=normal, tangent=tangent)
        touch.law = touch.law._replace(
            drag=0.0 if touch.is_compliant else state.drag,
            drag_ratio=state.drag_ratio,
            direction=state.direction,
            side=state.side,
            normal_share=1.0 if state.normal is None else shares[state.normal],
            tangent_share=1.0 if state.tangent is None else shares[state.tangent],
        )


def _suspicion(touch: Touch) -> tuple[bool, float]:
    state: Unknown = touch.state
    return state.moving, state.drag_ratio

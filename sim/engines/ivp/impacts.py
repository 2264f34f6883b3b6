"""Impacts: Newton's restitution with Coulomb's friction on the impulses.

An impact goes in rounds. The contacts that approach, and those that bear a load, take their impulses together; any
contact that then approaches is struck in the next round. A blow thus travels down a row of balls that merely touch.
A drive whose speed jumps strikes in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from sim.engines.ivp.complementarity import Answer, Unknown, settle
from sim.engines.ivp.response import Response
from sim.engines.ivp.rig import Rig, Stopped
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.system import Linearized
from sim.engines.ivp.touches import Key, Source, Touch
from sim.model.piecewise import Array

JUMP = 100  # in resting speeds: a smaller step in a drive's speed is an error of fitting, and is projected away
JAMMED = "it is driven into something that cannot give way, so the machine jams"


@dataclass
class Blow:
    impulse: float = 0.0
    speed: float = 0.0


@dataclass
class Impact:
    """`landed` are the contacts that were struck and did not rebound."""

    blows: dict[Source, Blow] = field(default_factory=dict)
    landed: set[Key] = field(default_factory=set)


class Collision:
    def __init__(self, rig: Rig, scales: Scales, response: Response, touches: list[Touch]) -> None:
        self._rig, self._scales, self._response, self._touches = rig, scales, response, touches
        self._normals = {i: row for i, (row, _) in enumerate(response.places) if row is not None}

    def resolve(self, state: Array, linearized: Linearized, bearing: set[Key]) -> Impact:
        """Change the velocities and energies in `state`."""
        rig, response, touches, rest = self._rig, self._response, self._touches, self._scales.rest
        impact, rates, mismatch = Impact(), response.rates(touches), linearized.closure_rate
        rates = self._continue(state, linearized, rates)
        jumped = np.flatnonzero(np.abs(mismatch) > JUMP * rest).tolist()
        involved = {i for i in self._normals if touches[i].key in bearing}
        most = 30 + 2 * len(self._normals) ** 2
        for round_ in range(most + 1):
            struck = {i for i, row in self._normals.items() if rates[row] < -rest}
            if not struck and not jumped:
                break
            # Should the rounds not end, all that touch take one plastic impact together.
            plastic = round_ == most
            involved = set(self._normals) if plastic else {i for i in involved if rates[self._normals[i]] <= rest}
            involved |= struck
            change, reaction = response.to(np.zeros((1, rig.layout.coordinates)), -mismatch[None])
            kicked = rates + response.rows @ change[0]
            bounce = np.zeros(len(rates))
            for i in () if plastic else struck:
                bounce[self._normals[i]] = touches[i].restitution * rates[self._normals[i]]
            impulses, after = self._impulses(involved, rates, kicked, bounce, reaction[0])
            multipliers = reaction[0] + impulses @ response.reactions
            self._apply(state, linearized, impulses, rates, after, change[0], multipliers, mismatch)
            for i in struck:
                self._record(
                    impact, touches[i].source, impulses[self._normals[i]], -rates[self._normals[i]], touches[i]
                )
            for row in jumped:
                own = rig.system.rows[row]
                source = Source(f"joints.{rig.model.joints[own.joint].name}", (0,))
                lever = float(rig.joint_levers[own.joint]) if own.is_drive else 1.0
                blow = impact.blows.setdefault(source, Blow())
                blow.impulse, blow.speed = abs(multipliers[row]) * lever, abs(mismatch[row]) / lever
            impact.landed = {touches[i].key for i in involved if after[self._normals[i]] <= rest}
            rates, mismatch, jumped = after, np.zeros(len(mismatch)), []
        return impact

    def _continue(self, state: Array, linearized: Linearized, rates: Array) -> Array:
        """Take out the slight normal speed of contacts that have passed to a neighbouring feature."""
        response, touches = self._response, self._touches
        if not any(touch.continues for touch in touches):
            return rates
        rows = [row for i, row in self._normals.items() if touches[i].continues or abs(rates[row]) < self._scales.rest]
        impulses, nothing = np.zeros(len(rates)), np.zeros(len(linearized.closure))
        impulses[rows] = np.linalg.lstsq(response.mobility[rows][:, rows], -rates[rows], 1e-9)[0]
        after: Array = rates + response.mobility @ impulses
        after[rows] = 0.0
        self._apply(state, linearized, impulses, rates, after, 0.0, impulses @ response.reactions, nothing)
        for i, row in self._normals.items():
            touches[i].rates[0] = float(after[row])
        return after

    def _apply(
        self,
        state: Array,
        linearized: Linearized,
        impulses: Array,
        rates: Array,
        after: Array,
        kick: Array | float,
        multipliers: Array,
        mismatch: Array,
    ) -> None:
        """An impulse works through the mean velocity. What belts and drives add to that is work; the rest is lost."""
        rig, response = self._rig, self._response
        before = state[rig.layout.v].copy()
        state[rig.layout.v] += kick + impulses @ response.changes
        carried = rig.closure_rows(linearized).times(before) - mismatch
        state[rig.layout.work] += multipliers @ carried + impulses @ (response.rows @ before - rates)
        state[rig.layout.impact] -= (multipliers @ mismatch + impulses @ (rates + after)) / 2

    def _record(self, impact: Impact, source: Source, impulse: float, speed: float, touch: Touch) -> None:
        lever = float(self._rig.joint_levers[touch.key[1]]) if touch.key[2] else 1.0
        blow = impact.blows.setdefault(source, Blow())
        blow.impulse, blow.speed = blow.impulse + float(impulse) * lever, max(blow.speed, float(speed) / lever)

    def _impulses(self, involved: set[int], rates: Array, kicked: Array, bounce: Array, reaction: Array) -> Answer:
        """With friction, or unequal restitutions, Newton's law can make energy. Then all restitution is cut alike."""
        answer = self._attempt(involved, kicked, bounce, reaction)
        if self._gain(answer, kicked) > 1e-12 * float(np.abs(answer.forces) @ np.abs(kicked)):
            low, high = 0.0, 1.0
            answer = self._attempt(involved, kicked, 0 * bounce, reaction)
            for _ in range(40):
                trial = self._attempt(involved, kicked, (middle := (low + high) / 2) * bounce, reaction)
                low, high, answer = (low, middle, answer) if self._gain(trial, kicked) > 0 else (middle, high, trial)
        return answer

    @staticmethod
    def _gain(answer: Answer, before: Array) -> float:
        return float(answer.forces @ (before + answer.rates)) / 2

    def _attempt(self, involved: set[int], kicked: Array, bounce: Array, reaction: Array) -> Answer:
        unknowns: list[Unknown] = []
        for i, (touch, unknown) in enumerate(zip(self._touches, self._response.unknowns(self._touches), strict=True)):
            # A force of finite size gives no impulse.
            if i in involved or touch.seat.side_loaded:
                unknown.hold = unknown.drag = 0.0
                unknown.closed, unknown.drag_ratio = i in involved, touch.law.drag_ratio
                if unknown.tangent is not None and abs(slip := kicked[unknown.tangent]) > self._scales.rest:
                    unknown.hold_ratio, unknown.direction = touch.law.drag_ratio, 1 if slip > 0 else -1
                unknowns.append(unknown)
        speed = float(np.abs(kicked).max(initial=0.0))
        least = 1e-12 * speed / float(self._response.shares.min(initial=np.inf))
        no_rate = max(0.1 * self._scales.rest, 1e-12 * speed)
        for unknown in unknowns:
            unknown.no_force = least
        answer = settle(self._response.problem(kicked + bounce, reaction, no_rate), unknowns)
        rows = {self._normals[i]: i for i in involved}
        worst = min(rows, key=lambda row: (answer.rates if answer else kicked)[row], default=None)
        if answer and (worst is None or answer.rates[worst] >= -max(self._scales.rest, 1e-6 * speed)):
            return Answer(answer.forces, answer.rates - bounce)
        if answer and bounce.any():  # held from both sides, it has no room to rebound
            return self._attempt(involved, kicked, 0 * bounce, reaction)
        at_fault = next(t for t in self._touches if t.seat.side_loaded) if worst is None else self._touches[rows[worst]]
        raise Stopped(at_fault.source.element, JAMMED)

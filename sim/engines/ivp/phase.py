"""A phase: a mode with its numbers, from one event to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from sim.engines.ivp.guards import Cause, Guard, guards_of
from sim.engines.ivp.mode import Mode
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.seats import Place, Role
from sim.engines.ivp.singular import AROUND, NEIGHBOUR, UNRESOLVED, coasted
from sim.engines.ivp.sites import GAP
from sim.engines.ivp.sliding import WEDGING
from sim.engines.ivp.touches import OUTSIDE, Key, Touch
from sim.model.piecewise import Array

NEVER = 1e100  # an offset that disarms a guard
MOST_PROJECTIONS = 8


def settled_move(scales: Scales, regularity: float) -> float:
    """A Newton step m leaves an error m²/δ³ at an angle δ from a singular position: for this m, next to none."""
    regularity = min(max(regularity, 1e-12), 1.0)
    return max(scales.settled * regularity**0.75, scales.rounding / math.sqrt(regularity))


@dataclass
class Projected:
    converged: bool
    regularity: float
    horizon: float
    first_kick: float  # the change in the velocities, in m/s


@dataclass
class Phase:
    """`touches` are all that touched at the start; those that act are `seated`, in the order of the mode's seats."""

    mode: Mode
    parameters: Array
    seated: list[Touch]
    touches: dict[Key, Touch]
    flights: dict[Key, tuple[float, float]] = field(default_factory=dict)
    passing: set[int] = field(default_factory=set)
    repeats: int = 0  # how many events in a row have changed nothing
    horizon: float = math.inf  # the longest first step that the geometry allows

    @property
    def references(self) -> Array:
        return self.parameters[len(self.parameters) - self.mode.pivot_count :]

    def project(self, state: Array, scales: Scales, learn: bool = False) -> Projected:
        """Put `state` on the constraints. With `learn`, its pivots count among the largest so far."""
        buffers = self.mode.projection.buffers()
        buffers.parameters[:] = self.parameters
        outputs, count = buffers.outputs[0], 2 * self.mode.system.layout.coordinates
        converged, kick, regularity, horizon = False, 0.0, 0.0, math.inf
        for iteration in range(MOST_PROJECTIONS):
            buffers.inputs[0] = state
            buffers.call()
            move, change, regularity, horizon = outputs[count : count + 4].tolist()
            if not math.isfinite(move + change) or (regularity < UNRESOLVED and self.references.all()):
                break
            state[:count], kick = outputs[:count], kick if iteration else change
            if converged := move <= settled_move(scales, regularity or 1.0):
                break
        if learn and self.mode.pivot_count:
            references = self.references
            references[:] = 1 / np.fmax(outputs[count + 4 :], np.where(references > 0, 1 / references, 1e-300))
        return Projected(converged, regularity, horizon, kick)

    def neighbours(self, rig: Rig, scales: Scales, state: Array) -> Array:
        """States on the constraints a little before and after one at a singular position, on the nearest branch."""
        states = np.array([coasted(rig, state, NEIGHBOUR * side) for side in AROUND])
        for neighbour in states:
            for _ in range(3):
                self.project(neighbour, scales)
        return states


class Watch:
    """A phase's guards as numbers. A guard is its value plus an offset; it fires once it is `slack` below its level.

    The level is zero, or the guard's start value if that is lower. The event is placed where it crossed the level.
    """

    def __init__(self, rig: Rig, scales: Scales, phase: Phase, state: Array) -> None:
        self._rig, self._scales, self._phase = rig, scales, phase
        self.guards, self._function = guards_of(phase.mode)
        if rig.system.symbols.switches:
            # An argument that rests on a break must not cross it to and fro by its noise.
            noise = rig.system.switch_sensitivities.one(state, rig.parameters).reshape(3, -1)
            self._switch_slacks = np.fmax(np.array([0.1 * scales.gap, 0.1 * scales.rest, 1.0]) @ noise, 0.0).tolist()
        self.offsets, self.slacks = np.array([self._margins(guard) for guard in self.guards]).reshape(-1, 2).T
        self.levels = np.minimum(self(state[None])[0], 0.0)
        self.seated_sites = {touch.key[1] for touch in phase.seated if touch.key[0] == Place.SITE}
        # Closing one contact moves the others a little, so their gaps are measured again.
        idle = [key for key, touch in phase.touches.items() if key[0] == Place.SITE and not touch.acts]
        gaps = [
            rig.sites.probe(key[1])(state[None])[0, 0, GAP] if phase.seated else phase.touches[key].gap for key in idle
        ]
        self.site_margins = {
            key[1]: (min(gap, 0.0), self._flight_slack(key)) for key, gap in zip(idle, gaps, strict=True)
        }

    def __call__(self, states: Array) -> Array:
        values: Array = self._function.many(states, self._phase.parameters) + self.offsets
        return values

    def _flight_slack(self, key: Key) -> float:
        return min(self._scales.gap, self._phase.flights.get(key, (math.inf, 0.0))[0] / 2)

    def _margins(self, guard: Guard) -> tuple[float, float]:
        scales, phase = self._scales, self._phase
        match guard.cause:
            case Cause.SWITCH:
                return 0.0, self._switch_slacks[guard.subject]
            case Cause.LOW_LIMIT | Cause.HIGH_LIMIT:
                end = int(guard.cause == Cause.HIGH_LIMIT)
                key, limits = (Place.LIMIT, guard.subject, 1 - 2 * end), self._rig.model.joints[guard.subject].limits
                if limits is None or (key in phase.touches and phase.touches[key].acts):
                    return NEVER, 0.0
                return -key[2] * limits[end] * self._rig.joint_levers[guard.subject], self._flight_slack(key)
            case Cause.UNIMPLIED:
                return max(10 * scales.gap, 100 * scales.tolerance * scales.size), 0.0
            case Cause.WEDGED:
                return -WEDGING, 0.1 * WEDGING
            case Cause.OUTSIDE:
                return 0.0, OUTSIDE * scales.gap
            case Cause.DRIFTED:
                return OUTSIDE * scales.gap, 0.0
            case Cause.PARTED:
                return 0.0, scales.gap
            case Cause.HALTED:
                return 0.0, 2 * scales.rest
            case Cause.CREPT:
                touch = phase.seated[guard.subject]
                return 2 * scales.rest if touch.poised or touch.seat.tangent == Role.IMPLIED else NEVER, 0.0
        touch = phase.seated[guard.subject]
        if guard.cause == Cause.UNLOADED and touch.is_compliant and not (touch.law.damping or touch.law.hunt_crossley):
            return NEVER, 0.0
        # Nearly redundant rows can hide a slight overload from the choice of states. Then wait for a larger one.
        return 0.0, 4 ** min(1 + phase.repeats, 8) * touch.unloaded

"""Guards: values that stay positive for as long as a mode holds."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sim.engines.ivp.compiled import Compiled, Symbolic, stack
from sim.engines.ivp.families import WINDOWS
from sim.engines.ivp.mode import Mode
from sim.engines.ivp.seats import Law, Role


class Cause(Enum):
    """Why a mode ends."""

    SWITCH = auto()  # an input reaches a break
    LOW_LIMIT = auto()
    HIGH_LIMIT = auto()
    SITE = auto()  # two features meet
    UNIMPLIED = auto()  # a joint's row no longer follows from the others
    WEDGED = auto()  # sliding friction raises its own load without bound
    UNLOADED = auto()  # the normal force falls to zero
    RELOADED = auto()  # a compliant contact that damping had slackened presses again
    PARTED = auto()  # a compliant contact's depth falls to zero
    OUTSIDE = auto()  # the point leaves a feature
    PULLED_FORWARD = auto()  # static friction gives way to positive slip
    PULLED_BACK = auto()
    HALTED = auto()  # slip stops
    CREPT = auto()  # slip starts where other constraints were holding it
    DRIFTED = auto()  # a gap changes where other constraints were holding it
    SIDE_CHANGED = auto()  # a joint's side load changes sign
    STOP = auto()  # the scenario's stop_when


class Guard(NamedTuple):
    """`subject` is the index of a switch, a joint, a site, a row or, from UNLOADED on, a seat."""

    cause: Cause
    subject: int

    @property
    def is_of_seat(self) -> bool:
        return bool(Cause.UNLOADED.value <= self.cause.value < Cause.STOP.value)


_built: WeakKeyDictionary[Mode, tuple[list[Guard], Compiled]] = WeakKeyDictionary()


def guards_of(mode: Mode) -> tuple[list[Guard], Compiled]:
    """A limit's guard is the joint's travel, or minus that: the bound is added with the other offsets."""
    if mode not in _built:
        listed = _system_guards(mode) + [guard for seat in range(len(mode.seats)) for guard in _seat_guards(mode, seat)]
        _built[mode] = (
            [Guard(cause, subject) for cause, subject, _ in listed],
            mode.compile(stack([value for *_, value in listed])),
        )
    return _built[mode]


def _system_guards(mode: Mode) -> list[tuple[Cause, int, Symbolic]]:
    system, listed = mode.system, []
    for index, switch in enumerate(system.symbols.switches):
        listed += [
            (Cause.SWITCH, index, side) for side in (switch.argument - switch.low, switch.high - switch.argument)
        ]
    for index, joint in enumerate(system.skeleton.joints):
        for cause, sign, bound in zip((Cause.LOW_LIMIT, Cause.HIGH_LIMIT), (1, -1), joint.limits or (), strict=False):
            if math.isfinite(bound):
                listed.append((cause, index, sign * system.travel[index]))
    if mode.motion.firmness is not None:
        listed.append((Cause.WEDGED, 0, mode.motion.firmness))
    return listed + [(Cause.UNIMPLIED, row, sign * system.closure[row]) for row in mode.dropped for sign in (1, -1)]


def _seat_guards(mode: Mode, index: int) -> list[tuple[Cause, int, Symbolic]]:
    equations, motion = mode.seats[index], mode.motion
    seat, law, slip = equations.seat, equations.law, equations.tangent.rate
    listed = [(Cause.OUTSIDE, equations.touching.windows[i]) for i in range(WINDOWS)] if equations.touching else []
    if seat.normal != Role.IDLE:
        listed.append((Cause.UNLOADED, motion.normal[index]))
    if seat.law != Law.RIGID:
        listed.append((Cause.PARTED, -equations.gap))
        if seat.normal == Role.IDLE:
            listed.append((Cause.RELOADED, -equations.pressing))
    if seat.normal == Role.IMPLIED:
        listed += [(Cause.DRIFTED, equations.gap), (Cause.DRIFTED, -equations.gap)]
    if seat.tangent in (Role.HELD, Role.IMPLIED):
        limit = law.hold + law.hold_ratio * motion.load[index]
        listed += [(Cause.PULLED_FORWARD, limit + motion.friction[index])]
        listed += [(Cause.PULLED_BACK, limit - motion.friction[index])]
    if seat.tangent == Role.IMPLIED:
        listed += [(Cause.CREPT, slip), (Cause.CREPT, -slip)]
    if seat.tangent == Role.FORCED:
        listed += [(Cause.HALTED, law.direction * slip), (Cause.CREPT, -law.direction * slip)]
    if seat.side_loaded:
        listed.append((Cause.SIDE_CHANGED, motion.load[index]))
    return [(cause, index, value) for cause, value in listed]

"""All that is known about one instant of a run. Points and vectors of the plane are complex numbers, x + iy.

The scheme is the leapfrog: bodies coast from one instant to the next, and at each instant pymunk solves for the
impulses, the kick, that stand for all forces from half a step before it to half a step after.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from sim.model.elements import Anchor

ELASTIC, VISCOUS, DRIVING = range(3)  # where an applied force's work is booked
DECAYING = 0.4  # a rate of decay needs the same step as this much angular frequency


class Touch(NamedTuple):
    """Two shapes that overlap. The impulses act on the first body: along the normal, and along it turned clockwise."""

    contact: int
    first: int
    second: int
    normal: complex
    pressure: float
    friction: float
    point: complex
    other_point: complex  # the same as `point` unless two sides lie flat on each other
    gap: float
    points: int
    belt_speed: float
    stuck: bool
    is_fresh: bool = False  # a point of it has not pressed of late
    creep: float = 0.0  # the speed of approach that curvature alone builds up in a step, and that is no impact


class Hold(NamedTuple):
    """What a watched contact leaves for the next step. It is remembered for a few steps after it has opened."""

    normal: complex
    points: list[complex]
    gap: float  # the one to keep
    way: float | None  # of its friction: 0 if stuck, None if it did not press
    resting: bool  # static friction holds next
    unloaded: float  # the steps since it pressed
    landings: int  # how often a new point has touched
    is_open: bool = False


class Hindrance(NamedTuple):
    """The impulses of a joint's own friction (a size) and limits (signed), and the effort of its damping."""

    joint: int
    damping: float
    friction: float
    stuck: bool
    limit: float
    at_limit: bool


@dataclass(slots=True)
class Instant:
    """Lists over bodies end with the ground. Velocities are those with which the bodies arrive."""

    time: float
    before: float  # the step that led here
    after: float  # the step that follows
    span: float  # their mean: the time that the kick stands for
    state: bytes = b""  # angle, x, y, vx, vy and spin of each body, as doubles
    place: list[complex] = field(default_factory=list)
    angle: list[float] = field(default_factory=list)
    turn: list[complex] = field(default_factory=list)  # exp(i·angle)
    velocity: list[complex] = field(default_factory=list)
    spin: list[float] = field(default_factory=list)
    ahead: dict[int, float] = field(default_factory=dict)  # the spins of jointed bodies, foreseen for the coming step
    swerve: dict[int, complex] = field(default_factory=dict)  # (exp(iωh) − 1 − iωh)/h: an arm's speed off its tangent
    frames: list[complex] = field(default_factory=list)  # for each joint: position, bend, tangent and gap
    values: list[float] = field(default_factory=list)  # for each drive and force; 0 for a prescribed motion
    pushes: list[tuple[int, int, complex, float]] = field(default_factory=list)  # account, body, force, torque
    stored: float = 0.0  # the energy in springs and compliant contacts
    touches: list[Touch] = field(default_factory=list)
    arbiters: tuple[bytes, bytes] | None = None  # further touches, as pymunk's batch interface gives them
    hindrances: list[Hindrance] = field(default_factory=list)
    side_loads: dict[int, float] = field(default_factory=dict)
    modes: dict[Hashable, Hashable] = field(default_factory=dict)  # a change in these is an event
    resting: set[Hashable] = field(default_factory=set)  # the joints where static friction holds next
    holds: dict[tuple[int, int, int], list[Hold]] = field(default_factory=dict)  # by contact and its two parts
    tautness: float = 0.0  # (rad/s)²: the fastest that a body swings because the load on it turns as it moves
    pace: float = 0.0  # rad/s: the fastest that a contact or an expression swings, or a track turns
    rebounds: bool = False  # something bounces here
    passes_on: bool = False  # an unloaded contact that was at rest has taken an impulse
    defers: bool = False  # such contacts are left to the next step, so that a blow travels down a row of balls
    located: bool = False  # an event happens here, and the steps on both sides are the finest
    rates: dict[Hashable, tuple[float, float, float]] = field(default_factory=dict)  # position, rate, and its time
    past_rates: dict[Hashable, tuple[float, float, float]] = field(default_factory=dict)

    def rate(self, key: Hashable, position: float | None, arriving: float) -> float:
        """A speed at this instant. It is known only half a step ago, so it is carried on from the last two steps."""
        if key not in self.past_rates or not self.time:
            self.rates[key] = position or 0.0, arriving, max(self.time - self.before / 2, 0.0)
            return arriving
        last_position, last_rate, last_time = self.past_rates[key]
        rate, time = (
            arriving if position is None else (position - last_position) / self.before,
            self.time - self.before / 2,
        )
        self.rates[key] = position or 0.0, rate, time
        return rate + (rate - last_rate) * self.before / 2 / (time - last_time)

    def point(self, anchor: Anchor) -> complex:
        return self.place[anchor.body] + self.turn[anchor.body] * complex(*anchor.at)

    def velocity_at(self, body: int, point: complex) -> complex:
        return self.velocity[body] + 1j * self.spin[body] * (point - self.place[body])


class Breakdown(Exception):
    """The run cannot go on, because of the element with this key."""

    def __init__(self, element: str, reason: str) -> None:
        super().__init__(element, reason)
        self.element, self.reason = element, reason


def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real

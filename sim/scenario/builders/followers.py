"""The follower that a cam is designed for, placed where its motion is zero."""

from __future__ import annotations

import cmath
import math

from sim.scenario.dimensions import ANGLE, LENGTH
from sim.scenario.entry import NOT_NEGATIVE, POSITIVE, Entry
from sim.scenario.envelopes import Face, Roller
from sim.scenario.schema.geometry import Cam

FOLLOWER_KEYS = ("base_radius", "follower", "roller", "direction", "offset", "pivot", "arm", "turns", "swings")
SENSES = {"ccw": 1, "cw": -1}


def follower_of(entry: Entry[Cam]) -> Roller | Face:
    entry.needs("base_radius")
    base, turns = entry.number("base_radius", LENGTH, POSITIVE), SENSES[entry.word("turns", SENSES)]
    flat = entry.word("follower", ("roller", "flat")) == "flat"
    if flat:
        entry.forbid(("roller", "arm"), "for a flat follower")
    else:
        entry.needs("roller")
    roller = entry.number("roller", LENGTH, NOT_NEGATIVE)
    if entry.has("pivot"):
        entry.forbid(("direction",), "for a follower that swings about a pivot")
        pivot, swings = complex(*entry.vector("pivot")), SENSES[entry.word("swings", SENSES)]
        follower = (
            _swinging_face(entry, base, pivot, turns, swings)
            if flat
            else _swinging_roller(entry, base, roller, pivot, turns, swings)
        )
    else:
        entry.forbid(("swings",) if flat else ("swings", "arm"), "without a pivot")
        direction = cmath.rect(1, entry.number("direction", ANGLE, default=math.pi / 2))
        if flat:
            entry.forbid(("offset",), "for a sliding flat follower, whose cam is the same at any offset")
        follower = Face(turns, direction, base) if flat else _sliding_roller(entry, base, roller, direction, turns)
    entry.proceed()
    return follower


def _sliding_roller(entry: Entry[Cam], base: float, roller: float, direction: complex, turns: int) -> Roller:
    offset, prime = entry.number("offset", LENGTH), base + roller
    if abs(offset) >= prime:
        rule = "the follower's line misses the circle that the roller's centre runs on"
        raise entry.refuse("offset", rule, "Keep it smaller than base_radius + roller.")
    return Roller(turns, roller, direction * complex(math.sqrt(prime**2 - offset**2), offset), direction)


def _swinging_roller(entry: Entry[Cam], base: float, roller: float, pivot: complex, turns: int, swings: int) -> Roller:
    entry.needs("arm")
    entry.forbid(("offset",), "for a roller on an arm")
    arm, frame, prime = entry.number("arm", LENGTH, POSITIVE), abs(pivot), base + roller
    if not abs(frame - arm) < prime < frame + arm:
        remedy = f"Make it between {abs(frame - prime):.6g} m and {frame + prime:.6g} m long, or move the pivot."
        raise entry.refuse("arm", "the arm cannot hold the roller on the base circle", remedy)
    opening = math.acos((frame**2 + arm**2 - prime**2) / (2 * frame * arm))
    return Roller(turns, roller, pivot, -pivot / frame * cmath.rect(arm, swings * opening), swings)


def _swinging_face(entry: Entry[Cam], base: float, pivot: complex, turns: int, swings: int) -> Face:
    offset = entry.number("offset", LENGTH)
    if abs(base + offset) >= abs(pivot):
        remedy = "Put it further from the cam's centre than base_radius + offset."
        raise entry.refuse("pivot", "a face on this pivot cannot lie against the base circle", remedy)
    opening = math.acos((base + offset) / abs(pivot))
    return Face(turns, pivot / abs(pivot) * cmath.rect(1, -swings * opening), offset, pivot, swings)

"""Chain wheels.

A seated roller has its centre on the pitch circle. It leaves by swinging about the next roller, so a tooth's flank is
an arc about the next seat, which meets the seat's own arc smoothly on the line between the two centres.
"""

from __future__ import annotations

import cmath
import math

from sim.model.shapes import Arc, Outline, Segment, Side
from sim.scenario.dimensions import LENGTH
from sim.scenario.entry import POSITIVE, Entry
from sim.scenario.geometry import moved_side, xy
from sim.scenario.schema.geometry import Sprocket
from sim.scenario.values import UNIT, Value

MOST_TEETH = 1000


def sprocket(entry: Entry[Sprocket]) -> tuple[Outline, dict[str, Value]]:
    teeth = entry.whole("teeth", 3, MOST_TEETH)
    pitch, roller = entry.number("pitch", LENGTH, POSITIVE), entry.number("roller", LENGTH, POSITIVE)
    clearance = entry.number("clearance", LENGTH, POSITIVE, 0.01 * roller)
    half, seat = math.pi / teeth, roller + clearance
    pitch_radius = pitch / (2 * math.sin(half))
    if 2 * seat >= pitch:
        raise entry.refuse("roller", "the seats leave no room for teeth", "Keep this radius under half the pitch.")
    # One tooth on the x axis, between the seats about `lower` and its mirror image.
    lower = cmath.rect(pitch_radius + clearance, -half)
    flank = 2 * abs(lower.imag) - seat
    pointed = math.sqrt(flank**2 - lower.imag**2)
    height = entry.number("height", LENGTH, POSITIVE, min(0.3 * pitch, 0.9 * pointed))
    if height >= pointed:
        raise entry.refuse(
            "height", f"the flanks meet in a point at {pointed:.6g} m", "Make the teeth lower than that."
        )
    entry.proceed()
    sweep = math.asin(height / flank)
    tip = lower.conjugate() + cmath.rect(flank, sweep - math.pi / 2)
    tooth: list[Side] = [
        Arc(xy(lower), seat, 1.5 * math.pi - 2 * half, 2 * half - math.pi),
        Arc(xy(lower.conjugate()), flank, -math.pi / 2, sweep),
        Segment(xy(tip), xy(tip.conjugate())),
        Arc(xy(lower), flank, math.pi / 2 - sweep, sweep),
    ]
    sides = tuple(moved_side(side, (0.0, 0.0), (2 * index + 1) * half) for index in range(teeth) for side in tooth)
    radii = {"pitch_radius": pitch_radius, "max_radius": abs(tip)}
    return Outline(sides), {name: Value(radius, LENGTH, UNIT) for name, radius in radii.items()}

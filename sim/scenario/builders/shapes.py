"""A body's shapes, in its frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.model.elements import Part
from sim.model.expression import Expression
from sim.model.shapes import Circle, HalfPlane, Hole, Outline, Shape, Vector, polygon
from sim.scenario.builders import cams, sprockets
from sim.scenario.builders.outlines import closed_outline
from sim.scenario.builders.paths import sides_of
from sim.scenario.dimensions import ANGLE, DENSITY, LENGTH, SPEED
from sim.scenario.entry import NOT_NEGATIVE, POSITIVE, Entry
from sim.scenario.geometry import moved
from sim.scenario.splines import sides_through
from sim.scenario.values import CLOCK, Value

ORIGIN = (0.0, 0.0)


@dataclass(frozen=True)
class Built:
    """`facts` is what its design tells, and `profile` is the shape again if it is one to export."""

    shape: Shape
    surface_speed: Expression | None
    facts: dict[str, Value]
    density: float | None
    thickness: float | None
    profile: Outline | None


def _box(entry: Entry[Any]) -> Outline:
    x, y = (side / 2 for side in entry.vector("size", LENGTH, POSITIVE))
    return polygon([(-x, -y), (x, -y), (x, y), (-x, y)])


def _polygon(entry: Entry[Any]) -> Outline:
    vertices = np.array([entry.vector(("vertices", index)) for index in range(len(entry.table.vertices))])
    entry.proceed()
    return entry.under("vertices", lambda: closed_outline(sides_through(vertices, closed=True, linear=True)))


def _outline(entry: Entry[Any]) -> Outline:
    sides = sides_of(entry, closed=True, measured=False)
    return entry.under(entry.one_of(("segments", "table", "points")), lambda: closed_outline(sides))


_PLAIN: dict[str, Callable[[Entry[Any]], Shape]] = {
    "circle": lambda entry: Circle(ORIGIN, entry.number("radius", LENGTH, NOT_NEGATIVE)),
    "hole": lambda entry: Hole(ORIGIN, entry.number("radius", LENGTH, POSITIVE)),
    "line": lambda entry: HalfPlane(ORIGIN, entry.direction("normal")),
    "box": _box,
    "polygon": _polygon,
    "outline": _outline,
}
_DESIGNED: dict[str, Callable[[Entry[Any]], tuple[Outline, dict[str, Value]]]] = {
    "cam": cams.cam,
    "sprocket": sprockets.sprocket,
}


def shape(entry: Entry[Any], name: str = "") -> Built:
    kind = entry.table.type
    at, angle = entry.vector("at"), entry.number("angle", ANGLE)
    belt = entry.quantity("surface_speed", SPEED, may_use=CLOCK).expression if entry.has("surface_speed") else None
    density, thickness = entry.optional("density", DENSITY, NOT_NEGATIVE), entry.optional("thickness", LENGTH, POSITIVE)
    figure, facts = _DESIGNED[kind](entry) if kind in _DESIGNED else (_PLAIN[kind](entry), {})
    placed = moved(figure, at, angle)
    profile = placed if isinstance(placed, Outline) and kind not in ("box", "polygon") else None
    return Built(placed, belt, facts, density, thickness, profile)


def part(built: Built, body: int, name: str, center: Vector) -> Part:
    """The shape as the model holds it: measured from the centre of mass."""
    return Part(body, name, moved(built.shape, (-center[0], -center[1])), built.surface_speed)

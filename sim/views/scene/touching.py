"""Where two shapes meet. A result gives the time of an impact but not its place, so that is found from the poses."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from sim.model.elements import Contact, Part
from sim.model.piecewise import Array
from sim.model.shapes import Circle, HalfPlane, Hole
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, to_body, to_world
from sim.views.scene.sketch import boundary

FINE_TURN = 0.04  # rad, between the points that stand for an outline
MOST_PAIRS = 24  # measured exactly, of those whose bounding circles are nearest


class Meeting(NamedTuple):
    """The point of `part` that is nearest to `other`, in the world, and the distance between the two."""

    part: Part
    other: Part
    point: complex
    distance: float


class Finder:
    """Finds where the shapes of one contact are closest."""

    def __init__(self, contact: Contact) -> None:
        self.sides = contact.first, contact.second
        self.rim = cache(lambda side, index: boundary(self.sides[side][index], FINE_TURN))
        self.bodies = [np.array([part.body for part in parts]) for parts in self.sides]
        boxes = [[Box.around(boundary(part)) for part in parts] for parts in self.sides]
        self.centers = [np.array([box.center for box in side]) for side in boxes]
        self.radii = [np.array([abs(box.high - box.center) for box in side]) for side in boxes]
        self.open = [np.array([isinstance(part.shape, HalfPlane) for part in parts]) for parts in self.sides]

    def meeting(self, poses: Array, apart: Array) -> Meeting | None:
        """The pair that touches in `poses`. Of several, the one that is furthest apart in the poses `apart`."""
        first, second = (to_world(poses, self.bodies[side], self.centers[side]) for side in (0, 1))
        clear = np.abs(first[:, None] - second) - self.radii[0][:, None] - self.radii[1]
        clear[self.open[0][:, None] | self.open[1]] = 0.0
        clear[(self.bodies[0][:, None] == self.bodies[1]) | (self.open[0][:, None] & self.open[1])] = np.inf
        # Among the pairs that may touch, those whose bodies move most against each other come first.
        moves = [to_world(apart, self.bodies[side], self.centers[side]) for side in (0, 1)]
        motion = np.abs((moves[0] - first)[:, None] - (moves[1] - second))
        order = np.lexsort((-motion.ravel(), np.maximum(clear, 0).ravel()))[:MOST_PAIRS]
        pairs = [divmod(int(index), len(second)) for index in order if np.isfinite(clear.flat[index])]
        if not pairs:
            return None
        meetings = [self._measure(pair, poses) for pair in pairs]
        if len(pairs) == 1:
            return meetings[0]
        gaps = np.array([meeting.distance for meeting in meetings])
        opening = np.array([self._measure(pair, apart).distance for pair in pairs]) - gaps
        touching = gaps <= max(gaps.min(), 0.0) + np.abs(opening) / 2
        return meetings[int(np.argmax(np.where(touching, opening, -np.inf)))]

    def _measure(self, pair: tuple[int, int], poses: Array) -> Meeting:
        parts = [self.sides[side][pair[side]] for side in (0, 1)]
        rims = [self.rim(side, pair[side]) for side in (0, 1)]
        shapes = enumerate(part.shape for part in parts)
        discs = [(shape.radius, side, shape.at) for side, shape in shapes if isinstance(shape, Circle)]
        if discs:
            radius, side, at = min(discs)
            disc, other = parts[side], parts[1 - side]
            center = to_world(poses, disc.body, complex(*at))
            foot = complex(_nearest(other, rims[1 - side], poses, center.reshape(1))[0])
            return Meeting(disc, other, foot, abs(foot - complex(center)) - radius)
        found = []
        for side in (0, 1):
            if not isinstance(parts[side].shape, HalfPlane):
                corners = to_world(poses, parts[side].body, rims[side])
                feet = _nearest(parts[1 - side], rims[1 - side], poses, corners)
                best = int(np.abs(feet - corners).argmin())
                distance = float(abs(feet[best] - corners[best]))
                found.append(Meeting(parts[side], parts[1 - side], complex(corners[best]), distance))
        return min(found, key=lambda meeting: meeting.distance)


def _nearest(part: Part, rim: Points, poses: Array, world: Points) -> Points:
    """The points of a shape's boundary that are nearest to given ones."""
    points, shape = to_body(poses, part.body, world), part.shape
    if isinstance(shape, HalfPlane):
        normal = complex(*shape.normal)
        feet = points - ((points - complex(*shape.at)) / normal).real * normal
    elif isinstance(shape, Circle | Hole):
        feet = complex(*shape.at) + shape.radius * np.exp(1j * np.angle(points - complex(*shape.at)))
    else:
        edges = np.roll(rim, -1) - rim
        along = np.clip(((points[:, None] - rim) / np.where(edges == 0, 1, edges)).real, 0, 1)
        options = rim + along * edges
        feet = options[np.arange(len(points)), np.abs(options - points[:, None]).argmin(axis=1)]
    return to_world(poses, part.body, feet)

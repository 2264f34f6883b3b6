"""The least distance between the parts of an open contact, which pymunk does not report. It is worked out on demand."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.engines.pymunk.pieces import corners_of
from sim.model.elements import GROUND, Part
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.model.shapes import Circle, HalfPlane, Hole, Outline, distances_to_sides

BLOCK = 500_000  # numbers in a working array


class Figure(NamedTuple):
    """Corners grown by a radius, all within `bound` of `centre`."""

    part: Part
    corners: Any
    radius: float
    centre: complex
    bound: float


class Gaps:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._contacts = {f"contacts/{contact.name}/gap": contact for contact in model.contacts}
        self._prepared: dict[str, tuple[list[Figure], Any]] = {}

    def __call__(self, path: str, read: Callable[[Sequence[str]], Array]) -> Array:
        """`read` gives signals of bodies at the times wanted."""
        figures, pairs = self._prepare(path)
        if not len(pairs):  # a group may be empty
            return np.zeros(read(["energy/work"]).shape[1])
        bodies = sorted({figure.part.body for figure in figures} - {GROUND})
        paths = [f"bodies/{self._model.bodies[body].name}/{key}" for body in bodies for key in ("x", "y", "angle")]
        poses = read(paths).reshape(len(bodies), 3, -1)
        poses = np.concatenate([poses, np.zeros((1, *poses.shape[1:]))])
        row = {body: index for index, body in enumerate([*bodies, GROUND])}
        rows = [row[figure.part.body] for figure in figures]
        longest = max(len(figure.corners) for figure in figures)
        width = max(1, BLOCK // max(len(pairs), longest, len(figures)))
        blocks = (poses[rows, :, first : first + width] for first in range(0, poses.shape[2], width))
        return np.concatenate([_least(figures, pairs, b[:, 0] + 1j * b[:, 1], np.exp(1j * b[:, 2])) for b in blocks])

    def _prepare(self, path: str) -> tuple[list[Figure], Any]:
        if path not in self._prepared:
            contact = self._contacts[path]
            parts = {(part.body, part.name): part for part in (*contact.first, *contact.second)}
            place = {name: index for index, name in enumerate(parts)}
            pairs = [[place[part.body, part.name] for part in pair] for pair in contact.pairs()]
            self._prepared[path] = [figure_of(part) for part in parts.values()], np.array(pairs).reshape(-1, 2)
        return self._prepared[path]


def figure_of(part: Part) -> Figure:
    shape = part.shape
    corners = np.array(corners_of(shape) if isinstance(shape, Outline) else [complex(*shape.at)])
    radius, centre = shape.radius if isinstance(shape, Circle) else 0.0, complex(corners.mean())
    bound = math.inf if isinstance(shape, HalfPlane | Hole) else float(np.abs(corners - centre).max()) + radius
    return Figure(part, corners, radius, centre, bound)


def _least(figures: list[Figure], pairs: Any, places: Any, turns: Any) -> Array:
    """Only pairs whose bounding circles are nearer than the best distance so far are looked at."""
    centres = places + turns * np.array([figure.centre for figure in figures])[:, None]
    bounds = np.array([figure.bound for figure in figures])[pairs].sum(axis=1)
    lowest = np.abs(centres[pairs[:, 0]] - centres[pairs[:, 1]]) - bounds[:, None]
    best = np.full(places.shape[1], np.inf)
    for pair in np.argsort(lowest.min(axis=1)):
        if lowest[pair].min() >= best.max():
            break
        if len(near := np.flatnonzero(lowest[pair] < best)):
            for one, other in (pairs[pair], pairs[pair][::-1]):
                if figures[one].bound < math.inf:
                    turn = turns[one, near] / turns[other, near]
                    origin = (places[one, near] - places[other, near]) / turns[other, near]
                    apart = distance(origin[:, None] + turn[:, None] * figures[one].corners, figures[other])
                    best[near] = np.minimum(best[near], apart - figures[one].radius - figures[other].radius)
    return best


def distance(points: Any, figure: Figure) -> Array:
    """From the nearest of each row of points, in the figure's axes, to its edge."""
    shape, corners = figure.part.shape, figure.corners
    if isinstance(shape, HalfPlane):
        return np.asarray(((points - corners[0]) / complex(*shape.normal)).real.min(axis=1))
    if isinstance(shape, Hole):
        return np.asarray(shape.radius - np.abs(points - corners[0]).max(axis=1))
    if len(corners) == 1:
        return np.asarray(np.abs(points - corners[0]).min(axis=1))
    return np.asarray(np.min([distances_to_sides(corners, column) for column in points.T], axis=0))

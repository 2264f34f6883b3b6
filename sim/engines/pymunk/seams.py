"""Where a bare point came to a seam between two shapes. pymunk meets each alone, so the point can pass between."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from sim.engines.pymunk.gaps import Figure, distance, figure_of
from sim.engines.pymunk.history import History
from sim.model.elements import GROUND, Part
from sim.model.machine import Model
from sim.model.shapes import Outline, is_point

CLOSED = 1e-6  # of the machine's size: a narrower crack is a seam

PartName = tuple[int, str]


def contacts_at_seams(model: Model, history: History, size: float) -> Iterator[str]:
    """The contacts in which a point came within a step of a corner that lay on another of the shapes that it meets."""
    rows = np.arange(history.count)

    @cache
    def pose(body: int) -> tuple[Any, Any]:
        if body == GROUND:
            return np.zeros(len(rows), complex), np.ones(len(rows), complex)
        paths = [f"bodies/{model.bodies[body].name}/{key}" for key in ("x", "y", "angle")]
        x, y, angle = history.read(paths, rows, np.zeros(len(rows)))
        return x + 1j * y, np.exp(1j * angle)

    @cache
    def depth(contact: str) -> float:
        """A point that is pressed in passes a corner at this distance."""
        return -float(history.read([f"contacts/{contact}/gap"], rows, np.zeros(len(rows))).min(initial=0.0))

    def seen_from(owner: Figure, other: Figure, points: Any, at: Any = slice(None)) -> Any:
        (here, turn), (there, other_turn) = pose(owner.part.body), pose(other.part.body)
        return (there[at] + other_turn[at] * points - here[at]) / turn[at]

    for point, partners in _points_and_partners(model):
        for name, shape in partners:
            if not isinstance(shape.part.shape, Outline):
                continue
            at, corners = _corners_passed(seen_from(shape, point, point.centre), shape, depth(name) + CLOSED * size)
            others = (other for _, other in partners if other is not shape and len(at))
            gaps = (distance(seen_from(other, shape, corners, at)[:, None], other) - other.radius for other in others)
            if any(np.abs(gap).min() < CLOSED * size for gap in gaps):
                yield name


def _points_and_partners(model: Model) -> Iterator[tuple[Figure, list[tuple[str, Figure]]]]:
    """Each bare point that can meet several shapes, and those shapes with their contacts' names."""
    parts: dict[PartName, Part] = {}
    partners: dict[PartName, dict[PartName, str]] = defaultdict(dict)
    for contact in model.contacts:
        parts |= {(part.body, part.name): part for part in (*contact.first, *contact.second)}
        for points, shapes in ((contact.first, contact.second), (contact.second, contact.first)):
            for point in (part for part in points if is_point(part.shape)):
                met = {(part.body, part.name): contact.name for part in shapes if part.body != point.body}
                partners[point.body, point.name] |= met
    figure = cache(lambda part: figure_of(parts[part]))
    for name, met in partners.items():
        if len(met) > 1:
            yield figure(name), [(contact, figure(part)) for part, contact in met.items()]


def _corners_passed(path: Any, shape: Figure, near: float) -> tuple[Any, Any]:
    """The rows at which a path in the shape's axes is within a step of a corner, and those corners."""
    reach = np.abs(np.diff(path, append=path[-1:])) + near
    close = np.flatnonzero(np.abs(path - shape.centre) < shape.bound + reach)
    rows = [close[np.abs(path[close] - corner) < reach[close]] for corner in shape.corners]
    return np.concatenate(rows), np.repeat(shape.corners, [len(each) for each in rows])

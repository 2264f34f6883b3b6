"""The scene: what a machine looks like, as pieces that ride on its bodies. Every picture of a machine is drawn from it.

A pose is a body's (x, y, angle). Arrays of poses hold one more than the model has bodies: the ground's, which is last,
so that the index `GROUND` finds it.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from numpy.typing import ArrayLike

from sim.model.expression import Expression
from sim.model.piecewise import Array, Indices
from sim.views.scene.paths import Points, nodes
from sim.views.style import INK

SYMBOL_PIXELS = 70  # zoomed in until the scene's unit is this large, symbols would hide the true shapes
SMALLEST = 30  # units, for the view of a whole machine, even one that is a single point
GLYPH_PIXELS = 13  # the most that the unit of a glyph measures


class Spot(NamedTuple):
    """A point in a body's axes, measured from its centre of mass."""

    body: int
    at: complex = 0j


class Layer(IntEnum):
    BACKDROP = 0
    GROUND = 1
    BODIES = 2
    LINKS = 3
    JOINTS = 4


@dataclass(frozen=True)
class Piece:
    """A path in metres, measured from `spot` in its body's axes. Line widths and dashes are in pixels.

    With a `reach` the path's x axis runs from `spot` (x = 0) to `reach` (x = 1) instead. A `symbol` stands for
    something whose size the model does not give, and a `glyph` also stops growing as the camera zooms in.
    The dashes of a `belt` (an index) are in metres and run with it.
    """

    path: Path
    spot: Spot
    layer: Layer
    fill: str | None = None
    stroke: str | None = INK
    width: float = 1.2
    dashes: tuple[float, ...] = ()
    hatched: bool = False
    reach: Spot | None = None
    glyph: bool = False
    symbol: bool = True
    belt: int | None = None


class Label(NamedTuple):
    text: str
    kind: str  # body, joint, drive, force, contact or point
    spot: Spot


class Box(NamedTuple):
    """A rectangle by its lower left and upper right corners."""

    low: complex
    high: complex

    @classmethod
    def around(cls, points: ArrayLike) -> Box:
        x, y = np.real(np.asarray(points)), np.imag(np.asarray(points))
        return cls(complex(x.min(), y.min()), complex(x.max(), y.max()))

    @property
    def center(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high.real - self.low.real

    @property
    def height(self) -> float:
        return self.high.imag - self.low.imag

    @property
    def size(self) -> float:
        return max(self.width, self.height)

    @property
    def corners(self) -> list[complex]:
        return [self.low, self.low + self.width, self.high, self.high - self.width]

    def grown(self, margin: float) -> Box:
        return Box(self.low - margin * (1 + 1j), self.high + margin * (1 + 1j))

    def scale_to_show(self, other: Box) -> float:
        return min(self.width / other.width, self.height / other.height)


def with_ground(poses: ArrayLike) -> Array:
    """The bodies' poses (..., bodies, 3) followed by the ground's."""
    moving = np.asarray(poses, dtype=float)
    return np.concatenate([moving, np.zeros((*moving.shape[:-2], 1, 3))], axis=-2)


def to_world(poses: Array, body: int | Indices, at: ArrayLike) -> Points:
    pose = poses[..., body, :]
    return np.asarray(pose[..., 0] + 1j * pose[..., 1] + np.exp(1j * pose[..., 2]) * np.asarray(at))


def to_body(poses: Array, body: int, world: ArrayLike) -> Points:
    pose = poses[..., body, :]
    return np.asarray((np.asarray(world) - pose[..., 0] - 1j * pose[..., 1]) * np.exp(-1j * pose[..., 2]))


@dataclass(frozen=True)
class Scene:
    """Pieces from back to front. `unit` is the size of a pin's symbol, `belts` holds each belt's speed."""

    pieces: tuple[Piece, ...]
    labels: tuple[Label, ...]
    belts: tuple[Expression, ...]
    unit: float
    colors: dict[int, str]

    @cached_property
    def _spots(self) -> tuple[Indices, Points, Indices, Points]:
        starts, ends = [piece.spot for piece in self.pieces], [piece.reach or piece.spot for piece in self.pieces]
        return (
            np.array([spot.body for spot in starts], dtype=np.intp),
            np.array([spot.at for spot in starts], dtype=complex),
            np.array([spot.body for spot in ends], dtype=np.intp),
            np.array([spot.at for spot in ends], dtype=complex),
        )

    def placements(self, poses: Array) -> tuple[Points, Points, Points]:
        """The origin, x axis and y axis in the world of each piece's path."""
        body, at, far_body, far_at = self._spots
        origin = to_world(poses, body, at)
        span = to_world(poses, far_body, far_at) - origin
        x_axis = np.where((body != far_body) | (at != far_at), span, np.exp(1j * poses[..., body, 2]))
        return origin, x_axis, 1j * np.exp(1j * np.angle(x_axis))

    def bounds(self, poses: Array, body: int | None = None) -> Box:
        """The box that holds the machine, or one body, in all of the poses (times, bodies + 1, 3)."""
        origin, x_axis, y_axis = self.placements(poses)
        corners: list[complex] = []
        for index, piece in enumerate(self.pieces):
            if body is None or (piece.spot.body == body and not piece.reach):
                points = nodes(piece.path)[:, None]
                points = points[:: len(points) // 400 + 1]
                corners += Box.around(
                    origin[:, index] + points.real * x_axis[:, index] + points.imag * y_axis[:, index]
                )
        box = Box.around(corners or to_world(poses, -1 if body is None else body, 0))
        return box.grown(max(self.unit, (body is None) * (SMALLEST * self.unit - box.size)) / 2)

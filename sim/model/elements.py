"""Bodies and what acts between them. All is SI; y is up and angles run counter-clockwise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from sim.model.expression import Expression
from sim.model.piecewise import Piecewise
from sim.model.shapes import Shape, Vector

GROUND = -1  # in place of a body's index


@dataclass(frozen=True)
class Anchor:
    """A point fixed in a body, in its axes and measured from its centre of mass."""

    body: int
    at: Vector


@dataclass(frozen=True)
class Part:
    """A named shape on a body. A belt's surface runs clockwise round it: to the right on top."""

    body: int
    name: str
    shape: Shape
    surface_speed: Expression | None = None


@dataclass(frozen=True, kw_only=True)
class Body:
    """A rigid body. Mass and inertia may be zero where joints determine the motion.

    `position` (of the centre of mass) and `angle` are the rough start pose; `placed` is false where the file gave no
    position. A start `velocity` or `spin` of None follows from the joints. `origin` is the file's frame origin.
    """

    name: str
    mass: float = 0.0
    inertia: float = 0.0
    position: Vector = (0.0, 0.0)
    angle: float = 0.0
    placed: bool = True
    velocity: Vector | None = None
    spin: float | None = None
    origin: Vector = (0.0, 0.0)
    points: tuple[tuple[str, Vector], ...] = ()
    parts: tuple[Part, ...] = ()
    curves: tuple[tuple[str, Piecewise], ...] = ()
    color: str | None = None


@dataclass(frozen=True, kw_only=True)
class Joint:
    """A joint with one coordinate, on which drives, loads, friction and limits act.

    Dry friction opposes the coordinate's speed with `resistance` + `friction`·|side load|; the static values, which
    are never lower, hold at rest. A limit may be infinite. `start` and `start_speed` fix the coordinate at assembly.
    """

    turns: ClassVar[bool] = False  # whether the coordinate is an angle

    name: str
    first: Anchor
    second: Anchor
    resistance: float = 0.0
    static_resistance: float = 0.0
    friction: float = 0.0
    static_friction: float = 0.0
    damping: float = 0.0
    limits: tuple[float, float] | None = None
    restitution: float = 0.0
    start: float | None = None
    start_speed: float | None = None

    @property
    def angular(self) -> bool:
        return self.turns


@dataclass(frozen=True, kw_only=True)
class Pin(Joint):
    """The points coincide. The coordinate is the second body's angle less the first's.

    Its `friction` is a length: the radius of the friction circle, to which the whole reaction is tangent.
    """

    turns = True


@dataclass(frozen=True, kw_only=True)
class LoosePin(Joint):
    """A pin with radial clearance. It holds nothing itself: the contact of the same name, journal in bore, does."""

    turns = True


@dataclass(frozen=True, kw_only=True)
class Weld(Joint):
    """The points coincide and the second body's angle less the first's stays at `angle`."""

    turns = True

    angle: float


@dataclass(frozen=True, kw_only=True)
class Slot(Joint):
    """The second point stays on the line through the first along the unit `axis`, and is free to turn."""

    axis: Vector


@dataclass(frozen=True, kw_only=True)
class Slider(Joint):
    """As a slot, but the second body's angle less the first's stays at `angle`."""

    axis: Vector
    angle: float


@dataclass(frozen=True, kw_only=True)
class Guide(Joint):
    """The second point stays on a curve of the first body, and is free to turn.

    The curve's argument is its arc length, which is the joint's coordinate. A curve that repeats is closed.
    """

    curve: Piecewise


@dataclass(frozen=True, kw_only=True)
class Rod(Joint):
    """A massless link: the distance between the points, which is the coordinate, stays at `length`."""

    length: float


@dataclass(frozen=True, kw_only=True)
class Gear(Joint):
    """Gears or a rack: the joint `driven` moves `ratio` times as far as the joint `driver` (indices; neither a gear).

    The coordinate is the play taken up since the start, driven − ratio·driver. Without `limits` it stays at zero;
    backlash is a pair of limits. The anchors are the second anchors of the two joints.
    """

    driver: int
    driven: int
    ratio: float
    driven_turns: bool

    @property
    def angular(self) -> bool:
        return self.driven_turns


@dataclass(frozen=True, kw_only=True)
class Motion:
    """A drive that prescribes a joint's coordinate in time, counted from its assembled value if `relative`.

    With a `stiffness` the motion reaches the joint through a spring and a damper.
    """

    name: str
    joint: int
    position: Expression
    relative: bool = False
    stiffness: float | None = None
    damping: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Motor:
    """A drive whose effort is an expression, as a rule of the joint's own speed."""

    name: str
    joint: int
    effort: Expression


@dataclass(frozen=True, kw_only=True)
class Spring:
    """Tension = stiffness·(distance − length) + damping·rate. A `length` of None is the assembled distance."""

    name: str
    first: Anchor
    second: Anchor
    stiffness: float
    damping: float = 0.0
    length: float | None = None


@dataclass(frozen=True, kw_only=True)
class JointSpring:
    """Effort = −stiffness·(coordinate − rest) − damping·speed. A `rest` of None is the assembled coordinate."""

    name: str
    joint: int
    stiffness: float
    damping: float = 0.0
    rest: float | None = None


@dataclass(frozen=True, kw_only=True)
class Load:
    """A force or torque on a joint's coordinate.

    This and the other applied values may read time, bodies' positions and velocities, and joints' position and speed.
    """

    name: str
    joint: int
    value: Expression


@dataclass(frozen=True, kw_only=True)
class PointForce:
    """A force in the world's axes."""

    name: str
    at: Anchor
    value: tuple[Expression, Expression]


@dataclass(frozen=True, kw_only=True)
class Torque:
    name: str
    body: int
    value: Expression


Drive = Motion | Motor
Force = Spring | JointSpring | Load | PointForce | Torque


@dataclass(frozen=True, kw_only=True)
class Contact:
    """Each part of `first` against each of `second`, rigid unless it has a `stiffness`.

    A compliant contact presses, at each touching point of depth δ, with
    max(0, stiffness·δ^exponent·(1 + hunt_crossley·δ′) + damping·δ′).
    The normal points from the second part into the first. Friction is the force on the first, along the normal
    turned clockwise. `touching` asks assembly to start the shapes in contact, with no speed between them.
    """

    name: str
    first: tuple[Part, ...]
    second: tuple[Part, ...]
    friction: float = 0.0
    static_friction: float = 0.0
    restitution: float = 0.0
    stiffness: float | None = None
    exponent: float = 1.0
    damping: float = 0.0
    hunt_crossley: float = 0.0
    touching: bool = False

    def pairs(self) -> Iterator[tuple[Part, Part]]:
        """Each pair of parts on different bodies, once."""
        seen: set[tuple[int, str, int, str]] = set()
        for first in self.first:
            for second in self.second:
                if first.body != second.body and (second.body, second.name, first.body, first.name) not in seen:
                    seen.add((first.body, first.name, second.body, second.name))
                    yield first, second

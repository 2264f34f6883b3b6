"""Motion programmes, curves, shapes and bodies."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from sim.scenario.schema.base import (
    Condition,
    Name,
    Pair,
    Quantity,
    Repeatable,
    Table,
    Tabulated,
    key,
    named,
    required,
    shorthand,
)


class Law(Tabulated):
    """A motion law of your own. A lone expression stands for `value`."""

    value: Quantity | None = key("An expression of `k` that goes from 0 to 1 as `k` does.")


class MotionSegment(Repeatable):
    """One stretch of a motion programme. Its first key says what kind it is."""

    rise: Quantity | None = key("Moves by this much, `over` a span, by a `law`. A negative rise is a fall.")
    to: Quantity | None = key("Moves to this value, `over` a span, by a `law`.")
    back: Quantity | None = key("Returns to the start value in this span, by a `law`.", alias="return")
    dwell: Quantity | None = key("Rests for this span.")
    until: Quantity | None = key("Rests until this time or angle, counted from the programme's start.")
    to_speed: Quantity | None = key("Changes to this speed, `over` a span or a `distance`, or at an `acceleration`.")
    cruise: Quantity | None = key("Keeps its speed for this span, or for this distance.")
    stop: Quantity | None = key("Slows to rest in this span, or in this distance. 0 stops dead.")
    segments: list[MotionSegment] | None = key("A group of segments, to repeat with `count`.")
    over: Quantity | None = key("The span: a time, or an angle of the shaft.")
    distance: Quantity | None = key("How far it moves while the speed changes.")
    acceleration: Quantity | None = key("The size of the mean acceleration while the speed changes.")
    law: str | None = key("The motion law. For a change of speed it shapes the speed, and is `linear` by default.")


class Motion(Tabulated):
    """A motion programme: a position against time or against a shaft's angle, from `segments` or a table."""

    segments: list[MotionSegment] | None = key("The stretches, one after another.")
    start: Quantity | None = key("The value at the start. Default 0.")
    start_speed: Quantity | None = key("The speed at the start, for a first `cruise`, `to_speed` or `stop`.")
    repeat: Condition = key("Starts again after its end, from the value that it reached.", False)


class PathSegment(Repeatable):
    """One stretch of a curve or an outline. Its first key says what kind it is."""

    line: Quantity | None = key("Goes straight on for this length.")
    to: Pair | None = key("Goes to this point: straight, or with `radius` on the shorter arc.")
    arc: Quantity | None = key("Turns by this angle, positive to the left, on an arc of `radius`.")
    turn: Quantity | None = key("Turns by this angle on the spot: a corner.")
    rise: Quantity | None = key("Moves this far to the left, by a `law`, while it goes on by `over`.")
    x: Quantity | None = key("With `y`: the point as an expression of `k`, which runs from 0 to 1.")
    segments: list[PathSegment] | None = key("A group of segments, to repeat with `count`.")
    y: Quantity | None = key("See `x`.")
    radius: Quantity | None = key("Of the arc. With `to`, a positive radius bends left and a negative one right.")
    over: Quantity | None = key("The length of a rise, along the heading.")
    law: str | None = key("The motion law of a rise.")


class Path(Tabulated):
    segments: list[PathSegment] | None = key("The stretches, each starting where the last ended.")
    start: Pair | None = key("The first point. Default: the origin.")
    heading: Quantity | None = key("The first direction. Default: along x.")


class Curve(Path):
    """A curve for a guide, from `segments` or a table of points, measured by its arc length."""

    closed: Condition = key("Whether it ends where it began and goes round again.", False)


class Point(Repeatable):
    """A named point. A lone `[x, y]` stands for `at`."""

    at: Pair = required("Where it is, in the body's frame.")


class Shape(Repeatable):
    at: Pair | None = key("Where the shape's own origin lies in the body's frame.")
    angle: Quantity | None = key("Turns the shape about `at`.")
    surface_speed: Quantity | None = key("Makes it a belt, running clockwise: to the right on top. May depend on `t`.")
    density: Quantity | None = key("In place of the body's. 0 leaves this shape out of the mass.")
    thickness: Quantity | None = key("In place of the body's.")


class Circle(Shape):
    """A disc about `at`."""

    type: Literal["circle"]
    radius: Quantity = required("The radius.")


class Hole(Shape):
    """A bore about `at`: in a contact, all outside the circle is solid. It takes away from a mass by density."""

    type: Literal["hole"]
    radius: Quantity = required("The radius.")


class Box(Shape):
    """A rectangle centred on `at`."""

    type: Literal["box"]
    size: Pair = required("Width and height.")


class Polygon(Shape):
    """A polygon, convex or not."""

    type: Literal["polygon"]
    vertices: list[Pair] = required("The corners, in order round it either way.", min_length=3)


class Line(Shape):
    """A half-plane: all that lies behind a line through `at`."""

    type: Literal["line"]
    normal: Pair = required("The direction out of the material.")


class Outline(Shape, Path):
    """A figure bounded by `segments`, or through the points of a table. A straight side closes any gap."""

    type: Literal["outline"]


class Sprocket(Shape):
    """A chain wheel about `at`, with its first seat on the x axis."""

    type: Literal["sprocket"]
    teeth: Quantity = required("The number of teeth.")
    pitch: Quantity = required("The length of a link.")
    roller: Quantity = required("The radius of the chain's rollers.")
    clearance: Quantity | None = key("How much larger a seat's radius is. Default: 1 % of `roller`.")
    height: Quantity | None = key("Of a tooth above the line between two seats' centres. Default: 0.3 pitches.")


class Cam(Shape, Tabulated):
    """A disc cam about `at`: the one that gives a follower a `motion`, or a table of its profile."""

    type: Literal["cam"]
    motion: str | None = key("A programme over one turn: a lift, or the swing of an arm.")
    base_radius: Quantity | None = key("The profile's radius where the motion is zero.")
    follower: str = key("`roller` or `flat`.", "roller")
    roller: Quantity | None = key("The roller's radius. 0 is a knife edge.")
    direction: Quantity | None = key("In which a sliding follower lifts, at cam angle 0. Default: 90 deg.")
    offset: Quantity | None = key(
        "Of a sliding roller's line, to the left of the cam's centre; of a swinging face, from its pivot to the cam."
    )
    pivot: Pair | None = key("Of a swinging follower, measured from the cam's centre at cam angle 0.")
    arm: Quantity | None = key("From the pivot to the roller's centre.")
    turns: str = key("The way the cam turns: `ccw` or `cw`.", "ccw")
    swings: str = key("The way the arm turns as it lifts: `ccw` or `cw`.", "ccw")


AnyShape = Annotated[Circle | Box | Polygon | Line | Hole | Outline | Sprocket | Cam, Field(discriminator="type")]


class Frame(Table):
    points: dict[Name, Annotated[Point, shorthand("at")]] = named("Named points.")
    shapes: dict[Name, AnyShape] = named("Named shapes. One that is in no contact is only drawn.")
    curves: dict[Name, Curve] = named("Named curves.")
    color: str | None = key("For pictures: a CSS name or `#rrggbb`.")


class Ground(Frame):
    """The fixed frame."""


class Body(Repeatable, Frame):
    """A rigid body."""

    mass: Quantity | None = key("May be 0 where joints determine the motion. Needed unless there is a `density`.")
    inertia: Quantity | None = key("About the centre of mass. Default 0: a point mass.")
    center: Pair | None = key("The centre of mass in the body's frame. Default: its origin.")
    density: Quantity | None = key("With `thickness`: takes mass, centre and inertia from the shapes.")
    thickness: Quantity | None = key("Of the shapes, out of the plane.")
    uniform: Condition = key("Spreads `mass` evenly over the shapes, which gives centre and inertia.", False)
    position: Pair | None = key("Of the frame at the start. It may be rough.")
    angle: Quantity | None = key("Of the frame at the start. It may be rough.")
    velocity: Pair | None = key("Of the centre of mass at the start. Default: what the joints require, or rest.")
    spin: Quantity | None = key("The angular speed at the start. Default: what the joints require, or rest.")

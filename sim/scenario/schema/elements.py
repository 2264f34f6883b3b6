"""Joints, drives, forces and contacts."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from sim.scenario.schema.base import (
    Between,
    Condition,
    OneOrMore,
    OneOrTwo,
    Pair,
    Quantity,
    Repeatable,
    Table,
    Tabulated,
    key,
    required,
)


class Surfaces(Table):
    friction: Quantity | None = key("Coulomb's coefficient while sliding.")
    static_friction: Quantity | None = key("The coefficient at rest. Default: `friction`.")
    restitution: Quantity | None = key("Of a rigid impact, from 0 (the default) to 1.")
    stiffness: Quantity | None = key("Makes the contact compliant: force = stiffness·depth^exponent.")
    exponent: Quantity | None = key("Default 1. Hertz's is 1.5, with a stiffness in N/m^1.5.")
    damping: Quantity | None = key("Of a compliant contact: adds damping·rate to the force.")
    hunt_crossley: Quantity | None = key("Of a compliant contact: multiplies the force by 1 + hunt_crossley·rate.")
    modulus: OneOrTwo | None = key("Young's modulus, or one for each side: Hertz's law for spheres of these radii.")
    poisson: OneOrTwo | None = key("Poisson's ratio, or one for each side. Default 0.3.")
    touching: Condition = key("Starts the shapes in contact, with no speed between them.", False)


class Contact(Repeatable, Surfaces):
    """Shapes that cannot pass through each other. Shapes touch only where a contact says so."""

    between: list[OneOrMore] = required(
        "Two sides. Each is a shape, a point, a group such as `link[*].roller` or `body.*`, or a list of these.",
        min_length=2,
        max_length=2,
    )
    radius: Quantity | None = key("With `modulus`: the effective radius, where the shapes are not round or flat.")


class Joint(Repeatable):
    between: Between = required("Two points, as `body.point`. A body's name alone is its frame's origin.")


class MovingJoint(Joint):
    resistance: Quantity | None = key("Constant dry friction on the coordinate: a force or a torque.")
    static_resistance: Quantity | None = key("The resistance at rest. Default: `resistance`.")
    damping: Quantity | None = key("Viscous friction on the coordinate.")
    limits: Pair | None = key("The lowest and highest coordinate. Either may be `inf` or `-inf`.")
    restitution: Quantity | None = key("At the limits, from 0 (the default) to 1.")
    start: Quantity | None = key("The coordinate at the start, which assembly then keeps.")
    start_speed: Quantity | None = key("The coordinate's speed at the start.")


class SlidingJoint(MovingJoint):
    friction: Quantity | None = key("Coulomb's coefficient on the side load.")
    static_friction: Quantity | None = key("The coefficient at rest. Default: `friction`.")


class Pin(MovingJoint, Surfaces):
    """A hinge. Its coordinate is the second body's angle less the first's.

    With `friction` and `radius` it resists with a torque of its load times radius·sin(atan(friction)).
    With `clearance` it is a pin of the second body in a bore of the first: a contact of the same name, which takes
    the keys of a contact, `damping` and `restitution` among them.
    """

    type: Literal["pin"]
    clearance: Quantity | None = key("The radial play: the bore's radius less the pin's.")
    radius: Quantity | None = key("The pin's radius. Needed with `friction` or `clearance`.")


class Slider(SlidingJoint):
    """Sliding with no turning. Its coordinate is the second point's travel from the first along the axis."""

    type: Literal["slider"]
    axis: Pair = required("The direction, in the first body's frame.")
    angle: Quantity | None = key("The second body's angle less the first's. Default: as at the start.")


class Slot(SlidingJoint):
    """A pin in a straight slot: as a slider, but free to turn."""

    type: Literal["slot"]
    axis: Pair = required("The direction, in the first body's frame.")


class Guide(SlidingJoint):
    """A point on a curve, free to turn. Its coordinate is the arc length."""

    type: Literal["guide"]
    between: Between = required('A curve and a point, as `["ground.track", "body.point"]`.')


class Rod(Joint):
    """A massless link between two points."""

    type: Literal["rod"]
    length: Quantity | None = key("Default: the distance at the start.")


class Weld(Joint):
    """Holds two bodies together at a point, and reports the load there."""

    type: Literal["weld"]
    angle: Quantity | None = key("The second body's angle less the first's. Default: as at the start.")


class Gear(Repeatable):
    """Gears, or a rack and pinion: couples two joints. Its coordinate is the play taken up since the start."""

    type: Literal["gear", "rack"]
    between: Between = required("The driving joint and the driven joint.")
    ratio: Quantity = required("Driven travel over driving travel: negative for outer gears, a radius for a rack.")
    backlash: Quantity | None = key("The whole play, measured at the driven joint. It starts in the middle.")
    start: Quantity | None = key("The play taken up at the start, within half the backlash either way.")
    restitution: Quantity | None = key("Where the teeth strike, from 0 (the default) to 1.")


AnyJoint = Annotated[Pin | Slider | Slot | Guide | Rod | Weld | Gear, Field(discriminator="type")]


class Drive(Repeatable, Tabulated):
    """Moves a joint. Give one of `speed`, `position`, `motion`, `effort`, `stall_torque`, `curve` and `table`."""

    joint: str = required("The joint.")
    speed: Quantity | None = key("A constant speed, from the assembled position.")
    position: Quantity | None = key("The coordinate, as an expression of `t`.")
    motion: str | None = key("A motion programme. Without a `start` it counts from the assembled position.")
    shaft_speed: Quantity | None = key("Of the shaft whose angle the `motion` is written over.")
    relative: Condition | None = key("Whether `position` or `motion` counts from the assembled position.")
    stiffness: Quantity | None = key("The motion reaches the joint through a spring of this stiffness.")
    damping: Quantity | None = key("Beside that spring.")
    effort: Quantity | None = key("A motor's torque or force, as an expression of `t`, positions and speeds.")
    stall_torque: Quantity | None = key("A motor's effort at rest. It falls in a straight line to `no_load_speed`.")
    no_load_speed: Quantity | None = key("The speed at which that motor's effort is zero.")
    points: list[Pair] | None = key("A motor's `[speed, effort]` points. The end values hold beyond.", alias="curve")


class Spring(Repeatable):
    """A spring and a damper, between two points or on a joint's coordinate."""

    type: Literal["spring"]
    between: Between | None = key("Two points.")
    joint: str | None = key("In place of `between`.")
    stiffness: Quantity | None = key("Default 0, for a damper alone.")
    damping: Quantity | None = key("Default 0.")
    length: Quantity | None = key("The free length, or the coordinate at rest. Default: as assembled.")


class TorsionSpring(Repeatable):
    """A spring and a damper on a pin's angle."""

    type: Literal["torsion_spring"]
    joint: str = required("The pin.")
    stiffness: Quantity | None = key('Torque per angle, such as `"2 N*m/rad"`.')
    damping: Quantity | None = key("Torque per angular speed.")
    angle: Quantity | None = key("The pin's angle at rest. Default: as assembled.")


class Load(Repeatable):
    """A force or a torque on a joint's coordinate."""

    type: Literal["load"]
    joint: str = required("The joint.")
    value: Quantity = required("May depend on `t`, positions and speeds.")


class Force(Repeatable):
    """A force at a point."""

    type: Literal["force"]
    at: str = required("The point.")
    value: Pair = required("In the world's axes. May depend on `t`, positions and speeds.")


class Torque(Repeatable):
    """A torque on a body."""

    type: Literal["torque"]
    body: str = required("The body.")
    value: Quantity = required("May depend on `t`, positions and speeds.")


AnyForce = Annotated[Spring | TorsionSpring | Load | Force | Torque, Field(discriminator="type")]

"""Keys that name a body, a point on one, or a joint."""

from __future__ import annotations

from typing import Any

from sim.model.elements import GROUND, Anchor, Gear, Joint, Rod, Weld
from sim.scenario.context import Frame, Numbered
from sim.scenario.dimensions import ANGLE, FORCE, LENGTH, TORQUE, Dimension
from sim.scenario.entry import Entry, steps_of
from sim.scenario.evaluation import Scope
from sim.scenario.faults import Key, fault, quoted
from sim.scenario.members import point_on
from sim.scenario.syntax import Step


def body_and_member(scope: Scope, text: str) -> tuple[Step, Step | None]:
    """The two halves of "body.point". A name that is no body's, but is used on one, is pointed out."""
    steps, context = steps_of(text), scope.context
    if len(steps) > 2:
        raise fault(f"{quoted(text)} has too many parts", "Write it as body or body.name.")
    name = steps[0].name
    if len(steps) == 1 and name not in context.bodies.declared:
        for frame in context.frames.values():
            if name in frame.points.declared or name in frame.parts.declared:
                raise fault(f"there is no body {quoted(name)}", f"Did you mean '{frame.declared_as}.{name}'?")
    return steps[0], steps[1] if steps[1:] else None


def anchor(entry: Entry[Any], key: str | Key) -> Anchor:
    def find() -> Anchor:
        owner, point = body_and_member(entry.scope, entry.raw(key))
        frame: Frame = entry.scope.find(entry.context.bodies, owner)
        return Anchor(frame.index, frame.body.origin if point is None else point_on(entry.scope, frame, point))

    return entry.under(key, find)


def ends(entry: Entry[Any]) -> tuple[Anchor, Anchor]:
    first, second = entry.both("between", lambda key: anchor(entry, key))
    check_apart(entry, first.body, second.body)
    return first, second


def check_apart(entry: Entry[Any], first: int, second: int) -> None:
    if first == second:
        name = entry.context.frames[first].body.name
        raise entry.refuse("between", f"both ends are on {name!r}", "Name two different bodies.")


def check_moves(entry: Entry[Any], key: str, body: int) -> None:
    if body == GROUND:
        raise entry.refuse(key, "a load on the ground has no effect", "Name a body that moves.")


def moving_joint(entry: Entry[Any], key: str | Key = "joint") -> Numbered:
    """A joint whose coordinate can change."""
    found = entry.element(key, entry.context.joints)
    if isinstance(found.joint, Rod | Weld) or (isinstance(found.joint, Gear) and found.joint.limits is None):
        rule = f"the coordinate of the joint {found.joint.name!r} is fixed"
        raise entry.refuse(key if isinstance(key, str) else str(key[0]), rule, "Name a pin, slider, slot or guide.")
    return found


def travel_of(joint: Joint) -> Dimension:
    return ANGLE if joint.angular else LENGTH


def effort_of(joint: Joint) -> Dimension:
    return TORQUE if joint.angular else FORCE

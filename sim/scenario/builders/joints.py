"""Joints. Each type has a function from its table to its element."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sim.model.elements import Anchor, Gear, Guide, Joint, LoosePin, Part, Pin, Rod, Slider, Slot, Weld
from sim.model.piecewise import Piecewise
from sim.model.shapes import Circle, Hole
from sim.scenario.builders import contacts
from sim.scenario.builders.references import anchor, check_apart, ends, moving_joint, travel_of
from sim.scenario.context import Frame, Numbered
from sim.scenario.dimensions import ANGLE, FORCE, LENGTH, PLAIN, TIME, TORQUE, Dimension
from sim.scenario.entry import FRACTION, NOT_NEGATIVE, NOT_ZERO, POSITIVE, Entry, steps_of
from sim.scenario.faults import Key, fault, quoted, suggest
from sim.scenario.geometry import moved_point
from sim.scenario.schema import elements as schema
from sim.scenario.schema.file import File
from sim.scenario.syntax import Step
from sim.scenario.typography import plain_text

ROUNDING = 1e-12  # relative: how far a `start` may lie beyond its range
_ENDLESS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf, "∞": math.inf, "-∞": -math.inf}
_BORE_KEYS = {*schema.Surfaces.model_fields} - {"damping", "restitution", "friction", "static_friction"}


def build_all(top: Entry[File]) -> None:
    tables = top.table.joints
    gears_last = sorted(tables, key=lambda name: isinstance(tables[name], schema.Gear))
    top.fill("joints", top.context.joints, _joint, names=gears_last)


def _joint(entry: Entry[Any], name: str) -> Numbered:
    joints = entry.context.joint_list
    joints.append(_BUILDERS[entry.table.type](entry, name))
    return Numbered(len(joints) - 1, joints[-1])


def _coordinate(entry: Entry[Any], travel: Dimension) -> dict[str, Any]:
    """What acts on the coordinate of any joint that moves, and how it starts."""
    resistance, static = entry.sliding_and_static("resistance", TORQUE if travel == ANGLE else FORCE)
    return {
        "resistance": resistance,
        "static_resistance": static,
        "start": entry.optional("start", travel),
        "start_speed": entry.optional("start_speed", travel.per(TIME)),
    }


def _moving(entry: Entry[Any], travel: Dimension) -> dict[str, Any]:
    if not entry.has("limits"):
        entry.forbid_unless_zero(["restitution"], "without limits")
    effort = TORQUE if travel == ANGLE else FORCE
    return _coordinate(entry, travel) | {
        "damping": entry.number("damping", effort.per(travel).times(TIME), NOT_NEGATIVE),
        "limits": _limits(entry, travel),
        "restitution": entry.number("restitution", PLAIN, FRACTION),
    }


def _sliding(entry: Entry[Any]) -> dict[str, Any]:
    friction, static = entry.sliding_and_static("friction", PLAIN)
    return _moving(entry, LENGTH) | {"friction": friction, "static_friction": static}


def _limits(entry: Entry[Any], travel: Dimension) -> tuple[float, float] | None:
    if entry.table.limits is None:
        return None
    low, high = (
        _ENDLESS.get(plain_text(str(raw)).strip()) or entry.number(("limits", end), travel)
        for end, raw in enumerate(entry.table.limits)
    )
    if not low < high:
        entry.refuse("limits", "the first limit must be below the second", "Write them as [low, high].")
    return None if (low, high) == (-math.inf, math.inf) else (low, high)


def _pin(entry: Entry[schema.Pin], name: str) -> Joint:
    if entry.has("clearance"):
        return _loose_pin(entry, name)
    entry.forbid_unless_zero(_BORE_KEYS, "on a pin without clearance", "Give it a clearance, or remove this.")
    own = _moving(entry, ANGLE) | _friction_circles(entry)
    first, second = ends(entry)
    return Pin(name=name, first=first, second=second, **own)


def _friction_circles(entry: Entry[schema.Pin]) -> dict[str, Any]:
    """A journal climbs its bore by the angle of friction, so the reaction passes its centre at radius·sin(atan μ)."""
    if not (entry.has("friction") or entry.has("static_friction")):
        entry.forbid(["radius"], "on a pin with neither friction nor clearance")
    sliding, static = entry.sliding_and_static("friction", PLAIN)
    if static:
        entry.needs("radius", "a pin's friction acts at its radius; a constant torque is a `resistance`")
    radius = entry.number("radius", LENGTH, POSITIVE)
    return {key: radius * math.sin(math.atan(mu)) for key, mu in (("friction", sliding), ("static_friction", static))}


def _loose_pin(entry: Entry[schema.Pin], name: str) -> Joint:
    context = entry.context
    entry.forbid(["limits"], "on a pin with clearance", "Stop the turning with a contact.")
    entry.needs("radius", "a pin with clearance needs it")
    own = _coordinate(entry, ANGLE)
    radius, clearance = entry.number("radius", LENGTH, POSITIVE), entry.number("clearance", LENGTH, POSITIVE)
    first, second = ends(entry)
    if entry.key[-1] in context.contacts.declared:
        raise entry.refuse("clearance", "this makes a contact of the joint's name, which is taken", "Rename one.")
    bore, journal = (
        Part(first.body, name, Hole(first.at, radius + clearance)),
        Part(second.body, name, Circle(second.at, radius)),
    )
    context.bores[name] = contacts.between_parts(entry, name, (journal,), (bore,))
    for part in (bore, journal):
        frame = context.frames[part.body]
        if name in frame.parts.members:
            raise entry.refuse(
                "clearance", f"this makes a shape {name!r}, but {frame.body.name!r} has one", "Rename one."
            )
        frame.body = replace(frame.body, parts=(*frame.body.parts, part))
    return LoosePin(name=name, first=first, second=second, **own)


def _twist(entry: Entry[Any], first: Anchor, second: Anchor) -> float:
    frames = entry.context.frames
    return entry.number("angle", ANGLE, default=frames[second.body].body.angle - frames[first.body].body.angle)


def _slider(entry: Entry[schema.Slider], name: str) -> Joint:
    own, (first, second) = _sliding(entry), ends(entry)
    angle = _twist(entry, first, second)
    return Slider(name=name, first=first, second=second, axis=entry.direction("axis"), angle=angle, **own)


def _slot(entry: Entry[schema.Slot], name: str) -> Joint:
    own, (first, second) = _sliding(entry), ends(entry)
    return Slot(name=name, first=first, second=second, axis=entry.direction("axis"), **own)


def _weld(entry: Entry[schema.Weld], name: str) -> Joint:
    first, second = ends(entry)
    return Weld(name=name, first=first, second=second, angle=_twist(entry, first, second))


def _rod(entry: Entry[schema.Rod], name: str) -> Joint:
    length, (first, second) = entry.optional("length", LENGTH, POSITIVE), ends(entry)
    if length is None:
        bodies = [entry.context.frames[end.body].body for end in (first, second)]
        length = math.dist(
            *(moved_point(end.at, b.position, b.angle) for end, b in zip((first, second), bodies, strict=True))
        )
        if not length:
            raise entry.refuse("length", "the two points start in one place", "Give a length, or use a pin.")
    return Rod(name=name, first=first, second=second, length=length)


def _guide(entry: Entry[schema.Guide], name: str) -> Joint:
    own = _sliding(entry)
    frame, curve = entry.under(("between", 0), lambda: _track(entry))
    second = anchor(entry, ("between", 1))
    check_apart(entry, frame.index, second.body)
    if own["start"] is not None and not curve.repeats and abs(own["start"] / curve.period - 0.5) > 0.5 + ROUNDING:
        raise entry.refuse("start", f"this is off the curve, which is {curve.period:g} m long", "Start on it.")
    return Guide(name=name, first=Anchor(frame.index, (0.0, 0.0)), second=second, curve=curve, **own)


def _track(entry: Entry[schema.Guide]) -> tuple[Frame, Piecewise]:
    text = entry.table.between[0]
    *owners, step = steps_of(text)
    frame: Frame = entry.scope.find(entry.context.bodies, owners[0] if owners else Step("ground"))
    curves = dict(frame.body.curves)
    if len(owners) > 1 or step.subscript is not None or step.name not in curves:
        remedy = suggest(f"{frame.declared_as}.{step.name}", entry.context.curves.declared, "Add one to its body.")
        raise fault(f"a guide names its curve first, and {quoted(text)} is not a curve", remedy)
    return frame, curves[step.name]


def _gear(entry: Entry[schema.Gear], name: str) -> Joint:
    driver, driven = entry.both("between", lambda key: _geared(entry, key))
    if driver.number == driven.number:
        raise entry.refuse("between", "it couples a joint to itself", "Name two different joints.")
    return Gear(
        name=name,
        first=driver.joint.second,
        second=driven.joint.second,
        driver=driver.number,
        driven=driven.number,
        ratio=_ratio(entry, driver.joint, driven.joint),
        driven_turns=driven.joint.angular,
        limits=_play(entry, travel_of(driven.joint)),
        restitution=entry.number("restitution", PLAIN, FRACTION),
    )


def _geared(entry: Entry[schema.Gear], key: Key) -> Numbered:
    name = steps_of(entry.raw(key))[0].name
    if isinstance(entry.context.file.joints.get(name), schema.Gear):
        raise fault(f"{quoted(name)} is itself a gear", "Name the joints of the two wheels.")
    return moving_joint(entry, key)


def _ratio(entry: Entry[schema.Gear], driver: Joint, driven: Joint) -> float:
    if driver.angular == driven.angular:
        if entry.table.type == "rack":
            raise entry.refuse("between", "a rack couples a joint that turns to one that slides", 'Use type = "gear".')
        return entry.number("ratio", PLAIN, NOT_ZERO)
    radius = entry.number("ratio", LENGTH, NOT_ZERO)
    return radius if driver.angular else 1 / radius


def _play(entry: Entry[schema.Gear], travel: Dimension) -> tuple[float, float] | None:
    """The limits of the play, which is counted from the start."""
    if not entry.has("backlash"):
        entry.forbid(["start", "restitution"], "without backlash")
        return None
    half, start = entry.number("backlash", travel, NOT_NEGATIVE) / 2, entry.number("start", travel)
    if abs(start) > half * (1 + ROUNDING):
        raise entry.refuse("start", "this is more than half the backlash", "Keep it within half either way.")
    return (min(-half - start, 0.0), max(half - start, 0.0)) if half else None


_BUILDERS: dict[str, Callable[[Entry[Any], str], Joint]] = {
    "pin": _pin,
    "slider": _slider,
    "slot": _slot,
    "guide": _guide,
    "rod": _rod,
    "weld": _weld,
    "gear": _gear,
    "rack": _gear,
}

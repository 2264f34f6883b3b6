"""Drives: a prescribed motion of a joint, or a motor on it."""

from __future__ import annotations

from sim.model.elements import Drive, Motion, Motor
from sim.model.expression import Expression, Signal, Time, call
from sim.scenario.builders import motions
from sim.scenario.builders.references import effort_of, moving_joint, travel_of
from sim.scenario.builders.tabulated import function_of
from sim.scenario.context import Numbered
from sim.scenario.dimensions import TIME
from sim.scenario.entry import ANY, NOT_NEGATIVE, NOT_ZERO, POSITIVE, Entry
from sim.scenario.schema import elements as schema
from sim.scenario.values import CLOCK, STATE, UNIT, Value

_SPRING = ("stiffness", "damping")
# Each key that says what kind of drive it is, and the keys that may go with it.
_KINDS = {
    "speed": _SPRING,
    "position": (*_SPRING, "relative"),
    "motion": (*_SPRING, "relative", "shaft_speed"),
    "table": (*_SPRING, "relative", "shaft_speed", "columns", "units", "interpolation"),
    "effort": (),
    "stall_torque": ("no_load_speed",),
    "points": ("interpolation",),
}
_COMPANIONS = {key for keys in _KINDS.values() for key in keys}


def drive(entry: Entry[schema.Drive], name: str) -> Drive:
    kind = entry.one_of(list(_KINDS))
    entry.forbid(_COMPANIONS.difference(_KINDS[kind]), f"beside {entry.spelling(kind)}")
    driven = moving_joint(entry)
    if kind in ("effort", "stall_torque", "points"):
        return Motor(name=name, joint=driven.number, effort=_effort(entry, kind, driven))
    position, relative = _position(entry, kind, driven)
    rate = effort_of(driven.joint).per(travel_of(driven.joint))
    if not entry.has("stiffness"):
        entry.forbid(["damping"], "without a stiffness", "Give a stiffness too, or put the damping on the joint.")
        other = entry.context.rigid_drives.setdefault(driven.number, name)
        if other != name:
            rule = f"the drive {other!r} already prescribes the motion of this joint"
            raise entry.refuse("joint", rule, "Keep one of the two, or give one a stiffness.")
    return Motion(
        name=name,
        joint=driven.number,
        position=position,
        relative=entry.flag("relative") if entry.has("relative") else relative,
        stiffness=entry.optional("stiffness", rate, POSITIVE),
        damping=entry.number("damping", rate.times(TIME), NOT_NEGATIVE),
    )


def _position(entry: Entry[schema.Drive], kind: str, driven: Numbered) -> tuple[Expression, bool]:
    """The coordinate in time, and whether by default it counts from the assembled one."""
    travel = travel_of(driven.joint)
    if kind == "position":
        return entry.quantity("position", travel, ANY, CLOCK).expression, False
    if kind != "speed":
        return motions.drive_position(entry, travel)
    speed = entry.quantity("speed", travel.per(TIME), ANY, CLOCK)
    if speed.marks & CLOCK:
        raise entry.refuse("speed", "this must be constant", "Give the position as an expression of t, or a motion.")
    return call("multiply", speed.constant, Time()), True


def _effort(entry: Entry[schema.Drive], kind: str, driven: Numbered) -> Expression:
    effort, rate = effort_of(driven.joint), travel_of(driven.joint).per(TIME)
    speed = Signal(f"joints/{driven.joint.name}/speed")
    if kind == "effort":
        return entry.quantity("effort", effort, ANY, CLOCK | STATE).expression
    if kind == "points":
        return function_of(entry, rate, effort, default="linear")(Value(speed, rate, UNIT | STATE)).expression
    entry.needs("no_load_speed", "a motor with a stall_torque needs it")
    stall, free = entry.number("stall_torque", effort), entry.number("no_load_speed", rate, NOT_ZERO)
    if stall * free < 0:
        rule = "this and stall_torque must have the same sign"
        raise entry.refuse("no_load_speed", rule, "Make both negative for a motor that runs backwards.")
    return call("subtract", stall, call("multiply", stall / free, speed))

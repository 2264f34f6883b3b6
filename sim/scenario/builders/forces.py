"""Springs, dampers and loads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sim.model.elements import Force, JointSpring, Load, PointForce, Spring, Torque
from sim.model.expression import Expression
from sim.scenario.builders.references import anchor, check_moves, effort_of, ends, moving_joint, travel_of
from sim.scenario.dimensions import FORCE, LENGTH, TIME, TORQUE, Dimension
from sim.scenario.entry import ANY, NOT_NEGATIVE, Entry
from sim.scenario.faults import Key
from sim.scenario.schema import elements as schema
from sim.scenario.values import CLOCK, STATE


def force(entry: Entry[Any], name: str) -> Force:
    return _BUILDERS[entry.table.type](entry, name)


def _rates(entry: Entry[Any], stiffness: Dimension) -> dict[str, Any]:
    if not entry.has("damping"):
        entry.needs("stiffness", "a spring needs a stiffness, a damping or both")
    return {
        "stiffness": entry.number("stiffness", stiffness, NOT_NEGATIVE),
        "damping": entry.number("damping", stiffness.times(TIME), NOT_NEGATIVE),
    }


def _spring(entry: Entry[schema.Spring], name: str) -> Force:
    if entry.one_of(["between", "joint"]) == "joint":
        return _joint_spring(entry, name, "length")
    rates, length = _rates(entry, FORCE.per(LENGTH)), entry.optional("length", LENGTH, NOT_NEGATIVE)
    first, second = ends(entry)
    return Spring(name=name, first=first, second=second, length=length, **rates)


def _joint_spring(entry: Entry[Any], name: str, rest: str = "angle") -> Force:
    number, joint = moving_joint(entry)
    if rest == "angle" and not joint.angular:
        raise entry.refuse("joint", f"the joint {joint.name!r} slides, and does not turn", 'Use type = "spring".')
    rates = _rates(entry, effort_of(joint).per(travel_of(joint)))
    return JointSpring(name=name, joint=number, rest=entry.optional(rest, travel_of(joint)), **rates)


def _applied(entry: Entry[Any], dimension: Dimension, key: str | Key = "value") -> Expression:
    return entry.quantity(key, dimension, ANY, CLOCK | STATE).expression


def _load(entry: Entry[schema.Load], name: str) -> Force:
    number, joint = moving_joint(entry)
    return Load(name=name, joint=number, value=_applied(entry, effort_of(joint)))


def _point_force(entry: Entry[schema.Force], name: str) -> Force:
    value, at = (_applied(entry, FORCE, ("value", 0)), _applied(entry, FORCE, ("value", 1))), anchor(entry, "at")
    check_moves(entry, "at", at.body)
    return PointForce(name=name, at=at, value=value)


def _torque(entry: Entry[schema.Torque], name: str) -> Force:
    value, body = _applied(entry, TORQUE), entry.element("body", entry.context.bodies).index
    check_moves(entry, "body", body)
    return Torque(name=name, body=body, value=value)


_BUILDERS: dict[str, Callable[[Entry[Any], str], Force]] = {
    "spring": _spring,
    "torsion_spring": _joint_spring,
    "load": _load,
    "force": _point_force,
    "torque": _torque,
}

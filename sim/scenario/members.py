"""Dotted names in expressions: signals such as ball.vy and rod.tip.x, and facts such as track.length."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sim.errors import InputError, Problem
from sim.model.elements import GROUND, Contact, JointSpring, Load, Torque
from sim.model.expression import Signal
from sim.model.machine import BODY_SIGNALS, CONTACT_SIGNALS, ENERGY_SIGNALS, EVENT_KINDS
from sim.model.piecewise import Piecewise
from sim.model.shapes import Vector
from sim.scenario.context import Context, Frame, Programme
from sim.scenario.dimensions import INERTIA, LENGTH, MASS
from sim.scenario.faults import fault, quoted, suggest
from sim.scenario.functions import atan2, cos, sin
from sim.scenario.syntax import Application, Node, Reference, Step, quantity
from sim.scenario.values import ENERGY, RESPONSE, STATE, UNIT, Value, add, multiply, negative, subtract

if TYPE_CHECKING:
    from sim.scenario.evaluation import Scope

_STATES = ("x", "y", "angle", "vx", "vy", "spin", "position", "speed")
_POINT_SIGNALS = ("x", "y", "vx", "vy", "ax", "ay")
# Where elements of two kinds share a name and a signal, the earlier kind is meant.
_SIGNALS = {
    "bodies": (*BODY_SIGNALS, "mass", "inertia"),
    "joints": ("position", "speed", "acceleration", "fx", "fy", "torque"),
    "drives": ("effort", "power"),
    "forces": ("value",),
    "contacts": tuple(CONTACT_SIGNALS),
}


class GroupFound(InputError):
    """Raised at NAME[*]. A function over a group catches it, to learn the indices; anywhere else it is a mistake."""

    def __init__(self, indices: list[int]) -> None:
        remedy = "Give one index, or use it inside sum(), average(), largest(), smallest(), max() or min()."
        super().__init__(Problem("", "[*] stands for many elements, where one is needed", remedy))
        self.indices = indices


def _signal(kind: str, name: str, key: str, unit: str) -> Value:
    _, dimension, marks = quantity(1.0, unit)
    state = kind in ("bodies", "joints") and key in _STATES
    return Value(Signal(f"{kind}/{name}/{key}"), dimension, marks | (STATE if state else RESPONSE))


def _kinds_of(context: Context, steps: tuple[Step, ...]) -> tuple[list[str], tuple[Step, ...]]:
    """The kinds of element that the first step may name, and the steps after any prefix such as "joints."."""
    names = list(context.families)
    if steps[0].name in names and len(steps) > 2 and steps[0].name not in context.bodies.declared:
        return [steps[0].name], steps[1:]
    name = steps[0].name
    kinds = [kind for kind in names if name in context.families[kind].declared]
    loose = getattr(context.file.joints.get(name), "clearance", None) is not None
    return kinds + ["contacts"] * (loose and "contacts" not in kinds), steps


def _element(scope: Scope, kind: str, step: Step) -> Any:
    context = scope.context
    if kind == "contacts" and step.name not in context.contacts.declared and step.name in context.joints.declared:
        name = scope.find(context.joints, step).joint.name
        if name not in context.bores:
            raise fault(f"the joint {name!r} has no clearance, and so no contact", "Use its fx, fy or torque.")
        return context.bores[name]
    found = scope.find(context.families[kind], step)
    return found.joint if kind == "joints" else found


def _unknown(context: Context, name: str) -> InputError:
    known = [element for family in context.families.values() for element in family.declared]
    longer = [other for other in known if other.endswith((f"-{name}", f" {name}"))]
    remedy = f"Put a name with a hyphen or a space in backquotes: `{longer[0]}`." if longer else None
    rule = f"there is no body, joint, drive, force or contact {quoted(name)}"
    return fault(rule, remedy or suggest(name, [*sorted(known), "energy"]))


def value_of(scope: Scope, node: Reference) -> Value:
    context, steps = scope.context, node.steps
    owner, key = steps[0].name, steps[-1].name
    if len(steps) == 1 or steps[-1].subscript is not None:
        raise fault(f"{quoted(key)} takes no index here", "Index the element and name a signal, as in link[2].x.")
    if key == "length" and (curve := _curve(context, steps[:-1])):
        return Value(curve.period, LENGTH, UNIT)
    if len(steps) == 2 and owner == "metrics" and key in context.metrics:
        return scope.metric(key)
    if len(steps) == 2 and owner == "energy" and key in ENERGY_SIGNALS:
        return quantity(1.0, "J")._replace(amount=Signal(f"energy/{key}"), marks=UNIT | ENERGY | RESPONSE)
    if len(steps) == 2 and owner in context.motions and key == "span":
        return Value(context.motions[owner].table.period, context.motions[owner].argument, UNIT)
    kinds, steps = _kinds_of(context, steps)
    if len(steps) == 3 and "bodies" in kinds:
        return _on_body(scope, scope.find(context.bodies, steps[0]), steps[1], key)
    if key in ("fx", "fy") and "contacts" in kinds and steps[0].name not in context.contacts.declared:
        kinds = ["contacts"]  # a pin with clearance bears its load through its contact
    for kind in kinds:
        if len(steps) == 2 and key in _SIGNALS[kind]:
            return _own_signal(context, kind, _element(scope, kind, steps[0]), key)
    offered = [signal for kind in kinds for signal in _SIGNALS[kind]] or list(ENERGY_SIGNALS) * (owner == "energy")
    if not offered:
        raise _unknown(context, owner)
    remedy = f"It is an event: use it as in count({owner}.{key})." if key in EVENT_KINDS else suggest(key, offered)
    raise fault(f"{steps[0].name!r} has no signal {quoted('.'.join(step.name for step in steps[1:]))}", remedy)


def _own_signal(context: Context, kind: str, element: Any, key: str) -> Value:
    if kind == "bodies":
        return _body_signal(element, key)
    if isinstance(element, Contact):
        return _signal(kind, element.name, key, CONTACT_SIGNALS[key])
    if kind == "joints":
        unit = "rad" if element.angular else "m"
        units = {"position": unit, "speed": f"{unit}/s", "acceleration": f"{unit}/s^2", "torque": "N*m"}
        return _signal(kind, element.name, key, units.get(key, "N"))
    on_joint = kind == "drives" or isinstance(element, JointSpring | Load)
    turning = isinstance(element, Torque) or (on_joint and context.joint_list[element.joint].angular)
    return _signal(kind, element.name, key, "W" if key == "power" else "N*m" if turning else "N")


def _body_signal(frame: Frame, key: str) -> Value:
    if key in ("mass", "inertia"):
        return Value(getattr(frame.body, key), MASS if key == "mass" else INERTIA, UNIT)
    if frame.index == GROUND:
        return quantity(0.0, BODY_SIGNALS[key])
    return _signal("bodies", frame.body.name, key, BODY_SIGNALS[key])


def _on_body(scope: Scope, frame: Frame, step: Step, key: str) -> Value:
    if step.name in frame.parts.declared and key not in _POINT_SIGNALS:
        facts = frame.facts.get(scope.find(frame.parts, step).name, {})
        if key not in facts:
            raise fault(
                f"the shape {step.name!r} has no {quoted(key)}", suggest(key, facts, "Only cams and sprockets do.")
            )
        return facts[key]
    if key not in _POINT_SIGNALS:
        raise fault(f"a point has no signal {quoted(key)}", suggest(key, _POINT_SIGNALS))
    return _point_signal(frame, point_on(scope, frame, step), key)


def point_on(scope: Scope, frame: Frame, step: Step) -> Vector:
    """A named point, the centre of a round shape, or the frame's origin."""
    if step.name not in frame.points.declared:
        if step.name == "origin":
            return frame.body.origin
        if step.name in frame.parts.declared and hasattr(shape := scope.find(frame.parts, step).shape, "radius"):
            return (shape.at[0], shape.at[1])
    point: Vector = scope.find(frame.points, step)
    return point


def _point_signal(frame: Frame, point: Vector, key: str) -> Value:
    """With r the point's offset in the world's axes: v = v_c + ω·r⊥ and a = a_c + α·r⊥ − ω²·r."""
    center = _body_signal(frame, key)
    if point == (0.0, 0.0):
        return center
    angle, spin, alpha = (_body_signal(frame, name) for name in ("angle", "spin", "alpha"))
    x, y = (Value(part, LENGTH, UNIT) for part in point)
    rx = subtract(multiply(x, cos(angle)), multiply(y, sin(angle)))
    ry = add(multiply(x, sin(angle)), multiply(y, cos(angle)))
    along, across = (rx, negative(ry)) if key.endswith("x") else (ry, rx)
    if key[0] == "a":
        return add(center, subtract(multiply(alpha, across), multiply(multiply(spin, spin), along)))
    return add(center, multiply(spin, across) if key[0] == "v" else along)


def event(scope: Scope, node: Node) -> tuple[str, str, bool]:
    """The source and kind of the events that `node` names, and whether the source is a joint that turns."""
    if not isinstance(node, Reference) or len(node.steps) < 2:
        raise fault("an event is needed here", "Name a contact or a joint and a kind of event, as in bounce.impact.")
    kinds, steps = _kinds_of(scope.context, node.steps)
    if not kinds:
        raise _unknown(scope.context, steps[0].name)
    if len(steps) > 2 or steps[1].name not in EVENT_KINDS:
        raise fault(f"there is no kind of event {quoted(steps[-1].name)}", suggest(steps[-1].name, EVENT_KINDS))
    if steps[0].name in scope.context.contacts.declared and steps[0].name in scope.context.joints.declared:
        joint = _element(scope, "joints", steps[0])
        if joint.limits or joint.static_resistance or joint.static_friction:
            raise fault(
                f"the events of the joint and the contact {steps[0].name!r} cannot be told apart", "Rename one."
            )
    if "joints" in kinds and ("contacts" not in kinds or steps[0].name not in scope.context.contacts.declared):
        joint = _element(scope, "joints", steps[0])
        return joint.name, steps[1].name, joint.angular and joint.name not in scope.context.bores
    if "contacts" not in kinds:
        raise fault(f"{steps[0].name!r} has no events", "Name a contact or a joint.")
    return _element(scope, "contacts", steps[0]).name, steps[1].name, False


def _curve(context: Context, steps: tuple[Step, ...]) -> Piecewise | None:
    """A curve named as "body.curve", or on the ground by its name alone."""
    name = ".".join(["ground"] * (len(steps) == 1) + [step.name for step in steps])
    return context.curves[name] if name in context.curves.declared else None


def on_curve(scope: Scope, node: Application) -> Value:
    """track.x(s), track.y(s) and track.angle(s), in the frame of the curve's body. angle(s, s2) is the chord's."""
    *owner, (key, _) = node.function.steps
    curve = _curve(scope.context, tuple(owner))
    if curve is None:
        known = [name.removeprefix("ground.") for name in scope.context.curves.declared]
        raise fault(f"there is no curve {quoted(owner[-1].name)}", suggest(owner[-1].name, known))
    places = [scope.value(argument) for argument in node.arguments]
    if node.options or (key, len(places)) not in (("x", 1), ("y", 1), ("angle", 1), ("angle", 2)):
        raise fault(f"a curve has no {quoted(key)} with these arguments", "Use x(s), y(s), angle(s) or angle(s, s2).")
    for place in places:
        slack = 1e-9 * curve.period
        if isinstance(place.amount, float) and not curve.repeats and not -slack <= place.amount <= curve.period + slack:
            raise fault(f"{place} is off the curve, which is {curve.period:g} m long", "Lengthen it, or close it.")
    x, y = (
        Programme(Piecewise(curve.breaks, curve.coefficients[:, :, [axis]], curve.repeats), LENGTH, quantity(1.0, "m"))
        for axis in (0, 1)
    )
    if key != "angle":
        return (x if key == "x" else y)(places[0])
    if len(places) == 2:
        return atan2(subtract(y(places[1]), y(places[0])), subtract(x(places[1]), x(places[0])))
    place = places[0]
    if isinstance(place.amount, float) and not curve.repeats and not math.isnan(place.amount):
        place = place._replace(amount=min(max(place.amount, 0.0), curve.period))
    return atan2(y(place, 1), x(place, 1))

"""Functions that turn a run into numbers: over time, over events, and over the members of a group."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sim.model.expression import EventValue, Expression, Reduction
from sim.scenario import members
from sim.scenario.dimensions import IMPULSE, PLAIN, SPEED, SPIN, TIME, TORQUE
from sim.scenario.faults import fault, suggest
from sim.scenario.syntax import Application, Node, Reference, Step
from sim.scenario.values import MEASURED, TRUTH, UNIT, VARYING, ZERO, Value, combine, conform, divide

if TYPE_CHECKING:
    from sim.scenario.evaluation import Scope

_KEEP_DIMENSION = ("max", "min", "mean", "rms", "initial", "final")
_TIMES = ("time_of_max", "time_of_min", "time_of_peak", "when")
_EVENTS = {"count": "count", "time_of": "time", "impulse_of": "impulse", "speed_of": "speed"}
_GROUPS = {"sum": "add", "average": "add", "largest": "max", "smallest": "min"}
_OVER_GROUP = {"max": "max", "min": "min", "count": "add"}
NAMES = (*_KEEP_DIMENSION, *_TIMES, "integral", "at", *_EVENTS, *_GROUPS)
_LAST = Reference((Step("last"),))


def applies(name: str, node: Application) -> bool:
    return name in NAMES and not (name in ("max", "min") and len(node.arguments) > 1)


def reduce(scope: Scope, name: str, node: Application) -> Value:
    most = 2 if name == "at" or (name in _EVENTS and name != "count") else 1
    if not 1 + (name == "at") <= len(node.arguments) <= most:
        example = "at(ball.y, 2 s)" if name == "at" else f"{name}({'bounce.impact' if name in _EVENTS else 'ball.y'})"
        raise fault(f"{name}() has the wrong number of arguments", f"Write it as in {example}.")
    allowed = () if name in _GROUPS or name == "at" else ("after", "before")
    window: dict[str, Expression] = {}
    for option, limit in node.options:
        if option not in allowed or option in window:
            raise fault(f"{name}() cannot take the option {option!r} here", suggest(option, allowed, "Leave it out."))
        window[option] = _instant(scope, limit).expression
    start, end = window.get("after"), window.get("before")
    scope.check_time_is_meant(node.arguments[0])
    if name in _GROUPS:
        return _over_group(scope, name, node.arguments[0])
    try:
        if name in _EVENTS:
            return _of_events(scope, name, node, start, end)
        value = scope.value(node.arguments[0])
    except members.GroupFound as group:
        if name not in _OVER_GROUP or not group.indices:
            raise
        if name == "count":
            return combine("add", [_of_events(scope.for_member(i), name, node, start, end) for i in group.indices])
        value = combine(name, [scope.for_member(index).value(node.arguments[0]) for index in group.indices])
    return _over_time(scope, name, node, value, start, end)


def _instant(scope: Scope, node: Node) -> Value:
    time = scope.value(node)
    conform(time, TIME)
    if time.marks & VARYING:
        raise fault("a fixed time is needed here, but this one varies", "Use a time, or one such as time_of(c.impact).")
    return time


def _over_time(
    scope: Scope, name: str, node: Application, value: Value, start: Expression | None, end: Expression | None
) -> Value:
    kind: Any = name
    if name == "at":
        time, duration = _instant(scope, node.arguments[1]), scope.context.duration
        at_end = isinstance(time.amount, float) and duration and abs(time.amount / duration.value - 1) < 1e-14
        kind, start, end = ("final", None, time.expression) if at_end else ("initial", time.expression, None)
    if name == "when" and not value.marks & TRUTH:
        raise fault("when() needs a condition", "Compare a signal with something, as in when(ball.y < 0).")
    reduction = Reduction(kind, value.expression, start, end)
    if name in _TIMES:
        return Value(reduction, TIME, UNIT | MEASURED)
    dimension = value.dimension.times(TIME) if name == "integral" else value.dimension
    return Value(reduction, dimension, value.marks & ~(VARYING | TRUTH) | UNIT | MEASURED)


def _of_events(scope: Scope, name: str, node: Application, start: Expression | None, end: Expression | None) -> Value:
    source, kind, turns = members.event(scope, node.arguments[0])
    index = 0
    if node.arguments[1:] == (_LAST,):
        index = -1
    elif node.arguments[1:]:
        index = scope.whole(node.arguments[1]) - 1
        if index < 0:
            raise fault("events are counted from 1", "Use 1 for the first, or last for the last.")
    field: Any = _EVENTS[name]
    dimensions = {"time": TIME, "impulse": TORQUE.times(TIME) if turns else IMPULSE, "speed": SPIN if turns else SPEED}
    return Value(EventValue(field, source, kind, index, start, end), dimensions.get(field, PLAIN), UNIT | MEASURED)


def _over_group(scope: Scope, name: str, node: Node) -> Value:
    try:
        scope.for_member(None).value(node)
    except members.GroupFound as group:
        terms = [scope.for_member(index).value(node) for index in group.indices]
    else:
        raise fault(f"{name}() needs a group", f"Name one with [*], as in {name}(link[*].vx).")
    if not terms and name != "sum":
        raise fault(f"the group in {name}() is empty", "Give this an only_if.")
    total = combine(_GROUPS[name], terms or [ZERO])
    return divide(total, Value(float(len(terms)))) if name == "average" else total

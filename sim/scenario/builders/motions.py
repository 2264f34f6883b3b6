"""Motion programmes: a position against time or a shaft's angle, from segments or a table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from sim.model.expression import Expression, Time
from sim.model.piecewise import Piecewise
from sim.scenario.builders import laws, tabulated
from sim.scenario.builders.segments import written_out
from sim.scenario.context import Programme
from sim.scenario.dimensions import ANGLE, SPIN, TIME, Dimension, described, plainest
from sim.scenario.entry import NOT_NEGATIVE, POSITIVE, Entry
from sim.scenario.fitting import integral, joined, polynomial, stretched
from sim.scenario.schema.elements import Drive
from sim.scenario.schema.geometry import Motion, MotionSegment
from sim.scenario.values import CLOCK, SI_NUMBER, UNIT, Value, apply, conform

KINDS = {
    "rise": ("over", "law"),
    "to": ("over", "law"),
    "back": ("law",),
    "dwell": (),
    "until": (),
    "to_speed": ("over", "distance", "acceleration", "law"),
    "cruise": (),
    "stop": ("law",),
}
ROUNDING = 1e-12  # of a programme's span or stroke: what is less is taken for 0

Segment = Entry[MotionSegment]


def programme(entry: Entry[Motion]) -> Programme:
    repeats = entry.flag("repeat")
    if entry.one_of(("segments", "table", "points")) != "segments":
        entry.forbid(("start", "start_speed"), "beside a table")
        return tabulated.function_of(entry, None, None, repeats=repeats)
    entry.forbid(tabulated.TABLE_KEYS, "beside segments")
    segments = list(written_out(entry, KINDS))
    argument, kind = _dimensions([entry, *(segment for _, segment in segments)])
    start = entry.number("start", kind.dimension)
    speed = entry.number("start_speed", kind.dimension.per(argument))
    pen = _Pen(argument, kind.dimension, start, start, speed)
    if speed and segments and segments[0][0] not in ("to_speed", "cruise", "stop"):
        entry.forbid(("start_speed",), "unless the first segment is a cruise, to_speed or stop")
    for name, segment in segments:
        getattr(pen, name)(segment)
        entry.proceed()
    if not pen.pieces:
        raise entry.refuse("segments", "the programme takes no time", "Give it a segment with a span.")
    table = entry.under("segments", lambda: joined(pen.pieces, repeats=repeats))
    runs_on = segments[-1][0] in ("to_speed", "cruise") and not repeats
    return Programme(table, argument, kind, pen.speed if runs_on else 0.0, entry.has("start"))


def _with_units(entries: list[Entry[Any]], *keys: str) -> Value | None:
    """The first value under any of the keys that has a unit."""
    values = (entry.value(key) for entry in entries for key in keys if entry.has(key))
    found = next((value for value in values if not value.bare and not isinstance(value.amount, str)), None)
    return found._replace(dimension=ANGLE) if found and not found.marks & UNIT else found  # a multiple of pi


def _dimensions(entries: list[Entry[Any]]) -> tuple[Dimension, Value]:
    """What the programme runs over, and one of what it gives."""
    span = _with_units(entries, "over", "dwell", "until", "back")
    travel = _with_units(entries, "start", "rise", "to", "distance")
    speed = _with_units(entries, "start_speed", "to_speed")
    implied = TIME if speed is None or speed.dimension.time else ANGLE
    argument = implied if span is None else span.dimension
    if travel is not None:
        return argument, travel._replace(amount=1.0)
    if speed is not None:
        return argument, Value(1.0, plainest(speed.dimension.times(argument)), speed.marks)
    return argument, Value(1.0, marks=SI_NUMBER)


@dataclass
class _Pen:
    """Lays segments end to end. Each kind of segment is the method of its name."""

    argument: Dimension
    dimension: Dimension
    start: float
    position: float
    speed: float
    elapsed: float = 0.0
    stroke: float = 0.0
    pieces: list[Piecewise] = field(default_factory=list)

    def rise(self, segment: Segment) -> None:
        self._move(segment, self.position + segment.number("rise", self.dimension), "over")

    def to(self, segment: Segment) -> None:
        self._move(segment, segment.number("to", self.dimension), "over")

    def back(self, segment: Segment) -> None:
        self._move(segment, self.start, "back")

    def dwell(self, segment: Segment) -> None:
        self._rest(self._span(segment, "dwell"))

    def until(self, segment: Segment) -> None:
        span = self._span(segment, "until") - self.elapsed
        if span < -ROUNDING * self.elapsed:
            rule = f"the segments before this one already take {Value(self.elapsed, self.argument)}"
            raise segment.refuse("until", rule, "Shorten them, or rest until later.")
        self._rest(span)

    def to_speed(self, segment: Segment) -> None:
        speed = segment.number("to_speed", self.dimension.per(self.argument))
        self._change(segment, speed, segment.one_of(("over", "distance", "acceleration")))

    def cruise(self, segment: Segment) -> None:
        self._change(segment, self.speed, "cruise")

    def stop(self, segment: Segment) -> None:
        self._change(segment, 0.0, "stop")

    def _span(self, segment: Segment, key: str) -> float:
        segment.needs(key)
        span = segment.number(key, self.argument)
        if abs(span) <= ROUNDING * self.elapsed:
            return 0.0
        return span if span > 0 else segment.number(key, self.argument, NOT_NEGATIVE)

    def _add(self, piece: Piecewise, position: float) -> None:
        self.pieces.append(piece)
        self.elapsed += piece.period
        self.position, self.stroke = position, max(self.stroke, abs(position - self.start))

    def _rest(self, span: float) -> None:
        if span > ROUNDING * self.elapsed:
            self._add(polynomial([[self.position]], span), self.position)
        self.speed = 0.0

    def _move(self, segment: Segment, target: float, key: str) -> None:
        span, law, rise = self._span(segment, key), laws.chosen(segment), target - self.position
        if abs(rise) <= ROUNDING * self.stroke:
            self._rest(span)
        elif not span:
            remedy = 'Give it a span. For the drop of a snail cam, a short one will do: "0.1 deg", with roller = 0.'
            remedy = remedy if self.argument.like(ANGLE) else "Give it a span greater than zero."
            raise segment.refuse(key, "a move in no time would be a jump", remedy)
        else:
            self._add(stretched(law, span, rise, self.position), target)
            slope = float(law(1.0, 1)[0])
            self.speed = slope * rise / span if abs(slope) > laws.END_MISS else 0.0

    def _change(self, segment: Segment, speed: float, key: str) -> None:
        """v = v₀ + (v₁ − v₀)·law(k)."""
        law, change = laws.chosen(segment, "linear"), speed - self.speed
        mean = self.speed + change * float(integral(law).last_value[0])
        if key == "acceleration":
            span = abs(change) / segment.number(key, self.dimension.per(self.argument, 2), POSITIVE)
        elif key == "distance" or (key != "over" and self._is_distance(segment.value(key))):
            span = self._span_to_cover(segment, key, mean)
        else:
            span = self._span(segment, key)
        if span > ROUNDING * self.elapsed:
            self._add(integral(stretched(law, span, change, self.speed), self.position), self.position + mean * span)
        self.speed = speed

    def _is_distance(self, value: Value) -> bool:
        return not value.bare and not value.dimension.like(self.argument)

    def _span_to_cover(self, segment: Segment, key: str, mean: float) -> float:
        """A positive distance counts along the motion, whichever way that goes."""
        distance = segment.number(key, self.dimension)
        if distance and (abs(mean) <= ROUNDING * abs(self.speed) or distance < 0 < mean):
            rule = f"at a mean speed of {Value(mean, self.dimension.per(self.argument))} this distance is never covered"
            raise segment.refuse(key, rule, "Set a speed first, with to_speed or start_speed, or give a span.")
        return abs(distance / mean) if distance else 0.0


def named(entry: Entry[Any]) -> Programme:
    """The programme that the key `motion` names."""
    motions = entry.context.motions
    name = entry.raw("motion")
    return motions[name if name in motions else entry.word("motion", motions.declared)]


def drive_position(entry: Entry[Drive], dimension: Dimension) -> tuple[Expression, bool]:
    """A drive's `motion` or `table` against time, and whether it counts from the assembled position by default."""
    key = "motion" if entry.has("motion") else "table"
    motion = named(entry) if entry.has("motion") else tabulated.function_of(entry, None, dimension)
    entry.under(key, lambda: conform(motion.value, dimension))
    argument = Value(Time(), TIME, UNIT | CLOCK)
    if motion.argument.like(TIME):
        entry.forbid(("shaft_speed",), "for a motion that is written over time")
    elif motion.argument.like(ANGLE):
        entry.needs("shaft_speed", "the motion is written over a shaft's angle")
        speed = entry.quantity("shaft_speed", SPIN)
        argument = apply("multiply", motion.argument, speed, argument)
        if speed.constant < 0 and not motion.table.repeats:
            rule = "a shaft that turns backwards never enters a motion that does not repeat"
            raise entry.refuse("shaft_speed", rule, "Make it positive, or give the motion repeat = true.")
    else:
        rule = f"the motion is written over {described(motion.argument)}"
        raise entry.refuse(key, rule, "Write it over a time, or over a shaft's angle.")
    return motion(argument).expression, not motion.absolute

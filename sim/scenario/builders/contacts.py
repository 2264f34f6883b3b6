"""Contacts: the parts on each side, and the law between them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sim import limits
from sim.model.elements import Contact, Part
from sim.model.shapes import Circle, HalfPlane, Hole, Segment, Shape
from sim.scenario.builders.references import body_and_member
from sim.scenario.context import Frame
from sim.scenario.dimensions import FORCE, LENGTH, PLAIN, PRESSURE, SPEED
from sim.scenario.entry import FRACTION, NOT_NEGATIVE, POSITIVE, Entry, Range
from sim.scenario.evaluation import Scope
from sim.scenario.faults import fault, quoted, suggest
from sim.scenario.schema import elements as schema
from sim.scenario.syntax import Step

HERTZ_EXPONENT = 1.5
USUAL_POISSON = 0.3
EXPONENTS = Range(lambda x: 1 <= x <= 10, "between 1 and 10")
POISSON = Range(lambda x: -1 < x <= 0.5, "above -1 and at most 0.5")

Parts = tuple[Part, ...]


def contact(entry: Entry[schema.Contact], name: str) -> Contact:
    first, second = entry.both("between", lambda key: _side(entry.scope, entry.raw(key)))
    if not entry.has("modulus"):
        entry.forbid(["radius"], "without a modulus")
    _check_pairs(entry, first, second)
    _warn_of_bare_names(entry)
    return between_parts(entry, name, first, second, entry.optional("radius", LENGTH, POSITIVE))


def _shaped_bodies(entry: Entry[schema.Contact]) -> list[str]:
    """Bodies that are named alone, and so by one point, although they have shapes."""
    texts = (text for side in entry.table.between for text in side)
    steps = ((text, *body_and_member(entry.scope, text)) for text in texts)
    return [
        text.strip()
        for text, owner, member in steps
        if member is None and any(frame.parts.declared for frame in entry.scope.find_all(entry.context.bodies, owner))
    ]


def _warn_of_bare_names(entry: Entry[schema.Contact]) -> None:
    for body in _shaped_bodies(entry):
        warning = (
            f"contacts.{entry.key[1]}: {body!r} alone is one point, the origin of its frame, so its shapes touch "
            f"nothing here. Write '{body}.*' for the shapes, or '{body}.origin' for the point."
        )
        if warning not in entry.context.warnings:
            entry.context.warnings.append(warning)


def _side(scope: Scope, texts: list[str]) -> Parts:
    return tuple({(part.body, part.name): part for text in texts for part in _named(scope, text)}.values())


def _named(scope: Scope, text: str) -> Iterator[Part]:
    owner, member = body_and_member(scope, text)
    frames: list[Frame] = list(scope.find_all(scope.context.bodies, owner))
    if member is not None and owner.name == "*" and member.name != "*":
        frames = [frame for frame in frames if member.name in (*frame.parts.declared, *frame.points.declared)]
        if not frames:
            raise fault(f"no body has a shape or point {quoted(member.name)}", "Check the name.")
    for frame in frames:
        yield from _on_frame(scope, frame, member or Step("origin"), "*" in (owner.name, owner.subscript))


def _on_frame(scope: Scope, frame: Frame, step: Step, in_group: bool) -> Iterator[Part]:
    """A shape, or else a point. In a group, a body may lack one that its `only_if` leaves out."""
    if step.name == "*" and not frame.parts.declared and not in_group:
        raise fault(f"{frame.declared_as!r} has no shapes", "Give it one, or name one of its points.")
    if step.subscript is None and step.name in (*frame.parts.counts, *frame.points.counts):
        raise fault(f"{quoted(step.name)} is repeated", f"Write {step.name}[*] for all, or {step.name}[0] for one.")
    if step.name == "*" or step.name in frame.parts.declared:
        if not (in_group and frame.parts.left_out(step.name)):
            yield from scope.find_all(frame.parts, step)
    elif step.name in frame.points.declared:
        if not (in_group and frame.points.left_out(step.name)):
            named = frame.points.mapped(lambda name, at: Part(frame.index, name, Circle(at, 0.0)))
            yield from scope.find_all(named, step)
    elif step.name == "origin":
        yield Part(frame.index, "origin", Circle(frame.body.origin, 0.0))
    else:
        remedy = suggest(step.name, [*frame.parts.declared, *frame.points.declared])
        raise fault(f"there is no shape or point {quoted(step.name)} on {frame.declared_as!r}", remedy)


def _kind(shape: Shape) -> str:
    if isinstance(shape, Circle):
        return "circle" if shape.radius else "point"
    return "line" if isinstance(shape, HalfPlane) else "hole" if isinstance(shape, Hole) else "outline"


def _check_pairs(entry: Entry[schema.Contact], first: Parts, second: Parts) -> None:
    totals = entry.context.totals
    totals["pairs"] = totals.get("pairs", 0) + len(first) * len(second)
    if totals["pairs"] > limits.CONTACT_PAIRS:
        rule = f"this makes more than {limits.CONTACT_PAIRS} pairs of shapes in all, which is the limit"
        raise entry.refuse("between", rule, "Pair only those that can meet, as in link[i] and link[i + 1].")
    grouped = any("[*]" in text for side in entry.table.between for text in side)
    if len({part.body for part in first + second}) == 1 and not grouped:
        raise entry.refuse("between", "both sides are on one body", "Name shapes of two different bodies.")
    kinds = [{_kind(part.shape) for part in side} for side in (first, second)]
    if kinds[0] == kinds[1] == {"point"}:
        remedy = "Name a shape on one side, as body.shape. A body's name alone is the origin of its frame."
        if shaped := _shaped_bodies(entry):
            meant = " and ".join(f"'{body}.*'" for body in shaped)
            remedy = f"A body's name alone is the origin of its frame. Write {meant} for the shapes."
        raise entry.refuse("between", "two points cannot touch", remedy)
    endless = [{part.body for part in side if isinstance(part.shape, HalfPlane | Hole)} for side in (first, second)]
    if all(endless) and len(endless[0] | endless[1]) > 1:
        rule = "lines and holes are endless, so two of them always overlap"
        raise entry.refuse("between", rule, "Make one side a circle, a polygon or a point.")


def between_parts(entry: Entry[Any], name: str, first: Parts, second: Parts, radius: float | None = None) -> Contact:
    """The contact that the keys of `Surfaces` describe."""
    friction, static = entry.sliding_and_static("friction", PLAIN)
    law: dict[str, Any] = {}
    if not entry.has("modulus"):
        entry.forbid(["poisson"], "without a modulus")
    if not entry.has("stiffness") and not entry.has("modulus"):
        remedy = "Give a stiffness to make it compliant, or use restitution."
        entry.forbid_unless_zero(["exponent", "damping", "hunt_crossley"], "in a rigid contact", remedy)
        law["restitution"] = entry.number("restitution", PLAIN, FRACTION)
    else:
        entry.forbid(["restitution"], "in a compliant contact", "Use damping or hunt_crossley, or leave it rigid.")
        law["damping"] = entry.number("damping", FORCE.per(SPEED), NOT_NEGATIVE)
        law["hunt_crossley"] = entry.number("hunt_crossley", PLAIN.per(SPEED), NOT_NEGATIVE)
        if entry.one_of(["stiffness", "modulus"]) == "stiffness":
            law["exponent"] = entry.number("exponent", PLAIN, EXPONENTS, 1.0)
            law["stiffness"] = entry.number("stiffness", FORCE.per(LENGTH, law["exponent"]), POSITIVE)
        else:
            entry.forbid(["exponent"], "beside a modulus, with which it is 1.5")
            radius = radius or _effective_radius(entry, first, second)
            law |= {"exponent": HERTZ_EXPONENT, "stiffness": 4 / 3 * _effective_modulus(entry) * math.sqrt(radius)}
    has_pairs = bool(first and second) and len({part.body for part in first + second}) > 1  # a group may be empty
    touching = entry.flag("touching") and has_pairs
    return Contact(
        name=name, first=first, second=second, friction=friction, static_friction=static, touching=touching, **law
    )


def _effective_modulus(entry: Entry[Any]) -> float:
    """1/E* = (1 − ν₁²)/E₁ + (1 − ν₂²)/E₂."""
    compliance = 0.0
    for end in (0, 1):
        modulus = entry.number(("modulus", min(end, len(entry.table.modulus) - 1)), PRESSURE, POSITIVE)
        ratios = entry.table.poisson
        ratio = entry.number(("poisson", min(end, len(ratios) - 1)), PLAIN, POISSON) if ratios else USUAL_POISSON
        entry.proceed()
        compliance += (1 - ratio**2) / modulus
    return 1 / compliance


def _effective_radius(entry: Entry[Any], first: Parts, second: Parts) -> float:
    """1/R = 1/R₁ + 1/R₂, where a hole's radius is negative."""
    sides = [{_curvature(part.shape) for part in side} or {1.0} for side in (first, second)]
    total = sum(curvature for side in sides for curvature in side)
    if max(map(len, sides)) > 1 or not total > 0:
        rule = "the shapes do not give one radius for Hertz's law"
        raise entry.refuse("modulus", rule, "Give the effective radius as `radius`, or give a stiffness.")
    return 1 / total


def _curvature(shape: Shape) -> float:
    """NaN where it is not the same all over."""
    if isinstance(shape, Circle | Hole):
        return (1 if isinstance(shape, Circle) else -1) / shape.radius if shape.radius else math.nan
    return 0.0 if isinstance(shape, HalfPlane) or all(isinstance(side, Segment) for side in shape.sides) else math.nan

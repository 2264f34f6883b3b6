"""The ground and the bodies. A file measures from each body's frame, and the model from its centre of mass."""

from __future__ import annotations

import re
from typing import Any

from sim import limits
from sim.model.elements import GROUND, Body
from sim.model.machine import BODY_SIGNALS
from sim.model.shapes import Outline, Vector
from sim.scenario.builders import masses, run, shapes
from sim.scenario.context import Frame
from sim.scenario.dimensions import ANGLE, SPEED, SPIN
from sim.scenario.entry import Entry
from sim.scenario.faults import already_reported, fault
from sim.scenario.geometry import moved_curve, moved_point
from sim.scenario.registry import Family
from sim.scenario.schema import geometry as schema
from sim.scenario.schema.file import File

_HEX_COLOR = re.compile(r"#(?:[0-9a-fA-F]{3}){1,2}")


def build_all(top: Entry[File]) -> None:
    context = top.context
    if "ground" not in context.bodies.failed:
        ground = top.inner(top.table.ground or schema.Ground(), "ground").attempt(lambda entry: _frame(entry, "ground"))
        if ground is None:
            context.bodies.failed.add("ground")
        else:
            context.bodies.members["ground"] = ground
    if "ground" in top.table.bodies:
        taken = fault("the name ground is taken by the fixed frame", "Use [ground], or rename this body.")
        top.report(taken, "bodies", "ground")
        raise already_reported()
    if not context.declared("bodies"):
        top.report(fault("the scenario has no bodies", "Add one, as [bodies.NAME] with a mass."), "bodies")
        raise already_reported()
    top.fill("bodies", context.bodies, _frame, limits.BODIES)
    if top.sound and not context.mistakes and len(context.frames) == 1:
        top.report(fault("every body is left out by its count or only_if", "Keep at least one."), "bodies")


def _frame(entry: Entry[Any], name: str) -> Frame:
    context, table, declared_as = entry.context, entry.table, str(entry.key[-1])
    fixed = isinstance(table, schema.Ground)
    run.check_output(context, len(BODY_SIGNALS) * entry.scope.copies)  # before a large group is built
    index = GROUND if fixed else len(context.frames) - (GROUND in context.frames)
    points: Family[Vector] = Family("point", table.points, declared_as)
    built: Family[shapes.Built] = Family("shape", table.shapes, declared_as)
    entry.fill("points", points, lambda point, _: point.vector("at"))
    entry.fill("shapes", built, _shape)
    if fixed:
        _forbid_masses(entry)
    center, motion = ((0.0, 0.0), {}) if fixed else _mass_and_start(entry, built)
    origin = (0.0 - center[0], 0.0 - center[1])
    points = points.mapped(lambda _, point: moved_point(point, origin))
    parts = built.mapped(lambda own, shape: shapes.part(shape, index, own, center))
    curves = {own: context.curves[f"{declared_as}.{own}"] for own in table.curves}
    profiles = {own: shape.profile for own, shape in built.members.items() if shape.profile is not None}
    context.profiles |= {f"{name}.{own}": profile for own, profile in (profiles | curves).items()}
    body = Body(
        name=name,
        origin=origin,
        points=tuple(points.members.items()),
        parts=tuple(parts.members.values()),
        curves=tuple((own, moved_curve(curve, origin)) for own, curve in curves.items()),
        color=_color(entry),
        **motion,
    )
    facts = {own: shape.facts for own, shape in built.members.items()}
    context.frames[index] = Frame(index, declared_as, body, points, parts, facts)
    return context.frames[index]


def _shape(entry: Entry[Any], name: str) -> shapes.Built:
    built = shapes.shape(entry, name)
    if isinstance(built.shape, Outline):
        entry.tally("sides of shapes", len(built.shape.sides), limits.SIDES, in_each_copy=not entry.has("only_if"))
    return built


def _forbid_masses(entry: Entry[schema.Ground]) -> None:
    for name, shape in entry.table.shapes.items():
        entry.inner(shape, "shapes", name).forbid(("density", "thickness"), "on the ground, which has no mass")


def _mass_and_start(entry: Entry[schema.Body], built: Family[shapes.Built]) -> tuple[Vector, dict[str, Any]]:
    """The centre of mass in the frame, and the fields of a body that moves."""
    position, angle = entry.vector("position"), entry.number("angle", ANGLE)
    velocity = entry.vector("velocity", SPEED) if entry.has("velocity") else None
    spin = entry.optional("spin", SPIN)
    mass, center, inertia = masses.mass_properties(entry, built.members.values())
    return center, {
        "mass": mass,
        "inertia": inertia,
        "position": moved_point(center, position, angle),
        "angle": angle,
        "placed": entry.has("position"),
        "velocity": velocity,
        "spin": spin,
    }


def _color(entry: Entry[Any]) -> str | None:
    if entry.table.color is None:
        return None
    color = entry.word("color")
    if color.startswith("#"):
        if not _HEX_COLOR.fullmatch(color):
            entry.report(fault("this is not a colour", 'Write it as "#rrggbb", or by its CSS name.'), "color")
        return color
    from PIL.ImageColor import colormap  # the CSS names, at a small part of the cost of importing Matplotlib

    return color.lower() if color.lower() in colormap else entry.word("color", colormap)

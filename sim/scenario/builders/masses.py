"""A body's mass, centre of mass and inertia: as given, or from its shapes."""

from __future__ import annotations

from collections.abc import Iterable

from sim.model.shapes import Vector
from sim.scenario.builders.shapes import Built
from sim.scenario.dimensions import DENSITY, INERTIA, LENGTH, MASS
from sim.scenario.entry import NOT_NEGATIVE, POSITIVE, Entry
from sim.scenario.geometry import area_moments, moved, xy
from sim.scenario.schema.geometry import Body

ROUNDING = 1e-13  # of the radius of gyration: a centre nearer to an axis than this lies on it


def mass_properties(entry: Entry[Body], shapes: Iterable[Built]) -> tuple[float, Vector, float]:
    """The centre is in the body's frame, and the inertia is about it."""
    shapes = list(shapes)
    if entry.flag("uniform"):
        entry.needs("mass", "`uniform` spreads it over the shapes")
        entry.forbid(("inertia", "center", "density"), "beside `uniform`, which works it out")
        mass = entry.number("mass", MASS, NOT_NEGATIVE)
        if any(shape.density for shape in shapes):
            rule = "`uniform` spreads the mass evenly, but a shape has a density of its own"
            raise entry.refuse("uniform", rule, "Remove that, or give the body a density in place of a mass.")
        plain = None if any(shape.thickness for shape in shapes) else 1.0
        weight, center, inertia = _summed(entry, "uniform", shapes, 1.0, plain)
        return mass, center, inertia * mass / weight
    if entry.has("density") or any(shape.density for shape in shapes):
        entry.forbid(("mass", "inertia", "center"), "beside a density, from which it is worked out")
        key = "density" if entry.has("density") else "shapes"
        return _summed(entry, key, shapes, entry.optional("density", DENSITY, POSITIVE), None)
    entry.needs("mass")
    entry.forbid(("thickness",), "without a density")
    return (
        entry.number("mass", MASS, NOT_NEGATIVE),
        entry.vector("center"),
        entry.number("inertia", INERTIA, NOT_NEGATIVE),
    )


def _summed(
    entry: Entry[Body], key: str, shapes: list[Built], density: float | None, thickness: float | None
) -> tuple[float, Vector, float]:
    """Shapes add up, also where they overlap, and holes take away."""
    thickness = entry.optional("thickness", LENGTH, POSITIVE) or thickness
    sheets = []  # each shape with its mass per area
    for shape in shapes:
        own = density if shape.density is None else shape.density
        if own is None:
            entry.needs("density", "some shapes have one and others have none")
        if own:
            if not (shape.thickness or thickness):
                entry.needs("thickness", "a shape without one of its own counts towards the mass")
            sheets.append((shape.shape, own * (shape.thickness or thickness or 0.0)))
    entry.proceed()
    moments = [(area_moments(shape), weight) for shape, weight in sheets]
    mass = sum(weight * area for (area, _, _), weight in moments)
    if mass <= ROUNDING * sum(weight * abs(area) for (area, _, _), weight in moments):
        raise entry.refuse(
            key, "the shapes have no area to carry a mass", "Add a solid shape, or give mass and inertia."
        )
    center = complex(sum(weight * first for (_, first, _), weight in moments) / mass)
    inertia = sum(weight * area_moments(moved(shape, xy(-center)))[2] for shape, weight in sheets)
    if inertia <= 0:
        raise entry.refuse(
            key, "the holes take away more inertia than the shapes have", "Keep holes inside the shapes."
        )
    x, y = (part if part**2 > ROUNDING**2 * inertia / mass else 0.0 for part in xy(center))
    return mass, (x, y), inertia

"""Curves for guides, with their arc length as the argument."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sim.model.piecewise import DEGREE, Piecewise
from sim.model.shapes import Arc, Segment, Side
from sim.scenario.builders.paths import sides_of
from sim.scenario.entry import Entry
from sim.scenario.fitting import joined, polynomial
from sim.scenario.schema.file import File
from sim.scenario.schema.geometry import Curve
from sim.scenario.splines import SAME_POINT

ARC_PIECE = 1.0  # rad; Taylor's series over half of this is exact to rounding


def declared(top: Entry[File]) -> dict[str, tuple[Any, ...]]:
    """Each curve as "body.curve", with its table and the key of that."""
    frames: list[tuple[Any, tuple[str, ...]]] = [(top.table.ground, ("ground",))] if top.table.ground else []
    frames += [(body, ("bodies", name)) for name, body in top.table.bodies.items()]
    return {
        f"{key[-1]}.{name}": (table, *key, "curves", name)
        for frame, key in frames
        for name, table in frame.curves.items()
    }


def curve(entry: Entry[Curve]) -> Piecewise:
    closed = entry.flag("closed")
    pieces = [_measured(side) for side in sides_of(entry, closed=closed, measured=True)]
    whole = joined(pieces, repeats=closed)
    gap = math.dist(whole.first_value, whole.last_value)
    if closed and gap > SAME_POINT * whole.period:
        rule = f"the curve ends {gap:.6g} m from where it began"
        raise entry.refuse("closed", rule, "Mend its segments, or end them with `to` and the first point.")
    return whole


def _measured(side: Side) -> Piecewise:
    if isinstance(side, Segment):
        start, end = np.array(side.start), np.array(side.end)
        return polynomial([list((start + end) / 2), list((end - start) / 2)], math.dist(start, end))
    return _arc(side) if isinstance(side, Arc) else side


def _arc(arc: Arc) -> Piecewise:
    count = math.ceil(abs(arc.sweep) / ARC_PIECE)
    half = arc.sweep / count / 2
    series = np.cumprod([arc.radius, *(1j * half / np.arange(1, DEGREE + 1))])
    terms = np.exp(1j * (arc.start + half * np.arange(1, 2 * count, 2)))[:, None] * series
    terms[:, 0] += complex(*arc.center)
    return Piecewise(np.linspace(0, arc.radius * abs(arc.sweep), count + 1), np.stack([terms.real, terms.imag], axis=2))

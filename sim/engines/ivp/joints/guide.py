"""A point p on a curve c(s) with the unit tangent e: e × (p − c) = 0 at the nearest point. The coordinate is s."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi as ca

from sim.engines.ivp.frames import CurvePiece
from sim.engines.ivp.joints.equations import Ends, Equations
from sim.engines.ivp.switches import PieceSwitch

NEWTON_STEPS = 1  # the chord's guess is good to 1e-3, and the convergence on the curve is cubic


def equations(joints: Sequence[Any], ends: Ends) -> Equations:
    count = joints[0].curve.terms
    places, registers = zip(*(ends.symbols.register(4 + 2 * count) for _ in joints), strict=True)
    low, high, middle, half, *terms = ca.horzsplit(ca.horzcat(*registers).T)
    piece = CurvePiece(terms[:count], terms[count:])
    point = ends.symbols.frames([joint.first.body for joint in joints]).locate(ends.second.origin)
    u, foot, tangent = piece.nearest(point, NEWTON_STEPS)
    offset = point - foot
    distance = middle + half * u + tangent.dot(offset)
    for i, joint in enumerate(joints):
        ends.symbols.switches.append(
            PieceSwitch(f"joints.{joint.name}", distance[i], places[i], low[i], high[i], joint.curve.place, 0, True)
        )
    return Equations([tangent.cross(offset)], distance)

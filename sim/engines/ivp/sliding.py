"""Sliding friction F changes the loads that it depends on: F = c·|load₀ + L·F|."""

from __future__ import annotations

import casadi as ca

from sim.engines.ivp.compiled import Symbolic, stack, take
from sim.engines.ivp.seats import Coefficients

NEWTON_STEPS = 7
UNSETTLED = 1e-9  # of the loads: if Newton's method ends this far off, no friction agrees with them
WEDGING = 1e-8  # the firmness at which friction multiplies a load ten thousand times
TINY = 1e-200  # N²: keeps a load of zero from dividing


def load_of(parts: Symbolic, law: Coefficients) -> Symbolic:
    """A pin's load has two parts. Any other has one, whose sign the mode fixes."""
    return parts * law.side if parts.numel() == 1 else ca.sqrt(ca.sumsqr(parts) + TINY)


def sliding_friction(
    laws: list[Coefficients], rows: list[list[int]], multipliers: Symbolic, influence: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """The frictions, and the firmness: 1 / (how much they multiply a load)², which is zero where they wedge.

    `rows` are each load's parts among the `multipliers`, which `influence` changes for a unit of each friction.
    Along fixed directions of the loads the equations are linear. For pins, those are found by Newton's method.
    """
    count, has_pins = len(laws), any(len(own) > 1 for own in rows)
    givens, slopes = ([take(whole, own) for own in rows] for whole in (multipliers, influence))
    ratios, probe = stack([-law.direction * law.drag_ratio for law in laws]), ca.sin(1.0 + ca.DM(range(count)))
    parts = givens
    for _ in range(NEWTON_STEPS if has_pins else 1):
        aims = [law.side if p.numel() == 1 else p.T / load_of(p, law) for p, law in zip(parts, laws, strict=True)]
        given, slope = (ca.vertcat(*map(ca.mtimes, aims, terms)) for terms in (givens, slopes))
        matrix = ca.SX.eye(count) - slope * ca.repmat(ratios, 1, count)
        friction, gains = ca.horzsplit(ca.solve(matrix, ca.horzcat(ratios * given, probe)))
        parts = [first + ca.mtimes(change, friction) for first, change in zip(givens, slopes, strict=True)]
    doubt = 0.0
    if has_pins:
        loads = stack(list(map(load_of, parts, laws)))
        missed = loads - stack(list(map(ca.mtimes, aims, parts)))
        doubt = ca.sumsqr(missed) / (ca.sumsqr(loads) + 1e100 * TINY) / (UNSETTLED**2 * WEDGING)
    return friction, 1 / (ca.sumsqr(gains) + doubt)

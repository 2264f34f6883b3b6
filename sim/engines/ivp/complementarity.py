"""Which contacts close and which frictions stick, for forces and for impulses alike.

With x the forces along some rows, the rates along them are w = A·x + b. A normal has x ≥ 0, w ≥ 0 and x·w = 0.
Friction sticks (w = 0) within its limit, or acts at its limit against w. The states are guessed, the linear equations
solved, and the states that the answer contradicts changed, until none is left.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array

GIVE = 1e-8  # of a row's own mobility: makes redundant rows share their load; refinement then takes it out
IMPLIED = 1e-9  # of a row's own mobility: what is left of it if the other rows imply it
REFINEMENTS = 3


@dataclass
class Unknown:
    """One contact. `direction` is that of its slip, or 0 if it sticks; while `moving` the direction is fixed.

    `normal` and `tangent` are its rows, and `side_load` the row of the loads that its friction depends on instead of a
    normal force. The friction's limit is hold + hold_ratio·load at rest, and drag + drag_ratio·load in slip.
    """

    normal: int | None = None
    tangent: int | None = None
    side_load: int | None = None
    hold: float = 0.0
    hold_ratio: float = 0.0
    drag: float = 0.0
    drag_ratio: float = 0.0
    closed: bool = False
    direction: int = 0
    side: int = 1
    moving: bool = False

    @property
    def grips(self) -> bool:
        return self.tangent is not None and (self.closed or self.normal is None)


class Problem(NamedTuple):
    """w = mobility·x + rates, and the side loads are influence·x + loads. `shares` are the rows' own mobilities."""

    mobility: Array
    shares: Array
    rates: Array
    influence: Array
    loads: Array
    no_rate: float
    no_force: float


class Answer(NamedTuple):
    forces: Array
    rates: Array


def settle(problem: Problem, unknowns: Sequence[Unknown]) -> Answer | None:
    """Change the unknowns' states until they agree with their own solution. None if no such states are found."""
    seen, chance = set(), None
    patience = 20 + 6 * len(unknowns)
    for attempt in range(1, 12 * patience):
        answer = _solve(problem, unknowns)
        changes = _contradictions(problem, unknowns, answer) if answer else []
        if answer and not changes:
            return answer
        states = tuple((u.closed, u.direction, u.side) for u in unknowns)
        if states in seen or not answer:
            chance = chance or random.Random(0)
        seen.add(states)
        if chance and (not answer or attempt % patience == 0):
            for unknown in unknowns:
                unknown.closed = unknown.normal is not None and chance.random() < 0.7
                unknown.direction = unknown.direction if unknown.moving else chance.choice((-1, 0, 0, 1))
            continue
        # All at once is quick; should that cycle, one at a time by chance ends.
        for unknown, name, value in [chance.choice(changes)] if chance else changes:
            setattr(unknown, name, value)
    return None


def _solve(problem: Problem, unknowns: Sequence[Unknown]) -> Answer | None:
    count = len(problem.rates)
    held = [u.normal for u in unknowns if u.closed] + [u.tangent for u in unknowns if u.grips and not u.direction]
    sliding = [u for u in unknowns if u.grips and u.direction]
    if not held and not sliding:
        return Answer(np.zeros(count), problem.rates)
    rows = np.array(held, dtype=np.intp)
    exact, wanted = np.eye(count), np.zeros(count)
    exact[rows] = problem.mobility[rows] / problem.shares[rows, None]
    wanted[rows] = -problem.rates[rows] / problem.shares[rows]
    for u in sliding:
        wanted[u.tangent] = -u.direction * u.drag
        if u.normal is not None:
            exact[u.tangent, u.normal] = u.direction * u.drag_ratio
        elif u.side_load is not None:
            exact[u.tangent] += u.direction * u.drag_ratio * u.side * problem.influence[u.side_load]
            wanted[u.tangent] -= u.direction * u.drag_ratio * u.side * problem.loads[u.side_load]
    eased = exact.copy()
    eased[rows, rows] += GIVE
    try:
        inverse = np.linalg.inv(eased)
    except np.linalg.LinAlgError:
        return None
    forces = inverse @ wanted
    for _ in range(REFINEMENTS):
        forces += inverse @ (wanted - exact @ forces)
    return Answer(forces, problem.mobility @ forces + problem.rates)


def _contradictions(problem: Problem, unknowns: Sequence[Unknown], answer: Answer) -> list[tuple[Unknown, str, object]]:
    """The changes of state that the answer calls for: of the normals and sides first, then of the frictions."""
    forces, rates = answer.forces.tolist(), answer.rates.tolist()
    loads = (problem.influence @ answer.forces + problem.loads).tolist()
    first: list[tuple[Unknown, str, object]] = []
    second: list[tuple[Unknown, str, object]] = []
    for u in unknowns:
        load = 0.0
        if u.normal is not None:
            load = forces[u.normal]
            if load < -problem.no_force if u.closed else rates[u.normal] < -problem.no_rate:
                first.append((u, "closed", not u.closed))
        elif u.side_load is not None:
            load = u.side * loads[u.side_load]
            if load < -problem.no_force:
                first.append((u, "side", -u.side))
        if u.grips and u.tangent is not None and not u.moving:
            if not u.direction and abs(forces[u.tangent]) > u.hold + u.hold_ratio * abs(load) + problem.no_force:
                second.append((u, "direction", -1 if forces[u.tangent] > 0 else 1))
            elif u.direction * rates[u.tangent] < -problem.no_rate:
                second.append((u, "direction", 0))
    return first + second if len(unknowns) == 1 else first or second


def independent_rows(problem: Problem, groups: Sequence[Sequence[int]]) -> tuple[set[int], Array]:
    """Independent rows, taken from each group in turn, and the part of each row's mobility that they leave."""
    scale = 1 / np.sqrt(problem.shares)
    left = problem.mobility * scale * scale[:, None]
    kept = set()
    for group in groups:
        for _ in group:
            row = group[int(left.diagonal()[list(group)].argmax())]
            if left[row, row] <= IMPLIED:
                break
            kept.add(row)
            left = left - np.outer(left[row], left[row] / left[row, row])
    return kept, left.diagonal()

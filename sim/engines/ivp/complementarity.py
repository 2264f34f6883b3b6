"""Which contacts close and which frictions stick, for forces and for impulses alike.

With x the forces along some rows, the rates along them are w = A·x + b. A normal has x ≥ 0, w ≥ 0 and x·w = 0.
Friction sticks (w = 0) within its limit, or acts at its limit against w. The states are guessed, the linear equations
solved, and the states that the answer contradicts changed, until none is left. Where that cycles, Lemke's method
takes over.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.engines.ivp.lemke import lemke
from sim.model.piecewise import Array

GIVE = 1e-8  # of a row's own mobility: makes redundant rows share their load; refinement then takes it out
IMPLIED = 1e-9  # of a row's own mobility: what is left of it if the other rows imply it
REFINEMENTS = 3
MOST_GUESSES, MOST_SIDES, MOST_AIMS = 12, 32, 20


@dataclass
class Unknown:
    """One contact. `direction` is that of its slip, or 0 if it sticks; while `moving` the direction is fixed.

    `normal` and `tangent` are its rows, and `side_load` the row of the loads that its friction depends on instead of a
    normal force. The friction's limit is hold + hold_ratio·load at rest, and drag + drag_ratio·load in slip.
    A side load presses on one `side` or, in a pin, which bears `all_round`, in the direction `aim`.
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
    all_round: bool = False
    aim: complex = 0j
    moving: bool = False
    no_force: float = 0.0

    @property
    def grips(self) -> bool:
        return self.tangent is not None and (self.closed or self.normal is None)


class Problem(NamedTuple):
    """w = mobility·x + rates. `shares` are the rows' own mobilities.

    The side loads are influence·x + loads, as complex numbers since a pin's has two components.
    """

    mobility: Array
    shares: Array
    rates: Array
    influence: NDArray[np.complex128]
    loads: NDArray[np.complex128]
    no_rate: float


class Answer(NamedTuple):
    forces: Array
    rates: Array


def settle(problem: Problem, unknowns: Sequence[Unknown]) -> Answer | None:
    """Change the unknowns' states until they agree with their own solution. None if no such states are found."""
    seen: set[object] = set()
    while (states := tuple((u.closed, u.direction, u.side) for u in unknowns)) not in seen and len(seen) < MOST_GUESSES:
        seen.add(states)
        if not (answer := _aimed(_solve, problem, unknowns)):
            break
        if not (changes := _contradictions(problem, unknowns, answer)):
            return answer
        for unknown, name, value in changes:
            setattr(unknown, name, value)
    sided = [u for u in unknowns if u.side_load is not None and not u.all_round]
    for sides in islice(product(*((u.side, -u.side) for u in sided)), MOST_SIDES):
        for unknown, side in zip(sided, sides, strict=True):
            unknown.side = side
        if (rough := _aimed(_search, problem, unknowns)) and not _wrong_sides(problem, unknowns, rough):
            exact = _aimed(_solve, problem, unknowns)
            return exact if exact and not _contradictions(problem, unknowns, exact) else rough
    return None


def _aimed(
    solve: Callable[[Problem, Sequence[Unknown]], Answer | None], problem: Problem, unknowns: Sequence[Unknown]
) -> Answer | None:
    """Solve again until each pin is aimed along its load. That is Newton's method, started without their friction."""
    if not (pins := [u for u in unknowns if u.all_round]):
        return solve(problem, unknowns)
    for pin in pins:
        pin.aim = 0j
    for _ in range(MOST_AIMS):
        if not (answer := solve(problem, unknowns)):
            break
        loads = (problem.influence @ answer.forces + problem.loads)[[pin.side_load or 0 for pin in pins]]
        missed = np.abs(loads) - (loads * np.conj([pin.aim for pin in pins])).real
        if missed.max() <= 1e-14 * np.abs(loads).max() + 1e-3 * min(pin.no_force for pin in pins):
            return answer
        for pin, load in zip(pins, loads.tolist(), strict=True):
            pin.aim = load / (abs(load) or 1.0)
    return None


def _wrong_sides(problem: Problem, unknowns: Sequence[Unknown], answer: Answer) -> bool:
    return any(name == "side" for _, name, _ in _contradictions(problem, unknowns, answer))


def _search(problem: Problem, unknowns: Sequence[Unknown]) -> Answer | None:
    """As a linear complementarity problem in z: the normal forces and, for each friction whose direction is open, its
    two signed parts and the speed of slip. The forces are affine in z, and so is all else: the last column is constant.
    """
    normals = [u for u in unknowns if u.normal is not None]
    normal_rows = np.array([u.normal for u in normals], dtype=np.intp)
    undecided = [u for u in unknowns if u.tangent is not None and not u.moving]
    count, first_part = len(problem.rates), len(normals)
    width, per_force = first_part + 3 * len(undecided), 1 / np.sqrt(problem.shares)
    forces, dependence = np.zeros((count, width + 1)), np.eye(count)
    forces[normal_rows, np.arange(first_part)] = 1.0
    for at, u in zip(range(first_part, width, 3), undecided, strict=True):
        forces[u.tangent, at : at + 2] = 1.0, -1.0
    forces *= per_force[:, None]
    limits = {id(u): _limit(problem, u) for u in unknowns if u.tangent is not None}
    for u in unknowns:
        if u.tangent is not None and u.moving:
            dependence[u.tangent] += u.direction * limits[id(u)][0]
            forces[u.tangent, -1] = -u.direction * limits[id(u)][1]
    if (dependence != np.eye(count)).any():
        forces[:] = np.linalg.lstsq(dependence, forces)[0]
    rates = (problem.mobility + 10 * GIVE * np.diag(problem.shares)) @ forces
    rates[:, -1] += problem.rates
    slack, units = list((rates * per_force[:, None])[normal_rows]), np.eye(width + 1)
    for at, u in zip(range(first_part, width, 3), undecided, strict=True):
        slip, (slope, constant) = rates[u.tangent] * per_force[u.tangent], limits[id(u)]
        limit = (slope @ forces + constant * units[-1]) / per_force[u.tangent]
        slack += [units[at + 2] + slip, units[at + 2] - slip, limit - units[at] - units[at + 1]]
    table = np.reshape(slack, (width, width + 1))
    scale = float(-table[:, -1].min(initial=0.0)) or 1.0
    if (found := lemke(table[:, :-1], table[:, -1] / scale)) is None:
        return None
    for at, u in enumerate(normals):
        u.closed = bool(found[at] > 0)
    for at, u in zip(range(first_part, width, 3), undecided, strict=True):
        u.direction = 0 if not found[at + 2] > 0 else 1 if found[at + 1] > found[at] else -1
    solved = forces @ np.append(found * scale, 1.0)
    return Answer(solved, problem.mobility @ solved + problem.rates)


def _limit(problem: Problem, u: Unknown) -> tuple[Array, float]:
    """The sliding friction's size, as slope·x + constant."""
    slope = np.zeros(len(problem.rates))
    if u.side_load is not None:
        ratio = u.drag_ratio * (u.aim.conjugate() if u.all_round else u.side)
        return (ratio * problem.influence[u.side_load]).real, u.drag + float((ratio * problem.loads[u.side_load]).real)
    if u.normal is not None:
        slope[u.normal] = u.drag_ratio
    return slope, u.drag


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
        slope, constant = _limit(problem, u)
        exact[u.tangent] += u.direction * slope
        wanted[u.tangent] = -u.direction * constant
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
            if load < -u.no_force if u.closed else rates[u.normal] < -problem.no_rate:
                first.append((u, "closed", not u.closed))
        elif u.side_load is not None:
            load = abs(loads[u.side_load]) if u.all_round else u.side * loads[u.side_load].real
            if load < -u.no_force:
                first.append((u, "side", -u.side))
        if u.grips and u.tangent is not None and not u.moving:
            if not u.direction and abs(forces[u.tangent]) > u.hold + u.hold_ratio * abs(load) + u.no_force:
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

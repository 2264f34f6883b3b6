"""The masses that pymunk works with.

pymunk needs a mass and an inertia for every body, and its solver is slow where a light body holds a heavy one. But a
motion that joints and drives determine is the same whatever the mass: such bodies are made heavy, at no error, and
the reactions are worked out afterwards from the true masses. Only a free massless body needs a stand-in that errs.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sim.engines.pymunk.balance import JointAxes
from sim.engines.pymunk.forces import is_rigid
from sim.engines.pymunk.hindrance import is_dry
from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import TURN, Binding
from sim.engines.pymunk.rig import Rig
from sim.model.elements import GROUND, Joint
from sim.model.piecewise import Array

LED = 1e7  # of the machine's mass: a body that one joint with its drive, or a chain of such, ties to the ground
DETERMINED = 1e4  # of the machine's mass: a linkage that has no freedom left
UPRIGHT = 1e6  # of mass·size²: a body that cannot turn
MASSLESS = 1e-3  # of the lightest body of its linkage
POINTLIKE = 1e-4  # of mass·reach²
MOST_RANKED = 100  # bodies in a linkage whose freedom is worked out


class Masses(NamedTuple):
    stand_ins: list[int]  # the free bodies that were lent a mass
    slowness: float  # about the iterations in which the solver's error falls by the factor e


def set_masses(rig: Rig, joints: Sequence[Binding[Joint]], start: Instant) -> Masses:
    model, size = rig.model, rig.size
    driven = {drive.joint for drive in model.drives if is_rigid(drive)}
    mass = np.array([body.mass for body in model.bodies])
    inertia = np.array([body.inertia for body in model.bodies])
    total = float(mass.sum() + inertia.sum() / size**2) or 1.0
    arm = np.zeros(len(mass) + 1)
    for binding in joints:
        for anchor in (binding.joint.first, binding.joint.second):
            arm[anchor.body] = max(arm[anchor.body], abs(complex(*anchor.at)))
    arm = np.where(arm > 0, arm, size)[:-1]

    # Friction on a side load reads pymunk's own reaction, which a false mass would spoil.
    loaded = {binding.index for binding in joints if binding.joint.friction or binding.joint.static_friction}
    led = _tied([b for b in joints if len(b.holds) + (b.index in driven) == 3 and b.index not in loaded])
    mass[led], inertia[led] = LED * total, LED * total * size**2
    free, stand_ins = np.ones(len(mass), dtype=bool), []
    free[led] = False
    axes = JointAxes(model, joints, [start], size)
    for bodies, members in _linkages(joints, free):
        turning = None if loaded & set(members) else _determined(axes, bodies, members, driven)
        if turning is not None:
            mass[bodies], free[bodies] = DETERMINED * total, False
            inertia[turning] = DETERMINED * total * arm[turning] ** 2
            continue
        weights = np.maximum(mass[bodies], inertia[bodies] / size**2)
        lightest = weights[weights > 0].min(initial=total)
        for body in bodies[mass[bodies] == 0]:
            mass[body] = MASSLESS * lightest
            inertia[body] = inertia[body] or MASSLESS * lightest * arm[body] ** 2
            stand_ins.append(int(body))
    inertia = np.where(inertia > 0, inertia, POINTLIKE * mass * arm**2)
    upright = _tied([b for b in joints if TURN in b.holds or (b.axis == TURN and b.index in driven)])
    inertia[upright] = np.maximum(inertia[upright], UPRIGHT * mass[upright] * size**2)
    for target, weight, moment in zip(rig.bodies, mass.tolist(), inertia.tolist(), strict=False):
        target.mass, target.moment = weight, moment
    rig.lightness[:-1] = (1 / mass).tolist()
    return Masses(stand_ins, _slowness(rig, joints, free, mass, mass * arm**2 / inertia))


def _slowness(rig: Rig, joints: Sequence[Binding[Joint]], free: np.ndarray, mass: Array, leverage: Array) -> float:
    """The worst, over the sets of free bodies that hold one another, of their number times their contrast.

    That is the ratio of their masses, or of a body's inertia about a joint to its own, if two things hold it.
    """
    groups = [[binding.first, binding.second] for binding in joints if binding.holds]
    groups += [
        [part.body for part in (*each.first, *each.second)] for each in rig.model.contacts if each.stiffness is None
    ]
    holders = np.zeros(len(free) + 1)
    for group in groups:
        holders[list(set(group))] += 1
    for binding in joints:
        holders[[binding.first, binding.second]] += is_dry(binding.joint) or binding.joint.limits is not None
    off_centre = {end.body for binding in joints for end in (binding.joint.first, binding.joint.second) if any(end.at)}
    leverage = np.where((holders[:-1] > 1) & np.isin(np.arange(len(free)), list(off_centre)), leverage, 1.0)
    labels = _labels([[body for body in group if body != GROUND and free[body]] for group in groups], len(free))
    sets = [free & (labels == label) for label in np.unique(labels[free])]
    return max((s.sum() * max(mass[s].max() / mass[s].min(), leverage[s].max()) for s in sets), default=1.0)


def _labels(groups: Sequence[Sequence[int]], count: int) -> np.ndarray:
    """For each body, a number that it shares with all that the groups connect it to."""
    links = np.array([pair for group in groups for pair in pairwise(group)], dtype=int).reshape(-1, 2)
    return np.asarray(
        connected_components(coo_array((np.ones(len(links)), links.T), (count, count)), directed=False)[1]
    )


def _tied(joints: Sequence[Binding[Joint]]) -> list[int]:
    """The bodies that these joints connect to the ground."""
    neighbours: dict[int, list[int]] = {}
    for binding in joints:
        neighbours.setdefault(binding.first, []).append(binding.second)
        neighbours.setdefault(binding.second, []).append(binding.first)
    found, waiting = {GROUND}, [GROUND]
    while waiting:
        fresh = set(neighbours.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return sorted(found - {GROUND})


def _linkages(joints: Sequence[Binding[Joint]], free: np.ndarray) -> list[tuple[np.ndarray, list[int]]]:
    """Each set of free bodies that joints connect, with the joints at them."""
    ends = [[body for body in (b.first, b.second) if body != GROUND and free[body]] for b in joints]
    labels = _labels(ends, len(free))
    members: dict[int, list[int]] = {label: [] for label in labels[free]}
    for index, pair in enumerate(ends):
        if pair:
            members[labels[pair[0]]].append(index)
    return [(np.flatnonzero(labels == label), indices) for label, indices in members.items()]


def _determined(axes: JointAxes, bodies: np.ndarray, members: list[int], driven: set[int]) -> np.ndarray | None:
    """The bodies whose angle is determined, or None if the linkage has any freedom but such idle turning."""
    if not members or len(bodies) > MOST_RANKED:
        return None
    rows = axes.restraints(members, driven)[:, (3 * bodies[:, None] + np.arange(3)).ravel()].toarray()
    used = np.abs(rows).max(axis=0, initial=0.0) > 0
    used[0::3] = used[1::3] = True
    if len(rows) < used.sum() or np.linalg.matrix_rank(rows[:, used], rtol=1e-6) < used.sum():
        return None
    return np.asarray(bodies[used[2::3]])

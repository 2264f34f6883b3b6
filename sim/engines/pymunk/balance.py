"""Reactions from the balance of momentum, for many instants at once.

pymunk tells the size of a joint's impulse but not its sign, and only the sum of two contact points' impulses. What is
unknown follows from Aᵀλ = M·Δv − known impulses, by least squares, with the true masses. A body's columns are vx, vy
and size·spin; each instant has its own block of them.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import ACROSS, ALONG, FRAME, Binding
from sim.model.elements import Joint
from sim.model.machine import Model
from sim.model.piecewise import Array

SOFTNESS = 1e-11  # makes redundant reactions share their load; refinement removes its effect on the others
REFINEMENTS = 2

Sparse = Any


class States:
    """The bodies at a run of instants, as arrays (instant, body), the ground last."""

    def __init__(self, instants: Sequence[Instant], size: float) -> None:
        values = np.frombuffer(b"".join(instant.state for instant in instants)).reshape(len(instants), -1, 6)
        self.size, self.angle, self.place = size, values[..., 0], values[..., 1] + 1j * values[..., 2]
        self.velocity = values[:, :-1, 3:] * (1.0, 1.0, size)  # in the matrices' columns

    def rows(self, at: Any, first: Any, second: Any, point: Any, force: Any, torque: Any, count: int) -> Sparse:
        """A row for each force and torque on `second`, with its opposite on `first`, at the instants `at`."""
        at, first, second, point, force, torque = map(
            np.ravel, np.broadcast_arrays(at, first, second, point, force, torque)
        )
        bodies, entries, columns = self.place.shape[1] - 1, [], []
        for body, sign in ((first, -1.0), (second, 1.0)):
            moment = ((point - self.place[at, body]).conj() * force).imag + torque
            entries.append(
                np.column_stack([force.real, force.imag, moment / self.size]) * (sign * (body >= 0))[:, None]
            )
            columns.append(3 * (at * bodies + np.maximum(body, 0))[:, None] + np.arange(3))
        parts = np.hstack(entries).ravel(), np.hstack(columns).ravel(), 6 * np.arange(len(at) + 1)
        matrix = sparse.csr_array(parts, shape=(len(at), 3 * bodies * count))
        matrix.eliminate_zeros()
        return matrix


class JointAxes:
    """The rows of all joints: `axes` by instant, joint and axis, and `coordinates` by instant and joint."""

    def __init__(self, model: Model, joints: Sequence[Binding[Joint]], instants: Sequence[Instant], size: float):
        count, states, self._joints = len(instants), States(instants, size), joints
        frames = np.array([instant.frames for instant in instants], dtype=complex).reshape(count, -1, FRAME)
        self.position, self.bend, self.gap = (frames[..., entry].real for entry in (0, 1, 3))
        self.tangent = frames[..., 2]
        first = np.array([joint.first.body for joint in model.joints], dtype=int)
        second = np.array([joint.second.body for joint in model.joints], dtype=int)
        arms = np.array([binding.second_at for binding in joints], dtype=complex)
        points = states.place[:, second] + np.exp(1j * states.angle[:, second]) * arms
        forces, torques = self.tangent[..., None] * np.array([1, 1j, 0]), np.array([0.0, 0.0, 1.0])
        at = np.arange(count)[:, None, None]
        self.axes = states.rows(at, first[:, None], second[:, None], points[..., None], forces, torques, count)
        terms = [(b.index, 3 * term + joints[term].axis, weight) for b in joints for term, weight in b.terms()]
        rows, columns, weights = np.array(terms).reshape(-1, 3).T
        mixing = sparse.coo_array((weights, (rows.astype(int), columns.astype(int))), (len(joints), 3 * len(joints)))
        self.coordinates = sparse.csr_array(sparse.kron(sparse.eye_array(count), mixing, "csr") @ self.axes)
        self.held = np.zeros((len(joints), 3), dtype=bool)  # but for the coordinate, which has its own row
        for binding in joints:
            self.held[binding.index, [axis for axis in binding.holds if axis != binding.axis]] = True
        self.fixed = np.array([binding.axis in binding.holds for binding in joints], dtype=bool)

    def restraints(self, members: list[int], driven: Collection[int]) -> Sparse:
        """At the first instant, the rows that these joints and their drives hold."""
        axes = [3 * joint + axis for joint in members for axis in range(3) if self.held[joint, axis]]
        coordinates = [joint for joint in members if self.fixed[joint] or joint in driven]
        return sparse.vstack([self.axes[axes], self.coordinates[coordinates]], format="csr")

    def reactions(self, on_axes: Array, on_coordinates: Array) -> tuple[Any, Array]:
        """Each joint's force and torque on its second body, from the efforts on its axes and on its coordinate."""
        forces = (on_axes[..., ALONG] + 1j * on_axes[..., ACROSS]) * self.tangent
        torques = on_axes[..., 2].copy()
        for binding in self._joints:
            index, own = binding.index, binding.terms()[0][0]
            if self._joints[own].axis in (ALONG, ACROSS):
                forces[:, index] += on_coordinates[:, index] * self.tangent[:, own] * 1j ** self._joints[own].axis
            else:
                torques[:, index] += on_coordinates[:, index]
        return forces, torques


def solve(groups: Sequence[tuple[Sparse, Any]], impulses: Array) -> list[Array]:
    """The multipliers of each group of rows. Where they are redundant, those of greater weight carry the load."""
    rows = sparse.vstack([group for group, _ in groups], format="csr")
    counts = [group.shape[0] for group, _ in groups]
    found = np.zeros(rows.shape[0])
    if len(found):
        norms = np.sqrt(rows.multiply(rows).sum(axis=1))
        weights = np.concatenate([np.broadcast_to(weight, n) for (_, weight), n in zip(groups, counts, strict=True)])
        scale = weights / np.where(norms > 0, norms, 1.0)
        rows = sparse.diags_array(scale) @ rows
        normal = sparse.csc_array(rows @ rows.T + SOFTNESS * sparse.eye_array(len(found)))
        factors = splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        for _ in range(REFINEMENTS + 1):
            found += factors.solve(rows @ (impulses - rows.T @ found))
        found *= scale
    return np.split(found, np.cumsum(counts)[:-1])

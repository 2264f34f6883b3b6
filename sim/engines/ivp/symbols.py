"""The symbols from which a model's equations are built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import casadi as ca

from sim.engines.ivp.compiled import Symbolic, stack, take
from sim.engines.ivp.frames import Frame, Vec
from sim.engines.ivp.switches import Switch
from sim.model.elements import Anchor
from sim.model.shapes import Vector


class Symbols:
    """Time `t`, coordinates `q` (x, y, angle of each body), velocities `v`, and the parameters.

    The parameters are the skeleton's numbers, then registers: values that a run sets, such as a table's current piece.
    """

    def __init__(self, bodies: int, numbers: int) -> None:
        self.t, self.q, self.v = ca.SX.sym("t"), ca.SX.sym("q", 3 * bodies), ca.SX.sym("v", 3 * bodies)
        self._parameters = [ca.SX.sym("number", numbers)]
        self.parameter_count = numbers
        self._numbers = ca.vertcat(0, take(self._parameters[0], range(1, numbers)))
        self.switches: list[Switch] = []
        self.datums: list[tuple[int, Symbolic]] = []
        self.size_at, self.size = self.register()
        # The ground is the last row, where the index GROUND = −1 finds it.
        poses = ca.vertcat(ca.reshape(self.q, 3, bodies).T, ca.SX.zeros(1, 3))
        self._poses = ca.horzcat(poses, ca.cos(poses[:, 2]), ca.sin(poses[:, 2]))

    @property
    def parameters(self) -> Symbolic:
        return stack(self._parameters)

    def register(self, count: int = 1) -> tuple[int, Symbolic]:
        """New parameters: where they start, and their symbols."""
        self._parameters.append(ca.SX.sym("register", count))
        self.parameter_count += count
        return self.parameter_count - count, self._parameters[-1]

    def since_start(self, value: Symbolic) -> Symbolic:
        """The change in a column since assembly, which stores its start values, the datums, in registers."""
        at, datum = self.register(value.numel())
        self.datums.append((at, value))
        return value - datum

    def numbers(self, places: Iterable[float]) -> Symbolic:
        """The column of the skeleton's numbers at `places`."""
        return take(self._numbers, [int(place) for place in places])

    def vectors(self, places: Sequence[Vector]) -> Vec:
        return Vec(self.numbers(x for x, _ in places), self.numbers(y for _, y in places))

    def frames(self, bodies: Sequence[int]) -> Frame:
        x, y, angle, cos, sin = ca.horzsplit(take(self._poses, bodies))
        return Frame(Vec(x, y), angle, cos, sin)

    def anchors(self, anchors: Sequence[Anchor]) -> Frame:
        """Frames at the anchors, with their bodies' axes."""
        return self.frames([anchor.body for anchor in anchors]).moved_to(self.vectors([a.at for a in anchors]))

    def rate(self, value: Symbolic) -> Symbolic:
        """The rate of change, less the terms in the accelerations."""
        value = ca.SX(value)
        if not value.numel():
            return value
        return ca.densify(ca.jtimes(value, ca.vertcat(self.q, self.t), ca.vertcat(self.v, 1)))

    def gradient(self, value: Symbolic) -> Symbolic:
        """The sparse Jacobian with respect to the coordinates."""
        if not value.numel() or not self.q.numel():
            return ca.SX(value.numel(), self.q.numel())
        return ca.jacobian(value, self.q)

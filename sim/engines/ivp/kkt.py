"""The constrained equations M·x = f + Jᵀλ, J·x = r, factorised symbolically."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca

from sim.engines.ivp.compiled import Symbolic, stack, take


class Constrained:
    """The rows of J are independent. `light` coordinates have next to no mass, and the first `joints` rows hold them.

    LDLᵀ without pivoting needs a definite first block, so ρ·Jₗᵀ(Jₗ·x − rₗ), which is zero, is added for the rows Jₗ
    that hold light coordinates. The coordinates go first, then the multipliers in minimum-degree order.
    """

    def __init__(self, mass: Symbolic, rows: Symbolic, light: Sequence[int], joints: int) -> None:
        self._width, self.count = mass.numel(), rows.size1()
        block = ca.diag(mass) if self._width else ca.SX(0, 0)
        self._holding = sorted(set(rows[:joints, list(light)].sparsity().row())) if light and joints else []
        if self._holding:
            held = take(rows, self._holding)
            heaviest = ca.mmax(mass[::3]) + ca.mmax(mass) * (ca.mmax(mass[::3]) == 0)
            self._lift = held.T * (heaviest + (heaviest == 0))
            block = block + ca.mtimes(self._lift, held)
        self._mass, self.pivots = mass, ca.SX(0, 1)
        if self.count:
            pattern = ca.DM(rows.sparsity(), 1.0)
            coupling = ca.mtimes([pattern, ca.DM(block.sparsity(), 1.0), pattern.T]) + ca.DM.eye(self.count)
            self._order = list(range(self._width)) + [self._width + row for row in coupling.sparsity().amd()]
            corner = ca.SX(ca.Sparsity.diag(self.count), 0.0)
            matrix = ca.blockcat(block, rows.T, rows, corner)[self._order, self._order]
            self._diagonal, self._upper, _ = ca.ldl(matrix, False)
            self.pivots = -self._diagonal[self._width :]

    def solve(self, force: Symbolic, wanted: Symbolic) -> tuple[Symbolic, Symbolic]:
        """x and λ, column by column."""
        force, wanted = ca.densify(force), ca.densify(wanted)
        if not self.count:
            return force / ca.repmat(self._mass, 1, force.size2()), wanted
        if self._holding:
            force = force + ca.mtimes(self._lift, take(wanted, self._holding))
        both = ca.ldl_solve(ca.vertcat(force, wanted), self._diagonal, self._upper, self._order)
        return both[: self._width, :], -both[self._width :, :]

    def react(self, force: Symbolic) -> tuple[Symbolic, Symbolic]:
        return self.solve(force, ca.SX.zeros(self.count, force.size2()))


class Sharing:
    """Gives rows that the kept ones imply, J_d = C·J, their share of the load: Σ share·λ² is least over both."""

    def __init__(self, system: Constrained, implied: Symbolic, shares: Symbolic, kept_shares: Symbolic) -> None:
        self._count = implied.size1()
        if self._count:
            self._dependence = system.react(-implied.T)[1]  # Cᵀ
            self._weighted = (self._dependence * ca.repmat(kept_shares, 1, self._count)).T
            matrix = ca.mtimes(self._weighted, self._dependence) + ca.diag(shares)
            self._factors = ca.ldl(ca.triu2symm(ca.triu(ca.densify(matrix))), False)

    def __call__(self, multipliers: Symbolic) -> tuple[Symbolic, Symbolic]:
        """The multipliers of the kept rows, and of the implied ones."""
        if not self._count:
            return multipliers, stack([], multipliers.size2())
        implied = ca.ldl_solve(ca.densify(ca.mtimes(self._weighted, multipliers)), *self._factors)
        return multipliers - ca.mtimes(self._dependence, implied), implied

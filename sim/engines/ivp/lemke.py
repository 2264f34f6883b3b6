"""Lemke's method for z ≥ 0, w = M·z + q ≥ 0, z·w = 0. It is sure to succeed for impacts with friction."""

from __future__ import annotations

import numpy as np

from sim.model.piecewise import Array

LEAST_PIVOT = 1e-11  # M and q are scaled to about 1
TIE_BREAK = 1e-12
ACCURACY = 1e-7
TRIALS = 4


def lemke(matrix: Array, vector: Array) -> Array | None:
    """A solution, or None if there seems to be none. Ties and rounding can mislead it, so it tries several starts."""
    if vector.min(initial=0.0) >= 0:
        return np.zeros(len(vector))
    for trial in range(TRIALS):
        spread = 1.5 + 0.5 * np.sin((trial + 1.0) * np.arange(1, len(vector) + 1) ** 2)
        found = _pivot(matrix, vector + TIE_BREAK * 10**trial * spread[::-1], spread if trial else np.ones(len(vector)))
        if found is not None and np.abs(np.minimum(found, matrix @ found + vector)).max() < ACCURACY:
            return found
    return None


def _pivot(matrix: Array, vector: Array, covering: Array) -> Array | None:
    """The table's columns are w, z, the artificial variable that starts the path and ends it by leaving, and q."""
    count = len(vector)
    table = np.column_stack([np.eye(count), -matrix, -covering, vector])
    basis, entering, row = list(range(count)), 2 * count, int((vector / covering).argmin())
    artificial_row = row
    for _ in range(30 * count):
        pivoted = table[row] / table[row, entering]
        table -= np.outer(table[:, entering], pivoted)
        table[row], leaving, basis[row] = pivoted, basis[row], entering
        if leaving == 2 * count or table[artificial_row, -1] < 10 * TIE_BREAK:
            values = np.zeros(2 * count + 1)
            values[basis] = np.maximum(table[:, -1], 0.0)
            return values[count:-1]
        entering = (leaving + count) % (2 * count)
        column = table[:, entering]
        ratios = np.where(column > LEAST_PIVOT, np.maximum(table[:, -1], 0.0) / np.maximum(column, LEAST_PIVOT), np.inf)
        if not np.isfinite(ratios[row := int(ratios.argmin())]):
            return None
    return None

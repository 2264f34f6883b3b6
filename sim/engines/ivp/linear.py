"""Linear algebra on constraint rows, dense for small machines and sparse for large ones."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sim.model.piecewise import Array, Indices

LARGEST_DENSE = 400  # rows and columns together
DEPENDENT = 1e-6  # the sine of the angle between a row and the span of the others, under which it is redundant


class Rows(NamedTuple):
    """A sparse matrix by its entries."""

    row: Indices
    column: Indices
    value: Array
    shape: tuple[int, int]

    def select(self, chosen: Indices | list[int]) -> Rows:
        """Some rows, none of them twice."""
        places = np.full(self.shape[0], -1)
        places[chosen] = np.arange(len(chosen))
        kept = places[self.row] >= 0
        return Rows(places[self.row[kept]], self.column[kept], self.value[kept], (len(chosen), self.shape[1]))

    def above(self, other: Rows) -> Rows:
        row = np.concatenate([self.row, other.row + self.shape[0]])
        column, value = np.concatenate([self.column, other.column]), np.concatenate([self.value, other.value])
        return Rows(row, column, value, (self.shape[0] + other.shape[0], self.shape[1]))

    def scaled(self, factors: Array) -> Rows:
        """With each column multiplied by its factor."""
        return self._replace(value=self.value * factors[self.column])

    def times(self, vector: Array) -> Array:
        return np.bincount(self.row, self.value * vector[self.column], self.shape[0]).astype(float)

    def dense(self) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.row, self.column] = self.value
        return matrix

    def sparse(self) -> Any:
        from scipy.sparse import csc_array

        return csc_array((self.value, (self.row, self.column)), shape=self.shape)


def rows_from(matrix: Array) -> Rows:
    row, column = np.nonzero(matrix)
    return Rows(row, column, matrix[row, column], (matrix.shape[0], matrix.shape[1]))


def least_change(rows: Rows, wanted: Array, weights: Array, give: float) -> Array:
    """The x that minimises Σ weights·x² + |rows·x − wanted|² / give."""
    count, width = rows.shape
    diagonal, right = np.concatenate([weights, np.full(count, -give)]), np.concatenate([np.zeros(width), wanted])
    if count + width <= LARGEST_DENSE:
        matrix = np.diag(diagonal)
        matrix[rows.row + width, rows.column] = matrix[rows.column, rows.row + width] = rows.value
        return np.linalg.solve(matrix, right)[:width]
    from scipy.sparse import block_array, diags_array
    from scipy.sparse.linalg import splu

    sparse = rows.sparse()
    matrix = block_array([[None, sparse.T], [sparse, None]]) + diags_array(diagonal)
    return np.asarray(splu(matrix.tocsc()).solve(right)[:width])


def independent(rows: Rows) -> list[int]:
    """A largest set of rows that are linearly independent."""
    count = rows.shape[0]
    lengths = np.sqrt(np.bincount(rows.row, rows.value**2, count))
    unit = rows._replace(value=rows.value / np.maximum(lengths, 1e-9)[rows.row])
    if not count:
        return []
    if sum(rows.shape) > LARGEST_DENSE:
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        gram = unit.sparse() @ unit.sparse().T + 1e-15 * eye_array(count)
        factors = splu(gram.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return np.flatnonzero(factors.U.diagonal()[factors.perm_c] > 30 * DEPENDENT**2).tolist()
    matrix = unit.dense()
    if count <= rows.shape[1] and np.abs(np.diag(np.linalg.qr(matrix.T, mode="r"))).min() > 1e-3:
        return list(range(count))
    kept = []
    while (remaining := np.einsum("ij,ij->i", matrix, matrix)).max() > DEPENDENT**2:
        kept.append(int(remaining.argmax()))
        direction = matrix[kept[-1]] / np.sqrt(remaining[kept[-1]])
        matrix = matrix - np.outer(matrix @ direction, direction)
    return sorted(kept)


def entangled(rows: Rows) -> list[int]:
    """The rows that take part in some linear dependence: a generic right-hand side cannot be met on them."""
    wanted = np.random.default_rng(0).uniform(1, 2, rows.shape[0])
    unmet = np.abs(wanted - rows.times(least_change(rows, wanted, np.ones(rows.shape[1]), 1e-10)))
    return np.flatnonzero(unmet > 1e-3 * unmet.max()).tolist()

"""CasADi expressions as functions on NumPy buffers, which cost well under a microsecond to call."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sim.model.piecewise import Array

Symbolic = Any  # a CasADi SX matrix, or a number

# Compiled functions and their buffers are shared by all runs of a process, so threads take turns.
LOCK = threading.RLock()
LARGEST_BATCH = 64
NOTHING = np.zeros(0)


class Buffers(NamedTuple):
    """Fill `inputs` (one row a call) and `parameters`, then `call`, then read `outputs`."""

    inputs: Array
    parameters: Array
    outputs: Array
    call: Callable[[], None]
    owner: Any  # `call` does not keep CasADi's buffer alive


class Compiled:
    """outputs = f(inputs, parameters), for one row of inputs or many."""

    def __init__(self, inputs: Symbolic, parameters: Symbolic, outputs: Sequence[Symbolic]) -> None:
        columns = [ca.vec(ca.densify(ca.SX(output))) for output in outputs]
        ends = np.cumsum([column.numel() for column in columns]).tolist()
        self.slices = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.function = ca.Function("f", [inputs, parameters], [stack(columns)])
        self.width: int = self.function.nnz_out(0)
        self._buffers: dict[int, Buffers] = {}

    def buffers(self, rows: int = 1) -> Buffers:
        if rows not in self._buffers:
            function = self.function if rows == 1 else self.function.map(rows, [False, True], [False])
            inputs = np.zeros((rows, self.function.nnz_in(0)))
            parameters, outputs = np.zeros(self.function.nnz_in(1)), np.zeros((rows, self.width))
            owner, call = function.buffer()
            owner.set_arg(0, inputs.reshape(-1).data)
            owner.set_arg(1, parameters.data)
            owner.set_res(0, outputs.reshape(-1).data)
            self._buffers[rows] = Buffers(inputs, parameters, outputs, call, owner)
        return self._buffers[rows]

    def one(self, inputs: Array, parameters: Array = NOTHING) -> Array:
        buffers = self.buffers()
        buffers.inputs[0] = inputs
        buffers.parameters[:] = parameters
        buffers.call()
        return np.array(buffers.outputs[0])

    def parts(self, inputs: Array, parameters: Array = NOTHING) -> list[Array]:
        """The outputs for one row, apart, as they were listed."""
        outputs = self.one(inputs, parameters)
        return [outputs[part] for part in self.slices]

    def many(self, inputs: Array, parameters: Array = NOTHING) -> Array:
        outputs = np.empty((len(inputs), self.width))
        for start in range(0, len(inputs), LARGEST_BATCH):
            rows = inputs[start : start + LARGEST_BATCH]
            buffers = self.buffers(len(rows))
            buffers.inputs[:] = rows
            buffers.parameters[:] = parameters
            buffers.call()
            outputs[start : start + LARGEST_BATCH] = buffers.outputs
        return outputs


def stack(parts: Sequence[Symbolic], columns: int = 1) -> Symbolic:
    """One above another; with no parts, an empty matrix of the right width."""
    return ca.vertcat(ca.SX(0, columns), *parts)


def take(matrix: Symbolic, rows: Sequence[int]) -> Symbolic:
    return matrix[list(rows), :] if len(rows) else ca.SX(0, matrix.size2())


def scatter(values: Symbolic, rows: Sequence[int], length: int) -> Symbolic:
    """A column of `length` in which each value is added at its row."""
    count = len(rows)
    if not count:
        return ca.SX.zeros(length)
    spread = ca.DM(ca.Sparsity.triplet(length, count, list(rows), list(range(count))), 1.0)
    return ca.densify(ca.mtimes(spread, values))

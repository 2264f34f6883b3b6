"""The coefficients of DOP853. They are kept here because importing SciPy's would take longer than most runs."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sim.engines.ivp.steps import TERMS
from sim.model.piecewise import Array

STAGES, WITH_DENSE = 12, 16
IN_ORDER = [0, 3, 6, 5, 9, 10, 12]  # stages spread along the step, at the fractions `nodes`


class Tableau(NamedTuple):
    """Row s of `stages` weighs the earlier rates for stage s. `dense` gives the interpolant from the rates."""

    stages: Array
    errors: Array
    dense: Array
    nodes: list[float]


@cache
def tableau() -> Tableau:
    table = json.loads(Path(__file__).with_name("dop853.json").read_bytes())
    stages = np.array([row + [0.0] * (WITH_DENSE - len(row)) for row in table["stages"]])
    # Hairer's interpolant: Σ Fₖ·x^⌈(k + 1)/2⌉·(1 − x)^⌊(k + 1)/2⌋.
    first, last, change = np.eye(WITH_DENSE)[0], np.eye(WITH_DENSE)[STAGES], stages[STAGES]
    dense, basis = np.zeros((TERMS, WITH_DENSE)), np.ones(1)
    for k, weights in enumerate([change, first - change, 2 * change - first - last, *table["dense"]]):
        basis = np.convolve(basis, [1.0, -1.0] if k % 2 else [0.0, 1.0])
        dense[: len(basis)] += np.outer(basis, weights)
    return Tableau(stages, np.array(table["errors"]), dense, stages.sum(axis=1)[IN_ORDER].tolist())

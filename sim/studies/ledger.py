"""The runs of a study as they come in, kept as columns: a few numbers for each run, and no objects."""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np

from sim.studies.conditions import Conditions
from sim.studies.runs import OK, Design, Outcome


class Ledger:
    def __init__(self, example: Design, metrics: Iterable[str], conditions: Conditions) -> None:
        self._conditions = conditions
        self._types = {name: object if isinstance(value, str) else type(value) for name, value in example.items()}
        self._parameters: dict[str, Any] = {
            name: array("d") if kind is float else [] for name, kind in self._types.items()
        }
        self._metrics = {name: array("d") for name in metrics}
        self._objective = array("d")
        self._met = [array("b") for _ in conditions.texts]
        self._texts: dict[str, list[str]] = {"status": [], "reason": [], "run_warnings": []}

    def __len__(self) -> int:
        return len(self._objective)

    def enter(self, number: int, design: Design, outcome: Outcome) -> None:
        """Runs may come in any order: the rows of those still awaited are filled in when they end."""
        holds = self._conditions.by_condition([comparison.holds for comparison in outcome.comparisons])
        texts = (outcome.status, outcome.reason, "\n".join(outcome.warnings))
        cells: list[tuple[Any, Any]] = [
            *((column, design[name]) for name, column in self._parameters.items()),
            *((column, outcome.metrics.get(name, math.nan)) for name, column in self._metrics.items()),
            *((column, met and outcome.status == OK) for column, met in zip(self._met, holds, strict=True)),
            *zip(self._texts.values(), map(sys.intern, texts), strict=True),
            (self._objective, outcome.objective),
        ]
        for column, value in cells:
            column.extend([value] * (number + 1 - len(column)))
            column[number] = value

    def columns(self, with_objective: bool) -> dict[str, Any]:
        """The fields of a `Study` that run over its runs."""
        return {
            "parameters": {
                name: np.array(values, dtype=self._types[name]) for name, values in self._parameters.items()
            },
            "metrics": {name: np.array(values) for name, values in self._metrics.items()},
            "objective": np.array(self._objective) if with_objective else None,
            "met": np.array(self._met, dtype=bool).reshape(len(self._met), len(self)).T,
            **{name: np.array(texts, dtype=object) for name, texts in self._texts.items()},
        }

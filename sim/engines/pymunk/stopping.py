"""The time at which a model's `stop_when` first holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.engines.pymunk.history import History
from sim.errors import refuse
from sim.model.expression import EventValue, Expression, Signal, Time, evaluate, margin
from sim.results.solution import Event


def stopping_time(condition: Expression, history: History, events: Sequence[Event], since: float) -> float | None:
    """Look at the rows from the time `since` on."""
    rows = np.arange(max(int(np.searchsorted(history.times, since)) - 1, 0), history.count)
    times, jumps = history.times[rows], np.zeros(len(rows), dtype=bool)

    def leaf(node: Expression) -> Any:
        match node:
            case Time():
                return times
            case Signal(path):
                return history.read([path], rows, np.zeros(len(rows)))[0]
            case EventValue("count", source, kind, _, start, end):
                found = np.sort([event.time for event in events if (event.source, event.kind) == (source, kind)])
                low = np.searchsorted(found, evaluate(start, leaf)) if start else 0
                high = np.searchsorted(found, np.minimum(times, evaluate(end, leaf)) if end else times, side="right")
                counts = np.maximum(high - low, 0)
                jumps[1:] |= np.diff(counts) != 0
                return counts.astype(float)
        raise refuse("run.stop_when", "it can read only time, signals and counts of events", "Remove the rest.")

    holding = np.flatnonzero(np.broadcast_to(evaluate(condition, leaf), times.shape))
    if not len(holding):
        return None
    row = holding[0]
    margins = np.broadcast_to(evaluate(margin(condition), leaf), times.shape)
    if not row or jumps[row] or not margins[row - 1] < 0 < margins[row]:
        return float(times[row])
    return float(np.interp(0.0, margins[row - 1 : row + 1], times[row - 1 : row + 1]))

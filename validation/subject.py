"""What a paper's or a benchmark's module declares, as its `SUBJECT`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from sim import Result

    from .sheet import Sheet


class Curve(NamedTuple):
    """The closed form of a signal, which is an expression such as "needle.vy". Times and values are SI."""

    signal: str
    label: str
    times: NDArray[np.float64]
    values: NDArray[np.float64]


class Part(NamedTuple):
    """One job. `seconds` is its rough cost, so that long ones start first. A `full` one runs only on request."""

    work: Callable[[Sheet], None]
    title: str
    seconds: float = 1.0
    full: bool = False


@dataclass(frozen=True)
class Subject:
    """`printed` and `curves` serve `sim compare`, by the name of the scenario."""

    title: str
    source: str
    parts: Sequence[Part]
    printed: Mapping[str, Callable[[Result], dict[str, float]]] = field(default_factory=dict)
    curves: Mapping[str, Callable[[Result], list[Curve]]] = field(default_factory=dict)


def number(result: Result, name: str) -> float:
    """A metric or else a parameter of a run. It is NaN where the metric has no value."""
    value = result.metrics[name] if name in result.metrics else result.parameters[name]
    return math.nan if value is None else float(value)


def has_parameters(result: Result, **wanted: float | str) -> bool:
    """Whether a run has these values, in SI: a printed number holds only for the paper's own data."""
    return all(
        result.parameters[name] == value
        if isinstance(value, str)
        else math.isclose(float(result.parameters[name]), value, rel_tol=1e-9)
        for name, value in wanted.items()
    )

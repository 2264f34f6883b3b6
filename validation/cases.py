"""Closed forms that are dataclasses, whose fields and properties bear a scenario's parameter and metric names."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .subject import number

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from sim import Result

    from .sheet import Sheet

Case = TypeVar("Case", bound="DataclassInstance")


def case_of(kind: type[Case], result: Result) -> Case:
    """The closed forms at a run's parameters."""
    return kind(**{field.name: result.parameters[field.name] for field in fields(kind)})


def scattered(ranges: Mapping[str, tuple[float, float]], seed: int) -> Iterator[dict[str, Any]]:
    """Random parameters, without end. A range that spans a factor of five or more is drawn on a log scale."""
    generator = np.random.default_rng(seed)

    def draw(low: float, high: float) -> float:
        share = generator.random()
        return low * math.pow(high / low, share) if 0 < 5 * low <= high else low + (high - low) * share

    while True:
        yield {name: draw(*limits) for name, limits in ranges.items()}


def claim_metrics(
    sheet: Sheet, scenario: str, kind: type[Any], designs: Sequence[Mapping[str, Any]], units: Mapping[str, str]
) -> None:
    """Run each design, and claim each metric in `units` for all of them."""
    results = [sheet.run(scenario, design) for design in designs]
    for name, unit in units.items():
        analytic = [getattr(kind(**design), name) for design in designs]
        sheet.claim_all(f"{name}, random parameters", [number(run, name) for run in results], analytic, unit=unit)

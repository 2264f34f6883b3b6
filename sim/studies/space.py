"""The designs that an optimisation may try, mapped onto the unit cube."""

from __future__ import annotations

import math

import numpy as np

from sim.errors import InputError
from sim.model.piecewise import Array
from sim.scenario import Scenario, load_scenario
from sim.studies.runs import Design, Value
from sim.studies.search import ACTIVE_WITHIN
from sim.studies.vary import Choices, Span, Vary, is_number, mistake, read_span_or_choices, require_within_limit

WIDE = 100.0  # the ratio of bounds from which each decade gets the same share of the search


class Space:
    def __init__(self, scenario: Scenario, vary: Vary) -> None:
        self.ranges = {name: _range(scenario, name, read_span_or_choices(scenario, name, vary[name])) for name in vary}
        self.levels = [len(found.values) if isinstance(found, Choices) else 0 for found in self.ranges.values()]

    def design(self, point: Array) -> Design:
        return {name: _value(self.ranges[name], place) for name, place in zip(self.ranges, point.tolist(), strict=True)}

    def point(self, design: Design) -> Array | None:
        """None for a design outside the ranges."""
        places = np.array([_place(found, design[name]) for name, found in self.ranges.items()])
        return None if np.isnan(places).any() else places

    def active_bounds(self, design: Design) -> dict[str, str]:
        active = {}
        for name, found in self.ranges.items():
            if not isinstance(design[name], str | bool):
                reach = ACTIVE_WITHIN + (0.5 / len(found.values) if isinstance(found, Choices) else 0.0)
                if abs((place := _place(found, design[name])) - 0.5) >= 0.5 - reach:
                    active[name] = "lower" if place < 0.5 else "upper"
        return active


def _range(scenario: Scenario, name: str, found: Span | Choices) -> Span | Choices:
    if isinstance(found, Span):
        if not _is_count(scenario, name, found):
            return found
        require_within_limit(found.high - found.low + 1, f"--vary {name}")
        return Choices(tuple(map(float, range(int(found.low), int(found.high) + 1))))
    if len(found.values) == 1:
        raise mistake(name, "one value leaves nothing to choose", "Give LOW..HIGH or a list, or fix it with --set.")
    return Choices(tuple(sorted(found.values, key=float))) if is_number(scenario, name) else found


def _is_count(scenario: Scenario, name: str, span: Span) -> bool:
    """Whether the scenario takes whole numbers here but none between them, as for teeth or repeated parts."""

    def takes(value: float) -> bool:
        try:
            load_scenario(scenario.source, {name: value})
        except InputError:
            return False
        return True

    if scenario.parameters[name].unit or not (span.low.is_integer() and span.high.is_integer()):
        return False
    wholes = sorted({span.low, (span.low + span.high) // 2, span.high - 1})
    between = (whole + part for whole in wholes for part in (0.01, 0.5, 0.99))
    return not any(map(takes, between)) and any(map(takes, [*wholes, span.high]))


def _is_wide(span: Span) -> bool:
    return span.low > 0 and span.high >= WIDE * span.low


def _value(found: Span | Choices, place: float) -> Value:
    """Each bound is met exactly."""
    if isinstance(found, Choices):
        return found.values[int(place * len(found.values))]
    if _is_wide(found):
        return float(found.low ** (1 - place) * found.high**place)
    return found.low * (1 - place) + found.high * place


def _place(found: Span | Choices, value: Value) -> float:
    if isinstance(found, Choices):
        return (found.values.index(value) + 0.5) / len(found.values) if value in found.values else math.nan
    number, rounding = float(value), 1e-12 * max(abs(found.low), abs(found.high))
    if not found.low - rounding <= number <= found.high + rounding:
        return math.nan
    if _is_wide(found):
        return math.log(number / found.low) / math.log(found.high / found.low)
    return (number - found.low) / (found.high - found.low)

"""A user's condition as the comparisons that must all hold, each with its two sides, so that a margin is known."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import cast

import numpy as np

from sim.errors import InputError, Problem
from sim.model.expression import Call, Constant, Expression, MetricValue, evaluate, margin
from sim.scenario import Scenario
from sim.studies.runs import Comparison


def value_of(expression: Expression, metrics: Mapping[str, float]) -> float:
    with np.errstate(all="ignore"):
        return float(evaluate(expression, lambda leaf: metrics[cast(MetricValue, leaf).name]))


def comparisons(
    conditions: Iterable[Expression], equalities: Sequence[bool], metrics: Mapping[str, float]
) -> tuple[Comparison, ...]:
    """One for each of `equalities`. An equality stands in the tree as a <= b and b <= a."""
    parts = (_compare(part, metrics) for condition in conditions for part in _parts(condition))
    found = []
    for equality in equalities:
        first = next(parts)
        found.append(first._replace(holds=next(parts).holds and first.holds) if equality else first)
    return tuple(found)


def _equalities(text: str, parts: list[Expression]) -> Iterator[bool]:
    """The text is asked too, since two comparisons of parameters may mirror each other by chance."""
    while parts:
        match parts:
            case [Call("less_equal", first), Call("less_equal", second), *rest] if (
                "=" in re.sub("[<>!]=", "", text) and first == second[::-1]
            ):
                parts = rest
                yield True
            case _:
                parts = parts[1:]
                yield False


def _parts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, Call) and condition.function == "and":
        for argument in condition.arguments:
            yield from _parts(argument)
    else:
        yield condition


def _compare(part: Expression, metrics: Mapping[str, float]) -> Comparison:
    """A part that is no plain comparison, such as one with `or`, is read as 0 <= its margin."""
    match part:
        case Call("less" | "less_equal", (low, high)):
            sides = (low, high)
        case _:
            sides = (Constant(0.0), margin(part))
    return Comparison(value_of(sides[0], metrics), value_of(sides[1], metrics), _truth(part, metrics) is True)


def _truth(condition: Expression, metrics: Mapping[str, float]) -> bool | None:
    """None where a metric that decides it has no value, so that `not` cannot turn a missing value into a pass."""
    match condition:
        case Call("and" | "or" as logic, arguments):
            deciding = logic == "or"
            truths = [_truth(argument, metrics) for argument in arguments]
            return deciding if deciding in truths else None if None in truths else not deciding
        case Call("not", (inner,)):
            truth = _truth(inner, metrics)
            return None if truth is None else not truth
    return None if math.isnan(value_of(margin(condition), metrics)) else value_of(condition, metrics) != 0


class Conditions:
    """The conditions of a study, checked against its scenario. A run answers with one comparison for each part."""

    def __init__(self, scenario: Scenario, texts: str | Iterable[str], option: str) -> None:
        self.texts = [texts] if isinstance(texts, str) else list(texts)
        self.equalities: list[bool] = []
        self._places: list[slice] = []
        for text in self.texts:
            with blaming(f'{option} "{text}"'):
                found = list(_equalities(text, list(_parts(scenario.condition(text)))))
            self._places.append(slice(len(self.equalities), len(self.equalities) + len(found)))
            self.equalities += found

    def by_condition(self, of_parts: Sequence[bool], combine: Callable[[Iterable[bool]], bool] = all) -> list[bool]:
        return [combine(of_parts[place]) for place in self._places]


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Name the option that held an expression as the key of whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(option, problem.rule, problem.remedy) for problem in error.problems)) from None

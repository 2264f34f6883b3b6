"""A user's condition as the comparisons that must all hold, each with its two sides, so that a margin is known."""

from __future__ import annotations

import math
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


def is_equality(condition: Expression) -> bool:
    match condition:
        case Call("and", (Call("less_equal", first), Call("less_equal", second))):
            return first == second[::-1]
    return False


def parts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, Call) and condition.function == "and" and not is_equality(condition):
        for argument in condition.arguments:
            yield from parts(argument)
    else:
        yield condition


def compare(part: Expression, metrics: Mapping[str, float]) -> Comparison:
    """A part that is no plain comparison, such as one with `or`, is read as 0 <= its margin."""
    match cast(Call, part).arguments[0] if is_equality(part) else part:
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
                found = [is_equality(part) for part in parts(scenario.condition(text))]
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

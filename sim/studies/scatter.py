"""How a parameter scatters in a tolerance study: normal, uniform, ± or one of a list."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from sim.scenario import Scenario
from sim.studies import vary
from sim.studies.runs import Value
from sim.studies.vary import Choices, Span

DISTRIBUTION = re.compile(r"\s*([^\W\d]\w*)\s*\((.*)\)\s*", re.DOTALL)
PLUS_MINUS = re.compile(r"±|\+/?[-−]")
PERCENTAGE = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s*%\s*")
FORMS = "Write normal(MEAN, DEVIATION), uniform(LOW, HIGH), CENTRE ± WIDTH, ±WIDTH or a list."


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float


Scatter = Normal | Span | Choices


def quantile(scatter: Scatter, fraction: float) -> Value:
    """The value below which `fraction` of the scatter lies, for 0 < fraction < 1."""
    if isinstance(scatter, Normal):
        return NormalDist(scatter.mean, scatter.deviation).inv_cdf(fraction)
    if isinstance(scatter, Span):
        return scatter.low + fraction * (scatter.high - scatter.low)
    return scatter.values[int(fraction * len(scatter.values))]


def read_scatter(scenario: Scenario, name: str, given: str | Iterable[Any]) -> Scatter:
    if isinstance(given, str) and vary.is_number(scenario, name):
        if (called := DISTRIBUTION.fullmatch(given)) and len(vary.split_outside_brackets(given, r"[,;±]|\.\.")) == 1:
            return _distribution(scenario, name, called[1], called[2])
        if len(sides := PLUS_MINUS.split(given)) == 2:
            centre = vary.number(scenario, name, sides[0].strip() or scenario.parameters[name].value)
            width = _width(scenario, name, sides[1], centre)
            return Span(centre - width, centre + width)
    found = vary.read_span_or_choices(scenario, name, given)
    if isinstance(found, Choices) and len(found.values) == 1:
        raise vary.mistake(name, "one value does not scatter", FORMS)
    return found


def _distribution(scenario: Scenario, name: str, kind: str, inside: str) -> Scatter:
    if kind.lower() not in ("normal", "uniform"):
        raise vary.mistake(name, f"there is no scatter {kind!r}", FORMS)
    splits = (vary.split_outside_brackets(inside, separator) for separator in (";", ",", r",\s"))
    arguments = next((parts for parts in splits if len(parts) == 2), None)
    if arguments is None:
        remedy = f"{FORMS} With decimal commas, part the two by a semicolon."
        raise vary.mistake(name, f"{kind} takes two values", remedy)
    if kind.lower() == "uniform":
        return vary.span(scenario, name, *arguments)
    mean = vary.number(scenario, name, arguments[0])
    return Normal(mean, _width(scenario, name, arguments[1], mean))


def _width(scenario: Scenario, name: str, text: str, centre: float) -> float:
    """A percentage is of the centre, also for a parameter that has no unit."""
    if percentage := PERCENTAGE.fullmatch(text):
        width = abs(centre) * float(percentage[1].replace(",", ".")) / 100
    else:
        width = vary.number(scenario, name, text)
    if width <= 0:
        remedy = "Give a positive width; about a centre of zero, give it as a quantity and not a percentage."
        raise vary.mistake(name, "the width of a scatter must be above zero", remedy)
    return width

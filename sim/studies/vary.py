"""Reading `--vary`: a range, a range with a count or a step, or a list, for one parameter."""

from __future__ import annotations

import difflib
import logging
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from sim import limits
from sim.errors import InputError, refuse
from sim.scenario import Scenario, load_scenario
from sim.studies.runs import Value

Vary = Mapping[str, str | Iterable[Any]]  # by parameter: text as after `--vary NAME=`, or values

RANGE_MARK = re.compile(r"\.\.\.?|…")
TIGHT_COMMA = re.compile(r"\d,\d")
WHOLE_STEPS = 1e-9  # how near to the end of a range, in steps, the last step must come to land on it
ROUNDING = 1e-10  # of the spacing: how far a value of a range may move to become a round number
COMMA_REMEDY = 'Write decimals with a point, or part the values by semicolons: "0,1; 0,2".'


@dataclass(frozen=True)
class Span:
    """Every value from `low` to `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class Choices:
    values: tuple[Value, ...]


def mistake(name: str, rule: str, remedy: str) -> InputError:
    return refuse(f"--vary {name}", rule, remedy)


def require_within_limit(runs: float, key: str) -> None:
    if runs > limits.STUDY_RUNS:
        asked = f"{runs:.0f}" if runs < 1e15 else "far more"
        raise refuse(
            key, f"a study may have {limits.STUDY_RUNS} runs, not {asked}", "Ask for fewer, or split the study."
        )


def check_names(scenario: Scenario, vary: Vary) -> None:
    if not isinstance(vary, Mapping) or not vary:
        raise refuse("--vary", "a study needs a parameter to vary", 'Name one, as in --vary "speed=1 m/s..2 m/s:11".')
    for name in vary:
        if name not in scenario.parameters:
            near = difflib.get_close_matches(str(name), scenario.parameters, n=1)
            known = f"Its parameters are: {', '.join(scenario.parameters)}." if scenario.parameters else ""
            remedy = f"Did you mean {near[0]}?" if near else known or "Add a [parameters] table to it."
            raise mistake(name, "the scenario has no such parameter", remedy)
        if name in scenario.source.overrides:
            raise mistake(name, "this parameter is also fixed by --set", "Leave out one of the two.")


def read_span_or_choices(scenario: Scenario, name: str, given: str | Iterable[Any]) -> Span | Choices:
    """As `read_choices`, but text with no count, or a tuple of two numbers, is every value between its ends."""
    if isinstance(given, tuple) and len(given) == 2 and is_number(scenario, name):
        return span(scenario, name, *given)
    found = _read(scenario, name, given)
    return span(scenario, name, found.low, found.high) if isinstance(found, Span) else found


def read_choices(scenario: Scenario, name: str, given: str | Iterable[Any]) -> Choices:
    found = _read(scenario, name, given)
    if isinstance(found, Span):
        raise mistake(name, "a range in a sweep needs a count or a step", f'Write "{given}:11", or "{given} by STEP".')
    return found


def is_number(scenario: Scenario, name: str) -> bool:
    return not isinstance(scenario.parameters[name].value, str | bool)


def span(scenario: Scenario, name: str, first: Any, second: Any) -> Span:
    low, high = number(scenario, name, first), number(scenario, name, second)
    if not low < high:
        raise mistake(name, "the first bound must be below the second", "Write the range as LOW..HIGH.")
    return Span(low, high)


def number(scenario: Scenario, name: str, given: Any) -> float:
    """The SI value of text, by the rules of --set, or of a Python number."""
    if isinstance(given, str):
        if not given.strip():
            raise mistake(name, "a value is missing", "Write a range as LOW..HIGH and a list as A, B, C.")
        try:
            return scenario.quantity(name, given.strip())
        except InputError as error:
            raise mistake(name, error.problems[0].rule, error.problems[0].remedy) from None
    if (
        isinstance(given, bool)
        or not isinstance(given, numbers.Real)
        or not abs(cast(float, given)) <= limits.MAGNITUDE
    ):
        raise mistake(name, f"{given!r} is not a finite number", "Give a number in SI, or text with a unit.")
    return float(given)


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for found in re.finditer(rf"[()]|{separator}", text):
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        if depth == 0 and found[0] != ")":
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()]


def _read(scenario: Scenario, name: str, given: str | Iterable[Any]) -> Span | Choices:
    if isinstance(given, str):
        if is_number(scenario, name) and RANGE_MARK.search(given):
            return _range(scenario, name, given)
        return _choices(scenario, name, _items(scenario, name, given))
    if not isinstance(given, Iterable):
        raise mistake(name, f"{given!r} is neither text nor a list of values", 'Write "1 m/s..2 m/s:11" or [1.0, 2.0].')
    if isinstance(given, Sized):
        require_within_limit(len(given), f"--vary {name}")
    return _choices(scenario, name, given)


def _range(scenario: Scenario, name: str, text: str) -> Span | Choices:
    ends, _, count = text.partition(":")
    ends, *steps = re.split(r"\sby\s", ends, maxsplit=1)
    texts = RANGE_MARK.split(ends)
    counted = re.fullmatch(r"\s*0*([0-9]{1,100})\s*(log)?\s*", count)
    if len(texts) != 2 or (":" in text and (steps or not counted)):
        remedy = "Write LOW..HIGH, LOW..HIGH:COUNT, LOW..HIGH:COUNT log or LOW..HIGH by STEP."
        raise mistake(name, f"{text!r} is not a range", remedy)
    first, last = (number(scenario, name, end) for end in texts)
    if first == last:
        raise mistake(name, "the two ends of the range are the same", "Give two values, or fix it with --set.")
    if steps:
        return _stepped(name, first, last, abs(number(scenario, name, steps[0])))
    if not counted:
        return Span(first, last)
    require_within_limit(int(counted[1]), f"--vary {name}")
    if int(counted[1]) < 2:
        raise mistake(name, "a range has at least 2 values", "Raise the number after the colon: it is a count.")
    if counted[2] and first * last <= 0:
        raise mistake(name, "a logarithmic range cannot reach or cross zero", "Move the end, or leave out `log`.")
    return _tidy((np.geomspace if counted[2] else np.linspace)(first, last, int(counted[1])))


def _stepped(name: str, first: float, last: float, step: float) -> Choices:
    """The last value is the end of the range if a step lands on it, and otherwise the one before."""
    if not 0 < step <= abs(last - first) * (1 + WHOLE_STEPS):
        raise mistake(name, "the step must be above zero and no longer than the range", "Change the value after `by`.")
    steps = abs(last - first) / step
    require_within_limit(steps + 1, f"--vary {name}")
    whole = math.floor(steps + WHOLE_STEPS)
    end = last if steps - whole < WHOLE_STEPS else first + math.copysign(whole * step, last - first)
    return _tidy(np.linspace(first, end, whole + 1))


def _tidy(values: Any) -> Choices:
    """Undo rounding error, so that 0.1..0.5:5 has 0.3 and not 0.30000000000000004, and a count or a zero is exact."""
    inner, noise = values[1:-1], ROUNDING * np.abs(values[2:] - values[:-2])
    short = np.array([float(f"{value:.12g}") for value in inner])
    short[(np.abs(inner) <= noise) & (values[2:] * values[:-2] < 0)] = 0.0
    inner[:] = np.where(np.abs(short - inner) <= noise, short, inner)
    return Choices(tuple(values.tolist()))


def _items(scenario: Scenario, name: str, text: str) -> list[str]:
    """Semicolons part a list if it has any. Otherwise commas do, unless they look like decimal commas."""
    if ";" in text:
        return split_outside_brackets(text, ";")
    items = split_outside_brackets(text, ",")
    if len(items) == 1 or not is_number(scenario, name) or not TIGHT_COMMA.search(text) or "." in text:
        return items
    lacks_unit = scenario.parameters[name].unit and any(re.fullmatch(r"[-−]?0*[1-9]\d*", item) for item in items)
    if re.search(r",\s|,0\d", text) or len(set(items)) < len(items) or lacks_unit:
        remedy = COMMA_REMEDY + (" Give every value its unit." if lacks_unit else "")
        raise mistake(name, f"the commas in {text!r} may part values or mark decimals", remedy)
    if re.match(r"\s*[-−]?0,(?!1$|1,)", text):
        logging.getLogger("sim").warning("--vary %s is read as the values %s. %s", name, "; ".join(items), COMMA_REMEDY)
    return items


def _choices(scenario: Scenario, name: str, items: Iterable[Any]) -> Choices:
    read = number if is_number(scenario, name) else _word
    values: dict[Value, None] = {}
    for item in items:
        value = read(scenario, name, item)
        if value in values:
            raise mistake(name, f"the value {item} is listed twice", "List each value once.")
        values[value] = None
        require_within_limit(len(values), f"--vary {name}")
    if not values:
        raise mistake(name, "the list has no values", "Give at least one.")
    return Choices(tuple(values))


def _word(scenario: Scenario, name: str, given: Any) -> Value:
    """A word or switch. It is tried at once, since a misspelt one would waste its whole share of the study."""
    given = given.item() if isinstance(given, np.generic) else given
    return load_scenario(scenario.source, {name: given}).parameters[name].value

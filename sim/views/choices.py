"""Which signals and times to show. It needs no Matplotlib, so that a wrong choice is refused at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from sim.errors import InputError, Problem, refuse
from sim.model.elements import GROUND, Guide, Pin, Slider
from sim.model.expression import Constant, EventValue, Expression, Reduction, Signal, walk
from sim.model.machine import Model
from sim.scenario import Scenario, Series

Item = TypeVar("Item")

MOST_KEY_SIGNALS = 4


def by_unit(items: Iterable[Item], unit_of: Callable[[Item], str]) -> list[list[Item]]:
    """Signals grouped so that each group can share an axis."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(unit_of(item), []).append(item)
    return list(groups.values())


def key_series(scenario: Scenario, signals: Sequence[str] | None = None) -> list[Series]:
    """The signals that were asked for, or the file's `plot`, or else those that its metrics are taken from."""
    if signals:
        with blaming("--signal"):
            return [scenario.series(text) for text in dict.fromkeys(signals)]
    if scenario.plot:
        return list(scenario.plot)
    model = scenario.model
    paths = [path for metric in model.metrics for path in _measured(metric.value) if path in model.signals]
    paths = list(dict.fromkeys(paths or _plain_paths(model)))
    return [_series_at(scenario, path) for path in paths[:MOST_KEY_SIGNALS]]


def _plain_paths(model: Model) -> list[str]:
    """With nothing else to go by: a compliant contact's force, the last body's motion and a drive's effort."""
    last = len(model.bodies) - 1
    paths = [f"bodies/{model.bodies[last].name}/{key}" for key in ("x", "y")]
    for joint in model.joints:
        if isinstance(joint, Pin | Slider | Guide) and {joint.first.body, joint.second.body} == {GROUND, last}:
            paths = [f"joints/{joint.name}/{key}" for key in ("position", "speed")[: 1 if model.drives else 2]]
    blows = [f"contacts/{contact.name}/normal_force" for contact in model.contacts if contact.stiffness is not None]
    return blows[:1] + paths + [f"drives/{drive.name}/effort" for drive in model.drives[:1]]


def _series_at(scenario: Scenario, path: str) -> Series:
    """A signal in the units of the file's parameters, or in SI if its name cannot be written in an expression."""
    label, unit = path.partition("/")[2].replace("/", "."), scenario.model.signals[path]
    label = path.replace("/", ".") if path.startswith("energy/") else label
    with suppress(InputError):
        if (series := scenario.series(label)).value == Signal(path):
            return series
    return Series(label, Signal(path), unit, unit, 1.0)


def _measured(expression: Expression) -> Iterator[str]:
    for node in walk(expression):
        if isinstance(node, Signal):
            yield node.path
        elif isinstance(node, Reduction):
            yield from _measured(node.of)
        elif isinstance(node, EventValue):
            yield f"contacts/{node.source}/gap"


def quantity(scenario: Scenario, option: str, text: str, unit: str) -> float:
    with blaming(option):
        series = scenario.series(text)
    bare = series.unit == "" and isinstance(series.value, Constant) and (unit == "s" or not series.value.value)
    if not isinstance(series.value, Constant) or not (series.unit == unit or bare):
        kind = {"s": "time", "m": "length"}[unit]
        raise refuse(option, f"{text!r} is not a fixed {kind} with a unit", f'Write it like "2.5 m{unit}".')
    return series.value.value


def checked_span(
    scenario: Scenario, start: str | None, end: str | None, last: float | None = None
) -> tuple[float, float]:
    """The times that --from and --to name, cut to the run. `last` is its end, where it has been made."""
    limit = scenario.model.duration if last is None else last
    low = 0.0 if start is None else quantity(scenario, "--from", start, "s")
    high = limit if end is None else min(limit, quantity(scenario, "--to", end, "s"))
    if not 0 <= low < limit * (1 - 1e-11):
        raise refuse("--from", f"{low:g} s is not within the run", f"Give a time from 0 to below {limit:g} s.")
    if high - low <= 1e-11 * limit:
        raise refuse("--to", f"{high:g} s is not after the first time shown, {low:g} s", "Give a later time.")
    return low, high


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Mistakes found inside are laid at an option's door."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(option, found.rule, found.remedy) for found in error.problems)) from None

"""A loaded scenario: the model, and what tools need to know about the file that it came from."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from sim.errors import InputError, Problem
from sim.model.expression import Expression
from sim.model.machine import Model
from sim.model.piecewise import Piecewise
from sim.model.shapes import Outline
from sim.model.source import Source
from sim.scenario.builders.parameters import check_name, given_value
from sim.scenario.context import Context
from sim.scenario.dimensions import ANGLE, PLAIN, TORQUE, Dimension, described, plainest, si_unit
from sim.scenario.entry import evaluate
from sim.scenario.evaluation import Scope
from sim.scenario.faults import fault
from sim.scenario.lines import locate
from sim.scenario.syntax import parse, written_unit
from sim.scenario.units import parse_unit
from sim.scenario.values import ENERGY, MEASURED, TIMING, TRUTH, Value

T = TypeVar("T")


class Display(NamedTuple):
    """The SI unit of a value, and the unit to show it in, which is `scale` SI units."""

    unit: str
    shown_in: str
    scale: float


@dataclass(frozen=True)
class Parameter:
    value: float | str | bool
    unit: str = ""
    shown_in: str = ""
    scale: float = 1.0


@dataclass(frozen=True)
class Series:
    """A user's expression, with its SI unit and the unit to show it in."""

    label: str
    value: Expression
    unit: str = ""
    shown_in: str = ""
    scale: float = 1.0


@dataclass(frozen=True)
class RunSettings:
    """What the file says about how to run. None where it says nothing."""

    engine: str | None = None
    tolerance: float | None = None
    step: float | None = None
    method: str | None = None


class UserUnits:
    """Shows each kind of quantity in the unit that the file's parameters most often give it in."""

    def __init__(self, context: Context) -> None:
        self.written: dict[str, str] = {}
        for name, table in context.file.parameters.items():
            with suppress(InputError):
                self.written[name] = written_unit(parse(table.value)) if isinstance(table.value, str) else ""
        self.usual: dict[Dimension, str] = {}
        for unit, _ in Counter(self.written.values()).most_common():
            self.usual.setdefault(plainest(parse_unit(unit).dimension), unit)
        self.usual.setdefault(ANGLE, "deg")
        self.usual[PLAIN] = ""

    def display(self, value: Value, unit: str | None = None) -> Display:
        dimension = plainest(value.dimension)
        si = "J" if dimension == TORQUE and value.marks & ENERGY else si_unit(dimension)
        if unit is None:
            unit = self.usual.get(dimension, si)
            unit = si if dimension == TORQUE and (si == "J") != unit.endswith(("J", "Дж")) else unit
            return Display(si, unit, parse_unit(unit).scale)
        scale, wanted = parse_unit(unit)
        if not wanted.like(dimension) and not value.fits_anything:
            raise fault(f"the value is {described(dimension)}, but this unit is for {described(wanted)}", "Change one.")
        if dimension.angular and not wanted.angle and wanted != PLAIN:
            raise fault(f"{unit} does not say whether it counts turns or radians", "Use rpm, turn/s or rad/s.")
        return Display("J" if wanted == TORQUE and unit.endswith(("J", "Дж")) else si_unit(wanted), unit, scale)


def series(context: Context, units: UserUnits, text: str, may_use: int = TIMING) -> Series:
    value = evaluate(Scope(context, unfolded=may_use == MEASURED), text, may_use)
    own = context.file.signals.get(text) or context.file.metrics.get(text)
    unit = own.unit if own and text not in context.parameters else None
    return Series(text, value.expression, *units.display(value, unit))


@dataclass(frozen=True, eq=False)
class Scenario:
    """`plot` holds the file's key signals, and `profiles` its cams and curves as "body.name", in the body's frame."""

    source: Source
    model: Model
    settings: RunSettings
    description: str
    warnings: list[str]
    plot: list[Series]
    profiles: dict[str, Outline | Piecewise]
    _context: Context = field(repr=False)
    _units: UserUnits = field(repr=False)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """All but the working values, whose names start with _."""
        return {name: self._parameter(name) for name in self._context.file.parameters if not name.startswith("_")}

    def _parameter(self, name: str) -> Parameter:
        value = self._context.parameters[name]
        if isinstance(value.amount, str) or value.marks & TRUTH:
            return Parameter(value.amount if isinstance(value.amount, str) else bool(value.amount))
        return Parameter(value.constant, *self._units.display(value, self._units.written.get(name) or None))

    @property
    def unused(self) -> list[str]:
        """The parameters that nothing in the file refers to."""
        return [name for name in self._context.file.parameters if name not in self._context.document.mentioned]

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give file and line to the mistakes that only an engine finds, such as a free body with no inertia."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self._placed, error.problems)) from None

    def _placed(self, problem: Problem) -> Problem:
        found, line = locate(self._context.document.text, tuple(re.sub(r"\[\d+\]", "", problem.key).split(".")))
        if problem.file or len(found) < 2:
            return problem
        return replace(problem, file=self.source.path or self.source.name, line=line)

    def series(self, text: str) -> Series:
        """An expression over time, signals, metrics and parameters, such as "needle.vy"."""
        return _blaming(text, lambda: series(self._context, self._units, text))

    def formula(self, text: str) -> Series:
        """An expression over metrics and parameters, such as "peak_force / stroke"."""
        return _blaming(text, lambda: series(self._context, self._units, text, MEASURED))

    def condition(self, text: str) -> Expression:
        """A condition on metrics and parameters. Its comparisons stay in the tree, even between constants."""

        def read() -> Expression:
            value = evaluate(Scope(self._context, unfolded=True), text, MEASURED, may_be_undefined=True)
            if not value.marks & TRUTH:
                raise fault("this is not a condition", 'Compare two quantities, as in "peak_force <= 10 N".')
            return value.expression

        return _blaming(text, read)

    def quantity(self, name: str, text: str) -> float:
        """The SI value of `text`, read as `--set` would read it for that parameter."""
        check_name(self._context, name)
        value = _blaming(name, lambda: given_value(self._context, name, text))
        if self._context.parameters[name].bare and value.dimension != PLAIN:
            # The file gives a number in SI, so only the keys that use it can tell whether this unit is right.
            from sim.scenario.loading import load_scenario

            for given in (text, value.constant):
                load_scenario(self.source, {name: given})
        return _blaming(name, lambda: value.constant)


def _blaming(key: str, work: Callable[[], T]) -> T:
    try:
        return work()
    except InputError as error:
        raise InputError(*(replace(problem, key=problem.key or key[:80]) for problem in error.problems)) from None

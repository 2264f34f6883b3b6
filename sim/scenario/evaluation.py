"""Works out parsed expressions: folds in the parameters, checks dimensions, and leaves a tree for what varies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sim.model.expression import Constant, MetricValue, Time
from sim.model.piecewise import Piecewise
from sim.scenario import members, reductions, values
from sim.scenario.context import Context, Programme
from sim.scenario.dimensions import PLAIN, TIME
from sim.scenario.faults import fault, nearest, quoted, suggest
from sim.scenario.functions import CONSTANTS, FUNCTIONS, choose
from sim.scenario.registry import Family
from sim.scenario.syntax import Application, Literal, Node, Operation, Reference, Step, references
from sim.scenario.units import UNITS
from sim.scenario.values import CLOCK, MEASURED, TRUTH, UNIT, Value

_ARITHMETIC = {"+": values.add, "-": values.subtract, "*": values.multiply, "/": values.divide, "^": values.power}
_NOW = Value(Time(), TIME, UNIT | CLOCK)
WHOLE_TOLERANCE = 1e-9  # how far rounding may take a count or an index from a whole number


@dataclass(frozen=True, slots=True)
class Scope:
    """`local` holds indices and `k`, and `member` the index that [*] stands for just now.

    An `unfolded` scope keeps comparisons and metrics in the tree even where they are constant.
    """

    context: Context
    local: dict[str, Value] = field(default_factory=dict)
    member: int | None = None
    unfolded: bool = False
    copies: int = 1  # how many are sure to be made of the element in hand

    def having(self, name: str, value: Value, copies: int = 1) -> Scope:
        return Scope(self.context, {**self.local, name: value}, self.member, self.unfolded, copies)

    def check_time_is_meant(self, node: Node) -> None:
        """A parameter may be called t, as long as the time could not be meant."""
        if "t" in self.context.parameters.declared and Reference((Step("t"),)) in references(node):
            raise fault("t may be the time here, or the parameter t", "Rename the parameter.")

    def for_member(self, index: int | None) -> Scope:
        return replace(self, member=index)

    def value(self, node: Node) -> Value:
        if isinstance(node, Literal):
            return node.value
        if isinstance(node, Reference):
            name, subscript = node.steps[0]
            return self.named(name) if len(node.steps) == 1 and subscript is None else members.value_of(self, node)
        return self.operation(node) if isinstance(node, Operation) else self.application(node)

    def named(self, name: str) -> Value:
        context = self.context
        if name in self.local:
            if name in context.parameters and isinstance(self.local[name].amount, float):
                raise fault(f"{name} is both the index and a parameter", 'Name the index otherwise, as in index = "j".')
            return self.local[name]
        if name in context.parameters:
            return context.parameters[name]
        if name == "t":
            return _NOW
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name in context.metrics:
            return self.metric(name)
        if name in context.signals:
            return _present(name, context.signals[name])
        raise fault(f"there is no parameter or metric {quoted(name)}", self.advice_for(name))

    def metric(self, name: str) -> Value:
        value = _present(name, self.context.metrics[name])
        if name.startswith("_") or (isinstance(value.amount, float) and not self.unfolded):  # _ is not reported
            return value
        return Value(MetricValue(name), value.dimension, value.marks | MEASURED)

    def advice_for(self, name: str) -> str:
        context = self.context
        known = [*self.local, *context.parameters.declared, *context.metrics.declared, *context.signals.declared]
        elements = [element for family in context.families.values() for element in family.declared]
        if name in elements:
            return f"It is an element: name one of its signals, as in {name}.x or {name}.speed."
        if longer := [other for other in known + elements if other.startswith((f"{name}-", f"{name} "))]:
            return f"Put a name with a hyphen or a space in backquotes: `{longer[0]}`."
        if name == "i":
            return "The index i exists only in an element that has a count."
        if name in UNITS and len(name) > 1:
            return "If it is a unit, write it directly after a number and with no spaces, as in '4 kg*cm^2'."
        if name in ("nan", "inf", "NaN"):
            return "Give a finite number."
        return suggest(name, known) if nearest(name, known) else "Define it under [parameters]."

    def operation(self, node: Operation) -> Value:
        result = self.value(node.operands[0])
        if len(node.operands) == 1:
            return values.negative(result) if node.signs[0] == "-" else values.logic("not", truth(result))
        if node.signs[0] not in _ARITHMETIC:
            return self.logic(node, result) if node.signs[0] in ("and", "or") else self.comparison(node, result)
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            result = _ARITHMETIC[sign](result, self.value(operand))
        return result

    def logic(self, node: Operation, result: Value) -> Value:
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            if truth(result).amount == (sign == "or"):
                break  # settled: the rest may name elements that are left out
            result = values.logic(sign, result, truth(self.value(operand)))
        return result

    def comparison(self, node: Operation, left: Value) -> Value:
        tests = []
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            right = self.value(operand)
            if self.unfolded and isinstance(left.amount, float):
                left = Value(Constant(left.amount), values.shared_dimension(left, right), left.marks | right.marks)
            tests.append(values.compare(sign, left, right))
            left = right
        return values.combine("and", tests)._replace(marks=TRUTH | _all_marks(tests))

    def application(self, node: Application) -> Value:
        steps = node.function.steps
        if len(steps) > 1:
            return members.on_curve(self, node)
        name = steps[0].name
        if reductions.applies(name, node):
            return reductions.reduce(self, name, node)
        if node.options:
            raise fault(f"{name}() takes no option {node.options[0][0]!r}", "Give its arguments in order, unnamed.")
        if name == "if":
            return self.choice(node)
        if name == "slope":
            first = node.arguments[0] if node.arguments else None
            check_arity(name, node, 2, 3)
            order = self.whole(node.arguments[2]) if node.arguments[2:] else 1
            if not isinstance(first, Reference) or order not in (1, 2, 3):
                raise fault("slope() takes a motion or a law, a value, and an order up to 3", "Write slope(lift, t).")
            return self.programme(first.steps[0].name)(self.value(node.arguments[1]), order)
        if name in FUNCTIONS and name not in self.context.motions:
            function = FUNCTIONS[name]
            check_arity(name, node, function.fewest, function.most)
            return function.compute(*map(self.value, node.arguments))
        programme = self.programme(name)
        check_arity(name, node, 1, 1)
        return programme(self.value(node.arguments[0]))

    def choice(self, node: Application) -> Value:
        check_arity("if", node, 3, 3)
        condition = truth(self.value(node.arguments[0]))
        if isinstance(condition.amount, float) and condition.amount == condition.amount:
            return self.value(node.arguments[1 if condition.amount else 2])
        return choose(condition, self.value(node.arguments[1]), self.value(node.arguments[2]))

    def programme(self, name: str) -> Programme:
        """A motion programme or a law, by its own name or through a parameter that holds the name."""
        context = self.context
        if name in context.parameters and name not in context.motions:
            word = context.parameters[name].amount
            name = word if isinstance(word, str) else name
            context.words.add(name)
        if name in context.motions:
            return context.motions[name]
        if name in context.laws or name.replace("_", "-") in context.laws:
            return Programme(self.law(name))
        known = [*FUNCTIONS, *reductions.NAMES, "if", "slope", *context.motions.declared, *context.laws.declared]
        raise fault(f"there is no function, motion or law {quoted(name)}", suggest(name, known))

    def law(self, name: str) -> Piecewise:
        laws = self.context.laws
        for spelling in (name, name.replace("_", "-")):
            if spelling in laws:
                return laws[spelling]
        raise fault(f"there is no motion law {quoted(name)}", suggest(name, laws.declared))

    def whole(self, node: Node) -> int:
        return whole_number(self.value(node))

    def find(self, family: Family[Any], step: Step) -> Any:
        """The one element that a step names."""
        if step.subscript is None:
            return family.find(step.name)
        if not isinstance(step.subscript, str):
            return family.find(step.name, self.whole(step.subscript))
        if self.member is None:
            raise members.GroupFound(family.indices(step.name))
        return family.find(step.name, self.member)

    def find_all(self, family: Family[Any], step: Step) -> Iterator[Any]:
        if step.name == "*":
            yield from family.members.values()
        elif step.subscript == "*":
            yield from (family.find(step.name, index) for index in family.indices(step.name))
        else:
            yield self.find(family, step)


def _present(name: str, value: Value) -> Value:
    if value is values.LEFT_OUT:
        raise fault(f"{name!r} is left out by its only_if", "Give this the same only_if.")
    return value


def _all_marks(tests: list[Value]) -> int:
    marks = 0
    for test in tests:
        marks |= test.marks
    return marks


def check_arity(name: str, node: Application, fewest: int, most: int) -> None:
    if not fewest <= len(node.arguments) <= most:
        wanted = str(fewest) if fewest == most else f"{fewest} to {most}"
        raise fault(
            f"{name}() takes {wanted} argument{'s' * (most > 1)}, not {len(node.arguments)}",
            "Part arguments with commas, and use a decimal point inside them.",
        )


def truth(value: Value) -> Value:
    if isinstance(value.amount, str) or not value.dimension.like(PLAIN):
        raise fault(f"{value} is not a condition", "Compare it with something, as in x > 0 or law == 'harmonic'.")
    return value


def whole_number(value: Value) -> int:
    values.conform(value._replace(dimension=value.dimension._replace(angle=0)), PLAIN)
    number = value.constant
    if number != number or abs(number - round(number)) > WHOLE_TOLERANCE:
        raise fault(f"this must be a whole number, not {number:g}", "Use round(), floor() or ceil().")
    return round(number)

"""The parser of expressions. It builds a tree of plain data; nothing in a file is ever run as code.

either     = both {"or" both}             product = signed {("*" | "/") signed}
both       = denial {"and" denial}        signed  = ("-" | "+") signed | atom ["^" signed]
denial     = "not" denial | comparison    atom    = number [unit] | 'word' | "(" either ")" | reference [arguments]
comparison = sum {("<" | "==" | …) sum}   reference = step {"." step}
sum        = product {("+" | "-") product}     step = (name | `any name`) ["[" (either | "*") "]"]
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sim import limits
from sim.errors import InputError
from sim.scenario.dimensions import ANGLE, FREQUENCY, PLAIN, POWER, TORQUE
from sim.scenario.faults import fault, quoted
from sim.scenario.functions import FUNCTIONS, MANY
from sim.scenario.typography import NAME, NUMERAL, NUMERAL_WITH_COMMAS, decimal, plain_text
from sim.scenario.units import UNIT as UNIT_PATTERN
from sim.scenario.units import parse_unit
from sim.scenario.values import CYCLES, ENERGY, PERCENT, RADIANS, UNIT, Value


@dataclass(frozen=True, slots=True)
class Literal:
    """A number with the unit as it was written, or a word."""

    value: Value
    unit: str = ""


class Step(NamedTuple):
    """A name with its index, which is "*" for every member of a group."""

    name: str
    subscript: Node | str | None = None


@dataclass(frozen=True, slots=True)
class Reference:
    steps: tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class Application:
    function: Reference
    arguments: tuple[Node, ...]
    options: tuple[tuple[str, Node], ...] = ()


@dataclass(frozen=True, slots=True)
class Operation:
    """Operands with a sign between each two, all of one rank; or one operand with a sign before it."""

    signs: tuple[str, ...]
    operands: tuple[Node, ...]


Node = Literal | Reference | Application | Operation

_RANKS = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8} | dict.fromkeys(
    ("<", "<=", ">", ">=", "==", "!="), 4
)
_NOT_RANK, _SIGN_RANK = 3, 7
_OPERATOR = re.compile(r"<=|>=|==|!=|[-+*/^<>]|(?:and|or)\b")
_NOT = re.compile(r"not\b")
_NAME = re.compile(rf"({NAME})|`([^`]+)`")
_WORD = re.compile(r"'([^']*)'|\"([^\"]*)\"")
_OPTION = re.compile(rf"({NAME}) *=(?!=)")
_MINUTES = re.compile(r" *° *([0-9]+(?:[.,][0-9]+)?) *'(?!')(?: *([0-9]+(?:[.,][0-9]+)?) *(?:\"|''))?")
_SPACES = re.compile(" *")


@lru_cache(maxsize=65536)
def parse(text: str) -> Node:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        rule = f"the expression has {len(text)} characters; the limit is {limits.EXPRESSION_CHARACTERS}"
        raise fault(rule, "Split it into several parameters.")
    parser = _Parser(plain_text(text))
    node = parser.expression(0)
    if parser.next:
        raise parser.unexpected("an operator")
    return node


def children(node: Node) -> list[Node]:
    if isinstance(node, Operation):
        return list(node.operands)
    if isinstance(node, Application):
        return [node.function, *node.arguments, *(option for _, option in node.options)]
    steps = node.steps if isinstance(node, Reference) else ()
    return [step.subscript for step in steps if isinstance(step.subscript, Node)]


def references(node: Node) -> Iterator[Reference]:
    if isinstance(node, Reference):
        yield node
    for child in children(node):
        yield from references(child)


def written_unit(node: Node) -> str:
    """The unit of a lone number, such as "mm" for "-5 mm"."""
    if isinstance(node, Operation) and len(node.operands) == 1:
        return written_unit(node.operands[0])
    return node.unit if isinstance(node, Literal) else ""


def quantity(number: float, unit_text: str) -> Value:
    scale, dimension = parse_unit(unit_text)
    marks = UNIT
    marks |= RADIANS * (dimension.angle > 0 or unit_text in ("pi", "π"))
    marks |= CYCLES * (dimension == FREQUENCY) | PERCENT * (unit_text in ("%", "ppm"))
    marks |= ENERGY * (dimension == POWER or (dimension == TORQUE and unit_text.endswith(("J", "Дж"))))
    # 3 mm is nearer to 3 / 1000 than to 3 * 0.001.
    divisor = round(1 / scale)
    return Value(number / divisor if divisor and 1 / divisor == scale else number * scale, dimension, marks)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.depth = 0
        self.in_list = False  # where commas part arguments, they cannot also mark decimals
        self.move_to(0)

    @property
    def next(self) -> str:
        return self.text[self.at : self.at + 1]

    def move_to(self, position: int) -> None:
        spaces = _SPACES.match(self.text, position)
        self.at = spaces.end() if spaces else position

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.move_to(found.end())
        return found

    def take(self, sign: str) -> bool:
        if found := self.next == sign:
            self.move_to(self.at + 1)
        return found

    def close(self, bracket: str) -> None:
        if not self.take(bracket):
            raise self.unexpected(repr(bracket))

    def unexpected(self, wanted: str) -> InputError:
        rest = self.text[self.at :]
        remedy = "Write numbers with units, names, + - * / ^ and functions, as in '4 * crank + 2 mm'."
        if self.next == "=":
            remedy = "Compare with ==, <= or >=."
        elif rest.startswith(("if ", "?")):
            remedy = "Write a choice as if(condition, a, b)."
        elif wanted == "an operator" and _NAME.match(rest):
            remedy = "Put * between factors. A unit directly follows a number, as in '3 N*m' or '2 kg/(m*s)'."
        return fault(f"{wanted} is missing " + (f"before {quoted(rest)}" if rest else "at the end"), remedy)

    def expression(self, above: int) -> Node:
        """An expression whose operators all rank above `above`."""
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise fault(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep", "Split it into parts.")
        node = self.operand()
        while (rank := self.next_rank()) > above:
            signs, operands = [], [node]
            while self.next_rank() == rank and (sign := self.match(_OPERATOR)):
                signs.append(sign[0])
                operands.append(self.expression(_SIGN_RANK if sign[0] == "^" else rank))
            node = Operation(tuple(signs), tuple(operands))
        self.depth -= 1
        return node

    def next_rank(self) -> int:
        sign = _OPERATOR.match(self.text, self.at)
        return _RANKS[sign[0]] if sign else 0

    def operand(self) -> Node:
        if self.take("-"):
            return Operation(("-",), (self.expression(_SIGN_RANK),))
        if self.take("+"):
            return self.expression(_SIGN_RANK)
        if self.match(_NOT):
            return Operation(("not",), (self.expression(_NOT_RANK),))
        if self.take("("):
            inner = self.expression(0)
            self.close(")")
            return inner
        if word := self.match(_WORD):
            return Literal(Value(word[1] or word[2] or ""))
        if numeral := (NUMERAL if self.in_list else NUMERAL_WITH_COMMAS).match(self.text, self.at):
            return self.number(numeral)
        reference = self.reference()
        if reference.steps in ((Step("pi"),), (Step("π"),)) and (unit := self.match(UNIT_PATTERN)):
            return Literal(quantity(math.pi, unit[0]), unit[0])
        return self.application(reference) if self.take("(") else reference

    def number(self, numeral: re.Match[str]) -> Literal:
        # "a / 2*10^3" means (a / 2) * 10^3, so only a power of ten that carries a unit is part of the number.
        self.move_to(numeral.end())
        exponent = numeral["exponent"] or numeral["tens"] or "0"
        if numeral["tens"] and not UNIT_PATTERN.match(self.text, self.at):
            exponent = "0"
            self.move_to(numeral.end("digits"))
        number = float(f"{decimal(numeral['digits'])}e{exponent}")
        if angle := self.match(_MINUTES):
            minutes, seconds = (float(part.replace(",", ".")) for part in angle.groups("0"))
            if minutes >= 60 or seconds >= 60:
                raise fault("minutes and seconds of arc must be under 60", "Write it as in 47°30′ or 47.5 deg.")
            degrees = number + minutes / 60 + seconds / 3600
            literal = Literal(Value(math.radians(degrees), ANGLE, UNIT | RADIANS), "deg")
        elif unit := self.match(UNIT_PATTERN):
            literal = Literal(quantity(number, unit[0]), unit[0])
        else:
            literal = Literal(Value(number, PLAIN))
        if abs(literal.value.constant) > limits.MAGNITUDE:
            raise fault(f"{quoted(numeral[0])} is too large: the limit is {limits.MAGNITUDE:g}", "Check the exponent.")
        return literal

    def reference(self) -> Reference:
        steps: list[Step] = []
        while not steps or self.take("."):
            name = self.match(_NAME)
            if not name:
                raise self.unexpected("a name" if steps else "a number or a name")
            subscript: Node | str | None = None
            if self.take("["):
                subscript = "*" if self.take("*") else self.expression(0)
                self.close("]")
            steps.append(Step(name[1] or name[2], subscript))
        return Reference(tuple(steps))

    def application(self, function: Reference) -> Application:
        known = FUNCTIONS.get(function.steps[0].name)
        outer, self.in_list = self.in_list, self.in_list or known is None or known.most > 1
        arguments, options, commas = [], [], set()
        while self.next != ")":
            if option := self.match(_OPTION):
                options.append((option[1], self.expression(0)))
            else:
                arguments.append(self.expression(0))
            between_digits = (self.text[self.at - 1] + self.text[self.at + 1 : self.at + 2]).isdigit()
            if not self.take(","):
                break
            commas.add(between_digits)
        self.close(")")
        self.in_list = outer
        if known and known.most == MANY and len(commas) == 2:
            raise fault(
                "a comma between digits is ambiguous here: it may mark decimals or part two arguments",
                "Use a decimal point, and a space after each comma.",
            )
        return Application(function, tuple(arguments), tuple(options))

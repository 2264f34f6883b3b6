"""One table of a file while it is being read: its keys as SI values, and its mistakes with their keys."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from sim import limits
from sim.errors import InputError
from sim.model.expression import Call, Constant, Expression, Lookup, Reduction
from sim.model.shapes import Vector
from sim.scenario import memory
from sim.scenario.blame import record
from sim.scenario.dimensions import LENGTH, PLAIN, Dimension
from sim.scenario.evaluation import Scope, truth, whole_number
from sim.scenario.faults import Key, already_reported, fault, quoted, suggest
from sim.scenario.registry import Family
from sim.scenario.schema.base import Scalar, Table
from sim.scenario.syntax import Step, parse
from sim.scenario.typography import NAME, plain_text
from sim.scenario.values import CLOCK, MEASURED, RESPONSE, SI_NUMBER, STATE, TIMING, TRUTH, Value, conform

TableT = TypeVar("TableT", bound=Table, covariant=True)
Other = TypeVar("Other", bound=Table)
T = TypeVar("T")

MOST_NODES = 1_000_000  # of one expression, with groups and named signals written out
WORD = re.compile(rf"(?:{NAME})(?:-[\w]+)*")
_STEP = re.compile(r"\s*`?([^.\[\]`]+?)`?\s*(?:\[(.*?)\])?\s*(?:\.(?=.)|$)")
_NOT_ALLOWED = {
    MEASURED: ("what is known only after the run", "Use parameters in place of metrics and events."),
    RESPONSE: ("forces, accelerations or energies", "Use only t, parameters, and positions and speeds."),
    STATE: ("positions or speeds", "Use only parameters, and t where a value may vary."),
    CLOCK: ("the time t", "Use only numbers and parameters."),
}


class Range(NamedTuple):
    holds: Callable[[float], bool]
    wording: str


ANY = Range(lambda x: True, "")
POSITIVE = Range(lambda x: x >= 1 / limits.MAGNITUDE, "greater than zero")
NOT_NEGATIVE = Range(lambda x: x >= 0, "zero or positive")
NOT_ZERO = Range(lambda x: abs(x) >= 1 / limits.MAGNITUDE, "other than zero")
FRACTION = Range(lambda x: 0 <= x <= 1, "between 0 and 1")


def evaluate(scope: Scope, raw: Scalar, may_use: int = 0, *, may_be_undefined: bool = False) -> Value:
    """The value of a TOML number, boolean or expression. `may_use` holds the marks of what it may depend on."""
    if not isinstance(raw, str):
        if not abs(raw) <= limits.MAGNITUDE:
            rule = "NaN is not a number" if raw != raw else f"this is too large: the limit is {limits.MAGNITUDE:g}"
            raise fault(rule, "Give a finite number of a sensible size.")
        return Value(float(raw), PLAIN, TRUTH if isinstance(raw, bool) else SI_NUMBER)
    if may_use & CLOCK:
        scope.check_time_is_meant(parse(raw))
    inputs = memory.inputs_of(scope, raw)
    if known := memory.recall(inputs):
        return known
    value = scope.value(parse(raw))
    if forbidden := value.marks & TIMING & ~may_use:
        if may_use == MEASURED:
            raise fault("this varies in time, where one number is needed", "Use max(), min(), mean(), final() or at().")
        what, remedy = next(words for mark, words in _NOT_ALLOWED.items() if forbidden & mark)
        raise fault(f"this cannot depend on {what}", remedy)
    if isinstance(value.amount, str):
        return value
    if isinstance(value.amount, float) and abs(value.amount) <= limits.MAGNITUDE:
        return memory.keep(inputs, value)
    numbers = [value.amount] if isinstance(value.amount, float) else _constants(value.amount)
    if not may_be_undefined and not all(abs(number) <= limits.MAGNITUDE for number in numbers):
        raise fault(
            f"{quoted(raw)} has no finite value within the limit of {limits.MAGNITUDE:g}",
            "Look for a division by zero, a root or logarithm of a negative number, or a huge power.",
        )
    return value


def _constants(expression: Expression) -> list[float]:
    """The numbers in a tree, which is refused if it is too deep or too large to evaluate."""
    numbers, level, seen = [], [expression], 0
    for _ in range(2 * limits.EXPRESSION_DEPTH):
        below: list[Expression] = []
        for node in level:
            if isinstance(node, Constant):
                numbers.append(node.value)
            elif isinstance(node, Call):
                below += node.arguments
            elif isinstance(node, Lookup):
                below.append(node.argument)
            elif isinstance(node, Reduction):
                below += [part for part in (node.of, node.start, node.end) if part]
        level, seen = below, seen + len(below)
        if not level:
            return numbers
        if seen > MOST_NODES:
            break
    raise fault("the expression is too deep or too large when written out", "Simplify it, or use a table.")


@lru_cache(maxsize=65536)
def steps_of(text: str) -> tuple[Step, ...]:
    """The parts of a reference such as "link[i + 1].tip", whose names need no backquotes."""
    steps: list[Step] = []
    at = 0
    while at < len(text) or not steps:
        found = _STEP.match(text, at) if len(text) <= limits.EXPRESSION_CHARACTERS else None
        if not found:
            raise fault(f"{quoted(text)} is not a name", "Write it as in body, body.point or link[i].point.")
        subscript = found[2] if found[2] is None else found[2].strip()
        steps.append(Step(found[1], subscript if subscript in (None, "*") else parse(subscript)))
        at = found.end()
    return tuple(steps)


class Entry(Generic[TableT]):
    """A faulty quantity is reported and read as 1, so that one pass finds every mistake in a table."""

    def __init__(self, table: TableT, key: Key, scope: Scope) -> None:
        self.table = table
        self.key = key
        self.scope = scope
        self.context = scope.context
        self.setbacks_before = self.context.setbacks

    def inner(self, table: Other, *key: str | int) -> Entry[Other]:
        return Entry(table, (*self.key, *key), self.scope)

    def has(self, key: str) -> bool:
        return key in self.table.model_fields_set

    def spelling(self, key: str) -> str:
        return type(self.table).model_fields[key].alias or key

    def report(self, error: InputError, *key: str | int) -> None:
        self.context.setbacks += 1
        if not error.problems:
            return
        place = (*self.key, self.spelling(str(key[0])), *key[1:]) if key else self.key
        record(self.context, place, getattr(self.table, str(key[0]), None) if key else None, error)

    def refuse(self, key: str | None, rule: str, remedy: str) -> InputError:
        """Report a mistake, unless it may come of an earlier one. Raise the result to abandon the element."""
        if self.sound:
            self.report(fault(rule, remedy), *([key] if key else []))
        return already_reported()

    @property
    def sound(self) -> bool:
        return self.context.setbacks == self.setbacks_before

    def proceed(self) -> None:
        """Abandon the element here if anything in it was faulty."""
        if not self.sound:
            raise already_reported()

    def attempt(self, build: Callable[[Entry[TableT]], T]) -> T | None:
        try:
            return build(self)
        except InputError as error:
            self.report(error if self.sound or any(problem.key for problem in error.problems) else already_reported())
        return None

    def both(self, key: str, find: Callable[[Key], T]) -> tuple[T, T]:
        """What the two items of a key name. A mistake in the first does not hide one in the second."""
        found = []
        for end in (0, 1):
            try:
                found.append(find((key, end)))
            except InputError as error:
                self.report(error, key, end)
        if len(found) < 2:
            raise already_reported()
        return found[0], found[1]

    def under(self, key: str | Key, work: Callable[[], T]) -> T:
        """Do some work, blaming `key` for any mistake and then abandoning the element."""
        try:
            return work()
        except InputError as error:
            self.report(error, *((key,) if isinstance(key, str) else key))
            raise already_reported() from None

    def needs(self, key: str, reason: str = "") -> None:
        if not self.has(key):
            remedy = f"Add it. {type(self.table).model_fields[key].description}"
            self.report(fault(f"this key is missing{reason and f': {reason}'}", remedy), key)
            raise already_reported()

    def forbid(self, keys: Collection[str], reason: str, remedy: str = "Remove it.") -> None:
        for key in sorted(self.table.model_fields_set.intersection(keys)):
            self.report(fault(f"this key has no meaning {reason}", remedy), key)

    def forbid_unless_zero(self, keys: Collection[str], reason: str, remedy: str = "Remove it.") -> None:
        """For a friction or a loss that cannot act here: a plain 0 asks for none, and so is no mistake."""
        self.forbid([key for key in self.table.model_fields_set if key in keys and self.raw(key) != 0], reason, remedy)

    def one_of(self, keys: Sequence[str]) -> str:
        given = [key for key in keys if key in self.table.model_fields_set]
        if len(given) != 1:
            names = " and ".join(map(self.spelling, given))
            rule = f"{names} exclude each other" if given else "a key is missing"
            self.report(fault(rule, f"Give exactly one of: {', '.join(map(self.spelling, keys))}."))
            raise already_reported()
        return given[0]

    def raw(self, key: str | Key) -> Any:
        if isinstance(key, str):
            return getattr(self.table, key)
        found = getattr(self.table, str(key[0]))
        for item in key[1:]:
            found = found[item]
        return found

    def value(self, key: str | Key, may_use: int = 0, *, may_be_undefined: bool = False) -> Value:
        """A value of any dimension."""
        return self.under(key, lambda: evaluate(self.scope, self.raw(key), may_use, may_be_undefined=may_be_undefined))

    def quantity(self, key: str | Key, dimension: Dimension, within: Range = ANY, may_use: int = 0) -> Value:
        raw = self.raw(key)
        try:
            value = evaluate(self.scope, raw, may_use)
            if isinstance(raw, bool):
                raise fault("this is true or false, where a number is needed", "Give a number.")
            conform(value, dimension)
            if isinstance(value.amount, float) and not within.holds(value.amount):
                shown = f"{quoted(raw)} is {value}" if isinstance(raw, str) else f"it is {value}"
                raise fault(f"this must be {within.wording}, but {shown}", f"Make it {within.wording}.")
        except InputError as error:
            self.report(error, *((key,) if isinstance(key, str) else key))
            return Value(1.0, dimension)
        return value

    def number(self, key: str | Key, dimension: Dimension, within: Range = ANY, default: float = 0.0) -> float:
        return default if self.raw(key) is None else self.quantity(key, dimension, within).constant

    def optional(self, key: str, dimension: Dimension, within: Range = ANY) -> float | None:
        return None if self.raw(key) is None else self.quantity(key, dimension, within).constant

    def sliding_and_static(self, key: str, dimension: Dimension) -> tuple[float, float]:
        """A dry friction, and its value at rest from the key static_KEY."""
        sliding = self.number(key, dimension, NOT_NEGATIVE)
        static = self.number(f"static_{key}", dimension, NOT_NEGATIVE, sliding)
        if static < sliding * (1 - 1e-14):
            self.refuse(f"static_{key}", f"this is lower than {key}", "Make it as high or higher, or leave it out.")
        return sliding, max(static, sliding)

    def vector(self, key: str | Key, dimension: Dimension = LENGTH, within: Range = ANY) -> Vector:
        if self.raw(key) is None:
            return (0.0, 0.0)
        way = (key,) if isinstance(key, str) else key
        return self.quantity((*way, 0), dimension, within).constant, self.quantity(
            (*way, 1), dimension, within
        ).constant

    def direction(self, key: str) -> Vector:
        """A unit vector, from two plain numbers or two lengths."""
        parts = self.value((key, 0)), self.value((key, 1))
        x, y = self.vector(key, LENGTH if any(part.dimension.like(LENGTH) for part in parts) else PLAIN)
        size = math.hypot(x, y)
        if not size:
            raise self.refuse(key, "a direction cannot be [0, 0]", "Give one such as [1, 0].")
        return x / size, y / size

    def whole(self, key: str, least: int, most: int) -> int:
        number = self.under(key, lambda: whole_number(evaluate(self.scope, self.raw(key))))
        if not least <= number <= most:
            rule = f"this is {number}, but " + (f"the least is {least}" if number < least else f"the limit is {most}")
            self.report(fault(rule, f"Give a whole number from {least} to {most}."), key)
            raise already_reported()
        return number

    def flag(self, key: str) -> bool:
        raw = self.raw(key)
        return (
            raw if isinstance(raw, bool) else bool(self.under(key, lambda: truth(evaluate(self.scope, raw)).constant))
        )

    def condition(self, key: str, may_use: int, *, may_be_undefined: bool = False) -> Value:
        value = self.value(key, may_use, may_be_undefined=may_be_undefined)
        if not value.marks & TRUTH:
            raise self.refuse(key, "this is not a condition", 'Compare two quantities, as in "ball.y < 0".')
        return value

    def word(self, key: str, choices: Collection[str] | None = None) -> str:
        """A word: written out, held by a parameter, or chosen by an expression."""
        word: str = self.raw(key)
        parameters = self.context.parameters
        if word in parameters and isinstance(held := parameters[word].amount, str):
            word = held
            self.context.words.add(word)
        elif "'" in plain_text(word) or '"' in word:
            word = str(self.value(key).amount)
        if choices is not None and word not in choices:
            self.report(fault(f"{quoted(word)} is not known here", suggest(word, choices)), key)
            raise already_reported()
        return word

    def element(self, key: str | Key, family: Family[T]) -> T:
        """The element that a key names."""

        def find() -> T:
            steps = steps_of(self.raw(key))
            if len(steps) > 1:
                raise fault(f"this must be the name of a {family.kind}", suggest(steps[0].name, family.declared))
            found: T = self.scope.find(family, steps[0])
            return found

        return self.under(key, find)

    @property
    def included(self) -> bool:
        return getattr(self.table, "only_if", None) is None or self.flag("only_if")

    def copies(self, kind: str, most: int = limits.ELEMENTS) -> Iterator[tuple[int | None, Entry[TableT]]]:
        """Each copy that `count` and `only_if` ask for, with its index. `most` limits all of the kind together."""
        if getattr(self.table, "count", None) is None:
            if self.has("index"):
                self.forbid(["index"], "without a count")
            if self.included:
                self.tally(kind, 1, most, in_each_copy=not self.has("only_if"))
                yield None, self
            return
        index = self.raw("index")
        if not re.fullmatch(NAME, index):
            raise self.refuse("index", "this must be a name", 'Use one such as "j".')
        if self.has("only_if") and not self.uses([index], "only_if") and not self.included:
            return
        count = self.whole("count", 0, most)
        regular = not self.has("only_if") and not self.uses(self.scope.local, "count")
        self.tally(kind, count, most, in_each_copy=regular)
        for number in range(count):
            scope = self.scope.having(index, Value(float(number)), self.scope.copies * count if regular else 1)
            copy = Entry(self.table, self.key, scope)
            if copy.included:
                yield number, copy

    def tally(self, kind: str, count: int, most: int, *, in_each_copy: bool = True) -> None:
        """Count towards a limit. What every copy of a repeated element will add is refused at the first."""
        totals = self.context.totals
        totals[kind] = totals.get(kind, 0) + count
        if totals[kind] > most or (in_each_copy and count * self.scope.copies > most):
            self.report(fault(f"this makes more than {most} {kind} in all, which is the limit", "Use fewer."))
            raise already_reported()

    def uses(self, names: Collection[str], key: str) -> bool:
        return bool(names) and any(name in names for name in re.findall(NAME, str(self.raw(key))))

    def fill(
        self,
        key: str,
        family: Family[T],
        build: Callable[[Entry[Any], str], T],
        most: int = limits.ELEMENTS,
        names: list[str] | None = None,
    ) -> None:
        """Build every element of the table `key` into its family, in the order of the file or of `names`."""
        tables = getattr(self.table, key)
        for name in names or tables:
            table = tables[name]
            entry = self.inner(table, key, name)
            try:
                count = 0
                for index, copy in entry.copies(key, most):
                    member = name if index is None else f"{name}[{index}]"
                    family.members[member] = build(copy, member)
                    count = 0 if index is None else index + 1
                    if index is not None and not copy.sound:
                        raise already_reported()  # the other copies would say the same
            except InputError as error:
                entry.report(error if entry.sound or any(p.key for p in error.problems) else already_reported())
                family.failed.add(name)
                continue
            if table.count is not None:
                family.counts[name] = count
            if table.only_if is not None:
                family.optional.add(name)

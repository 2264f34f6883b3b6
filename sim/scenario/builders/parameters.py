"""Parameters: their defaults, the values given in their place, and the conditions on them."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from typing import Any

from sim import limits
from sim.errors import InputError, Problem, refuse
from sim.scenario.context import Context
from sim.scenario.dimensions import ANGLE, FREQUENCY, PLAIN, TORQUE, described, si_unit
from sim.scenario.entry import WORD, Entry, evaluate
from sim.scenario.evaluation import Scope
from sim.scenario.faults import already_reported, fault, quoted, suggest
from sim.scenario.functions import CONSTANTS
from sim.scenario.schema.file import File, Parameter, Requirement
from sim.scenario.syntax import parse, written_unit
from sim.scenario.typography import plain_text
from sim.scenario.values import ENERGY, RADIANS, SI_NUMBER, TRUTH, UNIT, Value, compare, conform

TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), 1.0) | dict.fromkeys(("false", "no", "off", "0"), 0.0)


def parameter(entry: Entry[Parameter]) -> Value:
    context, name, table = entry.context, str(entry.key[-1]), entry.table
    if name not in context.overrides:
        value = entry.under("value", lambda: _default(entry))
        entry.under("value", lambda: _check_allowed(entry, value))
        return value
    try:
        value = _given(context, name, context.overrides[name], table.choices)
        _check_allowed(entry, value)
    except InputError as error:
        entry.report(_blamed(name, error))
        raise already_reported() from None
    return value


def _default(entry: Entry[Parameter]) -> Value:
    raw = entry.table.value
    word = _word(entry.context, raw, entry.table.choices) if isinstance(raw, str) else None
    return evaluate(entry.scope, raw) if word is None else Value(word)


def _word(context: Context, text: str, choices: list[str] | None) -> str | None:
    """The word that a text is, such as "modified-sine", unless it is an expression such as "a-b"."""
    text = plain_text(text).strip()
    if text in (choices or ()):
        return text
    if not WORD.fullmatch(text):
        return None
    first = text.partition("-")[0]
    named = first in context.parameters or first in CONSTANTS or first in context.metrics
    return None if named or text in ("t", "nan", "NaN", "inf") else text


def _check_allowed(entry: Entry[Parameter], value: Value) -> None:
    choices = entry.table.choices
    if choices is not None and value.amount not in choices:
        raise fault(f"{value} is not one of its choices", suggest(str(value.amount), choices, "List some choices."))
    for key, sign, wording in (("min", "<", "at least"), ("max", ">", "at most")):
        if entry.raw(key) is not None:
            value.numeric  # noqa: B018 (refuses a word)
            bound = entry.value(key) if value.bare else entry.quantity(key, value.dimension)
            entry.proceed()
            if compare(sign, Value(value.amount), Value(bound.constant)).amount:
                raise fault(f"this must be {wording} {entry.raw(key)}, but it is {value}", "Keep it within its range.")


def _blamed(name: str, error: InputError) -> InputError:
    return InputError(*(Problem(p.key or f"--set {name}", p.rule, p.remedy, p.file, p.line) for p in error.problems))


def check_name(context: Context, name: str) -> None:
    declared = context.parameters.declared
    if name not in declared or name.startswith("_"):
        rule = (
            "this is a working value, which cannot be set" if name in declared else "the scenario has no such parameter"
        )
        known = [other for other in declared if not other.startswith("_")]
        raise refuse(f"--set {name}", rule, suggest(str(name), known, "Add a [parameters] table to the file."))


def override(context: Context, given: Mapping[str, Any], untouched: Callable[[], Context]) -> None:
    """Record values in place of the defaults, as text. `untouched` makes a context in which the defaults hold."""
    defaults = context.document.defaults
    if not defaults:
        plain = untouched()
        found = {name: plain.parameters.attempt(name) for name in context.document.parameter_order}
        defaults |= {name: value for name, value in found.items() if value is not None}
    for name, value in given.items():
        try:
            check_name(context, name)
            if name in defaults:  # a faulty default is reported as the file's mistake
                context.overrides[name] = _as_text(value, defaults[name])
        except InputError as error:
            context.mistakes += [((), problem) for problem in _blamed(name, error).problems]
            context.parameters.known[name] = None


def _as_text(value: Any, default: Value) -> str:
    """A Python value as `--set` would have it. Numbers are SI, and are written so that they read back exactly."""
    if isinstance(value, str):
        return value.strip()
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, numbers.Real) or not abs(value) <= limits.MAGNITUDE:  # type: ignore[operator]
        raise fault(f"{quoted(value)} is not a finite number", "Give a number in SI, or text with a unit.")
    number = repr(float(value)).removesuffix(".0")
    if default.dimension == PLAIN:
        return f"{number} * (pi / pi)" if default.marks & (UNIT | RADIANS) == RADIANS else number
    if default.dimension == FREQUENCY:
        return f"{number} {'Hz' if default.in_cycles else 'rad/s'}"
    unit = "J" if default.dimension == TORQUE and default.marks & ENERGY else si_unit(default.dimension)
    return f"{number} {unit}".strip()


def _given(context: Context, name: str, text: str, choices: list[str] | None) -> Value:
    default = context.document.defaults[name]
    if isinstance(default.amount, str):
        word = _word(context, text, choices)
        value = Value(word) if word is not None else Value(text) if choices else evaluate(Scope(context), text)
        if not isinstance(value.amount, str):
            raise fault(f"this parameter is a word, but {quoted(text)} is not", f"Give one such as {default}.")
        return value
    if default.marks & TRUTH:
        if text.lower() not in TRUTHS:
            raise fault(f"this parameter is true or false, not {quoted(text)}", "Give true or false.")
        return Value(TRUTHS[text.lower()], PLAIN, TRUTH)
    return _number(context, name, text, default)


def _number(context: Context, name: str, text: str, default: Value) -> Value:
    value = evaluate(Scope(context), text)
    if value.marks & TRUTH:
        raise fault("this is true or false, where a number is needed", "Give a number.")
    if default.bare:  # a number in SI, which may measure anything: the keys that use it check the unit
        return value._replace(marks=value.marks | default.marks & SI_NUMBER) if value.bare else value
    if value.fits_anything:
        return default._replace(amount=0.0)
    if value.bare and default.dimension != PLAIN:
        raw = context.file.parameters[name].value
        unit = written_unit(parse(str(raw))) or si_unit(default.dimension)
        example = f'"{name}={value.numeric:g} {unit}"'
        raise fault(f"this is {described(default.dimension)}, so its value needs a unit", f"Write it as {example}.")
    if default.in_cycles and value.dimension.angle:
        raise fault("this is a frequency, but the value is an angular speed", "Give it in Hz.")
    is_angle = default.dimension == PLAIN and default.marks & RADIANS and value.dimension == ANGLE  # as pi / 6 is
    conform(value, ANGLE if is_angle else default.dimension)
    return value


def given_value(context: Context, name: str, text: str) -> Value:
    """The value of `text` for a parameter that is a number."""
    return _number(context, name, text, context.parameters[name])


def settle(top: Entry[File]) -> None:
    """Work out every parameter, and stop here if they make no machine."""
    for name in top.context.document.parameter_order:
        top.context.parameters.attempt(name)
    met = [top.inner(table, "requires", name).attempt(_is_met) for name, table in top.table.requires.items()]
    if False in met:
        raise already_reported()


def _is_met(entry: Entry[Requirement]) -> bool:
    if not entry.included or entry.flag("that"):
        return True
    entry.report(fault(entry.table.otherwise.rstrip("."), f"Choose parameters for which {entry.table.that}."), "that")
    return False


def warn_of_idle_overrides(context: Context) -> None:
    document = context.document
    for name in context.overrides:
        word = context.parameters[name].amount
        if name not in document.mentioned:
            context.warnings.append(f"Nothing in the scenario uses the parameter {name}, so setting it has no effect.")
        elif isinstance(word, str) and not context.file.parameters[name].choices:
            compared = f"'{word}'" in document.text or f'"{word}' in document.text
            if word not in context.words and not compared:
                context.warnings.append(f"The scenario never mentions {word!r}, the value of {name}. Is it misspelt?")

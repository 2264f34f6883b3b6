"""Where a mistake is best shown, and which changed parameters have a part in it."""

from __future__ import annotations

import re

from sim.errors import InputError, Problem
from sim.scenario.context import Context
from sim.scenario.faults import Key, WordFound, key_text, nearest, quoted, suggest
from sim.scenario.typography import NAME

MOST_TRACED = 300  # mistakes; later ones are never shown


def record(context: Context, place: Key, raw: object, error: InputError) -> None:
    """Add the mistakes found in `raw`, the value at `place`."""
    if len(context.mistakes) >= MOST_TRACED:
        return
    used = _parameters_behind(context, raw)
    holders = [name for name in used if context.file.parameters[name].value == getattr(error, "word", None)]
    if isinstance(error, WordFound) and holders:
        others = [name for name in context.parameters.declared if name != holders[0]]
        rule = (
            f"there is no parameter {quoted(error.word)}, so this is a word, but {key_text(place[:2])} needs a number"
        )
        remedy = suggest(error.word, others) if nearest(error.word, others) else "Give a number, or define that name."
        context.mistakes.append((("parameters", holders[0]), Problem("", rule, remedy)))
        return
    changed = [f"{name} = {text}" for name, text in context.overrides.items() if name in used]
    note = f" (with {', '.join(changed)})" * bool(changed)
    for problem in error.problems:
        context.mistakes.append((place, problem if problem.key else Problem("", problem.rule + note, problem.remedy)))


def _parameters_behind(context: Context, raw: object) -> list[str]:
    """Those that a value names, and those that they name in turn."""
    tables = context.file.parameters
    found: dict[str, None] = {}
    texts = [str(raw)] if isinstance(raw, str | list) else []
    while texts:
        for name in re.findall(NAME, texts.pop()):
            if name in tables and name not in found:
                found[name] = None
                texts.append(context.overrides.get(name, str(tables[name].value)))
    return list(found)

"""Constants already worked out, by their text and the values that went into them.

A sweep changes few parameters from one load to the next, and the copies of a repeated part differ in few keys.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache

from sim.scenario import reductions
from sim.scenario.evaluation import Scope
from sim.scenario.functions import CONSTANTS, FUNCTIONS
from sim.scenario.syntax import Application, Node, Reference, children, parse
from sim.scenario.values import Value

MOST_KEPT = 20_000

_kept: dict[Hashable, Value] = {}


@lru_cache(maxsize=MOST_KEPT)
def _names(text: str) -> tuple[tuple[str, ...], frozenset[str]] | None:
    """The plain names and the built-in functions in an expression, or None if it uses anything else."""
    names: dict[str, None] = {}
    functions = set()
    nodes: list[Node] = [parse(text)]
    while nodes:
        node = nodes.pop()
        if isinstance(node, Application):
            name = node.function.steps[0].name
            if node.function.steps[1:] or reductions.applies(name, node) or (name not in FUNCTIONS and name != "if"):
                return None
            functions.add(name)
            nodes += node.arguments
        elif isinstance(node, Reference):
            if node.steps[1:] or node.steps[0].subscript is not None:
                return None
            names[node.steps[0].name] = None
        else:
            nodes += children(node)
    return tuple(names), frozenset(functions)


def inputs_of(scope: Scope, text: str) -> Hashable | None:
    """All that decides an expression's value, or None where that is more than indices and settled parameters."""
    used, context = _names(text), scope.context
    if used is None or scope.unfolded or (used[1] and not used[1].isdisjoint(context.motions.declared)):
        return None
    inputs: list[Hashable] = [text]
    for name in used[0]:
        if name in context.parameters.declared:
            value = None if name in scope.local else context.parameters.known.get(name)
        else:
            value = scope.local.get(name) or CONSTANTS.get(name)
        if value is None:
            return None
        inputs.append(value)
    return tuple(inputs)


def recall(inputs: Hashable | None) -> Value | None:
    return _kept.get(inputs)


def keep(inputs: Hashable | None, value: Value) -> Value:
    if inputs is not None:
        if len(_kept) >= MOST_KEPT:
            _kept.clear()
        _kept[inputs] = value
    return value

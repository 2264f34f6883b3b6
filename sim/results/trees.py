"""Walking expressions whose parts are shared, as where one signal is built on others: each part is visited once."""

from __future__ import annotations

from sim.model.expression import Call, EventValue, Expression, Lookup, Reduction, Signal


def parts_of(*expressions: Expression) -> list[Expression]:
    """The distinct parts down to the leaves, each after those that it is made of."""
    found: dict[int, Expression] = {}

    def visit(node: Expression) -> None:
        if id(node) not in found:
            if isinstance(node, Call):
                for argument in node.arguments:
                    visit(argument)
            elif isinstance(node, Lookup):
                visit(node.argument)
            found[id(node)] = node

    for expression in expressions:
        visit(expression)
    return list(found.values())


def signals_in(*expressions: Expression) -> list[str]:
    return list(dict.fromkeys(node.path for node in parts_of(*expressions) if isinstance(node, Signal)))


def needed_signals(*expressions: Expression) -> tuple[list[str], list[str]]:
    """The signals that reductions need over a stretch of time, and those that they need at an instant."""
    followed: list[Expression] = []
    glimpsed: list[Expression] = []
    while expressions:
        asked = [node for node in parts_of(*expressions) if isinstance(node, Reduction | EventValue)]
        reductions = [node for node in asked if isinstance(node, Reduction)]
        for node in reductions:
            (glimpsed if node.kind in ("initial", "final") else followed).append(node.of)
        bounds = (bound for node in asked for bound in (node.start, node.end) if bound is not None)
        expressions = (*(node.of for node in reductions), *bounds)
    return signals_in(*followed), signals_in(*glimpsed)

"""Named signals, metrics, and the checks on them."""

from __future__ import annotations

from sim.model.machine import Check, Metric
from sim.scenario.dimensions import PLAIN, Dimension
from sim.scenario.entry import Entry
from sim.scenario.faults import fault, quoted, suggest
from sim.scenario.scenario import Display, UserUnits
from sim.scenario.schema import file as schema
from sim.scenario.values import LEFT_OUT, MEASURED, PERCENT, TIMING, Value, conform


def signal(entry: Entry[schema.Formula]) -> Value:
    name, context = str(entry.key[-1]), entry.context
    if name in context.parameters or name in context.metrics or name == "t":
        raise entry.refuse(None, f"the name {name!r} is taken by a parameter, a metric or the time", "Rename it.")
    return _formula(entry, TIMING, may_be_undefined=False)


def metric(entry: Entry[schema.Formula]) -> Value:
    """One that is not defined for these parameters is no mistake: the run reports it as having no value."""
    return _formula(entry, MEASURED, may_be_undefined=True)


def _formula(entry: Entry[schema.Formula], may_use: int, *, may_be_undefined: bool) -> Value:
    if not entry.included:
        return LEFT_OUT
    value = entry.value("value", may_use, may_be_undefined=may_be_undefined)
    entry.under("value", lambda: value.numeric)
    return value


def build_all(top: Entry[schema.File], units: UserUnits) -> tuple[tuple[Metric, ...], tuple[Check, ...]]:
    """The metrics stand in the order of the file, but each after those that it uses."""
    context, file = top.context, top.table
    for kind, name in context.document.formula_order:
        getattr(context, kind).attempt(name)
    metrics = []
    for kind in ("signals", "metrics"):
        for name, value in getattr(context, kind).known.items():
            if value is not None and value is not LEFT_OUT:
                display = _display(top.inner(getattr(file, kind)[name], kind, name), units, value)
                if kind == "metrics" and display and not name.startswith("_"):
                    metrics.append(Metric(name, value.expression, *display))
    checks = [top.inner(table, "checks", name).attempt(_check) for name, table in file.checks.items()]
    return tuple(metrics), tuple(check for found in checks for check in found or ())


def _display(entry: Entry[schema.Formula], units: UserUnits, value: Value) -> Display | None:
    return entry.attempt(lambda _: entry.under("unit", lambda: units.display(value, entry.table.unit)))


def _check(entry: Entry[schema.Check]) -> list[Check]:
    name, metrics = str(entry.key[-1]), entry.context.metrics
    if name not in metrics:
        raise fault(f"there is no metric {quoted(name)}", suggest(name, metrics.declared, "Define it under [metrics]."))
    if name.startswith("_"):
        raise fault("a metric whose name starts with _ is not reported, so it cannot be checked", "Rename it.")
    if not entry.included or metrics[name] is LEFT_OUT:
        return []
    if not entry.has("when"):
        entry.forbid(["otherwise"], "without `when`")
    measured = metrics[name]
    expected = entry.value("expected", MEASURED, may_be_undefined=True)
    dimension = expected.dimension if measured.bare else measured.dimension
    entry.under("expected", lambda: conform(expected, dimension))
    when = entry.condition("when", MEASURED, may_be_undefined=True).expression if entry.has("when") else None
    table = entry.inner(entry.table.within, "within")
    tolerances = {engine: _tolerance(table, engine, dimension) for engine in schema.ENGINES}
    shared = len(set(tolerances.values())) == 1
    return [
        Check(name, expected.expression, within, relative, when, entry.table.otherwise, None if shared else engine)
        for engine, (within, relative) in list(tolerances.items())[: 1 if shared else None]
    ]


def _tolerance(entry: Entry[schema.Tolerances], engine: str, dimension: Dimension) -> tuple[float, bool]:
    """The amount, and whether it is relative."""
    within = entry.value(engine)
    relative = bool(within.marks & PERCENT) and within.dimension == PLAIN
    entry.under(engine, lambda: conform(within, PLAIN if relative else dimension))
    if within.constant < 0:
        raise entry.refuse(engine, "this must be zero or positive", "Leave out the sign.")
    return within.constant, relative

"""A run's numbers as tables, in the user's units."""

from __future__ import annotations

from sim.results.result import Result, Units
from sim.views.page.markup import table
from sim.views.style import amount, prefixed, typeset_unit

MOST_EVENTS = 2000


def _value(value: float | str | bool | None, units: Units, digits: int = 7) -> str:
    if value is None or isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    return f"{value / units.scale + 0.0:.{digits}g} {typeset_unit(units.shown_in)}".strip()


def metrics(result: Result) -> str:
    rows = []
    for name, value in result.metrics.items():
        units, error = result.units[name], result.errors.get(name)
        rows.append([name, _value(value, units), "" if error is None else f"± {_value(error, units, 2)}"])
    return table("Metrics", ["metric", "value", "error"], rows)


def checks(result: Result) -> str:
    verdicts = {True: "pass", False: "FAIL", None: "does not apply"}
    rows = []
    for check in result.checks:
        units = result.units[check.name]
        expected = "" if check.expected is None else _value(check.expected, units)
        within = "" if check.tolerance is None else _value(check.tolerance, units, 2)
        rows.append([check.name, _value(check.simulated, units), expected, within, verdicts[check.passed], check.note])
    marks = ['class="failed"' if check.passed is False else "" for check in result.checks]
    return table("Checks", ["metric", "simulated", "expected", "within", "verdict", "note"], rows, marks)


def parameters(result: Result) -> str:
    rows = [
        [name, _value(value, result.parameter_units[name]), "changed from the file" * (name in result.source.overrides)]
        for name, value in result.parameters.items()
    ]
    return table("Parameters", ["parameter", "value", ""], rows)


def audit(result: Result) -> str:
    found, settings = result.audit, result.settings
    rows = [
        ["verdict", "passed" if found.passed else "POOR"],
        ["energy residual", f"{found.energy_residual:.2g} J"],
        ["energy turned over", f"{found.energy_turnover:.4g} J"],
        ["residual ÷ turnover", f"{found.energy_error:.2g}"],
        ["worst joint gap", f"{found.joint_gap:.2g} m"],
        ["worst penetration", f"{found.penetration:.2g} m"],
        ["engine", ", ".join(filter(None, [settings.engine, settings.method]))],
        *([["tolerance", f"{settings.tolerance:g}"]] if settings.tolerance else []),
        *([["step", amount(settings.step, "s")]] if settings.step else []),
    ]
    return table("Audit", ["item", "value"], rows, ["" if found.passed else 'class="failed"'] + [""] * (len(rows) - 1))


def events(result: Result) -> str:
    listed = result.events[:MOST_EVENTS]
    second, unit = prefixed(result.end, "s")
    angular = {joint.name for joint in result.model.joints if joint.angular} - {c.name for c in result.model.contacts}
    rows = []
    for event in listed:
        impulse, speed = ("N·m·s", "rad/s") if event.source in angular else ("N·s", "m/s")
        sizes = [
            f"{size:.5g} {name}" if size else "" for size, name in ((event.impulse, impulse), (event.speed, speed))
        ]
        rows.append([f"{event.time / second:.7g} {unit}", event.kind, event.source, *sizes])
    count = f"the first {len(listed)} of {len(result.events)}" if len(listed) < len(result.events) else len(listed)
    links = [f'data-time="{float(event.time)!r}" tabindex="0"' for event in listed]
    return table(f"Events ({count}): click one to go there", ["time", "kind", "at", "impulse", "speed"], rows, links)

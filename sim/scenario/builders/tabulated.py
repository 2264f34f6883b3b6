"""The two columns of numbers that an element takes from a CSV `table` or from its `points`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from sim import limits
from sim.model.piecewise import Array, Piecewise
from sim.scenario.context import Programme
from sim.scenario.dimensions import ANGLE, LENGTH, TIME, Dimension
from sim.scenario.entry import Entry
from sim.scenario.faults import fault, quoted, suggest
from sim.scenario.splines import interpolated
from sim.scenario.syntax import quantity
from sim.scenario.units import parse_unit
from sim.scenario.values import UNIT, Value, conform
from sim.tables import Table, read_table

TABLE_KEYS = ("table", "columns", "units", "points", "interpolation")
SAME_ROW = 1e-14  # of the first column's range: values that differ by less are one
MOST_PIECES = 10 * limits.ELEMENTS  # of all tables, and of all uses of laws, in one file

Wanted = tuple[Dimension | None, Dimension | None]


class Rows(NamedTuple):
    """SI numbers in two columns, a value of each column's kind, and the key that they came from."""

    numbers: Array
    kinds: tuple[Value, Value]
    key: str


def read(entry: Entry[Any], wanted: Wanted, *, needs_units: bool = True) -> Rows:
    key = entry.one_of(("table", "points"))
    rows = _from_file(entry, wanted, needs_units) if key == "table" else _from_points(entry, wanted)
    if not 2 <= len(rows.numbers) <= limits.ELEMENTS:
        rule = f"a table needs from 2 to {limits.ELEMENTS} rows, but this has {len(rows.numbers)}"
        raise entry.refuse(key, rule, "Add rows." if len(rows.numbers) < 2 else "Thin it out.")
    entry.tally("rows of tables", len(rows.numbers), MOST_PIECES)
    return rows


def _kind_of(values: list[Value]) -> Value:
    """One of the quantity that the values measure, as the first with a unit tells."""
    telling = [value for value in values if not value.fits_anything]
    lead = next((value for value in telling if not value.bare), (telling or values)[0])
    return lead._replace(amount=1.0)


def _from_points(entry: Entry[Any], wanted: Wanted) -> Rows:
    entry.forbid(("columns", "units"), "without a table: write the units in the points")
    rows, kinds, columns = range(len(entry.raw("points"))), [], []
    for column, dimension in enumerate(wanted):
        kind = Value(1.0, dimension or LENGTH, UNIT)
        if dimension is None and rows:
            kind = _kind_of([entry.value(("points", row, column)) for row in rows])
        kinds.append(kind)
        columns.append([entry.number(("points", row, column), kind.dimension) for row in rows])
    entry.proceed()
    return Rows(np.array(columns).T, (kinds[0], kinds[1]), "points")


def _from_file(entry: Entry[Any], wanted: Wanted, needs_units: bool) -> Rows:
    name = entry.raw("table")
    if name not in entry.context.source.files:
        raise entry.refuse("table", f"there is no file {quoted(name)}", "Give its path from the scenario's folder.")
    table = entry.under("table", lambda: read_table(entry.context.source.files[name], name))
    columns = entry.under("columns" if entry.has("columns") else "table", lambda: _columns(table, entry.raw("columns")))

    def kind(place: int) -> Value:
        given = entry.raw("units")[place] if entry.has("units") else ""
        return entry.under(
            "units" if given else "table", lambda: _unit(table, columns[place], given, wanted[place], needs_units)
        )

    first, second = kind(0), kind(1)
    numbers = table.values[:, columns] * [first.constant, second.constant]
    numbers = numbers[~np.isnan(numbers).all(axis=1)]
    if (bad := np.flatnonzero(~(np.abs(numbers) <= limits.MAGNITUDE).all(axis=1))).size:
        raise entry.refuse("table", f"row {bad[0] + 1} of the data has an empty or huge cell", "Mend or remove it.")
    return Rows(numbers, (first._replace(amount=1.0), second._replace(amount=1.0)), "table")


def _columns(table: Table, given: list[float | str] | None) -> list[int]:
    if len(table.names) < 2:
        raise fault("the table has only one column", "Give it two.")
    if given is None:
        names = [name.lower() for name in table.names]
        return [names.index("x"), names.index("y")] if {"x", "y"} <= set(names) else [0, 1]
    for column in given:
        if column not in table.names and column not in range(1, len(table.names) + 1):
            raise fault(f"the table has no column {quoted(column)}", suggest(str(column), table.names))
    return [table.names.index(column) if isinstance(column, str) else int(column) - 1 for column in given]


def _unit(table: Table, column: int, given: str, wanted: Dimension | None, needed: bool) -> Value:
    name, written = table.names[column], table.units[column]
    if needed and not (given or written):
        remedy = 'Put it in the header, as in "x [mm]", or add units = ["...", "..."]. A plain number has the unit 1.'
        raise fault(f"the column {quoted(name)} has no unit", remedy)
    if given and written and parse_unit(given) != parse_unit(written):
        raise fault(f"the header gives {quoted(name)} in {written}, not in {given}", "Remove `units`, or mend it.")
    unit = quantity(1.0, given or written)
    if wanted is not None:
        conform(unit, wanted)
    return unit


def is_linear(entry: Entry[Any], default: str) -> bool:
    return (entry.word("interpolation", ("spline", "linear")) if entry.has("interpolation") else default) == "linear"


def ascending(entry: Entry[Any], rows: Rows) -> tuple[Array, Array]:
    """The columns of a function. A table that runs backwards is turned round."""
    x, y = rows.numbers.T
    direction = 1 if x[-1] >= x[0] else -1
    if (bad := np.flatnonzero(direction * np.diff(x) <= max(SAME_ROW * np.ptp(x), 1 / limits.MAGNITUDE))).size:
        rule = f"the first column must run one way, but row {bad[0] + 2} repeats or goes back"
        raise entry.refuse(rows.key, rule, "Sort the rows, and keep one for each value.")
    return x[::direction], y[::direction]


def function_of(
    entry: Entry[Any],
    argument: Dimension | None,
    result: Dimension | None,
    default: str = "spline",
    *,
    repeats: bool = False,
) -> Programme:
    """The second column against the first, which is a time if nothing says otherwise."""
    rows = read(entry, (argument, result))
    x, y = ascending(entry, rows)
    argument = TIME if rows.kinds[0].bare else rows.kinds[0].dimension
    goes_round = argument == ANGLE and math.isclose(x[-1] - x[0], math.tau) and abs(y[-1] - y[0]) <= 1e-9 * np.ptp(y)
    table = interpolated(x, y, linear=is_linear(entry, default), periodic=repeats or goes_round)
    return Programme(Piecewise(table.breaks, table.coefficients, repeats), argument, rows.kinds[1])


def plane_points(entry: Entry[Any]) -> Array:
    """Points from x and y, or from a polar angle and a radius."""
    rows = read(entry, (None, LENGTH))
    first, second = rows.numbers.T
    if rows.kinds[0].dimension == ANGLE:
        return np.column_stack([second * np.cos(first), second * np.sin(first)])
    if not rows.kinds[0].bare:
        entry.under(rows.key, lambda: conform(rows.kinds[0], LENGTH))
    return rows.numbers

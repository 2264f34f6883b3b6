"""Motion laws: a rise s(k) from 0 to 1 as k goes from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from sim.model.expression import Time
from sim.model.piecewise import Array, Piecewise, fit
from sim.scenario.builders import tabulated
from sim.scenario.dimensions import PLAIN
from sim.scenario.entry import Entry, evaluate
from sim.scenario.fitting import fit_expressions, integral, polynomial, stretched
from sim.scenario.schema.geometry import Law
from sim.scenario.splines import interpolated
from sim.scenario.values import CLOCK, Value, conform

END_MISS = 1e-9  # how far a law's expression may be from 0 at the start and from 1 at the end
RESTING_SLOPE = 0.1  # a table's law whose end slope is below this is meant to rest there


def _powers(*terms: float) -> Piecewise:
    """Σ terms[n]·kⁿ."""
    in_u = Polynomial(terms)(Polynomial([0.5, 0.5]))
    return polynomial([[term] for term in in_u.coef.astype(float).tolist()], 1.0)


def _from_acceleration(shape: Callable[[Array], Array], *breaks: float) -> Piecewise:
    """The rise from rest whose s″ is proportional to `shape`. Integrating keeps s′ and s″ exact to rounding."""
    rise = integral(integral(fit(shape, np.unique([0.0, *breaks, 1.0]))))
    return stretched(rise, 1.0, 1 / float(rise.last_value[0]))


def _modified(peak: float, decline: float, coast: float) -> Piecewise:
    """s″ rises as a quarter sine to `peak`, holds to `decline`, and falls as a quarter cosine to 0 at `coast`."""

    def shape(k: Array) -> Array:
        near = np.minimum(k, 1 - k)
        phase = np.interp(near, [0, peak, decline, coast], [0, math.pi / 2, math.pi / 2, math.pi])
        return np.asarray(np.where(near < coast, np.sin(phase), 0.0) * np.sign(0.5 - k))

    return _from_acceleration(shape, peak, decline, coast, 1 - coast, 1 - decline, 1 - peak)


LAWS: dict[str, Callable[[], Piecewise]] = {
    "linear": partial(_powers, 0, 1),
    "parabolic": partial(_from_acceleration, lambda k: np.sign(0.5 - k), 0.5),
    "harmonic": partial(_from_acceleration, lambda k: np.cos(math.pi * k)),
    "cycloidal": partial(_from_acceleration, lambda k: np.sin(math.tau * k)),
    "poly345": partial(_powers, 0, 0, 0, 10, -15, 6),
    "poly4567": partial(_powers, 0, 0, 0, 0, 35, -84, 70, -20),
    "modified-trapezoid": partial(_modified, 1 / 8, 3 / 8, 1 / 2),
    "modified-sine": partial(_modified, 1 / 8, 1 / 8, 1 / 2),
    "modified-constant-velocity": partial(_modified, 1 / 16, 1 / 16, 1 / 4),
    "double-harmonic": partial(_from_acceleration, lambda k: np.cos(math.pi * k) - np.cos(math.tau * k)),
}


@cache
def named(name: str) -> Piecewise:
    return LAWS[name]()


def chosen(entry: Entry[Any], default: str | None = None) -> Piecewise:
    """The law that a segment's key `law` names."""
    if default and not entry.has("law"):
        return named(default)
    if not entry.has("law"):
        raise entry.refuse("law", "this key is missing", f"Add the motion law, one of: {', '.join(LAWS)}.")
    name = entry.word("law")
    law = entry.under("law", lambda: entry.scope.law(name))
    entry.tally("pieces of laws", len(law), tabulated.MOST_PIECES, in_each_copy=False)
    return law


def of_k(entry: Entry[Any], key: str) -> Value:
    """A key's expression of `k`, for which `Time` stands in the tree."""
    scope = entry.scope.having("k", Value(Time()))
    value = entry.under(key, lambda: evaluate(scope, entry.raw(key), CLOCK))
    if value.marks & CLOCK:
        raise entry.refuse(key, "this cannot depend on the time t", "Write it in k, which runs from 0 to 1.")
    return value


def own_law(entry: Entry[Law]) -> Piecewise:
    if entry.one_of(("value", "table", "points")) != "value":
        return _from_table(entry)
    entry.forbid(tabulated.TABLE_KEYS, "beside an expression")
    value = of_k(entry, "value")
    entry.under("value", lambda: conform(value._replace(dimension=value.dimension._replace(angle=0)), PLAIN))
    law = entry.under("value", lambda: fit_expressions((value.expression,)))
    first, last = float(law.first_value[0]), float(law.last_value[0])
    if max(abs(first), abs(last - 1)) > END_MISS:
        rule = f"a law goes from 0 to 1, but this goes from {round(first, 12):.10g} to {last:.10g}"
        raise entry.refuse("value", rule, "Subtract its value at k = 0, and divide by its rise.")
    return _unit_rise(law)


def _unit_rise(law: Piecewise) -> Piecewise:
    first, last = float(law.first_value[0]), float(law.last_value[0])
    return stretched(law, 1.0, 1 / (last - first), -first / (last - first))


def _from_table(entry: Entry[Law]) -> Piecewise:
    """Only the shape counts: both columns are scaled to run from 0 to 1."""
    rows = tabulated.read(entry, (None, None), needs_units=False)
    k, s = tabulated.ascending(entry, rows)
    if abs(s[-1] - s[0]) <= END_MISS * np.ptp(s):
        raise entry.refuse(rows.key, "the table ends on the value that it starts on", "Give one rise, from 0 to 1.")
    k, s = (k - k[0]) / (k[-1] - k[0]), (s - s[0]) / (s[-1] - s[0])
    if tabulated.is_linear(entry, "spline"):
        return interpolated(k, s, linear=True)
    first, last = interpolated(k, s)([0.0, 1.0], 1)[:, 0] < RESTING_SLOPE
    return interpolated(k, s, slopes=(0.0 if first else None, 0.0 if last else None))

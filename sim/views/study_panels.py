"""What the figures of all studies share: a titled sheet of panels, and axes in the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, NullFormatter

from sim.model.piecewise import Array
from sim.results.result import Units
from sim.studies.statistics import STEADY
from sim.studies.summary import shown
from sim.views.style import CURVE_COLORS, one_line, typeset_unit

if TYPE_CHECKING:
    from sim.studies import Study

PASS, MISS = CURVE_COLORS[:2]
PANELS_PER_FIGURE = 12
PANEL_WIDTH, NARROWEST = 4.4, 7.5  # inches
WIDE_RATIO = 30.0  # from which values that crowd at the low end get a logarithmic axis


def pages(name: str, items: list[str], size: int = PANELS_PER_FIGURE) -> Iterator[tuple[str, list[str]]]:
    for first in range(0, len(items), size):
        yield name if first == 0 else f"{name}-{first // size + 1}", items[first : first + size]


def panels(study: Study, count: int, subtitle: str, columns: int = 0, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    width = max(PANEL_WIDTH * columns, NARROWEST)
    figure = Figure(figsize=(width, rows * height * (1.3 if count == 1 else 1.0) + 0.9), layout="constrained")
    figure.suptitle("\n".join(one_line(line, int(11.5 * width)) for line in (study.title, subtitle)), fontsize=11)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def label(name: str, units: Units) -> str:
    return one_line(name, 36) + (f" [{typeset_unit(units.shown_in)}]" if units.shown_in else "")


def scaled(values: Any, units: Units) -> Array:
    return np.where(np.isfinite(values), values / units.scale, np.nan)


def is_steady(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return not len(known) or bool(np.ptp(known) <= STEADY * np.abs(known).max())


def set_ordinate(ax: Axes, study: Study, metric: str) -> Array:
    """Label the y axis with a metric, and give its values on a sweep's grid. Rounding error is not magnified."""
    values = scaled(study.grid(metric), study.metric_units[metric])
    ax.set_ylabel(label(metric, study.metric_units[metric]))
    if np.isnan(values).all():
        ax.text(0.5, 0.5, "no run gave a value", transform=ax.transAxes, ha="center")
        ax.set_yticks([])
    elif is_steady(values):
        level = float(np.nanmean(values))
        ax.set_ylim(level - 0.1 * (abs(level) or 1.0), level + 0.1 * (abs(level) or 1.0))
    return values


def set_abscissa(ax: Axes, study: Study, name: str, values: Any) -> Array:
    """Label the x axis with a parameter, and give the place of each value on it."""
    units = study.parameter_units[name]
    ax.set_xlabel(label(name, units))
    if values.dtype.kind == "f":
        if is_wide(values):
            ax.set_xscale("log")
            plain_log_ticks(ax.xaxis)
        places = scaled(values, units)
        ax.update_datalim([(places.min(), 0.0), (places.max(), 0.0)], updatey=False)  # also where runs gave no value
        return places
    words = {word: place for place, word in enumerate(dict.fromkeys(values.tolist()))}
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(words) > 3 else {}
    ax.set_xticks(range(len(words)), [one_line(shown(word, units), 26) for word in words], **slant)
    ax.set_xlim(-0.5, len(words) - 0.5)
    return np.array([words[word] for word in values.tolist()], dtype=float)


def is_wide(values: Array) -> bool:
    low, high = values.min(), values.max()
    return bool(low > 0 and high >= WIDE_RATIO * low and np.median(values) < 0.2 * high)


def plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels are markup, which is switched off."""
    axis.set_major_formatter(LogFormatter())
    axis.set_minor_formatter(NullFormatter())

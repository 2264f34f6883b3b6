"""Signals against time: one run's, or simulated curves over analytic and measured ones."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.api import scenario_of
from sim.errors import refuse
from sim.model.piecewise import Array
from sim.views.choices import checked_span, key_series
from sim.views.sampling import Curve, curve_of, end_of, envelope, notice_of, panels_of, title_of
from sim.views.style import (
    CURVE_COLORS,
    EVENT_COLORS,
    FORCE,
    INK,
    MUTED,
    one_line,
    prefixed,
    save_figure,
    styled,
    typeset_unit,
)

if TYPE_CHECKING:
    from sim.results.result import Result

Reference = tuple[str, str, Array, Array]  # a signal's expression, a label, and times and values in SI

MOST_PANELS = 12
MOST_EVENT_LINES = 24  # more events than this are marked only by ticks above the plot
EVENT_MARKERS = {"impact": "v", "touch": "o", "release": "^", "stick": "s", "slip": "D"}


def plot(
    result: Result,
    path: str | Path,
    signals: Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
) -> None:
    """Plot the key signals, or the expressions `signals`, with a panel for each unit and the events marked."""
    span = checked_span(scenario_of(result), start, end, end_of(result))
    curves = [curve_of(result, series, *span) for series in key_series(scenario_of(result), signals)]
    with styled([title_of(result), notice_of(result), *(curve.label for curve in curves)]):
        save_figure(signal_figure(result, curves), path)


def signal_figure(result: Result, curves: Sequence[Curve]) -> Figure:
    groups = panels_of(curves)
    span = float(curves[0].times[0]), float(curves[0].times[-1])
    figure, panels, second = _sheet(result, len(groups), span)
    colors = iter(CURVE_COLORS * len(curves))
    for axes, group in zip(panels, groups, strict=True):
        lines = [axes.plot(curve.times / second, curve.values, color=next(colors))[0] for curve in group]
        low, high = min(curve.low for curve in group), max(curve.high for curve in group)
        if high > low:
            axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        _finish(axes, group[0].unit, lines, [curve.label for curve in group])
    _mark_events(figure, panels, result, second, span)
    return figure


def plot_comparison(
    results: Sequence[Result],
    path: str | Path,
    analytic: Sequence[Reference] = (),
    measured: Sequence[Reference] | None = None,
) -> None:
    """Plot runs of one scenario over the analytic and measured curves, and each check's error against its tolerance."""
    measured = measured or ()
    texts = [title_of(results[0]), notice_of(results[0]), *(check.name for check in results[0].checks)]
    texts += [text for reference in (*analytic, *measured) for text in reference[:2]]
    with styled([*texts, *(series.label for series in key_series(scenario_of(results[0])))]):
        save_figure(comparison_figure(results, analytic, measured), path)


def comparison_figure(
    results: Sequence[Result], analytic: Sequence[Reference], measured: Sequence[Reference]
) -> Figure:
    texts = list(dict.fromkeys(reference[0] for reference in (*analytic, *measured)))
    shown = key_series(scenario_of(results[0]), texts)
    checks = len(results[0].checks) if not measured else 0
    figure, panels, second = _sheet(results[0], len(shown), (0.0, max(map(end_of, results))), checks)
    for index, (axes, series) in enumerate(zip(panels, shown, strict=False)):
        lines, labels = [], []
        pale = iter(("#f5c58a", "#b5dcc2", "#d6c2ea") * len(analytic))
        for number, (text, label, times, values) in enumerate((*analytic, *measured)):
            if text == texts[index]:
                kept = envelope(np.asarray(values), len(values) // 4000)
                x, y = np.asarray(times)[kept] / second, np.asarray(values)[kept] / series.scale
                if number < len(analytic):
                    lines += axes.plot(x, y, color=next(pale), linewidth=5, marker="o" if len(x) == 1 else "")
                else:
                    lines += axes.plot(x, y, ".", color=MUTED, markersize=2.5 if len(x) > 200 else 5, alpha=0.7)
                labels.append(one_line(label, 50))
        for number, result in enumerate(results):
            curve = curve_of(result, series, 0.0, end_of(result))
            style, color = ("-", "--", ":")[number % 3], (CURVE_COLORS[0], INK, FORCE)[number % 3]
            lines += axes.plot(curve.times / second, curve.values, style, color=color, linewidth=1.3)
            labels.append(f"simulated ({result.settings.engine})" if len(results) > 1 else "simulated")
        _finish(axes, typeset_unit(series.shown_in), lines, labels)
        axes.set_title(one_line(series.label, 40), loc="left", fontsize=10, fontweight="bold")
        if (legend := axes.get_legend()) is not None:
            legend.set_loc("lower right")
            legend.set_bbox_to_anchor((1, 1))
    if checks:
        _plot_checks(panels[-1], results)
    return figure


def _plot_checks(axes: Axes, results: Sequence[Result]) -> None:
    floor, names = 1e-9, [check.name for check in results[0].checks]
    for number, result in enumerate(results):
        for row, check in enumerate(result.checks):
            if check.passed is None or check.simulated is None or check.expected is None or not check.tolerance:
                if number == 0:
                    axes.text(2 * floor, row, one_line(check.note or "no value", 80), va="center", color=MUTED, size=9)
                continue
            share = min(max(abs(check.simulated - check.expected) / check.tolerance, 1.5 * floor), 700)
            color = (CURVE_COLORS[0], INK)[number % 2] if check.passed else FORCE
            axes.plot(share, row, "oD"[number % 2], color=color)
    axes.axvspan(1, 1e3, color=FORCE, alpha=0.07, linewidth=0)
    axes.set(
        xscale="log", xlim=(floor, 1e3), ylim=(len(names) - 0.5, -0.5), xlabel="error ÷ tolerance (passes up to 1)"
    )
    axes.set_xticks([1e-9, 1e-6, 1e-3, 1, 1e3], ["≤ 10⁻⁹", "10⁻⁶", "0.001", "1", "≥ 1000"])
    axes.set_xticks([], minor=True)
    axes.set_yticks(range(len(names)), [one_line(name, 24) for name in names])


def _sheet(result: Result, count: int, span: tuple[float, float], checks: int = 0) -> tuple[Figure, list[Axes], float]:
    """A column of panels on one time axis, then one for `checks` rows; and the SI value of the unit of time."""
    if not 0 < count <= MOST_PANELS:
        rule = f"a plot has from 1 to {MOST_PANELS} panels, one for each unit, and this needs {count}"
        raise refuse("--signal", rule, "Name the signals to plot with --signal.")
    heights = [3.4 if count == 1 else 2.2] * count + [0.3 + 0.2 * min(checks, 60)] * bool(checks)
    figure = Figure(figsize=(9, sum(heights) + 1.2 + 0.6 * bool(checks)), layout="constrained")
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    second, unit = prefixed(span[1], "s")
    for axes in panels[:count]:
        axes.set_xlim(span[0] / second, span[1] / second)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.tick_params(labelbottom=axes is panels[count - 1])
    panels[count - 1].set_xlabel(f"time, {unit}")
    notice = notice_of(result)
    figure.suptitle(
        "\n".join([title_of(result), *textwrap.wrap(notice, 90)]), x=0.01, ha="left", color=FORCE if notice else INK
    )
    return figure, panels, second


def _finish(axes: Axes, unit: str, lines: Sequence[Artist], labels: Sequence[str]) -> None:
    axes.set_ylabel(unit)
    low, high = axes.get_ylim()
    if high - low < (least := 2e-6 * max(abs(low), abs(high))):  # a constant, whose rounding noise is not worth a plot
        axes.set_ylim(low - 5e3 * least, high + 5e3 * least)
    axes.ticklabel_format(axis="y", useOffset=False)
    columns = max(1, min(len(labels), 100 // (max(map(len, labels)) + 8)))
    legend = axes.legend(
        lines, ["-"] * len(lines), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # afterwards, since a label that starts with "_" would be dropped


def _mark_events(
    figure: Figure, panels: Sequence[Axes], result: Result, second: float, span: tuple[float, float]
) -> None:
    handles, events = [], [event for event in result.events if span[0] <= event.time <= span[1]]
    for kind, color in EVENT_COLORS.items():
        times = np.array([event.time for event in events if event.kind == kind]) / second
        if not len(times):
            continue
        times = times[np.unique(np.round(times * second / (span[1] - span[0]) * 1500), return_index=True)[1]]
        marker = EVENT_MARKERS[kind]
        handles.append(Line2D([], [], color=color, marker=marker, markersize=5, linestyle="", label=kind))
        height = np.full(len(times), 0.015 + 0.035 * (len(handles) - 1))
        across = panels[-1].get_xaxis_transform()
        panels[-1].plot(times, height, marker, color=color, markersize=4.5, transform=across, clip_on=False, zorder=3)
        for axes in panels if len(events) <= MOST_EVENT_LINES else ():
            axes.vlines(times, 0, 1, transform=axes.get_xaxis_transform(), color=color, linewidth=0.7, linestyles=":")
    if handles:
        low, high = panels[-1].get_ylim()
        panels[-1].set_yticks([tick for tick in panels[-1].get_yticks() if low <= tick <= high])
        panels[-1].set_ylim(low - 0.04 * len(handles) * (high - low), high)
        figure.legend(handles=handles, loc="outside lower right", ncols=len(handles), handletextpad=0, fontsize=9)

"""A sweep's figures: curves for one parameter, a nomogram and a contour map for two, and ranges for more."""

from __future__ import annotations

import itertools
import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sim.model.piecewise import Array
from sim.studies.summary import shown
from sim.views import study_panels as sheet
from sim.views.style import CURVE_COLORS, FORCE, INK, MUTED, one_line

if TYPE_CHECKING:
    from sim.studies import Study

MOST_CURVES = 11  # of a nomogram, evenly chosen; the map shows every run
MOST_MARKERS = 40  # on a curve
MOST_SHEETS = 4  # values of a third parameter that each get a map
NO_RESULT: dict[str, Any] = {"marker": "x", "color": FORCE, "linestyle": "none", "markersize": 5, "clip_on": False}
MISSES: dict[str, Any] = {
    "marker": "o",
    "color": MUTED,
    "markerfacecolor": "white",
    "linestyle": "none",
    "markersize": 4,
}


def sweep_figures(study: Study) -> dict[str, Figure]:
    axes, metrics = study.axes, list(study.metrics)
    varied = [name for name, values in axes.items() if len(values) > 1] or list(axes)[:1]
    varied.sort(key=lambda name: (axes[name].dtype.kind != "f", -len(axes[name])))  # the finest numbers first
    figures: dict[str, Figure] = {}
    if len(varied) <= 2:
        key = "curves" if len(varied) == 1 else "nomogram"
        figures |= {key: _curves(study, varied, names) for key, names in sheet.pages(key, metrics)}
    else:
        size = max(1, 24 // len(varied))
        figures |= {key: _ranges(study, varied, names) for key, names in sheet.pages("ranges", metrics, size)}
    plane = len(varied) >= 2 and axes[varied[1]].dtype.kind == "f" and len(axes[varied[1]]) >= 3
    if plane and (len(varied) == 2 or (len(varied) == 3 and len(axes[varied[2]]) <= MOST_SHEETS)):
        size = sheet.PANELS_PER_FIGURE if len(varied) == 2 else 6
        figures |= {key: _maps(study, varied, names) for key, names in sheet.pages("map", metrics, size)}
    return figures


def _arranged(study: Study, values: Any, order: list[str]) -> Any:
    """Values on the grid with the axes in `order` first, and all others flattened into a last one."""
    places = [list(study.parameters).index(name) for name in order]
    moved = np.moveaxis(values.reshape(study.shape), places, range(len(places)))
    return moved.reshape(*moved.shape[: len(places)], -1)


def _legend(figure: Figure, study: Study, misses: Any) -> None:
    keys = [] if study.ok.all() else [Line2D([], [], label="no result", **NO_RESULT)]
    keys += [misses] if (study.ok & ~study.passed).any() else []
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2)


def _curves(study: Study, varied: list[str], metrics: list[str]) -> Figure:
    """Each metric over the first parameter, with one curve for each value of the second."""
    along, family = varied[0], study.axes[varied[-1]] if len(varied) == 2 else np.zeros(1)
    chosen, colors = np.arange(len(family)), [CURVE_COLORS[index % len(CURVE_COLORS)] for index in range(len(family))]
    if len(varied) == 2 and family.dtype.kind == "f":
        chosen = np.argsort(family)[[*range(0, len(family) - 1, math.ceil((len(family) - 1) / (MOST_CURVES - 1))), -1]]
        colors = list(colormaps["viridis"](np.linspace(0, 0.9, len(chosen))))
    figure, axes = sheet.panels(study, len(metrics), f"{len(study)} runs")
    ok, passed = (_arranged(study, flags, [along]) for flags in (study.ok, study.passed))
    for ax, metric in zip(axes, metrics, strict=True):
        x = sheet.set_abscissa(ax, study, along, study.axes[along])
        values, order = _arranged(study, sheet.set_ordinate(ax, study, metric), [along]), np.argsort(x)
        lines, numeric = [], study.axes[along].dtype.kind == "f"
        for place, (index, color) in enumerate(zip(chosen, colors, strict=True)):
            dashes = "--" if family.dtype.kind != "f" and place >= len(CURVE_COLORS) else "-"
            size = 7 if not numeric else 3 if len(x) <= MOST_MARKERS else 1.2
            style: dict[str, Any] = {"linestyle": dashes if numeric else "none", "marker": "o", "markersize": size}
            lines += ax.plot(x[order], values[order, index], color=color, **style)
            ax.plot(x[~passed[:, index]], values[~passed[:, index], index], **MISSES)
        if len(lost := x[~ok.all(axis=1)]):
            ax.plot(lost, np.zeros(len(lost)), transform=ax.get_xaxis_transform(), **NO_RESULT)
    if len(varied) == 2:
        units = study.parameter_units[varied[1]]
        names = [one_line(shown(family[index], units, 4), 28) for index in chosen]
        figure.legend(lines, names, title=sheet.label(varied[1], units), loc="outside right center")
    _legend(figure, study, Line2D([], [], label="misses a requirement", **MISSES))
    return figure


def _maps(study: Study, varied: list[str], metrics: list[str]) -> Figure:
    """Contours over the first two parameters. The maps for the values of a third share their levels."""
    plane = [name for name in study.parameters if name in varied[:2]]
    captions = [""]
    if len(varied) == 3:
        units = study.parameter_units[varied[2]]
        captions = [f", {varied[2]} = {shown(value, units, 4)} {units.shown_in}" for value in study.axes[varied[2]]]
    columns = len(captions) if len(varied) == 3 else 0
    figure, axes = sheet.panels(study, len(metrics) * len(captions), f"{len(study)} runs", columns, height=3.5)
    order = np.ix_(*(np.argsort(study.axes[name]) for name in plane))
    ok, passed = (_arranged(study, flags, plane)[order] for flags in (study.ok, study.passed))
    for row, metric in enumerate(metrics):
        units = study.metric_units[metric]
        values = _arranged(study, sheet.scaled(study.metrics[metric], units), plane)[order]
        for index, caption in enumerate(captions):
            ax = axes[row * len(captions) + index]
            ax.set_title(one_line(sheet.label(metric, units) + caption, 54), fontsize=10)
            x, y = _plane(ax, study, plane)
            _contours(ax, x, y, values[..., index], values)
            ax.plot(x[~ok[..., index]], y[~ok[..., index]], in_layout=False, **NO_RESULT)
            if (misses := ok[..., index] & ~passed[..., index]).any():
                ax.contourf(x, y, misses * 1.0, levels=[0.5, 1.5], colors="none", hatches=["///"])
    _legend(figure, study, Patch(facecolor="none", edgecolor=INK, hatch="///", label="misses a requirement"))
    return figure


def _plane(ax: Axes, study: Study, plane: list[str]) -> tuple[Array, Array]:
    across, up = (np.sort(study.axes[name]) for name in plane)
    units = study.parameter_units[plane[1]]
    x, y = np.meshgrid(sheet.set_abscissa(ax, study, plane[0], across), sheet.scaled(up, units), indexing="ij")
    if sheet.is_wide(up):
        ax.set_yscale("log")
        sheet.plain_log_ticks(ax.yaxis)
    ax.set(ylabel=sheet.label(plane[1], units), xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    ax.grid(False)
    return x, y


def _contours(ax: Axes, x: Array, y: Array, values: Array, of_all_sheets: Array) -> None:
    if sheet.is_steady(values):
        text = "no run gave a value" if np.isnan(values).all() else f"{np.nanmean(values):.6g} throughout"
        ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center")
        return
    levels = np.asarray(MaxNLocator(12).tick_values(float(np.nanmin(of_all_sheets)), float(np.nanmax(of_all_sheets))))
    filled = ax.contourf(x, y, values, levels=levels, cmap="viridis", alpha=0.7)
    # A level at the least or greatest value would trace rounding noise across a plateau.
    margin = 1e-3 * (levels[1] - levels[0])
    inner = levels[(levels > np.nanmin(values) + margin) & (levels < np.nanmax(values) - margin)]
    if len(inner):
        lines = ax.contour(x, y, values, levels=inner, colors=INK, linewidths=0.5, linestyles="solid")
        ax.clabel(lines, fmt="%g", fontsize=7)
    ax.figure.colorbar(filled, ax=ax, ticks=MaxNLocator(5))


def _ranges(study: Study, varied: list[str], metrics: list[str]) -> Figure:
    """Each metric over each parameter: its median, least and greatest value over all the other parameters."""
    subtitle = f"{len(study)} runs: the median and the whole range over the other parameters"
    figure, axes = sheet.panels(study, len(metrics) * len(varied), subtitle, len(varied), height=2.5)
    names = [name for name in study.parameters if name in varied]
    for ax, (metric, name) in zip(axes, itertools.product(metrics, names), strict=True):
        x = sheet.set_abscissa(ax, study, name, study.axes[name])
        values = _arranged(study, sheet.set_ordinate(ax, study, metric), [name])[np.argsort(x)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a value at which no run gave a result is a gap
            least, median, greatest = np.nanquantile(values, [0.0, 0.5, 1.0], axis=1)
        if study.axes[name].dtype.kind == "f":
            ax.fill_between(np.sort(x), least, greatest, color=sheet.PASS, alpha=0.2, linewidth=0)
            ax.plot(np.sort(x), median, "o-", color=sheet.PASS, markersize=3)
        else:
            ax.vlines(x, least, greatest, color=sheet.PASS, alpha=0.2, linewidth=14)
            ax.plot(x, median, "o", color=sheet.PASS)
    return figure

"""Pictures of a study. Only what a `Study` holds is drawn, so a file and a fresh study look the same."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.studies.statistics import STEADY
from sim.studies.summary import influences, yield_sentence
from sim.views.formats import PICTURES, format_of
from sim.views.study_panels import MISS, PASS, label, pages, panels, scaled, set_abscissa
from sim.views.style import INK, MUTED, RULE, one_line, save_figure, styled
from sim.views.sweep_plots import sweep_figures

if TYPE_CHECKING:
    from sim.studies import Study

MOST_BARS = 10
TREND_MARKS = {"rises": "↗", "falls": "↘", "mixed": "↕"}


def study_figures(study: Study) -> dict[str, Figure]:
    """The figures that suit a study, by short names; none if no run gave a result. Call it inside `styled`."""
    if not study.ok.any():
        return {}
    if study.kind == "sweep":
        return sweep_figures(study)
    if study.kind == "optimize":
        return {"search": _search(study)}
    effects = influences(study)
    drawn = {key: _histograms(study, names) for key, names in pages("histograms", list(study.metrics))}
    return drawn | {
        key: _sensitivity(study, {name: effects[name] for name in names})
        for key, names in pages("sensitivity", list(effects))
    }


def study_texts(study: Study) -> list[str]:
    """The user's words in a study's figures, for `styled`."""
    words = {word for values in study.parameters.values() if values.dtype == object for word in values}
    return [study.title, study.goal, *study.parameters, *study.metrics, *words]


def plot_study(study: Study, path: str | Path, *, named: bool = False) -> list[Path]:
    """Write the first figure to `path` and the others beside it, as F-map.png. With `named`, all get such a name."""
    path, written = Path(path), []
    format_of(path, PICTURES)
    with styled(study_texts(study)):
        for index, (name, figure) in enumerate(study_figures(study).items()):
            written.append(path.with_stem(f"{path.stem}-{name}") if named or index else path)
            save_figure(figure, written[-1])
    return written


def _histograms(study: Study, names: list[str]) -> Figure:
    found = study.pass_rate
    figure, axes = panels(study, len(names), f"{len(study)} runs" if found is None else yield_sentence(found))
    for ax, name in zip(axes, names, strict=True):
        values = scaled(study.metrics[name], study.metric_units[name])
        known = np.isfinite(values)
        ax.set(xlabel=label(name, study.metric_units[name]), ylabel="runs")
        if not known.any():
            ax.set_title("no run gave a value", fontsize=9, color=MUTED)
            continue
        groups = [values[known & study.passed], values[known & ~study.passed]]
        ax.hist(groups, bins=_bins(values[known]), stacked=True, color=[PASS, MISS], edgecolor="white", linewidth=0.4)
        ax.locator_params(axis="x", nbins=6)
        absent = f", no value in {np.sum(~known)} runs" if not known.all() else ""
        deviation = values[known].std(ddof=int(known.sum() > 1))
        ax.set_title(f"mean {values[known].mean():.5g}, deviation {deviation:.3g}{absent}", fontsize=9, color=MUTED)
    if found is not None:
        keys = [Patch(color=PASS, label="meets every requirement"), Patch(color=MISS, label="misses one")]
        figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def _bins(values: Any) -> list[float]:
    """A metric that does not scatter is one bar, and not a magnified picture of rounding error."""
    size = np.abs(values).max()
    if np.ptp(values) <= STEADY * size:
        return list(values[0] + 0.01 * (size or 1.0) * np.arange(-10.5, 11))
    return list(np.linspace(values.min(), values.max(), 1 + int(np.clip(np.sqrt(len(values)), 8, 40))))


def _sensitivity(study: Study, effects: dict[str, Any]) -> Figure:
    legend = "Share of the variance (↗ rises with the input, ↘ falls, ↕ both)"
    figure, axes = panels(study, len(effects), legend, height=1.3 + 0.3 * min(len(study.parameters), MOST_BARS))
    for ax, (output, own) in zip(axes, effects.items(), strict=True):
        largest = list(own.items())[:MOST_BARS]
        shares = [100 * effect.share for _, effect in largest]
        rest = max(0.0, 100 - sum(100 * effect.share for effect in own.values()))
        notes = [f"{100 * e.share:.0f} % {TREND_MARKS[e.trend] if e.share >= 0.005 else ''}" for _, e in largest]
        bars = ax.barh(range(len(shares) + 1), [*shares, rest], color=[PASS] * len(shares) + [RULE])
        ax.bar_label(bars, [*notes, f"{rest:.0f} %"], padding=3, fontsize=9)
        ax.set_yticks(range(len(shares) + 1), [*(one_line(name, 24) for name, _ in largest), "together"], color=INK)
        ax.set(xlim=(0, 125), xticks=[0, 25, 50, 75, 100], xlabel="%")
        ax.set_title(one_line(output, 40), fontsize=10)
        ax.invert_yaxis()
        ax.grid(False, axis="y")
    return figure


def _search(study: Study) -> Figure:
    """The objective over the runs, and over each parameter."""
    way, _, goal = study.goal.partition(" ")
    values = scaled(study.objective, study.objective_units)
    figure, axes = panels(study, 1 + len(study.parameters), f"{study.goal}: {len(study)} runs")
    places: list[Any] = [np.arange(len(study))]
    places += [
        set_abscissa(ax, study, name, study.parameters[name])
        for ax, name in zip(axes[1:], study.parameters, strict=True)
    ]
    for ax, place in zip(axes, places, strict=True):
        for chosen, color, name in ((~study.passed, MISS, "misses a constraint"), (study.passed, PASS, "feasible")):
            if (chosen & study.ok).any():
                ax.plot(place[chosen], values[chosen], ".", color=color, markersize=4, alpha=0.6, label=name)
        ax.plot(place[:1], values[:1], "s", color=INK, markerfacecolor="none", markersize=8, label="start")
        if (best := study.optimum) is not None:
            name = "best" if best.feasible else "nearest to feasible"
            ax.plot(place[best.run], values[best.run], "*", color=INK, markersize=13, label=name)
        ax.set_ylabel(label(goal, study.objective_units))
    candidates = np.where(study.passed, values, np.nan)
    candidates[0] = np.nan  # the start may lie outside the bounds
    axes[0].step(places[0], (np.fmin if way == "minimize" else np.fmax).accumulate(candidates), where="post", color=INK)
    axes[0].set_xlabel("run")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure

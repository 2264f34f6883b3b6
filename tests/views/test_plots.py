import numpy as np
import pytest
from views_support import BLOCK, BLOW_FORCE, BLOW_LENGTH, BLOW_TIME, HOSTILE, LINKAGE, hostile_result, result_of

import sim
from sim.api import scenario_of
from sim.views import plots
from sim.views.choices import key_series
from sim.views.plots import comparison_figure, plot, signal_figure
from sim.views.sampling import curve_of, envelope
from sim.views.style import amount, font_families, styled


def figure_of(result, signals=None):
    curves = [curve_of(result, series, 0, result.end) for series in key_series(scenario_of(result), signals)]
    with styled():
        return signal_figure(result, curves)


def test_a_peak_between_the_samples_is_plotted_and_its_events_are_marked():
    force, speed = figure_of(result_of(BLOCK)).axes
    assert (force.get_ylabel(), speed.get_ylabel()) == ("N", "m/s")
    assert force.lines[0].get_ydata().max() == pytest.approx(BLOW_FORCE, rel=1e-3)
    marks = np.concatenate([line.get_xdata() for line in speed.lines[1:]])
    assert marks == pytest.approx([BLOW_TIME, BLOW_TIME + BLOW_LENGTH], abs=1e-7)


def test_expressions_of_one_unit_share_a_panel():
    (axes,) = figure_of(result_of(BLOCK), ["block.vx", "2 * block.vx"]).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["block.vx", "2 * block.vx"]
    assert axes.lines[1].get_ydata()[0] == pytest.approx(0.4)


def test_without_a_plot_key_the_signals_of_the_metrics_are_shown():
    scenario = scenario_of(result_of(BLOCK.replace('plot = ["blow.normal_force", "block.vx"]', "")))
    assert [series.label for series in key_series(scenario)] == ["blow.normal_force"]


def test_thinning_keeps_every_spike():
    values = np.zeros(100_001)
    values[[17, 60_003]] = 5, -3
    kept = envelope(values, 1000)
    assert len(kept) < 210 and {0, 17, 60_003, 100_000} <= set(kept)


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_a_title_that_looks_like_markup_is_written_in_each_format(tmp_path, ending, start):
    plot(hostile_result(), path := tmp_path / f"a.{ending}")
    assert path.read_bytes().startswith(start) and b"<img" not in path.read_bytes()
    assert figure_of(hostile_result()).get_suptitle() == HOSTILE


def test_a_letter_that_no_font_has_is_warned_of():
    with pytest.warns(UserWarning, match="No installed font"):
        font_families(["\U00030000"])


def test_the_comparison_lays_the_run_over_its_references_in_one_unit():
    result, times = sim.run("slider-crank"), np.linspace(0, 0.2, 5)
    with styled():
        figure = comparison_figure([result], [("main.position", "exact", times, 10 * np.pi * times)], [])
    (exact, simulated), checks = figure.axes[0].lines, figure.axes[1]
    assert np.interp(exact.get_xdata(), *simulated.get_data()) == pytest.approx(exact.get_ydata(), abs=1e-6)
    assert [label.get_text() for label in checks.get_yticklabels()] == ["stroke", "peak_acceleration"]


@pytest.mark.parametrize(("value", "text"), [(5e-5, "50 µm"), (0.99999, "1 m"), (2500, "2500 m"), (0, "0 m")])
def test_amounts(value, text):
    assert amount(value, "m") == text


def test_a_part_of_the_run_is_plotted_alone_and_small_values_get_a_prefix(monkeypatch, tmp_path):
    figures = []
    monkeypatch.setattr(plots, "save_figure", lambda figure, _: figures.append(figure))
    plot(result_of(BLOCK), tmp_path / "a.png", ["blow.normal_force / 1e8 N/m"], "999.9 ms", "1.0002 s")
    (axes,) = figures[0].axes
    assert axes.get_xlim() == pytest.approx((0.9999, 1.0002))
    assert axes.lines[0].get_ydata().max() * {"µm": 1e-6, "mm": 1e-3}[axes.get_ylabel()] == pytest.approx(
        2e-5, rel=1e-4
    )
    assert [text.get_text() for text in figures[0].legends[0].get_texts()] == ["touch"]


def test_with_no_metrics_the_output_and_the_drive_are_shown():
    assert [series.label for series in key_series(scenario_of(result_of(LINKAGE)))] == ["bore.position", "motor.effort"]

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from results_support import Formulas, X, Y, moving, outcome_of, over, value_of

from sim.model.expression import Constant, EventValue, Lookup, MetricValue, Signal, Time, call
from sim.model.piecewise import fit
from sim.results.solution import Event

T = Time()


def exactly(value, tolerance=1e-13):
    return pytest.approx(value, rel=tolerance, abs=tolerance)


def wave(pieces=7, nodes=10):
    return moving(lambda t: np.sin(2 * np.pi * t), pieces=pieces, nodes=nodes)


def sawtooth():
    """x rises from 0 to 1, 2 and 3 on three pieces, and drops to 0 between them."""
    return Formulas([0, 1, 2, 3], {X.path: lambda t, piece: (piece + 1) * (t - piece)}, nodes=2)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (over("max", X), 1),
        (over("min", X), -1),
        (over("time_of_max", X), 0.25),
        (over("time_of_min", X), 0.75),
        (over("time_of_peak", call("negative", X)), 0.75),
        (over("time_of_max", call("abs", X)), 0.25),
        (over("min", call("abs", call("subtract", X, 0.3))), 0),
        (over("when", call("less", X, -0.5)), 7 / 12),
        (over("when", call("and", call("less", X, 0.5), call("less", 0.2, T))), 5 / 12),
        (over("max", X, 0.3, 0.6), math.sin(0.6 * math.pi)),
        (over("initial", X, 0.1), math.sin(0.2 * math.pi)),
        (over("final", X, None, 0.1), math.sin(0.2 * math.pi)),
        (over("max", call("min", X, call("subtract", 1, call("multiply", 6, T)))), 0.5),
        (over("max", call("multiply", X, call("subtract", 1, X))), 0.25),
    ],
)
def test_extremes_and_crossings_reach_rounding_error_though_the_nodes_do_not(expression, expected):
    assert value_of(wave(nodes=8), expression) == exactly(expected, 2e-12)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (over("rms", X), math.sqrt(0.5)),
        (over("mean", X, 0.0, 0.5), 2 / math.pi),
        (over("integral", call("abs", X)), 2 / math.pi),
        (over("integral", call("less", 0.5, X)), 1 / 3),
        (over("integral", call("floor", call("multiply", 10.5, T))), 50 / 10.5),
        (over("integral", call("sqrt", call("multiply", X, X))), 2 / math.pi),
        (over("rms", call("sin", call("multiply", 1000 * math.pi, T))), math.sqrt(0.5)),
        (over("max", call("abs", call("subtract", X, over("mean", X, 0.0, 0.5)))), 1 + 2 / math.pi),
        (over("integral", call("if", call("less", 0, X), call("sqrt", X), 0)), 0.381379881750907),
    ],
)
def test_integrals_follow_kinks_jumps_and_fast_terms(expression, expected):
    assert value_of(wave(), expression) == exactly(expected, 1e-9)


def test_a_condition_that_holds_only_between_two_nodes_is_found():
    level = 1 - 1e-8
    assert value_of(wave(), over("when", call("less", level, X))) == exactly(math.asin(level) / math.tau, 1e-10)
    assert value_of(wave(), over("when", call("less", 1 + 1e-8, X))) is None
    brief = call("and", call("less", 0.5, T), call("less", T, 0.500001))
    assert value_of(wave(), over("max", call("if", brief, T, 0))) == exactly(0.500001)


def test_both_sides_of_a_jump_count():
    assert value_of(sawtooth(), over("max", X, None, 2.0)) == 2
    assert value_of(sawtooth(), over("final", X, None, 2.0)) == 2
    assert value_of(sawtooth(), over("initial", X, 2.0)) == 0
    assert value_of(sawtooth(), over("initial", X, math.nextafter(2, 0))) == 0
    assert value_of(sawtooth(), over("time_of_peak", X)) == 1
    assert value_of(sawtooth(), over("integral", X)) == exactly(3)


def test_a_level_that_is_reached_for_an_instant_or_held_with_noise_counts_as_reached():
    bounce = Formulas([0, 1, 2], {X.path: lambda t, piece: np.where(piece, t - 1, 1 - t) + 1e-16})
    assert value_of(bounce, over("when", call("less_equal", X, 0))) == 1
    stop = Formulas([0, 1, 2], {X.path: lambda t, piece: np.where(piece, 1e-16 * np.sin(99 * t), 1 - t)})
    assert value_of(stop, over("when", call("less_equal", X, 0))) == 1
    assert value_of(stop, over("when", call("less", X, 0))) is None


def test_the_first_of_equal_peaks_and_the_start_of_a_dwell_count():
    growing = moving(lambda t: np.sin(2 * np.pi * t) * (1 + 1e-10 * t), end=5, pieces=41)
    assert value_of(growing, over("time_of_max", X)) == exactly(0.25, 1e-9)
    dwell = Formulas([0, 1, 2, 3], {X.path: lambda t, piece: np.choose(piece, [t, 1 + 1e-12 * np.sin(9 * t), 3 - t])})
    assert value_of(dwell, over("time_of_max", X)) == value_of(dwell, over("time_of_peak", X)) == 1


@pytest.mark.parametrize("x", [lambda t: t, lambda t: -t, lambda t: 0 * t + 3, lambda t: (t - 0.5) ** 2])
def test_an_end_of_the_run_is_no_peak(x):
    assert value_of(moving(x), over("time_of_peak", X)) is None


def test_a_table_is_followed_across_its_breaks():
    triangle = fit(lambda x: np.minimum(x / 0.13, (0.4 - x) / 0.27), [0, 0.13, 0.4], repeats=True)
    assert value_of(wave(), over("integral", Lookup(triangle, T), None, 0.8)) == exactly(0.4, 1e-12)
    assert value_of(wave(), over("min", Lookup(triangle, T, 1))) == exactly(-1 / 0.27, 1e-12)
    assert value_of(wave(), over("max", Lookup(triangle, X))) == exactly(1, 1e-12)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.floats(3, 40), st.floats(0.01, 3), st.integers(25, 60))
def test_a_damped_wave_gives_its_closed_forms_on_any_pieces(rate, decay, pieces):
    trajectory = moving(lambda t: np.exp(-decay * t) * np.sin(rate * t), pieces=pieces)
    peak = math.atan2(rate, decay) / rate
    metrics = outcome_of(trajectory, time=over("time_of_peak", X), top=over("max", X)).metrics
    assert metrics == {"time": exactly(peak, 1e-11), "top": exactly(math.exp(-decay * peak) * math.sin(rate * peak))}


EVENTS = [Event(0.2, "impact", "c", 3.0, 1.5), Event(0.3, "touch", "c"), Event(0.6, "impact", "c", 1.0, 0.5)]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (EventValue("count", "c", "impact"), 2),
        (EventValue("count", "other", "impact"), 0),
        (EventValue("impulse", "c", "impact", -1), 1),
        (EventValue("speed", "c", "impact", 0, EventValue("time", "c", "touch")), 0.5),
        (EventValue("time", "c", "impact", 2), None),
        (over("max", X, EventValue("time", "c", "release")), None),
        (call("add", 1, EventValue("time", "c", "release")), None),
        (call("if", EventValue("count", "c", "slip"), EventValue("time", "c", "slip"), 7), 7),
    ],
)
def test_events_and_those_that_never_happened(expression, expected):
    assert value_of(wave(), expression, EVENTS) == expected


def test_no_value_passes_from_metric_to_metric_in_silence():
    outcome = outcome_of(wave(), first=EventValue("time", "c", "slip"), second=call("add", MetricValue("first"), 1))
    assert (outcome.metrics, outcome.warnings) == ({"first": None, "second": None}, [])


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        (call("divide", 1, over("max", Y)), "not a finite number"),
        (over("max", call("sqrt", X)), "not a finite number"),
        (over("mean", call("log", X)), "not a finite number"),
        (call("less", 0, over("max", call("sqrt", X))), "not a finite number"),
        (over("max", call("divide", 1, call("subtract", X, 0.3))), "without bound"),
        (over("max", call("sin", call("multiply", 1e9, T))), "too fast"),
        (over("final", X, None, 2.0), "the run lasts"),
        (over("max", X, 0.6, 0.4), "ends before it starts"),
    ],
)
def test_a_metric_that_is_no_number_has_no_value_and_a_warning(expression, reason):
    outcome = outcome_of(wave(), bad=expression)
    assert outcome.metrics == {"bad": None}
    assert len(outcome.warnings) == 1 and "metrics.bad" in outcome.warnings[0] and reason in outcome.warnings[0]


def test_a_window_past_the_end_is_cut_with_a_warning():
    outcome = outcome_of(wave(), late=over("mean", X, 0.5, 2.0))
    assert outcome.metrics["late"] == exactly(-2 / math.pi, 1e-9)
    assert "covers only" in outcome.warnings[0]


def test_a_force_across_a_rigid_impact_gets_a_warning():
    force = Signal("contacts/c/normal_force")
    metrics = {"peak": over("max", force), "total": over("integral", force), "between": over("max", force, 0.2, 0.6)}
    warnings = outcome_of(wave(), events=EVENTS, **metrics).warnings
    assert [warning.split()[0] for warning in warnings] == ["metrics.peak", "metrics.total"]
    assert "2 rigid impacts (the hardest at c)" in warnings[0]


def test_metrics_share_one_sampling_of_the_pieces_that_they_need():
    trajectory = wave(pieces=100)
    outcome_of(trajectory, a=over("mean", X, 0.5), b=over("rms", Y, 0.5), c=over("integral", X, 0.75))
    assert [call for call in trajectory.calls if X.path in call[0]] == [((X.path, Y.path), 500)]


def test_a_run_that_never_started_has_only_constant_metrics():
    outcome = outcome_of(Formulas([0.0], {}), top=over("max", X), two=Constant(2.0))
    assert outcome.metrics == {"top": None, "two": 2}


@pytest.mark.parametrize("kink", [0.3, 0.4337, 0.51, 0.77])
def test_the_top_of_a_kink_inside_a_piece_is_found(kink):
    """As of a gap whose nearest points change."""
    gap = moving(lambda t: 1 + np.minimum(t - kink, 0.6 * (kink - t)), pieces=3, nodes=9)
    assert value_of(gap, over("max", X)) == pytest.approx(1, abs=1e-8)
    assert value_of(gap, over("time_of_max", X)) == pytest.approx(kink, abs=1e-6)


def test_a_difference_of_equal_values_is_not_followed_into_its_rounding():
    trajectory = moving(np.sin, pieces=200)
    assert value_of(trajectory, over("max", call("subtract", X, call("sin", Time())))) == pytest.approx(0, abs=1e-14)

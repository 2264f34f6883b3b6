import math

import numpy as np
import pytest
from geometry_support import constant, csv, load, refusal
from support import run_text

from sim.model.expression import evaluate
from sim.scenario.builders import laws

K = np.linspace(0, 1, 4801)
PEAKS = {
    "linear": (1, 0),
    "parabolic": (2, 4),
    "harmonic": (1.57080, 4.93480),
    "cycloidal": (2, 6.28319),
    "poly345": (1.875, 5.77350),
    "poly4567": (2.1875, 7.51319),
    "modified-trapezoid": (2, 4.88812),
    "modified-sine": (1.75960, 5.52796),
    "modified-constant-velocity": (1.27526, 8.01268),
    "double-harmonic": (2.04052, 9.86960),
}
FORMULAS = {
    "linear": K,
    "parabolic": np.where(K < 0.5, 2 * K**2, 1 - 2 * (1 - K) ** 2),
    "harmonic": (1 - np.cos(np.pi * K)) / 2,
    "cycloidal": K - np.sin(2 * np.pi * K) / (2 * np.pi),
    "poly345": 10 * K**3 - 15 * K**4 + 6 * K**5,
    "poly4567": 35 * K**4 - 84 * K**5 + 70 * K**6 - 20 * K**7,
    "double-harmonic": np.sin(np.pi * K / 2) ** 4,
}


def values(scenario, text, times):
    return evaluate(scenario.series(text).value, lambda _: np.asarray(times, dtype=float))


@pytest.mark.parametrize("name", laws.LAWS)
def test_a_law_has_its_tabulated_peaks_and_its_formula(name):
    law = laws.named(name)
    assert (law(K, 1).max(), abs(law(K, 2)).max()) == pytest.approx(PEAKS[name], abs=6e-6)
    assert law([0, 1])[:, 0] == pytest.approx([0, 1], abs=1e-14)
    assert law([0, 1], 1)[:, 0] == pytest.approx([float(name == "linear")] * 2, abs=1e-12)
    if name in FORMULAS:
        assert law(K)[:, 0] == pytest.approx(FORMULAS[name], abs=1e-13)


def test_a_law_of_ones_own_with_a_kink():
    scenario = load('laws.own = "if(k < 0.3, k^2 / 0.3, 1 - (1 - k)^2 / 0.7)"')
    assert values(scenario, "slope(own, t / 1 s, 2)", [0.29999, 0.30001]) == pytest.approx([2 / 0.3, -2 / 0.7])


def test_a_law_from_a_table_is_scaled_and_rests_at_its_ends():
    table = csv("angle,lift", 90 * K[::100], 12 * FORMULAS["cycloidal"][::100])
    scenario = load('laws.own.table = "law.csv"', law=table)
    assert values(scenario, "own(t / 1 s)", K) == pytest.approx(FORMULAS["cycloidal"], abs=2e-7)
    assert values(scenario, "slope(own, t / 1 s)", [0, 1]) == pytest.approx([0, 0], abs=1e-13)
    straight = load("laws.own.points = [[0, 0], [0.4, 0.4], [1, 1]]")
    assert constant(straight, "slope(own, 0)") == pytest.approx(1)


def test_rises_dwells_and_groups():
    scenario = load("""
    [motions.m]
    start = "5 mm"
    repeat = true
    segments = [
        { count = 2, segments = [{ rise = "(i + 1) * 10 mm", over = "1 s", law = "harmonic" }, { dwell = "0.5 s" }] },
        { to = "15 mm", over = "1 s", law = "linear" },
        { dwell = "9 s", only_if = false },
        { until = "5 s" },
        { return = "2 s", law = "poly345" },
        { rise = "1 mm", over = "1 s", law = "parabolic" },
    ]""")
    times = [0, 0.5, 1.2, 2, 3, 3.25, 4.5, 6, 7, 8, 8.5, 16.5]
    assert 1e3 * values(scenario, "m(t)", times) == pytest.approx([5, 10, 15, 25, 35, 30, 15, 10, 5, 6, 11, 12])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("ramp", ['over = "2 s"', 'distance = "3 m"', 'acceleration = "1.5 m/s^2"'])
@pytest.mark.parametrize(("cruise", "stop"), [("1 s", "4 s"), ("3 m", "6 m")])
def test_speed_segments_by_span_or_by_distance(way, ramp, cruise, stop):
    segments = f'{{ to_speed = "{3 * way} m/s", {ramp} }}, {{ cruise = "{cruise}" }}, {{ stop = "{stop}" }}'
    scenario = load(f"motions.m.segments = [{segments}]")
    assert way * values(scenario, "m(t)", [1, 2, 3, 5, 7, 9]) == pytest.approx([0.75, 3, 6, 10.5, 12, 12])


def test_a_programme_runs_on_at_its_last_speed_unless_it_stops_dead():
    start = (
        'motions.m = { start_speed = "1 rad/s", segments = [{ to_speed = "3 rad/s", over = 1, law = "double-harmonic" }'
    )
    assert values(load(start + "] }"), "m(t)", [1, 3]) == pytest.approx([1.75, 7.75])
    assert values(load(start + ", { stop = 0 }] }"), "m(t)", [1, 3]) == pytest.approx([1.75, 1.75])


def test_a_multiple_of_pi_is_an_angle():
    scenario = load('motions.m.segments = [{ rise = "pi", over = "pi / 2", law = "linear" }, { dwell = "9 deg" }]')
    assert constant(scenario, "m(45 deg) - 30 deg") == pytest.approx(math.pi / 3)


def test_a_repeating_table_is_smooth_where_it_starts_again():
    t = np.linspace(0, 2, 81)
    table = csv("t [ms],x [mm]", 1e3 * t, t + np.sin(np.pi * t))
    scenario = load('motions.m = { table = "m.csv", repeat = true }', m=table)
    times = np.linspace(0, 7, 300)
    assert 1e3 * values(scenario, "slope(m, t)", times) == pytest.approx(1 + np.pi * np.cos(np.pi * times), abs=2e-5)


@pytest.mark.parametrize("start", ["", 'start = "100 mm",'])
def test_a_drive_follows_a_programme_over_a_shafts_angle(start):
    result = run_text(f"""
    format = 1
    run.duration = 0.5
    motions.m = {{ {start} segments = [{{ rise = "20 mm", over = "90 deg", law = "cycloidal" }}] }}
    bodies.b = {{ mass = 1, position = [{0.3 if start else 0.1}, 0] }}
    joints.j = {{ type = "slider", between = ["ground", "b"], axis = [1, 0] }}
    drives.d = {{ joint = "j", motion = "m", shaft_speed = "60 rpm" }}
    metrics = {{ end = "final(b.x)", peak = "max(b.ax)" }}""")
    assert result.metrics == pytest.approx({"end": 0.12, "peak": math.tau * 0.02 / 0.25**2}, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('laws.a = "2 * k"', "from 0 to 2"),
        ('laws.a = "sqrt(k)"', "slope is infinite"),
        ('laws.a = "step(k, 0.5)"', "it jumps"),
        ('laws.a = "t / 1 s"', "time t"),
        ('laws.a = "k * 1 mm"', "is a length"),
        ('laws.a = "a(k)"', "cyclic"),
        ("laws.a.points = [[0, 0], [0.5, 1], [1, 0]]", "ends on the value"),
        ("motions.m.segments = []", "takes no time"),
        ('motions.m.segments = [{ rise = "1 mm", over = "1 s" }]', "segments[0].law: this key is missing"),
        ('motions.m.segments = [{ rise = "1 mm", over = "1 s", law = "cycloid" }]', "'cycloidal'"),
        ('motions.m.segments = [{ rise = "1 mm", over = 0, law = "linear" }]', "jump"),
        ('motions.m.segments = [{ dwell = "1 s" }, { dwell = "10 deg" }]', "segments[1].dwell"),
        ('motions.m.segments = [{ dwell = "10 deg" }, { dwell = 90 }]', "an angle needs a unit"),
        ('motions.m.segments = [{ dwell = "-1 s" }]', "zero or positive"),
        ('motions.m.segments = [{ dwell = "2 s" }, { until = "1 s" }]', "already take 2 s"),
        ('motions.m.segments = [{ dwell = "2 s", law = "linear" }]', "no meaning"),
        ('motions.m.segments = [{ dwell = "2 s", cruise = "1 s" }]', "exclude each other"),
        ('motions.m.segments = [{ to_speed = "0 m/s", over = "1 s" }, { cruise = "1 m" }]', "never covered"),
        ("motions.m.segments = [{ count = 90000, segments = [{ count = 90000, dwell = 0 }] }]", "limit"),
        ("motions.m.points = [[0, 0], [1, 1], [1, 2], [2, 2]]", "row 3"),
        ("motions.m.points = [[0, 0], [1e-320, 1], [1, 2], [2, 2]]", "row 2"),
        ("motions.m.points = []", "needs from 2"),
        ('motions.m.table = "gone.csv"', "no file"),
        ('motions.m.table = "bare.csv"', "has no unit"),
        ('motions.m = { table = "holed.csv", units = ["s", "m"] }', "in mm, not in m"),
        ('motions.m = { table = "holed.csv", columns = [1, 3] }', "no column '3'"),
        ('motions.m.table = "holed.csv"', "row 2"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(text, bare="t,x\n0,0\n1,1", holed="t [s],x [mm]\n0,0\n1,\n2,3\n3,4")

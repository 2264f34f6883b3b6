import numpy as np
import pytest
from results_support import BALL, ball_height, write

import sim
from sim.measured.trace import misfits, read_measurement, signal_names
from sim.model.source import Source
from sim.scenario import load_scenario

SCENARIO = load_scenario(Source("ball", BALL.replace("[parameters]", 'plot = ["ball.y", "ball.vy"]\n[parameters]')))


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "trace.csv").write_bytes(text.encode(encoding))
    return read_measurement(tmp_path / "trace.csv", SCENARIO, **options)


@pytest.mark.parametrize(
    ("text", "encoding", "options"),
    [
        ("time [s],ball.y [m]\n0,1.02\n0.25,0.5\n", "utf-8", {}),
        ("Run 7\r\n\r\nball.y (mm);t (ms)\r\n500,0;250,0\r\n;\r\n1020,0;0,0\r\n", "utf-16", {}),
        ("Время, мс\tВысота, см\n0\t102\n250\t50\n", "cp1251", {"signals": ["ball.y"]}),
        ("time [s],bodies/ball/y [m]\n0,1.02\n0.25,0.5\n", "utf-8-sig", {}),
        ("t [s],height [mm],Remarks\n0,1020,let go\n0.25,500,\n", "utf-8", {"signals": ["ball.y"]}),
        ("TIME [MS],BALL.Y [MM]\n0,1020\n250,500\n", "ascii", {}),
        (
            "Time,CH1,CH2\ns,V,V\n0,7,10.2\n0.25,7,5\n",
            "utf-8",
            {"signals": ["ball.y"], "columns": ["CH2"], "gains": ["100 mm"]},
        ),
    ],
)
def test_a_trace_is_the_same_however_it_was_saved(tmp_path, text, encoding, options):
    measurement = read(tmp_path, text, encoding, **options)
    (trace,) = measurement.traces
    assert trace.signal.endswith("ball.y") and measurement.warnings == []
    assert (trace.times.tolist(), trace.values.tolist()) == ([0, 0.25], pytest.approx([1.02, 0.5]))


def test_what_is_assumed_is_said(tmp_path):
    lone = read(tmp_path, "t [s],speed [cm/s]\n0,0\n1,50\n")
    assert lone.traces[0].signal == "ball.vy" and "taken for ball.vy" in lone.warnings[0]
    bare = read(tmp_path, "t,ball.y,remark\n0,1,7\n1,2,7\n2,,7\n")
    assert [words in " ".join(bare.warnings) for words in ("time in s", "ball.y in m", "remark", "1 of 3")] == [
        True
    ] * 4


def test_an_accelerometer_reads_in_g(tmp_path):
    assert read(tmp_path, "t [s],ball.ay [g]\n0,-1\n1,2\n").traces[0].values[0] == -9.80665


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("t [s],CH1 [V]\n0,1\n1,2\n", {}, '--signal "ball.y"'),
        ("t [s],CH1 [V]\n0,1\n1,2\n", {"signals": ["ball.y"]}, "--gain"),
        ("t [s],CH1 [V]\n0,1\n1,2\n", {"signals": ["ball.y"], "gains": ["2 N"]}, "not an amount of m"),
        ("t [s],a,b\n0,1,1\n1,2,1\n", {"signals": ["ball.y"]}, "--column"),
        ("t [s],a,b\n0,1,1\n1,2,1\n", {"signals": ["ball.y"], "columns": ["c"]}, "no column 'c'"),
        ("angle [deg],ball.y [m]\n0,1\n1,2\n", {}, "time"),
        ("ball.y [m]\n1\n2\n", {}, "column of times"),
        ("t [s],ball.y [m]\n0,1\n1,2\n", {"shift": "2 * t"}, "not one time"),
    ],
)
def test_a_trace_that_cannot_be_matched_is_refused(tmp_path, text, options, words):
    with pytest.raises(sim.InputError, match=words):
        read(tmp_path, text, **options)


def test_the_errors_are_taken_at_the_traces_own_times_within_the_run(tmp_path):
    times = np.array([0.1, 0.2, 0.5, 0.8, 3.0])
    heights = ball_height(times) + np.array([0.003, 0, -0.004, 0, 0])
    rows = "".join(f"{time - 2},{height}\n" for time, height in zip(times, heights, strict=True))
    path, result = write(tmp_path / "late.csv", f"t [s],ball.y [m]\n{rows}"), sim.run(SCENARIO)
    (found,), (warning,) = misfits(read_measurement(path, SCENARIO, shift="2 s"), result, SCENARIO)
    assert (found.points, found.rms_error, found.peak_error, found.peak_time) == pytest.approx((4, 0.0025, 0.004, 0.5))
    assert "1 of the 5 points" in warning
    with pytest.raises(sim.InputError, match="outside the run"):
        misfits(read_measurement(path, SCENARIO, shift="9"), result, SCENARIO)


def test_a_sensor_with_another_zero_is_told_how_to_allow_for_it(tmp_path):
    times, result = np.linspace(0, 0.8, 9), sim.run(SCENARIO)
    rows = "".join(f"{time},{height - 0.02}\n" for time, height in zip(times, ball_height(times), strict=True))
    _, (warning,) = misfits(read(tmp_path, f"t [s],ball.y [m]\n{rows}"), result, SCENARIO)
    advised = read(tmp_path, f"t [s],ball.y [m]\n{rows}", signals=[warning.split('"')[1]])
    (found,), warnings = misfits(advised, result, SCENARIO)
    assert found.rms_error < 1e-9 and warnings == []


def test_signals_are_named_as_expressions_write_them():
    paths = ["bodies/a/x", "contacts/a/x", "bodies/left-arm[2]/y", "energy/work"]
    assert signal_names(paths) == ["bodies.a.x", "contacts.a.x", "`left-arm`[2].y", "energy.work"]

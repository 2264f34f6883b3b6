import csv
import math
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from results_support import BALL, FALL_TIME, ball_height, write

import sim

CAM = """
format = 1
gravity = [0, "-9.81 m/s^2"]
[run]
duration = "1 s"
[motions.lift]
segments = [
    { rise = "20 mm", over = "120 deg", law = "cycloidal" },
    { dwell = "60 deg" },
    { return = "120 deg", law = "cycloidal" },
    { dwell = "60 deg" },
]
[ground.curves.track]
segments = [{ line = "30 mm" }, { arc = "90 deg", radius = "10 mm" }]
[bodies.cam]
mass = "1 kg"
inertia = "10 kg*cm^2"
shapes.disc = { type = "cam", motion = "lift", base_radius = "40 mm", roller = "10 mm" }
[bodies.follower]
mass = "0.2 kg"
inertia = "1 kg*cm^2"
position = [0, "50 mm"]
shapes.roller = { type = "circle", radius = "10 mm" }
[joints]
shaft = { type = "pin", between = ["ground", "cam"] }
stem = { type = "slider", between = ["ground", "follower"], axis = [0, 1] }
[drives.motor]
joint = "shaft"
speed = "60 rpm"
[contacts.touch]
between = ["follower.roller", "cam.disc"]
touching = true
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_signals_go_out_with_units_and_come_back_as_a_trace(sim_command, plotted):
    write(
        Path("odd.toml"),
        BALL.replace("[bodies.ball]", '[bodies."=м-1"]')
        .replace('"ball.rim', '"=м-1.rim')
        .replace("ball.vy", "`=м-1`.vy"),
    )
    assert sim_command("export", "odd.toml", "-o", "all.csv").code == 0
    rows = rows_of("all.csv")
    assert (float(rows[10]["time [s]"]), float(rows[10]["`=м-1`.y [m]"])) == pytest.approx((0.3, ball_height(0.3)))
    measured = sim_command("compare", "odd.toml", "--measured", "all.csv", "--json").json["measured"]
    assert len(measured) == len(rows[0]) - 1 and max(found["peak_error"] for found in measured) < 1e-12


def test_chosen_expressions_in_detail_and_events(sim_command):
    sim_command("export", "ball.toml", "--signal", "-ball.vy", "--detail")
    assert max(float(row["'-ball.vy [m/s]"]) for row in rows_of("results/ball.csv")) == pytest.approx(9.81 * FALL_TIME)
    sim_command("export", "ball.toml", "--events")
    first = rows_of("results/ball.csv")[0]
    assert (float(first["time [s]"]), first["kind"], first["source"]) == (pytest.approx(FALL_TIME), "impact", "floor")


def test_an_exported_cam_read_back_gives_the_same_follower_motion(sim_command):
    assert sim_command("export", write(Path("cam.toml"), CAM), "--profile", "disc", "-o", "disc.csv").code == 0
    made = 'motion = "lift", base_radius = "40 mm", roller = "10 mm"'
    copy = sim.run(write(Path("copy.toml"), CAM.replace(made, 'table = "disc.csv"')))
    rise, fall = (np.clip(3 * (copy.time - start), 0, 1) for start in (0, 0.5))
    lift = rise - fall - (np.sin(math.tau * rise) - np.sin(math.tau * fall)) / math.tau
    speed = 3 * (np.cos(math.tau * fall) - np.cos(math.tau * rise))
    assert copy["bodies/follower/y"] == pytest.approx(0.05 + 0.02 * lift, abs=1e-8)
    assert copy["bodies/follower/vy"] == pytest.approx(0.02 * speed, abs=1e-5)
    assert copy.warnings == []


def test_dxf_holds_each_profile_in_millimetres_on_its_own_layer(sim_command):
    assert sim_command("export", write(Path("cam.toml"), CAM), "-o", "all.dxf").code == 0
    drawing = ezdxf.readfile("all.dxf")
    lines = {line.dxf.layer: line for line in drawing.modelspace()}
    radii = np.hypot(*np.array(lines["cam_disc"].get_points("xy")).T)
    assert drawing.units == ezdxf.units.MM and not drawing.audit().has_errors
    assert lines["cam_disc"].closed and (radii.min(), radii.max()) == pytest.approx((40, 60))
    assert not lines["ground_track"].closed and lines["ground_track"].get_points("xy")[-1] == pytest.approx((40, 10))
    assert "cam.disc" in sim_command("export", "cam.toml", "--profile", "dics", "-o", "a.dxf").err

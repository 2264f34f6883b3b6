"""Small machines for the tests of pictures, and ways to read pictures back."""

from functools import cache

import imageio_ffmpeg
import numpy as np
import pytest

import sim
from sim.api import scenario_of
from sim.model.source import Source
from sim.views.animation import Options, storyboard
from sim.views.video.request import checked_request

# A 0.4 m block slides for a second, then dents a stop by 0.02 mm for 0.314 ms: π·√(1 kg / 1e8 N/m).
BLOCK = """
format = 1
title = "A block strikes a stop"
plot = ["blow.normal_force", "block.vx"]

[run]
duration = "2 s"
sample = "50 ms"

[ground]
shapes.stop = { type = "box", size = ["50 mm", "200 mm"], at = ["425 mm", 0] }

[bodies.block]
mass = "1 kg"
inertia = "0.01 kg*m^2"
velocity = ["0.2 m/s", 0]
color = "#00ff00"
shapes.side = { type = "box", size = ["380 mm", "100 mm"] }
shapes.nose = { type = "circle", radius = "20 mm", at = ["180 mm", 0] }

[joints]
rail = { type = "slider", between = ["ground", "block"], axis = [1, 0] }

[contacts.blow]
between = ["block.nose", "ground.stop"]
stiffness = "1e8 N/m"

[metrics]
peak = "max(blow.normal_force)"

[checks]
peak = { expected = "2000 N", within = "0.01 %" }
"""
BLOW_TIME, BLOW_LENGTH, BLOW_DEPTH, BLOW_FORCE = 1.0, np.pi * 1e-4, 2e-5, 2000.0
LINKAGE = """
format = 1
run.duration = "1 s"
bodies.crank = { mass = 1, points.tip = ["50 mm", 0] }
bodies.rod = { mass = 1, position = ["50 mm", 0], points.end = ["200 mm", 0], points.middle = ["100 mm", 0] }
bodies.piston = { mass = 1, position = ["250 mm", 0] }
joints.main = { type = "pin", between = ["ground", "crank"] }
joints.big_end = { type = "pin", between = ["crank.tip", "rod"] }
joints.wrist = { type = "pin", between = ["rod.end", "piston"] }
joints.bore = { type = "slider", between = ["ground", "piston"], axis = [1, 0] }
drives.motor = { joint = "main", speed = "60 rpm" }
"""
HOSTILE = r"</script><img src=x onerror=alert(1)> $\frac{$ & Привод"


@cache
def result_of(text):
    return sim.run(Source(name="machine", text=text))


@cache
def locked_result():
    """The linkage with a rod too short for its crank, which locks after 53.13°."""
    text = LINKAGE.replace('"200 mm"', '"40 mm"').replace('"250 mm"', '"90 mm"')
    with pytest.raises(sim.SimulationError) as stopped:
        result_of(text)
    return stopped.value.result


def hostile_result():
    return result_of(BLOCK.replace('"A block strikes a stop"', f"'{HOSTILE}'"))


def board_of(result, path="a.mp4", **chosen):
    options, scenario = Options(**chosen), scenario_of(result)
    request = checked_request(scenario, path, options, result.end)
    return storyboard(result, scenario, options, request), request.video


def read_video(path):
    """The stream's description and its frames, as the encoder's own decoder finds them."""
    reader = imageio_ffmpeg.read_frames(str(path))
    facts = next(reader)
    width, height = facts["size"]
    return facts, np.array([np.frombuffer(frame, np.uint8).reshape(height, width, 3) for frame in reader])


def green(pixels):
    """Where the block is."""
    return (pixels[..., 1] > 200) & (pixels[..., 0] < 90) & (pixels[..., 2] < 90)

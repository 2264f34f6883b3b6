import numpy as np
import pytest
from PIL import Image
from views_support import (
    BLOCK,
    BLOW_DEPTH,
    BLOW_FORCE,
    BLOW_LENGTH,
    BLOW_TIME,
    board_of,
    green,
    locked_result,
    read_video,
    result_of,
)

import sim
from sim.errors import InputError
from sim.views.animation import Options, animate
from sim.views.painter import Brush, raster
from sim.views.style import styled
from sim.views.video import encoder
from sim.views.video.frames import Frames
from sim.views.video.lettering import Lettering, QuickBrush

SMALL = {"duration": 1.0, "fps": 10, "size": "480x270"}


@pytest.fixture(params=["fresh", "from its file"])
def block(request, tmp_path):
    if request.param == "fresh":
        return result_of(BLOCK)
    result_of(BLOCK).save(tmp_path / "block.h5")
    return sim.load(tmp_path / "block.h5")


def test_a_short_contact_gets_a_second_of_video_and_a_close_up_that_shows_its_dent(block):
    board, video = board_of(block)
    times = board.clock.times
    during = np.flatnonzero((times > BLOW_TIME) & (times < BLOW_TIME + BLOW_LENGTH))
    assert len(during) > video.fps and len(times) < 25 * video.fps
    assert (times[0], times[-1]) == (0, 2) and (np.diff(times) > 0).all()
    with styled():
        camera = board.inset.camera(Frames(board, video).layout.inset, during[len(during) // 2])
    assert BLOW_DEPTH * camera.scale > 10
    assert abs(camera.center - 0.4) * camera.scale < camera.window.height / 4


def test_the_arrow_is_the_force_on_the_moving_body_at_the_point_of_contact(block):
    arrows = board_of(block)[0].arrows
    frame = np.abs(arrows.forces[:, 0]).argmax()
    assert arrows.forces[frame, 0] == pytest.approx(-BLOW_FORCE, rel=0.01)
    assert arrows.points[frame, 0] == pytest.approx(0.4, abs=1e-4)


def test_the_stated_slow_motion_is_the_real_one():
    board, video = board_of(result_of(BLOCK), duration=20)
    stated = (board.clock.slowness[1:] + board.clock.slowness[:-1]) / 2
    assert len(board.clock.times) == 600
    assert stated * np.diff(board.clock.times) * video.fps == pytest.approx(1, rel=0.05)


def test_a_given_speed_and_range_are_kept():
    board, _ = board_of(result_of(BLOCK), speed=0.1, start="0.5 s", end="700 ms", inset="off")
    assert board.clock.times == pytest.approx(np.linspace(0.5, 0.7, 60))
    assert board.inset is None


def test_impacts_are_marked_where_they_happen():
    marks = board_of(sim.run("bouncing-ball"))[0].marks
    assert marks[0].time == pytest.approx((2 / 9.81) ** 0.5)
    assert [mark.strength for mark in marks[:3]] == pytest.approx([1, 0.8, 0.64])
    assert max(abs(mark.point) for mark in marks) < 1e-6


def test_an_mp4_is_h264_and_shows_the_block_where_it_is(tmp_path):
    options = Options(speed=1, fps=10, size="480x270", view="0.1 m:0:1 m", inset="off")
    path = tmp_path / "-a b%d,c.mp4"
    assert animate(result_of(BLOCK), path, options) == 2
    facts, frames = read_video(path)
    assert (facts["codec"], facts["pix_fmt"][:7], facts["fps"], frames.shape) == (
        "h264",
        "yuv420p",
        10,
        (20, 270, 480, 3),
    )
    columns = [np.flatnonzero(green(frame).any(axis=0)) for frame in frames]
    travel = np.array([found[0] - columns[0][0] for found in columns]) / np.ptp(columns[0]) * 0.4
    assert travel == pytest.approx(0.2 * (1 - abs(np.linspace(0, 2, 20) - 1)), abs=0.012)


def test_a_followed_body_stays_put():
    board, video = board_of(result_of(BLOCK), view="block", inset="off", **SMALL)
    with styled():
        frames = Frames(board, video)
        lefts = {np.flatnonzero(green(frames(frame)).any(axis=0))[0] for frame in range(10)}
    assert len(lefts) == 1


def test_a_gif_loops_and_keeps_its_colours(tmp_path):
    animate(result_of(BLOCK), path := tmp_path / "a.gif", Options(**SMALL))
    with Image.open(path) as gif:
        assert (gif.n_frames, gif.size, gif.info["loop"], gif.info["duration"]) == (10, (480, 270), 0, 100)
        pixels = np.asarray(gif.convert("RGB"))
    assert green(pixels).sum() > 500 and (pixels[0, 0] == 255).all()


def test_a_failed_or_interrupted_video_leaves_the_earlier_one(tmp_path, monkeypatch):
    (path := tmp_path / "a.mp4").write_bytes(b"earlier")

    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        animate(result_of(BLOCK), path, Options(**SMALL), interrupt)
    monkeypatch.setattr(encoder, "H264", "-c:v none-such -f mp4")
    with pytest.raises(InputError, match="could not be written"):
        animate(result_of(BLOCK), path, Options(**SMALL))
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("a.mp4", b"earlier")]


def test_motion_too_fast_for_the_frames_is_warned_of():
    with pytest.warns(UserWarning, match="between frames"):
        board_of(sim.run("slider-crank"), duration=0.1)


def test_a_frame_is_of_the_very_time_asked_for_or_else_of_the_deepest_dent(tmp_path):
    board, _ = board_of(result_of(BLOCK), "a.png")
    assert board.gaps["blow"].text(board.highlight) == "pressed in 20 µm"
    board, _ = board_of(result_of(BLOCK), "a.png", at="123.4 ms")
    assert board.poses[board.highlight, 0, 0] == pytest.approx(0.2 * 0.1234)
    animate(result_of(BLOCK), path := tmp_path / "a.png", Options(size="481x271"))
    with Image.open(path) as image:
        assert image.size == (481, 271) and green(np.asarray(image)).sum() > 500


def test_a_twentieth_of_a_millimetre_on_a_pallet_is_seen_while_the_pallet_crosses_it():
    result = sim.run("pallet-locating")
    board, video = board_of(result)
    strike = next(event.time for event in result.events if event.kind == "impact" and event.source == "bore")
    coasting = np.flatnonzero(
        (board.clock.times > strike - result.metrics["coast_time"]) & (board.clock.times < strike)
    )
    with styled():
        window = Frames(board, video).layout.inset
    assert len(coasting) > 0.8 * video.fps
    assert min(board.inset.camera(window, frame).scale for frame in coasting) * 0.05e-3 > 20


def test_a_run_that_locks_says_so_and_its_endless_speeds_set_neither_pace_nor_axes():
    board, _ = board_of(locked_result())
    assert board.notice.startswith("Incomplete") and board.clock.times[-1] == locked_result().end
    assert np.ptp(board.clock.slowness) == 0
    (effort,) = board.charts[1]
    assert effort.label == "motor.effort (spikes cut off)" and effort.high - effort.low < np.ptp(effort.values) / 8


def test_a_run_on_pymunk_is_shown_like_any_other():
    text = (
        BLOCK.replace('"2 s"', '"4 ms"')
        .replace('"50 ms"', '"0.1 ms"')
        .replace("velocity", 'position = ["199.6 mm", 0]\nvelocity')
    )
    board, _ = board_of(result_of(text.replace("[run]", '[run]\nengine = "pymunk"')))
    assert board.gaps["blow"].values[board.highlight] == pytest.approx(-BLOW_DEPTH, rel=0.02)
    assert board.arrows.forces[board.highlight, 0] == pytest.approx(-BLOW_FORCE, rel=0.02)


def test_the_close_up_of_a_loose_pin_shows_on_which_side_it_bears():
    text = """
    format = 1
    gravity = ["10 m/s^2", 0]
    run.duration = "20 ms"
    bodies.arm = { mass = 1, inertia = 0.01, center = ["100 mm", 0], color = "#00ff00" }
    joints.loose = { type = "pin", between = ["ground", "arm"], radius = "10 mm", clearance = "0.05 mm" }
    """
    board, video = board_of(result_of(text), inset="loose")
    assert board.orbits["loose"].offsets[-1] == pytest.approx(0.05e-3, abs=1e-9)
    with styled():
        frames = Frames(board, video)
        window, pixels = frames.layout.inset, frames(len(board.clock.times) - 1)[::-1]
    row = pixels[int(window.center.imag), int(window.low.real) : int(window.high.real)]
    assert np.flatnonzero(green(row)).mean() - window.width / 2 > 0.08 * window.height


@pytest.mark.parametrize("text", ["t = 10.25 ms", r"$\frac{ Привод 7", "آلة 12"])
def test_stamped_text_looks_as_written_text_does(text):
    boxes = []
    with styled():
        for quick in (False, True):
            renderer, pixels = raster(400, 60, 1.0)
            (QuickBrush(renderer, Lettering(1.0)) if quick else Brush(renderer)).write(text, 10 + 20j, 20)
            rows, columns = np.nonzero(pixels[..., 3] > 100)
            boxes.append([rows.min(), rows.max(), columns.min(), columns.max(), len(rows) / 20])
    assert boxes[1] == pytest.approx(boxes[0], abs=3)

import numpy as np
import pytest
from PIL import Image
from views_support import BLOCK, BLOW_DEPTH, BLOW_FORCE, BLOW_LENGTH, BLOW_TIME, board_of, green, read_video, result_of

import sim
from sim.errors import InputError
from sim.views.animation import Options, animate
from sim.views.style import styled
from sim.views.video import encoder
from sim.views.video.frames import Frames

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

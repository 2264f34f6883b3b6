"""A video of any run. It chooses its own slow motion, framing and close-up unless told otherwise."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sim.api import scenario_of
from sim.model.piecewise import Array
from sim.views.choices import by_unit, key_series
from sim.views.sampling import Curve, belt_travel, curve_of, end_of, notice_of, panels_of, poses_at, scene_of, title_of
from sim.views.scene.pieces import Box, Scene, to_body, to_world
from sim.views.style import styled
from sim.views.video.arrows import force_arrows
from sim.views.video.clock import Warp, choose_warp
from sim.views.video.encoder import encode, save_frame
from sim.views.video.frames import Frames, Gap, Storyboard
from sim.views.video.framing import Shot, close_up
from sim.views.video.moments import Moment, Watcher, is_pair
from sim.views.video.options import Options
from sim.views.video.orbit import Orbit
from sim.views.video.request import CHARTS, CURVES, Request, Target, checked_request

if TYPE_CHECKING:
    from sim.results.result import Result
    from sim.scenario import Scenario

__all__ = ["Options", "animate"]

LEAST_ZOOM = 4.0  # a close-up that is not this much narrower than the machine is left out
WEAKEST_ZOOM = 2.5  # of a close-up between its moments
SPECK = 1 / 60  # of the picture: moving parts smaller than this get a close-up that follows them


def animate(
    result: Result, path: str | Path, options: Options | None = None, progress: Callable[[float], None] | None = None
) -> float:
    """Write an MP4, a GIF, or one frame as a PNG. Returns the length of the video in seconds."""
    options, scenario = options or Options(), scenario_of(result)
    request = checked_request(scenario, path, options, end_of(result))
    board = storyboard(result, scenario, options, request)
    count = len(board.clock.times)
    texts = [board.title, board.notice, *(curve.label for chart in board.charts for curve in chart)]
    with styled([*texts, *set(board.inset.captions if board.inset else ())]):
        frames = Frames(board, request.video)
        if request.video.still:
            save_frame(path, frames(board.highlight))
        else:
            encode(path, request.video, frames, count, progress)
    return count / request.video.fps


def storyboard(result: Result, scenario: Scenario, options: Options, request: Request) -> Storyboard:
    video = request.video
    start, end = request.start, request.end
    scene, survey = scene_of(result, start, end)
    whole = scene.bounds(survey)
    watcher = Watcher(result, start, end, whole.size)
    watched = request.inset.name if request.inset and request.inset.name in watcher.contacts else None
    moments = watcher.moments(watched)
    warp = (
        Warp.steady(start, end, options.speed)
        if options.speed
        else choose_warp(result, start, end, whole.size, moments)
    )
    seconds = options.duration or warp.seconds
    clock = warp.clock(video.frames(seconds, "--speed" if options.speed else "--fps"), seconds)
    groups = by_unit(key_series(scenario, options.signals), lambda series: series.shown_in)[:CHARTS]
    charts = panels_of([curve_of(result, series, start, end) for group in groups for series in group[:CURVES]])
    instant = _telling_instant(result, scene, moments, charts[0][0]) if request.at is None else min(request.at, end)
    highlight = int(np.abs(clock.times - instant).argmin())
    if video.still:
        clock.times[highlight] = instant
    poses = poses_at(result, clock.times)
    if not video.still and np.abs(np.diff(poses[:, :, 2], axis=0)).max() > math.pi / 2:
        remedy = "Show a part of the run with --from and --to, or give a longer --duration."
        warnings.warn(f"A body turns by over 90° between frames, so its motion will look wrong. {remedy}", stacklevel=3)
    view = _shot(request.view, result, scene, survey, poses) or _steady(whole, len(poses))
    inset = None
    if request.inset and watched and moments:
        width = request.inset.width
        inset = close_up(
            [replace(m, near=width, far=width) if width else m for m in moments], clock.times, poses, video.fps
        )
    elif request.inset and not (inset := _shot(request.inset, result, scene, survey, poses)):
        small = [moment for moment in moments if moment.near < max(view.widths[0], view.heights[0]) / LEAST_ZOOM]
        inset = close_up(small, clock.times, poses, video.fps, WEAKEST_ZOOM) if small else _chase(scene, poses, whole)
    # The gap of a group of bodies is the least of many, which may lie outside the close-up.
    pairs = {contact.name: contact for contact in result.model.contacts if is_pair(contact)}
    names = sorted(pairs.keys() & set(inset.contacts)) if inset else []
    gaps = {
        name: Gap(_signal(result, name, "gap", clock.times), len(pairs[name].first + pairs[name].second) > 2)
        for name in names
    }
    orbits = {
        name: orbit
        for name in (names if not (request.inset and request.inset.width) else ())
        if (orbit := Orbit.of(pairs[name], poses, _signal(result, name, "normal_force", clock.times), scene.colors))
    }
    return Storyboard(
        title=title_of(result),
        notice=notice_of(result),
        scene=scene,
        clock=clock,
        poses=poses,
        belts=belt_travel(result, scene, clock.times),
        view=view,
        inset=inset,
        gaps=gaps,
        orbits=orbits,
        arrows=force_arrows(result, clock.times, poses),
        marks=watcher.marks(),
        charts=charts,
        highlight=highlight,
    )


def _signal(result: Result, contact: str, key: str, times: Array) -> Array:
    return np.asarray(result.at([f"contacts/{contact}/{key}"], times)[0])


def _telling_instant(result: Result, scene: Scene, moments: list[Moment], key: Curve) -> float:
    """The finest gap or dent; or else a pose in which the parts are spread out and the key signal is high or low."""
    if fine := [moment for moment in moments if not moment.brief]:
        return min(fine, key=lambda moment: moment.near).instant
    times = key.times[0] + (key.times[-1] - key.times[0]) * np.linspace(0.15, 0.7, 61)
    places = scene.placements(poses_at(result, times))[0]
    places = places - places.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.abs(np.mean(np.abs(places) ** 2, axis=1) ** 2 - np.abs(np.mean(places**2, axis=1)) ** 2))
    values = np.nan_to_num(np.interp(times, key.times, key.values))
    standing_out = np.abs(values - np.median(values))
    score = spread / (spread.max() + scene.unit**2) + 0.3 * standing_out / (standing_out.max() or 1.0)
    return float(times[score.argmax()])


def _steady(box: Box, frames: int) -> Shot:
    box = Box(box.low - 0.05j * box.height, box.high).grown(0.02 * box.size)  # the scale bar goes below
    return Shot.following(np.full(frames, box.center), box.width, box.height)


def _shot(target: Target, result: Result, scene: Scene, survey: Array, poses: Array) -> Shot | None:
    """The view of a point or a body that the user asked for. A given width is kept whatever the panel's height."""
    if target.point is not None and target.width:
        return Shot.following(np.full(len(poses), target.point), target.width, 0.0)
    names = [body.name for body in result.model.bodies]
    if target.name not in names:
        return None
    body = names.index(target.name)
    box = scene.bounds(survey[:1], body)
    centers = to_world(poses, body, to_body(survey[0], body, box.center))
    size = 1.6 * abs(box.high - box.low)
    return Shot.following(centers, target.width or size, 0.0 if target.width else 0.7 * size, target.name)


def _chase(scene: Scene, poses: Array, whole: Box) -> Shot | None:
    """A close-up that follows a machine which travels so far that it is a speck in the whole view."""
    places = poses[:, :-1, 0] + 1j * poses[:, :-1, 1]
    centers = places.mean(axis=1)
    size = max(scene.bounds(poses[:1], body).size for body in range(min(places.shape[1], 20)))
    size += 2 * float(np.abs(places - centers[:, None]).max())
    return Shot.following(centers, 2 * size, 2 * size) if size < SPECK * whole.size else None

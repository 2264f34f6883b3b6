"""A video of any run. It chooses its own slow motion, framing and close-up unless told otherwise."""

from __future__ import annotations

import difflib
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.api import scenario_of
from sim.errors import refuse
from sim.model.expression import Constant
from sim.model.piecewise import Array
from sim.views.sampling import (
    belt_travel,
    blaming,
    curve_of,
    end_of,
    key_series,
    notice_of,
    poses_at,
    scene_of,
    title_of,
)
from sim.views.scene.pieces import Box, Scene, to_body, to_world
from sim.views.style import by_unit, styled
from sim.views.video.arrows import force_arrows
from sim.views.video.clock import Warp, choose_warp
from sim.views.video.encoder import encode
from sim.views.video.frames import Frames, Storyboard
from sim.views.video.framing import Shot, close_up
from sim.views.video.moments import Watcher
from sim.views.video.options import Format, Options, checked_format

if TYPE_CHECKING:
    from sim.results.result import Result
    from sim.scenario import Scenario

__all__ = ["Options", "animate"]

CHARTS, CURVES = 2, 3  # the most that a frame has room for: units, and signals of each
LEAST_ZOOM = 4.0  # a close-up that is not this much narrower than the machine is left out
SPECK = 1 / 60  # of the picture: moving parts smaller than this get a close-up that follows them


class Target(NamedTuple):
    """What --view or --inset names: a body, a contact or a point, and perhaps a width."""

    name: str = ""
    point: complex | None = None
    width: float | None = None


class Request(NamedTuple):
    """The options in SI. An `inset` of None is turned off."""

    video: Format
    start: float
    end: float | None
    view: Target
    inset: Target | None


def checked_request(scenario: Scenario, path: str | Path, options: Options, last: float | None = None) -> Request:
    """Refuse whatever is wrong. `last` is the end of the run, where one has been made."""
    video, model = checked_format(path, options), scenario.model
    start = 0.0 if options.start is None else _quantity(scenario, "--from", options.start, "s")
    end = None if options.end is None else _quantity(scenario, "--to", options.end, "s")
    limit = model.duration if last is None else last
    if not 0 <= start < limit:
        raise refuse("--from", f"{start:g} s is not within the run", f"Give a time from 0 to below {limit:g} s.")
    if end is not None and end - start <= 1e-11 * limit:
        raise refuse("--to", f"{end:g} s is not after the video's start, {start:g} s", "Give a later time.")
    if options.speed and (last is not None or model.stop_when is None):
        video.frames((min(end or limit, limit) - start) / options.speed, "--speed")
    groups = by_unit(key_series(scenario, options.signals), lambda series: series.shown_in)
    if options.signals and (len(groups) > CHARTS or max(map(len, groups)) > CURVES):
        rule = f"a video has room for {CHARTS} units and {CURVES} signals of each"
        raise refuse("--signal", rule, "Name fewer signals, or use `sim plot` or `sim report`.")
    bodies, contacts = [body.name for body in model.bodies], [contact.name for contact in model.contacts]
    inset = None if options.inset == "off" else _target(scenario, "--inset", options.inset, bodies + contacts)
    return Request(video, start, end, _target(scenario, "--view", options.view, bodies), inset)


def _quantity(scenario: Scenario, option: str, text: str, unit: str) -> float:
    with blaming(option):
        series = scenario.series(text)
    bare = series.unit == "" and isinstance(series.value, Constant) and (unit == "s" or not series.value.value)
    if not isinstance(series.value, Constant) or not (series.unit == unit or bare):
        kind = {"s": "time", "m": "length"}[unit]
        raise refuse(option, f"{text!r} is not a fixed {kind} with a unit", f'Write it like "2.5 m{unit}".')
    return series.value.value


def _target(scenario: Scenario, option: str, text: str | None, names: list[str]) -> Target:
    if text in (None, "auto") and text not in names:
        return Target()
    assert text is not None
    name, *lengths = [text] if text in names else [part.strip() for part in text.split(":")]
    if len(lengths) != 2 and (name not in names or len(lengths) > 1):
        guesses = [f"Did you mean {guess!r}? " for guess in difflib.get_close_matches(name, names, 1)]
        kinds = "a body" if option == "--view" else "off, a body or a contact"
        remedy = f'Give {kinds}, NAME:WIDTH, or the centre and width as "X:Y:WIDTH", such as "0:20 mm:0.1 m".'
        raise refuse(option, f"{text!r} names nothing to look at", "".join(guesses) + remedy)
    width = _quantity(scenario, option, lengths[-1], "m") if lengths else None
    if width is not None and not width >= 1e-9:
        raise refuse(option, "the width must be at least 1 nm", 'Give a width such as "5 mm".')
    if len(lengths) == 2:
        return Target("", complex(*(_quantity(scenario, option, part, "m") for part in (name, lengths[0]))), width)
    return Target(name, None, width)


def animate(
    result: Result, path: str | Path, options: Options | None = None, progress: Callable[[float], None] | None = None
) -> float:
    """Write an MP4 or a GIF, and return its length in seconds."""
    options, scenario = options or Options(), scenario_of(result)
    request = checked_request(scenario, path, options, end_of(result))
    board = storyboard(result, scenario, options, request)
    count = len(board.clock.times)
    texts = [board.title, board.notice, *(curve.label for chart in board.charts for curve in chart)]
    with styled([*texts, *set(board.inset.captions if board.inset else ())]):
        encode(path, request.video, Frames(board, request.video), count, progress)
    return count / request.video.fps


def storyboard(result: Result, scenario: Scenario, options: Options, request: Request) -> Storyboard:
    video = request.video
    start, end = request.start, min(request.end or math.inf, end_of(result))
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
    poses = poses_at(result, clock.times)
    if np.abs(np.diff(poses[:, :, 2], axis=0)).max() > math.pi / 2:
        remedy = "Show a part of the run with --from and --to, or give a longer --duration."
        warnings.warn(f"A body turns by over 90° between frames, so its motion will look wrong. {remedy}", stacklevel=3)
    view = _shot(request.view, result, scene, survey, poses) or _steady(whole.grown(0.02 * whole.size), len(poses))
    inset = None
    if request.inset and watched and moments:
        width = request.inset.width
        inset = close_up(
            [replace(m, near=width, far=width) if width else m for m in moments], clock.times, poses, video.fps
        )
    elif request.inset and not (inset := _shot(request.inset, result, scene, survey, poses)):
        small = [moment for moment in moments if moment.near < max(view.widths[0], view.heights[0]) / LEAST_ZOOM]
        inset = close_up(small, clock.times, poses, video.fps) if small else _chase(scene, poses, whole)
    names = sorted(set(inset.contacts)) if inset else []
    gaps = {name: result.at([f"contacts/{name}/gap"], clock.times)[0] for name in names}
    groups = by_unit(key_series(scenario, options.signals), lambda series: series.shown_in)[:CHARTS]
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
        arrows=force_arrows(result, clock.times, poses),
        marks=watcher.marks(),
        charts=[[curve_of(result, series, start, end) for series in group[:CURVES]] for group in groups],
    )


def _steady(box: Box, frames: int) -> Shot:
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
    if poses.shape[1] == 1:
        return None
    places = poses[:, :-1, 0] + 1j * poses[:, :-1, 1]
    centers = places.mean(axis=1)
    size = max(scene.bounds(poses[:1], body).size for body in range(min(places.shape[1], 20)))
    size += 2 * float(np.abs(places - centers[:, None]).max())
    return Shot.following(centers, 2 * size, 2 * size) if size < SPECK * whole.size else None

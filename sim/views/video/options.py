"""What a user can choose about a video. Light to import, so that bad options are refused before any work."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

from sim import limits
from sim.errors import refuse
from sim.views.formats import VIDEOS, format_of

SIZES = {"mp4": (1280, 720), "gif": (800, 450), "png": (1280, 720)}
FRAME_RATES = {"mp4": 30.0, "gif": 20.0, "png": 30.0}
TOP_FRAME_RATES = {"mp4": 240.0, "gif": 50.0, "png": 240.0}  # browsers slow down a faster GIF
SIDES = (160, 4096)  # pixels


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the program. Times, `view` and `inset` are as typed on the command line."""

    speed: float | None = None
    duration: float | None = None
    fps: float | None = None
    size: str | None = None
    start: str | None = None
    end: str | None = None
    view: str | None = None
    inset: str | None = None
    signals: tuple[str, ...] = ()
    at: str | None = None


@dataclass(frozen=True)
class Format:
    kind: str
    width: int
    height: int
    fps: float

    @property
    def still(self) -> bool:
        return self.kind == "png"

    def frames(self, seconds: float, option: str) -> int:
        """The number of frames in a video of this length, which `option` set."""
        if seconds * self.fps > limits.VIDEO_FRAMES:
            rule = f"the video would have {seconds * self.fps:.3g} frames, and the limit is {limits.VIDEO_FRAMES}"
            raise refuse(option, rule, "Make it shorter or faster, lower --fps, or show a part with --from and --to.")
        return max(2, round(seconds * self.fps))


def checked_format(path: str | Path, options: Options) -> Format:
    """The video's format, once all that can be checked without a run is in order."""
    kind = format_of(path, VIDEOS)
    for option, value in (("--speed", options.speed), ("--duration", options.duration), ("--fps", options.fps)):
        if value is not None and not (math.isfinite(value) and value > 0):
            raise refuse(option, f"{value:g} is not a positive number", "Give a number above 0.")
    if options.at is not None and kind != "png":
        raise refuse("--at", "it picks a single frame", "End the name after -o in .png, or use --from and --to.")
    if options.speed and options.duration:
        raise refuse("--speed", "it fixes the video's length, as --duration does", "Give only one of the two.")
    fps = options.fps or FRAME_RATES[kind]
    if not 1 <= fps <= TOP_FRAME_RATES[kind]:
        rule = f"a {kind.upper()} has from 1 to {TOP_FRAME_RATES[kind]:g} frames a second"
        raise refuse("--fps", rule, f"Use a rate in that range, such as {FRAME_RATES[kind]:g}.")
    if kind == "gif":
        fps = 100 / round(100 / fps)  # a GIF counts in hundredths of a second
    video = Format(kind, *(SIZES[kind] if options.size is None else _size(options.size, kind)), fps)
    if options.duration:
        video.frames(options.duration, "--duration")
    return video


def _size(text: str, kind: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*[xX×хХ*]\s*(\d{1,6})\s*", text)
    if not match:
        raise refuse("--size", f"{text!r} is not a width and a height in pixels", "Write it like 1280x720.")
    width, height = int(match[1]), int(match[2])
    if min(width, height) < SIDES[0] or max(width, height) > SIDES[1]:
        raise refuse("--size", f"each side must have from {SIDES[0]} to {SIDES[1]} pixels", "Try 1280x720.")
    if kind == "mp4" and (width % 2 or height % 2):
        remedy = f"Use {width + width % 2}x{height + height % 2}."
        raise refuse("--size", "the sides of an MP4 must be even numbers", remedy)
    return width, height

"""A video's options read against its scenario: times and lengths with units, and the names of things to look at."""

from __future__ import annotations

import difflib
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sim.errors import refuse
from sim.model.expression import Constant
from sim.views.sampling import blaming, key_series
from sim.views.style import by_unit
from sim.views.video.options import Format, Options, checked_format

if TYPE_CHECKING:
    from sim.scenario import Scenario

CHARTS, CURVES = 2, 3  # the most that a frame has room for: units, and signals of each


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
    at: float | None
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
    at = None if options.at is None else _quantity(scenario, "--at", options.at, "s")
    if at is not None and not start <= at <= min(end or limit, limit) * (1 + 1e-9):
        remedy = f"Give a time from {start:g} s to {min(end or limit, limit):g} s."
        raise refuse("--at", f"{at:g} s is not within the run, or the part of it that is shown", remedy)
    if options.speed and (last is not None or model.stop_when is None):
        video.frames((min(end or limit, limit) - start) / options.speed, "--speed")
    groups = by_unit(key_series(scenario, options.signals), lambda series: series.shown_in)
    if options.signals and (len(groups) > CHARTS or max(map(len, groups)) > CURVES):
        rule = f"a video has room for {CHARTS} units and {CURVES} signals of each"
        raise refuse("--signal", rule, "Name fewer signals, or use `sim plot` or `sim report`.")
    bodies, contacts = [body.name for body in model.bodies], [contact.name for contact in model.contacts]
    inset = None if options.inset == "off" else _target(scenario, "--inset", options.inset, bodies + contacts)
    return Request(video, start, end, at, _target(scenario, "--view", options.view, bodies), inset)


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

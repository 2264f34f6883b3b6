"""A video's options read against its scenario: times and lengths with units, and the names of things to look at."""

from __future__ import annotations

import difflib
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sim.errors import refuse
from sim.views.choices import by_unit, checked_span, key_series, quantity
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
    end: float
    at: float | None
    view: Target
    inset: Target | None


def checked_request(scenario: Scenario, path: str | Path, options: Options, last: float | None = None) -> Request:
    """Refuse whatever is wrong. `last` is the end of the run, where one has been made."""
    video, model = checked_format(path, options), scenario.model
    start, end = checked_span(scenario, options.start, options.end, last)
    at = None if options.at is None else quantity(scenario, "--at", options.at, "s")
    if at is not None and not start <= at <= end * (1 + 1e-9):
        remedy = f"Give a time from {start:g} s to {end:g} s."
        raise refuse("--at", f"{at:g} s is not within the run, or the part of it that is shown", remedy)
    if options.speed and (last is not None or model.stop_when is None):
        video.frames((end - start) / options.speed, "--speed")
    groups = by_unit(key_series(scenario, options.signals), lambda series: series.shown_in)
    if options.signals and (len(groups) > CHARTS or max(map(len, groups)) > CURVES):
        rule = f"a video has room for {CHARTS} units and {CURVES} signals of each"
        raise refuse("--signal", rule, "Name fewer signals, or use `sim plot` or `sim report`.")
    bodies, contacts = [body.name for body in model.bodies], [contact.name for contact in model.contacts]
    inset = None if options.inset == "off" else _target(scenario, "--inset", options.inset, bodies + contacts)
    return Request(video, start, end, at, _target(scenario, "--view", options.view, bodies), inset)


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
    width = quantity(scenario, option, lengths[-1], "m") if lengths else None
    if width is not None and not width >= 1e-9:
        raise refuse(option, "the width must be at least 1 nm", 'Give a width such as "5 mm".')
    if len(lengths) == 2:
        return Target("", complex(*(quantity(scenario, option, part, "m") for part in (name, lengths[0]))), width)
    return Target(name, None, width)

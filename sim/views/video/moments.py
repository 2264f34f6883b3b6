"""The moments of a run that are too short or too small to be seen at the pace and scale of the whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.model.elements import GROUND, Contact
from sim.model.piecewise import Array
from sim.model.shapes import Circle, HalfPlane
from sim.results.solution import Event
from sim.views.sampling import poses_at, resolved_times
from sim.views.scene.pieces import Spot, to_body, to_world
from sim.views.scene.sketch import family, size_of, spot_of
from sim.views.scene.touching import Finder, Meeting

if TYPE_CHECKING:
    from sim.results.result import Result

MOST_MOMENTS = 3
MOST_CANDIDATES = 16
MOST_MARKS = 150
NOTABLE = 0.25  # of a contact's strongest blow
FAINT = 0.02  # of the run's strongest impact; a weaker one is not marked
FEWEST_STEPS = 12  # of an engine with a fixed step: anything shorter is not resolved
GAP_WIDTHS = 12  # a close-up is this many times as wide as the gap or dent that it shows


@dataclass(frozen=True)
class Moment:
    """A contact between two times. The close-up is `near` wide then, and `far` wide long before and after.

    `instant` is the time that shows it best. It is centred on `spot` plus `offset` in the world's axes: a disc's
    centre and the radius to the point of contact.
    A `brief` moment is only an instant of ordinary motion, with no small gap or dent to look at.
    """

    source: str
    start: float
    end: float
    instant: float
    spot: Spot
    offset: complex
    near: float
    far: float
    brief: bool = False


class Mark(NamedTuple):
    """An impact: where in the world, and its impulse as a share of the strongest."""

    time: float
    point: complex
    strength: float


class Watcher:
    """Looks through the contacts of a run between two times. `size` is that of the whole machine."""

    def __init__(self, result: Result, start: float, end: float, size: float) -> None:
        self.result, self.start, self.end, self.size = result, start, end, size
        self.contacts = {contact.name: contact for contact in result.model.contacts}
        self.events: list[Event] = [event for event in result.events if start <= event.time <= end]
        self.times = resolved_times(result, start, end)
        self.instants = np.unique([start, end, *(event.time for event in self.events)])
        blows = (event for event in self.events if event.kind == "impact" and event.source in self.contacts)
        self.fastest = max((event.speed for event in blows), default=0.0)
        self.finder = cache(lambda name: Finder(self.contacts[name]))

    def moments(self, only: str | None = None) -> list[Moment]:
        """A few unlike moments, in order of time; of one contact alone if `only` names it."""
        chosen: list[Moment] = []
        for event, _ in zip(self._candidates(only), range(MOST_CANDIDATES), strict=False):
            moment = self._moment(event)
            if moment and not any(self._repeats(moment, other) for other in chosen):
                chosen.append(moment)
        chosen = sorted(chosen, key=lambda moment: moment.brief)[:MOST_MOMENTS]
        return sorted(chosen, key=lambda moment: moment.start) or self._lasting(only)

    def marks(self) -> list[Mark]:
        impacts = sorted((event for event in self.events if event.kind == "impact"), key=lambda event: -event.impulse)
        joints = {joint.name: joint for joint in self.result.model.joints}
        impacts = [event for event in impacts[:MOST_MARKS] if event.impulse > FAINT * impacts[0].impulse]
        times = np.array([(max(self.start, event.time - self._instant(event)), event.time) for event in impacts])
        order = np.argsort(times.ravel())
        poses = poses_at(self.result, times.ravel()[order])[np.argsort(order)] if impacts else np.empty((0, 1, 3))
        marks = []
        for event, before, now in zip(impacts, poses[::2], poses[1::2], strict=True):
            strength = event.impulse / impacts[0].impulse
            if event.source in self.contacts and (meeting := self.finder(event.source).meeting(now, before)):
                marks.append(Mark(event.time, meeting.point, strength))
            elif event.source in joints:
                marks.append(Mark(event.time, complex(to_world(now, *spot_of(joints[event.source].second))), strength))
        return sorted(marks, key=lambda mark: mark.time)

    def _instant(self, event: Event) -> float:
        """A time before an impact in which the gap closes visibly."""
        return min(self._neighbours(event.time)[0] / 2, self.size / 200 / (event.speed or 1e-30))

    def _neighbours(self, time: float) -> tuple[float, float]:
        """How long before and after a time the nearest other events are."""
        gaps = self.instants - time
        least = 1e-9 * (self.end - self.start)
        before, after = -gaps[gaps < -least], gaps[gaps > least]
        return float(before[-1]) if len(before) else 0.0, float(after[0]) if len(after) else 0.0

    def _candidates(self, only: str | None) -> Iterator[Event]:
        """The first notable blow of each contact, then the first parting of each, then the other blows."""
        blows: dict[str, list[Event]] = defaultdict(list)
        partings: dict[str, Event] = {}
        names = {event.source for event in self.events} & self.contacts.keys()
        # Blows within a crowd of bodies happen anywhere; those against one body have a place to be watched.
        names = {only} if only else {name for name in names if _has_place(self.contacts[name])} or names
        for event in self.events:
            if event.source in names:
                compliant = self.contacts[event.source].stiffness is not None
                if event.kind == ("touch" if compliant else "impact"):
                    blows[family(event.source)].append(event)
                elif event.kind == "release" and not compliant:
                    partings.setdefault(family(event.source), event)
        notable = []
        for events in blows.values():
            fastest = max(event.speed for event in events)
            notable.append([event for event in events if event.speed >= NOTABLE * fastest])
        yield from sorted((events[0] for events in notable), key=lambda event: -event.speed)
        yield from partings.values()
        yield from sorted((event for events in notable for event in events[1:]), key=lambda event: -event.speed)

    def _repeats(self, moment: Moment, other: Moment) -> bool:
        """Whether a moment adds nothing: the other is at the same time, or the same scene over again."""
        overlap = min(moment.end, other.end) - max(moment.start, other.start)
        shorter, longer = sorted(each.end - each.start for each in (moment, other))
        if overlap > -shorter / 2 and longer < 8 * shorter:  # too close for the camera to go from one to the other
            return True
        if family(moment.source) == family(other.source) and not is_pair(self.contacts[moment.source]):
            return True
        names = [family(self.result.model.body(each.spot.body).name) for each in (moment, other)]
        alike = family(moment.source) == family(other.source) and names[0] == names[1]
        return alike and abs(moment.spot.at - other.spot.at) < other.near and moment.near > other.near / 5

    def _signal(self, name: str, key: str, start: float, end: float) -> tuple[Array, Array]:
        times = self.times[np.searchsorted(self.times, start) : np.searchsorted(self.times, end)][:5000]
        times = np.append(times, min(end, times[-1]) if len(times) == 5000 else end)
        return times, self.result.at([f"contacts/{name}/{key}"], times)[0]

    def _moment(self, event: Event) -> Moment | None:
        name, time = event.source, event.time
        before, after = self._neighbours(time)
        if event.kind == "touch":  # it lasts until the release, or twice as long as the force takes to peak
            releases = (e.time for e in self.events if e.source == name and e.kind == "release" and e.time > time)
            end = next(releases, self.end)
            times, gaps = self._signal(name, "gap", time, end)
            deepest = np.minimum.accumulate(gaps)
            easing = (gaps > 0.99 * deepest) & (deepest <= gaps.min() / 2)
            peak = int(gaps[: np.append(easing, True).argmax() or 1].argmin())
            start, end, detail = time, min(end, time + 3 * (times[peak] - time)), float(-gaps[peak])
            apart, best = max(self.start, time - self._instant(event)), float(times[peak])
        elif event.kind == "release":
            start, end, apart = time, time + after, time + after / 2
            times, gaps = self._signal(name, "gap", start, end)
            detail, best = float(gaps.max()) / 1.5, float(times[gaps.argmax()])
            if gaps[-1] - np.interp(end - after / 10, times, gaps) > gaps[-1] / 20:  # the parts are simply leaving
                return None
        else:
            lead = min(before, max(after, before / 5))  # as long as what follows the blow, within reason
            start, end, detail = time - lead, min(self.end, time + lead), event.speed * lead
            apart, best = time - self._instant(event), time - 0.45 * lead
        order = 1 if apart < time else -1
        poses = poses_at(self.result, np.array(sorted([apart, time])))[::order]
        meeting = self.finder(name).meeting(poses[1], poses[0])
        if meeting is None:
            return None
        if event.kind == "touch" and isinstance(meeting.part.shape, Circle):  # a disc may roll on before the peak
            poses[1] = poses_at(self.result, np.array([best]))[0]
            meeting = self.finder(name).meeting(poses[1], poses[0]) or meeting
        far = self._context(meeting)
        small = is_pair(self.contacts[name]) and 1e-7 * self.size < detail < far / GAP_WIDTHS * 2
        small = small or (event.kind == "touch" and detail > 0)
        if small and end - start > FEWEST_STEPS * (self.result.settings.step or 0.0):
            near = min(far, max(GAP_WIDTHS * detail, 1e-5 * self.size))
            return Moment(name, start, end, best, *_anchor(meeting, poses[1]), near, far)
        if event.kind != "impact" or event.speed <= NOTABLE * self.fastest:
            return None
        half = far / event.speed / 2  # the time to cross the close-up
        start, end = max(self.start, time - half), min(self.end, time + half)
        # The parts of a group come to the same place one after another, so the camera stays there.
        spot, offset = _anchor(meeting, poses[1])
        spot = spot if is_pair(self.contacts[name]) else Spot(GROUND, complex(to_world(poses[1], *spot)))
        return Moment(name, start, end, time, spot, offset, far, far, brief=True)

    def _lasting(self, only: str | None) -> list[Moment]:
        """With no blow to show, the hardest pressed of the contacts that are mostly closed, for the whole time."""
        names = [name for name in self.contacts if only in (None, name)][:200]
        if not names:
            return []
        times = self.times[:: len(self.times) // 200 + 1]
        forces = self.result.at([f"contacts/{name}/normal_force" for name in names], times)
        if not only:
            forces *= np.trapezoid(1.0 * (forces > 0), times, axis=1)[:, None] > 0.6 * (self.end - self.start)
        if not (only or forces.any()):
            return []
        row, column = np.unravel_index(np.argmax(forces), forces.shape)
        poses = poses_at(self.result, times[column : column + 1])[0]
        meeting = self.finder(names[row]).meeting(poses, poses)
        if meeting is None or not (only or isinstance(meeting.part.shape, Circle)):
            return []
        far = self._context(meeting)
        span = self.start, self.end, float(times[column])
        return [Moment(names[row], *span, *_anchor(meeting, poses), far, far, brief=True)]

    def _context(self, meeting: Meeting) -> float:
        """A width that shows the smaller of two shapes with its surroundings."""
        smaller = min(map(size_of, (meeting.part, meeting.other)))
        return min(2.6 * smaller, self.size / 3) if smaller else self.size / 8


def is_pair(contact: Contact) -> bool:
    """Whether a contact is between just two bodies."""
    return len({part.body for part in (*contact.first, *contact.second)}) == 2


def has_one_body(contact: Contact) -> bool:
    """Whether one side of a contact is all on one body."""
    return any(len({part.body for part in parts}) == 1 for parts in (contact.first, contact.second))


def _has_place(contact: Contact) -> bool:
    """Whether its blows come at one place, as those of a crowd on an endless floor do not."""
    is_endless = any(isinstance(part.shape, HalfPlane) for part in (*contact.first, *contact.second))
    return is_pair(contact) or (has_one_body(contact) and not is_endless)


def _anchor(meeting: Meeting, poses: Array) -> tuple[Spot, complex]:
    body, shape = meeting.part.body, meeting.part.shape
    if isinstance(shape, Circle):
        spot = Spot(body, complex(*shape.at))
        return spot, meeting.point - complex(to_world(poses, *spot))
    return Spot(body, complex(to_body(poses, body, meeting.point))), 0j

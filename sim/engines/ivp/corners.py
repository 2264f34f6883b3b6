"""Which sides count where a corner, or a point, lies exactly on another corner.

Two corners are apart if they are apart along any one of their sides' normals, so only the normal that they part along
the fastest is kept. This lets a box slide over a seam. Where several shapes meet in one place, each would let a point
by on its own, into the crack between them. So only the two sides that bound the free space are candidates there.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

from sim.engines.ivp.occasion import Occasion
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.seats import Place
from sim.engines.ivp.touches import AT_CORNER, Key, Touch
from sim.model.piecewise import Array

SAME_AXIS = 1e-5  # rad

PartName = tuple[int, str]


class Face(NamedTuple):
    """A touch as one of its two parts sees it: the normal points into that part."""

    touch: Touch
    normal: complex


class Sector(NamedTuple):
    """Free directions, counter-clockwise from along one face to along another."""

    start: Face
    end: Face
    width: float

    def holds(self, direction: complex) -> float:
        """The angle by which a direction lies inside."""
        middle = -1j * self.start.normal * cmath.rect(1, self.width / 2)
        return self.width / 2 - abs(cmath.phase(direction / middle))


class Corners:
    """`passing` are the sites last set aside. `ties` has the time at which each contact's outcome hung on a hair."""

    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales = rig, scales
        self.passing: set[int] = set()
        self.ties: dict[str, float] = {}
        self._bounds: dict[PartName, set[Key]] = {}  # of the sector that each part was last in

    def sort_out(
        self, touches: list[Touch], gone: list[Touch], event: Occasion, state: Array, force: Array
    ) -> list[Touch]:
        """Those of the touches at sites that count. One that has `gone` to its side's end counts only in a notch
        whose other side is struck.
        """
        rigid = [touch for touch in touches + gone if touch.is_rigid]
        plain = [touch for touch in touches if touch.is_rigid and not touch.at_corner]
        groups, self.passing, ended = self._groups(rigid), set(), {touch.key for touch in gone}
        last_bounds, self._bounds = self._bounds, {}
        everything = [*groups, *([touch] for touch in plain)]
        for group in groups:
            for part in self._parts(group[0]) if group else ():
                near = [own for own in everything if self._meets(own, part, group)]
                wedges = [[Face(touch, self._normal(touch, part)) for touch in own] for own in near]
                if len(near) > 1 and (sectors := _sectors(wedges)):
                    faces = [face for wedge in wedges for face in wedge]
                    known = self._bounds.get(part) or last_bounds.get(part, set())
                    inward = sum(face.normal for face in faces if face.touch.key in known)
                    inward = inward or self._whence(faces, event.is_start, state) or -_force_on(part[0], force)
                    sector = max(sectors, key=lambda sector: sector.holds(inward))
                    self._bounds[part] = {sector.start.touch.key, sector.end.touch.key}
                    self._narrow(near, sector)
                    closing = min(face.touch.rates[0] for face in (sector.start, sector.end)) < -self._scales.rest
                    if closing and sector.width < math.pi - SAME_AXIS:
                        ended -= self._bounds[part]
        closed = [touch for touch in event.before.values() if touch.state.closed and touch.key[0] == Place.SITE]
        for group in groups:
            if candidates := [touch for touch in group if touch.key not in ended]:
                self._choose(candidates, plain + closed, float(state[self._rig.layout.time]))
        self.passing -= {key[1] for key in ended}
        return [touch for touch in touches + gone if touch.key[1] not in self.passing and touch.key not in ended]

    def _groups(self, touches: list[Touch]) -> list[list[Touch]]:
        """The touches of each two corners that meet."""
        by_parts: dict[frozenset[PartName], list[list[Touch]]] = defaultdict(list)
        for touch in touches:
            if touch.at_corner:
                own = by_parts[frozenset(self._parts(touch))]
                if group := next((group for group in own if self._is_near(group[0], touch)), None):
                    group.append(touch)
                else:
                    own.append([touch])
        return [group for own in by_parts.values() for group in own]

    def _parts(self, touch: Touch) -> tuple[PartName, PartName]:
        site = self._rig.sites.site(touch.key[1])
        return (site.first.body, site.first.name), (site.second.body, site.second.name)

    def _is_near(self, touch: Touch, other: Touch) -> bool:
        return abs(touch.point - other.point) < 4 * AT_CORNER * self._scales.gap

    def _meets(self, own: list[Touch], part: PartName, group: list[Touch]) -> bool:
        return bool(own and group) and self._is_near(own[0], group[0]) and part in self._parts(own[0])

    def _normal(self, touch: Touch, part: PartName) -> complex:
        return touch.normal if part[0] == max(touch.source.which) else -touch.normal

    def _whence(self, faces: list[Face], is_start: bool, state: Array) -> complex:
        """Where a part finds free space: back the way it came or, at the start, the way it is leaving."""
        velocities = []
        for face in faces:
            parting, slip = (face.touch.rows @ state[self._rig.layout.v]).tolist()
            velocities.append(face.normal * complex(parting, -slip))
        fastest: complex = max(velocities, key=abs)
        if abs(fastest) <= self._scales.rest:
            return 0j
        return fastest if is_start else -fastest

    def _narrow(self, groups: list[list[Touch]], sector: Sector) -> None:
        """Leave the groups that bound a sector only that face. Round a convex corner, one face of the two will do."""
        bounding = [face for face in (sector.start, sector.end) if face.touch.at_corner]
        own = [group for group in groups if any(touch is face.touch for touch in group for face in bounding)]
        for group in own:
            axes = [face.touch.normal for face in bounding if any(touch is face.touch for touch in group)]
            kept = [touch for touch in group if any(abs(touch.normal - axis) < SAME_AXIS for axis in axes)]
            self.passing |= {touch.key[1] for touch in group} - {touch.key[1] for touch in kept}
            group[:] = kept
        if len(own) == 2 and sector.width > math.pi + SAME_AXIS:
            own[0] += own[1]
            own[1].clear()

    def _choose(self, group: list[Touch], bearing: list[Touch], time: float) -> None:
        rest, bodies = self._scales.rest, group[0].source.which
        normals = [touch.normal for touch in bearing if touch.source.which == bodies]
        fastest = max(touch.rates[0] for touch in group)
        tied = [touch for touch in group if touch.rates[0] >= fastest - rest]
        chosen = next((t for t in tied if any(abs(t.normal - n) < SAME_AXIS for n in normals)), tied[0])
        others = [touch for touch in group if abs(touch.normal - chosen.normal) > SAME_AXIS]
        self.passing |= {touch.key[1] for touch in others}
        # A body that a surface holds in line, or that is moving clear, would pass even if it were a hair off.
        in_line = (t for t in bearing if set(t.source.which) & set(bodies))
        is_held = any(abs((t.normal / chosen.normal).imag) < SAME_AXIS for t in in_line if t.normal)
        if any(touch.rates[0] < -rest for touch in others) and (fastest < -rest or (fastest < rest and not is_held)):
            self.ties.setdefault(chosen.source.element, time)


def _sectors(wedges: list[list[Face]]) -> list[Sector]:
    """The gaps between wedges with a common tip. A wedge is all that lies behind every one of its faces."""

    def ahead(wedge: list[Face], direction: complex) -> float:
        return max((direction * face.normal.conjugate()).real for face in wedge)

    ends = [face for wedge in wedges for face in wedge if ahead(wedge, 1j * face.normal) < SAME_AXIS]
    starts = [face for wedge in wedges for face in wedge if ahead(wedge, -1j * face.normal) < SAME_AXIS]
    sectors = []
    for start in starts if ends else ():
        just_inside = -1j * start.normal * cmath.rect(1, SAME_AXIS)
        if all(ahead(wedge, just_inside) > 0 for wedge in wedges):
            widths = [SAME_AXIS + cmath.phase(1j * end.normal / just_inside) % math.tau for end in ends]
            sectors.append(Sector(start, ends[widths.index(min(widths))], min(widths)))
    return sectors


def _force_on(body: int, force: Array) -> complex:
    return complex(*force[3 * body : 3 * body + 2]) if body >= 0 else 0j

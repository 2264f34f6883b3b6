"""Sites: every pair of features that a contact lets touch, held in arrays and probed many at a time."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.engines.ivp.families import FAMILIES, WINDOWS
from sim.engines.ivp.features import COMPLIANT_SLACK, CURVE_TERMS, RIGID_SLACK, Feature, Kind, beside, features_of
from sim.errors import refuse
from sim.model.elements import Contact, Part
from sim.model.machine import Model
from sim.model.piecewise import Array, Indices
from sim.model.shapes import Shape, is_point

MOST_SITES = 5_000_000
FEW_SITES = 48  # up to here, probing all costs less than finding the near ones
# Of the machine's size. Where two corners are pressed together in line, only the first shape's corner counts.
OVERHANG = 1e-5
SMOOTH_GAP, GAP, FIRST_WINDOW = 0, 1, 2  # the columns of a probe

FAMILY_OF = np.full((len(Kind), len(Kind)), -1)
for _index, _family in enumerate(FAMILIES):
    FAMILY_OF[_family.first, _family.second] = _index


class Site(NamedTuple):
    """One pair. It is `flipped` if its first feature belongs to the contact's second part."""

    family: int
    contact: int
    first: Part
    second: Part
    flipped: bool
    is_corner_on_edge: bool
    columns: Indices  # of the two bodies' coordinates, the ground's coming last
    numbers: Array


class Probe:
    """Some sites, made ready to be measured at many poses."""

    def __init__(self, sites: Sites, chosen: Indices) -> None:
        self.chosen, self._coordinates, self._groups = chosen, sites.coordinates, []
        families = sites.family[chosen]
        for family in set(families.tolist()):
            members = np.flatnonzero(families == family)
            self._groups.append((FAMILIES[family], members, *sites.gather(family, chosen[members])))

    def __call__(self, states: Array) -> Array:
        """An array of (states, sites, columns). Each state starts with the coordinates."""
        poses = np.zeros((len(states), self._coordinates + 3))
        poses[:, :-3] = states[:, : self._coordinates]
        measured = np.empty((len(states), len(self.chosen), FIRST_WINDOW + WINDOWS))
        for family, members, columns, numbers in self._groups:
            inputs = np.empty((len(states), len(members), 6 + family.width))
            inputs[:, :, :6], inputs[:, :, 6:] = poses[:, columns], numbers
            outputs = family.probe.many(inputs.reshape(-1, inputs.shape[2]))
            measured[:, members] = outputs.reshape(len(states), len(members), -1)
        return measured


class Sites:
    """Two corners never touch as a pair, since each meets the other's edge. Such a pair is not `live`, and serves
    only to measure the distance between shapes.
    """

    def __init__(self, model: Model, size: float) -> None:
        self.model, self.size, self.coordinates = model, size, 3 * len(model.bodies)
        self.parts: list[Part] = []
        self._known: dict[tuple[int, str, float, float, tuple[str, ...]], range] = {}
        self._sites: dict[int, Site] = {}
        self._probes: dict[int, Probe] = {}
        features: list[Feature] = []
        sides = [
            [
                self._add_parts(parts, contact, sign, features)
                for parts, sign in ((contact.first, 1), (contact.second, -1))
            ]
            for contact in model.contacts
        ]
        self.kind = np.array([feature.kind for feature in features], dtype=np.intp)
        self.center = np.array([feature.center for feature in features], dtype=complex)
        self.reach = np.array([feature.reach for feature in features])
        self.body = np.array([part.body for part in self.parts], dtype=np.intp) % (len(model.bodies) + 1)
        self.numbers = np.zeros((len(features), 2 * CURVE_TERMS))
        for row, feature in zip(self.numbers, features, strict=True):
            row[: len(feature.numbers)] = feature.numbers
        pairs = [self._pair(index, *side) for index, side in enumerate(sides)]
        table = np.concatenate(pairs, axis=1) if pairs else np.zeros((6, 0), dtype=np.intp)
        self.family, self.first, self.second, self.contact, self.flipped, is_live = table
        self.live: Indices = np.flatnonzero(is_live)

    def _add_parts(self, parts: tuple[Part, ...], contact: Contact, sign: int, features: list[Feature]) -> Indices:
        style = (RIGID_SLACK, 0.0) if contact.stiffness is None else (COMPLIANT_SLACK, -sign * OVERHANG * self.size)
        others, company = contact.second if sign > 0 else contact.first, {}
        if contact.stiffness is not None and all(is_point(other.shape) for other in others):
            company = self._met_by(others)
        places: list[int] = []
        for part in parts:
            neighbours = {name: shape for name, shape in company.get(part.body, {}).items() if name != part.name}
            key = (part.body, part.name, *style, tuple(neighbours))
            if key not in self._known:
                own = features_of(part.shape, *style)
                own = beside(own, list(neighbours.values()), style[1]) if neighbours else own
                self._known[key] = range(len(features), len(features) + len(own))
                features += own
                self.parts += [part] * len(own)
            places += self._known[key]
        return np.array(places, dtype=np.intp)

    def _met_by(self, points: tuple[Part, ...]) -> dict[int, dict[str, Shape]]:
        """By body and name, the shapes that every one of these points can touch."""
        wanted, shapes = {(point.body, point.name) for point in points}, defaultdict[int, dict[str, Shape]](dict)
        for contact in self.model.contacts:
            for own, others in ((contact.first, contact.second), (contact.second, contact.first)):
                for part in others if wanted <= {(part.body, part.name) for part in own} else ():
                    shapes[part.body][part.name] = part.shape
        return shapes

    def _pair(self, index: int, firsts: Indices, seconds: Indices) -> Indices:
        contact = self.model.contacts[index]
        key = f"contacts.{contact.name}"
        if len(firsts) * len(seconds) > MOST_SITES:
            raise refuse(key, "it joins too many corners and sides for the ivp engine", "Use the pymunk engine.")
        allowed = self.body[firsts][:, None] != self.body[seconds]
        if shared := {(p.body, p.name) for p in contact.first} & {(p.body, p.name) for p in contact.second}:
            both = [
                np.array([(self.parts[f].body, self.parts[f].name) in shared for f in s]) for s in (firsts, seconds)
            ]
            allowed &= ~(both[0][:, None] & both[1] & (self.body[firsts][:, None] > self.body[seconds]))
        rows, columns = np.nonzero(allowed)
        first, second = firsts[rows], seconds[columns]
        flipped = self.kind[first] > self.kind[second]
        first, second = np.where(flipped, second, first), np.where(flipped, first, second)
        family = FAMILY_OF[self.kind[first], self.kind[second]]
        if ((self.kind[second] == Kind.CURVE) & (family < 0)).any():
            rule = "the ivp engine cannot press a cam profile on another, or on a concave arc"
            raise refuse(key, rule, "Make one of the shapes of lines and convex arcs, or use the pymunk engine.")
        first_radius, second_radius = self.numbers[first, 2], self.numbers[second, 2]
        too_large = (self.kind[second] == Kind.HOLLOW) & (first_radius > second_radius - 1e-9 * self.size)
        if (too_large & (family >= 0) & (self.numbers[first, 7] * self.numbers[second, 7] > 0)).any():
            raise refuse(key, "the circle is not smaller than the hole", "Give them a clearance, or use a pin joint.")
        live = (self.kind[second] != Kind.ROUND) | (first_radius + second_radius > 0)
        kept = (family >= 0) & ~too_large
        if len(first) and not (kept & live).any():
            raise refuse(key, "two points, two lines or two holes cannot touch", "Make one a circle or a polygon.")
        return np.array([family, first, second, np.full(len(first), index), flipped, live])[:, kept]

    def gather(self, family: int, chosen: Indices) -> tuple[Indices, Array]:
        """The coordinates' columns, and the numbers, of sites of one family."""
        first, second, widths = self.first[chosen], self.second[chosen], FAMILIES[family].widths
        columns = np.empty((len(chosen), 6), dtype=np.intp)
        columns[:, :3], columns[:, 3:] = 3 * self.body[first, None], 3 * self.body[second, None]
        numbers = np.full((len(chosen), sum(widths) + 1), self.size)
        numbers[:, : widths[0]] = self.numbers[first, : widths[0]]
        numbers[:, widths[0] : -1] = self.numbers[second, : widths[1]]
        return columns + np.array([0, 1, 2, 0, 1, 2]), numbers

    def site(self, index: int) -> Site:
        if index not in self._sites:
            family, first, second = int(self.family[index]), self.first[index], self.second[index]
            columns, numbers = self.gather(family, np.array([index]))
            on_edge = self.kind[second] == Kind.EDGE and self.numbers[first, 2] == 0
            parts, flipped = (self.parts[first], self.parts[second]), bool(self.flipped[index])
            self._sites[index] = Site(
                family, int(self.contact[index]), *parts, flipped, on_edge, columns[0], numbers[0]
            )
        return self._sites[index]

    def probe(self, index: int) -> Probe:
        if index not in self._probes:
            self._probes[index] = Probe(self, np.array([index]))
        return self._probes[index]

    def centers(self, states: Array) -> Array:
        """Where the features' bounding circles lie, as complex numbers of the shape (states, features)."""
        poses = np.zeros((len(states), self.coordinates // 3 + 1, 3))
        poses[:, :-1] = states[:, : self.coordinates].reshape(len(states), -1, 3)
        origins, turns = poses[..., 0] + 1j * poses[..., 1], np.exp(1j * poses[..., 2])
        return np.asarray(origins[:, self.body] + turns[:, self.body] * self.center)

    def near(self, states: Array, margin: float = 0.0) -> Probe:
        """The live sites that may come within `margin` along a smooth path through `states`."""
        if len(self.live) <= FEW_SITES:
            return self._all_live
        centers = self.centers(states)
        middle = centers[len(centers) // 2]
        reach = self.reach + 1.1 * np.abs(centers - middle).max(axis=0) + margin / 2 + 1e-6 * self.size
        first, second = self._live_features
        return Probe(self, self.live[np.abs(middle[first] - middle[second]) <= reach[first] + reach[second]])

    @cached_property
    def _all_live(self) -> Probe:
        return Probe(self, self.live)

    @cached_property
    def _live_features(self) -> tuple[Indices, Indices]:
        return self.first[self.live], self.second[self.live]

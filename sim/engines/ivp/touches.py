"""Touches: the contact points, joint limits and joint frictions that may act at one instant, as numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sim.engines.ivp.complementarity import Unknown
from sim.engines.ivp.families import FAMILIES
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.seats import Coefficients, Law, Place, Seat, pressing_force
from sim.engines.ivp.sites import FIRST_WINDOW, GAP
from sim.engines.ivp.system import Linearized
from sim.model.piecewise import Array

# In resolved gaps. A point is given up at twice the distance outside a feature within which it is taken on.
TOUCHING, INSIDE, OUTSIDE, AT_CORNER = 3.0, 2.0, 4.0, 10.0
SAME_FACE = math.cos(0.3)  # a pressed point passes to a neighbouring feature only if that faces the same way

Key = tuple[Place, int, int]  # the site or joint and, for a limit, the sign of its gap


class Source(NamedTuple):
    """What events are reported for: a contact between two bodies, a joint's limit, or a joint's friction."""

    element: str
    which: tuple[int, ...]

    @property
    def name(self) -> str:
        return self.element.partition(".")[2]


@dataclass
class Touch:
    """Rows, rates and biases are those of the normal and then the tangent. `state` is what was last settled."""

    key: Key
    source: Source
    seat: Seat
    law: Coefficients
    geometry: list[float]
    rows: Array
    rates: list[float]
    biases: list[float]
    gap: float = 0.0
    restitution: float = 0.0
    normal: complex = 0j
    point: complex = 0j
    at_corner: bool = False
    state: Unknown = field(default_factory=Unknown)
    continues: bool = False  # a lasting contact that has just passed to this feature
    pressing: bool = False  # of a compliant contact
    poised: bool = False  # friction is at its static limit, but other contacts keep it from slipping
    force: float = 0.0
    unloaded: float = 0.0  # what counts as no force here

    @property
    def is_rigid(self) -> bool:
        return self.seat.place != Place.JOINT and self.seat.law == Law.RIGID

    @property
    def is_compliant(self) -> bool:
        return self.seat.law != Law.RIGID

    @property
    def has_friction(self) -> bool:
        return bool(self.law.hold or self.law.hold_ratio)

    @property
    def acts(self) -> bool:
        return self.state.closed or not self.is_rigid

    def compliant_force(self) -> float:
        elastic = self.law.stiffness * max(-self.gap, 0.0) ** self.law.exponent
        return float(pressing_force(self.law, elastic, -self.rates[0]))


class Finder:
    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales = rig, scales
        joints = list(enumerate(rig.model.joints))
        self._rubbing = [i for i, j in joints if j.resistance or j.static_resistance or j.friction or j.static_friction]
        self._limits = [(i, sign, end) for i, j in joints for sign, end in zip((1, -1), j.limits or (), strict=False)]

    def at_joints(self, linearized: Linearized) -> list[Touch]:
        rig, touches = self._rig, []
        reached = [
            (joint, sign, end * rig.joint_levers[joint])
            for joint, sign, end in self._limits
            if sign * (linearized.travel[joint] - end * rig.joint_levers[joint]) < TOUCHING * self._scales.gap
        ]
        if not (involved := sorted({*self._rubbing, *(joint for joint, _, _ in reached)})):
            return []
        gradients = dict(zip(involved, rig.travel_rows(linearized).select(involved).dense(), strict=True))
        for index, sign, bound in [*reached, *((joint, 0, 0.0) for joint in self._rubbing)]:
            joint, lever = rig.model.joints[index], float(rig.joint_levers[index])
            rate, bias = float(linearized.travel_rate[index]), float(linearized.travel_bias[index])
            place, law = Place.LIMIT if sign else Place.JOINT, Coefficients()
            if not sign:
                hold, ratio = max(joint.static_resistance, joint.resistance), max(joint.static_friction, joint.friction)
                law = Coefficients(hold / lever, ratio / lever, joint.resistance / lever, joint.friction / lever)
            touch = Touch(
                (place, index, sign),
                Source(f"joints.{joint.name}", (sign,)),
                Seat(place, index, side_loaded=bool(law.hold_ratio)),
                law,
                [sign, bound],
                np.array([sign * gradients[index], gradients[index]]),
                [sign * rate, rate],
                [sign * bias, bias],
            )
            touch.gap, touch.restitution = sign * (float(linearized.travel[index]) - bound), joint.restitution
            touches.append(touch)
        return touches

    def at_sites(
        self, state: Array, linearized: Linearized, before: dict[Key, Touch], met: set[int], gone: set[int]
    ) -> list[Touch]:
        """The sites that touch, but for those whose points have just `gone` off their features.

        Those in `before` or just `met` count at any depth; others so deep face away.
        """
        sites, least = self._rig.sites, self._scales.gap
        if not len(sites.live):
            return []
        known = met | {index for place, index, _ in before if place == Place.SITE}
        pressed = [touch for touch in before.values() if touch.is_compliant]
        depth = TOUCHING * least
        if pressed:
            gaps = (sites.probe(touch.key[1])(state[None])[0, 0, GAP] for touch in pressed)
            depth = TOUCHING * least + 1.5 * max(-min(gaps), 0.0)
        probe = sites.near(state[None], depth)
        measured = probe(state[None])[0]
        close = (measured[:, GAP] < TOUCHING * least) & (measured[:, FIRST_WINDOW:].min(axis=1) > -INSIDE * least)
        touches, deep = [], []
        for index, gap in zip(probe.chosen[close].tolist(), measured[close, GAP].tolist(), strict=True):
            if index in gone:
                continue
            if index in known or gap > -TOUCHING * least:
                touches.append(self.at_site(index, state, linearized))
            elif gap > -depth:
                deep.append(index)
        if deep:
            kept = {touch.key for touch in touches}
            left = [self.at_site(touch.key[1], state, linearized) for touch in pressed if touch.key not in kept]
            for touch in (self.at_site(index, state, linearized) for index in deep if left):
                if any(
                    t.source == touch.source and (t.normal * touch.normal.conjugate()).real > SAME_FACE for t in left
                ):
                    touches.append(touch)
        self._hand_over(touches, state, linearized, before)
        return touches

    def _hand_over(self, touches: list[Touch], state: Array, linearized: Linearized, before: dict[Key, Touch]) -> None:
        """A point passes to the next feature of a smooth outline a little late, so the normals differ by a little.
        That is no impact: the contact goes on.
        """
        if not (fresh := [touch for touch in touches if touch.is_rigid and touch.key not in before]):
            return
        smooth, kept = 2 * math.sqrt(self._scales.gap / self._scales.size), {touch.key for touch in touches}
        for key, old in before.items():
            if key[0] == Place.SITE and old.state.closed and key not in kept:
                left = self.at_site(key[1], state, linearized)
                for touch in fresh:
                    near = abs(touch.point - left.point) < smooth * self._scales.size
                    if near and touch.source == old.source and abs(touch.normal - left.normal) < smooth:
                        touch.continues = True

    def at_site(self, index: int, state: Array, linearized: Linearized) -> Touch:
        rig, site = self._rig, self._rig.sites.site(index)
        contact, count = rig.model.contacts[site.contact], rig.layout.coordinates
        motion = np.zeros((2, count + 3))
        motion[:, :count] = state[: 2 * count].reshape(2, count)
        own = motion[:, site.columns]
        detail = FAMILIES[site.family].detail.one(np.concatenate([own.ravel(), site.numbers]))
        gap, first_window, second_window, _, _, nx, ny, x, y = detail[:9].tolist()
        local, biases = detail[9:21].reshape(2, 6), detail[21:].tolist()
        motion[:] = 0.0
        motion[:, site.columns] = local
        rates = (local @ own[1]).tolist()
        speeds = (site.first.surface_speed, site.second.surface_speed)
        surfaces = tuple(rig.surface_speeds.index(speed) for speed in speeds if speed is not None)
        for surface in surfaces:
            rates[1] -= linearized.surface_speed[surface]
            biases[1] -= linearized.surface_acceleration[surface]
        law = Law.RIGID if contact.stiffness is None else Law.LINEAR if contact.exponent == 1 else Law.POWER
        bodies = (site.first.body, site.second.body)
        coefficients = Coefficients(
            hold_ratio=max(contact.static_friction, contact.friction),
            drag_ratio=contact.friction,
            stiffness=contact.stiffness or 0.0,
            exponent=contact.exponent,
            damping=contact.damping,
            hunt_crossley=contact.hunt_crossley,
        )
        return Touch(
            (Place.SITE, index, 0),
            Source(f"contacts.{contact.name}", (min(bodies), max(bodies))),
            Seat(Place.SITE, site.family, bodies, site.contact, site.flipped, surfaces, law),
            coefficients,
            site.numbers.tolist(),
            motion[:, :count],
            rates,
            biases,
            gap,
            contact.restitution,
            complex(nx, ny) * (1 if bodies[0] > bodies[1] else -1),  # into the later body
            complex(x, y),
            site.is_corner_on_edge and min(first_window, second_window) < AT_CORNER * self._scales.gap,
        )

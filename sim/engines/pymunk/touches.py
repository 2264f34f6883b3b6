"""The touches of a run of instants as one table, whether callbacks recorded them or pymunk's batch interface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymunk.batch import ArbiterFields, get_arbiter_layout

from sim.engines.pymunk.hindrance import GIVING_WAY
from sim.engines.pymunk.instant import Instant, Touch
from sim.engines.pymunk.scene import Scene
from sim.model.elements import GROUND

_KINDS = (int, int, int, complex, float, float, complex, complex, float, int, float, bool, bool, float)
TOUCH = np.dtype([("at", int), *zip(Touch._fields, _KINDS, strict=True)])
_LAYOUT = get_arbiter_layout(ArbiterFields.ALL)


class TouchReader:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._body = {body.id: index for index, body in enumerate(scene.rig.bodies[:-1])}
        self._ground = {contact.ground.id: contact.index for contact in scene.contacts}
        self._batched = {contact.index for contact in scene.batched}
        self._first: dict[int, dict[int, int]] = {}  # for a body, its rank in each contact's first list
        self._second: dict[int, set[int]] = {}
        for index in self._batched:
            contact = scene.model.contacts[index]
            for rank, part in enumerate(contact.first):
                self._first.setdefault(part.body, {}).setdefault(index, rank)
            for part in contact.second:
                self._second.setdefault(part.body, set()).add(index)
        self._known: dict[tuple[int, int], tuple[int, int, int, int]] = {}

    def read(self, instants: Sequence[Instant]) -> Any:
        recorded = np.array([(at, *touch) for at, now in enumerate(instants) for touch in now.touches], dtype=TOUCH)
        return np.concatenate([recorded, self._unpack(instants)]) if self._batched else recorded

    def _identify(self, a: int, b: int) -> tuple[int, int, int, int]:
        """The contact (−1 if not a batched one), its first and second body, and the sign of pymunk's normal."""
        if (a, b) not in self._known:
            one, other = self._body.get(a, GROUND), self._body.get(b, GROUND)
            only = self._ground.get(a, self._ground.get(b))
            choices = [
                (rank, index, first, second, sign)
                for first, second, sign in ((one, other, -1), (other, one, 1))
                for index, rank in self._first.get(first, {}).items()
                if index in self._second.get(second, ()) and only in (None, index)
            ]
            self._known[a, b] = min(choices)[1:] if choices else (-1, 0, 0, 0)
        return self._known[a, b]

    def _unpack(self, instants: Sequence[Instant]) -> Any:
        buffers = [now.arbiters or (b"", b"") for now in instants]
        whole = np.frombuffer(b"".join(ints for ints, _ in buffers), np.uintp).reshape(-1, _LAYOUT.int_stride)
        real = np.frombuffer(b"".join(floats for _, floats in buffers)).reshape(-1, _LAYOUT.float_stride)
        at = np.repeat(np.arange(len(buffers)), [len(floats) // (8 * _LAYOUT.float_stride) for _, floats in buffers])
        points = whole[:, _LAYOUT[ArbiterFields.CONTACT_COUNT][0]]
        ids, bodies = np.unique(whole[:, :2], return_inverse=True)
        pairs, which = np.unique(bodies.reshape(-1, 2) @ (len(ids), 1), return_inverse=True)
        named = [self._identify(int(ids[pair // len(ids)]), int(ids[pair % len(ids)])) for pair in pairs.tolist()]
        contact, first, second, sign = np.array(named, dtype=int).reshape(-1, 4)[which].T
        kept = (points > 0) & (contact >= 0)
        real, sign, two = real[kept], sign[kept], points[kept] == 2

        def vector(field: ArbiterFields) -> Any:
            return real[:, _LAYOUT[field][0]] + 1j * real[:, _LAYOUT[field][0] + 1]

        table = np.zeros(len(real), dtype=TOUCH)
        for name, column in (
            ("at", at),
            ("contact", contact),
            ("first", first),
            ("second", second),
            ("points", points),
        ):
            table[name] = column[kept]
        table["normal"] = sign * vector(ArbiterFields.NORMAL)
        impulse = -sign * vector(ArbiterFields.TOTAL_IMPULSE) * table["normal"].conj()
        table["pressure"], table["friction"] = impulse.real, -impulse.imag
        table["point"] = (vector(ArbiterFields.POINT_A_1) + vector(ArbiterFields.POINT_B_1)) / 2
        other = (vector(ArbiterFields.POINT_A_2) + vector(ArbiterFields.POINT_B_2)) / 2
        table["other_point"] = np.where(two, other, table["point"])
        gap, other = (real[:, _LAYOUT[field][0]] for field in (ArbiterFields.DISTANCE_1, ArbiterFields.DISTANCE_2))
        contacts = self._scene.contacts
        table["gap"] = np.where(two, np.minimum(gap, other), gap) + 2 * self._scene.rig.margin
        table["belt_speed"] = np.array([each.belt_speed or 0.0 for each in contacts])[table["contact"]]
        most = np.array([each.contact.friction for each in contacts])[table["contact"]] * table["pressure"]
        table["stuck"] = np.abs(table["friction"]) < GIVING_WAY * most
        return table

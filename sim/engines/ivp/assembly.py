"""Assembly: from rough start poses to the nearest that close the joints, and the velocities that go with them."""

from __future__ import annotations

import numpy as np

from sim.engines.ivp.compiled import NOTHING
from sim.engines.ivp.distances import pressed_sites
from sim.engines.ivp.families import FAMILIES
from sim.engines.ivp.linear import Rows, least_change, rows_from
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.sites import FIRST_WINDOW, GAP, Probe
from sim.errors import refuse
from sim.model.elements import Gear, Guide, LoosePin, Motion
from sim.model.piecewise import Array

CLOSED = 1e-13  # of the machine's size and its distance from the origin
NEARLY_CLOSED = 1e-9  # what is accepted where the iteration stalls, as it does at a singular position
ROUNDING_OVERLAP = 1e-3  # of the size: rigid shapes that overlap by less were meant to touch
LONGEST_MOVE = 0.5  # rad, in one iteration
UNPLACED_WEIGHT = 1e-6
SPEED_MISMATCH = 1e-6  # relative: given speeds that agree this well with the joints are no contradiction
ITERATIONS, RESTARTS = 60, 12


class Assembly:
    """Conditions are rows: the joints' and drives' own, joint coordinates that are given or held, and contacts."""

    def __init__(self, rig: Rig) -> None:
        self._rig, model = rig, rig.model
        self.state = np.zeros(rig.layout.width)
        self._q, self._v = self.state[rig.layout.q], self.state[rig.layout.v]
        self._q[:] = [value for body in model.bodies for value in (*body.position, body.angle)]
        self._rough = self._q.copy()
        self._unplaced = np.array([not body.placed and axis < 2 for body in model.bodies for axis in range(3)], bool)
        self._fixed_rows = [i for i, row in enumerate(rig.system.rows) if not row.floating]
        self._given = {
            i: j.start for i, j in enumerate(model.joints) if j.start is not None and not isinstance(j, Gear)
        }
        self._sprung = [d for d in model.drives if isinstance(d, Motion) and d.stiffness is not None]
        self._touching = [index for index, contact in enumerate(model.contacts) if contact.touching]
        self._pushed: list[int] = []
        self._frozen: frozenset[int] = frozenset()
        self._keys: list[str] = []
        self._place()
        self._set_datums()
        self._set_velocities()

    def _place(self) -> None:
        rig, model = self._rig, self._rig.model
        self._seat_guides()
        rig.update_switches(self.state, self._frozen)
        if self._unplaced.any():
            self._close({}, np.where(self._unplaced, 1.0, 0.0), iterations=3)
            self._rough = self._q.copy()
            self._seat_guides()
        # A joint driven from wherever it starts keeps its rough coordinate, if the machine can be assembled so.
        travel = rig.linearize(self.state).travel / rig.joint_levers
        held = {d.joint: float(travel[d.joint]) for d in model.drives if isinstance(d, Motion) and d.relative}
        if self._sprung:
            lags = rig.system.spring_lags.parts(self.state, rig.parameters)[0]
            held |= {
                d.joint: travel[d.joint] - lag for d, lag in zip(self._sprung, lags, strict=True) if not d.relative
            }
        if not (held and self._search(held)) and not self._search({}):
            self._q[:] = self._rough
            self._close({}, np.ones(len(self._q)))
            residual, _ = self._conditions({})
            worst = int(np.abs(residual).argmax())
            raise refuse(
                self._keys[worst],
                f"the machine cannot be assembled: this stays open by {abs(residual[worst]):.3g} m",
                "Check the lengths and points of the loop, and give its bodies a rough position and angle.",
            )
        self._push_apart(held)
        rig.update_switches(self.state)

    def _seat_guides(self) -> None:
        """Start each guide on the piece of its `start`, else on the piece that is nearest."""
        rig, frozen = self._rig, set()
        poses = np.vstack([self._q.reshape(-1, 3), np.zeros(3)])
        for joint in rig.model.joints if rig.guides else ():
            if isinstance(joint, Guide):
                switch = rig.guides[f"joints.{joint.name}"]
                index, curve = rig.system.symbols.switches.index(switch), rig.tables[switch.table]
                if (along := joint.start) is None:
                    (x, y, angle), (x2, y2, angle2) = poses[joint.first.body], poses[joint.second.body]
                    point = complex(x2 - x, y2 - y) + complex(*joint.second.at) * np.exp(1j * angle2)
                    samples = np.linspace(curve.breaks[:-1], curve.breaks[1:], 16, endpoint=False).T.ravel()
                    along = samples[np.abs(curve(samples) @ np.array([1, 1j]) - point * np.exp(-1j * angle)).argmin()]
                else:
                    frozen.add(index)
                rig.set_switch(index, float(along))
        self._frozen = frozenset(frozen)

    def _search(self, held: dict[int, float]) -> bool:
        """Close from the rough pose or, if that fails or ends far away, also from poses near it."""
        levers, weights = self._rig.levers, np.where(self._unplaced, UNPLACED_WEIGHT, 1.0)
        best, least, random = None, np.inf, None
        for attempt in range(RESTARTS + 1):
            self._q[:] = self._rough
            if attempt:
                random = random or np.random.default_rng(0)
                self._q[2::3] += random.normal(0, 0.1 * attempt, len(levers) // 3)
            closed = self._close(held, 1 / weights)
            distance = float(weights @ ((self._q - self._rough) * levers) ** 2)
            if closed and distance < least * 0.9:
                best, least = self._q.copy(), distance
            if closed and not attempt and np.abs(self._q - self._rough)[2::3].max(initial=0) < np.pi / 2:
                break
        if best is not None:
            self._q[:] = best
        return best is not None

    def _close(self, held: dict[int, float], mobility: Array, iterations: int = ITERATIONS) -> bool:
        """Gauss-Newton with Levenberg's damping, moving each coordinate in proportion to its `mobility`."""
        rig = self._rig
        reach = rig.size + float(np.abs(self._q).max(initial=0))
        factors, weights = (mobility > 0) / rig.levers, 1 / np.where(mobility > 0, mobility, 1.0)
        for _ in range(iterations):
            residual, rows = self._conditions(held)
            error = float(np.abs(residual).max(initial=0))
            if not error > CLOSED * reach:
                return bool(np.isfinite(error))
            give = 1e-14 + 1e-2 * min(error / rig.size, 1.0) ** 2 if mobility.all() else 1e-10
            move = least_change(rows.scaled(factors), -residual, weights, give) * factors
            self._q += move / max(1.0, np.abs(move[2::3]).max() / LONGEST_MOVE)
            if np.abs(move * rig.levers).max() < CLOSED * reach:
                break
        return error < NEARLY_CLOSED * rig.size

    def _conditions(self, held: dict[int, float]) -> tuple[Array, Rows]:
        rig = self._rig
        rig.update_switches(self.state, self._frozen)
        linearized, targets = rig.linearize(self.state), held | self._given
        residual, rows = linearized.closure[self._fixed_rows], rig.closure_rows(linearized).select(self._fixed_rows)
        self._keys = [rig.system.rows[row].key for row in self._fixed_rows]
        if joints := list(targets):
            offsets = linearized.travel[joints] - np.array(list(targets.values())) * rig.joint_levers[joints]
            residual, rows = np.append(residual, offsets), rows.above(rig.travel_rows(linearized).select(joints))
            self._keys += [f"joints.{rig.model.joints[joint].name}" for joint in joints]
        if touching := list(dict.fromkeys(self._nearest_sites() + self._pushed)):
            gaps, normals = self._site_rows(touching)
            residual, rows = np.append(residual, gaps), rows.above(normals)
        return residual, rows

    def _nearest_sites(self) -> list[int]:
        sites, nearest = self._rig.sites, []
        for contact in self._touching:
            own = sites.live[sites.contact[sites.live] == contact]
            measured = Probe(sites, own)(self.state[None])[0]
            outside = np.maximum(-measured[:, FIRST_WINDOW:].min(axis=1) - 1e-9 * sites.size, 0)
            nearest.append(int(own[(np.abs(measured[:, GAP]) + 1e3 * outside).argmin()]))
        return nearest

    def _site_rows(self, indices: list[int]) -> tuple[Array, Rows]:
        rig = self._rig
        poses, gaps, rows = np.append(self._q, np.zeros(3)), [], np.zeros((len(indices), len(self._q) + 3))
        for row, site in zip(rows, map(rig.sites.site, indices), strict=True):
            inputs = np.concatenate([poses[site.columns], np.zeros(6), site.numbers])
            gap, _, _, _, row[site.columns], *_ = FAMILIES[site.family].detail.parts(inputs, NOTHING)
            gaps.append(gap[0])
            self._keys.append(f"contacts.{rig.model.contacts[site.contact].name}")
        return np.array(gaps), rows_from(rows[:, :-3])

    def _push_apart(self, held: dict[int, float]) -> None:
        """Take out the slight rigid overlaps that rounded figures leave, and put loose pins in their bores."""
        sites, contacts = self._rig.sites, self._rig.model.contacts
        bores = {joint.name for joint in self._rig.model.joints if isinstance(joint, LoosePin)}
        for _ in range(10 if len(sites.live) else 0):
            slight = [
                index
                for index, depth in pressed_sites(sites, self._q, 1e-11 * sites.size).items()
                if (contact := contacts[sites.contact[index]]).stiffness is None
                and (depth < ROUNDING_OVERLAP * sites.size or contact.name in bores)
            ]
            if not set(slight) - set(self._pushed):
                break
            before, mobility = self._q.copy(), np.ones(len(self._q))
            self._pushed += slight
            most = np.inf if any(contacts[sites.contact[i]].name in bores for i in slight) else 0.02 * sites.size
            if not self._close(held, mobility) or np.abs((self._q - before) * self._rig.levers).max() > most:
                self._q[:] = before
                break
        self._pushed = []

    def _set_datums(self) -> None:
        """Twice, since a drive may act on a gear's play, which has a datum of its own."""
        rig = self._rig
        if rig.system.symbols.datums:
            places, datums = rig.system.datums
            for _ in range(2):
                rig.parameters[places] = datums.one(self.state, rig.parameters)

    def _set_velocities(self) -> None:
        """Given velocities hold; the rest are those of least kinetic energy."""
        rig, model = self._rig, self._rig.model
        stated = [v for body in model.bodies for v in (*(body.velocity or (None, None)), body.spin)]
        linearized = rig.linearize(self.state)
        rows, wanted = rig.closure_rows(linearized), -linearized.closure_rate
        self._keys = [row.key for row in rig.system.rows]
        speeds = {i: joint.start_speed for i, joint in enumerate(model.joints) if joint.start_speed is not None}
        if self._sprung and all(value is None for value in stated):
            rates = rig.system.spring_lags.parts(self.state, rig.parameters)[1]
            speeds = {drive.joint: -rate for drive, rate in zip(self._sprung, rates, strict=True)} | speeds
        if joints := list(speeds):
            rows = rows.above(rig.travel_rows(linearized).select(joints))
            wanted = np.append(wanted, np.array(list(speeds.values())) * rig.joint_levers[joints])
            self._keys += [f"joints.{model.joints[joint].name}" for joint in joints]
        if touching := self._nearest_sites():
            rows, wanted = rows.above(self._site_rows(touching)[1]), np.append(wanted, np.zeros(len(touching)))
        self._v[:] = [value or 0.0 for value in stated]
        if not np.isfinite(wanted).all():
            key = self._keys[int(np.isfinite(wanted).argmin())]
            raise refuse(key, "its speed at the start is not a finite number", "Check its expression at t = 0.")
        speed = max(np.abs(self._v * rig.levers).max(initial=0), np.abs(wanted).max(initial=0))
        if not speed or not len(wanted):
            return
        unmet = self._meet(rows, wanted, np.array([value is None for value in stated]), speed)
        if np.abs(unmet).max() > SPEED_MISMATCH * speed:
            raise refuse(
                self._keys[int(np.abs(unmet).argmax())],
                f"the start velocities and drives contradict this, by {np.abs(unmet).max():.3g} m/s",
                "Give fewer start velocities: the others follow from the joints.",
            )
        self._meet(rows, wanted, np.ones(len(stated), bool), speed)

    def _meet(self, rows: Rows, wanted: Array, free: Array, speed: float) -> Array:
        rig = self._rig
        masses = rig.mass / rig.levers**2
        weights, factors = np.maximum(masses / (masses.max() or 1.0), 1e-10), free / rig.levers
        for _ in range(4):
            unmet = wanted - rows.times(self._v)
            if np.abs(unmet).max() < 1e-13 * speed:
                break
            self._v += least_change(rows.scaled(factors), unmet, weights, 1e-10) * factors
        return wanted - rows.times(self._v)

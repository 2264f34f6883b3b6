"""A model as a pymunk space, and one step of it."""

from __future__ import annotations

import cmath
import math
from array import array
from collections.abc import Callable

import numpy as np
import pymunk
from numpy.typing import NDArray
from pymunk import batch

from sim.engines.pymunk.compliance import Cushion
from sim.engines.pymunk.contacts import FILTER_BITS, Callback, sharing_bodies
from sim.engines.pymunk.events import LASTING
from sim.engines.pymunk.forces import Actions
from sim.engines.pymunk.hindrance import Hinderer, is_hindered
from sim.engines.pymunk.instant import Breakdown, Instant
from sim.engines.pymunk.joints import bind
from sim.engines.pymunk.masses import set_masses
from sim.engines.pymunk.mobility import Mobility
from sim.engines.pymunk.rig import Rig
from sim.engines.pymunk.rigid import Toucher
from sim.engines.start import Start
from sim.limits import MAGNITUDE
from sim.model.machine import Model

BROKEN = 0.05  # of the machine's size: a joint that opens this far has come apart
STATE = batch.BodyFields.ANGLE | batch.BodyFields.POSITION | batch.BodyFields.VELOCITY
STATE |= batch.BodyFields.ANGULAR_VELOCITY


class Scene:
    def __init__(self, model: Model, start: Start) -> None:
        self.rig = rig = Rig(model, start)
        self.model, self.is_small = model, rig.is_small
        self.space, self._buffer = rig.space, batch.Buffer()
        self._error: BaseException | None = None
        # pymunk calls this, the first constraint, after it has moved the bodies and before it solves anything.
        hook = pymunk.SimpleMotor(rig.bodies[-1], rig.bodies[0], 0.0)
        hook.max_force, hook.pre_solve = 0.0, self._guarded(lambda _, now, past: self._prepare(now, past))
        rig.add(hook)
        for body, (x, y, angle), (vx, vy, spin) in zip(rig.bodies, start.positions, start.velocities, strict=False):
            body.angle, body.position, body.velocity, body.angular_velocity = angle, (x, y), (vx, vy), spin
        self.joints = bind(rig)
        self._ordered = sorted(self.joints, key=lambda binding: len(binding.terms()))  # gears read other joints
        self._jointed = {body for binding in self.joints for body in (binding.first, binding.second)}
        self.start = self._now = self._past = Instant(0.0, model.duration, 0.0, 0.0)
        self._read(self.start)
        self._measure(self.start, Instant(0.0, 0.0, 0.0, 0.0))
        self.start.frames = self._frames()
        self.masses = set_masses(rig, self.joints, self.start)
        self._hinderers = [Hinderer(binding) for binding in self.joints if is_hindered(binding.joint)]
        self.mobility = Mobility(rig, self.joints)
        actions = Actions(rig, self.joints, self.mobility, self.start)
        self._actions = [actions.action(element) for element in (*model.drives, *model.forces)]
        self.contacts = [
            Toucher(rig, index, actions.formula)
            if contact.stiffness is None
            else Cushion(rig, index, actions.formula, self.mobility)
            for index, contact in enumerate(model.contacts)
        ]
        self.formulas = actions.formulas
        self._cushions = [contact for contact in self.contacts if isinstance(contact, Cushion)]
        self.batched = self._watch_contacts()

    def _watch_contacts(self) -> list[Toucher]:
        """Register the callbacks that each contact needs. The others' touches are read in one batch."""
        shared, batched = sharing_bodies(self.model.contacts), []
        for contact in self.contacts:
            kind = contact.index + 1
            if isinstance(contact, Cushion):
                self.space.on_collision(kind, kind, pre_solve=self._guarded(contact.adjust))
            elif self.is_small or contact.needs_watching or contact.index in shared:
                adjust, record = self._guarded(contact.adjust), self._guarded(contact.record)
                self.space.on_collision(kind, kind, pre_solve=adjust, post_solve=record)
            else:
                batched.append(contact)
        if 2 * len(self.contacts) > FILTER_BITS:  # the filter's bits are reused, so strangers can meet
            self.space.on_collision(begin=self._guarded(_reject_strangers))
        return batched

    def _guarded(self, callback: Callback) -> Callable[..., None]:
        """pymunk would print an exception in a callback and go on: keep it, to raise after the step."""

        def guarded(subject: pymunk.Arbiter, *_: object) -> None:
            try:
                if not self._now.state:
                    self._read(self._now)
                callback(subject, self._now, self._past)
            except BaseException as error:
                self._error = self._error or error

        return guarded

    def kick(self, now: Instant, past: Instant) -> None:
        """Let the bodies coast to `now`, solve for its kick, and fill it in."""
        self._now, self._past, known = now, past, past if past.state else self.start
        now.place, now.angle, now.velocity, now.spin = known.place, known.angle, known.velocity, known.spin
        now.past_rates = past.rates
        share, (gx, gy) = now.span / self.rig.tick, self.model.gravity
        if gx or gy:
            self.space.gravity = (gx * share, gy * share)
        if now.before != self.rig.tick:
            self._coast(now.before - self.rig.tick)
        self.space.step(self.rig.tick)
        error, self._error = self._error, None
        if isinstance(error, ArithmeticError):
            raise self.blow_up(now) from None
        if error:
            raise error
        for hinderer in self._hinderers:
            hinderer.read(now)
        for cushion in self._cushions:
            cushion.finish(now, past)
        for parts, holds in past.holds.items():
            if parts not in now.holds and now.time and (recent := [h for h in holds if h.unloaded < LASTING]):
                now.holds[parts] = [h._replace(way=None, unloaded=h.unloaded + 1, is_open=True) for h in recent]
        if self.batched:
            self._buffer.clear()
            batch.get_space_arbiters(self.space, batch.ArbiterFields.ALL, self._buffer)
            now.arbiters = bytes(self._buffer.int_buf()), bytes(self._buffer.float_buf())

    def velocities(self) -> NDArray[np.complex128]:
        """Those that the last kick left."""
        self._buffer.clear()
        batch.get_space_bodies(self.space, batch.BodyFields.VELOCITY, self._buffer)
        return np.frombuffer(self._buffer.float_buf(), np.complex128)[: len(self.rig.bodies)].copy()

    def _coast(self, time: float) -> None:
        self._buffer.clear()
        batch.get_space_bodies(self.space, STATE, self._buffer)
        values = np.frombuffer(self._buffer.float_buf()).reshape(-1, 6)
        values[:, :3] += values[:, (5, 3, 4)] * time
        batch.set_space_bodies(self.space, STATE, self._buffer)

    def rewind(self, instant: Instant, step: float) -> None:
        """Put the bodies where a coast of `step` brings them to that instant again."""
        states = zip(self.rig.bodies[:-1], instant.place, instant.angle, instant.velocity, instant.spin, strict=False)
        for body, place, angle, velocity, spin in states:
            pymunk.Body.update_position(body, 0.0)  # forgets the push that was to undo an overlap
            place -= velocity * step
            body.angle, body.position = angle - spin * step, (place.real, place.imag)
            body.velocity, body.angular_velocity = (velocity.real, velocity.imag), spin

    def blow_up(self, now: Instant) -> Breakdown:
        sizes = [abs(v) + abs(spin) * self.rig.size for v, spin in zip(now.velocity[:-1], now.spin, strict=False)]
        fastest = max(range(len(sizes)), key=lambda body: math.inf if math.isnan(sizes[body]) else sizes[body])
        return Breakdown(f"bodies.{self.model.bodies[fastest].name}", "its motion grows without bound")

    def _prepare(self, now: Instant, past: Instant) -> None:
        self._measure(now, past)
        for hinderer in self._hinderers:
            hinderer.prepare(now, past)
        now.values = [action(now) for action in self._actions]
        for cushion in self._cushions:
            cushion.prepare(now, past)
        now.frames = self._frames()

    def _read(self, now: Instant) -> None:
        self._buffer.clear()
        batch.get_space_bodies(self.space, STATE, self._buffer)
        now.state = self._buffer.float_buf()[: 48 * len(self.rig.bodies)]  # the moving bodies come first, then ground
        values = array("d", now.state).tolist()
        now.angle, now.spin = values[0::6], values[5::6]
        now.place = list(map(complex, values[1::6], values[2::6]))
        now.velocity = list(map(complex, values[3::6], values[4::6]))
        if not math.hypot(*values) <= MAGNITUDE:
            raise self.blow_up(now)
        now.turn = [cmath.rect(1.0, angle) for angle in now.angle]

    def _measure(self, now: Instant, past: Instant) -> None:
        step, trend = now.after, now.span / past.span if past.state else 0.0
        spins, earlier = now.spin, past.spin or now.spin
        for body in self._jointed:
            spin = now.ahead[body] = spins[body] + trend * (spins[body] - earlier[body])
            turn = spin * step
            now.swerve[body] = complex(turn * turn / 24 - 0.5, -turn / 6) * turn * spin
        for binding in self._ordered:
            binding.gap = 0.0
            binding.measure(now, past)

    def _frames(self) -> list[complex]:
        frames: list[complex] = []
        broken = BROKEN * self.rig.size
        for binding in self.joints:
            if binding.gap > broken:
                reason = "it has come apart or cannot follow its drive: the machine locks, or the step is too long"
                raise Breakdown(f"joints.{binding.joint.name}", reason)
            frames += (binding.position, binding.bend, binding.tangent, binding.gap)
        return frames


def _reject_strangers(arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
    first, second = arbiter.shapes
    if first.collision_type != second.collision_type:
        arbiter.process_collision = False

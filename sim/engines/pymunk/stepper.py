"""The stepping loop. In a small machine it locates each event: it steps back, and approaches with shorter steps."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.pace import Pace
from sim.engines.pymunk.scene import Scene

FINEST = 256  # an event is located to this fraction of the step
ZOOM = 8  # the step shrinks by this at each step back
CALM = 6  # steps that stay the finest after an event, while the solver forgets its impulses
FLICKER = 8  # steps within which a second change of one mode is no new event
OVERSHOT = 0.3  # rad: a step that meets so fast a swing unawares, as of a stiff contact, is taken back
KEPT = 4  # instants that stay in the log, to step back to
SPARE_STEPS = 30_000  # the steps that locating may take, beyond one for each regular step
WARM_UPS = 30  # tries of the first kick, from which the solver learns the loads
SPARE_WORK = 2e8  # iterations times rows that may go into solving the steps round events to the end
MOST_ITERATIONS = 400_000
PATIENCE = 200  # steps before a large machine's step grows again, since each change upsets its solver
RETRIES = 30  # tries of a kick, until friction agrees with the side load that it causes
AGREED = 3e-3  # of a side load
JOLT = 0.1  # of the highest speed so far: a change in one step that shows an impact in a large machine


class Stepper:
    """`log` holds the instants not yet taken away."""

    def __init__(self, scene: Scene, pace: Pace) -> None:
        self.scene, self.pace = scene, pace
        self.log: list[Instant] = []
        self.steps = 0
        self.missed = False  # whether locating was given up for some event
        self.sprang = False  # whether an impact in a large machine was left to the regular iterations
        self._longest = pace.longest(scene.start, is_calm=False)
        self._spare_work, self._patient_until = SPARE_WORK, 0
        self._ceiling, self._ceiling_until, self._rewound_to = math.inf, 0.0, -1.0
        self._calm_until, self._spare = CALM, SPARE_STEPS
        self._changed_at: dict[Hashable, int] = {}
        self._jolted = False
        self._fastest = scene.rig.size / scene.model.duration  # less is no measure

    def begin(self) -> None:
        step = self._longest / (FINEST if self.scene.is_small else 1)
        past = Instant(0.0, step, step, step)
        for left in range(WARM_UPS, 0, -1):
            self._iterate(is_steady=left > 2)
            self.scene.rewind(self.scene.start, step)
            now = Instant(0.0, step, step, step / 2, located=True)
            self.scene.kick(now, past)
            past = now
        self.log.append(now)

    def advance(self) -> None:
        """Take one step forward, or one back."""
        past, small = self.log[-1], self.scene.is_small
        time, swinging = past.time + past.after, self.pace.swinging(past)
        if self.steps % 4 == 0:
            self._longest = self.pace.longest(past, is_calm=self.steps >= self._calm_until)
        if time > self._ceiling_until:
            self._ceiling = math.inf
        regular = min(self._longest, swinging)
        if not small and regular <= past.after:
            self._patient_until = self.steps + PATIENCE
        may_grow = self.steps >= max(self._calm_until, self._patient_until)
        step = min(regular, self._ceiling, past.after * (2 if may_grow else 1))
        self._spare += 1 if step == regular else -1
        is_even = step == past.after == past.before and self.steps > 0 and (step >= regular / 2 or not small)
        is_steady = is_even and not self._jolted
        self._iterate(is_steady=is_steady)
        now = self._kicked(Instant(time, past.after, step, (past.after + step) / 2), past)
        self._jolted = not small and self._is_jolt(now)
        self.sprang |= self._jolted and self._spare_work <= 0
        if self._jolted and is_steady and self._spare_work > 0:
            self._iterate(is_steady=False)
            now = self._kicked_again(now, past, defers=now.defers)
        if now.modes != past.modes and small and self._locates(now, past):
            return
        if now.pace * now.before > OVERSHOT and self._step_back(now, past, now.before / ZOOM):
            return
        self.log.append(now)
        self.steps += 1

    def _iterate(self, *, is_steady: bool) -> None:
        """Set the iterations. At an event or a change of step the last impulses are a poor guess: it takes more."""
        count = self.pace.iterations
        if not is_steady and self._spare_work > 0:
            count = max(count, round(min(self.pace.converging, MOST_ITERATIONS)))
            self._spare_work -= (count - self.pace.iterations) * self.pace.rows
        self.scene.space.iterations = count

    def _is_jolt(self, now: Instant) -> bool:
        """Whether a kick holds an impact. It and the next, which starts from its impulses, need all the iterations."""
        self._fastest = max(self._fastest, *map(abs, now.velocity))
        change = float(np.abs(self.scene.velocities() - now.velocity).max())
        return change > JOLT * self._fastest + 2 * math.hypot(*self.scene.model.gravity) * now.span

    def _kicked(self, now: Instant, past: Instant) -> Instant:
        self.scene.kick(now, past)
        if now.rebounds and now.passes_on:
            now = self._kicked_again(now, past, defers=True)
        last = math.inf
        for _ in range(RETRIES if now.side_loads else 0):
            changes = [(abs(load - past.side_loads[joint]), load) for joint, load in now.side_loads.items()]
            change = max([change for change, load in changes if change > AGREED * load], default=0.0)
            if not 0 < change < last:
                break
            last, past = change, replace(past, side_loads=now.side_loads)
            now = self._kicked_again(now, past, defers=now.defers)
        return now

    def _kicked_again(self, now: Instant, past: Instant, *, defers: bool) -> Instant:
        self.scene.rewind(now, now.before)
        now = Instant(now.time, now.before, now.after, now.span, defers=defers)
        self.scene.kick(now, past)
        return now

    def _locates(self, now: Instant, past: Instant) -> bool:
        """Deal with a change of mode: step back if it is an event that is not yet located."""
        changed = [key for key in now.modes.keys() | past.modes.keys() if now.modes.get(key) != past.modes.get(key)]
        if any(not 0 < self.steps - self._changed_at.get(key, -FLICKER - 1) <= FLICKER for key in changed):
            finest, step = min(self._longest / FINEST, self.pace.swinging(now) / 16), max(now.before, now.after)
            if step <= finest:
                now.located, self._calm_until, self._ceiling = True, self.steps + CALM + 1, math.inf
            elif self._spare <= 0:
                self.missed = True
            elif self._step_back(now, past, max(step / ZOOM, finest)):
                return True
        self._changed_at.update(dict.fromkeys(changed, self.steps))
        return False

    def _step_back(self, now: Instant, past: Instant, step: float) -> bool:
        """Take back the last kick, to go on with at most this step, unless that has just been done."""
        if len(self.log) <= 2 or now.time == self._rewound_to:
            return False
        self._ceiling = min(self._ceiling, step)
        self._ceiling_until, self._rewound_to = now.time + now.after, past.time
        self.scene.rewind(self.log.pop(), past.before)
        self.steps, self._spare = self.steps - 1, self._spare - 2
        return True

    def take(self, count: int) -> list[Instant]:
        """Take about `count` instants from the log, with the one that follows them, or none if it is too early."""
        log = self.log
        if len(log) < count + KEPT:
            return []
        if len(log) < 4 * count and any(instant.located for instant in log[-KEPT - FLICKER - 2 :]):
            return []  # forces just after an event are read from later instants
        taken, self.log = log[: 1 - KEPT], log[-KEPT:]
        return taken

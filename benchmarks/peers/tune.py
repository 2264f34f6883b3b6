"""Finds the peers' cheapest settings for each error, and stores them in ladders.json. It takes some minutes.

python -m benchmarks.peers.tune [PROBLEM]...
"""

from __future__ import annotations

import argparse
import json
import math
from typing import NamedTuple

from benchmarks.peers.problems import PROBLEMS
from benchmarks.peers.timing import LADDERS, Rung, Setting, measure, stored_ladders

ERRORS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
SHORT = 0.2  # s
NUDGE = 1.04


class Family(NamedTuple):
    """Settings that differ in one `knob`, a multiple of `grain` that lowers the error as it grows."""

    fixed: Setting
    grain: int = 20
    knob: str = "steps"
    most: float = 2e6


ALPHA, TRAPEZOIDAL = {"method": "GeneralizedAlpha"}, {"method": "TrapezoidalIndex2"}


def soft(*pairs: tuple[float, float], grain: int = 20) -> list[Family]:
    return [Family({"lag": lag, "damping_ratio": ratio}, grain) for lag, ratio in pairs]


# The survivors of a wider search. Exudyn's trapezoidal rule does not get through a four-bar's flat positions.
FAMILIES = {
    "four-bar": {"exudyn": [Family(ALPHA)], "mujoco": soft((3, 0.125))},
    "loops": {"exudyn": [Family(ALPHA)], "mujoco": soft((3, 0.125), (4, 0.125), (6, 0.0625))},
    "andrews": {
        "exudyn": [Family(TRAPEZOIDAL, 10)],
        "mujoco": soft((1.5, 1), (2, 1), (2.5, 1), (4, 0.5), grain=10),
    },
    "cam": {
        "exudyn": [Family(ALPHA, 5), Family(TRAPEZOIDAL, 5)],
        "mujoco": [Family({"lag": lag}, 5) for lag in (1, 2)],
    },
    "ball": {
        "exudyn": [Family({"tolerance": tolerance}, 100, "hardness", 2e7) for tolerance in (1e-7, 1e-8, 1e-9)],
        "mujoco": [Family({"contact_steps": 40}, 100_000, most=8e5)],
    },
}


def search(solver: str, name: str, family: Family) -> dict[float, Rung]:
    """By error, the cheapest setting found. The finest tried stands for the errors that none reaches."""

    def attempt(value: float) -> Rung:
        setting = {family.knob: family.grain * math.ceil(value / family.grain), **family.fixed}
        return measure(solver, PROBLEMS[name].problem, setting, 0.01)

    rungs = [attempt(family.grain)]
    while rungs[-1].setting[family.knob] < family.most:
        if all(rung.error <= ERRORS[-1] for rung in rungs[-_agreeing(rungs[-1]) :]):
            break
        rungs.append(attempt(2 * rungs[-1].setting[family.knob]))
    found = {}
    for error in ERRORS:
        missed = max((index for index, rung in enumerate(rungs) if rung.error > error), default=-1)
        found[error] = rungs[min(missed + 1, len(rungs) - 1)]
        if 0 <= missed < len(rungs) - 1:
            # Start where a power law between the two predicts the error, or second order from the finer, and go up.
            coarse, fine = rungs[missed : missed + 2]
            share = math.log(coarse.error / error) / math.log(coarse.error / fine.error) if coarse.error < 1 else 0
            share = max(min(share, 1 - math.log2(error / fine.error) / 2), 0)
            value = coarse.setting[family.knob] * 2**share * math.sqrt(NUDGE)
            held: list[Rung] = []
            while value < fine.setting[family.knob] and len(held) < _agreeing(fine):
                trial = attempt(value)
                held, value = [*held, trial] if trial.error <= error else [], NUDGE * trial.setting[family.knob]
            found[error] = held[0] if held else fine
    return found


def _agreeing(rung: Rung) -> int:
    """How many settings in a row must be within an error. Short solves are uneven, and cheap to confirm."""
    return 3 if rung.seconds < SHORT else 1


def ladder(solver: str, name: str) -> dict[str, Setting]:
    searches = [search(solver, name, family) for family in FAMILIES[name][solver]]
    errors = {}
    for error in ERRORS:
        rivals = [found[error] for found in searches]
        within = [rung for rung in rivals if rung.error <= error]
        best = min(within, key=lambda rung: rung.seconds) if within else min(rivals, key=lambda rung: rung.error)
        print(f"{name}, {solver}, {error:g}: {best.setting}, {best.error:.1e} in {best.seconds:.2g} s", flush=True)
        errors[json.dumps(best.setting)] = error
    return {f"{error:.0e}": json.loads(setting) for setting, error in errors.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=f"of {', '.join(PROBLEMS)}; default: all")
    names = parser.parse_args().problems or list(PROBLEMS)
    if unknown := set(names) - set(PROBLEMS):
        parser.error(f"there is no problem {unknown.pop()!r}")
    for name in names:
        tuned = {name: {solver: ladder(solver, name) for solver in FAMILIES[name]}}
        LADDERS.write_text(json.dumps(stored_ladders() | tuned, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

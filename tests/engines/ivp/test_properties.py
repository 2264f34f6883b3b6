"""Laws that hold for any machine, tried on seeded random linkages and collisions."""

from functools import cache

import numpy as np
import pytest
from random_scenes import collisions, in_other_units, linkage, moved, shuffled
from scenes_support import cross, run_scene, signals, turned

SEEDS = range(3)
FREE = [(make, seed) for make in (linkage, collisions) for seed in SEEDS]
STATE = "x y angle vx vy spin"


def named(value):
    return getattr(value, "__name__", None)


@cache
def run(make, seed, **options):
    scene = make(seed, **options)
    result = run_scene(scene)
    assert result.audit.passed
    assert make is linkage or any(event.kind == "impact" for event in result.events)
    return scene, result


def states(scene, result):
    """By body, by key of STATE, and by time."""
    return np.array([signals(result, f"bodies/{name}", STATE) for name in sorted(scene["bodies"])])


def inertias(scene):
    return np.array([[body["mass"], body["mass"], body["inertia"]] for _, body in sorted(scene["bodies"].items())])


def energy(scene, result):
    """From the bodies' own signals, and none of the engine's energies."""
    state, inertia = states(scene, result), inertias(scene)
    total = np.einsum("bk,bkt->t", inertia, state[:, 3:] ** 2) / 2
    total -= np.einsum("b,k,bkt->t", inertia[:, 0], scene.get("gravity", np.zeros(2)), state[:, :2])
    for spring in scene.get("forces", {}).values():
        first, second = (signals(result, f"bodies/{name}", "x y") for name in spring["between"])
        total += spring["stiffness"] * (np.hypot(*(first - second)) - spring["length"]) ** 2 / 2
    return total


@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_a_free_system_keeps_its_momentum(make, seed):
    scene, result = run(make, seed, grounded=False)
    state, inertia = states(scene, result), inertias(scene)
    momenta = (inertia[:, :, None] * state[:, 3:]).transpose(1, 0, 2)
    angular = momenta[2] + cross(state.transpose(1, 0, 2), momenta)
    assert np.ptp([*momenta[:2].sum(axis=1), angular.sum(axis=0)], axis=1).max() < 1e-7


@pytest.mark.parametrize("grounded", [False, True])
@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_a_passive_system_never_gains_energy(make, seed, grounded):
    scene, result = run(make, seed, grounded=grounded)
    total = energy(scene, result)
    assert (total - np.minimum.accumulate(total)).max() < 1e-7
    assert total[-1] < total[0] - 1e-4
    np.testing.assert_allclose(total[0] - total, result["energy/dissipated"], rtol=0, atol=1e-6)


@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_an_ideal_system_keeps_its_energy(make, seed):
    assert np.ptp(energy(*run(make, seed, ideal=True))) < 1e-6


@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_the_order_of_the_file_does_not_matter(make, seed):
    scene, result = run(make, seed, grounded=True)
    np.testing.assert_allclose(
        states(scene, run_scene(shuffled(scene, seed))), states(scene, result), rtol=0, atol=1e-5
    )


@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_a_shift_and_a_turn_of_the_scene_do_not_matter(make, seed):
    scene, result = run(make, seed, grounded=True)
    shift, turn = np.array([31.0, -17.0]), 0.9 + 2 * seed
    x, y, angle, vx, vy, spin = states(scene, run_scene(moved(scene, shift, turn))).transpose(1, 0, 2)
    back = [*turned((x - shift[0], y - shift[1]), -turn), angle - turn, *turned((vx, vy), -turn), spin]
    np.testing.assert_allclose(np.transpose(back, (1, 0, 2)), states(scene, result), rtol=0, atol=1e-5)


@pytest.mark.parametrize(("make", "seed"), FREE, ids=named)
def test_the_units_do_not_matter(make, seed):
    """The same numbers in other units are a similar machine: a watch's part, a quick one, or a ship."""
    scene, result = run(make, seed, grounded=True)
    units, length, time = [
        (("um", "mg", "ms"), 1e-6, 1e-3),
        (("mm", "g", "us"), 1e-3, 1e-6),
        (("km", "tonne", "min"), 1e3, 60),
    ][seed % 3]
    other = run_scene(in_other_units(scene, *units))
    scales = np.array([length, length, 1, length / time, length / time, 1 / time])
    np.testing.assert_allclose(states(scene, other) / scales[:, None], states(scene, result), rtol=0, atol=1e-5)

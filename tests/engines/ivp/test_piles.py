"""Many contacts at once with high friction, where guessing their states goes round in circles."""

import numpy as np
import pytest
from pytest import approx
from scenes_support import FLOOR, G, block, contact, disc, simulate

from sim.engines.ivp.lemke import lemke


@pytest.mark.parametrize("seed", range(5))
def test_lemkes_method_solves_a_redundant_problem(seed):
    random = np.random.default_rng(seed)
    rows, solution = random.normal(size=(12, 7)), random.uniform(-1, 1, 12)
    matrix = rows @ rows.T
    vector = np.maximum(-solution, 0) - matrix @ np.maximum(solution, 0)
    found = lemke(matrix, vector)
    assert matrix @ found + vector == approx(np.maximum(-solution, 0), abs=1e-6)


def test_lemkes_method_says_when_there_is_no_solution():
    assert lemke(np.array([[1.0, -1.0], [-1.0, 1.0]]), np.array([-1.0, -1.0])) is None


def test_a_tower_that_is_struck_is_not_jammed():
    masses = [2.1, 0.7, 1.9, 1.2]
    bodies = {f"b{i}": block(0.2 - 0.02 * i, 0.1, [0, 0.05 + 0.1 * i], mass) for i, mass in enumerate(masses)}
    bodies["ball"] = disc(0.04, [-0.15, 0.27], velocity=[1.5, -0.6])
    shapes = [f"{name}.*" for name in bodies]
    touching = {"all": contact(shapes, [*shapes, "ground.floor"], friction=0.9)}
    result = simulate(0.03, gravity=[0, -G], ground={"shapes": {"floor": FLOOR}}, bodies=bodies, contacts=touching)
    total = result["energy/kinetic"] + result["energy/potential"]
    assert np.diff(total).max() < 1e-9
    assert total[0] - total[-1] > 0.1
